"""What the studies share: a stock set up as in a paper, a grid of runs, and their record."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, product
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from catchrule.assessment.settings import Assessment
from catchrule.conditioning.load import load_stock
from catchrule.conditioning.stock import Stock
from catchrule.errors import InputError
from catchrule.evaluation.batch import Summarise, summaries
from catchrule.evaluation.record import new_record, note_keys
from catchrule.evaluation.stock_record import stock_record
from catchrule.evaluation.workers import Workers
from catchrule.inputs.stock_settings import StockSettings, overridden, validate
from catchrule.notes import Note
from catchrule.performance.statistics import Criteria
from catchrule.population.recruitment import Constant
from catchrule.project import STOCK_FILE, find_stock
from catchrule.simulation.assessor import FullAssessment

Changes: TypeAlias = Mapping[str, Any]  # dotted keys of stock.yml, and their values
Stocks: TypeAlias = Sequence[str | Path]
Found: TypeAlias = dict[tuple[Any, ...], Any]  # by the factors of a design, such as Φ and Θ

FEWEST_YEARS = 6
MEAN_BIOLOGY = {
    "conditioning.cv_scale": 0,
    "conditioning.weights": "mean",
    "conditioning.selectivity": "mean",
}
# Every study starts from a stock without its own errors, rules and scenarios.
_CLEARED = (
    *("observation", "advice_error", "index", "implementation", "process_error", "forecast"),
    *("horizons", "risk", "scenarios", "tuning", "scan", "simulation.max_fbar", "simulation.tac"),
)
_ABOUT_VERDICTS = ("few-replicates", "exact-index")  # warnings of no use, as a study gives none
_OWN = ("rules", "scenarios", "tuning")
_BARE = dict.fromkeys(_CLEARED) | {
    "rules": [{"rule": "constant_catch", "catch": 0}],
    "recruitment.level_cv": 0,
    "conditioning.on_fit": False,
    "conditioning.maturity": "mean",
    "conditioning.natural_mortality": "mean",
    "simulation.start_correlation": 0,
}


def configure(
    stock: str | Path, paper: Changes, overrides: Changes | None, fixed: Changes | None = None
) -> Stock:
    """The paper's settings, then the user's, then those that make a treatment what it is."""
    _check(stock, paper, overrides or {})
    changes: dict[str, Any] = {}
    for layer in (_BARE, paper, overrides or {}, fixed or {}):
        changes = {key: value for key, value in changes.items() if key not in layer} | dict(layer)
    in_loop = {key: changes.pop(key) for key in list(changes) if key.split(".")[0] == "assessment"}
    loaded = load_stock(stock, changes)
    _put_in_loop(loaded, validate(StockSettings, overridden({}, in_loop), "-p").assessment)
    if loaded.settings.simulation.years < FEWEST_YEARS:
        raise InputError(f"-p simulation.years: a study needs at least {FEWEST_YEARS} years.")
    return loaded


def _check(stock: str | Path, paper: Changes, overrides: Changes) -> None:
    if not (find_stock(stock) / STOCK_FILE).is_file():
        raise InputError(f"{stock} is a fishery, and a study takes single stocks. Name those.")
    refuse_own_keys(overrides, picks_method="assessment" in paper)


def refuse_own_keys(overrides: Changes, picks_method: bool) -> None:
    for key in overrides:
        is_method = key in ("assessment", "assessment.model", "assessment.in_loop")
        if key.split(".")[0] in _OWN or (is_method and picks_method):
            raise InputError(
                f"-p {key}: the study sets this itself. Use `catchrule report` to try another."
            )


def constant_recruitment(stock: Stock) -> dict[str, Any]:
    """The change that makes recruitment independent of SSB, if one is needed."""
    is_so = isinstance(stock.model.recruitment.curve, Constant)
    return {} if is_so else {"recruitment": {"model": "constant"}}


def _put_in_loop(stock: Stock, method: Assessment | None) -> None:
    """A stock's own assessment may give its history. The study's runs on simulated data alone."""
    stock.settings = stock.settings.model_copy(update={"assessment": method})
    assessor = FullAssessment(method) if method and method.in_loop else None
    stock.models = {name: replace(model, assessor=assessor) for name, model in stock.models.items()}


def only_stock(stocks: Stocks, default: str) -> str | Path:
    if len(stocks) > 1:
        raise InputError(f"This study takes one stock, and {len(stocks)} were named. Name one.")
    return stocks[0] if stocks else default


def by_key(stocks: Stocks) -> dict[str, str | Path]:
    keyed: dict[str, str | Path] = {}
    for stock in stocks:
        if (key := find_stock(stock).name) in keyed:
            raise InputError(f"Two of the stocks are called '{key}'. Leave one out, or rename it.")
        keyed[key] = stock
    return keyed


def criteria(stock: Stock) -> Criteria:
    assert stock.criteria is not None  # only a stock that is not simulated lacks them
    return stock.criteria


def simulate(
    stocks: Found, rules: Found, summarise: Summarise, workers: Workers, label: str = "Simulating"
) -> Found:
    """The summary of each rule on each stock, by the stock's factors and then the rule's."""
    models = [stock.model for stock in stocks.values()]
    found = summaries(models, list(rules.values()), summarise, workers, label)
    cells = ((*of_stock, *of_rule) for of_stock, of_rule in product(stocks, rules))
    return dict(zip(cells, chain(*found), strict=True))


def stacked(found: Found, name: str, factors: list[str]) -> pd.DataFrame:
    """The table of this name in every summary, with columns for the factors before it."""
    parts = {cell: pd.DataFrame(summary[name]) for cell, summary in found.items()}
    return pd.concat(parts, names=factors).reset_index(factors).reset_index(drop=True)


def statistic_rows(by_horizon: Mapping[str, Any], names: Sequence[str]) -> list[dict[str, Any]]:
    return [
        {"horizon": horizon, "statistic": name, "value": found[name].value, "se": found[name].se}
        for horizon, found in by_horizon.items()
        for name in names
        if name in found
    ]


def study_record(
    key: str,
    name: str,
    configurations: Mapping[str, Stock],
    named: Stocks,
    overrides: Changes | None,
) -> dict[str, Any]:
    """run.json, with the settings of each configuration as they were used."""
    runs = {label: stock_record(stock) for label, stock in configurations.items()}
    stocks: dict[str, dict[str, Any]] = {}
    notes: dict[str, list[Note]] = {}
    for stock in configurations.values():
        own = [note for note in stock.warnings if note.code not in _ABOUT_VERDICTS]
        notes[stock.key] = list(dict.fromkeys([*notes.get(stock.key, ()), *own]))
        stocks[stock.key] = {"name": stock.name, "source": stock.settings.source}
        stocks[stock.key] |= note_keys(notes[stock.key])
    warnings = [note.about(stocks[key]["name"]) for key in stocks for note in notes[key]]
    simulation = stock.model.simulation
    return new_record("study", key, name) | {
        "seed": simulation.seed,
        "replicates": simulation.replicates,
        "years": simulation.years,
        "named_stocks": [find_stock(each).name for each in named],
        "stocks": stocks,
        "inputs": {
            f"{run['key']}/{file}": digest
            for run in runs.values()
            for file, digest in run["inputs"].items()
        },
        "overrides": dict(overrides or {}),
        "settings": {label: run["settings"] for label, run in runs.items()},
        **note_keys(warnings),
    }
