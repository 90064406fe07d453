import ast
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import catchrule

PACKAGE = Path(catchrule.__file__).parent
# Each part imports only from those before it.
PARTS = ["population", "assessment", "rules", "simulation", "mixed", "predation", "performance"]
PARTS += ["files", "inputs", "schema", "conditioning", "importing", "evaluation", "studies"]
PARTS += ["logbooks", "present", "publish"]
PARTS += ["api", "site", "logbook_api", "listing", "scaffold", "quarto", "cli"]


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


MODULES = {module_name(path): path for path in PACKAGE.rglob("[!_]*.py")}


@cache
def imported(module):
    """Imports within functions, and those only for type checkers, count too."""
    nodes = ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8")))
    names = set()
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return names & MODULES.keys()


def imported_parts(part):
    modules = [module for module in MODULES if module.split(".")[1] == part]
    assert modules
    return {name.split(".")[1] for module in modules for name in imported(module)}


def test_imports_run_one_way():
    for place, part in enumerate(PARTS):
        assert not imported_parts(part) & set(PARTS[place + 1 :]), part


def test_there_is_no_import_circle():
    order = TopologicalSorter({module: imported(module) for module in MODULES}).static_order()
    assert set(order) == set(MODULES)


def test_every_folder_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(PARTS)


def test_files_and_publishing_know_no_fisheries_science():
    science = set(PARTS[: PARTS.index("present")]) - {"files"}
    assert not (imported_parts("files") | imported_parts("publish")) & science


@pytest.mark.parametrize(
    ("module", "library"), [("evaluation.batch", "pandas"), ("present.report", "matplotlib")]
)
def test_workers_and_cached_reports_do_not_wait_for_a_library_they_never_use(module, library):
    code = f"import sys, catchrule.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded and library not in loaded


def test_every_public_name_is_there():
    assert all(getattr(catchrule, name) is not None for name in catchrule.__all__)
