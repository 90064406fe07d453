"""Risk as the expected value of a loss that the user chooses (ICES 1993, section 2.1.8)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from catchrule.errors import InputError
from catchrule.performance import estimators as est
from catchrule.rules.quantities import FishingMortality, Tonnes, level_of
from catchrule.settings import Array, NonNegative, NumberOrPoint, Positive, Settings, Spread
from catchrule.simulation.trajectories import Trajectories

_UNITS: dict[str, Any] = {
    "ssb": Tonnes,
    "catch": Tonnes,
    "fbar": FishingMortality,
    "catch_change": Positive,
}


@dataclass(frozen=True)
class Loss:
    """In a year, `weight` times a power of the distance past `level`, as a share of that level."""

    quantity: str
    below: bool
    level: float
    power: float
    weight: float

    def by_year(self, run: Trajectories) -> Array:
        values = _changes(run["catch"]) if self.quantity == "catch_change" else run[self.quantity]
        beyond = (values / self.level - 1) * (-1 if self.below else 1)
        return self.weight * np.where(beyond > 0, np.abs(beyond) ** self.power, 0.0)


class LossTerm(Settings):
    """An entry of `risk.loss`."""

    quantity: Literal["ssb", "catch", "fbar", "catch_change"]
    below: NumberOrPoint | None = None
    above: NumberOrPoint | None = None
    power: Spread = 1
    weight: NonNegative = 1

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        if (self.below is None) == (self.above is None):
            raise ValueError("give either `below` or `above`, as in {quantity: ssb, below: blim}")
        return self

    def settled(self, points: Mapping[str, float]) -> Loss:
        given = self.above if self.below is None else self.below
        assert given is not None
        level = level_of(given, points, f"risk.loss, {self.quantity}", _UNITS[self.quantity])
        if not level:
            raise InputError(f"risk.loss, {self.quantity}: the level must be above 0.")
        return Loss(self.quantity, self.above is None, level, self.power, self.weight)


def expected_loss(terms: Sequence[Loss], run: Trajectories, years: slice) -> est.Estimated:
    """The mean over replicates of the mean yearly loss."""
    return est.mean(np.sum([term.by_year(run)[years].mean(axis=0) for term in terms], axis=0))


def _changes(catch: Array) -> Array:
    """Over the larger of the two years' catches, so that a closure and a reopening are both 1."""
    before = np.vstack([catch[:1], catch[:-1]])
    larger = np.maximum(catch, before)
    return np.divide(np.abs(catch - before), larger, out=np.zeros_like(catch), where=larger > 0)
