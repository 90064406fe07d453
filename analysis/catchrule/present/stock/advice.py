"""The advice: sentences that hold however awkward the results, and the decision table."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import pandas as pd

from catchrule.performance.risk import BORDERLINE, NOT_PRECAUTIONARY, PRECAUTIONARY, Z95
from catchrule.present import markup
from catchrule.present.markup import Block, text
from catchrule.present.numbers import amount, count, listed, percent, tonnes
from catchrule.present.stock.findings import Findings
from catchrule.rounding import GAP

_MOST_NAMED = 8


def paragraphs(found: Findings) -> list[str]:
    parts = (
        [*_standard(found), *_unfished(found)],
        [*_yield(found), *_steadiness(found), *_nearest(found)],
        [*_robustness(found)],
        [*_short_term(found)],
    )
    return [" ".join(sentences) for sentences in parts if sentences]


def rule_numbers(found: Findings, names: Sequence[str]) -> str:
    """As in "rules 1–3, 5 and 6"."""
    places, parts = sorted(found.number[name] for name in names), []
    for _, pairs in groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
        run = [str(place) for _, place in pairs]
        parts += run if len(run) < 3 else [f"{run[0]}–{run[-1]}"]
    if len(parts) > _MOST_NAMED:
        return count(len(places), "rule")
    return f"rule{'s' * (len(places) > 1)}{GAP}{listed(parts)}"


def _standard(found: Findings) -> Iterator[str]:
    rules = found.choice.rules
    passing, unsure = (rules.index[rules["verdict"] == v] for v in (PRECAUTIONARY, BORDERLINE))
    if rules.empty:
        yield "**No rule was tested**, only the run without fishing."
    elif len(rules) == 1:
        verdict, risk = rules.iloc[0][["verdict", "risk"]]
        yield f"**The one rule tested is {verdict}**, with a risk of {found.risk(risk)}."
    elif len(passing) == len(rules):
        yield f"**{'Both' if len(rules) == 2 else f'All {len(rules)}'} rules are precautionary.**"
    elif passing.empty:
        clearly = "clearly " * (not unsure.empty)
        yield f"**None of the {len(rules)} rules is {clearly}precautionary.**"
    else:
        verb = "is" if len(passing) == 1 else "are"
        which = f" ({rule_numbers(found, passing)})" * (len(passing) <= _MOST_NAMED)
        yield f"**{len(passing)} of the {len(rules)} rules {verb} precautionary**{which}."
    yield f"The standard is that {found.risk_words} in {found.span()} is at most {found.threshold}."
    if len(unsure):
        verb = "is" if len(unsure) == 1 else "are"
        subject = rule_numbers(found, unsure).capitalize()
        yield f"{subject} {verb} borderline: too near the limit for this many replicates to tell."


def _unfished(found: Findings) -> Iterator[str]:
    verdict, risk = found.rows.iloc[0][["verdict", "risk"]]
    if verdict == NOT_PRECAUTIONARY:
        yield f"**The stock fails the standard even unfished**, with a risk of {found.risk(risk)}."
    elif verdict == BORDERLINE:
        yield f"**Even unfished the stock is borderline**, with a risk of {found.risk(risk)}."
    elif found.choice.best is None:
        yield f"The standard can be met without fishing, at a risk of {found.risk(risk)}."


def _alike(found: Findings, statistic: str, name: str, others: Sequence[str]) -> list[str]:
    """Those of `others` that differ from `name` by no more than Monte Carlo error."""
    value, se = found.statistic(statistic), found.statistic(statistic, column="se")
    return [
        other
        for other in others
        if other != name
        and abs(value[other] - value[name])
        <= Z95 * math.hypot(se[other], se[name]) + 1e-9 * max(value[name], 1)
    ]


def _outcome(found: Findings, name: str) -> str:
    row = found.rows.loc[name]
    return f"{tonnes(row['mean_catch'])} a year at a risk of {found.risk(row['risk'])}"


def _yield(found: Findings) -> Iterator[str]:
    best, passing = found.choice.best, found.choice.judged(PRECAUTIONARY).index
    rules = found.choice.rules
    idle = rules.index[rules["verdict"] == PRECAUTIONARY].difference(passing)
    if best is not None and len(passing) == 1:
        variation = percent(found.rows.loc[best, "catch_variation"])
        yield (
            f"{found.mention(best)} yields {_outcome(found, best)}, and the {found.catch} "
            f"{_changes(found)} by {variation} from year to year on average."
        )
    elif best is not None:
        lead = f"Of the precautionary rules, {found.mention(best)} yields most"
        yield f"{lead}: {_outcome(found, best)}."
        if level := _alike(found, "mean_catch", best, passing):
            others = rule_numbers(found, level).capitalize()
            yield f"{others} yield{'s' * (len(level) == 1)} as much within Monte Carlo error."
    if len(idle):
        verb = "passes" if len(idle) == 1 else "pass"
        yield f"{rule_numbers(found, idle).capitalize()} {verb} only by catching nothing."


def _changes(found: Findings) -> str:
    return "change" if found.catch == "landings" else "changes"


def _steadiness(found: Findings) -> Iterator[str]:
    best, steadiest = found.choice.best, found.choice.steadiest
    passing = found.choice.judged(PRECAUTIONARY)
    if best is None or steadiest is None or len(passing) == 1:
        return
    variation, catch = passing["catch_variation"], passing["mean_catch"]
    level = _alike(found, "catch_variation", steadiest, passing.index)
    moves = f"{found.catch} {_changes(found)} by"
    if best == steadiest or best in level:
        rank = "also the steadiest" if not level else "as steady as any, within Monte Carlo error"
        yield (
            f"{found.short(best).capitalize()} is {rank}: its {moves} {percent(variation[best])} "
            "from year to year on average."
        )
        return
    decimals = int(percent(variation[steadiest]) == percent(variation[best]))
    yield (
        f"The steadiest is {found.mention(steadiest)}: its {moves} "
        f"{percent(variation[steadiest], decimals)} from year to year on average, against "
        f"{percent(variation[best], decimals)} under {found.short(best)}."
    )
    lost = catch[best] - catch[steadiest]
    cost = f"That steadiness costs {percent(lost / catch[best])} of the yield"
    if _alike(found, "mean_catch", best, [steadiest]):
        yield f"{cost}, which is within Monte Carlo error."
    else:
        digits = 3 if lost > 0.1 * catch[best] else 2  # no finer than the table's yields
        yield f"{cost} ({amount(lost, digits)}{GAP}t a year)."
    if level:
        richest, verb = catch[level].idxmax(), "is" if len(level) == 1 else "are"
        which = "it" if len(level) == 1 else found.mention(richest)
        cheaper = f", and {which} costs {percent(1 - catch[richest] / catch[best])}"
        yield (
            f"{rule_numbers(found, level).capitalize()} {verb} as steady within Monte Carlo error"
            f"{cheaper * bool(catch[richest] > catch[steadiest])}."
        )


def _nearest(found: Findings) -> Iterator[str]:
    """The rule that would win if it were shown to pass, or else the one nearest to passing."""
    choice, catch = found.choice, found.rows["mean_catch"]
    best, unsure = choice.best, choice.best_borderline
    if unsure is not None and (best is None or catch[unsure] > catch[best]):
        more = "" if best is None else "more, "
        yield (
            f"The borderline {found.mention(unsure)} would yield {more}{_outcome(found, unsure)}; "
            "more replicates may settle its verdict."
        )
    elif best is None and choice.safest is not None:
        safest, risks = choice.safest, choice.fishing["risk"]
        if len(choice.rules) == 1:
            yield f"{found.mention(safest)} would yield {_outcome(found, safest)}."
        elif len(risks) > 1 and risks.nunique() == 1:
            yield f"Every rule that fishes has a risk of {found.risk(risks.iloc[0])}."
        else:
            yield (
                f"No rule that fishes has a lower risk than {found.mention(safest)}, which would "
                f"yield {_outcome(found, safest)}."
            )


def _robustness(found: Findings) -> Iterator[str]:
    """Whether the two rules just put forward hold up."""
    best, scenarios = found.choice.best, found.verdicts.columns[1:]
    if best is None or scenarios.empty:
        return
    leaders = list(dict.fromkeys([best, found.choice.steadiest or best]))
    if holding := [name for name in leaders if name in found.robust]:
        where = "the" if len(scenarios) == 1 else "every"
        subject = f"{rule_numbers(found, holding).capitalize()} stay{'s' * (len(holding) == 1)}"
        yield f"{subject} precautionary in {where} alternative scenario."
    faults: dict[tuple[bool, str], list[str]] = {}
    for name in (name for name in leaders if name not in holding):
        verdicts = found.verdicts.loc[name]
        fails = bool((verdicts == NOT_PRECAUTIONARY).any())
        where = verdicts.index[verdicts == (NOT_PRECAUTIONARY if fails else BORDERLINE)]
        named = listed((f"“{text(scenario)}”" for scenario in where), 2)
        faults.setdefault((fails, f"scenario{'s' * (len(where) > 1)} {named}"), []).append(name)
    for (fails, named), names in faults.items():
        verbs = ("fails", "fail") if fails else ("is borderline", "are borderline")
        subject = rule_numbers(found, names).capitalize()
        yield f"**{subject} {verbs[len(names) > 1]}** in the {named}."
    if not found.robust:
        yield "No rule that fishes is precautionary in every scenario."
    elif best not in holding:
        yield f"Of the rules that always pass, {found.mention(found.robust[0])} yields most."


def _short_term(found: Findings) -> Iterator[str]:
    choice, at_start = found.choice, found.yearly_risk.iloc[:, 0]
    name = choice.best or choice.best_borderline or choice.safest or found.rows.index[0]
    row, unfished = found.rows.loc[name], found.rows.iloc[0]
    starts_low = at_start.min() > found.standard.threshold
    if starts_low:
        share = "at least " * (at_start.nunique() > 1) + found.risk(at_start.min())
        lead = f"The stock {'starts' if at_start.min() > 0.5 else 'may start'} below Blim"
        yield f"**{lead}** ({share} of replicates in {found.year(1)})."
    elif row["short_risk"] > found.standard.threshold and found.standard.horizon != "short":
        yield (
            f"**The short-term risk is above {found.threshold}:** {found.risk(row['short_risk'])} "
            f"in {found.span('short')} under {found.short(name)}."
        )
    else:
        yield from _inherited_risk(found)
        return
    yield from _inherited_risk(found)
    closed = f", and {percent(unfished['short_recovery'])} with no fishing" * (not row["unfished"])
    yield (
        f"The chance that SSB is at or above {found.recovery_level} in {found.short_term_end} is "
        f"{percent(row['short_recovery'])} under {found.short(name)}{closed}."
    )


def _inherited_risk(found: Findings) -> Iterator[str]:
    """Prob3 is the worst year's risk, and the worst year often comes before any rule can act."""
    first, last = found.yardsticks.horizons["short"]
    early = found.yearly_risk.iloc[:, first - 1 : min(last, found.simulation.lag + 1)]
    common = early.loc[:, early.nunique() == 1].iloc[0]
    if found.standard.statistic != "prob3" or common.empty or common.max() == 0:
        return
    same = found.choice.rules["short_risk"] == common.max()
    year = found.year(found.simulation.calendar.index(common.idxmax()) + 1)
    if len(same) > 1 and same.all():
        yield f"The short-term risk is that of {year}, so it is the same for every rule."
    elif same.any():
        which = f"{same.sum()} of the rules" if len(same) > 1 else "this rule"
        yield f"For {which} the short-term risk is that of {year}, before any rule has had effect."


def decision_table(found: Findings, names: Sequence[str], label: str, lead: str) -> Block | None:
    rows, yields = found.rows.loc[list(names)], "Yield (t)"
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "Risk": ("risk", found.risk),
        "Risk, short term": ("short_risk", found.risk),
        "Recovery": ("short_recovery", percent),
        yields: ("mean_catch", amount),
        "Mean change": ("catch_variation", percent),
        "Median change": ("catch_change", percent),
        "Years closed": ("closure", percent),
    }
    rows = rows.copy()
    rows.loc[~rows.index.isin(found.choice.fishing.index), ["catch_variation", "catch_change"]] = (
        math.nan
    )
    cells = {"Rule": map(found.numbered, names), "Verdict": rows["verdict"].str.capitalize()}
    cells |= {heading: map(form, rows[key]) for heading, (key, form) in columns.items()}
    sort = {heading: rows[key].tolist() for heading, (key, _) in columns.items()}
    # A collapsed stock's catch can be steady too, so a failing rule earns no shade.
    open_to_choice = rows["verdict"] != NOT_PRECAUTIONARY
    eligible = rows[open_to_choice & rows["catch_variation"].notna()].reindex(rows.index)
    caption = (
        f"{lead} Risk, yield (mean {found.catch} a year), change in {found.catch} from year to "
        f"year and closures are for {found.span()}. The short term is {found.span('short')}, and "
        f"recovery is the chance that SSB is at or above {found.recovery_level} in "
        f"{found.short_term_end}. Among the rules that do not fail, deeper blue is better."
    )
    frame = pd.DataFrame({heading: list(values) for heading, values in cells.items()})
    return markup.table(
        frame,
        caption=caption,
        label=label,
        align="ll" + "r" * len(columns),
        shading={
            yields: shades(eligible["mean_catch"]),
            # On a root scale, so that one wild rule does not make the rest look alike.
            "Mean change": shades(-(eligible["catch_variation"] ** 0.5)),
        },
        sort=sort | {"Rule": [found.number[name] for name in names]},
        verdicts=markup.Verdicts(
            rows["risk"].tolist(),
            rows["risk_se"].tolist(),
            found.standard.threshold,
            also_shade=["Risk"],
        ),
    )


def shades(values: pd.Series) -> list[int]:
    """From 1 for the lowest to the deepest for the highest, and none where a value is missing."""
    reach = values.max() - values.min()
    place = (values - values.min()) / reach if reach > 1e-9 else 0 * values + 0.5
    return (1 + (markup.DEEPEST_SHADE - 1) * place).round().fillna(0).astype(int).tolist()


def first_table(found: Findings) -> Block | None:
    lead = "The decision table."
    if found.shortlisted:
        lead = (
            f"A shortlist of {len(found.shown) - 1} of the {len(found.choice.rules)} rules: the "
            "leaders, and a spread of the best trades of yield for steadiness. All are in "
            f"{markup.link('decision.csv', 'tables/decision.csv')}."
        )
    return decision_table(found, found.shown, "tbl-decision", lead)
