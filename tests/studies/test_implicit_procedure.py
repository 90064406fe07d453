import numpy as np
import pytest

from catchrule import InputError
from catchrule.conditioning.load import load_stock
from catchrule.present.studies.implicit_procedure import ImplicitProcedureReport
from catchrule.studies import implicit_procedure as study

SMALL = {"simulation.replicates": 6, "simulation.years": 8}


@pytest.fixture(scope="module")
def results():
    return study.run(["northern-hake"], SMALL, jobs=1)


def test_a_projection_fishes_at_each_fpa_exactly(results):
    paths = results.trajectories.query("treatment == 'projection'")
    np.testing.assert_allclose(paths.fbar, paths.fpa_of.map({"today": 1.02, "paper": 0.2}))


def test_treatments_have_only_the_papers_errors(results):
    settings = results.record["settings"]
    assert len(settings) == 3 * 4 + 2
    for label, used in settings.items():
        assert used["advice_error"]["sigma"] == used["observation"]["cv"] == 0
        assert (used["assessment"] is not None) == ("xsa" in label)
        assert (used["recruitment"]["autocorrelation"] != 0) == ("autocorrelated" in label)
        assert used["simulation"]["max_fbar"] == 2.5
    sampling = settings["northern-hake, plain, xsa"]["assessment"]["sampling"]
    assert (sampling["index_cv"], sampling["catch_cv"], sampling["weight_cv"]) == (0.3, 0, 0)
    fitted = results.performance.query("statistic == 'assessment_failed'")
    assert set(fitted.treatment) == {"xsa", "xsa_shrunk", "xsa_shrunk_5_ages"}


def test_only_the_comparison_knows_the_recruits(results):
    def knowledge(treatment):
        used = results.record["settings"][f"northern-hake, plain, {treatment}"]
        return used["observation"]["recruits"], used["forecast"]["recruitment_years"]

    assert knowledge("perfect") == ("unseen", 20)
    assert knowledge("perfect_recruits") == ("seen", None)


@pytest.mark.parametrize(
    ("stock", "ages"), [("north-sea-cod", 3), ("north-sea-haddock", 4), ("northern-hake", 5)]
)
def test_shrinkage_leaves_out_the_ages_below_fbars(stock, ages):
    assert study.shrinkage_ages(load_stock(stock).model.schedule) == ages


@pytest.mark.slow
def test_without_noise_a_perfect_assessment_takes_two_steps():
    calm = {"recruitment.sigma": 0, "conditioning.cv_scale": 0, "simulation.replicates": 1}
    start = {"simulation.start": {"fbar": 0.8}}
    results = study.run(["northern-hake"], SMALL | calm | start, jobs=1)
    path = results.trajectories.query(
        "treatment == 'perfect_recruits' and recruitment == 'plain' and fpa_of == 'paper'"
    )
    np.testing.assert_allclose(path.fbar[:2], [0.8, 0.4], rtol=1e-4)
    # The next forecast takes the year before's F to go on, so it expects too few fish.
    assert 0.1 < path.fbar.iloc[2] < 0.2


def test_arrows_lead_to_less_stock_above_the_curve(results):
    curve, arrows = results.equilibrium.sort_values("ssb"), results.arrows
    surplus = np.interp(arrows.ssb, curve.ssb, curve.catch) - arrows.catch
    clear = surplus.abs() > 0.01 * curve.catch.max()
    assert clear.sum() > 20
    assert (np.sign(arrows.next_ssb - arrows.ssb) == np.sign(surplus))[clear].all()


@pytest.mark.parametrize(
    ("fpa", "ssb", "more", "expected"),
    [
        (0.4, 150, {}, []),
        (0.4, 120, {}, ["Fpa leads below Bpa"]),
        (0.4, 90, {}, ["Fpa leads below Blim"]),
        (0.9, 0, {"fcrash": 0.8, "flim": 0.7}, ["Fpa collapses the stock", "Fpa is above Flim"]),
        (0.4, 150, {"fmsy": 0.5, "bmsy": 130}, ["Fpa is below Fmsy", "Bpa is above Bmsy"]),
    ],
)
def test_contradictions(fpa, ssb, more, expected):
    assert list(study.contradictions(fpa, ssb, {"blim": 100, "bpa": 140} | more)) == expected


def test_the_report_flags_hake(results, shown, verdict):
    report = ImplicitProcedureReport(results)
    words = shown(report)
    assert "Fpa leads below Blim" in words and "departs from the study's own settings" in words
    assert verdict(report, "reference points contradict") == "Holds"


def test_a_stock_needs_an_fpa():
    with pytest.raises(InputError, match=r"reference_points\.fpa"):
        study.run(["icelandic-cod"], {"reference_points.fpa": None})


def test_each_verdict_follows_its_evidence(results, verdicts):
    rows, paths = results.performance, results.trajectories
    as_the_paper = {
        "performance": rows.assign(
            value=rows.treatment.map({"projection": 0, "perfect": 0.1}).fillna(0.2)
        ),
        "trajectories": paths.assign(ssb=1e9),
    }
    assert verdicts(ImplicitProcedureReport, results, **as_the_paper) == ["Holds"] * 6
    contrary = {
        "performance": rows.assign(value=np.where(rows.recruitment == "plain", 0, 0.5)),
        "trajectories": paths.assign(ssb=1.0),
        "targets": results.targets.assign(contradictions=np.nan),  # as blanks are read back
    }
    assert verdicts(ImplicitProcedureReport, results, **contrary) == ["Fails"] * 6


@pytest.mark.slow
def test_the_report_leaves_out_what_does_not_apply(shown, verdict):
    results = study.run(["icelandic-cod"], SMALL | {"simulation.max_fbar": None}, jobs=1)
    report = ImplicitProcedureReport(results)
    words = shown(report)
    assert "None of these stocks was simulated" in words and "is capped" not in words
    assert "The design is that of" in words
    assert words.count("of the projection's safe cases unsafe") == 1
    assert verdict(report, "the North Sea stocks end below") == "Untested"
