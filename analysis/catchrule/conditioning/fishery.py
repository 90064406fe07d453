"""A fishery's folder, read, checked and calibrated."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from catchrule.conditioning import cautions, fishery_cautions, magnitudes
from catchrule.conditioning.load import load_stock
from catchrule.conditioning.plans import make_plan, one_rule, places
from catchrule.conditioning.stock import Scanner, Stock, report_files
from catchrule.errors import InputError, located, suggest
from catchrule.files.yaml_file import read_yaml
from catchrule.inputs.fishery_settings import (
    BASELINE,
    MOST_FLEETS,
    MOST_SERIES_YEARS,
    FisherySettings,
    Pair,
    measure_key,
)
from catchrule.inputs.fishery_tables import Tables
from catchrule.inputs.folder import file_in
from catchrule.inputs.stock_settings import BASE_SCENARIO, dotted, overridden, validate
from catchrule.mixed.calibration import ages_overkilled, calibrate, with_survival
from catchrule.mixed.model import QUARTERS, Deployment, FisheryModel, MixedStock, Plan
from catchrule.mixed.settings import FleetEntry
from catchrule.notes import Notes, warning
from catchrule.project import (
    FISHERY_FILE,
    STOCK_FILE,
    FromFolder,
    find_stock,
    project_stocks,
    shipped_stocks,
)
from catchrule.rules.candidates import Candidate
from catchrule.rules.library import Plugin
from catchrule.settings import Array
from catchrule.simulation.model import OperatingModel

MADE_UP = "made-up"  # the code of that warning


@dataclass(eq=False)
class Fishery(FromFolder):
    folder: Path
    settings: FisherySettings
    overrides: dict[str, Any]
    stocks: dict[str, Stock]
    fleets: list[str]
    models: dict[str, FisheryModel]  # by scenario, the base case first
    plans: dict[str, Plan]  # the baseline first
    files: dict[str, Path]  # all that were read
    warnings: Notes

    @property
    def model(self) -> FisheryModel:
        return self.models[BASE_SCENARIO]


def load_fishery(
    fishery: str | Path,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[Plugin] = (),
    scan: Scanner = None,
) -> Fishery:
    """`overrides` maps dotted keys of fishery.yml to values."""
    folder = find_stock(fishery)
    overrides = dict(overrides or {})
    plugins = list(plugins)
    place = str(folder / FISHERY_FILE) + (" (with -p)" if overrides else "")
    given = read_yaml(file_in(folder, FISHERY_FILE, FISHERY_FILE))
    settings = validate(FisherySettings, overridden(given, overrides), place)
    tables = Tables(folder, settings)
    with located(place):
        _check(settings, tables.fleets)
        factor = recruitment_factor(settings.recruitment_correlation, list(settings.stocks))
    fleets = tuple(settings.fleets.get(name, FleetEntry()) for name in tables.fleets)
    present = Deployment(tables.effort(), _meshes(fleets, len(settings.areas)), tables.area_size)
    stocks, rules, plans = {}, {}, {}
    versions = []  # of each stock, by scenario
    for name, entry in settings.stocks.items():
        with located(f"{place}: stocks.{name}", unless=folder):
            stocks[name] = _load_stock(folder, settings, name, plugins, scan)
            rules[name] = one_rule(stocks[name], entry.rule, "rule")
            versions.append(_in_each_scenario(name, stocks[name], tables, fleets, present))
    for name, measure in settings.all_measures.items():
        with located(f"{place}: {measure_key(name)}"):
            plans[name] = make_plan(measure, settings, stocks, rules, tables.fleets, present)
    with located(place):
        _check_first_years(stocks)
    models = {}
    for scenario in (BASE_SCENARIO, *settings.scenarios):
        mixed = tuple(stock[scenario] for stock in versions)
        models[scenario] = FisheryModel(mixed, fleets, present, factor, plans[BASELINE])
    files = _files(tables, stocks)
    warnings = _warnings(tables, stocks, models[BASE_SCENARIO], plans)
    return Fishery(
        folder, settings, overrides, stocks, tables.fleets, models, plans, files, warnings
    )


def _check(settings: FisherySettings, fleets: list[str]) -> None:
    run = settings.simulation
    if len(fleets) > MOST_FLEETS:
        raise InputError(
            f"there are {len(fleets)} fleets, and the limit is {MOST_FLEETS}. Merge some."
        )
    shifts = any(measure.shift_effort for measure in settings.all_measures.values())
    columns = len(fleets) * (len(settings.areas) if shifts else 1)
    size = (len(settings.stocks) + columns) * run.replicates * run.years
    if size > MOST_SERIES_YEARS:
        raise InputError(
            f"(stocks + fleets{' × areas' if shifts else ''}) × replicates × years is {size:,}, "
            f"and the limit is {MOST_SERIES_YEARS:,}. Lower one of them."
        )
    settings.horizons.spans(run.years)
    each_stock = tuple(f"stocks.{name}." for name in settings.stocks)
    for name, changes in settings.scenarios.items():
        for key in changes:
            if key.endswith("reference_points.blim"):
                raise InputError(f"scenarios: {name}: a fishery's scenario cannot change Blim.")
            if key.startswith("stocks.") and not key.startswith(each_stock):
                raise InputError(
                    f"scenarios: {name}: '{key}' names no stock and key of its stock.yml. "
                    f"{suggest(key.split('.')[1], settings.stocks)}"
                )
    for name, fleet in settings.fleets.items():
        for key in ("catch_numbers", "discard_survival", "escape_mortality"):
            places(getattr(fleet, key), list(settings.stocks), f"fleets.{name}.{key}")
        for stock in fleet.escape_mortality:
            if not (fleet.mesh and settings.stocks[stock].selection):
                raise InputError(
                    f"fleets.{name}.escape_mortality needs its mesh and stocks.{stock}.selection."
                )
    for name, entry in settings.stocks.items():
        if entry.escape_mortality and not any(fleet.mesh for fleet in settings.fleets.values()):
            raise InputError(f"stocks.{name}.escape_mortality needs a fleet with a mesh. Add one.")


def recruitment_factor(pairs: Iterable[Pair], stocks: list[str]) -> Array:
    key = "recruitment_correlation"
    matrix = np.eye(len(stocks))
    for pair in pairs:
        one, other = places(pair.stocks, stocks, key)
        if matrix[one, other]:
            raise InputError(f"{key}: {' and '.join(pair.stocks)}: give two stocks, and only once.")
        matrix[one, other] = matrix[other, one] = pair.correlation
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise InputError(
            f"{key}: these correlations cannot all hold at once (a pair left out has none). "
            "Bring them nearer to 0."
        ) from None


def _meshes(fleets: tuple[FleetEntry, ...], areas: int) -> Array:
    """A fleet without a mesh selects like the mean mesh of the others."""
    given = [fleet.mesh for fleet in fleets if fleet.mesh]
    usual = float(np.mean(given)) if given else np.nan
    return np.tile([fleet.mesh or usual for fleet in fleets], (areas, 1))


def _stock_folder(fishery: Path, name: str) -> Path:
    """Inside the fishery's folder, beside it, in the project, or shipped."""
    known = shipped_stocks() | project_stocks()
    for parent in (fishery.parent, fishery):
        known |= {file.parent.name: file.parent for file in parent.glob(f"*/{STOCK_FILE}")}
    known = {key: folder for key, folder in known.items() if (folder / STOCK_FILE).is_file()}
    if name not in known:
        raise InputError(
            f"there is no stock folder called '{name}' in or beside this. {suggest(name, known)}"
        )
    if known[name].parent == fishery:
        file_in(fishery, f"{name}/{STOCK_FILE}", "folder")  # refuses a link that leads out
    return known[name]


def _load_stock(
    folder: Path, settings: FisherySettings, name: str, plugins: list[Plugin], scan: Scanner
) -> Stock:
    """With the fishery's length, risk standard and scenarios, and without its own rules."""
    entry = settings.stocks[name]
    shared = dict(dotted({"simulation": settings.simulation.model_dump()}))
    shared |= settings.model_dump(include={"horizons", "risk"})
    shared |= {"rules": [{"rule": "constant_f", "f": 0}], "tuning": []}
    shared["scenarios"] = {
        scenario: changes_to(name, changes) for scenario, changes in settings.scenarios.items()
    }
    own = dict(dotted(entry.settings))
    for key in own:
        if key in shared or key.split(".")[0] in shared:
            raise InputError(f"settings: '{key}' is the fishery's to set. Remove it here.")
    try:
        stock = load_stock(
            _stock_folder(folder, entry.folder or name), own | shared, plugins, scan=scan
        )
    except InputError as error:
        raise InputError(
            str(error).replace(" (with -p)", " (with settings)" if own else "")
        ) from None
    if scan and stock.unmeasured:
        scan(stock)
    if any(model.simulation.start == "target" for model in (stock.model, *stock.models.values())):
        raise InputError(
            "all measures must start alike, so `start: target` will not do. Add "
            "`settings: {simulation.start: {fbar: ...}}`."
        )
    return stock


def changes_to(stock: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A key of stock.yml changes every stock, and `stocks.NAME.key` that one in its place."""
    general = {key: value for key, value in changes.items() if not key.startswith("stocks.")}
    prefix = f"stocks.{stock}."
    own = [key for key in changes if key.startswith(prefix)]
    return general | {k.removeprefix(prefix).removeprefix("settings."): changes[k] for k in own}


def _in_each_scenario(
    name: str, stock: Stock, tables: Tables, fleets: tuple[FleetEntry, ...], present: Deployment
) -> dict[str, MixedStock]:
    """Present effort gives the present F in each. Quota shares and prices stay as in the base."""
    base = _calibrated(name, stock, stock.model, tables, fleets, present)
    versions = {BASE_SCENARIO: base}
    for scenario in tables.settings.scenarios:
        with located(f"scenarios: {scenario}"):
            own = _calibrated(name, stock, stock.models[scenario], tables, fleets, present)
        versions[scenario] = replace(
            own, quota_shares=base.quota_shares, usual_landings=base.usual_landings
        )
    return versions


def _calibrated(
    name: str,
    stock: Stock,
    model: OperatingModel,
    tables: Tables,
    fleets: tuple[FleetEntry, ...],
    present: Deployment,
) -> MixedStock:
    entry = tables.settings.stocks[name]
    ages = model.schedule.ages
    survival = [fleet.discard_survival.get(name, entry.discard_survival) for fleet in fleets]
    escape_mortality = [
        fleet.escape_mortality.get(name, entry.escape_mortality) if fleet.mesh else 0
        for fleet in fleets
    ]
    unknown = np.empty(0)
    uncalibrated = MixedStock(
        replace(model, assessor=None),
        entry,
        *tables.movement(name, ages),
        prices=tables.prices(name, ages),
        catchability=unknown,
        kept=unknown,
        quota_shares=unknown,
        usual_landings=0.0,
        condition=np.ones(len(ages)),
        survival=np.zeros(len(fleets)),
        unexplained=np.zeros((len(ages), QUARTERS, len(present.area_size))),
        flows=tables.flows(name, ages),
    )
    if not uncalibrated.present_f > 0:
        raise InputError(
            "its present F is 0, so the fleets' catchability is unknown. Give another with "
            "`settings: {reference_points.status_quo: ...}`, or its `simulation.start`."
        )
    catches = tables.catches(name, ages)
    idle = np.atleast_2d(catches).any(axis=0) & ~present.effort.any(axis=(0, 1))
    if idle.any():
        raise InputError(
            f"'{tables.fleets[idle.argmax()]}' has a catch but no effort in the years used. Give "
            f"its effort in {tables.settings.effort}, or choose other data_years."
        )
    assert stock.built is not None
    landed = stock.built.ages.reindex(columns=["landed_fraction"]).fillna(1.0).to_numpy()[:, 0]
    calibrated = calibrate(uncalibrated, present, catches, landed, tables.fleets)
    return with_survival(calibrated, present, *np.array([survival, escape_mortality], float))


def _check_first_years(stocks: Mapping[str, Stock]) -> None:
    years = {name: stock.model.simulation.first_year for name, stock in stocks.items()}
    if len(set(filter(None, years.values()))) > 1:
        starts = ", ".join(f"{name} in {year}" for name, year in years.items() if year)
        raise InputError(
            f"stocks: they start in different years ({starts}). Use assessments of the same year."
        )


def _files(tables: Tables, stocks: Mapping[str, Stock]) -> dict[str, Path]:
    folder = tables.folder
    files = {FISHERY_FILE: folder / FISHERY_FILE, **tables.files}
    files |= report_files(folder, tables.settings.report)
    for stock in stocks.values():
        files |= {f"{stock.key}/{name}": path for name, path in stock.files.items()}
    return files


def _warnings(
    tables: Tables, stocks: Mapping[str, Stock], model: FisheryModel, plans: Mapping[str, Plan]
) -> Notes:
    settings = tables.settings
    found = Notes(tables.notes)
    found += magnitudes.about_threshold(settings.risk.threshold, FISHERY_FILE)
    found += fishery_cautions.about_meshes(settings)
    found += fishery_cautions.about_prices(model, settings.prices)
    if settings.made_up:
        found.insert(0, warning(MADE_UP, f"Made-up figures. {settings.made_up}"))
    for place, fleet in enumerate(tables.fleets):
        if not any(stock.quota_shares[place] for stock in model.stocks):
            words = f"The fleet '{fleet}' has no catch of any of these stocks."
            found.warn("idle-fleet", words)
    for place, (name, stock) in enumerate(stocks.items()):
        truth = model.stocks[place].model
        general = cautions.about(truth, [], settings.risk)
        rules = [Candidate(measure, plan.rules[place]) for measure, plan in plans.items()]
        own = [note for note in stock.warnings if note.code != magnitudes.THRESHOLD]
        own += cautions.about(truth, rules, settings.risk)
        found += fishery_cautions.about_rules(settings, name, rules, stock.size)
        if stock.model.assessor:
            words = "A fishery uses the shortcut (observation, advice_error), not `assessment`."
            own.append(warning("assessment-unused", words))
        if ages := ages_overkilled(model.stocks[place], model.present):
            words = (
                f"At age {', '.join(map(str, ages))}, more escapees die on some grounds than its "
                "natural mortality can account for. The rest is added, so it fares worse than "
                "assessed. Check escape_mortality and selection."
            )
            own.append(warning("escapes-exceed-m", words))
        found += general + [note.about(name) for note in own if note not in general]
    return Notes(dict.fromkeys(found))
