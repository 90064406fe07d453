"""A stock at equilibrium under a constant F, and the reference points that follow."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from catchrule.population.dynamics import Harvest, Population
from catchrule.population.recruitment import Curve
from catchrule.population.schedule import Schedule
from catchrule.settings import Array

HIGHEST_F = 5.0  # a reference point beyond this Fbar does not exist
_GRID = 501
_STEP = 1e-7  # in F, for a slope
_DOUBLINGS, _HALVINGS = 6, 12  # which find an F above 0.08 to within 0.013%


def per_recruit(schedule: Schedule, f: Array) -> Harvest:
    """With an F for each of the schedule's replicates."""
    survival = np.exp(-(schedule.other_mortality + f * schedule.selectivity))
    numbers = np.vstack([np.ones_like(f), survival[:-1].cumprod(axis=0)])
    numbers[-1] /= 1 - survival[-1]
    return Population(numbers, schedule).fish(f)


def f_at_slope(schedule: Schedule, share: float) -> Array:
    """For each replicate, the F at which the slope of yield per recruit is down to this share of
    its first: 0 gives Fmax, and 0.1 gives F0.1. NaN where there is no such F."""

    def rise(f: Array) -> Array:
        return per_recruit(schedule, f + _STEP).catch - per_recruit(schedule, f).catch

    low = np.zeros(schedule.selectivity.shape[1])
    level = share * rise(low)
    high = low + HIGHEST_F / 2**_DOUBLINGS
    for _ in range(_DOUBLINGS):
        if not (rising := rise(high) > level).any():
            break
        low, high = np.where(rising, high, low), np.where(rising, 2 * high, high)
    low, high = bisected(lambda f: rise(f) > level, low, high, _HALVINGS)
    return np.where(high < HIGHEST_F, (low + high) / 2, np.nan)


def bisected(
    too_low: Callable[[Array], Any], low: Array, high: Array, halvings: int
) -> tuple[Array, Array]:
    """Each bracket, narrowed to where `too_low` ends."""
    for _ in range(halvings):
        middle = (low + high) / 2
        short = too_low(middle)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low, high


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Methods take one F or many, and return a harvest with a replicate for each."""

    schedule: Schedule
    curve: Curve

    def per_recruit(self, f: ArrayLike) -> Harvest:
        f = np.atleast_1d(np.asarray(f, float))
        return per_recruit(self.schedule.repeated(f.size), f)

    def at(self, f: ArrayLike) -> Harvest:
        one = self.per_recruit(f)
        recruits = self.curve.equilibrium(np.maximum(one.parents, 1e-200))
        spawned = (recruits * one.parents,) * self.schedule.years_to_recruit
        return Population(recruits * one.start.numbers, one.start.schedule, spawned).fish(one.f)

    @cached_property
    def unfished_ssb(self) -> float:
        return float(self.at(0).ssb[0])

    @cached_property
    def fmax(self) -> float | None:
        return _peak(lambda f: self.per_recruit(f).catch)

    @cached_property
    def fmsy(self) -> float | None:
        return _peak(lambda f: self.at(f).catch)

    @cached_property
    def f01(self) -> float | None:
        """Where yield per recruit rises a tenth as fast as it does at first."""

        def rise(f: Array) -> Array:
            return self.per_recruit(f + _STEP).catch - self.per_recruit(f).catch

        return _first_fall(rise, rise(np.zeros(1))[0] / 10)

    @cached_property
    def fcrash(self) -> float | None:
        """Where recruits no longer replace their parents even at the smallest SSB."""
        if np.isinf(self.curve.most_per_tonne):
            return None
        needed = float(1 / self.curve.most_per_tonne)
        return _first_fall(lambda f: self.per_recruit(f).parents, needed)

    def f_leaving(self, ssb: float) -> float | None:
        """The lowest F with no more than this SSB at equilibrium."""
        if ssb not in self._f_leaving:
            self._f_leaving[ssb] = _first_fall(lambda f: self.at(f).ssb, ssb)
        return self._f_leaving[ssb]

    @cached_property
    def _f_leaving(self) -> dict[float, float | None]:
        """Many rules of a grid share a target."""
        return {}

    def f_yielding(self, catch: float) -> float | None:
        return _first_fall(lambda f: -self.at(f).catch, -catch)

    def f_where(self, wanted_f: Callable[[Array], Array]) -> float | None:
        """The F that a rule, which sets F from SSB, settles at."""
        return _first_fall(lambda f: wanted_f(self.at(f).ssb) - f, 0.0)


# Both searches narrow a grid, because a segmented curve gives them cliffs and level stretches.


def _peak(height: Callable[[Array], Array]) -> float | None:
    """The F of the first maximum."""
    f = np.linspace(0, HIGHEST_F, _GRID)
    falling = np.flatnonzero(np.diff(height(f)) < 0)
    if not falling.size:
        return None
    best = falling[0]
    for _ in range(2):
        f = np.linspace(f[max(best - 1, 0)], f[min(best + 1, _GRID - 1)], _GRID)
        best = height(f).argmax()
    return float(f[best])


def _first_fall(height: Callable[[Array], Array], level: float) -> float | None:
    """The lowest F at which `height` is down to `level`."""
    low, high = 0.0, HIGHEST_F
    for _ in range(5):
        f = np.linspace(low, high, _GRID)
        below = np.flatnonzero(height(f) <= level)
        if not below.size:
            return None if high == HIGHEST_F else high
        low, high = float(f[max(below[0] - 1, 0)]), float(f[below[0]])
    return high
