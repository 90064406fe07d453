"""Evaluate a fishery: simulate the baseline and each measure, and make the result tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from catchrule.conditioning.community import Community
from catchrule.conditioning.fishery import Fishery
from catchrule.evaluation.advice import advice_record, cautions
from catchrule.evaluation.batch import by_scenario
from catchrule.evaluation.evaluate import judge
from catchrule.evaluation.fishery_facts import history_table, stocks_table
from catchrule.evaluation.fishery_summaries import MONEY, FisherySummary, apparent_recruitment
from catchrule.evaluation.record import run_record
from catchrule.evaluation.result_tables import ResultTables, yield_groups
from catchrule.evaluation.results import Results
from catchrule.evaluation.workers import Workers
from catchrule.inputs.fishery_settings import ALL_FLEETS, BASELINE
from catchrule.inputs.stock_settings import BASE_SCENARIO
from catchrule.mixed.calibration import expected_numbers
from catchrule.mixed.gear import rates
from catchrule.mixed.model import Deployment, Plan
from catchrule.mixed.quotas import OTHER_LIMITS
from catchrule.mixed.system import MixedFishery
from catchrule.mixed.year import one_year_by_age
from catchrule.performance.choice import Choice
from catchrule.rules.candidates import Candidate
from catchrule.settings import Array

_POINTS = ("blim", "btrigger", "fmsy", "status_quo")
_MEASURED = ["horizon", "statistic", "value", "se"]
Tables = dict[str, pd.DataFrame]
Found = Mapping[str, Any]  # each measure's summary


def describe(fishery: Fishery) -> Results:
    """The tables that need no simulation."""
    tables = {"catchability": _catchability(fishery), "reference_points": points_table(fishery)}
    return Results(tables | {"stocks": stocks_table(fishery)}, _record(fishery))


def evaluate(fishery: Fishery, workers: Workers) -> Results:
    systems = {name: MixedFishery(model) for name, model in fishery.models.items()}
    plans = list(fishery.plans.values())
    found = by_scenario(systems, plans, summariser(fishery), workers, fishery.warnings)
    tables = stock_tables(fishery, found)
    each = {name: _fleet_tables(fishery, name, summaries) for name, summaries in found.items()}
    for name in each[BASE_SCENARIO]:
        stacked = pd.concat({key: own[name] for key, own in each.items()}, names=["scenario"])
        tables[name] = stacked.reset_index("scenario").reset_index(drop=True)
    tables["yield_groups"] = yield_groups(fishery.plans, found[BASE_SCENARIO])
    tables["history"] = history_table(fishery)
    choice = Choice(tables, fishery.settings.risk)
    for name, stock in fishery.stocks.items():
        fishery.warnings += [note.about(name) for note in cautions(choice, name, stock)]
    described = describe(fishery)
    first_year = calendar(fishery)[fishery.settings.simulation.lag]
    record = described.record | advice_record(choice, fishery.stocks, first_year)
    return Results(tables | described.tables, record)


def summariser(fishery: Fishery) -> FisherySummary:
    return FisherySummary(tuple(judge(stock, BASE_SCENARIO) for stock in fishery.stocks.values()))


def calendar(fishery: Fishery | Community) -> range:
    calendars = (stock.model.simulation.calendar for stock in fishery.stocks.values())
    return max(calendars, key=lambda years: years[0])


def stock_tables(fishery: Fishery | Community, found: Mapping[str, list[Any]]) -> Tables:
    """A stock's own tables, with a measure where they have a candidate."""
    risk, years = fishery.settings.risk, calendar(fishery)
    each = defaultdict(list)
    for place, stock in enumerate(fishery.stocks):
        measures = [Candidate(name, plan.rules[place]) for name, plan in fishery.plans.items()]
        summaries = {name: [s["stocks"][place] for s in own] for name, own in found.items()}
        simulated = ResultTables(stock, measures, summaries)
        for name, table in simulated.all(risk, years).items():
            each[name].append(table)
        each["risk_by_replicates"].append(simulated.risk_by_replicates(risk))
        if summaries[BASE_SCENARIO][0]["kobe"]:
            each["kobe"].append(simulated.kobe(years))
    tables = {name: pd.concat(own, ignore_index=True) for name, own in each.items()}
    performance = tables["performance"]
    tables["performance"] = performance[[*performance.columns.drop(_MEASURED), *_MEASURED]]
    return tables


def _fleet_summaries(fishery: Fishery, found: Found) -> Iterator[tuple[str, str, Any]]:
    for measure, summary in found.items():
        for fleet, own in zip([*fishery.fleets, ALL_FLEETS], summary["fleets"], strict=True):
            yield measure, fleet, own


def _fleet_tables(fishery: Fishery, scenario: str, summaries: list[Any]) -> Tables:
    found = dict(zip(fishery.plans, summaries, strict=True))

    def known(fleet: str, name: str) -> bool:
        """Fleets may count their effort in different units, so it has no total."""
        priced = bool(fishery.settings.prices) or name not in MONEY
        return priced and (fleet, name) != (ALL_FLEETS, "effort")

    years = calendar(fishery)
    lag = fishery.settings.simulation.lag
    statistics, by_year, transitions = [], [], []
    baseline: dict[tuple[str, str], Array] = {}
    for measure, fleet, own in _fleet_summaries(fishery, found):
        for horizon, means in own["statistics"].items():
            statistics += [
                (measure, fleet, horizon, f"mean_{name}", *mean)
                for name, mean in means.items()
                if known(fleet, name)
            ]
        for name, values in own["by_year"].items():
            if known(fleet, name):
                by_year += [
                    (measure, fleet, name, *pair) for pair in zip(years, values, strict=True)
                ]
                usual = baseline.setdefault((fleet, name), np.array(values[lag:]))
                if measure != BASELINE and name in ("landings", "profit"):
                    change = transition(np.array(values[lag:]), usual, years[lag:])
                    transitions.append((measure, fleet, name, *change))
    reasons = [*fishery.stocks, *OTHER_LIMITS]
    limits = [
        (measure, fleet, horizon, *pair)
        for measure, summary in found.items()
        for horizon, by_fleet in summary["limits"].items()
        for fleet, shares in zip(fishery.fleets, by_fleet, strict=True)
        for pair in zip(reasons, shares, strict=True)
    ]

    def table(rows: list[Any], *columns: str) -> pd.DataFrame:
        return pd.DataFrame(rows, columns=["candidate", "fleet", *columns])

    changes = ("first_year", "first_year_baseline", "first_year_change")
    turns = dict.fromkeys(("break_even_year", "payback_year"), "Int64")
    tables = {
        "fleets": table(statistics, *_MEASURED),
        "fleet_years": table(by_year, "quantity", "year", "mean"),
        "transition": table(transitions, "quantity", *changes, *turns).astype(turns),
        "limits": table(limits, "horizon", "limit", "share"),
        "apparent_recruitment": _apparent_recruitment(fishery, scenario, found),
    }
    if any(summary["area_effort"] for summary in summaries):
        present = fishery.model.present.effort.sum(axis=0)
        areas = [
            (measure, fleet, horizon, *cells)
            for measure, summary in found.items()
            for horizon, effort in summary["area_effort"].items()
            for fleet, *own in zip(fishery.fleets, np.transpose(effort), present.T, strict=True)
            for cells in zip(fishery.settings.areas, *own, strict=True)
        ]
        tables["area_effort"] = table(areas, "horizon", "area", "effort", "present_effort")
    return tables


def _long_term(plan: Plan, summary: Mapping[str, Any]) -> Deployment:
    """With each fleet's mean effort in the long term."""
    planned = plan.deployment.effort.sum(axis=0)
    if by_area := summary["area_effort"]:
        return plan.deployment.scaled(by_area["long"] / np.maximum(planned, 1e-100))
    effort = [own["statistics"]["long"]["effort"][0] for own in summary["fleets"][:-1]]
    return plan.deployment.scaled(effort / np.maximum(planned.sum(axis=0), 1e-100))


def _apparent_recruitment(fishery: Fishery, scenario: str, found: Found) -> pd.DataFrame:
    rows = []
    for name, stock in zip(fishery.stocks, fishery.models[scenario].stocks, strict=True):
        for measure, plan in fishery.plans.items():
            seen = apparent_recruitment(stock, _long_term(plan, found[measure]))
            rows.append((name, measure, *seen))
    return pd.DataFrame(rows, columns=["stock", "candidate", "from_catch", "from_landings"])


def transition(values: Array, baseline: Array, years: range) -> tuple[Any, ...]:
    """The first year's change, and from when the yearly and the summed change stay at 0 or more."""
    change = values - baseline
    change[np.abs(change) < 1e-7 * np.abs(baseline)] = 0.0

    def for_good(gain: Array) -> int | None:
        after_last_loss = np.flatnonzero(gain < 0).max(initial=-1) + 1
        return years[after_last_loss] if after_last_loss < len(years) else None

    return years[0], baseline[0], change[0], for_good(change), for_good(change.cumsum())


def _catchability(fishery: Fishery) -> pd.DataFrame:
    """Each fleet's part in an average year 1 at its present effort."""
    present = fishery.model.present
    effort = present.effort.sum(axis=(0, 1))
    ones = np.ones(len(fishery.fleets))
    tables = []
    for name, stock in zip(fishery.stocks, fishery.model.stocks, strict=True):
        now = rates(stock, present)
        schedule = stock.model.schedule
        tallied = np.stack([now.killed, now.hauled, now.catch, now.landings])
        _, take = one_year_by_age(stock, stock.spread, now.killed, ones, tallied)
        shares = take[0] / np.maximum(take[1].sum(axis=1, keepdims=True), 1e-300)
        fbar = schedule.fbar(stock.present_f * schedule.selectivity * shares)
        catch, landings = expected_numbers(stock) @ take[2:]
        columns = {"stock": name, "fleet": fishery.fleets, "effort": effort, "fbar": fbar}
        columns["catchability"] = fbar / np.where(effort > 0, effort, np.nan)
        columns |= {"quota_share": stock.quota_shares, "landings": landings}
        tables.append(pd.DataFrame(columns | {"discards": catch - landings}))
    return pd.concat(tables, ignore_index=True)


def points_table(fishery: Fishery | Community) -> pd.DataFrame:
    tables = []
    for name, stock in fishery.stocks.items():
        table = stock.points.table()
        table = table[table["name"].isin(_POINTS)]
        tables.append(table.assign(name=f"{name}." + table["name"]))
    return pd.concat(tables, ignore_index=True)


def _record(fishery: Fishery) -> dict[str, Any]:
    rules = {
        f"{stock}: {measure}": rule
        for measure, plan in fishery.plans.items()
        for stock, rule in zip(fishery.stocks, plan.rules, strict=True)
    }
    sources = filter(None, (stock.settings.source for stock in fishery.stocks.values()))
    record = run_record("fishery", fishery, fishery.settings, rules, calendar(fishery))
    return record | {"source": fishery.settings.source or "; ".join(sources)}
