"""The parts that reports/metiers.ipynb calls."""

from __future__ import annotations

import numpy as np
import pandas as pd

from catchrule.evaluation.results import Results
from catchrule.present import markup, style
from catchrule.present.logbooks.report import LogbookReport, decimals
from catchrule.present.markup import Block
from catchrule.present.numbers import exact, percent
from catchrule.present.parts import part

_MOST_SPECIES = 12
_MOST_POINTS = 1000
_MARKERS = "os^Dv"


def metiers_table(results: Results) -> Block | None:
    """Each métier's size and main species."""
    profiles = results.profiles.sort_values("share", ascending=False).query("share >= 0.005")
    leading = profiles.groupby("fleet").head(3)
    mixes = leading["species"] + " " + leading["share"].map(percent)
    table = results.metiers
    columns = {
        "Métier": table["fleet"],
        "Units": table["units"].map(exact),
        f"Share of all {results.record['measure'] or 'landings'}": table["share"].map(percent),
        "Main species": table["fleet"].map(mixes.groupby(leading["fleet"]).agg(", ".join)),
    }
    return markup.table(pd.DataFrame(columns), align="lccl")


def profiles_figure(results: Results) -> style.Drawing:
    """The mean shares of the main species in each métier."""
    shares = results.profiles.pivot(index="fleet", columns="species", values="share")
    shares = shares.loc[results.metiers["fleet"], shares.max().nlargest(_MOST_SPECIES).index]
    shares = shares.iloc[:, np.argsort(shares.to_numpy().argmax(axis=0), kind="stable")]
    species = [style.label(name, 12) for name in shares.columns]
    foot = 0.25 + 0.06 * max(map(len, species))
    drawing, [axes] = style.canvas(foot + 0.1 + 0.28 * len(shares), left=1.5, top=0.05, bottom=foot)
    axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1, edgecolors="white")
    for (row, column), share in np.ndenumerate(shares):
        if share >= 0.005:
            ink = "white" if share > 0.6 else style.INK
            middle = (column + 0.5, row + 0.5)
            axes.annotate(f"{100 * share:.0f}", middle, ha="center", va="center", color=ink)
    axes.set_xticks(np.arange(len(species)) + 0.5, species, rotation=45, ha="right")
    axes.set_yticks(np.arange(len(shares)) + 0.5, [style.label(name, 18) for name in shares.index])
    axes.invert_yaxis()
    return drawing


def components_figure(results: Results) -> style.Drawing:
    """Up to 1,000 units on the first two principal components."""
    names = list(results.metiers["fleet"])
    units = results.units.sample(min(len(results.units), _MOST_POINTS), random_state=1)
    legend = 0.2 * np.ceil(len(names) / 4)
    drawing, [axes] = style.canvas(3 + legend, left=0.75, top=0.1, bottom=0.55 + legend)
    handles = []
    for number, name in enumerate(names):
        own = units[units["fleet"] == name]
        look = {"color": style.line(number)["color"], "marker": _MARKERS[number % len(_MARKERS)]}
        points = own["component_1"], own["component_2"]
        handles += axes.plot(*points, ls="", ms=4, alpha=0.7, label=style.label(name, 18), **look)
    first, second = results.components["share"][:2].map(percent)
    axes.set(xlabel=f"Component 1 ({first} of the variance)", ylabel=f"Component 2 ({second})")
    style.legend(drawing, handles)
    return drawing


def silhouette_figure(results: Results) -> style.Drawing:
    """The silhouette of each number of groups, beside that of shuffled shares."""
    table = results.groups.set_index("groups")
    drawing, [axes] = style.canvas(2.5, top=0.1, bottom=0.75)
    lines = {"silhouette": "As recorded", "shuffled": "Shuffled, mean"}
    lines["shuffled_highest"] = "Shuffled, highest"
    handles = []
    for number, (column, name) in enumerate(lines.items()):
        handles += axes.plot(table[column], marker=".", label=name, **style.line(number))
    handles.append(axes.axvline(len(results.metiers), color=style.GREY, lw=0.8, label="Used"))
    axes.set(xlabel="Groups", ylabel="Silhouette", xticks=table.index, ylim=(0, None))
    style.legend(drawing, handles)
    return drawing


def years_table(results: Results) -> Block | None:
    """Each year clustered alone."""
    table = results.years
    columns = {
        "Year": table["year"].map(str),
        "Units": table["units"].map(exact),
        "Best number of groups": decimals(table["best_groups"], 0),
        "Its silhouette": decimals(table["silhouette"]),
        "Agreement with the year before": decimals(table["adjusted_rand"]),
    }
    return markup.table(pd.DataFrame(columns))


class MetiersReport(LogbookReport):
    """The tables and figures of the results of `catchrule.metiers`."""

    _notebook = "metiers"

    metiers_table = part(metiers_table)
    profiles_figure = part(profiles_figure)
    components_figure = part(components_figure)
    silhouette_figure = part(silhouette_figure)
    years_table = part(years_table, "years")
