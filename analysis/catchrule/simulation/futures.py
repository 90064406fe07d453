"""Everything random that no rule can change, drawn once a year for all candidates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from catchrule.population.dynamics import Recruit
from catchrule.population.recruitment import Curve, Observed, Parametric
from catchrule.population.schedule import Schedule
from catchrule.settings import Array
from catchrule.simulation.streams import Draws, correlated, error_factor

if TYPE_CHECKING:
    from catchrule.simulation.model import OperatingModel, RecruitmentProcess


@dataclass(frozen=True, eq=False)
class Conditions:
    """One year of one block of replicates. Errors are multipliers, and None where absent."""

    draws: Draws
    schedule: Schedule  # the true one
    assumed: Schedule  # the manager's
    recruit: Recruit  # gives this year's true recruits
    estimate_error: Array | None  # ages by replicates, or one row for all ages
    advice_error: Array | None
    index_error: Array | None
    catch_error: Array | None  # true catch over quota

    @property
    def year(self) -> int:
        return self.draws.year


class _Series:
    """The standard normal AR(1) series of one source of error."""

    def __init__(self, source: str, correlation: float, rows: int = 1) -> None:
        self.source, self.correlation, self.rows = source, correlation, rows
        self.latest: Array | None = None

    def step(self, draws: Draws) -> Array:
        innovation = draws.normal(self.source, self.rows)
        self.latest = correlated(self.latest, innovation, self.correlation)
        return self.latest


class Recruits:
    """Each replicate's curve and noise."""

    def __init__(self, process: RecruitmentProcess, draws: Draws) -> None:
        self.process = process
        self.curve: Curve = process.curve
        self.sigma: float | Array = process.sigma
        if process.alternatives is not None:
            drawn = draws.pick("recruitment parameters", process.alternatives.shape[1])
            a, b, self.sigma = process.alternatives[:, drawn]
            shaped = isinstance(self.curve, Parametric)
            self.curve = type(self.curve)(*(a, b)[: 1 + shaped])
        self.residuals = _Series("recruitment", process.autocorrelation)
        if process.last_residual is not None:
            self.residuals.latest = np.full((1, draws.size), process.last_residual)

    def noise(self, scores: Array) -> Array:
        if self.process.clip is not None:
            scores = scores.clip(-self.process.clip, self.process.clip)
        correction = self.sigma**2 / 2 if self.process.bias_correct else 0.0
        return np.exp(self.sigma * scores - correction)

    def step(self, draws: Draws) -> Recruit:
        process, curve = self.process, self.curve
        shifted = process.shift_year is not None and draws.year >= process.shift_year
        scale = process.shift_scale if shifted else 1.0
        if isinstance(curve, Observed):
            luck = draws.uniform("recruitment")
            return lambda ssb: scale * curve.draw(ssb, luck)
        factor = scale * self.noise(self.residuals.step(draws)[0])
        return lambda ssb: factor * curve(ssb)


def _schedules(model: OperatingModel, years: list[Draws]) -> Iterator[Schedule]:
    """Weights in the stock and in the catch share their luck; selectivity has its own."""
    mean = model.schedule.repeated(years[0].size)
    scores: dict[str, Array] = {}
    for draws in years:
        factors, normals = {}, {}
        for name, variation in model.variation.items():
            source = "selectivity" if name == "selectivity" else "weights"
            if variation.scores is not None:
                fresh = variation.scores.take(draws.pick(source, variation.scores.shape[1]), axis=1)
            else:
                if source not in normals:
                    normals[source] = draws.normal(source, len(mean.ages))
                fresh = normals[source]
            if name in scores and variation.cohort_correlation:
                older = correlated(scores[name][:-1], fresh[1:], variation.cohort_correlation)
                fresh = np.vstack([fresh[:1], older])
            scores[name] = fresh
            factors[name] = np.exp(variation.centre + variation.spread * fresh)
        yield _varied(mean, factors) if factors else mean


def _varied(mean: Schedule, factors: dict[str, Array]) -> Schedule:
    heavier = factors.get("catch_weight", 1.0)
    varied = replace(
        mean,
        stock_weight=mean.stock_weight * factors.get("stock_weight", 1.0),
        catch_weight=mean.catch_weight * heavier,
        landed_weight=mean.landed_weight * heavier,
    )
    if "selectivity" in factors:
        return varied.with_selectivity(mean.selectivity * factors["selectivity"])
    return varied


def futures(model: OperatingModel, start: Draws) -> Iterator[Conditions]:
    """The conditions of each year in turn."""
    years = [replace(start, year=year) for year in range(1, model.simulation.years + 1)]
    seen, advice, index = model.observation, model.advice_error, model.index
    assumed = model.knowledge.schedule.repeated(start.size)
    recruits = Recruits(model.recruitment, start)
    rows = len(assumed.ages) if seen.model == "numbers_at_age" else 1
    estimates = _Series("observation", seen.autocorrelation, rows)
    advices = _Series("advice", advice.autocorrelation)
    indices = _Series("index", index.autocorrelation)
    shortcut, taken = model.assessor is None, model.implementation

    for draws, schedule in zip(years, _schedules(model, years), strict=True):
        estimate_error = advice_error = index_error = catch_error = None
        if shortcut and seen.cv:
            factor = error_factor(estimates.step(draws), seen.cv, seen.distribution)
            estimate_error = (1 + seen.bias) * factor
        elif seen.bias:
            estimate_error = np.full((1, draws.size), 1 + seen.bias)
        if shortcut and advice.sigma:
            advice_error = np.exp(advice.overall_sd * advices.step(draws)[0])
        if index.cv:
            index_error = error_factor(indices.step(draws)[0], index.cv, index.distribution)
        if taken.cv or taken.overshoot or taken.unreported:
            factor = error_factor(draws.normal("implementation")[0], taken.cv)
            catch_error = (1 + taken.overshoot) * (1 + taken.unreported) * factor
        errors = (estimate_error, advice_error, index_error, catch_error)
        yield Conditions(draws, schedule, assumed, recruits.step(draws), *errors)
