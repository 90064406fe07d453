"""Settings in plain words, for readers who have never seen a stock.yml."""

import re
from typing import Any

import pandas as pd

from catchrule.present import markup
from catchrule.present.findings import Findings
from catchrule.present.markup import Block
from catchrule.present.numbers import capital, change, listed, percent_as_given
from catchrule.rounding import as_given

_NAMES = {
    "ages": "the table of the stock by age",
    "at_age": "the table by year and age",
    "history": "the table of the stock's past",
    "indices": "the table of surveys",
    "fbar_ages": "the ages that F is averaged over",
    "guessed_fbar_ages": "the guessed ages",
    "plus_group": "the oldest age group",
    "natural_mortality_scale": "the multiplier of natural mortality",
    "reference_points.blim": "Blim, in tonnes,",
    "recruitment.model": "the form of the recruitment curve",
    "recruitment.mean": "mean recruitment, in thousands,",
    "recruitment.a": "the recruitment curve's first parameter",
    "recruitment.b": "the recruitment curve's second parameter",
    "recruitment.sigma": "the variability of recruitment",
    "recruitment.autocorrelation": "the correlation of recruitment from year to year",
    "recruitment.years": "the period that recruitment is fitted to",
    "recruitment.level_years": "the number of recent years that set the level of recruitment",
    "recruitment.level_cv": "the uncertainty in the level of recruitment",
    "recruitment.lag": "the number of years from spawning to recruitment",
    "recruitment.scale": "the multiplier of recruitment",
    "recruitment.shift.year": "the year in which recruitment shifts",
    "recruitment.shift.scale": "the multiplier of recruitment after its shift",
    "process_error": "the variability of survival",
    "process_error.sigma": "the variability of survival",
    "conditioning.years": "the period that growth, maturity and selectivity come from",
    "observation.cv": "the error in estimates of the stock",
    "observation.bias": "the bias in estimates of the stock",
    "advice_error": "the error in the advised F",
    "advice_error.sigma": "the error in the advised F",
    "index.cv": "the error in the survey index",
    "index.exponent": "the power of SSB that the survey index follows",
    "index.series": "the surveys that make up the index",
    "implementation.cv": "the spread of the catch about the TAC",
    "implementation.overshoot": "the catch above the TAC",
    "implementation.unreported": "the unreported catch",
    "assessment.model": "the method of assessment",
    "assessment.in_loop": "refitting the assessment in every simulated year",
    "assessment.max_iterations": "the assessment's limit on iterations",
    "risk.threshold": "the risk threshold",
    "simulation.first_year": "the first simulated year",
    "simulation.tac": "the TAC in force",
    "simulation.start": "the starting state",
    "simulation.start.fbar": "the F of the starting equilibrium",
    "simulation.start_cv": "the uncertainty in the starting numbers",
    "simulation.max_f": "the highest possible F on any age",
    "simulation.max_fbar": "the highest possible F",
}
_PERCENTAGES = ("observation.bias", "implementation.overshoot", "implementation.unreported")
_MULTIPLIED = {"recruitment.scale": "recruitment", "natural_mortality_scale": "natural mortality"}
_REMOVED = {
    "recruitment.level_years": "all past years set the level of recruitment, not just recent ones",
    "recruitment.b": "the shape of the recruitment curve is fitted to the past",
    "recruitment.shift": "recruitment does not shift",
    "assessment": "no assessment is refitted",
}
_FITTED = ("recruitment.mean", "recruitment.a", "recruitment.sigma")
_JARGON = {"cv": "variability", "sigma": "variability", "se": "standard error", "f": "F"}
_KEYS = "|".join(re.escape(key) for key in _NAMES if re.search("[._]", key) and key != "at_age")
_OF_ONE_STOCK = re.compile(r"stocks\.([^.]+)\.(.+)")
# A quoted name is the user's own, and stays as it is.
_KEY_OR_NAME = re.compile(rf"“[^”]*”|(?<!\w)'[^']*'|(?<![\w.])({_KEYS})(?!\.?\w)")


def without_keys(words: str) -> str:
    """A warning with the settings that it names put into words."""

    def named(found: re.Match[str]) -> str:
        return f"the setting for {_NAMES[found[1]].rstrip(',')}" if found[1] else found[0]

    return capital(plain) if (plain := _KEY_OR_NAME.sub(named, words)) != words else words


def warnings_table(warnings: list[str]) -> Block | None:
    heading = "Warnings" if len(warnings) > 1 else "Warning"
    frame = pd.DataFrame({heading: map(without_keys, warnings)})
    return markup.table(frame, shading={heading: [-2] * len(warnings)})


def _words(key: str) -> str:
    return " ".join(_JARGON.get(word, word) for word in re.split("[._]", key))


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, int | float):
        return as_given(value)
    if isinstance(value, dict):
        return f"({', '.join(f'{_words(key)} {_value(each)}' for key, each in value.items())})"
    if isinstance(value, list):
        return listed(map(_value, value)) or "none"
    return f"“{value}”" if "." in str(value) else str(value).replace("_", " ")


def changed(key: str, value: Any, base: Any) -> str:
    """A sentence on one setting of a scenario. `base` is its value in the base case."""
    if of_one := _OF_ONE_STOCK.fullmatch(key):
        return f"For {of_one[1]}: {changed(of_one[2], value, base)}"
    if key.startswith("predators."):
        return f"The numbers of {key.removeprefix('predators.')} are multiplied by {_value(value)}."
    name = _NAMES.get(key, f"the {_words(key)}")
    if value is None:
        fate = "fitted to the past" if key in _FITTED else "left at its default"
        return f"{capital(_REMOVED.get(key, f'{name} is {fate}'))}."
    numbers = all(type(each) in (int, float) for each in (value, base))
    if numbers and key in _MULTIPLIED and base and value != base:
        size = change(abs(value / base - 1)).removeprefix("+")
        return f"{capital(_MULTIPLIED[key])} is {size} {'higher' if value > base else 'lower'}."
    if key in _MULTIPLIED and base is None:
        return f"{capital(_MULTIPLIED[key])} is multiplied by {_value(value)}."
    if key.endswith(".years") and isinstance(value, list | int):
        years = "–".join(map(str, value)) if isinstance(value, list) else f"the last {value} years"
        return f"{capital(name)} is {years}."
    if not numbers or key.startswith("recruitment."):  # the base case's may have been fitted
        return f"{capital(name)} is {_value(value)}."
    form = percent_as_given if key in _PERCENTAGES else as_given
    return f"{capital(name)} is {form(value)}, in place of {form(base)}."


def _setting(settings: Any, key: str) -> Any:
    for name in key.split("."):
        settings = settings.get(name) if isinstance(settings, dict) else None
    return settings


def scenarios_table(found: Findings) -> Block | None:
    """What each scenario changes, in words."""
    settings = found.record["settings"]
    rows = [
        (name, " ".join(changed(k, value, _setting(settings, k)) for k, value in changes.items()))
        for name, changes in settings["scenarios"].items()
    ]
    frame = pd.DataFrame(rows, columns=["Scenario", "What differs from the base case"])
    return markup.table(frame, align="ll")
