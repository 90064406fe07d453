import pytest

import catchrule
from builders import write_stock


@pytest.mark.parametrize("lag", [0, 1, 2])
@pytest.mark.parametrize("trigger", ["tac_year", "assessment_year"])
def test_catch_scenarios_give_the_first_tac_of_the_loop(tmp_path, trigger, lag):
    results = catchrule.run(
        write_stock(tmp_path, {"numbers": [1000, 3000, 100, 50, 20]}),
        {
            "reference_points": {"blim": 1500, "btrigger": 9000, "fmsy": 0.3, "status_quo": 0.5},
            "simulation": {"replicates": 1, "years": 4, "lag": lag},
            "forecast.trigger_ssb": trigger,
            "rules": [{"rule": "ices", "name": "ICES"}],
        },
    )
    tabled = results.catch_scenarios.set_index("basis").loc["ICES rule at Fmsy", "catch"]
    caught = results.examples.set_index(["candidate", "year"]).loc[("ICES", 1 + lag), "catch"]
    assert tabled == pytest.approx(caught)


def test_a_scenario_that_changes_nothing_is_no_proof_of_robustness(tmp_path):
    scenarios = {"Idle": {"conditioning.years": 2}, "Low": {"recruitment.scale": 0.5}}
    warnings = catchrule.run(write_stock(tmp_path, scenarios=scenarios)).warnings
    assert [text.split("'")[1] for text in warnings if "tests nothing" in text] == ["Idle"]


def test_the_scan_stops_at_the_f_cap(tmp_path):
    scan = {"steps": 5, "years": 20, "kept_years": 1, "highest_f": 1}
    results = catchrule.run(write_stock(tmp_path, scan=scan), {"simulation.max_fbar": 0.4})
    assert results.scan["fbar"].tolist() == [0, 0.1, 0.2, 0.3, 0.4]
