"""A source's own recruitment curve, which stands as a scenario beside the calibrated default."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from catchrule.inputs.dataset import Dataset, column
from catchrule.population.recruitment import CURVES
from catchrule.settings import Array

SCENARIO = "The assessment's recruitment curve"
_NEAR = 0.05  # the most that our curve may differ from the source's


def matching_curve(ssb: Array, recruits: Array) -> dict[str, str | float] | None:
    """The settings of the curve of ours that passes through these points, if one does."""
    if len(ssb) < 3 or not ((ssb > 0) & (recruits > 0)).all():
        return None
    if recruits.max() < 1.001 * recruits.min():
        return {"model": "constant", "mean": recruits.mean()}
    rate = recruits / ssb
    slope, intercept = np.polyfit(ssb, 1 / rate, 1)
    decline, height = np.polyfit(ssb, np.log(rate), 1)
    fits = {
        "beverton_holt": (1 / slope, intercept / slope),
        "ricker": (np.exp(height), -decline),
        "segmented": (rate.max(), recruits.max() / rate.max()),
    }
    errors = {
        model: np.abs(CURVES[model](a, b)(ssb) / recruits - 1).max()  # type: ignore[call-arg]
        for model, (a, b) in fits.items()
        if a > 0 and b > 0
    }
    best = min(errors, key=lambda model: errors[model])
    return {"model": best, "a": fits[best][0], "b": fits[best][1]} if errors[best] < _NEAR else None


def add_scenario(
    dataset: Dataset, curve: dict[str, str | float], sigma: float, autocorrelation: float = 0.0
) -> None:
    """`curve` gives mean recruitment, in thousands at the stock's first age."""
    block = curve | {"sigma": sigma, "autocorrelation": autocorrelation, "level_years": None}
    changes = {
        f"recruitment.{key}": float(f"{value:.6g}") if isinstance(value, float) else value
        for key, value in block.items()
    }
    dataset.settings["scenarios"] = {SCENARIO: changes}
    dataset.notes.read(
        f"The assessment's own recruitment ({curve['model']}, sigma {sigma:.2f}) is a scenario. "
        "To make it the base case, give the recruitment block its values."
    )


@contextmanager
def following_units(dataset: Dataset) -> Iterator[None]:
    """The scenario's curve goes with any conversion of the tables.

    Only ASAP has a curve and no stated units, and its curve is Beverton and Holt's.
    """
    curve = dataset.settings.get("scenarios", {}).get(SCENARIO, {})
    if curve.get("recruitment.model") != "beverton_holt":
        yield
        return
    before = _levels(dataset)
    yield
    factors = 1000.0 ** np.nan_to_num(np.log10(_levels(dataset) / before) / 3).round()
    for key, factor in zip(("recruitment.a", "recruitment.b"), factors.tolist(), strict=True):
        curve[key] *= factor


def _levels(dataset: Dataset) -> Array:
    return np.array([column(dataset.at_age, "numbers").max(), column(dataset.yearly, "ssb").max()])
