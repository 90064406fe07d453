"""Next year's import, under this year's stock.yml."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import catchrule
import made_up_stock as made_up
from catchrule.conditioning.load import load_stock
from catchrule.errors import CatchruleError, InputError
from catchrule.files import backup
from catchrule.files.yaml_file import read_yaml
from catchrule.importing import sources
from catchrule.importing.record import RECORD_FILE, Record
from catchrule.inputs.dataset import Dataset
from importing.formats import r_writer as r

RULES = "\n# Agreed in June.\nrules:\n  - {rule: constant_f, f: 0.25}  # the plan\n"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "cod"


@pytest.fixture
def bring(tmp_path, out, monkeypatch):
    """Import an assessment that ends in `year`. Returns the notes as one text."""

    def run(year, by=1.0, source=None, **options):
        table = made_up.at_age().loc[:year].copy()
        table[["numbers", "catch_numbers"]] *= by
        stated = {"fbar_ages": (3, 5), "reference_points": {"blim": 15000, "fmsy": 0.3}}
        dataset = Dataset(at_age=table, **stated | (source or {}))
        monkeypatch.setattr(sources, "find_stocks", lambda *_: {"cod": lambda: dataset})
        (imported,) = catchrule.import_stock(tmp_path / f"wg{year}", out, **options)
        return " ".join(imported.notes).replace("\xa0", " ")

    return run


def edit(file, old="", new=""):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new) if old else text + new, encoding="utf-8")


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_the_users_settings_and_comments_stay_and_the_rest_is_renewed(bring, out):
    bring(2018)
    edit(out / "stock.yml", new="# - M is under review.\n" + RULES)
    edit(out / "stock.yml", "fmsy: 0.3}", "fmsy: 0.25}  # ours")
    edit(out / "stock.yml", "lag: 1,", "lag: 1, tac: 9000,")
    before = files(out)
    points = {"blim": 16000, "bpa": 22000, "fmsy": 0.32}
    said = bring(2019, 1.1, source={"reference_points": points}, update=True)

    stock = load_stock(out)
    assert stock.model.simulation.first_year == 2020
    assert read_yaml(out / "stock.yml")["reference_points"] == points | {"fmsy": 0.25}
    text = (out / "stock.yml").read_text(encoding="utf-8")
    assert RULES in text and "# ours" in text and "# - M is under" in text
    assert "In 2019, SSB" in text and "In 2018, SSB" not in text
    assert "New years: 2019." in said and "Past Fbar is not revised" in said
    assert "SSB in 2018 is revised" in said and "(+10.0%)" in said
    assert "blim from 15 000 t to 16 000 t" in said
    assert "Check: reference_points.fmsy stays 0.25" in said and "gives 0.32" in said
    assert "To do: bring up to date what you had set: simulation.tac (9000)" in said
    [kept] = (out / "backup").glob("2*")
    assert files(kept) == before and load_stock(kept).model.simulation.first_year == 2019


@pytest.mark.parametrize(("summary", "recorded"), [(False, True), (True, False)])
def test_an_untouched_folder_becomes_what_a_fresh_import_would_be(bring, out, summary, recorded):
    options = {"fbar": "2-4", "plus_group": 5, "summary": summary}
    bring(2019, **options)
    fresh = files(out), read_yaml(out / "stock.yml")
    bring(2017, overwrite=True, **options)
    if not recorded:
        (out / RECORD_FILE).unlink()
    bring(2019, update=True)
    assert read_yaml(out / "stock.yml") == fresh[1]
    assert all(content == fresh[0][name] for name, content in files(out).items() if "csv" in name)


@pytest.mark.slow
def test_ages_that_the_user_set_or_confirmed_hold(bring, out):
    unstated = {"fbar_ages": None}
    bring(2017, source=unstated)
    guess = read_yaml(out / "stock.yml")["guessed_fbar_ages"]
    edit(out / "stock.yml", f"guessed_fbar_ages: {guess}\n", "")
    edit(out / "stock.yml", "plus_group: 6", "plus_group: 5")
    assert "guessed" not in bring(2018, source=unstated, update=True)
    bring(2019, source={"fbar_ages": (1, 2)}, update=True)
    settings = load_stock(out).settings
    assert (list(settings.fbar_ages), settings.plus_group) == (guess, 5)
    assert "Check: the Fbar ages have changed" in bring(2019, fbar="2-3", update=True)
    assert load_stock(out).settings.fbar_ages == (2, 3)


def test_ages_that_are_given_end_the_guess(bring, out):
    bring(2018, source={"fbar_ages": None})
    said = bring(2019, source={"fbar_ages": None}, fbar="1-2", update=True)
    assert "guessed_fbar_ages" not in read_yaml(out / "stock.yml")
    assert "the source's Fbar" not in said


@pytest.mark.slow
def test_a_sources_curve_is_renewed_unless_the_user_has_reshaped_it(bring, out):
    def stating(a, b):
        curve = {"model": "beverton_holt", "a": a, "b": b, "sigma": 0.4}
        return {"settings": {"recruitment": curve}, "files": {"model.cfg": f"{a}\n"}}

    bring(2017, source=stating(6e4, 2e3))
    edit(out / "stock.yml", "sigma: 0.4", "sigma: 0.6")
    bring(2018, source=stating(7e4, 3e3), update=True)
    curve = load_stock(out).settings.recruitment
    assert (curve.a, curve.b, curve.sigma) == (7e4, 3e3, 0.6)
    assert (out / "model.cfg").read_text() == "70000.0\n"
    edit(out / "stock.yml", "b: 3000", "b: 5000")
    assert "recruitment.a stays 70000" in bring(2019, source=stating(8e4, 3e3), update=True)
    assert load_stock(out).settings.recruitment.a == 7e4


def test_what_the_source_lacks_is_kept_from_the_folder(bring, out):
    survey = pd.DataFrame({"index": "S", "year": [2016, 2017], "value": 1.0})
    table = made_up.at_age().loc[:2017]
    bring(2017, source={"indices": survey.reindex(columns=Dataset().indices.columns)})
    table.assign(fecundity=2.0).to_csv(out / "at_age.csv")
    (out / "history.csv").write_text("year,tac\n2017,20000\n")
    edit(out / "stock.yml", new="history: history.csv\n")
    said = bring(2019, source={"reference_points": {}}, update=True)
    stock = load_stock(out)
    assert stock.data.at_age.loc[(2019, 3), "fecundity"] == 2
    assert stock.history.loc[2017, "tac"] == 20000 and len(stock.data.indices) == 2
    assert stock.points.values["blim"] == 15000
    for words in ("repeated for 2018-2019", "indices are the earlier", "had been edited", "blim"):
        assert words in said


@pytest.mark.slow
def test_an_edited_configuration_stays_until_the_sources_changes(bring, out):
    def stating(text):
        return {"files": {"model.cfg": text}}

    bring(2016, source=stating("$corFlag\n2\n"))
    edit(out / "model.cfg", "2", "0")
    for year in (2017, 2018):
        said = bring(year, source=stating("$corFlag\n2\n"), update=True)
        assert "model.cfg stays as you edited it" in said and "is replaced" not in said
        assert (out / "model.cfg").read_text() == "$corFlag\n0\n"
    assert "model.cfg had been edited" in bring(2019, source=stating("$corFlag\n1\n"), update=True)
    assert (out / "model.cfg").read_text() == "$corFlag\n1\n"


def test_a_file_or_setting_of_the_users_is_not_overtaken_in_silence(bring, out):
    bring(2018, source={"settings": {"implementation": {"cv": 0.1}}})
    edit(out / "stock.yml", "{cv: 0.1}", "{cv: 0.2}")
    (out / "weights.csv").write_text("mine")
    said = bring(2019, source={"files": {"weights.csv": "theirs"}}, update=True)
    assert "Check: weights.csv did not come from the last import" in said
    assert "implementation stays {cv: 0.2} as you had it, but the new import gives none" in said


def test_the_object_that_was_named_holds_beside_one_that_outranks_it(tmp_path, out):
    def frame(ssb):
        columns = {"year": r.reals([2020, 2021]), "ssb": r.reals([ssb, ssb])}
        kind = {"names": r.strings(*columns), "class": r.strings("data.frame")}
        return r.vector(list(columns.values()), **kind)

    for ssb, options in ((900, {"object_name": "final"}), (950, {"update": True})):
        objects = r.pairs({"trial": frame(10), "final": frame(ssb)})
        catchrule.import_stock(r.save(tmp_path / "wg.rda", objects, b"RDX2\n"), out, **options)
    assert list(pd.read_csv(out / "history.csv")["ssb"]) == [950, 950]
    assert Record.read(out).options.object_name == "final"


def test_another_stock_or_an_older_assessment_is_pointed_out(bring, out):
    bring(2019)
    edit(out / "stock.yml", new="rules: [{rule: of_a_plug_in, share: 0.2}]\n")  # is no hindrance
    said = bring(2017, 3, update=True)
    assert "To do" not in said
    assert "Check: the new source lacks years that the earlier had: 2018-2019" in said
    assert "A typical year moves by +200%" in said


def test_update_needs_a_stock_and_excludes_overwrite(bring, out):
    with pytest.raises(InputError, match=r"holds no stock\.yml to update"):
        bring(2019, update=True)
    with pytest.raises(InputError, match="Choose one"):
        bring(2019, update=True, overwrite=True)
    assert not out.exists()


def test_overwrite_keeps_every_earlier_version(bring, out):
    bring(2017)
    edit(out / "stock.yml", new=RULES)
    first = files(out)
    bring(2018, overwrite=True)
    second = files(out)
    assert "The earlier files are in" in bring(2019, overwrite=True)
    assert [files(folder) for folder in sorted((out / "backup").glob("2*"))] == [first, second]


def test_a_kill_at_any_step_leaves_the_old_stock_or_a_refusal(bring, out, tmp_path, monkeypatch):
    bring(2018)
    edit(out / "stock.yml", new=RULES)
    before = files(out)
    rename = Path.replace
    states = []

    def watched(path, target):
        states.append(shutil.copytree(out, tmp_path / f"killed-{len(states)}"))
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", watched)
        bring(2019, update=True)
    refused = 0
    for state in states:
        if (state / "stock.yml").read_bytes() != before["stock.yml"]:
            with pytest.raises(InputError, match="import into this folder was interrupted"):
                load_stock(state)
            refused += 1
            shutil.copytree(state, last := tmp_path / f"again-{refused}")
            assert backup.restore(state / "stock.yml") and files(state) == before
        assert before.items() <= files(state).items()
    assert refused >= 3
    shutil.rmtree(out)
    last.rename(out)
    assert "New years: 2019" in bring(2019, update=True)
    assert RULES in (out / "stock.yml").read_text(encoding="utf-8")


@pytest.mark.parametrize("is_first", [True, False])
def test_a_failed_write_puts_everything_back(bring, out, monkeypatch, is_first):
    out.mkdir()
    if not is_first:
        bring(2018)
    before = files(out)
    rename = Path.replace

    def failing(path, target):
        if target == out / RECORD_FILE and path.parent == out:
            raise OSError(28, "No space left on device")
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(CatchruleError, match="No space left"):
        bring(2019, overwrite=True)
    assert files(out) == before


@pytest.fixture
def released(shared, tmp_path):
    def copy(name):
        stock = shared / "released/8a606ce/stocks" / name
        folder = shutil.copytree(stock, tmp_path / name, copy_function=shutil.copyfile)
        folder.chmod(0o755)
        return folder

    return copy


@pytest.mark.parametrize("own_b", [False, True])
@pytest.mark.slow
def test_the_first_releases_fit_is_made_again(shared, released, own_b):
    folder = released("plaice")
    if own_b:
        edit(folder / "stock.yml", "b: 203391", "b: 250000")
    before = read_yaml(folder / "stock.yml")
    catchrule.import_stock(shared / "data/flstock-flr/ple4.RData", folder, update=True)
    free = {"model": "segmented", "autocorrelation": "fitted"} | ({"b": 250000} if own_b else {})
    assert read_yaml(folder / "stock.yml") == before | {"recruitment": free}
    fitted = load_stock(folder).built.recruitment.settings
    assert own_b or (fitted.a, fitted.sigma) == pytest.approx((5.46455, 0.47872), rel=1e-5)


def test_a_curve_that_the_user_put_in_the_first_releases_folder_stays(shared, released):
    folder = released("plaice")
    edit(folder / "stock.yml", "a: 5.46455, b: 203391", "a: 5.12345, b: 212345")
    before = read_yaml(folder / "stock.yml")
    (done,) = catchrule.import_stock(shared / "data/flstock-flr/ple4.RData", folder, update=True)
    assert read_yaml(folder / "stock.yml") == before
    assert any(note.startswith("Check") and "taken as yours" in note for note in done.notes)
