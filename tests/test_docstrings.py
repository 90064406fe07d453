"""Every example in the package runs, and every public name is documented."""

import ast
import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

import catchrule
from catchrule.present import markup
from catchrule.present.fishery.report import FisheryReport
from catchrule.present.report import StockReport
from catchrule.present.summary import SiteSummary

PACKAGE = Path(catchrule.__file__).parent
PUBLIC = {name: getattr(catchrule, name) for name in catchrule.__all__}
del PUBLIC["Array"]  # NumPy's own alias, which takes no docstring
PUBLIC |= {f"markup.{name}": getattr(markup, name) for name in markup.__all__}
PUBLIC |= {report.__name__: report for report in (StockReport, FisheryReport, SiteSummary)}
CLASSES = [n for n, c in PUBLIC.items() if inspect.isclass(c) and not issubclass(c, Exception)]
GIVEN_TO_PARTS = {"found", "site", "report"}  # in place of `self`


def examples():
    """From the source, since doctest's own finder misses those of type aliases."""
    for path in sorted(PACKAGE.rglob("*.py")):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and re.search(r"(?m)^ *>>> ", str(node.value)):
                yield pytest.param(module, node, id=f"{module}:{node.lineno}")


@pytest.mark.parametrize(("module", "docstring"), list(examples()))
@pytest.mark.slow
def test_an_example_runs(module, docstring, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    home = import_module(module.removesuffix(".__init__"))
    test = doctest.DocTestParser().get_doctest(
        docstring.value, vars(home), module, home.__file__, docstring.lineno - 1
    )
    assert not doctest.DocTestRunner(verbose=False).run(test).failed


def parameters(function):
    names = inspect.signature(function).parameters
    return {name for name in names if name[0] != "_"} - {"self", "cls", "rule"}


def listed(docstring):
    """The names in numpydoc's entries, such as `first, second : int`."""
    entries = re.findall(r"(?m)^([\w*, ]+?)(?: : .*)?$", docstring)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_examples_and_names_its_parameters(name):
    public = PUBLIC[name]
    assert re.search(r"Examples\n *-{8}\n.*>>> ", public.__doc__ or "", re.S), "no Examples"
    if inspect.isfunction(public):
        assert not set(inspect.signature(public).parameters) - listed(inspect.getdoc(public))
    elif name in CLASSES and not issubclass(public, str):
        inherited = "\n".join(inspect.getdoc(parent) or "" for parent in public.__mro__)
        assert not parameters(public) - listed(inherited)


@pytest.mark.parametrize("name", CLASSES)
def test_public_members_are_documented(name):
    public = PUBLIC[name]
    ours = [parent for parent in public.__mro__ if parent.__module__.startswith("catchrule.")]
    for key in {key for parent in ours for key in vars(parent) if key[0] != "_"}:
        member = getattr(public, key)
        if inspect.isroutine(member) or isinstance(member, property | cached_property):
            words = set(re.findall(r"\w+", inspect.getdoc(member) or ""))
            needed = parameters(member) - GIVEN_TO_PARTS if callable(member) else set()
            assert words and needed <= words, key
