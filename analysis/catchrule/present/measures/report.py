"""The parts that reports/fishery.ipynb and reports/predation.ipynb both call."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from catchrule.present import plain, replicates
from catchrule.present.findings import AdviceReport
from catchrule.present.markup import text
from catchrule.present.measures import advice, futures, record
from catchrule.present.measures.findings import MeasureFindings
from catchrule.present.numbers import listed
from catchrule.present.parts import part, section


def favourite(found: MeasureFindings) -> str:
    """The name of the recommended measure, or of the least bad."""
    return found.short(found.favourite)


def each(found: MeasureFindings, values: pd.Series, form: Callable[[Any], str] = str) -> str | None:
    """As in "cod: 0.3; ling and tusk: 0.2", or one value if every stock has it.

    Parameters
    ----------
    values : pandas.Series
        By stock. Those that are missing or 0 are left out.
    form : callable
        Gives a value's words.
    """
    words = values[values.notna() & (values != 0)].map(form)
    if len(words) == len(found.stocks) and words.nunique() == 1:
        return text(words.iloc[0])
    alike = words.groupby(words, sort=False)
    return text("; ".join(f"{listed(names.index)}: {value}" for value, names in alike)) or None


class MeasureReport(AdviceReport):
    """What the reports on several stocks have."""

    favourite = part(favourite)
    recent_years = part(record.recent_years)
    against_the_record = part(record.against_the_record)
    each = part(each)

    warnings_table = part(advice.warnings_table)
    state_table = part(record.state_table)
    verdict_tables = part(advice.verdict_tables)
    fan_figure = part(futures.fan_figure)
    record_table = part(record.record_table)
    scenarios_table = part(plain.scenarios_table)
    scenario_figure = part(futures.scenario_figure)
    replicates_figure = part(replicates.replicates_figure, "risk_by_replicates")

    measures = section("measures")
    stocks = section("stocks")  # with Robustness
