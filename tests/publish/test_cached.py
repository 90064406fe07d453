"""A report from the cache is the report that would be made without it."""

import re
import shutil

import matplotlib
import nbformat
import pytest

import catchrule
from catchrule.evaluation import cache
from catchrule.present import markup, pictures
from catchrule.present.report import StockReport
from catchrule.project import SHIPPED
from catchrule.publish import cells

NOTEBOOK = SHIPPED / "reports/stock.ipynb"
QUICK = {"simulation.replicates": 20, "simulation.years": 6, "scan": None, "scenarios": None}
QUICK["rules"] = [{"rule": "share"}, {"rule": "constant_f", "f": 0.2}]
PLUGIN = """import catchrule
class Share(catchrule.Rule):
    def advise(self, seen):
        return 0.3 * seen.ssb
"""


def edit(path, old, new):
    content = path.read_text(encoding="utf-8")
    assert old in content
    path.write_text(content.replace(old, new), encoding="utf-8")


@pytest.fixture
def project(project, monkeypatch):
    monkeypatch.setenv("CATCHRULE_CACHE", str(project / "cache"))
    shutil.copytree(SHIPPED / "stocks/celtic-sea-cod", project / "stocks/cod")
    (project / "share.py").write_text(PLUGIN)
    return project


def test_a_figure_follows_all_that_it_shows_and_no_words(project, monkeypatch):
    shown, drawn = [], []
    monkeypatch.setattr(markup, "show", shown.extend)
    draw = StockReport.trade_off_figure
    monkeypatch.setattr(StockReport, "trade_off_figure", lambda r: drawn.append(r) or draw(r))

    def is_drawn_anew(changes=None):
        report = StockReport(catchrule.run("cod", QUICK | (changes or {}), plugins=["share.py"]))
        pictures.show_figure(report, "trade_off_figure", "code")
        anew = report in drawn
        assert (shown[-1] in shown[:-1]) != anew
        assert anew or shown[-1:] == markup.blocks(draw(report))
        return anew

    assert is_drawn_anew()
    (project / "stocks/cod/notes.md").write_text("Only words.")
    assert not is_drawn_anew()
    edit(project / "stocks/cod/ages.csv", "0.882", "1.2")
    assert is_drawn_anew()
    edit(project / "stocks/cod/stock.yml", "mean: 3000", "mean: 2000")
    assert is_drawn_anew()
    edit(project / "share.py", "0.3", "0.2")
    assert is_drawn_anew()
    assert is_drawn_anew({"risk.threshold": 0.2})
    with matplotlib.rc_context({"font.weight": "bold"}):
        assert is_drawn_anew()
    assert not is_drawn_anew()


def recalling(*added):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells += added
    written = [cell.source for cell in notebook.cells]
    cells.recall_figures(notebook, NOTEBOOK)
    assert [cells.as_written(cell.source) for cell in notebook.cells] == written
    return {cell.source for cell in notebook.cells} - set(written)


def test_no_figure_is_recalled_past_code_of_the_users_own():
    usual = recalling()
    assert usual and recalling(nbformat.v4.new_markdown_cell("More words.")) == usual
    assert not recalling(nbformat.v4.new_markdown_cell("`{python} tables.clear()`")) & usual
    assert not recalling(nbformat.v4.new_code_cell("tables.clear()"))


def test_every_edit_shows_in_a_cached_report_which_equals_an_uncached_one(project):
    catchrule.init_project(project)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    figure = nbformat.v4.new_code_cell("report.trade_off_figure()")
    prose = nbformat.v4.new_markdown_cell("# Old prose\n\n`{python} report.commentary('advice')`")
    title = next(cell for cell in notebook.cells if "title" in cell.metadata.get("tags", ()))
    notebook.cells = [*notebook.cells[: notebook.cells.index(title) + 1], prose, figure]
    nbformat.write(notebook, project / "reports/stock.ipynb")

    def page(**options):
        options |= {"overrides": QUICK, "plugins": ["share.py"], "engine": "embedded"}
        folder = catchrule.report("cod", to=["html"], **options)
        assert "show_figure" not in (folder / "report.ipynb").read_text()
        return (folder / "index.html").read_text(encoding="utf-8")

    page()
    [entry] = (path for path in cache.entries() if b"<svg" in path.read_bytes())
    entries = {path: path.stat().st_mtime_ns for path in cache.entries()}
    (project / "stocks/cod/notes.md").write_text("New notes.")
    edit(project / "reports/stock.ipynb", "Old prose", "New prose")
    edit(project / "reports/theme/page.html", "</body>", "New theme</body>")
    edit(project / "_quarto.yml", "lang: en-GB", "lang: en-GB\nauthor: New author")
    cached = page()
    assert set(re.findall(r"New (\w+)", cached)) >= {"notes", "prose", "theme", "author"}
    assert {path: path.stat().st_mtime_ns for path in cache.entries()} == entries
    entry.unlink()
    assert page(cache=False) == cached
    assert not entry.exists()
