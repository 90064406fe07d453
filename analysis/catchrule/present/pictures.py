"""Figures from the cache, so that a report whose words alone have changed draws nothing.

A figure is kept under the content of the results that it shows, which every run works out anew.
"""

from functools import lru_cache
from importlib.metadata import version
from typing import Any

import pandas as pd

from catchrule.evaluation import cache
from catchrule.present import markup, style
from catchrule.present.parts import Report

# In no figure, and changed by every edit of notes.md.
_ONLY_WORDS = ("commentary", "inputs")
_LIBRARIES = ("matplotlib", "pandas", "scipy", "seaborn")


def show_figure(report: Report, name: str, notebook: str) -> None:
    """Show what the report's part of this `name` draws. `notebook` stands for all its code."""
    key = cache.fingerprint(name, notebook, _content(report), style.in_force())
    if (kept := cache.recall(key)) is None:
        kept = [[block.report, block.preview] for block in markup.blocks(getattr(report, name)())]
        cache.store(key, kept)
    markup.show(markup.Block(*block) for block in kept)


@lru_cache(maxsize=1)
def _content(report: Report) -> str:
    """Of its results, which no shipped cell changes, and of the software that draws them."""
    record = {key: value for key, value in report.record.items() if key not in _ONLY_WORDS}
    tables = {name: _exactly(table) for name, table in report.tables.items()}
    software = [cache.code_hash(leaving_out=("shipped",)), *map(version, _LIBRARIES)]
    return cache.fingerprint(repr(record), tables, software)


def _exactly(table: pd.DataFrame) -> list[Any]:
    columns = [table.index.to_numpy(), *(column.to_numpy() for _, column in table.items())]
    values = [each if each.dtype.kind in "biuf" else repr(each.tolist()) for each in columns]
    return [repr([*table.columns, *table.dtypes]), *values]
