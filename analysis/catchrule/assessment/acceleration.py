"""Anderson's (1965) way to hasten a fixed-point iteration, for each replicate on its own."""

from collections.abc import Sequence

import numpy as np

from catchrule.settings import Array


def extrapolated(past: Sequence[Array] | Array) -> Array:
    """The blend of the last rounds whose gaps come nearest to cancelling.

    Each round holds what the iteration gave and its gap from what it was given, by unknown and
    replicate.
    """
    blend, gap = past[-1]
    earlier: list[tuple[Array, Array, Array]] = []
    for older in past[-2::-1]:
        move, turn = past[-1] - older
        floor = 1e-8 * _dot(turn, turn) + 1e-200  # for rounds that add nothing new
        for old_move, old_turn, old_size in earlier:
            overlap = _dot(turn, old_turn) / old_size
            move -= overlap * old_move
            turn -= overlap * old_turn
        size = _dot(turn, turn) + floor
        blend = blend - move * (_dot(gap, turn) / size)
        earlier.append((move, turn, size))
    return blend


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ur,ur->r", a, b)
