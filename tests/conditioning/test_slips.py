"""What people get wrong when they edit a stock or fishery, and the warning that names it."""

import shutil

import pandas as pd
import pytest
import yaml

import catchrule
import made_up_stock as made_up
from catchrule.conditioning.fishery import load_fishery
from catchrule.conditioning.load import load_stock
from catchrule.errors import InputError
from catchrule.project import SHIPPED, shipped_stocks

COD = SHIPPED / "stocks/north-sea-cod"
FISHERY = SHIPPED / "stocks/north-sea-roundfish"
SOUND = {"at_age": "at_age.csv", "history": "history.csv", "fbar_ages": [3, 5]}
SOUND |= {"reference_points": {"blim": 15000}, "recruitment": {"model": "constant"}}


def added(loaded, sound):
    return " ".join(str(note) for note in loaded.warnings if note not in sound.warnings)


def changed(folder, file, rows, column, change):
    table = pd.read_csv(folder / file)
    where = table.eval(rows) if rows else table.index
    table[column] = table[column].astype(object)
    table.loc[where, column] = table.loc[where, column].map(change)
    table.to_csv(folder / file, index=False)


def by(factor):
    return lambda value: value * factor


@pytest.fixture
def stock(tmp_path):
    made_up.at_age().to_csv(tmp_path / "at_age.csv")
    made_up.catch(made_up.at_age()).to_frame("catch").to_csv(tmp_path / "history.csv")
    (tmp_path / "stock.yml").write_text(yaml.safe_dump(SOUND))
    return tmp_path


@pytest.fixture(scope="module")
def cod():
    return load_stock(COD)


def test_no_shipped_stock_has_a_slip(roundfish):
    others = [
        shipped_stocks()[name] for name in ("celtic-sea-cod", "northern-hake", "icelandic-cod")
    ]
    notes = [note for each in (roundfish, *map(load_stock, others)) for note in each.warnings]
    assert not [note for note in notes if note.code.startswith(("odd", "stray", "stated", "mis"))]


@pytest.mark.parametrize(
    ("rows", "column", "change", "words"),
    [
        ("", "numbers", by(1000), "at_age.csv: numbers, f and M imply 1,000 times"),
        ("", "numbers", by(1e-3), "imply 1/1,000 of the catch_numbers"),
        ("year == 2019", "numbers", by(1000), "line 117, year 2019, age 2: numbers"),
        ("year == 2019 and age == 1", "numbers", by(1000), "line 116, year 2019, age 1: numbers"),
        ("age == 1", "stock_weight", by(1000), "line 2, year 2000, age 1: stock_weight 300 is"),
        ("age == 6", "catch_weight", by(1000), "line 7, year 2000, age 6: catch_weight 1980 is"),
        ("year == 2018 and age == 3", "stock_weight", by(1000), "year 2018, age 3: stock_weight"),
        ("year == 2019", "year", lambda _: 2091, "line 116, age 1: year 2091 is 73 years from"),
        ("year == 2019 and age == 4", "year", lambda _: 2091, "line 119, age 4: year 2091"),
        ("year == 2005 and age == 4", "year", lambda _: 1905, "line 35, age 4: year 1905"),
        ("year > 2014 and age == 6", "numbers", lambda _: None, "leaves out the catches of 2015-"),
        ("year == 2019", "catch_numbers", by(1000), "1,000 times the stated catch in 2019"),
    ],
)
def test_a_slip_by_year_and_age_is_named(stock, rows, column, change, words):
    changed(stock, "at_age.csv", rows, column, change)
    assert words in " ".join(map(str, load_stock(stock).warnings))


def test_a_sound_stock_has_no_warning(stock):
    assert not load_stock(stock).warnings


def test_a_year_that_is_copied_by_hand_is_named(stock):
    table = made_up.at_age()
    pd.concat([table, table.loc[[2019]].rename({2019: 2020})]).to_csv(stock / "at_age.csv")
    assert "numbers in 2020 only repeats 2019" in " ".join(catchrule.check(stock).warnings)


def test_a_refusal_names_the_slip_behind_it(stock):
    changed(stock, "at_age.csv", "year == 2019", "year", lambda _: 2091)
    with pytest.raises(InputError, match=r"(?s)first_year.*year 2091 is 73 years"):
        load_stock(stock, {"simulation.first_year": 2020})


@pytest.mark.parametrize(
    ("file", "rows", "column", "change", "words"),
    [
        ("ages.csv", "", "numbers", by(1000), "ages.csv: numbers give an SSB of"),
        ("ages.csv", "", "numbers", by(1e-3), "ages.csv: numbers give an SSB of"),
        ("ages.csv", "age == 2", "numbers", by(1000), "age 2"),
        ("ages.csv", "age == 1", "catch_weight", by(1000), "line 2, age 1: catch_weight"),
        ("history.csv", "year == 2019", "year", lambda _: 2091, "line 58: year 2091"),
        ("history.csv", "year == 2020", "catch", by(1e-3), "line 59, year 2020: catch"),
    ],
)
def test_a_slip_in_a_summary_is_named(tmp_path, cod, file, rows, column, change, words):
    folder = shutil.copytree(COD, tmp_path / "cod")
    changed(folder, file, rows, column, change)
    assert words in added(load_stock(folder), cod)


def rule(**entry):
    return {"rules": [{"rule": "ices"} | entry]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (rule(btrigger=[98, 150]), "stock.yml: rules (ices): btrigger is 98 t"),
        (rule(max_tac=60), "max_tac is 60 t"),
        (rule(rule="constant_catch", catch=4e7), "not kg"),
        (rule(max_increase=20), "max_increase is 20, which means 2000%"),
        ({"tuning": [{"rule": "ices", "search": {"btrigger": [70, 200]}}]}, "tuning (ices)"),
        ({"simulation.tac": 16}, "stock.yml: simulation.tac is 16 t"),
        ({"forecast.catch": [10]}, "forecast.catch is 10 t"),
        ({"reference_points.btrigger": 98}, "reference_points.btrigger is 98 t"),
        ({"risk.threshold": 0.95}, "risk.threshold is 0.95"),
        ({"recruitment.scale": 70}, "recruitment.scale is 70"),
        ({"scenarios": {"Low": {"recruitment.scale": 70}}}, "scenarios.Low.recruitment.scale"),
        ({"recruitment": {"model": "constant", "mean": 3e8}}, "Both are in thousands"),
        ({"simulation.first_year": 2091}, "simulation.first_year is 2091"),
    ],
)
def test_a_setting_of_the_wrong_size_is_named(cod, changes, words):
    assert words in added(load_stock(COD, {"scenarios": None} | changes), cod)


def test_settings_that_may_be_meant_pass(cod):
    changes = rule(btrigger=[0, 30_000, 600_000], min_tac=2000, max_increase=1)
    changes |= {"risk.threshold": 0.5, "simulation.tac": 0, "recruitment.scale": 2}
    assert not added(load_stock(COD, changes), cod)


def test_percentages_and_any_letter_case_mean_the_same():
    def loaded(share, words):
        first, second, third, fourth = words.split()
        changes = rule(rule=first, max_change=share, max_increase=share, below_blim=second)
        changes |= {"recruitment": {"model": third, "scale": share, "autocorrelation": fourth}}
        changes |= {"risk.threshold": share, "observation.cv": share, "scenarios": None}
        stock = load_stock(COD, changes)
        return stock.settings.model_dump(exclude={"rules"}), stock.candidates

    assert loaded("57%", "ICES Close Constant FITTED") == loaded(0.57, "ices close constant fitted")


@pytest.mark.parametrize("changes", [rule(ftarget="30%"), {"reference_points.blim": "20%"}])
def test_an_f_or_a_biomass_is_never_a_percentage(changes):
    with pytest.raises(InputError, match="valid number"):
        load_stock(COD, changes)


@pytest.fixture(scope="module")
def roundfish():
    return load_fishery(FISHERY)


def test_a_fisherys_slips_are_each_named_once(tmp_path, roundfish):
    folder = shutil.copytree(FISHERY, tmp_path / "fishery")
    changed(folder, "prices.csv", "", "price", by(1e-3))
    changed(folder, "prices.csv", "price == 1.6", "price", by(1e-3))
    changed(folder, "effort.csv", "index == 2", "fleet", lambda _: "Whitfish trawl")
    changes = {"fleets.Seine.mesh": 11, "risk.threshold": 0.95}
    changes |= {"measures": {"Big": {"mesh": {"size": 18, "fleets": "Beam trawl"}}}}
    changes |= {"stocks.cod.rule": {"rule": "ices", "btrigger": 98}}
    said = added(load_fishery(folder, changes), roundfish)
    for words in (
        "fishery.yml: fleets.Seine.mesh is 11 mm",
        "measures.Big.mesh.1.size is 18 mm",
        "risk.threshold is 0.95",
        "fishery.yml: stocks.cod.rule (ices): btrigger is 98 t",
        "prices.csv: price is at most 3.2",
        "prices.csv, line 5: price 0.0016",
        "effort.csv, line 4: fleet 'Whitfish trawl'",
    ):
        assert said.count(words) == 1, words


def test_a_summary_given_other_fbar_ages_is_pointed_out():
    codes = [
        {note.code for note in load_stock(COD, {"fbar_ages": ages}).warnings}
        for ages in ([2, 4], [1, 2])
    ]
    assert ["other-fbar-ages" in each for each in codes] == [False, True]
