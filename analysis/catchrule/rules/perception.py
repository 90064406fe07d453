"""What a rule is allowed to know when it gives its advice."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from catchrule.assessment.forecast import Estimate, Forecast, project
from catchrule.population.dynamics import Population
from catchrule.population.planning import Plan, constant_catch_leaving
from catchrule.settings import Array


@dataclass(eq=False)
class Perception:
    """The stock as the manager sees it. Arrays have an entry for each replicate.

    The assessment and the forecast run only if a rule asks for something that needs them.
    """

    year: int  # the year that the TAC is for; the simulation starts in year 1
    last_tac: Array  # of the year before
    last_catch: Array  # of the year before: as reported, or its quota if that year is not over
    reference_points: Mapping[str, float]
    memory: dict[str, Any]  # the rule's own, kept from one advice to the next
    _assess: Callable[[], Estimate]
    _index: Callable[[], Array]
    _mean_length: Callable[[], Array]
    _first_year: int = 1  # of the rule's first TAC
    _intermediate_catches: Sequence[Array | None] = ()
    _settings: Forecast = field(default_factory=Forecast)
    _events: dict[str, Array] = field(default_factory=dict)

    @property
    def first_advice(self) -> bool:
        return self.year == self._first_year

    @cached_property
    def index(self) -> Array:
        """The biomass index, years by replicates, up to the year before the assessment."""
        return self._index()

    @property
    def mean_length(self) -> Array:
        """In the latest catch, of fish above the length at first capture."""
        return self._mean_length()

    @property
    def numbers(self) -> Array:
        """Ages by replicates, forecast for 1 January of the TAC year."""
        return self._stock.numbers.copy()

    @property
    def biomass(self) -> Array:
        """Total biomass, forecast for 1 January of the TAC year."""
        return self._stock.biomass

    @property
    def ssb(self) -> Array:
        """Forecast for the TAC year. Any fishing before spawning is at the latest F."""
        if self._settings.trigger_ssb == "assessment_year":
            return self._estimate.stock.ssb(self._estimate.recent_f[-1])
        stock, latest_f = self._forecast
        return stock.ssb(latest_f)

    @property
    def f(self) -> Array:
        """Estimated Fbar in the last year with catch data."""
        return self._estimate.recent_f[-1].copy()

    @property
    def status_quo_f(self) -> Array:
        """Mean estimated Fbar in the last three years with catch data."""
        return self._estimate.recent_f.mean(axis=0)

    def catch_at(self, f: float | Array) -> Array:
        """The catch forecast for the TAC year at this Fbar."""
        return self._stock.fish(np.minimum(f, self._stock.schedule.f_cap)).catch

    def f_for(self, catch: float | Array) -> Array:
        """The Fbar forecast to take this catch in the TAC year."""
        return self._stock.f_for(catch)

    def flag(self, event: str, happened: Array) -> None:
        """Count an event. Its share of years becomes a statistic of that name."""
        self._events[event] = np.full(self.last_tac.shape, happened, bool)

    def _plan(self, target_ssb: float | Array, years: int) -> Plan:
        stock, latest_f = self._forecast
        recruits = self._estimate.recruit(stock.ssb(latest_f))
        return constant_catch_leaving(stock, stock.each(recruits), target_ssb, years)

    @cached_property
    def _estimate(self) -> Estimate:
        return self._assess()

    @cached_property
    def _forecast(self) -> tuple[Population, Array]:
        if self._settings.intermediate_year == "status_quo":
            return project(self._estimate, [None] * len(self._intermediate_catches))
        return project(self._estimate, self._intermediate_catches)

    @property
    def _stock(self) -> Population:
        return self._forecast[0]
