"""The one colour-blind-safe theme of every figure.

Margins are fixed, in inches, since a layout engine costs more than the drawing. Mathtext is off,
so that a dollar in a name is a dollar: write "Blim" and "λ" as they are. Matplotlib is imported
only to draw, which a report from the cache does not.
"""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from catchrule.rounding import as_given

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

    from catchrule.present.drawing import Drawing

WIDTH = 6.7  # inches: the PDF's text
SMALL = 9.0  # points: the least that can be read when a figure is 380 px wide
# Okabe and Ito's palette, as seaborn has it, with the colours that differ most coming first.
COLOURS: list[Any] = ["#0173b2", "#d55e00", "#029e73", "#cc78bc"]
COLOURS += ["#de8f05", "#56b4e9", "#ca9161", "#949494"]
BLUE, RED, GREEN, PINK, ORANGE, SKY, BROWN, GREY = COLOURS
INK = "#1b1f23"
DASHES: list[Any] = ["-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2))]
VERDICT_MARKS = {  # the shape says it too
    "precautionary": {"color": BLUE, "marker": "o"},
    "borderline": {"color": ORANGE, "marker": "D"},
    "not precautionary": {"color": RED, "marker": "X"},
}
_THEME: dict[Any, Any] = {  # after the "ticks" of seaborn, which takes a second to import
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor"], ".15"),
    **dict.fromkeys(["xtick.color", "ytick.color"], ".15"),
    **dict.fromkeys(["figure.facecolor", "axes.facecolor", "patch.edgecolor"], "white"),
    "patch.force_edgecolor": True,
    "lines.solid_capstyle": "round",
    "grid.color": ".8",
    "axes.grid": False,
    "axes.axisbelow": True,
    "font.family": "DejaVu Sans",
    "font.size": 9.5,
    "text.parse_math": False,
    "axes.prop_cycle": f"cycler(color={COLOURS})",
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # or matplotlib measures every tick to place the title
    "axes.titlepad": 5,
    "axes.labelsize": 9.5,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "legend.fontsize": SMALL,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
}


def in_force() -> dict[str, str]:
    """The settings of matplotlib that a `canvas` would have."""
    from matplotlib import rcParams as given

    return {key: str(_THEME.get(key, given[key])) for key in given if key != "backend"}


def canvas(
    height: float,
    rows: int = 1,
    columns: int = 1,
    *,
    left: float = 0.65,
    right: float = 0.15,
    top: float = 0.3,
    bottom: float = 0.5,
    gap: tuple[float, float] = (0.75, 0.6),
    **sharing: Any,
) -> tuple[Drawing, list[Axes]]:
    """A figure as wide as the text, and its panels row by row.

    Parameters
    ----------
    height, left, right, top, bottom : float
        The figure's height and margins, in inches.
    rows, columns : int
    gap : (float, float)
        Inches between panels, across and then down.
    **sharing
        matplotlib's `sharex` and `sharey`.

    Examples
    --------
    >>> drawing, [axes] = canvas(2.5, bottom=0.7)
    >>> keys = axes.plot([2020, 2021], [4e4, 5e4], label=label("Cod"), **line(0))
    >>> legend(drawing, keys + reference_lines(axes, {"Blim": 3e4}))
    >>> year_axis(axes.xaxis)
    >>> tonne_axis(axes.yaxis, 5e4)
    '1000 t'
    """
    from matplotlib import rcParams

    from catchrule.present.drawing import Drawing

    rcParams.update(_THEME)
    warnings.filterwarnings("ignore", "Glyph .* missing from")  # it would print in the report
    across = (WIDTH - left - right - gap[0] * (columns - 1)) / columns
    down = (height - top - bottom - gap[1] * (rows - 1)) / rows
    spacing = {"wspace": gap[0] / across, "hspace": gap[1] / down}
    sides = {"left": left / WIDTH, "right": 1 - right / WIDTH}
    ends = {"top": 1 - top / height, "bottom": bottom / height}
    drawing = Drawing(figsize=(WIDTH, height))
    grid = drawing.subplots(
        rows, columns, squeeze=False, gridspec_kw=spacing | sides | ends, **sharing
    )
    for axes in grid.flat:
        for axis in (axes.xaxis, axes.yaxis):
            _round_ticks(axis, 5)
    return drawing, list(grid.flat)


def panels(
    count: int, columns: int, row_height: float, margins: float, **layout: Any
) -> tuple[Drawing, list[Axes]]:
    """A canvas with as many rows as `count` panels need."""
    rows = math.ceil(count / columns)
    drawing, grid = canvas(row_height * rows + margins, rows, columns, **layout)
    for spare in grid[count:]:
        spare.remove()
    return drawing, grid[:count]


def label(name: object, width: int = 40, lines: int = 1) -> str:
    """A user's `name` for a figure: printable, and cut to so many `lines` of `width` letters."""
    words = "".join(c if c.isprintable() or c == "\xa0" else " " for c in str(name))
    wrapped = textwrap.wrap(words, width)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: width - 1].rstrip() + "…"]
    # A legend leaves out a label that starts with an underscore.
    guard = "\N{ZERO WIDTH SPACE}" if words.lstrip().startswith("_") else ""
    return guard + "\n".join(wrapped)


def line(number: int) -> dict[str, Any]:
    """The colour and dashes of series `number`, so that it can be told apart in grey too."""
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def tonne_axis(axis: Axis, highest: float) -> str:
    """Keep the ticks of an `axis` up to `highest` tonnes short, and return its unit."""
    scale, unit = (
        (1e6, "million t") if highest >= 2e6 else (1e3, "1000 t") if highest >= 3e3 else (1, "t")
    )
    scaled_axis(axis, scale)
    return unit


def recruit_axis(axis: Axis, highest: float) -> str:
    """The same for numbers in thousands."""
    scale, unit = (1e6, "billions") if highest >= 2e6 else (1e3, "millions")
    scale, unit = (scale, unit) if highest >= 2e3 else (1, "thousands")
    scaled_axis(axis, scale)
    return unit


def scaled_axis(axis: Axis, scale: float = 1) -> None:
    """Plain ticks, which a logarithmic axis needs too."""
    axis.set_major_formatter(lambda value, _: as_given(value / scale))


def percent_axis(axis: Axis) -> None:
    """Label an `axis` of fractions in percent."""
    axis.set_major_formatter(lambda value, _: f"{100 * value:.4g}%")


def year_axis(axis: Axis, most: int = 5) -> None:
    """Give an `axis` whole years as ticks, at `most` so many."""
    _round_ticks(axis, most, integer=True, min_n_ticks=1)


def _round_ticks(axis: Axis, most: int, **options: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], **options))


def reference_lines(axes: Axes, levels: Mapping[str, float], vertical: bool = False) -> list[Any]:
    """Thin lines on `axes` at named `levels`, the first in red. Returns them for a legend."""
    draw = axes.axvline if vertical else axes.axhline
    looks = [(RED, DASHES[1]), (INK, DASHES[2]), (GREEN, DASHES[3]), (GREY, DASHES[0])]
    return [
        draw(level, color=colour, linestyle=dashes, linewidth=1.1, label=label(name))
        for (name, level), (colour, dashes) in zip(levels.items(), looks, strict=False)
    ]


def legend(drawing: Figure, handles: Sequence[Any], columns: int = 4) -> None:
    """The `handles` in `columns` at a `drawing`'s foot. Each row needs 0.2 inches of margin."""
    spacing = {"borderaxespad": 0, "columnspacing": 1.3, "handletextpad": 0.5, "labelspacing": 0.35}
    drawing.legend(handles=list(handles), loc="lower center", ncols=columns, **spacing)


def line_key(**look: Any) -> Any:
    """A line or marker for a `legend`, with matplotlib's options."""
    from matplotlib.lines import Line2D

    return Line2D([], [], **look)


def patch_key(**look: Any) -> Any:
    """The same for a filled area."""
    from matplotlib.patches import Patch

    return Patch(**look)


def fan(axes: Axes, x: Any, quantiles: Any, colour: str = BLUE) -> None:
    """The median with 50% and 90% bands, from a table with the columns q05 to q95."""
    for low, high, alpha in (("q05", "q95", 0.18), ("q25", "q75", 0.3)):
        axes.fill_between(x, quantiles[low], quantiles[high], color=colour, alpha=alpha, lw=0)
    axes.plot(x, quantiles["q50"], color=colour)


def name_points(axes: Axes, x: Any, y: Any, names: Sequence[str]) -> None:
    """A short name, or "", beside each point, clear of the others. Set the axes' limits first."""
    to_points = 72 / axes.figure.dpi
    points = axes.transData.transform(np.column_stack([x, y])) * to_points
    corners = axes.bbox.get_points() * to_points
    turns = np.radians([90, 45, 135, 0, 180, 270, 315, 225])
    ring = np.column_stack([np.cos(turns), np.sin(turns)])
    offsets = np.vstack([radius * ring for radius in (10, 19, 28, 37)])
    taken = list(points)
    for point, place, name in zip(points, zip(x, y, strict=True), names, strict=True):
        if not name:
            continue
        spots = point + offsets
        room = np.abs((spots[:, None] - np.array(taken)) / (5 + 3.2 * len(name), 9.5)).max(axis=2)
        inside = ((spots > corners[0] + 5) & (spots < corners[1] + 4)).all(axis=1)
        nearest = np.hypot(*(spots[:, None] - points).T).min(axis=0) > 9.9
        best = int(np.argmax(np.minimum(room.min(axis=1), 1) * inside + 0.01 * nearest))
        taken.append(spots[best])
        leader = {"arrowstyle": "-", "lw": 0.5, "color": GREY, "patchA": None, "shrinkA": 5}
        axes.annotate(
            name,
            place,
            tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=SMALL,
            arrowprops=leader if best >= len(ring) else None,
        )


def row_names(axes: Axes, names: Sequence[str]) -> None:
    """Name rows 0, 1, ... at the figure's left edge, in place of the y axis."""
    from matplotlib.transforms import blended_transform_factory

    axes.yaxis.set_visible(False)
    axes.spines["left"].set_visible(False)
    place = blended_transform_factory(axes.figure.transFigure, axes.transData)
    for row, name in enumerate(names):
        axes.text(0.005, row, name, va="center", size=SMALL, transform=place)
