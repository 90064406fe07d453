"""Fan charts that run on from the stock's history, by rule and by scenario."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from catchrule.inputs.stock_settings import BASE_SCENARIO, TABLE_KEYS
from catchrule.present import fans, style
from catchrule.present.findings import MOST_DRAWN
from catchrule.present.stock.findings import StockFindings


class _Column(NamedTuple):
    title: str
    scenario: str
    candidate: str
    remark: str = ""  # under the title, however long that is


def recent_past(found: StockFindings, scenario: str = BASE_SCENARIO) -> pd.DataFrame:
    """The history's last years before the simulation, whose catch is what a yield counts.

    Parameters
    ----------
    scenario : str
        One with tables of its own has no past, as they may be on another scale.
    """
    history = found.tables["history"].set_index("year")
    if found.catch == "landings" and "landed_fraction" in found.tables["ages"]:
        history["catch"] = history.get("landings", np.nan)
    if set(found.settings.scenarios.get(scenario, ())) & set(TABLE_KEYS):
        history = history[:0]
    return fans.recent(history, found.calendar[0])


def course(found: StockFindings, candidate: str, scenario: str = BASE_SCENARIO) -> fans.Course:
    bands, examples = (
        rows[rows["candidate"] == candidate]
        for rows in (found.under(scenario, name) for name in ("trajectories", "examples"))
    )
    past = recent_past(found, scenario)
    return fans.Course(past, bands, examples, found.simulation.start == "assessed")


def fan_figure(found: StockFindings) -> style.Drawing:
    """Past and future SSB, catch and F under the three leading rules, the chosen one first."""
    remarks = {found.choice.best: "\n(recommended)", found.choice.least_bad: "\n(least bad)"}
    columns = [
        _Column(found.numbered(name), BASE_SCENARIO, name, remarks.get(name, ""))
        for name in found.leaders
    ]
    return _fans(found, columns, ("ssb", "catch", "fbar"))


def scenario_figure(found: StockFindings) -> style.Drawing | None:
    """SSB and catch under the leading rule, in the base case and its riskiest other scenarios."""
    name = found.leaders[0]
    base, *others = found.scenarios
    if not others:
        return None
    others.sort(key=lambda scenario: -found.choice.under(scenario)["risk"][name])
    columns = [_Column("Base case", base, name)]
    columns += [_Column(scenario, scenario, name) for scenario in others[:MOST_DRAWN]]
    drawing = _fans(found, columns, ("ssb", "catch"))
    if len(others) > MOST_DRAWN:
        drawing.subject = f"Of {len(others)} other scenarios, the {MOST_DRAWN} riskiest are drawn."
    return drawing


def _fans(
    found: StockFindings, columns: Sequence[_Column], quantities: Sequence[str]
) -> style.Drawing:
    titles = [style.label(each.title, 75 // len(columns), 3) + each.remark for each in columns]
    top = 0.28 + 0.15 * max(title.count("\n") for title in titles)
    drawing, panels = style.canvas(
        top + 0.55 + 0.95 * len(quantities),
        len(quantities),
        len(columns),
        left=0.82,
        top=top,
        bottom=0.55,
        gap=(0.16, 0.16),
        sharex=True,
        sharey="row",
    )
    grid = np.array(panels).reshape(len(quantities), -1)
    own_blims = found.record["model"].get("blim_by_scenario", {})
    for axes, column, title in zip(grid[0], columns, titles, strict=True):
        level = own_blims.get(column.scenario, found.points["blim"])
        [blim] = style.reference_lines(axes, {"Blim": level})
        axes.set_title(title, size=style.SMALL)
    courses = [course(found, column.candidate, column.scenario) for column in columns]
    for row, quantity in zip(grid, quantities, strict=True):
        highest = max(fans.fan(*pair, quantity) for pair in zip(row, courses, strict=True))
        if quantity == "ssb":
            highest = max(highest, found.points["blim"], *own_blims.values())
        unit = fans.scale(row[0], quantity, highest)
        word = {"ssb": "SSB", "catch": found.catch.capitalize(), "fbar": "F"}[quantity]
        row[0].set_ylabel(f"{word}\n({unit})")
        row[0].yaxis.set_label_coords(-0.46 / (5.7 / len(columns)), 0.5)
    style.year_axis(grid[0, 0].xaxis, 4 if len(columns) < 4 else 3)
    style.legend(drawing, [*fans.keys(with_past=not courses[0].past.empty), blim], 6)
    return drawing
