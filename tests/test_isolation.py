"""No process that we start takes code from a stock folder or the working directory."""

import os
import subprocess
import sys

import pytest

from builders import write_stock
from catchrule.errors import InputError
from catchrule.publish.engines import choose_engine
from catchrule.publish.sources import copy_theme, find_notebook
from publish.mock_report import write_notebook

pytestmark = pytest.mark.skipif(os.name == "nt", reason="plants shell scripts")

# Wanted by a worker as it starts, by the two resource trackers, by a task and by the command.
MODULES = ("loky", "multiprocessing", "sitecustomize", "cloudpickle", "psutil", "numpy", "typer")
RULES = [{"rule": "constant_f", "f": [0.1, 0.2, 0.3]}]
COMMAND = "from catchrule.cli import main; main()"
# The caller's own imports come first: they are not ours to guard.
CALLER = """
import os, sys, catchrule
call = getattr(catchrule, sys.argv[1])
import numpy, catchrule.evaluation.workers
sys.path[:0] = ["", ".", *map(os.path.abspath, sys.argv[2:])]
os.environ["PYTHONPATH"] = os.pathsep.join(sys.path[:4])
os.environ["PATH"] = os.pathsep.join([*sys.path[:4], os.environ["PATH"]])
before = list(sys.path), dict(os.environ), os.getcwd()
call(*sys.argv[2:], out=os.environ["OUT"], jobs=2, cache=False, **{options})
assert before == (sys.path, dict(os.environ), os.getcwd())
"""
OWN_RULE = """
from catchrule import Fraction, Rule
from helpers.sums import times

class Share(Rule):
    '''Catch a share of the SSB.'''

    share: Fraction

    def advise(self, seen):
        return times(self.share, seen.ssb)
"""
OWN_SCRIPT = """
import os, cloudpickle, catchrule
from own_rule import Share

os.environ["IMPORTED"] = "1"
changes = {"rules": [{"rule": "share", "share": [0.1, 0.2]}]}
one, two = (catchrule.run("cod", changes, plugins=[Share], jobs=n).performance for n in (1, 2))
assert one.equals(two)
assert not cloudpickle.list_registry_pickle_by_value()
"""


@pytest.fixture
def ran(tmp_path):
    """A folder in which each planted file leaves its name if it runs."""
    (tmp_path / "ran").mkdir()
    return tmp_path / "ran"


def plant(folder, ran):
    for module in MODULES:
        (folder / f"{module}.py").write_text(f"open({str(ran / module)!r}, 'w').close()")
    (folder / "quarto").write_text(f"#!/bin/sh\n: > '{ran}/quarto'")
    (folder / "quarto").chmod(0o755)
    return folder


def python(folder, ran, *words):
    # Reading stderr to its end waits for the resource trackers too.
    done = subprocess.run(
        [sys.executable, *map(str, words)],
        cwd=folder,
        env=os.environ | {"OUT": str(ran.parent / "out")},
        capture_output=True,
        text=True,
    )
    assert [path.name for path in ran.iterdir()] == []
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "start",
    [("-P", "-c", COMMAND), pytest.param(("-E", "-m", "catchrule"), marks=pytest.mark.slow)],
    ids=["command", "module"],
)
def test_the_command_in_a_stock_folder(tmp_path, ran, start):
    stock = plant(write_stock(tmp_path / "cod", rules=RULES), ran)
    python(stock, ran, *start, "run", ".", "--jobs", 2, "--no-cache")
    assert (stock / "_site/cod/tables/decision.csv").is_file()


@pytest.mark.slow
def test_a_caller_with_the_stock_and_working_directory_on_its_paths(tmp_path, ran):
    plant(write_stock(tmp_path / "cod", rules=RULES), ran)
    python(plant(tmp_path, ran), ran, "-P", "-c", CALLER.format(options={}), "run", "cod")


@pytest.mark.slow
def test_a_batch_of_reports_from_such_a_caller(tmp_path, ran):
    for name in ("cod", "ling"):
        plant(write_stock(tmp_path / name), ran)
    for name in ("stock", "summary"):
        write_notebook(tmp_path / f"reports/{name}.ipynb", "import numpy")
    script = CALLER.format(options={"to": ["html"]})
    python(plant(tmp_path, ran), ran, "-P", "-c", script, "report", "cod", "ling")
    assert (tmp_path / "out/ling/index.html").is_file()


@pytest.mark.slow
def test_rules_from_modules_beside_a_script_reach_workers_that_do_not_import_them(tmp_path, ran):
    write_stock(tmp_path / "cod")
    again = f"import os\nif 'IMPORTED' in os.environ: open({str(ran / 'again')!r}, 'w').close()\n"
    (tmp_path / "own_rule.py").write_text(again + OWN_RULE)
    (tmp_path / "helpers").mkdir()
    (tmp_path / "helpers/sums.py").write_text(again + "def times(a, b): return a * b")
    (tmp_path / "script.py").write_text(OWN_SCRIPT)
    python(tmp_path, ran, "script.py")


def test_quarto_gets_no_program_from_a_stock_folder(tmp_path, ran, monkeypatch):
    stock = plant(write_stock(tmp_path / "cod"), ran)
    (stock / "quarto").rename(stock / "helper")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/quarto").write_text("#!/bin/sh\nhelper\necho 1.7.0")
    (tmp_path / "bin/quarto").chmod(0o755)
    monkeypatch.setenv("PATH", f"{stock}:{tmp_path / 'bin'}")
    assert choose_engine("auto").version == "1.7.0"
    assert not list(ran.iterdir())


@pytest.mark.parametrize("folder", ["reports", "reports/cod"])
def test_a_stock_in_the_place_of_reports_gives_no_notebook_or_theme(tmp_path, monkeypatch, folder):
    stock = write_stock(tmp_path / folder)
    write_notebook(stock / "planted.ipynb")
    (stock / "theme").mkdir()
    (stock / "theme/planted.lua").touch()
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="no notebook"):
        find_notebook((stock / "planted").relative_to(tmp_path / "reports").as_posix())
    copy_theme(tmp_path / "work")
    assert not list((tmp_path / "work").rglob("planted.lua"))


@pytest.mark.slow
def test_a_stock_folder_cannot_choose_numbas_cache(tmp_path):
    folder = write_stock(tmp_path / "cod", rules=RULES)
    (folder / ".numba_config.yaml").write_text("cache_dir: theirs\n")
    command = [sys.executable, "-P", "-c", COMMAND, "run", ".", "--jobs", "2", "--no-cache"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    assert not (folder / "theirs").exists()
