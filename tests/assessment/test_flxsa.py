"""XSA against FLXSA's runs on North Sea plaice."""

import numpy as np
import pandas as pd
import pytest

from assessment.assessment_cases import WORKING_GROUP, flr_matrix, plaice
from catchrule.assessment.settings import Assessment
from catchrule.conditioning.assess import assess_dataset

CASES = {
    "a_plain_1985": {
        "indices": ["bts_isis_early", "bts_isis_tridens", "sns"],
        "first_year": 1985,
        "q_plateau_age": 6,
    },
    "b_wg": WORKING_GROUP,
    "e_wg_exact_vpa": WORKING_GROUP | {"vpa": "exact"},
}


@pytest.fixture(scope="module", params=CASES)
def case(request, shared):
    history = assess_dataset(plaice(shared), Assessment(**CASES[request.param]), (2, 6))
    return history, shared / f"reference/ple4/xsa_{request.param}"


@pytest.mark.parametrize(("column", "file"), [("numbers", "stock.n"), ("f", "harvest")])
def test_numbers_and_f(case, column, file):
    history, folder = case
    theirs = flr_matrix(folder / f"{file}.csv")
    assert history.converged
    np.testing.assert_allclose(history.at_age[column][theirs.index], theirs, rtol=1.5e-7)


def test_ssb_fbar_and_recruitment(case):
    history, folder = case
    theirs = pd.read_csv(folder / "control.csv").loc[0, ["ssb2017", "fbar2017", "rec2017"]]
    ours = history.retrospective.query("peel == 0").iloc[-1][["ssb", "fbar", "recruitment"]]
    assert ours.tolist() == pytest.approx(theirs.tolist(), rel=1e-5)


def test_catchability(case):
    history, folder = case
    theirs, ours = pd.read_csv(folder / "catchability.csv"), history.catchability
    assert (
        ours[["index", "age"]].to_numpy().tolist() == theirs[["index", "age"]].to_numpy().tolist()
    )
    intercept = -np.log(ours["q"]) / ours["power"]
    np.testing.assert_allclose(
        ours["q"].where(ours["power"] == 1, intercept), theirs["q.hat"], 1e-5
    )
    np.testing.assert_allclose(1 / ours["power"], theirs["q2.hat"], rtol=1e-5)


def test_each_values_weight_and_estimate(case, shared):
    history, folder = case
    names = pd.read_csv(shared / "reference/ple4/inputs/indices.csv", index_col="name")["id"]
    theirs = pd.read_csv(folder / "survivor_weights.csv").query("w > 0")
    theirs = theirs.assign(index=theirs["source"].map(names)).dropna(subset="index")
    both = history.residuals.merge(theirs, how="outer").merge(history.catchability)
    np.testing.assert_allclose(both["weight"], both["w"], rtol=1e-4)

    ages_to_go = np.minimum(9 - both["age"], 2017 - both["year"])
    last = history.at_age.loc[zip(both["year"] + ages_to_go, both["age"] + ages_to_go, strict=True)]
    log_survivors = (np.log(last["numbers"]) - last["f"] - last["natural_mortality"]).to_numpy()
    estimate = log_survivors + both["residual"] / both["power"]
    np.testing.assert_allclose(estimate, both["nhat"], atol=1e-5)


def test_cohorts_before_the_indices_get_an_f_and_leave_the_rest_alone(shared):
    settings = CASES["a_plain_1985"] | {"indices": ["bts_isis_early", "bts_isis_tridens"]}
    short, full = (
        assess_dataset(plaice(shared), Assessment(**settings | {"first_year": year}), (2, 6))
        for year in (1985, 1957)
    )
    f = full.at_age["f"].unstack()
    np.testing.assert_allclose(f.loc[1985:], short.at_age["f"].unstack().loc[1985:], rtol=1e-5)
    np.testing.assert_allclose(f.loc[:1984, 9], f.loc[:1984, 4:8].mean(axis=1), rtol=0.01)
    assert any("born in 1948-1975" in note for note in full.notes)
