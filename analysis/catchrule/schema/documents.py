"""The schemas of whole files, from the blocks of settings and the built-in rules.

What depends on the stock's data or on a plug-in is left to `catchrule check`.
"""

import inspect
import json
import re
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from catchrule.files.yaml_file import read_yaml
from catchrule.inputs.community_settings import STOCK_KEYS, CommunitySettings
from catchrule.inputs.fishery_settings import FisherySettings
from catchrule.inputs.recruitment_settings import BUILT_IN_MODELS, CurveSettings
from catchrule.inputs.stock_settings import SCENARIO_KEYS, StockSettings
from catchrule.performance.tuning import Search
from catchrule.project import STOCK_FILE
from catchrule.rules.base import Rule
from catchrule.rules.library import BUILT_IN
from catchrule.schema.values import (
    NULL,
    Schema,
    any_of,
    by_name,
    choice,
    is_block,
    of_type,
    one_or_many,
    only,
    reference,
)
from catchrule.settings import Settings, type_parts

Block = type[Settings]

BESIDE = ".schema.json"  # in the folder of an imported stock or fishery
_TEXT = of_type(str)
_RULE = reference("rule")
_OUR_CURVE = {"properties": {"model": any_of(choice(BUILT_IN_MODELS), NULL)}}
# Where a validator, or later code, takes more or less than the field's type says.
_AS_READ: dict[str, Schema] = {
    "Byline.authors": one_or_many(_TEXT),
    # A user's own curve may give these names to numbers of any sign.
    **{f"CurveSettings.{key}": of_type(float | None) for key in ("mean", "a")},
    "CurveSettings.b": any_of(_TEXT, NULL),
    "StockSettings.rules": {"type": "array", "items": _RULE},
    "StockSettings.tuning": {"type": "array", "items": reference("tuning")},
    "StockSettings.scenarios": by_name(reference("scenario")),
    "FisherySettings.scenarios": by_name(reference("fishery_scenario")),
    "CommunitySettings.scenarios": by_name(reference("community_scenario")),
    "StockEntry.settings": reference("stock_changes"),
    "_WithStockSettings.settings": reference("community_changes"),
    **dict.fromkeys(
        ("StockEntry.rule", "CommunityStock.rule", "CommunityMeasure.rule"), any_of(_RULE, NULL)
    ),
    **dict.fromkeys(("Measure.rules", "CommunityMeasure.rules"), by_name(_RULE)),
    **{
        f"FisherySettings.{key}": any_of(
            by_name(any_of(reference(entry), NULL)), {"type": "array", "items": _TEXT}
        )
        for key, entry in (("stocks", "StockEntry"), ("fleets", "FleetEntry"))
    },
    **dict.fromkeys(
        ("CurveSettings.model", "Member.model"),
        any_of(_TEXT | {"examples": list(BUILT_IN_MODELS)}, NULL),
    ),
}


def link(place: str) -> str:
    """The comment that tells an editor where a file's schema is, from that file's folder."""
    return f"# yaml-language-server: $schema={place}"


@cache
def schema_file(settings_file: str) -> bytes:
    """The content of the schema of stock.yml or of fishery.yml."""
    schema = _stock() if settings_file == STOCK_FILE else _fishery()
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": settings_file}
    return (json.dumps(head | schema, separators=(",", ":")) + "\n").encode()


def _stock() -> Schema:
    scenario = _changes(StockSettings, SCENARIO_KEYS)
    own = {"scenario": scenario, "tuning": _rule_entry(tuned=True)}
    # The parameters of a user's own curve may have any names. So only without one is each known.
    keys = [key for key in scenario["properties"] if key.startswith("recruitment.")]
    nested = [key.removeprefix("recruitment.") for key in keys]
    our_curve = {"properties": {"recruitment": _OUR_CURVE}}
    known = {
        "if": {
            "allOf": [our_curve],
            "properties": {"recruitment.model": _OUR_CURVE["properties"]["model"]},
        },
        "then": {
            "propertyNames": {"if": {"pattern": r"^recruitment\."}, "then": {"enum": keys}},
            "properties": {"recruitment": only(nested)},
        },
    }
    return {
        "allOf": [reference("StockSettings")],
        "if": our_curve,
        "then": {"properties": {"scenarios": {"additionalProperties": known}}},
        "definitions": _definitions(StockSettings) | own,
    }


def _fishery() -> Schema:
    def scenario(keys: Collection[str], others: str) -> Schema:
        changes = _changes(StockSettings, keys)
        changes["patternProperties"][rf"^({others})(\.|$)"] = {}
        return changes

    own = {
        "stock_changes": _changes(StockSettings),
        "community_changes": _changes(StockSettings, STOCK_KEYS),
        "fishery_scenario": scenario(SCENARIO_KEYS, "stocks"),
        "community_scenario": scenario(STOCK_KEYS, "stocks|predators"),
    }
    own |= {"scenario": {}, "tuning": {}}  # a stock's, which a fishery does not use
    return {
        "if": {"required": ["predation"]},
        "then": reference("CommunitySettings"),
        "else": reference("FisherySettings"),
        "definitions": _definitions(FisherySettings, CommunitySettings, StockSettings) | own,
    }


def _definitions(*files: Block) -> Schema:
    blocks = list(files)
    for block in blocks:
        parts = (part for field in block.model_fields.values() for part in type_parts(field))
        blocks += [part for part in dict.fromkeys(filter(is_block, parts)) if part not in blocks]
    found = {block.__name__: _block(block, block in files) for block in blocks}
    found |= {f"rule.{rule.key()}": _parameters(rule) for rule in BUILT_IN}
    return found | {"rule": _rule_entry(tuned=False)}


def _block(block: Block, is_file: bool = False) -> Schema:
    """At the top of a file, a key with nothing after it takes its default."""
    keys = {name: _field(block, name, or_null=is_file) for name in block.model_fields}
    schema = {"type": "object", "properties": keys}
    if issubclass(block, CurveSettings):
        return schema | {"if": _OUR_CURVE, "then": only(keys)}
    return schema | {"additionalProperties": False}


@cache
def descriptions() -> dict[str, dict[str, str]]:
    """By the name of the class that declares a key, and that key."""
    return read_yaml(Path(__file__).with_name("descriptions.yml"))


def _field(block: Block, name: str, or_null: bool = False, grid: bool = False) -> Schema:
    field = block.model_fields[name]
    homes = [each.__name__ for each in block.__mro__ if name in inspect.get_annotations(each)]
    schema = _AS_READ.get(f"{homes[0]}.{name}") or of_type(field.annotation, field.metadata)
    if or_null:
        schema = any_of(schema, NULL)
    if grid:
        schema = one_or_many(schema)
    if "$ref" in schema:  # beside which all else is ignored
        schema = {"allOf": [schema]}
    about: Schema = {"description": descriptions().get(homes[-1], {}).get(name, "")}
    if isinstance(field.default, str | int | float) and not field.json_schema_extra:
        about["default"] = field.default
    return about | schema


def _parameters(rule: type[Rule]) -> Schema:
    """Its own, as every entry has those that all rules take."""
    common = Rule.model_fields
    own = [
        name
        for name, field in rule.model_fields.items()
        if name not in common or field.default != common[name].default
    ]
    return {"properties": {name: _field(rule, name, grid=True) for name in own}}


def _rule_entry(tuned: bool) -> Schema:
    """Any other name than ours is taken for a plug-in's, which may have any parameters."""
    about = descriptions()["entry"]
    named = [
        {"const": rule.key(), "description": inspect.cleandoc(rule.__doc__ or "").split("\n\n")[0]}
        for rule in BUILT_IN
    ]
    keys = {
        "rule": {"description": about["rule"], "anyOf": [*named, {"type": "string"}]},
        "name": {"description": about["name"]} | any_of(_TEXT, NULL),
    }
    if tuned:
        keys |= {name: _field(Search, name) for name in Search.model_fields}
    cases = []
    for rule in BUILT_IN:
        fields = rule.model_fields
        own = reference(f"rule.{rule.key()}")
        then: Schema = {"allOf": [own, only([*keys, *fields])]}
        if tuned:
            then["properties"] = {"search": {"allOf": [own, only(fields)]}}
        elif required := [name for name, field in fields.items() if field.is_required()]:
            then["required"] = required
        chosen = {"required": ["rule"], "properties": {"rule": choice([rule.key()])}}
        cases.append({"if": chosen, "then": then})
    keys |= {name: _field(Rule, name, grid=True) for name in Rule.model_fields}
    required = ["rule", "search"] if tuned else ["rule"]
    return {"type": "object", "required": required, "properties": keys, "allOf": cases}


def _inner_blocks(field: FieldInfo) -> list[Block]:
    """Those that a dotted key can go on into, which leaves out any in a list."""
    kind: Any = field.annotation
    parts = () if get_origin(kind) is tuple else (kind, *get_args(kind))
    return [part for part in parts if is_block(part)]


def _paths(block: Block, prefix: str = "") -> Iterator[tuple[str, Block, str]]:
    """Each dotted key, with the block and name of its field."""
    for name, field in block.model_fields.items():
        yield prefix + name, block, name
        for inner in _inner_blocks(field):
            yield from _paths(inner, f"{prefix}{name}.")


def _changes(root: Block, allowed: Collection[str] | None = None, under: str = "") -> Schema:
    """Changes to the keys `under` a prefix, which may be dotted, nested or both."""
    keys: dict[str, Any] = {}
    free: dict[str, Any] = {"": {}} if under == "recruitment." else {}  # a user's own curve
    for path, block, name in _paths(root):
        if not (path.startswith(under) and _may_change(path, allowed)):
            continue
        key = path.removeprefix(under)
        field = block.model_fields[name]
        keys[key] = reference(f"{block.__name__}/properties/{name}")
        if _inner_blocks(field):
            nested = _changes(root, allowed, f"{path}.")
            other = {"not": {"type": "object"}, "allOf": [keys[key]]}
            keys[key] = {"description": _field(block, name)["description"]} | any_of(nested, other)
        if path == "recruitment" or get_origin(field.annotation) is dict:
            free[rf"^{re.escape(key)}\."] = {}
    closed = {"patternProperties": free, "additionalProperties": False}
    return {"type": "object", "properties": keys} | closed


def _may_change(path: str, allowed: Collection[str] | None) -> bool:
    """Whether it is within one of those keys, or on the way to one."""
    return allowed is None or any(
        f"{path}.".startswith(f"{key}.") or key.startswith(f"{path}.") for key in allowed
    )
