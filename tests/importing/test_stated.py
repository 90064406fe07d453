"""An import against what its source states."""

import numpy as np
import pandas as pd
import pytest

import catchrule
import made_up_stock as made_up
from catchrule.conditioning.load import load_stock
from catchrule.importing.checks import check
from catchrule.inputs import stated
from catchrule.inputs.dataset import Dataset
from catchrule.inputs.history import summarise

TABLE = made_up.at_age()
OWN = summarise(TABLE, (3, 5))[["ssb", "fbar", "catch"]]


@pytest.fixture
def imported(shared, tmp_path):
    """Gives the Checks as one text."""

    def run(source, **options):
        (done,) = catchrule.import_stock(shared / source, tmp_path, **options)
        return " ".join(n for n in done.notes if n.startswith("Check")).replace("\xa0", " ")

    return run


def doubts(yearly, table=TABLE):
    data = Dataset(at_age=table, yearly=yearly, fbar_ages=(3, 5))
    return " ".join(map(str, stated.doubts(data, stated.differences(data), "history.csv", False)))


@pytest.mark.parametrize("name", OWN)
def test_over_two_per_cent_is_a_check(name):
    assert not doubts(OWN.assign(**{name: OWN[name] * 1.015}))
    assert "97% of the stated" in doubts(OWN.assign(**{name: OWN[name] * 1.03}))


def test_rounding_and_a_models_own_catch_are_no_difference():
    assert not doubts(OWN.round({"ssb": -3, "fbar": 2, "catch": -3}))
    assert not doubts(OWN, TABLE.assign(catch_numbers=TABLE.catch_numbers * 0.9))


@pytest.mark.parametrize(
    ("yearly", "cause"),
    [
        (OWN.assign(ssb=OWN.ssb / 2), "Half the maturity would give it"),
        (OWN.assign(fbar=summarise(TABLE, (2, 4)).fbar), "mean F of ages 2-4"),
        (OWN.assign(ssb=OWN.ssb.mask(OWN.index == 2019, 1e4)), "The other years agree"),
        (OWN.assign(ssb=OWN.ssb / 1000), "Check the units"),
    ],
)
def test_the_likely_cause_is_named(yearly, cause):
    assert cause in doubts(yearly)


@pytest.mark.parametrize("summary", [False, True])
@pytest.mark.slow
def test_the_stated_ssb_survives_in_the_folder(imported, tmp_path, summary):
    words = "144% of the stated SSB in 2020"
    said = imported("faults/stated-ssb-dropped/in", summary=summary)
    assert words in said and "m_before_spawning of 0.67" in said and "females" in said
    results = catchrule.check(tmp_path)
    assert words in " ".join(results.warnings)
    last = results.history.iloc[-1]
    assert (round(last.ssb), round(last.stated_ssb)) == (23_233, 16_136)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("data/csv-cod-gulf-of-maine", "11 879 t against 9903 t"),
        ("data/csv-cod-e-baltic", "typically 206% of it"),
        ("faults/catch-far-above-landings/in", "500% of the stated landings"),
    ],
)
def test_a_difference_is_a_check(imported, source, words):
    assert words in imported(source)


def test_shares_are_scaled_to_the_stated_catch(imported, tmp_path):
    assert "they are shares" in imported("faults/catch-at-age-as-shares/in")
    stock = load_stock(tmp_path)
    assert round(stock.history.catch[2020]) == 2873
    assert [note.code for note in stock.warnings] == ["proxy-blim"]


@pytest.mark.parametrize(("whole", "grams", "total_by"), [(100, 1, 1), (1, 1000, 1), (1, 1, 1e-3)])
def test_shares_come_out_right_in_any_units(whole, grams, total_by):
    caught = TABLE.catch_numbers
    given = TABLE.assign(catch_numbers=whole * caught / caught.groupby("year").transform("sum"))
    given[["catch_weight", "stock_weight"]] *= grams
    dataset = Dataset(at_age=given, yearly=OWN[["catch"]] * total_by)
    check(dataset)
    pd.testing.assert_frame_equal(dataset.at_age, TABLE)
    np.testing.assert_allclose(dataset.yearly.catch, OWN.catch)


def test_whams_n_and_f_are_kept(imported, tmp_path):
    """Its spawning time is in no table, but only 1 June gives the stated SSB."""
    assert "stated SSB in 2016" not in imported("data/wham-snema-yt-taf")
    stock = load_stock(tmp_path)
    assert not stock.fit_is_history
    assert stock.history.ssb[2016] == pytest.approx(771.08, rel=0.001)


@pytest.mark.parametrize(
    ("source", "year", "ssb"),
    [
        ("faults/numbers-in-millions-without-m/in", 2020, 22_533),
        ("data/csv-cod-nafo-3ps", 2021, 31_700),
    ],
)
def test_millions_are_found_without_m(imported, tmp_path, source, year, ssb):
    assert "numbers multiplied by 1,000" in imported(source)
    table = pd.read_csv(tmp_path / "at_age.csv")
    table.assign(natural_mortality=0.2).to_csv(tmp_path / "at_age.csv", index=False)
    assert load_stock(tmp_path).history.ssb[year] == pytest.approx(ssb, rel=0.005)


def test_millions_are_found_without_catch_numbers():
    table = TABLE.drop(columns="catch_numbers")
    dataset = Dataset(at_age=table.assign(numbers=table.numbers / 1000), yearly=OWN[["catch"]])
    check(dataset)
    pd.testing.assert_frame_equal(dataset.at_age, table)


def test_a_lowered_plus_group_loses_no_year(imported, tmp_path):
    said = imported("faults/plus-group-lowered-in-later-years/in", fbar="2-4")
    stock = load_stock(tmp_path)
    assert "in 2015-2020 the numbers end at age 5" in said
    assert (round(stock.history.ssb[2020]), stock.model.simulation.first_year) == (18_381, 2021)


@pytest.mark.parametrize("years", [[2020], [2020, 2021, 2022]])
def test_last_years_that_copy_the_one_before_are_left_out(years):
    def padded(table):
        return pd.concat([table, *(table.loc[[2019]].rename({2019: year}) for year in years)])

    dataset = Dataset(at_age=padded(TABLE), yearly=padded(OWN))
    summary = Dataset(yearly=padded(OWN))
    for each in (dataset, summary):
        check(each)
        pd.testing.assert_frame_equal(each.yearly, OWN)
        assert "placeholder" in [note.code for note in each.notes]
    pd.testing.assert_frame_equal(dataset.at_age, TABLE)


def test_numbers_of_their_own_outlast_a_copied_catch():
    table = TABLE.copy()
    table.loc[2019, ["f", "catch_numbers"]] = table.loc[2018, ["f", "catch_numbers"]].to_numpy()
    dataset = Dataset(at_age=table)
    check(dataset)
    last = dataset.at_age.loc[2019]
    assert last.numbers.equals(TABLE.numbers[2019]) and last.f.isna().all()


def test_many_years_are_not_taken_for_a_forecast_in_silence():
    caught = TABLE.catch_numbers.where(TABLE.index.get_level_values("year") < 2014)
    dataset = Dataset(at_age=TABLE.assign(catch_numbers=caught))
    check(dataset)
    assert "long-projection" in [note.code for note in dataset.notes]
