"""Faulty key runs, tables and settings are refused by their cause."""

import gzip
import re
import shutil

import pandas as pd
import pytest

import catchrule
from catchrule.conditioning.community import load_community
from catchrule.files.yaml_file import read_yaml
from catchrule.importing.formats.sms import reader


def test_a_key_run_reads_however_it_was_saved(key_run, tmp_path):
    for path in key_run.iterdir():
        text = path.read_text().replace("\n", "\r\n").replace("1000000.0", "1e+006")
        (tmp_path / f"{path.name.upper()}.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    plain, odd = reader.read(key_run), reader.find(tmp_path)()
    assert plain.settings == odd.settings
    assert all(table.equals(odd.files[name]) for name, table in plain.files.items())


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("canum.in", lambda text: text[:2000], "canum.in holds .* call for 960"),
        ("west.in", lambda text: text.replace(" -1 ", " x ", 1), "west.in: 'x' is not a number"),
        ("natmor1.in", None, "without natmor1.in"),
        ("SMS.dat", lambda text: text[:60], "cut short"),
        ("SMS.dat", lambda text: text.replace("2015 4 4", "2015 1 1"), r"1 season\(s\)"),
        ("stom_struc_at_length.in", lambda text: text[:500], "not as SMS reads it"),
        ("alk_stom.in", lambda text: text[:-20], "alk_stom.in needs 50 shares"),
        ("summary.out", lambda text: text[: len(text) // 2], "no N and Z for Cod"),
        ("summary.out", lambda text: text.replace("N.bar", "Nbar"), "N.bar"),
        ("species_names.in", lambda text: text.replace("Gull", "Seal"), "5 different names"),
    ],
)
def test_a_faulty_key_run(key_run, tmp_path, name, change, words):
    path = shutil.copytree(key_run, tmp_path / "run") / name
    text = path.read_text()
    path.unlink()
    if change:
        path.write_text(change(text))
    with pytest.raises(catchrule.InputError, match=words):
        catchrule.import_stock(path.parent, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_earlier_import_is_kept_or_updated(key_run, made_up, tmp_path):
    folder = shutil.copytree(made_up.folder, tmp_path / "community")
    own = (folder / "fishery.yml").read_text() + "report: {authors: Me}\n"
    (folder / "fishery.yml").write_text(own)
    (folder / "catches.csv").write_text("old")
    with pytest.raises(catchrule.InputError, match="exists already"):
        catchrule.import_stock(key_run, folder)
    with pytest.raises(catchrule.InputError, match="for one stock"):
        catchrule.import_stock(key_run, folder, fbar="1-2", overwrite=True)
    [updated] = catchrule.import_stock(key_run, folder, update=True)
    assert (folder / "fishery.yml").read_text() == own
    assert (folder / "catches.csv").read_bytes() == (made_up.folder / "catches.csv").read_bytes()
    assert [path.read_text() for path in folder.glob("backup/*/catches.csv")] == ["old"]
    assert any(note.startswith("Check: catches.csv had been edited") for note in updated.notes)


@pytest.mark.slow
def test_an_update_renews_what_the_user_left_as_it_was(key_run, made_up, tmp_path):
    folder = shutil.copytree(made_up.folder, tmp_path / "community")
    text = (folder / "fishery.yml").read_text()
    own = text.replace("Sprat: {fbar_ages: [2, 3]", "Sprat: {fbar_ages: [1, 3]") + "# Ours.\n"
    (folder / "fishery.yml").write_text(own.replace("catches: catches.csv", "catches: mine.csv"))
    later = shutil.copytree(key_run, tmp_path / "later")
    control = (later / "SMS.dat").read_text()
    (later / "SMS.dat").write_text(control.replace("2 3 # Cod\n2 3\n2 3", "2 4 # Cod\n2 3\n1 2"))
    (later / "reference_points.in").write_text("0 0 0 0\n" * 4 + "0 0 900 0\n")
    [updated] = catchrule.import_stock(later, folder, update=True)
    stocks = read_yaml(folder / "fishery.yml")["stocks"]
    assert [stock["fbar_ages"] for stock in stocks.values()] == [[2, 4], [2, 3], [1, 3]]
    assert stocks["Sprat"]["settings"]["reference_points"] == {"blim": 900}
    assert "# Ours." in (folder / "fishery.yml").read_text()
    said = " ".join(updated.notes)
    assert "Sprat.fbar_ages stays [1, 3]" in said and "the Fbar ages have changed" in said
    assert "names your mine.csv" in said and "before the stocks can be run" in said


def first(column, value):
    def change(table):
        table.loc[table[column].first_valid_index(), column] = value
        return table

    return change


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("catches", lambda t: t.drop(index=5), "Cod has no row for year 2000, quarter 2, age 2"),
        ("catches", lambda t: pd.concat([t, t[:1]]), "has this row twice"),
        ("catches", first("stock", "Cood"), "line 2.*'Cood' is not known"),
        ("catches", first("survivors", None), "survivors is missing"),
        ("catches", first("survivors", 0), "survivors 0 must be above 0"),
        ("catches", first("catch_numbers", -5), "is negative"),
        ("catches", first("inside", 90), "not a percentage"),
        ("rations", first("numbers", None), "not a stock"),
        ("rations", lambda t: t.fillna({"numbers": 1}), "is given for a stock"),
        ("rations", lambda t: t[t["year"] != 2003], "Seal has no row for year 2003"),
        ("rations", lambda t: t.assign(length=t["length"] / 100), "in one unit"),
        ("stomachs", lambda t: t[t["prey"] != "other"], "and not to 1"),
        ("stomachs", first("prey", "Shrimp"), "'Shrimp' is not known"),
        ("stomachs", first("prey_class", None), "prey_class is missing"),
        ("stomachs", lambda t: t.assign(year=1950), "no stomachs are of 2000 to 2015"),
        ("length_key", lambda t: pd.concat([t, t.assign(length_class=9)]), "sum to over 1"),
    ],
)
def test_a_faulty_table(made_up, tmp_path, name, change, words):
    path = shutil.copytree(made_up.folder, tmp_path / "community") / f"{name}.csv"
    change(pd.read_csv(path)).to_csv(path, index=False)
    with pytest.raises(catchrule.InputError, match=words):
        catchrule.assess(path.parent)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"settings.natural_mortality_scale": 2}, "cannot be set where stocks eat each other"),
        ({"scenarios": {"A": {"assessment.model": "xsa"}}}, "A: 'assessment.model' cannot be set"),
        ({"scenarios": {"A": {"stocks.Eel.recruitment.scale": 2}}}, "names no stock"),
        ({"scenarios": {"A": {"predators": {"Cod": -1}}}}, "A: predators: Cod: should be greater"),
        ({"measures": {"A": {"predators": {"Seal": 2}}}}, "A: predators: 'Seal' is not known"),
        ({"measures": {"A": {"predators": {"Sprat": 2}}}}, "'Sprat' is a stock"),
        ({"measures": {"A": {"rules": {"Cod": {"rule": "ices"}}}}}, "rules: 'Cod' is not known"),
        ({"stocks.Sprat.fbar_ages": [3, 9]}, "Choose from 0 to 7"),
        ({"predation.other_food": {"Seal": 1}}, "'Seal' is not a predator"),
        ({"predation.stomach_years": [1980, 1990]}, "this is a summary"),
        ({"predation.eaten": None}, "name the table of eaten"),
    ],
)
def test_faulty_settings(changes, words):
    with pytest.raises(catchrule.InputError, match=re.escape(words)):
        load_community("baltic-sea", {"scenarios": None} | changes)


def test_a_summary_cannot_be_assessed():
    with pytest.raises(catchrule.InputError, match="summary of a fit"):
        catchrule.assess("baltic-sea")


def test_a_summarys_present_f_is_of_the_ages_now_named():
    quick = {"scenarios": None, "settings.scan": None}
    usual, young = (
        load_community("baltic-sea", quick | {"stocks.Herring.fbar_ages": ages})
        for ages in ([3, 6], [1, 2])
    )

    def f_at_age(community):
        herring = community.stocks["Herring"].model
        return herring.past.status_quo_f * herring.schedule.selectivity

    assert f_at_age(young) == pytest.approx(f_at_age(usual), rel=1e-4)
    codes = [{note.code for note in community.warnings} for community in (usual, young)]
    assert ["other-fbar-ages" in each for each in codes] == [False, True]
