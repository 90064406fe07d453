"""From a stock folder to a `Stock`, with an operating model for each scenario."""

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from catchrule.assessment.forecast import STATUS_QUO_YEARS
from catchrule.assessment.settings import Assessment
from catchrule.conditioning import cautions, magnitudes, reference_points
from catchrule.conditioning.age_zero import without_own_parents
from catchrule.conditioning.assess import assess_dataset
from catchrule.conditioning.assess_own import own_assessor
from catchrule.conditioning.default_rules import default_index_rules, default_rules
from catchrule.conditioning.index_advice import index_stock
from catchrule.conditioning.model import Built, build_model
from catchrule.conditioning.on_fit import fit_draws, require_same_fit
from catchrule.conditioning.recruitment_fit import FEWEST_YEAR_CLASSES
from catchrule.conditioning.scenarios import recruitment_doubts, require_alike, scenario_settings
from catchrule.conditioning.stock import Scanner, Stock, report_files
from catchrule.errors import CannotPersistError, InputError, located
from catchrule.files.yaml_file import read_yaml
from catchrule.inputs import agreement, slips, stated
from catchrule.inputs.dataset import Dataset
from catchrule.inputs.folder import file_in, read_dataset
from catchrule.inputs.history import history, spawning_output, year_classes
from catchrule.inputs.stock_settings import (
    BASE_SCENARIO,
    TABLE_KEYS,
    StockSettings,
    overridden,
    validate,
)
from catchrule.notes import Notes
from catchrule.performance.statistics import Criteria
from catchrule.performance.tuning import make_tunings
from catchrule.project import STOCK_FILE, find_stock
from catchrule.rules.candidates import with_unfished
from catchrule.rules.library import Plugin, own_assessors, own_curves, rule_library
from catchrule.rules.quantities import MOST_GIVEN_F, level_of
from catchrule.simulation.settings import StartAt
from catchrule.simulation.start import starting_equilibrium, starting_f

_FOR_BASE_ONLY = ("poor-recent-recruitment", "recruitment-cut-twice")


def load_stock(
    stock: str | Path,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[Plugin] = (),
    reassess: bool = False,
    scan: Scanner = None,
) -> Stock:
    """`overrides` maps dotted keys to values. `reassess` replaces any N and F by our own fit.

    `scan` caps an Fmsy that is derived, before any rule is given it.
    """
    folder = find_stock(stock)
    overrides = dict(overrides or {})
    place = str(folder / STOCK_FILE) + (" (with -p)" if overrides else "")
    given = overridden(read_yaml(file_in(folder, STOCK_FILE, STOCK_FILE)), overrides)
    settings = validate(StockSettings, given, place)
    data = read_dataset(folder, settings)
    report_files(folder, settings.report)  # so that a missing one is refused now
    loaded = stock_of(folder, given, settings, data, place, list(plugins), scan, reassess)
    loaded.overrides = overrides
    return loaded


def stock_of(
    folder: Path,
    given: Mapping[str, Any],
    settings: StockSettings,
    data: Dataset,
    place: str,
    plugins: list[Plugin],
    scan: Scanner,
    reassess: bool = False,
) -> Stock:
    """From data that have been read. `settings` are `given`, validated."""
    library = rule_library(plugins)
    points = reference_points.supplied_points(settings.reference_points)
    if settings.growth:
        points.add("reference_length", settings.growth.reference_length, "0.75 Lc + 0.25 L∞")
    loaded = Stock(folder, settings, {}, data, history(data), points, library, own_curves(plugins))
    loaded.assessors = own_assessors(plugins)
    loaded.warnings += data.notes
    if settings.fbar_ages and settings.fbar_ages == settings.guessed_fbar_ages:
        loaded.warnings.warn(
            "guessed-fbar-ages",
            "The Fbar ages were guessed, so no F here can be compared with the working group's. "
            "Set fbar_ages, or confirm them by deleting guessed_fbar_ages.",
        )
    with located(place), slips.named_in_refusal(data.notes):
        _assess(loaded, reassess)
        differences = _compare_tables(loaded)
        biomass_indices = data.indices[data.indices["age"].isna()]
        if settings.ages or "numbers" in loaded.data.at_age:
            _prepare_simulation(loaded, given, scan)
        elif not biomass_indices.empty:
            _prepare_index_advice(loaded, biomass_indices)
        elif loaded.history["ssb"].isna().all():
            raise InputError(_what_is_missing(data))
    loaded.history = loaded.history.assign(**stated.to_keep(data, differences))
    if loaded.models:
        loaded.warnings[:0] = magnitudes.about_start(loaded.model, loaded.history, settings)
    rules = [candidate.rule for candidate in loaded.candidates]
    loaded.warnings[:0] = magnitudes.about_settings(settings, rules, loaded.tunings, loaded.size)
    loaded.warnings += reference_points.doubts(points, loaded.history["ssb"])
    return loaded


def _compare_tables(stock: Stock) -> list[stated.Difference]:
    settings = stock.settings
    if stock.reassessed:  # to differ from the source is what that is for
        return []
    if settings.at_age and not stock.fit_is_history:
        stock.warnings += agreement.doubts(stock.data.at_age, settings.at_age)
    found = stated.differences(stock.data)
    stock.warnings += stated.doubts(stock.data, found, settings.history or "", stock.fit_is_history)
    return found


def _what_is_missing(data: Dataset) -> str:
    if "catch_numbers" in data.at_age:
        return (
            "there are catches at age but no numbers and f. Add those columns to at_age, or add "
            "`indices` and `assessment: {model: sam}` to estimate them."
        )
    return (
        "name the stock's data: `ages: ages.csv`, `at_age: at_age.csv`, or `history` and `indices`."
    )


def _assess(stock: Stock, reassess: bool) -> None:
    """Fit the real data, where there are any. The fit becomes the history if there is none."""
    settings = stock.settings
    data = stock.data
    method = settings.assessment or (Assessment() if reassess else None)
    plugin = own_assessor(method, stock.assessors)
    has_own = bool(settings.ages) or {"numbers", "f"} <= set(data.at_age)
    replaces = stock.fit_is_history = reassess or not has_own
    stock.reassessed = reassess and has_own
    usable = data.indices["year" if method and method.model == "sam" else "age"]
    has_data = "catch_numbers" in data.at_age and usable.notna().any()
    if method is None or not (replaces or has_data):
        return
    if not has_data:
        raise InputError(
            "an assessment needs catch_numbers in `at_age`, and `indices` by age. Add them, or "
            "give numbers and f in `at_age`."
        )
    if settings.fbar_ages is None:
        raise InputError("fbar_ages: add the ages over which F is averaged, as in [2, 4].")
    stock.assessed = assess_dataset(data, method, settings.fbar_ages, plugin)
    if replaces:
        stock.data = replace(data, at_age=stock.assessed.at_age)
        stock.history = history(stock.data)
    stock.warnings += stock.assessed.warnings


def _prepare_index_advice(stock: Stock, indices: pd.DataFrame) -> None:
    stock.indexed = index_stock(stock.settings, indices, stock.history, stock.points)
    defaults = default_index_rules(stock.named_values, "mean_length" in stock.history)
    stock.candidates = stock.make_candidates(stock.settings.rules or defaults)
    stock.indexed.advice(stock.candidates)  # so that a rule which cannot work is refused now
    stock.warnings += stock.indexed.cautions(stock.settings)


def _prepare_simulation(stock: Stock, given: Mapping[str, Any], scan: Scanner) -> None:
    settings = stock.settings
    if (fmsy := settings.reference_points.fmsy or 0) > MOST_GIVEN_F:
        raise InputError(
            f"reference_points.fmsy: {fmsy:g} is above {MOST_GIVEN_F}. "
            "Give an F per year, as in 0.28."
        )
    as_read = stock.data
    stock.data, stock.history = without_own_parents(as_read, settings, stock.warnings)
    stock.fit_draws = fit_draws(stock.assessed, settings, stock.data.at_age, stock.warnings)
    stock.built = built = _build(stock, settings, stock.data, stock.history)
    if not built.model.equilibrium.unfished_ssb > 0:  # a scenario may be that harsh
        raise CannotPersistError(
            "recruitment: the stock cannot replace itself even unfished. Check the parameters' "
            "units (thousands of recruits, tonnes of SSB), maturity and natural mortality."
        )
    _add_points(stock, built)
    stock.models[BASE_SCENARIO] = built.model
    if scan and stock.points.kinds["fmsy"] == reference_points.DERIVED:
        scan(stock)
    stock.warnings += built.warnings
    for name, changes in settings.scenarios.items():
        with located(f"scenarios: {name}"):
            _add_scenario(stock, name, scenario_settings(given, changes), as_read)
    knowledge = replace(built.model.knowledge, reference_points=dict(stock.points.values))
    stock.models = {name: replace(m, knowledge=knowledge) for name, m in stock.models.items()}

    values = stock.named_values
    stock.candidates = with_unfished(stock.make_candidates(settings.rules or default_rules(values)))
    stock.tunings = make_tunings(settings.tuning, stock.library, values)
    _check_starts(stock)
    stock.criteria = Criteria(
        settings.horizons.spans(settings.simulation.years),
        values["blim"],
        level_of(settings.risk.recovery_level, values, "risk.recovery_level"),
        level_of(settings.risk.extinction_level, values, "risk.extinction_level"),
        values.get("msy"),
        tuple(term.settled(values) for term in settings.risk.loss),
    )
    stock.warnings += cautions.about(stock.model, stock.candidates, settings.risk)


def _build(stock: Stock, settings: StockSettings, data: Dataset, past: pd.DataFrame) -> Built:
    plugin = own_assessor(settings.assessment, stock.assessors)
    return build_model(settings, data, past, stock.curves, stock.fit_draws, plugin)


def _add_scenario(stock: Stock, name: str, settings: StockSettings, as_read: Dataset) -> None:
    own = Notes()
    data = as_read
    changes = stock.settings.scenarios[name]
    if changes.keys() & set(TABLE_KEYS):
        data = read_dataset(stock.folder, settings)
        own += data.notes + agreement.doubts(data.at_age, settings.at_age or "")
        if not (settings.ages or "numbers" in data.at_age):
            raise InputError("its tables need numbers and f at age, as an assessment gives them.")
    data, past = without_own_parents(data, settings, own)
    if stock.data is not as_read and data is as_read:  # SSB stays on the scale of the base's Blim
        data, past = stock.data, stock.history
    require_same_fit(settings.assessment, stock.settings.assessment)
    built = _build(stock, settings, data, past)
    assert stock.built
    own += recruitment_doubts(built.recruitment, stock.built.recruitment, changes)
    require_alike(built.model, stock.model)
    stock.models[name] = built.model
    if blim := changes.get("reference_points.blim") and settings.reference_points.blim:
        stock.own_blims[name] = blim
    # To differ from recent recruitment is what many a scenario is for.
    fresh = [note for note in own + built.warnings if note not in stock.warnings]
    told = (note for note in fresh if note.code not in _FOR_BASE_ONLY)
    stock.warnings += [note.about(f"Scenario '{name}'") for note in told]


def _check_starts(stock: Stock) -> None:
    for name, model in stock.models.items():
        with nullcontext() if name == BASE_SCENARIO else located(f"scenarios: {name}"):
            for f in {starting_f(model, candidate.rule) for candidate in stock.candidates}:
                if f is not None:
                    starting_equilibrium(model, f)


def _add_points(stock: Stock, built: Built) -> None:
    points = stock.points
    model = built.model
    steady = model.equilibrium
    start = model.simulation.start
    reference_points.add_proxies(points, stock.history["ssb"], steady.unfished_ssb)
    if isinstance(start, StartAt):
        points.add("status_quo", start.fbar, "the F of the starting equilibrium")
        points.add("last_catch", steady.at(start.fbar).catch[0], "at the starting equilibrium")
    if built.status_quo_f is not None:
        points.add("status_quo", built.status_quo_f, f"mean F of the last {STATUS_QUO_YEARS} years")
    if model.past.catch is not None:
        points.add("last_catch", model.past.catch, "in the last year of the history")
    reference_points.add_equilibria(points, steady)
    pairs = built.recruitment.pairs
    unit = "tonnes of SSB"
    if "fecundity" in stock.data.at_age:
        eggs = stock.history.assign(ssb=spawning_output(stock.data.at_age, "fecundity"))
        years = built.recruitment.settings.years
        pairs = year_classes(eggs, model.schedule.years_to_recruit).loc[slice(*years or [None])]
        unit = "thousands of eggs"
    if len(pairs) >= FEWEST_YEAR_CLASSES:
        reference_points.add_serebryakov(points, pairs, unit)
