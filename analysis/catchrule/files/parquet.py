"""Write tables that are too long for memory as Parquet, a part at a time."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from catchrule.settings import Array


class Labels(NamedTuple):
    """A column of text, which R reads as a factor and pandas as a category."""

    names: Sequence[str]
    places: Array | int = 0  # in `names`


Part: TypeAlias = Mapping[str, Array | Labels | float]  # columns that broadcast to one shape


def write_parts(parts: Iterable[tuple[Path, Part]]) -> None:
    """Each becomes a group of rows in its file. NaN is written as a missing value."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    writers: dict[Path, Any] = {}
    with ExitStack() as closing:
        for path, part in parts:
            rows = _rows(part)
            if path not in writers:
                repeating = [each.name for each in rows.schema if each.type != pa.float64()]
                file = closing.enter_context(path.open("wb"))
                writer = ParquetWriter(file, rows.schema, use_dictionary=repeating)
                writers[path] = closing.enter_context(writer)
            writers[path].write_table(rows)


def _rows(part: Part) -> Any:
    import pyarrow as pa

    values = (column.places if isinstance(column, Labels) else column for column in part.values())
    columns = {}
    for (name, column), spread in zip(part.items(), np.broadcast_arrays(*values), strict=True):
        if isinstance(column, Labels):
            places = spread.astype(np.int32).ravel()
            columns[name] = pa.DictionaryArray.from_arrays(places, list(column.names))
        else:
            columns[name] = pa.array(spread.ravel(), from_pandas=True)
    return pa.table(columns)
