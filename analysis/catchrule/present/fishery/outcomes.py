"""The tables and figures of what each measure does to the stocks and the fleets."""

from __future__ import annotations

import pandas as pd

from catchrule.inputs.fishery_settings import ALL_FLEETS, BASELINE
from catchrule.present import style
from catchrule.present.fishery.findings import TERMS, FisheryFindings, relative
from catchrule.present.markup import Block, text
from catchrule.present.numbers import MISSING, amount, change, exact, percent, ratio
from catchrule.rounding import GAP

_MOST_PANELS = 12


def stock_tables(found: FisheryFindings) -> list[Block]:
    """For each stock, its risk, catch and stability under each measure."""
    forms = {
        "Risk": (found.standard.statistic, found.risk),
        "Catch (t)": ("mean_catch", amount),
        "Mean change": ("catch_variation", percent),
    }
    tables = []
    for stock, facts in found.facts.iterrows():
        columns = {
            f"{heading}, {term}": found.of_stock(stock, term, statistic).map(form)
            for heading, (statistic, form) in forms.items()
            for term in TERMS
        }
        columns["F, long"] = found.of_stock(stock, "long", "mean_f").map(ratio)
        subject = f"{text(facts['name'])} (Blim {exact(facts['blim'])}{GAP}t):"
        tables.append(found.table(columns).about(subject, stock))
    return tables


def money_unit(found: FisheryFindings) -> str | None:
    """The unit of profit, such as "million EUR", or None without prices."""
    return text(found.money_unit) if found.priced else None


def earnings(found: FisheryFindings) -> str:
    """The word "Profit", or "Revenue" if no fleet has costs."""
    return found.earnings


def _named(found: FisheryFindings, quantity: str) -> str:
    return found.earnings if quantity == "profit" else quantity.capitalize()


def transition_figure(found: FisheryFindings) -> style.Drawing | None:
    """All fleets' landings and profit against the baseline's, for the first 12 measures."""
    measures = found.measures[1 : 1 + _MOST_PANELS]
    if not measures:
        return None
    table = found.base("fleet_years")
    table = table[table["fleet"] == ALL_FLEETS]
    means = table.pivot(index="year", columns=["quantity", "candidate"], values="mean")
    bases = {"landings": "landings"}
    if found.priced:
        bases["profit"] = "revenue"  # since the baseline's own profit may be nothing or a loss
    columns = min(len(measures), 3 if len(measures) in (5, 6) else 4)
    drawing, panels = style.panels(
        len(measures), columns, 1.55, 0.7, left=0.75, bottom=0.6, gap=(0.2, 0.55), sharey=True
    )
    for place, (axes, measure) in enumerate(zip(panels, measures, strict=True)):
        axes.axhline(0, color=style.GREY, linewidth=0.7)
        handles = []
        for number, (quantity, base) in enumerate(bases.items()):
            gain = means[quantity, measure] - means[quantity, BASELINE]
            share = gain / means[base, BASELINE].where(means[base, BASELINE] > 0)
            handles += axes.plot(share, label=_named(found, quantity), **style.line(number))
        axes.set_title(style.label(measure, 84 // columns), fontsize=style.SMALL)
        axes.set_ylabel("" if place % columns else "Change")
        style.percent_axis(axes.yaxis)
        style.year_axis(axes.xaxis, 3)
    style.legend(drawing, handles)
    return drawing


def transition_table(found: FisheryFindings) -> Block | None:
    """All fleets' gain or loss in a measure's first year, and when a loss is made good."""
    if len(found.measures) == 1:
        return None
    columns = {
        f"{_named(found, quantity)}, {name}": cells
        for quantity in (("landings", "profit") if found.priced else ("landings",))
        for name, cells in _turning(found, ALL_FLEETS, quantity).items()
    }
    return found.table(columns)


def _turning(found: FisheryFindings, fleet: str, quantity: str) -> dict[str, list[str]]:
    """Profit changes by an amount, since a share of a loss or of next to nothing would mislead."""
    rows = found.transition(fleet, quantity).iloc[1:]
    gains = rows["first_year_change"]
    if quantity == "profit":
        first = [_signed(found.money(gain)) for gain in gains]
    else:
        first = [change(share) for share in map(relative, gains, rows["first_year_baseline"])]

    def turn(year: float, first_gain: float) -> str:
        if pd.isna(year):
            return "never" if first_gain < 0 else f"late{GAP}loss"
        return f"no{GAP}loss" if year == found.first_year else str(int(year))

    return {
        "first year": [MISSING, *first],
        "break even": [MISSING, *map(turn, rows["break_even_year"], gains)],
        "paid back": [MISSING, *map(turn, rows["payback_year"], gains)],
    }


def _signed(number: str) -> str:
    return number if number[0] == "−" or number == "0.0" else f"+{number}"


def fleet_tables(found: FisheryFindings) -> list[Block]:
    """For all fleets and for each, the landings, discards and profit under each measure."""
    profit = {found.earnings: ("profit", found.money)} if found.priced else {}
    forms = {"Landings": ("landings", amount), "Discards": ("discards", amount), **profit}
    tables = []
    for fleet in [ALL_FLEETS, *found.fleets] if len(found.fleets) > 1 else found.fleets:
        columns = {
            f"{heading}, {term}": found.of_fleet(fleet, term, quantity).map(form)
            for heading, (quantity, form) in forms.items()
            for term in TERMS
        }
        if len(found.measures) > 1 and fleet != ALL_FLEETS:
            turning = _turning(found, fleet, "profit" if found.priced else "landings")
            columns |= {name.capitalize(): turning[name] for name in ("first year", "break even")}
        tables.append(found.table(columns).about(f"{text(fleet)}:", fleet))
    return tables


def apparent_recruitment_table(found: FisheryFindings) -> Block | None:
    """The share of each stock's true recruitment that a VPA of its landings finds."""
    table = found.base("apparent_recruitment").set_index(["stock", "candidate"])
    if ((table["from_catch"] - table["from_landings"]).abs() < 1e-9).all():
        return None  # no fish die as discards
    columns = {}
    for stock in found.stocks:
        seen = table.loc[stock, "from_landings"]
        columns[f"{stock}, found"] = list(seen.map(percent))
        if len(found.measures) > 1:
            columns[f"{stock}, change"] = [MISSING, *(seen / seen[BASELINE] - 1)[1:].map(change)]
    return found.table(columns)
