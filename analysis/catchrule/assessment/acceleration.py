"""Anderson's (1965) way to hasten a fixed-point iteration, for each replicate on its own."""

from collections.abc import Sequence

import numpy as np

from catchrule.population.compiled import kernel
from catchrule.population.kernels import weighted_sum
from catchrule.settings import Array


def extrapolated(past: Sequence[Array] | Array) -> Array:
    """The blend of the last rounds whose gaps come nearest to cancelling.

    Each round holds what the iteration gave and its gap from what it was given, by unknown and
    replicate.
    """
    past = [np.ascontiguousarray(each) for each in past]
    blend, gap = past[-1][0].copy(), past[-1][1]
    earlier: list[tuple[Array, Array, Array]] = []
    for older in past[-2::-1]:
        move, turn = past[-1] - older
        floor = 1e-8 * weighted_sum(turn, turn) + 1e-200  # for rounds that add nothing new
        for old_move, old_turn, old_size in earlier:
            overlap = weighted_sum(turn, old_turn) / old_size
            _take_away(move, overlap, old_move)
            _take_away(turn, overlap, old_turn)
        size = weighted_sum(turn, turn) + floor
        _take_away(blend, weighted_sum(gap, turn) / size, move)
        earlier.append((move, turn, size))
    return blend


@kernel
def _take_away(a: Array, times: Array, b: Array) -> None:
    for unknown in range(len(a)):
        for i in range(times.size):
            a[unknown, i] -= times[i] * b[unknown, i]
