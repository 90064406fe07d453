"""Held parameters, mixtures, lags, the recent level and users' own curves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catchrule
from builders import trajectories, write_stock
from catchrule import InputError
from catchrule.conditioning.load import load_stock
from catchrule.population.recruitment import BevertonHolt, Mixture, Ricker, Segmented
from catchrule.simulation.streams import Draws

YEARS = np.arange(1981, 2021)
SHEPHERD = """
import catchrule
class Shepherd(catchrule.RecruitmentCurve):
    a: float
    b: float
    c: float
    def recruits(self, ssb):
        return self.a * ssb / (1 + (ssb / self.b) ** self.c)
"""


@pytest.fixture
def folder(tmp_path):
    """Recruitment levels off at 1000, and is half of that in the last ten years."""
    rng = np.random.default_rng(3)
    ssb = rng.uniform(800, 6000, YEARS.size)
    noise = rng.lognormal(0, 0.3, YEARS.size) * np.where(YEARS > 2010, 0.5, 1)
    recruits = np.minimum(np.roll(ssb, 1) / 2000, 1) * 1000 * noise
    history = pd.DataFrame({"year": YEARS, "ssb": ssb, "recruitment": recruits, "fbar": 0.3})
    run = {"replicates": 4, "years": 12, "start": {"fbar": 0.15}}
    write_stock(tmp_path, history="history.csv", recruitment={"model": "segmented"}, simulation=run)
    history.to_csv(tmp_path / "history.csv", index=False)
    return tmp_path


def settled(folder, plugins=(), **block):
    return load_stock(folder, {"recruitment": block}, plugins).built.recruitment


@pytest.mark.parametrize("b", ["blim", "bloss", "0.5 Blim", 2500])
def test_a_held_breakpoint_leaves_the_slope_its_closed_form(folder, b):
    found = settled(folder, model="segmented", b=b, bootstrap=True, bias_correct=False)
    lowest = pd.read_csv(folder / "history.csv")["ssb"].min()
    held = {"blim": 1500, "bloss": lowest, "0.5 Blim": 750}.get(b, b)
    logs = np.log(found.pairs["recruits"] / np.minimum(found.pairs["ssb"], held))
    used = found.settings
    assert_allclose([used.a, used.b, used.sigma], [np.exp(logs.mean()), held, logs.std(ddof=0)])
    drawn = found.process.draw(Draws(1, 0, 2000)).curve
    assert_allclose(drawn.b, held)
    assert np.log(drawn.a).std() == pytest.approx(used.sigma / len(logs) ** 0.5, rel=0.15)


def test_a_held_slope_and_sigma_stay_in_the_bootstrap(folder):
    found = settled(folder, model="segmented", a=0.45, sigma=0.2, bootstrap=True)
    drawn = found.process.draw(Draws(1, 0, 500))
    assert_allclose(drawn.curve.a, 0.45)
    assert_allclose(drawn.sigma, 0.2)
    assert drawn.curve.b.std() > 50


def test_holding_a_fitted_parameter_changes_nothing(folder):
    free = settled(folder, model="beverton_holt").settings
    assert settled(folder, model="beverton_holt", a=free.a).settings.b == pytest.approx(
        free.b, 1e-3
    )
    assert settled(folder, model="beverton_holt", b=free.b).settings.a == pytest.approx(free.a)


def test_the_last_year_classes_can_set_the_level(folder):
    whole = settled(folder, model="segmented", b="blim", bias_correct=False)
    recent = settled(folder, model="segmented", b="blim", bias_correct=False, level_years=10)
    last = recent.pairs.iloc[-10:]
    assert np.log(last["recruits"] / recent.process.curve(last["ssb"])).mean() == pytest.approx(0)
    assert recent.process.sigma == whole.process.sigma
    # The warning is about the curve in use.
    assert [note.code for note in whole.warnings] == ["poor-recent-recruitment"]
    share = recent.process.curve.a / whole.process.curve.a
    assert f"were {share:.0%} of" in whole.warnings[0].text
    assert not recent.warnings
    assert not settled(folder, model="segmented", b="blim", years=[2011, 2020]).warnings


def test_a_mean_curve_is_not_taken_for_the_median(folder):
    mean = settled(folder, model="segmented").settings
    given = {"model": "segmented", "a": mean.a, "b": mean.b, "sigma": mean.sigma}
    flipped = settled(folder, **given, bias_correct=False)
    assert flipped.process.curve.a == pytest.approx(mean.a * np.exp(-(mean.sigma**2) / 2))
    assert "mean-curve-as-median" in [note.code for note in flipped.warnings]
    median = flipped.process.curve.a
    meant = settled(folder, **given | {"a": median}, bias_correct=False)
    assert meant.process.curve.a == median
    assert "mean-curve-as-median" not in [note.code for note in meant.warnings]


@pytest.mark.parametrize("replicates", [20, 1000])
def test_replicates_are_shared_among_a_mixture_by_weight(folder, replicates):
    members = [
        {"model": "constant", "mean": mean, "weight": weight}
        for mean, weight in ((500, 7), (1000, 3))
    ]
    changes = {"recruitment": {"mixture": members}, "simulation.replicates": replicates}
    stock, run = trajectories(folder, {"rule": "constant_f", "f": 0.2}, changes)
    assert (run["recruitment"][1:] == run["recruitment"][-1]).all()
    assert (run["recruitment"][-1] == 500).sum() == pytest.approx(0.7 * replicates, abs=2)
    assert stock.model.equilibrium.at(0.2).start.numbers[0] == pytest.approx(650)


@pytest.mark.parametrize("curve", [Ricker(2, 1e-3), BevertonHolt(900, 300), Segmented(1.5, 700)])
def test_the_general_equilibrium_is_the_closed_form(curve):
    per_recruit = np.array([0.1, 0.7, 2.0, 30.0])
    general = Mixture((curve,), np.ones((1, 1)))
    assert_allclose(general.equilibrium(per_recruit), curve.equilibrium(per_recruit), rtol=1e-9)
    assert general.most_per_tonne == pytest.approx(curve.most_per_tonne)


def test_a_lasting_error_in_the_level(folder):
    block = {"model": "constant", "mean": 1000, "level_cv": 0.3}
    changes = {"recruitment": block, "simulation.replicates": 4000}
    _, run = trajectories(folder, {"rule": "constant_f", "f": 0.2}, changes)
    assert (run["recruitment"][1:] == run["recruitment"][-1]).all()
    last = run["recruitment"][-1]
    assert_allclose([last.mean(), last.std()], [1000, 300], rtol=0.03)


@pytest.mark.parametrize("lag", [0, 2, 3])
def test_recruits_come_from_the_ssb_of_lag_years_before(folder, lag):
    block = {"model": "beverton_holt", "a": 1500, "b": 900, "lag": lag}
    stock, run = trajectories(folder, {"rule": "constant_f", "f": 0.1}, {"recruitment": block})
    parents = run["ssb"][5 - lag : 12 - lag]
    assert_allclose(run["recruitment"][5:], 1500 * parents / (900 + parents))
    assert np.ptp(parents) > 100
    assert stock.built.recruitment.pairs.loc[2000, "ssb"] == stock.history.loc[2000 - lag, "ssb"]


@pytest.mark.slow
def test_a_users_own_curve_is_fitted_and_simulated_like_ours(folder):
    (folder / "mine.py").write_text(SHEPHERD)
    plugins = [folder / "mine.py"]
    ours = settled(folder, model="beverton_holt").settings
    own = settled(folder, plugins, model="shepherd", c=1).settings
    assert_allclose(
        [own.parameters["a"], own.parameters["b"]], [ours.a / ours.b, ours.b], rtol=1e-3
    )

    def mean_ssb(**block):
        changes = {"recruitment": block | {"bootstrap": True}, "simulation.replicates": 200}
        results = catchrule.run(folder, changes, plugins=plugins, jobs=2)
        return results.decision["mean_ssb"], results.record["plugins"]

    theirs, recorded = mean_ssb(model="shepherd", c=1)
    assert_allclose(theirs, mean_ssb(model="beverton_holt")[0], rtol=0.01)
    assert list(recorded) == ["shepherd"]


def test_an_edited_curve_is_not_answered_from_the_cache(folder):
    block = {"recruitment": {"model": "shepherd", "a": 1, "b": 1000, "c": 1}}
    found = []
    for factor in ("", "2 * "):
        (folder / "mine.py").write_text(SHEPHERD.replace("return ", f"return {factor}"))
        found.append(catchrule.run(folder, block, plugins=[folder / "mine.py"]).decision)
    assert (found[1]["mean_ssb"] > 1.5 * found[0]["mean_ssb"]).all()


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"model": "rickr"}, "Did you mean 'ricker'"),
        ({"model": "ricker", "b": "blim"}, "per tonne"),
        ({"model": "segmented", "b": "fmsy"}, "recruitment.b"),
        ({"model": "segmented", "a": 1, "level_years": 10}, "one or the other"),
        ({"model": "segmented", "b": -5}, "recruitment.b: should be greater than 0"),
        ({"sigma": 0.3}, "either a model"),
        ({"model": "ricker", "mixture": [{"model": "ricker"}]}, "either a model"),
        ({"mixture": [{"model": "ricker", "weight": 1}, {"model": "constant"}]}, "every curve"),
        ({"mixture": [{"model": "kernel"}]}, "cannot hold"),
        ({"model": "shepherd", "cc": 1}, "unknown key 'cc'. Did you mean 'c'"),
    ],
)
def test_what_cannot_be_meant_is_refused(folder, block, message):
    (folder / "mine.py").write_text(SHEPHERD)
    with pytest.raises(InputError, match=message):
        settled(folder, [folder / "mine.py"], **block)


def test_eqsims_fits_and_weights_for_turbot(shared):
    folder = shared / "reference" / "turbot-eqsim-2018"
    mixture = [{"model": "segmented", "b": "blim"}, {"model": "ricker"}]
    found = settled(folder / "stock", mixture=mixture, bias_correct=False).settings.mixture
    assert_allclose([found[0].sigma, found[1].sigma], [0.273998, 0.288119], rtol=1e-4)
    assert_allclose([found[1].a, found[1].b], [1.99173, 0.000142740], rtol=1e-4)
    assert found[0].weight == pytest.approx(0.72, abs=0.06)  # 2.5 standard errors of the two


def test_a_parameter_of_an_own_curve_may_be_called_slope_but_not_height(folder):
    class Hockey(catchrule.RecruitmentCurve):
        slope: float
        bend: float = 2000

        def recruits(self, ssb):
            return self.slope * np.minimum(ssb, self.bend)

    own = settled(folder, [Hockey], model="hockey").process.curve
    ours = settled(folder, model="segmented", b=2000).process.curve
    ssb = np.array([500.0, 5000.0])
    assert own(ssb) == pytest.approx(ours(ssb), rel=1e-4)
    with pytest.raises(InputError, match="'height' itself"):
        type("Flat", (catchrule.RecruitmentCurve,), {"__annotations__": {"height": float}})
