"""A scenario's recruitment differs from the base's in what it says, and in nothing else."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from builders import trajectories
from catchrule import InputError
from catchrule.conditioning.load import load_stock
from catchrule.mixed.system import StockDraws
from catchrule.project import find_stock

WHOLE = {"model": "segmented", "a": 1.0, "b": 110_000, "sigma": 0.5}
HALF = {"ages": "half.csv", "history": "half-history.csv", "reference_points.blim": 53_648.5}


@pytest.fixture
def saithe(tmp_path):
    """With another assessment beside it, at half the scale."""
    folder = shutil.copytree(find_stock("north-sea-saithe"), tmp_path / "saithe")
    ages = pd.read_csv(folder / "ages.csv")
    ages.assign(numbers=ages["numbers"] / 2).to_csv(folder / "half.csv", index=False)
    history = pd.read_csv(folder / "history.csv")
    history[["ssb", "recruitment"]] /= 2
    history.to_csv(folder / "half-history.csv", index=False)
    return folder


def both(folder, changes, **base):
    given = yaml.safe_load((folder / "stock.yml").read_text())
    (folder / "stock.yml").write_text(yaml.safe_dump(given | base | {"scenarios": {"x": changes}}))
    stock = load_stock(folder)
    return stock, stock.models["x"]


def codes(stock):
    return {note.code for note in stock.warnings}


@pytest.mark.parametrize(
    "changes",
    [
        {"recruitment.a": 1.0, "recruitment.b": "blim"},
        {"recruitment.a": 1.0, "recruitment.b": 90_000, "recruitment.lag": 4},
        {"recruitment.a": 1.0, "recruitment.b": 90_000, "recruitment.years": [1990, 2020]},
        HALF | {"recruitment.a": 1.0, "recruitment.b": 50_000},
    ],
)
def test_sigma_stays_when_nothing_is_left_to_fit(saithe, changes):
    _, model = both(saithe, changes, recruitment=WHOLE)
    assert model.recruitment.sigma == 0.5


def test_a_whole_curve_at_a_reference_point_is_fitted_anew(saithe):
    years = {"recruitment.years": [1990, 2020]}
    _, found = both(saithe, years, recruitment=WHOLE | {"b": "blim"})
    _, free = both(saithe, years, recruitment={"model": "segmented", "b": "blim"})
    assert found.recruitment.sigma == free.recruitment.sigma > 0.3
    assert found.recruitment.curve.parameters == free.recruitment.curve.parameters


def test_other_tables_refit_a_given_mixture_and_move_bpa_with_blim(saithe):
    members = [WHOLE | {"b": "bpa", "weight": 1}, {"model": "constant", "mean": 1e5, "weight": 1}]
    _, halved = both(saithe, HALF, recruitment={"mixture": members, "sigma": 0.5})
    free = [{key: own[key] for key in own.keys() - {"a", "mean", "sigma"}} for own in members]
    stock, _ = both(saithe, HALF, recruitment={"mixture": free})
    ssb = np.array([50_000.0, 130_000.0, 400_000.0])
    expected = stock.model.recruitment.curve(ssb) / 2
    assert halved.recruitment.curve(ssb / 2) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"recruitment.model": "resample"}, "scenario-drops-level"),
        ({"recruitment": {"model": "constant", "mean": 9e4}}, "scenario-without-noise"),
        ({"ages": "half.csv"}, "scenario-with-base-history"),
    ],
)
def test_what_a_scenario_did_not_ask_for_is_pointed_out(saithe, changes, code):
    assert code not in codes(both(saithe, HALF)[0])
    assert code in codes(both(saithe, changes)[0])


def test_a_scenarios_lag_leaves_ssb_on_the_scale_of_blim(tmp_path):
    folder = shutil.copytree(find_stock("north-sea-whiting"), tmp_path / "whiting")
    ages = pd.read_csv(folder / "ages.csv")
    ages.loc[0, "maturity"] = 0.3
    ages.to_csv(folder / "ages.csv", index=False)
    stock, model = both(folder, {"recruitment.lag": 1})
    assert model.schedule.maturity[0] == stock.model.schedule.maturity[0] == 0
    assert model.past.ssb == pytest.approx(stock.model.past.ssb)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"recruitment": {"model": "ricker", "a": 2, "pessimistic": True}}, "which `a` holds"),
        ({"recruitment": {"mixture": [WHOLE, {"model": "ricker"}]}}, "Give each a weight"),
        ({"conditioning.years": [1980, 1985]}, "no years to choose from"),
    ],
)
def test_settings_that_would_do_nothing_or_the_opposite_are_refused(saithe, changes, message):
    with pytest.raises(InputError, match=message):
        load_stock(saithe, changes)


@pytest.mark.parametrize("recruits", ["unseen", "unseen_at_first"])
def test_the_first_tac_knows_nothing_of_unseen_recruits(saithe, recruits):
    exact = {"simulation.start_cv": 0, "advice_error.sigma": 0, "process_error.sigma": 0}
    exact |= {"conditioning.cv_scale": 0, "simulation.replicates": 20, "simulation.years": 12}
    _, run = trajectories(saithe, {"rule": "ices"}, exact | {"observation.recruits": recruits})
    assert run["recruitment"][0].std() > 1000
    assert run["tac"][1] == pytest.approx(run["tac"][1, 0])


def test_a_fisherys_stocks_choose_their_curves_apart():
    first, second = (StockDraws(1, 0, 2000, blend=b).share_out([1, 3]) for b in [(1,), (0, 1)])
    assert second[0].mean() == pytest.approx(0.25, abs=0.03)
    assert abs(np.corrcoef(first[0], second[0])[0, 1]) < 0.07
