"""Replace what catchrule wrote in a folder, all of it or none, and touch nothing else there."""

import errno
import hashlib
import json
import os
import shutil
import sys
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from catchrule.errors import CatchruleError, InputError
from catchrule.files import renaming
from catchrule.files.renaming import patiently

MANIFEST = ".catchrule.json"
WORKROOM = ".catchrule"
DRAFTS = ".*." + "[0-9a-f]" * 32  # as `write_files` names them
_JOURNAL = "journal.json"
_FRONT_PAGE = "index.html"

Keep = bool | Callable[[Path, Path], bool]
Moves = list[tuple[Path, Path]]


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Draft every file beside its place before replacing any, in case the disk fills."""
    drafts = {path: path.with_name(f".{path.name}.{uuid.uuid4().hex}") for path in contents}
    new = [path for path in contents if not os.path.lexists(path)]
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents[path])
        for path, draft in drafts.items():
            patiently(draft.replace, path)
    except BaseException:
        for path in (*drafts.values(), *new):
            with suppress(OSError):
                path.unlink()
        raise


@contextmanager
def staged(target: str | Path, *, keep: Keep = False, shared: bool = False) -> Iterator[Path]:
    """Give a private folder whose files replace catchrule's own in `target` if the block succeeds.

    Earlier files that are not replaced are removed, unless `keep` is true. It may be a function
    `keep(target, folder)`, which is asked after the block while the lock is still held.
    `shared` says that others write inside `target` too, as the stocks do beside a site's summary.
    """
    target = Path(target).resolve()
    for path in (target, *target.parents):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, not a folder. Choose another output folder.")
    inside = shared or os.path.ismount(target) or not _can_write_beside(target)
    work = target / WORKROOM / "_here" if inside else target.parent / WORKROOM / target.name
    lock_file = work.with_name(work.name + ".lock")
    for path in (work.parent, work, lock_file):
        if path.is_symlink():  # the workroom is emptied, and may have come with a stock folder
            raise InputError(f"{path} is a link, where catchrule keeps its drafts. Remove it.")
    with _explained(target, every=True):
        work.parent.mkdir(parents=True, exist_ok=True)
        lock = acquire(lock_file, target)
    try:
        # A new name each time, since the orphan of a killed run may still write to the old one.
        folder = work / uuid.uuid4().hex[:8]
        with _explained(target, every=True):
            _recover(work, target)
            folder.mkdir(parents=True)
        with _explained(target, every=False):
            yield folder
        keeping = keep(target, folder) if callable(keep) else keep
        with _explained(target, every=True):
            _move_all(_plan(folder, target, keeping, inside), work)
    finally:
        try:
            with _explained(target, every=True):
                _recover(work, target)
        finally:
            lock.release()


def _can_write_beside(target: Path) -> bool:
    return not target.exists() or os.access(target.parent, os.W_OK)


@contextmanager
def _explained(target: Path, *, every: bool) -> Iterator[None]:
    """Put a full disk into words, or with `every` any fault of the file system."""
    try:
        yield
    except OSError as error:
        full = error.errno == errno.ENOSPC
        if not (full or every):
            raise
        remedy = "Free some space" if full else "Close any of its files, check your permissions,"
        if not every:  # the work itself, which also uses temporary files
            remedy += " there or in the temporary folder,"
        raise CatchruleError(
            f"Cannot write to {target}: {error.strerror or error}. {remedy} and run again."
        ) from error


def acquire(path: Path, target: Path) -> FileLock:
    lock = FileLock(path)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        print(f"Waiting for another run that is writing to {target}", file=sys.stderr)
        lock.acquire()
    return lock


def _files(folder: Path) -> set[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return {path.relative_to(folder).as_posix() for path in found} - {MANIFEST}


def _digest(path: Path) -> str | None:
    if path.is_symlink() or not path.is_file():
        return None
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while lines := file.read(2**20) + file.readline():  # a table may be larger than memory
            # Git on Windows changes the line ends of a published site, which is no edit.
            digest.update(lines.replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def own_files(target: Path) -> dict[str, str]:
    """The files that an earlier run wrote in `target` and that nobody has changed since."""
    try:
        listed = dict(json.loads((target / MANIFEST).read_text(encoding="utf-8"))["files"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}
    return {
        name: digest
        for name, digest in listed.items()
        if digest
        and (target / name).resolve().is_relative_to(target)
        and _digest(target / name) == digest
    }


def refuse_open_files(target: Path) -> None:
    """Before the work: whether another program holds a file that the run is to replace."""
    renaming.refuse_open(target / name for name in own_files(target.resolve()))


def _plan(folder: Path, target: Path, keep: bool, inside: bool) -> Moves:
    """Complete `folder` with a manifest, and list the renames to make."""
    old = own_files(target)
    new = {name: _digest(folder / name) for name in sorted(_files(folder))}
    in_the_way = {name for name in new.keys() - old.keys() if os.path.lexists(target / name)}
    for name in sorted(in_the_way):
        if _digest(target / name) != new[name]:
            raise InputError(
                f"{target / name} was not written by catchrule, or has been edited since, so it "
                "is left alone. Move or rename it, or choose another output folder."
            )
    listed = {**old, **new} if keep else new
    _write(folder / MANIFEST, {"files": dict(sorted(listed.items()))})
    aside = folder.with_name("previous")
    if not inside and not target.exists():
        return [(folder, target)]
    whole = renaming.FOLDERS_MOVE and not (inside or keep or Path.cwd().is_relative_to(target))
    if whole and _holds_only(target, set(old)):
        shutil.copymode(target, folder)
        return [(target, aside), (folder, target)]
    # File by file: all the old go before any new come, and the front page is there only while
    # everything that it links to is. What does not change is not moved, as it may be open.
    same = {name for name, digest in old.items() if listed.get(name) == digest}
    if len(same) < len(old) and _FRONT_PAGE in new:
        same.discard(_FRONT_PAGE)
    leaving = sorted({*old, *in_the_way, MANIFEST} - same, key=_arrival, reverse=True)
    return [(target / name, aside / name) for name in leaving if (target / name).exists()] + [
        (folder / name, target / name) for name in sorted({*new, MANIFEST} - same, key=_arrival)
    ]


def _holds_only(target: Path, names: set[str]) -> bool:
    paths = {target / name for name in (*names, MANIFEST)}
    return set(target.rglob("*")) <= paths | {folder for path in paths for folder in path.parents}


def _arrival(name: str) -> tuple[bool, bool, str]:
    return name == _FRONT_PAGE, name != MANIFEST, name


def _write(path: Path, content: object) -> None:
    draft = path.with_name(path.name + ".draft")
    with draft.open("w", encoding="utf-8") as file:
        json.dump(content, file, indent=1)
        file.flush()
        os.fsync(file.fileno())
    patiently(draft.replace, path)


def _move_all(moves: Moves, work: Path) -> None:
    """Make the renames under a journal. Removing the journal is what commits them."""
    _write(work / _JOURNAL, [[os.path.relpath(path, work) for path in move] for move in moves])
    for source, destination in moves:
        destination.parent.mkdir(parents=True, exist_ok=True)
        patiently(source.rename, destination)
    (work / _JOURNAL).unlink()


def _recover(work: Path, target: Path) -> None:
    """Undo the renames of an unfinished run, whether this one or a killed one, and tidy up."""
    journal = work / _JOURNAL
    if journal.is_file():
        for move in reversed(json.loads(journal.read_text(encoding="utf-8"))):
            source, destination = ((work / name).resolve() for name in move)
            if not destination.exists() or source.exists():
                continue
            put_aside = destination.is_relative_to(work) and source.is_relative_to(target)
            if put_aside or (source.is_relative_to(work) and _untouched(destination, target)):
                source.parent.mkdir(parents=True, exist_ok=True)
                patiently(destination.rename, source)
        journal.unlink()
    shutil.rmtree(work, ignore_errors=True)


def _untouched(path: Path, target: Path) -> bool:
    """Whether `path` is still as a run put it, so that taking it back loses nobody's work."""
    if path == target:
        return False  # That rename was the run's last, so the new report is whole.
    return path == target / MANIFEST or path in {target / name for name in own_files(target)}
