import numpy as np
import pandas as pd
import pytest

import catchrule
from catchrule.errors import InputError
from catchrule.files.yaml_file import read_yaml
from catchrule.importing.formats import asap
from catchrule.importing.formats.own_curve import SCENARIO
from catchrule.inputs.history import summarise


@pytest.fixture
def cod(shared, tmp_path):
    def read(**changes):
        text = (shared / "data/asap-cod-gom/ASAP_GOMCOD_.RDAT").read_text()
        for old, new in changes.values():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "cod.rdat").write_text(text)
        return asap.read(tmp_path / "cod.rdat")

    return read


@pytest.mark.parametrize("name", ["asap-cod-gom", "asap-her-ice"])
def test_real_runs_give_their_own_series(shared, name):
    (read,) = asap.find(shared / "data" / name).values()
    stock = read()
    theirs = pd.read_csv(shared / "data" / name / "expected.csv", index_col="year")
    ours = summarise(stock.at_age, stock.fbar_ages)
    np.testing.assert_allclose(ours[theirs.columns], theirs, rtol=1e-3)


def test_an_index_is_its_total_times_its_shares(cod):
    first = cod().indices.iloc[0]
    assert (first["year"], first["age"], first["start"]) == (1982, 1, 0.25)
    assert first["value"] == pytest.approx(5905.902 * 0.100491)


def test_a_weighted_f_is_not_stated_as_fbar(cod):
    stock = cod(weighting=("Freport.wtopt = 1", "Freport.wtopt = 2"))
    assert "fbar" not in stock.yearly
    assert "other-f-basis" in [note.code for note in stock.notes]


def test_only_a_curve_that_bends_is_a_scenario(cod):
    assert not cod().settings
    bent = cod(beta=("SR.beta = 0.000000e+000", "SR.beta = 900"))
    curve = bent.settings["scenarios"][SCENARIO]
    median = curve["recruitment.a"] * np.exp(-(curve["recruitment.sigma"] ** 2) / 2)
    assert (median, curve["recruitment.b"]) == pytest.approx((4066.654, 900), rel=1e-4)


def test_the_curve_follows_a_change_of_units(cod, tmp_path):
    given = cod(beta=("SR.beta = 0.000000e+000", "SR.beta = 900")).settings["scenarios"][SCENARIO]
    catchrule.import_stock(tmp_path / "cod.rdat", tmp_path / "out", millions=True)
    written = read_yaml(tmp_path / "out/stock.yml")["scenarios"][SCENARIO]
    for key in ("recruitment.a", "recruitment.b"):
        assert written[key] == pytest.approx(1000 * given[key])


def test_a_missing_table_is_named(cod):
    with pytest.raises(InputError, match=r"lacks WAA.mats\$WAA.ssb"):
        cod(weights=("WAA.ssb", "other"))
