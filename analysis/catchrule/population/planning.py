"""The constant catch that leaves a chosen SSB some years ahead (Marchal and Horwood 1995)."""

from typing import NamedTuple

import numpy as np

from catchrule.population.compiled import kernel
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
def _follow(
    by_age: ByAge, recruits: Array, max_f: Array, catch: Array, f: Array, rough_steps: int
) -> Array:
    """The SSB after taking `catch` each year. `f` holds a guess for each year, and is updated."""
    numbers, other, selectivity, yield_weights = by_age[0], by_age[1], by_age[2], by_age[3]
    for year in range(f.shape[0]):
        found = f_for_catch(
            numbers, other, selectivity, yield_weights, catch, max_f, f[year], rough_steps
        )
        numbers, _ = live_a_year(numbers, other, selectivity, found)
        for i in range(catch.size):
            f[year, i], numbers[0, i] = found[i], recruits[i]
    return spawning_biomass(numbers, by_age[4], by_age[5], f[-1])


@kernel
def _hardest(by_age: ByAge, recruits: Array, max_f: Array, years: int) -> tuple[Array, Array]:
    """The largest yearly catch, and the SSB left, when F is at its cap throughout."""
    numbers, most = by_age[0], np.zeros(max_f.size)
    for _ in range(years):
        numbers, mean = live_a_year(numbers, by_age[1], by_age[2], max_f)
        biomass = weighted_sum(mean, by_age[3])
        for i in range(most.size):
            most[i], numbers[0, i] = max(most[i], max_f[i] * biomass[i]), recruits[i]
    return most, spawning_biomass(numbers, by_age[4], by_age[5], max_f)


@kernel
def _solve(
    by_age: ByAge, recruits: Array, max_f: Array, target: Array, years: int
) -> tuple[Array, Array]:
    """Interpolation between no catch and the largest, halving the bracket when a step leaves it."""
    size = target.size
    f, low, catch = np.zeros((years, size)), np.zeros(size), np.zeros(size)
    earlier, earlier_ssb = np.zeros(size), _follow(by_age, recruits, max_f, catch, f, 0)
    high, least_ssb = _hardest(by_age, recruits, max_f, years)
    for i in range(size):
        if earlier_ssb[i] <= target[i]:
            high[i] = 0.0
        elif least_ssb[i] >= target[i]:
            catch[i] = low[i] = high[i] = high[i] * (1 + 1e-9)  # surely meets the cap
        else:
            share = (earlier_ssb[i] - target[i]) / (earlier_ssb[i] - least_ssb[i])
            catch[i] = share * high[i] / years**0.5
    slope = np.zeros(size)  # of catch on SSB between the last two trials, and the older one's SSB
    oldest_ssb = np.full(size, np.inf)
    change = np.empty(size)
    for turn in range(_MOST_STEPS):
        ssb = _follow(by_age, recruits, max_f, catch, f, 2 if turn == 0 else 0)
        unsettled = 0
        for i in range(size):
            excess = ssb[i] - target[i]
            change[i] = 1.0
            if abs(excess) <= _TOLERANCE * target[i] or high[i] - low[i] <= 1e-13 * high[i]:
                continue
            unsettled += 1
            if excess > 0:
                low[i] = catch[i]
            else:
                high[i] = catch[i]
            secant = (catch[i] - earlier[i]) / (ssb[i] - earlier_ssb[i])
            bend = (secant - slope[i]) / (ssb[i] - oldest_ssb[i])
            step = catch[i] - excess * (secant - bend * (earlier_ssb[i] - target[i]))
            slope[i], oldest_ssb[i] = secant, earlier_ssb[i]
            earlier[i], earlier_ssb[i] = catch[i], ssb[i]
            catch[i] = step if low[i] < step < high[i] else (low[i] + high[i]) / 2
            change[i] = catch[i] / earlier[i]
        if unsettled == 0:
            break
        for year in range(years):
            for i in range(size):
                f[year, i] = min(f[year, i] * change[i], max_f[i])
    capped = np.zeros(size)
    for year in range(years):
        for i in range(size):
            capped[i] += f[year, i] >= max_f[i]
    return catch, capped
