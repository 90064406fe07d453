"""What an assessment is given. Ages and years are counted from 0, and replicates come last."""

from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from catchrule.settings import Array

MOST_FITTED_F = 6.0
NO_AGE = -1  # of an index of biomass


@dataclass(frozen=True)
class Series:
    """One age of one index, observed between the fractions `start` and `end` of the year."""

    index: str
    age: int
    start: float
    end: float


@dataclass(frozen=True)
class Biology:
    """By age and year, the same for every replicate. A weight that is not known is 0."""

    maturity: Array
    stock_weight: Array
    catch_weight: Array
    f_before_spawning: Array
    m_before_spawning: Array

    def in_years(self, years: Any) -> Self:
        """`years` is a slice, or a list of them that may repeat."""
        return type(self)(*(table[:, years] for table in astuple(self)))


@dataclass(frozen=True)
class Observations:
    """Catches and indices. The last age is a plus group.

    A VPA needs every catch, and series of true ages. For SAM a catch that is 0 or NaN is missing,
    as all are in a last year that has only surveys, and a series may have any age or `NO_AGE`.
    """

    catch: Array  # age, year, replicate
    m: Array  # age, year
    series: tuple[Series, ...]
    log_index: Array  # series, year, replicate; NaN where there is no value
    first_age: int = 0  # the age in years of row 0
    first_year: int = 0  # the calendar year of column 0
    biology: Biology | None = None
    weights: Array | None = None  # of each age's catch and then each series, by year; NaN for none

    @property
    def true_ages(self) -> int:
        return self.catch.shape[0] - 1

    @property
    def years(self) -> int:
        return self.catch.shape[1]

    @property
    def replicates(self) -> int:
        return self.catch.shape[2]

    @property
    def calendar(self) -> range:
        return range(self.first_year, self.first_year + self.years)

    @property
    def logs(self) -> Array:
        """Of each age's catch and then each series, by year and replicate; NaN where missing."""
        return np.concatenate(
            [np.log(np.where(self.catch > 0, self.catch, np.nan)), self.log_index]
        )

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
        """What is left of each cohort if its last catch took an F of about `MOST_FITTED_F`.

        Without this floor, an index that sees fewer fish than were caught drives F to infinity.
        """
        fewest = np.full((len(self.last_cells[0]), self.replicates), -np.inf)
        for catch, m, cohort in zip(self.catch, self.m[..., None], self.cohorts, strict=False):
            left = np.log(np.where(catch > 0, catch, 1.0)) - m / 2 - MOST_FITTED_F
            fewest[cohort] = np.where(catch > 0, left, fewest[cohort] - m)
        return fewest

    def in_years(self, start: int, stop: int) -> Self:
        return replace(
            self,
            catch=self.catch[:, start:stop],
            m=self.m[:, start:stop],
            log_index=self.log_index[:, start:stop],
            first_year=self.calendar[start:stop].start,
            biology=self.biology and self.biology.in_years(slice(start, stop)),
            weights=None if self.weights is None else self.weights[:, start:stop],
        )

    def extended(self, years: int) -> Self:
        """With more years, in which nothing is observed yet and the last year's biology goes on.

        So does the weight of the last observation in each row.
        """
        columns = np.minimum(np.arange(self.years + years), self.years - 1)
        catch, log_index = self.catch[:, columns], self.log_index[:, columns]
        catch[:, self.years :] = log_index[:, self.years :] = np.nan
        weights = self.weights
        if weights is not None:
            last = (np.isfinite(self.logs[..., 0]) * np.arange(self.years)).argmax(axis=1)
            weights = np.hstack([weights, *[np.take_along_axis(weights, last[:, None], 1)] * years])
        return replace(
            self,
            catch=catch,
            m=self.m[:, columns],
            log_index=log_index,
            biology=self.biology and self.biology.in_years(columns),
            weights=weights,
        )

    def of_replicates(self, which: NDArray[Any]) -> Self:
        """A contiguous copy that holds only the replicates numbered `which`."""
        return replace(
            self, catch=self.catch.take(which, -1), log_index=self.log_index.take(which, -1)
        )
