"""WGSAM's 2022 Baltic key run: against SMS's published results, and an independent MSVPA."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catchrule
from catchrule.conditioning.community import assess_community, conditioned
from catchrule.conditioning.community_arrays import QUARTER, spread
from catchrule.importing.formats.sms.files import Run
from catchrule.predation.msfor import Seasons, Year
from catchrule.predation.msvpa import msvpa, work_back
from catchrule.predation.web import Diet, Web
from catchrule.simulation.loop import simulate
from manual import assert_stated, row
from predation.arrays import aged, arrays, as_folder, round_trip

YEARS = pd.RangeIndex(1974, 2022, name="year")
NAMES = {2: "Herring", 3: "Sprat"}


@pytest.fixture(scope="module")
def source(shared):
    return shared / "data" / "sms-baltic-2022"


@pytest.fixture(scope="module")
def folder(source, tmp_path_factory):
    return as_folder(source, tmp_path_factory.mktemp("baltic"))


@pytest.fixture(scope="module")
def community(folder):
    return arrays(folder)


@pytest.fixture(scope="module")
def fit(community):
    return msvpa(community.record, community.stomachs())


@pytest.fixture(scope="module")
def assessed(folder):
    return assess_community(folder, {"predation.years": 1})


@pytest.fixture(scope="module")
def sms(source, community):
    """A column of summary.out, by year, quarter and fish. Recruits wait from 1 January."""
    table = pd.read_csv(source / "summary.out.gz", sep=r"\s+")
    table = table.assign(stock=table["Species.n"].map(NAMES), year=table["Year"])
    table = table.assign(quarter=table["Quarter"], age=table["Age"])
    names = ("N", "N.bar", "F", "M2", "Z")
    found = {name: spread(table, name, [YEARS, QUARTER, community.axes.fish]) for name in names}
    found["N"] = np.where(found["N"] > 0, found["N"], found["N"][:, 2:3])
    return found


@pytest.fixture(scope="module")
def yearly(source):
    table = pd.read_csv(source / "summary_table_raw.out", sep=r"\s+").query("Year < 2022")
    return {NAMES[number]: own for number, own in table.groupby("Species.n")}


def sms_web(community, cod_weights, year, quarter):
    """With SMS's own suitabilities, from its published parameters."""
    biology = community.record.biology
    cod = cod_weights[:, None]
    fish = biology.stock_weight[year, quarter]
    herring = community.axes.stock == 0
    ratio = cod / np.maximum(fish, 1e-9)
    low, high = np.where(herring, [[3.333], [1969.175]], [[4.489], [2279.984]])
    taste = np.where(
        herring,
        8.82938567024 * [1, 0.272853332, 0.272853332, 1][quarter],
        3.58006552263 * [1, 1, 0.309459591, 0.896442417][quarter],
    )
    prey = taste * np.exp(-((np.log(ratio) - 5.65017436607) ** 2) / (2 * 2.67391935733))
    prey *= (ratio >= low) & (ratio <= high) & (fish <= 0.3 * cod)
    overlap = [1, 0.444865922, 0.444865922, 1.811023257][quarter]
    other = overlap * (cod[:, 0] / (8.7e-9 * 163**3)) ** 0.314999307115
    diet = Diet(np.array([prey] * 4), np.array([other] * 4), community.axes.other_food)
    return Web.of(diet, biology, year, quarter)


@pytest.fixture(scope="module")
def sms_webs(community, source):
    weights = Run(source).numbers("west.in", 3, 48, 4, 12)[0, :, :, 1:]
    return {when: sms_web(community, weights[when], *when) for when in np.ndindex(48, 4)}


def test_the_importer_finds_every_sample(community):
    tables = community.read.tables
    assert tables["stomachs"].groupby(["year", "quarter", "predator_length"]).ngroups == 687
    assert (len(tables["stomachs"]), len(tables["length_key"])) == (5710, 11162)


def test_predation_gives_the_published_m2(sms, sms_webs):
    for when, web in sms_webs.items():
        assert_allclose(web.m2(sms["N"][when][:, None])[:, 0], sms["M2"][when], rtol=2e-5)


def test_a_projection_gives_the_published_numbers(community, sms, sms_webs):
    """SMS takes M2 from the numbers at a quarter's start, so each is stepped with M2 held."""
    numbers = sms["N"][0, 0][:, None]
    ones = np.ones((2, 1))
    for (year, quarter), web in sms_webs.items():
        if year and not quarter:
            numbers = aged(community, numbers[:, 0], sms["N"][year, 0])[:, None]
        assert_allclose(numbers[:, 0], sms["N"][year, quarter], rtol=5e-5)
        m1, f = community.record.biology.m1[year, [quarter]], sms["F"][year, [quarter]]
        seasons = Seasons(community.axes.stock, m1, f, f, None)
        lived = Year.lived(seasons, numbers, ones, ones * np.nan, ones, web.m2(numbers)[None])
        numbers = lived.survivors


def test_a_vpa_gives_the_published_numbers(community, sms):
    ends = (sms["N"] * np.exp(-sms["Z"]))[:, -1]
    shared_as_in_sms = community.record.plus_group | np.roll(community.record.plus_group, -1)
    survivors = np.where(shared_as_in_sms, ends, community.record.survivors)
    record = replace(community.record, catch=sms["F"] * sms["N.bar"], survivors=survivors)
    assert_allclose(work_back(record, None, sms["M2"]).numbers, sms["N"], rtol=5e-5)


def test_msvpa_equals_an_independent_program(shared, assessed):
    theirs = pd.read_csv(shared / "reference" / "msvpa" / "msvpa-baltic-2022.csv.gz")
    both = theirs.rename(columns={"species": "stock"}).merge(assessed.fitted.quarters)
    assert len(both) == 3072
    assert_allclose(both[["numbers", "f", "m2"]], both[["N", "F", "M2"]], rtol=1e-5)


@pytest.mark.parametrize(
    ("stock", "ssb", "m2", "least_correlations", "ratios"),
    [
        (
            "Herring",
            [1841144, 1257714, 407680, 466687],
            [0.31207, 0.56405, 0.15735, 0.07658],
            (0.98, 0.96),
            [(0.88, 1.05), (0.70, 1.05)],
        ),
        (
            "Sprat",
            [1021576, 428582, 1738777, 1283261],
            [0.61928, 0.87341, 0.22742, 0.13030],
            (0.91, 0.98),
            [(0.77, 0.92), (1.05, 1.35)],
        ),
    ],
)
def test_ssb_and_m2_by_year(
    assessed, community, sms, yearly, stock, ssb, m2, least_correlations, ratios
):
    summary = assessed.fitted.summary
    our_ssb = summary["history"].set_index(["stock", "year"])["ssb"][stock]
    our_m2 = summary["mortality"].set_index(["stock", "age", "year"])["m2"].sort_index()[stock, 1]
    years = [1974, 1983, 2000, 2021]
    assert_allclose([our_ssb[years], our_m2[years]], [ssb, m2], rtol=1e-3)
    published = (
        yearly[stock]["SSB"],
        sms["M2"].sum(axis=1)[:, community.axes.fish.get_loc((stock, 1))],
    )
    checks = zip((our_ssb, our_m2), published, least_correlations, ratios, strict=True)
    for ours, theirs, least, (low, high) in checks:
        assert np.corrcoef(ours, theirs)[0, 1] >= least
        assert low <= ours.mean() / theirs.mean() <= high


def test_the_manual_states_how_msvpa_differs_from_sms(assessed, community, sms, yearly):
    summary = assessed.fitted.summary
    ssb = summary["history"].groupby(["stock", "year"])["ssb"].sum()
    m2 = summary["mortality"].query("age == 1").groupby(["stock", "year"])["m2"].sum()
    eaten = summary["eaten"].groupby(["prey", "year"])["tonnes"].sum()
    cells = {"SSB": [], "M2 at age 1": [], "tonnes eaten": []}
    for stock in ("Herring", "Sprat"):
        their_m2 = sms["M2"].sum(axis=1)[:, community.axes.fish.get_loc((stock, 1))]
        published = (yearly[stock]["SSB"], their_m2, yearly[stock]["Eaten"])
        for cell, ours, theirs in zip(cells.values(), (ssb, m2, eaten), published, strict=True):
            correlation = np.corrcoef(ours[stock], theirs)[0, 1]
            digits = 2 if round(correlation, 3) < 0.995 else 3
            cell.append(f"{correlation:.{digits}f}, {ours[stock].mean() / theirs.mean():.2f}")
    assert_stated("predation.md", *(row(name, *cell) for name, cell in cells.items()))


def test_msfor_retraces_msvpa(community, fit):
    assert_allclose(round_trip(community, fit), fit.numbers[:, 0], rtol=1e-6)


def test_neither_other_food_nor_the_start_changes_m2(community, fit):
    stomachs = community.stomachs()
    more_food = replace(stomachs, other_food=100 * stomachs.other_food)
    assert_allclose(msvpa(community.record, more_food, first_m2=0.5).m2, fit.m2, rtol=0, atol=1e-6)


def test_one_years_stomachs_are_that_years_diets(community):
    stomachs = community.stomachs(stomach_years=(1981, 1981))
    fit = msvpa(community.record, stomachs)
    assert len(stomachs.year) == 4
    for place, when in enumerate(zip(stomachs.year, stomachs.quarter, strict=True)):
        web = Web.of(fit.diet, community.record.biology, *when)
        food = web.food * fit.mean_numbers[when]
        modelled = food / (food.sum(axis=1, keepdims=True) + web.other_food)
        sampled = stomachs.hauls[place] > 0
        for stock in (0, 1):
            own = community.axes.stock == stock
            seen = stomachs.shares[place][:, stomachs.key[place][:, own].any(axis=1)].sum(axis=1)
            assert_allclose(modelled[sampled][:, own].sum(axis=1), seen[sampled], atol=1e-6)


@pytest.mark.slow
def test_prey_weights_from_the_stomachs_raise_the_herring_eaten(folder, assessed, yearly):
    weighed = catchrule.assess(folder, {"predation.prey_weights": "stomach"}).eaten
    published = yearly["Herring"]["Eaten"].sum()
    for eaten, share in ((assessed.fitted.summary["eaten"], 0.66), (weighed, 0.91)):
        herring = eaten.query("prey == 'Herring'")["tonnes"].sum()
        assert herring / published == pytest.approx(share, abs=0.005)


def test_the_closed_loop_gives_the_forecasts_of_an_independent_program(assessed):
    recent = assessed.fitted.summary["history"].query("year >= 2012")
    recruits = np.exp(np.log(recent["recruitment"]).groupby(recent["stock"]).mean())
    rule = {"rule": "constant_f", "control": "effort"}
    given = assessed.settings.model_dump(exclude_unset=True)
    for name, stock in given["stocks"].items():
        stock["settings"]["recruitment"] = {"model": "constant", "mean": recruits[name], "sigma": 0}
        stock["rule"] = rule | {"f": "status_quo"}
    given["simulation"] = {"replicates": 1, "years": 30, "lag": 0}
    given["measures"] = {
        "cod": {"predators": {"Cod": 2}},
        "half": {"rule": rule | {"f": "0.5 status_quo"}},
    }
    settings = type(assessed.settings).model_validate(given)
    community = conditioned(replace(assessed, settings=settings), [], None)
    runs = simulate(community.model, list(community.plans.values()))
    expected = [[541858, 1331402], [455657, 1041117], [925353, 1701227]]
    assert_allclose([[run["ssb"][-1, 0] for run in each] for each in runs], expected, rtol=1e-3)


def test_the_shipped_example_is_our_fit(assessed):
    shipped = assess_community("baltic-sea").fitted.summary
    for name in ("history", "mortality", "eaten"):
        pd.testing.assert_frame_equal(
            shipped[name].reset_index(drop=True), assessed.fitted.summary[name], rtol=1e-5
        )
