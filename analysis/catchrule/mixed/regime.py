"""What any effort would catch under one plan."""

from collections.abc import Callable
from functools import partial

import numpy as np

from catchrule.mixed.gear import Rates, rates
from catchrule.mixed.model import FisheryModel, Plan
from catchrule.mixed.year import StockByArea, live_a_year
from catchrule.settings import Array

_WORTH_PICKING = 0.75  # for a larger share of the replicates, it is quicker to live them all


def _tallies(found: Rates) -> Array:
    return np.stack([found.counted, found.catch, found.landings, found.value])


class Regime:
    """A plan's effect on each stock.

    Where effort shifts, a fleet has a column of rates for each area, with its effort there alone.
    """

    def __init__(self, model: FisheryModel, plan: Plan) -> None:
        self.plan = plan
        self.stocks = model.stocks
        self.pooled = plan.measure.allocation == "effort"
        usual = plan.deployment
        parts = [usual]
        if plan.measure.shift_effort:
            parts = [usual.scaled(area[:, None]) for area in np.eye(len(usual.area_size))]
        found = [[rates(stock, part) for part in parts] for stock in model.stocks]
        self.killed = [np.concatenate([part.killed for part in own], axis=-1) for own in found]
        self.tallied = [np.concatenate(list(map(_tallies, own)), axis=-1) for own in found]
        fished = np.array([killed.any(axis=(0, 1, 2)) for killed in self.killed])
        self.catches = fished.reshape(len(found), len(parts), -1).max(axis=1)
        self.shares = self.held(np.array([stock.quota_shares[:, None] for stock in model.stocks]))

    def held(self, by_fleet: Array) -> Array:
        """Amounts by stock and fleet, as amounts by stock and holder of quota."""
        return by_fleet.sum(axis=1, keepdims=True) if self.pooled else by_fleet

    def live(
        self, place: int, fish: StockByArea, effort: Array, shift: Array | None, tallies: int | None
    ) -> tuple[Array, Array]:
        """One stock's survivors, and its take by tally, column of rates and replicate."""
        if shift is not None:
            effort = np.concatenate(shift * effort)
        stock, tallied = self.stocks[place], self.tallied[place][:tallies]
        return live_a_year(
            fish, stock.moves, self.killed[place], effort, tallied, stock.unexplained, stock.flows
        )

    def catch_rates(
        self,
        by_area: list[StockByArea],
        level: Array,
        shift: Array | None,
        replicates: Array,
        counted: Array,
    ) -> Callable[[Array], Array]:
        """With its first three arguments given, a `quotas.CatchRates`."""
        parts = []
        for place in np.flatnonzero(counted.any(axis=1)).tolist():
            among: Array | slice = np.flatnonzero(counted[place])
            if np.count_nonzero(counted[place]) > _WORTH_PICKING * replicates.size:
                among = slice(None)
            some = partial(_some, replicates[among])
            fish = StockByArea(*map(some, by_area[place]))
            parts.append((place, among, fish, some(level), None if shift is None else some(shift)))

        def at(uptake: Array) -> Array:
            by_fleet = np.zeros((len(by_area), len(level), replicates.size))
            for place, among, fish, planned, shifted in parts:
                _, take = self.live(place, fish, planned * uptake[:, among], shifted, 1)
                by_fleet[place][:, among] = whole(take, shifted)[0] * planned
            return self.held(by_fleet)

        return at


def whole(take: Array, shift: Array | None) -> Array:
    """By fleet, from a take by column of rates."""
    if shift is None:
        return take
    return (take.reshape(*take.shape[:-2], *shift.shape) * shift).sum(axis=-3)


def _some(replicates: Array, array: Array) -> Array:
    """`replicates` are in order, and none is there twice."""
    return array if replicates.size == array.shape[-1] else array.take(replicates, axis=-1)
