"""Estimates with their Monte Carlo errors, from matrices of years by replicates.

Replicates are the independent unit, so each error comes from the spread of one figure per
replicate: its mean, or its influence on a statistic that is not a mean.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from catchrule.settings import Array


class Estimated(NamedTuple):
    value: float
    se: float


ZERO = Estimated(0.0, 0.0)
GROUPS = 50  # enough to know an error to within a tenth
_TIE = 1e-9  # a catch that repeats does so only to the solver's rounding
_NORMAL_SCORES = np.array([NormalDist().inv_cdf((place + 0.5) / 9) for place in range(9)])


def mean(per_replicate: Array) -> Estimated:
    count = per_replicate.size
    value = per_replicate.sum() / count
    spread = np.square(per_replicate - value).sum() / max(count - 1, 1)
    return Estimated(float(value), float(np.sqrt(spread / count)))


def group_means(per_replicate: Array) -> list[float]:
    """Of fixed groups of replicates. Rules share their futures, so the differences between two
    rules' groups give the error of the difference between their means."""
    groups = min(GROUPS, per_replicate.size)
    edges = np.arange(groups + 1) * per_replicate.size // groups
    return (np.add.reduceat(per_replicate, edges[:-1]) / np.diff(edges)).tolist()


def share(probability: float, replicates: int) -> Estimated:
    """The share of replicates to which something happened."""
    variance = probability * (1 - probability) / replicates
    return Estimated(float(probability), float(np.sqrt(variance)))


def ratio(above: Array, below: Array) -> Estimated:
    """A total over a total, or 0 where there is nothing below."""
    base = below.sum() / below.size
    if base == 0:
        return ZERO
    value = above.sum() / above.size / base
    return Estimated(float(value), mean(above - value * below).se / base)


def root(square: Estimated) -> Estimated:
    value = max(square.value, 0.0) ** 0.5
    return Estimated(value, square.se / (2 * value)) if value else ZERO


def median(values: Array) -> Estimated:
    """Of all years and replicates but those that are infinite.

    The error of its rank is carried through the quantiles, after Woodruff (1952). Several are
    used, because a limit on change piles values up at one point.
    """
    from catchrule.performance.ranking import pooled  # late, as it brings Numba

    ranked = pooled(values)
    if not ranked.finite[0]:
        return ZERO
    [[middle]] = ranked.quantiles([0.5])
    complete = ranked.finite[0] == values.size
    counted = np.full(values.shape[1], len(values)) if complete else count(values < np.inf)
    rank_se = ratio(_lower_half(values, middle, counted.sum()), counted).se
    likely = ranked.quantiles(np.clip(0.5 + rank_se * _NORMAL_SCORES, 0, 1).tolist())
    return Estimated(float(middle), float((likely - middle).std() / _NORMAL_SCORES.std()))


def _lower_half(values: Array, middle: float, total: float) -> Array:
    """Each replicate's years in it. Those that tie with the median share the places left."""
    slack = _TIE * max(middle, 1)
    below = count(values < middle - slack)
    tied = count(values <= middle + slack) - below
    return below + tied * (np.ceil(total / 2) - below.sum()) / max(tied.sum(), 1)


def count(happened: Array) -> Array:
    """For each replicate, the number of years."""
    return happened.view(np.uint8).sum(axis=0, dtype=np.uint16).astype(float)


class Spread(NamedTuple):
    """The pooled variance is the sum of those within and between replicates."""

    mean: Estimated
    sd: Estimated
    within: Estimated
    between: Estimated


def spread(values: Array) -> Spread:
    from catchrule.performance.moments import means_and_variances  # late, as it brings Numba

    means, within = means_and_variances(np.ascontiguousarray(values))
    overall = mean(means)
    between = np.square(means - overall.value)
    return Spread(overall, root(mean(within + between)), root(mean(within)), root(mean(between)))
