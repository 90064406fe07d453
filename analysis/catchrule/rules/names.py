"""How a rule's parameter can share its name with a member, such as `bound` or `copy`.

The instance holds the parameter, and the class keeps the member. So `rule.bound` is the parameter,
as its author expects, and our own code asks for `members(rule).bound`.
"""

import inspect
import re
import warnings
from collections.abc import Container
from typing import Any, ClassVar, TypeVar, cast

from pydantic import ConfigDict
from pydantic_core import PydanticUndefined as ABSENT

from catchrule.errors import InputError
from catchrule.settings import Settings


class Parameters(Settings):
    """Settings whose fields may hide inherited members."""

    # Built at once, so that a fault in a plug-in's field is raised at its line.
    model_config = ConfigDict(protected_namespaces=(), defer_build=False)
    _hidden: ClassVar[frozenset[str]] = frozenset()
    _refused: ClassVar[dict[str, str]] = {
        "rule": "that key chooses the rule",
        "name": "that key names the candidate",
        "advise": "that method gives the advice",
        "model_post_init": "pydantic calls that method",
    }

    def __init_subclass__(cls, **options: Any) -> None:
        """Before pydantic reads the fields: it would warn, and take a member for a default."""
        super().__init_subclass__(**options)
        warnings.filterwarnings("ignore", f'Field name .* "{re.escape(cls.__qualname__)}" shadows')
        parents = [base for base in cls.__bases__ if issubclass(base, Parameters)]
        names = set(inspect.get_annotations(cls)).union(*(base._hidden for base in parents))
        cls._hidden = frozenset(n for n in names if any(hasattr(base, n) for base in parents))
        for name in cls._hidden - vars(cls).keys():
            setattr(cls, name, ABSENT)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """After it has read them: put the members back."""
        for name in cls._hidden:
            if vars(cls).get(name) is ABSENT:
                delattr(cls, name)
        cls._hidden = cls._hidden.intersection(cls.model_fields)
        for name in cls._hidden:
            if inspect.isdatadescriptor(getattr(cls, name)):  # a property outranks the instance
                setattr(cls, name, ABSENT)
        for name, reason in cls._refused.items():
            if name in cls.model_fields:
                raise InputError(f"Rule {cls.__name__}: rename the parameter '{name}': {reason}.")


class _Members:
    def __init__(self, rule: Parameters) -> None:
        self._rule = rule

    def __getattr__(self, name: str) -> Any:
        rule = self._rule
        value = getattr(rule, name)
        if name not in rule._hidden:
            return value
        found = (vars(parent).get(name, ABSENT) for parent in type(rule).__mro__)
        member = next(member for member in found if member is not ABSENT)
        if hasattr(member, "__get__"):
            return member.__get__(rule, type(rule))
        # `uses_estimate: bool = False` is meant to set the member, though it lacks ClassVar.
        return value if type(value) is type(member) else member


AnyRule = TypeVar("AnyRule", bound=Parameters)


def members(rule: AnyRule) -> AnyRule:
    """The rule's methods and properties, overridden or not, with no parameter in their way."""
    return cast(AnyRule, _Members(rule)) if rule._hidden else rule


def column(parameter: str, taken: Container[str]) -> str:
    """A parameter's heading in a table that has columns of its own."""
    return f"rule.{parameter}" if parameter in taken else parameter
