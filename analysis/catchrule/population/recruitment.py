"""Stock-recruitment relationships: thousands of recruits from tonnes of SSB."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from catchrule.settings import Array


class Curve(ABC):
    """Parameters are numbers, or arrays with an entry for each replicate."""

    @abstractmethod
    def __call__(self, ssb: Array) -> Array:
        """Recruitment before any noise."""

    @abstractmethod
    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        """The recruitment that replaces itself, or 0 where none does."""

    @property
    def slope(self) -> float | Array:
        """Recruits per tonne at the origin."""
        return np.inf


@dataclass(frozen=True, eq=False)
class Constant(Curve):
    """R = a, whatever the SSB."""

    a: float | Array

    def __call__(self, ssb: Array) -> Array:
        return np.full(np.broadcast(self.a, ssb).shape, self.a, float)

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        return self(ssb_per_recruit)


@dataclass(frozen=True, eq=False)
class Parametric(Curve):
    """A curve through the origin, in proportion to `a` and shaped by `b`."""

    a: float | Array
    b: float | Array

    @property
    def slope(self) -> float | Array:
        return self.a


class Ricker(Parametric):
    """R = a S exp(-b S)."""

    def __call__(self, ssb: Array) -> Array:
        return self.a * ssb * np.exp(-self.b * ssb)

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        return np.log(np.maximum(self.a * ssb_per_recruit, 1)) / (self.b * ssb_per_recruit)


class BevertonHolt(Parametric):
    """R = a S / (b + S)."""

    def __call__(self, ssb: Array) -> Array:
        return self.a * ssb / (self.b + ssb)

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        return np.maximum(self.a - self.b / ssb_per_recruit, 0)

    @property
    def slope(self) -> float | Array:
        return self.a / self.b


class Segmented(Parametric):
    """R = a min(S, b)."""

    def __call__(self, ssb: Array) -> Array:
        return self.a * np.minimum(ssb, self.b)

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        return np.where(self.a * ssb_per_recruit >= 1, self.a * self.b, 0.0)


PARAMETRIC: dict[str, type[Parametric]] = {
    "ricker": Ricker,
    "beverton_holt": BevertonHolt,
    "segmented": Segmented,
}


@dataclass(frozen=True, eq=False)
class Observed(Curve):
    """Past year classes, drawn again: all alike (SPLIR) or by nearness in SSB (Skagen's kernel)."""

    recruits: Array  # ascending, so that one random number is equally lucky at any SSB
    parents: Array
    bandwidth: float = np.inf  # the sd of a normal kernel on log SSB

    def chances(self, ssb: Array) -> Array:
        """Year classes by replicates."""
        log_ratio = np.log(self.parents)[:, None] - np.log(np.maximum(ssb, 1e-9))
        distance = 0.5 * (log_ratio / self.bandwidth) ** 2
        weights = np.exp(distance.min(axis=0) - distance)
        return weights / weights.sum(axis=0)

    def __call__(self, ssb: Array) -> Array:
        if np.isinf(self.bandwidth):
            return np.full_like(ssb, self.recruits.mean())
        return (self.recruits[:, None] * self.chances(ssb)).sum(axis=0)

    def draw(self, ssb: Array, uniform: Array) -> Array:
        if np.isinf(self.bandwidth):
            return self.recruits[(uniform * len(self.recruits)).astype(int)]
        return self.recruits[(self.chances(ssb).cumsum(axis=0)[:-1] < uniform).sum(axis=0)]

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        low, high = (np.full_like(ssb_per_recruit, r) for r in self.recruits[[0, -1]])
        for _ in range(50):
            middle = (low + high) / 2
            grows = self(middle * ssb_per_recruit) > middle
            low, high = np.where(grows, middle, low), np.where(grows, high, middle)
        return low
