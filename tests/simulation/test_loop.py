import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from builders import AGES, NOISY, simulate, trajectories, write_stock
from catchrule import InputError
from catchrule.conditioning.load import load_stock
from catchrule.performance.statistics import statistics

F = {"rule": "constant_f", "f": 0.3}
RICKER = {"model": "ricker", "a": 1.2, "b": 1.5e-4}
GROWTH = {"linf": 90, "k": 0.25, "lc": 35}
EVERY_RULE = [
    F | {"two_step": True},
    F | {"control": "effort"},
    {"rule": "constant_catch", "catch": [0, 900, 1e9]},
    {"rule": "ices", "below_blim": "close", "max_change": 0.2, "bank": 0.1, "borrow": 0.1},
    {"rule": "stepped_f", "f": 0.3},
    {"rule": "multi_annual_tac", "interval": 3, "target_ssb": [1, 3000, 1e9]},
    {"rule": "stabilised_ssb", "target_ssb": 3000},
    {"rule": "composite", "weight": 0.5},
    *({"rule": key} for key in ("feedback", "two_over_three", "rb", "rfb", "chr")),
]


@pytest.fixture
def stock(tmp_path):
    return write_stock(tmp_path)


def with_first_age(folder, age, **settings):
    ages = {"age": list(range(age, age + 5)), "f_before_spawning": [0.4] * 5}
    return write_stock(folder, ages, fbar_ages=[age + 1, age + 3], recruitment=RICKER, **settings)


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("lag", [0, 1, 2])
def test_without_noise_each_rule_settles_at_its_analytic_equilibrium(tmp_path, first_age, lag):
    rules = [
        F,
        {"rule": "ices", "ftarget": 0.4, "btrigger": 9000},
        {"rule": "constant_catch", "catch": 1200},
        {"rule": "composite", "weight": 0.5},
        {"rule": "stabilised_ssb", "target_ssb": 6000, "speed": 0.5},
        {"rule": "multi_annual_tac", "interval": 3, "target_ssb": 6000},
    ]
    changes = {"simulation.lag": lag, "simulation.years": 250, "simulation.replicates": 1}
    stock = load_stock(with_first_age(tmp_path, first_age, rules=rules), changes)
    steady, rules = stock.model.equilibrium, [candidate.rule for candidate in stock.candidates]
    for rule, run in zip(rules, simulate(stock.model, rules), strict=True):
        expected = steady.at(rule._equilibrium_f(steady))
        found = [run[name][-1] for name in ("fbar", "ssb", "catch")]
        assert_allclose(
            found, [expected.f, expected.ssb, expected.catch], 1e-5, err_msg=rule.label()
        )


@pytest.mark.parametrize("age", [0, 1, 3])
def test_recruits_come_from_the_ssb_of_their_year_of_birth(tmp_path, age):
    _, run = trajectories(with_first_age(tmp_path, age), {"rule": "constant_catch", "catch": 700})
    ssb = run["ssb"][1 : 12 - age]
    assert_allclose(run["recruitment"][1 + age :], 1.2 * ssb * np.exp(-1.5e-4 * ssb), rtol=1e-6)


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_the_first_tac_is_for_year_one_plus_lag(stock, lag):
    _, run = trajectories(stock, F, {"simulation.lag": lag})
    assert_allclose(run["fbar"][:, 0], [0.5] * lag + [0.3] * (12 - lag))
    _, run = trajectories(stock, F, {"simulation.lag": lag, "simulation.tac": 500})
    assert_allclose(run["catch"][:lag], 500)


def test_a_lagged_tac_cannot_foresee_recruitment(stock):
    shift = {"recruitment.shift": {"year": 6, "scale": 0.1}}
    usual, failing = (trajectories(stock, F, changes)[1] for changes in ({}, shift))
    assert_allclose(failing["recruitment"][4:6, 0], [1000, 100])
    assert_allclose(failing["catch"][:6], usual["catch"][:6])
    assert failing["catch"][6, 0] < 0.9 * usual["catch"][6, 0]


@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(1, 3000), st.integers(0, 99), st.sampled_from(["catch", "landings"]))
def test_catch_equals_the_tac_below_the_cap(tmp_path, tac, seed, basis):
    varied = {"landed_fraction": [0, 0.5, 1, 1, 1], "selectivity_cv": [0.3] * 5}
    changes = NOISY | {"simulation.seed": seed, "simulation.yield_basis": basis}
    changes |= {"simulation.lag": 0, "simulation.max_fbar": 1.5}
    folder = write_stock(tmp_path, varied)
    _, run = trajectories(folder, {"rule": "constant_catch", "catch": tac}, changes)
    capped = run["f_capped"]
    assert_allclose(run["catch"][~capped], tac, rtol=1e-9)
    assert (run["catch"][capped] < tac).all() and (run["fbar"][capped] == 1.5).all()
    assert_allclose(run["landings"] + run["discards"] * (basis == "catch"), run["catch"])


def test_the_cap_is_on_the_most_selected_age(stock):
    _, run = trajectories(stock, {"rule": "constant_catch", "catch": 1e9})
    assert_allclose(run["fbar"][1:], 3 * 0.9)


def test_no_candidate_changes_another_and_all_meet_the_same_futures(stock):
    loaded = load_stock(stock, NOISY | {"rules": EVERY_RULE, "growth": GROWTH})
    rules = [candidate.rule for candidate in loaded.candidates]
    together = simulate(loaded.model, rules)
    for rule, run in zip(rules, together, strict=True):
        assert_array_equal(run["recruitment"], together[0]["recruitment"])
        assert_array_equal(run["catch"], simulate(loaded.model, [rule])[0]["catch"])


def test_more_replicates_or_years_keep_the_earlier_ones(stock):
    _, few = trajectories(stock, F, NOISY)
    _, many = trajectories(
        stock, F, NOISY | {"simulation.replicates": 5100, "simulation.years": 15}
    )
    assert_allclose(many["ssb"][:12, :60], few["ssb"], rtol=1e-9)
    assert not np.allclose(many["ssb"][:, :60], many["ssb"][:, 5000:5060])


@pytest.mark.parametrize("first_age", [0, 2])
def test_closures_and_collapse_give_numbers(tmp_path, first_age):
    folder = with_first_age(tmp_path, first_age, rules=EVERY_RULE, growth=GROWTH)
    harsh = {"recruitment.shift": {"year": 3, "scale": 0}, "simulation.years": 400}
    harsh |= {"observation.cv": 2, "observation.distribution": "normal", "simulation.replicates": 9}
    loaded = load_stock(folder, NOISY | harsh | {"index.cv": 2, "index.distribution": "normal"})
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        for run in simulate(loaded.model, [candidate.rule for candidate in loaded.candidates]):
            found = statistics(run, loaded.criteria)["all"]
            assert np.isfinite(list(found.values())).all()
            assert found["extinction"].value == 1


BIG = {"simulation.replicates": 4000, "simulation.lag": 0}


@pytest.mark.parametrize(("corrected", "centre"), [(True, -0.18), (False, 0)])
def test_recruitment_noise_has_its_stated_moments(stock, corrected, centre):
    noise = {"sigma": 0.6, "autocorrelation": 0.5, "bias_correct": corrected}
    _, run = trajectories(stock, F, BIG | {f"recruitment.{k}": v for k, v in noise.items()})
    logs = np.log(run["recruitment"][1:] / 1000)
    assert logs.mean() == pytest.approx(centre, abs=0.015)
    assert logs.std() == pytest.approx(0.6, abs=0.01)
    assert lag_one(logs) == pytest.approx(0.5, abs=0.02)


def lag_one(series):
    return np.corrcoef(series[1:].ravel(), series[:-1].ravel())[0, 1]


@pytest.mark.parametrize(("sigma_is", "sd"), [("innovation", 0.234), ("overall", 0.212)])
@pytest.mark.parametrize("rule", [F, F | {"control": "effort"}])
def test_advice_error_is_ar1_on_log_f(stock, rule, sigma_is, sd):
    error = {"sigma": 0.212, "autocorrelation": 0.423, "sigma_is": sigma_is}
    logs = np.log(trajectories(stock, rule, BIG | {"advice_error": error})[1]["fbar"] / 0.3)
    assert_allclose([logs.mean(), logs.std()], [0, sd], atol=0.004)
    assert lag_one(logs) == pytest.approx(0.423, abs=0.02)


def test_advice_error_reaches_any_rule_with_an_estimate_and_no_other(stock):
    error = {"advice_error.sigma": 0.3, "simulation.lag": 0}
    composite = trajectories(stock, {"rule": "composite", "weight": 0, "f": 0.3}, error)[1]
    assert_allclose(composite["fbar"], trajectories(stock, F, error)[1]["fbar"], rtol=1e-8)
    constant = trajectories(stock, {"rule": "constant_catch", "catch": 500}, error)[1]
    assert_allclose(constant["catch"], 500)


def test_a_biased_and_autocorrelated_assessment(stock):
    error = {"model": "biomass", "cv": 0.2, "autocorrelation": 0.7, "bias": 0.3}
    _, run = trajectories(stock, F, BIG | {"observation": error})
    ratio = run["perceived_ssb"] / run["ssb"]
    assert_allclose([ratio.mean(), ratio.std()], [1.3, 1.3 * 0.2], atol=0.008)
    assert lag_one(np.log(ratio)) == pytest.approx(0.7, abs=0.02)
    assert_allclose(run["perceived_last_fbar"][1:] * ratio[1:], run["fbar"][:-1])


def test_implementation_errors_multiply_the_quota(stock):
    error = {"cv": 0.1, "overshoot": 0.2, "unreported": 0.5}
    rule = {"rule": "constant_catch", "catch": 100}
    catch = trajectories(stock, rule, BIG | {"implementation": error})[1]["catch"]
    assert_allclose([catch.mean(), catch.std()], [180, 18], rtol=0.01)


def test_the_index_is_hyperstable_and_a_year_old(stock):
    rule = {"rule": "chr", "harvest_rate": 0.2, "itrigger": 1, "max_change": None}
    _, run = trajectories(stock, rule, {"index.exponent": 0.5})
    start = run["ssb"][0]
    assert_allclose(run["catch"][2:], 0.1 * start * (run["ssb"][:-2] / start) ** 0.5)


def test_mean_length_matches_beverton_and_holt(tmp_path):
    # With knife-edge selection at Lc, mean length is Lc + K (L∞ - Lc) / (Z + K).
    ages = {name: [1.0] * 100 for name in AGES} | {"natural_mortality": [0.05] * 100}
    ages |= {"age": list(range(1, 101)), "selectivity": [0.0] * 9 + [1.0] * 91}
    lc = float(100 * (1 - np.exp(-0.04 * 10)))
    growth = {"linf": 100, "k": 0.04, "lc": lc, "length_cv": 0.001}
    folder = write_stock(tmp_path, ages, fbar_ages=[20, 30], growth=growth)
    rule = {"rule": "rfb", "itrigger": 1e-9, "max_change": None}
    _, run = trajectories(folder, rule, {"simulation.start.fbar": 0.1})
    length = run["catch"][1] / run["catch"][0] / 0.95 * (0.75 * lc + 25)
    assert_allclose(length, lc + 0.04 * (100 - lc) / 0.19, rtol=0.002)


def test_assessed_numbers_start_the_run_with_lognormal_error(tmp_path):
    numbers = {"numbers": [np.nan, 0, 0, 0, 100]}
    points = {"blim": 1, "status_quo": 0.4}
    folder = write_stock(tmp_path, numbers, reference_points=points)
    _, run = trajectories(folder, F, BIG | {"simulation.start": None, "simulation.start_cv": 0.3})
    assert_allclose([run["ssb"][0].mean(), run["ssb"][0].std()], [500, 150], rtol=0.03)
    assert_allclose(run["recruitment"][0], 1000)


def test_a_target_start_is_each_rules_own_equilibrium(stock):
    rule = {"rule": "multi_annual_tac", "target_ssb": 5000, "interval": 5}
    assert_allclose(trajectories(stock, rule, {"simulation.start": "target"})[1]["ssb"], 5000)
    with pytest.raises(InputError, match="no equilibrium of its own"):
        load_stock(stock, {"simulation.start": "target", "rules": [{"rule": "feedback"}]})


def test_a_scenario_changes_the_truth_and_not_what_the_manager_believes(stock):
    scenario = {"scenarios": {"more deaths": {"natural_mortality_scale": 1.5}}}
    loaded = load_stock(stock, scenario | {"rules": [F | {"f": "fmsy"}]})
    rule = loaded.candidates[1].rule
    base, other = (simulate(model, [rule])[0]["fbar"][-1] for model in loaded.models.values())
    assert_allclose(base, loaded.model.equilibrium.fmsy)
    assert (other > 1.1 * base).all()


def test_weights_vary_with_their_cv_and_along_cohorts(tmp_path):
    from catchrule.simulation.futures import futures
    from catchrule.simulation.streams import Draws

    folder = write_stock(tmp_path, {"stock_weight_cv": [0.2] * 5})
    model = load_stock(folder, {"conditioning.cohort_correlation": 0.6}).model
    weights = np.array([now.schedule.stock_weight for now in futures(model, Draws(1, 0, 1000))])
    factors = weights / pd.DataFrame(AGES)[["stock_weight"]].to_numpy()
    assert_allclose([factors.mean(), factors.std()], [1, 0.2], atol=0.005)
    logs = np.log(factors)
    assert np.corrcoef(logs[1:, 1:].ravel(), logs[:-1, :-1].ravel())[0, 1] == pytest.approx(
        0.6, abs=0.02
    )
    assert lag_one(logs) == pytest.approx(0, abs=0.02)


def test_status_quo_f_lasts_through_a_long_lag_though_the_stock_changes(tmp_path):
    folder = write_stock(tmp_path, {"numbers": [1000, 3000, 100, 50, 20]})
    changes = {"simulation.lag": 3, "simulation.start": None, "reference_points.status_quo": 0.5}
    _, run = trajectories(folder, F, changes)
    assert_allclose(run["fbar"][:4, 0], [0.5, 0.5, 0.5, 0.3])
