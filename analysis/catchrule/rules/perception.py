"""What a rule is allowed to know when it gives its advice."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from catchrule.assessment.forecast import Estimate, Forecast, project
from catchrule.population.dynamics import Population
from catchrule.population.equilibrium import f_at_slope
from catchrule.population.lazy import lazy
from catchrule.population.planning import Plan, constant_catch_leaving
from catchrule.settings import Array


@dataclass(eq=False)
class Perception:
    """The stock as the manager sees it. Arrays have an entry for each replicate.

    The simulation makes one for each advice. The assessment and the forecast run only if the rule
    asks for something that needs them, and raise InputError for a stock that has only an index.

    Attributes
    ----------
    year : int
        The year that the TAC is for. The simulation starts in year 1.
    last_tac, last_catch : Array
        Tonnes, in the year before. The catch is as reported, or the quota if that year is not over.
    reference_points : mapping of str to float
        Such as "blim" in tonnes and "fmsy" per year.
    memory : dict
        The rule's own, kept from one advice to the next.

    Examples
    --------
    >>> import catchrule
    >>> class Cautious(catchrule.Rule):
    ...     def advise(self, seen: catchrule.Perception):
    ...         low = seen.ssb < seen.reference_points["blim"]
    ...         seen.flag("halved", low)
    ...         return seen.catch_at(seen.status_quo_f / (1 + low))
    >>> changes = {"rules": [{"rule": "cautious"}], "simulation.replicates": 20, "scan": None}
    >>> results = catchrule.run("celtic-sea-cod", changes, plugins=[Cautious])
    >>> "halved" in set(results.performance["statistic"])
    True
    """

    year: int
    last_tac: Array
    last_catch: Array
    reference_points: Mapping[str, float]
    memory: dict[str, Any]
    _assess: Callable[[], Estimate]
    _index: Callable[[], Array]
    _mean_length: Callable[[], Array]
    _first_year: int = 1  # of the rule's first TAC
    _intermediate_catches: Sequence[Array | None] = ()
    _settings: Forecast = field(default_factory=Forecast)
    _events: dict[str, Array] = field(default_factory=dict)

    @property
    def first_advice(self) -> bool:
        """Whether this is the rule's first TAC."""
        return self.year == self._first_year

    @cached_property
    def index(self) -> Array:
        """The biomass index, years by replicates, up to the year before the assessment."""
        return self._index()

    @property
    def mean_length(self) -> Array:
        """In the latest catch, of fish above the length at first capture, in the unit of `linf`."""
        return self._mean_length()

    @property
    def numbers(self) -> Array:
        """Thousands of fish, ages by replicates, forecast for 1 January of the TAC year."""
        return self._stock.numbers.copy()

    @property
    def biomass(self) -> Array:
        """Total biomass in tonnes, forecast for 1 January of the TAC year."""
        return self._stock.biomass

    @property
    def ssb(self) -> Array:
        """SSB in tonnes, forecast for the TAC year. Fishing before spawning is at the latest F."""
        if self._settings.trigger_ssb == "assessment_year":
            return self._estimate.stock.ssb(self._estimate.recent_f[-1])
        stock, latest_f = self._forecast
        return stock.ssb(latest_f)

    @property
    def f(self) -> Array:
        """Estimated Fbar, per year, in the last year with catch data."""
        return self._estimate.recent_f[-1].copy()

    @property
    def status_quo_f(self) -> Array:
        """Mean estimated Fbar, per year, in the last three years with catch data."""
        return self._estimate.recent_f.mean(axis=0)

    @property
    def fmax(self) -> Array:
        """Fmax, per year, by the selectivity and weights as estimated. NaN where there is none."""
        return f_at_slope(self._estimate.stock.schedule, 0)

    @property
    def f01(self) -> Array:
        """F0.1, per year, by the selectivity and weights as estimated. NaN where there is none."""
        return f_at_slope(self._estimate.stock.schedule, 0.1)

    def catch_at(self, f: float | Array) -> Array:
        """The catch in tonnes forecast for the TAC year at an Fbar of `f` per year."""
        return self._stock.catch_at(np.minimum(f, self._stock.schedule.f_cap))

    def f_for(self, catch: float | Array) -> Array:
        """The Fbar, per year, forecast to take `catch` tonnes in the TAC year."""
        return self._stock.f_for(catch)

    def flag(self, event: str, happened: Array) -> None:
        """Count the replicates where it `happened`. Its share of years is the statistic `event`."""
        self._events[event] = np.full(self.last_tac.shape, happened, bool)

    def _out_of_reach(self, ssb: float) -> Array:
        """Where even no catch in the TAC year is forecast to leave less than `ssb` in the next."""
        return self._stock.fish(0).next_year(self._estimate.recruit).ssb(0) < ssb

    def _plan(self, target_ssb: float | Array, years: int) -> Plan:
        stock, latest_f = self._forecast
        recruits = self._estimate.recruit(stock.ssb(latest_f))
        return constant_catch_leaving(stock, stock.each(recruits), target_ssb, years)

    @lazy
    def _estimate(self) -> Estimate:
        return self._assess()

    @lazy
    def _forecast(self) -> tuple[Population, Array]:
        if self._settings.intermediate_year == "status_quo":
            return project(self._estimate, [None] * len(self._intermediate_catches))
        return project(self._estimate, self._intermediate_catches)

    @property
    def _stock(self) -> Population:
        return self._forecast[0]
