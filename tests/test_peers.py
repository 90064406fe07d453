"""Against FLBRP, EqSim and published advice, through stock folders as a user would write them."""

import numpy as np
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_allclose

import catchrule
from builders import trajectories, write_stock
from catchrule.conditioning.recruitment_fit import fit_curve
from catchrule.importing.importer import import_stock
from catchrule.population.recruitment import CURVES
from manual import assert_stated, row, tonnes

MODELS = {
    "ricker": "ricker",
    "bevholt": "beverton_holt",
    "segreg": "segmented",
    "geomean": "constant",
}
BIOLOGY = {"age": "age", "stock.wt": "stock_weight", "mat": "maturity", "m": "natural_mortality"}


def points_of(results):
    return results.reference_points.set_index("name")["value"]


@pytest.mark.parametrize("basis", ["landings", "catch"])
@pytest.mark.parametrize("model", MODELS)
def test_reference_points_match_flbrp(shared, tmp_path, model, basis):
    folder = shared / "reference" / "brp"
    given = pd.read_csv(folder / "age_vectors.csv")
    ages = given[list(BIOLOGY)].rename(columns=BIOLOGY)
    ages["selectivity"] = given["landings.sel"] + given["discards.sel"]
    ages["landed_fraction"] = landed = given["landings.sel"] / ages["selectivity"]
    ages["landings_weight"] = given["landings.wt"]
    ages["catch_weight"] = landed * given["landings.wt"] + (1 - landed) * given["discards.wt"]
    a, b = pd.read_csv(folder / "sr_fits.csv", index_col="model").loc[model, ["a", "b"]].tolist()
    curve = {"model": MODELS[model]} | ({"mean": a} if model == "geomean" else {"a": a, "b": b})
    stock = write_stock(tmp_path, ages.to_dict("list"), fbar_ages=[2, 6], recruitment=curve)
    changes = {"simulation.yield_basis": basis, "simulation.start.fbar": 0}
    ours = points_of(catchrule.check(stock, changes))

    theirs = pd.read_csv(folder / "refpts.csv", index_col=["model", "refpt"])
    of_landings = theirs.loc[model, :].loc["msy"]
    theirs = theirs.loc[model + "_allcatch" * (basis == "catch")]
    expected = {
        "fmsy": of_landings["harvest"],  # whatever a TAC counts
        "msy": theirs.loc["msy", "yield"],
        "bmsy": of_landings["ssb"],
        "fmax": theirs.loc["fmax", "harvest"],
        "f01": theirs.loc["f0.1", "harvest"],
        "unfished_ssb": theirs.loc["virgin", "ssb"],
        "unfished_ssb_per_recruit": theirs.loc["virgin", "spr0"],
        "yield_per_recruit_fmax": theirs.loc["fmax", "yield"] / theirs.loc["fmax", "rec"],
        "fcrash": {"segreg": 0.47941, "geomean": float("nan")}.get(
            model, theirs.loc["crash", "harvest"]
        ),
    }
    assert_allclose(ours[list(expected)], list(expected.values()), rtol=7.5e-5)


@pytest.mark.parametrize("model", MODELS)
def test_our_fits_are_no_worse_than_flrs(shared, model):
    folder = shared / "reference" / "brp"
    pairs = pd.read_csv(folder / "sr_data.csv").rename(columns={"rec": "recruits"})
    theirs = pd.read_csv(folder / "sr_fits.csv", index_col="model").loc[model, ["rss", "check_rss"]]
    assert len(pairs) * fit_curve(CURVES[MODELS[model]], pairs).sigma ** 2 <= theirs.min() + 1e-9


@pytest.mark.parametrize(("case", "sigma"), [("fixed_err", 0.212), ("fixed_noerr", 0)])
def test_the_scan_matches_eqsim(shared, tmp_path, case, sigma):
    folder = shared / "reference" / "eqsim"
    names = {"sel": "selectivity", "catch.wt": "catch_weight", "landings.wt": "landings_weight"}
    ages = pd.read_csv(folder / "age_vectors_fixed.csv").rename(columns=BIOLOGY | names)
    a, b, sd = pd.read_csv(folder / "sr_ml.csv").loc[0, ["a", "b", "cv"]].tolist()
    curve = {"model": "segmented", "a": a, "b": b, "sigma": sd, "clip": 3, "bias_correct": False}
    changes = {
        "reference_points.blim": 207288,
        "advice_error": {"sigma": sigma, "autocorrelation": 0.423},
        "simulation.yield_basis": "landings",
        "simulation.start.fbar": 0.2,
        "scan": {"highest_f": 0.8, "replicates": 1000},
    }
    stock = write_stock(tmp_path, ages.to_dict("list"), fbar_ages=[2, 6], recruitment=curve)
    ours = points_of(catchrule.run(stock, changes))
    theirs = pd.read_csv(folder / "eqsim_runs.csv", index_col="case").loc[case]
    ranged = ["F5percRiskBlim", "Fmsy_loess_landings", "FmsylowerMedianL", "FmsyupperMedianL"]
    found = ours[["fp05", "fmsy_stochastic", "fmsy_lower", "fmsy_upper"]]
    assert_allclose(found, theirs[ranged].astype(float), atol=0.0045)
    assert f"{ours['fp05']:.3f}" == ("0.448" if sigma else "0.498")


def test_catch_scenarios_match_celtic_sea_herring(shared, tmp_path):
    folder = shared / "data" / "her-cs-2017"
    names = ["age", "numbers", "natural_mortality", "maturity", "f_before_spawning"]
    names += ["m_before_spawning", "stock_weight", "selectivity", "catch_weight"]
    ages = pd.read_csv(folder / "options - input.csv", skiprows=2, nrows=9, names=names)
    theirs = pd.read_csv(folder / "options - summary.csv")
    changes = {
        "recruitment.mean": int(ages["numbers"][0]),
        "reference_points.status_quo": float(ages["selectivity"][1:5].mean()),
        "simulation": {"lag": 1, "tac": 15817, "first_year": 2017},
        "forecast.f": theirs["Fbar (2018)"][6:].tolist(),
        "forecast.catch": theirs["Catch (2018)"][:6].tolist(),
    }
    stock = write_stock(tmp_path, ages.to_dict("list"), fbar_ages=[2, 5])
    ours = catchrule.check(stock, changes).catch_scenarios
    columns = ["fbar", "catch", "ssb"]
    assert_allclose(ours.loc[0, columns].astype(float), theirs.iloc[0, 1:4].astype(float), 1e-4)
    asked = pd.concat([ours[ours["basis"].str.match(start)] for start in (r"catch \d", r"F \d")])
    assert_allclose(asked[[*columns, "next_ssb"]], theirs.iloc[:, 4:], rtol=1e-13)


def test_index_advice_matches_spotted_ray(shared, tmp_path):
    import_stock(shared / "data" / "cat3-rjm-347d", tmp_path / "ray")
    changes = {
        "index": {"series": ["IBTS1", "IBTS3", "UKBTS3"], "standardise": [1993, 2014]},
        "rules": [{"rule": "two_over_three", "earlier": [5, 3]}],
    }
    results = catchrule.run(tmp_path / "ray", changes)
    assert_allclose(results.index_advice["index_ratio"], [1.428757, 1.358183], atol=5e-7)
    assert_allclose(results.index_advice["advice"], 291.06, atol=5e-3)
    assert "decision" not in results.tables


def test_index_advice_matches_western_channel_plaice(shared, tmp_path):
    """The figures are those that cat3advice's vignette works out for 2023."""
    source, stock = shared / "data" / "cat3-ple-7e", tmp_path / "plaice"
    import_stock(source / "ple7e_catch.RData", stock, indices=source / "ple7e_idx.RData")
    fish = rdata.read_rda(source / "ple7e_length.RData")["ple7e_length"].query("length >= 260")
    totals = fish.assign(mm=fish["length"] * fish["numbers"]).groupby("year")[["mm", "numbers"]]
    history = pd.read_csv(stock / "history.csv", index_col="year")
    history["mean_length"] = totals.sum().eval("mm / numbers")
    history.to_csv(stock / "history.csv")

    def run(linf, lc):
        results = catchrule.run(stock, {"growth": {"linf": linf, "k": 0.11, "lc": lc}})
        return results.index_advice.set_index("rule"), results.reference_points.set_index("name")

    advice, points = run(585, 264)
    assert_allclose(points.loc["itrigger", "value"], 0.3924721, rtol=1e-6)
    assert_allclose(advice.loc["rfb", "unlimited"], 1742 * 0.738718062 * 0.927225456 * 0.95)
    assert_allclose(advice.loc[["rb", "rfb"], ["year", "advice"]], [[2023, 1219.4]] * 2)
    assert advice.loc["rb", "unlimited"] == pytest.approx(643, abs=0.5)  # its "RB calculation"
    advice, points = run(540, 260)  # the vignette's reference length for chr is 330 mm
    assert_allclose(points.loc["harvest_rate", "value"], 2212.270208)
    assert advice.loc["chr", "unlimited"] == pytest.approx(1138, abs=0.5)  # its "chr calculation"
    assert_allclose(advice.loc["chr", "advice"], 1219.4)


def test_turbots_reference_points_match_eqsim(shared):
    mixture = [{"model": "segmented", "b": "blim"}, {"model": "ricker"}]
    as_published = {
        "recruitment": {"mixture": mixture, "bootstrap": True, "clip": 3},
        "conditioning.years": [2012, 2016],
        "scan": {"replicates": 1000},
    }
    folder = shared / "reference" / "turbot-eqsim-2018" / "stock"
    ours = points_of(catchrule.check(folder, as_published))
    names = ["fmsy_stochastic", "fmsy_lower", "fmsy_upper", "fp05"]
    assert_allclose(ours[names], [0.361, 0.254, 0.481, 0.473], atol=0.02)
    assert ours["fp05_btrigger"] == pytest.approx(0.78, abs=0.05)
    fmsy, lower, upper, *at_risk = (f"{ours[name]:.3f}" for name in [*names, "fp05_btrigger"])
    assert_stated("validation.md", row("ours", fmsy, f"{lower}–{upper}", *at_risk))


@pytest.mark.parametrize(
    ("ftarget", "btrigger", "catch", "ssb"),
    [
        (0.31, 150_000, 52_610, 195_960),
        (0.38, 170_000, 54_597, 167_536),
        (0.45, 170_000, 53_074, 148_968),
        (0.5, 170_000, 51_900, 138_629),
    ],
)
def test_north_sea_cod_matches_wknsmse(shared, ftarget, btrigger, catch, ssb):
    """With the study's own settings. Its medians pool the last ten years and the replicates."""
    drawn = dict.fromkeys(("weights", "selectivity", "maturity", "natural_mortality"), "resample")
    as_published = {
        "conditioning": {"years": [2013, 2017], **drawn},
        "recruitment.bootstrap": False,
        "process_error.sigma": 0.127,
        "observation.recruits": "unseen",
        "simulation.replicates": 10_000,
    }
    rule = {"rule": "ices", "ftarget": ftarget, "btrigger": btrigger}
    _, run = trajectories(shared / "reference/cod-wknsmse-2019/stock", rule, as_published)
    ours = [np.median(run[name][-10:]) for name in ("catch", "ssb")]
    assert_allclose(ours, [catch, ssb], rtol=0.03)
    cells = (f"{tonnes(our, 4)}, {their:,}" for our, their in zip(ours, (catch, ssb), strict=True))
    risk = (run["ssb"][-10:] < 107_000).mean(axis=1).max()
    assert_stated("validation.md", f"{row(*cells)} {risk:.1%},")
