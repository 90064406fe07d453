"""A stock that has been loaded: its data, operating models and candidates."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from catchrule.assessment.own import Assessor
from catchrule.assessment.settings import SAM_FILES
from catchrule.conditioning import magnitudes
from catchrule.conditioning.assess import AssessedHistory
from catchrule.conditioning.index_advice import IndexStock
from catchrule.conditioning.model import Built
from catchrule.conditioning.on_fit import FitDraws
from catchrule.conditioning.reference_points import ReferencePoints
from catchrule.errors import InputError
from catchrule.inputs.dataset import Dataset
from catchrule.inputs.folder import file_in
from catchrule.inputs.stock_settings import (
    BASE_SCENARIO,
    TABLE_KEYS,
    Byline,
    StockSettings,
)
from catchrule.notes import Notes
from catchrule.performance.statistics import Criteria
from catchrule.performance.tuning import Tuning
from catchrule.population.recruitment import RecruitmentCurve
from catchrule.project import NOTES_FILE, STOCK_FILE, FromFolder
from catchrule.rules.candidates import Candidate, make_candidates
from catchrule.rules.library import Library
from catchrule.simulation.assessor import FullAssessment
from catchrule.simulation.model import OperatingModel


@dataclass(eq=False)
class Stock(FromFolder):
    """One with data by age has `built` and `models`; one with only an index has `indexed`.

    One with neither has a history to show and nothing to advise on.
    """

    folder: Path
    settings: StockSettings
    overrides: dict[str, Any]
    data: Dataset
    history: pd.DataFrame
    points: ReferencePoints
    library: Library
    curves: Mapping[str, type[RecruitmentCurve]]  # the user's own
    warnings: Notes = field(default_factory=Notes)
    assessed: AssessedHistory | None = None  # our own fit to the real data
    fit_is_history: bool = False
    reassessed: bool = False  # that fit has replaced the stock's own N and F
    built: Built | None = None
    indexed: IndexStock | None = None
    models: dict[str, OperatingModel] = field(default_factory=dict)  # by scenario, base first
    criteria: Criteria | None = None
    own_blims: dict[str, float] = field(default_factory=dict)  # of scenarios on another scale
    scans: dict[str, pd.DataFrame] = field(default_factory=dict)  # over F, once they are made
    candidates: list[Candidate] = field(default_factory=list)
    tunings: list[Tuning] = field(default_factory=list)
    assessors: Mapping[str, type[Assessor]] = field(default_factory=dict)  # the user's own
    fit_draws: FitDraws | None = None  # where SAM was fitted
    measured: dict[str, Any] | None = None  # its error, once that has been measured

    @property
    def unmeasured(self) -> dict[str, FullAssessment]:
        """By scenario, the assessment whose error is still to be measured."""
        errors = {name: model.assessment_error for name, model in self.models.items()}
        return {name: each for name, each in errors.items() if isinstance(each, FullAssessment)}

    @property
    def model(self) -> OperatingModel:
        if not self.models:
            raise InputError(f"{self.name} has no data by age, so it cannot be simulated.")
        return self.models[BASE_SCENARIO]

    @property
    def named_values(self) -> dict[str, float]:
        """What a rule's parameters may name or default to."""
        growth = self.settings.growth
        return self.points.values | ({"growth_k": growth.k} if growth else {})

    @property
    def size(self) -> magnitudes.Size:
        return magnitudes.Size.of(self.history, self.points.values)

    def criteria_in(self, scenario: str) -> Criteria:
        assert self.criteria is not None
        return self.criteria.with_blim(self.own_blims.get(scenario, self.criteria.blim))

    def make_candidates(self, entries: Iterable[Mapping[str, Any]]) -> list[Candidate]:
        return make_candidates(list(entries), self.library, self.named_values)

    @property
    def files(self) -> dict[str, Path]:
        """All that were read."""
        settings = self.settings
        names = [STOCK_FILE, *(getattr(settings, key) for key in TABLE_KEYS)]
        names += [getattr(settings.assessment, key, None) for key in SAM_FILES]
        if self.models:
            names += [own.get(key) for own in settings.scenarios.values() for key in TABLE_KEYS]
        files = {name: file_in(self.folder, name, name) for name in names if name}
        return files | report_files(self.folder, settings.report)


Scanner = Callable[[Stock], None] | None


def report_files(folder: Path, byline: Byline) -> dict[str, Path]:
    """The logo and the commentary, where there are any."""
    files = {byline.logo: file_in(folder, byline.logo, "report.logo")} if byline.logo else {}
    if (folder / NOTES_FILE).is_file():
        files[NOTES_FILE] = file_in(folder, NOTES_FILE, NOTES_FILE)
    return files
