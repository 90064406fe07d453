"""What is kept of one measure's replicates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from catchrule.assessment.vpa import vpa
from catchrule.evaluation.summaries import StockSummary, Summary
from catchrule.mixed.gear import rates
from catchrule.mixed.model import Deployment, MixedStock
from catchrule.mixed.quotas import OTHER_LIMITS
from catchrule.mixed.year import one_year_by_age
from catchrule.performance import estimators as est
from catchrule.settings import Array
from catchrule.simulation.trajectories import Trajectories

MONEY = ("revenue", "profit", "value_added")
FLEET_QUANTITIES = ("effort", "landings", "discards", *MONEY)


@dataclass(frozen=True)
class FisherySummary:
    """Each stock's summary, the fleets' means, and what limited each fleet."""

    judges: tuple[StockSummary, ...]  # by stock
    perceived = False

    def __call__(self, *runs: Trajectories) -> dict[str, Any]:
        *stocks, fleets = runs
        spans = self.judges[0].against.horizons
        lag = self.judges[0].lag
        horizons = {name: slice(first - 1, last) for name, (first, last) in spans.items()}
        own = [name for name in (*FLEET_QUANTITIES, "vessels") if name in fleets]
        each = [
            {name: fleets[name][:, fleet] for name in own}
            for fleet in range(fleets["effort"].shape[1])
        ]
        total = {name: fleets[name].sum(axis=1) for name in FLEET_QUANTITIES}
        reasons = range(len(stocks) + len(OTHER_LIMITS))
        limits = np.stack([(fleets["limit"] == why).mean(axis=2) for why in reasons], axis=2)
        by_area = {}
        if "area_effort" in fleets:
            yearly = fleets["area_effort"].mean(axis=-1)
            by_area = {
                name: yearly[years].mean(axis=0).tolist() for name, years in horizons.items()
            }
        return {
            "area_effort": by_area,
            "stocks": [
                _stock(run, judge, horizons) for run, judge in zip(stocks, self.judges, strict=True)
            ],
            "fleets": [_fleet(series, horizons) for series in (*each, total)],
            "yield_groups": est.group_means(total["landings"].mean(axis=0)),
            "limits": {
                name: limits[_in_force(years, lag)].mean(axis=0).tolist()
                for name, years in horizons.items()
            },
        }


def _in_force(years: slice, lag: int) -> slice:
    """Those in which a measure applies, if there are any."""
    return slice(max(years.start, lag), years.stop) if years.stop > lag else years


def _mean(values: Array) -> list[float]:
    return list(est.mean(values.mean(axis=0)))


def _stock(run: Trajectories, summarise: Summary, horizons: Mapping[str, slice]) -> dict[str, Any]:
    summary = summarise(run)
    excess = run["catch"] - run["tac"]
    excess[np.abs(excess) < 1e-7 * run["tac"]] = 0.0
    series = {"tac": run["tac"], "over_tac": excess.clip(0), "under_tac": (-excess).clip(0)}
    for horizon, years in horizons.items():
        means = {f"mean_{name}": _mean(values[years]) for name, values in series.items()}
        summary["statistics"][horizon] |= means
    return summary


def _fleet(named: Mapping[str, Array], horizons: Mapping[str, slice]) -> dict[str, Any]:
    return {
        "by_year": {name: values.mean(axis=1).tolist() for name, values in named.items()},
        "statistics": {
            horizon: {name: _mean(values[years]) for name, values in named.items()}
            for horizon, years in horizons.items()
        },
    }


def apparent_recruitment(stock: MixedStock, deployment: Deployment) -> list[float]:
    """The share of a year class that a VPA finds: from its whole catch, and from its landings.

    The year class is followed to the plus group.
    """
    fished = rates(stock, deployment)
    effort = np.ones(deployment.effort.shape[-1])
    tallied = np.stack([fished.hauled, fished.landed])
    catches = []
    numbers = np.zeros_like(stock.spread)
    numbers[0] = stock.spread[0]
    for age in range(len(numbers) - 1):
        survivors, take = one_year_by_age(stock, numbers, fished.killed, effort, tallied)
        catches.append(take[:, age].sum(axis=1))
        numbers[age + 1] = survivors[age]
    found, _ = vpa(catches, stock.model.schedule.other_mortality[:-1, 0], numbers[-1].sum())
    return found[0].tolist()
