"""Each replicate as one draw from SAM's fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

import catchrule
from catchrule.conditioning.load import load_stock
from catchrule.conditioning.model import build_model
from catchrule.conditioning.origin import model_at
from catchrule.conditioning.recruitment_fit import PairErrors, fit_curve
from catchrule.conditioning.scenarios import scenario_settings
from catchrule.errors import InputError
from catchrule.population.recruitment import Ricker, Segmented
from catchrule.simulation.futures import futures
from catchrule.simulation.start import make_start
from catchrule.simulation.streams import Draws
from sam_stock import SETTINGS, write_sam_stock

ALL = Draws(1, 0, 1000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_sam_stock(tmp_path_factory.mktemp("sam"))


@pytest.fixture(scope="module")
def stock(folder):
    return load_stock(folder)


def test_the_replicates_have_the_intervals_of_the_fit(stock):
    intervals = stock.assessed.own_tables["intervals"].set_index(["quantity", "year"])
    members = stock.model.ensemble
    for name, year, own in (
        ("ssb", 2018, members.ssb[-1]),
        ("ssb", 2000, members.ssb[0]),
        ("fbar", 2018, members.f[-1]),
        ("recruitment", 2019, members.numbers[0]),
    ):
        row = intervals.loc[name, year]
        assert np.median(own) == pytest.approx(row["estimate"], rel=0.03)
        assert np.log(own).std() == pytest.approx(np.log(row["high"] / row["low"]) / 4, rel=0.1)
    assert np.corrcoef(np.log([members.ssb[-1], members.f[-1]]))[0, 1] < -0.3


def test_each_replicate_starts_from_its_own_past(stock):
    members = stock.model.ensemble
    first = next(futures(stock.model, ALL))
    start = make_start(stock.model, None, first)
    np.testing.assert_array_equal(start.stock.numbers, members.numbers)
    np.testing.assert_array_equal(start.stock.spawned[0], members.ssb[-1])
    scores = np.log(first.survival_error) / members.survival_sigma
    assert scores.std() == pytest.approx(1, abs=0.04)


def test_selectivity_is_one_of_the_replicates_own_last_years(stock):
    fit = stock.fit_draws.fit
    f = fit.draw(ALL.normal("fit", fit.scores_needed)).f[:, -6:-1]
    patterns = f / f[1:4].mean(axis=0)
    drawn = next(futures(stock.model, ALL)).schedule.selectivity
    matches = np.isclose(patterns, drawn[:, None], rtol=1e-9).all(axis=0)
    assert matches.any(axis=0).all() and matches.any(axis=1).all()


def test_each_curve_is_the_recipe_on_the_replicates_own_pairs(stock):
    members, drawn = stock.model.ensemble, stock.fit_draws
    own = stock.model.recruitment.draw(ALL)
    recruits = stock.history["recruitment"].to_numpy()[:, None] * drawn.numbers[0]
    bend = stock.built.recruitment.settings.b
    logs = np.log(recruits[1:-1] / np.minimum(members.ssb[:-1], bend))
    np.testing.assert_allclose(own.sigma, logs.std(axis=0), rtol=1e-9)
    median = own.curve.a * np.exp(-(own.sigma**2) / 2)
    np.testing.assert_allclose(median, np.exp(logs[-10:].mean(axis=0)), rtol=1e-9)


@pytest.mark.parametrize(
    "block",
    [
        {"model": "ricker", "bootstrap": True, "autocorrelation": "fitted", "level_cv": 0.2},
        {"mixture": [{"model": "constant"}, {"model": "ricker"}], "residuals": "smoothed"},
        {"model": "constant", "mean": 50_000, "sigma": 0.4},
        {"model": "resample"},
    ],
    ids=["bootstrap", "mixture", "given", "resample"],
)
def test_other_recipes_keep_their_level(stock, block):
    def typical(on_fit):
        changes = {"recruitment": block, "conditioning.on_fit": on_fit}
        settings = scenario_settings(SETTINGS, changes)
        model = build_model(settings, stock.data, stock.history, {}, stock.fit_draws).model
        ssb = np.full(ALL.size, 30_000.0)
        return np.median([now.recruit(ssb) for now in futures(model, ALL)])

    assert typical(True) == pytest.approx(typical(False), rel=0.05)


@pytest.mark.parametrize("kind", [Segmented, Ricker])
def test_fits_by_member_are_the_fits_one_by_one(stock, kind):
    pairs = stock.built.recruitment.pairs
    errors = PairErrors(*np.random.default_rng(0).lognormal(0, 0.1, (2, 3, len(pairs))))
    many = fit_curve(kind, pairs, {}, np.full((3, len(pairs)), 1 / len(pairs)), errors)
    for member in range(3):
        own = pairs * np.column_stack([errors.ssb[member], errors.recruits[member]])
        assert many.sigma[member] == pytest.approx(fit_curve(kind, own).sigma, rel=1e-4)


def test_the_cod_studys_own_curves_are_found_from_its_replicates(shared):
    """This is what shows that its fits include the recruits of 2018."""
    folder = shared / "reference" / "cod-wknsmse-2019"
    biology = pd.read_csv(folder / "stock" / "at_age.csv", index_col=["year", "age"])
    drawn = pd.read_csv(folder / "inputs" / "replicates.csv")
    numbers = drawn.pivot(index=["year", "age"], columns="replicate", values="numbers")
    ssb = numbers.mul(biology["stock_weight"] * biology["maturity"], axis=0).groupby("year").sum()
    ssb, recruits = ssb.shift().loc[1998:], numbers.xs(1, level="age").loc[1998:]
    ones = pd.DataFrame({"ssb": 1.0, "recruits": 1.0}, ssb.index)
    errors = PairErrors(ssb.to_numpy().T, recruits.to_numpy().T)
    ours = fit_curve(Segmented, ones, {}, np.full((10, 21), 1 / 21), errors).curve
    theirs = pd.read_csv(folder / "inputs" / "recruitment_fits.csv")
    same = np.isclose(ours.a * ours.b, theirs["a"] * theirs["b"], rtol=1e-3)
    assert same.sum() >= 9  # in the other, theirs is not the best of the local optima


def test_smoothed_residuals_have_the_past_shape_and_silvermans_width():
    model = load_stock("north-sea-cod", {"recruitment.residuals": "smoothed"}).model
    past = model.recruitment.residuals[:, 0]
    draws = Draws(1, 0, 200_000, 1)
    drawn = model.recruitment.draw(draws).innovation(draws)[0]
    quartiles = np.diff(np.quantile(past, [0.25, 0.75])).item()
    width = 0.9 * min(past.std(ddof=1), quartiles / 1.34) * past.size**-0.2
    assert drawn.var() == pytest.approx(1 + width**2, rel=0.01)
    assert (drawn**3).mean() == pytest.approx((past**3).mean(), abs=0.03)


def test_a_stated_error_replaces_the_fits_and_leaves_the_others(folder, stock):
    stated = {"process_error.sigma": 0, "simulation.start_cv": 0.05, "advice_error.sigma": 0.2}
    model = load_stock(folder, stated).model
    first = next(futures(model, ALL))
    assert first.survival_error is None and model.assessment_error is None
    np.testing.assert_allclose(np.log(first.own.numbers).std(axis=1), 0.05, rtol=0.1)
    np.testing.assert_array_equal(model.ensemble.ssb, stock.model.ensemble.ssb)
    assert stock.unmeasured and load_stock(folder, {"observation.bias": 0.1}).unmeasured


def test_it_can_be_switched_off(folder):
    model = load_stock(folder, {"conditioning.on_fit": False}).model
    assert model.ensemble is model.assessment_error is model.survival_sigma is None


def test_a_scenario_that_loses_the_fits_errors_says_so(folder):
    stock = load_stock(folder, {"scenarios": {"steady": {"simulation.start": {"fbar": 0.3}}}})
    [note] = (note for note in stock.warnings if note.code == "not-conditioned-on-fit")
    assert note.text.startswith("Scenario 'steady'")


def test_without_a_survey_in_year_one_the_survivors_start_it(tmp_path):
    stock = load_stock(write_sam_stock(tmp_path, early_survey=False))
    members = stock.model.ensemble
    assert stock.model.simulation.first_year == 2020 and not members.numbers[0].any()
    central = stock.model.past.numbers[1:]
    np.testing.assert_allclose(np.median(members.numbers[1:], axis=1), central, rtol=0.05)


def test_a_hindcast_starts_as_uncertain_as_today(stock):
    then, now = model_at(stock, 2012, 5), stock.model
    errors = [np.log(m.ensemble.numbers[1:] / m.past.numbers[1:, None]) for m in (then, now)]
    np.testing.assert_allclose(*errors, atol=1e-12)
    assert then.assessment_error is None and then.ensemble.survival_sigma is not None


def test_more_replicates_leave_the_first_as_they_were(folder, stock):
    more = load_stock(folder, {"simulation.replicates": 1200}).model.ensemble
    np.testing.assert_array_equal(more.numbers[:, :1000], stock.model.ensemble.numbers)
    assert more.numbers.shape[1] == 1200


def test_a_scenarios_other_tables_carry_on_the_indices_without_a_jump(tmp_path, stock):
    write_sam_stock(tmp_path)
    doubled = stock.data.at_age.assign(numbers=2 * stock.data.at_age["numbers"])
    doubled.to_csv(tmp_path / "other.csv")
    changes = {"assessment.in_loop": True, "scenarios": {"twice": {"at_age": "other.csv"}}}
    base, twice = load_stock(tmp_path, changes).models.values()
    np.testing.assert_allclose(twice.ensemble.numbers, 2 * base.ensemble.numbers)
    np.testing.assert_allclose(base.assessor.surveys.offset, 0, atol=1e-12)
    np.testing.assert_allclose(twice.assessor.surveys.offset, -np.log(2))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"scenarios": {"x": {"assessment.indices": ["spring"]}}}, "shares the base case's SAM"),
        ({"assessment.sampling.fleets": {"trawl": 0.1}}, "SAM has its own fleets"),
        ({"assessment.in_loop": True, "simulation.start": {"fbar": 0.3}}, "start: assessed"),
    ],
)
def test_what_cannot_work_is_refused(folder, changes, words):
    with pytest.raises(InputError, match=words):
        load_stock(folder, changes)


def test_a_fit_that_did_not_converge_gives_no_errors_and_a_warning(folder, monkeypatch):
    from catchrule.conditioning import assess_sam

    fit = assess_sam.fit_sam
    monkeypatch.setattr(assess_sam, "fit_sam", lambda *a: replace(fit(*a), converged=False))
    stock = load_stock(folder)
    assert stock.model.ensemble is None
    assert "not-conditioned-on-fit" in {note.code for note in stock.warnings}


def test_the_importer_leaves_the_errors_to_the_fit(shared, tmp_path):
    source = shared / "reference" / "sam" / "cod-ns-2015"
    catchrule.import_stock(source, tmp_path / "cod")
    assert load_stock(tmp_path / "cod").unmeasured
    catchrule.import_stock(source, tmp_path / "short", summary=True)
    full, short = (
        yaml.safe_load((tmp_path / n / "stock.yml").read_bytes()) for n in ("cod", "short")
    )
    errors = {"process_error", "advice_error", "start_cv"}
    assert not errors & {*full, *full["simulation"]}
    assert errors <= {*short, *short["simulation"]}
