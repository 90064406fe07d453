"""Exact quantiles without a full sort, which would cost more than the simulation."""

from collections.abc import Sequence

import numpy as np

from catchrule.population.compiled import kernel
from catchrule.settings import Array

_VALUES_A_BUCKET = 4
_MOST_BUCKETS = 4096
_INFINITY_BITS = 0x7FF0000000000000


class Ranked:
    """Each row of a matrix of values that are not negative, dealt into buckets by size."""

    def __init__(self, rows: Array) -> None:
        rows = np.ascontiguousarray(rows)
        buckets = min(rows.shape[1] // _VALUES_A_BUCKET + 2, _MOST_BUCKETS)
        self.dealt, self.edges = _deal(rows, rows.view(np.int64), buckets)
        self.finite = self.edges[:, -2]  # how many in each row; the last bucket holds the infinite

    def quantiles(self, probabilities: Sequence[float]) -> Array:
        """Rows by probabilities, of the finite values, interpolated as numpy does."""
        places = np.multiply.outer(np.maximum(self.finite - 1, 0), probabilities)
        ranks = np.hstack([np.floor(places), np.ceil(places)]).astype(np.int64)
        low, high = np.hsplit(_select(self.dealt, self.edges, ranks), 2)
        return low + (places % 1) * (high - low)


def pooled(values: Array) -> Ranked:
    return Ranked(values.reshape(1, -1))


@kernel
def _deal(rows: Array, bits: Array, buckets: int) -> tuple[Array, Array]:
    """Positive doubles are in the order of their bits, so the leading bits choose the bucket."""
    dealt, edges = np.empty_like(rows), np.zeros((rows.shape[0], buckets + 2), np.int64)
    bucket = np.empty(rows.shape[1], np.uint16)
    for row in range(rows.shape[0]):
        keys, ends = bits[row], edges[row]
        least, most, shift = _INFINITY_BITS, 0, 0
        for i in range(keys.size):
            least = min(least, keys[i] if keys[i] > 0 else _INFINITY_BITS)
            most = max(most, keys[i] if keys[i] < _INFINITY_BITS else 0)
        while (most - least) >> shift >= buckets - 1:
            shift += 1
        for i in range(keys.size):
            place = 1 + ((keys[i] - least) >> shift) if keys[i] > 0 else 0
            bucket[i] = place if keys[i] < _INFINITY_BITS else buckets
        for i in range(keys.size):
            ends[bucket[i]] += 1
        for b in range(1, ends.size):
            ends[b] += ends[b - 1]
        for i in range(keys.size):  # which turns each bucket's end into its start
            ends[bucket[i]] -= 1
            dealt[row, np.uint64(ends[bucket[i]])] = rows[row, i]
    return dealt, edges


@kernel
def _select(dealt: Array, edges: Array, ranks: Array) -> Array:
    """The value of each rank, by Hoare's selection within its bucket."""
    found = np.empty(ranks.shape)
    for row in range(ranks.shape[0]):
        values = dealt[row]
        for column in range(ranks.shape[1]):
            rank, bucket = ranks[row, column], 0
            while edges[row, bucket + 1] <= rank:
                bucket += 1
            low, high = edges[row, bucket], edges[row, bucket + 1] - 1
            while low < high and bucket > 0:
                pivot, left, right = values[rank], low, high
                while left <= right:
                    while values[left] < pivot:
                        left += 1
                    while values[right] > pivot:
                        right -= 1
                    if left <= right:
                        values[left], values[right] = values[right], values[left]
                        left, right = left + 1, right - 1
                low, high = (left if right < rank else low), (right if rank < left else high)
            found[row, column] = values[rank]
    return found
