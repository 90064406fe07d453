"""A Quarto that fails, and themes under every engine."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from pypdf import PdfReader

from builders import write_stock
from catchrule.errors import CatchruleError
from catchrule.publish.report import build_report
from publish.mock_report import write_notebook

VERSION = '[ "$1" = --version ] && echo 1.10.18 && exit\n'
FAILS = f"""{VERSION}echo 'metadata
  title: Observation error
error: unknown variable: novelty
Stack trace: at somewhere' >&2; exit 1"""
CELLS = (
    "# Title\n\nWe installed Quarto 1.10.18 in June.",
    "from catchrule.present.markup import *\nshow('Made by ' + text(engine()))",
    "# More\n\nInline by `{python} engine()`.",
    "print('once', file=open('executions', 'a'), flush=True)",
)


@pytest.fixture
def fake_quarto(tmp_path_factory, monkeypatch):
    if os.name == "nt":
        pytest.skip("the fake is a shell script")

    def install(script):
        program = tmp_path_factory.mktemp("bin") / "quarto"
        program.write_text(f"#!/bin/sh\n{script}")
        program.chmod(0o755)
        monkeypatch.setenv("PATH", str(program.parent), prepend=os.pathsep)

    return install


def build(project, engine, *cells, formats=("html",)):
    write_notebook(project / "reports/small.ipynb", *cells)
    build_report("small", {}, project / "site", formats, engine)
    return project / "site"


def recorded_engine(folder):
    return json.loads((folder / "run.json").read_text(encoding="utf-8"))["engine"]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (FAILS, "quarto failed: error: unknown variable: novelty"),
        (VERSION + "exit 0", "Quarto 1.10.18 wrote no report.html."),
        ("echo 'deno: not found' >&2; exit 127", "quarto failed: deno: not found"),
        ("echo 1.6.43", "Quarto 1.6.43 is older than 1.7."),
    ],
    ids=["fails", "silent", "broken", "old"],
)
def test_auto_says_why_and_publishes_without_quarto(project, fake_quarto, capsys, script, cause):
    fake_quarto(script)
    site = build(project, "auto", *CELLS)
    said = capsys.readouterr().err
    assert f"Warning: site: publishing with the embedded engine. {cause}\n" in said
    engine = recorded_engine(site)
    assert engine["name"] == "embedded"
    page = (site / "index.html").read_text(encoding="utf-8")
    assert f"Made by embedded ({engine['version']})" in page
    assert f"Inline by embedded ({engine['version']})" in page
    assert "We installed Quarto 1.10.18 in June." in page
    cells = json.loads((site / "report.ipynb").read_text(encoding="utf-8"))["cells"]
    assert str(cells).count("Quarto 1.10.18") == 1
    assert (project / "executions").read_text() == "once\n"


@pytest.mark.parametrize(
    ("engine", "script", "message"),
    [
        ("quarto", FAILS, "unknown variable: novelty"),
        ("quarto", "echo 'deno: not found' >&2; exit 127", "deno: not found"),
        ("auto", VERSION + "echo 'Unable to resolve crossref @thm-a' >&2", "@thm-a refers to"),
    ],
    ids=["asked-for", "broken", "loose-end"],
)
def test_no_other_engine_is_tried(project, fake_quarto, engine, script, message):
    fake_quarto(script)
    with pytest.raises(CatchruleError, match=message):
        build(project, engine, "# Title")
    assert not (project / "site").exists()


@pytest.mark.slow
def test_a_batch_says_so_for_each_report(project, fake_quarto):
    fake_quarto(FAILS)
    stocks = [write_stock(project / name).name for name in ("cod", "ling")]
    command = [sys.executable, "-m", "catchrule", "report", *stocks, "--jobs", "2", "--to", "html"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for folder in (project / "_site/cod", project / "_site/ling", project / "_site"):
        assert f"{folder.name}: publishing with the embedded engine. quarto failed" in done.stderr
        assert recorded_engine(folder)["name"] == "embedded"
        assert "embedded (pandoc" in (folder / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("version", "numbering"), [("1.8.27", False), ("1.10.18", True)])
def test_any_theme_follows_the_partials_that_this_quarto_has(
    project, fake_quarto, version, numbering
):
    fake_quarto(f'[ "$1" = --version ] && echo {version} && exit\ncp *template.typ report.pdf')
    (project / "reports/theme").mkdir()
    (project / "reports/theme/page.typ").write_text("mine")
    lines = (build(project, "quarto", formats=["pdf"]) / "report.pdf").read_text().splitlines()
    assert lines[-2:] == ["$definitions.typ()$", "mine"]
    assert ("$numbering.typ()$" in lines) == numbering


@pytest.mark.parametrize("theme", ["shipped", "released"])
@pytest.mark.slow
def test_equations_and_code_reach_the_pdf(project, engine, theme, request):
    if theme == "released":
        released = request.getfixturevalue("shared") / "released/8a606ce"
        shutil.copyfile(released / "_quarto.yml", project / "_quarto.yml")
        (project / "reports/theme").mkdir()
        for file in (released / "reports/theme").iterdir():
            shutil.copyfile(file, project / "reports/theme" / file.name)
    cells = "# Title\n\nSee @eq-a.\n\n$$a = b$$ {#eq-a}", "#| echo: true\nquota = max(4100, 900)"
    site = build(project, engine, *cells, formats=["html", "pdf", "docx"])
    words = "".join(PdfReader(site / "report.pdf").pages[0].extract_text().split())
    assert "SeeEquation1." in words and "(1)" in words and "quota=max(4100,900)" in words
