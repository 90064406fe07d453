"""Cannibalism, annual catches and damping, on a community whose truth is known."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import catchrule
from catchrule.conditioning.community import conditioned, load_community
from catchrule.inputs.community_settings import CommunitySettings
from catchrule.predation import msvpa as fitting
from catchrule.predation.msfor import Year
from catchrule.predation.msvpa import msvpa
from catchrule.simulation.loop import simulate
from predation.arrays import arrays, round_trip
from predation.made_up_community import APPETITE, M1, given_numbers, truth, weight

CELL = ["stock", "year", "quarter", "age"]
QUICK = {"simulation.replicates": 40, "simulation.years": 8, "settings.scan": None}


@pytest.fixture(scope="module")
def results(made_up):
    return catchrule.assess(made_up.folder)


@pytest.fixture(scope="module")
def community(made_up):
    return arrays(made_up.folder)


@pytest.fixture(scope="module")
def fit(community):
    return msvpa(community.record, community.stomachs())


@pytest.fixture(scope="module")
def loaded(made_up):
    return load_community(made_up.folder, QUICK)


def assert_true(quarters):
    ours, true = (table.set_index(CELL).sort_index() for table in (quarters, truth()))
    assert_allclose(ours["numbers"], true["numbers"], rtol=1e-5)
    assert_allclose(ours[["f", "m2"]], true[["f", "m2"]], atol=1e-6)


def test_msvpa_finds_the_truth(results):
    assert_true(results.quarters)
    true = truth().assign(m1=M1).groupby(["stock", "year", "age"])[["f", "m1", "m2"]].sum()
    assert list(results.mortality) == ["stock", "year", "age", "f", "m1", "m2"]
    assert_allclose(results.mortality.set_index(true.index.names).loc[true.index], true, atol=1e-5)


def test_who_eats_whom(results):
    eaten = results.eaten.query("year == 2000").set_index(["predator", "prey"])["tonnes"]
    true = truth().query("year == 2000")
    weights = list(map(weight, true["stock"], true["quarter"], true["age"]))
    by_prey = (true["m2"] * true["mean"] * weights).groupby(true["stock"]).sum()
    assert_allclose(eaten.groupby("prey").sum()[by_prey.index], by_prey, rtol=1e-5)
    assert eaten["Cod", "Cod"] > 0
    rations = sum(APPETITE * weight("Gull", quarter, 1) for quarter in range(1, 5))
    assert dict(eaten["Gull"]) == {"unknown": pytest.approx(given_numbers("Gull", 2000) * rations)}


def test_a_predator_without_stomachs_gets_a_warning(results, made_up):
    [note] = [n for n in results.record["notes"] if n["code"] == "predator-without-stomachs"]
    assert note["text"].startswith("Gull")
    assert any("Cod are annual" in note for note in made_up.notes)


def test_it_swings_unless_damped(community):
    with pytest.raises(catchrule.InputError, match=r"does not settle.*keeps moving"):
        msvpa(community.record, community.stomachs(), step=1.0)


def test_a_fit_that_does_not_settle_names_the_place(community, monkeypatch):
    biology = replace(community.record.biology, ration=10 * community.record.biology.ration)
    place = r"M2 of (Cod|Whiting|Sprat) at age \d, in quarter \d of 20\d\d"
    with pytest.raises(catchrule.InputError, match=place):
        msvpa(replace(community.record, biology=biology), community.stomachs())
    monkeypatch.setattr(fitting, "MOST_ROUNDS", 3)
    with pytest.raises(catchrule.InputError, match=f"{place}, still moves"):
        msvpa(community.record, community.stomachs())


def test_msfor_retraces_msvpa(community, fit):
    assert_allclose(round_trip(community, fit), fit.numbers[:, 0], rtol=1e-5)


def test_tables_by_age_with_terminal_f_give_the_same(made_up, tmp_path):
    """As a user would write them, with no lengths for predators and two for each age of prey."""
    folder = shutil.copytree(made_up.folder, tmp_path / "by-hand")
    catches, rations, stomachs = (
        pd.read_csv(folder / f"{name}.csv") for name in ("catches", "rations", "stomachs")
    )
    by_f = catches["survivors"].notna() & (catches["catch_numbers"] > 0)
    catches["terminal_f"] = catches.merge(truth(), on=CELL)["f"].where(by_f)
    catches["survivors"] = catches["survivors"].mask(by_f)
    sizes = rations.rename(columns={"length": "predator_length", "age": "predator_age"})
    stomachs = stomachs.merge(sizes[["predator", "year", "predator_length", "predator_age"]])
    stomachs["prey_age"] = stomachs.pop("prey_class") - 1
    halves = stomachs.assign(share=stomachs["share"] / 2)
    stomachs = pd.concat([halves.assign(prey_class=length) for length in (1, 2)])
    stomachs["prey"] = stomachs["prey"].replace("other", "Other food")
    catches.to_csv(folder / "catches.csv", index=False)
    rations.drop(columns="length").to_csv(folder / "rations.csv", index=False)
    stomachs.drop(columns=["predator_length", "hauls"]).to_csv(folder / "stomachs.csv", index=False)
    assert_true(catchrule.assess(folder, {"predation.length_key": None}).quarters)


@settings(max_examples=10)
@given(st.integers(0, 2**32 - 1))
def test_each_quota_is_taken_and_every_fish_is_accounted_for(loaded, seed):
    luck = np.random.default_rng(seed)
    community = loaded.model
    seasons = community.seasons()
    usual = truth().query("year == 2010").groupby(["stock", "age"])["numbers"].first()
    numbers = usual[list(loaded.stocks)].to_numpy()[:, None] * luck.lognormal(0, 0.7, (14, 20))
    f = luck.uniform(0, 1.5, (3, 20)) * (luck.random((3, 20)) > 0.1)
    cap = np.full(f.shape, 3.0)
    guess = np.zeros((4, *numbers.shape))
    given = Year.lived(seasons, numbers, f, f * np.nan, cap, guess)
    caught = community.selectivity[:, :, None] * f[community.stock] * given.mean_numbers
    died = caught + (seasons.m1[:, :, None] + given.m2) * given.mean_numbers
    assert_allclose(given.survivors + died.sum(axis=0), numbers, rtol=1e-6)
    for quarter, web in enumerate(seasons.webs):
        m2 = np.minimum(web.m2(given.mean_numbers[quarter]), 5)
        assert_allclose(given.m2[quarter], m2, atol=1e-7)
    quota = np.eye(3)[:, community.stock] @ (caught * community.catch_weight[:, :, None]).sum(
        axis=0
    )
    solved = Year.lived(seasons, numbers, np.full(f.shape, 0.3), quota, cap, guess)
    assert_allclose(solved.f, f, atol=1e-5)
    greedy = Year.lived(seasons, numbers, f, quota + 1e9, cap, guess)
    assert (greedy.f == 3).all()


def test_m1_and_m2_replace_m(loaded):
    """With M2 held and no error, the quarters come to the manager's own year."""
    rule = {"rule": "constant_f", "f": "status_quo"}
    plain = {"settings": {"recruitment": {"model": "constant", "sigma": 0}}, "scenarios": {}}
    changed = loaded.settings.model_dump() | plain | {"measures": {"Same": {"rule": rule}}}
    community = conditioned(
        replace(loaded, settings=CommunitySettings.model_validate(changed)), [], None
    )
    [runs] = simulate(replace(community.model, diet=None), [community.plans["Same"]])
    recent = truth().query("year > 2012").assign(m=lambda rows: M1 + rows["m2"])
    m = recent.groupby(["stock", "age"])["m"].sum() / 3
    for run, (name, stock) in zip(runs, community.stocks.items(), strict=True):
        assert_allclose(stock.model.schedule.natural_mortality[: len(m[name]), 0], m[name], 1e-5)
        assert_allclose(run["fbar"], stock.model.past.status_quo_f, rtol=1e-5)
        assert_allclose(run["catch"], run["tac"], rtol=1e-6)


def test_fishing_a_predator_spares_its_prey_only_with_predation(loaded):
    baseline = loaded.plans["Present F"]
    spared = replace(baseline, rules=(*loaded.plans["No fishing"].rules[:2], baseline.rules[2]))
    fished, unfished = (runs[2] for runs in simulate(loaded.model, [baseline, spared]))
    assert unfished["m2"][3].mean() > 1.1 * fished["m2"][3].mean()
    assert unfished["ssb"][3].mean() < 0.9 * fished["ssb"][3].mean()
    fixed = simulate(replace(loaded.model, diet=None), [baseline, spared])
    assert_allclose(fixed[0][2]["ssb"], fixed[1][2]["ssb"], rtol=1e-6)
