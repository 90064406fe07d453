"""Process error, varying biology, the start, unseen recruits and other tables as the truth."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catchrule
from builders import AGES, trajectories, write_stock
from catchrule import InputError
from catchrule.conditioning.load import load_stock
from catchrule.simulation.futures import futures
from catchrule.simulation.streams import Draws

CLOSED = {"rule": "constant_f", "f": 0}
NUMBERS = [1000, 600, 300, 150, 100]


def write_history(folder, times=1.0, name="at_age.csv", **settings):
    """Ten years, in each of which maturity, M and weights have a value of their own."""
    rows = pd.concat([pd.DataFrame(AGES).assign(year=year) for year in range(2011, 2021)])
    drift = 1 + (rows["year"] - 2011) / 20
    rows = rows.assign(numbers=times * np.tile(NUMBERS, 10), f=0.4 * rows.pop("selectivity"))
    rows["maturity"] /= drift
    rows[["natural_mortality", "stock_weight"]] *= drift.to_numpy()[:, None]
    usual = {"at_age": "at_age.csv", "simulation": {"replicates": 50, "years": 8}}
    write_stock(folder, **usual | settings)
    text = (folder / "stock.yml").read_text().replace("ages: ages.csv\n", "")
    (folder / "stock.yml").write_text(text)
    rows.to_csv(folder / name, index=False)
    return rows


@pytest.mark.parametrize(("sigma", "of_age_3"), [(0.2, 0.2 * 2**0.5), ([0.3, 0.4, 0, 0], 0.5)])
def test_survival_error_has_a_median_of_1_and_adds_up_along_a_cohort(tmp_path, sigma, of_age_3):
    folder = write_stock(tmp_path, ages={"maturity": [0, 0, 1, 0, 0]})
    _, plain = trajectories(folder, CLOSED)
    changes = {"process_error.sigma": sigma, "simulation.replicates": 5000}
    _, noisy = trajectories(folder, CLOSED, changes)
    errors = np.log(noisy["ssb"][-1] / plain["ssb"][-1, 0])
    assert errors.std() == pytest.approx(of_age_3, rel=0.03) and abs(errors.mean()) < 0.015
    assert (noisy["recruitment"] == 1000).all()


def test_a_wrong_number_of_sigmas_is_refused(tmp_path):
    with pytest.raises(InputError, match="each of the 4 ages after the first, and not 2"):
        load_stock(write_stock(tmp_path), {"process_error.sigma": [0.1, 0.2]})


def test_maturity_m_and_weights_share_one_year_of_the_window(tmp_path):
    drawn = dict.fromkeys(("weights", "maturity", "natural_mortality"), "resample")
    rows = write_history(tmp_path, conditioning={"years": [2013, 2015], **drawn})
    schedule = next(futures(load_stock(tmp_path).model, Draws(1, 0, 60))).schedule
    names = ["stock_weight", "maturity", "natural_mortality"]
    found = np.array([getattr(schedule, name)[2] for name in names]).T.round(9)
    window = rows.query("age == 3 and 2013 <= year <= 2015")[names]
    assert_allclose(np.unique(found, axis=0), window)
    with pytest.raises(InputError, match="Choose from 2011 to 2020"):
        load_stock(tmp_path, {"conditioning.years": [2018, 2022]})


def test_errors_in_the_starting_numbers_can_be_correlated(tmp_path):
    start = {"start_cv": 0.3, "start_correlation": 0.6}
    folder = write_stock(tmp_path, ages={"numbers": NUMBERS}, simulation=start)
    model = load_stock(folder, {"reference_points.status_quo": 0.3}).model
    numbers = model.draw(Draws(1, 0, 5000)).numbers
    assert_allclose(np.corrcoef(np.log(numbers))[0], 0.6 ** np.arange(5), atol=0.04)
    assert_allclose(numbers.std(axis=1) / NUMBERS, 0.3, rtol=0.05)


@pytest.mark.parametrize(
    ("recruits", "first_felt"), [("seen", 5), ("unseen_at_first", 5), ("unseen", 6)]
)
def test_unseen_recruits_reach_the_advice_a_year_later(tmp_path, recruits, first_felt):
    folder = write_stock(tmp_path, observation={"recruits": recruits})
    rule, no_lag = {"rule": "constant_f", "f": 0.3}, {"simulation.lag": 0}
    _, usual = trajectories(folder, rule, no_lag)
    _, boom = trajectories(folder, rule, no_lag | {"recruitment.shift": {"year": 5, "scale": 3}})
    differs = ~np.isclose(boom["catch"][:, 0], usual["catch"][:, 0])
    assert differs.argmax() + 1 == first_felt


def test_another_assessment_can_be_the_truth(tmp_path):
    """Twice the fish give twice the results, and with twice the Blim the same risk."""
    other = {"at_age": "other.csv", "reference_points.blim": 5000}
    settings = {"recruitment": {"model": "constant"}, "reference_points": {"blim": 2500}}
    settings["scenarios"] = {"Other": other, "Our Blim": {"at_age": "other.csv"}}
    write_history(tmp_path, 2, "other.csv")
    write_history(tmp_path, **settings)
    results = catchrule.run(tmp_path, {"recruitment.sigma": 0.5})
    by_scenario = results.decision.query("not unfished").set_index("scenario")
    base, twice, ours = (by_scenario.loc[name] for name in ("base", "Other", "Our Blim"))
    assert twice["mean_ssb"] == pytest.approx(2 * base["mean_ssb"], rel=0.03)
    assert 0 < base["risk"] == pytest.approx(twice["risk"], abs=0.05)
    assert ours["risk"] < base["risk"] / 2
    assert "other.csv" in results.record["inputs"]


def test_another_assessment_must_have_the_same_ages_and_start(tmp_path):
    rows = write_history(tmp_path, scenarios={"Other": {"at_age": "other.csv"}})
    for fewer, message in (("age < 5", "ages 1 to 4"), ("year < 2020", "start in 2020")):
        rows.query(fewer).to_csv(tmp_path / "other.csv", index=False)
        with pytest.raises(InputError, match=f"scenarios: Other: .*{message}"):
            load_stock(tmp_path)
