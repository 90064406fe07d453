"""One rule's replicates, shared out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import catchrule
from builders import NOISY, write_stock
from catchrule.conditioning.load import load_stock
from catchrule.evaluation import batch, workers
from catchrule.evaluation.summaries import Summary
from catchrule.evaluation.workers import Workers
from catchrule.progress import time_left
from catchrule.simulation import assessor
from catchrule.simulation.loop import simulate
from catchrule.simulation.single import SingleStock
from catchrule.simulation.streams import BLOCK, Draws, shares
from catchrule.simulation.trajectories import Trajectories

XSA = NOISY | {
    "assessment": {"f_shrinkage": {}, "taper": {"years": 10}, "sampling": {"catch_cv": 0.1}},
    "simulation.years": 4,
}


@given(st.integers(1, 3 * BLOCK), st.integers(30, 2 * BLOCK))
def test_shares_hold_each_replicate_once_and_stay_within_a_block(replicates, most):
    found = shares(replicates, most)
    assert [number for share in found for number in share] == list(range(replicates))
    assert all(len(s) <= most and s[0] // BLOCK == s[-1] // BLOCK for s in found)


@given(st.integers(0, 1), st.integers(0, 60), st.integers(1, 40))
def test_a_share_gets_its_replicates_numbers_of_the_whole_block(block, first, size):
    whole = Draws(7, block, 100)
    part = Draws.of_share(7, range(block * BLOCK + first, block * BLOCK + first + size))
    for draw in (
        lambda d: d.normal("a", 3),
        lambda d: d.uniforms("a", 2),
        lambda d: d.pick("a", 9),
        lambda d: d.share_out([1, 2]),
    ):
        np.testing.assert_array_equal(draw(part), draw(whole)[..., first : first + size])


def test_an_event_that_only_one_share_flags_is_false_in_the_others():
    ssb, flagged = np.ones((2, 1)), np.ones((2, 1), bool)
    whole = Trajectories.joined([{"ssb": ssb}, {"ssb": 2 * ssb, "halved": flagged}])
    assert whole["ssb"].tolist() == [[1, 2]] * 2
    assert whole["halved"].tolist() == [[False, True]] * 2


@pytest.fixture
def stock(tmp_path, monkeypatch):
    monkeypatch.setenv("CATCHRULE_CACHE", str(tmp_path / "cache"))
    return write_stock(tmp_path / "stock")


def test_smaller_shares_change_only_rounding(stock, monkeypatch):
    loaded = load_stock(stock, XSA)
    system, rules = SingleStock(loaded.model), [loaded.candidates[-1].rule]
    [[whole]] = simulate(system, rules)
    monkeypatch.setattr(assessor, "_TUNED_VPA", assessor.Work(400, 25))
    [[in_three]] = simulate(system, rules)
    assert list(in_three) == list(whole)
    for name, values in whole.items():
        np.testing.assert_allclose(in_three[name], values, rtol=1e-9)


@pytest.mark.parametrize(
    "changes",
    [XSA | {"simulation.replicates": 260}, NOISY | {"simulation.replicates": BLOCK + 10}],
    ids=["assessed", "shortcut"],
)
@pytest.mark.slow
def test_one_rule_goes_to_two_workers_with_the_same_result(stock, changes, monkeypatch):
    loaded = load_stock(stock, changes)
    asked = ([loaded.model], [loaded.candidates[-1].rule], Summary(loaded.criteria))
    [[whole]] = simulate(SingleStock(loaded.model), asked[1])
    sent, on_cores = [], workers._on_cores
    monkeypatch.setattr(workers, "_on_cores", lambda t, jobs: sent.extend(t) or on_cores(t, jobs))
    for jobs in (1, 2):
        assert batch.summaries(*asked, Workers(jobs, cache=False)) == [[asked[2](whole)]]
    assert len(sent) == 2


def test_tasks_beyond_what_may_be_sent_wait_their_turn(monkeypatch):
    monkeypatch.setattr(workers, "_MOST_SENT", 1)
    tasks = [lambda n=n: n * n for n in range(12)]
    assert dict(Workers(2).run(tasks, heavy=True)) == {n: n * n for n in range(12)}


def test_a_stopped_run_goes_on_from_its_last_finished_share(stock, tmp_path, monkeypatch):
    monkeypatch.setattr(assessor, "_TUNED_VPA", assessor.Work(400, 20))
    expected = catchrule.run(stock, XSA, cache=False).performance
    begun = []

    def stopping(system, rules, *more):
        begun.append(more[-1].start)
        if len(begun) == 3:  # the rule's last share
            raise KeyboardInterrupt
        return simulate(system, rules, *more)

    monkeypatch.setattr(batch, "simulate", stopping)
    with pytest.raises(KeyboardInterrupt):
        catchrule.run(stock, XSA, jobs=1)
    damaged, _ = (tmp_path / "cache").rglob("*.share")
    damaged.write_bytes(damaged.read_bytes()[:-1])
    assert catchrule.run(stock, XSA, jobs=1).performance.equals(expected)
    assert begun[3:] in ([0, 40, 0, 20, 40], [20, 40, 0, 20, 40])  # and then no fishing
    assert not list((tmp_path / "cache").rglob("*.share"))


def test_the_time_left_is_rounded():
    said = [time_left(seconds) for seconds in (None, 42, 200, 9000)]
    assert said == ["", "about 45 s left", "about 3 min left", "about 2.5 h left"]
