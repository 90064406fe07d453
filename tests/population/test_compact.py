"""The quicker paths of the kernels give what the plain ones do."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from builders import schedule
from catchrule.population.dynamics import Population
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


@pytest.mark.parametrize("name", ["natural_mortality", "stock_weight"])
def test_a_varied_schedule_keeps_nothing_stale(name):
    mean = schedule(replicates=3)
    mean = replace(mean, m_before_spawning=mean.m_before_spawning + 0.5)
    factor = np.array([[0.5, 1, 2]])
    varied, fresh = (
        mean.varied({name: factor}),
        replace(mean, **{name: getattr(mean, name) * factor}),
    )
    assert varied.compact is varied
    assert_array_equal(varied.other_mortality, fresh.other_mortality)
    assert_array_equal(varied.spawner_weights, fresh.spawner_weights)


@pytest.mark.parametrize("size", [10, 4000])
def test_normal_draws_are_numpys_own(size):
    draws = Draws(seed=3, block=1, size=size, year=2, skipped=7)
    expected = draws.generator("weights").standard_normal((7 + size, 10))[7:].T
    assert_array_equal(draws.normal("weights", 10), expected)
