"""The first page: the sentences that branch on the results, and the decision table."""

import math
from collections.abc import Iterator

import pandas as pd

from catchrule.inputs.fishery_settings import ALL_FLEETS, BASELINE
from catchrule.performance.risk import NOT_PRECAUTIONARY
from catchrule.present import recommendation
from catchrule.present.fishery.findings import FisheryFindings, relative
from catchrule.present.markup import Block, text
from catchrule.present.measures import advice
from catchrule.present.numbers import amount, listed, percent, tonnes

_FAR = 0.1  # of a TAC, for a catch to differ from it


def headline(found: FisheryFindings) -> str:
    """The paragraphs on next year's TACs, the choice of measure, its cost, and those that fail."""
    return recommendation.paragraphs(
        recommendation.opening(found),
        [*_expected_catch(found), *_cost(found)],
        recommendation.reasons(found),
        [*advice.failures(found), *_baseline(found)],
        advice.short_term(found),
    )


def _expected_catch(found: FisheryFindings) -> Iterator[str]:
    """In a mixed fishery a TAC can be far from what is caught."""
    if found.choice.favoured is None:
        return
    catches = []
    for stock in found.stocks:
        tac = found.decision(stock)["first_tac"][found.favourite]
        catch = found.median(stock, "catch")[found.first_year]
        if abs(catch - tac) > _FAR * tac:
            share = f" ({catch / tac:.0%} of its TAC)" if tac else ""
            catches.append(f"{tonnes(catch)} of {text(stock)}{share}")
    if not catches:
        return
    yield f"**The catch would differ from the TAC:** about {listed(catches)}."
    limits = found.base("limits")
    own = limits[(limits["candidate"] == found.favourite) & (limits["horizon"] == "short")]
    shares = own.groupby("limit")["share"].mean()[found.stocks]
    if shares.max() > 0.5:
        yield f"Most often the fleets stop when their quota of {text(shares.idxmax())} runs out."


def _baseline(found: FisheryFindings) -> Iterator[str]:
    rows = {stock: found.decision(stock).loc[BASELINE] for stock in found.stocks}
    failing = [
        f"{text(stock)} (risk {found.risk(row['risk'])})"
        for stock, row in rows.items()
        if row["verdict"] == NOT_PRECAUTIONARY
    ]
    if failing:
        yield f"The baseline fails for {listed(failing)}."


def _cost(found: FisheryFindings) -> Iterator[str]:
    if found.favourite == BASELINE:
        return
    row = found.transition(ALL_FLEETS, "landings").loc[found.favourite]
    gain = row["first_year_change"]
    share = relative(gain, row["first_year_baseline"])
    size = tonnes(abs(gain)) if math.isnan(share) else percent(abs(share))
    moves = f"{'cuts' if gain < 0 else 'raises'} landings by {size}"
    if gain == 0:
        moves = "leaves landings as they were"
    year = found.calendar_year(found.first_year)
    yield f"Against the baseline, {found.short(found.favourite)} {moves} in {year}."
    landings = _break_even(found, "landings")
    if not found.priced:
        yield f"Landings are {landings}."
    elif (profit := _break_even(found, "profit")) == landings:
        yield f"Landings and {found.earnings.lower()} are {landings}."
    else:
        yield f"Landings are {landings}. {found.earnings} is {profit}."


def _break_even(found: FisheryFindings, quantity: str) -> str:
    year = found.transition(ALL_FLEETS, quantity).loc[found.favourite, "break_even_year"]
    if pd.isna(year):
        return f"below the baseline's in the last year, {found.year('all')}"
    return f"at or above the baseline's from {found.calendar_year(year)} on"


def decision_table(found: FisheryFindings) -> Block:
    """Each measure's verdict, risk, landings, discards and profit."""
    horizon = found.standard.horizon
    further: advice.Columns = {
        "Discards (t)": (found.of_fleet(ALL_FLEETS, horizon, "discards"), amount)
    }
    if found.priced:
        profit = found.of_fleet(ALL_FLEETS, horizon, "profit")
        further[f"{found.earnings} ({found.money_unit})"] = (profit, found.money)
    return advice.decision_table(found, "landings", further)
