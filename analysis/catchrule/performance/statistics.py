"""The performance statistics of one candidate, by horizon."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from catchrule.errors import InputError
from catchrule.performance import estimators as est
from catchrule.performance.estimators import Estimated
from catchrule.performance.loss import Loss, expected_loss
from catchrule.population.compiled import kernel
from catchrule.settings import Array
from catchrule.simulation.trajectories import Trajectories

Statistics = Iterator[tuple[str, Estimated]]

_LEAST_F = 0.001  # a relative change from less than this says nothing about effort


@dataclass(frozen=True)
class Criteria:
    """What trajectories are measured against."""

    horizons: Mapping[str, tuple[int, int]]
    blim: float
    recovery_level: float
    extinction_level: float
    msy: float | None = None
    loss: tuple[Loss, ...] = ()

    def with_blim(self, blim: float) -> "Criteria":
        """On another scale: every level of SSB moves in proportion."""
        ratio = blim / self.blim
        levels = ("blim", "recovery_level", "extinction_level")
        loss = tuple(
            replace(term, level=ratio * term.level) if term.quantity == "ssb" else term
            for term in self.loss
        )
        return replace(self, loss=loss, **{name: ratio * getattr(self, name) for name in levels})


def statistics(run: Trajectories, against: Criteria) -> dict[str, dict[str, Estimated]]:
    """By horizon and name."""
    ssb = run["ssb"]
    years_to_recover = _years_before(ssb >= against.recovery_level)
    years_to_extinction = _years_before(ssb < against.extinction_level)
    found = {}
    for horizon, (first, last) in against.horizons.items():
        years = slice(first - 1, last)
        found[horizon] = dict(
            [
                *risk(ssb[years] < against.blim),
                *_yield(run, years, against.msy),
                *_stability(run, years),
                *_stock(run, years),
                ("recovery", _share(ssb[last - 1] >= against.recovery_level)),
                ("recovery_time", est.mean(np.minimum(years_to_recover, last))),
                ("extinction", _share(years_to_extinction < last)),
            ]
        )
        if against.loss:
            found[horizon]["expected_loss"] = expected_loss(against.loss, run, years)
        for name, event in run.events.items():
            if name in found[horizon]:
                raise InputError(f"A rule flags '{name}', which is a statistic. Use another name.")
            found[horizon][name] = _years_share(event[years])
    return found


def risk(below: Array) -> Statistics:
    """From where SSB is below Blim, years by replicates."""
    years, replicates = below.shape
    times = est.count(below)
    by_year = risk_by_year(below)
    worst = by_year.max()
    # Rounding must not lift the mean of the yearly risks above the largest of them.
    yield "prob1", Estimated(float(min(by_year.mean(), worst)), est.mean(times / years).se)
    yield "prob2", _share(times > 0)
    yield "prob3", est.share(worst, replicates)


def risk_by_year(below: Array) -> Array:
    return np.array([np.count_nonzero(year) for year in below]) / below.shape[1]


def running_risk(below: Array, steps: int) -> dict[str, list[float]]:
    """Each risk as the first so many `replicates` alone give it, in equal steps up to them all."""
    steps = min(steps, below.shape[1])
    edges = np.arange(steps + 1) * below.shape[1] // steps
    by_year, ever = (
        np.add.reduceat(each, edges[:-1], axis=-1, dtype=np.int32).cumsum(axis=-1) / edges[1:]
        for each in (below, below.any(axis=0))
    )
    return {
        "replicates": edges[1:].tolist(),
        "prob1": by_year.mean(axis=0).tolist(),
        "prob2": ever.tolist(),
        "prob3": by_year.max(axis=0).tolist(),
    }


def _yield(run: Trajectories, years: slice, msy: float | None) -> Statistics:
    catch = run["catch"][years]
    spread = est.spread(catch)
    yield "mean_catch", spread.mean
    yield "median_catch", est.median(catch)
    yield "sd_catch", spread.sd
    yield "sd_catch_within", spread.within
    yield "sd_catch_between", spread.between
    if msy:
        yield "catch_over_msy", Estimated(spread.mean.value / msy, spread.mean.se / msy)
    without_discards = {"landings": spread.mean, "discards": est.ZERO}
    for part in ("landings", "discards", "bycatch"):
        if part in run:
            yield f"mean_{part}", est.mean(run[part][years].mean(axis=0))
        elif part in without_discards:
            yield f"mean_{part}", without_discards[part]
    yield "closure", _years_share(run["fbar"][years] == 0)


def _stock(run: Trajectories, years: slice) -> Statistics:
    ssb, f = est.spread(run["ssb"][years]), est.spread(run["fbar"][years])
    yield from (("mean_ssb", ssb.mean), ("sd_ssb_within", ssb.within))
    yield from (("sd_ssb_between", ssb.between), ("mean_f", f.mean), ("sd_f", f.sd))


def _stability(run: Trajectories, years: slice) -> Statistics:
    """A horizon owns the steps into its years, so it looks back one year."""
    span = slice(max(years.start - 1, 0), years.stop)
    catch, f = (np.ascontiguousarray(run[name][span]) for name in ("catch", "fbar"))
    relative, size, caught, squares, effort_squares, fished = _steps(catch, f)
    yield "catch_change", est.median(relative)
    yield "catch_variation", est.ratio(size, caught)
    # Pelletier and Laurec's indices.
    yield "yield_instability", est.root(est.mean(squares / max(len(relative), 1)))
    yield "effort_instability", est.root(est.ratio(effort_squares, fished))


@kernel
def _steps(catch: Array, f: Array) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Each relative change in catch, and then each replicate's sums over its steps."""
    steps, count = catch.shape[0] - 1, catch.shape[1]
    relative = np.empty((steps, count))
    size, caught, squares = np.zeros(count), np.zeros(count), np.zeros(count)
    effort_squares, fished = np.zeros(count), np.zeros(count)
    for step in range(steps):
        before, after = catch[step], catch[step + 1]
        for i in range(count):
            change = abs(after[i] - before[i])
            relative[step, i] = change / before[i] if before[i] > 1e-100 else np.inf
            size[i] += change
            caught[i] += after[i]
            squares[i] += change * change
        before, after = f[step], f[step + 1]
        for i in range(count):
            change = (after[i] - before[i]) / before[i] if before[i] >= _LEAST_F else 0.0
            effort_squares[i] += change * change
            fished[i] += before[i] >= _LEAST_F
    return relative, size, caught, squares, effort_squares, fished


def _share(happened: Array) -> Estimated:
    return est.share(np.count_nonzero(happened) / happened.size, happened.size)


def _years_share(happened: Array) -> Estimated:
    return est.mean(est.count(happened) / len(happened))


def _years_before(happened: Array) -> Array:
    """For each replicate, how many years pass before it first happens: all, if it never does."""
    not_yet = np.ones(happened.shape[1], bool)
    years = np.zeros(happened.shape[1], np.uint16)
    for year in happened:
        not_yet &= ~year
        years += not_yet
    return years.astype(float)
