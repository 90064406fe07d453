"""What a fishery's report says of the model, and neither its settings nor its results hold."""

from typing import Any

import numpy as np
import pandas as pd

from catchrule.conditioning.fishery import Fishery
from catchrule.conditioning.stock import Stock
from catchrule.inputs.history import COLUMNS
from catchrule.mixed.model import MixedStock
from catchrule.population.recruitment import Observed
from catchrule.simulation.model import OperatingModel


def stocks_table(fishery: Fishery) -> pd.DataFrame:
    """Of the base case."""
    pairs = zip(fishery.stocks.items(), fishery.model.stocks, strict=True)
    return pd.DataFrame([{"stock": name, **_facts(own, mixed)} for (name, own), mixed in pairs])


def history_table(fishery: Fishery) -> pd.DataFrame:
    """Each stock's past. Its catch is what the TAC counts, as in the simulation."""
    tables = []
    for name, stock in fishery.stocks.items():
        past = stock.history.reindex(columns=[*COLUMNS, "landings", "bycatch"])
        counted = past["catch"] - past["bycatch"].fillna(0)
        if _counts_landings(stock.model):
            counted = past["landings"]
        tables.append(past[COLUMNS].assign(catch=counted).reset_index(names="year"))
        tables[-1].insert(0, "stock", name)
    return pd.concat(tables, ignore_index=True)


def _counts_landings(model: OperatingModel) -> bool:
    """Without discards, the landings are the catch."""
    return model.schedule.yield_basis == "landings" and bool(model.schedule.has_discards)


def _facts(own: Stock, mixed: MixedStock) -> dict[str, Any]:
    assert own.built is not None
    model = mixed.model
    recruitment = own.built.recruitment.settings
    assessed = mixed.starting_f is None
    resampled = isinstance(model.recruitment.curve, Observed)
    escaping = mixed.escapes.mortality if mixed.escapes else np.zeros(1)
    return {
        "name": own.name,
        "blim": own.points.values["blim"],
        "tac_counts": "landings" if _counts_landings(model) else "catch",
        "start": "assessed" if assessed else "equilibrium",
        "start_cv": model.simulation.start_cv if assessed else 0.0,
        "present_f": mixed.present_f,
        "recruitment": recruitment.model or "mixture",
        "sigma": np.nan if resampled else float(model.recruitment.sigma),
        "autocorrelation": np.nan if resampled else model.recruitment.autocorrelation,
        "recruitment_scale": recruitment.scale,
        "level_years": recruitment.level_years or 0,
        "level_cv": recruitment.level_cv,
        "shift_year": recruitment.shift.year if recruitment.shift else np.nan,
        "shift_scale": recruitment.shift.scale if recruitment.shift else np.nan,
        "survival_sd": 0.0 if model.survival_sigma is None else model.survival_sigma.max(),
        "recruits_unseen": model.observation.recruits == "unseen",
        "observation_cv": model.observation.cv,
        "observation_bias": model.observation.bias,
        "advice_sd": model.advice_error.overall_sd,
        "implementation_cv": model.implementation.cv,
        "overshoot": model.implementation.overshoot,
        "unreported": model.implementation.unreported,
        "varying": " ".join(model.variation) or None,
        "movement": _movement(mixed),
        "discards_legal_fish": bool(mixed.kept.min() < 1),
        "least_discard_survival": mixed.survival.min(),
        "most_discard_survival": mixed.survival.max(),
        "least_escape_mortality": escaping.min(),
        "most_escape_mortality": escaping.max(),
        "usual_landings": mixed.usual_landings,
    } | _from_the_fit(own, mixed.model)


def _from_the_fit(own: Stock, model: OperatingModel) -> dict[str, float]:
    """The errors that SAM's fit gives, each as the one figure that is nearest to it."""
    facts = {}
    if model.ensemble and (numbers := model.ensemble.numbers) is not None:
        cvs = numbers[1:].std(axis=1) / numbers[1:].mean(axis=1)
        facts["start_cv"] = round(float(np.median(cvs)), 2)
    if model.ensemble and (sigma := model.ensemble.survival_sigma) is not None:
        facts["survival_sd"] = float(np.median(sigma, axis=1).max())
    if model.assessment_error and own.measured:
        facts["observation_cv"] = float(np.sqrt(np.expm1(own.measured["figures"]["ssb_sd"] ** 2)))
    return facts


def _movement(stock: MixedStock) -> str:
    if stock.flows is not None:
        return "continuous"
    if stock.entry.movement == "mixing":
        return "mixing"
    if (stock.moves == stock.moves[:, :, :1]).all():
        return "redistribution"
    return "none" if (stock.moves == np.eye(stock.moves.shape[-1])).all() else "migration"
