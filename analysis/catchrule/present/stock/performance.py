"""Tables and lists with a row for each rule: what it does, and how it fares."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from catchrule.performance.risk import PRECAUTIONARY
from catchrule.present import markup
from catchrule.present.markup import Block, text
from catchrule.present.numbers import amount, percent, percent_as_given, ratio, tonnes
from catchrule.present.stock.findings import StockFindings
from catchrule.rounding import GAP

_TERMS = ("short", "medium", "long")


def _share(fraction: float) -> str:
    return percent(fraction, int(1e-9 < fraction < 0.0995))


_EVENTS = {
    "closure": "Years closed",
    "f_capped": "F at its cap",
    "stabiliser_binds": "Limit binds",
    "beta1": "β1",
    "beta2": "β2",
    "beta3": "β3",
    "assessment_failed": "Fit failed",
    "no_target": "No target found",
}
STATISTICS: dict[str, tuple[str, Callable[[float], str]]] = {
    "prob1": ("Prob1", _share),
    "prob2": ("Prob2", _share),
    "prob3": ("Prob3", _share),
    "mean_catch": ("Yield (t)", amount),
    "median_catch": ("Median yield (t)", amount),
    "catch_over_msy": ("Share of MSY", percent),
    "mean_landings": ("Landings (t)", amount),
    "mean_discards": ("Discards (t)", amount),
    "mean_bycatch": ("By-catch (t)", amount),
    "catch_variation": ("Mean change", percent),
    "catch_change": ("Median change", percent),
    "sd_catch": ("Yield sd (t)", amount),
    "sd_catch_within": ("Within runs (t)", amount),
    "sd_catch_between": ("Between runs (t)", amount),
    "yield_instability": ("Yield index (t)", amount),
    "effort_instability": ("Effort index", ratio),
    "mean_f": ("Mean F", ratio),
    "sd_f": ("F sd", ratio),
    "mean_ssb": ("Mean SSB (t)", amount),
    "sd_ssb_within": ("SSB sd within runs (t)", amount),
    "sd_ssb_between": ("SSB sd between runs (t)", amount),
    "recovery": ("Recovery", percent),
    "recovery_time": ("Years to recover", "{:.1f}".format),
    "extinction": ("Extinction", _share),
    "expected_loss": ("Expected loss", amount),
    **{name: (heading, _share) for name, heading in _EVENTS.items()},
}


def rules_table(found: StockFindings) -> Block | None:
    """Each rule in a plain sentence."""
    described = found.record["candidates"]
    if found.simulated:
        described = {found.numbered(name): described[name] for name in found.shown}
    frame = pd.DataFrame(described.items(), columns=["Rule", "What it does"])
    return markup.table(frame, align="ll")


def _with_errors(
    found: StockFindings, name: str, horizon: str, form: Callable[[float], str], error: Callable
) -> list[str]:
    values, errors = (found.statistic(name, horizon, c)[found.shown] for c in ("value", "se"))
    return [
        form(value) + (f"{GAP}±{error(se)}" if se > 1e-9 * max(value, 1) and value >= 5e-4 else "")
        for value, se in zip(values, errors, strict=True)
    ]


def _points(se: float) -> str:
    return f"{100 * se:.1f}" if se >= 0.0005 else f"{100 * se:.1g}" if se >= 5e-6 else "0.0"


def _heading(found: StockFindings, words: str, horizon: str) -> str:
    """The horizon is named too if another has the same years."""
    same = sum(found.span(term) == found.span(horizon) for term in _TERMS) > 1
    unbroken = found.span(horizon).replace("–", "\N{WORD JOINER}–\N{WORD JOINER}")
    return f"{words} {unbroken} ({horizon})" if same else f"{words} {unbroken}"


def risk_table(found: StockFindings) -> Block:
    """Risk by horizon, with its Monte Carlo error."""
    chosen, judged = found.standard.statistic, found.standard.horizon
    wanted = [(chosen, horizon) for horizon in dict.fromkeys([*_TERMS, judged])]
    wanted += [(name, judged) for name in ("prob1", "prob2", "prob3") if name != chosen]
    cells, shading = {}, {}
    for name, horizon in wanted:
        heading = _heading(found, name.capitalize(), horizon)
        cells[heading] = _with_errors(found, name, horizon, found.risk, _points)
        if name == chosen:
            above = found.statistic(name, horizon)[found.shown] > found.standard.threshold
            shading[heading] = (-2 * above).tolist()
    return found.table(cells, shading=shading)


def yield_table(found: StockFindings) -> Block:
    """Yield and its change from year to year by horizon, with their Monte Carlo errors."""
    cells = {
        _heading(found, "Yield (t)", term): _with_errors(
            found, "mean_catch", term, amount, lambda se: amount(se, 2)
        )
        for term in _TERMS
    }
    for term in ("short", "long"):
        changes = _with_errors(found, "catch_variation", term, percent, _points)
        catches = found.statistic("mean_catch", term).mask(found.rows["unfished"], 0)[found.shown]
        pairs = zip(changes, catches, strict=True)
        cells[_heading(found, "Mean change", term)] = [cell if c else "–" for cell, c in pairs]
    return found.table(cells)


def own_statistics(found: StockFindings) -> tuple[str, ...]:
    """The names of the events that users' rules flag."""
    names = found.base("performance")["statistic"].unique()
    return tuple(name for name in names if name not in STATISTICS)


def _columns(found: StockFindings, *names: str, horizon: str | None = None) -> dict[str, list[str]]:
    """By heading, without the statistics that none of the rules shown has."""
    columns = {}
    for name in names:
        heading, form = STATISTICS.get(name, (name, _share))
        if (values := found.statistic(name, horizon)[found.shown]).notna().any():
            columns[heading] = [form(value) for value in values]
    return columns


def _parts_of_the_catch(found: StockFindings) -> list[str]:
    parts = ["mean_landings", "mean_discards"] if found.statistic("mean_discards").any() else []
    return [*parts, "mean_bycatch"]


def stock_table(found: StockFindings) -> Block:
    """Mean SSB and F, the parts of the catch, recovery and extinction."""
    cells = _columns(found, "mean_ssb", "mean_f", *_parts_of_the_catch(found))
    year = found.year(found.standard.horizon)
    dates = {"recovery": f" in {year}", "recovery_time": "", "extinction": f" by {year}"}
    if found.statistic("recovery_time").iloc[0] < 0.5:  # most futures start above the level
        del dates["recovery_time"]
    for name, date in dates.items():
        cells |= {heading + date: column for heading, column in _columns(found, name).items()}
    return found.table(cells)


def fishery_table(found: StockFindings) -> Block:
    """Median yield, its parts, and F."""
    names = ["median_catch", "catch_over_msy", *_parts_of_the_catch(found), "mean_f", "sd_f"]
    return found.table(_columns(found, *names))


def stability_table(found: StockFindings) -> Block:
    """The spread of the catch, and Pelletier and Laurec's indices."""
    cells = _columns(found, "catch_change", "sd_catch", "sd_catch_within", "sd_catch_between")
    for name in ("yield_instability", "effort_instability"):
        for term in ("short", "long"):
            cells |= {f"{k}, {term}": v for k, v in _columns(found, name, horizon=term).items()}
    return found.table(cells)


def events_table(found: StockFindings) -> Block | None:
    """How often the fishery closed, a limit bound, a fit failed or a rule flagged an event.

    It leaves out the unfished run, and the rules under which nothing happened.
    """
    events = [*_EVENTS, *own_statistics(found)]
    happened = pd.concat([found.statistic(event, "all") for event in events], axis=1).max(axis=1)
    names = [name for name in found.shown[1:] if happened[name] > 0]
    if not names:
        return None
    cells = pd.DataFrame(_columns(found, *events, horizon="all"), found.shown).loc[names]
    return found.table(cells.to_dict("list"), names)


def tuning_outcomes(found: StockFindings) -> str:
    """A list of the searches, each with its winner and whether fresh random numbers confirm it."""
    tried = found.tables["tuning_search"]["search"].value_counts()
    searches = found.tables["tuning"].itertuples()
    return "\n".join(f"- {_search(found, search, tried[search.search])}" for search in searches)


def _search(found: StockFindings, search: Any, tried: int) -> str:
    limit = None if pd.isna(search.max_variation) else percent_as_given(search.max_variation)
    within = f", with a mean change of at most {limit}" if limit else ""
    within += ", in every scenario" if search.every_scenario else ""
    lead = f"{markup.code(search.rule)} over {text(search.ranges)}{within}:"
    if pd.isna(search.candidate):
        return f"{lead} **no winner**. None of the {tried} points tried was clearly within bounds."
    outcome = (
        f"a risk of {found.risk(search.risk)}, an overall yield of {tonnes(search.overall_catch)} "
        f"and a mean change of {percent(search.catch_variation, 1)}"
    )
    winner = f"{lead} of {tried} points, {found.mention(search.candidate)} won."
    if search.confirmed:
        return f"{winner} Fresh random numbers **confirmed** it, with {outcome}."
    fault = "less steady than the limit" if search.verdict == PRECAUTIONARY else search.verdict
    if search.every_scenario and not search.robust:
        fault = "not clearly precautionary in every scenario"
    return f"{winner} Fresh random numbers **did not confirm** it: it is {fault}, with {outcome}."


def robustness_summary(found: StockFindings) -> str:
    """Sentences that group the rules by the scenarios in which they are precautionary."""
    passes = found.choice.verdicts.loc[found.choice.rules.index] == PRECAUTIONARY
    always, ever = passes.all(axis=1), passes.any(axis=1)
    groups = {
        "Precautionary throughout": always,
        "Precautionary in some scenarios only": ever & ~always,
        "Precautionary in none": ~ever,
    }
    sentences = [
        f"{words}: {found.several(passes.index[among])}."
        for words, among in groups.items()
        if among.any()
    ]
    if not always.any():
        sentences.insert(0, "**No rule is precautionary throughout.**")
    return " ".join(sentences)
