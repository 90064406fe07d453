"""The assessment: as the rules met it in the simulation, and as fitted to the real data."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from catchrule.present import style
from catchrule.present.markup import text
from catchrule.present.numbers import amount, between, listed, percent, ratio, whole
from catchrule.present.stock.findings import StockFindings
from catchrule.rounding import GAP

_INDICES_A_FIGURE = 4
_LOG_AREA, _STANDARDISED_AREA = 30, 9  # of the bubble of a residual of 1, in square points
_HIGHEST = 5  # ratio of perceived to true that is drawn
_QUANTITIES = {"ssb": "SSB", "fbar": "F", "recruitment": "recruitment"}


def failed_fits(found: StockFindings) -> str | None:
    """A sentence on how often the simulated assessment failed, or None if no rule used one."""
    shares = found.statistic("assessment_failed", "all")[found.choice.rules.index].dropna()
    if shares.empty or found.settings.assessment is None:
        return None
    simulation = found.simulation
    failures = (shares * simulation.replicates * simulation.years).round()
    each = simulation.replicates * len(found.calendar[:: found.settings.assessment.interval])
    fits = f"{whole(each * len(shares))} fits for the rules in the base case"
    if not failures.any():
        return f"None of the {fits} failed."
    worst = f"{percent(failures.max() / each, 1)} under {found.short(failures.idxmax())}"
    return f"Of {fits}, {whole(failures.sum())} failed; the highest share was {worst}."


def _perceived(found: StockFindings) -> dict[str, pd.DataFrame]:
    """Perceived over true SSB and F under the first rule that has errors in them, if any does."""
    assessment = found.settings.assessment
    observation = found.settings.observation
    has_errors = observation.cv or observation.bias or (assessment and assessment.in_loop)
    has_errors = has_errors or (found.record["model"].get("on_fit") or {}).get("measured")
    rows = found.base("trajectories")
    rows = rows[rows["quantity"].str.startswith("perceived_over_true")]
    name = next((name for name in found.ranked if name in set(rows["candidate"])), None)
    if not has_errors or name is None or found.simulation.years < 3:
        return {}
    rows = rows[rows["candidate"] == name]
    return {key: rows[rows["quantity"] == f"perceived_over_true_{key}"] for key in ("ssb", "fbar")}


def perception_figure(found: StockFindings) -> style.Drawing | None:
    """Fan charts of perceived over true SSB and F."""
    if not (ratios := _perceived(found)):
        return None
    drawing, panels = style.canvas(2.1, 1, 2, left=0.5, gap=(0.6, 0))
    for axes, (quantity, own) in zip(panels, ratios.items(), strict=True):
        style.fan(axes, own["year"], own)
        axes.axhline(1, color=style.INK, lw=0.8)
        top = min(max(own["q95"].max(), 1.1) * 1.05, _HIGHEST)
        axes.set(title=f"Perceived over true {_QUANTITIES[quantity]}", xlabel="Year", ylim=(0, top))
        style.year_axis(axes.xaxis)
    return drawing


def perception_errors(found: StockFindings) -> str | None:
    """Sentences on the rule and the median ratios in `perception_figure`."""
    if not (ratios := _perceived(found)):
        return None
    typical = (
        f"{between(ratio(own['q50'].min()), ratio(own['q50'].max()))} for {_QUANTITIES[quantity]}"
        for quantity, own in ratios.items()
    )
    rule = found.short(ratios["ssb"]["candidate"].iloc[0])
    words = f"Over the years under {rule}, the median ratio is {listed(typical)}."
    if any(own["q95"].max() > _HIGHEST for own in ratios.values()):
        words += f" Ratios above {_HIGHEST} are off the scale."
    return words


def intervals_figure(found: StockFindings) -> style.Drawing:
    """SSB, F and recruitment as fitted to the real data, with their 95% limits."""
    table = found.tables["intervals"]
    drawing, panels = style.canvas(2.1, 1, 3, left=0.45, right=0.2, gap=(0.55, 0))
    for axes, quantity in zip(panels, _QUANTITIES, strict=True):
        own = table[table["quantity"] == quantity]
        axes.fill_between(own["year"], own["low"], own["high"], color=style.BLUE, alpha=0.25, lw=0)
        axes.plot(own["year"], own["estimate"], color=style.BLUE, lw=1.2)
        axes.set_ylim(top=1.05 * min(own["high"].max(), 2 * own["estimate"].max()) or None)
    _label_history(panels)
    return drawing


def last_intervals(found: StockFindings) -> str:
    """A sentence on the last estimates of SSB and F, and their limits."""
    last = found.tables["intervals"].groupby("quantity").last()
    words = []
    for quantity, form, unit in (("ssb", amount, f"{GAP}t"), ("fbar", ratio, "")):
        row = last.loc[quantity]
        limits = between(form(row["low"]), form(row["high"]))
        estimate = f"{form(row['estimate'])}{unit} ({limits})"
        words.append(f"{_QUANTITIES[quantity]} in {row['year']:.0f} is {estimate}")
    return f"{', and '.join(words)}."


def residual_figures(found: StockFindings) -> list[style.Drawing]:
    """Bubble plots of the real data's residuals by year and age, four fleets to a figure."""
    table = found.tables["residuals"]
    if "standardised" in table:
        table = table.assign(residual=table["standardised"], area=_STANDARDISED_AREA)
    else:
        table = table.assign(area=_LOG_AREA)
    indices = list(table.dropna(subset="residual").groupby("index", sort=False))
    starts = range(0, len(indices), _INDICES_A_FIGURE)
    return [_residuals(indices[n : n + _INDICES_A_FIGURE], n) for n in starts]


def _residuals(shown: list[tuple[str, pd.DataFrame]], number: int) -> style.Drawing:
    columns = min(len(shown), 2)
    drawing, panels = style.panels(len(shown), columns, 1.55, 0.25, left=0.55, gap=(0.5, 0.55))
    for axes, (name, own) in zip(panels, shown, strict=True):
        if own["age"].isna().all():
            axes.bar(own["year"], own["residual"], color=style.BLUE, lw=0)
            axes.axhline(0, color=style.INK, lw=0.8)
            axes.set_ylabel("Residual")
        else:
            _bubbles(axes, own)
        axes.set_title(style.label(name, 36))
        style.year_axis(axes.xaxis)
    for axes in panels[::columns]:
        axes.set_ylabel(axes.get_ylabel() or "Age")
    panels[-1].set_xlabel("Year")
    largest = ratio(max(own["residual"].abs().max() for _, own in shown))
    names = listed(text(name) for name, _ in shown)
    drawing.subject = f"The residuals of {names}; the largest is {largest}."
    drawing.suffix = str(number)
    return drawing


def _bubbles(axes: style.Axes, own: pd.DataFrame) -> None:
    for above, look in ((True, {"c": style.BLUE}), (False, {"c": "none", "ec": style.RED})):
        part = own[(own["residual"] > 0) == above]
        areas = part["area"] * part["residual"].abs().clip(upper=6)
        axes.scatter(part["year"], part["age"], areas, linewidths=0 if above else 0.8, **look)
    axes.set_ylim(own["age"].min() - 0.7, own["age"].max() + 0.7)
    style.year_axis(axes.yaxis)


def retrospective_figure(found: StockFindings) -> style.Drawing | None:
    """SSB, F and recruitment as fitted to all the real data, and without the last years."""
    runs = found.tables["retrospective"]
    if not runs["peel"].any():
        return None
    runs = runs[
        (runs["year"] > runs["year"].max() - 15) & (runs["converged"] | (runs["peel"] == 0))
    ]
    drawing, panels = style.canvas(2.1, 1, 3, left=0.45, right=0.2, gap=(0.55, 0))
    for axes, quantity in zip(panels, _QUANTITIES, strict=True):
        for peel, run in runs.dropna(subset=quantity).groupby("peel"):
            look = {"color": style.SKY, "lw": 1} if peel else {"color": style.INK, "zorder": 3}
            axes.plot(run["year"], run[quantity], marker="o", ms=3, markevery=[-1], **look)
    _label_history(panels)
    return drawing


def _label_history(panels: Sequence[style.Axes]) -> None:
    for axes in panels:
        axes.set(ylim=(0, None), xlabel="Year")
        style.year_axis(axes.xaxis, 4)
    ssb, f, recruits = panels
    ssb.set_title(f"SSB ({style.tonne_axis(ssb.yaxis, ssb.get_ylim()[1])})")
    f.set_title("F (per year)")
    recruits.set_title(f"Recruits ({style.recruit_axis(recruits.yaxis, recruits.get_ylim()[1])})")
