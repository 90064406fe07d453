"""The short cuts by which the fleets' effort is found change no result."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from catchrule.conditioning.fishery import load_fishery
from catchrule.mixed.product import multiply
from catchrule.mixed.quotas import Allowance
from mixed.folders import Run


@pytest.mark.parametrize("size", [1, 31, 32, 83])
def test_the_product_is_numpys_and_no_replicate_depends_on_another(size):
    random = np.random.default_rng(size)
    weights, rows, start = random.random((5, 7)), random.random((7, size)), random.random((5, size))
    put, added, alone = start.copy(), start.copy(), np.empty((5, 1))
    multiply(weights, rows, put, False)
    multiply(weights, rows, added, True)
    multiply(weights, rows[:, :1].copy(), alone, False)
    assert_allclose(put, weights @ rows, rtol=1e-14)
    assert_allclose(added, start + weights @ rows, rtol=1e-14)
    assert_array_equal(alone, put[:, :1])


@pytest.mark.parametrize("stop", ["first", "last"])
def test_effort_is_the_same_even_if_the_wrong_stocks_are_followed(stop, monkeypatch):
    changes = {"simulation": {"replicates": 40, "years": 5, "lag": 0}}
    changes["measures"] = {"Stop": {"stop": stop}}
    fishery = load_fishery("north-sea-roundfish", changes)
    usual = Run(fishery, "Stop")
    for followed in ([True, True, True], [False, True, False], [False, False, False]):
        counted = np.repeat(followed, 40).reshape(3, 40)
        monkeypatch.setattr(Allowance, "contenders", lambda *_, counted=counted: counted)
        other = Run(fishery, "Stop")
        assert_allclose(other.fleets("effort"), usual.fleets("effort"), rtol=1e-8)
        assert_array_equal(other.fleets("limit"), usual.fleets("limit"))
