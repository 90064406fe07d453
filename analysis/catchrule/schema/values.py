"""The JSON Schema of a setting's type. It is as lenient as our reader: it flags no good value."""

import re
from collections.abc import Iterable
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from catchrule.mixed.settings import Names
from catchrule.rules.quantities import F_POINTS, TONNE_POINTS, FishingMortality, Tonnes
from catchrule.settings import Ratio, Settings

Schema: TypeAlias = dict[str, Any]

NULL = {"type": "null"}
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_NUMBER = r"[-+]?[0-9_]*\.?[0-9_]*([eE][-+]?[0-9]+)?"  # as it may stand in quotes
_YES_OR_NO = ("true", "false", "yes", "no", "on", "off", "t", "f", "y", "n", "0", "1")
# A type's validator is what marks it.
_PERCENT = get_args(Ratio)[-1]
_ONE_OR_MANY = get_args(Names)[1]
_POINTS = ((get_args(Tonnes)[-1], TONNE_POINTS), (get_args(FishingMortality)[-1], F_POINTS))


def reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def any_of(*schemas: Schema) -> Schema:
    return {"anyOf": [part for schema in schemas for part in schema.get("anyOf", [schema])]}


def one_or_many(schema: Schema) -> Schema:
    return any_of(schema, {"type": "array", "items": schema})


def by_name(schema: Schema) -> Schema:
    return {"type": "object", "additionalProperties": schema}


def only(keys: Iterable[str]) -> Schema:
    """Unlike propertyNames, this lets an editor follow YAML's merged keys."""
    return {"properties": {key: {} for key in keys}, "additionalProperties": False}


def any_case(words: Iterable[str]) -> str:
    """A pattern for any of them. JSON Schema has no flag for letter case."""
    return re.sub("[a-z]", lambda letter: f"[{letter[0]}{letter[0].upper()}]", "|".join(words))


def choice(words: Iterable[str]) -> Schema:
    words = list(words)
    spelt = {"type": "string", "pattern": f"^({any_case(words)})$"}
    return any_of({"enum": words}, spelt | {"patternErrorMessage": f"One of {', '.join(words)}."})


def is_block(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Settings)


def of_type(kind: Any, marks: Iterable[Any] = ()) -> Schema:
    """`marks` are the bounds and validators that annotate it."""
    marks = [part for m in marks for part in (m.metadata if isinstance(m, FieldInfo) else [m])]
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return of_type(parts[0], [*parts[1:], *marks])
    if origin in (Union, UnionType):
        return any_of(*(of_type(part, marks) for part in parts))
    if origin is Literal:
        return choice(parts)
    if origin is dict:
        return by_name(of_type(parts[1]))
    if origin is tuple:
        each = of_type(parts[0])
        length = {} if parts[-1] is ... else {"minItems": len(parts), "maxItems": len(parts)}
        many = {"type": "array", "items": each} | length
        return any_of(each, many) if _ONE_OR_MANY in marks else many
    if kind in (int, float):
        return _number(kind, marks)
    if is_block(kind):
        return reference(kind.__name__)
    plain: dict[Any, Schema] = {
        Any: {},
        NoneType: NULL,
        str: {"type": ["string", "number"]},
        bool: _or_text({"type": "boolean"}, any_case(_YES_OR_NO), "Give true or false."),
    }
    return any_of(plain[bool], {"enum": [0, 1]}) if kind is bool else plain[kind]


def _number(kind: type, marks: list[Any]) -> Schema:
    bounds = {word: getattr(m, k) for m in marks for k, word in _BOUNDS.items() if hasattr(m, k)}
    number = {"type": "integer" if kind is int else "number"} | bounds
    for mark, points in _POINTS:
        if mark in marks:
            names = any_case(r"\.?".join(name) + r"\.?" for name in points)  # as in F0.1
            pattern = rf"{_NUMBER}|([0-9.]+\s*[*xX×]?\s*)?({names})"
            advice = f"Give a number, or one of {', '.join(points)}, or a multiple of that."
            return _or_text(number, pattern, advice) | {"examples": list(points)}
    if _PERCENT in marks:
        return _or_text(number, rf"{_NUMBER}\s*%?", "Give a number, as in 0.2 or 20%.")
    return _or_text(number, _NUMBER, "Give a number, with a decimal point and no units.")


def _or_text(schema: Schema, pattern: str, advice: str) -> Schema:
    text = {"pattern": rf"^\s*({pattern})\s*$", "patternErrorMessage": advice}
    return schema | {"type": [schema["type"], "string"]} | text
