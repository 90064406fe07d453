"""Each kind of stock gets the sections that its data allow, with the numbers of its tables."""

import re
import shutil

import pytest

import catchrule
from catchrule.errors import CatchruleError, InputError
from catchrule.present.literate import fill
from catchrule.present.numbers import amount
from catchrule.present.report import StockReport
from catchrule.project import find_stock
from present.made_up import plain, report_text, run

HISTORY = "year,catch,ssb\n" + "".join(f"{2000 + n},{100 + n},{900 + n}\n" for n in range(8))


def headings(words):
    return re.findall(r"^# (.*?) \{#sec", words, re.MULTILINE)


def stock_of(folder, settings, **tables):
    (folder / "stock.yml").write_text(settings, encoding="utf-8")
    for name, content in tables.items():
        (folder / f"{name}.csv").write_text(content, encoding="utf-8")
    return catchrule.run(folder)


def test_an_assessed_stock():
    poor = {"Poor": {"recruitment.scale": 0.11}}
    results = run("north-sea-cod", recruitment={"model": "segmented"}, scenarios=poor)
    words = report_text(results)
    assert headings(words) == [
        *("Advice", "State of the stock", "Candidate rules", "Risk, yield and stability"),
        *("Robustness", "Assessment", "Basis"),
    ]
    assert "SSB in 2020 was 39 390 t, below Blim (69 841 t)" in words
    assert "No rule is precautionary throughout" in words and re.search(
        "fails? in the scenario “Poor”", words
    )
    assert "The last 10 year classes were 41% of the" in words
    assert "With 40 replicates, a risk of 5% cannot be judged" in words
    assert "A shortcut stands in" in words and "innovation sd 0.212" in words
    at_fmsy = results.catch_scenarios.set_index("basis").loc["Fmsy", "catch"]
    assert f"| Fmsy | 0.28 | {at_fmsy:,.0f} |".replace(",", " ") in words
    assert not re.search(r"\b(nan|inf)\b", words)


def test_the_catch_table_gives_its_recruits_and_risks():
    results = run("north-sea-cod", reference_points={"blim": 40_000, "fmsy": 0.3})
    words = report_text(results, "state")
    first, second = map(amount, results.forecast_recruits["recruits"][:2])
    assert plain(f"{first} in 2021") in words and plain(f"{second} in 2022") in words
    assert "(the simulation’s median)" in words and "both take the recruitment curve’s" in words
    assert "| Catch change |" in words and "| Chance below Blim |" in words
    assert "| SSB at Blim |" in words and "†" not in words


def test_the_catch_table_says_when_no_catch_reaches_blim():
    points = {"blim": 300_000, "fmsy": 0.3}
    words = report_text(catchrule.check("north-sea-cod", {"reference_points": points}), "state")
    assert "| ICES rule at Fmsy † |" in words and "advises zero" in words
    assert "short of Blim, Bpa and Btrigger" in words and "SSB at Blim" not in words
    assert "| Below Blim |" in words and "simulated chance" not in words


def test_the_advice_says_so_too():
    said = "Even with no catch in 2022, SSB in 2023 is forecast to be below Blim."
    assert said in report_text(run("western-baltic-cod"), "advice")
    assert said not in report_text(run("north-sea-cod"), "advice")


def test_a_full_assessment_replaces_the_shortcuts_errors():
    rules = [{"rule": "constant_f", "f": 0.3}]
    words = report_text(run(assessment={"model": "xsa"}, rules=rules), "assessment", "basis")
    assert "XSA was refitted every year" in words and "480 fits" in words
    assert "fig-perception" in words and "0.3 for the survey" in words
    assert "| Observation |" not in words and "lags and the retrospective" not in words


def test_tuning_says_when_it_found_nothing():
    searches = [{"rule": "constant_f", "search": {"f": span}} for span in ([0.1, 0.3], [2, 2.5])]
    results = run(rules=[{"rule": "constant_f", "f": 0}], tuning=searches)
    first, second = re.findall(r"^- constant_f.*", report_text(results, "performance"), re.M)
    assert results.tuning["confirmed"].tolist() == [True, False]
    assert "random numbers confirmed it" in first and "no winner" in second


def test_a_heat_maps_cells_are_its_rules_at_the_leaders_other_values():
    entry = {"rule": "ices", "max_change": [0.01, None], "btrigger": [5e3, 9e3, 2e4]}
    entry["ftarget"] = [0.1, 0.2, 0.3, 0.4]
    results = run(rules=[entry])
    [drawing] = StockReport(results).grid_figures()
    rules = results.performance.drop_duplicates("candidate").set_index("candidate")
    rules = rules.assign(catch=results.decision.set_index("candidate")["mean_catch"])[1:]
    passing = results.decision.query("verdict == 'precautionary'")["candidate"][1:]
    limited = rules["max_change"].notna()
    held = limited[rules.loc[passing, "catch"].idxmax()]
    expected = rules[limited == held].pivot(index="ftarget", columns="btrigger", values="catch")
    assert drawing.axes[1].collections[0].get_array().tolist() == expected.to_numpy().tolist()
    assert f"with max_change at {0.01 if held else 'none'}:" in plain(drawing.subject)


def test_a_grids_cell_is_its_own_rule_when_an_earlier_entry_has_it_too():
    grid = {"rule": "constant_f", "f": [0, 0.1, 0.2], "interval": [1, 2]}
    names = run(rules=[{"rule": "constant_f", "f": 0.1}, grid]).grids["candidate"]
    assert [names[0], plain(names[2])] == ["No fishing", "Constant F 0.1"]


def test_a_rules_shape_is_stored_by_its_corners():
    shapes = run(rules=[{"rule": "ices", "ftarget": 0.3, "btrigger": 10_000}]).rule_shapes
    corners = shapes[shapes["candidate"] != "No fishing"][["ssb", "fbar"]]
    assert corners.round(9).to_numpy().tolist() == [[0, 0], [10_000, 0.3], [16_000, 0.3]]


def test_the_basis_lists_the_errors_that_were_set_and_no_others():
    errors = {"implementation__cv": 0.1, "advice_error__sigma": 0.2, "simulation__lag": 1}
    words = report_text(run(simulation__tac=4500, **errors), "basis")
    assert "caught with lognormal error of CV 0.1" in words and "innovation sd 0.2 and" in words
    assert "4500 t, under every rule" in words and "Catches above or below" not in words
    words = report_text(run(), "basis")
    assert "caught exactly" in words and "Catches above or below" in words
    assert "| Advice error" not in words and "TAC until then" not in words


def test_a_misspelt_name_in_a_cell_gets_a_suggestion():
    report = StockReport(catchrule.check("north-sea-cod"))
    names = report._names
    assert fill("`{python} settings.forecast.trigger_ssb`", names) == "tac&#95;year"
    assert names["assessment"] is None and names["leading_rule"] is None
    for wrong, right in [
        ("settings.simulation.replicate", "replicates"),
        ("leading_rul", "leading_rule"),
        ("history.sssb.max()", "ssb"),
    ]:
        with pytest.raises(CatchruleError, match=f"mean '{right}'"):
            fill(f"`{{python}} {wrong}`", names)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "No assessment or error was simulated"),
        ({"observation__cv": 0.1}, "seen with error, and no model is refitted. A real"),
        ({"advice_error__sigma": 0.1}, "an error, and no model is refitted. The numbers at age"),
        ({"observation__bias": 0.1, "advice_error__sigma": 0.1}, "with error and the advised F"),
    ],
)
def test_the_shortcut_names_its_errors(changes, words):
    results = run(**{"observation__cv": 0} | changes)
    assert words in " ".join(report_text(results, "assessment").split())


@pytest.mark.parametrize(
    ("recruitment", "words"),
    [
        ({"model": "ricker"}, ["a Ricker curve", r"\times 10^{-", "fitted to 57", "is the mean,"]),
        ({"model": "constant", "bias_correct": False}, ["thousands, with $", "is the median"]),
        ({"model": "resample"}, ["57 past year classes, all being", "Any fall in recruitment"]),
        ({"model": "kernel", "shift": {"year": 3, "scale": 0.5}}, ["likelier", "From year 3 on"]),
    ],
)
def test_recruitment_is_described_as_it_was_simulated(recruitment, words):
    rules = [{"rule": "constant_f", "f": 0.1}]
    said = report_text(run("north-sea-cod", recruitment=recruitment, rules=rules), "basis")
    assert [part for part in words if part not in said] == []
    assert ("eq-recruitment" in said) == (recruitment["model"] in ("ricker", "constant"))


def test_a_fisherys_results_are_refused():
    with pytest.raises(InputError, match="not one stock's"):
        StockReport(catchrule.check("north-sea-roundfish"))


@pytest.mark.parametrize(
    "changes",
    [
        {"simulation__years": 1, "simulation__replicates": 1, "risk__statistic": "prob2"},
        {"rules": [{"rule": "constant_f", "f": 0}], "risk__horizon": "all"},
    ],
)
@pytest.mark.slow
def test_the_least_runs_still_give_a_report(changes):
    words = report_text(run(**changes))
    assert "Basis" in headings(words) and not re.search(r"\b(nan|inf)\b", words)


def test_an_index_stock_gets_quotas_and_no_claim_about_risk(tmp_path):
    index = "index,year,value\n" + "".join(f"S,{2003 + n},{v}\n" for n, v in enumerate("44455"))
    settings = "history: history.csv\nindices: indices.csv\nindex: {last_advice: 200}\n"
    settings += "rules: [{rule: two_over_three}]"
    words = report_text(stock_of(tmp_path, settings, history=HISTORY, indices=index))
    assert "a quota of 240 t for 2009" in words  # 5/4 of 200, held to +20%
    assert "| 240 | +20% | 1.25 | 250 | yes |" in words
    assert "No risk was evaluated" in words and "Precautionary" not in words
    assert headings(words) == ["Advice", "State of the stock", "Candidate rules", "Basis"]


def test_a_yearly_summary_gets_its_state_and_what_to_add(tmp_path):
    words = report_text(stock_of(tmp_path, "history: history.csv", history=HISTORY))
    assert headings(words) == ["Advice", "State of the stock"]
    assert "SSB in 2007 was 907 t" in words and "add data by age" in words


def test_commentary_on_a_section_without_data_is_not_lost(tmp_path):
    folder = shutil.copytree(find_stock("celtic-sea-cod"), tmp_path / "cod")
    (folder / "notes.md").write_text("# Robustness\nLeft for next year.")
    assert "Left for next year." in report_text(run(folder), "robustness")


@pytest.mark.slow
def test_a_real_assessment_shows_its_diagnostics(shared, tmp_path):
    from catchrule.cli import app

    source = shared / "data" / "cod-ns-2012"
    app(
        ["import", str(source), "--out", str(tmp_path / "cod"), "--fbar", "2-4"],
        standalone_mode=False,
    )
    results = catchrule.assess(tmp_path / "cod")
    words = report_text(results, "assessment")
    rho = results.mohns_rho.set_index("quantity").loc["recruitment", "rho"]
    assert "fig-residuals" in words and "not a working group's assessment" in words
    assert f"{rho:+.0%} for recruitment".replace("-", "−") in words


def test_the_basis_states_every_error_and_held_parameter():
    curve = {"model": "segmented", "b": "0.7 bloss", "level_years": 10, "level_cv": 0.3, "lag": 2}
    results = run(
        "north-sea-cod",
        recruitment=curve,
        process_error={"sigma": 0.13},
        observation={"recruits": "unseen"},
        simulation__start_correlation=0.5,
    )
    words = report_text(results, "basis")
    for stated in (
        "b is held at 0.7 Bloss",
        "Bloss is the lowest past SSB",
        "The last 10 year classes set the curve's height",
        "keeps its own throughout, with lognormal error of CV 0.3",
        "SSB of 2 years before",
        "a log sd of 0.13",
        "does not see them",
        "correlated by 0.5",
    ):
        assert stated in words
    assert "every replicate has the same" not in words


def test_the_basis_gives_each_curve_of_a_mixture():
    mixture = [{"model": "ricker", "weight": 1}, {"model": "segmented", "b": "blim", "weight": 3}]
    words = report_text(run("north-sea-cod", recruitment={"mixture": mixture}), "basis")
    assert "In 25% of replicates it follows a Ricker curve" in words
    assert re.search(r"In 75% of replicates it follows a segmented line.* = 69 840", words)
