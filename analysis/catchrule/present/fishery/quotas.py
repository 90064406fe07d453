"""The tables of how the TACs are taken, and of what stops the fleets."""

from collections import defaultdict

import pandas as pd

from catchrule.present import markup
from catchrule.present.fishery.findings import TERMS, FisheryFindings, relative
from catchrule.present.markup import Block
from catchrule.present.numbers import MISSING, between, listed, percent
from catchrule.rounding import GAP

_UNLIMITED = "nothing"  # in the column `limit`
_NOTABLE_GAP = 0.01  # of a TAC
_NOTABLE_LIMIT = 0.1  # of the years


def uptake_table(found: FisheryFindings) -> Block:
    """The catch over and under each stock's TAC, as a share of it."""
    columns = {}
    for stock in found.stocks:
        tac, over, under = (
            found.of_stock(stock, "all", f"mean_{name}")
            for name in ("tac", "over_tac", "under_tac")
        )
        columns[stock] = map(_uptake, map(relative, over, tac), map(relative, under, tac))
    return found.table(columns, align="l" * (len(columns) + 1))


def _uptake(over: float, under: float) -> str:
    if pd.isna(over):
        return MISSING
    sides = {"over": over, "under": under}
    gaps = [f"{gap:.0%}{GAP}{side}" for side, gap in sides.items() if gap >= _NOTABLE_GAP]
    return ", ".join(gaps) or f"within{GAP}{_NOTABLE_GAP:.0%}"


def limits_table(found: FisheryFindings) -> Block | None:
    """What most often stops the fleets, under the measures in which anything does.

    Fleets that the same things stop share a row.
    """
    table = found.base("limits")
    rows = []
    for measure, own in table[table["limit"] != _UNLIMITED].groupby("candidate", sort=False):
        if not own["share"].any():
            continue
        shares = own.set_index(["horizon", "fleet", "limit"])["share"].sort_index()
        alike = defaultdict(list)
        for fleet in found.fleets:
            alike[tuple(_commonest(shares[term, fleet]) for term in TERMS)].append(fleet)
        for place, (limits, fleets) in enumerate(alike.items()):
            cells = [
                _ranges(shares[term].unstack().loc[fleets, list(names)])
                for term, names in zip(TERMS, limits, strict=True)
            ]
            which = "Every fleet" if len(alike) == 1 < len(fleets) else listed(fleets)
            rows.append(("" if place else measure, which, *cells))
    frame = pd.DataFrame(rows, columns=["Measure", "Fleets", "Short term", "Long term"])
    return markup.table(frame, align="llll")


def _commonest(shares: pd.Series) -> tuple[str, ...]:
    """The commonest limit, and the next if it matters."""
    top = shares[shares > 0].nlargest(2)
    return (*top.index[:1], *(name for name in top.index[1:] if top[name] >= _NOTABLE_LIMIT))


def _ranges(shares: pd.DataFrame) -> str:
    """Of fleets by limits."""
    spans = {name: between(percent(own.min()), percent(own.max())) for name, own in shares.items()}
    return ", ".join(f"{name} ({span})" for name, span in spans.items()) or _UNLIMITED
