"""The schema of stock.yml, and changes to it by dotted keys."""

from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator

from catchrule.assessment.forecast import Forecast
from catchrule.assessment.settings import SAM_FILES, Assessment
from catchrule.errors import InputError
from catchrule.files.backup import UNFINISHED
from catchrule.files.yaml_file import MAX_DEPTH
from catchrule.inputs.recruitment_settings import DEFAULT_RECRUITMENT, Recruitment, before_changes
from catchrule.performance.risk import Horizons, Risk
from catchrule.settings import BASE_SCENARIO as BASE_SCENARIO
from catchrule.settings import (
    Age,
    Correlation,
    Count,
    Factor,
    NonNegative,
    Positive,
    PositiveFactor,
    Settings,
    Span,
    Whole,
    explain,
)
from catchrule.simulation.settings import (
    AdviceError,
    BiomassIndex,
    Growth,
    Implementation,
    Observation,
    ProcessError,
    Simulation,
)

FORMAT = 1
MOST_SCENARIOS = 100
TABLE_KEYS = ("ages", "at_age", "history", "indices")
# What a scenario may change: the truth and the errors, never the rules or what the manager knows.
SCENARIO_KEYS = (
    *TABLE_KEYS,
    "reference_points.blim",  # as risk is measured, on the scale of those tables
    "recruitment",
    "process_error",
    "natural_mortality_scale",
    "conditioning",
    "observation",
    "advice_error",
    "index",
    "implementation",
    "assessment",
    "simulation.start",
    "simulation.start_cv",
    "simulation.start_correlation",
    "simulation.max_f",
    "simulation.max_fbar",
)


def _flattened(scenarios: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    if BASE_SCENARIO in scenarios:
        raise ValueError(f"'{BASE_SCENARIO}' is the stock as it stands. Use another name")
    return {name: dict(dotted(changes)) for name, changes in scenarios.items()}


Scenarios = Annotated[
    dict[str, dict[str, Any]], Field(max_length=MOST_SCENARIOS), AfterValidator(_flattened)
]
Schema = TypeVar("Schema", bound=Settings)


Future = Literal["mean", "resample", "lowess"]


class Conditioning(Settings):
    """How the tables by year and age become the future's weights, selectivity, maturity and M."""

    years: Count | Span = 5  # how many of the last, or the first and the last
    weights: Future = "mean"
    selectivity: Future = "mean"
    maturity: Future = "mean"
    natural_mortality: Future = "mean"
    cohort_correlation: Correlation | None = None  # by default fitted for lowess, and else 0
    cv_scale: Factor = 1.0  # on the CVs of ages.csv; 0 keeps the means
    on_fit: bool = True  # with SAM: each replicate is a draw from the fit's uncertainty


class GivenPoints(Settings):
    blim: Positive | None = None
    bpa: Positive | None = None
    btrigger: Positive | None = None
    fmsy: Positive | None = None
    fpa: Positive | None = None
    flim: Positive | None = None
    status_quo: Annotated[NonNegative, Field(le=10)] | None = None


class Scan(Settings):
    """The stochastic scan over constant F."""

    steps: Annotated[Whole, Field(ge=5, le=501)] = 41
    highest_f: Annotated[Positive, Field(le=10)] | None = None
    replicates: Annotated[Count, Field(le=20_000)] | None = None  # by default up to 1000
    years: Annotated[Count, Field(le=1000)] = 200
    kept_years: Count = 50

    @model_validator(mode="after")
    def _check_years(self) -> Self:
        if self.kept_years > self.years:
            raise ValueError("kept_years must not exceed years")
        return self


class Byline(Settings):
    """The report's title block."""

    working_group: str | None = None
    authors: tuple[str, ...] = ()
    date: str | None = None
    logo: str | None = None

    @field_validator("authors", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given


class StockSettings(Settings):
    format: Whole = FORMAT
    name: str = ""
    source: str = ""
    # Tables in the stock folder: see dataset.py for their columns.
    ages: str | None = None
    at_age: str | None = None
    history: str | None = None
    indices: str | None = None
    fbar_ages: Span | None = None
    guessed_fbar_ages: Span | None = None  # by the importer, where the source gave none
    plus_group: Age | None = None  # older ages of at_age are merged into it

    conditioning: Conditioning = Conditioning()
    natural_mortality_scale: PositiveFactor = 1.0
    recruitment: Recruitment | None = None
    process_error: ProcessError = ProcessError()
    reference_points: GivenPoints = GivenPoints()
    growth: Growth | None = None

    observation: Observation = Observation()
    advice_error: AdviceError = AdviceError()
    index: BiomassIndex = BiomassIndex()
    implementation: Implementation = Implementation()
    assessment: Assessment | None = None
    forecast: Forecast = Forecast()

    simulation: Simulation = Simulation()
    horizons: Horizons = Horizons()
    risk: Risk = Risk()
    scan: Scan | None = Scan()
    rules: tuple[dict[str, Any], ...] | None = None
    tuning: tuple[dict[str, Any], ...] = Field(default=(), max_length=20)
    scenarios: Scenarios = Field(default_factory=dict)
    report: Byline = Byline()

    @model_validator(mode="before")
    @classmethod
    def _check_format(cls, given: Any) -> Any:
        return of_this_format(given, cls.model_fields.keys() - {"scan"})

    @field_validator("scenarios")
    @classmethod
    def _check_scenarios(cls, scenarios: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        for name, changes in scenarios.items():
            for key in changes:
                if key in (f"assessment.{file}" for file in SAM_FILES):
                    raise ValueError(f"'{name}' cannot change '{key}': all share one fit of SAM")
                if not any(f"{key}.".startswith(f"{allowed}.") for allowed in SCENARIO_KEYS):
                    raise ValueError(
                        f"'{name}' cannot change '{key}'. A scenario may change "
                        f"{', '.join(SCENARIO_KEYS)}"
                    )
        return scenarios


def of_this_format(given: Mapping[str, Any], optional: Collection[str]) -> dict[str, Any]:
    """Without the optional blocks that have nothing in them, such as a bare `observation:`."""
    if UNFINISHED in given:
        raise ValueError(
            "an import into this folder was interrupted. Run it again: it first puts back the "
            "earlier files"
        )
    if given.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise ValueError(
            f"format is {given['format']!r}, and this catchrule reads format {FORMAT}. "
            "Correct it, or upgrade catchrule"
        )
    return {key: value for key, value in given.items() if value is not None or key not in optional}


def validate(schema: type[Schema], given: Mapping[str, Any], place: str) -> Schema:
    try:
        return schema.model_validate(dict(given))
    except ValidationError as error:
        raise InputError(explain(error, place)) from None


def dotted(nested: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in nested.items():
        if isinstance(value, Mapping) and value:
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def overridden(
    given: Mapping[str, Any], changes: Mapping[str, Any], other_tables: bool = False
) -> dict[str, Any]:
    """A copy with each dotted key set. Recruitment is fitted anew for another model or data."""
    changed = deepcopy(dict(given))
    old = changed.get("recruitment")
    adjusted = {k.split(".")[1]: v for k, v in changes.items() if k.startswith("recruitment.")}
    if old is None and adjusted and not adjusted.keys() & {"model", "mixture"}:
        changed["recruitment"] = dict(DEFAULT_RECRUITMENT)
    if isinstance(old, dict):
        changed["recruitment"] = before_changes(old, adjusted, other_tables)
    for key, value in changes.items():
        *blocks, last = key.split(".")
        if len(blocks) >= MAX_DEPTH:
            raise InputError(f"The key '{key[:40]}...' has over {MAX_DEPTH} parts. No setting has.")
        block = changed
        for name in blocks:
            if isinstance(block.get(name), list | tuple):
                raise InputError(f"-p {key}: {name} is a list. Give all of it: -p {name} '[...]'.")
            if not isinstance(block.get(name), dict):
                block[name] = {}
            block = block[name]
        block[last] = deepcopy(value)
    return changed
