from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from catchrule.present.studies.composite_rules import CompositeRulesReport
from catchrule.studies import composite_rules as study
from manual import assert_stated


@pytest.fixture(scope="module")
def results():
    """One replicate, whose quantiles are its own path, and three weights."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(study, "WEIGHTS", (0.0, 0.6, 1.0))
        return study.run(overrides={"simulation.replicates": 1}, jobs=1)


def path(results, errors, weight):
    paths = results.trajectories.set_index(["errors", "target", "weight", "year"]).sort_index()
    return paths.loc[errors, "fmax", weight]


def test_the_indices_are_equations_7_to_10(results):
    run = path(results, "high", 0.6)
    y, f = run.catch_q50, run.fbar_q50
    found = results.performance.query("errors == 'high' and target == 'fmax' and weight == 0.6")
    found = found.set_index(["horizon", "statistic"]).value
    for horizon, years in (("short", range(1, 6)), ("long", range(9, 20))):
        of_yield = np.mean([(y[t + 1] - y[t]) ** 2 for t in years]) ** 0.5
        of_effort = np.mean([(f[t + 1] / f[t] - 1) ** 2 for t in years]) ** 0.5
        assert found[horizon, "yield_instability"] == pytest.approx(of_yield)
        assert found[horizon, "effort_instability"] == pytest.approx(of_effort)
    assert found["short", "mean_catch"] == pytest.approx(y.loc[1:5].mean())
    assert found["long", "mean_catch"] == pytest.approx(y.loc[10:20].mean())


def test_the_steadiest_weight_has_the_lowest_index(results):
    index = results.performance.query("statistic == 'yield_instability'").set_index("weight")
    lowest = index.groupby(["errors", "target", "horizon"]).value.idxmin()
    steadiest = results.steadiest.set_index(["errors", "target", "horizon"]).weight
    assert steadiest.to_dict() == lowest.to_dict()


def test_exact_data_hold_the_status_quo_and_reach_fmax(results):
    fmax = results.record["reference_points"]["fmax"]
    assert path(results, "none", 1).fbar_q50.mean() == pytest.approx(4 * fmax, rel=0.02)
    # The VPA fishes the plus group like the age below, which is not so in this stock.
    known = results.performance_known.query("errors == 'none' and target == 'fmax' and weight == 0")
    assert known.query("statistic == 'mean_f'").value.mean() == pytest.approx(fmax, rel=0.05)
    steady = study._configure(study.STOCK, {}, None)["none"].model.equilibrium
    as_fitted = steady.schedule.selectivity[[0, 1, 2, 3, 4, 4]]
    believed = replace(steady, schedule=steady.schedule.with_selectivity(as_fitted)).fmax
    assert believed < 0.9 * fmax
    assert_stated("studies.md", f"an Fmax of {believed:.2f}, where the true one is {fmax:.2f}.")
    assert path(results, "none", 0).fbar_q50.mean() == pytest.approx(believed, rel=0.05)


def test_a_run_counts_from_the_year_that_it_first_meets_the_cap(results):
    paths = results.trajectories
    assert paths.year.max() == 50 and paths.ever_capped.any()
    at_cap = pd.Series(np.isclose(paths.fbar_q50, paths.fbar_q50.max()))
    since = at_cap.groupby([paths.errors, paths.target, paths.weight]).cummax()
    assert list(paths.ever_capped) == list(since)


def test_the_error_levels_are_table_1(results):
    keys = ("catch_cv", "weight_cv", "recruitment_cv")
    found = {
        level: [used["assessment"]["sampling"][key] for key in keys]
        for level, used in results.record["settings"].items()
        if level in study.ERRORS
    }
    assert found == {"none": [0, 0, 0], "low": [0.1, 0.1, 0.3], "high": [0.2, 0.2, None]}


def test_the_report_states_the_experiment(results, shown):
    words = shown(CompositeRulesReport(results))
    assert "4.0 times Fmax" in words and "steps into years 2 to 6 and 10 to 20" in words


def test_each_verdict_follows_its_evidence(results, verdicts):
    def judged(steadiest, capped, **statistics):
        table = results.performance.assign(se=0.0)
        for name, values in statistics.items():
            table["value"] = table.value.mask(table.statistic == name, values)
        found = results.steadiest.assign(low=steadiest[0], high=steadiest[1])
        paths = results.trajectories.assign(
            ever_capped=1.0 * (results.trajectories.weight == capped)
        )
        changed = {"performance": table, "steadiest": found, "trajectories": paths}
        return verdicts(CompositeRulesReport, results, **changed)

    rows = results.performance
    slope = rows.weight * np.where(rows.horizon == "long", -1, 1)
    exact = rows.errors == "none"
    as_the_paper = judged(
        (0.6, 0.7),
        capped=1,
        mean_catch=100 + slope,
        effort_instability=np.where(exact, 1 - rows.weight, (rows.weight - 0.4) ** 2),
        yield_instability=np.where(rows.target == "f01", 1, 2),
    )
    assert as_the_paper == ["Holds"] * 8
    contrary = judged(
        (0.1, 0.2),
        capped=0,
        mean_catch=np.where(exact, 200, 100) * (1 - 0.5 * np.sin(3 * rows.weight))
        + rows.weight * np.where(rows.horizon == "long", 20, 0),
        effort_instability=np.where(exact, 1 + rows.weight, 2 - rows.weight),
        yield_instability=np.where(rows.target == "f01", 2, 1),
    )
    assert contrary == ["Fails"] * 8
