"""What an update has changed: the years, past SSB and F, the reference points and settings."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from catchrule.conditioning.stock import Stock
from catchrule.files.yaml_edit import ABSENT, differences, flow
from catchrule.inputs.agreement import span
from catchrule.notes import Notes
from catchrule.rounding import ices, tonnes

_LARGE_REVISION = 0.2
_NOTICEABLE = 0.0005
_POINTS = ("blim", "bpa", "btrigger", "fmsy", "fpa", "flim", "status_quo")


def of_history(old: pd.DataFrame, new: pd.DataFrame, notes: Notes) -> None:
    before, now = (table[["fbar", "catch"]].dropna(how="all").index for table in (old, new))
    if before.empty or now.empty:
        before, now = old.index, new.index
    added = now.difference(before)
    notes.read(f"New years: {span(added)}." if len(added) else "There is no new year.")
    if len(lost := before.difference(now)):
        notes.warn("lost-years", f"the new source lacks years that the earlier had: {span(lost)}.")
    for name, label, shown in (("ssb", "SSB", tonnes), ("fbar", "Fbar", ices)):
        change = (new[name] / old[name].where(old[name] > 0) - 1).dropna()
        if change.empty:
            continue
        if change.abs().max() < _NOTICEABLE:
            notes.read(f"Past {label} is not revised.")
            continue
        year, most = change.index[-1], change.abs().idxmax()
        said = (
            f"{label} in {year} is revised from {shown(old[name][year])} to "
            f"{shown(new[name][year])} ({change[year]:+.1%})."
        )
        if abs(change[most]) > abs(change[year]) + _NOTICEABLE:
            said += f" The largest revision is {change[most]:+.1%}, in {most}."
        if abs(change.median()) > _LARGE_REVISION:
            said += (
                f" A typical year moves by {change.median():+.0%}: see that this is the same "
                "stock, and that the reference points and your rules are on its new scale."
            )
            notes.warn("rescaled", said)
        else:
            notes.read(said)


def of_points(old: Stock, new: Stock, notes: Notes) -> None:
    changes = []
    for name in _POINTS:
        shown = tonnes if name.startswith("b") else ices
        before, now = (stock.points.values.get(name) for stock in (old, new))
        words = ["none" if value is None else shown(value) for value in (before, now)]
        kind = new.points.kinds.get(name, "")
        # A derived Fmsy is not settled until a run has scanned F.
        if words[0] != words[1] and (name, kind) != ("fmsy", "derived"):
            changes.append(f"{name} from {words[0]} to {words[1]}" + (f" ({kind})" if kind else ""))
    notes.read(f"Reference points: {'; '.join(changes) or 'no change'}.")


def of_settings(old: Mapping[str, Any], new: Mapping[str, Any], file: str, notes: Notes) -> None:
    changes = list(differences(dict(old), dict(new)))
    for keys, before, now in changes:
        key = ".".join(keys)
        if before is ABSENT:
            notes.read(f"{file}: {key} is added, as {flow(now)}.")
        elif now is ABSENT:
            notes.read(f"{file}: {key} is removed. It was {flow(before)}.")
        else:
            notes.read(f"{file}: {key} is changed from {flow(before)} to {flow(now)}.")
    if any(keys[-1] == "fbar_ages" and before not in (ABSENT, None) for keys, before, _ in changes):
        notes.warn(
            "new-fbar-ages",
            "the Fbar ages have changed, so see to every F in your rules and reference points.",
        )
