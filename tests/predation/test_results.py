"""The shipped example through the loop, and its report."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catchrule
from catchrule.conditioning.community import load_community
from catchrule.present.community.report import PredationReport
from catchrule.present.published import Published
from catchrule.simulation.loop import simulate
from present.made_up import plain
from present.notebooks import assert_literate, manuscript

QUICK = {"simulation.replicates": 300, "simulation.years": 15, "settings.scan": None}
CASES = {
    "measures": {"Index": {"rules": {"Sprat": {"rule": "two_over_three"}}}},
    "scenarios": {"Much cod": {"predators.Cod": 4}},
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return tmp_path_factory.mktemp("site")


@pytest.fixture(scope="module")
def results(site):
    catchrule.run("baltic-sea", QUICK | CASES, out=site, jobs=1)
    return catchrule.Results.read(site / "baltic-sea")


def test_more_cod_matter_only_with_predation(results):
    keys = ["scenario", "candidate", "stock"]
    eaten, fixed = (t.set_index(keys)["risk"] for t in (results.decision, results.decision_fixed_m))
    assert fixed["Much cod"].equals(fixed["base"])
    assert (eaten["Much cod"]["Baseline"] > 0.1).all()
    assert (eaten["base"]["Baseline"] < 0.05).all()


def test_the_future_is_of_the_size_of_the_past(results):
    future = results.decision.query("scenario == 'base' and candidate == 'Baseline'")
    past = results.history.groupby("stock")[["ssb", "catch"]]
    means = future.set_index("stock")[["mean_ssb", "mean_catch"]].to_numpy()
    assert ((past.quantile(0.25) < means) & (means < past.max())).all(axis=None)
    first = results.trajectories.query("scenario == 'base' and quantity == 'm2' and year == 2022")
    last = results.mortality.query("year == 2021 and age == 1").set_index("stock")["m2"]
    assert_allclose(first.groupby("stock")["q50"].mean(), last, rtol=0.25)


def test_the_report_answers_the_question(results, site):
    report = PredationReport(results)
    assert_literate(report)
    words = manuscript(report)
    opening = report.headline().split("\n\n")[0]
    assert "(TACs) for 2023" in opening and "not always so with predation" in opening
    assert "All those failures are in the scenario “Much cod”" in report.answer()
    assert "| Highest risk | Overall yield (t) |" in plain(
        report.decision_table().report["markdown"]
    )
    assert "Do not set quotas" not in words
    assert all(label in words for label in ("#fig-web", "#fig-m2", "#tbl-comparison-2"))
    assert Published(site / "baltic-sea").row()["status"] == "2 stocks with their predators"


@pytest.mark.parametrize(
    ("alone", "eaten", "words"),
    [
        ("precautionary", "precautionary", "is still so with predation"),
        ("precautionary", "borderline", "is borderline in"),
        ("not precautionary", "precautionary", "overstates the risk"),
        ("not precautionary", "not precautionary", "precautionary even for a stock alone"),
    ],
)
def test_the_answer_follows_the_verdicts(results, alone, eaten, words):
    tables = {
        "decision": results.decision.assign(verdict=eaten),
        "decision_fixed_m": results.decision_fixed_m.assign(verdict=alone),
    }
    report = PredationReport(replace(results, tables=results.tables | tables))
    assert words in report.headline() + report.answer()
    assert (report.changes_table() is None) == (alone == eaten)


def test_more_cod_part_the_two_models_in_the_scenario_figure(results):
    [drawing] = PredationReport(results).scenario_figure()
    ends = []
    for axes in drawing.axes[:2]:  # herring in the base case, and with much cod
        named = {line.get_label(): line.get_ydata() for line in axes.lines}
        assert list(named["Past"][:-1]) == list(
            results.history.query("stock == 'Herring'").ssb[-20:]
        )
        ends.append(axes.lines[0].get_ydata()[-1] / named["Median, M fixed"][-1])
    assert ends[0] == pytest.approx(1, abs=0.1) and ends[1] < 0.8


def test_a_second_run_comes_from_the_cache(results, monkeypatch):
    monkeypatch.setattr("catchrule.evaluation.batch.simulate", None)
    again = catchrule.run("baltic-sea", QUICK | CASES, jobs=1)
    pd.testing.assert_series_equal(again.decision["mean_ssb"], results.decision["mean_ssb"])


def test_a_measure_changes_predators_from_its_first_year():
    community = load_community(
        "baltic-sea", QUICK | {"measures": {"No cod": {"predators": {"Cod": 0}}}}
    )
    [baseline, _], [without, _] = simulate(community.model, list(community.plans.values()))
    assert_array_equal(without["m2"][0], baseline["m2"][0])
    assert baseline["m2"].all() and not without["m2"][1:].any()
    [[alone, _]] = simulate(community.model, [community.plans["No cod"]], share=range(100, 130))
    assert_allclose(alone["ssb"], without["ssb"][:, 100:130], rtol=1e-12)


@pytest.mark.parametrize(
    "given", ["fitted", [{"stocks": ["Herring", "Sprat"], "correlation": -0.6}]]
)
def test_recruitment_is_correlated(given):
    constant = {"model": "constant", "autocorrelation": 0}
    changes = {
        "recruitment_correlation": given,
        "settings.recruitment": constant,
        "scenarios": None,
    }
    community = load_community("baltic-sea", QUICK | changes)
    [runs] = simulate(community.model, [community.plans["Baseline"]])
    found = np.corrcoef([np.log(run["recruitment"]).ravel() for run in runs])[0, 1]
    past = np.corrcoef(
        [np.log(stock.history["recruitment"]) for stock in community.stocks.values()]
    )
    assert found == pytest.approx(past[0, 1] if given == "fitted" else -0.6, abs=0.04)


def test_a_predator_that_runs_out_of_prey_is_told_of():
    small = {"simulation.replicates": 5, "simulation.years": 4, "measures": None}
    plague = {"scenarios": {"Plague": {"predators.Cod": 100}}}
    results = catchrule.run("baltic-sea", QUICK | small | plague, jobs=1)
    assert "prey-runs-out" in [note["code"] for note in results.record["notes"]]
    assert np.isfinite(results.trajectories["q50"]).all()
    assert "Do not set quotas" in manuscript(PredationReport(results))
