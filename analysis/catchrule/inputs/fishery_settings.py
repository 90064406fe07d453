"""The schema of fishery.yml."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from catchrule.inputs.stock_settings import FORMAT, Byline, Scenarios, of_this_format
from catchrule.mixed.settings import FleetEntry, Measure, StockEntry
from catchrule.performance.risk import Horizons, Risk
from catchrule.settings import BASELINE as BASELINE
from catchrule.settings import (
    Correlation,
    Count,
    Positive,
    Settings,
    Span,
    Whole,
)
from catchrule.simulation.settings import MOST_REPLICATES, MOST_YEARS

ALL_FLEETS = "All fleets"
MOST_STOCKS, MOST_FLEETS, MOST_AREAS, MOST_MEASURES = 12, 60, 30, 100
MOST_SERIES_YEARS = 12_000_000  # (stocks + fleets) × replicates × years: about 1 GB a measure


class Length(Settings):
    """The keys of `simulation` that all the stocks must share."""

    replicates: Annotated[Count, Field(le=MOST_REPLICATES)] = 1000
    years: Annotated[Count, Field(le=MOST_YEARS)] = 20
    seed: Annotated[Whole, Field(ge=0)] = 1
    lag: Annotated[Whole, Field(ge=0, le=10)] = 1

    @model_validator(mode="after")
    def _check_lag(self) -> Self:
        if self.lag >= self.years:
            raise ValueError("years must exceed lag, or no measure ever takes effect")
        return self


class Pair(Settings):
    stocks: tuple[str, str]
    correlation: Correlation


class FisherySettings(Settings):
    format: Whole = FORMAT
    name: str = ""
    source: str = ""
    made_up: str = ""  # which figures are not real; it heads the report
    currency: str = ""
    stocks: dict[str, StockEntry] = Field(min_length=1, max_length=MOST_STOCKS)
    fleets: dict[str, FleetEntry] = Field(default_factory=dict, max_length=MOST_FLEETS)
    areas: dict[str, Positive] = Field(  # by relative size
        default_factory=lambda: {"Whole area": 1.0}, min_length=1, max_length=MOST_AREAS
    )
    # Tables in the fishery's folder.
    effort: str | None = None
    catch: str | None = None
    prices: str | None = None
    distribution: str | None = None
    migration: str | None = None
    migration_rates: str | None = None
    data_years: Span | None = None  # of catch and effort; by default the last three

    recruitment_correlation: tuple[Pair, ...] = ()
    simulation: Length = Length()
    horizons: Horizons = Horizons()
    risk: Risk = Risk()
    baseline: Measure = Measure()
    measures: dict[str, Measure] = Field(default_factory=dict, max_length=MOST_MEASURES)
    scenarios: Scenarios = Field(default_factory=dict)
    report: Byline = Byline()

    @property
    def all_measures(self) -> dict[str, Measure]:
        return {BASELINE: self.baseline, **self.measures}

    @property
    def has_costs(self) -> bool:
        return any(fleet.has_costs for fleet in self.fleets.values())

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, given: Any) -> Any:
        given = of_this_format(given, cls.model_fields)
        baseline, measures = given.get("baseline", {}), given.get("measures")
        if isinstance(baseline, dict) and isinstance(measures, dict):
            given["measures"] = {name: _over(baseline, own) for name, own in measures.items()}
        return given

    @field_validator("stocks", "fleets", mode="before")
    @classmethod
    def _bare_names(cls, given: Any) -> Any:
        """A list of names, or a name with nothing after it, takes the defaults."""
        if isinstance(given, list) and all(isinstance(name, str) for name in given):
            given = dict.fromkeys(given)
        if isinstance(given, dict):
            return {name: {} if entry is None else entry for name, entry in given.items()}
        return given

    @field_validator("measures")
    @classmethod
    def _check_names(cls, measures: dict[str, Measure]) -> dict[str, Measure]:
        if BASELINE in measures:
            raise ValueError(f"'{BASELINE}' is set by the key `baseline`. Use another name")
        return measures


def measure_key(name: str) -> str:
    return "baseline" if name == BASELINE else f"measures.{name}"


def _over(baseline: dict[str, Any], own: Any) -> Any:
    """Rules and effort merge by name. Any other key replaces the baseline's."""
    if not isinstance(own, dict):
        return own
    both = (baseline, own)
    named = [key for key in ("rules", "effort") if all(isinstance(m.get(key), dict) for m in both)]
    return baseline | own | {key: baseline[key] | own[key] for key in named}
