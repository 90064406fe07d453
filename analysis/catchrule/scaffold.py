"""A project of the user's own, with notebooks and a theme to edit."""

import errno
import os
from pathlib import Path

from catchrule.errors import CatchruleError, InputError
from catchrule.files.staging import write_files
from catchrule.project import FISHERY_FILE, SHIPPED, STOCK_FILE
from catchrule.publish import deployment
from catchrule.publish.sources import SETTINGS_FILE, outside_stocks
from catchrule.schema.documents import link, schema_file

_EXAMPLE = "stocks/celtic-sea-cod"
_SCHEMAS = {STOCK_FILE: "schemas/stock.json", FISHERY_FILE: "schemas/fishery.json"}


def init_project(folder: str | Path) -> list[Path]:
    """Start a project with its own notebooks, theme and example stock, replacing no file.

    It also gets `schemas/` for editors, a `.gitignore`, a workflow for GitHub Pages, and a
    `requirements.txt` that installs this very catchrule from a wheel in `vendor/`.

    Parameters
    ----------
    folder : str or Path
        Where the project goes. It is made if need be. An existing project gets what it lacks.

    Returns
    -------
    list of Path
        The files that were written.

    Raises
    ------
    InputError
        If `folder` is within a stock folder, or cannot be written.
    CatchruleError
        If the disk is full. No part of the project is left for a second try to keep.

    Examples
    --------
    >>> import catchrule
    >>> written = catchrule.init_project("advice")
    >>> "stock.ipynb" in [path.name for path in written]
    True
    >>> catchrule.init_project("advice")
    []
    """
    folder = Path(folder)
    if outside_stocks(folder.resolve()) != folder.resolve():
        raise InputError(f"{folder} is within a stock folder. Start the project somewhere else.")
    sources = [SETTINGS_FILE, "_metadata.yml", "reports"]
    # An example that the user has changed must not get our tables mixed into it.
    if not any((folder / _EXAMPLE).glob("*")):
        sources.append(_EXAMPLE)
    files = deployment.repository_files()
    for path in deployment.shipped_files(*sources):
        files[path.relative_to(SHIPPED).as_posix()] = path.read_bytes()
    files |= {place: schema_file(name) for name, place in _SCHEMAS.items()}
    if (example := f"{_EXAMPLE}/{STOCK_FILE}") in files:
        files[example] = f"{link('../../' + _SCHEMAS[STOCK_FILE])}\n".encode() + files[example]
    if not os.path.lexists(folder / deployment.REQUIREMENTS):
        files |= deployment.requirement_files()
    lacking = [name for name in sorted(files) if not os.path.lexists(folder / name)]
    try:
        (folder / "stocks").mkdir(parents=True, exist_ok=True)
        write_files({folder / name: files[name] for name in lacking})
    except OSError as error:
        kind = CatchruleError if error.errno == errno.ENOSPC else InputError
        raise kind(f"Cannot write {folder}: {error.strerror}. Choose another folder.") from error
    return [folder / name for name in lacking]
