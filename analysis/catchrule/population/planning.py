"""The constant catch that leaves a chosen SSB some years ahead (Marchal and Horwood 1995)."""

from typing import NamedTuple

import numpy as np

from catchrule.population.compiled import columns, kernel
from catchrule.population.dynamics import Population
from catchrule.population.kernels import f_for_catch, live_a_year, spawning_biomass, weighted_sum
from catchrule.settings import Array

_MOST_STEPS = 200
_TOLERANCE = 1e-9  # on SSB, as a share of the target
# The rows of a search: the catch to try and its bracket; the last catch and the SSB that it left;
# the slope of catch on SSB from the trial before that, and that trial's SSB.
_CATCH, _LOW, _HIGH, _LAST, _LAST_SSB, _SLOPE, _OLDEST_SSB = range(7)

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
    return Plan(catch, catch == 0, capped)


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
    """The catch, and whether it meets the cap. Most replicates settle early and are left behind."""
    search = _first_trial(by_age, recruits, max_f, target, years)
    catch, capped = search[_CATCH], np.zeros(target.size, np.bool_)
    followed, f = np.arange(target.size), np.zeros((years, target.size))
    for turn in range(_MOST_STEPS):
        tried = catch[followed]
        ssb = _follow(by_age, recruits, max_f, tried, f, max(2 - turn, 0))
        left = _next_trial(search, followed, ssb, target)
        for place in range(followed.size):
            i = followed[place]
            change = catch[i] / tried[place] if tried[place] > 0 else 1.0
            capped[i] = False
            for year in range(years):
                capped[i] |= f[year, place] >= max_f[place]
                f[year, place] = min(f[year, place] * change, max_f[place])
        if left.size == 0:
            break
        if 2 * left.size < followed.size:
            followed, recruits, max_f = followed[left], recruits[left], max_f[left]
            by_age, f = _only(by_age, left), columns(f, left)
    return catch, capped


@kernel
def _first_trial(by_age: ByAge, recruits: Array, max_f: Array, target: Array, years: int) -> Array:
    """The rows of a search, which lies between no catch and the largest."""
    search = np.zeros((_OLDEST_SSB + 1, target.size))
    _, unfished = _at_constant_f(by_age, recruits, np.zeros(target.size), years)
    most, least = _at_constant_f(by_age, recruits, max_f, years)
    for i in range(target.size):
        search[_LAST_SSB, i], search[_OLDEST_SSB, i] = unfished[i], np.inf
        if unfished[i] <= target[i]:
            continue
        if least[i] >= target[i]:
            beyond = most[i] * (1 + 1e-9)  # surely meets the cap
            search[_CATCH, i] = search[_LOW, i] = search[_HIGH, i] = beyond
        else:
            share = (unfished[i] - target[i]) / (unfished[i] - least[i])
            search[_CATCH, i], search[_HIGH, i] = share * most[i] / years**0.5, most[i]
    return search


@kernel
def _next_trial(search: Array, followed: Array, ssb: Array, target: Array) -> Array:
    """Move the catches that have not settled, and return their places among the `followed`.

    A step follows the parabola through three trials, or halves the bracket if that leaves it.
    """
    catch, low, high = search[_CATCH], search[_LOW], search[_HIGH]
    last, last_ssb = search[_LAST], search[_LAST_SSB]
    slope, oldest_ssb = search[_SLOPE], search[_OLDEST_SSB]
    moved = np.zeros(followed.size, np.bool_)
    for place in range(followed.size):
        i = followed[place]
        excess = ssb[place] - target[i]
        if abs(excess) <= _TOLERANCE * target[i] or high[i] - low[i] <= 1e-13 * high[i]:
            continue
        moved[place] = True
        low[i] = catch[i] if excess > 0 else low[i]
        high[i] = high[i] if excess > 0 else catch[i]
        secant = (catch[i] - last[i]) / (ssb[place] - last_ssb[i])
        bend = (secant - slope[i]) / (ssb[place] - oldest_ssb[i])
        step = catch[i] - excess * (secant - bend * (last_ssb[i] - target[i]))
        slope[i], oldest_ssb[i] = secant, last_ssb[i]
        last[i], last_ssb[i] = catch[i], ssb[place]
        catch[i] = step if low[i] < step < high[i] else (low[i] + high[i]) / 2
    return np.flatnonzero(moved)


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
