"""Figures of the rules: their shapes, risk by year and trade-offs."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from catchrule.performance.choice import efficient
from catchrule.performance.risk import NOT_PRECAUTIONARY
from catchrule.present import style
from catchrule.present.stock.findings import StockFindings
from catchrule.present.stock.state import biomass_levels
from catchrule.rounding import as_given

RISK_COLOURS = ("#eaf2f9", "#a9cbe6", "#fdd9a0", "#e98d4a", "#8c3100")
_MOST_SHAPES = 8
_CROWD = 25  # rules, above which only the leaders are named
_RING: dict[str, Any] = {"marker": "o", "mfc": "none", "mew": 0.8, "color": style.INK, "ls": ""}


def rules_figure(found: StockFindings) -> style.Drawing | None:
    """F against SSB for the rules that set one from the other, unless all are flat."""
    rows = found.tables["rule_shapes"]
    rows = rows[rows["candidate"].isin(found.shown[1:])]
    if (rows.groupby("candidate")["fbar"].nunique() == 1).all():
        return None
    shapes: dict[tuple, list[str]] = {}
    for name, own in rows.groupby("candidate", sort=False):
        shape = (tuple(own["ssb"]), tuple(own["fbar"]))
        shapes.setdefault(shape, []).append(str(found.number[name]))
    drawing, [axes] = style.canvas(2.0, left=0.7, right=1.9)
    keys = []
    for place, (shape, sharing) in enumerate(list(shapes.items())[:_MOST_SHAPES]):
        name = style.label(f"{'Rules' if len(sharing) > 1 else 'Rule'} {', '.join(sharing)}", 18)
        keys += axes.plot(*shape, label=name, **style.line(place))
    for name, level in biomass_levels(found.points).items():
        axes.axvline(level, color=style.GREY, lw=0.8)
        side = "right" if name == "Blim" else "left"
        axes.text(level, 1.02, name, ha=side, transform=axes.get_xaxis_transform())
    widest = rows["ssb"].max()
    unit = style.tonne_axis(axes.xaxis, widest)
    axes.set(xlim=(0, widest), ylim=(0, None), xlabel=f"SSB as the rule sees it ({unit})")
    axes.set_ylabel("F (per year)")
    axes.legend(handles=keys, loc="center left", bbox_to_anchor=(1.02, 0.5))
    if len(shapes) > _MOST_SHAPES:
        drawing.subject = f"Only the first {_MOST_SHAPES} are drawn."
    return drawing


def risk_classes(threshold: float) -> tuple[np.ndarray, list[Any]]:
    """The upper edges of all classes but the last, and their keys. Two are within the standard."""
    high = 0.5 if threshold < 0.25 else (1 + threshold) / 2
    edges = np.array([threshold / 5, threshold, min(4 * threshold, (threshold + high) / 2), high])
    shown = [as_given(100 * edge) for edge in edges]
    between = [f"{low}–{top}%" for low, top in pairwise(shown)]
    names = [f"up to {shown[0]}%", *between, f"over {shown[-1]}%"]
    return edges, [
        style.patch_key(color=c, label=name) for c, name in zip(RISK_COLOURS, names, strict=True)
    ]


def risk_figure(found: StockFindings) -> style.Drawing:
    """A strip of years for each rule, shaded by the chance that SSB is below Blim."""
    from matplotlib.collections import PolyCollection

    risks = found.yearly_risk.loc[found.shown]
    edges, keys = risk_classes(found.standard.threshold)
    years = risks.columns.to_numpy()
    boxes, colours = [], []
    for row, classes in enumerate(np.searchsorted(edges, risks.to_numpy())):
        starts = np.flatnonzero(np.diff(classes, prepend=-1))  # a box for each run of one class
        for start, end in zip(starts, [*starts[1:], len(years)], strict=True):
            left, right = years[start] - 0.5, years[end - 1] + 0.5
            top, foot = row - 0.42, row + 0.42
            boxes.append([(left, top), (right, top), (right, foot), (left, foot)])
            colours.append(RISK_COLOURS[classes[start]])
    names = [style.label(found.numbered(name), 42) for name in found.shown]
    margin = 0.25 + 0.067 * max(map(len, names))
    drawing, [axes] = style.canvas(0.18 * len(names) + 0.65, left=margin, top=0.08, bottom=0.57)
    axes.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0))
    axes.set(xlim=(years[0] - 0.5, years[-1] + 0.5), ylim=(len(names) - 0.5, -0.5))
    style.row_names(axes, names)
    style.year_axis(axes.xaxis, 7)
    style.legend(drawing, keys, len(keys))
    return drawing


def _fronts(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The efficient rules for each cost. A failing rule's steadiness counts only if all fail."""
    acceptable = rows[rows["worst_verdict"] != NOT_PRECAUTIONARY]
    contenders = {"worst_risk": rows, "catch_variation": rows if acceptable.empty else acceptable}
    return {
        cost: among[efficient(among, cost, "overall_catch")] for cost, among in contenders.items()
    }


def efficient_rules(found: StockFindings) -> str | None:
    """Sentences that name the rules with the best trades of yield for risk and for steadiness."""
    rows = found.choice.fishing
    if len(rows) < 2:
        return None
    safe, steady = (found.several(front.index) for front in _fronts(rows).values())
    all_fail = (rows["worst_verdict"] == NOT_PRECAUTIONARY).all()
    among = "" if all_fail else ", among the rules that do not fail"
    return f"Efficient for yield and risk: {safe}. For yield and steadiness{among}: {steady}."


def trade_off_figure(found: StockFindings) -> style.Drawing | None:
    """The decision table's yield against its risk and mean change, if two rules or more fish."""
    rows = found.choice.fishing
    if len(rows) < 2:
        return None
    drawing, panels = style.canvas(2.8, 1, 2, left=0.5, right=0.25, bottom=0.8, gap=(0.55, 0))
    for axes, (cost, front) in zip(panels, _fronts(rows).items(), strict=True):
        _trade_off(found, axes, cost, front.sort_values(cost))
    risk = "Risk, worst scenario" if len(found.scenarios) > 1 else "Risk"
    panels[0].set_xlabel(f"{risk} (square-root scale)")
    panels[1].set_xlabel("Mean change from year to year")
    keys = [
        style.line_key(linestyle="", label=verdict.capitalize(), **look)
        for verdict, look in style.VERDICT_MARKS.items()
        if verdict in set(rows["worst_verdict"])
    ]
    style.legend(drawing, [*keys, style.line_key(label="Efficient", ms=10, **_RING)])
    return drawing


def _trade_off(found: StockFindings, axes: style.Axes, cost: str, front: pd.DataFrame) -> None:
    rows = found.choice.fishing
    threshold = found.standard.threshold
    # Most rules are near no risk at all, which a square root spreads out.
    scale: Any = np.sqrt if cost == "worst_risk" else np.asarray
    size = 5.5 if len(rows) <= _CROWD else 3.5
    for verdict, group in rows.groupby("worst_verdict"):
        look = style.VERDICT_MARKS[str(verdict)]
        axes.plot(scale(group[cost]), group["overall_catch"], ls="", ms=size, mew=0, **look)
    axes.plot(scale(front[cost]), front["overall_catch"], ms=1.8 * size, **_RING)
    widest = scale(max(rows[cost].max(), 2 * threshold if cost == "worst_risk" else 0.01))
    low, high = rows["overall_catch"].min(), rows["overall_catch"].max()
    room = max(0.2 * (high - low), 0.02 * high)
    axes.set(xlim=(-0.1 * widest, 1.1 * widest), ylim=(max(low - room, 0), high + room))
    axes.set_title(f"Overall yield ({style.tonne_axis(axes.yaxis, high)})")
    if cost == "worst_risk":
        axes.axvline(scale(threshold), color=style.RED, lw=1.1, ls=style.DASHES[1])
        ticks = [0, threshold]
        for tick in (1, 0.5, 0.2, 0.1, 0.01):
            if min(abs(scale(tick) - scale(ticks))) > 0.17 * widest and scale(tick) < 1.1 * widest:
                ticks.append(tick)
        axes.set_xticks(scale(ticks), [f"{as_given(100 * tick)}%" for tick in ticks])
    else:
        style.percent_axis(axes.xaxis)
    named = found.shown if len(rows) <= _CROWD else found.leaders
    places = [str(found.number[name]) if name in named else "" for name in rows.index]
    style.name_points(axes, scale(rows[cost]), rows["overall_catch"], places)
