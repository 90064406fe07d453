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
from catchrule.progress import warn
from catchrule.project import find_stock
from catchrule.publish import preview
from catchrule.publish.cells import default_parameters
from catchrule.publish.navigation import FRONT_PAGE, standing_alone
from catchrule.publish.report import build_report, finish_site, render_page
from catchrule.publish.sources import find_notebook, find_pages
from catchrule.publish.summary import renew_summary

_BUILT_FROM = ".built-from"
_MOST_BUILDS = 3  # in case a notebook itself writes among the project's files


def project(shown: Path, made: list[Path]) -> None:
    """Follow Quarto's pass over the project, which has left the files `made` in `shown`."""
    root, out = Path.cwd().resolve(), Path(site.SITE).resolve()
    frame = shown / preview.FRAME
    preview.drop_resources(root, shown)
    if shown == out:  # against advice, but Quarto's drafts need not be in the way
        for draft in made:
            draft.unlink()
    elif frame in made:
        os.utime(frame, (0, 0))  # so that the next preview starts with a render
    try:
        if not made or frame in made:
            _whole_site(root, shown / _BUILT_FROM)
            terminal.say(f"Wrote {out / FRONT_PAGE}")
        else:
            _pages(made, out)
    finally:
        if out.is_dir():
            preview.show_site(out, shown)


def _whole_site(root: Path, built_from: Path) -> None:
    """A preview misses an edit that is made during a render. And once it has seen a new file, it
    asks for a render whenever a page is opened.
    """
    quarto = os.environ.get("CATCHRULE_QUARTO", os.getpid())  # each command builds at least once
    built = built_from.read_text() if built_from.is_file() else ""
    built_from.unlink(missing_ok=True)
    for _ in range(_MOST_BUILDS):
        if built != (now := f"{quarto} {preview.edits(root)}"):
            site.report(engine="quarto")
            built = now
    built_from.write_text(built)


def _pages(made: list[Path], out: Path) -> None:
    """The site has a page's HTML. Any other format goes where Quarto has put its own."""
    sources = {source.stem: source for source in find_pages()}
    for output in made:
        if output.stem not in sources:
            warn(f"{output.stem} is not one of the site's pages.")
        elif output.suffix != ".html":
            output.unlink(missing_ok=True)
            if content := render_page(sources[output.stem], output.suffix[1:], "quarto"):
                output.write_bytes(content)
    if pages := [output.name for output in made if output.suffix == ".html"]:
        finish_site(out, "quarto")
        for page in filter(Path.is_file, (out / name for name in pages)):
            terminal.say(f"Wrote {page}")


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
    renew_summary(folder, "quarto")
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
            made = os.environ.get("QUARTO_PROJECT_OUTPUT_FILES", "").splitlines()
            shown = Path(os.environ["QUARTO_PROJECT_OUTPUT_DIR"]).resolve()
            project(shown, [Path(name).resolve() for name in made])
    except CatchruleError as error:
        terminal.say(f"Error: {error}", error=True)
        sys.exit(1)


if __name__ == "__main__":
    main()
