"""A table's cells as written, and their reading as numbers, years and ages."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from catchrule.errors import InputError
from catchrule.files.headings import split_unit

Cell = str | float  # a workbook's numbers arrive as floats

YEARS = (1800, 2200)
AGES = (0, 200)
_MISSING_WORDS = {"na", "n/a", "n.a.", "nan", "<na>", "#n/a", "#nv", "null", "none"}
_MISSING_MARKS = {"", "-", "--", "–", "—", "."}
_MISSING_CODES = (-1, -9, -99, -999, -9999)

_SPACES = " \xa0\u202f\u2009'’"
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(?P<group>[{other}{_SPACES}])\d{{3}}((?P=group)\d{{3}})*)"
        rf"([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_AGE = re.compile(
    r"(?:(?:ages?|[ax])[ _.]?)?(\d{1,3})(?:[.,]0{1,2})? ?(\+|plus|\+ ?gp)?", re.IGNORECASE
)


@dataclass
class Table:
    """A table's cells as written, under snake-case names and indexed by line number."""

    source: str
    name: str
    cells: pd.DataFrame
    headings: dict[str, str]  # each column's heading as written
    delimiter: str | None = None
    title: str = ""
    skipped: list[int] = field(default_factory=list)  # lines of footnotes and totals

    def unit(self, column: str) -> str:
        return split_unit(self.headings[column])[1]

    def text(self, column: str) -> pd.Series:
        return self.cells[column].map(as_text).astype(str)

    def is_numeric(self, column: str) -> bool:
        return self.has_numbers(column) and _mostly_numbers(list(self.cells[column]))

    def has_numbers(self, column: str) -> bool:
        return any(map(is_number, self.cells[column]))

    def numbers(self, column: str) -> pd.Series:
        """The column as floats, with NaN for missing values. `7+` is 7 in a column of ages."""
        cells = self.cells[column]
        if column == "age":
            cells = cells.map(lambda cell: age[0] if (age := as_age(cell)) else cell)
        values = [self._number(cell, line, column) for line, cell in cells.items()]
        if any(map(is_ambiguous, self.cells[column].tolist())):
            self._refuse_stray_separator(pd.Series(values, cells.index, float, column))
        known = [np.nan if value in _MISSING_CODES else value for value in values]
        return pd.Series(known, cells.index, float, column)

    def keys(self, *columns: str) -> pd.Index:
        """The columns as an index that names each row once. Years and ages are whole numbers."""
        if absent := [column for column in columns if column not in self.cells]:
            raise InputError(f"{self.source}: no column '{absent[0]}'. Add it to the header row.")
        levels = [self._whole(c) if c in ("year", "age") else self.text(c) for c in columns]
        index = pd.MultiIndex.from_arrays(levels, names=columns)
        if index.has_duplicates:
            place = index.duplicated().argmax()
            key = ", ".join(f"{c} {v}" for c, v in zip(columns, index[place], strict=True))
            raise InputError(
                f"{self.source}, line {self.cells.index[place]}: {key} appears twice. Keep one row "
                "for each: add up fleets, areas and seasons, and keep one stock to a table."
            )
        return index if len(columns) > 1 else index.get_level_values(0)

    def _whole(self, column: str) -> pd.Series:
        values = self.numbers(column)
        first, last = YEARS if column == "year" else AGES
        if (wrong := ~values.between(first, last) | (values % 1 != 0)).any():
            problem = f"is not a whole number from {first} to {last}. Correct it or remove the row."
            raise self.refuse(wrong.idxmax(), column, problem)
        return values.astype(int)

    def refuse(self, line: int, column: str, problem: str) -> InputError:
        cell = as_text(self.cells.at[line, column])[:60]
        return InputError(f"{self.source}, line {line}, column '{column}': '{cell}' {problem}")

    def _number(self, cell: Cell, line: int, column: str) -> float:
        if is_missing(cell):
            return np.nan
        values = readings(cell)
        if not values:
            raise self.refuse(
                line, column, "is not a number. Correct it, or leave it empty if it is unknown."
            )
        if len(values) == 2 and not is_ambiguous(cell):
            return values["."]
        mark = self._decimal_mark
        if mark is None:
            raise self._ambiguous(line, column)
        if mark not in values:
            raise self.refuse(
                line,
                column,
                f"has a different decimal mark from '{self._proofs[mark]}' in the same table. "
                "Use one decimal mark throughout.",
            )
        return values[mark]

    @cached_property
    def _proofs(self) -> dict[str, Cell]:
        """The evidence for each decimal mark, from the columns that are mostly numbers."""
        columns = (list(cells) for _, cells in self.cells.items())
        return decimal_marks(cell for cells in columns if _mostly_numbers(cells) for cell in cells)

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self._proofs:
            return next(iter(self._proofs))
        written = [cell for cell in self.cells.to_numpy().flat if isinstance(cell, str)]
        commas = any("," in cell for cell in written if is_ambiguous(cell))
        if not commas:
            return "." if self.delimiter in (",", " ", None) else None
        # Those who part cells with commas write thousands with them, and then some are not 1,234.
        thousands = any(re.fullmatch(r"(\d{2,3},)?\d{3}", cell) for cell in written)
        return "." if self.delimiter == "," and thousands else None

    def _refuse_stray_separator(self, numbers: pd.Series) -> None:
        """Among small decimals, 1,234 is more likely a slip of the mark than a thousand."""
        column = str(numbers.name)
        grouped = self.cells[column].map(is_ambiguous).astype(bool) & (numbers.abs() >= 1000)
        others = numbers[~grouped].dropna()
        if 0 < grouped.sum() <= len(others) and others.max() < 100 and (others % 1).any():
            raise self._ambiguous(grouped.idxmax(), column)

    def _ambiguous(self, line: int, column: str) -> InputError:
        small, large = sorted(readings(self.cells.at[line, column]).values(), key=abs)[:2]
        return self.refuse(
            line,
            column,
            f"could be {small:g} or {large:.0f}. Remove the thousands separators; or, if these "
            "are decimals, add a fourth decimal to one of them or save the table as .xlsx.",
        )


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def as_age(cell: Cell) -> tuple[float, bool] | None:
    """The age in a label such as 7, 7+ or age_7, and whether it is marked as a plus group."""
    found = _AGE.fullmatch(as_text(cell))
    return (float(found[1]), bool(found[2])) if found else None


def _mostly_numbers(cells: list[Cell]) -> bool:
    return 2 * sum(map(is_number, cells)) >= sum(not is_missing(cell) for cell in cells)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell in _MISSING_MARKS or cell.lower() in _MISSING_WORDS)


def is_number(cell: Cell) -> bool:
    return bool(readings(cell))


@lru_cache(maxsize=2**16)
def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it. A footnote's star is dropped."""
    if not isinstance(cell, str):
        return {".": cell, ",": cell}
    text = cell.replace("−", "-").removeprefix("'").rstrip("*†").rstrip()
    exponent = "e-2" if text.endswith("%") else ""
    text = text.removesuffix("%").rstrip() + exponent
    values = {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if len(text) < 100 and pattern.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


@lru_cache(maxsize=2**16)
def is_ambiguous(cell: Cell) -> bool:
    """Whether the value depends on the decimal mark, as that of 1,234 does."""
    return len(set(readings(cell).values())) == 2


def decimal_marks(cells: Iterable[Cell]) -> dict[str, Cell]:
    """Each decimal mark that some cell proves, with the first such cell."""
    proofs: dict[str, Cell] = {}
    for cell in cells:
        if len(found := readings(cell)) == 1:
            proofs.setdefault(next(iter(found)), cell)
    return proofs
