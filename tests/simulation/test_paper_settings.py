"""A start at an SSB, a forecast from recent recruitment, and targets that are estimated."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gmean

import catchrule
from builders import one_pool, schedule, seen, simulate, trajectories, write_stock
from catchrule import InputError
from catchrule.conditioning.load import load_stock
from catchrule.population.equilibrium import Equilibrium, f_at_slope
from catchrule.population.recruitment import Constant
from catchrule.rules.assessed import Composite

FEW = {"simulation.replicates": 3, "simulation.years": 8, "scan": None, "scenarios": None}
RECENT = FEW | {"forecast.recruitment_years": 4, "observation.recruits": "unseen"}
VPA = {"model": "laurec_shepherd", "sampling": {"weight_cv": 0.2, "fleets": {"one": 0.1}}}


class Watch(catchrule.Rule):
    """Fishes at 0.3, and keeps what it was shown."""

    def advise(self, seen):
        SHOWN.append((seen.numbers[0], seen.fmax, seen._estimate.stock.schedule.catch_weight))
        return seen.catch_at(0.3)


SHOWN = []


def watched(stock):
    """The run, and by advice: the TAC year's recruits, Fmax and the catch weights."""
    SHOWN.clear()
    [run] = simulate(stock.model, [Watch()])
    return run, *map(np.array, zip(*SHOWN, strict=True))


@pytest.mark.parametrize("ssb", [2000, "1.5 blim", "0.5 bmsy", "unfished_ssb"])
def test_a_start_at_an_ssb_is_there_and_stays(tmp_path, ssb):
    folder, start = write_stock(tmp_path), {"simulation.start": {"ssb": ssb}}
    stock, run = trajectories(folder, {"rule": "constant_f", "f": "status_quo"}, start)
    points = stock.points.values
    named = {
        "1.5 blim": 2250,
        "0.5 bmsy": points["bmsy"] / 2,
        "unfished_ssb": points["unfished_ssb"],
    }
    assert_allclose(run["ssb"], named.get(ssb, ssb), rtol=1e-6)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({"ssb": 1e9}, "above the unfished SSB"),
        ({"ssb": 1000}, "no F holds the stock"),
        ({"ssb": "0.5 fmsy"}, r"simulation\.start\.ssb.*no such reference point"),
        ({"ssb": -5}, r"simulation\.start"),
        ({"ssb": 1e5, "fbar": 0.2}, "not both"),
    ],
)
def test_a_start_that_cannot_be_is_refused(start, message):
    with pytest.raises(InputError, match=message):
        load_stock("north-sea-cod", {"simulation.start": start})


def test_the_forecast_takes_the_mean_of_the_last_year_classes():
    stock = load_stock("north-sea-cod", RECENT)
    run, assumed, *_ = watched(stock)
    past = stock.history["recruitment"].dropna().to_numpy()[:, None].repeat(3, axis=1)
    classes = np.vstack([past[-4:], run["recruitment"]])
    assert_allclose(assumed, [gmean(classes[year : year + 4]) for year in range(7)])


def test_the_catch_scenarios_assume_the_same_recruits():
    results = catchrule.run("north-sea-cod", RECENT | {"rules": [{"rule": "ices"}]}, jobs=1)
    recent = results.history["recruitment"].dropna().iloc[-4:]
    assert_allclose(results.forecast_recruits[["recruits", "for_catch"]][:2], gmean(recent))
    assert set(results.forecast_recruits["source"]) == {"recent"}


def test_a_full_assessment_takes_that_mean_of_its_own_estimates():
    def assumed(changes):
        given = FEW | {"assessment": VPA, "observation.recruits": "seen"} | changes
        return watched(load_stock("north-sea-cod", given))[1]

    by_forecast = assumed({"forecast.recruitment_years": 4})
    assert_allclose(by_forecast, assumed({"assessment.recruitment_years": 4}), rtol=1e-9)
    assert not np.allclose(by_forecast, assumed({}), rtol=0.01)


def test_recent_recruitment_needs_a_history_and_no_given_number():
    with pytest.raises(InputError, match="add a history of recruitment"):
        load_stock("celtic-sea-cod", RECENT)
    with pytest.raises(InputError, match="not both"):
        load_stock("north-sea-cod", RECENT | {"forecast.recruitment": 1000})


def test_each_replicates_points_are_those_of_its_own_equilibrium():
    random = np.random.default_rng(1)
    names = ("selectivity", "catch_weight", "natural_mortality")
    wide = schedule(25).varied({name: random.lognormal(0, 0.4, (5, 25)) for name in names})
    found = np.array([f_at_slope(wide, 0), f_at_slope(wide, 0.1)])
    for each, points in enumerate(found.T):
        one = replace(schedule(), **{name: getattr(wide, name)[:, [each]] for name in names})
        steady = Equilibrium(one, Constant(1))
        assert_allclose(points, np.array([steady.fmax, steady.f01], float), rtol=5e-4)


def test_one_pool_has_an_f01_but_no_fmax():
    assert_allclose(f_at_slope(one_pool([1.0]).schedule, 0.1), 0.2 * (10**0.5 - 1), rtol=2e-4)
    perceived = seen()
    advice = Composite(weight=0, estimate="fmax", f=0.3).advise(perceived)
    assert advice == perceived.catch_at(0.3) and perceived._events["no_target"].all()


@pytest.mark.parametrize("point", ["fmax", "f01"])
def test_with_exact_knowledge_an_estimated_target_is_the_known_one(tmp_path, point):
    folder, rule = write_stock(tmp_path), {"rule": "composite", "weight": 0.4}
    stock, estimated = trajectories(folder, rule | {"estimate": point})
    _, known = trajectories(folder, rule | {"f": point})
    assert_allclose(estimated["catch"], known["catch"], rtol=3e-4)
    [candidate] = stock.make_candidates([rule | {"estimate": point}])
    assert candidate.rule.f == stock.points.values[point] and "estimated" in candidate.name


def test_a_target_moves_with_the_weights_of_the_years_named(tmp_path):
    folder = write_stock(tmp_path, assessment=VPA)
    _, _, fmax, last = watched(load_stock(folder, {"assessment.weight_years": 1}))
    *_, of_three = watched(load_stock(folder))
    assert_allclose(of_three[5], last[3:6].mean(axis=0))
    assert (fmax[1:].std(axis=0) > 0.05 * fmax.mean()).all()
