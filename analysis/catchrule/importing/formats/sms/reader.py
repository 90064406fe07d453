"""An SMS key run, as the tables and settings of stocks that eat each other."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catchrule.errors import InputError
from catchrule.importing.formats.sms.control import Control, fbar_ages, read_control
from catchrule.importing.formats.sms.files import CONTROL_FILE, Run
from catchrule.inputs.community_settings import OTHER_FOOD
from catchrule.inputs.dataset import Dataset, Reader
from catchrule.mixed.model import QUARTERS
from catchrule.notes import Notes

_CELL = ["species", "year", "quarter", "age"]
_YEAR_AND_AGE = ["species", "year", "age"]
_OF_STOCKS = {
    "catch_numbers": "canum.in",
    "catch_weight": "weca.in",
    "maturity": "propmat.in",
    "m1": "natmor1.in",
    "inside": "n_proportion_m2.in",
}
_RESULTS = ["Species.n", "Year", "Quarter", "Age", "N", "N.bar", "F", "Z"]
_POINTS = ("flim", "fpa", "blim", "bpa")


def find(path: Path) -> Reader | None:
    folder = path.parent if path.name.lower() == CONTROL_FILE.lower() else path
    if folder.is_dir() and Run(folder).has(CONTROL_FILE):
        return partial(read, folder)
    return None


def read(folder: Path) -> Dataset:
    run = Run(folder)
    control = read_control(run)
    species = control.species
    notes = Notes()
    stocks = species[species["assessed"]]
    predators = species[species["predator"]]
    if stocks.empty or predators.empty:
        raise InputError(
            f"{run.path(CONTROL_FILE)}: the run needs a predator and an assessed stock. For a "
            "single stock, import its tables."
        )
    notes.read(
        f"Read an SMS run of {control.modelled[0]}-{control.modelled[-1]}, with {len(stocks)} "
        f"assessed stock(s) and {len(species) - len(stocks)} other predator(s)."
    )
    sizes = _by_age(run, control, species, {"stock_weight": "west.in", "length": "lsea.in"})
    tables = {
        "catches": _catches(run, control, sizes, notes),
        "rations": _rations(run, control, sizes, notes),
        "stomachs": _stomachs(run, control),
        "length_key": _length_key(run, control),
    }
    food = run.numbers("other_food.in", len(predators)).tolist()
    predation: dict[str, Any] = {key: f"{key}.csv" for key in tables}
    predation["other_food"] = dict(zip(predators["name"], food, strict=True))
    return Dataset(
        name=folder.resolve().name,
        settings={"predation": predation, "stocks": _stocks(run, control, notes)},
        files={f"{key}.csv": table for key, table in tables.items()},
        notes=notes,
    )


def _by_age(
    run: Run, control: Control, species: pd.DataFrame, files: dict[str, str]
) -> pd.DataFrame:
    """A column from each file, for the modelled years. A negative number is a missing one."""
    axes = (species.index, control.years, range(1, QUARTERS + 1), control.ages)
    table = pd.MultiIndex.from_product(axes, names=_CELL).to_frame(index=False)
    for column, name in files.items():
        values = run.numbers(name, *map(len, axes)).ravel()
        table[column] = np.where(values < 0, np.nan, values)
    last_age = table["species"].map(species["last_age"])
    return table[table["year"].isin(control.modelled) & (table["age"] <= last_age)]


def _living(table: pd.DataFrame, control: Control) -> pd.Series:
    return (table["age"] > control.ages[0]) | (table["quarter"] >= control.recruiting_quarter)


def _named(table: pd.DataFrame, control: Control, name: str, columns: list[str]) -> pd.DataFrame:
    named = table.assign(**{name: table["species"].map(control.species["name"])})
    return named[[name, *columns]].dropna(axis="columns", how="all")


def _catches(run: Run, control: Control, sizes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    stocks = control.species[control.species["assessed"]]
    files = {key: name for key, name in _OF_STOCKS.items() if key != "inside" or run.has(name)}
    results = run.table("summary.out", _RESULTS).rename(
        columns=dict(zip(_RESULTS, _CELL, strict=False))
    )
    table = _by_age(run, control, stocks, files).merge(sizes)
    table = table.merge(results.drop_duplicates(_CELL), how="left")
    living = _living(table, control)
    if (absent := living & ~(table[["N", "Z"]] >= 0).all(axis=1)).any():
        number, year, quarter, age = table.loc[absent.idxmax(), _CELL].astype(int)
        raise InputError(
            f"{run.path('summary.out')} has no N and Z for {stocks['name'][number]} at age {age} "
            f"in quarter {quarter} of {year}. Check that it is whole, and of this run."
        )
    caught = table["age"] >= table["species"].map(stocks["first_caught"])
    table["catch_numbers"] = table["catch_numbers"].fillna(0) * caught
    table["catch_weight"] = table["catch_weight"].fillna(0)
    _share_annual_catches(table, living, stocks["name"], notes)
    if (early := table["catch_numbers"][~living].sum()) > 0:
        notes.ignored(f"{early:,.0f} thousand fish were caught before the recruiting quarter.")
    oldest = table["age"] == table["species"].map(stocks["last_age"])
    dropped = oldest & ~table["species"].map(stocks["plus_group"])
    ends = (table["quarter"] == QUARTERS) & (dropped | (table["year"] == control.modelled[-1]))
    table["survivors"] = (table["N"] * np.exp(-table["Z"])).where(ends)
    notes.assumed("The survivors with which each year class ends are SMS's, from summary.out.")
    if "inside" in table and (table["inside"][living] == 1).all():
        del files["inside"]
    return _named(
        table[living], control, "stock", [*_CELL[1:], *files, "stock_weight", "survivors"]
    )


def _share_annual_catches(
    table: pd.DataFrame, living: pd.Series, names: pd.Series, notes: Notes
) -> None:
    quarters_fished = table[table["catch_numbers"] > 0].groupby("species")["quarter"].max()
    numbers = quarters_fished.index[quarters_fished == 1]
    if numbers.empty:
        return
    annual = table["species"].isin(numbers)
    # The least of amounts spreads a catch evenly where SMS has no F.
    own = table[annual].assign(taken=(table["F"] * table["N.bar"] + 1e-100).where(living, 0.0))
    years = own.groupby(_YEAR_AND_AGE)
    share = own["taken"] / years["taken"].transform("sum")
    table.loc[annual, "catch_numbers"] = years["catch_numbers"].transform("sum") * share
    table.loc[annual, "catch_weight"] = years["catch_weight"].transform("first")
    notes.assumed(
        f"The catches of {', '.join(names[numbers])} are annual, and were shared among the "
        "quarters as SMS shares them."
    )


def _rations(run: Run, control: Control, sizes: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    predators = control.species[control.species["predator"]]
    others = predators[~predators["assessed"]]
    if run.has("consum_ab.in"):
        table = sizes[sizes["species"].isin(predators.index)].copy()
        each = run.numbers("consum_ab.in", len(predators), QUARTERS, 2)
        a, b = each[predators.index.get_indexer(table["species"]), table["quarter"] - 1].T
        table["ration"] = (a * table["stock_weight"] ** b).where(table["stock_weight"] > 0)
        notes.read("Rations are from consum_ab.in and the weights in the sea.")
    else:
        table = _by_age(run, control, predators, {"ration": "consum.in"}).merge(sizes)
    table["ration"] = table["ration"].fillna(0)
    table["numbers"] = np.nan
    if len(others):
        given = _by_age(run, control, others, {"numbers": "other_pred_N.in"}).fillna(0)
        table = table.drop(columns="numbers").merge(given, how="left")
    ever_there = table.groupby(["species", "age"])["numbers"].transform("max") != 0
    table = table[_living(table, control) & ever_there]
    return _named(table, control, "predator", [*_CELL[1:], "ration", "length", "numbers"])


def _stomachs(run: Run, control: Control) -> pd.DataFrame:
    levels = ("year", "quarter", "area", "species", "sample", "prey")
    table, _ = run.tree("stom_struc_at_length.in", levels, "prey_class", wide="sample")
    lengths = run.numbers("stom_pred_length_at_sizecl.in", table["sample"].max() + 1)
    table["predator_length"] = lengths[table["sample"]]
    table["share"] = run.numbers("stomcon_at_length.in", len(table))
    table["hauls"] = run.numbers("N_haul_at_length.in", len(table))
    fish = table["prey"] > 0
    table["prey_weight"] = np.nan
    if run.has(weights := "stomweight_at_length.in"):
        weight = run.numbers(weights, len(table))
        table["prey_weight"] = np.where(fish & (weight > 0), weight, np.nan)
    table["prey"] = table["prey"].map(control.species["name"]).where(fish, OTHER_FOOD)
    table["prey_class"] = table["prey_class"].astype("Int64").where(fish)
    sample = ["year", "quarter", "predator_length"]
    # Of samples with one mean length, no age would ever be given the second.
    first = table["sample"] == table.groupby(["species", *sample])["sample"].transform("min")
    columns = [*sample, "hauls", "prey", "prey_class", "share", "prey_weight"]
    return _named(table[first], control, "predator", columns)


def _length_key(run: Run, control: Control) -> pd.DataFrame:
    name = "alk_stom.in"
    table, rest = run.tree(name, ("year", "quarter", "area", "species", "age"), "length_class")
    if rest.size != 2 * len(table) or not np.isfinite(rest).all():
        raise InputError(
            f"{run.path(name)} needs {len(table):,} shares and as many lengths after its tables. "
            "Check that it is whole."
        )
    table["share"] = rest[: len(table)]
    table = table[table["species"].map(control.species["assessed"]).eq(True)]
    return _named(table, control, "stock", [*_CELL[1:], "length_class", "share"])


def _stocks(run: Run, control: Control, notes: Notes) -> dict[str, Any]:
    stocks = control.species[control.species["assessed"]]
    spans = fbar_ages(run, len(stocks))
    if spans is None:
        spans = list(zip(stocks["first_caught"].tolist(), stocks["last_age"].tolist(), strict=True))
        notes.ask(
            "guessed-fbar",
            f"{CONTROL_FILE} does not mark its Fbar ages, so all the fished ages stand in. Every F "
            "depends on them: set the working group's as each stock's fbar_ages.",
        )
    points = _reference_points(run, control, notes)
    entries = {}
    for span, (number, stock) in zip(spans, stocks.iterrows(), strict=True):
        entry: dict[str, Any] = {"fbar_ages": list(span), "plus_group": bool(stock["plus_group"])}
        if points.get(number):
            entry["settings"] = {"reference_points": points[number]}
        entries[stock["name"]] = entry
    return entries


def _reference_points(run: Run, control: Control, notes: Notes) -> dict[int, dict[str, float]]:
    name = "reference_points.in"
    if not run.has(name):
        return {}
    values = run.stream(name)
    if values.size != len(control.species) * len(_POINTS):
        notes.ignored(f"{name} does not have four numbers for each species, and was left out.")
        return {}
    notes.warn(
        "points-of-another-model",
        f"the reference points are those of {name}. They come from other assessments, whose "
        "levels of SSB and F may differ from MSVPA's.",
    )
    rows = zip(control.species.index, values.reshape(-1, len(_POINTS)).tolist(), strict=True)
    return {n: {k: v for k, v in zip(_POINTS, row, strict=True) if v > 0} for n, row in rows}
