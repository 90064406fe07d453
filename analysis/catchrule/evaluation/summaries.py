"""What is kept of a candidate's trajectories."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from catchrule.performance.estimators import group_means
from catchrule.performance.ranking import Ranked
from catchrule.performance.statistics import Criteria, risk_by_year, running_risk, statistics
from catchrule.settings import Array
from catchrule.simulation.trajectories import Trajectories

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
EXAMPLES = 3  # single replicates kept whole
_QUANTITIES = ("ssb", "catch", "fbar", "recruitment")
_STEPS = 20  # in the number of replicates
_F_SLACK = 1 + 1e-6  # an F that was solved for Fmsy is not above it


@dataclass(frozen=True)
class Statistics:
    """[value, se] by horizon and statistic."""

    against: Criteria
    perceived = False

    def __call__(self, run: Trajectories) -> dict[str, Any]:
        found = statistics(run, self.against)
        return {h: {name: list(pair) for name, pair in row.items()} for h, row in found.items()}


@dataclass(frozen=True)
class Summary:
    """The statistics and the first TAC, and by year the risk, quantiles and a few replicates."""

    against: Criteria
    lag: int = 0  # the years before the rule's first

    def __call__(self, run: Trajectories) -> dict[str, Any]:
        series = {name: run[name] for name in _QUANTITIES}
        examples = {name: values[:, :EXAMPLES].tolist() for name, values in series.items()}
        if "perceived_ssb" in run:
            series["perceived_over_true_ssb"] = _ratio(run["perceived_ssb"], run["ssb"])
            # A year's F is first estimated in the next, so this series ends a year early.
            estimated = run["perceived_last_fbar"][1:]
            series["perceived_over_true_fbar"] = _ratio(estimated, run["fbar"][:-1])
        return {
            "statistics": Statistics(self.against)(run),
            "first_tac": float(np.median(run["tac"][self.lag])),
            "yield_groups": group_means(run["catch"].mean(axis=0)),
            "risk": risk_by_year(run["ssb"] < self.against.blim).tolist(),
            "quantiles": {name: _quantiles(values) for name, values in series.items()},
            "examples": examples,
        }


@dataclass(frozen=True, kw_only=True)
class StockSummary(Summary):
    """Also the risk as replicates are added, and by year the chances of a Kobe plot.

    It has every horizon's risks, so that another risk standard needs no new simulation.
    """

    fmsy: float | None
    btrigger: float

    def __call__(self, run: Trajectories) -> dict[str, Any]:
        below = run["ssb"] < self.against.blim
        running = {
            horizon: running_risk(below[first - 1 : last], _STEPS)
            for horizon, (first, last) in self.against.horizons.items()
        }
        added: dict[str, Any] = {"running_risk": running, "kobe": []}
        if self.fmsy:
            high, low = run["fbar"] > _F_SLACK * self.fmsy, run["ssb"] < self.btrigger
            added["kobe"] = [risk_by_year(each).tolist() for each in (high, low, high & low)]
        return super().__call__(run) | added


def _ratio(perceived: Array, true: Array) -> Array:
    """1 where the truth is nothing, as F is in a closure."""
    with np.errstate(all="ignore"):
        ratio = perceived / true
    ratio[true <= 1e-100] = 1
    return ratio


def _quantiles(values: Array) -> list[list[float]]:
    return Ranked(values).quantiles(list(QUANTILES.values())).tolist()
