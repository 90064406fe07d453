"""Landings by unit and species, from a row for each species or a column for each."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from catchrule.errors import InputError
from catchrule.logbooks.logbook import CALENDAR, Logbook, totals
from catchrule.logbooks.settings import MetierOptions

_UNIT = ("unit", "trip", "trip_id", "tripid", "trip_number", "haul", "haul_id", "id")
_VALUE = ("value", "revenue", "value_eur", "eur", "euro", "euros")
_WEIGHT = ("tonnes", "kg", "weight", "live_weight", "landings", "catch")
_EFFORT = ("effort", "days", "days_at_sea", "fishing_days", "kw_days", "hours", "minutes")
_PLACES = (*CALENDAR, "area")
# A heading with one of these words is not taken for a species.
_NOT_SPECIES = {*_UNIT, *_EFFORT, *_PLACES, "month", "week", "day", "date", "total", "column"}
_NOT_SPECIES |= {"vessel", "length", "kw", "hp", "gt", "mesh", "gear", "fleet", "metier", "port"}
_NOT_SPECIES |= {"lat", "lon", "latitude", "longitude", "depth", "rectangle", "country", "crew"}


@dataclass(frozen=True, eq=False)
class Landings:
    book: Logbook
    rows: pd.DataFrame  # unit, stock and amount; any of catch (t), value, year, quarter and area
    effort: pd.DataFrame | None  # unit and effort, with the same year, quarter and area
    units: pd.DataFrame  # by the number in `unit`: its name in the table, and any year
    measure: str | None  # the heading of the amounts, unless each species has a column


def read_landings(path: str | Path, options: MetierOptions) -> Landings:
    known = [*options.unit, *options.species, *_UNIT, *_VALUE, *_WEIGHT, "species", "quarter"]
    book = Logbook(path, known)
    species = [book.column(name, "species") for name in options.species]
    if not species and "species" in book.columns:
        species = ["species"]
    is_long = len(species) == 1
    effort = book.column(options.effort, "effort") if options.effort else book.first_of(_EFFORT)
    unit = [book.column(name, "unit") for name in options.unit]
    unit = unit or list(filter(None, [book.first_of(_UNIT)]))
    keys = _keys(book, unit, is_long)
    if is_long:
        amounts = _amount_columns(book, options.by)
    elif options.by:
        raise InputError(
            f"{path}: by: there is no column 'species', so each species has one column and there "
            "is nothing to choose. Name the column of species with --species, or leave out --by."
        )
    else:
        species = species or _species_columns(book, [*unit, effort])
        amounts = {name: name for name in species}
    numbers = book.numbers([*amounts.values(), *filter(None, [effort])])
    keys = _in_year(book, keys, options.year)
    numbers = numbers.loc[keys.index]
    names = [key for key in ("unit", "year") if key in keys]
    units = keys[names].drop_duplicates().reset_index(drop=True)
    keys["unit"] = keys.groupby(names, observed=True, sort=False).ngroup()
    if is_long:
        rows = _from_rows(book, keys, numbers, species[0], amounts)
    else:
        rows = _from_columns(book, keys, numbers[species])
    fished = _effort(book, keys.assign(effort=numbers[effort]), is_long) if effort else None
    if is_long and fished is not None:
        # Such rows may be size grades, or else days or hauls, each with an effort of its own.
        why = "A species has several rows in one unit and place, and their effort counts only once"
        book.leave_out(rows.duplicated([*keys, "stock"]), "effort-once", why)
    measure = book.heading(amounts["amount"]) if is_long else None
    return Landings(book, rows, fished, units, measure)


def _keys(book: Logbook, unit: list[str], is_long: bool) -> pd.DataFrame:
    keys = pd.DataFrame(index=book.table.cells.index)
    if is_long and not unit:
        raise InputError(
            f"{book.path}: no column says which rows are of one trip. Call it 'trip', or name one "
            "or more with --unit, as in --unit vessel,date."
        )
    parts = {column: book.labels(column) for column in unit}
    keys = keys.assign(**{name: book.names(name) for name in _PLACES if name in book.columns})
    for column, labels in [*parts.items(), *keys.filter(["year"]).items()]:
        book.refuse(labels.isna(), column, "is missing. Give it, or remove the row.")
    first, *others = list(parts.values()) or [keys.index.to_series()]
    if others:
        first = first.astype(str).str.cat([other.astype(str) for other in others], " / ")
    return keys.assign(unit=first)


def _in_year(book: Logbook, keys: pd.DataFrame, year: int | None) -> pd.DataFrame:
    if year is None:
        return keys
    if "year" not in keys or not (keys["year"] == year).any():
        raise InputError(f"{book.path}: year: no row has {year} in a column 'year'.")
    return keys[keys["year"] == year]


def _amount_columns(book: Logbook, by: str | None) -> dict[str, str]:
    """Those of the value, the weight, and the amount to cluster by."""
    value, weight = book.first_of(_VALUE), book.first_of(_WEIGHT)
    usual = {None: value or weight, "value": value, "weight": weight}
    amount = usual.get(by) or (by and book.column(by, "by"))
    if not amount:
        raise InputError(
            f"{book.path}: no column 'value', 'tonnes' or 'kg' (found: {', '.join(book.columns)}). "
            "Name the column of amounts with --by."
        )
    if not by and not value:
        book.notes.warn("by-weight", "There is no column 'value', so the shares are of weight.")
    found = {"amount": amount, "value": value, "catch": weight}
    return {role: column for role, column in found.items() if column}


def _species_columns(book: Logbook, others: list[str | None]) -> list[str]:
    found = [
        name
        for name in book.columns
        if name not in others
        and not _NOT_SPECIES.intersection([name, *name.split("_")])
        and book.is_numeric(name)
    ]
    if len(found) < 2 or {*found} & {*_VALUE, *_WEIGHT}:
        raise InputError(
            f"{book.path}: no column 'species' (found: {', '.join(book.columns)}). With --species, "
            "name the column that holds them, or the columns if each species has its own."
        )
    book.notes.warn(
        "species-columns",
        f"These columns are taken as species: {', '.join(map(book.heading, found))}. If one is "
        "not, name the others with --species.",
    )
    return found


def _from_rows(
    book: Logbook, keys: pd.DataFrame, numbers: pd.DataFrame, species: str, amounts: dict[str, str]
) -> pd.DataFrame:
    rows = keys.assign(stock=book.names(species), **{k: numbers[c] for k, c in amounts.items()})
    lacking = rows["amount"].isna() | (rows["stock"].isna() & (rows["amount"] > 0))
    why = f"Left out, for want of a species or of {book.heading(amounts['amount'])}"
    book.leave_out(lacking, "missing-values", why)
    if weight := amounts.get("catch"):
        if not (factor := book.tonnes_per_unit(weight)):
            words = f"The heading '{book.heading(weight)}' has no unit, so it is taken as tonnes."
            book.notes.warn("no-unit", words)
        rows["catch"] *= factor or 1
        unweighed = rows["catch"].isna() & (rows["amount"] > 0)
        book.leave_out(unweighed, "missing-weight", "Left out of catch.csv, for want of a weight")
    return rows[rows["stock"].notna()].fillna({"amount": 0.0})


def _from_columns(book: Logbook, keys: pd.DataFrame, numbers: pd.DataFrame) -> pd.DataFrame:
    """A blank is no catch."""
    factors = [book.tonnes_per_unit(name) for name in numbers]
    if any(factors) and not all(factors):
        raise InputError(f"{book.path}: only some species have a unit in their heading. Give all.")
    names = pd.Index([book.subject(name) for name in numbers])
    if names.has_duplicates:
        raise InputError(f"{book.path}: '{names[names.duplicated()][0]}' has two columns. Use one.")
    parts = []
    for place, (_, amounts) in enumerate(numbers.items()):
        caught = amounts > 0
        parts.append(
            keys[caught].assign(stock=place, amount=amounts[caught] * (factors[place] or 1))
        )
    rows = pd.concat(parts, ignore_index=True)
    rows["stock"] = pd.Categorical.from_codes(rows["stock"], names)
    return rows.assign(catch=rows["amount"]) if all(factors) else rows


def _effort(book: Logbook, rows: pd.DataFrame, is_long: bool) -> pd.DataFrame | None:
    """With a row for each species, the effort is repeated on each."""
    places = list(rows.columns.drop("effort"))
    if is_long:
        rows = rows.sort_values("effort", kind="stable").drop_duplicates()
        rows = rows[rows["effort"].notna() | ~rows.duplicated(places)].sort_index()
        if (differs := rows.duplicated(places)).any():
            words = f"The effort on line {differs.idxmax()} differs from that of another species"
            book.notes.warn("effort-differs", f"{words} of its unit, so no effort.csv is made.")
            return None
        why = "A unit has the same effort in several areas or quarters, and each counts in full"
        book.leave_out(rows.dropna().duplicated(["unit", "effort"]), "effort-repeats", why)
    book.leave_out(rows["effort"].isna(), "missing-effort", "Effort is missing, and counts as none")
    return rows


def fishery_tables(landings: Landings, fleets: pd.Series) -> dict[str, pd.DataFrame]:
    """The tables that fishery.yml takes, given the fleet of each unit that has one."""

    def by_fleet(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(fleet=rows["unit"].map(fleets)).dropna(subset="fleet")

    rows = by_fleet(landings.rows)
    if "catch" not in rows:
        landings.book.notes.warn(
            "no-weight",
            "No column is headed as a weight, so catch.csv is in the table's own unit. If that is "
            "value, the fleets' shares hold only if they all get the same price.",
        )
        rows["catch"] = rows["amount"]
    tables = {"catch": totals(rows, ["fleet", "stock", "year"], "catch")}
    if {"catch", "value"} <= set(landings.rows):
        tables["prices"] = _prices(rows[(rows["catch"] > 0) & (rows["value"] > 0)])
    if landings.effort is not None:
        tables["effort"] = totals(by_fleet(landings.effort), ["fleet", *_PLACES], "effort")
    return tables


def _prices(sold: pd.DataFrame) -> pd.DataFrame:
    """A blank fleet stands for those that have not landed the species."""
    tables = []
    for keys in (["stock"], ["stock", "fleet"]):
        sums = sold.groupby(keys, observed=True)[["value", "catch"]].sum()
        tables.append((sums["value"] / sums["catch"]).rename("price").reset_index())
    prices = pd.concat(tables, ignore_index=True)[["stock", "fleet", "price"]]
    return prices.astype({"stock": str, "fleet": str})
