"""How long a stock that starts below Blim takes to rebuild."""

from typing import NamedTuple

import pandas as pd

from catchrule.present.findings import Findings
from catchrule.present.numbers import listed
from catchrule.rounding import GAP, as_given


class Rebuilding(NamedTuple):
    years: pd.Series  # by candidate
    meaning: str


def rebuilding(found: Findings) -> Rebuilding | None:
    """In the base case, for the stocks that start below Blim in most replicates, if any do."""
    if not {"risk_by_year", "performance"} <= found.tables.keys():
        return None
    risks = found.base("risk_by_year")
    at_start = risks[risks["year"] == risks["year"].min()].groupby("stock")["risk"].min()
    low = list(at_start.index[at_start > 0.5])
    waits = found.base("performance").query("horizon == 'all' and statistic == 'recovery_time'")
    waits = waits[waits["stock"].isin(low)]
    if waits.empty:
        return None
    level = found.standard.recovery_level
    aim = level.replace("blim", "Blim") if isinstance(level, str) else f"{as_given(level)}{GAP}t"
    who = listed(low) if found.is_fishery else "the stock"
    whose = "the slowest one's SSB" if len(low) > 1 else "its SSB"
    meaning = (
        f"At the start, {who} {'are' if len(low) > 1 else 'is'} below Blim. Years to rebuild is "
        f"the mean wait until {whose} first reaches {aim}, in the base case. A future that never "
        f"gets there counts all {risks['year'].nunique()} years."
    )
    return Rebuilding(waits.groupby("candidate")["value"].max(), meaning)
