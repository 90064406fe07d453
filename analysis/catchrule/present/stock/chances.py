"""The Kobe plot with its chances, and how the risk settles as replicates are added."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch, Rectangle

from catchrule.performance.risk import Z95
from catchrule.present import style
from catchrule.present.numbers import exact, percent, ratio
from catchrule.present.stock.findings import MOST_DRAWN, StockFindings
from catchrule.present.stock.futures import recent_past
from catchrule.rounding import GAP

_GOOD, _MIXED, _BAD = "#d9efe5", "#fdf3d0", "#f8d3bd"  # the quarters of a Kobe plot


def _chances(found: StockFindings, name: str) -> pd.DataFrame:
    rows = found.base("kobe")
    return rows[rows["candidate"] == name].set_index("year")


def overfishing(found: StockFindings) -> str:
    """Sentences on the chance that F is above Fmsy under the leading rule."""
    name = found.leaders[0]
    chances = _chances(found, name)
    first, last = chances.iloc[found.simulation.lag], chances.iloc[-1]
    by_year = {found.year(1 + found.simulation.lag): first, found.year("all"): last}
    above = " and ".join(f"{percent(row['above_fmsy'])} in {year}" for year, row in by_year.items())
    neither = 1 - last["above_fmsy"] - last["below_btrigger"] + last["both"]
    return (
        f"Under {found.short(name)}, the chance that F is above Fmsy "
        f"({ratio(found.points['fmsy'])}) is {above}. The chance in {found.year('all')} that both "
        f"F is at most Fmsy and SSB is at least Btrigger ({exact(found.points['btrigger'])}{GAP}t) "
        f"is {percent(round(neither, 9))}."
    )


def kobe_figure(found: StockFindings) -> style.Drawing:
    """F over Fmsy against SSB over Btrigger, and by year the chance that F is above Fmsy."""
    drawing, [plane, by_year] = style.canvas(3.0, 1, 2, left=0.5, top=0.22, bottom=0.98, gap=(0.7, 0))
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.27), "ncols": 2}
    below |= {"columnspacing": 1, "handletextpad": 0.5, "labelspacing": 0.3}
    plane.legend(handles=_kobe(found, plane), **below)
    for place, name in enumerate(found.leaders):
        chance = _chances(found, name)["above_fmsy"]
        look: dict[str, Any] = style.line(place) | {"marker": "o" if len(chance) == 1 else ""}
        by_year.plot(chance, label=f"Rule {found.number[name]}", clip_on=False, **look)
    by_year.set(ylim=(0, 1), xlabel="Year", title="Chance that F is above Fmsy")
    by_year.margins(x=0)
    style.percent_axis(by_year.yaxis)
    style.year_axis(by_year.xaxis, 4)
    by_year.legend(**below)
    return drawing


def _kobe(found: StockFindings, axes: style.Axes) -> list[Any]:
    name = found.leaders[0]
    rows = found.base("trajectories")
    rows = rows[rows["candidate"] == name].set_index(["quantity", "year"])
    scale = pd.Series({"ssb": found.points["btrigger"], "fbar": found.points["fmsy"]})
    ssb, f = (rows.loc[key, ["q05", "q50", "q95"]] / scale[key] for key in scale.index)
    past = (recent_past(found)[scale.index] / scale).dropna()
    dots: dict[str, Any] = {"marker": "o", "ms": 2.5, "lw": 0.9}
    keys: list[Any] = axes.plot(ssb["q50"], f["q50"], color=style.BLUE, label="Median", **dots)
    if len(past):
        since = f"Past, from {past.index[0]}"
        keys += axes.plot(past["ssb"], past["fbar"], color=style.INK, label=since, **dots)
    start = (ssb["q50"].iloc[0], f["q50"].iloc[0])
    if len(past) and found.simulation.start == "assessed":
        axes.plot(*zip(past.iloc[-1], start, strict=True), color=style.INK, lw=0.9)
    first = f"Start, {found.year(1)}"
    keys += axes.plot(*start, "D", ms=6, mfc="white", color=style.BLUE, label=first, zorder=3)
    x, y = ssb.iloc[-1], f.iloc[-1]
    reach: dict[str, Any] = {"color": style.BLUE, "lw": 3, "alpha": 0.35, "solid_capstyle": "butt"}
    axes.plot([x["q05"], x["q95"]], [y["q50"]] * 2, **reach)
    keys += axes.plot(
        [x["q50"]] * 2, [y["q05"], y["q95"]], label=f"90% in {found.year('all')}", **reach
    )
    right = 1.1 * max(1.5, x["q95"], *ssb["q50"], *past["ssb"])
    top = 1.12 * max(1.5, y["q95"], *f["q50"], *past["fbar"])
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="SSB / Btrigger", title="F / Fmsy")
    quarters = {(0, 0): _MIXED, (1, 0): _GOOD, (0, 1): _BAD, (1, 1): _MIXED}
    for (across, up), colour in quarters.items():
        size = (right - 1 if across else 1, top - 1 if up else 1)
        axes.add_patch(Rectangle((across, up), *size, fc=colour, ec=style.GREY, lw=0.5, zorder=0))
    return keys


def replicates_figure(found: StockFindings) -> style.Drawing | None:
    """The risk in a rule's worst scenario, from more and more of the replicates.

    It is drawn for the leading rule, and for the two others whose verdicts are the least sure.
    """
    if found.simulation.replicates < 2:
        return None
    rows = found.choice.rules
    margins = (rows["worst_risk"] - found.standard.threshold).abs() / rows["worst_risk_se"]
    names = list(dict.fromkeys([found.leaders[0], *margins.sort_values(kind="stable").index]))
    names = names[:MOST_DRAWN]
    drawing, panels = style.canvas(1.9, 1, len(names), right=0.25, bottom=0.72, gap=(0.6, 0))
    for axes, name in zip(panels, names, strict=True):
        whole = found.rows.loc[name]
        rows = found.under(whole["worst_scenario"], "risk_by_replicates")
        risk = rows[rows["candidate"] == name].set_index("replicates")["risk"]
        reach = Z95 * whole["worst_risk_se"] * np.sqrt(risk.index[-1] / risk.index)
        axes.fill_between(risk.index, risk - reach, risk + reach, alpha=0.18, lw=0)
        keys: list[Any] = axes.plot(risk, color=style.BLUE, label="Risk", clip_on=False, zorder=3)
        keys.append(Patch(color=style.BLUE, alpha=0.18, lw=0, label="±1.96 standard errors"))
        keys += style.reference_lines(axes, {"Threshold": found.standard.threshold})
        highest = 1.1 * max(found.standard.threshold, (risk + reach).max())
        axes.set(xlim=(0, risk.index[-1]), ylim=(0, min(highest, 1.02)), xlabel="Replicates")
        axes.set_title(f"Rule {found.number[name]}")
        axes.locator_params(axis="x", nbins=3)
        style.percent_axis(axes.yaxis)
    style.legend(drawing, keys)
    return drawing
