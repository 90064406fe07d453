"""Put a new import's tables under a user's stock.yml."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from catchrule.conditioning.stock import Stock, load_stock
from catchrule.errors import InputError
from catchrule.files.backup import BACKUP, is_within
from catchrule.files.yaml_edit import edited
from catchrule.importing import draft, merge, revisions, trial, unrecorded
from catchrule.importing.earlier import Earlier, named_files
from catchrule.importing.record import Options, Record, digest
from catchrule.inputs.recruitment_settings import BUILT_IN_MODELS
from catchrule.notes import Notes
from catchrule.project import NOTES_FILE, STOCK_FILE
from catchrule.rules.library import rule_library
from catchrule.scratch import scratch_folder
from catchrule.settings import as_spelt

# A note and the lines that it wraps on to, but not an entry of a list that is commented out.
_NOTE_LINES = r"(?:# - .*\n(?:#   (?!- ).*\n)*)*"


def updated(
    earlier: Earlier,
    files: dict[str, bytes],
    record: Record,
    asked: Options,
    notes: Notes,
    source: Path,
) -> tuple[dict[str, bytes], list[str]]:
    """The files to write, and what to tell the user.

    `files` and `record` are those of a fresh import, and `notes` what it said of the source.
    """
    before = _load(earlier.folder, earlier.given, Notes())
    changes = Notes()
    settings, record.settings = _settings(earlier, before, record.settings, asked, changes)
    stale = ["cannot-run"]  # as drafted, but it is loaded again below
    if settings.get("recruitment") != record.settings.get("recruitment"):
        stale.append("sturdier-recruitment")
    notes = Notes(note for note in notes if note.code not in stale)
    text = edited(earlier.text, settings, str(earlier.file))
    with scratch_folder() as scratch:
        folder = scratch.resolve()
        _assemble(folder, earlier, files | {STOCK_FILE: text.encode()})
        now = _load(folder, settings, notes)
    if now:
        trial.account(now, notes, bool(now.unmeasured))
    record.notes = draft.tidied(notes, source, folder)
    text = _with_notes(text, earlier.record.notes if earlier.record else None, record.notes)
    if b"\r\n" in earlier.file.read_bytes():
        text = text.replace("\n", "\r\n")
    if before and now:
        revisions.of_history(before.history, now.history, changes)
        revisions.of_points(before, now, changes)
    revisions.of_settings(earlier.given, settings, changes)
    _note_lost_edits(earlier, files, changes)
    files = files | {STOCK_FILE: text.encode()} | record.as_file()
    return files, draft.tidied(Notes(notes + changes), source, folder)


def _settings(
    earlier: Earlier, stock: Stock | None, new: dict[str, Any], asked: Options, notes: Notes
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those for stock.yml, and those to record as the importer's."""
    if earlier.record:
        old, own = dict(earlier.record.settings), earlier.given
    else:
        own = unrecorded.without_old_fit(earlier, stock, notes)
        old = unrecorded.presumed_record(own, new)
    is_another_model = asked.assessment not in (None, (own.get("assessment") or {}).get("model"))
    options = {
        "fbar_ages": asked.fbar,
        "plus_group": asked.plus_group,
        "assessment": is_another_model,
    }
    for key in filter(options.get, options):  # an option outranks the file
        old.pop(key, None)
        old |= {key: own[key]} if key in own else {}
    new = merge.with_earlier_points(old, own, new, notes)
    settings = merge.merged(old, own, new, notes)
    merge.note_dated(settings, new, notes)
    return settings, new


def _assemble(folder: Path, earlier: Earlier, files: Mapping[str, bytes]) -> None:
    for name in (*named_files(earlier.folder, earlier.given), NOTES_FILE):
        if is_within(earlier.folder, name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(earlier.folder / name, folder / name)
    for name, content in files.items():
        (folder / name).write_bytes(content)


def _load(folder: Path, given: Mapping[str, Any], notes: Notes) -> Stock | None:
    """An import runs no plug-in, so what needs one is left out of this trial."""
    library = rule_library([])
    without: dict[str, Any] = {
        key: [rule for rule in given[key] if as_spelt(str(rule.get("rule")), library) in library]
        for key in ("rules", "tuning")
        if given.get(key)
    }
    without = {key: kept for key, kept in without.items() if kept != given[key]}
    model = (given.get("recruitment") or {}).get("model")
    if model and as_spelt(model, BUILT_IN_MODELS) not in BUILT_IN_MODELS:
        without |= {"recruitment": None, "scenarios": None}
    try:
        return load_stock(folder, without)
    except InputError as error:
        notes.ask("cannot-run", f"before the stock can be run: {error}")
        return None


def _with_notes(text: str, old: list[str] | None, new: list[str]) -> str:
    """The import's notes are replaced where they stand, and a user's among them are kept."""
    found = re.search(rf"(?m)^{re.escape(draft.NOTES_HEADING)}\n({_NOTE_LINES})", text)
    if not found:
        return "\n".join([text, draft.NOTES_HEADING, *draft.note_lines(new), ""])
    ours = found[1].splitlines() if old is None else draft.note_lines(old)
    users = [line for line in found[1].splitlines() if line not in ours]
    lines = "".join(f"{line}\n" for line in (*draft.note_lines(new), *users))
    return text[: found.start(1)] + lines + text[found.end(1) :]


def _note_lost_edits(earlier: Earlier, files: Mapping[str, bytes], notes: Notes) -> None:
    if not earlier.record:
        notes.assumed(f"Any edits of yours in the earlier tables are now only in {BACKUP}/.")
        return
    for name, recorded in earlier.record.digests.items():
        replaced = name in files and is_within(earlier.folder, name)
        if replaced and digest((earlier.folder / name).read_bytes()) != recorded:
            notes.warn(
                "edited-table",
                f"{name} had been edited since the last import, and is replaced. If the source "
                f"still needs those edits, take them from {BACKUP}/.",
            )
