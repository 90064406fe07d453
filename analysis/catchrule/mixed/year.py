"""A year of one stock in its areas: four quarters of fishing and migration."""

from math import lgamma
from typing import NamedTuple

import numpy as np

from catchrule.mixed.model import QUARTERS, MixedStock
from catchrule.mixed.product import multiply
from catchrule.population.compiled import inline, kernel
from catchrule.population.kernels import survival_and_mean
from catchrule.settings import Array

_LEAST_Z = 1e-9  # escapees' deaths may have been taken out of a natural mortality that varies
_MOST_Z = 100.0  # in a quarter. No fish outlives it, and more would only lengthen the series


class StockByArea(NamedTuple):
    """A stock on 1 January and its year's conditions, with ages first and replicates last."""

    numbers: Array  # age, area, replicate
    other_mortality: Array  # all but the fleets'
    catchability_factor: Array
    weight_factor: Array


def live_a_year(
    stock: StockByArea,
    moves: Array,
    killed: Array,
    effort: Array,
    tallied: Array,
    unexplained: Array,
    flows: Array | None = None,
) -> tuple[Array, Array]:
    """The survivors, not yet a year older, and each fleet's take per unit of `effort`.

    `effort` multiplies each fleet's deployment. `tallied` stacks rates such as kg landed per
    fish, and the take has the axes tally, fleet and replicate. Fish migrate all the time at the
    yearly rates `flows` if there are any, and else by the shares `moves` at each quarter's end.
    """
    ages, _, _, fleets = killed.shape
    live = _live_by_quarters if flows is None else _live_migrating
    arrivals = (moves if flows is None else flows / QUARTERS).swapaxes(2, 3)
    # Each quarter in each area is a cell. Fleets kill in cells, and each tally sums over them.
    killing = killed.reshape(ages, -1, fleets)
    tallying = tallied.transpose(1, 0, 4, 2, 3).reshape(ages, -1, killing.shape[1])
    given = (*stock, arrivals, unexplained, killing, effort, tallying)
    survivors, take = live(*map(_for_kernel, given))
    return survivors, take.reshape(len(tallied), *effort.shape)


def _for_kernel(array: Array) -> Array:
    """So that one compiled version serves. `np.require` would cost a tenth of the run."""
    return (
        array if array.flags.carray and array.dtype == float else np.array(array, float, order="C")
    )


@kernel
def _live_by_quarters(
    numbers: Array,
    other: Array,
    catchability: Array,
    weight: Array,
    arrivals: Array,
    unexplained: Array,
    killed: Array,
    effort: Array,
    tallied: Array,
) -> tuple[Array, Array]:
    """Baranov's equation in each area, where the fish are evenly spread."""
    ages, areas, size = numbers.shape
    survivors, take = np.empty_like(numbers), np.zeros((tallied.shape[1], size))
    left, cells = np.empty((areas, size)), np.empty((QUARTERS * areas, size))
    for age in range(ages):
        multiply(killed[age], effort, cells, False)  # each cell's F, and then its fish exposed
        for quarter in range(QUARTERS):
            alive = survivors[age] if quarter else numbers[age]
            for area in range(areas):
                cell, lost = cells[quarter * areas + area], unexplained[age, quarter, area]
                for i in range(size):
                    luck, there = catchability[age, i], alive[area, i]
                    z = _total_mortality(other[age, i], luck, cell[i] + lost)
                    survival, mean = survival_and_mean(z)
                    left[area, i] = there * survival
                    cell[i] = there * mean * luck * weight[age, i]
            multiply(arrivals[age, quarter], left, survivors[age], False)
        multiply(tallied[age], cells, take, True)
    return survivors, take


@kernel
def _live_migrating(
    numbers: Array,
    other: Array,
    catchability: Array,
    weight: Array,
    arrivals: Array,
    unexplained: Array,
    killed: Array,
    effort: Array,
    tallied: Array,
) -> tuple[Array, Array]:
    """The same where fish move while they are fished."""
    ages, areas, size = numbers.shape
    survivors, take = numbers.copy(), np.zeros((tallied.shape[1], size))
    z, cells = np.empty((areas, size)), np.empty((QUARTERS * areas, size))
    for age in range(ages):
        multiply(killed[age], effort, cells, False)  # each cell's F, and then its fish exposed
        for quarter in range(QUARTERS):
            cell = cells[quarter * areas : (quarter + 1) * areas]
            for area in range(areas):
                lost = unexplained[age, quarter, area]
                for i in range(size):
                    fishing = cell[area, i] + lost
                    z[area, i] = _total_mortality(other[age, i], catchability[age, i], fishing)
            _migrate(survivors[age], z, arrivals[age, quarter], cell)
            for area in range(areas):
                for i in range(size):
                    mean = cell[area, i] * min(_MOST_Z / z[area, i], 1.0)
                    cell[area, i] = mean * catchability[age, i] * weight[age, i]
        multiply(tallied[age], cells, take, True)
    return survivors, take


@kernel
def _migrate(numbers: Array, z: Array, arrivals: Array, mean: Array) -> None:
    """Step `numbers` on to N exp(G), and put their mean over the step in `mean`.

    Each replicate has its own G, and SciPy takes their exponentials one at a time. This is
    uniformisation: a Poisson number of events, at each of which a fish moves, dies or stays.
    """
    areas, size = numbers.shape
    state, loss, arriving = np.empty_like(numbers), np.empty_like(numbers), np.empty_like(numbers)
    pace = 1.0
    for area in range(areas):
        leaving = 0.0
        for to in range(areas):
            leaving += arrivals[to, area]
        for i in range(size):
            loss[area, i] = leaving + min(z[area, i], _MOST_Z)
            pace = max(pace, loss[area, i])
            state[area, i] = numbers[area, i]
            numbers[area, i] = mean[area, i] = 0.0
    events = int(pace + 7 * np.sqrt(pace)) + 9  # the chance of more is under 1e-11
    chance_of_more = 1.0
    for event in range(events):
        chance = np.exp(event * np.log(pace) - pace - lgamma(event + 1))
        chance_of_more = max(chance_of_more - chance, 0.0)
        multiply(arrivals, state, arriving, False)
        for area in range(areas):
            for i in range(size):
                there = state[area, i]
                numbers[area, i] += chance * there
                mean[area, i] += chance_of_more / pace * there
                change = arriving[area, i] - loss[area, i] * there
                state[area, i] = there + change * (1.0 / pace)


@inline
def _total_mortality(other: float, luck: float, fishing: float) -> float:
    return max(other / QUARTERS + luck * fishing, _LEAST_Z)


def f_at_age(before: Array, after: Array, other_mortality: Array | float) -> Array:
    """The F of the whole stock, which explains its survival. Rounding error counts as none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        f = np.log(before / np.maximum(after, 1e-200 * before)) - other_mortality
    return np.where(f > 1e-13, f, 0.0)


def one_year_by_age(
    stock: MixedStock, numbers: Array, killed: Array, effort: Array, tallied: Array
) -> tuple[Array, Array]:
    """An average year, for numbers by age and area: survivors, and take by tally, age and fleet."""
    ages = len(numbers)
    # Each age gets a replicate of its own, in which the other ages weigh nothing.
    other = np.repeat(stock.model.schedule.other_mortality, ages, axis=1)
    by_area = StockByArea(
        np.repeat(numbers[..., None], ages, axis=2), other, np.ones_like(other), np.eye(ages)
    )
    each = np.repeat(effort[:, None], ages, axis=1)
    survivors, take = live_a_year(
        by_area, stock.moves, killed, each, tallied, stock.unexplained, stock.flows
    )
    return survivors[..., 0], take.transpose(0, 2, 1) * effort
