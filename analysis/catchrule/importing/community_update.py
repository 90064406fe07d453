"""Put a new key run's tables under a user's fishery.yml."""

from pathlib import Path

from catchrule.conditioning.community import assess_community
from catchrule.errors import InputError
from catchrule.files.text import read_text
from catchrule.files.yaml_edit import edited
from catchrule.files.yaml_file import read_yaml
from catchrule.importing import merge, revisions
from catchrule.importing.draft import tidied
from catchrule.importing.record import Record
from catchrule.importing.update import assemble, finished
from catchrule.notes import Notes
from catchrule.project import FISHERY_FILE
from catchrule.scratch import scratch_folder


def updated_community(
    folder: Path, files: dict[str, bytes], record: Record, notes: Notes, source: Path
) -> tuple[dict[str, bytes], list[str]]:
    """The files to write, and what to tell the user. The arguments are those of a fresh import."""
    head = folder / FISHERY_FILE
    given = read_yaml(head)
    earlier = Record.read(folder)
    changes = Notes()
    settings = merge.merged(earlier.settings if earlier else {}, given, record.settings, changes)
    text = edited(read_text(head), settings, str(head))
    for key, name in settings["predation"].items():
        if f"{key}.csv" in files and name not in (None, f"{key}.csv"):
            changes.ask("dated", f"predation.{key} names your {name}, and not the new {key}.csv.")
    with scratch_folder() as scratch:
        trial = scratch.resolve()
        if settings != record.settings:
            assemble(trial, folder, given, files | {FISHERY_FILE: text.encode()})
            try:
                assess_community(trial)
            except InputError as error:
                changes.ask("cannot-run", f"before the stocks can be run: {error}")
    revisions.of_settings(given, settings, FISHERY_FILE, changes)
    files = finished(head, text, files, earlier, record, changes)
    return files, tidied(Notes(notes + changes), source, trial)
