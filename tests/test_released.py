"""A user's project, program and results from each release keep working."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest
from pypdf import PdfReader

import catchrule

RELEASE = "8a606ce"
CORRECTED = ("reference_points.csv", "catch_scenarios.csv")


@pytest.fixture(scope="module")
def project(shared, tmp_path_factory):
    copy = tmp_path_factory.mktemp("released") / RELEASE
    shutil.copytree(shared / "released" / RELEASE, copy, copy_function=shutil.copyfile)
    for folder in (copy, *filter(lambda path: path.is_dir(), copy.rglob("*"))):
        folder.chmod(0o755)
    return copy


def assert_holds(new_file, stored_file):
    """Every stored row is still there, in its order. Rows and columns may have been added."""
    new, stored = pd.read_csv(new_file), pd.read_csv(stored_file)
    new = new[list(stored)]
    if len(new) != len(stored):
        keys = list(stored.select_dtypes(exclude="float"))
        new = new.merge(stored[keys].drop_duplicates())
    if "statistic" in stored:  # where catches repeat, a median's error followed their rounding
        repeating = stored["candidate"].str.contains("%|every|2-over-3")
        corrected = repeating & stored["statistic"].isin(["median_catch", "catch_change"])
        new.loc[corrected, "se"] = stored.loc[corrected, "se"]
    pd.testing.assert_frame_equal(new, stored, rtol=1e-6, atol=1e-9, obj=str(stored_file))


def test_the_program_gives_the_stored_tables(project):
    """But for what was wrong: a derived Fmsy counted discards, so plaice is given its old one."""
    for name in ("plaice", "plaice-xsa"):
        with (project / "stocks" / name / "stock.yml").open("a", encoding="utf-8") as settings:
            settings.write("\nreference_points: {fmsy: 0.27688656}\n")
    subprocess.run([sys.executable, "my_analysis.py", "out"], cwd=project, check=True)
    stored = sorted((project / "stored").glob("*/tables/*.csv"))
    assert len(stored) > 60
    for file in stored:
        if file.name not in CORRECTED:
            assert_holds(project / "out" / file.relative_to(project / "stored"), file)
    for file in (project / "stored").glob("*/tables/reference_points.csv"):
        old, new = (
            pd.read_csv(path, index_col="name")["value"]
            for path in (file, project / "out" / file.relative_to(project / "stored"))
        )
        kept = old.index.difference(["fmsy_equilibrium", "bmsy", "harvest_rate"])
        pd.testing.assert_series_equal(new[kept], old[kept])
    for file in (project / "stored").glob("*/tables/catch_scenarios.csv"):
        old, new = map(pd.read_csv, (file, project / "out" / file.relative_to(project / "stored")))
        assert list(new)[: old.shape[1]] == list(old)  # their recruits were not the simulation's
        assert new["basis"][: len(old)].equals(old["basis"])
    differences = catchrule.compare(project / "stored" / "plaice", project / "out" / "plaice")
    assert "version" in set(differences["kind"])
    assert not {"verdict", "result"} & set(differences["kind"])


def test_the_notebooks_and_theme_still_publish(project, monkeypatch):
    monkeypatch.chdir(project)
    small = {"simulation.replicates": 50}
    formats = ["html", "pdf", "docx"]
    site = catchrule.report("plaice", "north-sea-roundfish", overrides=small, to=formats)
    sections = {
        "plaice": ["State of the stock", "Quota by fleet", "Fleets A & B", "Basis", "Provenance"],
        "north-sea-roundfish": ["Measures", "Fleets", "Apparent recruitment", "Provenance"],
        ".": ["Provenance"],
    }
    for folder, headings in sections.items():
        words = " ".join(p.extract_text() for p in PdfReader(site / folder / "report.pdf").pages)
        assert [heading for heading in headings if heading not in words] == []
        assert (site / folder / "index.html").is_file()
        assert (site / folder / "report.docx").is_file()


SLOW_STUDIES = ("composite-rules", "feedback-rule", "implicit-procedure")


@pytest.mark.parametrize(
    "name",
    ["multi-annual-tacs", *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW_STUDIES)],
)
def test_the_study_notebooks_still_publish(project, monkeypatch, name):
    monkeypatch.chdir(project)
    small = {"simulation.replicates": 10, "simulation.years": 20}
    folder = catchrule.study(name, "north-sea-cod", overrides=small, to=["html"])
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Finding", "The experiment", "We find", "Provenance"))
