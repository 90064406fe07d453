import re

import pandas as pd
import pytest

import catchrule
from builders import write_stock
from catchrule import InputError
from catchrule.conditioning.load import load_stock


@pytest.mark.parametrize(
    ("ages", "message"),
    [
        ({"catch_weight": [1, -0.5, 1, 1, 1]}, "ages.csv, line 3, age 2: catch_weight -0.5 is neg"),
        ({"catch_weight": [1, -1, 1, 1, 1]}, "line 3, age 2: catch_weight is missing"),
        ({"maturity": [0, 30, 80, 100, 100]}, "line 3, age 2: maturity 30 is above 1. Give a frac"),
        ({"age": [1, 2, 4, 5, 6]}, "ages.csv: age 3 is missing"),
        ({"age": [1, 2, 2, 3, 4]}, "line 4: age 2 comes a second time"),
        ({"age": [1, 2, 3, 4, 4.5]}, "not a whole number"),
        ({"numbers": [5, 4, None, 2, 1]}, "numbers is missing at age 3"),
        ({"maturity": [0] * 5}, "no age is both mature"),
        ({"selectivity": [1, 0, 0, 0, 1]}, "selectivity is zero at all of fbar_ages"),
        ({"natural_mortality": [0] * 5}, "never die"),
    ],
)
def test_a_bad_table_names_the_row_and_the_remedy(tmp_path, ages, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_stock(write_stock(tmp_path, ages))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"simulaton.years": 5}, "unknown key 'simulaton'. Did you mean 'simulation'?"),
        ({"simulation.replicate": 5}, "simulation: unknown key 'replicate'. Did you mean"),
        ({"simulation.years": "ten"}, "simulation.years: should be a valid integer"),
        ({"simulation.years": True}, "not true or false"),
        ({"risk.extinction_level": True}, "extinction_level: expected a number, not true or false"),
        ({"simulation.years": 10**6}, "less than or equal to 1000"),
        ({"simulation.replicates": 10**6, "simulation.years": 99}, "the limit is 20,000,000"),
        ({"simulation.start": "asessed"}, "Did you mean 'assessed'?"),
        ({"simulation.start": {"f": 1}}, "unknown key 'f'"),
        ({"simulation.start": "assessed"}, "needs numbers at age"),
        ({"observation.cv": 30}, "observation.cv: should be less than or equal to 3"),
        ({"observation": 0.3}, "observation: should be keys and values"),
        ({"format": 2}, "upgrade catchrule"),
        ({"fbar_ages": [4, 2]}, "give the lower one first"),
        ({"fbar_ages": [2, 9]}, "outside the stock's ages"),
        ({"fbar_ages": None}, "fbar_ages: add the ages"),
        ({"ages": "age.csv"}, "Did you mean 'ages.csv'?"),
        ({"ages": "../ages.csv"}, "outside the stock folder"),
        ({"ages": None}, "name the stock's data"),
        ({"recruitment.a": 2}, "'a' has no meaning for the constant model"),
        ({"recruitment.model": "ricker"}, "needs 5 past year classes"),
        ({"recruitment": {"model": "ricker", "a": 1e-3, "b": 1}}, "cannot replace itself"),
        ({"recruitment.shift": {"year": 2040, "scale": 1}}, "2040 is not simulated"),
        ({"risk.recovery_level": "blm"}, "Did you mean 'blim'?"),
        ({"scenarios": {"x": {"risk.threshold": 0.5}}}, "cannot change 'risk.threshold'"),
        ({"scenarios": {"x": {"observation": {"bais": 1}}}}, "scenarios: x: observation: unknown"),
        (
            {
                "recruitment": {"model": "segmented", "a": 1, "b": 1000},
                "scenarios": {"x": {"recruitment.scale": 0.3}},
            },
            "scenarios: x: simulation.start: the stock cannot persist at F 0.5",
        ),
        ({"rules": [{"rule": "ices", "name": ["a", "b"]}]}, "give one name"),
        ({"rules.0.f": 1}, "rules is a list"),
    ],
)
def test_a_bad_setting_names_the_key_and_the_remedy(tmp_path, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_stock(write_stock(tmp_path), changes)


def test_landing_more_than_is_caught_is_doubted(tmp_path):
    stock = load_stock(write_stock(tmp_path, {"landings_weight": [9] * 5}))
    assert "more would be landed than caught" in " ".join(map(str, stock.warnings))


@pytest.mark.parametrize(("ages", "warned"), [([2, 4], True), ([2, 3], False)])
def test_guessed_fbar_ages_are_doubted_until_they_are_changed(tmp_path, ages, warned):
    stock = load_stock(write_stock(tmp_path, guessed_fbar_ages=[2, 4], fbar_ages=ages))
    assert ("Fbar ages were guessed" in " ".join(map(str, stock.warnings))) == warned


def test_an_msy_at_fcrash_is_labelled_so():
    bases = [load_stock(f"north-sea-{fish}").points.bases["msy"] for fish in ("haddock", "cod")]
    assert ["brink of collapse" in basis for basis in bases] == [True, False]


def test_the_unfished_run_comes_first_and_only_once(tmp_path):
    for fs in ([0.2], [0.2, 0]):
        stock = load_stock(write_stock(tmp_path, rules=[{"rule": "constant_f", "f": fs}]))
        assert [candidate.rule.f for candidate in stock.candidates] == [0, 0.2]


def test_the_barest_stock_runs_and_says_what_was_assumed(tmp_path):
    folder = write_stock(tmp_path, reference_points=None, rules=None, simulation=None)
    results = catchrule.run(folder)
    points = results.reference_points.set_index("name")
    assert points.loc["blim", "basis"].startswith("proxy")
    assert points.loc["blim", "value"] == 0.2 * points.loc["unfished_ssb", "value"]
    assert points.loc["fcrash", "basis"].startswith("does not exist")
    assert pd.isna(points.loc["fcrash", "value"])
    assert "No Blim was supplied" in " ".join(results.warnings)
    assert "simulation.start is not set" in " ".join(results.warnings)
    assert {"ices", "constant_f", "constant_catch"} == set(results.decision["rule"])


@pytest.mark.parametrize(("blim", "doubted"), [(50, True), (1500, False), (9000, True)])
def test_a_blim_that_does_not_fit_the_history_is_doubted(tmp_path, blim, doubted):
    folder = write_stock(tmp_path, history="history.csv", reference_points={"blim": blim})
    past = pd.DataFrame({"year": range(2000, 2010), "ssb": range(1000, 6000, 500)})
    past.to_csv(folder / "history.csv", index=False)
    assert ("implausible" in " ".join(map(str, load_stock(folder).warnings))) == doubted


def test_a_stock_saved_in_a_continental_spreadsheet_reads_alike(tmp_path):
    clean = catchrule.run(folder := write_stock(tmp_path, name="Þorskur")).performance
    table = (folder / "ages.csv").read_text().replace(",", ";").replace(".", ",").upper()
    (folder / "ages.csv").write_text("By age\n\n" + table, encoding="utf-16", newline="\r\n")
    settings = (folder / "stock.yml").read_text(encoding="utf-8")
    (folder / "stock.yml").write_text(settings, encoding="utf-8-sig", newline="\r\n")
    assert catchrule.run(folder).performance.equals(clean)


def test_rules_that_differ_only_in_suspension_are_both_kept(tmp_path):
    rule = {"rule": "ices", "max_change": 0.1, "name": "A"}
    stock = load_stock(write_stock(tmp_path, rules=[rule, rule | {"suspend_below": None}, rule]))
    assert [candidate.name for candidate in stock.candidates] == ["No fishing", "A", "A (2)"]


def test_a_scale_on_the_recent_level_is_pointed_out_unless_it_is_a_scenario():
    cut = {"recruitment.scale": 0.41}
    for changes, warned in ((cut, True), ({"scenarios": {"Poor": cut}}, False)):
        codes = [note.code for note in load_stock("north-sea-cod", changes).warnings]
        assert ("recruitment-cut-twice" in codes) is warned
