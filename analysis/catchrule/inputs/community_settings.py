"""The schema of a fishery.yml that has the key `predation`."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from catchrule.inputs.fishery_settings import BASELINE, MOST_MEASURES, Length, Pair
from catchrule.inputs.stock_settings import FORMAT, Byline, Scenarios, dotted, of_this_format
from catchrule.performance.risk import Horizons, Risk
from catchrule.settings import Count, Number, Positive, Settings, Span, Whole

MOST_STOCKS = 40
OTHER_FOOD = "other"  # as a prey's name
UNKNOWN_FOOD = "unknown"  # of predators' ages without stomachs; the model counts it as other food
USUAL_OTHER_FOOD = 1e6  # tonnes
DATA_TABLES = ("catches", "rations", "stomachs", "length_key")
SUMMARY_TABLES = ("ages", "rations", "suitability", "history", "mortality", "eaten")
# The keys of stock.yml that a stock has here.
STOCK_KEYS = (
    "recruitment",
    "process_error",
    "reference_points",
    "growth",
    "observation",
    "advice_error",
    "index",
    "implementation",
    "forecast",
    "scan",
    "simulation.start_cv",
    "simulation.start_correlation",
    "simulation.tac",
    "simulation.max_f",
    "simulation.max_fbar",
)

Multiple = Annotated[Number, Field(ge=0, le=100)]


def require_stock_keys(keys: Iterable[str]) -> None:
    for key in keys:
        if not any(f"{key}.".startswith(f"{allowed}.") for allowed in STOCK_KEYS):
            raise ValueError(
                f"'{key}' cannot be set where stocks eat each other. These can: "
                f"{', '.join(STOCK_KEYS)}"
            )


class PredationData(Settings):
    """The tables in the folder: either the data of MSVPA, or a summary of its fit."""

    catches: str | None = None
    rations: str
    stomachs: str | None = None
    length_key: str | None = None
    ages: str | None = None
    suitability: str | None = None
    history: str | None = None
    mortality: str | None = None
    eaten: str | None = None
    other_food: dict[str, Positive] = Field(default_factory=dict)  # tonnes, by predator
    stomach_years: Span | None = None
    prey_weights: Literal["sea", "stomach"] = "sea"
    years: Count = 3  # the last ones, whose mean biology and predators are the future's

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        kind = SUMMARY_TABLES if self.is_summary else DATA_TABLES
        for key in kind:
            if key != "length_key" and not getattr(self, key):
                raise ValueError(f"name the table of {key}, as in `{key}: {key}.csv`")
        for key in sorted({*DATA_TABLES, *SUMMARY_TABLES}.difference(kind)):
            if getattr(self, key):
                raise ValueError(f"'{key}' cannot go with '{kind[0]}'. Leave one out")
        for key in ("stomach_years", "prey_weights", "years"):
            if self.is_summary and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"'{key}' needs catches and stomachs, and this is a summary")
        return self

    @property
    def is_summary(self) -> bool:
        return bool(self.ages) and not self.catches


class _WithStockSettings(Settings):
    settings: dict[str, Any] = Field(default_factory=dict)  # keys of stock.yml

    @field_validator("settings")
    @classmethod
    def _check_keys(cls, given: dict[str, Any]) -> dict[str, Any]:
        require_stock_keys(key for key, _ in dotted(given))
        return given


class CommunityStock(_WithStockSettings):
    fbar_ages: Span
    plus_group: bool = True  # or else the survivors of the oldest age are dropped
    rule: dict[str, Any] | None = None  # by default the ICES rule at Fmsy, or at a lower Fpa


class CommunityMeasure(Settings):
    rule: dict[str, Any] | None = None  # for every stock
    rules: dict[str, dict[str, Any]] = Field(default_factory=dict)  # by stock
    predators: dict[str, Multiple] = Field(default_factory=dict)  # of their numbers


class CommunitySettings(_WithStockSettings):
    format: Whole = FORMAT
    name: str = ""
    source: str = ""
    made_up: str = ""
    predation: PredationData
    stocks: dict[str, CommunityStock] = Field(min_length=1, max_length=MOST_STOCKS)
    recruitment_correlation: tuple[Pair, ...] | Literal["fitted"] = ()
    simulation: Length = Length()
    horizons: Horizons = Horizons()
    risk: Risk = Risk()
    measures: dict[str, CommunityMeasure] = Field(default_factory=dict, max_length=MOST_MEASURES)
    scenarios: Scenarios = Field(default_factory=dict)
    report: Byline = Byline()

    @model_validator(mode="before")
    @classmethod
    def _check_format(cls, given: Any) -> Any:
        return of_this_format(given, cls.model_fields)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if BASELINE in self.measures:
            raise ValueError(f"measures: '{BASELINE}' is the stocks' own rules. Use another name")
        if taken := {OTHER_FOOD, UNKNOWN_FOOD} & set(self.stocks):
            raise ValueError(f"stocks: '{taken.pop()}' stands for other food. Use another name")
        return self
