"""The first TAC, and the warnings about the rule that is put forward."""

import pandas as pd
import pytest

import catchrule
from builders import NOISY, write_stock
from catchrule.conditioning.load import load_stock

NUMBERS = {"numbers": [1000, 600, 300, 150, 100]}
ASSESSED = {"simulation.start": "assessed", "reference_points.status_quo": 0.5}


def told(results, code):
    texts = [note["text"] for note in results.record["notes"] if note["code"] == code]
    assert set(texts) <= set(results.warnings)
    return " ".join(texts)


def with_history(folder, **columns):
    write_stock(folder, NUMBERS, history="history.csv")
    history = {"year": range(2011, 2021), "catch": 900, "fbar": 0.5, "ssb": 2000}
    pd.DataFrame(history | columns).to_csv(folder / "history.csv", index=False)
    return folder


@pytest.mark.parametrize("lag", [0, 1, 2])
def test_the_first_tac_is_that_of_the_rules_first_year(tmp_path, lag):
    rules = [
        {"rule": "constant_catch", "catch": 1e6},  # more than can be caught
        {"rule": "constant_catch", "catch": 100, "max_change": 0.2},
        {"rule": "constant_f", "f": 0.5, "control": "effort"},
    ]
    changes = {"rules": rules, "simulation.lag": lag, "simulation.first_year": 2021}
    results = catchrule.run(write_stock(tmp_path), changes)
    [steady] = load_stock(tmp_path).model.equilibrium.at(0.5).catch
    assert list(results.decision["first_tac"]) == pytest.approx([0, 1e6, 0.8 * steady, steady])
    assert list(results.decision["effort_control"])[1:] == [False, False, True]
    [first] = results.record["first_tac"].values()
    assert first["year"] == 2021 + lag
    assert (first["last_is"], first["last"]) == ("equilibrium", pytest.approx(steady))


@pytest.mark.parametrize(
    ("columns", "changes", "last"),
    [
        ({}, {}, ["catch", 900, 2020]),
        ({"tac": 950}, {}, ["tac", 950, 2020]),
        ({"tac": 950}, {"simulation.tac": 700}, ["tac", 700, 2021]),
    ],
)
def test_it_is_compared_with_the_last_tac_or_else_the_last_catch(tmp_path, columns, changes, last):
    results = catchrule.run(with_history(tmp_path, **columns), ASSESSED | changes)
    assert list(results.record["first_tac"][tmp_path.name].values()) == [2022, *last]


def test_robust_is_precautionary_in_every_scenario(tmp_path):
    rules = [{"rule": "constant_f", "f": f, "name": f"F{f}"} for f in (0.1, 0.3)]
    changes = {"rules": rules, "scenarios": {"Poor": {"recruitment.scale": 0.25}}}
    results = catchrule.run(write_stock(tmp_path), changes)
    rows = results.decision.set_index("candidate")
    assert list(rows.loc["F0.3", "verdict"]) == ["precautionary", "not precautionary"]
    assert list(rows["robust"]) == [True, True, False] * 2
    assert results.record["choice"] == {"recommended": "F0.1", "least_bad": None}


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"rule": "constant_f", "f": 0.31}, "the target F of 0.31 is above Fpa (0.30)"),
        ({"rule": "constant_catch", "catch": 1000}, "the median F is above Fpa (0.30) in"),
        ({"rule": "constant_f", "f": "fpa"}, ""),
    ],
)
def test_an_f_above_fpa_is_warned_of(tmp_path, rule, words):
    changes = NOISY | {"rules": [rule], "reference_points": {"blim": 100, "fpa": 0.3}}
    changes |= {"observation.cv": 0.05}
    warning = told(catchrule.run(write_stock(tmp_path), changes), "above-fpa")
    assert words in warning and bool(words) == bool(warning)


def test_a_risk_that_lasts_into_the_medium_term_is_warned_of(tmp_path):
    [settled] = load_stock(write_stock(tmp_path)).model.equilibrium.at(0.3).ssb
    changes = {"scenarios": {"Strict": {"reference_points.blim": float(0.9 * settled)}}}
    changes |= {"horizons.medium": [2, 10]}
    results = catchrule.run(tmp_path, changes)
    assert results.decision["robust"].all()
    assert "above 5%: 100% in the scenario “Strict”." in told(results, "medium-term-risk")
    later = catchrule.run(tmp_path, changes | {"horizons.medium": [9, 10]})
    assert not told(later, "medium-term-risk")


def test_an_ssb_far_above_the_record_is_warned_of(tmp_path):
    results = catchrule.run(with_history(tmp_path, ssb=1000), ASSESSED)
    assert "times the largest on record" in told(results, "beyond-the-record")
    results = catchrule.run(with_history(tmp_path, ssb=4000), ASSESSED)
    assert not told(results, "beyond-the-record")
