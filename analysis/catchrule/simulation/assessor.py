"""What a full assessment in the loop starts from: its settings, and the stock's real data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from catchrule.assessment.contract import Method
from catchrule.assessment.inputs import Grid, index_series
from catchrule.assessment.methods import method_for
from catchrule.assessment.observations import Observations
from catchrule.assessment.settings import Assessment
from catchrule.assessment.vpa import caught_share
from catchrule.errors import InputError, suggest
from catchrule.simulation.past_at_age import PastAtAge, assessed_grid
from catchrule.simulation.sampling import RUNNING_YEARS, Indices
from catchrule.simulation.state_space import RealSurveys

if TYPE_CHECKING:
    import pandas as pd


class Work(NamedTuple):
    cost: int  # of a replicate-year, relative to one with the shortcut
    share: int  # replicates fitted together: enough to be quick, and few enough to share out


_TUNED_VPA = Work(400, 250)
_OTHER = Work(3500, 32)


@dataclass(frozen=True, eq=False)
class FullAssessment:
    """Without real data, it simulates a history and a survey."""

    settings: Assessment
    history: PastAtAge | None = None  # the stock's own N, F and M
    data: Observations | None = None  # its real catches and indices, in the same years
    indices: Indices | None = None  # how those indices go on
    own: Method | None = None  # a plug-in, or SAM as it was fitted; else the settings name one
    surveys: RealSurveys | None = None  # SAM's, in place of `data` and `indices`
    measuring: bool = False  # whether its errors by age are recorded

    @property
    def method(self) -> Method:
        return self.own or method_for(self.settings)

    @property
    def work(self) -> Work:
        return _TUNED_VPA if self.settings.model in ("xsa", "laurec_shepherd") else _OTHER

    @classmethod
    def of_stock(
        cls,
        settings: Assessment,
        at_age: pd.DataFrame,
        indices: pd.DataFrame,
        year_one: int | None,
        own: Method | None = None,
    ) -> Self:
        """From a stock's tables, with N and F filled in if it has any. Either may be empty."""
        grid = assessed_grid(at_age, settings.first_year, year_one)
        if grid is None:
            if settings.indices:
                raise InputError(
                    "assessment.indices: real indices can go on in the simulation only after a "
                    "history of N, F and M that reaches its first year. Leave the key out, and a "
                    "survey is simulated."
                )
            return cls(settings, own=own)
        history = PastAtAge.assessed(at_age, grid)
        data = _real_data(at_age, indices, settings, grid, history)
        if data is None:
            return cls(settings, history, own=own)
        years = (own or method_for(settings)).years_needed(data)
        fitted = Indices.fitted(data, history.numbers[..., 0], history.f[..., 0], settings)
        _check_future(fitted, settings, grid)
        return cls(settings, history.last(years), data.in_years(-years, data.years), fitted, own)


def _real_data(
    at_age: pd.DataFrame,
    indices: pd.DataFrame,
    settings: Assessment,
    grid: Grid,
    history: PastAtAge,
) -> Observations | None:
    """None without indices by age. A missing catch is the one that N and F imply."""
    series, logs, notes = index_series(indices, settings, grid)
    if not series:
        if settings.indices:
            raise InputError(f"assessment.indices: none can be used. {' '.join(notes)}")
        return None
    given = grid.matrix(at_age, "catch_numbers")[..., None]
    catch = np.where(given >= 0, given, history.numbers * caught_share(history.f, history.m))
    return Observations(catch, history.m[..., 0], series, logs[..., None], grid.ages[0])


def _check_future(indices: Indices, settings: Assessment, grid: Grid) -> None:
    if np.isnan(indices.log_q).all():
        raise InputError(
            f"No index has both a value since {grid.years[-RUNNING_YEARS]} and enough years to "
            "fit its catchability, so none can go on in the simulation. Add one, or give "
            "`indices: []` in the assessment block to simulate a survey."
        )
    names = {series.index for series in indices.series}
    for fleet in settings.sampling.fleets.keys() - names:
        raise InputError(
            f"assessment.sampling.fleets: '{fleet}' is not among the indices in use. "
            f"{suggest(fleet, names)}"
        )
