"""Load a drafted stock as a run would, choose its recruitment, and say what it comes to."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from catchrule.conditioning.load import load_stock
from catchrule.conditioning.model import build_model
from catchrule.conditioning.recruitment import RECENT_YEAR_CLASSES
from catchrule.conditioning.scenarios import scenario_settings
from catchrule.conditioning.stock import Stock
from catchrule.errors import CannotPersistError, InputError
from catchrule.notes import Notes

CANNOT_RUN = "before the stock can be run: "
# docs/calibration.md has the evidence for these.
_NOISE = {"autocorrelation": "fitted", "level_cv": 0.3}
_BENT = {"model": "segmented", "b": "blow"}
RECRUITMENT = _BENT | {"level_years": RECENT_YEAR_CLASSES} | _NOISE
STURDIER = {
    "their mean over all years": _BENT | _NOISE,
    "their mean over all years, at any SSB": {"model": "constant"} | _NOISE,
}


def load(draft: Path, notes: Notes) -> Stock | None:
    """With the first recruitment that can sustain it. `overrides` has any but the usual one."""
    try:
        return load_stock(draft)
    except InputError as error:
        if isinstance(error, CannotPersistError) and (stock := _sturdier(draft, notes)):
            return stock
        notes.ask("cannot-run", f"{CANNOT_RUN}{error}")
        return None


def _sturdier(draft: Path, notes: Notes) -> Stock | None:
    for level, recruitment in STURDIER.items():
        with suppress(InputError):
            stock = load_stock(draft, {"recruitment": recruitment})
            notes.warn(
                "sturdier-recruitment",
                "recent year classes are too poor to sustain the stock even unfished. Those to "
                f"come are instead kept at {level}, which is optimistic.",
            )
            return stock
    return None


def scenarios(stock: Stock, given: Mapping[str, Any]) -> dict[str, Any]:
    """The reading of past recruitment that the base case does not take."""
    assert stock.built
    used = stock.built.recruitment.settings
    pairs = stock.built.recruitment.pairs
    if used.level_years is None:
        name = f"Recruitment as in the last {RECENT_YEAR_CLASSES} years"
        return {name: {"recruitment.level_years": RECENT_YEAR_CLASSES}}
    long_level = {"recruitment.level_years": None}
    long_curve = long_level | {"recruitment.b": None}
    free = build_model(scenario_settings(given, long_curve), stock.data, stock.history, {})
    # A fitted bend lies among the past SSBs. If none was low, it may be an artefact of that.
    never_low = used.b != stock.history["ssb"].where(lambda ssb: ssb > 0).min()
    brittle = any(note.code == "collapse-at-stable-f" for note in free.warnings)
    if free.model.equilibrium.unfished_ssb > 0 and not (never_low and brittle):
        return {"Long-run recruitment curve": long_curve}
    return {"Long-run recruitment level": long_level} if len(pairs) > used.level_years else {}


def rounded(value: float) -> float:
    return float(f"{value:.6g}")


def account(stock: Stock, notes: Notes, on_fit: bool) -> None:
    """Figures to hold against the advice sheet, and what is doubtful."""
    for warning in stock.warnings:
        notes.warn("on-loading", str(warning))
    if len(last := stock.history.dropna(subset=["ssb", "fbar"]).tail(1)):
        row = last.iloc[0]
        notes.read(f"In {row.name}, SSB was {row['ssb']:,.0f} t and Fbar {row['fbar']:.3f}.")
    if stock.built:
        _about_recruitment(stock, notes)
        errors = "The errors come from SAM's fit. The" if on_fit else "The advice error, the"
        notes.assumed(f"{errors} lag of 1 and the other defaults are in stock.yml.")
    elif not stock.indexed:
        notes.assumed("Without data by age or a biomass index, only the history can be reported.")


def _about_recruitment(stock: Stock, notes: Notes) -> None:
    assert stock.built
    fit = stock.built.recruitment.settings
    pairs = stock.built.recruitment.pairs
    [most] = stock.model.recruitment.curve(pairs[["ssb"]].max().to_numpy())
    level = f"{most:,.0f} thousand" + (f" above an SSB of {fit.b:,.0f} t" if fit.b else "")
    notes.read(
        f"Recruitment, from {len(pairs)} year classes, is taken to average {level}, with sigma "
        f"{fit.sigma:.2f} and autocorrelation {fit.autocorrelation:.2f}. Past year classes "
        f"averaged {pairs['recruits'].mean():,.0f} thousand."
    )
