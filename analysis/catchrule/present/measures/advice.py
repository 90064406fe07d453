"""The sentences and tables that set the measures side by side."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from catchrule.conditioning.fishery import MADE_UP
from catchrule.performance.risk import NOT_PRECAUTIONARY
from catchrule.present import markup, plain, recommendation
from catchrule.present.findings import shades, verdicts_table
from catchrule.present.markup import Block, text
from catchrule.present.measures.findings import MeasureFindings
from catchrule.present.numbers import MISSING, amount, listed, percent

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
    own = yearly[yearly["candidate"] == found.favourite]
    yearly = own.pivot(index="year", columns="stock", values="risk")[found.stocks]
    at_start = yearly.iloc[0]
    later = sorted({found.horizons["short"][1], len(found.calendar)} - {1})
    for stock, risk in at_start[at_start > limit].items():
        lead = f"The SSB of {text(stock)} {'starts' if risk > 0.5 else 'may start'} below Blim"
        yield f"**{lead}** ({found.risk(risk)} of simulated futures in {found.year(1)})."
        chances = [f"{found.risk(yearly[stock].iloc[n - 1])} in {found.year(n)}" for n in later]
        if chances:
            yield f"Under {found.short(found.favourite)}, that chance is {listed(chances)}."
    risks = {stock: found.decision(stock)["short_risk"][found.favourite] for stock in found.stocks}
    usual = at_start.clip(lower=limit)
    high = [f"{found.risk(r)} for {text(name)}" for name, r in risks.items() if r > usual[name]]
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
        align="llrrc".ljust(len(order) + 2, "r"),
        shading={overall: shades(eligible)},
        sort={heading: list(values) for heading, (values, _) in columns.items()},
        verdicts=markup.Verdicts(
            list(rows["worst_risk"]),
            list(rows["worst_risk_se"]),
            found.standard.threshold,
            also_shade=[judged],
        ),
    )


def verdict_tables(found: MeasureFindings) -> list[Block]:
    """Each stock's verdict, risk and mean catch under each measure, four stocks to a table."""
    starts = range(0, len(found.stocks), _STOCKS_ACROSS)
    groups = [found.stocks[start : start + _STOCKS_ACROSS] for start in starts]
    return [verdicts_table(found, {name: found.decision(name) for name in own}) for own in groups]
