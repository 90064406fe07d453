"""SAM on a stock's own tables, and in a stock folder."""

import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catchrule
from assessment.assessment_cases import as_dataset, known_stock, with_noise
from assessment.sam_cases import configured, tables
from catchrule.assessment.sam.configuration import SamInputs
from catchrule.assessment.settings import Assessment
from catchrule.conditioning.assess import assess_dataset
from catchrule.errors import InputError
from present.made_up import report_text

SAM = {"model": "sam", "configuration": "model.cfg", "weights": "weights.csv"}


@pytest.fixture
def data():
    observed = with_noise(known_stock(years=25, timings=((0.5, 0.5), (0, 0)))[0], 0.15)
    observed.catch[:] *= np.random.default_rng(1).lognormal(0, 0.1, observed.catch.shape)
    return as_dataset(observed)


def assess(data, **settings):
    return assess_dataset(data, Assessment(model="sam", **settings), (3, 6))


def said(history, words):
    return any(words in note for note in map(str, history.notes + history.warnings))


def assert_near_the_truth(history, ages=slice(None)):
    numbers = history.at_age["numbers"].unstack().loc[2001:2025].to_numpy().T
    errors = np.log(numbers / known_stock(years=25)[1])[ages]
    assert history.converged
    assert np.sqrt(np.mean(errors**2)) < 0.15


def test_it_recovers_a_known_stock(data):
    history = assess(data)
    assert_near_the_truth(history)
    assert np.isnan(history.at_age.loc[(2026, 1), "numbers"])
    assert history.residuals["standardised"].std() == pytest.approx(0.9, abs=0.15)
    assert history.catchability["se"].between(0.1, 0.2).all()


def test_a_missing_year_costs_no_history(data):
    history = assess(replace(data, at_age=data.at_age.drop(index=2010, level="year")))
    assert_near_the_truth(history)
    assert history.at_age.loc[2010, ["f", "stock_weight", "maturity"]].notna().all(axis=None)
    assert said(history, "1 year(s) have no catch") and said(history, "Gaps in maturity (2010)")


def test_an_age_without_catch_forces_no_plus_group(data):
    data.at_age.loc[data.at_age.eval("age == 1 or (age >= 7 and year < 2004)"), "catch_numbers"] = 0
    history = assess(replace(data, indices=data.indices.query("age < 7")))
    f = history.at_age["f"].unstack().loc[:2025]
    assert (f[1] == 0).all() and (f[8] > 0).all()
    assert_near_the_truth(history, slice(1, 6))


def test_a_survey_after_the_last_catch_gives_numbers_but_no_f(data):
    history = assess(replace(data, at_age=data.at_age.drop(index=2025, level="year")))
    assert_near_the_truth(history)
    assert history.at_age["f"].dropna().index[-1] == (2024, 8)
    last = history.own_tables["intervals"].groupby("quantity")["year"].max()
    assert last.to_dict() == {"fbar": 2024, "recruitment": 2025, "ssb": 2025}


def test_an_index_beyond_the_stocks_ages_is_added_up(data):
    whole = data.indices.query("age == 7").assign(age=8)
    parts = [whole.assign(age=age, value=whole["value"] / 2) for age in (8, 9)]
    one, two = (
        assess(replace(data, indices=pd.concat([data.indices, *more]))) for more in ([whole], parts)
    )
    assert_allclose(one.at_age["numbers"], two.at_age["numbers"])
    assert said(two, "from 8 on are added up")


def test_what_is_doubtful_is_said(data):
    configuration = configured(newOption=1, fbarRange=[2, 4])
    saved = pd.DataFrame({"name": ["logSdLogN"], "index": [0], "estimate": [-1.0]})
    inputs = SamInputs(configuration, parameters=saved)
    history = assess(replace(data, sam=inputs, at_age=data.at_age.assign(numbers=5.0)))
    codes = {note.code for note in history.warnings}
    assert codes == {"unknown-sam-option", "other-fbar-ages", "differs-from-saved-fit"}
    assert said(history, "has 1 parameters, and this model has 19")


def test_data_that_cannot_be_fitted_are_refused(data):
    with pytest.raises(InputError, match="no natural_mortality at age 1"):
        assess(replace(data, at_age=data.at_age.drop(columns="natural_mortality")))
    with pytest.raises(InputError, match="SAM needs an index"):
        assess(data, indices=[])
    weights = pd.DataFrame({"fleet": [4], "year": 2001, "age": 1, "weight": 2.0})
    with pytest.raises(InputError, match="fleets must run from 1, the catch, to 3"):
        assess(replace(data, sam=SamInputs(weights=weights)))


@pytest.fixture(scope="module")
def saithe(shared, tmp_path_factory):
    source, folder = shared / "reference/sam/pok-ns-2025", tmp_path_factory.mktemp("saithe")
    at_age, indices = tables(source)
    at_age.to_csv(folder / "at_age.csv")
    indices.to_csv(folder / "indices.csv", index=False)
    for name in ("model.cfg", "weights.csv", "expected/parameters.csv"):
        shutil.copy(source / name, folder)
    settings = {"at_age": "at_age.csv", "indices": "indices.csv", "fbar_ages": [4, 7]}
    settings |= {"assessment": SAM | {"parameters": "parameters.csv"}}
    (folder / "stock.yml").write_text(f"{settings}\n")
    return folder, source / "expected"


def test_a_stock_folder_gets_sams_history_and_report(saithe):
    folder, expected = saithe
    results = catchrule.assess(folder, {"scan": None})
    theirs = pd.read_csv(expected / "summary.csv").set_index("year")
    ours = results.tables["history"].set_index("year").loc[theirs.index]
    assert_allclose(ours[["ssb", "fbar"]], theirs[["ssb", "fbar"]], rtol=1e-4)
    rho = results.tables["mohns_rho"].set_index("quantity")["rho"]
    assert_allclose(rho, pd.read_csv(expected / "mohn.csv").loc[0, rho.index], atol=1e-3)
    assert {"model.cfg", "weights.csv", "parameters.csv"} <= set(results.record["inputs"])
    words = " ".join(report_text(results, "assessment").split())
    assert "SSB in 2024 is 112 000 t (94 100 to 134 000)" in words
    assert "is +7% for SSB" in words


@pytest.mark.parametrize(
    ("key", "content", "words"),
    [
        ("weights", "fleet,year,age,weight\n2,1992,3,0\n", "line 2: weight 0 must be above 0"),
        ("weights", "fleet,year,age,weight\n2,1992,3,1\n2,1992,3,2\n", "line 3.*second time"),
        ("parameters", "name,index,estimate\nlogFpar,0,1\nlogFpar,0,2\n", "line 3.*twice"),
        ("configuration", "$corFlag\n3\n", "does not fit: corFlag 3"),
    ],
)
def test_a_faulty_file_is_refused(saithe, key, content, words):
    (saithe[0] / "faulty.csv").write_text(content)
    with pytest.raises(InputError, match=words):
        catchrule.check(saithe[0], {f"assessment.{key}": "faulty.csv"})


def test_a_file_outside_the_folder_is_refused(saithe):
    with pytest.raises(InputError, match="outside the stock folder"):
        catchrule.check(saithe[0], {"assessment.configuration": "../model.cfg"})


def test_a_scenario_cannot_name_other_files(saithe):
    with pytest.raises(InputError, match="all share one fit of SAM"):
        catchrule.check(saithe[0], {"scenarios": {"Other": {"assessment.weights": "other.csv"}}})


def test_the_kernels_are_imported_only_for_sam():
    code = "import sys, catchrule.conditioning.load; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = {name.removeprefix("catchrule.assessment.sam.") for name in run.stdout.split()}
    assert "configuration" in loaded
    assert not loaded & {"lanes", "envelope", "states", "gradient"}
