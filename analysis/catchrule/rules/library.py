"""The rules, curves and assessments that stock.yml can name: ours, installed ones and plug-ins."""

import hashlib
import inspect
import os
import sys
import traceback
from collections.abc import Iterable
from functools import lru_cache
from importlib.metadata import EntryPoints, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

import cloudpickle

from catchrule.assessment.own import Assessor
from catchrule.assessment.settings import MODEL_NAMES
from catchrule.errors import PLUGIN_MODULE, InputError
from catchrule.population.recruitment import CURVES, RecruitmentCurve
from catchrule.rules.assessed import Composite, Ices, MultiAnnualTac, StabilisedSsb, SteppedF
from catchrule.rules.base import FRule, Rule, snake_case
from catchrule.rules.constant import ConstantCatch, ConstantF
from catchrule.rules.index import Chr, Feedback, Rb, Rfb, TwoOverThree

Plugin: TypeAlias = str | Path | type[Rule] | type[RecruitmentCurve] | type[Assessor]
Library: TypeAlias = dict[str, type[Rule]]

ENTRY_POINTS = "catchrule.rules"
_KINDS = (Rule, RecruitmentCurve, Assessor)
BUILT_IN: tuple[type[Rule], ...] = (
    ConstantF,
    ConstantCatch,
    Ices,
    SteppedF,
    MultiAnnualTac,
    StabilisedSsb,
    Composite,
    Feedback,
    TwoOverThree,
    Rb,
    Rfb,
    Chr,
)


def rule_library(plugins: Iterable[Plugin] = ()) -> Library:
    """Rule classes by key. A plug-in is a Python file, which is run, or a class."""
    library = {rule.key(): rule for rule in BUILT_IN}
    for rule in _classes(plugins, Rule):
        if library.setdefault(rule.key(), rule) is not rule:
            raise InputError(f"Two rules are called '{rule.key()}'. Rename {rule.__name__}.")
        if issubclass(rule, FRule) and rule.advise is not FRule.advise:
            raise InputError(
                f"Rule {rule.__name__}: an FRule is asked only for target_f. To write advise, "
                "subclass Rule."
            )
    return library


def own_curves(plugins: Iterable[Plugin] = ()) -> dict[str, type[RecruitmentCurve]]:
    return _by_name(plugins, RecruitmentCurve, "curves", (*CURVES, "resample", "kernel"))


def own_assessors(plugins: Iterable[Plugin] = ()) -> dict[str, type[Assessor]]:
    return _by_name(plugins, Assessor, "assessments", tuple(MODEL_NAMES))


def _by_name(
    plugins: Iterable[Plugin], kind: type, plural: str, ours: tuple[str, ...]
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for each in _classes(plugins, kind):
        key = snake_case(each.__name__)
        if key in ours or found.setdefault(key, each) is not each:
            raise InputError(f"Two {plural} are called '{key}'. Rename {each.__name__}.")
    return found


def _classes(plugins: Iterable[Plugin], kind: type) -> list[Any]:
    found = _installed()
    for plugin in plugins:
        found += [plugin] if isinstance(plugin, type) else _defined_in(_run_file(Path(plugin)))
    for each in found:
        if not issubclass(each, _KINDS):
            raise InputError(
                f"The plug-in {each.__name__} is neither a rule nor a curve, nor an assessment."
            )
    return [each for each in found if issubclass(each, kind)]


def source_hash(plugin: type) -> str | None:
    """Of the files that define a class and its parents, or None if one has no file."""
    hashes = []
    base = next(kind for kind in _KINDS if issubclass(plugin, kind))
    for parent in plugin.__mro__[: plugin.__mro__.index(base)]:
        module = sys.modules.get(parent.__module__)
        if parent.__module__.startswith("catchrule."):
            continue
        if known := getattr(module, "__source_hash__", None):
            hashes.append(known)
        else:
            return None
    return "".join(hashes)


@lru_cache(maxsize=1)
def _entry_points(_folders: tuple[tuple[str, int], ...]) -> EntryPoints:
    """Reading every package's list is slow, so it waits for a change to a folder of packages."""
    return entry_points(group=ENTRY_POINTS)


def _installed() -> list[type]:
    rules: list[type] = []
    folders = map(Path, filter(os.path.exists, sys.path))
    for entry in _entry_points(tuple((str(path), path.stat().st_mtime_ns) for path in folders)):
        try:
            found = entry.load()
        except (Exception, SystemExit) as error:
            raise InputError(f"Installed rule '{entry.name}' does not load: {error}") from error
        module = sys.modules[entry.module]
        _adopt(module, Path(inspect.getfile(module)).read_bytes())
        rules += [found] if isinstance(found, type) else _defined_in(module)
    return rules


def _adopt(module: ModuleType, source: bytes) -> None:
    """Note the source for the cache, and send the code itself to workers, which may lack it."""
    vars(module).setdefault("__source_hash__", hashlib.sha256(source).hexdigest())
    cloudpickle.register_pickle_by_value(module)


def _run_file(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Plug-in {path} cannot be read: {error.strerror}.") from error
    name = f"{PLUGIN_MODULE}{hashlib.sha256(source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, str(path), "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(path)]
            place = f", line {lines[-1]}" if lines else ""
            raise InputError(f"Plug-in {path}{place}: {type(error).__name__}: {error}") from error
        _adopt(module, source)
    return sys.modules[name]


def _defined_in(module: ModuleType) -> list[type]:
    rules = [
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, _KINDS)
        and value.__module__ == module.__name__
        and not inspect.isabstract(value)
    ]
    if not rules:
        raise InputError(
            f"Plug-in {module.__file__} defines no rule or curve. Subclass catchrule.Rule and "
            "write advise, or catchrule.RecruitmentCurve and write recruits. For an assessment, "
            "subclass catchrule.Assessor and write estimate."
        )
    return rules
