"""Closed-loop evaluation of harvest rules. The names in `__all__` are the public API.

They are imported on first use, so that `catchrule --help` answers at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from catchrule.api import assess, check, hindcast, run
    from catchrule.assessment.own import Assessor
    from catchrule.errors import CatchruleError, InputError
    from catchrule.evaluation.compare import compare
    from catchrule.evaluation.results import Results
    from catchrule.importing.importer import import_stock
    from catchrule.logbook_api import fishing_power, metiers
    from catchrule.population.recruitment import RecruitmentCurve
    from catchrule.rules.base import FRule, Rule
    from catchrule.rules.perception import Perception
    from catchrule.rules.quantities import FishingMortality, Tonnes
    from catchrule.scaffold import init_project
    from catchrule.settings import Array, Fraction
    from catchrule.site import report, study

__all__ = [
    "Array",
    "Assessor",
    "CatchruleError",
    "FRule",
    "FishingMortality",
    "Fraction",
    "InputError",
    "Perception",
    "RecruitmentCurve",
    "Results",
    "Rule",
    "Tonnes",
    "assess",
    "check",
    "compare",
    "fishing_power",
    "hindcast",
    "import_stock",
    "init_project",
    "metiers",
    "report",
    "run",
    "study",
]
_HOMES = {
    "api": ("assess", "check", "hindcast", "run"),
    "assessment.own": ("Assessor",),
    "errors": ("CatchruleError", "InputError"),
    "evaluation.compare": ("compare",),
    "evaluation.results": ("Results",),
    "logbook_api": ("fishing_power", "metiers"),
    "population.recruitment": ("RecruitmentCurve",),
    "scaffold": ("init_project",),
    "rules.base": ("FRule", "Rule"),
    "rules.perception": ("Perception",),
    "rules.quantities": ("FishingMortality", "Tonnes"),
    "settings": ("Array", "Fraction"),
    "site": ("report", "study"),
    "importing.importer": ("import_stock",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("catchrule")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"catchrule.{module}"), name)
    raise AttributeError(f"module 'catchrule' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
