import pytest

import catchrule
from builders import NOISY, write_stock
from catchrule import InputError
from catchrule.conditioning.load import load_stock

SEARCH = {"rule": "constant_f", "search": {"f": [0.05, 1.0]}}
RANDOM = NOISY | {"simulation.replicates": 400, "simulation.years": 15}


def winner(results):
    name = results.tuning["candidate"][0]
    return results.performance.set_index("candidate").loc[name].iloc[0]


@pytest.mark.parametrize("blim", [100, 7000])
def test_without_noise_it_finds_fmsy_or_the_f_that_leaves_blim(tmp_path, blim):
    """Each rule starts at its own equilibrium, so its yield in every year is that equilibrium's."""
    changes = {"tuning": [SEARCH], "reference_points.blim": blim, "simulation.start": "target"}
    folder = write_stock(tmp_path)
    steady = load_stock(folder, changes).model.equilibrium
    best = min(steady.fmsy, steady.f_leaving(blim) or 9)
    assert winner(catchrule.run(folder, changes))["f"] == pytest.approx(best, abs=0.009)


def test_the_winner_is_judged_on_fresh_random_numbers(tmp_path):
    search = {"rule": "ices", "search": {"ftarget": [0.1, 0.8], "btrigger": ["blim", 8000]}}
    results = catchrule.run(write_stock(tmp_path), RANDOM | {"tuning": [search]})
    best, fresh = winner(results), results.tuning.iloc[0]
    tried = results.tuning_search.set_index(["ftarget", "btrigger"])
    assert tried.query("allowed")["overall_catch"].idxmax() == (best["ftarget"], best["btrigger"])
    assert tried.query("allowed")["overall_catch"].max() != fresh["overall_catch"]
    assert fresh["confirmed"] == (fresh["verdict"] == "precautionary")


def test_a_large_run_tries_few_points_in_full_and_loses_little_to_a_full_grid(tmp_path):
    folder, large = write_stock(tmp_path), RANDOM | {"simulation.replicates": 4000}
    results = catchrule.run(folder, large | {"tuning": [SEARCH]})
    in_full = results.tuning_search.query("replicates == 4000")
    assert len(in_full) <= 5 < len(results.tuning_search)
    assert in_full.query("allowed").set_index("f")["overall_catch"].idxmax() == winner(results)["f"]
    grid = {"rule": "constant_f", "f": [winner(results)["f"] * x for x in (0.8, 0.9, 1, 1.1, 1.2)]}
    safe = catchrule.run(folder, large | {"rules": [grid]}).decision.query("risk < 0.05")
    assert results.tuning["confirmed"][0]
    assert results.tuning["overall_catch"][0] > 0.98 * safe["overall_catch"].max()


def test_a_limit_on_variation_is_kept_and_may_leave_no_winner(tmp_path):
    search = {"rule": "constant_f", "f": 0.25, "search": {"max_tac": [400, 2000]}}
    searches = [search | {"max_variation": limit} for limit in (None, 0.1)]
    searches.append(searches[1] | {"search": {"max_tac": [1500, 2000]}})
    tuning = catchrule.run(write_stock(tmp_path), RANDOM | {"tuning": searches}).tuning
    assert tuning["catch_variation"][1] <= 0.1 < tuning["catch_variation"][0]
    assert tuning["candidate"].isna().tolist() == [False, False, True]


def test_the_table_has_its_columns_even_if_nothing_wins(tmp_path):
    stock = write_stock(tmp_path)
    won, lost = (
        catchrule.run(stock, RANDOM | {"tuning": [SEARCH | {"search": {"f": span}}]}).tuning
        for span in ([0.05, 0.1], [3, 4])
    )
    assert [won["confirmed"].item(), lost["confirmed"].item()] == [True, False]
    assert list(lost) == list(won)
    assert lost[["candidate", "verdict", "risk"]].isna().all(axis=None)


def test_it_does_not_starve_the_early_years_to_feed_the_judged_ones(tmp_path):
    class Wait(catchrule.Rule):
        until: int

        def advise(self, seen):
            return seen.catch_at(0.3 if seen.year >= self.until else 0.0)

    changes = {"tuning": [{"rule": "wait", "search": {"until": [1, 9]}}]}
    changes |= {"simulation.start.fbar": 0.3}
    results = catchrule.run(write_stock(tmp_path), changes, plugins=[Wait], jobs=1)
    tried = results.tuning_search.set_index("until")
    assert tried["mean_catch"].idxmax() == 9
    assert winner(results)["until"] <= 2


def test_it_can_require_safety_in_every_scenario_by_that_scenarios_own_blim(tmp_path):
    changes = {
        "tuning": [SEARCH, SEARCH | {"every_scenario": True}],
        "scenarios": {"Poor": {"recruitment.scale": 0.5, "reference_points.blim": 3500}},
        "simulation.start": "target",
    }
    results = catchrule.run(write_stock(tmp_path), changes)
    f = results.performance.groupby("candidate")["f"].first()[results.tuning["candidate"]]
    steady = load_stock(tmp_path).model.equilibrium
    assert f.tolist() == pytest.approx([steady.fmsy, steady.f_leaving(7000)], abs=0.009)
    assert results.tuning["robust"].tolist() == [False, True]
    assert results.tuning["confirmed"].all()


@pytest.mark.parametrize(
    ("search", "edge"),
    [
        ({"search": {"f": [0.05, 0.1234]}}, "with f 0.123."),
        ({"search": {"f": [0.9, 1.0]}}, "with f 0.9."),
        ({"search": {"f": [0.05, 1.0]}}, None),
        ({"f": 0.3, "search": {"interval": [1, 2]}, "max_tac": 100}, None),  # none is below 1
    ],
)
def test_a_winner_on_the_edge_of_its_range_is_warned_of(tmp_path, search, edge):
    changes = {"tuning": [SEARCH | search], "reference_points.blim": 100}
    notes = catchrule.run(write_stock(tmp_path), changes).record["notes"]
    told = [note["text"] for note in notes if note["code"] == "tuned-to-the-edge"]
    assert [edge in text for text in told] == ([True] if edge else [])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"search": {"f": [0.5, 0.1]}}, "the lower first"),
        ({"f": 0.3, "search": {"name": [0, 1]}}, "only numbers can be searched"),
        ({"f": 0.3}, "give f one value, or only a range"),
        ({"search": {"ff": [0, 1]}}, "Did you mean 'f'"),
        ({"search": {"f": [0, "fpa"]}}, r": tuning, entry 1 \(constant_f\): f: .* has no Fpa"),
    ],
)
def test_bad_searches(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load_stock(write_stock(tmp_path), {"tuning": [SEARCH | change]})
