"""Read and check the tables of a stock folder, and of a fishery's by the same means."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from catchrule.assessment.sam.configuration import (
    PARAMETER_COLUMNS,
    WEIGHT_COLUMNS,
    Configuration,
    SamInputs,
)
from catchrule.assessment.settings import Assessment
from catchrule.errors import InputError, suggest
from catchrule.files.tables import read_table
from catchrule.files.text import read_text
from catchrule.inputs import dataset, plus_group, slips
from catchrule.inputs.dataset import Dataset
from catchrule.inputs.stated import STATED
from catchrule.inputs.stock_settings import StockSettings
from catchrule.mixed.model import QUARTERS
from catchrule.notes import Notes
from catchrule.project import STOCK_FILE
from catchrule.simulation.settings import MOST_AGES

_FRACTIONS = ("maturity", "f_before_spawning", "m_before_spawning", "landed_fraction", "share")
_HIGHEST = dict.fromkeys((*_FRACTIONS, "start", "end"), 1.0) | {"natural_mortality": 10.0}
_HIGHEST |= dict.fromkeys(("selectivity_cv", "catch_weight_cv", "stock_weight_cv"), 3.0)
_HIGHEST |= {"age": 1000.0, "year": 9999.0, "quarter": QUARTERS}


def file_in(folder: Path, name: str, key: str) -> Path:
    """The file named under `key`. Neither its name nor any link may lead out of the folder."""
    path = folder / name.replace("\\", "/")
    # Unlike Path.resolve, realpath does not raise at a loop of links.
    if "\0" in name or not Path(os.path.realpath(path)).is_relative_to(folder.resolve()):
        raise InputError(f"{folder}: {key}: '{name}' is outside the stock folder. Copy it in.")
    if path.is_symlink() and not path.is_file():
        raise InputError(f"{folder}: {key}: '{name}' is a link that leads to no file. Replace it.")
    if not path.is_file():
        files = [file.name for file in folder.iterdir()]
        raise InputError(f"{folder}: {key}: there is no file '{name}'. {suggest(name, files)}")
    return path


@dataclass(eq=False)
class Rows:
    """A table indexed by line, so that a faulty value is refused by its place in the file."""

    path: Path
    table: pd.DataFrame
    keys: Sequence[str] = ()  # columns of numbers that help to find a row

    def refuse(self, faulty: pd.Series, column: str, fault: str) -> None:
        if faulty.any():
            raise InputError(f"{self._cell(self.path, faulty.idxmax(), column)} {fault}")

    def doubt(self, found: Iterable[slips.Slip], notes: Notes) -> None:
        for slip in found:
            cell = self._cell(self.path.name, slip.line, slip.column)
            notes.warn(slip.code, f"{cell} {slip.fault}")

    def _cell(self, file: Path | str, line: int, column: str) -> str:
        row = self.table.loc[line].dropna()
        keys = [f"{key} {row[key]:g}" for key in self.keys if key != column and key in row]
        place = ", ".join([f"{file}, line {line}", *keys])
        if (value := row.get(column)) is not None:
            column += f" '{value}'" if isinstance(value, str) else f" {value:g}"
        return f"{place}: {column}"

    def check(self, needed: Sequence[str], named_in: str) -> None:
        """Refuse an empty table, a gap in a `needed` column, and any impossible number."""
        if self.table.empty:
            raise InputError(f"{self.path} has no rows. Fill it, or leave it out of {named_in}.")
        for column, values in self.table.items():
            if column in needed:
                self.refuse(
                    values.isna(), column, "is missing (blank, NA, -1 or -99). Give a value."
                )
            if values.dtype != float:
                continue
            highest = _HIGHEST.get(column, 1e18)
            remedy = "Give a fraction, not a percentage." if highest == 1 else "Correct it."
            if column == "quarter":
                self.refuse(values < 1, column, "is below 1. Correct it.")
            self.refuse(values < 0, column, "is negative. Give 0 or more.")
            self.refuse(values > highest, column, f"is above {highest:g}. {remedy}")
            if column in ("year", "age", "quarter"):
                self.refuse(values % 1 > 0, column, "is not a whole number. Correct it.")

    def note_unused(self, name: str, notes: Notes) -> None:
        if ignored := ", ".join(self.table.attrs["ignored"]):
            notes.warn("unused-columns", f"{name}: these columns are not used: {ignored}.")


def read_dataset(folder: Path, settings: StockSettings) -> Dataset:
    data = Dataset(name=settings.name, fbar_ages=settings.fbar_ages, plus_group=settings.plus_group)
    if settings.ages:
        data.by_age = _read_ages(file_in(folder, settings.ages, "ages"), data.notes)
    if settings.at_age:
        path = file_in(folder, settings.at_age, "at_age")
        data.at_age = _read(path, ("year", "age"), (), dataset.AT_AGE, data.notes)
        _check_ages(path, data.at_age.index.unique("age"))
        oldest = data.at_age.index.get_level_values("age").max()
        if settings.plus_group is not None and settings.plus_group != oldest:
            if settings.plus_group <= data.at_age.index.get_level_values("age").min():
                raise InputError(f"{path}: plus_group must be above the youngest age. Raise it.")
            data.at_age = plus_group.collapse(data.at_age, settings.plus_group)
    if settings.history:
        path = file_in(folder, settings.history, "history")
        data.yearly = _read(path, ("year",), (), dataset.YEARLY, data.notes)
    if settings.indices:
        data.indices = _read_indices(file_in(folder, settings.indices, "indices"), data.notes)
    if settings.assessment:
        data.sam = _read_sam(folder, settings.assessment, data.notes)
    if settings.ages and settings.plus_group not in (None, data.by_age.index[-1]):
        raise InputError(
            f"{folder}: plus_group is {settings.plus_group}, but {settings.ages} ends at age "
            f"{data.by_age.index[-1]}. Merge the older rows there, or leave plus_group out."
        )
    return data


def _read(
    path: Path, keys: Sequence[str], needed: Sequence[str], extra: Sequence[str], notes: Notes
) -> pd.DataFrame:
    table = read_table(path, [*keys, *needed], extra)
    # Known only by their exact names, so that no column of the user's is taken for a misspelling.
    if stated := [name for name in STATED if name in table.attrs["ignored"]]:
        table = read_table(path, [*keys, *needed], [*extra, *stated])
    _check(path, table, keys, [*keys, *needed], notes)
    table = table.astype(dict.fromkeys(keys, int)).set_index(list(keys)).sort_index()
    return table.dropna(axis="columns", how="all")


def _read_indices(path: Path, notes: Notes) -> pd.DataFrame:
    needed = ("index", "year", "value")
    table = read_table(path, needed, dataset.INDEX_COLUMNS, text=("index",))
    table = table.reindex(columns=list(dataset.INDEX_COLUMNS))
    _check(path, table, ("index", "year", "age"), ("year",), notes)
    return table.astype({"year": int}).reset_index(drop=True)


def _read_sam(folder: Path, settings: Assessment, notes: Notes) -> SamInputs:
    configuration = Configuration()
    weights = parameters = None
    if settings.configuration:
        path = file_in(folder, settings.configuration, "assessment.configuration")
        configuration = Configuration.parse(read_text(path), path)
    if settings.weights:
        path = file_in(folder, settings.weights, "assessment.weights")
        weights = read_table(path, WEIGHT_COLUMNS)
        _check(path, weights, ("fleet", "year", "age"), ("fleet", "year"), notes)
        Rows(path, weights).refuse(weights["weight"] == 0, "weight", "must be above 0, or blank.")
    if settings.parameters:
        path = file_in(folder, settings.parameters, "assessment.parameters")
        parameters = read_table(path, PARAMETER_COLUMNS, ("sd",), text=("name",))
        rows = Rows(path, parameters[["name", "index"]])
        rows.check(("name", "index"), STOCK_FILE)
        rows.refuse(rows.table.duplicated(), "name", "has this index twice. Keep one row.")
    return SamInputs(configuration, weights, parameters)


def _read_ages(path: Path, notes: Notes) -> pd.DataFrame:
    table = _read(path, ("age",), dataset.BY_AGE, dataset.BY_AGE_OPTIONAL, notes)
    _check_ages(path, table.index)
    for column in table:
        # Missing recruits are drawn from the recruitment model.
        values = table[column].iloc[1:] if column == "numbers" else table[column]
        if values.isna().any():
            age = values.index[values.isna()][0]
            raise InputError(f"{path}: {column} is missing at age {age}. Give it at every age.")
    return table


def _check(
    path: Path, table: pd.DataFrame, keys: Sequence[str], needed: Sequence[str], notes: Notes
) -> None:
    rows = Rows(path, table, [key for key in keys if key != "index"])
    rows.check(needed, STOCK_FILE)
    rows.refuse(table.duplicated(list(keys)), keys[-1], "comes a second time. Keep one row.")
    rows.doubt(slips.in_table(table), notes)
    rows.note_unused(path.name, notes)


def _check_ages(path: Path, ages: pd.Index) -> None:
    if not 2 <= len(ages) <= MOST_AGES:
        raise InputError(
            f"{path} has {len(ages)} age(s), and a stock needs 2 to {MOST_AGES}, the last of "
            "them a plus group."
        )
    if missing := np.setdiff1d(np.arange(ages.min(), ages.max()), ages).tolist():
        raise InputError(f"{path}: age {missing[0]} is missing. Add a row for every age.")
