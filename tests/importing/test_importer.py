import doctest

import numpy as np
import pandas as pd
import pytest
import yaml

import made_up_stock as made_up
from catchrule import scaffold
from catchrule.conditioning.load import load_stock
from catchrule.errors import InputError
from catchrule.files.yaml_file import read_yaml
from catchrule.importing import importer, sources
from catchrule.importing.importer import import_stock
from catchrule.inputs.dataset import Dataset


@pytest.fixture
def source(tmp_path):
    return made_up.write_set(tmp_path / "source")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "cod"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*.*")}


def test_the_folder_holds_the_source_and_every_default(source, out):
    (imported,) = import_stock(source / "index.txt", out, fbar="3-5")
    stock = load_stock(imported.folder)
    pd.testing.assert_frame_equal(stock.data.at_age, made_up.at_age())
    written = read_yaml(out / "stock.yml")
    assert (written["name"], written["fbar_ages"]) == ("Made-up cod", [3, 5])
    assert written["simulation"]["lag"] == 1 and written["advice_error"]["sigma"] > 0
    assert not written["recruitment"].keys() & {"a", "sigma"}
    recent, long_run = (model.recruitment for model in stock.models.values())
    recruits = np.log(stock.built.recruitment.pairs["recruits"])
    median = recent.curve(np.array([1e9])) * np.exp(-(recent.sigma**2) / 2)
    assert median == pytest.approx(np.exp(recruits.iloc[-10:].mean()))
    assert long_run.curve != recent.curve
    assert str(source.parent).encode() not in b"".join(contents(out).values())


def test_a_summary_has_the_same_means_and_start(source, out, tmp_path):
    import_stock(source, out, fbar=(3, 4), plus_group=5)
    import_stock(source, tmp_path / "brief", fbar=(3, 4), plus_group=5, summary=True)
    full, brief = load_stock(out), load_stock(tmp_path / "brief")
    assert set(contents(brief.folder)) == {"stock.yml", "ages.csv", "history.csv"}
    assert list(brief.built.ages.index) == [1, 2, 3, 4, 5]
    pd.testing.assert_frame_equal(brief.built.ages, full.built.ages, check_like=True)
    assert brief.points.values == pytest.approx(full.points.values, rel=1e-4)
    assert brief.model.simulation.first_year == 2020


def test_catches_and_an_index_are_assessed(tmp_path, out):
    truth = made_up.at_age()
    source = made_up.write_set(tmp_path / "source", truth.drop(columns=["numbers", "f"]))
    (bare,) = import_stock(source, out, fbar="3-5")
    assert any(note.startswith("To do") and "--indices" in note for note in bare.notes)
    (tmp_path / "survey.tun").write_text(made_up.tuning_text(truth))
    import_stock(source, out, fbar="3-5", indices=tmp_path / "survey.tun", overwrite=True)
    stock = load_stock(out, {"assessment.f_shrinkage": None})  # it pulls away from exact data
    assert stock.settings.assessment.in_loop is False
    found = stock.data.at_age.numbers.loc[2005:2015]
    assert found.to_numpy() == pytest.approx(truth.numbers.loc[2005:2015].to_numpy(), rel=0.05)


def test_missing_facts_are_asked_for(tmp_path, out):
    table = made_up.at_age().drop(columns=["numbers", "f", "natural_mortality"])
    source = made_up.write_set(tmp_path / "source", table)
    (source / "fleet.txt").write_text(made_up.tuning_text(made_up.at_age()))
    (imported,) = import_stock(source, out)
    asked = " ".join(note for note in imported.notes if note.startswith("To do"))
    assert "fbar_ages" in asked and "natural_mortality" in asked
    with pytest.raises(InputError, match="--summary needs a stock that can be simulated"):
        import_stock(source, tmp_path / "brief", summary=True)
    assert not (tmp_path / "brief").exists()


def test_nothing_is_replaced_unless_asked(source, out):
    out.mkdir()
    (out / "history.csv").write_text("mine")
    (out / "notes.md").write_text("mine too")
    before = contents(out)
    with pytest.raises(InputError, match=r"history\.csv exists already.*--overwrite"):
        import_stock(source, out)
    assert contents(out) == before
    import_stock(source, out, overwrite=True)
    assert set(contents(out)) == {"stock.yml", "at_age.csv", "history.csv", "notes.md"}
    assert (out / "notes.md").read_text() == "mine too"


def test_the_source_is_never_replaced(out):
    out.mkdir()
    made_up.at_age().to_csv(out / "at_age.csv")
    with pytest.raises(InputError, match="not an earlier import"):
        import_stock(out / "at_age.csv", out, overwrite=True)


@pytest.mark.parametrize("title", ['a: "b" # {c} \\ !!python/x', "no", "x\u2028rules: 1\x1b[2J"])
def test_a_title_stays_text(tmp_path, out, title):
    source = made_up.write_set(tmp_path / "source", title=title)
    with (source / "index.txt").open("a", encoding="utf-8") as index:
        index.write(f"{title}.dat\n")  # comes back in a comment
    import_stock(source, out)
    written = yaml.safe_load((out / "stock.yml").read_text(encoding="utf-8"))
    assert written == read_yaml(out / "stock.yml") and "rules" not in written
    assert written["name"] == title.replace("\u2028", " ").replace("\x1b", " ")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fbar": "2 to 6"}, "as in --fbar 2-6"),
        ({"fbar": "3-9"}, "not within the stock's ages, 1-6"),
        ({"plus_group": 9}, "Choose an age from 2 to 6"),
        ({"object_name": "cod"}, "object in an R file"),
        ({"object_name": "cod", "all_objects": True}, "cannot go with"),
        ({"indices": "absent.txt"}, "does not exist"),
    ],
)
def test_bad_options_write_nothing(source, out, options, cause):
    with pytest.raises(InputError, match=cause):
        import_stock(source, out, **options)
    assert not out.exists()


@pytest.mark.parametrize("stated_by", [1, 1.2])
def test_n_and_f_with_process_error_are_kept(tmp_path, out, stated_by):
    table = made_up.at_age().drop(columns=["f_before_spawning", "m_before_spawning"])
    noise = np.random.default_rng(1).lognormal(0, 0.5, len(table))
    table[["numbers", "catch_numbers"]] = table[["numbers", "catch_numbers"]].mul(noise, axis=0)
    ssb = (table.numbers * table.maturity * table.stock_weight).groupby("year").sum()
    fbar = table.f.unstack().loc[:, 2:4].mean(axis=1)
    table.to_csv(tmp_path / "results.csv")
    pd.DataFrame({"ssb": ssb * stated_by, "fbar": fbar}).to_csv(tmp_path / "summary.csv")
    (imported,) = import_stock(tmp_path, out)
    assert "numbers" in pd.read_csv(out / "at_age.csv")
    assert any("of the stated SSB" in note for note in imported.notes) == (stated_by != 1)


def test_a_format_is_one_entry_in_the_list(tmp_path, out, monkeypatch):
    def find(path):
        return lambda: Dataset(at_age=made_up.at_age(), fbar_ages=(3, 5))

    (tmp_path / "Report.new").touch()
    with pytest.raises(InputError, match="No stock was recognised"):
        import_stock(tmp_path / "Report.new", out)
    added = sources.Format("new reports", sources.one_stock(find))
    monkeypatch.setattr(sources, "FORMATS", [*sources.FORMATS, added])
    import_stock(tmp_path / "Report.new", out)
    assert load_stock(out).name == "Report"


def test_indices_that_are_given_are_no_longer_asked_for(source, out):
    (source / "fleet.txt").write_text(made_up.tuning_text(made_up.at_age()))
    (source / "other.txt").write_text(made_up.tuning_text(made_up.at_age()))
    (asked,) = import_stock(source, out, fbar="3-5")
    assert asked.notes[-1].startswith("To do: choose one of the tuning files")
    (given,) = import_stock(source, out, fbar="3-5", indices=source / "fleet.txt", overwrite=True)
    assert not [note for note in given.notes if note.startswith("To do")]


@pytest.mark.parametrize("module", [importer, scaffold])
def test_the_docstrings_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed


def test_what_a_source_states_replaces_the_defaults(tmp_path, out, monkeypatch):
    curve = {"model": "beverton_holt", "a": 9e4, "b": 2e3, "sigma": 0.4}
    stated = Dataset(
        at_age=made_up.at_age(),
        fbar_ages=(3, 5),
        settings={"recruitment": curve, "simulation.start_cv": 0.35},
        files={"run.cfg": "$minAge\n1\n"},
    )
    monkeypatch.setattr(sources, "find_stocks", lambda *_: {"cod": lambda: stated})
    import_stock(tmp_path, out)
    written = read_yaml(out / "stock.yml")
    assert written["recruitment"] == curve
    assert (written["simulation"]["start_cv"], written["simulation"]["lag"]) == (0.35, 1)
    assert (out / "run.cfg").read_text() == "$minAge\n1\n"
    assert "The source's own curve" in (out / "stock.yml").read_text()
