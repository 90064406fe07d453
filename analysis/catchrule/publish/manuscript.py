"""An executed notebook as the Markdown and picture files that both engines render."""

import base64
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from catchrule.errors import CatchruleError
from catchrule.present.inert import code_lines, link, text

MANUSCRIPT = "report.qmd"
PICTURES = "pictures"
_PICTURE_TYPES = {"image/svg+xml": "svg", "image/png": "png", "image/jpeg": "jpg"}
_FRONT_MATTER = re.compile(r"\A\s*---\n(.*?)\n---[ \t]*(\n|\Z)", re.DOTALL)
_OPTION = re.compile(r"^#\s?\| ?(.*)\n?", re.MULTILINE)
_LABEL = re.compile(r"\{#((?:fig|tbl|sec|eq)-[\w-]+)")


def write_manuscript(
    notebook: Any, work: Path, defaults: Mapping[str, Any], downloads: Sequence[str]
) -> None:
    """Write the manuscript in `work`. `defaults` are the cell options where a cell gives none."""
    (work / PICTURES).mkdir()
    draft = _Draft(work, defaults, downloads)
    body = "\n\n".join(part for cell in notebook["cells"] for part in draft.cell(cell) if part)
    for label, uses in Counter(_LABEL.findall(body)).items():
        if uses > 1:
            raise CatchruleError(f"The label {label} is used {uses} times. Give each its own.")
    header = yaml.safe_dump(draft.front_matter, allow_unicode=True, width=10**6)
    (work / MANUSCRIPT).write_text(f"---\n{header}---\n\n{body}\n", encoding="utf-8")


@dataclass
class _Draft:
    work: Path
    defaults: Mapping[str, Any]
    downloads: Sequence[str]
    front_matter: dict[str, Any] = field(default_factory=lambda: {"title": "Report"})
    pictures: int = 0

    def cell(self, cell: Any) -> list[str]:
        if cell["cell_type"] != "code":
            return [self.prose(cell)]
        options = {**self.defaults, **_mapping("\n".join(_OPTION.findall(cell["source"])))}
        if options.get("include") is False:
            return []
        parts = []
        if options.get("echo") and "injected-parameters" not in cell["metadata"].get("tags", ()):
            parts.append(_fenced(".python", _OPTION.sub("", cell["source"])))
        if options.get("output") is not False:
            parts += [self.output(output, options) for output in cell["outputs"]]
        return parts

    def prose(self, cell: Any) -> str:
        source = cell["source"]
        if (found := _FRONT_MATTER.match(source)) and (fields := _mapping(found[1])):
            # Quarto reinterprets `author` and `date`, so the theme prints keys of its own.
            for theirs, ours in (("author", "byline"), ("date", "issued")):
                if value := fields.pop(theirs, None):
                    fields[ours] = ", ".join(map(str, value if type(value) is list else [value]))
            self.front_matter |= fields
            source = source[found.end() :]
        for name, data in cell.get("attachments", {}).items():
            source = source.replace(f"attachment:{name}", self.picture(data) or "")
        return source

    def output(self, output: Any, options: Mapping[str, Any]) -> str:
        if output["output_type"] == "stream":
            if output["name"] != "stdout":
                return ""
            return output["text"] if options.get("output") == "asis" else code_lines(output["text"])
        ours, data = output["metadata"].get("catchrule", {}), output["data"]
        if "markdown" in ours:
            return ours["markdown"]
        if "downloads" in ours:
            return self.links()
        if "front_matter" in ours:
            self.title_block(ours["front_matter"], ours["logo"])
            return ""
        if path := self.picture(data):
            options = ours.get("options", options)
            image = f'![]({path}){{fig-alt="{text(options.get("fig-alt", "Figure"))}"}}'
            return _captioned(image, "fig", options)
        if "text/markdown" in data or "text/latex" in data:
            return _captioned(data.get("text/markdown") or data["text/latex"], "tbl", options)
        if "text/html" in data:
            return _captioned(_fenced(".html-output", data["text/html"]), "tbl", options)
        return code_lines(data.get("text/plain", ""))

    def picture(self, data: Mapping[str, str]) -> str | None:
        for mime, kind in _PICTURE_TYPES.items():
            if mime in data:
                drawn = data[mime].lstrip().startswith("<")
                return self.save(
                    data[mime].encode() if drawn else base64.b64decode(data[mime]), kind
                )
        return None

    def save(self, content: bytes, kind: str) -> str:
        self.pictures += 1
        name = f"{PICTURES}/{self.pictures}.{kind}"
        (self.work / name).write_bytes(content)
        return name

    def title_block(self, fields: Mapping[str, str], logo: Mapping[str, str] | None) -> None:
        self.front_matter |= fields
        if logo:
            self.front_matter["emblem"] = self.save(base64.b64decode(logo["base64"]), logo["kind"])

    def links(self) -> str:
        words = {"report.pdf": "PDF", "report.docx": "Word"}
        items = [f"- {link(words.get(name, Path(name).name), name)}" for name in self.downloads]
        return "::: {.downloads}\nDownloads\n\n" + "\n".join(items) + "\n:::"


def _mapping(source: str) -> dict[str, Any]:
    with suppress(yaml.YAMLError):
        if isinstance(found := yaml.safe_load(source), dict):
            return found
    return {}


def _fenced(kind: str, content: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", content))])
    return f"{fence}{{{kind}}}\n{content}\n{fence}"


def _captioned(content: str, kind: str, options: Mapping[str, Any]) -> str:
    label, caption = str(options.get("label", "")), options.get(f"{kind}-cap", "")
    if label.startswith(f"{kind}-"):
        return f"::: {{#{label}}}\n{content}\n\n{caption}\n:::"
    return f"{content}\n\n{caption}"
