"""Next year's catch scenarios: a forecast of the central estimate under each option."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from catchrule.population.dynamics import Harvest, Population, Recruit
from catchrule.population.equilibrium import bisected
from catchrule.rounding import as_given
from catchrule.rules.assessed import Ices
from catchrule.rules.quantities import F_POINTS
from catchrule.simulation.futures import median_recruits
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.start import central_stock

_SSB_TARGETS = {"blim": "Blim", "bpa": "Bpa", "btrigger": "Btrigger"}
_COLUMNS = ["year", "basis", "fbar", "catch", "landings", "discards", "ssb", "next_ssb"]
_ADDED = ["risk", "catch_change", "change_from", "option"]
_HALVINGS = 45  # to 1e-13, in a tenth of the time that SciPy's solvers take to import
_LEAST_F = 1e-9


@dataclass(frozen=True)
class _Year:
    """One year's stock on 1 January. Its two versions differ in the recruits after year 1."""

    year: int
    forecast: Population  # the simulated manager's, which turns an F into a catch
    likely: Population  # with the simulation's median recruits, from which that catch is taken
    next_recruit: Recruit
    status_quo_f: float

    def taken(self, f: float) -> Harvest:
        return self.likely.fish(self.likely.f_for(self.forecast.fish(f).catch, guess=f))

    def next_ssb(self, f: float) -> float:
        next_f = self.status_quo_f if f > 0 else 0.0
        return self.taken(f).next_year(self.next_recruit).ssb(next_f).item()

    def f_leaving(self, ssb: float) -> float | None:
        """None if every catch leaves less, or every catch more."""
        highest = self.forecast.schedule.f_cap.item()
        if not self.next_ssb(highest) < ssb < self.next_ssb(_LEAST_F):
            return None
        ends = np.array(_LEAST_F), np.array(highest)
        low, _ = bisected(lambda f: self.next_ssb(f.item()) > ssb, *ends, _HALVINGS)
        return low.item()

    def row(self, option: str, basis: str, f: float) -> dict[str, Any]:
        f = min(f, self.forecast.schedule.f_cap.item())
        landings, discards = (part.item() for part in self.forecast.fish(f).landings_and_discards())
        return {
            "year": self.year,
            "option": option,
            "basis": basis,
            "fbar": f,
            "catch": landings + discards,
            "landings": landings,
            "discards": discards,
            "ssb": self.taken(f).ssb.item(),
            "next_ssb": self.next_ssb(f),
        }


def catch_tables(model: OperatingModel) -> dict[str, pd.DataFrame]:
    """The scenarios, with the intermediate years first and no risks yet, and their recruits."""
    if model.simulation.start != "assessed":
        return {}
    years = _years(model)
    rows = [
        each.row("intermediate", "intermediate year", _opening_f(model, each.forecast))
        | {"next_ssb": np.nan}
        for each in years[:-1]
    ]
    rows += [years[-1].row(*option) for option in _options(model, years)]
    table = pd.DataFrame(rows)
    if last := _last_tac(model) or model.past.catch:
        advised = table.loc[table["option"] != "intermediate", model.schedule.yield_basis]
        table = table.assign(catch_change=advised / last - 1, change_from=last)
    return {
        "catch_scenarios": table.reindex(columns=_COLUMNS + _ADDED),
        "forecast_recruits": _assumed_recruits(model, years),
    }


def _years(model: OperatingModel) -> list[_Year]:
    """From the first year to that of the TAC."""
    known, settings = model.knowledge, model.simulation
    recruits = [known.recruit] * (settings.lag + 2)
    if known.forecast.recruitment is None:
        recruits = median_recruits(model.recruitment, len(recruits))
    forecast = likely = central_stock(model)
    years = []
    for year, recruit in enumerate(recruits[1:], settings.calendar[0]):
        years.append(_Year(year, forecast, likely, recruit, model.past.status_quo_f))
        f = _opening_f(model, forecast)
        forecast = forecast.fish(f).next_year(known.recruit)
        likely = years[-1].taken(f).next_year(recruit)
    return years


def _opening_f(model: OperatingModel, stock: Population) -> float:
    """In an intermediate year."""
    tac = model.simulation.tac
    if tac is None or model.knowledge.forecast.intermediate_year == "status_quo":
        return model.past.status_quo_f
    return stock.f_for(tac).item()


def _last_tac(model: OperatingModel) -> float | None:
    return model.past.tac if model.simulation.tac is None else model.simulation.tac


def _options(model: OperatingModel, years: list[_Year]) -> list[tuple[str, str, float]]:
    """Each one's code, its name and its F."""
    points, extra, advised = model.knowledge.reference_points, model.knowledge.forecast, years[-1]
    options = [("zero", "zero catch", 0.0)]
    if "fmsy" in points:
        options.append(("ices", "ICES rule at Fmsy", _ices_f(model, years)))
    named = (name for name in ("fmsy", "fpa", "flim", "status_quo") if name in points)
    options += [(name, F_POINTS[name], points[name]) for name in named]
    options += [("f", f"F {as_given(f)}", f) for f in dict.fromkeys(extra.f)]
    for code, basis, catch in _catches(model):
        options.append((code, basis, advised.forecast.f_for(catch).item()))
    for name, words in _SSB_TARGETS.items():
        if f := advised.f_leaving(points[name]):
            options.append((f"ssb_{name}", f"SSB at {words}", f))
    return options


def _catches(model: OperatingModel) -> list[tuple[str, str, float]]:
    tac = _last_tac(model)
    last = tac or model.past.catch
    words = "last TAC" if tac else "last catch"
    changes = {f"{words} −15%": 0.85, words: 1.0, f"{words} +15%": 1.15}
    usual = [("last", name, factor * last) for name, factor in changes.items()] if last else []
    asked = dict.fromkeys(model.knowledge.forecast.catch)
    return usual + [("catch", f"catch {as_given(catch)} t", catch) for catch in asked]


def ices_rule(model: OperatingModel) -> Ices:
    points = model.knowledge.reference_points
    return Ices(ftarget=points["fmsy"], btrigger=points["btrigger"], blim=points["blim"])


def _ices_f(model: OperatingModel, years: list[_Year]) -> float:
    """Fishing before spawning is at the F of the year before."""
    latest_f = model.past.status_quo_f
    seen = years[0]
    if model.knowledge.forecast.trigger_ssb == "tac_year" and len(years) > 1:
        latest_f = _opening_f(model, years[-2].forecast)
        seen = years[-1]
    return ices_rule(model).f_at(seen.forecast.ssb(latest_f)).item()


def _assumed_recruits(model: OperatingModel, years: list[_Year]) -> pd.DataFrame:
    """Those after the TAC year are left out unless some are mature, and are at status quo F."""
    source = "simulated" if model.knowledge.forecast.recruitment is None else "given"
    if model.knowledge.forecast.recruitment_years:
        source = "recent"
    rows = [(y.year, y.likely.numbers[0, 0], source, y.forecast.numbers[0, 0]) for y in years]
    if model.schedule.maturity[0].any():
        last = years[-1]
        after = last.taken(last.status_quo_f).next_year(last.next_recruit)
        rows.append((last.year + 1, after.numbers[0, 0], source, np.nan))
    table = pd.DataFrame(rows, columns=["year", "recruits", "source", "for_catch"])
    if model.past.numbers is not None and not np.isnan(model.past.numbers[0]):
        table.loc[0, "source"] = "assessed"
    return table
