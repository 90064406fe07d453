"""Tables and notes that show how one fit of the real data came about."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
import pandas as pd

from catchrule.assessment.observations import MOST_FITTED_F, Observations
from catchrule.assessment.settings import Assessment, FShrinkage
from catchrule.assessment.vpa import Workspace
from catchrule.assessment.xsa.calibration import Tuning
from catchrule.assessment.xsa.fit import Fit, Step, take_step
from catchrule.assessment.xsa.tuning import plan_tuning, plateau
from catchrule.notes import Note, Notes

_FEW_YEARS = 0.1  # as a share of all


@dataclass(frozen=True)
class Diagnosis:
    """Of the first replicate."""

    data: Observations
    settings: Assessment
    fit: Fit
    first_year: int

    @cached_property
    def tuning(self) -> Tuning:
        return plan_tuning(self.data, self.settings)

    @cached_property
    def step(self) -> Step:
        return take_step(self.data, self.settings, self.tuning, self.fit.log_survivors, Workspace())

    @property
    def tuned(self) -> bool:
        """Whether any index value has a say in the survivors."""
        return bool(self.step.votes.total_weight.any())

    def catchability(self) -> pd.DataFrame:
        """The index on 1 January is q × N^power. `se` is that of a predicted log N."""
        lines = self.step.lines
        intercept = lines.intercept[:, 0]
        slope = lines.slope[:, 0]
        with np.errstate(over="ignore"):
            q = np.exp(-intercept / slope)
        table = self._series().assign(q=q, power=1 / slope, se=np.sqrt(lines.variance[:, 0]))
        return table[lines.usable[:, 0]].reset_index(drop=True)

    def residuals(self) -> pd.DataFrame:
        """Log observed over fitted index, and each value's weight in its cohort's survivors."""
        lines = self.step.lines
        series, year = np.nonzero(np.isfinite(lines.log_index[..., 0]) & lines.usable)
        log_numbers = self.step.cohorts.log_numbers[self.tuning.age[series], year, 0]
        fitted = (log_numbers - lines.intercept[series, 0]) / lines.slope[series, 0]
        residual = lines.log_index[series, year, 0] - fitted
        observed = np.exp(self.data.log_index[series, year, 0])
        table = self._series().iloc[series].reset_index(drop=True)
        table.insert(1, "year", year + self.first_year)
        return table.assign(
            observed=observed,
            fitted=observed * np.exp(-residual),
            residual=residual,
            weight=self.step.votes.weight[series, year, 0],
        )

    def _series(self) -> pd.DataFrame:
        names = [series.index for series in self.data.series]
        return pd.DataFrame({"index": names, "age": self.tuning.age + self.data.first_age})

    @property
    def _born(self) -> np.ndarray:
        age, year = self.data.last_cells
        return year + self.first_year - age - self.data.first_age

    def warnings(self) -> list[Note]:
        warnings = Notes()
        if (exhausted := self.step.exhausted[:, 0]).any():
            warnings.warn(
                "cohorts-exhausted",
                f"The indices see fewer fish than were caught of the cohorts born in "
                f"{_spans(self._born[exhausted])}, so the F of their last catch is held at about "
                f"{MOST_FITTED_F:g}, which is no estimate. Try shrinkage or a younger plus group.",
            )
        catch = self.data.catch[..., 0]
        empty = np.count_nonzero((catch[-2] == 0) & catch.any(axis=0))
        if empty > _FEW_YEARS * self.data.years:
            warnings.warn(
                "oldest-age-uncaught",
                f"No fish of the oldest true age were caught in {empty} of {self.data.years} "
                "years. Nothing anchors those cohorts, and the stock's size may be far out. Import "
                "it again with a younger --plus-group.",
            )
        return warnings

    def notes(self) -> list[str]:
        notes = [*self.unused_series(), *self._cohorts_without_data()]
        if self.settings.model == "xsa" and self.settings.q_plateau_age is None:
            age = plateau(self.data, self.settings) + self.data.first_age
            notes.append(
                f"Catchability is taken to be level from age {age}; "
                "assessment.q_plateau_age changes that."
            )
        for row in self.catchability().query("power <= 0").to_dict("records"):
            notes.append(
                f"The power model of '{row['index']}' at age {row['age']} slopes the wrong way: "
                "the index falls as the stock rises."
            )
        return notes

    def unused_series(self) -> list[str]:
        notes = []
        table = self._series().assign(
            usable=self.step.lines.usable[:, 0],
            in_taper=self.tuning.fit_weight.any(axis=1),
            votes=self.tuning.vote_weight.any(axis=1),
        )
        for name, rows in table.groupby("index", sort=False):
            if self.settings.taper and not rows["in_taper"].any():
                notes.append(f"Index '{name}' is not used: it ends before the taper begins.")
            elif not rows["votes"].any():
                notes.append(f"Index '{name}' is not used: it says nothing of the last year.")
            elif not rows["usable"].all():
                ages = _spans(rows["age"][~rows["usable"]])
                notes.append(f"Index '{name}' has too few values to be used at age {ages}.")
        return notes

    def _cohorts_without_data(self) -> list[str]:
        age = self.data.last_cells[0]
        born = self._born
        oldest = age == self.data.true_ages - 1
        untuned = self.step.untuned[:, 0]
        unknown = self.step.unknown[:, 0]
        span = FShrinkage()
        notes = []
        if (untuned & oldest).any() and self.settings.model == "xsa":
            notes.append(
                f"No index covers the cohorts born in {_spans(born[untuned & oldest])}, so their "
                f"F at the oldest true age is the mean of up to {span.ages} ages below."
            )
        if (untuned & ~oldest).any():
            notes.append(
                f"No index tunes age {_spans(age[untuned & ~oldest] + self.data.first_age)} in "
                f"the last year, so F there is the mean of up to {span.years} years before."
            )
        if unknown.any():
            notes.append(
                f"The cohorts born in {_spans(born[unknown])} have no index and no catch at their "
                "last age, so their survivors are taken from the neighbouring cohorts. Where old "
                "fish are that rare, a younger plus group is better."
            )
        return notes


def _spans(numbers: Iterable[int]) -> str:
    """Whole numbers in short, as in '1950-1962, 1970'."""
    pairs = enumerate(sorted(numbers))
    runs = [[n for _, n in run] for _, run in groupby(pairs, lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
