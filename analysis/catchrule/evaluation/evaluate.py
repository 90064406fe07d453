"""Evaluate a loaded stock: tune, simulate every candidate in every scenario, and scan F."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from catchrule.conditioning.stock import Stock
from catchrule.errors import InputError
from catchrule.evaluation.advice import advice_record, cautions
from catchrule.evaluation.batch import by_scenario, summaries
from catchrule.evaluation.catch_risk import disagreement, with_risks
from catchrule.evaluation.hindcast import hindcast_tables
from catchrule.evaluation.measure import measure_error
from catchrule.evaluation.result_tables import ResultTables, yield_groups
from catchrule.evaluation.results import Results
from catchrule.evaluation.scan import scan_stock
from catchrule.evaluation.stock_record import stock_record
from catchrule.evaluation.stock_tables import Tables, stock_tables
from catchrule.evaluation.summaries import Statistics, StockSummary
from catchrule.evaluation.workers import Workers, dismiss_workers
from catchrule.inputs.stock_settings import BASE_SCENARIO
from catchrule.performance.choice import Choice
from catchrule.performance.estimators import Estimated
from catchrule.performance.risk import PRECAUTIONARY
from catchrule.performance.tuning import Outcome, Tuning, tune
from catchrule.rounding import as_given
from catchrule.rules.candidates import Candidate, distinct
from catchrule.simulation.model import OperatingModel

MOST_RESULT_YEARS = 1_000_000  # candidates × scenarios × years, which sizes the tables
_SEARCH_SEED_OFFSET = 1_000_003
_TUNED = ["verdict", "risk", "risk_se", "mean_catch", "catch_variation", "overall_catch", "robust"]


def describe(stock: Stock) -> Results:
    """The tables that need no simulation."""
    if stock.criteria is not None:
        _check_size(stock)  # so that `check` refuses what `run` would
    return Results(stock_tables(stock), stock_record(stock))


def evaluate(stock: Stock, workers: Workers) -> Results:
    if stock.criteria is None:
        return describe(stock)
    _check_size(stock)
    measure_error(stock, workers)
    searches = [_search(stock, tuning, workers) for tuning in stock.tunings]
    winners = [winner for winner, _ in searches if winner]
    candidates = distinct([*stock.candidates, *winners])
    stock.candidates = candidates

    rules = [candidate.rule for candidate in candidates]
    lag = stock.model.simulation.lag
    scan_stock(stock, workers)  # first, as it may lower the Fmsy that F is held against
    judges = [judge(stock, scenario) for scenario in stock.models]
    found = by_scenario(stock.models, rules, judges, workers, stock.warnings)
    if workers.jobs is None:  # the usual hindcast is too light for them
        dismiss_workers()
    hindcast = hindcast_tables(stock, workers)
    dismiss_workers()
    simulated = ResultTables(stock.key, candidates, found)
    tables = simulated.all(stock.settings.risk, stock.model.simulation.calendar)
    tables["yield_groups"] = yield_groups((c.name for c in candidates), found[BASE_SCENARIO])
    tables["risk_by_replicates"] = simulated.risk_by_replicates(stock.settings.risk)
    if stock.points.values.get("fmsy"):
        tables["kobe"] = simulated.kobe(stock.model.simulation.calendar)
    if searches:
        tables |= _tuning_tables(stock, searches, tables["decision"])
    tables |= stock_tables(stock) | hindcast
    if "catch_scenarios" in tables:
        tables["catch_scenarios"] = with_risks(tables["catch_scenarios"], stock, workers)
        stock.warnings += disagreement(tables["catch_scenarios"], stock, workers)
    choice = Choice(tables, stock.settings.risk)
    stock.warnings += cautions(choice, stock.key, stock)
    advice = advice_record(choice, {stock.key: stock}, stock.model.simulation.calendar[lag])
    return Results(tables, stock_record(stock) | advice)


def judge(stock: Stock, scenario: str) -> StockSummary:
    """Btrigger moves in proportion to a scenario's own Blim."""
    against = stock.criteria_in(scenario)
    points = stock.points.values
    return StockSummary(
        against,
        stock.model.simulation.lag,
        fmsy=points.get("fmsy"),
        btrigger=points["btrigger"] * (against.blim / points["blim"]),
    )


def _check_size(stock: Stock) -> None:
    size = len(stock.candidates) * len(stock.models) * stock.settings.simulation.years
    if size > MOST_RESULT_YEARS:
        raise InputError(
            f"{stock.folder}: candidates × scenarios × years is {size:,}, and the limit is "
            f"{MOST_RESULT_YEARS:,}. Lower one of them."
        )


def _search(
    stock: Stock, tuning: Tuning, workers: Workers
) -> tuple[Candidate | None, pd.DataFrame]:
    """On random numbers of its own, so that the report's are a fresh test of the winner."""
    assert stock.criteria is not None
    risk = stock.settings.risk
    scenarios = list(stock.models) if tuning.every_scenario else [BASE_SCENARIO]
    spans = {str(name): stock.criteria.horizons[name] for name in (risk.horizon, "all")}
    judges = [Statistics(replace(stock.criteria_in(name), horizons=spans)) for name in scenarios]

    def outcome(*found: Any) -> Outcome:
        judged = [{k: Estimated(*pair) for k, pair in own[risk.horizon].items()} for own in found]
        return Outcome(judged, found[0]["all"]["mean_catch"][0])

    def trial(candidates: Sequence[Candidate], replicates: int) -> list[Outcome]:
        models = [_reseeded(stock.models[name], replicates) for name in scenarios]
        rules = [c.rule for c in candidates]
        return list(map(outcome, *summaries(models, rules, judges, workers, "Tuning")))

    winner, tried = tune(tuning, risk, trial, stock.model.simulation.replicates)
    for name, value in (tuning.edges(winner) if winner else {}).items():
        stock.warnings.warn(
            "tuned-to-the-edge",
            f"Tuning of {tuning.fixed['rule']} ended at the edge of its range, with {name} "
            f"{as_given(value)}. A better rule may lie beyond it: widen the search.",
        )
    return winner and replace(winner, name=f"Tuned: {winner.name}"), tried


def _reseeded(model: OperatingModel, replicates: int) -> OperatingModel:
    changes = {"seed": model.simulation.seed + _SEARCH_SEED_OFFSET, "replicates": replicates}
    return replace(model, simulation=model.simulation.model_copy(update=changes))


def _tuning_tables(
    stock: Stock, searches: Sequence[tuple[Candidate | None, pd.DataFrame]], decision: pd.DataFrame
) -> Tables:
    """`tuning` has each search's winner as the report's own random numbers find it."""
    base = decision.drop_duplicates("candidate").set_index("candidate")
    rows = []
    for number, (tuning, (winner, _)) in enumerate(zip(stock.tunings, searches, strict=True), 1):
        ranges = (f"{name} {low:g} to {high:g}" for name, (low, high) in tuning.ranges.items())
        row = {"search": number, "rule": tuning.fixed["rule"], "ranges": ", ".join(ranges)}
        row |= {"max_variation": tuning.max_variation, "candidate": None, "confirmed": False}
        row |= {"every_scenario": tuning.every_scenario, **dict.fromkeys(_TUNED, float("nan"))}
        if winner:
            name = next(c.name for c in stock.candidates[::-1] if c.has_rule_of(winner))
            fresh = base.loc[name, _TUNED]
            steady = fresh["catch_variation"] <= (tuning.max_variation or float("inf"))
            safe = fresh["robust"] if tuning.every_scenario else fresh["verdict"] == PRECAUTIONARY
            confirmed = bool(steady and safe)
            row |= {"candidate": name, "confirmed": confirmed, **fresh}
        rows.append(row)
    tried = pd.concat({n: table for n, (_, table) in enumerate(searches, 1)}, names=["search"])
    return {"tuning": pd.DataFrame(rows), "tuning_search": tried.reset_index("search")}
