"""docs/tables.md describes every column that is written. The studies' own tests check theirs."""

import numpy as np
import pandas as pd
import pytest

import catchrule
from catchrule.present.published import Site
from predation.made_up_community import write_key_run
from sam_stock import write_sam_stock
from table_columns import assert_documented

SMALL = {"simulation.replicates": 4, "simulation.years": 8}
SAITHE = SMALL | {
    "rules": [{"rule": "ices", "ftarget": [0.2, 0.3], "max_change": [0.1, 0.2]}],
    "tuning": [{"rule": "ices", "search": {"ftarget": [0.01, 0.1]}}],
    "scan": {"steps": 11, "replicates": 40, "years": 30, "kept_years": 10},
    "risk.threshold": 0.5,
}
RESPONSES = {"M": {"stop": "never", "shift_effort": {"response": 1}, "entry_exit": {"response": 1}}}


OF_A_STOCK = ["A stock's simulation", "A stock's description"]


def test_a_stock_and_its_summary(tmp_path):
    results = catchrule.run("north-sea-saithe", SAITHE, jobs=1, out=tmp_path)
    assert_documented([results], OF_A_STOCK, ["A hindcast"])
    site = Site([tmp_path / "north-sea-saithe"], {})
    assert_documented([site], ["The summary of a site"], ["A hindcast"])


def test_assessments(tmp_path):
    write_sam_stock(tmp_path)
    runs = [catchrule.assess(tmp_path, {"assessment.model": model}) for model in ("sam", "xsa")]
    assert_documented(runs, ["An assessment"], OF_A_STOCK)


def test_a_stock_with_only_an_index(tmp_path):
    years = pd.DataFrame({"year": range(2010, 2020)})
    history = years.assign(catch=100, tac=100, advice=100, mean_length=30)
    history.to_csv(tmp_path / "history.csv", index=False)
    years.assign(index="survey", value=2).to_csv(tmp_path / "indices.csv", index=False)
    (tmp_path / "stock.yml").write_text("{history: history.csv, indices: indices.csv}", "utf-8")
    assert_documented([catchrule.run(tmp_path)], ["A stock with only an index"], OF_A_STOCK)


def test_a_hindcast():
    assert_documented([catchrule.hindcast("north-sea-saithe", overrides=SMALL)], ["A hindcast"])


def test_a_mixed_fishery():
    results = catchrule.run("north-sea-roundfish", SMALL | {"measures": RESPONSES}, jobs=1)
    assert_documented([results], ["A mixed fishery"], OF_A_STOCK)


def test_logbooks(tmp_path):
    random = np.random.default_rng(1)
    levels = {"year": [2019, 2020], "fleet": ["A", "B"], "quarter": [1, 2], "area": ["4a", "4b"]}
    trips = pd.DataFrame({name: random.choice(values, 40) for name, values in levels.items()})
    trips = trips.assign(trip=range(40), days=2).merge(
        pd.Series(["cod", "sole", "dab"], name="species"), how="cross"
    )
    trips = trips.assign(tonnes=random.gamma(2, size=len(trips)), value=lambda t: 3 * t["tonnes"])
    path = tmp_path / "trips.csv"
    trips.to_csv(path, index=False)
    power = catchrule.fishing_power(path, catch="tonnes", effort="days", finer="species")
    assert_documented([catchrule.metiers(path, groups=2), power], ["Logbooks"])


@pytest.mark.slow
def test_stocks_that_eat_each_other(tmp_path):
    [community] = catchrule.import_stock(
        write_key_run(tmp_path / "key-run"), tmp_path / "community"
    )
    runs = [catchrule.assess(community.folder), catchrule.run("baltic-sea", SMALL, jobs=1)]
    assert_documented(runs, ["Stocks that eat each other"], OF_A_STOCK)
