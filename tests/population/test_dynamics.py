import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from builders import baranov, one_pool, schedule
from catchrule.population import compiled
from catchrule.population.dynamics import Population
from catchrule.population.planning import constant_catch_leaving

seeds = st.integers(0, 2**32 - 1)


def random_stock(seed, size=50):
    rng = np.random.default_rng(seed)
    biology = schedule(
        size,
        selectivity=rng.uniform(0, 1, 5) ** 3 + [0, 1e-3, 0, 0, 0],
        natural_mortality=rng.uniform(0.01, 1.5, 5),
        f_before_spawning=[rng.choice([0, 0.6])] * 5,
    )
    return rng, Population(rng.lognormal(5, 2, (5, size)), biology, (np.ones(size),))


@given(st.floats(-600, 600))
def test_exp_and_log_agree_with_the_c_library(x):
    exp, log = _both(x)
    assert exp == pytest.approx(np.exp(x), rel=1e-15)
    assert log == pytest.approx(np.log(exp), rel=1e-15, abs=1e-300)


@numba.njit
def _both(x):
    return compiled.exp(x), compiled.log(compiled.exp(x))


def test_a_year_matches_the_equations_written_out():
    numbers = np.array([[1000.0], [600], [300], [100], [80]])
    biology = schedule(f_before_spawning=[0.3] * 5, m_before_spawning=[0.5] * 5)
    f_at_age = 0.4 * np.array([0.2, 0.7, 1, 1, 0.9]) / 0.9
    m = np.array([0.4, 0.3, 0.2, 0.2, 0.2])
    n, z = numbers[:, 0], f_at_age + m
    year = Population(numbers, biology, (np.array([7.0]),)).fish(0.4)

    caught = n * f_at_age / z * (1 - np.exp(-z))
    assert_allclose(year.catch, caught @ [0.4, 1.1, 2.2, 3.4, 5.0], rtol=1e-13)
    spawners = n * np.exp(-0.3 * f_at_age - 0.5 * m) * [0, 0.3, 0.8, 1, 1]
    assert_allclose(year.ssb, spawners @ [0.3, 0.9, 2.0, 3.2, 5.0], rtol=1e-13)
    alive = n * np.exp(-z)
    expected = [2 * year.ssb[0], *alive[:3], alive[3] + alive[4]]
    assert_allclose(year.next_year(lambda ssb: 2 * ssb).numbers[:, 0], expected, rtol=1e-13)


def test_landings_discards_and_bycatch_share_the_deaths():
    biology = schedule(landed_fraction=[0, 0.5, 1, 1, 1], bycatch_f=[0.1, 0, 0, 0, 0])
    year = Population(np.array([[1000.0], [0], [0], [0], [0]]), biology).fish(0.9)
    z = 0.4 + 0.1 + 0.2
    dead = 1000 * (1 - np.exp(-z))
    assert_allclose(year.landings_and_discards(), [[0], [0.4 * dead * 0.2 / z]])
    assert_allclose(year.bycatch, 0.4 * dead * 0.1 / z)


@given(seeds)
def test_the_f_for_a_catch_takes_that_catch_from_any_guess(seed):
    rng, stock = random_stock(seed)
    cap = stock.schedule.f_cap
    f = cap * rng.uniform(0, 1, 50) ** 3
    found = stock.f_for(stock.fish(f).catch, guess=cap * rng.uniform(0, 1, 50))
    assert_allclose(found, f, rtol=1e-9, atol=1e-11)


def test_nothing_and_too_much_give_zero_and_the_cap():
    stock = one_pool(np.array([1000.0, 1000, 1000, 0, 0]))
    assert stock.f_for(np.array([0, 990, 1e12, 5, 0])).tolist() == [0, 3, 3, 3, 0]


def test_a_constant_catch_plan_has_a_closed_form_over_one_year():
    plan = constant_catch_leaving(one_pool(np.array([1000.0])), np.array([50.0]), 600, years=1)
    assert_allclose(plan.catch, baranov(1000, np.log(1000 / 550) - 0.2), rtol=1e-8)


@given(seeds, st.integers(1, 10))
def test_following_a_plan_leaves_its_target(seed, years):
    rng, stock = random_stock(seed)
    recruits, target = np.full(50, 200.0), rng.lognormal(6.5, 1.5, 50)
    plan = constant_catch_leaving(stock, recruits, target, years)
    capped = np.zeros(50, bool)
    for _ in range(years):
        f = stock.f_for(plan.catch)
        capped |= f >= stock.schedule.f_cap
        stock = stock.fish(f).next_year(lambda ssb: recruits)
    left, free = stock.ssb(f), ~plan.too_small & ~plan.too_large
    assert_allclose(left[free], target[free], rtol=1e-6)
    assert (left[plan.too_small] <= target[plan.too_small]).all()
    assert (left[plan.too_large] >= target[plan.too_large] * (1 - 1e-6)).all()
    assert (capped == plan.too_large).all()
