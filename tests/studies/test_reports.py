"""What the four studies' reports have in common."""

import ast
import html
import re
from dataclasses import replace

import nbformat
import pytest
from pypdf import PdfReader

import catchrule
from catchrule import InputError, Results
from catchrule.present import literate, markup, parts
from catchrule.present.studies.composite_rules import CompositeRulesReport
from catchrule.present.studies.feedback_rule import FeedbackRuleReport
from catchrule.present.studies.implicit_procedure import ImplicitProcedureReport
from catchrule.present.studies.multi_annual_tacs import MultiAnnualTacsReport
from catchrule.present.studies.report import StudyReport, plain, span, verdict
from catchrule.studies import composite_rules, feedback_rule, implicit_procedure, multi_annual_tacs
from present.notebooks import LABEL, _source, assert_literate, manuscript
from table_columns import assert_documented

SMALL = {"simulation.replicates": 4, "simulation.years": 8}
TWO = ["northern-hake", "north-sea-cod"]
STUDIES = {
    MultiAnnualTacsReport: (multi_annual_tacs.run, []),
    FeedbackRuleReport: (feedback_rule.run, ["celtic-sea-cod", *TWO]),
    ImplicitProcedureReport: (implicit_procedure.run, TWO),
    CompositeRulesReport: (composite_rules.run, []),
}
SLOW = [
    pytest.param(each, marks=pytest.mark.slow) for each in STUDIES if each is not FeedbackRuleReport
]
every_study = pytest.mark.parametrize("report_class", [FeedbackRuleReport, *SLOW])


class Runs(dict):
    """A study is run when it is first asked for."""

    def __missing__(self, report_class):
        run, stocks = STUDIES[report_class]
        return self.setdefault(report_class, run(stocks, SMALL, jobs=1))


@pytest.fixture(scope="module")
def runs():
    return Runs()


@pytest.fixture
def feedback(runs):
    return runs[FeedbackRuleReport]


def with_stocks(results, **keys):
    """`keys` gives each stock's value of a key in its record."""
    stocks = {
        key: stock | {name: values[place] for name, values in keys.items()}
        for place, (key, stock) in enumerate(results.record["stocks"].items())
    }
    return FeedbackRuleReport(replace(results, record=results.record | {"stocks": stocks}))


@every_study
def test_the_notebook_is_literate(runs, report_class):
    assert_literate(report_class(runs[report_class]))


@every_study
def test_every_column_is_documented(runs, report_class):
    results = runs[report_class]
    assert_documented([results], [f"The study {results.record['key']}"])


@every_study
def test_results_read_back_give_the_same_report(runs, report_class, tmp_path):
    runs[report_class].write(tmp_path)
    from_disk = manuscript(report_class(Results.read(tmp_path)))
    assert from_disk == manuscript(report_class(runs[report_class]))


@every_study
def test_the_released_methods_show_the_whole_notebook(runs, report_class, monkeypatch):
    report = report_class(runs[report_class])
    seen = []
    monkeypatch.setattr(markup, "show", seen.extend)
    for name in ("title", "finding", "experiment", "results", "claims", "provenance"):
        getattr(report, name)()
    whole = manuscript(report)
    words = [block.report["markdown"] for block in seen if "markdown" in block.report]
    assert all(each in whole for each in words)
    labels = [block.report.get("options", {}).get("label") for block in seen]
    assert {*filter(None, labels), *LABEL.findall("".join(words))} == set(LABEL.findall(whole))


@every_study
def test_verdicts_are_shaded(runs, report_class):
    claims = manuscript(report_class(runs[report_class])).split("{#tbl-claims}")[1].split("\n\n")[0]
    cells = {row.split("|")[-2].strip() for row in claims.strip().splitlines()[2:]}
    shades = {"Holds": 2, "Partly": -1, "Fails": -3}
    marked = {f'[{word}]{{.cell-marks shade="{level}"}}' for word, level in shades.items()}
    assert cells & marked and cells <= marked | {"Untested"}


@every_study
def test_each_class_has_the_full_docstring(report_class):
    assert report_class.__doc__ == StudyReport.__doc__ and ">>> " in report_class.__doc__


@every_study
def test_cells_run_from_top_to_bottom_say_what_the_methods_do(runs, report_class):
    """The methods run all definitions first, which would hide one that comes late or twice."""
    report = report_class(runs[report_class])
    names, outputs = {"report": report}, []
    for cell in parts.shipped_cells(report)[2:]:
        if cell["metadata"]["tags"] == ["definitions"]:
            exec("".join(cell["source"]), names)
        else:
            outputs.append(parts._run(cell, names))
    assert _source(literate.arrange(outputs)) == manuscript(report)
    assert not {"stocks", "overrides", "jobs", "scheduler", "cache", "out", "results"} & set(names)


@every_study
def test_definitions_import_only_what_is_public(runs, report_class):
    cells = parts._tagged(report_class(runs[report_class]), "definitions")
    tree = ast.parse("\n".join("".join(cell["source"]) for cell in cells))
    found = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {f"{getattr(node, 'module', '')}.{each.name}" for node in found for each in node.names}
    ours = {name for name in names if "catchrule" in name}
    public = r"catchrule\.present\.(markup|numbers|style|studies\.report)(\.[A-Za-z]\w*)?"
    assert ours and all(re.fullmatch(public, name) for name in ours)


@pytest.mark.slow
def test_a_copy_can_restyle_one_figure_and_delete_another(tmp_path, monkeypatch):
    catchrule.init_project(tmp_path)
    monkeypatch.chdir(tmp_path)
    path = "reports/studies/multi-annual-tacs.ipynb"
    notebook = nbformat.read(path, 4)
    cells = {cell.id: cell for cell in notebook.cells}
    definition = cells["define-equilibrium-figure"]
    definition.source = definition.source.replace('"F (per year)"', '"Restyled"')
    notebook.cells.remove(cells["methods"])
    nbformat.write(notebook, path)
    folder = catchrule.study("multi-annual-tacs", overrides=SMALL, engine="embedded", jobs=1)
    assert "<!-- Restyled -->" in (folder / "report.ipynb").read_text(encoding="utf-8")
    words = " ".join(page.extract_text() for page in PdfReader(folder / "report.pdf").pages)
    assert "Catch and F at equilibrium" in words and "Figure 5:" in words
    assert not re.search(r"The first run under|The two methods|Figure 6:|def |import ", words)


@pytest.mark.slow
def test_several_figures_are_labelled_by_their_stocks(runs):
    words = manuscript(ImplicitProcedureReport(runs[ImplicitProcedureReport]))
    labels = [label for label in LABEL.findall(words) if label.startswith("fig-")]
    assert labels == ["fig-curves-1", "fig-clouds-north-sea-cod", "fig-clouds-northern-hake"]
    assert "Northern hake. Single runs" in words


def test_numbers_and_settings_come_from_the_results(feedback):
    words = html.unescape(manuscript(FeedbackRuleReport(feedback)))
    assert "The paper found 67% to 76%, and 0% to 12%." in words
    assert "4 runs of 8 years. The index is SSB with a CV of 0.35." in words


def test_missing_and_equal_values():
    assert (plain(None), plain(float("nan"))) == (None, "–")
    assert (span([2.0, 2]), span([]), span([3, float("nan"), 1])) == ("2", "–", "1 to 3")


@pytest.mark.parametrize(
    ("checks", "word"),
    [([True, True], "Holds"), ([False, True], "Partly"), ([False], "Fails"), ([], "Untested")],
)
def test_a_verdict_follows_its_checks(checks, word):
    assert word in verdict(iter(checks))


def test_results_that_cannot_be_reported_are_refused(feedback):
    with pytest.raises(InputError, match="not of composite-rules"):
        CompositeRulesReport(feedback)
    earlier = feedback.record | {"stocks": {"cod": {"name": "Cod", "warnings": []}}}
    with pytest.raises(InputError, match="earlier release"):
        FeedbackRuleReport(replace(feedback, record=earlier))
    without_comparison = feedback.record | {"settings": {"north-sea-cod": {}}}
    with pytest.raises(InputError, match="earlier release"):
        FeedbackRuleReport(replace(feedback, record=without_comparison))


def note(code, words):
    return {"code": code, "level": "info" if code == "input" else "check", "text": words}


def test_cautions_are_grouped_by_their_codes(feedback):
    hake = [("input", "Row 1 is blank."), ("proxy-blim", "Blim is Bloss."), ("a", "Age 1.")]
    cod = [("input", "Row 2 is odd."), ("proxy-blim", "Blim is a guess."), ("b", "Age 2.")]
    notes = [[note(code, words) for code, words in own] for own in (hake, cod)]
    assert html.unescape(with_stocks(feedback, notes=notes).cautions()).splitlines() == [
        "- Northern hake: Blim is Bloss. Likewise North Sea cod.",
        "- Northern hake: Row 1 is blank.",
        "- Northern hake: Age 1.",
        "- North Sea cod: Row 2 is odd.",
        "- North Sea cod: Age 2.",
    ]
    assert "Cautions about" in manuscript(with_stocks(feedback, notes=notes))
    assert "Cautions about" not in manuscript(with_stocks(feedback, notes=[[], []]))


def test_a_stocks_name_stays_text(feedback):
    name = "*Cod* | <b>"
    notes = [[note("a", name)]] * 2
    words = manuscript(with_stocks(feedback, name=[name, name], notes=notes))
    assert markup.text(name) in words and not re.search(r"\*Cod|<b>", words)
