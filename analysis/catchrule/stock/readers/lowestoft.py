"""A stock as a set of Lowestoft files: those of an index file, or of a SAM-style folder."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from catchrule.errors import InputError
from catchrule.stock.dataset import AT_AGE, Dataset
from catchrule.stock.readers.lowestoft_files import DataFile, read_data_file, read_tuning_file
from catchrule.stock.readers.lowestoft_roles import (
    CLASSIC_ORDER,
    CUSTOMARY_NAMES,
    File,
    identify,
    part_of_catch,
    role,
)

MAX_FILES = 3000
_MAX_DEPTH = 4
_PARTS = ("landings", "discards", "bycatch")
_TITLE_UNITS = {
    "_numbers": {r"million": 1e3, r"individuals|\bunits\)": 1e-3},
    "_weight": {r"\bgram|\(gr?\)|\bin g\b": 1e-3},
    "_total": {
        r"\bkt\b|kiloton|(thousand|\b1?000)s? (of )?t(on|\b)": 1e3,
        r"\bkg\b|kilogram": 1e-3,
    },
}

Roles = dict[str, File]


def files_under(folder: Path, depth: int = _MAX_DEPTH) -> list[Path]:
    """The files in a folder and a few levels below it, the nearest first."""
    files, level = [], [folder]
    for _ in range(depth):
        entries = [
            e for f in level for e in sorted(f.iterdir()) if not e.name.startswith((".", "~$"))
        ]
        files += [entry for entry in entries if entry.is_file()]
        level = [entry for entry in entries if entry.is_dir() and not entry.is_symlink()]
        if len(files) + len(level) > MAX_FILES:
            raise InputError(
                f"{folder} holds more than the limit of {MAX_FILES} files. "
                "Put the stock's files in a folder of their own."
            )
    return files


def find(path: Path) -> list[File]:
    """The Lowestoft files in a folder, or beside an index file."""
    paths = files_under(path) if path.is_dir() else files_under(path.parent, 1)
    if path.is_file():  # components may lie one level down, unless the folder is a vast one
        below = [e for e in path.parent.glob("*/*") if e.is_file()] if len(paths) < 200 else []
        paths += sorted(below) if len(below) < 200 else []
    return [file for file in map(identify, paths) if file]


def holds_stock(files: list[File]) -> bool:
    return any(file.header for file in files)


def read(path: Path, files: list[File]) -> Dataset:
    """The stock of the index file or folder `path`, given what `find` found."""
    dataset = Dataset()
    listings = {file: _listed(file, files) for file in files if file.entries}
    index = _choose_index(path, listings, dataset.notes)
    home = index.path.parent if index else _home(path, files)
    near = [file for file in files if home in (file.path.parent, file.path.parent.parent)]
    listed = [file for file in listings[index] if file] if index else []
    if index:
        dataset.name = re.sub(r"[:;,]? *index( file)?$", "", index.title, flags=re.IGNORECASE)
        chosen = _from_index(index, listings[index], dataset.notes)
        # What another index lists belongs to another run, but for a tuning file of the same stock.
        for other, members in listings.items():
            if other is not index and _is_complete(members):
                related = set(members) & set(listed)
                near = [f for f in near if f not in members or (related and f.is_tuning)]
    else:
        _refuse_unreadable(home, files)
        chosen = _from_folder([f for f in near if f.header and f.path.parent == home])
    spare = [file for file in near if file not in listed and file not in chosen.values()]
    columns = {name: _read(file, dataset.notes) for name, file in chosen.items()}
    _add_fleets(columns, [f for f in spare if f.path.parent == home and not index], dataset.notes)
    added = _add_spare(columns, [file for file in spare if file.header], home, dataset.notes)
    _fill(dataset, columns)
    read_as = ", ".join(f"{f.path.name} ({_label(name)})" for name, f in (chosen | added).items())
    dataset.notes.insert(0, f"Read the Lowestoft files {read_as}.")
    _add_tuning(dataset, listed, [f for f in spare if f.is_tuning and f.path.parent == home])
    return dataset


def _label(name: str) -> str:
    return {"f": "F", "numbers": "N", "landed": "landed share"}.get(name, name.replace("_", " "))


def _listed(index: File, files: list[File]) -> list[File | None]:
    """The file for each entry, whatever its case or stale folder; None where there is none."""
    found: list[File | None] = []
    for entry in index.entries:
        path = _locate(index.path.parent, entry)
        known = next((file for file in files if file.path == path), None)
        found.append(known or (identify(path) if path else None))
    return found


def _locate(folder: Path, entry: str) -> Path | None:
    """Look for the entry, then for ever less of its path, never leaving the index's folder."""
    parts = [part for part in re.split(r"[\\/]", entry) if part not in ("", ".", "..")]
    for start in range(len(parts)):
        path = folder
        for part in parts[start:]:
            names = sorted(e.name for e in path.iterdir()) if path.is_dir() else []
            alike = [name for name in names if name.lower() == part.lower()]
            if not alike:
                break
            path = path / (part if part in alike else alike[0])
        else:
            if path.is_file():
                return path
    return None


def _is_complete(members: list[File | None]) -> bool:
    """Whether an index lists a whole stock, as against one part of its catch."""
    return sum(bool(file and file.header) for file in members) > 3


def _choose_index(
    path: Path, listings: dict[File, list[File | None]], notes: list[str]
) -> File | None:
    if path.is_file():
        return next(index for index in listings if index.path == path)
    whole = [index for index, members in listings.items() if _is_complete(members)]
    whole = [index for index in whole if len(index.path.parts) == len(whole[0].path.parts)]
    if len(whole) < 2:
        return next(iter(whole), None)
    data = {index: {f for f in listings[index] if f and f.header} for index in whole}
    fullest, second, *_ = sorted(whole, key=lambda index: -len(data[index]))
    names = ", ".join(index.path.relative_to(path).as_posix() for index in whole)
    if len(data[fullest]) == len(data[second]) or not all(data[fullest] & d for d in data.values()):
        raise InputError(f"{path} has several index files: {names}. Import one by its name.")
    notes.append(
        f"Check: of the index files {names}, the fullest was read, {fullest.path.name}. "
        "To use another, import it by its name."
    )
    return fullest


def _home(path: Path, files: list[File]) -> Path:
    """The nearest folder with data files."""
    folders = list(dict.fromkeys(file.path.parent for file in files if file.header))
    nearest = [folder for folder in folders if len(folder.parts) == len(folders[0].parts)]
    if len(nearest) > 1:
        names = ", ".join(folder.relative_to(path).as_posix() for folder in nearest)
        raise InputError(f"{path} has Lowestoft files in several folders: {names}. Import one.")
    return nearest[0]


def _from_index(index: File, members: list[File | None], notes: list[str]) -> Roles:
    data = list(dict.fromkeys(file for file in members if file and file.header))
    roles = {file: role(file, data) for file in data}
    for place, (entry, file) in enumerate(zip(index.entries, members, strict=True)):
        classic = CLASSIC_ORDER[place] if place < len(CLASSIC_ORDER) else ""
        if file is None and entry.strip("*"):
            _refuse_if_needed(index, entry, classic, set(roles.values()))
            notes.append(f"Check: {entry} is listed, but is absent or not a Lowestoft file.")
        elif file in roles and classic and classic not in roles.values():
            if [*roles.values()].count(roles[file]) > 1:  # a copied header kept its code
                roles[file] = classic
                notes.append(f"Check: {entry} repeats a type code; its place says what it holds.")
            elif not roles[file] and len(members) >= len(CLASSIC_ORDER):
                roles[file] = classic
                notes.append(f"Check: {entry} has no known type code; its place says what it is.")
    if unused := [file.path.name for file in data if not roles[file]]:
        notes.append(f"Left out {', '.join(unused)}, whose type codes are not used.")
    # Beside files of discards or total catch, codes 1 to 3 are landings; alone they are the catch.
    split = {"discards_numbers", "catch_numbers"} & set(roles.values())
    part = "landings" if split else "catch"
    found = defaultdict(list)
    for file, name in roles.items():
        twins = [*roles.values()].count(name) > 1
        found[(part_of_catch(file) if twins else part) + name if name[:1] == "_" else name].append(
            file
        )
    return _single(found, f"Remove one from {index.path.name}, or correct its type code.")


def _refuse_if_needed(index: File, entry: str, classic: str, present: set[str]) -> None:
    """A listed file in one of the eight classic places is needed, if nothing else has its role."""
    path = _locate(index.path.parent, entry)
    lacking = [name for name in CLASSIC_ORDER[1:] if not any(r.endswith(name) for r in present)]
    if classic in lacking or (path and classic and lacking):
        if path:
            read_data_file(path)  # says what is wrong with it
        raise InputError(
            f"{index.path} lists {entry}, which is not in that folder. Put it there, correct "
            "the name, or write **** in its place."
        )


def _refuse_unreadable(home: Path, files: list[File]) -> None:
    """A file with a customary name must be readable, or its quantity would just be missing."""
    for path in set(files_under(home, 1)) - {file.path for file in files}:
        if path.suffix.lower() in (".dat", ".txt") and path.stem.lower() in CUSTOMARY_NAMES:
            read_data_file(path)
        elif path.name.lower() in ("survey.dat", "fleet.txt"):
            read_tuning_file(path)


def _from_folder(data: list[File]) -> Roles:
    found = defaultdict(list)
    for file in data:
        name = role(file, data)
        found[part_of_catch(file) + name if name[:1] == "_" else name].append(file)
    for name, files in found.items():
        if plain := [file for file in files if file.sam_name and not file.sam_name[1]]:
            found[name] = plain
        elif name.startswith("catch_") and len(files) > 1 and all(f.sam_name for f in files):
            found[name] = []  # fleets
    return _single(found, "Move one out of the folder, or list the files in an index file.")


def _single(found: dict[str, list[File]], remedy: str) -> Roles:
    for name, files in found.items():
        if name and len(files) > 1:
            raise InputError(
                f"{files[0].path} and {files[1].path.name} both hold {_label(name)}. {remedy}"
            )
    return {name: files[0] for name, files in found.items() if name and files}


def _read(file: File, notes: list[str]) -> DataFile:
    data = read_data_file(file.path)
    notes += data.notes
    return data


def _add_fleets(columns: dict[str, DataFile], spare: list[File], notes: list[str]) -> None:
    """Where the total catch is absent, add up SAM's files by fleet, such as cn_A.dat."""
    named = {file.sam_name: file for file in spare if file.header and file.sam_name}
    fleets = [name[1] for name in named if name and name[0] == "cn"]
    if len(fleets) < 2:
        return
    numbers = [_read(named["cn", fleet], notes).table for fleet in fleets]
    ages = sorted({age for table in numbers for age in table})
    numbers = [table.reindex(columns=ages, fill_value=0) for table in numbers]
    summed = {"catch_numbers": sum(numbers[1:], numbers[0])}
    if all(("cw", fleet) in named for fleet in fleets):
        weights = [_read(named["cw", fleet], notes).table.reindex(columns=ages) for fleet in fleets]
        tonnes = [(n * w).mask(n == 0, 0) for n, w in zip(numbers, weights, strict=True)]
        summed["catch_weight"] = sum(tonnes[1:], tonnes[0]) / summed["catch_numbers"]
    for name, table in summed.items():
        given = columns.setdefault(name, DataFile("", 0, table))
        given.table = given.table.combine_first(table).rename_axis(index="year", columns="age")
    files = ", ".join(named["cn", fleet].path.name for fleet in fleets)
    notes.append(f"Where there is no total catch at age, it is the sum of {files}.")


def _add_spare(
    columns: dict[str, DataFile], spare: list[File], home: Path, notes: list[str]
) -> Roles:
    """Take up unlisted files that can be checked against the catch: N, F, totals and parts."""
    found = defaultdict(list)
    for file in spare:
        name = role(file, spare)
        if name == "_total" and part_of_catch(file) == "landings" and "catch_total" not in columns:
            name = "catch_total"
        name = part_of_catch(file) + name if name[:1] == "_" else name
        beside = name in ("numbers", "f", "catch_total") and file.path.parent == home
        if name not in columns and not file.sam_name and (beside or name.startswith(_PARTS)):
            found[name].append(file)
    added = {name: files[0] for name, files in found.items() if len(files) == 1}
    read = {name: _read(file, notes) for name, file in added.items()}
    parts = [read[f"{part}_numbers"].table for part in _PARTS if f"{part}_numbers" in read]
    whole = columns["catch_numbers"].table if "catch_numbers" in columns else None
    if (
        whole is None
        or len(parts) < 2
        or not _near(sum(p.sum(axis=1) for p in parts) / whole.sum(axis=1))
    ):
        added = {name: file for name, file in added.items() if not name.startswith(_PARTS)}
    columns |= {name: read[name] for name in added}
    if left := [
        file.path.name for file in spare if file not in added.values() and not file.sam_name
    ]:
        notes.append(f"Left out the unlisted files {', '.join(left)}.")
    return added


def _near(ratios: pd.Series, tolerance: float = 1.05) -> bool:
    ratios = ratios[np.isfinite(ratios)]
    return len(ratios) > 0 and 1 / tolerance < ratios.median() < tolerance


def _fill(dataset: Dataset, columns: dict[str, DataFile]) -> None:
    if "catch_numbers" not in columns and not {"discards_numbers", "bycatch_numbers"} & {*columns}:
        for kind in ("_numbers", "_weight", "_total"):
            if f"landings{kind}" in columns and f"catch{kind}" not in columns:
                columns[f"catch{kind}"] = columns.pop(f"landings{kind}")
    _obey_titles(columns, dataset.notes)
    at_age = {name: file.values for name, file in columns.items() if not name.endswith("_total")}
    if "landed" in at_age and "catch_numbers" in at_age:
        landed = at_age.pop("landed")
        is_share = landed.max() < 1.001  # some groups put landed numbers in lf.dat
        at_age["landings_numbers"] = landed * at_age["catch_numbers"] if is_share else landed
    if known := [name for name in AT_AGE if name in at_age]:
        dataset.at_age = pd.DataFrame({name: at_age[name] for name in known}).sort_index()
    totals = {
        part: _total(columns[f"{part}_total"].table)
        for part in ("catch", "landings", "discards")
        if f"{part}_total" in columns
    }
    if totals:
        dataset.yearly = pd.DataFrame(totals).sort_index()


def _total(table: pd.DataFrame) -> pd.Series:
    """A yearly series is repeated at every age. Tonnes that do differ by age are added up."""
    repeated = table.nunique(axis=1).max() <= 1
    return table.iloc[:, 0] if repeated else table.sum(axis=1, min_count=1)


def _obey_titles(columns: dict[str, DataFile], notes: list[str]) -> None:
    """Titles are often wrong, so a unit in one counts only if it makes the catches add up."""
    if not {"catch_numbers", "catch_weight", "catch_total"} <= columns.keys():
        return
    factors = {
        name: factor
        for name, file in columns.items()
        for pattern, factor in _TITLE_UNITS.get(name[max(name.rfind("_"), 0) :], {}).items()
        if re.search(pattern, file.title.lower())
    }
    numbers, weight, total = (
        columns[f"catch{kind}"].table * factors.get(f"catch{kind}", 1) for kind in _TITLE_UNITS
    )
    if _near((numbers * weight).sum(axis=1) / _total(total), tolerance=2):
        for name, factor in factors.items():
            columns[name].table *= factor
            notes.append(f"The {_label(name)} were multiplied by {factor:g}, as their title says.")


def _add_tuning(dataset: Dataset, listed: list[File], spare: list[File]) -> None:
    files = [file for file in listed if file.is_tuning] or spare
    files = [file for file in files if file.path.stem.lower() == "survey"] or files
    if len(files) > 1 and files is spare:
        names = ", ".join(file.path.name for file in files)
        dataset.notes.append(f"To do: choose one of the tuning files {names} with --indices.")
        return
    tunings = [read_tuning_file(file.path) for file in files]
    if tunings:
        dataset.indices = pd.concat([tuning.indices for tuning in tunings], ignore_index=True)
        dataset.notes += [note for tuning in tunings for note in tuning.notes]
