"""The site around the reports: the user's pages, the bar of links, the search, and deployment."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

from browser import check_page, chromium, opened
from catchrule import quarto
from catchrule.errors import CatchruleError
from catchrule.files.staging import own_files, staged
from catchrule.project import SHIPPED
from catchrule.publish import preview, summary
from catchrule.publish.report import build_report, finish_site
from catchrule.scaffold import init_project
from publish.mock_report import write_notebook

TITLE = "Þorskur &lt;/script&gt;&lt;b&gt; $links"
ABOUT = """---
title: About us
author: The group
---

We read *otoliths* [@marchal1995]. See [the plan](plan.md#steps).

![A fish](my pictures/fish.svg){width=20%}

```{python}
answer = 6 * 7
```

The answer is `{python} answer`.

```{r}
stop("ran")
```
"""
FISH = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="9"/></svg>'


@pytest.fixture
def project(project):
    (project / "stocks").mkdir()
    (project / "_quarto.yml").write_bytes((SHIPPED / "_quarto.yml").read_bytes())
    return project


def publish(folder, title, kind, words="", shared=False):
    """A report as `build_report` leaves it, without the cost of a kernel."""
    page = (
        f'<!DOCTYPE html><html lang="en"><title>{title}</title><body><main><h1>{title}</h1>'
        f'<h2 id="sec-risk">Risk</h2><p>{words}</p></main>'
    )
    with staged(folder, shared=shared) as out:
        (out / "index.html").write_text(page, encoding="utf-8")
        (out / "run.json").write_text(json.dumps({"kind": kind}))


def links(page):
    bar = re.search("<!--site-->.*<!--/site-->", page.read_text(encoding="utf-8"), re.S)[0]
    return re.findall(r'<a href="(.*?)"', bar)


@pytest.mark.slow
def test_a_site_with_pages_is_linked_and_searched_offline(project, engine, capsys):
    site = project / "_site"
    (project / "about.qmd").write_text(ABOUT, encoding="utf-8")
    (project / "plan.md").write_text("# The plan\n\n## Steps\n\nNot run: `{python} 1 / 0`.")
    (project / "my pictures").mkdir()
    (project / "my pictures/fish.svg").write_text(FISH)
    for name in ("README.md", "_part.qmd", "index.md"):
        (project / name).write_text("Private")
    (project / "later.md").write_text("---\ndraft: true\n---\nPrivate")
    publish(site, "All", "summary", shared=True)
    publish(site / "my cod", TITLE, "stock", "Recruitment is sporádic &lt;img src=x&gt;.")
    publish(site / "tacs", "A study", "study")
    finish_site(site, engine)

    said = capsys.readouterr().err
    assert "about.qmd: a {r} chunk is shown and not run" in said
    assert "index.md is not published" in said
    every = ["index.html", "my%20cod/index.html", "tacs/index.html", "about.html", "plan.html"]
    assert links(site / "about.html") == links(site / "index.html") == every
    assert links(site / "tacs/index.html") == [f"../{link}" for link in every]
    assert not any("Private" in page.read_text(encoding="utf-8") for page in site.glob("*.html"))
    with chromium() as browser:
        for name in ("about.html", "search.html"):
            check_page(browser, site / name)
        with opened(browser, site / "about.html") as page:
            words = page.inner_text("body")
            assert all(part in words for part in ("is 42.", "The group", "Horwood 1995", "stop("))
        with browser.new_context(offline=True) as context:
            page = context.new_page()
            page.goto((site / "tacs/index.html").as_uri())
            page.get_by_role("searchbox").fill("SPORADIC recruit")
            page.get_by_role("button", name="Search").click()
            page.wait_for_url("**/search.html*")
            found = page.locator("#found li")
            assert found.all_inner_texts()[0].split("\n")[0] == "Þorskur </script><b> $links › Risk"
            assert found.count() == 1 and page.locator("#found img").count() == 0
            assert found.locator("a").get_attribute("href") == "my%20cod/index.html#sec-risk"
            page.get_by_role("searchbox").fill("haddock")
            assert page.get_by_role("status").inner_text() == "No results"


def test_links_follow_the_site_and_no_file_of_the_users_is_touched(project):
    site = project / "_site"
    publish(site / "cod", "Cod", "stock")
    publish(site / "hake", "Hake", "stock")
    (project / "about.md").write_text("Hello")
    finish_site(site, "embedded")
    mine = {site / name: "mine" for name in ("CNAME", "old.html", "cod/a.txt", "hake/index.html")}
    for path, content in mine.items():
        path.write_text(content)
    (project / "about.md").rename(project / "team.md")
    publish(site / "ling", "Ling", "stock")
    finish_site(site, "embedded")
    assert links(site / "cod/index.html") == [
        "../cod/index.html",
        "../ling/index.html",
        "../team.html",
    ]
    assert set(own_files(site / "cod")) == {"index.html", "run.json"}
    assert not (site / "about.html").exists()
    assert {path: path.read_text() for path in mine} == mine


def test_a_page_that_fails_is_named_and_stays_as_it_was(project):
    site = project / "_site"
    (project / "about.md").write_text("Hello")
    finish_site(site, "embedded")
    (project / "about.md").write_text("See @fig-gone.")
    write_notebook(project / "reports/summary.ipynb", "# All")
    build_report("summary", {}, site, ["html"], "embedded", shared=True)
    with pytest.raises(CatchruleError, match=r"about\.md: .*@fig-gone refers to nothing"):
        finish_site(site, "embedded")
    assert "Hello" in (site / "about.html").read_text(encoding="utf-8")
    assert links(site / "index.html") == ["index.html", "about.html"]


def test_the_summary_follows_a_report_whose_results_have_changed(project, monkeypatch):
    site, made = project / "_site", []

    def build(notebook, listing, target, formats, engine, shared, record):
        made.append((listing["stocks"], listing["failures"], formats))
        with staged(target, shared=shared) as out:
            (out / "index.html").touch()
            run = {"kind": "summary", **listing, **record}
            (out / "run.json").write_text(json.dumps(run, default=str))

    def report(name, risk, notes=""):
        with staged(site / name) as out:
            (out / "tables").mkdir()
            (out / "tables/decision.csv").write_text(risk)
            (out / "run.json").write_text(json.dumps({"kind": "stock", "commentary": notes}))
        made.clear()
        summary.renew_summary(site / name, "embedded")
        return made

    monkeypatch.setattr(summary, "build_report", build)
    assert not report("cod", "0.04")
    summary.publish_summary(site, ["cod"], {"hake": "A fault."}, ["html"], "embedded")
    assert not report("cod", "0.04", notes="Only words.")
    assert not report("ling", "0.01")
    assert report("cod", "0.06") == [(["cod"], {"hake": "A fault."}, ["html"])]
    assert report("hake", "0.02") == [(["cod", "hake"], {}, ["html"])]


def test_quartos_copy_has_the_frame_and_none_of_the_data(project):
    site, shown = project / "_site", project / "public"
    publish(site / "cod", "Cod", "stock", "</body>")
    files = {"stocks/cod/ages.csv": "data", "public/stocks/cod/ages.csv": "data"}
    files |= {"public/stocks/mine.txt": "mine", f"public/{preview.FRAME}": ""}
    for name, content in files.items():
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_text(content)
    preview.drop_resources(project, shown)
    preview.show_site(site, shown)
    assert [name for name in files if not (project / name).exists()] == [
        "public/stocks/cod/ages.csv"
    ]
    assert f'src="../{preview.FRAME}"' in (shown / "cod/index.html").read_text(encoding="utf-8")
    assert "iframe" not in (site / "cod/index.html").read_text(encoding="utf-8")


def test_a_preview_builds_once_for_each_edit(project, monkeypatch):
    builds, during = [], [project / "stocks/notes.md"]

    def report(engine):
        builds.append(engine)
        if during:
            during.pop().touch()

    def built(process="1"):
        builds.clear()
        monkeypatch.setenv("CATCHRULE_QUARTO", process)
        quarto.project(project / "shown", [])
        return len(builds)

    monkeypatch.setattr(quarto.site, "report", report)
    (project / "shown").mkdir()
    with (project / "_quarto.yml").open("a") as settings:
        settings.write(f"css: [own.css]\nabstract: {'long ' * 99}\n")
    assert [built(), built(), built(process="2"), built()] == [2, 0, 1, 1]
    (project / "own.css").touch()
    assert [built(), built()] == [1, 0]


def test_a_stock_folder_has_no_pages(project):
    (project / "stock.yml").touch()
    (project / "notes.qmd").write_text("```{python}\nopen('ran', 'w')\n```")
    finish_site(project / "_site", "embedded")
    assert not (project / "_site").exists()


@pytest.mark.slow
def test_the_requirements_of_a_new_project_install_a_whole_catchrule(tmp_path):
    init_project(tmp_path)
    lines = (tmp_path / "requirements.txt").read_text().splitlines()
    wheel, *pins = (line for line in lines if not line.startswith("#"))
    assert "numpy" in [Requirement(pin).name for pin in pins]
    install = [
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--target",
        "lib",
        wheel,
    ]
    subprocess.run([sys.executable, "-m", *install], cwd=tmp_path, check=True, capture_output=True)
    script = (
        "import catchrule.project as p; from catchrule.publish.words import *; "
        "print(p.find_stock('north-sea-cod'), is_translated('is'), sep='|')"
    )
    variables = os.environ | {"PYTHONPATH": str(tmp_path / "lib")}
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=variables)
    stock, translated = said.decode().strip().split("|")
    assert Path(stock).is_relative_to(tmp_path / "lib") and translated == "True"
    workflow = yaml.safe_load((tmp_path / ".github/workflows/pages.yml").read_text())
    commands = [step["run"] for step in workflow["jobs"]["publish"]["steps"] if "run" in step]
    assert commands == ["pip install -r requirements.txt", "catchrule report"]
    assert "_site/" in (tmp_path / ".gitignore").read_text().split()


@pytest.mark.parametrize("engine", ["quarto"], indirect=True)
@pytest.mark.slow
def test_quarto_renders_one_notebook_with_its_parameters(project, engine):
    init_project(project)
    notebook = project / "reports/brief.ipynb"
    start = "from catchrule.present.parts import *\nfrom catchrule.present.markup import *"
    prose = "# Brief\n\nFor `{python} value`.\n\n`{python} when(False)``{python} 1 / 0`"
    write_notebook(notebook, start, prose + " `{python} 1 / 0`", "show(downloads())")
    content = json.loads(notebook.read_text())
    content["metadata"]["kernelspec"] |= {"name": "python3", "language": "python"}
    notebook.write_text(json.dumps(content))
    command = ["quarto", "render", "reports/brief.ipynb", "--execute", "-P", "value:haddock"]
    subprocess.run(command, env=os.environ | {"QUARTO_PYTHON": sys.executable}, check=True)
    for page in (project / "reports/brief.html", project / "_site/brief/index.html"):
        assert "For haddock." in page.read_text(encoding="utf-8")
    with chromium() as browser:
        check_page(browser, project / "reports/brief.html")
    assert "haddock" not in notebook.read_text()


@pytest.mark.parametrize("engine", ["quarto"], indirect=True)
def test_quarto_renders_one_page_into_the_site(project, engine):
    init_project(project)
    (project / "about.qmd").write_text("# About\n\nAfter @marchal1995.")
    command = ["quarto", "render", "about.qmd"]
    subprocess.run(command, env=os.environ | {"QUARTO_PYTHON": sys.executable}, check=True)
    for folder in ("_site", ".quarto/site"):
        page = (project / folder / "about.html").read_text(encoding="utf-8")
        assert "Horwood" in page and "<!--site-->" in page
    assert not (project / "_site/celtic-sea-cod").exists()
