"""The result tables of a run with its record, and the one writer and reader of their folder."""

import json
import shutil
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd

from catchrule.errors import InputError
from catchrule.files.tables import restore_text, write_table
from catchrule.scratch import scratch_folder

RUN_FORMAT = 1
RECORD_FILE = "run.json"
REPLICATE_TABLES = "replicate_tables"  # the record's list of its Parquet files, if it has any
UNPUBLISHED = ".unpublished"  # ends the name of a folder of tables beside a published report
# The columns that hold users' names, one of which may be "007" or "True".
_NAMES = ("stock", "scenario", "candidate", "name")
# And those which a rule's parameter may be called too.
_OTHER_NAMES = (
    "fleet",
    "limit",
    "index",
    "best_rule",
    "area",
    "unit",
    "species",
    "term",
    "predator",
    "prey",
)


@dataclass(frozen=True, eq=False)
class Results:
    """The tables of a run, and the record of how they were made. A report needs nothing else.

    Attributes
    ----------
    tables : dict of str to pandas.DataFrame
        One for each CSV file. Each is an attribute too, as in ``results.decision``. Biomass and
        catch are in tonnes, numbers in thousands, F per year, and risks are fractions.
        A run with `replicate_tables` has those as attributes only, as in ``results.replicates``.
        They are made when first asked for, and are then held whole in memory.
    record : dict
        The content of run.json: settings as used, versions, and a hash of each input.
    folder : Path or None
        Where `run`, `check`, `assess` or `hindcast` wrote them, if it was given `out`.

    Examples
    --------
    >>> import catchrule
    >>> results = catchrule.check("celtic-sea-cod")
    >>> results.record["name"], list(results.ages["age"])
    ('Celtic Sea cod', [1, 2, 3, 4, 5, 6, 7])
    """

    tables: dict[str, pd.DataFrame] = field(repr=False)
    record: dict[str, Any] = field(repr=False)
    folder: Path | None = None
    _write_replicates: Callable[[Path], None] | None = None  # into a folder of tables

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = vars(self).get("tables", {})
        write = vars(self).get("_write_replicates")
        if write and name in self.record[REPLICATE_TABLES]:
            with scratch_folder() as folder:
                write(folder)
                return vars(self).setdefault(name, pd.read_parquet(folder / f"{name}.parquet"))
        if name not in tables:
            raise AttributeError(f"This run has no table '{name}'. It has: {', '.join(tables)}.")
        return tables[name]

    def __repr__(self) -> str:
        return f"Results({self.record['name']!r}, tables={list(self.tables)})"

    @property
    def warnings(self) -> list[str]:
        """What could make these results mislead, in words."""
        return self.record["warnings"]

    def write(self, folder: str | Path) -> None:
        """Put tables/ and run.json straight into a folder, over any files of those names.

        Parameters
        ----------
        folder : str or Path
            It is made if it does not exist.

        Raises
        ------
        OSError
            If the folder cannot be written.

        Examples
        --------
        >>> import catchrule
        >>> catchrule.check("celtic-sea-cod").write("cod")
        """
        Path(folder, "tables").mkdir(parents=True, exist_ok=True)
        if self._write_replicates:
            self._write_replicates(Path(folder, "tables"))
        else:
            _remove_replicates(Path(folder))
        for name, table in self.tables.items():
            write_table(table, Path(folder, "tables", f"{name}.csv"))
        self.record["tables"] = list(self.tables)  # any other file there is not of this run
        text = json.dumps(self.record, indent=1, ensure_ascii=False, default=str)
        Path(folder, RECORD_FILE).write_text(text + "\n", encoding="utf-8", newline="\n")

    @classmethod
    def read(cls, folder: str | Path, only: Collection[str] | None = None) -> Self:
        """Read back what `write` or a command wrote, in this release or an earlier one.

        Parameters
        ----------
        folder : str or Path
            The one with run.json and tables/, such as ``_site/celtic-sea-cod``.
        only : collection of str, optional
            Of the run's tables, read those with these names. By default all.

        Returns
        -------
        Results

        Raises
        ------
        InputError
            If a file is missing or damaged, or of a later format.

        Examples
        --------
        >>> import catchrule
        >>> _ = catchrule.check("celtic-sea-cod", out="site")
        >>> len(catchrule.Results.read("site/celtic-sea-cod").ages)
        7
        """
        record = read_record(Path(folder))
        there = sorted(path.stem for path in Path(folder, "tables").glob("*.csv"))
        names = [name for name in record.get("tables", there) if only is None or name in only]
        for name in names:
            if name not in there:
                raise InputError(f"{Path(folder, 'tables')} lacks {name}.csv. Make the run again.")
        tables = {name: _read_table(Path(folder, "tables", f"{name}.csv")) for name in names}
        _bring_up_to_date(tables, record)
        if "decision" in tables and "overall_catch" not in tables["decision"]:
            tables["decision"] = _with_overall_catch(tables["decision"], Path(folder))
        return cls(tables, record, None, _stored_replicates(Path(folder), record))


def _replicate_files(folder: Path, record: dict[str, Any]) -> list[Path]:
    named = record.get(REPLICATE_TABLES, ())
    return [path for path in folder.resolve().glob("tables/*.parquet") if path.stem in named]


def _remove_replicates(folder: Path) -> None:
    """Those of an earlier run, which new tables would otherwise seem to summarise."""
    with suppress(InputError):
        for path in _replicate_files(folder, read_record(folder)):
            path.unlink()


def _stored_replicates(folder: Path, record: dict[str, Any]) -> Callable[[Path], None] | None:
    """What copies them. They are large, so a user may have deleted them, and that is no fault."""
    written = {path: path.stat().st_mtime_ns for path in _replicate_files(folder, record)}
    if not written:
        record.pop(REPLICATE_TABLES, None)
        return None
    record[REPLICATE_TABLES] = sorted(path.stem for path in written)

    def copy(tables: Path) -> None:
        for path, time in written.items():
            if not path.exists() or path.stat().st_mtime_ns != time:
                raise InputError(f"{path} has changed since these results were read. Read again.")
            with suppress(shutil.SameFileError):
                shutil.copyfile(path, tables / path.name)

    return copy


def _bring_up_to_date(tables: dict[str, pd.DataFrame], record: dict[str, Any]) -> None:
    """The first release said only in words what `notes` and a reference point's `kind` now hold."""
    uncoded = [{"code": "", "level": "check", "text": text} for text in record.get("warnings", ())]
    record.setdefault("notes", uncoded)
    points = tables.get("reference_points", pd.DataFrame())
    if "basis" in points and "kind" not in points:
        opening = points["basis"].astype(str).str.extract("^(supplied|proxy)", expand=False)
        points["kind"] = opening.fillna("derived")


def _with_overall_catch(decision: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """The first release had it only among its statistics."""
    keys = ["stock", "scenario", "candidate"]
    rows = _read_table(folder / "tables" / "performance.csv")
    rows = rows[(rows["horizon"] == "all") & (rows["statistic"] == "mean_catch")]
    return decision.join(rows.set_index(keys)["value"].rename("overall_catch"), on=keys)


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD_FILE
    if not path.is_file():
        raise InputError(
            f"{folder} holds no run.json. Give a folder that `catchrule run` or `report` wrote."
        )
    try:
        record = dict(json.loads(path.read_text(encoding="utf-8-sig")))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path} cannot be read ({error}). Make the run again.") from None
    if record.get("format", RUN_FORMAT) != RUN_FORMAT:
        raise InputError(f"{path} is in format {record['format']}. Upgrade catchrule to read it.")
    return record


def refuse_other_results(folder: Path, kind: str) -> None:
    """Some results have a folder of a fixed name, which a stock may have too."""
    if (folder / RECORD_FILE).exists() and read_record(folder).get("kind") != kind:
        raise InputError(f"{folder} holds other results. Choose another output folder.")


def _read_table(path: Path) -> pd.DataFrame:
    has_parameters = path.stem in ("performance", "tuning_search")
    names: tuple[str, ...] = _NAMES if has_parameters else _NAMES + _OTHER_NAMES
    if path.stem == "fishing_power":
        names += ("level",)
    try:
        table = pd.read_csv(
            path,
            dtype=dict.fromkeys(names, str),
            keep_default_na=False,
            na_values="",
            low_memory=False,
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is not as catchrule wrote it ({error}). Run again.") from None
    for column in table.select_dtypes(exclude=["number", "bool"]):
        words = [value for value in table[column].unique() if isinstance(value, str)]
        if guarded := {word: restore_text(word) for word in words if restore_text(word) != word}:
            table[column] = table[column].replace(guarded)
    return table.rename(columns=restore_text)
