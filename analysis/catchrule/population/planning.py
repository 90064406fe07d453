"""The constant catch that leaves a chosen SSB some years ahead (Marchal and Horwood 1995)."""

from typing import NamedTuple

import numpy as np

from catchrule.population.compiled import columns, kernel
from catchrule.population.dynamics import Population
from catchrule.population.kernels import f_for_catch, live_a_year, spawning_biomass, weighted_sum
from catchrule.settings import Array

_MOST_STEPS = 200
_TOLERANCE = 1e-9  # on SSB, as a share of the target

ByAge = tuple[Array, Array, Array, Array, Array, Array]


class Plan(NamedTuple):
    catch: Array
    too_small: Array  # the target is out of reach even without fishing
    too_large: Array  # the plan meets the F cap in some year


def constant_catch_leaving(
    stock: Population, recruits: Array, target_ssb: float | Array, years: int
) -> Plan:
    """The catch for each of `years` years after which SSB is `target_ssb`.

    Every future year class is `recruits`. Where fishing comes before spawning, the F of the
    plan's last year is taken to continue.
    """
    schedule = stock.schedule.compact
    by_age = (
        stock.numbers,
        schedule.other_mortality,
        schedule.selectivity,
        schedule.yield_weights,
        schedule.spawner_weights,
        schedule.early_selectivity,
    )
    catch, capped = _solve(by_age, recruits, stock.schedule.f_cap, stock.each(target_ssb), years)
    return Plan(catch, catch == 0, capped > 0)


@kernel
def _ssb(by_age: ByAge, numbers: Array, f: Array) -> Array:
    weights, early_selectivity = by_age[4], by_age[5]
    if early_selectivity.any():
        return spawning_biomass(numbers, weights, early_selectivity, f)
    return weighted_sum(numbers, weights)


@kernel
def _follow(
    by_age: ByAge, recruits: Array, max_f: Array, catch: Array, f: Array, rough_steps: int
) -> Array:
    """The SSB after taking `catch` each year. `f` holds a guess for each year, and is updated."""
    numbers, other, selectivity, weights = by_age[0], by_age[1], by_age[2], by_age[3]
    for year in range(f.shape[0]):
        found = f_for_catch(
            numbers, other, selectivity, weights, catch, max_f, f[year], rough_steps
        )
        numbers, _ = live_a_year(numbers, other, selectivity, found)
        for i in range(catch.size):
            f[year, i], numbers[0, i] = found[i], recruits[i]
    return _ssb(by_age, numbers, f[-1])


@kernel
def _at_constant_f(by_age: ByAge, recruits: Array, f: Array, years: int) -> tuple[Array, Array]:
    """The largest yearly catch, and the SSB left."""
    numbers, most = by_age[0], np.zeros(f.size)
    for _ in range(years):
        numbers, mean = live_a_year(numbers, by_age[1], by_age[2], f)
        biomass = weighted_sum(mean, by_age[3])
        for i in range(most.size):
            most[i], numbers[0, i] = max(most[i], f[i] * biomass[i]), recruits[i]
    return most, _ssb(by_age, numbers, f)


@kernel
def _solve(
    by_age: ByAge, recruits: Array, max_f: Array, target: Array, years: int
) -> tuple[Array, Array]:
    """Interpolation between no catch and the largest, halving the bracket when a step leaves it."""
    size = target.size
    low, catch, earlier = np.zeros(size), np.zeros(size), np.zeros(size)
    _, earlier_ssb = _at_constant_f(by_age, recruits, np.zeros(size), years)
    high, least_ssb = _at_constant_f(by_age, recruits, max_f, years)
    for i in range(size):
        if earlier_ssb[i] <= target[i]:
            high[i] = 0.0
        elif least_ssb[i] >= target[i]:
            catch[i] = low[i] = high[i] = high[i] * (1 + 1e-9)  # surely meets the cap
        else:
            share = (earlier_ssb[i] - target[i]) / (earlier_ssb[i] - least_ssb[i])
            catch[i] = share * high[i] / years**0.5
    # Of catch on SSB between the two trials before, and the older one's SSB.
    slope, oldest_ssb = np.zeros(size), np.full(size, np.inf)
    capped, change = np.zeros(size), np.ones(size)
    # Only the replicates in `followed` go on. `f` and what `_follow` takes are of these alone.
    followed, f = np.arange(size), np.zeros((years, size))
    for turn in range(_MOST_STEPS):
        ssb = _follow(by_age, recruits, max_f, catch[followed], f, 2 if turn == 0 else 0)
        unsettled = np.zeros(followed.size, np.bool_)
        for place in range(followed.size):
            i = followed[place]
            excess = ssb[place] - target[i]
            change[place] = 1.0
            if abs(excess) <= _TOLERANCE * target[i] or high[i] - low[i] <= 1e-13 * high[i]:
                continue
            unsettled[place] = True
            if excess > 0:
                low[i] = catch[i]
            else:
                high[i] = catch[i]
            secant = (catch[i] - earlier[i]) / (ssb[place] - earlier_ssb[i])
            bend = (secant - slope[i]) / (ssb[place] - oldest_ssb[i])
            step = catch[i] - excess * (secant - bend * (earlier_ssb[i] - target[i]))
            slope[i], oldest_ssb[i] = secant, earlier_ssb[i]
            earlier[i], earlier_ssb[i] = catch[i], ssb[place]
            catch[i] = step if low[i] < step < high[i] else (low[i] + high[i]) / 2
            change[place] = catch[i] / earlier[i]
        left = np.flatnonzero(unsettled)
        if 2 * left.size < followed.size or turn == _MOST_STEPS - 1:
            for place in range(followed.size):
                capped[followed[place]] = f[:, place].max() >= max_f[place]
        if left.size == 0:
            break
        for year in range(years):
            for place in range(followed.size):
                f[year, place] = min(f[year, place] * change[place], max_f[place])
        if 2 * left.size < followed.size:
            followed, recruits, max_f = followed[left], recruits[left], max_f[left]
            by_age, f = _only(by_age, left), columns(f, left)
    return catch, capped


@kernel
def _only(by_age: ByAge, replicates: Array) -> ByAge:
    return (
        columns(by_age[0], replicates),
        columns(by_age[1], replicates),
        columns(by_age[2], replicates),
        columns(by_age[3], replicates),
        columns(by_age[4], replicates),
        columns(by_age[5], replicates),
    )
