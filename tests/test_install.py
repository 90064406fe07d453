"""Installed outside the checkout, the product works in an empty folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SHIPPED = ("analysis", "reports", "stocks", "_quarto.yml", "pyproject.toml", "README.md")
SHIPPED += ("_metadata.yml",)


@pytest.mark.slow
def test_a_wheel_built_from_a_git_url_makes_a_report(tmp_path):
    source, installed, empty = (tmp_path / name for name in ("source", "installed", "empty"))
    source.mkdir()
    empty.mkdir()
    for name in (*SHIPPED, "LICENSE", ".gitignore"):
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, source / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *words], cwd=source, check=True)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps"]
    pip += ["--no-build-isolation", "--target", str(installed), f"git+{source.as_uri()}"]
    subprocess.run(pip, check=True)
    shutil.rmtree(source)

    # Constant F alone keeps the compiling short.
    words = ["report", "celtic-sea-cod", "-p", "rules", "[{rule: constant_f, f: 0.2}]"]
    environment = os.environ | {"PYTHONPATH": str(installed)}
    subprocess.run(
        [sys.executable, "-m", "catchrule", *words], cwd=empty, env=environment, check=True
    )
    report = empty / "_site" / "celtic-sea-cod"
    assert (report / "report.pdf").read_bytes().startswith(b"%PDF")
    assert "Celtic Sea cod" in (report / "index.html").read_text(encoding="utf-8")
    assert list(installed.glob("catchrule/population/__pycache__/*.nbi")), "the checkout was used"
