"""From the tidy tables of stocks that eat each other to the arrays of the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from catchrule.errors import InputError
from catchrule.inputs.community_settings import OTHER_FOOD, USUAL_OTHER_FOOD, CommunitySettings
from catchrule.inputs.community_tables import Tables, predator_column
from catchrule.inputs.folder import Rows
from catchrule.mixed.model import QUARTERS
from catchrule.notes import Notes
from catchrule.predation.msvpa import Record
from catchrule.predation.stomachs import Stomachs
from catchrule.predation.web import Biology, Diet
from catchrule.settings import Array

QUARTER = pd.Index(range(1, QUARTERS + 1), name="quarter")
_NEAR_ENOUGH = 1.15  # a sample's mean length to an age's, either way
_NOTABLE_SHARE = 0.01


def spread(table: pd.DataFrame, column: str, axes: Sequence[pd.Index], fill: float = 0.0) -> Array:
    """A column as an array. Each axis is named for its columns, and rows off it are left out."""
    places = np.array([_places(table, axis) for axis in axes])
    values = table[column].to_numpy(float)
    kept = (places >= 0).all(axis=0) & ~np.isnan(values)
    array = np.full([len(axis) for axis in axes], fill)
    array[tuple(places[:, kept])] = values[kept]
    return array


def _places(table: pd.DataFrame, axis: pd.Index) -> Array:
    if axis.nlevels == 1:
        return axis.get_indexer(table[axis.name])
    return axis.get_indexer(pd.MultiIndex.from_frame(table[list(axis.names)]))


def gathered(axes: Sequence[pd.Index], **arrays: Array) -> pd.DataFrame:
    """The reverse: a row for every place on the axes, and a column for each array."""
    table = axes[0].to_frame(index=False)
    for axis in axes[1:]:
        table = table.merge(axis.to_frame(index=False), how="cross")
    return table.assign(**{name: values.ravel() for name, values in arrays.items()})


@dataclass(frozen=True, eq=False)
class Axes:
    fish: pd.MultiIndex  # stock and age
    eaters: pd.MultiIndex  # predator and age
    other_food: Array  # by eater

    @classmethod
    def of(cls, settings: CommunitySettings, fish: pd.DataFrame, rations: pd.DataFrame) -> Self:
        def ages(table: pd.DataFrame, name: str, order: Sequence[str]) -> pd.MultiIndex:
            own = table.groupby(name)["age"].unique()
            pairs = [(each, int(age)) for each in order for age in sorted(own[each])]
            return pd.MultiIndex.from_tuples(pairs, names=[name, "age"])

        eaters = ages(rations, "predator", rations["predator"].unique())
        given = settings.predation.other_food
        other_food = np.array([given.get(name, USUAL_OTHER_FOOD) for name, _ in eaters])
        return cls(ages(fish, "stock", list(settings.stocks)), eaters, other_food)

    @property
    def prey(self) -> pd.MultiIndex:
        return self.fish.set_names(["prey", "prey_age"])

    @property
    def stock(self) -> Array:
        """By fish, the place of its stock."""
        return pd.factorize(self.fish.get_level_values("stock"))[0]

    @property
    def oldest(self) -> Array:
        return np.diff(self.stock, append=-1) != 0

    def biology(self, fish: pd.DataFrame, rations: pd.DataFrame, *when: pd.Index) -> Biology:
        return Biology(
            m1=spread(fish, "m1", [*when, self.fish]),
            stock_weight=spread(fish, "stock_weight", [*when, self.fish]),
            inside=spread(fish, "inside", [*when, self.fish], 1.0),
            ration=spread(rations, "ration", [*when, self.eaters]),
            given_numbers=spread(rations, "numbers", [*when, self.eaters]),
            own_fish=self.fish.get_indexer(self.eaters),
        )

    def diet(self, suitability: pd.DataFrame) -> Diet:
        """An eater with no rows in a quarter takes only other food."""
        axes = [QUARTER, self.eaters, self.prey]
        prey = spread(suitability, "suitability", axes)
        other = spread(suitability[suitability["prey"] == OTHER_FOOD], "suitability", axes[:2])
        weighed = suitability["prey_weight"].notna().any()
        weight = spread(suitability, "prey_weight", axes) if weighed else None
        return Diet(prey, np.where(prey.any(axis=2), other, 1.0), self.other_food, weight)


def years_of(catches: pd.DataFrame) -> pd.Index:
    return pd.RangeIndex(catches["year"].min(), catches["year"].max() + 1, name="year")


def past_record(
    catches: Rows, rations: pd.DataFrame, settings: CommunitySettings, axes: Axes, notes: Notes
) -> Record:
    table = catches.table
    years = years_of(table)
    has_plus_group = np.array([stock.plus_group for stock in settings.stocks.values()])
    plus_group = axes.oldest & has_plus_group[axes.stock]
    dropped = (axes.oldest & ~plus_group)[_places(table, axes.fish)]
    terminal = (table["quarter"] == QUARTERS) & ((table["year"] == years[-1]) | dropped)
    by_numbers = table["survivors"].notna()
    by_f = table["terminal_f"].notna()
    faults = {
        "is missing. Give it, or terminal_f, where a year class ends.": ~by_numbers & ~by_f,
        "is given beside terminal_f. Keep one.": by_numbers & by_f,
        "must be above 0.": table["survivors"] == 0,
    }
    for fault, found in faults.items():
        catches.refuse(terminal & found, "survivors", fault)
    useless = by_f & ~((table["terminal_f"] > 0) & (table["catch_numbers"] > 0))
    catches.refuse(terminal & useless, "terminal_f", "needs a catch, and an F. Give survivors.")
    if (unused := ~terminal & (by_numbers | by_f)).any():
        notes.warn(
            "unused-survivors",
            f"{catches.path.name}: survivors or terminal_f in {unused.sum()} row(s), from line "
            f"{unused.idxmax()}, are not used, since no year class ends there.",
        )
    fished = table[table["catch_numbers"] > 0].groupby("stock", sort=False)["quarter"].max()
    if len(annual := fished.index[fished == 1]):
        notes.warn(
            "annual-catches",
            f"All the catch of {', '.join(annual)} is in quarter 1, and is taken to be caught "
            "then. If it is a whole year's, share it among the quarters.",
        )
    return Record(
        years=range(years[0], years[-1] + 1),
        fish=list(axes.fish),
        plus_group=plus_group,
        catch=spread(table, "catch_numbers", [years, QUARTER, axes.fish]),
        survivors=spread(table[terminal], "survivors", [years, axes.fish], np.nan),
        terminal_f=spread(table[terminal], "terminal_f", [years, axes.fish], np.nan),
        biology=axes.biology(table, rations, years, QUARTER),
    )


def stomach_samples(
    tables: Tables, settings: CommunitySettings, axes: Axes, notes: Notes
) -> Stomachs:
    years = years_of(tables["catches"])
    rows = _for_each_age(_in_years(tables["stomachs"], settings, years), tables["rations"])
    rows["hauls"] = rows["hauls"].fillna(0) if rows["hauls"].notna().any() else 1.0
    when = pd.MultiIndex.from_frame(rows[["year", "quarter"]].drop_duplicates())
    living = tables["catches"][["stock", "year", "quarter", "age"]]
    if "length_key" in tables:
        key = tables["length_key"].merge(living)
    else:
        key = living.assign(length_class=living["age"], share=1.0)
        rows["prey_class"] = rows["prey_age"]
    key = key.assign(prey=key["stock"], prey_class=key["length_class"].astype(float))
    fish = rows[rows["prey"] != OTHER_FOOD]
    classes = pd.MultiIndex.from_frame(fish[["prey", "prey_class"]].drop_duplicates())
    by_eater = ["year", "quarter", "predator", "age"]
    hauls = rows.groupby(by_eater, as_index=False)["hauls"].max()
    other = rows[rows["prey"] == OTHER_FOOD].groupby(by_eater, as_index=False)["share"].sum()
    counted = fish.assign(count=fish["share"] / fish["prey_weight"])
    # A prey of one age may have a row for each of its lengths, and the reverse.
    eaten = counted.groupby([*by_eater, *classes.names], as_index=False)[["share", "count"]].sum()
    weighed = settings.predation.prey_weights == "stomach"
    stomachs = Stomachs(
        year=years.get_indexer(when.get_level_values("year")),
        quarter=QUARTER.get_indexer(when.get_level_values("quarter")),
        hauls=spread(hauls, "hauls", [when, axes.eaters]),
        other=spread(other, "share", [when, axes.eaters]),
        shares=spread(eaten, "share", [when, axes.eaters, classes]),
        key=spread(key, "share", [when, classes, axes.fish]),
        other_food=axes.other_food,
        counts=spread(eaten, "count", [when, axes.eaters, classes]) if weighed else None,
    )
    _note_unaged(stomachs, classes, notes)
    return stomachs


def _in_years(stomachs: pd.DataFrame, settings: CommunitySettings, years: pd.Index) -> pd.DataFrame:
    first, last = settings.predation.stomach_years or (years[0], years[-1])
    kept = stomachs[stomachs["year"].between(first, last) & stomachs["year"].isin(years)]
    if kept.empty:
        raise InputError(
            f"no stomachs are of {first} to {last} and of a year with catches. Check their years, "
            "and predation.stomach_years."
        )
    return kept


def _for_each_age(stomachs: pd.DataFrame, rations: pd.DataFrame) -> pd.DataFrame:
    """Each predator's age gets the rows of the sample that is nearest in length, if any is near."""
    size = predator_column(stomachs)
    when = ["predator", "year", "quarter"]
    pairs = rations[[*when, "age", "length"]].merge(stomachs[[*when, size]].drop_duplicates())
    if size == "predator_age":
        chosen = pairs[pairs["age"] == pairs[size]]
    else:
        pairs = pairs[pairs["length"] > 0]
        pairs = pairs.assign(apart=np.abs(np.log(pairs["length"] / pairs[size])))
        near = pairs[pairs["apart"] <= np.log(_NEAR_ENOUGH)].sort_values(["apart", size])
        chosen = near.drop_duplicates([*when, "age"])
    if chosen.empty:
        raise InputError(
            f"no sample's {size} matches an age in the rations. Check that they are in one unit."
        )
    return chosen[[*when, "age", size]].merge(stomachs).sort_values(["year", "quarter"])


def _note_unaged(stomachs: Stomachs, classes: pd.MultiIndex, notes: Notes) -> None:
    eaten = (stomachs.hauls[:, :, None] * stomachs.shares).sum(axis=1)
    lost = eaten * ~stomachs.key.any(axis=2)
    each = pd.DataFrame({"eaten": eaten.sum(axis=0), "lost": lost.sum(axis=0)}, classes)
    totals = each.groupby("prey", sort=False).sum()
    shares: Mapping[str, float] = totals["lost"] / totals["eaten"]
    if notable := [f"{s:.0%} of {prey}" for prey, s in shares.items() if s > _NOTABLE_SHARE]:
        notes.warn(
            "prey-without-age",
            "Some prey in the stomachs are of a length that no age has in that quarter, and are "
            f"left out, which lowers their predation mortality: {', '.join(notable)}.",
        )
