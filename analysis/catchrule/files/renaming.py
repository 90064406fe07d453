"""Renames that allow for Windows, where a file that another program has open cannot be moved."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from time import sleep

from catchrule.errors import CatchruleError

# Windows moves no folder that is in use, or that has an open file anywhere within it.
FOLDERS_MOVE = os.name != "nt"
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds, for a virus scanner or an indexer to let go


def patiently(rename: Callable[[Path], object], destination: Path) -> None:
    """`rename` is a path's method of that name, or its `replace`."""
    for pause in _PAUSES:
        try:
            rename(destination)
            return
        except PermissionError:
            sleep(pause)
    rename(destination)


def refuse_open(files: Iterable[Path]) -> None:
    """Giving a file its own name changes nothing, and fails where moving it would."""
    for file in files:
        try:
            patiently(file.rename, file)
        except PermissionError:
            raise CatchruleError(
                f"{file} is open in another program, so it cannot be replaced. Close it, and run "
                "again."
            ) from None
        except OSError:  # it has gone, or a fault that writing will explain
            continue
