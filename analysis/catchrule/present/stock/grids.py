"""Heat maps of the rules that stock.yml varies in two parameters or more."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from catchrule.evaluation.stock_tables import grid_axes
from catchrule.performance.risk import PRECAUTIONARY
from catchrule.present import style
from catchrule.present.markup import code, text
from catchrule.present.numbers import amount, listed, percent
from catchrule.present.stock.findings import StockFindings
from catchrule.present.stock.outlook import RISK_COLOURS, risk_classes
from catchrule.rounding import as_given

_MOST_GRIDS = 4
_MOST_WRITTEN = (3, 8)  # columns and rows whose cells have room for their values
_CROSS: dict[str, Any] = {"marker": "x", "ms": 3.5, "mew": 0.8, "color": style.INK, "ls": ""}


def grid_figures(found: StockFindings) -> list[style.Drawing | str]:
    """Heat maps of risk, yield and change for each of the first four grids of rules."""
    grids = list(found.tables["grids"].groupby("entry")["candidate"])
    shown: list[style.Drawing | str] = []
    for number, (entry, names) in enumerate(grids[:_MOST_GRIDS], 1):
        drawing = _heat_map(found, found.record["settings"]["rules"][entry - 1], list(names))
        drawing.suffix = str(number)
        shown.append(drawing)
    if len(grids) > _MOST_GRIDS:
        shown.append(f"These are the first {_MOST_GRIDS} of {len(grids)} grids.")
    return shown


def _cells(
    found: StockFindings, varied: dict[str, Any], names: list[str]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The grid's rows of the decision table. Further parameters are held at its leading rule's."""
    cells = np.array(names, object).reshape([len(values) for values in varied.values()])
    rank = {name: place for place, name in enumerate(found.ranked)}
    leading = min(np.ndindex(cells.shape), key=lambda cell: rank.get(cells.item(cell), len(rank)))
    held = {key: varied[key][place] for key, place in list(zip(varied, leading, strict=True))[2:]}
    return found.rows.loc[cells[:, :, *leading[2:]].ravel()], held


def _word(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return as_given(value)
    return str(value).lower()


def _heat_map(found: StockFindings, entry: dict[str, Any], names: list[str]) -> style.Drawing:
    from matplotlib.colors import ListedColormap

    varied = grid_axes(entry)
    rows, held = _cells(found, varied, names)
    down, across, *_ = varied
    shape = (len(entry[down]), len(entry[across]))
    written = shape[1] <= _MOST_WRITTEN[0] and shape[0] <= _MOST_WRITTEN[1]
    height = min(max(0.26 * shape[0], 0.8), 2.0) + (1.1 if written else 1.3)
    foot = 0.8 if written else 1.0
    drawing, panels = style.canvas(height, 1, 3, left=0.95, bottom=foot, gap=(0.2, 0), sharey=True)
    edges, keys = risk_classes(found.standard.threshold)
    classes = np.searchsorted(edges, rows["risk"]).reshape(shape)
    panels[0].pcolormesh(classes, cmap=ListedColormap(RISK_COLOURS), vmin=-0.5, vmax=4.5)
    panels[0].set_title("Risk")
    if written:
        _write(panels[0], rows["risk"].map(found.risk), classes == 4)
    scales = _value_panels(found, panels[1:], rows, shape, written)
    for axes in panels:
        _name_ticks(axes.xaxis, entry[across], 3 if written else 4, 7)
    _name_ticks(panels[0].yaxis, entry[down], 10, 9)
    panels[0].set_ylabel(style.label(down, 8 + 2 * min(shape[0], 8)))
    panels[1].set_xlabel(style.label(across))
    if not written:
        keys += [style.line_key(label="not clearly precautionary", **_CROSS)]
    style.legend(drawing, keys, 5 if written else 3)
    fixed = listed(f"{code(key)} at {text(_word(value))}" for key, value in held.items())
    passing = int((rows["verdict"] == PRECAUTIONARY).sum())
    drawing.subject = (
        f"The {code(entry['rule'])} rule by {code(down)} and {code(across)}"
        f"{f', with {fixed}' if fixed else ''}: {passing} of the {len(rows)} cells are "
        f"precautionary. {scales}"
    )
    return drawing


def _value_panels(
    found: StockFindings, panels: list[style.Axes], rows: pd.DataFrame, shape: tuple, written: bool
) -> str:
    """Yield and change, deeper where better. Returns what the shades mean."""
    import seaborn as sns  # late, as only a grid of rules needs it

    greens = sns.light_palette("#7fd4bb", as_cmap=True)
    catch = rows["mean_catch"]
    variation = rows["catch_variation"].where(rows.index.isin(found.choice.fishing.index))
    failing = np.argwhere((rows["verdict"] != PRECAUTIONARY).to_numpy().reshape(shape)) + 0.5
    for axes, merit, cells in zip(
        panels, (catch, -variation), (catch.map(amount), variation.map(percent)), strict=True
    ):
        axes.pcolormesh(merit.to_numpy().reshape(shape), cmap=greens)
        if written:
            _write(axes, cells, np.zeros(shape, bool))
        else:
            axes.plot(failing[:, 1], failing[:, 0], **_CROSS)
    panels[0].set_title(f"Mean {found.catch} (t)")
    panels[1].set_title("Mean change")
    if written:
        return "Deeper green is better."
    return (
        f"From the palest green to the deepest, yield runs from {amount(catch.min())} to "
        f"{amount(catch.max())} t, and change from {percent(variation.max())} to "
        f"{percent(variation.min())}."
    )


def _write(axes: style.Axes, cells: pd.Series, dark: np.ndarray) -> None:
    size = min(style.SMALL, 195 / dark.shape[1] / max(map(len, cells)))
    for (row, column), words in zip(np.ndindex(dark.shape), cells, strict=True):
        colour = "white" if dark[row, column] else style.INK
        axes.text(column + 0.5, row + 0.5, words, ha="center", va="center", size=size, color=colour)


def _name_ticks(axis: style.Axis, values: list[Any], most: int, width: int) -> None:
    names = [style.label(_word(value), width) for value in values]
    if axis.axis_name == "x" and max(map(len, names)) > 4:  # type: ignore[attr-defined]
        most = 3 if len(values) == 3 else 2
    count = min(most, len(values))
    places = [int((n + 0.5) * len(values) / count) for n in range(count)]  # clear of the edges
    axis.set_ticks(np.add(places, 0.5), [names[place] for place in places])
