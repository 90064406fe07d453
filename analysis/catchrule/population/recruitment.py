"""Stock-recruitment relationships: thousands of recruits from tonnes of SSB."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from catchrule.errors import InputError, raised
from catchrule.settings import Array

_TRIAL_RECRUITS = np.geomspace(1e-6, 1e14, 121)[:, None]
_LEAST_SSB = 1e-9
_MOST_CHANCES = 250_000  # year classes × replicates that a kernel weighs at once


@dataclass(frozen=True, eq=False)
class Curve(ABC):
    """Its fields are its parameters: numbers, or arrays with an entry for each replicate."""

    @abstractmethod
    def __call__(self, ssb: Array) -> Array:
        """Recruitment before any noise."""

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        """The highest recruitment that replaces itself at `ssb_per_recruit`, or else 0."""
        grows = np.array([self(r * ssb_per_recruit) > r for r in _TRIAL_RECRUITS])
        low = np.where(grows, _TRIAL_RECRUITS, 0).max(axis=0)
        return self._replacing(ssb_per_recruit, low, low * _TRIAL_RECRUITS[1] / _TRIAL_RECRUITS[0])

    def _replacing(self, ssb_per_recruit: Array, low: Array, high: Array) -> Array:
        for _ in range(50):
            middle = (low + high) / 2
            grows = self(middle * ssb_per_recruit) > middle
            low, high = np.where(grows, middle, low), np.where(grows, high, middle)
        return low

    @property
    def most_per_tonne(self) -> float | Array:
        """The most recruits per tonne, which most curves have at the origin."""
        ssb = np.append(_LEAST_SSB, _TRIAL_RECRUITS)
        steepest = float((self(ssb) / ssb).max())
        return np.inf if steepest * _LEAST_SSB > 1e-3 else steepest

    @property
    def parameters(self) -> dict[str, Any]:
        """By name."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def with_parameters(self, values: Mapping[str, Any]) -> Self:
        """A copy with these `values`, by name."""
        return replace(self, **values)

    def times(self, factor: float | Array) -> Self:
        """The same shape, with `factor` times the recruits."""
        return self.with_parameters({"a": self.parameters["a"] * factor})

    def take(self, which: Any) -> Self:
        """Of a curve with many values of each parameter, those that `which` indexes."""
        many = {name: value for name, value in self.parameters.items() if np.ndim(value)}
        return self.with_parameters({name: value[which] for name, value in many.items()})


@dataclass(frozen=True, eq=False)
class Constant(Curve):
    """R = a, whatever the SSB."""

    a: float | Array

    def __call__(self, ssb: Array) -> Array:
        return self.a + np.zeros(np.shape(ssb))

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        return self(ssb_per_recruit)

    @property
    def most_per_tonne(self) -> float:
        return np.inf


@dataclass(frozen=True, eq=False)
class Parametric(Curve):
    """A curve through the origin, in proportion to `a` and shaped by `b`."""

    a: float | Array
    b: float | Array

    @property
    def most_per_tonne(self) -> float | Array:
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
    def most_per_tonne(self) -> float | Array:
        return self.a / self.b


class Segmented(Parametric):
    """R = a min(S, b)."""

    def __call__(self, ssb: Array) -> Array:
        return self.a * np.minimum(ssb, self.b)

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        return np.where(self.a * ssb_per_recruit >= 1, self.a * self.b, 0.0)


CURVES: dict[str, type[Curve]] = {
    "constant": Constant,
    "ricker": Ricker,
    "beverton_holt": BevertonHolt,
    "segmented": Segmented,
}


@dataclass(frozen=True, eq=False)
class Mixture(Curve):
    """A weighted mean of curves. With a weight of 1 or 0 by replicate, each has one of them."""

    curves: tuple[Curve, ...]
    weights: Array  # curves by 1, or by replicates

    def __call__(self, ssb: Array) -> Array:
        pairs = zip(self.weights, self.curves, strict=True)
        return np.sum([weight * curve(ssb) for weight, curve in pairs], axis=0)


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

    def in_shares(self, work: Callable[..., Array], *by_replicate: Array) -> Array:
        """`work` on so few replicates at a time that their chances take little memory."""
        shares = np.size(by_replicate[0]) * len(self.parents) // _MOST_CHANCES + 1
        parts = (np.array_split(np.atleast_1d(each), shares) for each in by_replicate)
        return np.concatenate(list(map(work, *parts)))

    def __call__(self, ssb: Array) -> Array:
        if np.isinf(self.bandwidth):
            return np.full_like(ssb, self.recruits.mean())
        return self.in_shares(lambda s: (self.recruits[:, None] * self.chances(s)).sum(axis=0), ssb)

    def draw(self, ssb: Array, uniform: Array) -> Array:
        if np.isinf(self.bandwidth):
            return self.recruits[(uniform * len(self.recruits)).astype(int)]
        return self.recruits[self.in_shares(self._pick, *np.broadcast_arrays(ssb, uniform))]

    def _pick(self, ssb: Array, uniform: Array) -> Array:
        return (self.chances(ssb).cumsum(axis=0)[:-1] < uniform).sum(axis=0)

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        low, high = (np.full_like(ssb_per_recruit, r) for r in self.recruits[[0, -1]])
        return self._replacing(ssb_per_recruit, low, high)

    @property
    def most_per_tonne(self) -> float:
        return np.inf


@dataclass(frozen=True, eq=False)
class RecruitmentCurve(Curve):
    """A stock-recruitment curve of your own. Declare its parameters, and write `recruits`.

    stock.yml names it as `recruitment.model`, by the class name in snake case. A parameter that
    has a value there, or a default here, is held. The others are fitted, and must be positive.

    Parameters
    ----------
    height : float
        A factor on the whole curve, which catchrule sets for `scale` and for the mean.

    Examples
    --------
    >>> import catchrule
    >>> class Shepherd(catchrule.RecruitmentCurve):
    ...     a: float
    ...     b: float
    ...     c: float = 1.5
    ...     def recruits(self, ssb):
    ...         return self.a * ssb / (1 + (ssb / self.b) ** self.c)
    >>> own = {"recruitment": {"model": "shepherd", "c": 1}}
    >>> used = catchrule.check("north-sea-cod", own, plugins=[Shepherd]).record["settings"]
    >>> sorted(used["recruitment"]["parameters"])
    ['a', 'b', 'c', 'height']
    """

    height: float | Array = field(default=1.0, kw_only=True)

    def __init_subclass__(cls) -> None:
        for name in inspect.get_annotations(cls):
            if hasattr(RecruitmentCurve, name):
                raise InputError(
                    f"{cls.__name__}: a curve uses the name '{name}' itself. Rename it."
                )
        dataclass(frozen=True, eq=False, kw_only=True)(cls)

    @abstractmethod
    def recruits(self, ssb: Array) -> Array:
        """Thousands of recruits from `ssb` in tonnes. It and the parameters may be arrays."""

    def __call__(self, ssb: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                recruits = self.height * np.asarray(self.recruits(np.maximum(ssb, 1e-100)), float)
        except (Exception, SystemExit) as error:
            fault = raised(error)
        else:
            if np.isfinite(recruits).all():
                return np.maximum(recruits, 0) + 0 * ssb
            fault = "it returned NaN or infinity"
        raise InputError(f"The recruitment curve {type(self).__name__} failed: {fault}.")

    def times(self, factor: float | Array) -> Self:
        return replace(self, height=self.height * factor)
