"""Reads and writes the tidy tables of a stock folder."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from catchrule.errors import InputError
from catchrule.files.cells import Table
from catchrule.files.headings import unit_factor
from catchrule.files.layout import find_table
from catchrule.files.sheets import read_sheets

# Text that a spreadsheet would run, or that starts with the apostrophe that prevents it.
_NEEDS_APOSTROPHE = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r\n#])")


def read_table(
    path: Path | str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    text: Sequence[str] = (),
) -> pd.DataFrame:
    """The named columns of a CSV or xlsx table, indexed by line number.

    Columns in `text` are str, and the rest floats with NaN for missing values. A unit in a heading
    is converted to ours. `attrs["ignored"]` lists the other columns.
    """
    known = list(dict.fromkeys([*required, *optional, *text]))
    table = choose_sheet(path, required, known)
    columns = match_columns(table, required, known)
    # Text says nothing about the decimal mark, however much it looks like a number.
    numeric = replace(
        table, cells=table.cells.drop(columns=[columns[n] for n in text if n in columns])
    )
    values = {
        name: table.text(column).map(restore_text).astype(str)
        if name in text
        else read_quantity(numeric, column, name)
        for name, column in columns.items()
    }
    frame = pd.DataFrame(values, table.cells.index)
    frame.attrs["ignored"] = [column for column in table.cells if column not in columns.values()]
    return frame


def read_tables(path: Path | str, known: Sequence[str] = ()) -> list[Table]:
    """Every table in a file, one for each sheet, with whatever columns it has."""
    return [find_table(sheet, known) for sheet in read_sheets(path)]


def read_quantity(table: Table, column: str, quantity: str) -> pd.Series:
    """A column's numbers, converted from the unit that its heading states."""
    factor = unit_factor(quantity, table.unit(column), table.source)
    numbers = table.numbers(column)
    if factor == 0.01 and numbers.max() <= 1:  # cells such as 50% are fractions already
        return numbers
    return numbers * factor if factor >= 1 else numbers / (1 / factor)


def match_columns(table: Table, required: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    """The table's column for each known name. Refuses what is missing or looks misspelt."""
    squeezed = {name.replace("_", ""): name for name in known}
    columns: dict[str, str] = {}
    for column in table.cells:
        name = squeezed.get(column.replace("_", ""))
        if name in columns:
            raise InputError(f"{table.source}: the column '{name}' appears twice. Keep one.")
        if name:
            columns[name] = column
    absent = [name for name in known if name not in columns]
    for column in table.cells:
        if column not in columns.values() and (near := resembles(column, absent)):
            raise InputError(
                f"{table.source}: unknown column '{table.headings[column]}'. Did you mean "
                f"'{near}'? If not, remove the column or give it a quite different name."
            )
    if missing := [name for name in required if name not in columns]:
        found = ", ".join(list(table.cells)[:20])
        raise InputError(
            f"{table.source}: no column '{missing[0]}' (found: {found}). "
            f"The header row needs {', '.join(required)}."
        )
    return columns


def write_table(frame: pd.DataFrame, path: Path | str) -> None:
    """Write UTF-8 CSV without the index. Floats round-trip, and no text can run as a formula.

    Excel takes a file for UTF-8 only if it has a byte-order mark, which plain ASCII does not need.
    """
    columns = [_written(column) for _, column in frame.items()]
    header = ",".join(_format(str(name)) for name in frame.columns)
    lines = [header, *map(",".join, zip(*columns, strict=True))]
    content = "\n".join(lines) + "\n"
    Path(path).write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def choose_sheet(path: Path | str, required: Sequence[str], known: Sequence[str]) -> Table:
    sheets = read_sheets(path)
    sheets = [sheet for sheet in sheets if sheet.has_numbers()] or sheets  # not those of notes
    tables = [find_table(sheet, known) for sheet in sheets]
    fitting = [table for table in tables if set(required) <= set(table.cells)]
    if len(fitting) > 1:
        names = " and ".join(f"'{table.name}'" for table in fitting)
        raise InputError(f"{path}: the sheets {names} could each be the table. Keep one of them.")
    return max(fitting or tables, key=lambda table: len(set(known) & set(table.cells)))


def resembles(column: str, names: Sequence[str]) -> str | None:
    """The name that a column misspells, shortens or puts in another order."""
    words = set(column.split("_"))
    related = [
        name for name in names if words <= set(name.split("_")) or sorted(name) == sorted(column)
    ]
    return next(iter(get_close_matches(column, names, 1, 0.72) + related), None)


def _written(column: pd.Series) -> list[str]:
    """Each distinct value is formatted once, since result tables repeat their labels."""
    if column.dtype == object:  # factorize would take 1, 1.0 and True for one value
        return list(map(_format, column))
    codes, values = pd.factorize(column)
    formatter = repr if column.dtype.kind == "f" else _format
    return np.array([*map(formatter, values.tolist()), ""], dtype=object)[codes].tolist()


def _format(value: object) -> str:
    if isinstance(value, int | float | np.number):
        return "" if value != value else str(value)
    return "" if value is None or value is pd.NA else _quote(_neutralise(str(value)))


def _neutralise(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _NEEDS_APOSTROPHE.match(text) else text


def _quote(text: str) -> str:
    """Semicolons and tabs too, at which another country's spreadsheet would start a new cell."""
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\n]', text) else text


def restore_text(text: str) -> str:
    return text[1:] if text.startswith("'") and _NEEDS_APOSTROPHE.match(text) else text
