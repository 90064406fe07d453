"""Turn a working group's files into stock folders."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from catchrule.errors import CatchruleError, InputError, located
from catchrule.files.backup import is_within, replace_together, restore
from catchrule.files.yaml_file import read_yaml
from catchrule.importing import sources
from catchrule.importing.checks import check
from catchrule.importing.choices import choose_ages, choose_unit
from catchrule.importing.draft import draft, plain_text
from catchrule.importing.earlier import Earlier, named_files
from catchrule.importing.formats.own_curve import following_units
from catchrule.importing.formats.sms import reader as sms
from catchrule.importing.record import RECORD_FILE, Options, Record
from catchrule.importing.update import updated
from catchrule.inputs.dataset import Dataset, Reader
from catchrule.project import FISHERY_FILE, STOCK_FILE, has_predation
from catchrule.schema.documents import BESIDE, schema_file


@dataclass(frozen=True)
class Imported:
    r"""A stock folder that `import_stock` wrote.

    Attributes
    ----------
    folder : Path
        Holds stock.yml and its tables, in thousands of fish, kg and tonnes.
    notes : list of str
        What was read and assumed. Those that start with "Check" or "To do" need you, and come last.

    Examples
    --------
    >>> import catchrule, pathlib
    >>> _ = pathlib.Path("ray.csv").write_text("year,ssb\n2020,900\n2021,950\n")
    >>> (ray,) = catchrule.import_stock("ray.csv", "ray")
    >>> ray.folder.name, ray.notes[0]
    ('ray', 'Read from ray: ssb.')
    """

    folder: Path
    notes: list[str]


def import_stock(
    path: str | Path,
    out: str | Path,
    *,
    object_name: str | None = None,
    all_objects: bool = False,
    indices: str | Path | None = None,
    fbar: str | tuple[int, int] | None = None,
    plus_group: int | None = None,
    assessment: str | None = None,
    millions: bool = False,
    summary: bool = False,
    update: bool = False,
    overwrite: bool = False,
) -> list[Imported]:
    r"""Make a stock folder from a working group's own files.

    The tables are converted to thousands of fish, kg and tonnes. F and M are per year.

    Parameters
    ----------
    path : str or Path
        A file or folder: Lowestoft or SAM files, an R file, a Stock Synthesis or ASAP run, TAF or
        SAG tables, CSV or Excel. An SMS key run gives a fishery of stocks that eat each other.
    out : str or Path
        The stock folder to write, or with `all_objects` the folder to write them in.
    object_name : str, optional
        The FLStock or data frame to take from an R file that has several.
    all_objects : bool, default False
        Take every stock in an R file, or in a folder of them.
    indices : str or Path, optional
        A tuning file, FLIndices or table, in place of the source's own indices.
    fbar : str or (int, int), optional
        The first and last age of Fbar, in years, as in "2-6". By default, the source's.
    plus_group : int, optional
        The age, in years, into which older ages are merged.
    assessment : {"sam", "xsa"}, optional
        The model to fit. By default, SAM where the source has no N and F, or XSA if that fails.
    millions : bool, default False
        The source is in millions of fish and thousand tonnes throughout, and does not say so.
    summary : bool, default False
        Keep one table by age and the yearly series, in place of the tables by year and age.
    update : bool, default False
        Replace the tables of an earlier import, whose options still hold. In stock.yml, what you
        set stays with your comments, and the rest is renewed. The notes say what changed.
    overwrite : bool, default False
        Replace stock.yml and its tables. With this or `update`, the earlier files are kept in
        ``out/backup/``, and other files in the folder are never touched.

    Returns
    -------
    list of Imported
        The `folder` and `notes` of each stock that was written.

    Raises
    ------
    InputError
        If the source cannot be read or contradicts itself, an option does not fit it, or a file
        is in the way. With `all_objects`, the sound stocks are written first.
    CatchruleError
        If the folder cannot be written.

    Examples
    --------
    >>> import catchrule, pathlib
    >>> _ = pathlib.Path("cod.csv").write_text("Year,SSB (kt)\n2020,52\n2021,48\n")
    >>> (cod,) = catchrule.import_stock("cod.csv", "stocks/cod")
    >>> print((cod.folder / "history.csv").read_text(), end="")
    year,ssb
    2020,52000.0
    2021,48000.0
    """
    path, out = Path(path), Path(out)
    asked = Options(
        object_name=object_name,
        fbar=_age_range(fbar),
        plus_group=plus_group,
        assessment=assessment and assessment.lower(),
        millions=millions,
        summary=summary,
        own_indices=indices is not None,
    )
    if all_objects and (object_name is not None or indices is not None):
        raise InputError("--all cannot go with --object or --indices, which are for one stock.")
    if update and overwrite:
        raise InputError("--update keeps your stock.yml and --overwrite replaces it. Choose one.")
    try:
        if update and object_name is None and not all_objects:
            asked.object_name = _earlier_object(path, out)
        readers = sources.find_stocks(path, asked.object_name)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from None
    folders = [out / name for name in _folder_names(readers)] if all_objects else [out]
    if key_run := sms.find(path):
        return [_import_community(key_run, path, folders[0], asked, update, overwrite)]
    may_replace = {folder: _make_ready(folder, path, update or overwrite) for folder in folders}
    if update and not all_objects and not (out / STOCK_FILE).is_file():
        raise InputError(f"{out} holds no {STOCK_FILE} to update. Check --out, or omit --update.")
    if len(readers) > 1 and not all_objects:
        raise InputError(
            f"{path} holds {len(readers)} stocks: {', '.join(readers)}. "
            "Choose one with --object NAME, or take them all with --all."
        )
    done = []
    failed = []
    for (name, reader), folder in zip(readers.items(), folders, strict=True):
        try:
            earlier = Earlier(folder) if update and (folder / STOCK_FILE).is_file() else None
            dataset = reader()
            if indices is not None:
                sources.replace_indices(dataset, Path(indices))
            dataset.name = plain_text(dataset.name) or plain_text(name)
            files, notes = _files(dataset, path, asked, earlier)
            done.append(
                Imported(folder, _install(files, folder, path, may_replace[folder]) + notes)
            )
        except InputError as error:
            if len(readers) == 1:
                raise
            failed.append(f"{name}: {error}")
    if failed:
        raise InputError("\n".join([f"Imported {len(done)} stocks into {out}, but not:", *failed]))
    return done


def _earlier_object(source: Path, folder: Path) -> str | None:
    """The --object of the last import, if the new source has one of that name."""
    record = Record.read(folder)
    if record and (name := record.options.object_name):
        with suppress(InputError):
            sources.find_stocks(source, name)
            return name
    return None


def _import_community(
    reader: Reader, source: Path, folder: Path, asked: Options, update: bool, overwrite: bool
) -> Imported:
    """Stocks that eat each other go in one fishery's folder."""
    from catchrule.importing.community_draft import draft_community
    from catchrule.importing.community_update import updated_community

    if asked != Options(summary=asked.summary):
        raise InputError(
            "Options other than --summary, --update and --overwrite are for one stock. Import the "
            f"SMS run without them, and edit {FISHERY_FILE}."
        )
    if (folder / STOCK_FILE).exists():
        raise InputError(f"{folder} holds a single stock. Choose another --out.")
    replacing = _make_ready(folder, source, update or overwrite, FISHERY_FILE)
    if update and not has_predation(folder):
        raise InputError(f"{folder} holds no SMS run to update. Check --out, or omit --update.")
    summary = "ages" in read_yaml(folder / FISHERY_FILE)["predation"] if update else asked.summary
    if asked.summary and not summary:
        raise InputError(f"{folder} holds data and not a summary. Choose another --out for that.")
    dataset = reader()
    files, notes = draft_community(dataset, source, summary)
    record = Record.of(files, asked, [], notes, FISHERY_FILE)
    if update:
        files, notes = updated_community(folder, files, record, dataset.notes, source)
    else:
        files |= record.as_file()
    return Imported(folder, _install(files, folder, source, replacing, FISHERY_FILE) + notes)


def _files(
    dataset: Dataset, source: Path, asked: Options, earlier: Earlier | None
) -> tuple[dict[str, bytes], list[str]]:
    """The content of each file by name, and the notes as the user reads them."""
    options = asked
    with located(str(source)):
        with following_units(dataset):
            check(dataset)
            columns = list(dataset.at_age)
            if earlier:
                options = earlier.options(asked, dataset)
            choose_unit(dataset, options.millions)
        if earlier:
            earlier.pass_on(dataset, options, asked)
        choose_ages(dataset, options.fbar, options.plus_group)
    files, notes = draft(dataset, source, options.summary, options.assessment)
    record = Record.of(files, options, columns, notes)
    if not earlier:
        return files | record.as_file(), notes
    return updated(earlier, files, record, asked, dataset.notes, source)


def _age_range(given: str | tuple[int, int] | None) -> tuple[int, int] | None:
    if not isinstance(given, str):
        return given and (given[0], given[1])
    found = re.fullmatch(r"\s*([0-9]{1,3})(?:\s*[-–:,]\s*([0-9]{1,3}))?\s*", given)
    if not found:
        raise InputError(f"--fbar is '{given}'. Give the first and last age, as in --fbar 2-6.")
    return int(found[1]), int(found[2] or found[1])


def _folder_names(names: Iterable[str]) -> list[str]:
    """Names that are safe and distinct on any file system."""
    taken: dict[str, str] = {}
    for name in names:
        safe = re.sub(r"[^\w.-]+", "-", name)[:80].strip(".-") or "stock"
        safe = re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1-stock", safe)
        while safe.lower() in taken:
            safe += f"-{len(taken) + 1}"
        taken[safe.lower()] = safe
    return list(taken.values())


def _refuse_to_replace(file: Path, source: Path, overwrite: bool) -> None:
    if file.parent.exists() and not file.parent.is_dir():
        raise InputError(f"{file.parent} is a file, not a folder. Choose another --out.")
    if not os.path.lexists(file):
        return
    if source.resolve() in (file.resolve(), file.parent.resolve()) or file.is_dir():
        raise InputError(
            f"{file} is in the way, and is not an earlier import. Choose another --out."
        )
    if not overwrite:
        raise InputError(
            f"{file} exists already. Add --update to keep your settings, or --overwrite to start "
            "afresh, or choose another --out."
        )


def _make_ready(folder: Path, source: Path, replacing: bool, head: str = STOCK_FILE) -> bool:
    """Undo any import that was killed. Returns whether files in the folder may be replaced."""
    file = folder / head
    with _writing(folder):
        was_first = restore(file) and not file.exists()
    _refuse_to_replace(file, source, replacing)
    return replacing or was_first


def _install(
    files: dict[str, bytes], folder: Path, source: Path, replacing: bool, head: str = STOCK_FILE
) -> list[str]:
    """Returns a note of the backup, if there is one."""
    files = files | {BESIDE: schema_file(head)}
    for name in files:
        _refuse_to_replace(folder / name, source, replacing or name in (RECORD_FILE, BESIDE))
    named = []
    if is_within(folder, head):  # so that the backup is a whole stock
        with suppress(InputError):
            named = list(named_files(folder, read_yaml(folder / head)))
    with _writing(folder):
        backup = replace_together(folder / head, files, named)
    return [f"The earlier files are in {backup}."] if backup else []


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CatchruleError(
            f"Cannot write to {folder}: {error.strerror}. Check the free space and your "
            "permissions, close any of its files, and run again."
        ) from error
