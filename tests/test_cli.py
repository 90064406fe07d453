import json
import re
import subprocess
import sys

import pandas as pd
import pytest

import catchrule
from builders import write_stock
from catchrule.cli import main
from catchrule.files.staging import staged
from catchrule.present import terminal


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs the command in a folder with the stock `s`, and gives its status and all it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")
    write_stock(tmp_path / "stocks" / "s")

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return stop.value.code, "".join(capsys.readouterr())

    return run


def test_help_does_not_import_the_numerical_stack():
    words = [sys.executable, "-X", "importtime", "-m", "catchrule", "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "report" in done.stdout
    assert not imported & {"numpy", "pandas", "numba", "scipy", "matplotlib", "pydantic"}


def test_a_batch_ends_with_a_line_for_each_stock(command, tmp_path, monkeypatch):
    (tmp_path / "tables").mkdir()
    (tmp_path / "run.json").write_text('{"kind": "summary"}')
    (tmp_path / "tables" / "summary.csv").write_text(
        "stock,best_rule,note,risk,mean_catch,warnings\n"
        "cod,Constant F,,0.031,7775.9,2\n"
        "ray,,No rule tested,,,0\n"
    )
    monkeypatch.setattr(catchrule, "report", lambda **options: tmp_path)
    status, said = command("report")
    assert status == 0
    assert "cod Constant F 3.1% 7776 2 ray No rule tested 0" in " ".join(said.split())


def test_a_stock_that_starts_below_blim_shows_the_time_to_rebuild(command, tmp_path, capsys):
    assert "rebuild" not in command("run", "s", "-p", "reference_points.blim", 100)[1]
    low = ("-p", "reference_points.blim", 3000, "-p", "simulation.start.fbar", 1)
    status, said = command("run", "s", *low, "-p", "rules", "[{rule: constant_f, f: 1, name: =A}]")
    results = catchrule.Results.read(tmp_path / "_site" / "s")
    unfished = results.examples.query("candidate == 'No fishing' and replicate == 1")
    wait = (unfished["ssb"] < 3000).sum()
    assert status == 0 and 0 < wait < 12 and "counts all 12 years" in said
    assert f" {wait}.0 Passes" in " ".join(said.split()) and " 12.0 " in said
    terminal.show_published(tmp_path / "_site" / "s")  # as `report` does, from the files
    assert capsys.readouterr().out in said
    assert "'=A" in (tmp_path / "_site/s/tables/decision.csv").read_text("utf-8-sig")
    assert "=A" in said and "'=A" not in said


def test_run_writes_the_contracts_tables_and_prints_the_decision(command, tmp_path):
    status, said = command(
        "run", "s", "--out", "o", "-p", "simulation.seed", 7, "-p", "observation.bias", -0.1
    )
    assert status == 0 and "Constant F\xa00.3" in said and "precautionary" in said
    out = tmp_path / "o" / "s"
    record = json.loads((out / "run.json").read_text(encoding="utf-8"))
    assert (record["seed"], record["settings"]["observation"]["bias"]) == (7, -0.1)
    assert set(record["inputs"]) == {"stock.yml", "ages.csv"}
    headers = {path.stem: list(pd.read_csv(path)) for path in out.glob("tables/*.csv")}
    assert headers["performance"][:5] == ["stock", "scenario", "candidate", "rule", "f"]
    assert headers["performance"][-4:] == ["horizon", "statistic", "value", "se"]
    assert headers["trajectories"][:5] == ["stock", "scenario", "candidate", "year", "quantity"]
    assert headers["history"] == ["year", "recruitment", "ssb", "fbar", "catch"]
    assert headers["reference_points"] == ["name", "value", "basis", "kind"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "celtic-cod"], "Did you mean 'celtic-sea-cod'?"),
        (["run", "stocks"], "holds no stock.yml"),
        (["run", "s", "-p", "simulation.year", 5], "stock.yml (with -p): simulation: unknown key"),
        (["run", "s", "-p", "simulation.years=5"], "-p takes a key, a space and a value"),
        (["run", "s", "--jobs", 0], "--jobs 0"),
        (["check", "s", "--out", "stocks/s/ages.csv"], "ages.csv is a file, not a folder"),
        (["run", "s", "--plugin", "absent.py"], "absent.py cannot be read"),
        (["assess", "s"], "needs catch_numbers"),
        (["study", "feedback"], "There is no study"),
        (["report", "s", "--to", "pfd"], "There is no format called 'pfd'"),
        (["compare", "stocks", "stocks"], "holds no run.json"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, tmp_path, words, message):
    status, said = command(*words)
    assert status == 2 and message in said
    assert not (tmp_path / "_site" / "s").exists()


def test_names_stay_text_in_a_spreadsheet_and_a_terminal(command, tmp_path):
    rules = json.dumps([{"rule": "constant_f", "f": 0.1, "name": "=1+[red]1\x1b[2J"}])
    _, said = command("run", "s", "-p", "rules", rules)
    assert "=1+[red]1" in said and "\x1b" not in said
    assert ",'=1+" in (tmp_path / "_site/s/tables/decision.csv").read_text(encoding="utf-8")


def test_check_keeps_a_runs_tables_only_while_they_are_true(command, tmp_path):
    tables, scan = tmp_path / "_site/s/tables", ("-p", "scan", "{steps: 5}")
    command("run", "s", *scan)
    (tables / "mine.csv").write_text("the user's")
    before = {path: path.read_bytes() for path in tables.iterdir()}
    assert command("check", "s", "--out", "_site", *scan)[0] == 0
    assert {path: path.read_bytes() for path in tables.iterdir()} == before
    command("check", "s", "--out", "_site", "-p", "reference_points.blim", 99)
    assert not (tables / "decision.csv").exists() and (tables / "mine.csv").exists()


def test_compare_shows_settings_inputs_and_verdicts(command, tmp_path):
    command("run", "s", "--out", "old")
    assert "Nothing changed" in command("compare", "old/s", "old")[1]
    rules = [{"rule": "constant_f", "f": 0.3}, {"rule": "ices"}]
    write_stock(tmp_path / "stocks/s", reference_points={"blim": 7000}, rules=rules)
    command("run", "s", "--out", "new")
    changes = catchrule.compare("old", "new").set_index(["kind", "item"])[["old", "new"]]
    assert changes.loc["verdict", "Constant F\xa00.3"].tolist() == [
        "precautionary",
        "not precautionary",
    ]
    overall = catchrule.Results.read("new/s").decision["overall_catch"][1]
    shown = changes.loc["result", "Constant F\xa00.3"]["new"].partition("overall yield")[2]
    assert float(re.sub(r"[^\d.]", "", shown)) == pytest.approx(overall, rel=0.05)
    assert changes.loc["verdict", "ICES rule, Fmsy"]["old"] == "(none)"
    assert changes.loc["setting", "reference_points.blim"].tolist() == ["1500.0", "7000.0"]
    assert list(changes.loc["input"].index) == ["stock.yml"]
    assert "reference_points.blim" in command("compare", "old", "new")[1]


def publish(folder, page):
    """As `report` leaves it: a page among the files that catchrule may replace."""
    with staged(folder, keep=True) as draft:
        (draft / page).write_text("the advice")
    return {path: path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize("page", ["index.html", "report.pdf", "report.docx"])
def test_tables_go_beside_a_published_report(command, tmp_path, page):
    site = tmp_path / "_site"
    assert catchrule.run("s", out=site).folder == site / "s"
    before = publish(site / "s", page)
    for name, seed in [("check", 5), ("run", 6)]:
        status, said = command(name, "s", "--out", site, "-p", "simulation.seed", seed)
        assert status == 0 and f"Tables are in {site / 's.unpublished' / 'tables'}" in said
        assert catchrule.Results.read(site / "s.unpublished").record["seed"] == seed
    assert {path: path.read_bytes() for path in (site / "s").rglob("*.*")} == before
    assert catchrule.compare(site / "s", site).empty
    assert not catchrule.compare(site / "s", site / "s.unpublished").empty


def test_a_hindcast_goes_beside_a_report_of_its_name(tmp_path):
    before = publish(tmp_path / "hindcast", "index.html")
    results = catchrule.hindcast("icelandic-cod", origins=[10], out=tmp_path)
    assert results.folder == tmp_path / "hindcast.unpublished"
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-p", "replicates", 100], "Did you mean 'simulation.replicates'"),
        (["-p", "fbar_ages", "[2, 3, 4]"], "only the first and the last, as in [2, 4]"),
        (["-p", "reference_points.fmsy", 28], "reference_points.fmsy: 28 is above 10"),
        (["-p", "ages", r'"data\01.csv"'], "NUL character"),
        (["-p", "a." * 3000 + "a", 1], "has over 30 parts"),
        (["-p", "scenarios", "{deep: {? " + "a." * 3000 + "a : 1}}"], "a.a.a"),
    ],
)
def test_a_slip_gets_its_hint(command, words, message):
    status, said = command("check", "s", *words)
    assert status == 2 and message in said


@pytest.mark.parametrize("given", ["s", "stocks/s", "stocks/s/stock.yaml"])
def test_stock_yaml_is_to_be_renamed(command, tmp_path, given):
    (tmp_path / "stocks/s/stock.yml").rename(tmp_path / "stocks/s/stock.yaml")
    status, said = command("check", given)
    assert status == 2 and "stock.yaml is not read. Rename it to stock.yml" in said


@pytest.mark.parametrize(
    "words",
    ["check loop", "check s --out loop", "report s --out loop", "import loop --out o", "init loop"],
)
def test_a_loop_of_links_is_named(command, tmp_path, words):
    (tmp_path / "loop").symlink_to("loop")
    status, said = command(*words.split())
    assert status in (1, 2) and "loop" in said and "s is a link" not in said


def test_a_table_that_is_a_loop_of_links_is_named(command, tmp_path):
    (tmp_path / "stocks/s/h.csv").symlink_to("h.csv")
    assert "'h.csv' is a link that leads" in command("check", "s", "-p", "history", "h.csv")[1]


def test_usage_names_its_arguments_plainly(command):
    assert "catchrule study [OPTIONS] NAME [STOCKS]..." in command("study", "--help")[1]


@pytest.mark.parametrize(
    ("file", "message"),
    [("reports/stock.ipynb", "is not a notebook"), ("about.md", "about.md: The front matter")],
)
def test_check_refuses_a_projects_damaged_notebook_or_page(command, tmp_path, file, message):
    catchrule.init_project(tmp_path)
    assert command("check", "s")[0] == 0
    (tmp_path / file).write_text("---\ntitle: [\n---\n")
    status, said = command("check", "s")
    assert status == 2 and message in said


FAULTY = """import sys, catchrule
{}
class Mine(catchrule.Rule):
    def advise(self, seen):
        return {}
    def label(self):
        return {}
"""


@pytest.mark.parametrize("fault", ["sys.exit(0)", "1 / 0"])
@pytest.mark.parametrize(("place", "line"), [(0, 2), (1, 5), (2, 7)])
def test_a_plugins_fault_names_its_file_and_line(command, tmp_path, fault, place, line):
    code = ["", "0.1 * seen.ssb", "'Mine'"]
    code[place] = fault
    (tmp_path / "mine.py").write_text(FAULTY.format(*code))
    status, said = command("run", "s", "--plugin", "mine.py", "-p", "rules", "[{rule: mine}]")
    assert status == 2 and f"mine.py, line {line}" in said


@pytest.mark.parametrize("name", ["run", "report", "import", "fishing-power"])
def test_help_shows_no_python_types(command, name):
    status, said = command(name, "--help")
    assert status == 0 and "--out PATH" in said and "<" not in said


@pytest.mark.parametrize(
    ("file", "content", "words", "message"),
    [
        ("stocks/s/notes.md", "# Advise\nFish less.", [], "line 1: the heading 'Advise'"),
        ("stocks/s/a.png", "no picture", ["-p", "report.logo", "a.png"], "cannot be the logo"),
        ("_quarto.yml", "format: [", [], "is not valid YAML"),
        ("_quarto.yml", "{format: {}, bibliography: lost.bib}", [], "names lost.bib"),
    ],
)
def test_check_refuses_what_report_would(command, tmp_path, file, content, words, message):
    (tmp_path / file).write_text(content)
    status, said = command("check", "s", *words)
    assert status == 2 and message in said


def test_check_refuses_a_run_that_is_too_large(command):
    rules = json.dumps([{"rule": "constant_f", "f": [n / 1000 for n in range(1, 1100)]}])
    status, said = command("check", "s", "-p", "rules", rules, "-p", "simulation.years", 1000)
    assert status == 2 and "candidates × scenarios × years" in said


def test_the_terminal_never_shows_a_cells_apostrophe(command, tmp_path, monkeypatch):
    rules = json.dumps([{"rule": "constant_f", "f": 0.1, "name": "-20% F"}])
    command("run", "s", "--out", "old")
    outputs = [command("run", "s", "-p", "rules", rules), command("compare", "old", "_site")]
    assert ",'-20% F" in (tmp_path / "_site/s/tables/decision.csv").read_text(encoding="utf-8")
    monkeypatch.setattr(catchrule, "report", lambda *stocks, **options: tmp_path / "_site/s")
    for _, said in [*outputs, command("report", "s")]:
        assert "-20% F" in said and "'-20% F" not in said


def test_a_table_of_100_000_columns_is_refused(command, tmp_path):
    rows = [["age", *(f"c{n}" for n in range(99_999))], ["1"] * 100_000]
    (tmp_path / "stocks/s/ages.csv").write_text("\n".join(map(",".join, rows)))
    status, said = command("check", "s")
    assert status == 2 and "ages.csv, line 1 has 100,000 columns" in said


def test_list_gives_rules_with_parameters_stocks_and_studies(command, tmp_path):
    (tmp_path / "mine.py").write_text(FAULTY.format("", "seen.ssb", "'Mine'"))
    status, said = command("list", "--plugin", "mine.py")
    assert status == 0
    for line in ("f: (required)", "ftarget: fmsy", "control: tac (one of tac, effort)", "mine:"):
        assert f"  {line}" in said
    assert "\n  s: " in said and "celtic-sea-cod: Celtic Sea cod" in said
    assert "harvest_rate: (the stock's own)" in said and "multiplier: (0.95 if growth" in said
    assert "feedback-rule: Bell and Stefánsson" in said
    assert "ftarget" not in command("list", "stocks")[1]
    status, said = command("list", "rule")
    assert status == 2 and "Did you mean 'rules'?" in said
