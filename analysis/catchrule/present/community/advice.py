"""The sentences that branch on the results, and the tables."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from catchrule.inputs.community_settings import OTHER_FOOD, UNKNOWN_FOOD, CommunityMeasure
from catchrule.inputs.fishery_settings import BASELINE
from catchrule.inputs.stock_settings import BASE_SCENARIO
from catchrule.performance.risk import BORDERLINE, NOT_PRECAUTIONARY, PRECAUTIONARY
from catchrule.present import markup, recommendation
from catchrule.present.community.findings import CommunityFindings
from catchrule.present.findings import VERDICTS
from catchrule.present.markup import Block, text
from catchrule.present.measures import advice
from catchrule.present.numbers import amount, count, exact, listed, listed_if, percent
from catchrule.rounding import GAP, as_given

_MOST_CHANGES = 12  # rows of the table of verdicts that change
_MOST_NAMED = 3  # stocks or prey in one place


def headline(found: CommunityFindings) -> str:
    """The paragraphs on next year's TACs with the answer on predation, and on the choice."""
    return recommendation.paragraphs(
        [*recommendation.opening(found), _lead(found), *_own_risks(found)],
        recommendation.reasons(found),
        advice.failures(found),
        advice.short_term(found),
    )


def answer(found: CommunityFindings) -> str:
    """In which cases what is safe with M held fixed is not so with predation, and the reverse."""
    return recommendation.paragraphs(_losses(found), _gains(found))


def _fished(found: CommunityFindings) -> pd.DataFrame:
    return found.compared[~found.compared["unfished"]]


def _safe_alone(found: CommunityFindings) -> pd.DataFrame:
    rows = _fished(found)
    return rows[rows["verdict_fixed"] == PRECAUTIONARY]


def _lead(found: CommunityFindings) -> str:
    verdicts = set(_safe_alone(found)["verdict"])
    rule = "rule that is precautionary for a stock alone"
    if not verdicts:
        return "**No rule that fishes is precautionary even for a stock alone.**"
    if NOT_PRECAUTIONARY in verdicts:
        return f"**A {rule} is not always so with predation.**"
    if BORDERLINE in verdicts:
        return f"**A {rule} may be borderline with predation,** but none clearly fails."
    return f"**Every {rule} is still so with predation,** in the cases that were tried."


def _own_risks(found: CommunityFindings) -> Iterator[str]:
    if (name := found.choice.favoured) is None:
        return
    highest = found.compared[found.compared["candidate"] == name][["risk", "risk_fixed"]].max()
    yield (
        f"Under {found.short(name)}, the highest risk is {found.risk(highest['risk'])} with "
        f"predation, and {found.risk(highest['risk_fixed'])} with natural mortality (M) held fixed."
    )


def _losses(found: CommunityFindings) -> Iterator[str]:
    safe = _safe_alone(found)
    if safe.empty:
        yield "With M held fixed, the standard is met in no case with fishing."
        return
    lost, unsure = (safe[safe["verdict"] == each] for each in (NOT_PRECAUTIONARY, BORDERLINE))
    outcomes = {f"fails in {len(lost)}": len(lost), f"is borderline in {len(unsure)}": len(unsure)}
    yield f"With M held fixed, the standard is met in {count(len(safe), 'case')} with fishing."
    yield f"With predation it {listed_if(outcomes) or 'is met in all'} of them."
    if len(lost) > 1 and len(found.scenarios) > 1 and lost["scenario"].nunique() == 1:
        yield f"All those failures are in {_place(lost['scenario'].iloc[0])}."
    yield from _examples(found, lost if len(lost) else unsure, "rises")


def _place(scenario: str) -> str:
    return "the base case" if scenario == BASE_SCENARIO else f"the scenario “{text(scenario)}”"


def _gains(found: CommunityFindings) -> Iterator[str]:
    rows = _fished(found)
    won = rows[(rows["verdict_fixed"] == NOT_PRECAUTIONARY) & (rows["verdict"] == PRECAUTIONARY)]
    if len(won):
        cases = count(len(won), "case")
        yield f"A fixed M overstates the risk in {cases} that failed with it and passed without."
        yield from _examples(found, won, "falls")


def _examples(found: CommunityFindings, rows: pd.DataFrame, moves: str) -> Iterator[str]:
    """The largest change for each of the stocks that change most."""
    rows = rows.assign(gap=(rows["risk"] - rows["risk_fixed"]).abs())
    largest = rows.sort_values("gap", ascending=False, kind="stable").drop_duplicates("stock")
    for row in largest.head(_MOST_NAMED).itertuples():
        where = _place(row.scenario)
        yield (
            f"For {text(row.stock)} under {found.short(row.candidate)}, in {where}, the risk "
            f"{moves} from {found.risk(row.risk_fixed)} to {found.risk(row.risk)}."
        )
    if len(others := largest["stock"][_MOST_NAMED:]):
        yield f"It also {moves} for {listed(map(text, others))}."


def decision_table(found: CommunityFindings) -> Block:
    """Each measure's verdict, risk and yield with predation, and its risk with M held fixed."""
    fixed = found.compared.groupby("candidate")["risk_fixed"].max()
    return advice.decision_table(found, "yield", {"Highest risk, M fixed": (fixed, found.risk)})


def changes_table(found: CommunityFindings) -> Block | None:
    """The cases whose verdict predation changes: the 12 whose risk changes most."""
    rows = found.compared[found.compared["verdict"] != found.compared["verdict_fixed"]]
    if rows.empty:
        return None
    gaps = (rows["risk"] - rows["risk_fixed"]).abs()
    shown = rows.loc[gaps.nlargest(_MOST_CHANGES).index]
    table = _compared(found, shown, {"Stock": shown["stock"]})
    if len(shown) < len(rows):
        return table.about(f"{len(shown)} of {len(rows)} are shown.", "largest")
    return table


def comparison_tables(found: CommunityFindings) -> list[Block]:
    """For each stock, every measure in every scenario, with M held fixed and with predation."""
    tables = []
    for number, (stock, rows) in enumerate(found.compared.groupby("stock", sort=False), 1):
        rows = rows.sort_values("candidate", key=lambda c: c.map(found.number), kind="stable")
        subject = f"{text(stock)} (Blim {exact(found.facts['blim'][stock])}{GAP}t):"
        tables.append(_compared(found, rows, {}).about(subject, str(number)))
    return tables


def _compared(found: CommunityFindings, rows: pd.DataFrame, first: dict[str, Any]) -> Block:
    columns = first | {"Scenario": rows["scenario"].replace(BASE_SCENARIO, "Base case")}
    shading = {}
    for heading, end in (("M fixed", "_fixed"), ("Predation", "")):
        verdicts = rows[f"verdict{end}"]
        risks = rows[f"risk{end}"].map(found.risk)
        columns[heading] = verdicts.map(VERDICTS) + f"{GAP}(" + risks + ")"
        shading[heading] = list(verdicts.str.capitalize().map(markup.VERDICT_SHADES))
    align = "l" * (len(columns) + 1) + "rr"
    columns["Catch, M fixed (t)"] = rows["mean_catch_fixed"].map(amount)
    columns["Catch, predation (t)"] = rows["mean_catch"].map(amount)
    return found.table(columns, list(rows["candidate"]), align=align, shading=shading)


def diet_table(found: CommunityFindings) -> Block | None:
    """What each predator consumes, and the shares of the stocks and of what is not known."""
    eaten = found.eaten.reindex(columns=[*found.prey, OTHER_FOOD, UNKNOWN_FOOD], fill_value=0.0)
    total = eaten.sum(axis=1).sort_values(ascending=False)
    shares = eaten.div(total, axis=0).loc[total.index[total > 0]]

    def main_prey(own: pd.Series) -> str:
        largest = own[own >= 0.005].nlargest(_MOST_NAMED)
        return ", ".join(f"{stock}{GAP}{percent(share)}" for stock, share in largest.items())

    columns = {
        "Consumption (t)": total[shares.index].map(amount),
        "The stocks": shares[found.prey].sum(axis=1).map(percent),
        "Chiefly": shares[found.prey].apply(main_prey, axis=1) if found.prey else "",
        "No stomachs": shares[UNKNOWN_FOOD].map(percent),
    }
    return markup.table(pd.DataFrame(columns).reset_index(names="Predator"), align="lrclr")


def measures_table(found: CommunityFindings) -> Block:
    """Each measure's rules, and what it does to predators."""
    cells = []
    for name, measure in {BASELINE: CommunityMeasure(), **found.settings.measures}.items():
        rules = pd.Series({s: found.record["candidates"][f"{s}: {name}"] for s in found.stocks})
        alike = rules.groupby(rules, sort=False)
        parts = [f"{listed(stocks.index)}: {rule}" for rule, stocks in alike]
        parts += [
            f"The numbers of {predator} are multiplied by {as_given(multiple)}."
            for predator, multiple in measure.predators.items()
        ]
        cells.append(" ".join(parts))
    return found.table({"What it does": cells}, align="ll")
