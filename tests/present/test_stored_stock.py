"""A stock's report needs its stored results and nothing else."""

import shutil
from collections import Counter

import pytest
from pypdf import PdfReader

import catchrule
import made_up_stock
from builders import write_stock
from catchrule.present.report import StockReport
from catchrule.project import find_stock
from present.made_up import QUICK, plain, shown
from present.notebooks import assert_literate, manuscript

HISTORY = "year,catch,ssb\n" + "".join(f"{2000 + n},{100 + n},{900 + n}\n" for n in range(8))
INDICES = "index,year,value\n" + "".join(
    f"{name},{2003 + n},{value}\n" for name in ("Z", "007") for n, value in enumerate("44455")
)
PLUGIN = '''
import numpy as np
from catchrule import FRule

class Curved(FRule):
    """Fish harder as the stock grows."""

    def f_at(self, ssb):
        return 0.4 * np.tanh(ssb / 3000)

    def target_f(self, seen):
        seen.flag("sparse", seen.ssb < 3000)
        return self.f_at(seen.ssb)
'''
GRID = {
    "rules": [{"rule": "ices", "ftarget": [0.1, 0.2, 0.3, 0.4], "btrigger": [1e3, 2e3, 3e3]}],
    "tuning": [{"rule": "constant_f", "search": {"f": span}} for span in ([0.1, 0.3], [2, 2.5])],
    "recruitment.sigma": 0.5,
}


def cod(folder):
    shutil.copytree(find_stock("north-sea-cod"), folder)
    (folder / "notes.md").write_text("# Basis\nAged by *otolith*.")


def surveyed(folder):
    made_up_stock.write_set(folder.parent / "files")
    tuning = made_up_stock.tuning_text(made_up_stock.at_age())
    (folder.parent / "files" / "survey.txt").write_text(tuning)
    catchrule.import_stock(folder.parent / "files", out=folder)


def summarised(folder, settings=""):
    folder.mkdir()
    (folder / "history.csv").write_text(HISTORY)
    (folder / "stock.yml").write_text(f"history: history.csv\n{settings}")


def indexed(folder):
    summarised(folder, "indices: indices.csv")
    (folder / "indices.csv").write_text(INDICES)


FULL = {"assessment": {"model": "xsa"}, "rules": [{"rule": "ices"}], "simulation.replicates": 4}
POOR = {"scenarios": {"007": {"recruitment.scale": 0.5}}}
SCAN = {"scan": {"steps": 5, "years": 10, "kept_years": 5}}
# How the stock is written, the command, its overrides, and words that only its kind has.
KINDS = {
    "assessed": (cod, "run", POOR | SCAN, ["Aged by *otolith*", "“007”", "fig-recruitment"]),
    "parameters": (write_stock, "run", {}, ["at the equilibrium for F 0.50"]),
    "xsa": (surveyed, "run", FULL, ["XSA was refitted", "the stock's own indices", "as a check"]),
    "grid": (write_stock, "run", GRID, ["fig-grid-1", "tbl-all", "no winner", "Tuned: "]),
    "plug-in": (write_stock, "run", {"rules": [{"rule": "curved"}]}, ["sparse", "fig-rules"]),
    "index": (indexed, "run", {}, ["The mean of 007 and Z", "fig-index"]),
    "history": (summarised, "run", {}, ["only a yearly summary"]),
    "check": (cod, "check", {}, ["this run simulated nothing", "tbl-scenarios"]),
    "assess": (surveyed, "assess", {}, ["this report's history and starting", "fig-residuals-0"]),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_stored_results_give_the_report_that_memory_does(kind, tmp_path):
    write, command, overrides, expected = KINDS[kind]
    source = tmp_path / "source"
    source.mkdir()
    write(source / "stock")
    (source / "curved.py").write_text(PLUGIN)
    options = {"jobs": 1, "cache": False} if command == "run" else {}
    results = getattr(catchrule, command)(
        source / "stock", QUICK | overrides, plugins=[source / "curved.py"], **options
    )
    from_memory = manuscript(StockReport(results))
    results.write(tmp_path / "stored")
    shutil.rmtree(source)

    report = StockReport(catchrule.Results.read(tmp_path / "stored"))
    assert manuscript(report) == from_memory
    assert [words for words in expected if words not in plain(from_memory)] == []
    assert_literate(report)


def test_the_released_sections_add_up_to_the_notebook(tmp_path):
    report = StockReport(catchrule.run(write_stock(tmp_path), jobs=1, cache=False))
    names = ["advice", "state", "rules", "performance", "robustness", "assessment", "basis"]
    sections = shown(*(getattr(report, name) for name in names), lambda: report.provenance([]))

    def headings_and_tables(words):
        return Counter(line for line in words.splitlines() if line.startswith(("#", "|", ":::")))

    annex = Counter(["# Annex {#sec-annex .unnumbered}", "# Further results {#sec-further}"])
    assert headings_and_tables(sections) + annex == headings_and_tables(manuscript(report))


@pytest.mark.slow
def test_a_published_folder_can_be_published_again_without_its_stock(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stock = write_stock(tmp_path / "my-stock", rules=[{"rule": "curved"}])
    (tmp_path / "curved.py").write_text(PLUGIN)
    options = {"to": ["pdf"], "engine": "embedded"}
    folder = catchrule.report(stock, plugins=["curved.py"], jobs=1, **options)

    def published():
        words = [page.extract_text() for page in PdfReader(folder / "report.pdf").pages]
        return words, {path.name: path.read_bytes() for path in folder.glob("tables/*.csv")}

    first = published()
    shutil.rmtree(stock)
    (tmp_path / "curved.py").unlink()
    (folder / "report.pdf").unlink()
    assert catchrule.report("_site/my-stock", **options) == folder
    assert published() == first
    assert "Fish harder as the stock grows" in " ".join(first[0])
