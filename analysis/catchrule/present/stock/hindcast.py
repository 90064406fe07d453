"""The model against the stock's own past."""

from __future__ import annotations

from catchrule.performance.skill import SCORED_YEARS, stock_scores
from catchrule.present import style
from catchrule.present.numbers import listed, ratio
from catchrule.present.stock.findings import StockFindings


def hindcast_outcome(found: StockFindings, brief: bool = False) -> str:
    """A sentence on how often real SSB lay in the hindcast's band, and how far off it was.

    Parameters
    ----------
    brief : bool
        Say only how far off it was.
    """
    scores = stock_scores(found.tables["hindcast"]).sort_values("origin")
    origins = listed(map(str, scores["origin"]))
    ratios = listed(map(ratio, scores["ratio"]))
    if brief:
        return f"Tested on the past from {origins}, the model gave {ratios} times the real SSB."
    years = scores["years"].sum()
    inside = years - scores["below"].sum() - scores["above"].sum()
    return (
        f"Started from the data up to {origins} and fished at the F that followed, the model’s 90% "
        f"band held the real SSB in {inside} of the {years} years that are scored, and its median "
        f"was {ratios} times the real."
    )


def hindcast_figure(found: StockFindings) -> style.Drawing:
    """The band of SSB simulated from each origin, beside the real SSB."""
    origins = found.tables["hindcast"].query("quantity == 'ssb'").groupby("origin")
    past = found.tables["history"].set_index("year")["ssb"]
    drawing, panels = style.canvas(
        2.2, 1, len(origins), left=0.55, bottom=0.6, gap=(0.3, 0), sharey=True
    )
    for axes, (origin, rows) in zip(panels, origins, strict=True):
        years = rows["year"]
        scored = rows[-SCORED_YEARS:]
        band = axes.fill_between(years, rows["q05"], rows["q95"], alpha=0.2, lw=0, label="90% band")
        keys = axes.plot(past.loc[origin - 10 : years.max()], color=style.INK, label="Real")
        keys += axes.plot(
            scored["year"], scored["real"], "o", color=style.INK, ms=4, label="Scored"
        )
        keys += axes.plot(years, rows["q50"], "--", color=style.BLUE, label="Simulated median")
        keys += style.reference_lines(axes, {"Blim": found.points["blim"]})
        style.year_axis(axes.xaxis)
    unit = style.tonne_axis(axes.yaxis, axes.get_ylim()[1])
    axes.set_ylim(0, None)
    for axes, origin in zip(panels, origins.groups, strict=True):
        axes.set_title(f"SSB ({unit}), from {origin}")
    style.legend(drawing, [band, *keys], columns=5)
    return drawing
