"""From a stock's tidy tables to the arrays that an assessment takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from catchrule.assessment.observations import Observations, Series
from catchrule.assessment.settings import Assessment
from catchrule.errors import InputError, suggest
from catchrule.settings import Array

if TYPE_CHECKING:
    import pandas as pd

FEWEST_AGES = 3
FEWEST_YEARS = 4


@dataclass(frozen=True)
class Grid:
    """The ages and years that are assessed."""

    ages: range
    years: range

    @property
    def cells(self) -> pd.MultiIndex:
        import pandas as pd  # late, as the simulation's workers need none

        return pd.MultiIndex.from_product([self.years, self.ages], names=["year", "age"])

    def matrix(self, at_age: pd.DataFrame, column: str, default: float = np.nan) -> Array:
        """A column of at_age.csv by age and year."""
        values = at_age.reindex(self.cells, columns=[column])[column].astype(float).fillna(default)
        return values.to_numpy().reshape(len(self.years), len(self.ages)).T.copy()

    def complete(self, at_age: pd.DataFrame, column: str) -> Array:
        """The same, if every cell is known and none is negative."""
        values = self.matrix(at_age, column)
        wrong = ~(np.isfinite(values) & (values >= 0))
        if wrong.any():
            year, age = np.argwhere(wrong.T)[-1]
            problem = "missing" if np.isnan(values[age, year]) else f"{values[age, year]:g}"
            others = f" ({wrong.sum()} cells are unusable in all)" if wrong.sum() > 1 else ""
            raise InputError(
                f"at_age.csv: {column} is {problem} at age {self.ages[age]} in "
                f"{self.years[year]}{others}. The assessment needs a value of 0 or more in every "
                "cell. Fill them in, or start later with assessment.first_year."
            )
        return values


def catch_grid(at_age: pd.DataFrame, first_year: int | None) -> Grid:
    """Every age, from the first year with catches (or `first_year`) to the last."""
    if "catch_numbers" not in at_age or not (at_age["catch_numbers"] > 0).any():
        raise InputError(
            "An assessment needs catch numbers by year and age, and at_age.csv has no "
            "catch_numbers. Add them, or import the stock again with its catch file."
        )
    ages = at_age.index.get_level_values("age")
    years = at_age["catch_numbers"].dropna().index.get_level_values("year")
    first = int(years.min()) if first_year is None else max(first_year, int(years.min()))
    grid = Grid(range(int(ages.min()), int(ages.max()) + 1), range(first, int(years.max()) + 1))
    if len(grid.ages) < FEWEST_AGES:
        raise InputError(f"An assessment needs {FEWEST_AGES} ages; at_age.csv has fewer.")
    if len(grid.years) < FEWEST_YEARS:
        remedy = "Lower assessment.first_year." if first > years.min() else "Add earlier years."
        raise InputError(
            f"An assessment needs {FEWEST_YEARS} years of catches, and at_age.csv has "
            f"{len(grid.years)} from {first} to its last, {years.max()}. {remedy}"
        )
    return grid


def index_series(
    indices: pd.DataFrame, settings: Assessment, grid: Grid
) -> tuple[tuple[Series, ...], Array, list[str]]:
    """The chosen indices' series, their logs by year, and notes on what was left out."""
    series: list[Series] = []
    logs, notes = [], []
    for name in chosen_indices(indices, settings):
        rows = indices[indices["index"] == name]
        used = rows[rows["age"].isin(grid.ages[:-1]) & rows["year"].isin(grid.years)]
        used = used[used["value"].astype(float).between(0, np.inf, inclusive="neither")]
        if used.empty:
            notes.append(_explain_unusable(name, rows, grid, named=bool(settings.indices)))
            continue
        if used.duplicated(["year", "age"]).any():
            twice = used[used.duplicated(["year", "age"])].iloc[0]
            raise InputError(
                f"indices.csv gives '{name}' twice at age {twice['age']:g} in {twice['year']}. "
                "Keep one row."
            )
        start, end = index_timing(name, used, notes)
        table = used.pivot(index="age", columns="year", values="value").reindex(columns=grid.years)
        series += [Series(name, int(age) - grid.ages[0], start, end) for age in table.index]
        logs.append(np.log(table.to_numpy(float)))
        if (rows["year"] > grid.years[-1]).any():
            notes.append(f"Values of '{name}' after {grid.years[-1]} have no catches to go with.")
    return tuple(series), np.concatenate([np.empty((0, len(grid.years))), *logs]), notes


def chosen_indices(indices: pd.DataFrame, settings: Assessment) -> list[str]:
    known = list(indices["index"].unique())
    if settings.indices is None:
        return known
    for name in settings.indices:
        if name not in known:
            lowered = {other.lower(): other for other in known}
            if name.lower() in lowered:
                remedy = f"Did you mean '{lowered[name.lower()]}'?"
            else:
                remedy = suggest(name, known) if known else "The stock has no indices."
            raise InputError(f"assessment.indices: '{name}' is not in indices.csv. {remedy}")
    return list(settings.indices)


def _explain_unusable(name: str, rows: pd.DataFrame, grid: Grid, *, named: bool) -> str:
    if rows["age"].isna().all():
        reason = "it has no ages, and only indices by age can tune this assessment"
    else:
        reason = (
            f"it has no value above zero at ages {grid.ages[0]} to {grid.ages[-2]} in "
            f"{grid.years[0]} to {grid.years[-1]}"
        )
    if named and rows["age"].isna().all():
        raise InputError(f"assessment.indices: leave out '{name}', as {reason}.")
    return f"Index '{name}' is not used: {reason}."


def index_timing(name: str, rows: pd.DataFrame, notes: list[str]) -> tuple[float, float]:
    times = rows[["start", "end"]].astype(float).dropna()
    if times.empty:
        notes.append(f"Index '{name}' gives no timing, so it is taken to span the year.")
        return 0.0, 1.0
    if len(times.drop_duplicates()) > 1:
        notes.append(f"The timing of '{name}' varies, so its median is used throughout.")
    start, end = times.median()
    if not 0 <= start <= end <= 1:
        raise InputError(
            f"indices.csv: '{name}' runs from {start:g} to {end:g}. Give start and end as "
            "fractions of the year, with 0 ≤ start ≤ end ≤ 1."
        )
    return float(start), float(end)


def observations(
    at_age: pd.DataFrame, indices: pd.DataFrame, settings: Assessment, grid: Grid
) -> tuple[Observations, list[str]]:
    """The real data, as one replicate, and notes on what was left out."""
    catch, m = (grid.complete(at_age, name) for name in ("catch_numbers", "natural_mortality"))
    series, logs, notes = index_series(indices, settings, grid)
    if not series:
        remedy = (
            "Name one in assessment.indices."
            if settings.indices == ()
            else ("Add one to indices.csv, or import the stock again with --indices FILE.")
        )
        raise InputError(" ".join([f"{settings.name} needs an index by age.", *notes, remedy]))
    return Observations(catch[..., None], m, series, logs[..., None], grid.ages[0]), notes
