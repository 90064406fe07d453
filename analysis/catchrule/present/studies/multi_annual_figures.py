"""Our versions of Marchal and Horwood's seven figures."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from catchrule.present import markup, style
from catchrule.present.markup import Content
from catchrule.present.studies.report import rows
from catchrule.studies.multi_annual_tacs import EXAMPLE_INTERVAL, EXAMPLE_THETA, THETAS

_THETA = "Θ, the target SSB over Blim"
_METHODS = {"first_year": "Method I", "last_year": "Method II"}


def equilibrium(curve: pd.DataFrame) -> Content:
    drawing, (catch, f) = style.canvas(2.4, columns=2)
    catch.plot(curve["theta"], curve["catch"])
    catch.set_title(f"Catch ({style.tonne_axis(catch.yaxis, curve['catch'].max())})")
    f.plot(curve["theta"], curve["fbar"])
    f.set_title("Fbar")
    for axes in (catch, f):
        axes.set(xlabel=_THETA, xlim=(0, None), ylim=(0, None))
    return markup.figure(
        drawing,
        caption="Catch and F at equilibrium with mean recruitment (the paper's Figure 1).",
        alt="Two curves against the target SSB: equilibrium catch, and the F that gives it.",
        label="fig-equilibrium",
    )


def two_methods(example: pd.DataFrame, blim: float) -> Content:
    drawing, panels = style.canvas(
        4.7, 4, 2, bottom=0.7, gap=(0.2, 0.33), sharex=True, sharey="row"
    )
    for column, (aim, method) in enumerate(_METHODS.items()):
        run = rows(example, aim=aim).set_index("year")
        ssb, error, catch, f = panels[column::2]
        seen = ssb.plot(run["perceived_ssb"], color=style.ORANGE, lw=0.8, label="Estimated SSB")
        true = ssb.plot(run["ssb"], lw=1, color=style.BLUE, label="True stock")
        limit = style.reference_lines(ssb, {"Blim": blim})
        error.plot(run["perceived_ssb"] / run["ssb"], lw=0.8, color=style.ORANGE)
        catch.plot(run["catch"], lw=1, drawstyle="steps-mid")
        f.plot(run["fbar"], lw=1)
        ssb.set_title(f"{method}: SSB ({style.tonne_axis(ssb.yaxis, example['ssb'].max())})")
        error.set_title("Estimated over true SSB")
        catch.set_title(f"Catch ({style.tonne_axis(catch.yaxis, example['catch'].max())})")
        f.set(title="Fbar", xlabel="Year")
        style.year_axis(f.xaxis)
    style.legend(drawing, [*true, *seen, *limit])
    return markup.figure(
        drawing,
        caption=f"The first run under each method, with Θ = {EXAMPLE_THETA} and a "
        f"{EXAMPLE_INTERVAL}-year TAC (the paper's Figure 2).",
        alt="SSB, its estimation error, catch and F by year, with a column for each method.",
        label="fig-methods",
    )


def _by_theta(
    tables: Mapping[str, pd.DataFrame], caption: str, label: str, unit: str = ""
) -> Content:
    """A panel for each title, with a line for each interval."""
    drawing, panels = style.canvas(2.55, columns=len(tables), bottom=0.72)
    for axes, (title, table) in zip(panels, tables.items(), strict=True):
        lines = [
            axes.plot(table[interval], label=f"Φ = {interval}", **style.line(number))[0]
            for number, interval in enumerate(table)
        ]
        axes.set(xlabel=_THETA, xlim=(0, THETAS[-1]), title=title + _unit(axes, table, unit))
    style.legend(drawing, lines, columns=len(lines))
    alt = f"{' and '.join(tables)}, against the target SSB, with a line for each TAC interval."
    return markup.figure(drawing, caption=caption, alt=alt, label=label)


def _unit(axes: Axes, table: pd.DataFrame, unit: str) -> str:
    if unit == "%":
        style.percent_axis(axes.yaxis)
    return f" ({style.tonne_axis(axes.yaxis, table.max(axis=None))})" if unit == "t" else ""


def failures(by: Mapping[str, pd.DataFrame]) -> Content:
    tables = {"β1: the TAC is zero": by["beta1"], "β2: F is at its cap": by["beta2"]}
    caption = "The share of years with each failure (the paper's Figure 3)."
    return _by_theta(tables, caption, "fig-failures", "%")


def risks(by: Mapping[str, pd.DataFrame]) -> Content:
    tables = {"π1: runs ever below Blim": by["prob2"], "π2: years below Blim": by["prob1"]}
    caption = "The two risks (the paper's Figure 4). Φ is the TAC's interval in years."
    return _by_theta(tables, caption, "fig-risks", "%")


def ssb_over_target(ratio: pd.DataFrame) -> Content:
    caption = "How near the mean SSB comes to its target (the paper's Figure 5)."
    return _by_theta({"Mean SSB over target SSB": ratio}, caption, "fig-ssb")


def catches(by: Mapping[str, pd.DataFrame]) -> Content:
    tables = {"Mean catch": by["mean_catch"], "Standard deviation": by["sd_catch"]}
    caption = "The catch over all years and runs (the paper's Figures 6 and 7)."
    return _by_theta(tables, caption, "fig-catches", "t")
