"""The parts that reports/fishing-power.ipynb calls."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.stats import t

from catchrule.evaluation.results import Results
from catchrule.present import markup, style
from catchrule.present.logbooks.report import LogbookReport, decimals
from catchrule.present.markup import Block
from catchrule.present.numbers import amount, exact
from catchrule.present.parts import part

_MOST_ROWS = 30
_MOST_POINTS = 1500


def _levels(results: Results, term: str) -> pd.DataFrame:
    """With 95% limits on the power."""
    table = results.fishing_power
    freedom = len(results.residuals) - np.count_nonzero(table["se"])
    table = table[table["term"] == term].set_index("level")
    spread = np.exp(t.ppf(0.975, freedom) * table["se"])
    return table.assign(low=table["power"] / spread, high=table["power"] * spread)


def _fleets(results: Results) -> pd.DataFrame:
    """Those with most effort, by falling power."""
    effort = results.standard_effort.groupby("fleet")[["nominal", "standard"]].sum()
    table = _levels(results, results.record["fleet"]).join(effort)
    return table.nlargest(_MOST_ROWS, "nominal").sort_values("power", ascending=False)


def _figures(values: pd.Series) -> list[str]:
    """Three significant ones, with any zeros at the end."""
    return [amount(value) if not 0 < value < 100 else f"{value:#.3g}" for value in values]


def _raw_ratios(results: Results) -> pd.Series:
    """Each fleet's whole catch over its whole effort, against the same of the reference."""
    effort = results.standard_effort.groupby("fleet")["nominal"].sum()
    rates = results.catch.groupby("fleet")["catch"].sum().reindex(effort.index) / effort
    return rates / rates[results.record["references"][results.record["fleet"]]]


def power_table(results: Results) -> Block | None:
    """Each fleet's power and effort."""
    table = _fleets(results)
    columns = {results.record["fleet"].capitalize(): table.index}
    names = {"Power": "power", "Lower limit": "low", "Upper limit": "high"}
    columns |= {heading: _figures(table[column]) for heading, column in names.items()}
    columns["Raw ratio"] = _figures(_raw_ratios(results)[table.index])
    columns["Effort"] = list(table["nominal"].map(amount))
    columns["Standard effort"] = list(table["standard"].map(amount))
    return markup.table(pd.DataFrame(columns))


def power_figure(results: Results) -> style.Drawing:
    """The same powers with their limits, on a logarithmic scale."""
    table = _fleets(results)
    drawing, [axes] = style.canvas(0.7 + 0.2 * len(table), left=1.9, top=0.05)
    rows = np.arange(len(table))
    axes.axvline(1, color=style.GREY, linewidth=0.7)
    axes.hlines(rows, table["low"], table["high"], color=style.BLUE)
    axes.plot(table["power"], rows, "o", color=style.BLUE, markersize=4)
    axes.set(xscale="log", xlabel="Fishing power", ylim=(len(table) - 0.5, -0.5))
    is_wide = table["high"].max() > 300 * table["low"].min()
    axes.xaxis.set_major_locator(LogLocator(subs=[1] if is_wide else [1, 2, 5]))
    axes.xaxis.set_minor_formatter(NullFormatter())
    style.scaled_axis(axes.xaxis)
    style.row_names(axes, [style.label(name, 26) for name in table.index])
    return drawing


def years_figure(results: Results) -> style.Drawing | None:
    """The index of abundance, and all fleets' effort. None unless year is a factor."""
    index = _levels(results, "year").rename(index=int)
    if len(index) < 2:
        return None
    drawing, [left, right] = style.canvas(2.5, 1, 2, bottom=0.55, gap=(0.95, 0))
    left.vlines(index.index, index["low"], index["high"], color=style.BLUE, linewidth=1)
    left.plot(index["power"], "o-", color=style.BLUE, markersize=4)
    left.set(title="Index of abundance", ylim=(0, None))
    effort = results.standard_effort.groupby("year")[["nominal", "standard"]].sum()
    handles = []
    for number, (column, name) in enumerate(
        {"nominal": "Effort", "standard": "Standard effort"}.items(), 1
    ):
        handles += right.plot(effort[column], label=name, **style.line(number))
    right.set(title="Effort of all fleets", ylim=(0, None))
    style.scaled_axis(right.yaxis)
    for axes in (left, right):
        style.year_axis(axes.xaxis)
    style.legend(drawing, handles)
    return drawing


def slopes_table(results: Results) -> Block | None:
    """The coefficients of the logs of the covariates, and of effort if that is free."""
    table = results.fishing_power[1:].query("power.isna()")
    columns = {"Term": list(table["term"]), "Coefficient": decimals(table["estimate"], 3)}
    return markup.table(pd.DataFrame(columns | {"Standard error": decimals(table["se"], 3)}))


def tests_table(results: Results) -> Block | None:
    """The F test of each term, and of each finer grouping."""
    fleet = results.record["fleet"]
    rows = [
        (
            f"Splitting each {fleet} by {row.term}" if row.test == "finer" else row.term,
            amount(row.f),
            f"{exact(row.df)} and {exact(row.residual_df)}",
            "<0.001" if row.p < 0.001 else f"{row.p:.3f}",
        )
        for row in results.tests.itertuples()
    ]
    return markup.table(
        pd.DataFrame(rows, columns=["Term", "F statistic", "Degrees of freedom", "p"])
    )


def residuals_figure(results: Results) -> style.Drawing:
    """Up to 1,500 residuals against the fit, and the spread of them all."""
    table = results.residuals
    some = table.sample(min(len(table), _MOST_POINTS), random_state=1)
    drawing, [left, right] = style.canvas(2.4, 1, 2, top=0.1, gap=(0.3, 0), sharey=True)
    left.plot(some["fitted"], some["residual"], ".", color=style.BLUE, markersize=3, alpha=0.4)
    left.axhline(0, color=style.GREY, linewidth=0.7)
    left.set(xlabel="Fitted ln catch", ylabel="Residual")
    right.hist(table["residual"], 40, orientation="horizontal", color=style.BLUE, lw=0)
    right.set(xlabel="Records")
    return drawing


class PowerReport(LogbookReport):
    """The tables and figures of the results of `catchrule.fishing_power`."""

    _notebook = "fishing-power"

    power_table = part(power_table)
    power_figure = part(power_figure)
    years_figure = part(years_figure)
    slopes_table = part(slopes_table)
    tests_table = part(tests_table)
    residuals_figure = part(residuals_figure)
