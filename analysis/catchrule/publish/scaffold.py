"""A project of the user's own, with notebooks and a theme to edit."""

import errno
import os
from contextlib import suppress
from pathlib import Path

from catchrule.errors import CatchruleError, InputError
from catchrule.project import SHIPPED
from catchrule.publish.sources import SETTINGS_FILE, outside_stocks

_EXAMPLE = "stocks/celtic-sea-cod"


def init_project(folder: str | Path) -> list[Path]:
    """Copy into `folder` whichever of a project's files it lacks, and return those."""
    folder = Path(folder)
    if outside_stocks(folder.resolve()) != folder.resolve():
        raise InputError(f"{folder} is within a stock folder. Start the project somewhere else.")
    sources = [SHIPPED / SETTINGS_FILE, *(SHIPPED / "reports").rglob("*")]
    # An example that the user has changed must not get our tables mixed into it.
    if not any((folder / _EXAMPLE).glob("*")):
        sources += (SHIPPED / _EXAMPLE).rglob("*")
    written = []
    try:
        (folder / "stocks").mkdir(parents=True, exist_ok=True)
        for source in sorted(filter(_belongs, sources)):
            copy = folder / source.relative_to(SHIPPED)
            if not os.path.lexists(copy):
                copy.parent.mkdir(parents=True, exist_ok=True)
                written.append(copy)
                copy.write_bytes(source.read_bytes())
    except OSError as error:
        for copy in written:  # a second try would take a part of a project for the user's edits
            with suppress(OSError):
                copy.unlink()
        kind = CatchruleError if error.errno == errno.ENOSPC else InputError
        raise kind(
            f"Cannot write {error.filename or folder}: {error.strerror}. Choose another folder."
        ) from error
    return written


def _belongs(path: Path) -> bool:
    parts = path.relative_to(SHIPPED).parts
    return path.is_file() and not any(part.startswith((".", "__")) for part in parts)
