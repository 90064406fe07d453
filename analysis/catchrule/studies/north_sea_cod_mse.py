"""ICES WKNSMSE (2019): the evaluation of harvest rules for North Sea cod, with SAM in the loop."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catchrule.conditioning.load import load_stock
from catchrule.conditioning.stock import Stock
from catchrule.errors import InputError
from catchrule.evaluation.measure import measure_error
from catchrule.evaluation.results import Results
from catchrule.evaluation.workers import Workers
from catchrule.importing.importer import import_stock
from catchrule.performance import estimators as est
from catchrule.performance.statistics import Criteria, risk_by_year, statistics
from catchrule.project import STOCK_FILE
from catchrule.rules.assessed import Ices
from catchrule.rules.base import Rule
from catchrule.rules.constant import ConstantF
from catchrule.scratch import scratch_folder
from catchrule.simulation.assessor import FullAssessment
from catchrule.simulation.trajectories import Trajectories
from catchrule.studies import design
from catchrule.studies.design import Changes, Found, Stocks

KEY = "north-sea-cod-mse"
BLIM = 107_000
OPTIMUM_TRIGGER = 170_000
_COMPARED = ("median_catch", "median_ssb", "prob3", "catch_change", "median_f")
# The long term of its baseline model and rule A, with no limit on change and no banking.
PUBLISHED = pd.DataFrame(
    [
        (0.0, 0, 0, 701_275, 0.0, np.nan, 0.0),
        (0.31, 150_000, 52_610, 195_960, 0.011, 0.113, 0.311),
        (0.38, 170_000, 54_597, 167_536, 0.036, 0.171, 0.362),
        (0.45, 170_000, 53_074, 148_968, 0.106, 0.230, 0.401),
        (0.50, 170_000, 51_900, 138_629, 0.184, 0.271, 0.420),
    ],
    columns=["ftarget", "btrigger", *_COMPARED],
)
PUBLISHED_F_AT_5 = 0.396
_BETWEEN = [(0.34, OPTIMUM_TRIGGER), (0.41, OPTIMUM_TRIGGER)]  # to place the F with 5% risk
_RESAMPLED = ("weights", "selectivity", "maturity", "natural_mortality")
SETTINGS = {
    **dict.fromkeys(("observation", "advice_error", "process_error", "implementation", "index")),
    **dict.fromkeys(("scenarios", "tuning", "scan", "risk")),
    "name": "North Sea cod",
    "rules": [{"rule": "constant_f", "f": 0}],
    "reference_points": {"blim": BLIM, "bpa": 150_000, "btrigger": 150_000, "fmsy": 0.31},
    "conditioning": {"years": 5} | dict.fromkeys(_RESAMPLED, "resample"),
    "recruitment": {"model": "segmented", "years": [1998, 2018], "residuals": "smoothed"},
    "forecast": {"intermediate_year": "status_quo"},
    "assessment.recent_years": 1,
    "simulation": {"replicates": 1000, "years": 21, "lag": 1, "tac": 53_058, "max_fbar": 2},
}
TREATMENTS = {"sam": True, "shortcut": False}  # whether SAM is in the loop
_LONG_YEARS = 10
_FACTORS = ["treatment", "ftarget", "btrigger"]
_STATISTICS = ("median_catch", "prob3", "catch_change", "assessment_failed", "f_capped")
_REMEDY = "the inputs of the 2018 SAM assessment of North Sea cod: its .dat files and model.cfg"


def run(stocks: Stocks = (), overrides: Changes | None = None, **workers: Any) -> Results:
    """Fit SAM, condition on the fit, and try the published rules with SAM in the loop and without.

    Parameters
    ----------
    stocks : sequence of one str or Path
        The folder of the assessment's .dat files and model.cfg, or a stock imported from them.
    overrides, jobs, scheduler, cache
        As for `catchrule.study`. Each rule has 1,000 replicates of 20 years.

    Returns
    -------
    Results
        `performance` in the last ten years beside `published`, `trajectories`, and `f_at_risk`.
        SSB and catch are in tonnes, F is per year, and risks are fractions.

    Raises
    ------
    InputError
        If the folder is not named, or holds other data.

    Examples
    --------
    The inputs are not shipped:

    >>> try:
    ...     run()
    ... except InputError as error:
    ...     print(str(error)[:15])
    Name one folder
    """
    pool = Workers(**workers)
    if len(stocks) != 1:
        raise InputError(f"Name one folder with {_REMEDY}.")
    design.refuse_own_keys(overrides or {}, picks_method=True)
    with scratch_folder() as scratch:
        folder = _stock_folder(Path(stocks[0]), scratch)
        cases = {name: _load(folder, overrides, in_loop) for name, in_loop in TREATMENTS.items()}
        measure_error(cases["shortcut"], pool)
        record = design.study_record(KEY, "North Sea cod: a full MSE", cases, (), overrides)
    stock = cases["sam"]
    calendar = stock.model.simulation.calendar
    long_term = (max(len(calendar) - _LONG_YEARS, 1) + 1, len(calendar))
    judge = _Summary(replace(design.criteria(stock), horizons={"long": long_term}), calendar[0])
    found: Found = {}
    for name, case in cases.items():
        label = "SAM in the loop" if TREATMENTS[name] else "The shortcut"
        found |= design.simulate({(name,): case}, _rules(), judge, pool, label)
    tables = {
        name: design.stacked(found, name, _FACTORS) for name in ("performance", "trajectories")
    }
    tables |= {"published": PUBLISHED, "f_at_risk": _f_at_risk(tables["performance"])}
    own = {
        "named_stocks": [Path(stocks[0]).resolve().name],
        "long_term": [calendar[year - 1] for year in long_term],
        "fit": _about_fit(stock),
        "measured": (cases["shortcut"].measured or {}).get("figures"),
    }
    return Results(tables, record | own)


def _stock_folder(given: Path, scratch: Path) -> Path:
    if (given / STOCK_FILE).is_file():
        return given
    if not (given / "model.cfg").is_file():
        raise InputError(f"{given} has no model.cfg. Name the folder with {_REMEDY}.")
    [imported] = import_stock(given, scratch / "north-sea-cod", assessment="sam")
    return imported.folder


def _load(folder: Path, overrides: Changes | None, in_loop: bool) -> Stock:
    """As in the study, the catches are scaled once, and the refits estimate no scaling."""
    from catchrule.assessment.sam.method import Sam

    stock = load_stock(folder, SETTINGS | dict(overrides or {}) | {"assessment.in_loop": in_loop})
    drawn = stock.fit_draws
    if drawn is None or drawn.year_one != 2018 or stock.model.schedule.ages != range(1, 7):
        raise InputError(f"This study needs {_REMEDY}, with ages 1 to 6 and catches to 2017.")
    if stock.settings.simulation.years < design.FEWEST_YEARS:
        raise InputError(
            f"-p simulation.years: a study needs at least {design.FEWEST_YEARS} years."
        )
    unscaled = drawn.fit.without_scaling()
    changes: dict[str, Any] = {}
    for name in ("assessor", "assessment_error"):
        if isinstance(full := getattr(stock.model, name), FullAssessment) and full.surveys:
            surveys = replace(full.surveys, data=unscaled.data)
            changes[name] = replace(full, own=Sam.after(unscaled), surveys=surveys)
    stock.models = {name: replace(model, **changes) for name, model in stock.models.items()}
    return stock


def _rules() -> dict[tuple[Any, ...], Rule]:
    pairs = sorted([*zip(PUBLISHED["ftarget"], PUBLISHED["btrigger"], strict=True), *_BETWEEN])
    return {
        (f, trigger): Ices(ftarget=f, btrigger=trigger, blim=BLIM) if f else ConstantF(f=0)
        for f, trigger in pairs
    }


def _about_fit(stock: Stock) -> dict[str, float]:
    drawn = stock.fit_draws
    assert drawn is not None
    return {
        "objective": drawn.fit.objective,
        "ssb": float(stock.history["ssb"].iloc[-1]),
        "ssb_sd": float(np.log(drawn.ssb[-1]).std()),
        "survival_sd": float(np.median(drawn.survival_sigma)),
        "recruitment_sd": float(np.median(stock.model.recruitment.alternatives[0].sigma)),
    }


@dataclass(frozen=True)
class _Summary:
    against: Criteria
    first_year: int

    def __call__(self, run: Trajectories) -> dict[str, Any]:
        ssb = run["ssb"]
        long_term = slice(self.against.horizons["long"][0] - 1, None)
        found = statistics(run, self.against)["long"]
        found = {name: found[name] for name in _STATISTICS if name in found}
        found["median_ssb"] = est.median(ssb[long_term])
        found["median_f"] = est.median(run["fbar"][long_term])
        if "perceived_ssb" in run:
            error = np.log(run["perceived_ssb"] / ssb)[long_term]
            found["ssb_error"] = est.median(error)
            found["ssb_error_sd"] = est.spread(error).sd
        if "assessment_failed" in run:
            found["assessment_failed"] = est.mean(run["assessment_failed"].mean(axis=0))
        by_year = {"year": self.first_year + np.arange(len(ssb)), "risk": risk_by_year(ssb < BLIM)}
        for name in ("ssb", "catch"):
            for key, level in {"q05": 0.05, "q50": 0.5, "q95": 0.95}.items():
                by_year[f"{name}_{key}"] = np.quantile(run[name], level, axis=1)
        return {
            "performance": design.statistic_rows({"long": found}, list(found)),
            "trajectories": {name: values.tolist() for name, values in by_year.items()},
        }


def _f_at_risk(performance: pd.DataFrame) -> pd.DataFrame:
    """Where risk first reaches 5%, between two rules with the optimum's trigger; else NaN."""
    risks = performance.query(f"statistic == 'prob3' and btrigger == {OPTIMUM_TRIGGER}")
    found = {"published": PUBLISHED_F_AT_5}
    for treatment, own in risks.groupby("treatment"):
        f, risk = own["ftarget"].to_numpy(), own["value"].to_numpy()
        above = int(np.argmax(risk >= 0.05))
        pair = slice(above - 1, above + 1)
        found[str(treatment)] = float(np.interp(0.05, risk[pair], f[pair])) if above else np.nan
    return pd.DataFrame({"treatment": list(found), "ftarget": list(found.values())})
