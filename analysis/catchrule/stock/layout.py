"""Finds the table on a sheet: its header below any title, and its rows above any footnotes."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median_low

import numpy as np
import pandas as pd

from catchrule.errors import InputError
from catchrule.stock.headings import is_unit, snake_case, split_unit
from catchrule.stock.numerals import (
    MISSING_CODES,
    Cell,
    decimal_marks,
    is_ambiguous,
    is_missing,
    is_number,
    readings,
)
from catchrule.stock.sheets import Rows, Sheet

_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_FOOTNOTE_MARK = re.compile(r"[*†‡¹²³]|\(?\w\)|(sources?|notes?|nb)\b", re.IGNORECASE)
_AGE = re.compile(r"(?:(?:ages?|[ax])[ _.]?)?(\d{1,3}) ?(\+|plus|\+ ?gp)?", re.IGNORECASE)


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

    def has_numbers(self, column: str) -> bool:
        return any(map(is_number, self.cells[column]))

    def numbers(self, column: str) -> pd.Series:
        """The column as floats, with NaN for missing values. `7+` is 7 in a column of ages."""
        cells = self.cells[column]
        if column == "age":
            cells = cells.map(lambda cell: age[0] if (age := as_age(cell)) else cell)
        values = [self._number(cell, line, column) for line, cell in cells.items()]
        numbers = pd.Series(values, cells.index, float, column)
        self._refuse_stray_separator(numbers)
        return numbers.mask(numbers.isin(MISSING_CODES))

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


def find_table(sheet: Sheet, known: Collection[str] = ()) -> Table:
    """The sheet's table. The names in `known` help to tell its header from a title."""
    rows = {line: cells for line, cells in sheet.rows.items() if not _is_comment(cells)}
    if not rows:
        raise InputError(f"{sheet.source} holds only comments. Add a header row and data.")
    start = _header_line(rows, {"year", "age", *known})
    above = {line: cells for line, cells in sheet.rows.items() if line < start}
    header = [as_text(cell) for cell in rows[start][: _extent(rows[start])]]
    body = {line: cells for line, cells in rows.items() if line > start}
    for line, cells in above.items():
        if line in rows and is_number(cells[0]) and _count_numbers(cells) > len(header) / 2:
            raise InputError(
                f"{sheet.source}, line {line}: there are data above the header on line {start}. "
                "Keep one table to a file or sheet, with its header first."
            )
    header = _with_units_row(header, body)
    skipped = _drop_footnotes(body)
    if _lacks_row_name_heading(header, body, sheet.delimiter):
        header.insert(0, "")
    _check_widths(sheet, header, body)
    padded = [(cells + [""] * len(header))[: len(header)] for cells in body.values()]
    names = _column_names(header, f"{sheet.source}, line {start}")
    frame = pd.DataFrame(padded, pd.Index(list(body), int, name="line"), names, object)
    headings = dict(zip(names, header, strict=True))
    blank = [name for name in names if not headings[name] and frame[name].eq("").all()]
    title = " ".join(as_text(cell) for cells in above.values() for cell in cells if cell != "")
    frame = frame.drop(columns=blank)
    return Table(sheet.source, sheet.name, frame, headings, sheet.delimiter, title, skipped)


def _is_comment(cells: list[Cell]) -> bool:
    """A line that starts with #, unless that is a spreadsheet's error or a column's heading."""
    first = as_text(cells[0])
    heading = first == "#" and _extent(cells) > 1
    return first.startswith("#") and not heading and not re.fullmatch(r"#[A-Z/0#]+[!?]?", first)


def _extent(cells: list[Cell]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell != ""), default=0)


def _count_numbers(cells: list[Cell]) -> int:
    return sum(map(is_number, cells))


def _mostly_numbers(cells: list[Cell]) -> bool:
    return 2 * _count_numbers(cells) >= sum(not is_missing(cell) for cell in cells)


def _header_line(rows: Rows, known: set[str]) -> int:
    lines = list(rows)[:200]
    extents = [_extent(rows[line]) for line in lines if _count_numbers(rows[line])]
    width = median_low(extents or [1])
    filled = {line: sum(cell != "" for cell in rows[line]) for line in lines}
    wide = [line for line in lines if filled[line] >= max(min(2, width), (width + 1) // 2)] or lines
    named = {
        line: sum(split_unit(cell)[0] in known for cell in rows[line] if isinstance(cell, str))
        for line in wide
    }
    best = max(wide, key=lambda line: (named[line] > 0, filled[line] >= width, named[line]))
    if named[best]:
        return best
    # No familiar name: the last row of words, unless a matrix's row of labels follows it.
    first = next((line for line in wide if _count_numbers(rows[line]) >= width / 2), wide[-1])
    labels = not is_number(rows[first][0]) and _are_labels(rows[first][1:])
    return first if labels else max((line for line in wide if line < first), default=first)


def _are_labels(cells: list[Cell]) -> bool:
    """Whether the cells count up in ones, as ages and years do."""
    values = [readings(cell).get(".") for cell in cells[:2]]
    return len(values) == 2 and None not in values and np.diff(values)[0] == 1


def _with_units_row(header: list[str], body: Rows) -> list[str]:
    """Move a row of units from the top of the body into the headings."""
    line = next(iter(body), 0)
    units = [as_text(cell) for cell in body.get(line, [])]
    if not any(map(is_unit, units)) or _count_numbers(list(units)):
        return header
    del body[line]
    return [
        f"{heading} ({unit.strip('()[]')})" if is_unit(unit) else heading
        for heading, unit in zip(header, units + [""] * len(header), strict=False)
    ]


def _drop_footnotes(body: Rows) -> list[int]:
    labels = [cells[0] for cells in body.values()]
    numbered = bool(labels) and (is_number(labels[0]) or as_age(labels[0]) is not None)
    skipped: list[int] = []
    for line in reversed(list(body)):
        labels.pop()
        if not _is_footnote(body[line], labels, numbered):
            break
        skipped.insert(0, line)
        del body[line]
    return skipped


def _is_footnote(cells: list[Cell], labels_above: list[Cell], numbered: bool) -> bool:
    """Prose or a row of totals. In doubt a row is data, so that a slip in it is reported."""
    first = as_text(cells[0])
    text = " ".join(as_text(cell) for cell in cells if not is_missing(cell))
    words = len(re.findall(r"[^\W\d_]{3,}", text))
    figures = len(re.findall(r"\d+(?:[-/:.]\d+)*", text))
    if numbered and _TOTAL.fullmatch(first):
        return True
    if _FOOTNOTE_MARK.match(first) and words:
        return words >= _count_numbers(cells)
    if is_number(first) or as_age(first):  # "2014, revised in May" speaks of a row above
        return words >= 2 and not _count_numbers(cells[1:]) and cells[0] in labels_above
    if not _count_numbers(cells):
        return words > 0 and (words >= figures or (":" in first and not first[0].isdigit()))
    return numbered and not first[:1].isdigit() and " " in first and words > figures + 1


def _lacks_row_name_heading(header: list[str], body: Rows, delimiter: str | None) -> bool:
    """R's write.table gives its row names no heading. Decimal commas also lengthen rows."""
    longer = bool(body) and all(_extent(cells) == len(header) + 1 for cells in body.values())
    return longer and (_are_labels(list(header)) or delimiter == " ")


def _check_widths(sheet: Sheet, header: list[str], body: Rows) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    numeric = (
        place
        for cells in body.values()
        for place, cell in enumerate(cells[: len(header)], 1)
        if is_number(cell)
    )
    needed = max(numeric, default=0) if sheet.delimiter else 0
    for line, cells in body.items():
        extra = cells[len(header) :]
        if _count_numbers(extra) or (sheet.delimiter == "," and _extent(extra)):
            remedy = "Give every column a heading, and check for a stray comma in a number or name."
        elif len(cells) < needed:
            remedy = "Give the row a cell for every column, with NA where a value is unknown."
        else:
            continue
        raise InputError(
            f"{sheet.source}, line {line}: the row has {max(_extent(cells), 1)} cells, "
            f"but the header has {len(header)}. {remedy}"
        )


def _column_names(header: list[str], where: str) -> list[str]:
    names: dict[str, None] = {}
    for place, heading in enumerate(header, 1):
        name = split_unit(heading)[0] or f"column_{place}"
        if name in names and snake_case(heading) != name and heading not in header[: place - 1]:
            name = snake_case(heading)  # the same word in two units, as catch (t) and catch (%)
        if name in names:
            raise InputError(f"{where}: the column '{heading}' appears twice. Keep one of them.")
        names[name] = None
    return list(names)
