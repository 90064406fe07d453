"""Warnings about a set-up that runs, but whose results could mislead."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from catchrule.notes import Note, Notes, warning
from catchrule.performance.risk import Risk
from catchrule.population.equilibrium import Equilibrium
from catchrule.rounding import ices
from catchrule.rules.candidates import Candidate
from catchrule.rules.index import IndexRule
from catchrule.simulation.model import OperatingModel

_FEWEST_FAILURES = 10  # expected at the threshold; with fewer, a standard error means little
_STABLE_YEARS = 10
_STABLE_SHARE = 0.75  # the least SSB of the later half of those years, over that of the earlier
_NEAR = 1.2
_ROUNDING = 1e-5  # of a summary's selectivity


def about(model: OperatingModel, candidates: Sequence[Candidate], risk: Risk) -> list[Note]:
    found = Notes()
    replicates = model.simulation.replicates
    if replicates * risk.threshold < _FEWEST_FAILURES:
        counted = f"{replicates} replicates" if replicates > 1 else "1 replicate"
        found.warn(
            "few-replicates",
            f"With {counted}, a risk of "
            f"{100 * risk.threshold:g}% cannot be judged. Treat the verdicts as a trial.",
        )
    follows_index = any(isinstance(candidate.rule, IndexRule) for candidate in candidates)
    if follows_index and not model.index.cv:
        found.warn(
            "exact-index",
            "Index rules are given an index without error (index.cv), which flatters them.",
        )
    return found


def about_collapse(steady: Equilibrium, ssb: pd.Series, f: pd.Series) -> list[Note]:
    """A model should not collapse at about the F under which the real stock has lately held."""
    recent = pd.DataFrame({"ssb": ssb, "f": f}).dropna().iloc[-_STABLE_YEARS:]
    if len(recent) < _STABLE_YEARS:
        return []
    earlier, later = recent["ssb"].to_numpy().reshape(2, -1).mean(axis=1)
    usual = recent["f"].mean()
    if later < _STABLE_SHARE * earlier or not steady.fcrash or steady.fcrash > _NEAR * usual:
        return []
    return [
        warning(
            "collapse-at-stable-f",
            f"The simulated stock collapses above F {ices(steady.fcrash)}, yet the real one held "
            f"up from {recent.index[0]} to {recent.index[-1]} at a mean F of {ices(usual)}. If "
            "the recruitment curve is too low at small SSBs, risk is overstated.",
        )
    ]


def about_fbar_ages(selectivity: pd.Series, fbar_ages: tuple[int, int]) -> list[Note]:
    """A summary's selectivity averages 1 over the ages of its Fbar, and so gives them away."""

    def averages_one(first: int, last: int) -> bool:
        return abs(selectivity.loc[first:last].mean() - 1) < _ROUNDING

    if averages_one(*fbar_ages):
        return []
    for first, last in combinations(selectivity.index, 2):
        if averages_one(first, last) and selectivity.loc[first:last].max() > 1 + _ROUNDING:
            text = (
                f"The selectivity averages 1 over ages {first}-{last}, so the past F and the "
                f"reference points are probably of those. They are taken to be of fbar_ages "
                f"{list(fbar_ages)}, which changes the fishing that each F stands for. To use "
                "other ages, import the stock again with --fbar."
            )
            return [warning("other-fbar-ages", text)]
    return []
