"""The importer's own assessment, where the source has no N and F."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import made_up_stock as made_up
from catchrule.conditioning import assess_sam
from catchrule.conditioning.load import load_stock
from catchrule.errors import InputError
from catchrule.importing.importer import import_stock
from catchrule.inputs.history import summarise

TRUE = made_up.at_age()


@pytest.fixture
def source(tmp_path):
    """Noisy data, with a year that was not sampled and a catch of 0."""
    noise = np.random.default_rng(2).lognormal(0, 0.15, (2, len(TRUE)))
    table = TRUE.drop(columns=["numbers", "f"])
    table["catch_numbers"] *= noise[0]
    table.loc[2004, "catch_numbers"] = -1
    table.loc[(2010, 6), "catch_numbers"] = 0
    folder = made_up.write_set(tmp_path / "in", table)
    surveyed = TRUE.assign(numbers=TRUE["numbers"] * noise[1])
    (folder / "fleet.txt").write_text(made_up.tuning_text(surveyed))
    return folder


def imported(source, **options):
    [result] = import_stock(source, source.parent / "out", fbar="3-4", **options)
    return load_stock(result.folder), " ".join(result.notes)


def test_sam_keeps_every_year_and_age(source):
    stock, notes = imported(source)
    assert (stock.settings.assessment.model, stock.settings.plus_group) == ("sam", 6)
    errors = stock.history["ssb"][:20] / summarise(TRUE, None)["ssb"]
    assert errors.between(0.75, 1.33).all() and "own SAM estimates them" in notes


def test_xsa_is_a_choice_that_costs_both(source):
    stock, _ = imported(source, assessment="XSA")
    assert (stock.settings.assessment.first_year, stock.settings.plus_group) == (2005, 5)


def test_xsa_stands_in_where_sam_does_not_converge(source, monkeypatch):
    fit_sam = assess_sam.fit_sam
    monkeypatch.setattr(assess_sam, "fit_sam", lambda *a: replace(fit_sam(*a), converged=False))
    stock, notes = imported(source)
    assert stock.settings.assessment.model == "xsa"
    assert "SAM, with ages to 6, was tried and left out: it did not converge" in notes


def test_a_choice_that_cannot_be_met_is_refused(source):
    with pytest.raises(InputError, match="--assessment is 'wham'"):
        imported(source, assessment="wham")
    (source / "fleet.txt").unlink()
    with pytest.raises(InputError, match="Add --indices"):
        imported(source, assessment="sam")


@pytest.mark.slow
def test_icelandic_cod_comes_near_the_groups_result(shared, tmp_path):
    folder = shared / "data/cod-ice-2014"
    theirs = pd.read_csv(folder / "output/resultsbyyear", sep=r"\s+", index_col="year")
    import_stock(folder, tmp_path, fbar="5-10")
    ratios = (load_stock(tmp_path).history["fbar"] / theirs["F5-10"]).dropna()
    assert len(ratios) == 59 and abs(np.log(ratios)).median() < 0.1
