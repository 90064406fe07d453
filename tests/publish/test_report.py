"""Running notebooks, and what happens when they or their settings are wrong."""

import datetime
import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from catchrule import progress
from catchrule.errors import CatchruleError, InputError
from catchrule.project import SHIPPED
from catchrule.publish.report import build_report
from catchrule.publish.sources import find_notebook
from catchrule.scaffold import init_project
from publish.mock_report import AWKWARD, write_notebook


def build(project, *cells, parameters=None, formats=("html",), engine="embedded"):
    write_notebook(project / "reports/small.ipynb", *cells)
    build_report("small", parameters or {}, project / "site", formats, engine)
    return project / "site"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("cell", "error", "message"),
    [
        ("from catchrule.errors import *\nraise InputError('a\\nb')", InputError, "^a\nb$"),
        ("raise KeyError('ssb')", CatchruleError, "small.ipynb .* starts `raise Key.*: KeyError"),
        ("raise OSError(28, 'Full')", CatchruleError, "Cannot write to .*site.*Free some space"),
        ("raise SystemExit(0)", CatchruleError, "SystemExit"),
        ("import os\nos._exit(1)", CatchruleError, "died"),
    ],
)
def test_a_failed_notebook_gives_its_cause_and_publishes_nothing(project, cell, error, message):
    with pytest.raises(CatchruleError, match=message) as caught:
        build(project, cell, "# Later")
    assert caught.type is error
    assert not (project / "site").exists()


@pytest.mark.parametrize(
    ("prose", "to", "message"),
    [
        ("See @fig-gone.", "html", "@fig-gone refers to nothing"),
        ("See @tbl-gone.", "pdf", "@tbl-gone refers to nothing"),
        ("![Map](gone.png)", "html", "gone.png is missing"),
        ("# One {#sec-a}\n\n# Two {#sec-a}", "html", "sec-a is used 2 times"),
    ],
)
def test_a_loose_end_fails_the_run(project, engine, prose, to, message):
    with pytest.raises(CatchruleError, match=message):
        build(project, f"# Title\n\n{prose}", formats=[to], engine=engine)


def test_the_kernel_is_ours_takes_data_and_relays_progress(project, monkeypatch):
    class Pasted:
        def __str__(self):
            return '" + str(1 / 0) + "'

    # A user's own kernel of the usual name, and modules that would shadow the real ones.
    (project / "kernels/python3").mkdir(parents=True)
    (project / "kernels/python3/kernel.json").write_text('{"argv": ["false"], "language": "c"}')
    monkeypatch.setenv("JUPYTER_PATH", str(project))
    for module in ("catchrule", "ipykernel", "colorsys"):
        (project / f"{module}.py").write_text("raise SystemExit('shadowed')")
    bars = []
    monkeypatch.setattr(progress, "_send", lambda *event: bars.append(event[1:]))
    value = {"words": AWKWARD + "\n!ls", "odd": Pasted(), "day": datetime.date(2026, 6, 1)}
    site = build(
        project,
        "import json, pathlib, sys\nsys.modules.pop('colorsys', None)\nimport colorsys",
        "from catchrule.progress import progress\nwith progress('Work', 4) as go:\n    go(3)",
        "_ = pathlib.Path(out, 'run.json').write_text(json.dumps(value | {'py': sys.executable}))",
        parameters={"value": value},
    )
    run = json.loads((site / "run.json").read_text(encoding="utf-8"))
    del run["engine"]
    assert run == {name: str(item) for name, item in value.items()} | {"py": sys.executable}
    assert ("Work", 4, 3) in bars
    cells = json.loads((site / "report.ipynb").read_text())["cells"]
    assert not any(cell["outputs"] for cell in cells)


def test_a_stock_folder_is_neither_a_project_nor_the_working_directory(project):
    (project / "stocks").mkdir()
    (project / "_quarto.yml").write_bytes((SHIPPED / "_quarto.yml").read_bytes())
    stock = project / "stocks/cod"
    write_notebook(stock / "reports/planted.ipynb", "1")
    (stock / "stock.yml").touch()
    os.chdir(stock)
    site = build(project, "import os\nprint('in', os.path.basename(os.getcwd()))")
    assert "in stocks" in (site / "index.html").read_text(encoding="utf-8")
    (stock / "stocks").mkdir()
    (stock / "_quarto.yml").touch()
    with pytest.raises(InputError, match="no notebook"):
        find_notebook("planted")


def test_a_rerun_gives_the_same_bytes_and_drops_old_formats(project):
    cells = "# Title", "from catchrule.present.markup import *\nshow(downloads())"
    first = contents(build(project, *cells, formats=["html", "pdf", "docx"]))
    site = build(project, *cells, formats=["html", "pdf"])
    assert (site / "report.pdf").read_bytes() == first[site / "report.pdf"]
    assert not (site / "report.docx").exists()
    assert b"report.docx" in first[site / "index.html"]
    assert b"report.docx" not in (site / "index.html").read_bytes()


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_kernel_and_publishes_nothing(project):
    wait = "import os, time\nprint(os.getpid(), file=open('pid', 'w'), flush=True)"
    (project / "reports/studies").mkdir()
    write_notebook(project / "reports/studies/slow.ipynb", wait, "time.sleep(60)")
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from catchrule.cli import main\n"
        "main(['study', 'slow', '--out', 'site', '--engine', 'embedded'])"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as run:
        while run.poll() is None and not (project / "pid").exists():
            time.sleep(0.05)
        time.sleep(0.2)
        run.send_signal(signal.SIGINT)
        said = run.communicate(timeout=30)[1].decode()
    assert run.returncode == 1
    assert "Error: Interrupted" in said and "Traceback" not in said
    assert not (project / "site/slow").exists()
    with pytest.raises(ProcessLookupError):
        os.kill(int((project / "pid").read_text()), 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formats": ["htm"]}, "Did you mean 'html'"),
        ({"formats": []}, "Choose from"),
        ({"engine": "quatro"}, "Did you mean 'quarto'"),
        ({"engine": "quarto"}, "--engine embedded"),
        ({"parameters": {"a = 1; b": 2}}, "name of a notebook's parameter"),
    ],
)
def test_bad_options_are_explained(project, monkeypatch, options, message):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=message):
        build(project, **options)


@pytest.mark.parametrize(
    ("name", "content"),
    [("_quarto.yml", "a: ["), ("_quarto.yml", "a: 1"), ("reports/bad.ipynb", "{")],
)
def test_a_damaged_file_is_named(project, name, content):
    write_notebook(project / "reports/bad.ipynb")
    (project / name).write_text(content)
    with pytest.raises(InputError, match=name.split("/")[-1]):
        build_report("bad", {}, project / "site", engine="embedded")


def test_a_new_project_uses_its_own_files_and_never_loses_them(project):
    written = init_project(project)
    assert project / "stocks/celtic-sea-cod/stock.yml" in written
    with (project / "reports/theme/report.css").open("a", encoding="utf-8") as css:
        css.write("h1{color:teal}")
    write_notebook(project / "reports/stock.ipynb", "---\ntitle: Mine\nauthor: [A, B]\n---\nWords")
    edited = contents(project)
    assert init_project(project) == []
    assert contents(project) == edited
    os.chdir(project / "stocks")
    build_report("stock", {}, project / "site", ["html"], "embedded")
    page = (project / "site/index.html").read_text(encoding="utf-8")
    assert "h1{color:teal}" in page and "<h1>Mine</h1>" in page and "A, B" in page


def test_init_on_a_full_disk_leaves_no_file_for_a_second_try_to_keep(project, monkeypatch):
    def fill_up(path, content):
        path.touch()
        if "stock.yml" in path.name:
            raise OSError(errno.ENOSPC, "Full")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        with pytest.raises(CatchruleError, match="Full"):
            init_project(project)
    assert contents(project) == {}
    assert project / "stocks/celtic-sea-cod/stock.yml" in init_project(project)


@pytest.mark.parametrize("engine", ["quarto"], indirect=True)
def test_a_bare_quarto_render_builds_the_site_and_cleans_nothing(project, engine):
    init_project(project)
    (project / "_site").mkdir()
    (project / "_site/CNAME").write_text("mine")
    subprocess.run(
        ["quarto", "render"], env=os.environ | {"QUARTO_PYTHON": sys.executable}, check=True
    )
    run = json.loads((project / "_site/celtic-sea-cod/run.json").read_text(encoding="utf-8"))
    assert run["engine"]["name"] == engine
    assert (project / "_site/celtic-sea-cod/report.pdf").is_file()
    assert (project / "_site/CNAME").read_text() == "mine"
