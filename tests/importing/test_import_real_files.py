"""Working groups' own files, from the import to a run."""

import numpy as np
import pandas as pd
import pytest

import catchrule
from catchrule.conditioning.load import load_stock
from catchrule.errors import InputError
from catchrule.files.yaml_file import read_yaml
from catchrule.importing.importer import import_stock
from catchrule.performance.skill import scores
from catchrule.project import SHIPPED
from schemas import faults

SHIPPED_AS = {
    "north-sea-cod": "cod.27.47d20",
    "north-sea-haddock": "had.27.46a20",
    "north-sea-whiting": "whg.27.47d",
    "north-sea-saithe": "pok.27.3a46",
    "northern-hake": "hke.27.3a46-8abd",
    "western-baltic-cod": "cod.27.22-24",
    "icelandic-cod": "cod.27.5a",
}


@pytest.fixture
def imported(shared, tmp_path):
    def only(source, **options):
        (result,) = import_stock(shared / "data" / source, tmp_path / "stock", **options)
        assert not faults("stock.yml", read_yaml(result.folder / "stock.yml"))
        return result

    return only


@pytest.fixture(scope="module")
def ices78(shared, tmp_path_factory):
    out = tmp_path_factory.mktemp("ices78")
    found = import_stock(shared / "data/flstock-ices78/ices.stks.n78.Rdata", out, all_objects=True)
    return {result.folder.name: result for result in found}


@pytest.fixture(scope="module")
def runs78(ices78):
    quick = {"simulation.replicates": 20, "scan": None}
    return {name: catchrule.run(result.folder, quick) for name, result in ices78.items()}


@pytest.mark.slow
def test_all_78_stocks_run_to_finite_statistics(runs78):
    assert len(runs78) == 78
    for name, run in runs78.items():
        assert len(run.performance) and np.isfinite(run.performance["value"]).all(), name


@pytest.mark.slow
def test_the_schema_raises_no_alarm_on_them(ices78):
    assert not any(faults("stock.yml", read_yaml(s.folder / "stock.yml")) for s in ices78.values())


@pytest.mark.slow
def test_the_defaults_foretell_what_the_78_stocks_did(runs78):
    table = pd.concat([run.tables.get("hindcast") for run in runs78.values()])
    ten, twenty = scores(table).itertuples()
    assert (ten.stocks, twenty.stocks) == (77, 65)
    assert ten.coverage >= 0.85 and 0.9 <= ten.ratio <= 1.1 and ten.crps <= 0.25
    assert twenty.coverage >= 0.78 and 0.9 <= twenty.ratio <= 1.1 and twenty.crps <= 0.33


@pytest.mark.parametrize("name", SHIPPED_AS)
@pytest.mark.slow
def test_under_the_ices_rule_a_shipped_stock_stays_within_its_past(name):
    changes = {"rules": [{"rule": "ices", "ftarget": "fmsy"}], "scan": None, "scenarios": None}
    run = catchrule.run(name, changes)
    [rule] = run.decision.query("not unfished").itertuples()
    assert rule.mean_ssb < 2 * run.history["ssb"].max()
    assert rule.mean_catch < 2 * run.history["catch"][-20:].mean()
    assert name != "north-sea-cod" or 40_000 < rule.mean_catch < 65_000


@pytest.mark.slow
def test_a_stock_that_was_never_low_does_not_collapse_at_its_own_f(shared, tmp_path):
    import_stock(shared / "faults/mature-age-0/in", tmp_path)
    changes = {"rules": [{"rule": "constant_f", "f": "status_quo", "control": "effort"}]}

    def outcome(**more):
        run = catchrule.run(tmp_path, changes | {"scan": None} | more)
        last = run.trajectories.query("quantity == 'ssb' and year == 2050 and q95 < 1e4")
        warned = "collapse-at-stable-f" in [note["code"] for note in run.record["notes"]]
        return (last["q25"] / run.history["ssb"].min()).min(), warned

    share, warned = outcome()
    assert share > 0.7 and not warned
    share, warned = outcome(**{"recruitment.b": "bloss"})
    assert share < 0.1 and warned


@pytest.mark.slow
def test_recent_recruitment_that_cannot_sustain_a_stock_is_the_scenario(ices78):
    stock = load_stock(ices78["cod.27.24-32"].folder)
    assert stock.settings.recruitment.level_years is None
    assert list(stock.settings.scenarios.values()) == [{"recruitment.level_years": 10}]
    assert "too poor to sustain" in " ".join(ices78["cod.27.24-32"].notes)


@pytest.mark.slow
def test_faults_of_the_compilation_are_pointed_out(ices78):
    assert "is implausible" in " ".join(ices78["pok.27.5a"].notes)
    assert "left out f_before_spawning" in " ".join(ices78["had.27.6b"].notes)


@pytest.mark.parametrize(("name", "key"), SHIPPED_AS.items())
@pytest.mark.slow
def test_the_shipped_stocks_are_what_the_importer_gives(ices78, name, key):
    full, shipped = load_stock(ices78[key].folder), load_stock(SHIPPED / "stocks" / name)
    pd.testing.assert_frame_equal(shipped.data.by_age, full.built.ages, check_like=True, rtol=1e-5)
    pd.testing.assert_frame_equal(shipped.history, full.history, check_like=True, rtol=1e-5)
    ours, theirs = (read_yaml(stock.folder / "stock.yml") for stock in (shipped, full))
    for key in theirs.keys() - {"name", "source", "at_age", "plus_group", "conditioning"}:
        assert ours[key] == theirs[key]


@pytest.mark.parametrize(
    ("source", "summary", "column", "tolerance"),
    [
        ("cod-ns-2016", "output/summary.csv", "SSB", 6.5e-4),
        ("her-ns-2018", "basecase_stockSummaryTable.csv", "Spawing biomass (tonnes) Mean", 3.5e-7),
    ],
)
def test_ssb_matches_the_published_summary(shared, imported, source, summary, column, tolerance):
    published = pd.read_csv(shared / "data" / source / summary).dropna(subset=["Year", column])
    published = published.set_index("Year")[column]
    stock = load_stock(imported(source).folder)
    assert "numbers" in stock.data.at_age and len(published) > 50
    np.testing.assert_allclose(stock.history["ssb"][published.index], published, rtol=tolerance)


@pytest.mark.parametrize(
    "source",
    [
        "cod-ns-2012",
        "had-ns-2012",
        "pok-ns-2018",
        "ple-7e-2024",
        "multifleet-her-wbss",
        "her-cs-2017",
        "her-irlw",
        "taf-had-ice-2015",
        "flstock-flr/ple4.RData",
        "flstock-flr/ple4sex.RData",
    ],
)
@pytest.mark.slow
def test_a_stock_by_age_is_ready_to_simulate(imported, source):
    notes = " ".join(imported(source).notes)
    assert "Recruitment, from" in notes
    assert "before the stock can be run" not in notes and "did not converge" not in notes


@pytest.mark.slow
def test_haddock_is_assessed_again_since_its_n_and_f_are_not_a_result(imported):
    result = imported("had-ns-2012", fbar="2-4", plus_group=8)
    assert "not a usable assessment" in " ".join(result.notes)
    assert load_stock(result.folder).assessed.converged


@pytest.mark.slow
def test_icelandic_cod_comes_out_in_kg_and_tonnes(imported):
    stock = load_stock(imported("cod-ice-2014", fbar="5-10").folder)
    assert stock.data.at_age.loc[(1955, 5), "stock_weight"] == 1.833
    assert stock.data.yearly.loc[1955, "catch"] == 545_250
    assert stock.history.loc[1955, "catch"] == pytest.approx(545_250, rel=0.01)


@pytest.mark.parametrize("area", ["north-sea", "celtic-sea"])
@pytest.mark.slow
def test_every_stock_given_to_the_mixed_fisheries_group(shared, tmp_path, area):
    found = import_stock(shared / "data/flstock-wg2020" / area, tmp_path, all_objects=True)
    assert len(found) == 7
    assert not [note for result in found for note in result.notes if note.startswith("To do")]


@pytest.mark.parametrize(
    ("source", "indices"),
    [
        ("cat3-rjm-347d", None),
        ("cat3-ple-7e/ple7e_WKBPLAICE.RData", None),
        ("cat3-ple-7e/ple7e_catch.RData", "cat3-ple-7e/ple7e_idx.RData"),
    ],
)
def test_catches_and_an_index_give_advice(shared, imported, source, indices):
    result = imported(source, indices=indices and shared / "data" / indices)
    assert load_stock(result.folder).indexed


@pytest.mark.parametrize(("source", "blim"), [("her", 430_000), ("hke", 32_000)])
def test_a_summary_keeps_its_reference_points(imported, source, blim):
    assert load_stock(imported(f"sag-advice-2018/{source}").folder).points.values["blim"] == blim


def test_plaice_in_long_form_lacks_an_assessment(imported):
    assert "no N and F" in " ".join(imported("flstock-flr/ple4.csv").notes)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("flstock-wg2020/celtic-sea/nhke_FLStock.RData", "2 stocks: stk, stk_norepl.*--object"),
        ("pok-ns-2018/output/POK273a46.stock.object.Rdata", "3 stocks"),
        ("cat3-ple-7e", "give different values"),
        ("cat3-ple-7e/ple7e_hr.RData", "no FLStock, SAM fit or data frame"),
        ("flstock-flr/ple4.indices.RData", "indices only"),
        ("flstock-flr/ple4_ISIS.txt", "is a tuning file"),
        ("flstock-flr/ple4Index1.txt", "No stock was recognised"),
        ("sag-advice-2018", r"one of its folders \(her, hke\)"),
    ],
)
def test_what_is_not_one_stock_is_refused(imported, source, cause):
    with pytest.raises(InputError, match=cause):
        imported(source)


def test_an_assessment_with_process_error_is_kept(shared, tmp_path):
    import_stock(shared / "faults/process-error-discards-assessment/in", tmp_path)
    last = load_stock(tmp_path).history.loc[2020]
    assert (round(last.ssb), round(last.fbar, 3)) == (9257, 0.315)
