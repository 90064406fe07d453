"""The advice: sentences that hold however awkward the results, warnings, and the decision table."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from catchrule.evaluation.advice import ABOUT_THE_CHOICE
from catchrule.performance.risk import NOT_PRECAUTIONARY
from catchrule.present import markup, plain, recommendation
from catchrule.present.findings import quota_range, shades
from catchrule.present.markup import Block, text
from catchrule.present.numbers import amount, change, exact, percent, ratio
from catchrule.present.stock.findings import StockFindings
from catchrule.rounding import GAP

# The first page, in characters of prose.
_ROOM = 3700  # beside the terms and the caption
_A_ROW = 125
_WRAPS_AFTER = 34  # characters of a rule's name
_A_PARAGRAPH = 80
_MOST_LISTED = 40  # rules in the report's own full table


def headline(found: StockFindings) -> str | None:
    """The paragraphs on next year's catch, the choice of rule and those that fail; or quotas."""
    if not found.simulated:
        return _quotas(found) if "index_advice" in found.tables else None
    return recommendation.paragraphs(
        recommendation.opening(found),
        recommendation.reasons(found),
        [_standard(found), *recommendation.failures(found)],
        _short_term(found),
    )


def _quotas(found: StockFindings) -> str:
    advice = found.tables["index_advice"]
    first = advice.iloc[0]
    rules = f"The {len(advice)} index rules give" if len(advice) > 1 else "The index rule gives"
    basis = text(found.references.loc["last_advice", "basis"])
    return (
        f"**{rules} a quota of {quota_range(advice)} for {first['year']}.** The starting point is "
        f"{exact(first['last_advice'])}{GAP}t ({basis})."
    )


def _standard(found: StockFindings) -> str:
    own = found.record["model"].get("blim_by_scenario", {})
    levels = [f"{exact(found.points['blim'])}{GAP}t"]
    levels += [f"{exact(blim)}{GAP}t in “{text(name)}”" for name, blim in own.items()]
    return found.standard_in_words(f"the limit Blim ({'; '.join(levels)})")


def _short_term(found: StockFindings) -> Iterator[str]:
    at_start = found.yearly_risk.iloc[:, 0]
    name = found.choice.favoured or found.rows.index[0]
    row, unfished = found.rows.loc[name], found.rows.iloc[0]
    limit = found.standard.threshold
    starts_low = at_start.min() > limit
    rises = row["short_risk"] > max(limit, at_start[name]) and found.standard.horizon != "short"
    if starts_low:
        share = ("at least " if at_start.nunique() > 1 else "") + found.risk(at_start.min())
        lead = f"The stock {'starts' if at_start.min() > 0.5 else 'may start'} below Blim"
        yield f"**{lead}** ({share} of simulated futures in {found.year(1)})."
    if rises:
        yield (
            f"**The short-term risk is above {found.threshold}:** {found.risk(row['short_risk'])} "
            f"in {found.span('short')} under {found.short(name)}."
        )
    yield from _inherited_risk(found)
    if not (starts_low or rises):
        return
    closed = f", and {percent(unfished['short_recovery'])} with no fishing"
    yield (
        f"The chance that SSB is at or above {found.recovery_level()} in "
        f"{found.year('short')} is {percent(row['short_recovery'])} under "
        f"{found.short(name)}{'' if row['unfished'] else closed}."
    )


def _inherited_risk(found: StockFindings) -> Iterator[str]:
    """Prob3 is the worst year's risk, and the worst year often comes before any rule can act."""
    first, last = found.horizons["short"]
    early = found.yearly_risk.iloc[:, first - 1 : min(last, found.simulation.lag + 1)]
    common = early.loc[:, early.nunique() == 1].iloc[0]
    if found.standard.statistic != "prob3" or common.empty or common.max() == 0:
        return
    same = found.choice.rules["short_risk"] == common.max()
    year = found.calendar_year(common.idxmax())
    if len(same) > 1 and same.all():
        yield f"The short-term risk is that of {year}, so it is the same for every rule."
    elif same.any():
        which = f"{same.sum()} of the rules" if len(same) > 1 else "this rule"
        yield f"For {which} the short-term risk is that of {year}, before any rule has had effect."


def warnings_table(found: StockFindings, place: str) -> Block | None:
    """The warnings that belong in this place, with those about the chosen rule first.

    Parameters
    ----------
    place : {"above", "below"}
        As many go above the decision table as leave it on the first page.
    """
    notes = sorted(found.record["notes"], key=lambda note: note["code"] not in ABOUT_THE_CHOICE)
    names = found.shown if found.simulated else []
    used = _A_ROW * sum(1 + len(name) // _WRAPS_AFTER for name in names)
    used += sum(len(words) + _A_PARAGRAPH for words in (headline(found) or "").split("\n\n"))
    warnings = []
    for note in notes:
        used += len(note["text"]) + _A_PARAGRAPH
        if place == ("above" if used <= _ROOM else "below"):
            warnings.append(note["text"])
    return plain.warnings_table(warnings)


def quota_table(found: StockFindings) -> Block | None:
    """Next year's quota under each index rule."""
    advice = found.tables["index_advice"]
    cells = {
        "Rule": advice["candidate"],
        "Quota (t)": advice["advice"].map(exact),
        "Change": (advice["advice"] / advice["last_advice"] - 1).map(change),
        "Index ratio": advice["index_ratio"].map(ratio),
        "Before limits (t)": advice["unlimited"].map(exact),
        "Limit applied": advice["limited"].map({True: "yes", False: "no"}),
    }
    return markup.table(pd.DataFrame(cells))


def decision_table(found: StockFindings) -> Block:
    """The verdict, first TAC, risk, yield and stability of each rule, or of a shortlist."""
    return _decisions(found, found.shown)


def all_rules_table(found: StockFindings) -> Block | None:
    """The decision table in full, where it was cut to a shortlist from fewer than 40 rules."""
    if len(found.shown) < len(found.rows) <= _MOST_LISTED:
        return _decisions(found, list(found.rows.index))
    return None


def _decisions(found: StockFindings, names: list[str]) -> Block:
    rows = found.rows.loc[names].copy()
    idle = ~rows.index.isin(found.choice.fishing.index)
    rows.loc[idle, ["catch_variation", "overall_catch"]] = math.nan
    horizon = found.standard.horizon
    several = len(found.scenarios) > 1
    judged = "Risk, worst scenario" if several else "Risk"
    # A phone has room for the first two, beside the rule and its verdict.
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        judged: ("worst_risk", found.risk),
        "Overall yield (t)": ("overall_catch", amount),
        "First TAC (t)": ("first_tac", amount),
        "Mean change": ("catch_variation", percent),
    }
    if horizon != "all":
        columns[f"{horizon.title()}-term yield (t)"] = ("mean_catch", amount)
    if several:
        columns["Risk, base case"] = ("risk", found.risk)
    columns["Risk, short term"] = ("short_risk", found.risk)
    cells = {heading: rows[key].map(form) for heading, (key, form) in columns.items()}
    cells["First TAC (t)"] += rows["effort_control"].map({True: f"{GAP}†", False: ""})
    cells["First TAC (t)"] = cells["First TAC (t)"].mask(rows["unfished"], "0")
    sort = {heading: rows[key].tolist() for heading, (key, _) in columns.items()}
    # A collapsed stock's catch can be steady too, so a failing rule earns no shade.
    open_to_choice = rows["worst_verdict" if found.choice.best else "verdict"] != NOT_PRECAUTIONARY
    eligible = rows[open_to_choice & rows["catch_variation"].notna()].reindex(rows.index)
    labels = {name: text(found.numbered(name)) for name in names}
    if best := found.choice.best:
        labels[best] = f"**{labels[best]}**"
    return found.table(
        {"Rule": labels.values(), "Verdict": rows["worst_verdict"].str.capitalize(), **cells},
        names,
        markdown=["Rule"],
        align="ll" + "r" * len(columns),
        shading={
            "Overall yield (t)": shades(eligible["overall_catch"]),
            # On a root scale, so that one wild rule does not make the rest look alike.
            "Mean change": shades(-(eligible["catch_variation"].round(2) ** 0.5)),
        },
        sort=sort | {"Rule": [found.number[name] for name in names]},
        verdicts=markup.Verdicts(
            rows["worst_risk"].tolist(),
            rows["worst_risk_se"].tolist(),
            found.standard.threshold,
            also_shade=[judged],
        ),
    )
