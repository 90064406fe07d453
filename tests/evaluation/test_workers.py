"""Real processes: this machine's workers, a Dask cluster on 127.0.0.1, and runs that are killed."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

import catchrule
from builders import NOISY, write_stock
from catchrule.evaluation import workers

# Notes its process in a folder, and waits there for as long as a file says so.
PLUGIN = '''
import os, time
from pathlib import Path
from catchrule import Fraction, Rule

class Share(Rule):
    """Catch a share of the SSB."""

    share: Fraction

    def advise(self, seen):
        folder = Path({folder!r})
        if self.share > 0.45 and (folder / "hold").exists():
            (folder / f"{{os.getpid()}}.pid").touch()
            while (folder / "hold").exists():
                time.sleep(0.05)
        return self.share * seen.ssb
'''
RULES = [{"rule": "share", "share": [0.1, 0.2, 0.5]}, {"rule": "ices", "max_change": [None, 0.2]}]
CHANGES = NOISY | {"simulation.replicates": 5100, "scan": {"steps": 5, "years": 50}}


def tables(out):
    return {path.name: path.read_bytes() for path in out.glob("stock/tables/*.csv")}


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Case:
    def __init__(self, folder):
        self.folder, self.plugin = folder, folder / "share.py"
        self.stock = write_stock(folder / "stock", rules=RULES)
        self.plugin.write_text(PLUGIN.format(folder=str(folder)))
        self.expected = self.run("one", jobs=1, cache=False)
        assert len(self.expected) > 5

    def run(self, name, **options):
        catchrule.run(self.stock, CHANGES, out=self.folder / name, plugins=[self.plugin], **options)
        return tables(self.folder / name)

    def start_held(self, stack, name, *options):
        """Start the command, and return it with the process that is in the middle of a task."""
        (self.folder / "hold").touch()
        changes = [word for k, v in CHANGES.items() for word in ("-p", k, json.dumps(v))]
        words = ["run", self.stock, "--out", self.folder / name, "--plugin", self.plugin]
        command = start(stack, "catchrule", *words, *changes, *options)
        [noted] = until(lambda: list(self.folder.glob("*.pid")))
        return command, psutil.Process(int(noted.stem))


def start(stack, module, *words):
    process = subprocess.Popen([sys.executable, "-m", module, *map(str, words)])
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.setenv("CATCHRULE_CACHE", str(tmp_path / "cache"))
    return Case(tmp_path)


def test_two_jobs_give_the_same_bytes(case):
    assert case.run("two", jobs=2, cache=False) == case.expected


def test_dask_gives_the_same_bytes_though_a_worker_is_killed(case):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    file, local = case.folder / "scheduler.json", ("--host", "127.0.0.1", "--no-dashboard")
    local += ("--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        start(stack, "dask", "scheduler", *local, "--port", 0, "--scheduler-file", file)
        address = json.loads(until(lambda: file.exists() and file.read_text()))["address"]
        for _ in range(2):
            start(stack, "dask", "worker", address, *local, "--no-nanny", "--nthreads", 1)
        command, busy = case.start_held(stack, "dask", "--scheduler", address, "--no-cache")
        assert busy.pid != command.pid
        case.plugin.unlink()  # the other worker must get the rule without this disk
        busy.kill()
        (case.folder / "hold").unlink()
        assert command.wait(120) == 0
    assert tables(case.folder / "dask") == case.expected


@pytest.mark.slow
def test_a_lost_scheduler_is_a_clear_error(case, capfd):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    file, local = case.folder / "scheduler.json", ("--host", "127.0.0.1", "--no-dashboard")
    local += ("--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        scheduler = start(stack, "dask", "scheduler", *local, "--port", 0, "--scheduler-file", file)
        address = json.loads(until(lambda: file.exists() and file.read_text()))["address"]
        worker = start(stack, "dask", "worker", address, *local, "--no-nanny", "--nthreads", 1)
        command, _ = case.start_held(stack, "lost", "--scheduler", address, "--no-cache")
        capfd.readouterr()
        scheduler.kill()
        worker.kill()
        assert command.wait(120) == 1
    said = capfd.readouterr().err
    assert f"The Dask cluster at {address} failed" in said and "Traceback" not in said


def test_an_unreachable_scheduler_is_a_clear_error(case, monkeypatch):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:  # our own port, on which nothing listens
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(catchrule.InputError, match="No Dask scheduler answers at tcp://127"):
            case.run("dask", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.slow
def test_a_killed_run_leaves_no_worker_and_is_resumed(case):
    entries = case.folder / "cache" / "results"
    with ExitStack() as stack:
        command, busy = case.start_held(stack, "killed", "--jobs", 2)
        finished = {p: p.stat().st_mtime_ns for p in until(lambda: list(entries.rglob("*.json")))}
        command.kill()
        command.wait()
        until(lambda: _gone(busy))
    assert not tables(case.folder / "killed")
    (case.folder / "hold").unlink()
    assert case.run("killed", jobs=1) == case.expected
    assert all(path.stat().st_mtime_ns == written for path, written in finished.items())


def _gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
