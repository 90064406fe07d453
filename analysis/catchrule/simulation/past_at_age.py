"""The years before year 1, as a full assessment in the loop first meets them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from catchrule.assessment.inputs import FEWEST_YEARS, Grid
from catchrule.assessment.vpa import FEWEST_FISH
from catchrule.population.dynamics import Population
from catchrule.population.schedule import Schedule
from catchrule.settings import Array

if TYPE_CHECKING:
    import pandas as pd

_STATE = ["numbers", "f", "natural_mortality"]
_YEARS_TO_FILL_PLUS_GROUP = 20


@dataclass(frozen=True, eq=False)
class PastAtAge:
    """Numbers, total F and M by age, year and replicate. The last axis may have length 1."""

    numbers: Array
    f: Array
    m: Array

    @classmethod
    def assessed(cls, at_age: pd.DataFrame, grid: Grid) -> Self:
        return cls(*(grid.matrix(at_age, column)[..., None] for column in _STATE))

    @classmethod
    def simulated(cls, schedule: Schedule, fbar: Array, recruits: Array) -> Self:
        """A year for each Fbar, and for each row of `recruits`. Before them, both were steady."""
        wide = schedule.repeated(recruits.shape[1])
        numbers = np.zeros(wide.selectivity.shape)
        years = []
        for year in [0] * (len(numbers) + _YEARS_TO_FILL_PLUS_GROUP) + list(range(len(fbar))):
            numbers[0] = recruits[year]
            years.append(numbers)
            numbers = Population(numbers, wide).fish(fbar[year]).survivors
        f = fbar[:, None] * schedule.selectivity[:, None] + schedule.bycatch_f[:, None]
        m = np.broadcast_to(schedule.natural_mortality[:, None], f.shape)
        return cls(np.stack(years[-len(fbar) :], axis=1), f, m)

    def in_year(self, year: int) -> tuple[Array, Array, Array]:
        return self.numbers[:, year], self.f[:, year], self.m[:, year]

    def last(self, years: int) -> Self:
        return type(self)(self.numbers[:, -years:], self.f[:, -years:], self.m[:, -years:])

    def leading_to(self, start: Array) -> Self:
        """The same F and M, with the numbers that they would turn into `start`.

        The last year's two oldest ages are scaled to give the starting plus group, and the
        cohorts still alive follow by going back from their starting numbers.
        """
        survival = np.exp(-self.f - self.m)
        numbers = np.maximum(self.numbers, FEWEST_FISH) * np.ones(start.shape[1])
        numbers[-2:, -1] *= start[-1] / (numbers[-2:, -1] * survival[-2:, -1]).sum(axis=0)
        for age in reversed(range(len(numbers) - 2)):
            numbers[age] = np.vstack([numbers[age + 1, 1:], start[age + 1]]) / survival[age]
        return replace(self, numbers=numbers)


def assessed_grid(at_age: pd.DataFrame, earliest: int | None, year_one: int | None) -> Grid | None:
    """The unbroken run of years with N, F and M that leads to year 1, if it is long enough."""
    if at_age.empty or not set(_STATE) <= set(at_age):
        return None
    ages, years = (at_age.index.get_level_values(level) for level in ("age", "year"))
    span = range(int(ages.min()), int(ages.max()) + 1)
    known = at_age[_STATE].notna().all(axis=1).groupby(level="year").sum() == len(span)
    whole = set(known.index[known & (known.index >= (earliest or years.min()))])
    first = stop = int(max(whole, default=0)) + 1 if year_one is None else year_one
    while first - 1 in whole:
        first -= 1
    return Grid(span, range(first, stop)) if stop - first >= FEWEST_YEARS else None
