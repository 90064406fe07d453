"""The base class and the number types of everything that stock.yml can set."""

import re
from collections.abc import Collection
from functools import cache
from typing import Annotated, Any, Literal, TypeAlias, get_args, get_origin

from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo

from catchrule.errors import suggest

BASE_SCENARIO = "base"
BASELINE = "Baseline"  # a fishery without any measure

Array: TypeAlias = NDArray[Any]
"""A NumPy array with replicates on its last axis, in the unit of whatever gives it.

Examples
--------
>>> import catchrule
>>> def advise(self, seen: catchrule.Perception) -> catchrule.Array:
...     return 0.2 * seen.ssb  # tonnes, for each replicate
"""


def _refuse_yes_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


def _from_percent(value: Any) -> Any:
    found = isinstance(value, str) and re.fullmatch(r"\s*([-+]?[0-9]*\.?[0-9]+)\s*%\s*", value)
    return float(f"{found[1]}e-2") if found else value


def _only_ends(span: Any) -> Any:
    if isinstance(span, list | tuple) and len(span) > 2:
        raise ValueError(f"give only the first and the last, as in [{span[0]}, {span[-1]}]")
    return span


def _in_order(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"give the lower one first, as in [{span[1]}, {span[0]}]")
    return span


Number = Annotated[float, BeforeValidator(_refuse_yes_no)]
Whole = Annotated[int, BeforeValidator(_refuse_yes_no)]
NumberOrPoint = Annotated[float | str, BeforeValidator(_refuse_yes_no)]  # such as "1.4 blim"
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
# Only a pure number may be written as 20%. As an F or a biomass, that would mean something else.
Ratio = Annotated[Number, BeforeValidator(_from_percent)]
Factor = Annotated[Ratio, Field(ge=0)]
PositiveFactor = Annotated[Ratio, Field(gt=0)]
Fraction = Annotated[Ratio, Field(ge=0, le=1)]
Fraction.__doc__ = """A rule's parameter from 0 to 1, with no unit. It is written as 0.2 or 20%.

Examples
--------
>>> import catchrule
>>> class Share(catchrule.Rule):
...     share: catchrule.Fraction = 0.2
"""
Correlation = Annotated[Ratio, Field(gt=-1, lt=1)]
Spread = Annotated[Ratio, Field(ge=0, le=3)]  # a CV or a log sd; 30 is a percentage by mistake
Count = Annotated[Whole, Field(ge=1)]
Age = Annotated[Whole, Field(ge=0)]
# The first and the last, both included.
Span = Annotated[tuple[Age, Age], BeforeValidator(_only_ends), AfterValidator(_in_order)]


def type_parts(field: FieldInfo) -> list[Any]:
    """All that a field's type is made of, down to its validators and the values of a Literal."""
    parts = [field.annotation, *field.metadata]
    for part in parts:
        parts.extend(get_args(part))
    return parts


def as_spelt(given: Any, choices: Collection[str]) -> Any:
    """The choice that `given` is in any letter case, or else `given` itself."""
    if not isinstance(given, str) or given in choices:
        return given
    return next((choice for choice in choices if choice.lower() == given.lower()), given)


@cache
def _choices(field: FieldInfo) -> list[str]:
    literals = (part for part in type_parts(field) if get_origin(part) is Literal)
    return [value for literal in literals for value in get_args(literal) if isinstance(value, str)]


class Settings(BaseModel):
    """A frozen block of settings that refuses unknown keys and suggests the right one."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,  # most blocks are only ever checked as part of another
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys_and_spell_choices(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        fields = cls.model_fields
        for key in given:
            if key not in fields:
                raise ValueError(f"unknown key '{key}'. {_hint(key, fields)}")
        return {key: as_spelt(value, _choices(fields[key])) for key, value in given.items()}


def _hint(key: str, fields: dict[str, FieldInfo]) -> str:
    """The blocks that have a key of this very name, or else the nearest name here."""
    homes = {
        f"'{name}.{key}'": None
        for name, field in fields.items()
        for part in type_parts(field)
        if isinstance(part, type) and issubclass(part, Settings) and key in part.model_fields
    }
    return f"Did you mean {' or '.join(homes)}?" if homes else suggest(key, fields)


def explain(error: ValidationError, place: str) -> str:
    """A line for each fault: where it is, what is wrong and what would be right."""
    lines = []
    for fault in error.errors():
        key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
        given = fault["input"]
        if fault["type"] == "value_error":
            words = fault["msg"].removeprefix("Value error, ")
        elif fault["type"] == "missing":
            words = "this is required. Add it"
        elif fault["type"] in ("model_type", "dict_type"):
            words = f"should be keys and values, as in {{key: value}}, not {given!r:.60}"
        else:
            words = fault["msg"].removeprefix("Input ").replace("valid tuple", "list in [ ]")
            words = f"{words[0].lower()}{words[1:]}, not {given!r:.60}"
            if fault["type"] == "literal_error" and "'" in fault["ctx"]["expected"]:
                choices = fault["ctx"]["expected"].split("'")[1::2]
                words = f"{given!r:.60} is not a choice here. {suggest(given, choices)}"
            elif fault["type"] == "float_parsing":
                words += ". Write it with a decimal point and no separators or units"
        ending = "" if words.endswith((".", "?")) else "."
        lines.append(": ".join(part for part in (place, key, words + ending) if part))
    return "\n".join(dict.fromkeys(lines))
