"""SAM in the loop, and its measured error as the shortcut."""

from dataclasses import replace

import numpy as np
import pytest

import catchrule
from builders import simulate
from catchrule.assessment.sam.configuration import Configuration
from catchrule.assessment.sam.fit import fit_sam
from catchrule.assessment.sam.method import Sam
from catchrule.conditioning.load import load_stock
from catchrule.evaluation import measure
from catchrule.evaluation.scan import scan_stock
from catchrule.evaluation.workers import Workers
from catchrule.present.report import StockReport
from catchrule.rules.constant import ConstantF
from catchrule.simulation.futures import futures
from catchrule.simulation.measured import MeasuredError
from catchrule.simulation.settings import AdviceError
from catchrule.simulation.start import make_start
from catchrule.simulation.state_space import RealSurveys, StateSpaceDesk
from catchrule.simulation.streams import Draws
from mixed.folders import Workshop
from present.notebooks import assert_literate, manuscript
from sam_stock import write_sam_stock

IN_LOOP = {"assessment.in_loop": True}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_sam_stock(tmp_path_factory.mktemp("sam"))


@pytest.fixture(scope="module")
def stock(folder):
    return load_stock(folder, IN_LOOP)


@pytest.fixture(autouse=True)
def brief_measuring(monkeypatch):
    monkeypatch.setattr(measure, "REPLICATES", 32)
    monkeypatch.setattr(measure, "YEARS", 7)


def fits_of(model, monkeypatch, rule=None):
    """One rule's trajectories, and the data and result of each refit."""
    fits, fit = [], Sam.fit

    def noted(method, data, previous):
        fits.append((data.of_replicates(np.arange(data.replicates)), fit(method, data, previous)))
        return fits[-1][1]

    monkeypatch.setattr(Sam, "fit", noted)
    return simulate(model, [rule or ConstantF(f=0.35)])[0], fits


@pytest.mark.parametrize("early_survey", [True, False])
def test_each_refit_sees_the_real_past_and_nothing_to_come(tmp_path, monkeypatch, early_survey):
    changes = IN_LOOP | {"simulation.replicates": 3}
    stock = load_stock(write_sam_stock(tmp_path, early_survey), changes)
    run, fits = fits_of(stock.model, monkeypatch)
    real = stock.fit_draws.fit.data
    assert [data.years for data, _ in fits] == list(range(real.years, real.years + 6))
    np.testing.assert_array_equal(fits[0][0].logs, real.logs.repeat(3, axis=2))
    last, fitted = fits[-1]
    known = np.isfinite(real.logs[..., 0])
    np.testing.assert_array_equal(last.logs[:, : real.years, 2][known], real.logs[known, 0])
    names = ["catch"] * 6 + [series.index for series in last.series]
    in_hand = {name for name, log in zip(names, last.logs[:, -1, 0], strict=True) if log == log}
    assert in_hand == ({"spring"} if early_survey else {"catch", "spring", "autumn"})
    assert not run["assessment_failed"].any()
    cold = fit_sam(last.of_replicates(np.array([2])), Configuration())
    np.testing.assert_allclose(fitted.numbers[:, -1, 2], cold.estimate.numbers[:, -1, 0], 0.0025)


def test_observations_have_each_replicates_own_errors(stock):
    model = stock.model
    first = next(futures(model, Draws(1, 0, 1000)))
    truth = make_start(model, None, first).stock
    real, theta = model.assessor.surveys, first.own.member.parameters
    desk = StateSpaceDesk(real, theta, model.assessor.settings.sampling, first.assumed, 3)
    year = truth.fish(0.4)
    for number in (1, 2):
        desk.add(truth, year.f, year.catch_numbers, replace(first.draws, year=number))
    parameters = replace(real.parameters, theta=theta)
    f = 0.4 * truth.schedule.selectivity
    means = parameters.log_index(truth.numbers, f, truth.schedule.natural_mortality, None)
    errors = desk.whole.logs[:, real.year_one + 1] - np.vstack([np.log(year.catch_numbers), means])
    scores = errors / parameters.observation_sd()
    np.testing.assert_allclose(scores.mean(axis=1), 0, atol=0.12)
    np.testing.assert_allclose(np.cov(scores), np.eye(len(scores)), atol=0.15)


def test_surveys_keep_their_rhythm_and_ended_ones_stay_ended(stock):
    real = stock.model.assessor.surveys
    logs = real.data.log_index.copy()
    autumn = np.array([series.index == "autumn" for series in real.data.series])
    logs[np.ix_(autumn, np.arange(real.data.years) % 3 != 2)] = np.nan
    logs[0, -6:] = np.nan
    data = replace(real.data, log_index=logs)
    surveys = RealSurveys.of(data, real.parameters, real.year_one, real.offset)
    due = np.array([surveys.due(column) for column in range(19, 25)]).T
    assert (due[autumn] == [0, 1, 0, 0, 1, 0]).all()
    assert not due[0].any() and due[~autumn][1:].all()


def test_a_failed_refit_is_counted_and_touches_no_other_replicate(stock, monkeypatch):
    [sound] = simulate(stock.model, [ConstantF(f=0.35)])
    fit = Sam.fit

    def failing(method, data, previous):
        fitted = fit(method, data, previous)
        if data.years == 22 and data.replicates == 32:
            fitted.converged[5], fitted.numbers[..., 5] = False, np.nan
        return fitted

    monkeypatch.setattr(Sam, "fit", failing)
    [run] = simulate(stock.model, [ConstantF(f=0.35)])
    assert np.argwhere(run["assessment_failed"]).tolist() == [[2, 5]]
    assert np.isfinite(run["catch"]).all()
    np.testing.assert_allclose(*(np.delete(r["catch"], 5, axis=1) for r in (run, sound)), 1e-4)


def test_a_closed_fishery_is_still_assessed(folder):
    model = load_stock(folder, IN_LOOP | {"simulation.replicates": 8}).model
    [run] = simulate(model, [ConstantF(f=0.35, max_tac=0)])
    assert not run["catch"][1:].any() and not run["assessment_failed"].any()


@pytest.mark.slow
def test_two_jobs_give_the_same_tables(folder):
    changes = IN_LOOP | {"advice_error.sigma": 0}  # so nothing is measured
    one, two = (catchrule.run(folder, changes, jobs=jobs, cache=False) for jobs in (1, 2))
    assert all(table.equals(two.tables[name]) for name, table in one.tables.items())
    assert "catch-table-disagrees" not in {note["code"] for note in one.record["notes"]}
    words = manuscript(StockReport(one))
    assert "SAM, refitted in full" in words and "None of the 240 fits" in words


def test_the_regression_recovers_a_known_process():
    random = np.random.default_rng(0)
    kept, missed = np.array([[0.2, 0.0], [0.6, 0.3]]), np.array([[0.1, -0.5, 0], [0, 0, -0.8]])
    noise, mean = np.array([[0.2, 0.0], [0.1, 0.1]]), np.array([[0.05], [-0.1]])
    known = MeasuredError(mean, kept, missed, noise, AdviceError())
    surprises = random.normal(0, 0.4, (12, 3, 3000))
    errors = [np.zeros((2, 3000))]
    for year in range(1, 12):
        errors.append(known.following(errors[-1], surprises[year], Draws(1, 0, 3000, year)))
    found = MeasuredError.fitted(np.array(errors), surprises, AdviceError())
    for name in ("mean", "kept", "missed"):
        np.testing.assert_allclose(getattr(found, name), getattr(known, name), atol=0.015)
    np.testing.assert_allclose(found.noise @ found.noise.T, noise @ noise.T, atol=0.001)


@pytest.mark.slow
def test_the_shortcut_errs_as_sam_does_on_other_futures(folder):
    longer = {"simulation.replicates": 96, "simulation.years": 8}
    shortcut, full = load_stock(folder, longer), load_stock(folder, longer | IN_LOOP)
    measure.measure_error(shortcut, Workers(1))
    runs = [simulate(each.model, [ConstantF(f=0.35)])[0] for each in (shortcut, full)]
    ours, sams = (np.log(run["perceived_ssb"] / run["ssb"])[:, 32:] for run in runs)
    np.testing.assert_allclose(ours[0], sams[0], atol=0.005)  # both have the real assessment
    assert ours[1:].std() == pytest.approx(sams[1:].std(), rel=0.2)
    assert ours[1:].mean() == pytest.approx(sams[1:].mean(), abs=0.04)


@pytest.mark.slow
def test_the_scan_has_the_same_measured_error_with_sam_in_the_loop_or_not(folder):
    small = {"scan": {"steps": 5, "years": 20, "kept_years": 5}}
    found = []
    for changes in ({}, IN_LOOP, {"advice_error.sigma": 0}):
        stock = load_stock(folder, small | changes)
        scan_stock(stock, Workers(1))
        found.append(stock.scans["scan"])
    assert found[0].equals(found[1]) and not found[0].equals(found[2])


@pytest.mark.slow
def test_the_default_report_says_where_its_errors_come_from(folder):
    changes = {"scan": {"steps": 5, "years": 20, "kept_years": 5}, "process_error.sigma": 0.1}
    changes["scenarios"] = {"biased": {"observation.bias": 0.2}}
    results = catchrule.run(folder, changes, jobs=1)
    assert_literate(report := StockReport(results))
    words = manuscript(report)
    assert "the error that SAM was measured to have" in words and "No assessment or" not in words
    assert "took the place of what the fit gives" in words
    table = results.tables["catch_scenarios"].set_index("option")
    base, biased = results.decision.query("not unfished")["first_tac"]
    assert base == pytest.approx(table.loc["ices", "catch"], rel=0.03)
    assert biased > 1.15 * base


@pytest.mark.slow
def test_a_fishery_has_the_errors_of_its_sam_stock(tmp_path):
    write_sam_stock(tmp_path / "cod")
    fishery = Workshop(tmp_path).fishery(
        effort="fleet,effort\ntrawl,1\n",
        catch="stock,fleet,catch\ncod,trawl,1\n",
        simulation={"replicates": 50, "years": 4},
    )
    results = catchrule.run(fishery, jobs=1)
    errors = results.tables["stocks"][["start_cv", "survival_sd", "observation_cv"]]
    assert errors.to_numpy().min() > 0.05
    first_ssb = results.trajectories.query("quantity == 'ssb' and year == 2019")
    assert (first_ssb["q95"] > 1.2 * first_ssb["q05"]).all()
