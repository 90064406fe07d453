"""The basis of the advice: the stock by age, its sampling and its recruitment."""

from __future__ import annotations

import pandas as pd

from catchrule.assessment.settings import Sampling
from catchrule.present import markup, style
from catchrule.present.markup import Block, text
from catchrule.present.numbers import amount, count, exact, listed, ratio
from catchrule.present.stock.findings import StockFindings
from catchrule.rounding import as_given
from catchrule.simulation.sampling import SURVEY_CV

_RECENT = 10  # year classes
_AT_AGE = {
    "selectivity": "Selectivity",
    "natural_mortality": "M (per year)",
    "maturity": "Mature",
    "stock_weight": "Stock weight (kg)",
    "catch_weight": "Catch weight (kg)",
    "landed_fraction": "Share landed",
    "bycatch_f": "By-catch F",
}


def future_values(found: StockFindings, *names: str) -> str:
    """A sentence on where the future's values by age come from, and how they vary.

    Parameters
    ----------
    *names : str
        Columns of the table `ages` that are conditioned together.
    """
    given = found.settings.conditioning
    method = getattr(given, names[0], given.weights)
    rows = found.tables.get("variation", pd.DataFrame(columns=["quantity"]))
    varying = rows[rows["quantity"].isin(names)]
    if isinstance(given.years, int):
        years = f"the last {count(given.years, 'year')}"
    else:
        years = f"{given.years[0]}–{given.years[1]}"
    if file := found.settings.ages:
        words = f"From {text(file)}, {'and constant' if varying.empty else 'with lognormal noise'}"
    else:
        words = {
            "mean": f"Constant, at the mean of {years}",
            "resample": f"Drawn each year from {years}",
            "lowess": "The end of a lowess fit to the past, with resampled residuals",
        }[method]
    if varying.empty:
        return f"{words}."
    along = max(varying["cohort_correlation"], key=abs)
    cohort = f", correlation {ratio(along)} along a cohort" if along else ""
    return f"{words} (CV up to {ratio(varying['cv'].max())} by age{cohort})."


def sampling(found: StockFindings) -> str | None:
    """Sentences on the data that a full assessment is fitted to, if one is simulated."""
    settings = found.settings.assessment
    if settings is None or not settings.in_loop:
        return None
    sampled = settings.sampling
    if settings.model == "sam":
        return _sampled_for_sam(sampled)
    real = found.record["model"]["real_indices"]
    cvs = {"catches at age": sampled.catch_cv, "weights": sampled.weight_cv}
    cvs |= {f"the effort of {text(fleet)}": cv for fleet, cv in sampled.fleets.items()}
    given = {"indices": sampled.index_cv, "this year's recruits": sampled.recruitment_cv}
    cvs |= {name: cv for name, cv in given.items() if cv is not None}
    indices = "the stock's own indices, carried on" if real else "simulated indices"
    if sampled.index_cv is None and real:
        indices += " with the spread of their past residuals"
    elif sampled.index_cv is None and not sampled.fleets:
        cvs["the survey"] = SURVEY_CV
    errors = listed(f"{as_given(cv)} for {name}" for name, cv in cvs.items())
    return (
        f"{text(settings.name)}, tuned to {indices}. Sampling errors are {sampled.distribution}, "
        f"with CVs of {errors}."
    )


def _sampled_for_sam(sampled: Sampling) -> str:
    stated = {"catches at age": sampled.catch_cv or None, "indices": sampled.index_cv}
    cvs = listed(f"{as_given(cv)} for {name}" for name, cv in stated.items() if cv is not None)
    others = f", but for CVs of {cvs}" if cvs else ""
    return (
        "SAM, refitted in full to the real data and to each replicate's catches and surveys since. "
        f"Their lognormal errors are as SAM estimates them{others}."
    )


def ages_table(found: StockFindings) -> Block | None:
    """Starting numbers, selectivity, mortality, maturity and weights by age."""
    ages = found.tables["ages"]
    cells = {"Age": [*map(str, ages["age"][:-1]), f"{ages['age'].iloc[-1]}+"]}
    if found.simulation.start == "assessed":
        cells["Starting numbers (1000s)"] = list(map(exact, ages["numbers"]))
    for name, heading in _AT_AGE.items():
        if name in ages:
            cells[heading] = list(map(_three_decimals, ages[name]))
    return markup.table(pd.DataFrame(cells))


def _three_decimals(value: float) -> str:
    return amount(value, 2) if 0.001 <= value < 0.01 else f"{value:.3f}"


def recruitment_figure(found: StockFindings) -> style.Drawing:
    """Past recruits against their parents' SSB, with the simulated curve."""
    pairs = found.tables["year_classes"].set_index("year")
    curve = found.tables["recruitment_curve"]
    drawing, [axes] = style.canvas(2.3, left=0.55, right=1.9)
    given = found.record["settings"]["recruitment"]
    is_mean = given["bias_correct"] or given["model"] in ("resample", "kernel")
    name = f"{'Mean' if is_mean else 'Median'} in the model"
    keys = axes.plot(curve["ssb"], curve["recruits"], color=style.INK, label=name)
    recent = min(_RECENT, len(pairs) // 2)
    for part, look in (
        (pairs.iloc[:-recent], {"marker": "o", "color": style.BLUE}),
        (pairs.iloc[-recent:], {"marker": "s", "color": style.ORANGE}),
    ):
        name = f"{part.index[0]}–{part.index[-1]}"
        keys += axes.plot(part["ssb"], part["recruits"], ls="", ms=4, mew=0, label=name, **look)
    keys += style.reference_lines(axes, {"Blim": found.points["blim"]}, vertical=True)
    unit = style.tonne_axis(axes.xaxis, curve["ssb"].max())
    parents = "Eggs, as their usual SSB" if given.get("parents") == "eggs" else "Parents' SSB"
    axes.set(xlim=(0, None), ylim=(0, None), xlabel=f"{parents} ({unit})")
    axes.set_title(f"Recruits ({style.recruit_axis(axes.yaxis, pairs['recruits'].max())})")
    axes.legend(handles=keys, loc="center left", bbox_to_anchor=(1.0, 0.5))
    return drawing
