"""Yield against SSB, as in Figures 2 and 3 of Kell et al. (2005)."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from catchrule.present import markup, style
from catchrule.present.markup import Content, text
from catchrule.present.studies.report import rows

TREATMENTS = {"projection": "Projection", "perfect": "Perfect assessment", "xsa": "XSA"}
FPAS = {"today": "Today's Fpa", "paper": "The paper's Fpa"}
_LOOKS = {"today": (style.BLUE, "o"), "paper": (style.ORANGE, "s")}
_START: dict[str, Any] = {"marker": "D", "mfc": "white", "mec": style.INK, "ls": "", "zorder": 6}

Tables = Mapping[str, pd.DataFrame]


def _backdrop(axes: Axes, tables: Tables, stock: str) -> list[Any]:
    """The equilibrium curve, Blim and Bpa, and where each Fpa leads."""
    curve = rows(tables["equilibrium"], stock=stock)
    targets = rows(tables["targets"], stock=stock, recruitment="plain")
    handles = axes.plot(curve["ssb"], curve["catch"], color=style.INK, lw=1, label="Equilibrium")
    levels = {"Blim": targets["blim"].iloc[0], "Bpa": targets["bpa"].iloc[0]}
    handles += style.reference_lines(axes, levels, vertical=True)
    for target in targets.itertuples():
        colour, marker = _LOOKS[target.fpa_of]
        look = {"color": colour, "marker": marker, "mec": style.INK, "label": FPAS[target.fpa_of]}
        handles += axes.plot(target.ssb, target.catch, zorder=5, **look)
    return handles


def curves(tables: Tables, names: Mapping[str, str], number: int) -> Content:
    down = (len(names) + 1) // 2
    drawing, panels = style.canvas(2.45 * down + 0.6, down, 2, bottom=0.95, gap=(0.75, 0.72))
    handles: dict[str, Any] = {}
    for axes, (stock, name) in zip(panels, names.items(), strict=False):
        moves = rows(tables["arrows"], stock=stock)
        steps = (moves[f"next_{quantity}"] - moves[quantity] for quantity in ("ssb", "catch"))
        scaling: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 2, "width": 0.004}
        axes.quiver(moves["ssb"], moves["catch"], *steps, color=style.GREY, **scaling)
        handles |= {line.get_label(): line for line in _backdrop(axes, tables, stock)}
        paths = rows(tables["trajectories"], stock=stock, recruitment="plain", treatment="xsa")
        for source, path in paths.groupby("fpa_of"):
            axes.plot(path["ssb"], path["catch"], color=_LOOKS[source][0], lw=1.2, marker=".", ms=3)
        [handles["Start"]] = axes.plot(*paths.iloc[0][["ssb", "catch"]], label="Start", **_START)
        axes.set(title=style.label(name), xlim=(0, None), ylim=(0, None))
        axes.set_xlabel(f"SSB ({style.tonne_axis(axes.xaxis, axes.get_xlim()[1])})")
        axes.set_ylabel(f"Yield ({style.tonne_axis(axes.yaxis, axes.get_ylim()[1])})")
    for spare in panels[len(names) :]:
        spare.set_visible(False)
    style.legend(drawing, list(handles.values()), columns=3)
    return markup.figure(
        drawing,
        caption="Equilibrium under the plain Ricker curve, and the median path with XSA toward "
        "each Fpa's point on it (the paper's Figure 2). An arrow shows half of a year's movement "
        "after F jumps from equilibrium to take the yield at its tail.",
        alt="For each stock, a dome of equilibrium yield against SSB, with arrows and paths.",
        label=f"fig-curves-{number}",
    )


def clouds(tables: Tables, stock: str, name: str) -> Content:
    found = rows(tables["clouds"], stock=stock, recruitment="plain")
    found = found[found["treatment"].isin(list(TREATMENTS))]
    years = found["year"].unique()
    drawing, panels = style.canvas(
        3.9, 3, len(years), bottom=0.72, gap=(0.2, 0.32), sharex=True, sharey=True
    )
    cells = ((treatment, year) for treatment in TREATMENTS for year in years)
    for axes, (treatment, year) in zip(panels, cells, strict=True):
        handles = _backdrop(axes, tables, stock)
        for source, runs in rows(found, treatment=treatment, year=year).groupby("fpa_of"):
            shown, (colour, marker) = runs.head(200), _LOOKS[source]
            dots = Line2D(shown["ssb"], shown["catch"], ls="", marker=marker, ms=2.2, mew=0)
            axes.add_line(dots).set(color=colour, alpha=0.7)
        axes.set_title(f"{TREATMENTS[treatment].split()[0]}, year {year}")
    widest, highest = (1.15 * found[quantity].quantile(0.99) for quantity in ("ssb", "catch"))
    panels[0].set(xlim=(0, widest), ylim=(0, highest))
    across, up = style.tonne_axis(axes.xaxis, widest), style.tonne_axis(axes.yaxis, highest)
    panels[len(years)].set_ylabel(f"Yield ({up})")
    panels[-(len(years) + 1) // 2].set_xlabel(f"SSB ({across})")
    style.legend(drawing, handles, columns=5)
    return markup.figure(
        drawing,
        caption=f"{text(name)}: single runs under each treatment (the paper's Figure 3). The "
        "large marks are the equilibria. The farthest 1% of runs may lie off the axes.",
        alt="Clouds of yield against SSB, in a row for each treatment and a column for each year.",
        label=f"fig-clouds-{markup.slug(stock)}",
    )
