"""What `quarto render` and `quarto preview` run, by way of reports/theme/hand_over.py."""

import os
import shutil
import sys
from pathlib import Path
from typing import Any

from catchrule import site
from catchrule.errors import CatchruleError, InputError, suggest
from catchrule.files.staging import write_files
from catchrule.lean import trim_process
from catchrule.present import terminal
from catchrule.project import find_stock
from catchrule.publish.cells import default_parameters
from catchrule.publish.navigation import FRONT_PAGE, standing_alone
from catchrule.publish.report import build_report, finish_site
from catchrule.publish.sources import find_notebook


def whole_site(shown: Path) -> None:
    """Build the site, and copy it to the folder that Quarto serves, and empties at will."""
    built = site.report(engine="quarto")
    if shown.resolve() != built:
        shutil.copytree(built, shown, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".catch*"))
    terminal.say(f"Wrote {built / FRONT_PAGE}")


def one_notebook(output: Path) -> None:
    """Publish the notebook that Quarto has just made `output` from, and put the report there."""
    name = output.relative_to(Path("reports").resolve()).with_suffix("").as_posix()
    if not output.with_suffix(".ipynb").is_file():
        raise InputError("A report's file takes its name from the notebook. Leave out --output.")
    notebook = find_notebook(name)
    parameters = _take_parameters(notebook)
    defaults = default_parameters(notebook)
    for key in parameters.keys() - defaults.keys():
        raise InputError(f"reports/{name}.ipynb has no parameter '{key}'. {suggest(key, defaults)}")
    for key, value in parameters.items():
        if isinstance(defaults[key], list) and not isinstance(value, list):
            parameters[key] = [value]
    out = Path(site.SITE).resolve()
    folder = out / _folder_name(name, defaults | parameters)
    formats = [*site.FORMATS, output.suffix[1:]]
    build_report(name, parameters, folder, formats, "quarto", shared=folder == out)
    finish_site(out, "quarto")
    if output.suffix == ".html":
        way = Path(os.path.relpath(folder, output.parent)).as_posix()
        output.write_text(standing_alone(folder / FRONT_PAGE, way), encoding="utf-8")
    else:
        shutil.copyfile(folder / f"report{output.suffix}", output)
    terminal.say(f"Wrote {folder / FRONT_PAGE}")


def _folder_name(notebook: str, parameters: dict[str, Any]) -> str:
    """Where in the site `catchrule report` or `catchrule study` would put it."""
    if notebook == "summary":
        return "."
    name = Path(notebook).name
    if stored := parameters.get("stored"):
        stock = Path(stored).resolve()
    elif parameters.get("stock"):
        stock = find_stock(str(parameters["stock"]))
        if name in site.KINDS and name != (proper := site.notebook_for(stock)):
            raise InputError(f"The notebook for {stock.name} is reports/{proper}.ipynb.")
    else:
        return name
    return stock.name if name in site.KINDS else f"{name}-{stock.name}"


def _take_parameters(path: Path) -> dict[str, Any]:
    """Those of -P. Quarto leaves them in the notebook, where they would rule its next render."""
    import nbformat

    notebook = nbformat.read(path, as_version=4)
    given = notebook.metadata.pop("papermill", {}).get("parameters", {})
    notebook.cells = [
        cell
        for cell in notebook.cells
        if "injected-parameters" not in cell.metadata.get("tags", ())
    ]
    for cell in notebook.cells:
        cell.metadata.pop("user_expressions", None)
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    write_files({path: f"{nbformat.writes(notebook)}\n".encode()})
    return dict(given)


def main() -> None:
    """The arguments are the files that Quarto has made, if it rendered notebooks."""
    trim_process()
    try:
        for output in sys.argv[1:]:
            one_notebook(Path(output))
        if not sys.argv[1:]:
            whole_site(Path(os.environ["QUARTO_PROJECT_OUTPUT_DIR"]))
    except CatchruleError as error:
        terminal.say(f"Error: {error}", error=True)
        sys.exit(1)


if __name__ == "__main__":
    main()
