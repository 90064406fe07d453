"""Three sets of settings into one: what the importer wrote, the user's, and what it would now."""

from collections.abc import Mapping
from typing import Any

from catchrule.files.yaml_edit import ABSENT, differences, flow
from catchrule.inputs.stock_settings import TABLE_KEYS
from catchrule.notes import Notes

Given = Mapping[str, Any]
_SHAPE = {
    "recruitment": ("model", "mixture", "mean", "a", "b", "parameters"),
    "assessment": ("model",),
}
_NOT_STATED = ("name", "source", "scenarios", *TABLE_KEYS)
# Settings that hold for one year's advice.
_DATED = (
    "simulation.tac",
    "simulation.first_year",
    "index.last_advice",
    "index.last_year",
    "reference_points.status_quo",
    "forecast.recruitment",
    "forecast.catch",
    "report.date",
    "recruitment.years",
    "conditioning.years",
    "assessment.weights",
    *TABLE_KEYS,
)


def merged(old: Given, own: Given, new: Given, notes: Notes) -> dict[str, Any]:
    """What the user left as it was follows the new import. What they changed stays."""
    result: dict[str, Any] = _merged(dict(old), dict(own), dict(new))
    held = []
    if _is_reshaped("recruitment", old, own, new):
        held += ["recruitment", "scenarios"]  # the importer's scenarios vary its own curve
    if _is_reshaped("assessment", old, own, new):
        held.append("assessment")
    scenarios = _block(own, "scenarios")
    if any(scenarios.get(name) != each for name, each in _block(old, "scenarios").items()):
        held.append("scenarios")
    for key in held:
        result[key] = own.get(key, ABSENT)
    result = {key: value for key, value in result.items() if value is not ABSENT}
    _note_overruled(old, result, new, notes)
    return result


def _block(given: Given, key: str) -> Given:
    return given.get(key) or {}


def _merged(old: Any, own: Any, new: Any) -> Any:
    if own == old:
        return new
    old = {} if old is ABSENT else old
    if not all(isinstance(block, dict) for block in (old, own, new)):
        return own
    each = {key: _merged(*(b.get(key, ABSENT) for b in (old, own, new))) for key in own | new}
    return {key: value for key, value in each.items() if value is not ABSENT}


def _is_reshaped(key: str, *versions: Given) -> bool:
    """A model's parameters belong together, so the user's are never mixed with another's."""
    old, own, new = (_block(given, key) for given in versions)
    reshaped = any(own.get(name) != old.get(name) for name in _SHAPE[key])
    return reshaped or (own != old and new.get("model") != old.get("model"))


def _note_overruled(old: Given, result: Given, new: Given, notes: Notes) -> None:
    """Where the source has changed its mind, and the user's value stands all the same."""
    for keys, _, stated in differences(dict(old), dict(new)):
        for more, kept, value in differences(_at(result, keys), stated, keys):
            if kept is not ABSENT and more[0] not in _NOT_STATED:
                notes.warn(
                    "overruled",
                    f"{'.'.join(more)} stays {flow(kept)} as you had it, but the new import "
                    f"gives {'none' if value is ABSENT else flow(value)}.",
                )


def _at(given: Any, keys: tuple[str, ...] | list[str]) -> Any:
    for key in keys:
        given = given.get(key, ABSENT) if isinstance(given, dict) else ABSENT
    return given


def with_earlier_points(old: Given, own: Given, new: Given, notes: Notes) -> dict[str, Any]:
    """`new`, with the reference points that its source has ceased to give."""
    points = _block(new, "reference_points")
    lost = {k: v for k, v in _block(old, "reference_points").items() if k not in points}
    if in_use := [k for k in lost if _block(own, "reference_points").get(k) == lost[k]]:
        notes.warn(
            "earlier-points",
            f"the new source does not give {', '.join(in_use)}, so the earlier values stay. See "
            "that they still hold.",
        )
    return {**new, "reference_points": {**lost, **points}} if lost else dict(new)


def note_dated(settings: Given, new: Given, notes: Notes) -> None:
    """The user's settings and tables that a new year may have overtaken."""
    values = {key: _at(settings, key.split(".")) for key in _DATED}
    dated = [
        f"{key} ({flow(value)})"
        for key, value in values.items()
        if value not in (ABSENT, None, _at(new, key.split(".")))
        and not (key.endswith(".years") and isinstance(value, int))
    ]
    for name, changes in _block(settings, "scenarios").items():
        dated += [f"{changes[k]} of the scenario '{name}'" for k in TABLE_KEYS if changes.get(k)]
    if dated:
        notes.ask("dated", f"bring up to date what you had set: {', '.join(dated)}.")
