"""Risk, yield and stability: by horizon, in further statistics, and after tuning."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from catchrule.performance.risk import PRECAUTIONARY
from catchrule.present import markup
from catchrule.present.markup import Block, Content, text
from catchrule.present.numbers import amount, count, percent, tonnes
from catchrule.present.stock import advice, grids, outlook
from catchrule.present.stock.findings import Findings
from catchrule.present.stock.statistics import by_rule, column, table_of
from catchrule.rounding import GAP, percent_as_given

_TERMS = ("short", "medium", "long")
_MOST_LISTED = 40  # rules in the report's own full table


def performance(found: Findings) -> list[Content]:
    parts: dict[str, list[Content]] = {
        "Risk": [_about_errors(found), outlook.risk_figure(found), _risk_table(found)],
        "Yield against risk and stability": [
            outlook.trade_off_figure(found),
            grids.heat_maps(found),
            _yield_table(found),
            _all_rules(found),
        ],
        "What the future may look like": [
            _typical_year(found),
            outlook.fan_figure(found),
            _stock_table(found),
        ],
        "Tuning": [*_tuning(found)],
        "Further statistics": [*_further(found)],
    }
    return [markup.section(title, content, level=2) for title, content in parts.items()]


def _about_errors(found: Findings) -> str:
    table = markup.link("performance.csv", "tables/performance.csv")
    return (
        f"Every rule meets the same {count(found.simulation.replicates, 'simulated future')} "
        f"(replicates) of {count(found.simulation.years, 'year')}. A figure after ± is one Monte "
        "Carlo standard error: it shrinks with more replicates, and says nothing of errors in the "
        f"model. Every statistic is in {table}, by rule, scenario and horizon. "
        "@fig-risk gives the risk in each year, and @tbl-risk by horizon."
    )


def _typical_year(found: Findings) -> str:
    name, rows = (found.ranked or found.shown)[0], found.base("trajectories")
    last = rows[(rows["candidate"] == name) & (rows["year"] == rows["year"].max())]
    ssb, catch = (last[last["quantity"] == quantity].iloc[0] for quantity in ("ssb", "catch"))
    return (
        f"In {found.year(found.simulation.years)} under "
        f"{found.short(name)}, 90% of replicates have an SSB of {amount(ssb['q05'])} to "
        f"{tonnes(ssb['q95'])}, and 90% have a yield of {amount(catch['q05'])} to "
        f"{tonnes(catch['q95'])} (@fig-fans)."
    )


def _with_errors(
    found: Findings, name: str, horizon: str, form: Callable[[float], str], error: Callable
) -> list[str]:
    values, errors = (found.statistic(name, horizon, c)[found.shown] for c in ("value", "se"))
    return [
        form(value) + (f"{GAP}±{error(se)}" if se > 1e-9 * max(value, 1) and value >= 5e-4 else "")
        for value, se in zip(values, errors, strict=True)
    ]


def _points(se: float) -> str:
    return f"{100 * se:.1f}" if se >= 0.0005 else f"{100 * se:.1g}" if se >= 5e-6 else "0.0"


def _heading(found: Findings, words: str, horizon: str) -> str:
    """The horizon is named too if another has the same years."""
    same = sum(found.span(term) == found.span(horizon) for term in _TERMS) > 1
    unbroken = found.span(horizon).replace("–", "\N{WORD JOINER}–\N{WORD JOINER}")
    return f"{words} {unbroken}" + f" ({horizon})" * same


def _risk_table(found: Findings) -> Block | None:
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
    caption = (
        "The risk that SSB is below Blim, by horizon. Prob3 is the chance in the worst year, prob1 "
        "in the average year, and prob2 at least once. The standard uses "
        f"{chosen}, which is shaded where it is above {found.threshold}."
    )
    return by_rule(found, cells, caption, "tbl-risk", shading)


def _yield_table(found: Findings) -> Block | None:
    cells = {
        _heading(found, "Yield (t)", term): _with_errors(
            found, "mean_catch", term, amount, lambda se: amount(se, 2)
        )
        for term in _TERMS
    }
    for term in ("short", "long"):
        changes = _with_errors(found, "catch_variation", term, percent, _points)
        catches = found.statistic("mean_catch", term)[found.shown]
        pairs = zip(changes, catches, strict=True)
        cells[_heading(found, "Change", term)] = [cell if c else "–" for cell, c in pairs]
    caption = f"Mean {found.catch} a year, and the mean change from year to year, by horizon."
    return by_rule(found, cells, caption, "tbl-yield")


def _all_rules(found: Findings) -> Block | None:
    if found.shortlisted and len(found.rows) <= _MOST_LISTED:
        return advice.decision_table(found, found.rows.index, "tbl-all", "Every rule.")
    return None


def _further(found: Findings) -> Iterator[Content]:
    span = found.span()
    parts = ["mean_landings", "mean_discards"] * bool(found.statistic("mean_discards").any())
    names = ["median_catch", "catch_over_msy", *parts, "mean_bycatch", "mean_f", "sd_f"]
    caption = f"Yield and fishing mortality in {span}. Each statistic is defined in the basis."
    yield table_of(found, names, caption, "tbl-fishery")

    cells: dict[str, list[str]] = {}
    for name in ("sd_catch", "sd_catch_within", "sd_catch_between"):
        cells |= column(found, name)
    for name in ("yield_instability", "effort_instability"):
        for term in ("short", "long"):
            cells |= {f"{k}, {term}": v for k, v in column(found, name, term).items()}
    caption = (
        f"The spread of {found.catch} in {span}, and Pelletier and Laurec's indices for the short "
        f"term ({found.span('short')}) and the long ({found.span('long')}). Lower is steadier."
    )
    yield by_rule(found, cells, caption, "tbl-stability")


def _stock_table(found: Findings) -> Block | None:
    span = found.span()
    names = ["mean_ssb", "sd_ssb_within", "sd_ssb_between", "recovery", "recovery_time"]
    end = found.year(found.yardsticks.horizons[found.standard.horizon][1])
    caption = f"SSB in {span}; recovery to {found.recovery_level}, and extinction, as of {end}."
    return table_of(found, [*names, "extinction"], caption, "tbl-stock")


def _tuning(found: Findings) -> Iterator[str]:
    if "tuning" not in found.tables:
        return
    yield (
        "Each search looked for the most yield within the risk standard, on random numbers of its "
        "own. Its winner then met this report's futures, so that the search could not flatter it. "
        f"Every point tried is in {markup.link('tuning_search.csv', 'tables/tuning_search.csv')}."
    )
    tried = found.tables["tuning_search"]["search"].value_counts()
    searches = found.tables["tuning"].itertuples()
    yield "\n".join(f"- {_search(found, search, tried[search.search])}" for search in searches)


def _search(found: Findings, search: Any, tried: int) -> str:
    limit = None if pd.isna(search.max_variation) else percent_as_given(search.max_variation)
    within = f", with a mean change of at most {limit}" if limit else ""
    lead = f"{markup.code(search.rule)} over {text(search.ranges)}{within}:"
    if pd.isna(search.candidate):
        return f"{lead} **no winner**. None of the {tried} points tried was clearly within bounds."
    outcome = (
        f"a risk of {found.risk(search.risk)}, a yield of {tonnes(search.mean_catch)} and a mean "
        f"change of {percent(search.catch_variation, 1)}"
    )
    winner = f"{lead} of {tried} points, {found.mention(search.candidate)} won."
    if search.confirmed:
        return f"{winner} Fresh random numbers **confirmed** it, with {outcome}."
    fault = "less steady than the limit" if search.verdict == PRECAUTIONARY else search.verdict
    return f"{winner} Fresh random numbers **did not confirm** it: it is {fault}, with {outcome}."
