"""How the true stock comes to be seen: the shortcut assessment, the index and mean length."""

from collections import deque
from dataclasses import replace
from functools import cache
from typing import Protocol

import numpy as np

from catchrule.assessment.forecast import STATUS_QUO_YEARS, Estimate, geometric_mean
from catchrule.population.compiled import at, kernel
from catchrule.population.dynamics import Harvest, Population
from catchrule.settings import Array
from catchrule.simulation.assessor import FullAssessment
from catchrule.simulation.futures import Conditions
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.settings import Growth
from catchrule.simulation.start import Start
from catchrule.simulation.streams import correlated_rows, error_factor


class Observer(Protocol):
    """One candidate's assessment of one block of replicates."""

    def estimate(self, truth: Population, now: Conditions) -> Estimate:
        """The stock on 1 January. Called at most once a year, and only if it is needed."""

    def record(self, harvest: Harvest, now: Conditions) -> None:
        """Take note of a year that has been fished. Called every year."""


class Shortcut:
    """True numbers times an error. Past SSB is wrong in the same ratio, and past F inversely."""

    def __init__(self, model: OperatingModel, start: Start, first: Conditions) -> None:
        assert not isinstance(model.assessment_error, FullAssessment), "measure its error first"
        self.recruit = model.knowledge.recruit
        self.reported_share = 1 / (1 + model.implementation.unreported)
        measured = model.assessment_error is not None  # so year 1 has only the real assessment
        seen = model.observation.recruits == "seen" and not measured
        self.sees_first_recruits = start.recruited or seen
        self.sees_later_recruits = model.observation.recruits != "unseen"
        self.first_recruits = model.knowledge.first_recruits
        self.recent_f = deque(map(start.stock.each, start.f), maxlen=STATUS_QUO_YEARS)
        self.recent_recruits: deque[Array] | None = None
        if (past := model.knowledge.recent_recruits) is not None:
            years = model.knowledge.forecast.recruitment_years
            self.recent_recruits = deque(map(start.stock.each, past), maxlen=years)

    def estimate(self, truth: Population, now: Conditions) -> Estimate:
        exact = Population(truth.numbers, now.assumed, truth.spawned)
        estimate = Estimate(exact, self.recruit, np.array(self.recent_f))
        if now.estimate_error is not None:
            estimate = misjudged(estimate, now.estimate_error)
        if not (self.sees_first_recruits if now.year == 1 else self.sees_later_recruits):
            estimate.stock = estimate.stock.recruited(self.recruit, estimate.recent_f[-1])
            if now.year == 1 and self.first_recruits is not None:
                estimate.stock.numbers[0] = self.first_recruits
        return estimate

    def record(self, harvest: Harvest, now: Conditions) -> None:
        self.recent_f.append(harvest.f * self.reported_share)
        if self.recent_recruits is not None:
            self.recent_recruits.append(harvest.start.numbers[0].copy())
            mean = geometric_mean(np.array(self.recent_recruits))
            self.recruit = lambda ssb: mean


def misjudged(estimate: Estimate, error: Array) -> Estimate:
    """The estimate with its numbers times `error`, and an F that explains the same catches."""
    exact = estimate.stock
    schedule = exact.schedule
    numbers, ratio, recent_f = _misjudged(
        exact.numbers, error, schedule.compact.yield_weights, estimate.recent_f, schedule.f_cap
    )
    stock = Population(numbers, schedule, tuple(ssb * ratio for ssb in exact.spawned))
    return Estimate(stock, estimate.recruit, recent_f, estimate.failed)


@kernel
def _misjudged(
    exact: Array, error: Array, yield_weights: Array, f: Array, max_f: Array
) -> tuple[Array, Array, Array]:
    """The numbers, their exploitable biomass over the exact one, and past F."""
    count = max_f.size
    numbers, past_f = np.empty(exact.shape), np.empty(f.shape)
    ratio, biomass = np.full(count, 1e-100), np.full(count, 1e-100)
    for age in range(exact.shape[0]):
        wrong = error[age % error.shape[0]]
        for i in range(count):
            numbers[age, i] = exact[age, i] * wrong[i]
            exploitable = exact[age, i] * at(yield_weights, age, i)
            ratio[i] += exploitable * wrong[i]
            biomass[i] += exploitable
    for i in range(count):
        ratio[i] /= biomass[i]
    for year in range(f.shape[0]):
        for i in range(count):
            past_f[year, i] = min(f[year, i] / ratio[i], max_f[i])
    return numbers, ratio, past_f


class Survey:
    """A biomass index in tonnes, which equals SSB at the past's mean; and the mean length."""

    def __init__(self, model: OperatingModel, start: Start, first: Conditions) -> None:
        self.model = model
        self.start = start
        self.draws = first.draws
        self.unread: list[tuple[Array, Array | None]] = []  # SSB and index error, by year
        self.latest: Harvest | None = None
        self.series: Array | None = None

    def record(self, harvest: Harvest, now: Conditions) -> None:
        self.unread.append((harvest.ssb, now.index_error))
        self.latest = harvest if self.model.growth else None

    def index(self) -> Array:
        """Past years and simulated ones, by replicates."""
        earlier = self._past_index() if self.series is None else self.series
        later = [self._index(ssb) * (1 if error is None else error) for ssb, error in self.unread]
        self.series = np.vstack([earlier, *later])
        self.unread.clear()
        self.series.flags.writeable = False
        return self.series

    def _index(self, ssb: Array) -> Array:
        typical = self.start.past.ssb.mean()
        return typical * (ssb / typical) ** self.model.index.exponent

    def _past_index(self) -> Array:
        settings = self.model.index
        ssb = self.start.ssb
        scores = replace(self.draws, year=0).normal("index", len(ssb))
        scores = correlated_rows(scores, settings.autocorrelation)
        return self._index(ssb) * error_factor(scores, settings.cv, settings.distribution)

    def mean_length(self, now: Conditions) -> Array:
        growth = self.model.growth
        assert growth is not None
        year = self.latest or self.start.stock.fish(self.start.status_quo_f)
        caught = year.start.schedule.selectivity * year.mean_numbers
        share, length = lengths_above_first_capture(growth, year.start.schedule.ages)
        fish = (caught * share).sum(axis=0)
        mean = growth.lc + (caught * share * (length - growth.lc)).sum(axis=0) / (fish + 1e-100)
        return mean * error_factor(now.draws.normal("mean length")[0], growth.mean_length_cv)


@cache
def lengths_above_first_capture(growth: Growth, ages: range) -> tuple[Array, Array]:
    """By age in mid-year, as columns: the share of fish longer than Lc, and their mean length."""
    from scipy.special import ndtr

    age = np.array(ages, float)[:, None] + 0.5
    mean = np.maximum(growth.linf * (1 - np.exp(-growth.k * (age - growth.t0))), 1e-6)
    sd = growth.length_cv * mean
    score = np.minimum((growth.lc - mean) / sd, 7)
    share = ndtr(-score)
    return share, mean + sd * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) / share
