"""The files with which another machine, such as GitHub's, builds a project's site."""

import base64
import hashlib
import io
import re
import sys
import zipfile
from importlib.metadata import distribution, version
from pathlib import Path

from catchrule.project import SHIPPED

REQUIREMENTS = "requirements.txt"
_PACKAGE = Path(__file__).resolve().parents[1]
_IGNORED = """\
_site/
.venv/
/.quarto/
**/*.quarto_ipynb
.catchrule/
.ipynb_checkpoints/
__pycache__/
/reports/.quarto/
/reports/.gitignore
/reports/*.html
/reports/studies/*.html
"""
_WORKFLOW = """\
# Builds the site and publishes it. In the repository's settings, set Pages to GitHub Actions.
name: Publish
on:
  push:
    branches: [main, master]
  workflow_dispatch:
permissions: {contents: read, pages: write, id-token: write}
concurrency: pages
jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with: {python-version: "PYTHON", cache: pip}
      - run: pip install -r requirements.txt
      - run: catchrule report
      - uses: actions/upload-pages-artifact@v5
        with: {path: _site}
      - id: deploy
        uses: actions/deploy-pages@v5
"""


def repository_files() -> dict[str, bytes]:
    """By name, what git ignores and the workflow."""
    python = "{}.{}".format(*sys.version_info)
    return {
        ".gitignore": _IGNORED.encode(),
        ".github/workflows/pages.yml": _WORKFLOW.replace("PYTHON", python).encode(),
    }


def requirement_files() -> dict[str, bytes]:
    """By name, the requirements and a wheel of this very catchrule, which is on no index."""
    installed = distribution("catchrule")
    wheel = f"vendor/catchrule-{installed.version}-py3-none-any.whl"
    needed = [line for line in installed.requires or () if "extra" not in line]
    packages = [re.split(r"[^\w.-]", line)[0] for line in needed]
    lines = [
        "# The catchrule that made this project, and the versions of what it needs.",
        "# Install them from this folder: pip install -r requirements.txt",
        f"./{wheel}",
        *(f"{name}=={version(name).partition('+')[0]}" for name in packages),
    ]
    return {REQUIREMENTS: "\n".join([*lines, ""]).encode(), wheel: _wheel()}


def shipped_files(*names: str, root: Path = SHIPPED) -> list[Path]:
    """The files with those names or in those folders, less what is hidden or cached."""
    found = (path for name in names for path in (root / name, *(root / name).rglob("*")))
    return sorted(
        path
        for path in found
        if path.is_file()
        and not any(
            part[0] == "." or part == "__pycache__" for part in path.relative_to(root).parts
        )
    )


def _wheel() -> bytes:
    installed = distribution("catchrule")
    info = f"catchrule-{installed.version}.dist-info"
    files = {
        f"catchrule/{prefix}{path.relative_to(root).as_posix()}": path.read_bytes()
        for prefix, root, names in (
            ("", _PACKAGE, ["."]),
            ("shipped/", SHIPPED, ["_quarto.yml", "_metadata.yml", "reports", "stocks"]),
        )
        for path in shipped_files(*names, root=root)
    }
    for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE"):
        if content := installed.read_text(name):
            files[f"{info}/{name}"] = content.encode()
    record = [f'"{name}",sha256={_hash(data)},{len(data)}\n' for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _hash(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
