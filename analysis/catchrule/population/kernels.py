"""The compiled equations of a year's fishing.

Matrices are ages by replicates and `f` is Fbar by replicate, so total mortality at age is
Z = other + f × selectivity. The replicate loop is innermost, which lets it vectorise.
A schedule's matrix may be a vector by age, if it is the same in all replicates.
"""

import numpy as np

from catchrule.population.compiled import at, exp, inline, kernel
from catchrule.settings import Array

_MOST_STEPS = 100
_TILE = 512  # replicates that are solved together, within the processor's cache


@inline
def survival_and_mean(z: float) -> tuple[float, float]:
    """Of the fish alive on 1 January, the share that survives the year and the mean share alive."""
    survival = exp(-z)
    return survival, (1.0 - survival) * (1.0 / z)


@kernel
def weighted_sum(numbers: Array, weights: Array) -> Array:
    total = np.zeros(numbers.shape[1])
    for age in range(numbers.shape[0]):
        for i in range(numbers.shape[1]):
            total[i] += numbers[age, i] * at(weights, age, i)
    return total


@kernel
def spawning_biomass(numbers: Array, weights: Array, early_selectivity: Array, f: Array) -> Array:
    """`weights` allow for maturity and for all deaths before spawning but the fleet's."""
    total = np.zeros(f.size)
    for age in range(numbers.shape[0]):
        for i in range(f.size):
            total[i] += (
                numbers[age, i] * at(weights, age, i) * exp(-f[i] * at(early_selectivity, age, i))
            )
    return total


@kernel
def live_a_year(numbers: Array, other: Array, selectivity: Array, f: Array) -> tuple[Array, Array]:
    """Next year's numbers without recruits, and this year's mean numbers.

    The catch at age is F at age times the mean numbers (Baranov's equation).
    """
    ages = numbers.shape[0]
    older, mean = np.empty_like(numbers), np.empty_like(numbers)
    for age in range(ages):
        # The plus group's survivors wait in the recruits' row.
        survivors, alive = older[(age + 1) % ages], mean[age]
        for i in range(f.size):
            survival, share = survival_and_mean(at(other, age, i) + f[i] * at(selectivity, age, i))
            survivors[i] = numbers[age, i] * survival
            alive[i] = numbers[age, i] * share
    for i in range(f.size):
        older[ages - 1, i] += older[0, i]
        older[0, i] = 0.0
    return older, mean


@kernel
def catch_at(
    numbers: Array, other: Array, selectivity: Array, yield_weights: Array, f: Array
) -> Array:
    """The catch alone, for a forecast that needs no survivors."""
    catch = np.zeros(f.size)
    for age in range(numbers.shape[0]):
        for i in range(f.size):
            _, share = survival_and_mean(at(other, age, i) + f[i] * at(selectivity, age, i))
            catch[i] += numbers[age, i] * share * at(yield_weights, age, i)
    return f * catch


@inline
def _mean_and_derivatives(z: float) -> tuple[float, float, float]:
    survival, share = survival_and_mean(z)
    fall = (survival - share) * (1.0 / z)
    return share, fall, -(survival + 2.0 * fall) * (1.0 / z)


@inline
def _rough_mean_and_derivatives(z: float) -> tuple[float, float, float]:
    """The same from the series of 1 / share, with no exponential: to 1e-4 while Z is below 2."""
    square = z * z
    share = 1.0 / (1.0 + 0.5 * z + square * (1 / 12 - square * (1 / 720 - square * (1 / 30240))))
    rise = share * (0.5 + z * (1 / 6 - square * (1 / 180)))
    return share, -share * rise, share * (2.0 * rise * rise - share * (1 / 6))


@inline
def _halley(
    f: float, catch: float, biomass: float, slope: float, curve: float, max_f: float
) -> float:
    per_tonne = 1.0 / biomass
    rate, bend = catch * per_tonne, slope * per_tonne
    per_gradient = 1.0 / (1.0 + rate * bend)
    newton = rate * (1.0 + f * bend) * per_gradient
    lean = (newton - f) * rate * (0.5 * curve * per_tonne - bend * bend) * per_gradient
    step = newton - (newton - f) * lean / (1.0 + lean) if abs(lean) < 0.3 else newton
    rises = 1.0 + rate * bend > 1e-12
    return max(step, 0.5 * newton) if rises & (step < max_f) else max_f


@kernel
def f_for_catch(
    numbers: Array,
    other: Array,
    selectivity: Array,
    yield_weights: Array,
    catch: Array,
    max_f: Array,
    guess: Array,
    rough_steps: int,
) -> Array:
    """The F that takes `catch`, or `max_f` if that takes less.

    Halley's method on F - catch / B(F), where B is the mean exploitable biomass. That is nearly
    a straight line and each step cubes the error. So a cheap step on a rough B and then one on the
    exact B usually reach rounding error. A close guess needs no `rough_steps`.
    """
    f = guess.copy()
    biomass, slope, curve = np.empty(f.size), np.empty(f.size), np.empty(f.size)
    for first in range(0, f.size, _TILE):
        # Unsigned, or the check for negative indices would stop the loops from vectorising.
        tile = range(np.uint64(first), np.uint64(min(first + _TILE, f.size)))
        for turn in range(_MOST_STEPS):
            rough = turn < rough_steps
            for i in tile:
                biomass[i], slope[i], curve[i] = 1e-100, 0.0, 0.0
            for age in range(numbers.shape[0]):
                for i in tile:
                    selected = at(selectivity, age, i)
                    z = at(other, age, i) + f[i] * selected
                    share, fall, bend = (
                        _rough_mean_and_derivatives(z) if rough else _mean_and_derivatives(z)
                    )
                    weight = numbers[age, i] * at(yield_weights, age, i)
                    biomass[i] += weight * share
                    slope[i] += weight * selected * fall
                    curve[i] += weight * selected * selected * bend
            unsettled = 0
            for i in tile:
                step = _halley(f[i], catch[i], biomass[i], slope[i], curve[i], max_f[i])
                unsettled += abs(step - f[i]) > 1e-4 * min(max_f[i], 3.0)
                f[i] = step
            if unsettled == 0 and not rough:
                break
    return f
