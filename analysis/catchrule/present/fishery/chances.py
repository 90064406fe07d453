"""Each stock's Kobe plot, and the chance that its F is above Fmsy."""

from __future__ import annotations

from catchrule.inputs.fishery_settings import BASELINE
from catchrule.present import fans, style
from catchrule.present.fishery.findings import FisheryFindings
from catchrule.present.markup import text
from catchrule.present.numbers import listed, percent


def overfishing(found: FisheryFindings) -> str:
    """Sentences on the chance in the last year, under the favoured measure and the baseline."""
    table = found.base("kobe")
    last = table[table["year"] == found.calendar[-1]]

    def chances(measure: str) -> str:
        rows = last[last["candidate"] == measure].itertuples()
        return listed(f"{percent(row.above_fmsy)} for {text(row.stock)}" for row in rows)

    words = (
        f"Under {found.short(found.favourite)}, the chance that F is above Fmsy in "
        f"{found.year('all')} is {chances(found.favourite)}."
    )
    if found.favourite == BASELINE:
        return words
    return f"{words} Under the baseline it is {chances(BASELINE)}."


def kobe_figure(found: FisheryFindings) -> style.Drawing:
    """F over Fmsy against SSB over Btrigger under the favoured measure, for each stock."""
    stocks = list(found.tables["kobe"]["stock"].unique())
    across = min(len(stocks), 3)
    drawing, panels = style.panels(
        len(stocks), across, 1.95, 0.6, left=0.6, bottom=0.8, gap=(0.45, 0.75)
    )
    keys = []
    for place, (axes, stock) in enumerate(zip(panels, stocks, strict=True)):
        keys.append(fans.kobe(found, axes, found.course(stock), found.points(stock)))
        axes.set(title=style.label(stock, 22), ylabel="" if place % across else "F / Fmsy")
    style.legend(drawing, max(keys, key=len))
    return drawing
