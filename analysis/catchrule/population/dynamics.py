"""A stock on 1 January, and what a year of fishing does to it.

The true stock, the manager's forecast and the equilibria all go through these two classes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from catchrule.population import kernels
from catchrule.population.lazy import lazy
from catchrule.population.schedule import Schedule
from catchrule.settings import Array

Recruit: TypeAlias = Callable[[Array], Array]  # from `Population.parents` to their year class


@dataclass(slots=True, eq=False)
class Population:
    """Numbers at age on 1 January, ages by replicates."""

    numbers: Array
    schedule: Schedule
    spawned: tuple[Array, ...] = ()  # parents whose year classes have yet to recruit, oldest first

    def each(self, value: float | Array) -> Array:
        """`value` with an entry for each replicate, as the kernels take it."""
        shape = self.numbers.shape[1:]
        if isinstance(value, np.ndarray) and value.shape == shape:
            return np.ascontiguousarray(value, float)
        values = np.empty(shape)
        values[:] = value
        return values

    @property
    def biomass(self) -> Array:
        return kernels.weighted_sum(self.numbers, self.schedule.compact.stock_weight)

    def ssb(self, f: float | Array) -> Array:
        """SSB at spawning time in a year fished at `f`."""
        schedule = self.schedule.compact
        if not schedule.fished_before_spawning:
            return kernels.weighted_sum(self.numbers, schedule.spawner_weights)
        return kernels.spawning_biomass(
            self.numbers, schedule.spawner_weights, schedule.early_selectivity, self.each(f)
        )

    def parents(self, f: float | Array) -> Array:
        """What recruitment follows: SSB, or eggs as the tonnes of SSB that usually lay them."""
        fecundity = self.schedule.relative_fecundity
        if fecundity is None:
            return self.ssb(f)
        return Population(self.numbers * fecundity, self.schedule).ssb(f)

    def f_for(self, catch: float | Array, guess: float | Array = 0.0) -> Array:
        """The F that yields `catch`, under the cap."""
        schedule = self.schedule.compact
        return kernels.f_for_catch(
            self.numbers,
            schedule.other_mortality,
            schedule.selectivity,
            schedule.yield_weights,
            self.each(catch),
            self.schedule.f_cap,
            self.each(guess),
            1,
        )

    def catch_at(self, f: float | Array) -> Array:
        schedule = self.schedule.compact
        return kernels.catch_at(
            self.numbers,
            schedule.other_mortality,
            schedule.selectivity,
            schedule.yield_weights,
            self.each(f),
        )

    def fish(self, f: float | Array) -> "Harvest":
        schedule = self.schedule.compact
        f = self.each(f)
        survivors, mean_numbers = kernels.live_a_year(
            self.numbers, schedule.other_mortality, schedule.selectivity, f
        )
        return Harvest(self, f, survivors, mean_numbers)

    def recruited(self, recruit: Recruit, f: float | Array) -> "Population":
        """A copy with this year's recruits. With no lag, their parents are fished at `f`."""
        return Population(self.numbers.copy(), self.schedule, self.spawned).add_recruits(recruit, f)

    def add_recruits(self, recruit: Recruit, f: float | Array) -> "Population":
        """The same in place, for numbers that nothing else holds."""
        self.numbers[0] = recruit(self.spawned[0] if self.spawned else self.parents(f))
        return self


@dataclass(eq=False)
class Harvest:
    """One year of a population fished at `f`."""

    start: Population
    f: Array
    survivors: Array  # a year older, without recruits
    mean_numbers: Array

    @lazy
    def ssb(self) -> Array:
        return self.start.ssb(self.f)

    @property
    def parents(self) -> Array:
        by_eggs = self.start.schedule.relative_fecundity is not None
        return self.start.parents(self.f) if by_eggs else self.ssb

    @lazy
    def catch(self) -> Array:
        """Yield in tonnes: total catch or landings, as the schedule's `yield_basis` says."""
        weights = self.start.schedule.compact.yield_weights
        return self.f * kernels.weighted_sum(self.mean_numbers, weights)

    @property
    def catch_numbers(self) -> Array:
        """Of the fleet under the TAC, discards included."""
        return self.f * self.start.schedule.selectivity * self.mean_numbers

    def landings_and_discards(self) -> tuple[Array, Array]:
        schedule = self.start.schedule.compact
        discards = self.f * kernels.weighted_sum(self.mean_numbers, schedule.discard_weights)
        return self.catch if schedule.yield_basis == "landings" else self.catch - discards, discards

    @property
    def bycatch(self) -> Array:
        schedule = self.start.schedule
        return kernels.weighted_sum(self.mean_numbers * schedule.bycatch_f, schedule.bycatch_weight)

    @property
    def spawned(self) -> tuple[Array, ...]:
        return (*self.start.spawned, self.parents)[1:]

    def next_year(self, recruit: Recruit) -> Population:
        """The next 1 January. It takes over `survivors`, so ask for it only once.

        Recruits of age 0 are those to expect if F stays as it was.
        """
        aged = Population(self.survivors, self.start.schedule, self.spawned)
        return aged.add_recruits(recruit, self.f)


def a_year_older(survivors: Array) -> Array:
    """With no recruits yet. Ages come first, and other axes may follow."""
    older = np.concatenate([np.zeros_like(survivors[:1]), survivors[:-1]])
    older[-1] += survivors[-1]
    return older
