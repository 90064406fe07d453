"""SAM's saved fits, and its input files with their configuration."""

import shutil

import numpy as np
import pandas as pd
import pytest

import made_up_stock as made_up
from catchrule.conditioning.load import load_stock
from catchrule.errors import InputError
from catchrule.files.yaml_file import read_yaml
from catchrule.importing.formats.uncertainty import starting_uncertainty
from catchrule.importing.importer import import_stock
from catchrule.importing.sources import find_stocks
from catchrule.inputs.history import summarise
from importing.formats.r_writer import (
    array,
    named,
    node,
    pairs,
    quant,
    reals,
    save,
    stock,
    strings,
    vector,
)

TABLE = made_up.at_age()
SERIES = ["ssb", "fbar", "recruitment"]


def by_year(name):
    return TABLE[name].unstack().to_numpy()


def saved_fit(shares=(1.0,), conf=(), pl=()):
    """The made-up stock, as if SAM had found it exactly from the catches of one or more fleets."""
    cells = TABLE.index.to_frame().to_numpy()
    aux = np.vstack([np.insert(cells, 1, fleet + 1, axis=1) for fleet in range(len(shares))])
    data = named(
        years=reals(made_up.YEARS),
        fleetTypes=reals([0] * len(shares)),
        sampleTimes=reals([0] * len(shares)),
        aux=array(aux),
        logobs=reals(np.log(np.outer(shares, TABLE["catch_numbers"])).ravel()),
        natMor=array(by_year("natural_mortality")),
        propMat=array(by_year("maturity")),
        propM=array(by_year("m_before_spawning")),
        stockMeanWeight=array(by_year("stock_weight")),
        propF=array(np.dstack([by_year("f_before_spawning")] * len(shares))),
        catchMeanWeight=array(np.dstack([by_year("catch_weight")] * len(shares))),
    )
    states = 6 * len(shares)
    keys = {"minAge": reals(1), "maxAge": reals(6), "fbarRange": reals([3, 5])}
    estimates = {
        "logN": array(np.log(by_year("numbers")).T),
        "logF": array(np.log(np.vstack([share * by_year("f").T for share in shares]))),
        "logSdLogN": reals(np.log([0.5, 0.15])),
    }
    parts = {
        "data": data,
        "conf": named(keyLogFsta=array(np.arange(states).reshape(-1, 6)), **keys, **dict(conf)),
        "pl": named(**estimates, **dict(pl)),
        "sdrep": named(covY=array(np.diag([0.04] * 6 + [0] * states))),
    }
    return vector(list(parts.values()), names=strings(*parts), **{"class": strings("sam")})


def read(path):
    [found] = find_stocks(path, None).values()
    return found()


def said(imported):
    return " ".join(imported.notes)


@pytest.mark.parametrize("shares", [(1.0,), (0.3, 0.7)], ids=["one fleet", "two"])
def test_a_fit_gives_the_stock_that_it_found(tmp_path, shares):
    found = read(save(tmp_path / "cod.rds", saved_fit(shares)))
    pd.testing.assert_frame_equal(found.at_age[TABLE.columns], TABLE)
    assert (found.fbar_ages, found.plus_group) == ((3, 5), 6)


def test_smoothed_tables_count_only_if_the_fit_has_them(tmp_path):
    conf = {"stockWeightModel": reals(1), "matureModel": reals(1)}
    longer = np.vstack([2 * by_year("stock_weight"), np.ones((10, 6))])
    found = read(
        save(tmp_path / "x.rds", saved_fit(conf=conf, pl={"logSW": array(np.log(longer))}))
    )
    np.testing.assert_allclose(found.at_age["stock_weight"], 2 * TABLE["stock_weight"])
    assert "matureModel" not in found.files["model.cfg"]


def test_an_option_that_is_not_fitted_is_named_and_the_fits_errors_are_used(tmp_path):
    path = save(tmp_path / "cod.rds", saved_fit(conf={"corFlag": reals(3)}))
    [imported] = import_stock(path, tmp_path / "cod")
    assert "cannot refit this SAM, which has corFlag 3" in said(imported)
    loaded = load_stock(imported.folder)
    pd.testing.assert_frame_equal(loaded.history[SERIES], summarise(TABLE, (3, 5))[SERIES])
    settings = loaded.settings
    assert settings.assessment is None and settings.process_error.sigma == 0.15
    assert settings.simulation.start_cv == pytest.approx(np.expm1(0.04 + 0.15**2) ** 0.5, abs=1e-3)
    assert settings.simulation.start_correlation == 0


@pytest.mark.parametrize("correlation", [0, 0.4, 0.9])
def test_errors_of_the_simulated_kind_give_back_their_settings(correlation):
    apart = np.abs(np.subtract.outer(range(7), range(7)))
    found = starting_uncertainty(np.log1p(0.3**2) * correlation**apart, np.arange(7.0))
    assert list(found.values()) == [0.3, correlation]


def test_a_fit_outranks_its_inputs_its_flstock_and_earlier_fits(tmp_path):
    made_up.write_set(tmp_path / "data", made_up.at_age(size=10))
    other = saved_fit(conf={"corFlag": reals(0)})
    for name, fit in {"run": saved_fit(), "baserun": other, "boot": other}.items():
        (tmp_path / name).mkdir()
        save(tmp_path / name / "model.RData", pairs({"fit": fit, "stk": stock()}), b"RDX2\n")
    found = read(tmp_path)
    pd.testing.assert_frame_equal(found.at_age[TABLE.columns], TABLE)
    assert "corFlag" not in found.files["model.cfg"] and found.name == tmp_path.name
    (tmp_path / "run/model.RData").write_bytes(b"RDX2\nX\n")
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path)


def test_an_unreadable_file_that_may_be_the_fit_is_pointed_out(tmp_path):
    made_up.write_set(tmp_path)
    whole = save(tmp_path / "fit.rds", saved_fit())
    whole.write_bytes(whole.read_bytes()[:-50])
    assert "unread-file" in [note.code for note in read(tmp_path).notes]


def test_an_flsam_takes_its_biology_from_the_flstock_that_gives_its_ssb(tmp_path):
    log_ssb = np.log(summarise(TABLE, None)["ssb"])
    slots = {
        "stock.n": quant(TABLE["numbers"]),
        "harvest": quant(TABLE["f"]),
        "params": named(name=strings(*["logssb"] * 20), value=reals(log_ssb)),
        "class": strings("FLSAM"),
    }
    save(tmp_path / "fit.rds", node(25, b"", slots))
    with pytest.raises(InputError, match="Save it with its FLStock"):
        read(tmp_path)
    save(tmp_path / "a.rds", stock(**{"stock.wt": quant(2 * TABLE["stock_weight"])}))
    save(tmp_path / "b.rds", stock(**{"stock.n": quant(0 * TABLE["numbers"])}))
    found = find_stocks(tmp_path, "fit")["fit"]()
    pd.testing.assert_frame_equal(found.at_age[TABLE.columns], TABLE)


def test_a_fit_without_tables_is_named(shared, tmp_path):
    with pytest.raises(InputError, match="a SAM fit that lacks its tables"):
        import_stock(shared / "faults/sam-fit-called-damaged/model.RData", tmp_path)


@pytest.mark.parametrize(
    ("source", "millions", "note"),
    [
        ("sam-whb-2025", False, "309.574 for the saved 309.574"),
        ("sam-her-wbss-2026", False, "for the saved 414.859"),
        ("sam-her-nss-2025", False, "import with --millions"),
        ("sam-her-nss-2025", True, "767.537 for the saved 767.537"),
    ],
)
@pytest.mark.slow
def test_real_fits_are_imported_and_repeated(shared, tmp_path, source, millions, note):
    [imported] = import_stock(shared / "data" / source, tmp_path, millions=millions)
    expected = pd.read_csv(shared / "data" / source / "expected.csv", index_col="year")[SERIES]
    expected[["ssb", "recruitment"]] *= 1000 if millions else 1
    loaded = load_stock(tmp_path)
    history = loaded.history[SERIES].dropna()
    assert len(history) >= len(expected) - 1 and note in said(imported)
    np.testing.assert_allclose(history, expected.loc[history.index], rtol=1e-5)
    assert loaded.settings.assessment.parameters and not loaded.settings.assessment.in_loop


def test_a_fit_that_is_not_repeated_keeps_its_own_numbers(shared, tmp_path):
    source = shared / "data/sam-whb-2025"
    survey = tmp_path / "survey.dat"
    survey.write_text((source / "data/survey.dat").read_text().replace("\n1 ", "\n3 ", 4))
    [imported] = import_stock(source, tmp_path / "whb", indices=survey)
    assert "from the saved fit's" in said(imported)
    assert "assessment" not in read_yaml(imported.folder / "stock.yml")


@pytest.mark.parametrize("source", ["cod-ns-2015", "pok-ns-2025"])
@pytest.mark.slow
def test_input_files_with_a_configuration_give_sams_result(shared, tmp_path, source):
    folder = shared / "reference/sam" / source
    [imported] = import_stock(folder, tmp_path)
    expected = pd.read_csv(folder / "expected/summary.csv", index_col="year")
    np.testing.assert_allclose(load_stock(tmp_path).history["ssb"], expected["ssb"], rtol=1e-4)
    assert ("in neither the .dat files" in said(imported)) != (folder / "weights.csv").exists()


def test_a_configuration_that_is_not_fitted_is_refused_by_name(shared, tmp_path):
    source = tmp_path / "in"
    shutil.copytree(shared / "data/sam-whb-2025", source, ignore=shutil.ignore_patterns("run"))
    for name, more in {"conf/model.cfg": "$fracMixF\n0.1", "data/cn.dat": "#' @weight 1"}.items():
        (source / name).chmod(0o644)
        (source / name).write_text(f"{(source / name).read_text()}\n{more}\n")
    [imported] = import_stock(source, tmp_path / "whb")
    assert "in cn.dat were skipped" in said(imported)
    with pytest.raises(InputError, match="does not fit: fracMixF"):
        load_stock(imported.folder)


def test_sams_names_may_have_a_prefix(shared):
    found = read(shared / "faults/sam-files-with-a-prefix/in")
    assert round(summarise(found.at_age, None)["catch"][2020]) == 7183 and found.yearly.empty


def test_a_share_by_age_is_not_the_total_catch(tmp_path):
    made_up.write_set(tmp_path)
    (tmp_path / "index.txt").unlink()
    (tmp_path / "caton.txt").rename(tmp_path / "share.txt")
    (tmp_path / "share.txt").write_text(made_up.text(1, np.full((20, 6), 0.9)))
    found = read(tmp_path).at_age
    np.testing.assert_allclose(found["landings_numbers"], 0.9 * TABLE["catch_numbers"])
