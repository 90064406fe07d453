"""The choice in sentences, for a stock's report, a fishery's and the terminal alike."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from catchrule.performance.choice import YIELD_MARGIN
from catchrule.performance.risk import BORDERLINE, NOT_PRECAUTIONARY, PRECAUTIONARY
from catchrule.present.findings import Findings
from catchrule.present.markup import text
from catchrule.present.numbers import capital, exact, listed, percent, percent_as_given, tonnes
from catchrule.rounding import GAP
from catchrule.settings import BASE_SCENARIO

_MOST_SCENARIOS = 2  # named in a sentence


def paragraphs(*each: Iterable[str]) -> str:
    return "\n\n".join(filter(None, map(" ".join, each)))


def opening(found: Findings) -> Iterator[str]:
    """Next year's catch under the recommended rule; or that there is none, and the least bad."""
    choice = found.choice
    if choice.rules.empty:
        yield f"**No {found.noun} was tested**, only the run without fishing."
    elif choice.best is None:
        yield from _nothing_passes(found)
    elif first := _first_tac(found, choice.best):
        yield f"**The recommended {found.noun} gives {first}.**"
        yield f"It is {found.mention(choice.best)}."
    else:
        yield f"**The recommended {found.noun} is** {found.mention(choice.best)}."


def _nothing_passes(found: Findings) -> Iterator[str]:
    choice = found.choice
    which = f"{found.noun} that fishes" if choice.rules["robust"].any() else found.noun
    clearly = "clearly " if choice.best_borderline else ""
    yield f"**No {which} is {clearly}{_passing(found)}, so none is recommended.**"
    yield from _unfished(found)
    if (name := choice.least_bad) is None:
        return
    lead = "The least bad is" if len(choice.fishing) > 1 else "The only one that fishes is"
    yield f"{lead} {found.mention(name)}, with a risk of {_risks(found, name)}."
    if first := _first_tac(found, name):
        yield f"It would give {first}."
    yield f"It {found.gains}s {_overall(found, name)}."


def _unfished(found: Findings) -> Iterator[str]:
    rows = found.choice.rows
    for name, row in rows[rows["unfished"]].head(1).iterrows():
        risk = _risks(found, name)
        yield {
            PRECAUTIONARY: "The standard is met without fishing, so lighter fishing may meet it.",
            BORDERLINE: f"Even with no fishing the risk is borderline: {risk}.",
            NOT_PRECAUTIONARY: f"Even with no fishing the standard fails: the risk is {risk}.",
        }[row["worst_verdict"]]


def _passing(found: Findings) -> str:
    stocks = " for every stock" if found.is_fishery else ""
    return f"precautionary{stocks}{' in every scenario' if len(found.scenarios) > 1 else ''}"


def _worst(found: Findings, name: str) -> str:
    return found.choice.rows["worst_scenario"][name]


def _risks(found: Findings, name: str) -> str:
    """In each scenario, or among many in the base case and the worst."""
    few = len(found.scenarios) <= _MOST_SCENARIOS
    scenarios = found.scenarios if few else dict.fromkeys([BASE_SCENARIO, _worst(found, name)])
    return " and ".join(_risk_in(found, name, scenario) for scenario in scenarios)


def _risk_in(found: Findings, name: str, scenario: str) -> str:
    row = found.choice.under(scenario).loc[name]
    stock = f" for {text(row['stock'])}" if found.is_fishery and row["risk"] else ""
    where = f" in {_places([scenario])}" if len(found.scenarios) > 1 else ""
    return f"{found.risk(row['risk'])}{stock}{where}"


def _places(scenarios: Collection[str]) -> str:
    if len(scenarios) > _MOST_SCENARIOS:
        return "another scenario"
    if BASE_SCENARIO in scenarios:
        return "the base case"
    return f"the scenario {' or '.join(f'“{text(name)}”' for name in scenarios)}"


def _first_tac(found: Findings, name: str) -> str | None:
    """None for the results of a release that did not keep it."""
    if "first_tac" not in found.record:
        return None
    rows = found.base("decision")
    parts = []
    for row in rows[rows["candidate"] == name].itertuples():
        first = found.record["first_tac"][row.stock]
        size = tonnes(row.first_tac)
        compared = _compared(found, row.first_tac, first)
        year = found.calendar_year(first["year"])
        if not found.is_fishery:
            what = "a catch" if row.effort_control else "a total allowable catch (TAC)"
            about = "about " if row.first_tac else ""
            last = f", {compared} ({exact(first['last'])}{GAP}t)" if compared else ""
            return f"{what} of {about}{size} for {year}{last}"
        parts.append(f"{size} of {text(row.stock)}" + (f" ({compared})" if compared else ""))
    return f"total allowable catches (TACs) for {year} of about {listed(parts)}"


def _compared(found: Findings, tac: float, first: dict[str, Any]) -> str | None:
    if not first["last"]:
        return None
    last = {
        "tac": f"the TAC for {first['last_year']}" if found.calendar[0] > 1 else "the last TAC",
        "catch": f"the catch in {first['last_year']}",
        "equilibrium": "the catch at the starting equilibrium",
    }[first["last_is"]]
    gain = tac / first["last"] - 1
    if abs(gain) < 0.005:
        return f"the same as {last}"
    return f"{100 * abs(gain):.0f}% {'above' if gain > 0 else 'below'} {last}"


def reasons(found: Findings) -> Iterator[str]:
    """Why that rule, and what the nearest alternatives would gain."""
    choice = found.choice
    if (name := choice.favoured) is None:
        return
    if choice.best:
        yield from _preference(found)
        yield from _steadiest(found)
    else:
        yield from _passes_somewhere(found)
    rival, unsure = choice.best_in_base, choice.best_borderline
    if rival not in (None, name) and not choice.rows["robust"][rival]:
        yield (
            f"On the base case alone the choice would be {found.mention(rival)}, which "
            f"{found.gains}s {_against(found, rival, name)}, but its risk is "
            f"{_risk_in(found, rival, _worst(found, rival))}."
        )
    if choice.best and unsure not in (None, rival) and not choice.yields_as_much(name, unsure):
        gain = _against(found, unsure, name)
        yield f"{capital(found.short(unsure))} {found.gains}s {gain}, but is borderline."


def _passes_somewhere(found: Findings) -> Iterator[str]:
    """What could be had by a reader who believes one scenario only."""
    passes = found.choice.verdicts.loc[found.choice.fishing.index] == PRECAUTIONARY
    for scenario in passes.columns[passes.any()][:_MOST_SCENARIOS]:
        they = _they(found, passes.index[passes[scenario]], "is", "are")
        yield f"{they} precautionary in {_places([scenario])}."


def _overall(found: Findings, name: str) -> str:
    years = found.span("all") if "first_year" in found.record else "all years"
    return f"{tonnes(found.choice.rows['overall_catch'][name])} a year over {years}"


def _against(found: Findings, name: str, other: str) -> str:
    """As in "3% more"."""
    catch = found.choice.rows["overall_catch"]
    gain = catch[name] / catch[other] - 1
    if abs(gain) < 5e-4:
        return "as much"
    return f"{100 * abs(gain):.{int(abs(gain) < 0.0995)}f}% {'more' if gain > 0 else 'less'}"


def _preference(found: Findings) -> Iterator[str]:
    choice = found.choice
    assert choice.pick is not None
    name, richest, level, safer, steadier = choice.pick
    overall = _overall(found, name)
    among = f"the {len(choice.robust)} {found.noun}s that are {_passing(found)}"
    if len(choice.robust) == 1:
        yield f"It alone is {_passing(found)}, and it {found.gains}s {overall}."
    elif name == richest:
        yield f"Of {among}, it {found.gains}s most: {overall}."
        if others := [other for other in level if other != name]:
            they = _they(found, others, f"{found.gains}s", found.gains)
            yield f"{they} about as much, with no clear gain in safety or steadiness overall."
    else:
        own, other = choice.rows.loc[name], choice.rows.loc[richest]
        merits = {
            f"safer (a risk of {found.risk(own['worst_risk'])} against "
            f"{found.risk(other['worst_risk'])})": safer,
            f"steadier (a mean change of {percent(own['catch_variation'])} against "
            f"{percent(other['catch_variation'])})": steadier,
        }
        close = own["overall_catch"] >= (1 - YIELD_MARGIN) * other["overall_catch"]
        within = percent_as_given(YIELD_MARGIN) if close else "Monte Carlo error"
        yield f"It {found.gains}s {overall}."
        yield (
            f"Of {among}, {found.short(richest)} {found.gains}s {_against(found, richest, name)}. "
            f"That is within {within}, so {found.short(name)} is preferred as "
            f"{' and '.join(words for words, holds in merits.items() if holds)}."
        )


def _steadiest(found: Findings) -> Iterator[str]:
    best, name = found.choice.best, found.choice.steadiest
    if best and name:
        variation = found.choice.rows["catch_variation"]
        yield (
            f"A steadier one is {found.mention(name)}, with a mean change from year to year "
            f"of {percent(variation[name])} against {percent(variation[best])}; it "
            f"{found.gains}s {_against(found, name, best)}."
        )


def failures(found: Findings) -> Iterator[str]:
    """Every rule that fails, that is borderline, or that passes only by catching nothing."""
    choice = found.choice
    rules = choice.rules
    fails = choice.verdicts.loc[rules.index] == NOT_PRECAUTIONARY
    in_base = fails.pop(BASE_SCENARIO)
    elsewhere = fails[~in_base & fails.any(axis=1)]
    if in_base.any():
        where = " in the base case" if len(found.scenarios) > 1 else ""
        yield f"{_they(found, rules.index[in_base], 'fails', 'fail')}{where}."
    if len(elsewhere):
        where = _places(elsewhere.columns[elsewhere.any()])
        yield f"{_they(found, elsewhere.index, 'fails', 'fail')} in {where}."
    if len(unsure := rules.index[rules["worst_verdict"] == BORDERLINE]):
        they_are = _they(found, unsure, "is", "are")
        yield f"{they_are} borderline: too near the standard to tell with this many futures."
    if len(idle := rules.index[rules["robust"]].difference(choice.fishing.index)):
        yield f"{_they(found, idle, 'passes', 'pass')} only by catching nothing."


def _they(found: Findings, names: Collection[str], singular: str, plural: str) -> str:
    """The start of a sentence, as in "Rules 1 and 2 are"."""
    if len(names) == len(found.choice.rules) > 1:
        return f"Every {found.noun} {singular}"
    return f"{capital(found.several(names))} {singular if len(names) == 1 else plural}"
