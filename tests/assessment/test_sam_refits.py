"""Warm refits of many replicates, as in the loop."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from assessment.sam_cases import after, as_seen, futures, reference_fit, small_stock
from catchrule.assessment.methods import method_for
from catchrule.assessment.sam.configuration import Configuration
from catchrule.assessment.sam.fit import fit_sam
from catchrule.assessment.sam.method import Sam
from catchrule.assessment.sam.parameters import spawners
from catchrule.assessment.settings import Assessment
from catchrule.evaluation.cache import fingerprint


@pytest.fixture(scope="module")
def fit():
    return fit_sam(small_stock(years=25), Configuration())


def refits(fit, data):
    fitted = None
    for years in range(fit.data.years + 1, data.years + 1):
        fitted = Sam.after(fit).fit(as_seen(data, years), after(fitted))
        yield fitted


@pytest.mark.slow
def test_refits_of_cod_have_the_ssb_of_a_fit_to_full_precision(shared):
    folder = shared / "reference/sam/cod-ns-2015"
    fit = reference_fit(folder)
    data = futures(fit, years=20, replicates=1000)
    converged = []
    for fitted in refits(fit, data):
        converged.append(fitted.converged)
    assert np.size(converged) == 20_000 and np.all(converged)
    last = as_seen(data, data.years)
    for replicate in range(100):
        exact = fit.refitted(last.of_replicates(np.array([replicate]))).estimate
        ours = fitted.numbers[..., replicate], fitted.f[..., replicate]
        ssb = spawners(exact.numbers[..., 0], exact.f[..., 0], data.m, data.biology)
        assert_allclose(spawners(*ours, data.m, data.biology), ssb, rtol=0.0025)
        assert spawners(*ours, data.m, data.biology)[-1] == pytest.approx(ssb[-1], rel=1.5e-4)


def test_no_replicate_depends_on_its_company(fit):
    data = futures(fit, years=3, replicates=11)
    data.catch[:, -2, [2, 9]] = 0  # a closure
    data.log_index[0, -1, 4] = 1e200
    *_, together = refits(fit, data)
    assert together.converged.tolist() == [replicate != 4 for replicate in range(11)]
    for group in ([3], [9, 0, 4], list(range(10, 1, -1))):
        *_, apart = refits(fit, data.of_replicates(np.array(group)))
        assert_array_equal(apart.numbers, together.numbers[..., group])
        assert_array_equal(apart.f, together.f[..., group])


def test_a_failed_replicate_recovers_with_sound_data(fit):
    data = futures(fit, years=2, replicates=2)
    spoilt = as_seen(data, data.years - 1)
    spoilt = replace(spoilt, log_index=spoilt.log_index.copy())
    spoilt.log_index[0, -1, 0] = 1e200
    method = Sam.after(fit)
    failed = method.fit(spoilt)
    assert failed.converged.tolist() == [False, True]
    assert np.isfinite(failed.numbers).all()
    recovered = method.fit(data, after(failed))
    assert recovered.converged.all()
    assert_allclose(recovered.numbers, method.fit(data).numbers, rtol=0.0025)


def test_without_real_data_the_first_fit_is_cold(fit):
    fitted = method_for(Assessment(model="sam")).fit(fit.data)
    assert fitted.converged[0]
    assert_allclose(fitted.numbers, fit.estimate.numbers, rtol=0.0025)
    left = (fitted.numbers * np.exp(-fitted.f - fit.data.m[..., None]))[:, -1]
    assert_allclose(fitted.survivors[1:], [left[0], left[1], left[2] + left[3]])


def test_a_draw_does_not_depend_on_its_company(fit):
    scores = np.random.default_rng(0).standard_normal((fit.scores_needed, 9))
    together, alone = fit.draw(scores), fit.draw(scores[:, 5:6])
    assert_array_equal(alone.numbers[..., 0], together.numbers[..., 5])
    assert_array_equal(alone.parameters.theta[:, 0], together.parameters.theta[:, 5])


def test_the_method_can_be_hashed(fit):
    other = fit.refitted(fit.data.in_years(1, 25))
    assert (
        fingerprint(Sam.after(fit)) == fingerprint(Sam.after(fit)) != fingerprint(Sam.after(other))
    )
