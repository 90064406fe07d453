"""One stock's past and future in a panel, as a fan chart or a Kobe plot."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from catchrule.present import style
from catchrule.present.findings import Findings

QUANTITIES = ["ssb", "catch", "fbar"]
_PAST_YEARS = 20
_ONE_FUTURE = "#8a5a00"  # dark enough to show on the bands
_GOOD, _MIXED, _BAD = "#d9efe5", "#fdf3d0", "#f8d3bd"  # the quarters of a Kobe plot


class Course(NamedTuple):
    """Of one stock, under one candidate in one scenario."""

    past: pd.DataFrame  # by year, as `recent` gives it
    bands: pd.DataFrame  # its rows of `trajectories`
    examples: pd.DataFrame  # and of `examples`
    follows: bool  # an equilibrium does not follow from the past, so no line joins them


def recent(history: pd.DataFrame, first: int) -> pd.DataFrame:
    """The last years before the `first` simulated one, of a history that is indexed by year."""
    past = history.reindex(range(first - _PAST_YEARS, first), columns=QUANTITIES).astype(float)
    known = past.index[past.notna().any(axis=1)]
    return past[:0] if known.empty else past.loc[known[0] :]


def fan(axes: style.Axes, course: Course, quantity: str) -> float:
    """Draw one panel, and return its highest value but for the single replicate's."""
    bands = course.bands[course.bands["quantity"] == quantity]
    style.fan(axes, bands["year"], bands)
    one = course.examples[course.examples["replicate"] == 1]
    axes.plot(one["year"], one[quantity], color=_ONE_FUTURE, lw=0.7)
    past = course.past[quantity].copy()
    if past.notna().any():
        if course.follows:
            past.loc[bands["year"].iloc[0]] = bands["q50"].iloc[0]
        axes.plot(past, color=style.INK, lw=1.3, label="Past")
    axes.margins(x=0)
    return float(np.nanmax([bands["q95"].max(), *past]))


def scale(axes: style.Axes, quantity: str, highest: float) -> str:
    """Set a panel's y axis, and return its unit."""
    axes.set_ylim(0, 1.12 * highest or 1)
    axes.locator_params(axis="y", nbins=4)
    return "per year" if quantity == "fbar" else style.tonne_axis(axes.yaxis, highest)


def keys(with_past: bool) -> list[Any]:
    past = [style.line_key(color=style.INK, lw=1.3, label="Past")] if with_past else []
    return [
        *past,
        style.line_key(color=style.BLUE, label="Median"),
        style.patch_key(color=style.BLUE, alpha=0.45, lw=0, label="50%"),
        style.patch_key(color=style.BLUE, alpha=0.18, lw=0, label="90%"),
        style.line_key(color=_ONE_FUTURE, lw=0.7, label="One future"),
    ]


def kobe(
    found: Findings, axes: style.Axes, course: Course, points: Mapping[str, float]
) -> list[Any]:
    """Draw F over Fmsy against SSB over Btrigger, and return the legend's keys."""
    from matplotlib.patches import Rectangle

    rows = course.bands.set_index(["quantity", "year"])
    levels = pd.Series({"ssb": points["btrigger"], "fbar": points["fmsy"]})
    ssb, f = (rows.loc[key, ["q05", "q50", "q95"]] / levels[key] for key in levels.index)
    past = (course.past[levels.index] / levels).dropna()
    dots: dict[str, Any] = {"marker": "o", "ms": 2.5, "lw": 0.9}
    handles: list[Any] = axes.plot(ssb["q50"], f["q50"], color=style.BLUE, label="Median", **dots)
    if len(past):
        since = f"Past, from {past.index[0]}"
        handles += axes.plot(past["ssb"], past["fbar"], color=style.INK, label=since, **dots)
    start = (ssb["q50"].iloc[0], f["q50"].iloc[0])
    if len(past) and course.follows:
        axes.plot(*zip(past.iloc[-1], start, strict=True), color=style.INK, lw=0.9)
    first = f"Start, {found.year(1)}"
    handles += axes.plot(*start, "D", ms=6, mfc="white", color=style.BLUE, label=first, zorder=3)
    x, y = ssb.iloc[-1], f.iloc[-1]
    reach: dict[str, Any] = {"color": style.BLUE, "lw": 3, "alpha": 0.35, "solid_capstyle": "butt"}
    axes.plot([x["q05"], x["q95"]], [y["q50"]] * 2, **reach)
    handles += axes.plot(
        [x["q50"]] * 2, [y["q05"], y["q95"]], label=f"90% in {found.year('all')}", **reach
    )
    right = 1.1 * max(1.5, x["q95"], *ssb["q50"], *past["ssb"])
    top = 1.12 * max(1.5, y["q95"], *f["q50"], *past["fbar"])
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="SSB / Btrigger", title="F / Fmsy")
    quarters = {(0, 0): _MIXED, (1, 0): _GOOD, (0, 1): _BAD, (1, 1): _MIXED}
    for (across, up), colour in quarters.items():
        size = (right - 1 if across else 1, top - 1 if up else 1)
        axes.add_patch(Rectangle((across, up), *size, fc=colour, ec=style.GREY, lw=0.5, zorder=0))
    return handles
