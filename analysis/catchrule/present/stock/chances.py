"""The Kobe plot with its chances."""

from __future__ import annotations

from typing import Any

import pandas as pd

from catchrule.present import fans, style
from catchrule.present.numbers import exact, percent, ratio
from catchrule.present.stock.findings import StockFindings
from catchrule.present.stock.futures import course
from catchrule.rounding import GAP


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
    drawing, [plane, by_year] = style.canvas(
        3.0, 1, 2, left=0.5, top=0.22, bottom=0.98, gap=(0.7, 0)
    )
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.27), "ncols": 2}
    below |= {"columnspacing": 1, "handletextpad": 0.5, "labelspacing": 0.3}
    keys = fans.kobe(found, plane, course(found, found.leaders[0]), found.points)
    plane.legend(handles=keys, **below)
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
