"""The sentences and tables that set measures, and the stocks under them, side by side."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from catchrule.conditioning.fishery import MADE_UP
from catchrule.performance.risk import NOT_PRECAUTIONARY
from catchrule.present import markup, plain, recommendation
from catchrule.present.findings import shades, verdicts_table
from catchrule.present.markup import Block, text
from catchrule.present.measures.findings import RECENT_YEARS, MeasureFindings
from catchrule.present.numbers import MISSING, amount, exact, listed, percent, ratio

Columns = dict[str, tuple[pd.Series, Callable[[float], str]]]  # values by measure, and their form
_STOCKS_ACROSS = 4  # in one table


def failures(found: MeasureFindings) -> Iterator[str]:
    """The standard, and the measures that do not meet it."""
    yield found.standard_in_words("the limit Blim")
    yield from recommendation.failures(found)


def short_term(found: MeasureFindings) -> Iterator[str]:
    """The risks that a verdict on later years hides."""
    limit = found.standard.threshold
    yearly = found.base("risk_by_year")
    first = yearly[(yearly["year"] == found.calendar[0]) & (yearly["candidate"] == found.favourite)]
    low = first[first["risk"] > limit]
    if len(low):
        lead = "starts" if low["risk"].min() > 0.5 else "may start"
        chances = listed(
            f"{found.risk(row.risk)} for {text(row.stock)}" for row in low.itertuples()
        )
        yield f"**SSB {lead} below Blim:** the chance in {found.year(1)} is {chances}."
    risks = {stock: found.decision(stock)["short_risk"][found.favourite] for stock in found.stocks}
    at_start = first.set_index("stock")["risk"].clip(lower=limit)
    high = [f"{found.risk(r)} for {text(name)}" for name, r in risks.items() if r > at_start[name]]
    if high and found.standard.horizon != "short":
        yield (
            f"**The short-term risk is above {found.threshold}:** {listed(high)} in "
            f"{found.span('short')} under {found.short(found.favourite)}."
        )


def warnings_table(found: MeasureFindings) -> Block | None:
    """The warnings, but for that of made-up figures, which heads the report."""
    notes = found.record["notes"]
    return plain.warnings_table([note["text"] for note in notes if note["code"] != MADE_UP])


def decision_table(found: MeasureFindings, gain: str, further: Columns) -> Block:
    """A phone has room for the measure, its verdict, its risk and the `gain` that ranks it."""
    rows = found.choice.rows.copy()
    idle = ~rows.index.isin(found.choice.fishing.index)
    rows.loc[idle, ["catch_variation", "overall_catch"]] = math.nan
    judged, overall = "Highest risk", f"Overall {gain} (t)"
    columns: Columns = {
        judged: (rows["worst_risk"], found.risk),
        overall: (rows["overall_catch"], amount),
        "Mean change": (rows["catch_variation"], percent),
    }
    if found.standard.horizon != "all":
        columns[f"{found.standard.horizon.title()}-term {gain} (t)"] = (rows["mean_catch"], amount)
    if len(found.scenarios) > 1:
        columns["Highest risk, base case"] = (rows["risk"], found.risk)
    columns |= {name: (values[rows.index], form) for name, (values, form) in further.items()}
    cells = {heading: values.map(form) for heading, (values, form) in columns.items()}
    cells["Most at risk"] = rows["worst_stock"].where(rows["worst_risk"] > 0, MISSING)
    order = dict.fromkeys([judged, overall, "Most at risk", *cells])
    labels = [
        f"**{text(name)}**" if name == found.choice.best else text(name) for name in rows.index
    ]
    # A measure that fails earns no shade, however much it yields.
    eligible = rows["overall_catch"].where(rows["worst_verdict"] != NOT_PRECAUTIONARY)
    return found.table(
        {"Measure": labels, "Verdict": rows["worst_verdict"].str.capitalize()}
        | {heading: cells[heading] for heading in order},
        list(rows.index),
        markdown=["Measure"],
        align="llrrl".ljust(len(order) + 2, "r"),
        shading={overall: shades(eligible)},
        sort={heading: list(values) for heading, (values, _) in columns.items()},
        verdicts=markup.Verdicts(
            list(rows["worst_risk"]),
            list(rows["worst_risk_se"]),
            found.standard.threshold,
            also_shade=[judged],
        ),
    )


def state_table(found: MeasureFindings) -> Block | None:
    """Each stock's SSB at the start, and its catches up to the favoured measure's first TAC."""
    rows = []
    last, first = found.calendar[0] - 1, found.first_year
    for stock in found.stocks:
        catch = found.median(stock, "catch")
        cells = {
            "Stock": stock,
            f"SSB in {found.year(1)} (t)": amount(found.median(stock, "ssb").iloc[0]),
            "Blim (t)": exact(found.facts["blim"][stock]),
            f"Real catch in {last} (t)": amount(found.history(stock)["catch"].get(last, math.nan)),
        }
        if first - 1 in catch:
            cells[f"Catch in {found.calendar_year(first - 1)} (t)"] = amount(catch[first - 1])
        tac = found.decision(stock)["first_tac"][found.favourite]
        cells[f"TAC for {found.calendar_year(first)} (t)"] = amount(tac)
        cells[f"Catch in {found.calendar_year(first)} (t)"] = amount(catch[first])
        rows.append(cells)
    return _without_blanks(pd.DataFrame(rows))


def _without_blanks(frame: pd.DataFrame) -> Block | None:
    return markup.table(frame.loc[:, (frame != MISSING).any()])


def verdict_tables(found: MeasureFindings) -> list[Block]:
    """Each stock's verdict, risk and mean catch under each measure, four stocks to a table."""
    starts = range(0, len(found.stocks), _STOCKS_ACROSS)
    groups = [found.stocks[start : start + _STOCKS_ACROSS] for start in starts]
    return [verdicts_table(found, {name: found.decision(name) for name in own}) for own in groups]


def record_table(found: MeasureFindings) -> Block | None:
    """Each stock's SSB, catch and F in the past, beside those under the favoured measure."""
    if recent_years(found) is None:
        return None
    performance = found.base("performance").set_index(
        ["candidate", "horizon", "statistic", "stock"]
    )
    future = performance["value"].sort_index()[found.favourite, found.standard.horizon]
    rows = []
    for stock in found.stocks:
        past = found.history(stock)
        recent = past[past.index >= found.calendar[0] - RECENT_YEARS].mean()
        cells = {"Stock": stock}
        for word, quantity in (("SSB", "ssb"), ("Catch", "catch")):
            cells[f"{word}, highest (t)"] = amount(past[quantity].max())
            cells[f"{word}, recent (t)"] = amount(recent[quantity])
            cells[f"{word}, future (t)"] = amount(future[f"mean_{quantity}", stock])
        cells["F, recent"] = ratio(recent["fbar"])
        cells["F, future"] = ratio(future["mean_f", stock])
        rows.append(cells)
    return _without_blanks(pd.DataFrame(rows))


def recent_years(found: MeasureFindings) -> str | None:
    """Those of the last ten before the simulation that any stock's history has, if any."""
    years = {year for stock in found.stocks for year in found.history(stock).index}
    recent = [year for year in years if year >= found.calendar[0] - RECENT_YEARS]
    return "–".join(map(str, sorted({min(recent), max(recent)}))) if recent else None
