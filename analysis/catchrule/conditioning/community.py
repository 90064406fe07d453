"""The folder of stocks that eat each other: read, fitted and conditioned."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from catchrule.conditioning import cautions
from catchrule.conditioning.community_arrays import QUARTER, Axes, spread
from catchrule.conditioning.community_fit import Fitted, fit_community
from catchrule.conditioning.community_stocks import (
    PREDATOR_KEY,
    community_stock,
    fitted_correlations,
    without_predators,
)
from catchrule.conditioning.default_rules import default_rules
from catchrule.conditioning.fishery import MADE_UP, recruitment_factor
from catchrule.conditioning.plans import one_rule, places
from catchrule.conditioning.stock import Scanner, Stock, report_files
from catchrule.errors import InputError, located, suggest
from catchrule.files.yaml_file import read_yaml
from catchrule.inputs.community_settings import (
    UNKNOWN_FOOD,
    CommunityMeasure,
    CommunitySettings,
    Multiple,
    require_stock_keys,
)
from catchrule.inputs.community_tables import CommunityTables
from catchrule.inputs.fishery_settings import BASELINE, MOST_SERIES_YEARS
from catchrule.inputs.folder import file_in
from catchrule.inputs.stock_settings import BASE_SCENARIO, overridden, validate
from catchrule.notes import Notes
from catchrule.predation.system import CommunityModel, CommunityPlan
from catchrule.project import FISHERY_FILE, FromFolder, find_stock
from catchrule.rules.candidates import Candidate
from catchrule.rules.library import Plugin
from catchrule.settings import Array, explain

_NOTABLE_SHARE = 0.1  # of a predator's consumption
_NEARLY_ALL = 0.995


@dataclass(eq=False)
class Community(FromFolder):
    """One that has only been assessed has no stocks, models or plans."""

    folder: Path
    settings: CommunitySettings
    overrides: dict[str, Any]
    fitted: Fitted
    files: dict[str, Path]  # all that were read
    warnings: Notes
    stocks: dict[str, Stock] = field(default_factory=dict)
    models: dict[str, CommunityModel] = field(
        default_factory=dict
    )  # by scenario, the base case first
    plans: dict[str, CommunityPlan] = field(default_factory=dict)  # the baseline first

    @property
    def model(self) -> CommunityModel:
        return self.models[BASE_SCENARIO]


def assess_community(
    community: str | Path, overrides: Mapping[str, Any] | None = None
) -> Community:
    """Read the folder and fit MSVPA, unless it holds the summary of a fit."""
    folder = find_stock(community)
    overrides = dict(overrides or {})
    place = _place(folder, overrides)
    given = read_yaml(file_in(folder, FISHERY_FILE, FISHERY_FILE))
    settings = validate(CommunitySettings, overridden(given, overrides), place)
    with located(place):
        _check(settings)
    read = CommunityTables(folder, settings)
    warnings = Notes()
    if settings.made_up:
        warnings.warn(MADE_UP, f"Made-up figures. {settings.made_up}")
    warnings += read.notes
    with located(place, unless=folder):
        fitted = fit_community(read, warnings)
    _warn_of_unknown_food(fitted, warnings)
    files = {FISHERY_FILE: folder / FISHERY_FILE, **read.files}
    files |= report_files(folder, settings.report)
    return Community(folder, settings, overrides, fitted, files, warnings)


def load_community(
    community: str | Path,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[Plugin] = (),
    scan: Scanner = None,
) -> Community:
    """`overrides` maps dotted keys of fishery.yml to values."""
    return conditioned(assess_community(community, overrides), list(plugins), scan)


def conditioned(assessed: Community, plugins: list[Plugin], scan: Scanner) -> Community:
    community = replace(assessed, stocks={}, models={}, plans={}, warnings=Notes(assessed.warnings))
    settings = community.settings
    summary = community.fitted.summary
    axes = Axes.of(settings, summary["ages"], summary["rations"])
    with located(_place(community.folder, community.overrides)):
        for name in settings.stocks:
            community.stocks[name] = community_stock(
                community.folder, settings, name, summary, plugins, scan
            )
        base = _system(community, axes)
        for scenario, changes in {BASE_SCENARIO: {}, **settings.scenarios}.items():
            models = tuple(stock.models[scenario] for stock in community.stocks.values())
            with located(f"scenarios: {scenario}"):
                multiples = _multiples(_predators_in(changes), axes)
            community.models[scenario] = replace(base, models=models).with_predators(multiples)
        community.plans[BASELINE] = _plan(CommunityMeasure(), community.stocks, settings, axes)
        for name, measure in settings.measures.items():
            with located(f"measures.{name}"):
                community.plans[name] = _plan(measure, community.stocks, settings, axes)
    for place, (name, stock) in enumerate(community.stocks.items()):
        general = cautions.about(stock.model, [], settings.risk)
        rules = [Candidate(measure, plan.rules[place]) for measure, plan in community.plans.items()]
        own = [*stock.warnings, *cautions.about(stock.model, rules, settings.risk)]
        community.warnings += general + [note.about(name) for note in own if note not in general]
    community.warnings = Notes(dict.fromkeys(community.warnings))
    return community


def _place(folder: Path, overrides: Mapping[str, Any]) -> str:
    return str(folder / FISHERY_FILE) + (" (with -p)" if overrides else "")


def _check(settings: CommunitySettings) -> None:
    run = settings.simulation
    size = len(settings.stocks) * run.replicates * run.years
    if size > MOST_SERIES_YEARS:
        raise InputError(
            f"stocks × replicates × years is {size:,}, and the limit is {MOST_SERIES_YEARS:,}. "
            "Lower one of them."
        )
    settings.horizons.spans(run.years)
    for scenario, changes in settings.scenarios.items():
        for key in without_predators(changes):
            own = [
                f"stocks.{name}." for name in settings.stocks if key.startswith(f"stocks.{name}.")
            ]
            if key.startswith("stocks.") and not own:
                hint = suggest(key.split(".")[1], settings.stocks)
                raise InputError(f"scenarios: {scenario}: '{key}' names no stock and key. {hint}")
            if "reference_points" in key:
                raise InputError(f"scenarios: {scenario}: reference points cannot change.")
            try:
                require_stock_keys([key.removeprefix("".join(own[:1])).removeprefix("settings.")])
            except ValueError as error:
                raise InputError(f"scenarios: {scenario}: {error}, and predators.NAME.") from None


def _warn_of_unknown_food(fitted: Fitted, warnings: Notes) -> None:
    eaten = fitted.summary["eaten"]
    unknown = eaten["tonnes"].where(eaten["prey"] == UNKNOWN_FOOD, 0.0)
    totals = eaten.assign(unknown=unknown).groupby("predator", sort=False)[["unknown", "tonnes"]]
    shares = totals.sum().eval("unknown / tonnes")
    for name in shares.index[shares >= _NEARLY_ALL]:
        warnings.warn(
            "predator-without-stomachs",
            f"{name} has no stomach data that match its ages, so it is taken to eat only other "
            "food. The deaths that it causes are missing. If it has stomachs, check that their "
            "lengths agree with those in the rations.",
        )
    if len(partly := shares[shares.between(_NOTABLE_SHARE, _NEARLY_ALL, "left")]):
        each = ", ".join(f"{share:.0%} for {name}" for name, share in partly.items())
        warnings.warn(
            "ages-without-stomachs",
            "Some predators have ages with no stomachs in some quarter, which are then taken to "
            f"eat only other food. Their share of the consumption is {each}.",
        )


def _system(community: Community, axes: Axes) -> CommunityModel:
    summary = community.fitted.summary
    ages = summary["ages"]
    f, catch_weight, m2 = (
        spread(ages, column, [QUARTER, axes.fish]) for column in ("f", "catch_weight", "m2")
    )
    models = tuple(stock.model for stock in community.stocks.values())
    fbar = np.array(
        [m.schedule.fbar(f.sum(axis=0)[axes.stock == place]) for place, m in enumerate(models)]
    )
    pairs = community.settings.recruitment_correlation
    if pairs == "fitted":
        factor = np.linalg.cholesky(fitted_correlations(community.stocks))
    else:
        factor = recruitment_factor(pairs, list(community.stocks))
    return CommunityModel(
        models=models,
        recruitment_factor=factor,
        stock=axes.stock,
        selectivity=f / fbar[axes.stock],
        catch_weight=catch_weight,
        recent_m2=m2,
        biology=axes.biology(ages, summary["rations"], QUARTER),
        diet=axes.diet(summary["suitability"]),
    )


def _predators_in(changes: Mapping[str, Any]) -> dict[str, float]:
    keys = changes.keys() - without_predators(changes).keys()
    given = {key.removeprefix(PREDATOR_KEY): changes[key] for key in sorted(keys)}
    try:
        return TypeAdapter(dict[str, Multiple]).validate_python(given)
    except ValidationError as error:
        raise InputError(explain(error, "predators")) from None


def _multiples(given: Mapping[str, float], axes: Axes) -> Array:
    for name in given:
        if name in axes.fish.unique("stock"):
            raise InputError(
                f"predators: '{name}' is a stock, whose numbers are simulated. Change its rule, "
                f"or in a scenario stocks.{name}.recruitment.scale."
            )
    places(given, list(axes.eaters.unique("predator")), "predators")
    return np.array([given.get(name, 1.0) for name, _ in axes.eaters])


def _plan(
    measure: CommunityMeasure, stocks: Mapping[str, Stock], settings: CommunitySettings, axes: Axes
) -> CommunityPlan:
    places(measure.rules, list(stocks), "rules")
    rules = []
    for name, stock in stocks.items():
        usual = settings.stocks[name].rule or _standard_rule(stock)
        entry = measure.rules.get(name) or measure.rule or usual
        rules.append(one_rule(stock, entry, f"the rule of {name}"))
    return CommunityPlan(tuple(rules), _multiples(measure.predators, axes))


def _standard_rule(stock: Stock) -> dict[str, Any]:
    """The ICES rule at the F that a stock alone would get first, or at Fpa if that is lower."""
    first = default_rules(stock.named_values)[0]
    entry = first | {"ftarget": first["ftarget"][0]}
    f = dict(one_rule(stock, entry, "rule"))["ftarget"]
    return entry | {"ftarget": min(f, stock.named_values.get("fpa", f))}
