import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from builders import one_pool, schedule
from catchrule.conditioning.load import load_stock
from catchrule.population.equilibrium import Equilibrium
from catchrule.population.recruitment import BevertonHolt, Constant, Observed, Ricker, Segmented

PAST = Observed(np.array([200.0, 900, 1000, 1500]), np.array([500.0, 2000, 9000, 4000]), 0.5)


@pytest.mark.parametrize(
    "curve", [Constant(900), Ricker(1.5, 2e-4), BevertonHolt(1200, 800), Segmented(1, 900), PAST]
)
def test_an_equilibrium_repeats_itself(curve):
    year = Equilibrium(schedule(m_before_spawning=[0.4] * 5), curve).at([0, 0.2, 0.5])
    assert (year.ssb > 0).all()
    assert_allclose(year.next_year(curve).numbers, year.start.numbers, rtol=1e-10)


def test_one_pool_has_closed_forms():
    # SSB per recruit is 1 / (1 - exp(-Z)), and yield per recruit F / Z, which never peaks.
    steady = Equilibrium(one_pool([1.0]).schedule, Segmented(0.5, 100))
    assert steady.fmax is None
    assert steady.f01 == pytest.approx(0.2 * (10**0.5 - 1), rel=1e-5)
    assert steady.fcrash == pytest.approx(np.log(2) - 0.2, rel=1e-9)
    assert steady.fmsy == pytest.approx(steady.fcrash, rel=1e-5)
    assert steady.f_yielding(25) == pytest.approx(0.2, rel=1e-9)
    assert steady.f_yielding(49) is None


def test_celtic_sea_cod_matches_marchal_and_horwood():
    steady = load_stock("celtic-sea-cod").model.equilibrium
    at_mbal, best = steady.at(steady.f_leaving(4000)), steady.at(steady.fmsy)
    assert_allclose([steady.unfished_ssb, *at_mbal.catch, *best.catch], [117e3, 5577, 7834], 3e-3)
    assert_allclose(best.ssb, 7.2 * 4000, rtol=3e-3)
    assert_allclose([*at_mbal.f, *best.f], [0.93, 0.25], atol=0.005)


def test_the_kernel_draws_near_year_classes_and_splir_draws_all_alike():
    luck = (np.arange(4000) + 0.5) / 4000
    weights = np.exp(-0.5 * (np.log(PAST.parents / 3000) / 0.5) ** 2)
    drawn = pd.Series(PAST.draw(np.full(4000, 3000.0), luck)).value_counts(normalize=True)
    assert_allclose(drawn.reindex(PAST.recruits).fillna(0), weights / weights.sum(), atol=3e-4)
    alike = Observed(PAST.recruits, PAST.parents).draw(np.zeros(4000), luck)
    assert pd.Series(alike).value_counts().tolist() == [1000] * 4
    assert PAST.draw(np.zeros(1), np.array([0.99])) == 200


def test_a_kernel_gives_the_same_in_shares_and_holds_only_a_share_in_memory():
    random = np.random.default_rng(1)
    past = Observed(np.sort(random.lognormal(7, 1, 1000)), random.lognormal(8, 1, 1000), 0.3)
    ssb, luck = random.lognormal(8, 1, 3001), random.random(3001)
    tracemalloc.start()
    means, drawn = past(ssb), past.draw(ssb, luck)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    chances = past.chances(ssb)
    assert peak < chances.nbytes / 2
    assert np.array_equal(means, (past.recruits[:, None] * chances).sum(axis=0))
    assert np.array_equal(drawn, past.recruits[(chances.cumsum(axis=0)[:-1] < luck).sum(axis=0)])
