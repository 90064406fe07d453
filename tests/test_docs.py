"""The examples in the README and docs/ run, and their links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml

import api_reference
import catchrule
from catchrule.files.yaml_file import parse_value
from catchrule.inputs.stock_settings import StockSettings
from catchrule.rules.library import BUILT_IN
from catchrule.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def examples(language):
    return [
        pytest.param(page, code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(re.findall(rf"```{language}\n(.*?)```", text(page), re.S))
    ]


@pytest.mark.parametrize(("page", "code"), examples("yaml"))
@pytest.mark.slow
def test_settings_are_valid(page, code):
    fisheries = {"mixed-fisheries": "north-sea-roundfish", "predation": "baltic-sea"}
    example = fisheries.get(page.stem, "celtic-sea-cod")
    assert catchrule.check(example, parse_value(code)).tables


@pytest.mark.parametrize(("page", "code"), examples("python"))
@pytest.mark.slow
def test_python_runs(page, code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(code, str(page), "exec"), {"__name__": "__main__"})


def test_the_api_reference_is_current():
    assert text(api_reference.PAGE) == api_reference.page(), "run `make docs`"


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(([^)#]+)", text(ROOT / "README.md").partition("## Manual")[2]))
    assert not {page.relative_to(ROOT).as_posix() for page in PAGES[1:]} - listed


def test_the_citation_is_of_this_release():
    project = tomllib.loads(text(ROOT / "pyproject.toml"))["project"]
    citation = yaml.safe_load(text(ROOT / "CITATION.cff"))
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(page), flags=re.S)
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text(target).lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def keys_of(model):
    for name, field in model.model_fields.items():
        yield name
        for kind in (field.annotation, *getattr(field.annotation, "__args__", ())):
            if isinstance(kind, type) and issubclass(kind, Settings):
                yield from keys_of(kind)


def test_every_key_and_rule_is_documented():
    words = set(re.findall(r"\w+", " ".join(map(text, PAGES))))
    keys = {key for model in (StockSettings, *BUILT_IN) for key in keys_of(model)}
    assert not (keys | {rule.key() for rule in BUILT_IN}) - words
