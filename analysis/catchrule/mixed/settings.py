"""The schema of fishery.yml."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from catchrule.errors import InputError
from catchrule.performance.risk import Horizons, Risk
from catchrule.settings import (
    Correlation,
    Count,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Settings,
    Span,
    Whole,
    explain,
)
from catchrule.simulation.settings import MOST_REPLICATES, MOST_YEARS
from catchrule.stock.settings import FORMAT, Byline, of_this_format

BASELINE = "Baseline"
ALL_FLEETS = "All fleets"
MOST_STOCKS, MOST_FLEETS, MOST_AREAS, MOST_MEASURES = 12, 60, 30, 100
MOST_SERIES_YEARS = 12_000_000  # (stocks + fleets) × replicates × years: about 1 GB a measure


def _listed(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


Names = Annotated[tuple[str, ...], BeforeValidator(_listed), Field(min_length=1)]
Quarter = Annotated[Whole, Field(ge=1, le=4)]
Quarters = Annotated[tuple[Quarter, ...], BeforeValidator(_listed), Field(min_length=1)]
Mesh = Annotated[Number, Field(ge=5, le=1000)]  # mm; 0.12 is metres by mistake
Multiple = Annotated[NonNegative, Field(le=20)]  # of a fleet's present effort


class Lengths(Settings):
    """Von Bertalanffy growth in cm, with normal lengths at age."""

    linf: Annotated[Positive, Field(le=500)]
    k: Positive
    t0: Number = 0
    length_cv: Annotated[Positive, Field(le=0.3)] = 0.1


class Selection(Settings):
    """A logistic curve on length."""

    factor: Annotated[Positive, Field(le=10)]  # the length of 50% retention over the mesh size
    range: Positive  # cm, from 25% to 75% retention


class StockEntry(Settings):
    folder: str | None = None  # by default the stock's name here
    settings: dict[str, Any] = Field(default_factory=dict)  # changes to its stock.yml
    rule: dict[str, Any] = Field(default_factory=lambda: {"rule": "ices"})
    movement: Literal["migration", "redistribution", "mixing"] | None = None
    growth: Lengths | None = None
    selection: Selection | None = None
    minimum_size: Positive | None = None
    discard_survival: Fraction = 0
    price_flexibility: Fraction = 0  # the % fall in price for 1% more landed

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if (self.selection or self.minimum_size) and not self.growth:
            raise ValueError("selection and minimum_size need growth, as in {linf: 120, k: 0.2}")
        if self.growth and (self.minimum_size or 0) >= self.growth.linf:
            raise ValueError("minimum_size must be below growth.linf. Give both in cm")
        return self


class FleetEntry(Settings):
    mesh: Mesh | None = None
    catch_numbers: dict[str, str] = Field(default_factory=dict)  # a Lowestoft file for each stock
    discard_survival: dict[str, Fraction] = Field(default_factory=dict)
    variable_cost: NonNegative = 0  # per unit of effort
    other_revenue: NonNegative = 0  # per unit of effort, from species that are not simulated
    fixed_cost: NonNegative = 0  # a year
    crew_share: Fraction = 0  # of revenue


class Closure(Settings):
    areas: Names
    fleets: Names | None = None
    quarters: Quarters = (1, 2, 3, 4)
    effort: Literal["removed", "reallocated"] = "reallocated"


class MeshChange(Settings):
    size: Mesh
    fleets: Names | None = None  # by default all that have a mesh
    areas: Names | None = None


class Conversion(Settings):
    rates: dict[str, Positive]  # what a tonne of each stock's quota is worth
    limit: Fraction = 0.1  # of the receiving quota
    repay: bool = True


class FollowProfit(Settings):
    response: Annotated[Positive, Field(le=10)]  # change in effort per unit of profit over revenue
    max_change: Annotated[Fraction, Field(lt=1)] = 0.1
    lowest: Fraction = 0.5
    highest: Annotated[Multiple, Field(ge=1)] = 1.5


class Measure(Settings):
    """How the fishery is managed. A measure takes from the baseline what it leaves out."""

    stop: Literal["first", "last", "never"] = "first"  # at which exhausted quota
    allocation: Literal["catch", "effort"] = "catch"
    rules: dict[str, dict[str, Any]] = Field(default_factory=dict)
    total_tac: Annotated[Fraction, Field(gt=0)] | None = None  # of the sum of the TACs
    conversion: Conversion | None = None
    close: Annotated[tuple[Closure, ...], BeforeValidator(_listed)] = ()
    mesh: Annotated[tuple[MeshChange, ...], BeforeValidator(_listed)] = ()
    effort: dict[str, Multiple] = Field(default_factory=dict)
    max_effort: Annotated[Multiple, Field(gt=0)] | None = None
    follow_profit: FollowProfit | None = None

    @model_validator(mode="after")
    def _check_effect(self) -> Self:
        if self.conversion and self.stop != "first":
            raise ValueError("conversion only matters to fleets with `stop: first`. Add that")
        quotas_decide = self.stop != "never" and self.allocation == "catch" and not self.max_effort
        if quotas_decide and (self.effort or self.follow_profit):
            raise ValueError(
                "quotas alone set each fleet's effort here, so `effort` and `follow_profit` would "
                "change nothing. Add `max_effort: 1` to make them a ceiling, or `stop: never`"
            )
        return self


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
    data_years: Span | None = None  # of catch and effort; by default the last three

    recruitment_correlation: tuple[Pair, ...] = ()
    simulation: Length = Length()
    horizons: Horizons = Horizons()
    risk: Risk = Risk()
    baseline: Measure = Measure()
    measures: dict[str, Measure] = Field(default_factory=dict, max_length=MOST_MEASURES)
    report: Byline = Byline()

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


def _over(baseline: dict[str, Any], own: Any) -> Any:
    """Rules and effort merge by name. Any other key replaces the baseline's."""
    if not isinstance(own, dict):
        return own
    both = (baseline, own)
    named = [key for key in ("rules", "effort") if all(isinstance(m.get(key), dict) for m in both)]
    return baseline | own | {key: baseline[key] | own[key] for key in named}


def validate(given: Mapping[str, Any], place: str) -> FisherySettings:
    try:
        return FisherySettings.model_validate(dict(given))
    except ValidationError as error:
        raise InputError(explain(error, place)) from None
