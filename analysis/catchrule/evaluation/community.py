"""Evaluate stocks that eat each other: each measure with predation, and with M held fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catchrule.conditioning.community import Community, assess_community
from catchrule.errors import InputError
from catchrule.evaluation.advice import advice_record, cautions
from catchrule.evaluation.batch import by_scenario, summaries
from catchrule.evaluation.evaluate import judge
from catchrule.evaluation.fishery import calendar, points_table, stock_tables
from catchrule.evaluation.record import run_record
from catchrule.evaluation.result_tables import yield_groups
from catchrule.evaluation.results import Results
from catchrule.evaluation.summaries import QUANTILES, StockSummary
from catchrule.evaluation.workers import Workers
from catchrule.inputs.community_tables import Tables
from catchrule.inputs.stock_settings import BASE_SCENARIO
from catchrule.performance.choice import Choice
from catchrule.performance.estimators import group_means
from catchrule.performance.ranking import Ranked
from catchrule.predation.msfor import MOST_M2
from catchrule.predation.system import UNSETTLED, reported_age
from catchrule.simulation.trajectories import Trajectories

_NOTABLE_M2 = 0.05  # a year
_OFTEN = 0.01  # of the simulated years


@dataclass(frozen=True)
class CommunitySummary:
    """Each stock's summary, with its M2 and the tonnes of it that are eaten."""

    judges: tuple[StockSummary, ...]  # by stock
    perceived = False

    def __call__(self, *runs: Trajectories) -> dict[str, Any]:
        stocks = []
        for run, summarise in zip(runs, self.judges, strict=True):
            summary = summarise(run)
            for name in ("m2", "eaten"):
                quantiles = Ranked(run[name]).quantiles(list(QUANTILES.values()))
                summary["quantiles"][name] = quantiles.tolist()
            stocks.append(summary | {"unsettled": float(run[UNSETTLED].mean())})
        catch = np.sum([run["catch"].mean(axis=0) for run in runs], axis=0)
        return {"stocks": stocks, "yield_groups": group_means(catch)}


def summariser(community: Community) -> CommunitySummary:
    """With no chance that F is above Fmsy, which moves with the predators."""
    judges = (judge(stock, BASE_SCENARIO) for stock in community.stocks.values())
    return CommunitySummary(tuple(replace(each, fmsy=None) for each in judges))


def assess(folder: str | Path, overrides: Mapping[str, Any] | None) -> Results:
    """MSVPA alone, which needs nothing of the future."""
    community = assess_community(folder, overrides)
    if community.settings.predation.is_summary:
        raise InputError(
            f"{community.name} is the summary of a fit, without catches and stomachs to assess. "
            "`catchrule check --out DIR` writes that fit's tables."
        )
    return describe(community)


def describe(community: Community) -> Results:
    """The tables that need no simulation."""
    summary = community.fitted.summary
    tables = {key: summary[key] for key in ("history", "mortality", "eaten", "suitability")}
    if community.fitted.quarters is not None:
        tables["quarters"] = community.fitted.quarters
    if community.stocks:
        tables |= {"reference_points": points_table(community), "stocks": _stocks(community)}
        factor = community.model.recruitment_factor
        pairs = pd.MultiIndex.from_product([list(community.stocks)] * 2, names=["stock", "name"])
        correlations = pd.Series((factor @ factor.T).ravel(), pairs, name="correlation")
        tables["recruitment_correlation"] = correlations.reset_index()
    return Results(tables, _record(community))


def evaluate(community: Community, workers: Workers) -> Results:
    plans = list(community.plans.values())
    found = by_scenario(community.models, plans, summariser(community), workers, community.warnings)
    fixed = [replace(model, diet=None) for model in community.models.values()]
    alone = summaries(fixed, plans, summariser(community), workers, "Simulating with M fixed")
    tables = stock_tables(community, found)
    without = stock_tables(community, dict(zip(community.models, alone, strict=True)))
    tables |= {f"{name}_fixed_m": without[name] for name in ("decision", "trajectories")}
    tables["yield_groups"] = yield_groups(community.plans, found[BASE_SCENARIO])
    choice = Choice(tables, community.settings.risk)
    for name, stock in community.stocks.items():
        community.warnings += [note.about(name) for note in cautions(choice, name, stock)]
    _warn_of_hunger(community, found)
    _warn_of_drift(community, tables, choice.favoured)
    described = describe(community)
    first_year = calendar(community)[community.settings.simulation.lag]
    record = described.record | advice_record(choice, community.stocks, first_year)
    return Results(tables | described.tables, record)


def _warn_of_hunger(community: Community, found: Mapping[str, list[Any]]) -> None:
    runs = [summary["stocks"] for each in found.values() for summary in each]
    shares = {
        name: max(stocks[place]["unsettled"] for stocks in runs)
        for place, name in enumerate(community.stocks)
    }
    if hit := [f"{name} ({100 * share:.2g}%)" for name, share in shares.items() if share]:
        community.warnings.warn(
            "prey-runs-out" if max(shares.values()) > _OFTEN else "prey-seldom-runs-out",
            "Predators that must have their ration can eat out a scarce prey, where real ones "
            f"would turn to other food. Predation mortality is then held at {MOST_M2:g} a quarter, "
            "and risk is probably overstated. That happens to some age of these stocks, in up to "
            f"this share of a case's years: {', '.join(hit)}.",
        )


def _warn_of_drift(community: Community, tables: Tables, measure: str | None) -> None:
    """Where the predation to come is unlike that of the past."""
    rows = tables["trajectories"]
    own = (rows["scenario"] == BASE_SCENARIO) & (rows["candidate"] == measure)
    mortality = community.fitted.summary["mortality"]
    low = []
    for name, future in rows[own & (rows["quantity"] == "m2")].groupby("stock", sort=False)["q50"]:
        age = reported_age(community.stocks[name].model.schedule.first_age)
        past = mortality.loc[(mortality["stock"] == name) & (mortality["age"] == age), "m2"]
        if future.max() > past.max() + _NOTABLE_M2:
            community.warnings.warn(
                "m2-beyond-the-record",
                f"{name}: Under “{measure}”, the median predation mortality at age {age} reaches "
                f"{future.max():.2f}, against {past.max():.2f} at most in the past. That is an "
                "extrapolation.",
            )
        elif future.mean() < min(past.mean() / 2, past.mean() - _NOTABLE_M2):
            low.append(f"{future.mean():.2f} against {past.mean():.2f} for {name} at age {age}")
    if low:
        community.warnings.warn(
            "little-predation",
            "In the base case predation mortality stays at under half its past mean: "
            f"{'; '.join(low)}. Yields that rest on this will not last if predators recover.",
        )


def _stocks(community: Community) -> pd.DataFrame:
    """What the report says of each stock's model, in the base case."""
    rows = []
    for name, stock in community.stocks.items():
        assert stock.built is not None
        model = stock.model
        recruitment = stock.built.recruitment.settings
        rows.append(
            {
                "stock": name,
                "blim": stock.points.values["blim"],
                "present_f": model.past.status_quo_f,
                "m2_age": reported_age(model.schedule.first_age),
                "recruitment": recruitment.model or "mixture",
                "level_years": recruitment.level_years or 0,
                "level_cv": recruitment.level_cv,
                "sigma": float(model.recruitment.sigma),
                "autocorrelation": model.recruitment.autocorrelation,
                "start_cv": model.simulation.start_cv,
                "survival_sd": 0.0 if model.survival_sigma is None else model.survival_sigma.max(),
                "observation_cv": model.observation.cv,
                "advice_sd": model.advice_error.overall_sd,
                "implementation_cv": model.implementation.cv,
            }
        )
    return pd.DataFrame(rows)


def _record(community: Community) -> dict[str, Any]:
    rules = {
        f"{stock}: {measure}": rule
        for measure, plan in community.plans.items()
        for stock, rule in zip(community.stocks, plan.rules, strict=True)
    }
    following = int(community.fitted.summary["history"]["year"].max()) + 1
    record = run_record(
        "fishery", community, community.settings, rules, range(following, following + 1)
    )
    return record | {
        "source": community.settings.source,
        "predation": True,
        "rounds": community.fitted.rounds,
    }
