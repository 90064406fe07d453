"""Each stock as its own manager sees it: by years, and with predation as a fixed M."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catchrule.assessment.vpa import caught_share
from catchrule.conditioning.fishery import changes_to
from catchrule.conditioning.load import stock_of
from catchrule.conditioning.stock import Scanner, Stock
from catchrule.errors import InputError
from catchrule.inputs.community_settings import CommunitySettings
from catchrule.inputs.community_tables import Tables
from catchrule.inputs.dataset import Dataset
from catchrule.inputs.stock_settings import StockSettings, dotted, overridden, validate
from catchrule.rules.library import Plugin
from catchrule.settings import Array

PREDATOR_KEY = "predators."  # a scenario's, followed by a name
_FEWEST_SHARED_YEARS = 10


def community_stock(
    folder: Path,
    settings: CommunitySettings,
    name: str,
    summary: Tables,
    plugins: list[Plugin],
    scan: Scanner,
) -> Stock:
    entry = settings.stocks[name]
    ages, history = (summary[key][summary[key]["stock"] == name] for key in ("ages", "history"))
    data = Dataset(
        name=name,
        by_age=_by_year(ages, entry.plus_group),
        yearly=history.drop(columns="stock").set_index("year").sort_index(),
        fbar_ages=entry.fbar_ages,
    )
    shared: dict[str, Any] = dict(dotted({"simulation": settings.simulation.model_dump()}))
    shared |= settings.model_dump(include={"horizons", "risk"})
    shared |= {
        "name": name,
        "fbar_ages": entry.fbar_ages,
        "ages": settings.predation.ages or "ages",
    }
    shared["rules"] = [{"rule": "constant_f", "f": 0}]
    shared["scenarios"] = {
        scenario: changes_to(name, without_predators(changes))
        for scenario, changes in settings.scenarios.items()
    }
    given: dict[str, Any] = {}
    for changes in (dict(dotted(settings.settings)), dict(dotted(entry.settings)), shared):
        given = overridden(given, changes)
    place = f"stocks.{name}"
    own = validate(StockSettings, given, place)
    return stock_of(folder, given, own, data, place, plugins, scan)


def without_predators(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in changes.items() if not key.startswith(PREDATOR_KEY)}


def _by_year(quarters: pd.DataFrame, plus_group: bool) -> pd.DataFrame:
    """As ages.csv. Catch weights are such that a year at the present F yields as its quarters do.

    A schedule ends in a plus group, so a stock that has none gets one of weightless fish.
    """
    rows = quarters.sort_values(["age", "quarter"]).set_index("age")
    m = rows["m1"] + rows["m2"]
    z = rows["f"] + m
    alive = np.exp(z - z.groupby("age").cumsum())
    caught = alive * caught_share(rows["f"].to_numpy(), m.to_numpy())
    january = rows[(rows["quarter"] == 1) & (rows.index > 0)]
    ages = pd.DataFrame({"selectivity": rows["f"], "natural_mortality": m}).groupby("age").sum()
    in_one_step = caught_share(*ages.to_numpy().T)
    ages["catch_weight"] = (caught * rows["catch_weight"]).groupby("age").sum() / in_one_step
    ages[["stock_weight", "maturity"]] = january[["stock_weight", "maturity"]]
    ages = ages.fillna(0.0)
    ages["numbers"] = rows.groupby("age")["numbers"].first()
    if not plus_group:
        ages.loc[ages.index[-1] + 1] = 0.0
        ages.loc[ages.index[-1], "natural_mortality"] = 1.0
    return ages


def fitted_correlations(stocks: Mapping[str, Stock]) -> Array:
    """Between the fresh parts of past recruitment's residuals, drawn a little towards 0 so that
    they can all hold at once."""
    surprises = {}
    for name, stock in stocks.items():
        assert stock.built is not None
        pairs = stock.built.recruitment.pairs
        process = stock.model.recruitment
        residual = np.log(pairs["recruits"] / process.curve(pairs["ssb"].to_numpy()))
        before = residual.set_axis(residual.index + 1)
        surprises[name] = residual - process.autocorrelation * before
    shared = pd.DataFrame(surprises).dropna()
    if len(shared) < _FEWEST_SHARED_YEARS:
        raise InputError(
            f"recruitment_correlation: the stocks share {len(shared)} year classes, and a fit "
            f"needs {_FEWEST_SHARED_YEARS}. Give the pairs, or leave it out."
        )
    correlations = shared.corr().fillna(0).to_numpy() * (1 - 1 / len(shared))
    np.fill_diagonal(correlations, 1.0)
    return correlations
