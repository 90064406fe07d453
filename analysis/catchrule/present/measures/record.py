"""Each stock's past, beside its future under the favoured measure."""

import math

import pandas as pd

from catchrule.present import markup
from catchrule.present.markup import Block, text
from catchrule.present.measures.findings import RECENT_YEARS, MeasureFindings
from catchrule.present.numbers import MISSING, amount, change, exact, listed, ratio


def state_table(found: MeasureFindings) -> Block | None:
    """Each stock's first TAC under the favoured measure, the catches up to it, and its SSB."""
    rows = []
    last, first = found.calendar[0] - 1, found.first_year
    for stock in found.stocks:
        catch = found.median(stock, "catch")
        tac = found.decision(stock)["first_tac"][found.favourite]
        cells = {"Stock": stock, f"TAC for {found.calendar_year(first)} (t)": amount(tac)}
        for year in catch.index.intersection([first, first - 1]).sort_values(ascending=False):
            cells[f"Catch in {found.calendar_year(year)} (t)"] = amount(catch[year])
        real = found.history(stock)["catch"].get(last, math.nan)
        cells[f"Real catch in {last} (t)"] = amount(real)
        cells[f"SSB in {found.year(1)} (t)"] = amount(found.median(stock, "ssb").iloc[0])
        cells["Blim (t)"] = exact(found.facts["blim"][stock])
        rows.append(cells)
    return _without_blanks(pd.DataFrame(rows))


def _without_blanks(frame: pd.DataFrame) -> Block | None:
    return markup.table(frame.loc[:, (frame != MISSING).any()])


def _levels(found: MeasureFindings, quantity: str) -> pd.DataFrame:
    """By stock: the highest on record, the recent mean and the future mean."""
    rows = found.base("performance")
    statistic = "mean_f" if quantity == "fbar" else f"mean_{quantity}"
    rows = rows[(rows["candidate"] == found.favourite) & (rows["statistic"] == statistic)]
    future = rows[rows["horizon"] == found.standard.horizon].set_index("stock")["value"]
    past = pd.DataFrame({stock: found.history(stock)[quantity] for stock in found.stocks})
    recent = past[past.index >= found.calendar[0] - RECENT_YEARS]
    levels = {"highest": past.max(), "recent": recent.mean(), "future": future}
    return pd.DataFrame(levels).loc[found.stocks]


def record_table(found: MeasureFindings) -> Block | None:
    """Each stock's SSB, catch and F in the past, beside those under the favoured measure."""
    if recent_years(found) is None:
        return None
    columns = {
        f"{word}, {when} (t)": values.map(amount)
        for word, quantity in (("SSB", "ssb"), ("Catch", "catch"))
        for when, values in _levels(found, quantity).items()
    }
    f = _levels(found, "fbar")
    columns |= {f"F, {when}": f[when].map(ratio) for when in ("recent", "future")}
    return _without_blanks(pd.DataFrame(columns).reset_index(names="Stock"))


def against_the_record(found: MeasureFindings) -> str | None:
    """Sentences on how the future catch and SSB compare with the past."""
    catch = _levels(found, "catch").query("recent > 0")
    if catch.empty:
        return None
    gains = catch["future"] / catch["recent"] - 1
    words = (
        f"Under {found.short(found.favourite)}, the mean catch in {found.span()} differs from "
        f"that of {recent_years(found)} by "
        f"{listed(f'{change(gain)} for {text(stock)}' for stock, gain in gains.items())}."
    )
    ssb = _levels(found, "ssb").query("future > highest > 0")
    if ssb.empty:
        return words
    times = ssb["future"] / ssb["highest"]
    beyond = listed(f"{ratio(each)} times for {text(stock)}" for stock, each in times.items())
    return (
        f"{words} **Mean SSB is above the highest on record:** {beyond}. "
        "Growth and survival may be poorer in so large a stock."
    )


def recent_years(found: MeasureFindings) -> str | None:
    """Those of the last ten before the simulation that any stock's history has, if any."""
    years = {year for stock in found.stocks for year in found.history(stock).index}
    recent = [year for year in years if year >= found.calendar[0] - RECENT_YEARS]
    return "–".join(map(str, sorted({min(recent), max(recent)}))) if recent else None
