"""Rule parameters that may name a reference point, as in `f: fmsy` or `btrigger: 1.4 blim`."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from pydantic.fields import FieldInfo

from catchrule import rounding
from catchrule.errors import InputError, suggest
from catchrule.settings import NonNegative, explain, type_parts

MOST_GIVEN_F = 10
F_POINTS = {
    "fmsy": "Fmsy",
    "fpa": "Fpa",
    "flim": "Flim",
    "fmax": "Fmax",
    "f01": "F0.1",
    "fcrash": "Fcrash",
    "status_quo": "status quo F",
}
TONNE_POINTS = {
    "blim": "Blim",
    "bpa": "Bpa",
    "btrigger": "Btrigger",
    "bmsy": "Bmsy",
    "unfished_ssb": "unfished SSB",
    "msy": "MSY",
    "last_catch": "last catch",
}
_MULTIPLE = re.compile(r"\s*(?:(\d*\.?\d+)\s*[*x×]?\s*)?([a-z][a-z0-9_.]*)\s*", re.IGNORECASE)


class Named(float):
    """A number that remembers the reference point it came from."""

    name: str

    def __new__(cls, value: float, name: str = "") -> Self:
        number = super().__new__(cls, value)
        number.name = name
        return number


def _naming(names: Mapping[str, str]) -> WrapValidator:
    def look_up(given: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> float:
        if isinstance(given, Named):
            return Named(validate(given), given.name)
        match = _MULTIPLE.fullmatch(given) if isinstance(given, str) else None
        if not match:
            return validate(given)
        multiple = match[1]
        point = match[2].lower().replace(".", "")
        if point not in names:
            raise ValueError(f"'{match[2]}' names no such reference point. {suggest(point, names)}")
        value = (info.context or {}).get(point)
        if value is None:
            raise ValueError(
                f"this stock has no {names[point]}. Give a number, or name another reference point"
            )
        name = f"{multiple} × {names[point]}" if multiple else names[point]
        return Named(validate(float(multiple or 1) * value), name)

    return WrapValidator(look_up)


_NAMES_TONNES = _naming(TONNE_POINTS)
Tonnes = Annotated[NonNegative, _NAMES_TONNES]
Tonnes.__doc__ = """A rule's parameter in tonnes: 0 or more, or a point such as "1.4 blim".

Examples
--------
>>> import catchrule
>>> class Reserve(catchrule.Rule):
...     reserve: catchrule.Tonnes = 5000
"""
FishingMortality = Annotated[NonNegative, Field(le=MOST_GIVEN_F), _naming(F_POINTS)]
FishingMortality.__doc__ = """A rule's Fbar per year: 0 to 10, or a point such as "0.8 fmsy".

Examples
--------
>>> import catchrule
>>> class Steady(catchrule.FRule):
...     f: catchrule.FishingMortality = 0.25
"""


def in_tonnes(field: FieldInfo) -> bool:
    return any(part is _NAMES_TONNES for part in type_parts(field))


def level_of(
    given: float | str, points: Mapping[str, float], key: str, unit: Any = Tonnes
) -> float:
    """A setting that is a number of this unit, or names a reference point."""
    try:
        return float(TypeAdapter(unit).validate_python(given, context=points))
    except ValidationError as error:
        raise InputError(explain(error, key)) from None


def point(name: str) -> Any:
    """A default that is the stock's reference point of that name."""
    return Field(default=name, validate_default=True)


def f_name(f: float) -> str:
    """For a label: 'Fmsy' or 'F 0.25'."""
    return f.name if isinstance(f, Named) else f"F{rounding.GAP}{rounding.as_given(f)}"


def tonnes_name(tonnes: float) -> str:
    """For a label: 'Bpa' or '30 000 t'."""
    if isinstance(tonnes, Named):
        return tonnes.name
    return f"{rounding.as_given(tonnes)}{rounding.GAP}t"


def f_words(f: float) -> str:
    """For a sentence: 'Fmsy (0.25)' or 'F 0.25'."""
    return f"{f.name} ({rounding.ices(f)})" if isinstance(f, Named) else f_name(f)


def tonnes_words(tonnes: float) -> str:
    """For a sentence: 'Bpa (5600 t)' or '30 000 t'."""
    named = isinstance(tonnes, Named)
    return f"{tonnes_name(tonnes)} ({rounding.tonnes(tonnes)})" if named else tonnes_name(tonnes)
