"""Against the results of SAM itself."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assessment.sam_cases import SETS, reference_data, reference_fit
from catchrule.assessment.sam import diagnostics
from catchrule.assessment.sam.configuration import Configuration
from catchrule.assessment.sam.fit import fit_sam
from catchrule.assessment.sam.keys import Keys
from catchrule.assessment.sam.likelihood import Likelihood
from catchrule.assessment.sam.search import EXACT
from catchrule.assessment.sam.start import Start

QUANTITIES = ("ssb", "fbar", "recruitment")


@pytest.fixture(params=SETS)
def folder(shared, request):
    return shared / "reference/sam" / request.param


def expected(folder, name):
    return pd.read_csv(folder / "expected" / f"{name}.csv")


def objective(folder):
    return expected(folder, "fit").set_index("quantity")["value"]["nll"]


def summary(fit, folder):
    ages = reference_data(folder)[1].fbar_ages
    return diagnostics.intervals(fit, ages).pivot(index="year", columns="quantity")


def test_the_objective_at_sams_parameters(folder):
    data, configuration = reference_data(folder)
    keys = Keys.of(configuration, data)
    saved = expected(folder, "parameters")
    assert keys.labels == list(zip(saved["name"], saved["index"], strict=True))
    start = Start.cold(keys, data).with_values(saved)
    states = start.states.reshape(1, -1)
    point = Likelihood(keys, data).at(start.theta, states, np.zeros(1, int), EXACT)
    assert point.objective[0] == pytest.approx(objective(folder), abs=1e-5)
    assert abs(point.gradient).max() < 1e-4


def test_a_cold_fit_has_sams_states_and_standard_errors(folder):
    fit = reference_fit(folder)
    assert fit.converged
    assert fit.objective == pytest.approx(objective(folder), abs=5.5e-7)
    states = expected(folder, "states")
    sd = np.sqrt(np.einsum("tii->ti", fit.year_covariance))
    for name, columns in (
        ("log_n", range(fit.keys.ages)),
        ("log_f", fit.keys.ages + fit.keys.f_state),
    ):
        assert_allclose(fit.states[:, columns].ravel(), states[name], atol=1e-8, rtol=0)
        assert_allclose(sd[:, columns].ravel(), states[f"{name}_sd"], rtol=1.5e-5)
    ours, theirs = diagnostics.parameters(fit), expected(folder, "parameters")
    assert_allclose(ours["estimate"], theirs["estimate"], atol=1e-4)
    assert_allclose(ours["sd"], theirs["sd"], rtol=1e-3)


def test_the_last_years_covariance(folder):
    theirs = expected(folder, "last_year_covariance").iloc[:, 2:].to_numpy()
    assert_allclose(reference_fit(folder).year_covariance[-1], theirs, rtol=1.5e-5, atol=1e-8)


def test_the_summary_and_its_limits(folder):
    fit = reference_fit(folder)
    ours, theirs = summary(fit, folder), expected(folder, "summary")
    for quantity in QUANTITIES:
        for column, suffix in (("estimate", ""), ("low", "_low"), ("high", "_high")):
            assert_allclose(ours[column, quantity], theirs[quantity + suffix], rtol=1e-4)


def test_the_cod_assessment_of_the_2019_evaluation(shared):
    folder = shared / "reference/cod-wknsmse-2019/assessment"
    fit = reference_fit(folder)
    assert fit.objective == pytest.approx(expected(folder, "fit")["nll"][0], abs=1e-5)
    ours = summary(fit, folder)["estimate"][list(QUANTITIES)]
    assert_allclose(ours, expected(folder, "summary")[list(QUANTITIES)], rtol=1e-4)


@pytest.mark.parametrize("name", SETS[:4])
@pytest.mark.slow
def test_retrospective_runs_and_mohns_rho(shared, name):
    folder = shared / "reference/sam" / name
    fit = reference_fit(folder)
    full = summary(fit, folder)["estimate"]
    errors = []
    for peel, theirs in expected(folder, "retro").groupby("peel"):
        shorter = fit.refitted(diagnostics.peeled(fit.keys, fit.data, peel))
        assert shorter.converged
        assert -1e-3 < shorter.objective - theirs["nll"].iloc[0] < 1e-5
        last = summary(shorter, folder)["estimate"].iloc[:-3:-1]
        errors.append((last / full.loc[last.index] - 1)[list(QUANTITIES)])
    assert_allclose(
        np.mean(errors, axis=0), expected(folder, "mohn")[list(QUANTITIES)], atol=6.5e-6
    )


def test_draws_have_sams_covariance(shared):
    """A draw is linear in its scores, so unit scores give its covariance exactly."""
    folder = shared / "reference/sam/cod-ns-2015"
    fit = reference_fit(folder)
    drawn = fit.draw(np.eye(fit.scores_needed))
    last = np.log(np.vstack([drawn.numbers[:, -1], drawn.f[:, -1]])) - fit.states[-1, :, None]
    theirs = expected(folder, "last_year_covariance").iloc[:, 2:].to_numpy()
    assert_allclose(last @ last.T, theirs, rtol=1e-3)
    theta = drawn.parameters.theta - fit.theta[:, None]
    assert_allclose(np.linalg.norm(theta, axis=1), expected(folder, "parameters")["sd"], rtol=1e-3)
    assert_allclose(last @ theta.T, fit.sensitivity[-1] @ fit.covariance, atol=1e-10)


def test_saved_parameters_shorten_the_search(shared):
    folder = shared / "reference/sam/pok-ns-2025"
    fit = fit_sam(*reference_data(folder), expected(folder, "parameters"))
    assert fit.iterations < 6
    assert fit.objective == pytest.approx(objective(folder), abs=1e-5)


def test_a_hockey_stick_fits_no_worse_than_the_constant_that_it_contains(shared):
    data, own = reference_data(shared / "reference/sam/pok-ns-2025")
    constant, stick = (
        fit_sam(data, Configuration({**own.entries, "stockRecruitmentModelCode": ((code,),)}))
        for code in (3, 61)
    )
    assert stick.converged
    assert stick.objective < constant.objective + 1e-5


def test_catch_scaling_can_be_applied_once_and_for_all(shared):
    fit = reference_fit(shared / "reference/sam/cod-ns-2015")
    plain = fit.without_scaling()
    assert len(plain.theta) == len(fit.theta) - 13
    assert plain.objective == pytest.approx(fit.objective, abs=1e-6)
    assert_allclose(plain.states, fit.states, atol=1e-4)
