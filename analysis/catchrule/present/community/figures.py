"""M2 over time, and who eats whom."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from catchrule.inputs.stock_settings import BASE_SCENARIO
from catchrule.present import style
from catchrule.present.community.findings import CommunityFindings
from catchrule.present.measures import futures
from catchrule.present.numbers import amount

_MOST_SCENARIOS = 5  # drawn beside the base case
_GAPS = 0.3  # between the bars of one side, as a share of all the bars
_LABEL = 0.17  # inches of height for a name


def _panels(count: int, legend_rows: int) -> tuple[style.Drawing, list[Axes]]:
    foot = 0.4 + 0.2 * legend_rows
    columns = min(count, 2 if count < 5 else 3)
    height = 1.65
    return style.panels(count, columns, height, foot + 0.1, bottom=foot, gap=(0.7, 0.6))


def scenario_figure(found: CommunityFindings) -> list[style.Drawing]:
    """Each stock's SSB by scenario under the favoured measure, beside that with M held fixed."""
    return futures.by_scenario(found, ("trajectories_fixed_m", "Median, M fixed"))


def m2_figure(found: CommunityFindings) -> style.Drawing | None:
    """Each prey's past M2, and its future under the favoured measure in each scenario."""
    if not found.prey:
        return None
    others = found.scenarios[1 : 1 + _MOST_SCENARIOS]
    drawing, panels = _panels(len(found.prey), 1 + (len(others) + 2) // 3)
    mortality = found.tables["mortality"]
    for axes, stock in zip(panels, found.prey, strict=True):
        age = found.facts["m2_age"][stock]
        past = mortality[(mortality["stock"] == stock) & (mortality["age"] == age)]
        keys = axes.plot(past["year"], past["m2"], color=style.INK, lw=1.1, label="Past")
        fixed = found.band("trajectories_fixed_m", stock, "m2", BASE_SCENARIO)
        keys += axes.plot(fixed["year"], fixed["q50"], color=style.GREY, lw=3, label="M fixed")
        band = found.band("trajectories", stock, "m2", BASE_SCENARIO)
        axes.fill_between(band["year"], band["q05"], band["q95"], alpha=0.18, lw=0)
        keys += axes.plot(band["year"], band["q50"], label="Base case", **style.line(0))
        for number, scenario in enumerate(others, 1):
            rows = found.band("trajectories", stock, "m2", scenario)
            name = style.label(scenario, 28)
            keys += axes.plot(rows["year"], rows["q50"], label=name, **style.line(number))
        # The band of a prey that is eaten out would flatten all the lines.
        highest = max(np.asarray(key.get_ydata(), float).max() for key in keys)
        top = min(axes.get_ylim()[1], 2 * highest) or None
        axes.set(
            title=f"{style.label(stock, 16)}, age {age}", ylabel="M2 (per year)", ylim=(0, top)
        )
        style.year_axis(axes.xaxis, 5 if len(panels) < 5 else 3)
    style.legend(drawing, keys, 3)
    return drawing


def web_figure(found: CommunityFindings) -> style.Drawing | None:
    """Ribbons from each prey to its predators, as wide as the tonnes eaten."""
    if not found.prey:
        return None
    eaten = found.eaten[found.prey]
    by_predator = eaten.sum(axis=1).loc[lambda tonnes: tonnes > 0].sort_values(ascending=False)
    by_prey = eaten.sum().sort_values(ascending=False)
    shares = eaten.loc[by_predator.index, by_prey.index] / by_prey.sum()
    height = 1.0 + 1.3 * _LABEL * max(shares.shape)
    drawing, [axes] = style.canvas(height + 0.4, left=2.0, right=2.0, top=0.3, bottom=0.1)
    left = _column(axes, by_prey, 0, _LABEL / height)
    right = _column(axes, by_predator, 1, _LABEL / height)
    across = np.linspace(0, 1, 40)
    bend = across**2 * (3 - 2 * across)
    for number, prey in enumerate(shares):
        for predator, share in shares[prey].loc[lambda own: own > 0].items():
            top = left[prey] + (right[predator] - left[prey]) * bend
            colour = style.COLOURS[number % len(style.COLOURS)]
            axes.fill_between(across, top, top + share, color=colour, alpha=0.55, lw=0)
            left[prey] += share
            right[predator] += share
    axes.set(xlim=(-0.02, 1.02), ylim=axes.get_ylim()[::-1])
    axes.set_axis_off()
    for place, (words, side) in enumerate((("Prey (t)", "right"), ("Predator (t)", "left"))):
        axes.text(place, 1.01, words, ha=side, weight="bold", transform=axes.transAxes)
    return drawing


def _column(axes: Axes, tonnes: pd.Series, side: int, least_room: float) -> dict[str, float]:
    """Named bars down one side, about the middle. Gives the top of each."""
    shares = tonnes / tonnes.sum()
    rooms = shares.clip(lower=1.5 * least_room) + _GAPS / len(shares)
    middles = rooms.cumsum() - rooms / 2 - rooms.sum() / 2
    axes.bar(side, shares, 0.025, middles - shares / 2, color=style.INK)
    for name, middle in middles.items():
        words = f"{style.label(name, 16)}  {amount(tonnes[name])}"
        place, align = (1.04, "left") if side else (-0.04, "right")
        axes.text(place, middle, words, ha=align, va="center", size=style.SMALL)
    axes.use_sticky_edges = False
    return dict(middles - shares / 2)
