"""What a reader finds in the mock report, under each engine."""

import json
import re
import zipfile
from xml.etree import ElementTree

import nbformat
import pytest
from pypdf import PdfReader

from browser import PHONE, check_page, chromium, opened
from publish.mock_report import AWKWARD

WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def squeezed(words):
    return re.sub(r"[\s\u2060\u00ad]", "", words)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def pdf_pages(site):
    return [squeezed(page.extract_text()) for page in PdfReader(site / "report.pdf").pages]


def word_document(site):
    with zipfile.ZipFile(site / "report.docx") as archive:
        ElementTree.fromstring(archive.read("word/styles.xml"))
        return ElementTree.fromstring(archive.read("word/document.xml"))


def check_words(words):
    for phrase in [
        *("Þorskur in the Celtic Sea", "G. Stefánsson", "Working Group on Harvest Rules", "β1, β2"),
        "See Table 1, Figure 1, Equation 1 and Section 4.",
        "Table 1: Risk, yield and stability of each rule.",
        "Figure 3: Biomass of n1",
        *("Table 4: Written by hand.", "Table 5: A bare frame.", "bare cell", "Row 69"),
        *("{{< include /etc/hostname >}}", '#panic("ran")', "[click](javascript:alert(1))"),
    ]:
        assert squeezed(phrase) in squeezed(words)
    # In the subtitle, a caption, prose, code, a column's name and a cell.
    assert squeezed(words).count(squeezed(AWKWARD)) == 6
    for hidden in ("Robustness", "a warning", "import numpy", "Parameters", "Logo"):
        assert squeezed(hidden) not in squeezed(words)


def test_the_folder_holds_the_report_and_its_provenance(site, engine):
    assert {path.name for path in site.glob("[!.]*")} == {
        *("index.html", "report.pdf", "report.docx", "report.ipynb", "run.json", "tables")
    }
    run = json.loads((site / "run.json").read_text(encoding="utf-8"))
    assert (run["seed"], run["engine"]["name"]) == (1, engine)
    assert squeezed(run["engine"]["version"]) in pdf_pages(site)[-1]
    nbformat.validate(nbformat.read(site / "report.ipynb", as_version=4))


def test_the_pdf_reads_like_a_working_group_document(site):
    pages = pdf_pages(site)
    check_words("".join(pages))
    assert re.search("Advice.*12-yearTAC.*Contents", pages[0])
    assert "Downloads" not in pages[0] and "Ourview" not in pages[0]
    for number, page in enumerate(pages, 1):
        assert "ÞorskurintheCelticSea" in page and f"Page{number}of{len(pages)}" in page
    long_table = [page for page in pages if re.search(r"Row\d", page)]
    assert len(long_table) > 1 and all("CandidateRemark" in page for page in long_table)
    assert ["Table2(continued)" in page for page in long_table[:2]] == [False, True]
    assert not any(page.images for page in PdfReader(site / "report.pdf").pages)


def test_a_short_table_is_whole_and_a_figure_is_in_its_section(site):
    pages = pdf_pages(site)
    assert sum("-yearTAC" in page for page in pages) == 1
    marks = [
        mark
        for page in PdfReader(site / "report.pdf").pages[1:]
        for _, mark in sorted(heights_of(page, r"Figure\s\d|Aspect \d|Row (0|69)$"))
    ]
    assert marks[-6:] == ["Aspect0", "Figure2", "Aspect1", "Figure3", "Row0", "Row69"]


def heights_of(page, pattern):
    """The words that match, each with how far down the page it is."""
    found = []

    def note(text, matrix, text_matrix, font, size):
        caption_or_other = "Figure" not in text or ":" in text
        if (match := re.search(pattern, text.strip())) and caption_or_other:
            found.append((-matrix[5] - matrix[3] * text_matrix[5], squeezed(match[0])))

    page.extract_text(visitor_text=note)
    return found


def test_word_has_the_words_pictures_maths_and_shading(site):
    document = word_document(site)
    check_words("".join(run.text or "" for run in document.iter(f"{WORD}t")))
    assert len(document.findall(f".//{WORD}drawing")) == 4
    assert len(document.findall(".//{*}oMath")) == 2
    assert not document.findall(f".//{WORD}tbl//{WORD}tbl")
    anchors = {link.get(f"{WORD}anchor") for link in document.iter(f"{WORD}hyperlink")} - {None}
    assert anchors <= {mark.get(f"{WORD}name") for mark in document.iter(f"{WORD}bookmarkStart")}
    fills = [shade.get(f"{WORD}fill") for shade in document.iter(f"{WORD}shd")]
    assert fills.count("F9C79F") == 2 * 5


def test_the_page_passes_the_browser_checks(site, browser):
    check_page(browser, site / "index.html")


def test_figures_stay_legible_on_a_phone(site, browser):
    with opened(browser, site / "index.html", PHONE) as page:
        points_to_pixels = page.locator("#fig-ssb img").bounding_box()["width"] / (6.7 * 72)
        assert 9 * points_to_pixels >= 11


def test_the_decision_table_fits_a_desktop(site, browser):
    with opened(browser, site / "index.html") as page:
        box = page.locator("#tbl-decision .scroller")
        assert box.evaluate("box => box.scrollWidth <= box.clientWidth + 1")


def test_the_page_reads_with_scripts_off(site, browser):
    with opened(browser, site / "index.html", scripts=False) as page:
        check_words(page.inner_text("body"))
        assert page.locator("input, button").count() == 0
        assert page.locator("math").count() == 2
        assert page.locator("img").count() == 4
        alt = page.locator("#fig-ssb img").get_attribute("alt")
        assert squeezed(alt) == squeezed(f"Lines. {AWKWARD}")
        assert page.locator(".downloads a").all_inner_texts() == [
            *("PDF", "Word", "performance one.csv", "run.json")
        ]


def column(page, number):
    return page.locator(f"#tbl-decision tbody td:nth-child({number})")


def test_columns_sort_by_their_numbers(site, browser):
    with opened(browser, site / "index.html") as page:
        rising = column(page, 4).all_inner_texts()
        for expected in (rising, rising[::-1]):
            page.get_by_role("button", name="Mean catch").click()
            assert column(page, 4).all_inner_texts() == expected
        page.get_by_role("button", name="Rule").click()
        assert column(page, 4).all_inner_texts() == rising


def test_verdicts_follow_the_threshold(site, browser):
    def verdicts():
        return "".join(words[0] for words in column(page, 6).all_inner_texts())

    def colour():
        return column(page, 2).nth(7).evaluate("cell => getComputedStyle(cell).backgroundColor")

    with opened(browser, site / "index.html") as page:
        note, failing = page.get_by_role("status"), colour()
        assert (verdicts(), note.inner_text()) == ("PPPPPBBNNNNN", "")
        # Row 7 has risk 0.056 ± 0.01425, and row 8 exactly 0.07 with no error.
        page.get_by_role("spinbutton").fill("7")
        assert verdicts() == "PPPPPPBPNNNN"
        assert colour() != failing
        assert re.search("7%.*5%", note.inner_text())
        page.get_by_role("slider").fill("25")
        assert verdicts() == "PPPPPPPPPPPN"
        page.get_by_role("button", name="Reset").click()
        assert (verdicts(), note.inner_text(), colour()) == ("PPPPPBBNNNNN", "", failing)


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ('<a href="gone.pdf">PDF</a>', "broken links"),
        ('<p style="width: 500px">Wide</p>', "px wide"),
        ('<p style="color: #eee">Faint</p>', "color-contrast"),
        ("<script>missing()</script>", "script error"),
        ('<link rel="stylesheet" href="other.css">', "request for"),
    ],
)
@pytest.mark.slow
def test_the_browser_checks_can_fail(tmp_path, browser, body, fault):
    page = tmp_path / "index.html"
    page.write_text(f'<!DOCTYPE html><html lang="en"><title>T</title><main><h1>T</h1>{body}</main>')
    with pytest.raises(AssertionError, match=fault):
        check_page(browser, page)
