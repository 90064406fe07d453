import json
import re
from dataclasses import asdict

import pandas as pd
import pypandoc
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

from catchrule.errors import InputError
from catchrule.present import markup

PIECES = [*"\\`*_{}[]()<>#+-.!|$@~^&:\"'=%/ \n\t1aÞ", "{{<", ">}}", "---", "1. ", ":::", "&amp;"]
words = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)


def parsed(markdown):
    return json.loads(pypandoc.convert_text(markdown, "json", "markdown", verify_format=False))


def kinds(markdown):
    return set(re.findall(r'"t": "(\w+)"', json.dumps(parsed(markdown)["blocks"])))


def html(markdown):
    return pypandoc.convert_text(markdown, "html", "markdown", ["--wrap=none"], verify_format=False)


@settings(max_examples=5, phases=[Phase.generate])
@given(st.lists(words.filter(str.strip), min_size=100, max_size=100))
def test_pandoc_reads_text_back_as_the_same_plain_words(samples):
    blocks = parsed("\n\n".join(map(markup.text, samples)))["blocks"]
    for sample, block in zip(samples, blocks, strict=True):
        assert block["t"] == "Para"
        assert {inline["t"] for inline in block["c"]} <= {"Str", "Space"}
        read = "".join(inline.get("c", " ") for inline in block["c"])
        assert "{{<" not in read and ">}}" not in read
        assert read.replace("\u2060", "") == " ".join(sample.split())


def test_commentary_keeps_its_markdown():
    page = html(
        markup.user_markdown(
            "\ufeff# View\r\n\r\n**Bold** *F~MSY~* [site](https://example.org/a_(b)?c=1)\r\n\r\n"
            "3. three\n   - inner\n4. four\n\n> quoted\n\n| a | b |\n|---|--:|\n| x\\|y | 2 |"
        )
    )
    for part in [
        ">View</h2>",
        "<strong>Bold</strong> <em>F<sub>MSY</sub></em>",
        'href="https://example.org/a_%28b%29?c=1"',
        '<ol start="3"',
        "<li>inner</li>",
        "<blockquote>",
        ">x|y</td>",
    ]:
        assert part in page


ACTIVE = [
    *("<b>x</b>", "\n```{=html}\n", "`x`{=typst}", "![a](b.png)", "![a](https://example.org/b)"),
    *("[a](javascript:x)", "[a](file:///b)", "[a](../b)", "{{< env A >}}", "@fig-a", "$x$", "^[n]"),
    *("\n---\ntitle: a\n---\n", "\n::: a\n", "\n\n", "\n    ", "\n- ", "\n> ", "\n# ", "{#a}"),
]


@settings(max_examples=5, phases=[Phase.generate])
@given(st.lists(st.lists(st.sampled_from(ACTIVE + PIECES)).map("".join), min_size=60, max_size=60))
def test_commentary_can_do_nothing_else(samples):
    source = "\n\n".join(map(markup.user_markdown, [*samples, *ACTIVE]))
    assert "{{<" not in source
    assert not parsed(source)["meta"]
    assert kinds(source) <= {
        *("Para", "Plain", "Str", "Space", "SoftBreak", "LineBreak", "Span", "Emph", "Strong"),
        *("Header", "BulletList", "OrderedList", "Decimal", "Period", "BlockQuote", "Subscript"),
        *("Strikeout", "Table", "AlignLeft", "AlignDefault", "ColWidthDefault", "ColWidth"),
    }


def test_a_section_without_content_is_left_out():
    empty = markup.table(pd.DataFrame({"a": []}), caption="None.", label="tbl-a")
    assert markup.section("Title", None, "", [empty, []], markup.user_markdown("\n")) == []
    assert len(markup.section("Title", None, ["words"])) == 2


def test_cells_are_text_unless_asked_otherwise():
    frame = pd.DataFrame({"*a*": ["*b*|", None], "c": ["*d*", "e"]})
    page = html(markup.table(frame, markdown=["c"], headers={"c": "B~lim~"}).report["markdown"])
    cells = re.findall(r"<t[hd] [^>]*>(.*)</t[hd]>", page)
    assert cells == ["*a*", "B<sub>lim</sub>", "*b*|", "<em>d</em>", "", "e"]


@pytest.mark.parametrize(
    "options",
    [
        {"align": "lr"},
        {"shading": {"a": [5]}},
        {"shading": {"a": [1, 2]}},
        {"caption": "No label."},
        {"caption": "Bad label.", "label": "tbl-a b"},
    ],
)
def test_a_table_that_does_not_add_up_is_refused(options):
    with pytest.raises(ValueError):
        markup.table(pd.DataFrame({"a": ["1"]}), **options)


@given(words, words)
def test_slugs_are_labels_and_tell_names_apart(one, other):
    assert re.fullmatch(r"[a-z0-9-]*[a-z0-9]", markup.slug(one))
    assert (markup.slug(one) == markup.slug(other)) == (one == other)


def test_a_figure_is_the_same_svg_each_time():
    def drawn():
        drawing = Figure()
        drawing.subplots().plot([1, 2])
        return [asdict(b) for b in markup.figure(drawing, caption="C", alt="A", label="fig-a")]

    first = drawn()
    assert "<svg" in first[0]["preview"]["image/svg+xml"]
    assert first == drawn()


def test_a_logo_is_known_by_its_content(tmp_path):
    Image.new("CMYK", (40, 20)).save(tmp_path / "logo.png", "jpeg")
    assert markup.front_matter("T", logo=tmp_path / "logo.png").report["logo"]["kind"] == "png"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("missing.png", None),
        ("words.png", "words"),
        ("broken.svg", "<svg"),
        ("linked.svg", '<svg><image href="other.png"/></svg>'),
        ("scripted.svg", "<svg><script/></svg>"),
    ],
)
def test_a_bad_logo_is_named(tmp_path, name, content):
    if content:
        (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=rf"{name}.*Give a PNG"):
        markup.front_matter("T", logo=tmp_path / name)
