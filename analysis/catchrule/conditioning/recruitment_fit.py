"""Fit stock-recruitment models to past year classes, by maximum likelihood with lognormal error."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from itertools import islice, product
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from catchrule.errors import InputError
from catchrule.population.recruitment import (
    Constant,
    Curve,
    Observed,
    RecruitmentCurve,
    Ricker,
    Segmented,
)
from catchrule.settings import Array

FEWEST_YEAR_CLASSES = 5
BOOTSTRAPS = 500
REACH = 10  # a curve must bend by this many times the largest SSB, or the stock has no limit
_STEPS = 1001


@dataclass(frozen=True)
class CurveFit:
    """The median curve. With many resamples, each number is an array."""

    curve: Curve
    sigma: Any  # of log recruitment
    mean: Curve
    unbent: bool = False  # the data show no density dependence, so b is at its limit

    @classmethod
    def of_median(cls, curve: Curve, sigma: Any, unbent: bool = False) -> Self:
        return cls(curve, sigma, curve.times(np.exp(np.square(sigma) / 2)), unbent)

    def as_mean(self, sigma: float) -> Self:
        """For a fit to recruits that were raised by this sigma's bias correction."""
        return replace(self, curve=self.curve.times(np.exp(-(sigma**2) / 2)), mean=self.curve)


class PairErrors(NamedTuple):
    """Each ensemble member's SSB and recruits over the central ones: members by year classes."""

    ssb: Array
    recruits: Array


def resamples(count: int) -> Array:
    """The weight of each year class in each bootstrap resample."""
    return (
        np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), BOOTSTRAPS) / count
    )


def fit_curve(
    kind: type[Curve],
    pairs: pd.DataFrame,
    held: Mapping[str, float] | None = None,
    weights: Array | None = None,
    errors: PairErrors | None = None,
) -> CurveFit:
    """`pairs` has columns ssb and recruits. With `weights`, there is a fit for each row of them.

    For each b the best a has a closed form, so b is profiled over a grid that is then narrowed.
    That finds the segmented model's optimum among its many local ones. `held` may also have the
    slope at the origin. With `errors` too, each row has pairs of its own.
    """
    held = held or {}
    ssb, recruits = pairs["ssb"].to_numpy(), pairs["recruits"].to_numpy()
    own = None if errors is None else np.stack([ssb * errors.ssb, recruits * errors.recruits], 1)
    if issubclass(kind, RecruitmentCurve):
        return _fit_own(kind, pairs, held, weights, own)
    if own is not None and weights is not None:
        rows = zip(own, weights[:, None], strict=True)
        each = [_best_on_grid(kind, mine[0], mine[1], held, row) for mine, row in rows]
        return _fits(kind, *np.concatenate(each, axis=1))
    if weights is not None:
        return _fits(kind, *_best_on_grid(kind, ssb, recruits, held, weights))
    whole = grid = _grid(kind, ssb, held)
    for _ in range(4):
        [a], [variance] = _profile(
            kind, ssb, recruits, grid, held, np.full((1, len(pairs)), 1 / len(pairs))
        )
        best = int(variance.argmin())
        b = float(grid[best])
        neighbours = grid[np.clip([best - 1, best + 1], 0, grid.size - 1)]
        grid = np.sort(np.append(np.linspace(neighbours[0], neighbours[1], 100), b))
    unbent = whole.size > 1 and np.isclose(b, whole[0 if kind is Ricker else -1], 1e-6, 0)
    sigma = max(float(variance[best]), 0.0) ** 0.5
    return CurveFit.of_median(_make(kind, float(a[best]), b), sigma, bool(unbent))


def pessimistic_fit(kind: type[Curve], pairs: pd.DataFrame, held: Mapping[str, float]) -> CurveFit:
    """Kell et al. (2005): the slope at the origin is its 25th percentile. b is fitted again."""
    slopes = fit_curve(kind, pairs, held, resamples(len(pairs))).curve.most_per_tonne
    return fit_curve(kind, pairs, {**held, "slope": float(np.quantile(slopes, 0.25))})


def log_residuals(curve: Curve, pairs: pd.DataFrame) -> pd.Series:
    return np.log(pairs["recruits"] / np.maximum(curve(pairs["ssb"].to_numpy()), 1e-300))


def members_residuals(curve: Curve, pairs: pd.DataFrame, errors: PairErrors) -> Array:
    """Year classes by members, each about its own curve."""
    ssb, recruits = (pairs[name].to_numpy() * getattr(errors, name) for name in errors._fields)
    return np.log(recruits.T / np.maximum(curve(ssb.T), 1e-300))


def autocorrelation(residuals: pd.Series) -> float:
    """At a lag of one year. Years on either side of a gap are not paired."""
    centred = residuals - residuals.mean()
    products = centred * centred.set_axis(centred.index + 1)
    return float(products.sum() / max((centred**2).sum(), 1e-12))


def observed(pairs: pd.DataFrame, bandwidth: float = np.inf) -> Observed:
    ordered = pairs.sort_values("recruits", kind="stable")
    return Observed(ordered["recruits"].to_numpy(), ordered["ssb"].to_numpy(), bandwidth)


def best_bandwidth(pairs: pd.DataFrame) -> float:
    """The one that best predicts each log year class from the others."""

    def error(bandwidth: float) -> float:
        kernel = observed(pairs, bandwidth)
        logs = np.log(kernel.recruits)

        def predicted(places: Array) -> Array:
            chances = np.maximum(kernel.chances(kernel.parents[places]), 1e-300)
            chances[places, np.arange(len(places))] = 0
            return logs @ chances / chances.sum(axis=0)

        return float(np.square(logs - kernel.in_shares(predicted, np.arange(len(logs)))).sum())

    return float(min(np.geomspace(0.1, 5, 35), key=error))


def _make(kind: Any, a: float | Array, b: float | Array) -> Curve:
    return Constant(a) if kind is Constant else kind(a, b)


def _fits(kind: type[Curve], a: Array, b: Array, sigma: Array) -> CurveFit:
    return CurveFit.of_median(_make(kind, a, b), sigma)


def _best_on_grid(
    kind: type[Curve], ssb: Array, recruits: Array, held: Mapping[str, float], weights: Array
) -> Array:
    """a, b and sigma, for each row of weights."""
    grid = _grid(kind, ssb, held)
    a, variance = _profile(kind, ssb, recruits, grid, held, weights)
    cells = np.arange(len(weights)), variance.argmin(axis=1)
    return np.array([a[cells], grid[cells[1]], np.sqrt(np.maximum(variance[cells], 0))])


def _grid(kind: type[Curve], ssb: Array, held: Mapping[str, float]) -> Array:
    if "b" in held:
        return np.array([held["b"]])
    if kind is Constant:
        return np.ones(1)
    if kind is Segmented:
        return np.union1d(np.geomspace(ssb.min(), ssb.max(), _STEPS), ssb)
    if kind is Ricker:
        return np.geomspace(1 / REACH, 50, _STEPS) / ssb.max()
    return np.geomspace(ssb.min() / 1e4, REACH * ssb.max(), _STEPS)


def _profile(
    kind: type[Curve],
    ssb: Array,
    recruits: Array,
    grid: Array,
    held: Mapping[str, float],
    weights: Array,
) -> tuple[Array, Array]:
    """The best a and the mean squared residual, for each row of weights and each b."""
    shape = _make(kind, 1.0, grid)
    logs = np.log(recruits[:, None] / shape(ssb[:, None]))
    centre = logs.mean(axis=0)
    shift = log_a = weights @ (logs - centre)
    if "a" in held or "slope" in held:
        log_a = np.log(held.get("a") or held["slope"] / shape.most_per_tonne) - centre + 0 * shift
    return np.exp(centre + log_a), weights @ (logs - centre) ** 2 - 2 * log_a * shift + log_a**2


def _fit_own(
    kind: type[Curve],
    pairs: pd.DataFrame,
    held: Mapping[str, float],
    weights: Array | None,
    own: Array | None,
) -> CurveFit:
    """Least squares on the parameters' logs, from the best of the sizes that one might have."""
    from scipy.optimize import least_squares

    free = [field.name for field in fields(kind) if field.name not in {"height", *held}]
    ssb, recruits = pairs[["ssb", "recruits"]].to_numpy().T
    evenly = 1 / len(ssb)

    def curve(logs: Any) -> Curve:
        return kind(**held, **dict(zip(free, np.exp(logs), strict=True)))

    def residuals(
        logs: Any, weight: Any = evenly, ssb: Any = ssb, recruits: Any = recruits
    ) -> Array:
        with suppress(InputError), np.errstate(over="ignore"):
            return np.sqrt(weight) * np.log(recruits / np.maximum(curve(logs)(ssb), 1e-300))
        return np.full(len(ssb), 1e3)

    s, r = np.log(np.median(ssb)), np.log(np.median(recruits))
    starts = islice(product([0.0, r, s, r - s, -s], repeat=len(free)), 5**5)
    nearest = sorted(starts, key=lambda logs: np.square(residuals(logs)).sum())[:5]
    best = min((least_squares(residuals, start) for start in nearest), key=lambda fit: fit.cost)
    curve(best.x)(ssb)  # a curve that cannot be worked out says why
    if weights is None:
        return CurveFit.of_median(curve(best.x), (2 * best.cost) ** 0.5)
    rows = zip(weights, [(ssb, recruits)] * len(weights) if own is None else own, strict=True)
    fits = [least_squares(residuals, best.x, args=(row, *mine), ftol=1e-5) for row, mine in rows]
    logs = np.array([fit.x for fit in fits]).T
    return CurveFit.of_median(curve(logs), np.sqrt([2 * fit.cost for fit in fits]))
