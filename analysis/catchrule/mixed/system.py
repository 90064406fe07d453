"""A fishery as the yearly loop takes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from catchrule.mixed.fleets import Fleets
from catchrule.mixed.model import FisheryModel, Plan
from catchrule.rules.base import Rule
from catchrule.settings import Array
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.settings import Simulation
from catchrule.simulation.stock_run import StockRun
from catchrule.simulation.streams import Draws

_STOCK_COST, _FLEET_COST = 10, 4


@dataclass(frozen=True, eq=False)
class MixedFishery:
    """A `System` whose candidates are plans."""

    model: FisheryModel

    @property
    def simulation(self) -> Simulation:
        return self.model.simulation

    @property
    def cost(self) -> int:
        return _STOCK_COST * len(self.model.stocks) + _FLEET_COST * len(self.model.fleets)

    @property
    def share(self) -> int:
        return min(stock.model.share for stock in self.model.stocks)

    def members(self, draws: Draws) -> list[tuple[OperatingModel, Draws]]:
        models = [stock.model for stock in self.model.stocks]
        return related_members(models, self.model.recruitment_factor, draws)

    def rules(self, candidate: Plan) -> tuple[Rule, ...]:
        return candidate.rules

    def fishing(self, candidate: Plan, stocks: list[StockRun]) -> Fleets:
        return Fleets(self.model, candidate, stocks)


def related_members(
    models: Sequence[OperatingModel], recruitment_factor: Array, draws: Draws
) -> list[tuple[OperatingModel, Draws]]:
    if len(models) == 1:
        return [(models[0], draws)]
    blends = (tuple(row[: n + 1]) for n, row in enumerate(recruitment_factor))
    own = (StockDraws(**vars(draws), blend=blend) for blend in blends)
    return list(zip(models, own, strict=True))


@dataclass(frozen=True)
class StockDraws(Draws):
    """One stock's random numbers. Only those of recruitment are related to another stock's."""

    blend: tuple[float, ...] = (1.0,)  # of the stocks before this one, and then its own

    def generator(self, source: str) -> np.random.Generator:
        return super().generator(_of_stock(source, len(self.blend) - 1))

    def normal(self, source: str, rows: int = 1) -> Array:
        if source != "recruitment":
            return super().normal(source, rows)
        common = Draws(self.seed, self.block, self.size, self.year, skipped=self.skipped)
        scores = (_recruitment_scores(common, place, rows) for place in range(len(self.blend)))
        return np.sum([w * score for w, score in zip(self.blend, scores, strict=True)], axis=0)

    def uniform(self, source: str) -> Array:
        if source != "recruitment":
            return super().uniform(source)
        return np.minimum(ndtr(self.normal(source)[0]), 1 - 1e-16)

    def share_out(self, weights: Sequence[float]) -> Array:
        """After the first stock, by chance: even shares would give them all the same row."""
        if len(self.blend) == 1:
            return super().share_out(weights)
        ends = np.cumsum(weights)[:-1] / np.sum(weights)
        return np.eye(len(weights))[:, np.searchsorted(ends, self.uniform("shares"))]


def _of_stock(source: str, place: int) -> str:
    return f"{source} of stock {place}" if place else source


@lru_cache(maxsize=32)
def _recruitment_scores(draws: Draws, place: int, rows: int) -> Array:
    """Kept, since every later stock blends them into its own."""
    return draws.normal(_of_stock("recruitment", place), rows)
