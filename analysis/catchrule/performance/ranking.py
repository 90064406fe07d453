"""Exact quantiles without a full sort, which would cost more than the simulation."""

from collections.abc import Sequence

import numpy as np

from catchrule.population.compiled import inline, kernel
from catchrule.settings import Array

_VALUES_A_BUCKET = 4
_MOST_BUCKETS = 4096
_INFINITY_BITS = 0x7FF0000000000000


class Ranked:
    """Each row of a matrix of values that are not negative, counted into buckets by size."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows = np.ascontiguousarray(rows)
        buckets = min(rows.shape[1] // _VALUES_A_BUCKET + 2, _MOST_BUCKETS)
        self.buckets, self.edges = _count(rows.view(np.int64), buckets)
        self.finite = self.edges[:, -2]  # how many in each row; the last bucket holds the infinite

    def quantiles(self, probabilities: Sequence[float]) -> Array:
        """Rows by probabilities, of the finite values, interpolated as numpy does."""
        places = np.multiply.outer(np.maximum(self.finite - 1, 0), probabilities)
        ranks = np.hstack([np.floor(places), np.ceil(places)]).astype(np.int64)
        low, high = np.hsplit(_select(self.rows, self.buckets, self.edges, ranks), 2)
        return low + (places % 1) * (high - low)


def pooled(values: Array) -> Ranked:
    return Ranked(values.reshape(1, -1))


@kernel
def _count(bits: Array, count: int) -> tuple[Array, Array]:
    """Each value's bucket, and the rank at which each bucket starts.

    Positive doubles are in the order of their bits, so the leading bits choose the bucket.
    """
    buckets = np.empty(bits.shape, np.uint16)
    edges = np.zeros((bits.shape[0], count + 2), np.int64)
    for row in range(bits.shape[0]):
        keys, bucket, starts = bits[row], buckets[row], edges[row]
        least, most, shift = _INFINITY_BITS, 0, 0
        for i in range(keys.size):
            least = min(least, keys[i] if keys[i] > 0 else _INFINITY_BITS)
            most = max(most, keys[i] if keys[i] < _INFINITY_BITS else 0)
        while (most - least) >> shift >= count - 1:
            shift += 1
        for i in range(keys.size):
            place = 1 + ((keys[i] - least) >> shift) if keys[i] > 0 else 0
            bucket[i] = place if keys[i] < _INFINITY_BITS else count
        sizes = starts[1:]
        for i in range(keys.size):
            sizes[bucket[i]] += 1
        for b in range(1, starts.size):
            starts[b] += starts[b - 1]
    return buckets, edges


@kernel
def _select(rows: Array, buckets: Array, edges: Array, ranks: Array) -> Array:
    """The value of each rank. Only the buckets that hold one are gathered and searched."""
    found, gathered = np.empty(ranks.shape), np.empty(rows.shape[1])
    holders, free = np.empty(ranks.shape[1], np.int64), np.empty(edges.shape[1], np.int32)
    for row in range(ranks.shape[0]):
        values, bucket, starts = rows[row], buckets[row], edges[row]
        for b in range(free.size):
            free[b] = -1
        for column in range(holders.size):
            b = 0
            while starts[b + 1] <= ranks[row, column]:
                b += 1
            holders[column], free[b] = b, starts[b]
        for i in range(values.size):
            if free[bucket[i]] >= 0:
                gathered[free[bucket[i]]] = values[i]
                free[bucket[i]] += 1
        for column in range(holders.size):
            low, high = starts[holders[column]], starts[holders[column] + 1] - 1
            found[row, column] = _hoare(gathered, low, high, ranks[row, column])
    return found


@inline
def _hoare(values: Array, low: int, high: int, rank: int) -> float:
    """Move into place the value of a rank that lies between `low` and `high`."""
    while low < high:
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
    return values[rank]
