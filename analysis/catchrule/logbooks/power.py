"""Fishing power: what a unit of each fleet's effort catches, in the same place and year."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catchrule.errors import InputError, located, suggest
from catchrule.evaluation.results import Results
from catchrule.logbooks import catch_model
from catchrule.logbooks.catch_model import CatchModel
from catchrule.logbooks.logbook import CALENDAR, Logbook, totals
from catchrule.logbooks.settings import PowerOptions

_PLACES = (*CALENDAR, "area")
_FEW_RECORDS = 5
_MOST_NAMED = 12


class _Records:
    """The rows that have a fleet and any year, and which of them the model can use."""

    def __init__(self, book: Logbook, options: PowerOptions) -> None:
        self.book = book
        self.catch_column = book.column(options.catch, "catch")
        self.effort_column = book.column(options.effort, "effort")
        self.factors = [book.column(name, "factors") for name in options.factors]
        self.covariates = [book.column(name, "covariates") for name in options.covariates]
        self.finer = [book.column(name, "finer") for name in options.finer]
        numeric = [self.catch_column, self.effort_column, *self.covariates]
        if twice := {
            name for name in numeric + self.factors if (numeric + self.factors).count(name) > 1
        }:
            raise InputError(
                f"{book.path}: the column '{twice.pop()}' is named twice. Use it once."
            )
        self.fleet = next((n for n in ("fleet", "vessel") if n in self.factors), self.factors[0])
        places = [name for name in _PLACES if name in book.columns]
        named = dict.fromkeys([*self.factors, *self.finer, *places])
        labels = pd.DataFrame({name: book.names(name) for name in named})
        numbers = book.numbers(numeric)
        needed = [*self.factors, *labels.columns.intersection(["year"])]
        for name in needed:
            if labels[name].isna().all():
                raise InputError(f"{book.path}: the column '{name}' is empty. Fill or remove it.")
        placed = labels[[self.fleet, *labels.columns.intersection(["year"])]].notna().all(axis=1)
        book.leave_out(~placed, "missing-values", f"Left out, for want of a {self.fleet} or year")
        self.labels, self.numbers = labels[placed], numbers[placed]
        self.catch = self.numbers[self.catch_column]
        self.effort = self.numbers[self.effort_column]
        self.used = self._usable(options.errors)

    def _usable(self, errors: str) -> pd.Series:
        book = self.book
        known = self.catch.notna() & self.labels[self.factors].notna().all(axis=1)
        known &= (self.numbers[[self.effort_column, *self.covariates]] > 0).all(axis=1)
        why = (
            "Left out of the fit, for want of a catch, a factor, or an effort or covariate above 0"
        )
        book.leave_out(~known, "missing-catch", why)
        caught = known & (self.catch > 0)
        if not caught.any():
            raise InputError(f"{book.path}: no row has both a catch and an effort above 0.")
        if errors != "quasi-poisson":
            why = "Left out of the fit, since the catch is 0 (quasi-Poisson errors keep them)"
            book.leave_out(known & ~caught, "zero-catch", why)
            known = caught
        for name in self.factors:
            seen = self.labels[name].isin(self.labels[name][caught]) | self.labels[name].isna()
            if not seen.all():
                levels = ", ".join(map(str, self.labels[name][~seen].unique()[:_MOST_NAMED]))
                then = "Its effort counts as none" if name == self.fleet else "It has no estimate"
                book.notes.warn("no-catch", f"No usable catch in {name} {levels}. {then}.")
            known &= seen
        return known

    def levels(self, name: str) -> pd.Series:
        """Of the rows that are used, as text."""
        labels = self.labels[name][self.used].cat.remove_unused_categories()
        return labels.cat.rename_categories(str)

    def references(self, given: dict[str, str]) -> dict[str, str]:
        """By default the fleet with most records, and the first level of the other factors."""
        found = {name: self.levels(name).cat.categories[0] for name in self.factors}
        counts = self.labels[self.fleet].value_counts().rename(index=str)  # whatever the errors
        found[self.fleet] = counts[list(self.levels(self.fleet).cat.categories)].idxmax()
        for key, level in given.items():
            if (name := self.book.column(key, "reference")) not in self.factors:
                raise InputError(f"reference: '{key}' is not one of the factors.")
            if level not in (levels := list(self.levels(name).cat.categories)):
                raise InputError(
                    f"reference: {key} '{level}' has no catch. {suggest(level, levels)}"
                )
            found[name] = level
        return found


def fit_power(path: str | Path, options: PowerOptions) -> Results:
    book = Logbook(path, [options.catch, options.effort, *options.factors])
    records = _Records(book, options)
    used = records.used
    references = records.references(options.reference)
    factors = {name: records.levels(name) for name in records.factors}
    logged = [*records.covariates, *([records.effort_column] if options.free_effort else [])]
    logs = np.log(records.numbers.loc[used, logged]).add_prefix("ln ")
    offset = np.log(records.effort[used]) * (0 if options.free_effort else 1)
    model = CatchModel(records.catch[used], offset, options.errors)
    with located(str(path)):
        design = catch_model.design_of(factors, references, logs)
        fit = model.fit(design)
        tests = _tests(records, model, design, fit)
    terms = _terms(design, fit, factors)
    tables = {"fishing_power": terms, "tests": tests}
    tables |= _fleet_tables(records, terms.set_index(["term", "level"])["power"][records.fleet])
    fitted = {"line": design.index, "fitted": fit.predict(which="linear")}
    tables["residuals"] = pd.DataFrame(fitted | {"residual": catch_model.residuals(fit)})
    _caution(records, logged)
    record = book.record("fishing-power", "Fishing power", options)
    record["versions"]["statsmodels"] = version("statsmodels")
    facts = {"fleet": records.fleet, "references": references, "dispersion": float(fit.scale)}
    return Results(tables, record | facts | {"rows": len(book.table.cells)})


def _terms(design: pd.DataFrame, fit: Any, factors: dict[str, pd.Series]) -> pd.DataFrame:
    """A reference level has an estimate of 0. Only a factor's levels have a power."""
    found = dict(zip(design.columns, zip(fit.params, fit.bse, strict=True), strict=True))
    levels = [(term, level) for term, labels in factors.items() for level in labels.cat.categories]
    intercept, *slopes = (key for key in found if key[0] not in factors)
    rows = [(*key, *found.get(key, (0.0, 0.0))) for key in (intercept, *levels, *slopes)]
    table = pd.DataFrame(rows, columns=["term", "level", "estimate", "se"])
    return table.assign(power=np.exp(table["estimate"].where(table["term"].isin(list(factors)))))


def _tests(records: _Records, model: CatchModel, design: pd.DataFrame, fit: Any) -> pd.DataFrame:
    """Of leaving out each term, and of splitting the fleets by each finer column."""
    terms = pd.Index([term for term, _ in design.columns])
    rows = [
        ("term", term, *catch_model.f_test(model.fit(design.loc[:, terms != term]), fit))
        for term in terms[1:].unique()
    ]
    for name in records.finer:
        labels = records.levels(name)
        records.book.refuse(labels.isna(), name, "is missing. Give it, or remove the row.")
        finer = catch_model.split(design, records.levels(records.fleet), labels)
        if not design.shape[1] < finer.shape[1] < len(design):
            raise InputError(
                f"finer: '{name}' splits no {records.fleet}, or leaves one row to each."
            )
        rows.append(("finer", name, *catch_model.f_test(fit, model.fit(finer))))
    return pd.DataFrame(rows, columns=["test", "term", "f", "df", "residual_df", "p"])


def _fleet_tables(records: _Records, power: pd.Series) -> dict[str, pd.DataFrame]:
    """Over all the records, also those without a catch. Two are for fishery.yml."""
    fleets = records.labels[records.fleet].astype(str)
    book = records.book
    rows = records.labels.filter(_PLACES).assign(
        fleet=fleets,
        stock=book.subject(records.catch_column),
        catch=records.catch * (book.tonnes_per_unit(records.catch_column) or 1),
        nominal=records.effort,
        effort=records.effort * fleets.map(power).fillna(0),
    )
    both = totals(rows, ["fleet", "year"], "nominal")
    both["standard"] = totals(rows, ["fleet", "year"], "effort")["effort"]
    return {
        "standard_effort": both,
        "effort": totals(rows, ["fleet", *_PLACES], "effort"),
        "catch": totals(rows, ["fleet", "stock", "year"], "catch"),
    }


def _caution(records: _Records, logged: list[str]) -> None:
    notes = records.book.notes
    counts = records.levels(records.fleet).value_counts()
    if few := list(counts.index[counts < _FEW_RECORDS]):
        words = f"{len(few)} level(s) of {records.fleet} have under {_FEW_RECORDS} records"
        notes.warn(
            "few-records", f"{words}, so their power is rough: {', '.join(few[:_MOST_NAMED])}."
        )
    if logged:
        notes.warn(
            "at-equal-covariates",
            f"Each power compares records of equal {' and '.join(logged)}. Standard effort is "
            "effort × that power, and does not allow for how the fleets differ in them.",
        )
