"""Search one or two parameters of a rule for the most overall yield within the risk standard."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError

from catchrule.errors import InputError
from catchrule.performance.estimators import Estimated
from catchrule.performance.risk import Z95, Risk
from catchrule.rules.candidates import Candidate, candidates_of
from catchrule.rules.library import Library
from catchrule.rules.names import column
from catchrule.settings import NumberOrPoint, PositiveFactor, Settings, explain


class Outcome(NamedTuple):
    """Of one candidate."""

    judged: Sequence[Mapping[str, Estimated]]  # over the standard's horizon, the base case first
    overall_catch: float  # over all years, in the base case


Trial = Callable[[Sequence[Candidate], int], Sequence[Outcome]]  # on so many replicates
Point = tuple[float, ...]

_ROUNDS = 3
_POINTS = {1: 11, 2: 7}  # on each axis in each round, by the number of parameters
_FIGURES = 3
_SCREENING = 1000  # replicates on which the grids are laid, in a run of over twice as many


class Search(Settings):
    search: dict[str, tuple[NumberOrPoint, NumberOrPoint]] = Field(min_length=1, max_length=2)
    max_variation: PositiveFactor | None = None  # on the statistic catch_variation
    every_scenario: bool = False  # must the rule be precautionary in them all?


@dataclass(frozen=True, eq=False)
class Tuning:
    fixed: Mapping[str, Any]  # the rule and its other parameters
    ranges: Mapping[str, tuple[float, float]]
    whole: frozenset[str]  # the parameters that take whole numbers
    max_variation: float | None
    every_scenario: bool
    library: Library
    points: Mapping[str, float]

    def candidate(self, values: Mapping[str, float]) -> Candidate:
        return candidates_of({**self.fixed, **values}, self.library, self.points, "tuning")[0]

    def strain(self, found: Outcome, risk: Risk, errors: float) -> float:
        """The figure that is nearest its limit, raised by so many errors, over that limit."""
        limits = [(each[risk.statistic], risk.threshold) for each in found.judged]
        limits.append((found.judged[0]["catch_variation"], self.max_variation or np.inf))
        return max((value + errors * se) / limit for (value, se), limit in limits)

    def edges(self, winner: Candidate) -> dict[str, float]:
        """Its parameters that lie at an end of their range, where the rule could go further."""
        values = {name: getattr(winner.rule, name) for name in self.ranges}
        found = {}
        for name, span in self.ranges.items():
            ends = _axis(*span, 2, name in self.whole)
            step = 1 if name in self.whole else 1e-3 * (span[1] - span[0])
            if values[name] in ends:
                beyond = values[name] + (step if values[name] == ends[-1] else -step)
                with suppress(InputError):
                    self.candidate(values | {name: beyond})
                    found[name] = values[name]
        return found


def make_tunings(
    entries: Sequence[Mapping[str, Any]], library: Library, points: Mapping[str, float]
) -> list[Tuning]:
    tunings = []
    for number, entry in enumerate(entries, start=1):
        place = f"tuning, entry {number}"
        fixed = {key: value for key, value in entry.items() if key not in Search.model_fields}
        try:
            asked = Search.model_validate({k: v for k, v in entry.items() if k not in fixed})
        except ValidationError as error:
            raise InputError(explain(error, place)) from None
        if grids := [k for k, v in fixed.items() if isinstance(v, list) or k in asked.search]:
            raise InputError(f"{place}: give {grids[0]} one value, or only a range under `search`.")
        if words := asked.search.keys() & {"rule", "name"}:
            raise InputError(f"{place}: search.{min(words)}: only numbers can be searched.")
        ends = [fixed | {k: span[end] for k, span in asked.search.items()} for end in (0, 1)]
        low, high = (candidates_of(end, library, points, place)[0].rule for end in ends)
        for key in ("max_variation", "every_scenario"):
            if getattr(asked, key) and key in type(low).model_fields:
                raise InputError(
                    f"{place}: {key} could be the rule's parameter or the search's limit. "
                    "Leave it out here, or rename the parameter."
                )
        ranges = {name: (getattr(low, name), getattr(high, name)) for name in asked.search}
        for name, (first, last) in ranges.items():
            if not isinstance(first, int | float) or not first < last:
                raise InputError(f"{place}: search.{name}: give two numbers, the lower first.")
        whole = frozenset(name for name, span in ranges.items() if isinstance(span[0], int))
        limits = (asked.max_variation, asked.every_scenario)
        tunings.append(Tuning(fixed, ranges, whole, *limits, library, points))
    return tunings


def tune(
    tuning: Tuning, risk: Risk, trial: Trial, replicates: int
) -> tuple[Candidate | None, pd.DataFrame]:
    """The best candidate, if any is allowed, and every point that was tried."""
    if replicates > 2 * _SCREENING:
        # Small errors afford a double margin, so that fresh random numbers usually agree.
        search = _Search(tuning, risk, trial, replicates, 2 * Z95)
        search.narrow(_SCREENING)
        search.try_finalists()
    else:
        search = _Search(tuning, risk, trial, replicates, Z95)
        search.narrow(replicates)
    best = search.best(replicates)
    return None if best is None else search.candidate(best), search.table()


@dataclass
class _Search:
    tuning: Tuning
    risk: Risk
    trial: Trial
    replicates: int
    margin: float  # errors by which a point must clear each limit
    tried: dict[Point, tuple[Outcome, int]] = field(default_factory=dict)  # on so many replicates

    def narrow(self, replicates: int) -> None:
        """Each round lays a finer grid around the best point so far."""
        ranges = dict(self.tuning.ranges)
        count = _POINTS[len(ranges)]
        for _ in range(_ROUNDS):
            axes = [_axis(*span, count, name in self.tuning.whole) for name, span in ranges.items()]
            self.run([point for point in product(*axes) if point not in self.tried], replicates)
            if (best := self.best(replicates)) is None:
                return
            for centre, (name, (low, high)) in zip(best, list(ranges.items()), strict=True):
                reach = 1.5 * (high - low) / (count - 1)
                least, most = self.tuning.ranges[name]
                ranges[name] = (max(centre - reach, least), min(centre + reach, most))

    def try_finalists(self) -> None:
        """They give up yield for safety step by step, so halving finds the first to qualify."""
        finalists, least = [], np.inf
        for point in sorted(self.tried, key=self.catch, reverse=True):
            if self.strain(point) < least:
                finalists.append(point)
                least = self.strain(point)

        def qualifies(point: Point) -> bool:
            self.run([point], self.replicates)
            return self.strain(point) <= 1

        bisect_left(finalists, True, key=qualifies)

    def run(self, points: Sequence[Point], replicates: int) -> None:
        outcomes = self.trial([self.candidate(point) for point in points], replicates)
        for point, found in zip(points, outcomes, strict=True):
            self.tried[point] = (found, replicates)

    def best(self, replicates: int) -> Point | None:
        """Of the points that qualify and were last tried on so many."""
        points = [point for point, (_, count) in self.tried.items() if count == replicates]
        return max((p for p in points if self.strain(p) <= 1), key=self.catch, default=None)

    def catch(self, point: Point) -> float:
        return self.tried[point][0].overall_catch

    def strain(self, point: Point) -> float:
        """At most 1 if it qualifies, with the errors that all the replicates would leave."""
        found, replicates = self.tried[point]
        errors = self.margin * (replicates / self.replicates) ** 0.5
        return self.tuning.strain(found, self.risk, errors)

    def candidate(self, point: Point) -> Candidate:
        return self.tuning.candidate(dict(zip(self.tuning.ranges, point, strict=True)))

    def table(self) -> pd.DataFrame:
        rows = []
        statistic = self.risk.statistic
        for point, (found, replicates) in self.tried.items():
            base = found.judged[0]
            outcome = {
                "risk": base[statistic].value,
                "mean_catch": base["mean_catch"].value,
                "catch_variation": base["catch_variation"].value,
                "allowed": self.strain(point) <= 1,
                "overall_catch": found.overall_catch,
                "worst_risk": max(each[statistic].value for each in found.judged),
                "replicates": replicates,
            }
            names = (column(name, ("search", *outcome)) for name in self.tuning.ranges)
            rows.append(dict(zip(names, point, strict=True)) | outcome)
        return pd.DataFrame(rows)


def _axis(low: float, high: float, count: int, whole: bool) -> list[float]:
    """Rounded, so that the values which a report prints are the ones that were tried."""
    values = np.linspace(low, high, count)
    rounded = (round(value) if whole else float(f"{value:.{_FIGURES}g}") for value in values)
    return sorted(set(rounded))
