import errno
import json
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pytest

import catchrule
from catchrule.errors import CatchruleError, InputError
from catchrule.files import renaming
from catchrule.files.staging import (
    MANIFEST,
    WORKROOM,
    own_files,
    refuse_open_files,
    staged,
    write_files,
)

OLD = {"index.html": "old", "report.pdf": "old", "tables/a.csv": "old"}
NEW = {"index.html": "new", "tables/a.csv": "new", "tables/b.csv": "new"}
MINE = {"tables/mine.txt": "mine"}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)


def publish(target, files, **options):
    with staged(target, **options) as folder:
        write(folder, files)


def read(target):
    names = [path.relative_to(target) for path in target.rglob("*") if path.is_file()]
    shown = [name for name in names if name.parts[0] not in (MANIFEST, WORKROOM)]
    return {name.as_posix(): (target / name).read_text() for name in shown}


@pytest.fixture
def target(tmp_path):
    publish(tmp_path / "cod", OLD)
    return tmp_path / "cod"


@pytest.mark.parametrize("others", [{}, MINE])
def test_stale_files_go_and_the_users_stay(target, others):
    write(target, others)
    publish(target, NEW)
    assert read(target) == NEW | others


def test_kept_files_are_still_ours_later(target):
    publish(target, NEW, keep=lambda old, new: read(old) == OLD and read(new) == NEW)
    assert read(target) == OLD | NEW
    publish(target, NEW, keep=lambda old, new: False)
    assert read(target) == NEW


@pytest.mark.parametrize("name", ["index.html", "tables/b.csv"])
def test_an_edited_or_foreign_file_is_not_overwritten(target, name):
    write(target, {name: "mine"})
    with pytest.raises(InputError, match=Path(name).name):
        publish(target, NEW)
    assert read(target) == OLD | {name: "mine"}


def test_an_edited_stale_file_stays(target):
    write(target, {"report.pdf": "annotated"})
    publish(target, NEW)
    assert read(target) == NEW | {"report.pdf": "annotated"}


def test_a_manifest_cannot_reach_outside_its_folder(target):
    write(target.parent, {"thesis.txt": "old"})
    manifest = json.loads((target / MANIFEST).read_text())
    manifest["files"]["../thesis.txt"] = manifest["files"]["index.html"]
    (target / MANIFEST).write_text(json.dumps(manifest))
    write(target, MINE)
    publish(target, NEW)
    assert (target.parent / "thesis.txt").read_text() == "old"


def test_a_summary_lives_beside_the_stocks(target):
    publish(target.parent, OLD, shared=True)
    publish(target.parent, NEW, shared=True)
    assert read(target.parent) == NEW | {f"cod/{k}": v for k, v in OLD.items()} | {
        f"cod/{MANIFEST}": (target / MANIFEST).read_text()
    }


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), CatchruleError)],
)
@pytest.mark.parametrize("others", [{}, MINE])
def test_a_fault_at_any_step_leaves_the_old_report(target, monkeypatch, fault, raised, others):
    write(target, others)
    with pytest.raises(raised), staged(target) as folder:
        write(folder, NEW)
        raise fault
    rename = Path.rename
    for step in range(8 if others else 2):
        calls = count()

        def failing(source, destination, step=step, calls=calls):
            if next(calls) == step:
                raise fault
            return rename(source, destination)

        monkeypatch.setattr(Path, "rename", failing)
        with pytest.raises(raised):
            publish(target, NEW)
        assert read(target) == OLD | others


DIES = f"""
import itertools, os, pathlib, sys
from catchrule.files.staging import staged
calls, rename = itertools.count(), pathlib.Path.rename
def dying(source, destination):
    rename(source, destination)
    if next(calls) == int(sys.argv[2]):
        os._exit(9)
pathlib.Path.rename = dying
with staged(sys.argv[1]) as folder:
    (folder / "tables").mkdir()
    for name, content in {NEW}.items():
        (folder / name).write_text(content)
"""


@pytest.mark.parametrize(("others", "steps"), [({}, 2), (MINE, 8)])
def test_death_at_any_step_mixes_nothing_and_is_repaired(target, others, steps):
    write(target, others)
    for step in range(steps):
        publish(target, OLD)
        assert subprocess.run([sys.executable, "-c", DIES, target, str(step)]).returncode == 9
        left = {name: content for name, content in read(target).items() if name not in others}
        assert len(set(left.values())) <= 1
        assert left in (OLD, NEW, {}) or (others and "index.html" not in left)
        publish(target, {}, keep=True)
        assert read(target) in (OLD | others, NEW | others)
        assert not (target.parent / WORKROOM / "cod").exists()


def test_runs_into_one_folder_take_turns(target):
    runs = [{"index.html": str(run), f"tables/{run}.csv": str(run)} for run in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: publish(target, files), runs))
    assert read(target) in runs


@pytest.mark.skipif(sys.platform == "win32", reason="links need privileges")
def test_a_workroom_that_is_a_link_empties_no_other_folder(tmp_path):
    write(tmp_path / "elsewhere/cod", MINE)
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / WORKROOM).symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="is a link"):
        publish(tmp_path / "site/cod", NEW)
    assert read(tmp_path / "elsewhere/cod") == MINE


def test_no_file_is_replaced_unless_all_can_be_drafted(tmp_path):
    write(tmp_path, OLD)
    with pytest.raises(OSError):
        write_files({tmp_path / name: b"new" for name in ("index.html", "new", "report.pdf/x")})
    assert read(tmp_path) == OLD


@pytest.fixture
def held(monkeypatch):
    """By open file, the pauses until it is closed. Windows moves neither it nor a folder above."""
    files = {}

    def as_on_windows(move):
        def moving(source, destination):
            for file in (file for file, pauses in files.items() if pauses > 0):
                if file.is_relative_to(source) or file == destination:
                    raise PermissionError(errno.EACCES, "The file is being used by another process")
            return move(source, destination)

        return moving

    def pause(_):
        files.update({file: pauses - 1 for file, pauses in files.items()})

    monkeypatch.setattr(Path, "rename", as_on_windows(Path.rename))
    monkeypatch.setattr(Path, "replace", as_on_windows(Path.replace))
    monkeypatch.setattr(renaming, "sleep", pause)
    monkeypatch.setattr(renaming, "FOLDERS_MOVE", False)
    return files


@pytest.mark.parametrize("command", [catchrule.report, catchrule.run])
def test_an_open_file_is_named_before_the_work_starts(tmp_path, held, command):
    publish(tmp_path / "celtic-sea-cod", {"tables/a.csv": "old"})
    held[tmp_path / "celtic-sea-cod/tables/a.csv"] = math.inf
    with pytest.raises(CatchruleError, match=r"a\.csv is open in another program"):
        command("celtic-sea-cod", overrides={"a key that the work would refuse": 1}, out=tmp_path)


def test_a_file_that_is_held_briefly_is_waited_for(target, held):
    held[target / "report.pdf"] = 3
    refuse_open_files(target)
    held[target / "report.pdf"] = 3
    publish(target, NEW)
    held[target / "index.html"] = 3
    write_files({target / "index.html": b"newer"})
    assert read(target) == NEW | {"index.html": "newer"}


def test_a_file_that_is_opened_during_the_work_leaves_the_old_report(target, held):
    held[target / "report.pdf"] = math.inf
    with pytest.raises(CatchruleError, match="Close any of its files"):
        publish(target, NEW)
    assert read(target) == OLD


@pytest.mark.parametrize(("files", "keep"), [({}, True), (OLD, False)])
def test_an_open_file_that_does_not_change_is_no_hindrance(target, held, files, keep):
    held[target / "report.pdf"] = math.inf
    publish(target, files | {"index.html": "new links"}, keep=keep)
    assert read(target) == OLD | {"index.html": "new links"}
    assert set(own_files(target)) == set(OLD)
