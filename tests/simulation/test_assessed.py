"""A full assessment in the loop."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from assessment.assessment_cases import WORKING_GROUP, as_dataset, known_stock, plaice
from assessment.loop_cases import NO_ERRORS, assessed_model, parameter_model
from builders import simulate
from catchrule.assessment.contract import Fitted
from catchrule.assessment.methods import METHODS
from catchrule.assessment.settings import Assessment, Sampling
from catchrule.assessment.xsa.method import TunedVpa
from catchrule.conditioning.assess import assess_dataset
from catchrule.conditioning.load import load_stock
from catchrule.errors import InputError
from catchrule.population.dynamics import Population
from catchrule.population.recruitment import Ricker
from catchrule.rules.assessed import Composite, Ices, MultiAnnualTac
from catchrule.rules.constant import ConstantF
from catchrule.simulation.assessed import AssessedObserver
from catchrule.simulation.past_at_age import PastAtAge
from catchrule.simulation.sampling import Indices, sampled
from catchrule.simulation.settings import Implementation
from catchrule.simulation.streams import Draws

EXACT = {"vpa": "exact", "sampling": NO_ERRORS}
NOISY = {"catch_cv": 0.2, "weight_cv": 0.1}
EACH_METHOD = pytest.mark.parametrize("method", ["xsa", "laurec_shepherd"])


def run(model, f=0.3):
    return simulate(model, [ConstantF(f=f)])[0]


def assert_sees_the_truth(result, years=slice(None)):
    assert not result["assessment_failed"].any()
    np.testing.assert_allclose(result["perceived_ssb"][years], result["ssb"][years], rtol=1e-5)
    np.testing.assert_allclose(result["perceived_last_fbar"][1:], result["fbar"][:-1], atol=1e-5)


def known_history():
    observed, numbers, f = known_stock()
    data = as_dataset(observed)
    return data.at_age.assign(numbers=numbers.T.ravel(), f=f.T.ravel()), data.indices


@EACH_METHOD
@pytest.mark.parametrize(
    "columns", [{}, {"bycatch_f": 0.05}, {"f_before_spawning": 0.3, "m_before_spawning": 0.3}]
)
def test_without_errors_the_truth_is_seen(method, columns):
    assert_sees_the_truth(run(parameter_model(EXACT | {"model": method}, columns=columns)))


def test_without_errors_or_lag_the_target_is_met():
    model = parameter_model(EXACT, columns={"landed_fraction": 0.7}, lag=0)
    np.testing.assert_allclose(run(model)["fbar"], 0.3, rtol=1e-5)


@EACH_METHOD
@pytest.mark.parametrize("indices", [None, []], ids=["real indices", "simulated survey"])
def test_an_assessed_stock_without_errors_is_seen_too(method, indices):
    settings = {"model": method, "vpa": "exact", "indices": indices, "sampling": NO_ERRORS}
    assert_sees_the_truth(run(assessed_model(*known_history(), settings, (3, 6), years=5)))


def test_with_errors_the_estimate_is_near_the_truth_but_not_on_it():
    result = run(parameter_model({"sampling": NOISY}, replicates=200, years=4), 0.6)
    errors = np.log(result["perceived_ssb"] / result["ssb"])
    assert abs(errors.mean()) < 0.08 and 0.1 < errors.std() < 0.3


def test_a_year_class_reaches_the_tac_two_years_after_it_arrives():
    model = parameter_model({"sampling": NOISY})
    boom = replace(model, recruitment=replace(model.recruitment, shift_year=5, shift_scale=10))
    usual, changed = run(model), run(boom)
    assert (changed["recruitment"][4] > usual["recruitment"][4]).all()
    np.testing.assert_allclose(changed["catch"][:6], usual["catch"][:6], rtol=1e-8)
    np.testing.assert_allclose(changed["perceived_last_fbar"][:5], usual["perceived_last_fbar"][:5])
    assert (changed["catch"][6] > 1.2 * usual["catch"][6]).all()


def test_the_estimate_takes_nothing_from_the_present_stock(monkeypatch):
    model = parameter_model({"sampling": NOISY}, years=4)
    seeing, estimate = run(model), AssessedObserver.estimate

    def blindfolded(self, truth, now):
        return estimate(self, None, replace(now, own=None, schedule=None, recruit=None))

    monkeypatch.setattr(AssessedObserver, "estimate", blindfolded)
    np.testing.assert_array_equal(run(model)["catch"], seeing["catch"])


@dataclass
class Doubling:
    """Another method: XSA's numbers twice over, in the replicates where it does not fail."""

    settings: Assessment
    memory = None

    def fit(self, data, previous):
        fits, inner = previous.state or (0, None)
        assert data.years == 20 + fits and previous.numbers.shape[1] == (1 if fits else 20)
        xsa = TunedVpa(self.settings).fit(data, replace(previous, state=inner))
        converged = np.arange(data.replicates) > 0
        return Fitted(2 * xsa.numbers, xsa.f, 2 * xsa.survivors, converged, (fits + 1, xsa.state))


def test_any_method_under_the_contract_runs_in_the_loop(monkeypatch):
    monkeypatch.setitem(METHODS, "xsa", Doubling)
    result = run(parameter_model(EXACT, columns={"maturity": [0] + [1] * 7}, years=3))
    np.testing.assert_allclose(result["perceived_ssb"][:, 1:], 2 * result["ssb"][:, 1:], rtol=1e-4)
    assert result["assessment_failed"][:, 0].all() and not result["assessment_failed"][:, 1:].any()


def test_recruits_are_estimated_as_asked():
    only_recruits = {"maturity": [1] + [0] * 7}

    def seen_and_true(**settings):
        model = parameter_model(EXACT | settings, columns=only_recruits, replicates=300, years=2)
        result = run(model)
        return result["perceived_ssb"][1] / 0.3, result["recruitment"][1]

    seen, true = seen_and_true(sampling={"index_cv": 0, "recruitment_cv": 0.3})
    assert (seen / true).std() == pytest.approx(0.3, abs=0.05)
    geometric, _ = seen_and_true(sampling={"index_cv": 0})
    arithmetic, _ = seen_and_true(sampling={"index_cv": 0}, mean_recruitment="arithmetic")
    assert abs(np.corrcoef(geometric, true)[0, 1]) < 0.15
    assert (arithmetic > geometric).all()


def test_unreported_catch_is_missing_from_the_assessment():
    settings, columns = EXACT | {"taper": {"years": 8}}, {"maturity": [0] + [1] * 7}
    model = parameter_model(settings, columns=columns, years=10)
    result = run(replace(model, implementation=Implementation(unreported=0.25)))
    np.testing.assert_allclose(result["perceived_ssb"][-1], 0.8 * result["ssb"][-1], rtol=1e-4)


def test_between_fits_the_estimate_is_projected():
    settings = {"vpa": "exact", "sampling": {"index_cv": 0}, "interval": 3}
    result = run(parameter_model(settings, columns={"maturity": [0] + [1] * 7}))
    error = np.abs(result["perceived_ssb"] / result["ssb"] - 1).max(axis=1)
    assert (error < 1e-5).tolist() == [year % 3 == 0 for year in range(10)]
    assert abs(np.median(np.log(result["perceived_ssb"] / result["ssb"])[2::3])) < 0.1


def test_a_failed_fit_falls_back_on_the_projection_and_is_counted():
    model = parameter_model({"max_iterations": 1}, years=5)
    steady = replace(model, recruitment=replace(model.recruitment, sigma=0))
    result = run(steady)
    assert result["assessment_failed"].all()
    np.testing.assert_allclose(result["perceived_ssb"], result["ssb"], rtol=1e-6)
    unlucky = run(model)
    assert np.ptp(unlucky["perceived_ssb"][0]) < 1e-6 < np.ptp(unlucky["ssb"][0])


@EACH_METHOD
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fleets", [{}, {"trawl": 0.2, "seine": 0.8}])
@pytest.mark.parametrize(("start", "f"), [(0.6, 0), (0, 0.3), (0.6, 3)])
def test_closures_and_collapses_give_numbers(method, fleets, start, f):
    sampling = NOISY | {"fleets": fleets, "distribution": "normal"}
    settings = {"model": method, "sampling": sampling, "taper": {"years": 8}, "max_iterations": 60}
    model = parameter_model(settings, Ricker(2.0, 2e-6), start={"fbar": start}, years=12)
    assert all(np.isfinite(values).all() for values in run(model, f).values())


def test_a_closure_is_seen_through():
    assert_sees_the_truth(simulate(parameter_model(EXACT), [ConstantF(f=0.3, max_tac=0)])[0])


def test_every_rule_meets_the_same_data():
    rules = [
        Ices(ftarget=0.3, btrigger=1e5, blim=5e4),
        Composite(weight=0.5, f=0.3),
        MultiAnnualTac(target_ssb=2e5, interval=3),
        ConstantF(f=0.3),
    ]
    model = parameter_model({"sampling": NOISY}, years=6)
    results = simulate(model, rules)
    for result in results:
        np.testing.assert_array_equal(result["perceived_ssb"][:2], results[0]["perceived_ssb"][:2])
        assert (result["catch"].sum(axis=0) > 0).all()
    np.testing.assert_array_equal(results[-1]["catch"], run(model)["catch"])


def test_a_simulated_history_leads_to_the_starting_numbers():
    schedule = parameter_model({}).schedule
    start = np.random.default_rng(0).lognormal(8, 1, (8, 3))
    numbers = (
        PastAtAge.simulated(schedule, np.full(10, 0.4), np.ones((10, 1))).leading_to(start).numbers
    )
    for year, after in [(-1, start), (0, numbers[:, 1])]:
        older = Population(numbers[:, year].copy(), schedule.repeated(3)).fish(0.4).survivors
        np.testing.assert_allclose(older[1:], after[1:], rtol=1e-12)


def test_each_source_of_error_has_its_own_size_and_stream():
    sampling, draws = Sampling(fleets={"trawl": 0.2}, index_cv=0.1), Draws(1, 0, 4000, 1)
    ones, fished = np.ones((4, 4000)), np.arange(4000)
    logs = Indices.simulated(3, sampling).observe(ones, 0 * ones, fished, sampling, draws)
    assert np.isnan(logs[:, 0]).all()
    shared_by_ages, own = np.log1p(0.2**2), np.log1p(0.1**2)
    assert np.cov(logs[:, 1:]) == pytest.approx(shared_by_ages + own * np.eye(3), abs=0.003)
    catch, weight = (sampled(ones, 0.3, name, sampling, draws) for name in ("catch", "weight"))
    assert (catch.mean(), catch.std()) == pytest.approx((1, 0.3), abs=0.01)
    assert abs(np.corrcoef(catch.ravel(), weight.ravel())[0, 1]) < 0.03


def test_plaice_goes_on_from_its_own_assessment(shared):
    data = plaice(shared)
    history = assess_dataset(data, Assessment(**WORKING_GROUP), (2, 6))
    model = assessed_model(history.at_age, data.indices, WORKING_GROUP, (2, 6), years=3)
    result = run(model, 0.21)
    np.testing.assert_allclose(result["perceived_ssb"][0], result["ssb"][0], rtol=1e-5)
    assert not result["assessment_failed"].any()

    indices, fitted = model.assessor.indices, history.catchability
    free = (fitted["age"] <= 6).to_numpy()
    np.testing.assert_allclose(np.exp(indices.log_q[free, 0]), fitted["q"][free], rtol=1e-5)
    np.testing.assert_allclose(indices.power[:, 0], fitted["power"], rtol=1e-5)
    level = free & (fitted["power"] == 1)
    np.testing.assert_allclose(np.log1p(indices.cv[level, 0] ** 2), fitted["se"][level] ** 2, 0.1)


def test_an_index_that_has_ended_does_not_go_on():
    at_age, indices = known_history()
    ended = indices.query("`index` == 'index 0' or year < 2012")
    going_on = np.isfinite(assessed_model(at_age, ended, {}, (3, 6)).assessor.indices.log_q[:, 0])
    assert going_on.tolist() == [True] * 7 + [False] * 7
    with pytest.raises(InputError, match="none can go on"):
        assessed_model(at_age, ended, {"indices": ["index 1"]}, (3, 6))


def test_an_unknown_fleet_is_refused():
    with pytest.raises(InputError, match="'index 2' is not among the indices"):
        assessed_model(*known_history(), {"sampling": {"fleets": {"index 2": 0.1}}}, (3, 6))


@pytest.mark.parametrize("name", ["celtic-sea-cod", "north-sea-haddock"])
def test_one_line_of_stock_yml_puts_it_in_the_loop(name):
    small = {"simulation.replicates": 20, "simulation.years": 4}
    result = run(load_stock(name, small | {"assessment": {"model": "xsa"}}).model)
    assert not result["assessment_failed"].any()
    assert 0.7 < np.median(result["perceived_ssb"] / result["ssb"]) < 1.4
    shortcut = run(load_stock(name, small | {"assessment": {"in_loop": False}}).model)
    assert "assessment_failed" not in shortcut
