"""Read and check the tables of stocks that eat each other."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from catchrule.errors import InputError, suggest
from catchrule.files.tables import read_table
from catchrule.inputs.community_settings import (
    DATA_TABLES,
    OTHER_FOOD,
    SUMMARY_TABLES,
    UNKNOWN_FOOD,
    CommunitySettings,
)
from catchrule.inputs.folder import Rows, file_in
from catchrule.mixed.model import QUARTERS
from catchrule.notes import Notes
from catchrule.project import FISHERY_FILE
from catchrule.simulation.settings import MOST_AGES

Tables = dict[str, pd.DataFrame]
_NAMES = ("stock", "predator", "prey")
_WHOLE = ("year", "quarter", "age")
_SUM_SLACK = 0.02  # for shares that were rounded
_MOST_M = 5.0


@dataclass(frozen=True)
class _Layout:
    keys: str  # the columns that name a row, with spaces between
    needed: str
    optional: str = ""
    optional_keys: str = ""


_BIOLOGY = "catch_weight stock_weight maturity m1"
_DATA = {
    "catches": _Layout(
        "stock year quarter age", f"catch_numbers {_BIOLOGY}", "inside survivors terminal_f"
    ),
    "rations": _Layout("predator year quarter age", "ration", "numbers length"),
    "stomachs": _Layout(
        "predator year quarter prey",
        "share",
        "hauls prey_weight",
        "predator_length predator_age prey_class prey_age",
    ),
    "length_key": _Layout("stock year quarter age length_class", "share"),
}
_SUMMARY = {
    "ages": _Layout("stock quarter age", f"f m2 {_BIOLOGY}", "inside numbers"),
    "rations": _Layout("predator quarter age", "ration", "numbers"),
    "suitability": _Layout("predator quarter age prey", "suitability", "prey_weight", "prey_age"),
    "history": _Layout("stock year", "recruitment ssb fbar catch"),
    "mortality": _Layout("stock year age", "f m1 m2"),
    "eaten": _Layout("predator prey year", "tonnes"),
}


@dataclass(eq=False)
class CommunityTables:
    """By their keys in fishery.yml. Each has all its optional columns, and is indexed by line."""

    folder: Path
    settings: CommunitySettings
    rows: dict[str, Rows] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)

    def __post_init__(self) -> None:
        summary = self.settings.predation.is_summary
        for key in SUMMARY_TABLES if summary else DATA_TABLES:
            if name := getattr(self.settings.predation, key):
                self.rows[key] = self._read(key, name, (_SUMMARY if summary else _DATA)[key])
        fish = self.rows["ages" if summary else "catches"]
        self._check_names()
        _check_stocks(fish)
        _check_rations(self.rows["rations"], fish)
        if summary:
            _check_summary(fish, self.rows["suitability"], self.rows["rations"])
        else:
            _check_stomachs(self.rows["stomachs"], self.rows["rations"], self.settings)
            _check_key(self.rows.get("length_key"), self.rows["stomachs"], fish)

    @property
    def tables(self) -> Tables:
        return {key: rows.table for key, rows in self.rows.items()}

    def _read(self, key: str, name: str, layout: _Layout) -> Rows:
        path = self.files[name] = file_in(self.folder, name, f"predation.{key}")
        needed = [*layout.keys.split(), *layout.needed.split()]
        optional = [*layout.optional_keys.split(), *layout.optional.split()]
        table = read_table(path, needed, optional, [name for name in _NAMES if name in needed])
        rows = Rows(path, table, [name for name in _WHOLE if name in needed])
        rows.check(needed, FISHERY_FILE)
        rows.note_unused(name, self.notes)
        table = table.reindex(columns=[*needed, *optional])
        rows.table = table.astype(dict.fromkeys(rows.keys, int))
        if "prey" in table:
            other = table["prey"].str.lower().isin([OTHER_FOOD, f"{OTHER_FOOD} food"])
            rows.table["prey"] = table["prey"].mask(other, OTHER_FOOD)
        repeated = rows.table.duplicated([*layout.keys.split(), *layout.optional_keys.split()])
        rows.refuse(repeated, needed[0], "has this row twice. Keep one.")
        return rows

    def _check_names(self) -> None:
        stocks = list(self.settings.stocks)
        predators = list(self.rows["rations"].table["predator"].unique())
        known = {"stock": stocks, "predator": predators, "prey": [*stocks, OTHER_FOOD]}
        for key, rows in self.rows.items():
            for column in filter(rows.table.__contains__, _NAMES):
                names = known[column] + ([UNKNOWN_FOOD] if key == "eaten" else [])
                strange = ~rows.table[column].isin(names)
                if strange.any():
                    hint = suggest(rows.table[column][strange].iloc[0], names)
                    rows.refuse(strange, column, f"is not known. {hint}")
            if key in ("catches", "ages", "history", "mortality"):
                for stock in set(stocks).difference(rows.table["stock"]):
                    raise InputError(f"{rows.path} has no rows for the stock '{stock}'. Add them.")
        for name in set(self.settings.predation.other_food).difference(predators):
            raise InputError(
                f"{self.folder / FISHERY_FILE}: predation.other_food: '{name}' is not a predator. "
                f"{suggest(name, predators)}"
            )


def _require_all(rows: Rows, name: str, wanted: pd.DataFrame, remedy: str) -> None:
    """Refuse a table that lacks one of the `wanted` rows."""
    keys = list(wanted)
    absent = ~pd.MultiIndex.from_frame(wanted).isin(pd.MultiIndex.from_frame(rows.table[keys]))
    if absent.any():
        row = wanted[absent].iloc[0]
        when = ", ".join(f"{key} {row[key]}" for key in keys if key != name)
        raise InputError(f"{rows.path}: {row[name]} has no row for {when}. {remedy}")


def _in_every_year(cells: pd.DataFrame, fish: Rows) -> pd.DataFrame:
    if "year" not in fish.table:
        return cells
    years = range(fish.table["year"].min(), fish.table["year"].max() + 1)
    return pd.DataFrame({"year": years}).merge(cells, how="cross")


def _check_stocks(fish: Rows) -> None:
    table = fish.table
    cells = []
    for stock, own in table.groupby("stock", sort=False):
        ages = range(own["age"].min(), own["age"].max() + 1)
        if not 2 <= len(ages) < MOST_AGES:
            raise InputError(
                f"{fish.path}: {stock} has {len(ages)} age(s), and needs 2 to {MOST_AGES - 1}."
            )
        recruiting = own.loc[own["age"] == ages[0], "quarter"].min()
        cells += [
            (stock, quarter, age)
            for age in ages
            for quarter in range(recruiting if age == ages[0] else 1, QUARTERS + 1)
        ]
    wanted = _in_every_year(pd.DataFrame(cells, columns=["stock", "quarter", "age"]), fish)
    _require_all(fish, "stock", wanted, "Add it, with a catch of 0 if there was none.")
    fish.refuse(table["stock_weight"] == 0, "stock_weight", "must be above 0.")
    fish.refuse(table["inside"] > 1, "inside", "is above 1. Give a fraction, not a percentage.")
    fish.refuse(table["m1"] > _MOST_M, "m1", f"is above {_MOST_M:g}. Give it per quarter.")


def _check_rations(rations: Rows, fish: Rows) -> None:
    table = rations.table
    assessed = table["predator"].isin(fish.table["stock"])
    given = table["numbers"].notna()
    rations.refuse(~assessed & ~given, "numbers", "is missing, and this predator is not a stock.")
    rations.refuse(assessed & given, "numbers", "is given for a stock, whose numbers are found.")
    when = list(rations.keys)
    living = pd.MultiIndex.from_frame(fish.table[["stock", *when]])
    absent = ~pd.MultiIndex.from_frame(table[["predator", *when]]).isin(living)
    rations.refuse(assessed & absent, "predator", f"has no such row in {fish.path.name}.")
    cells = table[["predator", "quarter", "age"]].drop_duplicates()
    _require_all(rations, "predator", _in_every_year(cells, fish), "Add it, as in other years.")


def _check_stomachs(stomachs: Rows, rations: Rows, settings: CommunitySettings) -> None:
    table = stomachs.table
    size = predator_column(table)
    kind = "prey_class" if settings.predation.length_key else "prey_age"
    fish = table["prey"] != OTHER_FOOD
    stomachs.refuse(table[size].isna(), size, "is missing. Give it, or predator_age throughout.")
    why = "A prey has a prey_class if there is a length_key, and otherwise a prey_age."
    stomachs.refuse(fish & table[kind].isna(), kind, f"is missing. {why}")
    if size == "predator_length":
        stomachs.refuse(table[size] == 0, size, "must be above 0.")
        if rations.table["length"].isna().all():
            raise InputError(
                f"{rations.path} has no length, by which ages are matched to the stomachs. Add "
                "it, or give the stomachs a predator_age."
            )
    if settings.predation.prey_weights == "stomach":
        lacking = fish & (table["share"] > 0) & ~(table["prey_weight"] > 0)
        stomachs.refuse(lacking, "prey_weight", "must be above 0 for `prey_weights: stomach`.")
    samples = table.groupby(["predator", "year", "quarter", size])
    total = samples["share"].transform("sum")
    if (wrong := (total - 1).abs() > _SUM_SLACK).any():
        fault = f"is of a sample whose shares sum to {total[wrong].iloc[0]:.3g}, and not to 1."
        stomachs.refuse(wrong, "share", f"{fault} Give the rest as the prey '{OTHER_FOOD}'.")
    if table["hauls"].notna().any():
        stomachs.refuse(samples["hauls"].transform("count") == 0, "hauls", "is missing.")


def predator_column(stomachs: pd.DataFrame) -> str:
    """The one that tells a predator's samples apart."""
    return "predator_age" if stomachs["predator_age"].notna().any() else "predator_length"


def _check_key(key: Rows | None, stomachs: Rows, fish: Rows) -> None:
    if key is None:
        eaten = stomachs.table["prey"] != OTHER_FOOD
        _require_ages(stomachs, "prey", "prey_age", fish.table[["stock", "age"]], eaten)
        return
    total = key.table.groupby(["stock", "year", "quarter", "age"])["share"].transform("sum")
    fault = "is of an age whose shares sum to over 1. Give the share of the age in each class."
    key.refuse(total > 1 + _SUM_SLACK, "share", fault)


def _require_ages(rows: Rows, name: str, age: str, known: pd.DataFrame, among: pd.Series) -> None:
    given = pd.MultiIndex.from_frame(rows.table[[name, age]])
    absent = ~given.isin(pd.MultiIndex.from_frame(known))
    rows.refuse(among & absent, age, f"is not an age of this {name}. Correct it.")


def _check_summary(ages: Rows, suitability: Rows, rations: Rows) -> None:
    table = ages.table
    older = table["age"] > table.groupby("stock")["age"].transform("min")
    starting = older & (table["quarter"] == 1)
    ages.refuse(starting & table["numbers"].isna(), "numbers", "is missing. Give it for 1 January.")
    eaten = suitability.table["prey"] != OTHER_FOOD
    _require_ages(suitability, "prey", "prey_age", table[["stock", "age"]], eaten)
    eaters = rations.table[["predator", "age"]]
    _require_ages(suitability, "predator", "age", eaters, np.ones_like(eaten) | eaten)
