"""The quicker paths of the kernels give what the plain ones do."""

from dataclasses import fields, replace
from functools import cached_property

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from builders import schedule
from catchrule.population.dynamics import Population
from catchrule.population.schedule import Schedule
from catchrule.simulation.streams import Draws


def test_vectors_by_age_give_what_matrices_do():
    alike = schedule(replicates=1100)
    plain = replace(alike)
    assert (alike.compact.selectivity.ndim, plain.compact.selectivity.ndim) == (1, 2)
    random = np.random.default_rng(0)
    numbers, f = random.lognormal(5, 1, alike.selectivity.shape), random.uniform(0, 2, 1100)
    quick, slow = Population(numbers, alike), Population(numbers, plain)
    assert_allclose(quick.fish(f).survivors, slow.fish(f).survivors, rtol=1e-14)
    assert_allclose(quick.ssb(f), slow.ssb(f), rtol=1e-14)
    assert_allclose(quick.catch_at(f), slow.fish(f).catch, rtol=1e-14)
    assert_allclose(quick.f_for(slow.fish(f).catch), np.minimum(f, plain.f_cap), atol=1e-10)


MATRICES = [f.name for f in fields(Schedule) if isinstance(getattr(schedule(), f.name), np.ndarray)]
KEPT = [n for n, member in vars(Schedule).items() if isinstance(member, cached_property)]


@pytest.mark.parametrize("name", ["natural_mortality", "stock_weight"])
def test_a_varied_schedule_is_like_one_built_anew(name):
    mean, factor = schedule(replicates=3, m_before_spawning=0.5), np.array([[0.5, 1, 2]])
    varied = mean.varied({name: factor})
    fresh = replace(mean, **{name: getattr(mean, name) * factor})
    assert_array_equal(varied.other_mortality, fresh.other_mortality)
    assert_array_equal(varied.spawner_weights, fresh.spawner_weights)


@pytest.mark.parametrize("name", MATRICES)
def test_a_varied_schedule_keeps_nothing_stale(name):
    early = dict.fromkeys(("m_before_spawning", "f_before_spawning", "bycatch_f"), 0.3)
    varied = schedule(replicates=3, **early).varied({name: np.array([[0.5, 1, 2]])})
    assert varied.compact is varied
    for value in KEPT:
        assert_array_equal(getattr(varied, value), getattr(replace(varied), value), err_msg=value)


@pytest.mark.parametrize("size", [10, 4000])
def test_normal_draws_are_numpys_own(size):
    draws = Draws(seed=3, block=1, size=size, year=2, skipped=7)
    expected = draws.generator("weights").standard_normal((7 + size, 10))[7:].T
    assert_array_equal(draws.normal("weights", 10), expected)
