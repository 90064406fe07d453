"""The state of the stock: its history, reference points and next year's catch scenarios."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from catchrule.conditioning.reference_points import DERIVED, PROXY
from catchrule.present import markup, style
from catchrule.present.findings import side
from catchrule.present.markup import Block
from catchrule.present.numbers import MISSING, amount, capital, change, exact, listed, ratio, risk
from catchrule.present.stock.findings import StockFindings
from catchrule.rounding import GAP
from catchrule.rules.quantities import F_POINTS, TONNE_POINTS

_F_NAMES = F_POINTS | {
    "fmsy_equilibrium": "Best F, steady recruitment",
    "fmsy_stochastic": "Best F, variable recruitment",
    "fmsy_lower": "Its range, lower end",
    "fmsy_upper": "Its range, upper end",
    "fp05": "Highest safe constant F",
    "fp05_btrigger": "Fp.05",
}
_MEANINGS = {  # of the points that advice refers to
    "blim": "The limit of SSB, below which recruitment is at risk",
    "bpa": "An SSB that is safely above Blim, given errors of assessment",
    "btrigger": "The SSB below which F is usually reduced",
    "fmsy": "The F for the maximum sustainable yield (MSY)",
    "fpa": "The highest F that advice should allow",
    "flim": "The limit of F, which is taken to lead to Blim",
    "status_quo": "The recent F",
}
_TONNE_NAMES = TONNE_POINTS | {"last_advice": "last advice"}
_OTHER_NAMES = {
    "reference_length": "reference length",
    "harvest_rate": "harvest rate",
}


def status(found: StockFindings, in_full: bool = False) -> str:
    """Sentences on where the stock last stood against its reference points.

    Parameters
    ----------
    in_full : bool
        Spell out SSB and F, for their first use.
    """
    biomass = "Spawning stock biomass (SSB)" if in_full else "SSB"
    mortality = "Fishing mortality (F)" if in_full else "F"
    sentences = []
    if ssb := found.latest("ssb"):
        names = ("blim", "btrigger" if "btrigger" in found.points else "bpa")
        words = [_ssb_against(found, ssb[1], name) for name in names if name in found.points]
        sentences.append(_stood(f"{biomass} in {ssb[0]} was {exact(ssb[1])}{GAP}t", words))
    if f := found.latest("fbar"):
        words = [_f_against(found, f[1], name) for name in ("fmsy", "flim") if name in found.points]
        sentences.append(_stood(f"{mortality} in {f[0]} was {ratio(f[1])}", words))
    if catch := found.latest("catch"):
        sentences.append(f"The catch in {catch[0]} was {exact(catch[1])}{GAP}t.")
    return " ".join(sentences)


def _ssb_against(found: StockFindings, ssb: float, name: str) -> str:
    level = found.points[name]
    proxy = "the proxy " if found.references.loc[name, "kind"] == PROXY else ""
    return f"{side(ssb, level)} {proxy}{TONNE_POINTS[name]} ({exact(level)}{GAP}t)"


def _f_against(found: StockFindings, f: float, name: str) -> str:
    level = found.points[name]
    just = "just " if ratio(f) == ratio(level) and abs(f - level) > 1e-9 * level else ""
    limit = "its limit " if name == "flim" else ""
    return f"{just}{side(f, level)} {limit}{F_POINTS[name]} ({ratio(level)})"


def _stood(fact: str, comparisons: list[str]) -> str:
    return f"{fact}, {listed(comparisons)}." if comparisons else f"{fact}."


def index_figure(found: StockFindings) -> style.Drawing:
    """The biomass index by year, and the series that it is the mean of."""
    rows = found.tables["index_series"]
    series = rows.pivot(index="year", columns="index", values="value")[rows["index"].unique()]
    index = found.tables["index"].set_index("year")["value"]
    several = series.shape[1] > 1
    drawing, [axes] = style.canvas(2.4, left=0.7, right=1.9 if several else 0.15)
    keys = axes.plot(index, color=style.INK, lw=2, marker="o", ms=3, label="Mean", zorder=3)
    for place, name in enumerate(series.columns[:8] if several else ()):
        keys += axes.plot(series[name], lw=1, label=style.label(name, 18), **style.line(place))
    scaled = several or found.settings.index.standardise is not None
    title = "Biomass index " + ("(relative to its mean)" if scaled else "(the survey's own units)")
    axes.set(ylim=(0, None), xlabel="Year", title=title)
    style.year_axis(axes.xaxis, 6)
    style.scaled_axis(axes.yaxis)
    if several:
        axes.legend(handles=keys, loc="center left", bbox_to_anchor=(1.02, 0.5))
    return drawing


def history_figure(found: StockFindings) -> style.Drawing | None:
    """Past catch, recruitment, F and SSB, with reference points."""
    history = found.tables["history"].set_index("year")
    points = found.points
    present = [n for n in ("catch", "recruitment", "fbar", "ssb") if history[n].notna().any()]
    if not present or len(history) < 2:
        return None
    rows, columns = (2, 2) if len(present) == 4 else (1, len(present))
    drawing, panels = style.canvas(
        1.25 * rows + 0.55, rows, columns, left=0.5, top=0.22, bottom=0.5, gap=(0.55, 0.55)
    )
    lines = []
    span = range(int(history.index[0]), int(history.index[-1]) + 1)
    for axes, name in zip(panels, present, strict=True):
        values = history[name].reindex(span)  # so that a gap shows as one
        if name in ("catch", "recruitment"):
            edges = np.append(span, span.stop) - 0.5
            axes.stairs(values.fillna(0), edges, fill=True, color=style.BLUE, alpha=0.55)
        else:
            axes.plot(span, values, color=style.BLUE, marker="." if values.isna().sum() > 2 else "")
        axes.set_xlim(span.start - 1, span.stop)
        if name == "fbar" and "fmsy" in points:
            lines.append(axes.axhline(points["fmsy"], lw=1.1, label="Fmsy", **style.line(2)))
        if name == "ssb":
            lines += style.reference_lines(axes, biomass_levels(points))
        axes.set_ylim(bottom=0)
        style.year_axis(axes.xaxis)
        axes.set_title(_panel_title(found, axes, name))
    if lines:
        style.legend(drawing, lines)
    return drawing


def biomass_levels(points: Mapping[str, float]) -> dict[str, float]:
    return {TONNE_POINTS[name]: points[name] for name in ("blim", "btrigger") if name in points}


def _panel_title(found: StockFindings, axes: style.Axes, name: str) -> str:
    highest = axes.get_ylim()[1]
    ages = found.settings.fbar_ages
    if name == "fbar":
        return f"F (ages {ages[0]}–{ages[1]}, per year)" if ages else "F (per year)"
    if name == "recruitment":
        return f"Recruitment ({style.recruit_axis(axes.yaxis, highest)})"
    return f"{'SSB' if name == 'ssb' else 'Catch'} ({style.tonne_axis(axes.yaxis, highest)})"


def reference_table(found: StockFindings) -> Block | None:
    """The reference points that advice refers to, with what each means and where it is from."""
    rows = _points(found)
    if "ages" in found.tables:
        rows = rows[rows.index.isin(_MEANINGS)]
    if rows.index.isin(_MEANINGS).any():
        rows.insert(2, "Meaning", rows.index.map(_MEANINGS).fillna(""))
    return markup.table(rows, align="lr".ljust(rows.shape[1], "l"))


def estimates_table(found: StockFindings) -> Block | None:
    """The further points that the model gives."""
    rows = _points(found)
    return markup.table(rows[~rows.index.isin(_MEANINGS)], align="lrl")


def _points(found: StockFindings) -> pd.DataFrame:
    bases = found.references["basis"]
    modelled = "ages" in found.tables
    hidden = {"last_catch", "harvest_rate"} if modelled else set()
    if bases.get("fmsy") == bases.get("fmsy_equilibrium"):
        hidden.add("fmsy_equilibrium")
    rows = {}
    for key, name in (_TONNE_NAMES | _F_NAMES | _OTHER_NAMES).items():
        if key not in bases or key in hidden:
            continue
        if key not in found.points:
            shown = MISSING
        elif key in _TONNE_NAMES:
            form = amount if modelled and found.references.loc[key, "kind"] == DERIVED else exact
            shown = f"{form(found.points[key])}{GAP}t"
        else:
            shown = (ratio if key in _F_NAMES else amount)(found.points[key])
        rows[key] = (capital(name), shown, capital(bases[key]))
    return pd.DataFrame(rows.values(), list(rows), ["Point", "Value", "Basis"])


def catch_scenarios_table(found: StockFindings) -> Block | None:
    """The catch in the first TAC year, and the SSB after it, under each option."""
    rows = found.tables["catch_scenarios"]
    year = int(rows["year"].max())
    options = rows[rows["year"] == year]
    low = options["next_ssb"] < found.points["blim"] * (1 - 1e-9)
    marked = (options["option"] == "ices") & low.all()  # the rule's variant would advise zero
    names = options["basis"].map(capital) + np.where(marked, f"{GAP}†", "")
    cells = {"Option": names, "F": options["fbar"].map(ratio)}
    for part in ("catch", "landings", "discards") if options["discards"].any() else ("catch",):
        cells[f"{part.capitalize()} (t)"] = options[part].map(exact)
    if options["catch_change"].notna().any():
        cells[f"{found.catch.capitalize()} change"] = options["catch_change"].map(change)
    if options["ssb"].nunique() > 1:  # fishing comes before spawning
        cells[f"SSB {found.calendar_year(year)} (t)"] = options["ssb"].map(exact)
    cells[f"SSB {found.calendar_year(year + 1)} (t)"] = options["next_ssb"].map(exact)
    cells["SSB change"] = (options["next_ssb"] / options["ssb"] - 1).map(change)
    if options["risk"].notna().any():
        limit = found.standard.threshold
        cells["Chance below Blim"] = options["risk"].map(lambda value: risk(value, limit))
        shading = {"Chance below Blim": [-2 if value > limit else 0 for value in options["risk"]]}
    else:
        cells["Below Blim"] = ["yes" if below else "no" for below in low]
        shading = {"Below Blim": [-2 if below else 0 for below in low]}
    return markup.table(pd.DataFrame(cells), shading=shading)


def yield_figure(found: StockFindings) -> style.Drawing:
    """Yield and SSB against constant F, at equilibrium and in the stochastic scan."""
    steady, scan = found.tables["equilibrium"], found.tables.get("scan")
    points = found.points
    drawing, panels = style.canvas(
        2.3, 1, 2 if scan is None else 3, left=0.45, bottom=0.8, gap=(0.55, 0)
    )
    keys = panels[0].plot(steady["fbar"], steady["catch"], color=style.INK, label="Equilibrium")
    panels[1].plot(steady["fbar"], steady["ssb"], color=style.INK)
    highest = steady["fbar"].max()
    if scan is not None:
        f = scan["fbar"]
        highest = f.max()
        keys += panels[0].plot(f, scan["median_catch"], color=style.BLUE, label="Simulated")
        panels[1].fill_between(f, scan["ssb_q05"], scan["ssb_q95"], alpha=0.2, lw=0)
        panels[1].plot(f, scan["ssb_q50"], color=style.BLUE)
        panels[2].plot(f, scan["risk"], color=style.BLUE)
        panels[2].axhline(found.standard.threshold, color=style.GREY, lw=1.1)
        panels[2].set_title("Years below Blim")
        style.percent_axis(panels[2].yaxis)
    keys += style.reference_lines(panels[1], {"Blim": points["blim"]})
    if points.get("fmsy", highest) < highest:
        marks = [a.axvline(points["fmsy"], lw=1.1, label="Fmsy", **style.line(2)) for a in panels]
        keys.append(marks[0])
    for axes in panels:
        axes.set(xlim=(0, highest), ylim=(0, None), xlabel="F (per year)")
        axes.locator_params(axis="x", nbins=4)
    for axes, title in zip(panels, (found.catch.capitalize(), "SSB"), strict=False):
        axes.set_title(f"{title} ({style.tonne_axis(axes.yaxis, axes.get_ylim()[1])})")
    style.legend(drawing, keys)
    return drawing
