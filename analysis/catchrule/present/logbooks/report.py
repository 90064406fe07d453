"""What the two reports on logbooks share."""

import pandas as pd

from catchrule.errors import InputError
from catchrule.evaluation.results import Results
from catchrule.present import plain
from catchrule.present.markup import Block
from catchrule.present.numbers import MISSING
from catchrule.present.parts import Report, part


def decimals(values: pd.Series, places: int = 2) -> list[str]:
    return [MISSING if pd.isna(v) else f"{v:z.{places}f}".replace("-", "−") for v in values]


def warnings_table(results: Results) -> Block | None:
    """The warnings, if there are any."""
    return plain.warnings_table(results.warnings)


class LogbookReport(Report):
    def __init__(self, results: Results) -> None:
        if results.record["kind"] != self._notebook:
            name = results.record["name"]
            raise InputError(f"These are the results of {name}, not of {self._notebook}.")
        self._found = results

    warnings_table = part(warnings_table)
