"""What an assessment is given. Ages and years are counted from 0, and replicates come last."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from catchrule.settings import Array

HIGHEST_F = 6.0


@dataclass(frozen=True)
class Series:
    """One age of one index, observed between the fractions `start` and `end` of the year."""

    index: str
    age: int
    start: float
    end: float


@dataclass(frozen=True)
class Observations:
    """Catches and indices. The last age is a plus group, and no series observes it."""

    catch: Array  # age, year, replicate
    m: Array  # age, year
    series: tuple[Series, ...]
    log_index: Array  # series, year, replicate; NaN where there is no value
    first_age: int = 0  # the age in years of row 0

    @property
    def true_ages(self) -> int:
        return self.catch.shape[0] - 1

    @property
    def years(self) -> int:
        return self.catch.shape[1]

    @property
    def replicates(self) -> int:
        return self.catch.shape[2]

    @cached_property
    def cohorts(self) -> NDArray[np.int64]:
        """The cohort of each true age and year. Cohort y is at the oldest true age in year y."""
        return np.arange(self.years) + np.arange(self.true_ages)[::-1, None]

    @cached_property
    def last_cells(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The age and the year in which each cohort is last seen outside the plus group."""
        cohort = np.arange(self.years + self.true_ages - 1)
        year = np.minimum(cohort, self.years - 1)
        return self.true_ages - 1 - (cohort - year), year

    @cached_property
    def fewest_log_survivors(self) -> Array:
        """What is left of each cohort if its last catch took an F of about `HIGHEST_F`.

        Without this floor, an index that sees fewer fish than were caught drives F to infinity.
        """
        fewest = np.full((len(self.last_cells[0]), self.replicates), -np.inf)
        for catch, m, cohort in zip(self.catch, self.m[..., None], self.cohorts, strict=False):
            left = np.log(np.where(catch > 0, catch, 1.0)) - m / 2 - HIGHEST_F
            fewest[cohort] = np.where(catch > 0, left, fewest[cohort] - m)
        return fewest

    def in_years(self, start: int, stop: int) -> Self:
        return replace(
            self,
            catch=self.catch[:, start:stop],
            m=self.m[:, start:stop],
            log_index=self.log_index[:, start:stop],
        )

    def of_replicates(self, which: NDArray[Any]) -> Self:
        """A contiguous copy that holds only the replicates numbered `which`."""
        return replace(
            self, catch=self.catch.take(which, -1), log_index=self.log_index.take(which, -1)
        )
