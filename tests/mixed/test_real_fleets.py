"""The shipped fishery and the quota logic, against ICES WGMIXFISH's forecasts for 2022."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catchrule
from catchrule.conditioning.load import load_stock
from catchrule.files.yaml_file import read_yaml
from catchrule.mixed.quotas import Allowance
from catchrule.mixed.settings import Measure
from catchrule.project import find_stock, project_stocks

STOCKS = {"cod": "COD-NS", "haddock": "HAD", "whiting": "WHG-NS"}
SHORT = {"simulation.years": 3}


@pytest.fixture(scope="module")
def source(shared):
    return shared / "data" / "north-sea-fleets-2021"


@pytest.fixture(scope="module")
def unchanged(source):
    return pd.read_csv(source / "published-catch-2022.csv").query("scenario == 'sq_E'")


@pytest.fixture(scope="module")
def results():
    return catchrule.run("north-sea-fleets", SHORT)


def over_published(results, unchanged):
    rows = results.trajectories.query("candidate == 'Baseline' and quantity == 'catch'")
    rows = rows[rows["year"] == 2022]
    published = unchanged.groupby("stock")["catch"].sum()[list(STOCKS.values())]
    return rows["q50"].to_numpy() / published.to_numpy()


def test_the_specified_fishery_is_within_15_percent(source, unchanged):
    found = catchrule.run(source / "roundfish", SHORT | {"measures": {}, "simulation.years": 6})
    assert_allclose(over_published(found, unchanged), 1, atol=0.15)


def test_the_shipped_one_is_too(results, unchanged):
    assert_allclose(over_published(results, unchanged), 1, atol=0.15)


@pytest.mark.parametrize(
    ("basis", "stated"), [("2020", [1.13, 0.93, 0.87]), ("own", [1.26, 0.95, 0.91])]
)
def test_the_differences_that_the_manual_states(unchanged, basis, stated):
    changes = SHORT | {"measures": {}, "simulation.replicates": 10_000}
    if basis == "own":
        changes |= {f"stocks.{stock}.settings": {} for stock in STOCKS}
    found = catchrule.run("north-sea-fleets", changes)
    assert_allclose(over_published(found, unchanged), stated, atol=0.01)


@pytest.mark.parametrize(
    ("stock", "key"),
    [("cod", "cod.27.47d20"), ("haddock", "had.27.46a20"), ("whiting", "whg.27.47d")],
)
@pytest.mark.slow
def test_the_stocks_are_fished_as_in_2020(shared, tmp_path, stock, key):
    compilation = next(shared.glob("data/*/ices.stks.n78.Rdata"))
    catchrule.import_stock(compilation, tmp_path, object_name=key)
    recent, last = (load_stock(tmp_path, {"conditioning.years": years}) for years in (3, 1))
    expected = recent.built.ages.assign(selectivity=last.built.ages["selectivity"])
    given = read_yaml(find_stock("north-sea-fleets") / "fishery.yml")["stocks"][stock]
    ours = load_stock(given["folder"], given["settings"])
    pd.testing.assert_frame_equal(ours.data.by_age, expected, check_like=True, rtol=1e-5)
    assert ours.model.past.status_quo_f == pytest.approx(last.history["fbar"].iloc[-1], abs=5e-4)


def test_cod_stops_every_fleet_first(results):
    limits = results.limits.query("candidate == 'Stop at first quota' and limit == 'cod'")
    limits = limits[limits["horizon"] == "all"]
    assert limits["fleet"].nunique() == 6 and limits["share"].min() > 0.8


def test_the_catches_are_those_of_the_source(source):
    history = pd.read_csv(source / "catch-by-metier.csv.gz").query("year == 2020")
    totals = history.groupby("stock")[["landings", "discards"]].sum().sum(axis=1)
    ours = pd.read_csv(find_stock("north-sea-fleets") / "catch.csv").groupby("stock")["catch"]
    assert_allclose(ours.sum()[list(STOCKS)], totals[list(STOCKS.values())], atol=3)


@pytest.mark.parametrize(("scenario", "stop"), [("min", "first"), ("max", "last")])
def test_quotas_give_the_published_effort_of_all_40_fleets(source, unchanged, scenario, stop):
    effort = pd.read_csv(source / "published-effort.csv").query("year == 2022")
    effort = effort.pivot(index="fleet", columns="scenario")
    rows = unchanged[~unchanged["stock"].str.match("NEP(?![6-9]$)")]
    table = rows.pivot(index="stock", columns="fleet", values=["catch", "quota"]).fillna(0)
    catch, quota = (table[name][effort.index].to_numpy()[..., None] for name in ("catch", "quota"))
    usual, capacity = (effort[name, "sq_E"].to_numpy()[:, None] for name in ("effort", "capacity"))
    allowance = Allowance(SimpleNamespace(measure=Measure(stop=stop)), quota, quota, capacity)
    assert_allclose(allowance.effort(catch / usual)[:, 0], effort["effort", scenario], rtol=1e-3)
    if stop == "first":
        cod = table.index.get_loc("COD-NS")
        assert (len(effort), np.sum(allowance.limit(catch / usual) == cod)) == (40, 37)


def test_the_front_page_has_the_real_fishery_and_a_users_copy_of_the_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {"north-sea-fleets", "north-sea-roundfish"} & {*project_stocks()} == {"north-sea-fleets"}
    own = tmp_path / "stocks" / "north-sea-roundfish"
    own.mkdir(parents=True)
    (own / "fishery.yml").touch()
    assert list(project_stocks()) == ["north-sea-roundfish"]
