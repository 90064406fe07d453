"""Fan charts that run on from the stock's history, by rule and by scenario."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from catchrule.inputs.stock_settings import BASE_SCENARIO, TABLE_KEYS
from catchrule.present import style
from catchrule.present.stock.findings import MOST_DRAWN, StockFindings

_PAST_YEARS = 20
_ONE_FUTURE = "#8a5a00"  # dark enough to show on the bands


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
    own_tables = set(found.settings.scenarios.get(scenario, ())) & set(TABLE_KEYS)
    first = found.calendar[0]
    years = range(first - _PAST_YEARS, first)
    past = history.reindex(years, columns=["ssb", "catch", "fbar"]).astype(float)
    ages = found.tables["ages"]
    if found.catch == "landings" and "landed_fraction" in ages:
        past["catch"] = history.get("landings", np.nan)
    known = past.index[past.notna().any(axis=1)]
    return past[:0] if own_tables or known.empty else past.loc[known[0] :]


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
    for row, quantity in zip(grid, quantities, strict=True):
        highest = max(_fan(found, *pair, quantity) for pair in zip(row, columns, strict=True))
        if quantity == "ssb":
            highest = max(highest, found.points["blim"], *own_blims.values())
        row[0].set_ylim(0, 1.12 * highest or 1)
        row[0].locator_params(axis="y", nbins=4)
        unit = "per year" if quantity == "fbar" else style.tonne_axis(row[0].yaxis, highest)
        word = {"ssb": "SSB", "catch": found.catch.capitalize(), "fbar": "F"}[quantity]
        row[0].set_ylabel(f"{word}\n({unit})")
        row[0].yaxis.set_label_coords(-0.46 / (5.7 / len(columns)), 0.5)
    style.year_axis(grid[0, 0].xaxis, 4 if len(columns) < 4 else 3)
    style.legend(drawing, [*_keys(with_past=not recent_past(found).empty), blim], 6)
    return drawing


def _fan(found: StockFindings, axes: style.Axes, column: _Column, quantity: str) -> float:
    """Draw one panel, and return its highest value but for the single replicate's."""
    bands, examples = (
        rows[rows["candidate"] == column.candidate]
        for rows in (found.under(column.scenario, name) for name in ("trajectories", "examples"))
    )
    bands = bands[bands["quantity"] == quantity]
    style.fan(axes, bands["year"], bands)
    one = examples[examples["replicate"] == 1]
    axes.plot(one["year"], one[quantity], color=_ONE_FUTURE, lw=0.7)
    past = recent_past(found, column.scenario)[quantity]
    if past.notna().any():
        # An equilibrium does not follow from the past, so no line joins them.
        if found.simulation.start == "assessed":
            past.loc[found.calendar[0]] = bands["q50"].iloc[0]
        axes.plot(past, color=style.INK, lw=1.3, label="Past")
    axes.margins(x=0)
    return float(np.nanmax([bands["q95"].max(), *past]))


def _keys(with_past: bool) -> list[Any]:
    past = [Line2D([], [], color=style.INK, lw=1.3, label="Past")] if with_past else []
    return [
        *past,
        Line2D([], [], color=style.BLUE, label="Median"),
        Patch(color=style.BLUE, alpha=0.45, lw=0, label="50%"),
        Patch(color=style.BLUE, alpha=0.18, lw=0, label="90%"),
        Line2D([], [], color=_ONE_FUTURE, lw=0.7, label="One future"),
    ]
