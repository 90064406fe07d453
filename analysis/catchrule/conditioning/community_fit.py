"""Fit MSVPA to a folder's tables, and give the fit as tables: in full, and as a summary."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrule.assessment.forecast import STATUS_QUO_YEARS
from catchrule.conditioning.community_arrays import (
    QUARTER,
    Axes,
    gathered,
    past_record,
    stomach_samples,
    years_of,
)
from catchrule.errors import InputError
from catchrule.inputs.community_settings import OTHER_FOOD, UNKNOWN_FOOD, CommunitySettings
from catchrule.inputs.community_tables import CommunityTables, Tables
from catchrule.notes import Notes
from catchrule.population.dynamics import a_year_older
from catchrule.predation.msvpa import Fit, Record, msvpa
from catchrule.predation.web import Diet, Web
from catchrule.settings import Array

_CELL = ["stock", "quarter", "age"]
_ROUNDING = 0.001  # of an F


@dataclass(frozen=True, eq=False)
class Fitted:
    summary: Tables  # those that a summary's folder holds
    quarters: pd.DataFrame | None = None  # numbers and mortalities by quarter, if MSVPA was run
    rounds: int | None = None


def fit_community(read: CommunityTables, notes: Notes) -> Fitted:
    settings = read.settings
    tables = read.tables
    _check_fbar_ages(settings, tables["ages" if settings.predation.is_summary else "catches"])
    if settings.predation.is_summary:
        return Fitted(tables | {"history": _on_fbar_ages(tables, settings, notes)})
    catches = tables["catches"]
    axes = Axes.of(settings, catches, tables["rations"])
    record = past_record(read.rows["catches"], tables["rations"], settings, axes, notes)
    stomachs = stomach_samples(tables, settings, axes, notes)
    fit = msvpa(record, stomachs)
    assert fit.diet is not None
    years = years_of(catches)
    found = gathered([years, QUARTER, axes.fish], numbers=fit.numbers, f=fit.f, m2=fit.m2)
    quarters = catches.merge(found)
    rations = tables["rations"]
    recent = years[-settings.predation.years :]
    by_eater = rations[rations["year"].isin(recent)].groupby(
        ["predator", "quarter", "age"], sort=False, as_index=False
    )
    summary = {
        "ages": _ages(quarters, recent, settings),
        "rations": by_eater[["ration", "numbers"]].mean(),
        "suitability": _suitability(fit.diet, axes),
        "history": _history(quarters, settings),
        "mortality": _by_stock(quarters, ["year", "age"])[["f", "m1", "m2"]].sum(),
        "eaten": _eaten(record, fit, fit.diet, stomachs.sampled, axes, years),
    }
    columns = ["stock", "year", "quarter", "age", "numbers", "f", "m1", "m2"]
    return Fitted(summary, quarters[columns], fit.rounds)


def _check_fbar_ages(settings: CommunitySettings, fish: pd.DataFrame) -> None:
    for name, stock in settings.stocks.items():
        ages = fish.loc[fish["stock"] == name, "age"]
        if stock.fbar_ages[0] < ages.min() or stock.fbar_ages[1] > ages.max():
            raise InputError(
                f"stocks.{name}.fbar_ages: {list(stock.fbar_ages)} is outside the stock's ages. "
                f"Choose from {ages.min()} to {ages.max()}."
            )


def _on_fbar_ages(summary: Tables, settings: CommunitySettings, notes: Notes) -> pd.DataFrame:
    """A summary's history, whose Fbar may be of other ages than the stocks now have."""
    history, mortality = summary["history"], summary["mortality"]
    fbar = _fbar(mortality, settings).groupby([mortality["stock"], mortality["year"]]).sum()
    fbar = history.join(fbar.rename("of_ages"), on=["stock", "year"])["of_ages"]
    differs = (fbar - history["fbar"]).abs() > _ROUNDING
    stocks = history["stock"][differs].unique()
    if len(stocks):
        notes.warn(
            "other-fbar-ages",
            f"The fbar in {settings.predation.history} is not of the fbar_ages of "
            f"{', '.join(stocks)}, and is worked out again from {settings.predation.mortality}. "
            "See that each F in the rules and reference points is of those ages.",
        )
    return history.assign(fbar=history["fbar"].mask(history["stock"].isin(stocks), fbar))


def _by_stock(table: pd.DataFrame, keys: list[str]) -> "pd.api.typing.DataFrameGroupBy":
    """The stocks keep their order, and the keys are sorted within each."""
    place = pd.factorize(table["stock"])[0]
    ordered = table.assign(place=place).sort_values(["place", *keys])
    return ordered.groupby(["stock", *keys], sort=False, as_index=False)


def _fbar(quarters: pd.DataFrame, settings: CommunitySettings) -> pd.Series:
    """Each row's part in its year's Fbar."""
    spans = np.array([settings.stocks[name].fbar_ages for name in quarters["stock"]]).T
    return quarters["f"] * quarters["age"].between(*spans) / (spans[1] - spans[0] + 1)


def _history(quarters: pd.DataFrame, settings: CommunitySettings) -> pd.DataFrame:
    """Recruits are counted in their first quarter, and are not their own parents."""
    youngest = quarters["age"] == quarters.groupby("stock")["age"].transform("min")
    first = quarters["quarter"] == quarters.groupby(["stock", "age"])["quarter"].transform("min")
    spawning = (quarters["quarter"] == 1) & (quarters["age"] > 0)
    parts = quarters.assign(
        recruitment=quarters["numbers"] * (youngest & first),
        ssb=quarters["numbers"] * quarters["stock_weight"] * quarters["maturity"] * spawning,
        fbar=_fbar(quarters, settings),
        catch=quarters["catch_numbers"] * quarters["catch_weight"],
    )
    return _by_stock(parts, ["year"])[["recruitment", "ssb", "fbar", "catch"]].sum()


def _ages(quarters: pd.DataFrame, recent: pd.Index, settings: CommunitySettings) -> pd.DataFrame:
    """Recent means, and the numbers on the next 1 January. F is of the last years with fishing."""
    means = ["stock_weight", "maturity", "m1", "m2", "inside"]
    ages = _by_stock(quarters[quarters["year"].isin(recent)], _CELL[1:])[means].mean()
    ages = ages.set_index(_CELL)
    yearly = _fbar(quarters, settings).groupby([quarters["stock"], quarters["year"]])
    fished = quarters[yearly.transform("sum") > 0]
    back = fished.groupby("stock")["year"].rank(method="dense", ascending=False)
    ages["f"] = fished[back <= STATUS_QUO_YEARS].groupby(_CELL)["f"].mean()
    weighed = quarters[quarters["catch_weight"] > 0].sort_values("year")
    latest = weighed.groupby(_CELL).tail(len(recent))
    ages["catch_weight"] = latest.groupby(_CELL)["catch_weight"].mean()
    ages = ages.fillna({"f": 0.0, "catch_weight": ages["stock_weight"]})
    ages["numbers"] = np.nan
    last = quarters[(quarters["year"] == recent[-1]) & (quarters["quarter"] == QUARTER[-1])]
    for name, own in last.sort_values("age").groupby("stock"):
        survivors = (own["numbers"] * np.exp(-own[["f", "m1", "m2"]].sum(axis=1))).to_numpy(
            copy=True
        )
        survivors[-1] *= settings.stocks[name].plus_group
        ages.loc[[(name, 1, age) for age in own["age"][1:]], "numbers"] = a_year_older(survivors)[
            1:
        ]
    return ages.reset_index()


def _suitability(diet: Diet, axes: Axes) -> pd.DataFrame:
    weight = np.full(diet.prey.shape, np.nan) if diet.prey_weight is None else diet.prey_weight
    fish = gathered([QUARTER, axes.eaters, axes.prey], suitability=diet.prey, prey_weight=weight)
    other = gathered([QUARTER, axes.eaters], suitability=diet.other).assign(prey=OTHER_FOOD)
    table = pd.concat([fish, other]).astype({"prey_age": "Int64"})
    keys = ["predator", "quarter", "age"]
    table = table[table["suitability"] > 0].sort_values(keys, kind="stable", ignore_index=True)
    return table[[*keys, "prey", "prey_age", "suitability", "prey_weight"]]


def _eaten(
    record: Record, fit: Fit, diet: Diet, sampled: Array, axes: Axes, years: pd.Index
) -> pd.DataFrame:
    """Tonnes by predator, prey and year, of each pair that ever meets."""
    stocks = axes.fish.unique("stock")
    of_stock = np.eye(len(stocks))[axes.stock]
    tonnes = np.zeros((len(years), len(axes.eaters), len(stocks) + 2))
    for when in np.ndindex(len(years), len(QUARTER)):
        year, quarter = when
        web = Web.of(diet, record.biology, *when)
        mean = fit.mean_numbers[when]
        fish = web.suitability * mean * record.biology.stock_weight[when] @ of_stock
        other = web.other_food * np.column_stack([sampled[quarter], ~sampled[quarter]])
        tonnes[year] += web.pressure(mean[:, None]) * np.hstack([fish, other])
    prey = pd.Index([*stocks, OTHER_FOOD, UNKNOWN_FOOD], name="prey")
    table = gathered([axes.eaters, prey, years], tonnes=tonnes.transpose(1, 2, 0))
    table = table.groupby(["predator", "prey", "year"], sort=False, as_index=False)["tonnes"].sum()
    met = table.groupby(["predator", "prey"])["tonnes"].transform("max") > 1e-9
    return table[met].reset_index(drop=True)
