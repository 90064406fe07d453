"""run.json: how a run was made, and what its report needs beyond the tables."""

import base64
import hashlib
import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from catchrule.conditioning.stock import Stock
from catchrule.evaluation.cache import code_hash
from catchrule.evaluation.results import RUN_FORMAT
from catchrule.files.text import read_bytes, read_text
from catchrule.inputs.fishery_settings import FisherySettings
from catchrule.inputs.stock_settings import StockSettings
from catchrule.notes import Note
from catchrule.project import NOTES_FILE
from catchrule.rules.base import Rule
from catchrule.rules.library import BUILT_IN, source_hash
from catchrule.rules.names import members

if TYPE_CHECKING:  # a single stock need not wait for a fishery's imports
    from catchrule.conditioning.community import Community
    from catchrule.conditioning.fishery import Fishery
    from catchrule.inputs.community_settings import CommunitySettings

_LIBRARIES = ("catchrule", "numpy", "numba", "pandas")


def new_record(kind: str, key: str, name: str) -> dict[str, Any]:
    """What every run.json starts with. `kind` is stock, fishery, study or summary."""
    versions = {library: version(library) for library in _LIBRARIES}
    return {
        "format": RUN_FORMAT,
        "kind": kind,
        "key": key,
        "name": name,
        "date": date.today().isoformat(),
        "versions": versions | {"python": platform.python_version()},
        "code": code_hash(),
        **note_keys([]),
    }


def note_keys(notes: Sequence[Note]) -> dict[str, Any]:
    return {
        "warnings": [note.text for note in notes],
        "notes": [{"code": n.code, "level": n.level.name.lower(), "text": n.text} for n in notes],
    }


def run_record(
    kind: str,
    subject: "Stock | Fishery | Community",
    used: "StockSettings | FisherySettings | CommunitySettings",
    rules: Mapping[str, Rule],
    calendar: range,
) -> dict[str, Any]:
    """`used` are the settings with defaults, fitted values and the chosen start filled in."""
    files = subject.files
    contents = {name: read_bytes(path) for name, path in files.items()}
    plugins = {type(rule) for rule in rules.values()}.difference(BUILT_IN)
    logo = used.report.logo
    return new_record(kind, subject.key, subject.name) | {
        **note_keys([_without_paths(note, files.values()) for note in subject.warnings]),
        "seed": used.simulation.seed,
        "inputs": {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()},
        "plugins": dict(sorted((rule.key(), source_hash(rule)) for rule in plugins)),
        "overrides": subject.overrides,
        "settings": used.model_dump(mode="json"),
        "candidates": {name: members(rule).describe() for name, rule in rules.items()},
        "first_year": calendar[0],
        "commentary": read_text(files[NOTES_FILE]) if NOTES_FILE in files else "",
        "logo": base64.b64encode(contents[logo]).decode() if logo else None,
    }


def _without_paths(note: Note, files: Iterable[Path]) -> Note:
    """The record is published, and this machine's paths are not."""
    for file in files:
        note = replace(note, text=note.text.replace(f"{file.parent}{os.sep}", ""))
    return note
