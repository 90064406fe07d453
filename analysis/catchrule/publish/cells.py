"""What Quarto's cells mean and papermill does not know: options, and inline expressions."""

import ast
import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from catchrule.errors import InputError
from catchrule.present import literate

OPTION = re.compile(r"^#\s?\| ?(.*)\n?", re.MULTILINE)
_ASSIGNMENT = re.compile(r"^(\w+) *(?::[^=\n]*)?= *(.*)", re.MULTILINE)
_PROSE = "catchrule-prose"  # the key under which a Markdown cell's attachments wait
_SKIP = "skip-execution"  # a tag that nbclient honours
_FIGURE = re.compile(r"report\.(\w+_figures?)\(\)")
_RECALL = "__import__('importlib').import_module('catchrule.present.pictures').show_figure"
_RECALLING = re.compile(rf"\A{re.escape(_RECALL)}\(report, '(\w+)', '\w+'\)\Z")


def mapping(source: str) -> dict[str, Any]:
    with suppress(yaml.YAMLError):
        if isinstance(found := yaml.safe_load(source), dict):
            return found
    return {}


def cell_options(cell: Any) -> dict[str, Any]:
    return mapping("\n".join(OPTION.findall(cell["source"])))


def read_notebook(path: Path) -> Any:
    import nbformat

    try:
        return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{path} is not a notebook. Save it again from Jupyter.") from error


def _parameters_cell(notebook: Path) -> str:
    with suppress(ValueError, KeyError):
        for cell in json.loads(notebook.read_text(encoding="utf-8-sig"))["cells"]:
            if "parameters" in cell["metadata"].get("tags", ()):
                return "".join(cell["source"])
    return ""


def default_parameters(notebook: Path) -> dict[str, Any]:
    """By name, the value of each parameter, or None if it is not a plain one."""
    defaults = {}
    for name, value in _ASSIGNMENT.findall(_parameters_cell(notebook)):
        try:
            defaults[name] = ast.literal_eval(value)
        except (ValueError, SyntaxError):
            defaults[name] = None
    return defaults


def takes_parameter(notebook: Path, name: str) -> bool:
    return name in default_parameters(notebook)


def recall_figures(notebook: Any, shipped: Path) -> None:
    """Have the figures' cells look in the cache, if all code cells are the `shipped` notebook's.

    A cell of the user's own could change what a figure shows, in ways that no key could follow.
    """
    cells = json.loads(shipped.read_text(encoding="utf-8"))["cells"] if shipped.is_file() else []
    ours = {"".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"}
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    if any(cell.source not in ours for cell in code):
        return
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    runs = [cell.source for cell in code] + literate.expressions(prose)
    key = hashlib.sha256(json.dumps(runs).encode()).hexdigest()
    for cell in code:
        if figure := _FIGURE.fullmatch(cell.source):
            cell.source = f"{_RECALL}(report, '{figure[1]}', '{key}')"


def as_written(source: str) -> str:
    """A code cell as it was before `recall_figures`."""
    return _RECALLING.sub(r"report.\1()", source)


def prepared(notebook: Any) -> Any:
    """For papermill: Markdown with expressions becomes code that fills them in."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and cell_options(cell).get("eval") is False:
            cell.metadata.tags.append(_SKIP)
            cell.outputs = []
        elif cell.cell_type == "markdown" and literate.has_expressions(cell.source):
            module = f"__import__('importlib').import_module({__name__!r})"
            cell.metadata[_PROSE] = cell.pop("attachments", {})
            cell.source = f"{module}.show_filled({cell.source!r}, globals())"
            cell.update(cell_type="code", outputs=[], execution_count=None)
    return notebook


def show_filled(source: str, names: dict[str, Any]) -> None:
    """Runs in the kernel."""
    from IPython.display import display

    display({"text/markdown": literate.fill(source, names)}, metadata={_PROSE: True}, raw=True)


def restored(notebook: Any) -> Any:
    """Once executed, the prose is Markdown again, and the code is as it was written."""
    for cell in notebook.cells:
        cell.source = as_written(cell.source)
        if _PROSE in cell.metadata:
            [filled] = (out for out in cell.pop("outputs") if _PROSE in out.get("metadata", ()))
            del cell["execution_count"]
            cell.update(cell_type="markdown", source=filled.data["text/markdown"])
            if attachments := cell.metadata.pop(_PROSE):
                cell.attachments = attachments
    return notebook
