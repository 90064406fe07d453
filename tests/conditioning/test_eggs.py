"""Recruitment that follows eggs, against closed forms and a history made by that very rule."""

import numpy as np
import pandas as pd
import pytest

import catchrule
from builders import AGES, NOISY, trajectories, write_stock
from catchrule import InputError
from catchrule.conditioning.load import load_stock

WEIGHT, MATURITY, M = (np.array(AGES[k]) for k in ("stock_weight", "maturity", "natural_mortality"))
SELECTIVITY = np.array(AGES["selectivity"]) / 0.9
FECUNDITY = 1e5 * WEIGHT**2  # old fish lay more for their weight
CURVE = {"model": "beverton_holt", "a": 1500, "b": 500}
RULE = {"rule": "constant_f", "f": 0.3, "control": "effort"}


def per_recruit(f):
    survival = np.exp(-M - f * SELECTIVITY)
    numbers = np.append(1, survival[:-1].cumprod())
    numbers[-1] /= 1 - survival[-1]
    return numbers * MATURITY @ WEIGHT, numbers * MATURITY @ FECUNDITY


def test_eggs_in_proportion_to_weight_change_nothing(tmp_path):
    folder = write_stock(tmp_path, {"fecundity": 7e4 * WEIGHT}, recruitment=CURVE)
    _, by_ssb = trajectories(folder, RULE, NOISY)
    _, by_eggs = trajectories(folder, RULE, NOISY | {"recruitment.parents": "eggs"})
    assert by_eggs["ssb"] == pytest.approx(by_ssb["ssb"])


def test_the_stock_settles_where_its_eggs_replace_it(tmp_path):
    folder = write_stock(
        tmp_path, {"fecundity": FECUNDITY}, recruitment=CURVE | {"parents": "eggs"}
    )
    stock, run = trajectories(folder, RULE, {"simulation.years": 150})
    (ssb, eggs), (unfished_ssb, unfished_eggs) = per_recruit(0.3), per_recruit(0)
    parents = eggs * unfished_ssb / unfished_eggs
    expected = ssb * (CURVE["a"] - CURVE["b"] / parents)
    assert parents < 0.9 * ssb
    assert run["ssb"][-1] == pytest.approx(expected)
    assert stock.model.equilibrium.at(0.3).ssb == pytest.approx(expected)
    _, at_crash = per_recruit(stock.points.values["fcrash"])
    assert at_crash * unfished_ssb / unfished_eggs == pytest.approx(CURVE["b"] / CURVE["a"])


@pytest.fixture
def history():
    """Thirty years in which the recruits were a Ricker curve of the eggs, with no noise."""
    numbers = np.array([1000.0, 600, 400, 300, 500])
    years = []
    for year, f in zip(range(1991, 2021), 0.45 + 0.4 * np.sin(np.arange(30) / 3), strict=True):
        rows = pd.DataFrame(AGES).drop(columns="selectivity")
        years.append(
            rows.assign(year=year, numbers=numbers, f=f * SELECTIVITY, fecundity=FECUNDITY)
        )
        eggs = numbers * MATURITY @ FECUNDITY
        alive = numbers * np.exp(-M - f * SELECTIVITY)
        numbers = np.array([3e-6 * eggs * np.exp(-eggs / 1e9), *alive[:3], alive[3:].sum()])
    return pd.concat(years), numbers[0]


def test_the_curve_is_fitted_to_past_eggs_and_goes_on_from_the_last(tmp_path, history):
    at_age, next_recruits = history
    at_age.to_csv(tmp_path / "at_age.csv", index=False)
    (tmp_path / "stock.yml").write_text("{at_age: at_age.csv, fbar_ages: [2, 4], scan: null}")
    assert load_stock(tmp_path, {"recruitment": {"model": "ricker"}}).model.recruitment.sigma > 0.02
    by_eggs = {"recruitment": {"model": "ricker", "parents": "eggs"}, "simulation.replicates": 2}
    stock, run = trajectories(tmp_path, RULE, by_eggs)
    assert stock.model.recruitment.sigma < 1e-5
    assert run["recruitment"][0] == pytest.approx(next_recruits, rel=1e-4)


def test_the_importer_takes_eggs_where_they_are_given(tmp_path, history):
    for name, table in (("eggs", history[0]), ("ssb", history[0].drop(columns="fecundity"))):
        table.to_csv(tmp_path / "source.csv", index=False)
        catchrule.import_stock(tmp_path / "source.csv", tmp_path / name, fbar="2-4")
        assert load_stock(tmp_path / name).settings.recruitment.parents == name


def test_eggs_need_fecundity(tmp_path):
    with pytest.raises(InputError, match="need a `fecundity` column"):
        load_stock(write_stock(tmp_path), {"recruitment.parents": "eggs"})
