"""The choice of rule, from tables whose answer can be seen by eye, and its paired errors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from builders import NOISY, simulate, write_stock
from catchrule.conditioning.load import load_stock
from catchrule.evaluation.result_tables import yield_groups
from catchrule.evaluation.summaries import Summary
from catchrule.performance.choice import Choice
from catchrule.performance.estimators import group_means
from catchrule.performance.risk import Risk


def choice(unfished=(0, 0), groups=None, **rules):
    """Each rule is (its risk in each scenario, overall yield, variation). Less yield leaves more
    SSB, and the long-term yields are in the opposite order to the overall ones."""
    rows = []
    for name, (risks, catch, variation) in ({"none": (unfished, 0, 0)} | rules).items():
        for scenario, risk in zip(("base", "other"), risks, strict=True):
            se = np.sqrt(risk * (1 - risk) / 1000)
            row = {"stock": "s", "scenario": scenario, "candidate": name, "rule": "r"}
            row |= {"unfished": name == "none", "risk": risk, "verdict": Risk().verdict(risk, se)}
            row |= {"risk_se": se, "overall_catch": catch, "mean_catch": catch and 1e4 / catch}
            rows.append(row | {"catch_variation": variation, "mean_ssb": 1000 - catch})
    tables = {"decision": pd.DataFrame(rows)}
    if groups:
        wide = pd.DataFrame(groups).rename_axis("group").reset_index()
        tables["yield_groups"] = wide.melt("group", None, "candidate", "overall_catch")
    return Choice(tables, Risk())


def test_the_recommended_rule_passes_in_every_scenario_and_yields_most_overall():
    found = choice(
        a=((0, 0.2), 100, 0.2), b=((0, 0.048), 95, 0.2), c=((0, 0), 90, 0.2), d=((0, 0), 80, 0.2)
    )
    assert (found.best, found.least_bad) == ("c", None)
    assert (found.best_in_base, found.best_borderline) == ("a", "b")


@pytest.mark.parametrize(
    ("other", "name", "safer", "steadier"),
    [
        (((0, 0.00), 98.1, 0.20), "b", True, False),
        (((0, 0.02), 98.1, 0.15), "b", False, True),
        (((0, 0.00), 98.1, 0.15), "b", True, True),
        (((0, 0.00), 97.9, 0.15), "a", False, False),  # it yields too little
        (((0, 0.015), 99, 0.195), "a", False, False),  # too slight a gain
        (((0, 0.00), 99, 0.90), "a", False, False),  # safer, and wild
        (((0, 0.035), 99, 0.10), "a", False, False),  # steadier, and riskier
    ],
)
def test_within_two_percent_the_safer_or_steadier_is_preferred(other, name, safer, steadier):
    pick = choice(a=((0, 0.02), 100, 0.2), b=other).pick
    assert (pick.name, pick.richest, pick.safer, pick.steadier) == (name, "a", safer, steadier)


def test_safety_comes_before_steadiness():
    rules = {"a": ((0, 0.03), 100, 0.2), "b": ((0, 0.03), 99.5, 0.1), "c": ((0, 0), 99, 0.2)}
    assert choice(**rules).best == "c"


def test_a_gap_counts_if_it_holds_within_each_future_however_much_the_futures_differ():
    rules = {"a": ((0, 0), 100, 0.2), "b": ((0, 0), 95, 0.1)}
    luck = np.array([-40, 40, -20, 20])
    assert choice(groups={"a": 100 + luck, "b": 95 + luck}, **rules).best == "a"
    assert choice(groups={"a": 100 + luck, "b": 95 - luck}, **rules).best == "b"


@pytest.mark.parametrize(
    ("unfished", "a", "b", "least_bad"),
    [
        ((0, 0), (0, 0.8), (0.07, 0.08), "b"),  # failing twice narrowly beats once badly
        ((0, 0.3), (0, 0.6), (0, 0.4), "b"),
        ((0, 1), (0.01, 1), (0, 1), "a"),  # a hopeless scenario tells them apart in nothing
        ((0, 1), (0.2, 1), (0, 1), "b"),
        ((0, 1), (0.05, 1), (0, 1), "b"),
        ((1, 1), (1, 1), (1, 1), "b"),  # then the larger stock, and never the larger yield
    ],
)
def test_the_least_bad(unfished, a, b, least_bad):
    found = choice(unfished, a=(a, 100, 0.2), b=(b, 50, 0.2))
    assert (found.best, found.least_bad) == (None, least_bad)


def test_groups_hold_every_replicate_once():
    assert group_means(np.arange(100.0)) == [0.5 + 2 * group for group in range(50)]
    assert group_means(np.arange(3.0)) == [0, 1, 2]


@pytest.mark.slow
def test_the_paired_error_is_the_spread_over_independent_seeds(tmp_path):
    stock = load_stock(write_stock(tmp_path), NOISY | {"simulation.replicates": 130})
    rules = [c.rule for c in stock.make_candidates([{"rule": "constant_f", "f": [0.25, 0.3]}])]
    gaps, paired, alone = [], [], []
    for seed in range(100):
        settings = stock.model.simulation.model_copy(update={"seed": seed})
        runs = simulate(replace(stock.model, simulation=settings), rules)
        found = list(map(Summary(stock.criteria), runs))
        means, errors = np.transpose([each["statistics"]["all"]["mean_catch"] for each in found])
        tables = {"yield_groups": yield_groups("ab", found)}
        gaps.append(means[0] - means[1])
        paired.append(Choice(tables, Risk()).paired_error("a", "b"))
        alone.append(np.hypot(*errors))
    # The sd of 100 values is itself known to 7%.
    assert np.mean(paired) == pytest.approx(np.std(gaps, ddof=1), rel=0.2)
    assert np.mean(alone) > 5 * np.mean(paired)
