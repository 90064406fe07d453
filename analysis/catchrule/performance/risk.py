"""The risk standard, the horizons, and the verdict."""

from typing import Annotated, Literal

from pydantic import Field

from catchrule.errors import InputError
from catchrule.performance.loss import LossTerm
from catchrule.settings import Fraction, NumberOrPoint, Settings, Span

Horizon = Literal["short", "medium", "long", "all"]
PRECAUTIONARY, BORDERLINE, NOT_PRECAUTIONARY = "precautionary", "borderline", "not precautionary"
Z95 = 1.96


class Risk(Settings):
    """The `risk` block of stock.yml. The levels are tonnes, or name a reference point."""

    statistic: Literal["prob1", "prob2", "prob3"] = "prob3"
    threshold: Annotated[Fraction, Field(gt=0, lt=1)] = 0.05
    horizon: Horizon = "long"
    recovery_level: NumberOrPoint = "blim"
    extinction_level: NumberOrPoint = "0.01 blim"
    loss: tuple[LossTerm, ...] = Field(default=(), max_length=20)

    def verdict(self, risk: float, se: float) -> str:
        if abs(risk - self.threshold) < Z95 * se:
            return BORDERLINE
        return PRECAUTIONARY if risk <= self.threshold else NOT_PRECAUTIONARY


class Horizons(Settings):
    """First and last year of each, counted from 1."""

    short: Span | None = None
    medium: Span | None = None
    long: Span | None = None

    def spans(self, years: int) -> dict[str, tuple[int, int]]:
        """By default years 1-5, 6-10 and 11 on; a run of ten years or fewer is cut in thirds."""
        step = 5 if years > 10 else max(years // 3, 1)
        spans = {
            "short": self.short or (1, step),
            "medium": self.medium or (min(step + 1, years), min(2 * step, years)),
            "long": self.long or (min(2 * step + 1, years), years),
            "all": (1, years),
        }
        for name, (first, last) in spans.items():
            if first < 1 or last > years:
                raise InputError(
                    f"horizons.{name}: years {first} to {last} are not within the simulated "
                    f"1 to {years}. Count years from 1, or raise simulation.years."
                )
        return spans
