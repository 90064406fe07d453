"""The copy of a site that Quarto serves, and that follows edits under `quarto preview`.

Quarto watches the project's resources, but renders again only when a browser asks for a page that
it has made itself. So each page of the copy has one, reports/theme/preview.md, in a frame.
"""

import filecmp
import hashlib
import os
import shutil
from pathlib import Path
from string import Template

from catchrule.publish.sources import read_settings, theme_text

FRAME = "reports/theme/preview.html"  # what Quarto makes of preview.md
_WATCHED = ("stocks", "reports")  # the `resources` in _quarto.yml


def edits(root: Path) -> str:
    """Changes with any file that Quarto watches: pages, resources, and those in the settings."""
    patterns = ("*md", "*.yml", *(f"{name}/**/*" for name in _WATCHED))
    files = {path for pattern in patterns for path in root.glob(pattern)}
    files |= {root / name for name in _words(read_settings())}
    # Unlike Path.is_file, this takes words that are too long to be a file's name.
    times = [(path, path.stat().st_mtime_ns) for path in sorted(filter(os.path.isfile, files))]
    return hashlib.sha256(repr(times).encode()).hexdigest()


def _words(setting: object) -> list[str]:
    if isinstance(setting, dict):
        return _words(list(setting.values()))
    if isinstance(setting, list):
        return [word for item in setting for word in _words(item)]
    return [str(setting)]


def drop_resources(root: Path, shown: Path) -> None:
    """Quarto copies what it watches to the folder that it serves, but data are not for serving."""
    for name in _WATCHED if shown != root else ():
        for copy in list((shown / name).rglob("*")):
            original = root / copy.relative_to(shown)
            if copy.is_file() and original.is_file() and filecmp.cmp(copy, original):
                copy.unlink()


def show_site(site: Path, shown: Path) -> None:
    """Copy the site to `shown`, with the frame in each page."""
    if shown == site:
        return
    shutil.copytree(site, shown, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".catch*"))
    if not (shown / FRAME).is_file():
        return
    for page in (*site.glob("*.html"), *site.glob("[!.]*/index.html")):
        name = page.relative_to(site)
        content = page.read_bytes()
        addition = Template(theme_text("frame.html")).safe_substitute(
            frame="../" * (len(name.parts) - 1) + FRAME, stamp=hashlib.sha256(content).hexdigest()
        )
        before, end, after = content.rpartition(b"</body>")
        (shown / name).write_bytes(before + addition.encode() + end + after if end else content)
