"""Marchal and Horwood (1995): how far above Blim must a multi-annual TAC aim?

Θ (`theta`) is the target SSB as a multiple of Blim, and Φ (`interval`) the years a TAC stands.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from catchrule.conditioning.stock import Stock
from catchrule.evaluation.results import Results
from catchrule.evaluation.workers import Workers
from catchrule.performance import estimators as est
from catchrule.performance.statistics import risk
from catchrule.settings import Array
from catchrule.simulation.trajectories import Trajectories
from catchrule.studies import design
from catchrule.studies.design import Changes, Found, Stocks, configure

STOCK = "celtic-sea-cod"
INTERVALS = (1, 2, 3, 4, 5, 10)
THETAS = (*(half / 2 for half in range(2, 25)), *range(13, 21))
SETTINGS = {
    "observation": {"model": "numbers_at_age", "cv": 0.3, "distribution": "normal"},
    "conditioning.cv_scale": 0,
    "simulation.replicates": 200,
    "simulation.years": 200,
    "simulation.lag": 0,
    "simulation.start": "target",
    "simulation.max_f": 3.0,
}
GRID = {  # an entry for `rules`
    "rule": "multi_annual_tac",
    "interval": list(INTERVALS),
    "target_ssb": [f"{theta:g} blim" for theta in THETAS],
}
EXAMPLE = {"interval": 5, "theta": 10}
_AIMS = ("first_year", "last_year")
_RESAMPLES = 400

# By quantity and interval: the paper's figure, then the lowest and highest that an independent
# program gave with three seeds.
_PUBLISHED = {
    ("unfished_ssb", 0): (117_000, 117_195, 117_195),
    ("catch_at_blim", 0): (5577, 5576.6, 5576.6),
    ("f_at_blim", 0): (0.93, 0.925, 0.925),
    ("msy", 0): (7834, 7832.8, 7832.8),
    ("theta_at_msy", 0): (7.2, 7.21, 7.21),
    ("f_at_msy", 0): (0.25, 0.247, 0.247),
    ("highest_catch", 1): (7480, 7395, 7491),
    ("highest_catch", 5): (7857, 7787, 7863),
    ("highest_catch", 10): (7340, 7235, 7295),
    ("theta_prob1_5", 1): (2, 2.3, 2.3),
    ("theta_prob1_5", 5): (6, 5.8, 5.8),
    ("theta_prob1_5", 10): (10, 10.0, 10.0),
    ("theta_prob2_50", 1): (4, 4.4, 4.4),
    ("theta_prob2_50", 10): (11, 11.3, 11.3),
    ("theta_prob2_5", 1): (7, 6.3, 6.9),
    ("theta_prob2_5", 10): (14, 13.7, 13.9),
    ("sd_catch_ratio", 10): (0.25, 0.25, 0.25),
}


def run(stocks: Stocks = (), overrides: Changes | None = None, **workers: Any) -> Results:
    """Simulate TACs that stand for 1 to 10 years and aim at 1 to 20 times Blim.

    Parameters
    ----------
    stocks, overrides, jobs, scheduler, cache
        As for `catchrule.study`. One stock, by default Celtic Sea cod, has 200 runs of 200 years.

    Returns
    -------
    Results
        `performance`, `comparison` (with the paper), `equilibrium`, and `methods` and `example` (of
        methods I and II). SSB and catch are in tonnes, F is per year, and risks are fractions.

    Raises
    ------
    InputError
        For a bad stock or setting, or several stocks.

    Examples
    --------
    >>> results = run([], {"simulation.replicates": 2, "simulation.years": 6})
    >>> round(results.comparison.set_index("quantity").loc["msy", "ours"])
    7833
    """
    pool = Workers(**workers)
    name = design.only_stock(stocks, STOCK)
    paper = SETTINGS | design.constant_recruitment(configure(name, {}, None))
    stock = configure(name, paper, overrides)
    grid = simulate_grid(stock, pool)
    entry = GRID | {"interval": EXAMPLE["interval"], "target_ssb": f"{EXAMPLE['theta']} blim"}
    methods = _simulate(stock, entry | {"aim": _AIMS}, product(_AIMS), pool, perceived=True)
    tables = {
        "performance": design.stacked(grid, "whole", ["interval", "theta"]),
        "equilibrium": _equilibrium_curve(stock),
        "example": design.stacked(methods, "example", ["aim"]),
        "methods": design.stacked(methods, "whole", ["aim"]),
        "comparison": _comparison(stock, grid),
    }
    tables["example"].insert(1, "year", np.tile(stock.model.simulation.calendar, len(methods)))
    used = {stock.key: stock}
    record = design.study_record("multi-annual-tacs", "Multi-annual TACs", used, stocks, overrides)
    return Results(tables, record | {"blim": stock.points.values["blim"], "example": dict(EXAMPLE)})


def simulate_grid(stock: Stock, workers: Workers) -> Found:
    return _simulate(stock, GRID, product(INTERVALS, THETAS), workers)


def _simulate(
    stock: Stock, entry: Any, cells: Iterable[Any], workers: Workers, perceived: bool = False
) -> Found:
    rules = dict(zip(cells, (each.rule for each in stock.make_candidates([entry])), strict=True))
    summary = _Summary(stock.points.values["blim"], perceived)
    return design.simulate({(): stock}, rules, summary, workers)


@dataclass(frozen=True)
class _Summary:
    """Statistics of all years, each replicate's own means, and perhaps the first one whole."""

    blim: float
    perceived: bool = False

    @property
    def only(self) -> tuple[str, ...]:
        shown = ("perceived_ssb", "fbar") if self.perceived else ()
        return ("ssb", "catch", "beta1", "beta2", "beta3", *shown)

    def __call__(self, run: Trajectories) -> dict[str, Any]:
        below, catch = run["ssb"] < self.blim, est.spread(run["catch"])
        whole = dict(risk(below)) | {"mean_catch": catch.mean, "sd_catch": catch.sd}
        for name in ("ssb", "beta1", "beta2", "beta3"):
            whole[name.replace("ssb", "mean_ssb")] = est.mean(run[name].mean(axis=0))
        each = {"below": below, "catch": run["catch"], "catch_squared": run["catch"] ** 2}
        series = ("ssb", "perceived_ssb", "catch", "fbar") if self.perceived else ()
        return {
            "whole": [{"statistic": name, **found._asdict()} for name, found in whole.items()],
            "each": {name: values.mean(axis=0).tolist() for name, values in each.items()},
            "example": {name: run[name][:, 0].tolist() for name in series},
        }


def _equilibrium_curve(stock: Stock) -> pd.DataFrame:
    steady, blim = stock.model.equilibrium, stock.points.values["blim"]
    at = steady.at(np.linspace(0, 1, 201) ** 2 * (steady.f_leaving(blim) or 1.0))
    return pd.DataFrame({"theta": at.ssb / blim, "ssb": at.ssb, "fbar": at.f, "catch": at.catch})


def _comparison(stock: Stock, grid: Found) -> pd.DataFrame:
    """Errors come from drawing whole replicates again, the same ones for every candidate."""
    count = stock.model.simulation.replicates
    drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    weights = np.vstack([np.ones(count), drawn]) / count  # the first row is the run itself
    rows = [(name, 0, value, 0.0) for name, value in _equilibrium_figures(stock).items()]
    for name, interval, values in _simulated_figures(grid, weights):
        rows.append((name, interval, values[0], pd.Series(values[1:]).std()))
    table = pd.DataFrame(rows, columns=["quantity", "interval", "ours", "se"])
    published = pd.DataFrame(_PUBLISHED, ["paper", "independent_low", "independent_high"]).T
    table = table.astype({"ours": float}).join(published, on=["quantity", "interval"])
    return table.assign(interval=table["interval"].where(table["interval"] > 0).astype("Int64"))


def _equilibrium_figures(stock: Stock) -> dict[str, float | None]:
    steady, points = stock.model.equilibrium, stock.points.values
    f = steady.f_leaving(points["blim"])
    return {
        "unfished_ssb": steady.unfished_ssb,
        "catch_at_blim": None if f is None else steady.at(f).catch[0],
        "f_at_blim": f,
        "msy": points.get("msy"),
        "theta_at_msy": points.get("bmsy", np.nan) / points["blim"],
        "f_at_msy": steady.fmsy,
    }


def _simulated_figures(grid: Found, weights: Array) -> Iterator[tuple[str, int, Array]]:
    def by_theta(name: str, interval: int) -> Array:
        return np.array([grid[interval, theta]["each"][name] for theta in THETAS]).T

    def sd_catch(interval: int) -> Array:
        mean, square = (weights @ by_theta(name, interval) for name in ("catch", "catch_squared"))
        return np.sqrt(np.maximum(square - mean**2, 1e-100))[:, THETAS.index(EXAMPLE["theta"])]

    for interval in INTERVALS:
        catch, below = weights @ by_theta("catch", interval), by_theta("below", interval)
        yield "highest_catch", interval, catch.max(axis=1)
        yield "theta_highest_catch", interval, np.take(THETAS, catch.argmax(axis=1))
        yield "theta_prob1_5", interval, safe_theta(weights @ below, 0.05)
        yield "theta_prob2_50", interval, safe_theta(weights @ (below > 0), 0.5)
        yield "theta_prob2_5", interval, safe_theta(weights @ (below > 0), 0.05)
        yield "sd_catch_ratio", interval, sd_catch(interval) / sd_catch(1)


def safe_theta(risks: Array, limit: float) -> Array:
    """For each row of risks by Θ, the Θ from which risk stays within `limit`, interpolated.

    It is the lowest Θ if all are safe, and NaN if the highest is not.
    """

    def crossing(row: Array) -> float:
        unsafe = np.flatnonzero(row > limit + 1e-12)
        if not unsafe.size:
            return THETAS[0]
        last = unsafe[-1]
        if last == len(THETAS) - 1:
            return np.nan
        return np.interp(limit, row[[last + 1, last]], [THETAS[last + 1], THETAS[last]])

    return np.array([crossing(row) for row in risks], float)
