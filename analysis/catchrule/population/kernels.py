"""The compiled equations of a year's fishing.

Matrices are ages by replicates and `f` is Fbar by replicate, so total mortality at age is
Z = other + f × selectivity. The replicate loop is innermost, which lets it vectorise.
"""

import numpy as np

from catchrule.population.compiled import exp, inline, kernel
from catchrule.settings import Array

_MOST_STEPS = 100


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
            total[i] += numbers[age, i] * weights[age, i]
    return total


@kernel
def spawning_biomass(numbers: Array, weights: Array, early_selectivity: Array, f: Array) -> Array:
    """`weights` allow for maturity and for all deaths before spawning but the fleet's."""
    total = np.zeros(f.size)
    for age in range(numbers.shape[0]):
        for i in range(f.size):
            total[i] += numbers[age, i] * weights[age, i] * exp(-f[i] * early_selectivity[age, i])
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
            survival, share = survival_and_mean(other[age, i] + f[i] * selectivity[age, i])
            survivors[i] = numbers[age, i] * survival
            alive[i] = numbers[age, i] * share
    for i in range(f.size):
        older[ages - 1, i] += older[0, i]
        older[0, i] = 0.0
    return older, mean


@kernel
def f_for_catch(
    numbers: Array,
    other: Array,
    selectivity: Array,
    yield_weights: Array,
    catch: Array,
    max_f: Array,
    guess: Array,
) -> Array:
    """The F that takes `catch`, or `max_f` if that takes less.

    Halley's method on F - catch / B(F), where B is the mean exploitable biomass. That is nearly
    a straight line and each step cubes the error, so two steps usually reach rounding error.
    """
    f = guess.copy()
    biomass, slope, curve = np.empty(f.size), np.empty(f.size), np.empty(f.size)
    for _ in range(_MOST_STEPS):
        for i in range(f.size):
            biomass[i], slope[i], curve[i] = 1e-100, 0.0, 0.0
        for age in range(numbers.shape[0]):
            for i in range(f.size):
                selected, weight = selectivity[age, i], numbers[age, i] * yield_weights[age, i]
                z = other[age, i] + f[i] * selected
                survival, share = survival_and_mean(z)
                fall = (survival - share) * (1.0 / z)
                biomass[i] += weight * share
                slope[i] += weight * selected * fall
                curve[i] -= weight * selected * selected * (survival + 2.0 * fall) * (1.0 / z)
        unsettled = 0
        for i in range(f.size):
            per_tonne = 1.0 / biomass[i]
            rate, bend = catch[i] * per_tonne, slope[i] * per_tonne
            gradient = 1.0 + rate * bend
            newton = rate * (1.0 + f[i] * bend) / gradient
            lean = (newton - f[i]) * rate * (0.5 * curve[i] * per_tonne - bend * bend) / gradient
            step = newton - (newton - f[i]) * lean / (1.0 + lean) if abs(lean) < 0.3 else newton
            step = max(step, 0.5 * newton) if (gradient > 1e-12) & (step < max_f[i]) else max_f[i]
            unsettled += abs(step - f[i]) > 1e-4 * min(max_f[i], 3.0)
            f[i] = step
        if unsettled == 0:
            break
    return f
