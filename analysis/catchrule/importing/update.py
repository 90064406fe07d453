"""Put a new import's tables under a user's stock.yml."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from catchrule.conditioning.load import load_stock
from catchrule.conditioning.stock import Stock
from catchrule.errors import InputError
from catchrule.files.backup import BACKUP, is_within
from catchrule.files.yaml_edit import edited
from catchrule.importing import draft, merge, revisions, trial, unrecorded
from catchrule.importing.earlier import Earlier, named_files
from catchrule.importing.formats.sam.inputs import CONFIGURATION_FILE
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
    files = _with_edited_configuration(earlier, files, changes)
    with scratch_folder() as scratch:
        folder = scratch.resolve()
        assemble(folder, earlier.folder, earlier.given, files | {STOCK_FILE: text.encode()})
        now = _load(folder, settings, notes)
    if now:
        trial.account(now, notes, bool(now.unmeasured))
    record.notes = draft.tidied(notes, source, folder)
    if before and now:
        revisions.of_history(before.history, now.history, changes)
        revisions.of_points(before, now, changes)
    revisions.of_settings(earlier.given, settings, STOCK_FILE, changes)
    files = finished(earlier.file, text, files, earlier.record, record, changes)
    return files, draft.tidied(Notes(notes + changes), source, folder)


def finished(
    head: Path, text: str, files: dict[str, bytes], old: Record | None, new: Record, notes: Notes
) -> dict[str, bytes]:
    """All that an update writes. `text` is to replace `head`, the file of settings."""
    assert new.notes is not None
    text = _with_notes(text, old.notes if old else None, new.notes)
    if b"\r\n" in head.read_bytes():
        text = text.replace("\n", "\r\n")
    _note_lost_edits(head.parent, old, {n: files[n] for n in files if n != head.name}, notes)
    return files | {head.name: text.encode()} | new.as_file()


def _with_edited_configuration(
    earlier: Earlier, files: dict[str, bytes], notes: Notes
) -> dict[str, bytes]:
    """The user's model.cfg stays for as long as the source's own is the same."""
    name = CONFIGURATION_FILE
    if not (earlier.record and name in files and is_within(earlier.folder, name)):
        return files
    own = (earlier.folder / name).read_bytes()
    if digest(own) == digest(files[name]) or digest(files[name]) != earlier.record.digests.get(
        name
    ):
        return files
    notes.warn("own-configuration", f"{name} stays as you edited it. The source's has not changed.")
    return files | {name: own}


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


def assemble(folder: Path, old: Path, given: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
    """Fill `folder` as the update would leave the `old` one, whose settings are `given`."""
    for name in (*named_files(old, given), NOTES_FILE):
        if is_within(old, name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(old / name, folder / name)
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


def _note_lost_edits(
    folder: Path, record: Record | None, files: Mapping[str, bytes], notes: Notes
) -> None:
    if not record:
        notes.assumed(f"Any edits of yours in the earlier tables are now only in {BACKUP}/.")
        return
    for name in files:
        recorded = record.digests.get(name)
        harmless = (recorded, digest(files[name]))
        if is_within(folder, name) and digest((folder / name).read_bytes()) not in harmless:
            how = "had been edited since" if recorded else "did not come from"
            notes.warn(
                "edited-table",
                f"{name} {how} the last import, and is replaced. If the source still needs what "
                f"you put in it, take that from {BACKUP}/.",
            )
