"""`catchrule report` for real: from stock folders to a site, read as a reader would."""

import json
import re
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from pypdf import PdfReader

from browser import check_page, chromium, opened
from catchrule.project import SHIPPED, find_stock

NAME = "Þorskur <b>$x$</b> @fig-none"
RULE = "_own $\\bad{$ *rule* | {{< env HOME >}}"
MORE = f"""
  - {{rule: constant_f, f: 0.1, name: '{RULE}'}}
report: {{working_group: Working Group on Cod, authors: [G. Stefánsson], date: June 2026}}
scan: {{steps: 9, years: 30, kept_years: 10}}
scenarios:
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    here = tmp_path_factory.mktemp("project")
    cod = shutil.copytree(find_stock("celtic-sea-cod"), here / "my cod")
    settings = (cod / "stock.yml").read_text(encoding="utf-8").replace("\nscenarios:\n", MORE)
    (cod / "stock.yml").write_text(settings.replace("Celtic Sea cod", f"'{NAME}'"), "utf-8")
    (cod / "notes.md").write_text("# Basis\nAged by *otolith*. <script>alert(1)</script>")
    (here / "broken").mkdir()
    (here / "broken" / "stock.yml").write_text("simulaton: {}")
    command = [sys.executable, "-m", "catchrule", "report", "my cod", "broken", "--no-cache"]
    command += ["--jobs", "1", "-p", "simulation.replicates", "400"]
    done = subprocess.run(command, cwd=here, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 2 and "1 failed, and 1 are published" in done.stderr, done.stderr
    return here / "_site"


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def squeezed(words):
    return re.sub(r"[\s\u2060\xad-]", "", words)


def best_rule(site):
    rows = pd.read_csv(site / "my cod" / "tables" / "decision.csv")
    record = json.loads((site / "my cod" / "run.json").read_text(encoding="utf-8"))
    rows = rows.query("scenario == 'base' and robust")
    return rows[rows["candidate"] == record["choice"]["recommended"]].iloc[0]


def test_the_first_page_has_the_advice_and_the_whole_decision_table(site):
    first, best = squeezed(pages(site / "my cod" / "report.pdf")[0]), best_rule(site)
    rules = pd.read_csv(site / "my cod" / "tables" / "decision.csv")["candidate"].unique()
    expected = [NAME, "Working Group on Cod", "G. Stefánsson", "Not official ICES advice", RULE]
    expected += [f"(TAC) of about {float(f'{best.first_tac:.3g}'):g} t"]
    expected += [f"It is {best['candidate']} (rule {best.name})"]
    expected += [f"{number}: {name}" for number, name in enumerate(rules) if RULE not in name]
    assert [words for words in expected if squeezed(words) not in first] == []


def test_the_pdf_has_every_section_and_nothing_of_this_machine(site):
    whole = " ".join(pages(site / "my cod" / "report.pdf"))
    main, _, annex = re.split(r"(Contents.*?Provenance)", whole, maxsplit=1, flags=re.DOTALL)
    assert "Robustness" in main and "Further results" not in main  # the contents open the annex
    words = main + annex
    titles = ["State of the stock", "Candidate rules", "Risk, yield and stability", "Robustness"]
    titles += ["Further results", "Assessment", "Basis", "Provenance"]
    for number, title in enumerate(titles, start=2):
        assert squeezed(f"{number} {title}") in squeezed(words)
    assert squeezed("Aged by otolith. <script>alert(1)</script>") in squeezed(words)
    assert "catchrule report 'my cod' -p simulation.replicates 400" in words
    assert site.parent.name not in words and not re.search(r"\b(nan|inf)\b", words)


def test_the_summary_agrees_with_the_report_and_says_what_failed(site):
    words = " ".join(pages(site / "report.pdf"))
    assert squeezed(best_rule(site)["candidate"]) in squeezed(words)
    assert "Did you mean 'simulation'?" in words and site.parent.name not in words


def test_the_site_is_linked_and_cites_its_sources(site):
    page = (site / "my cod" / "index.html").read_text(encoding="utf-8")
    assert 'href="../index.html"' in page and 'action="../search.html"' in page
    assert "otolith" in (site / "search.html").read_text(encoding="utf-8")
    assert "NAFO Scientific Council Studies" in " ".join(pages(site / "my cod" / "report.pdf"))


@pytest.mark.slow
def test_the_pages_in_a_browser(site):
    with chromium() as browser:
        check_page(browser, site / "index.html")
        check_page(browser, site / "my cod" / "index.html")
        with opened(browser, site / "my cod" / "index.html") as page:
            verdicts = page.locator("#tbl-decision [data-risk]")
            assert "Not precautionary" in verdicts.all_inner_texts()
            page.get_by_role("spinbutton").fill("90")
            assert set(verdicts.all_inner_texts()) == {"Precautionary"}
        decision = ("Rule", "Verdict", "Risk, worst scenario", "Overall yield")
        assert_in_view(browser, site / "my cod" / "index.html", "#tbl-decision", decision)
        assert_in_view(browser, site / "index.html", "#tbl-stocks", ("Stock", "Recommended rule"))


def assert_in_view(browser, path, table, headings):
    """On a phone, without scrolling sideways."""
    with opened(browser, path, width=360) as page:
        box = page.locator(f"{table} .scroller").bounding_box()
        for heading in headings:
            cell = page.locator(f"{table} th", has_text=heading).bounding_box()
            assert cell["x"] + cell["width"] <= box["x"] + box["width"] <= 360, heading


@pytest.mark.parametrize("name", ["stock", "summary"])
def test_the_notebooks_are_thin_and_have_no_outputs(name):
    cells = nbformat.read(SHIPPED / "reports" / f"{name}.ipynb", as_version=4).cells
    assert cells[0].metadata["tags"] == ["parameters"]
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    calls = [cell for cell in code if "definitions" not in cell.metadata.get("tags", ())]
    assert all(cell.source.count("\n") < 15 for cell in calls)
