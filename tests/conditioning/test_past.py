"""How a stock's tables by year become its start, its fleet and its first advice."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catchrule
import made_up_stock
from builders import write_stock
from catchrule import InputError
from catchrule.conditioning.load import load_stock


def assessed_stock(folder, table=None, **settings):
    unset = dict.fromkeys(("recruitment", "simulation", "reference_points"))
    write_stock(folder, at_age="at_age.csv", **unset | settings)
    (made_up_stock.at_age() if table is None else table).to_csv(folder / "at_age.csv")
    return load_stock(folder, {"ages": None})


def test_a_scenario_can_scale_the_default_recruitment(tmp_path):
    stock = assessed_stock(tmp_path, scenarios={"low": {"recruitment.scale": 0.7}})
    base, low = (model.recruitment for model in stock.models.values())
    assert low.curve.a == pytest.approx(0.7 * base.curve.a)
    assert low.autocorrelation == base.autocorrelation != 0


@pytest.mark.parametrize("left_out", ["landings", "discards"])
def test_landings_or_discards_alone_split_the_catch_as_both_do(tmp_path, left_out):
    table = made_up_stock.at_age()
    for part, share, size in (("landings", 0.6, 1.2), ("discards", 0.4, 0.7)):
        table[f"{part}_numbers"] = share * table["catch_numbers"]
        table[f"{part}_weight"] = size * table["catch_weight"]
    table = table.drop(columns=[f"{left_out}_numbers", f"{left_out}_weight"])
    schedule = assessed_stock(tmp_path, table).model.schedule
    assert_allclose(schedule.landed_weight / schedule.catch_weight, 0.6 * 1.2)


def test_stock_weights_never_stand_in_for_catch_weights_unannounced(tmp_path):
    table = made_up_stock.at_age()
    with pytest.raises(InputError, match="there is landings_weight but no catch_weight"):
        assessed_stock(tmp_path, table.rename(columns={"catch_weight": "landings_weight"}))
    stock = assessed_stock(tmp_path, table.drop(columns="catch_weight"))
    assert any("stock weights stand in" in warning.text for warning in stock.warnings)


def with_history(folder, changes=None, **columns):
    ages = {"age": [3, 4, 5, 6, 7], "numbers": [900, 600, 300, 100, 50]}
    write_stock(folder, ages, fbar_ages=[4, 6], history="history.csv", simulation=None)
    pd.DataFrame(columns).to_csv(folder / "history.csv", index=False)
    return load_stock(folder, {"reference_points.status_quo": 0.4} | (changes or {}))


def test_a_missing_year_does_not_shift_the_parents_of_coming_recruits(tmp_path):
    stock = with_history(tmp_path, year=[2017, 2018, 2020], ssb=[100, 200, 400], fbar=0.4)
    assert_allclose(stock.model.past.ssb[-3:], [200, 300, 400])


def test_without_f_the_last_catch_ends_the_past(tmp_path):
    stock = with_history(tmp_path, year=[2019, 2020, 2021], ssb=[1, 2, 3], catch=[5, 6, None])
    assert (stock.model.simulation.first_year, stock.model.past.ssb[-1]) == (2021, 2)


def test_bycatch_is_in_the_total_and_not_in_the_fleets_last_catch(tmp_path):
    stock = with_history(tmp_path, year=[2020], fbar=0.4, landings=700, discards=200, bycatch=100)
    assert (stock.history.loc[2020, "catch"], stock.model.past.catch) == (1000, 900)


@pytest.mark.parametrize(("tac", "told"), [(None, True), (800, False)])
def test_a_tac_for_year_one_is_not_passed_over_in_silence(tmp_path, tac, told):
    years = {"year": [2020, 2021], "fbar": [0.4, None], "tac": [900, 800]}
    stock = with_history(tmp_path, {"simulation.tac": tac}, **years)
    assert any("for 2021, but that year" in warning.text for warning in stock.warnings) == told


def test_a_plus_group_cannot_swallow_the_recruits(tmp_path):
    with pytest.raises(InputError, match="plus_group must be above the youngest age"):
        assessed_stock(tmp_path, plus_group=1, fbar_ages=[1, 1])


def test_a_refit_is_not_filed_beside_verdicts_from_the_stocks_own_numbers(tmp_path):
    folder, table = tmp_path / "s", made_up_stock.at_age()
    assessed_stock(folder, recruitment={"model": "constant", "mean": 50_000})
    survey = table["numbers"].rename("value").reset_index().assign(index="S", start=0, end=0)
    survey.query("age < 6").to_csv(folder / "indices.csv", index=False)
    changes = {"ages": None, "indices": "indices.csv", "simulation.replicates": 2}
    catchrule.run(folder, changes, out=tmp_path / "out")
    catchrule.assess(folder, changes, out=tmp_path / "out")
    written = {path.stem for path in (tmp_path / "out/s/tables").iterdir()}
    assert "assessment" in written and "decision" not in written


def test_a_scenario_may_doom_an_assessed_stock(tmp_path):
    assessed_stock(tmp_path, scenarios={"failure": {"recruitment.scale": 0.01}})
    decision = catchrule.run(tmp_path, {"ages": None, "simulation.replicates": 2}).decision
    assert decision.query("unfished").set_index("scenario")["risk"]["failure"] == 1


def test_mature_fish_of_age_0_count_in_no_ssb(shared, tmp_path):
    [made] = catchrule.import_stock(shared / "faults/mature-age-0/in", tmp_path, fbar="1-2")
    steady = {"rules": [{"rule": "constant_f", "f": "status_quo", "control": "effort"}]}
    results = catchrule.run(made.folder, steady | {"advice_error": None, "scan": None})
    blim = results.reference_points.set_index("name").loc["blim", "value"]
    assert blim == pytest.approx(1705, abs=1) and "past SSB 56% lower" in results.warnings[0]
    assert results.decision["mean_catch"][1] == pytest.approx(results.history["catch"].mean(), 0.15)
    autumn_spawner = catchrule.check(made.folder, {"recruitment.lag": 1, "scan": None})
    assert autumn_spawner.history["ssb"].min() == pytest.approx(3907, abs=1)
