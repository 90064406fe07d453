"""What a manager reads: words spelt out, no keys, a short main part, and figures that hold."""

import re
from functools import cache

import numpy as np
import pytest

from catchrule import Results
from catchrule.present.numbers import amount
from catchrule.present.plain import changed, without_keys
from catchrule.present.report import StockReport
from present.made_up import plain, run
from present.notebooks import LABEL, manuscript

SCENARIOS = {
    "Poor": {"recruitment.scale": 0.6, "implementation": {"overshoot": 0.1}},
    "Other scale": {"reference_points.blim": 90_000},
}


@cache
def cod():
    return run("north-sea-cod", scenarios=SCENARIOS, simulation__yield_basis="landings")


@cache
def parts():
    """The main part, and the annex."""
    return plain(manuscript(StockReport(cod()))).split("# Annex")


def lines(axes, label):
    return [line for line in axes.lines if line.get_label() == label]


def test_abbreviations_are_spelt_out_before_the_decision_table():
    advice = parts()[0].split("#tbl-decision")[0]
    for short in ("SSB", "TAC", "F", "Blim", "Btrigger"):
        assert re.search(rf"[a-z] \({short}\)", advice)
    for short in ("SSB", "TAC"):
        assert advice[advice.index(short) - 1] == "("


def test_the_main_part_is_short_and_has_no_keys():
    main, annex = parts()
    assert [label for label in LABEL.findall(main) if label.startswith("tbl")] == [
        *("tbl-decision", "tbl-scenarios", "tbl-rules", "tbl-alternatives", "tbl-robustness-1")
    ]
    assert not re.findall(r"[a-z]_[a-z]|[a-z]{3}\.(?!csv)[a-z]{2}", main)
    assert "Recruitment is 40% lower. The catch above the TAC is 10%, in place of 0%." in main
    figures = [label for label in LABEL.findall(main) if label.startswith("fig")]
    assert figures == ["fig-history", "fig-fans"] and "you may stop here" in main
    assert len([label for label in LABEL.findall(annex) if label.startswith("tbl")]) <= 9


def test_the_future_is_set_against_the_past():
    past = cod().history.query("year > 2000")["ssb"]
    ranges = f"In 2001–2020 the real ranges were {amount(past.min())} to {amount(past.max())} t"
    assert plain(ranges) in parts()[0]


def test_the_trade_offs_are_those_of_the_decision_table():
    rules = cod().decision.query("not unfished").groupby("candidate")
    worst, overall = rules["risk"].max(), rules["overall_catch"].first()
    *verdicts, _, _ = StockReport(cod()).trade_off_figure().axes[0].lines
    drawn = sorted(tuple(point) for line in verdicts for point in line.get_xydata())
    np.testing.assert_allclose(drawn, sorted(zip(worst**0.5, overall, strict=True)))


def test_events_are_shown_only_for_the_rules_that_had_any():
    rules = [{"rule": "constant_f", "f": 0.1}, {"rule": "constant_catch", "catch": 50_000}]
    table = StockReport(run(rules=rules)).events_table().report["markdown"]
    assert re.findall(r"^\| (\d): ", plain(table), re.M) == ["2"]
    assert "F never met its cap" in manuscript(StockReport(run(rules=rules[:1])))


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("ages_table", "Stock weight (kg)"),
        ("fishery_table", "Share of MSY"),
        ("stability_table", "Between runs (t)"),
        ("alternatives_table", "recruitment.scale: 0.6"),
    ],
)
def test_the_tables_that_a_notebook_may_add(name, heading):
    assert heading in plain(getattr(StockReport(cod()), name)().report["markdown"])


def test_one_value_is_called_fmsy_and_recovery_has_its_year():
    annex = parts()[1]
    assert re.findall(r"^\| (Fmsy.*?) \| (.*?) \|", annex, re.M) == [("Fmsy", "0.28")]
    assert "| Recovery in 2032 | Years to recover |" in annex
    never_low = StockReport(run(simulation__start={"fbar": 0.2})).stock_table()
    assert "Years to recover" not in never_low.report["markdown"]


@pytest.mark.parametrize(
    ("key", "value", "base", "words"),
    [
        ("natural_mortality_scale", 1.25, 1.0, "Natural mortality is 25% higher."),
        ("recruitment.scale", 0.4, 0.8, "Recruitment is 50% lower."),
        ("recruitment.sigma", None, 0.8, "The variability of recruitment is fitted to the past."),
        ("recruitment.years", [1990, 2010], None, "is fitted to is 1990–2010."),
        ("recruitment.model", "beverton_holt", "ricker", "recruitment curve is beverton holt."),
        (
            "assessment.sampling.catch_cv",
            0.2,
            0,
            "sampling catch variability is 0.2, in place of 0",
        ),
        ("ages", "low_m.csv", "ages.csv", "by age is “low_m.csv”."),
    ],
)
def test_a_scenarios_change_in_words(key, value, base, words):
    assert words in changed(key, value, base)


def test_a_warning_loses_its_keys_but_not_a_users_names():
    assert without_keys("Give it as simulation.tac.") == (
        "Give it as the setting for the TAC in force."
    )
    for kept in ("Under “fbar_ages”, see index.series_2.", "my_rule fails in 'simulation.tac'."):
        assert without_keys(kept) == kept


def test_fans_run_on_from_the_past_landings_under_the_chosen_rule():
    results = cod()
    panels = StockReport(results).fan_figure().axes
    chosen = results.record["choice"]["recommended"] or results.record["choice"]["least_bad"]
    title = " ".join(panels[0].get_title("left").split())
    assert " ".join(chosen.split()) in title and title.endswith(("(recommended)", "(least bad)"))
    history = results.history.set_index("year").loc[2001:2020]
    for axes, column in zip(panels[::3], ("ssb", "landings", "fbar"), strict=True):
        [past] = lines(axes, "Past")
        assert list(past.get_xdata()) == list(range(2001, 2022))
        np.testing.assert_array_equal(past.get_ydata()[:-1], history[column])


def test_each_scenario_is_drawn_against_its_own_blim():
    panels = StockReport(cod()).scenario_figure().axes[:3]
    blims = {axes.get_title("left"): lines(axes, "Blim")[0].get_ydata()[0] for axes in panels}
    assert blims == {"Base case": 69_841, "Poor": 69_841, "Other scale": 90_000}


def test_the_kobe_plot_is_on_the_scale_of_the_reference_points():
    plane, _ = StockReport(cod()).kobe_figure().axes
    [past] = lines(plane, "Past, from 2001")
    assert past.get_xydata()[-1] == pytest.approx([39_390 / 97_777, 0.448 / 0.28], rel=2e-3)


def test_results_stored_without_the_newer_tables_leave_out_their_figures():
    tables = {k: v for k, v in cod().tables.items() if k not in ("kobe", "risk_by_replicates")}
    words = manuscript(StockReport(Results(tables, cod().record)))
    assert "fig-fans" in words
    assert not re.search("Kobe|against Fmsy|enough replicates", words)
