"""Fan charts that run on from each stock's history, with a row for each stock."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from catchrule.inputs.fishery_settings import BASELINE
from catchrule.inputs.stock_settings import BASE_SCENARIO
from catchrule.present import fans, style
from catchrule.present.findings import MOST_DRAWN
from catchrule.present.measures.findings import MeasureFindings

_MOST_ROWS = 4  # in one figure
_WORDS = {"ssb": "SSB", "catch": "catch", "fbar": "F"}


def _groups(found: MeasureFindings) -> Iterator[list[str]]:
    for start in range(0, len(found.stocks), _MOST_ROWS):
        yield found.stocks[start : start + _MOST_ROWS]


def _beside(axes: style.Axes, rows: pd.DataFrame, quantity: str, name: str) -> Any:
    """Another run's median."""
    own = rows[rows["quantity"] == quantity]
    look: dict[str, Any] = {"color": style.GREEN, "linestyle": style.DASHES[3], "lw": 1.4}
    return axes.plot(own["year"], own["q50"], label=name, **look)[0]


def fan_figure(found: MeasureFindings) -> list[style.Drawing]:
    """Each stock's SSB, catch and F under the favoured measure, beside the baseline's median."""
    return [_fans(found, stocks) for stocks in _groups(found)]


def _fans(found: MeasureFindings, stocks: list[str]) -> style.Drawing:
    drawing, panels = style.panels(
        3 * len(stocks), 3, 1.1, 0.55, left=0.45, bottom=0.7, gap=(0.5, 0.35), sharex=True
    )
    keys = {}
    for stock, row in zip(stocks, np.array(panels).reshape(-1, 3), strict=True):
        course, points = found.course(stock), found.points(stock)
        levels = {"ssb": ("Blim", points["blim"], style.RED, style.DASHES[1])}
        if found.has_fleets and "fmsy" in points:  # with predation it moves with the predators
            levels["fbar"] = ("Fmsy", points["fmsy"], style.INK, style.DASHES[2])
        baseline = found.rows("trajectories", stock, BASELINE, BASE_SCENARIO)
        for axes, quantity in zip(row, fans.QUANTITIES, strict=True):
            heights = [fans.fan(axes, course, quantity)]
            if found.favourite != BASELINE:
                keys["baseline"] = _beside(axes, baseline, quantity, "Median, baseline")
                heights.append(max(keys["baseline"].get_ydata()))
            if quantity in levels:
                name, level, colour, dashes = levels[quantity]
                keys[name] = axes.axhline(level, color=colour, ls=dashes, lw=1.1, label=name)
                heights.append(level)
            unit = fans.scale(axes, quantity, max(heights))
            title = f"{style.label(stock, 11)}: {_WORDS[quantity]} ({unit})"
            axes.set_title(title, size=style.SMALL)
    style.year_axis(panels[0].xaxis, 4)
    style.legend(drawing, [*fans.keys(_has_past(found, stocks)), *keys.values()], 4)
    return drawing


def _has_past(found: MeasureFindings, stocks: list[str]) -> bool:
    return any(len(found.course(stock).past) for stock in stocks)


def scenario_figure(found: MeasureFindings) -> list[style.Drawing]:
    """Each stock's SSB under the favoured measure, in the base case and the riskiest scenarios."""
    return by_scenario(found) if len(found.scenarios) > 1 else []


def by_scenario(
    found: MeasureFindings, other: tuple[str, str] | None = None
) -> list[style.Drawing]:
    """`other` is a second table of trajectories, and the name of its median."""
    base, *rest = found.scenarios
    rest.sort(key=lambda scenario: -found.choice.under(scenario)["risk"][found.favourite])
    drawings = [_scenarios(found, own, [base, *rest[:MOST_DRAWN]], other) for own in _groups(found)]
    for drawing in drawings if len(rest) > MOST_DRAWN else ():
        drawing.subject = f"Of {len(rest)} other scenarios, the {MOST_DRAWN} riskiest are drawn."
    return drawings


def _scenarios(
    found: MeasureFindings, stocks: list[str], scenarios: list[str], other: tuple[str, str] | None
) -> style.Drawing:
    across = len(scenarios)
    titles = [style.label(name, 75 // across, 3) for name in ("Base case", *scenarios[1:])]
    top = 0.28 + 0.15 * max(title.count("\n") for title in titles)
    margins: dict[str, Any] = {"left": 0.82, "top": top, "bottom": 0.7, "gap": (0.16, 0.16)}
    drawing, panels = style.panels(
        across * len(stocks), across, 1.15, top + 0.6, sharex=True, sharey="row", **margins
    )
    keys = {}
    for stock, row in zip(stocks, np.array(panels).reshape(-1, across), strict=True):
        heights = [found.facts["blim"][stock]]
        for axes, scenario in zip(row, scenarios, strict=True):
            heights.append(fans.fan(axes, found.course(stock, scenario), "ssb"))
            if other:
                table, name = other
                rows = found.rows(table, stock, found.favourite, scenario)
                keys["other"] = _beside(axes, rows, "ssb", name)
                heights.append(max(keys["other"].get_ydata()))
            [keys["blim"]] = style.reference_lines(axes, {"Blim": heights[0]})
        row[0].set_ylabel(f"{style.label(stock, 12)}\n({fans.scale(row[0], 'ssb', max(heights))})")
        row[0].yaxis.set_label_coords(-0.46 / (5.7 / across), 0.5)
    for axes, title in zip(panels, titles, strict=False):
        axes.set_title(title, size=style.SMALL)
    style.year_axis(panels[0].xaxis, 4 if across < 4 else 3)
    style.legend(drawing, [*fans.keys(_has_past(found, stocks)), *keys.values()], 4)
    return drawing
