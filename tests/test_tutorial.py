"""The tutorial runs as it is written, and prints what it shows."""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from catchrule.cli import main
from made_up_stock import write_set

ROOT = Path(__file__).parents[1]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
EXAMPLE, OWN_STOCK = TUTORIAL.split("## Your own stock")
SETTINGS = Path("stocks/my-stock/stock.yml")


@pytest.fixture(autouse=True)
def in_a_clone(tmp_path, monkeypatch):
    (tmp_path / "clone").mkdir()
    monkeypatch.chdir(tmp_path / "clone")
    monkeypatch.setenv("COLUMNS", "100")


def blocks(page, *languages):
    return re.findall(rf"```({'|'.join(languages)})\n(.*?)```", page, re.S)


def type_in(commands):
    for program, *words in map(shlex.split, commands.splitlines()):
        if program == "cd":
            os.chdir(*words)
        elif program == "cp":
            shutil.copytree(*words[1:])
        else:
            assert program == "catchrule"
            with pytest.raises(SystemExit, match=r"^0$"):
                main(words)


def edit(language, code):
    """A diff's lines go under its first, and YAML goes at the end."""
    settings = SETTINGS.read_text(encoding="utf-8")
    if language == "diff":
        heading, *added = (line[1:] for line in code.splitlines(keepends=True))
        settings = settings.replace(f"\n{heading}", f"\n{heading}{''.join(added)}")
    else:
        settings += code
    SETTINGS.write_text(settings, encoding="utf-8")


def follow(stock, capsys):
    """Give each output that the page shows, beside what was really printed there."""
    shutil.copytree(ROOT / "stocks" / stock, "stocks/north-sea-saithe")
    outputs = []
    for language, code in blocks(EXAMPLE, "console", "diff", "yaml", "py", "text"):
        if language == "text":
            outputs.append((code, capsys.readouterr().out))
        elif language == "console":
            capsys.readouterr()
            type_in(code)
        elif language == "py":
            capsys.readouterr()
            exec(code, {})
        else:
            edit(language, code)
    report = Path("_site/my-stock/index.html").read_text(encoding="utf-8")
    assert "My working group" in report
    assert "Poor recruitment" in report
    assert Path("_site/my-stock/report.docx").is_file()
    return outputs


@pytest.mark.slow
def test_the_example_prints_what_is_shown(capsys):
    outputs = follow("north-sea-saithe", capsys)
    assert len(outputs) == EXAMPLE.count("```text")
    for shown, printed in outputs:
        for passage in shown.split("..."):
            assert " ".join(passage.split()) in " ".join(printed.split())


@pytest.mark.slow
def test_a_stock_with_poor_recruitment(capsys):
    printed = " ".join(real for _, real in follow("western-baltic-cod", capsys))
    assert "Western Baltic cod" in printed


@pytest.mark.slow
def test_an_imported_stock_takes_the_same_edits():
    write_set(Path("../my-files"))
    [(_, commands)] = blocks(OWN_STOCK, "console")
    type_in(commands)
    Path("stocks/my-cod").rename(SETTINGS.parent)
    for language, code in blocks(EXAMPLE, "diff", "yaml"):
        edit(language, code)
    type_in("catchrule run my-stock -p simulation.replicates 20 -p scan null")
    assert "Poor recruitment" in Path("_site/my-stock/tables/decision.csv").read_text("utf-8")
