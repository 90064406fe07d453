"""From a notebook and its parameters to a published folder."""

import json
import shutil
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from catchrule.errors import CatchruleError, InputError, suggest
from catchrule.files.staging import own_files, refuse_open_files, staged
from catchrule.isolation import safe_variables
from catchrule.present import literate
from catchrule.present.inert import text
from catchrule.present.markup import ENGINE_VARIABLE
from catchrule.progress import progress, warn
from catchrule.publish.engines import Embedded, EngineError, Quarto, choose_engine
from catchrule.publish.navigation import FRONT_PAGE, SEARCH_PAGE, is_own_page, link_site
from catchrule.publish.options import WRITERS, Warn, merged
from catchrule.publish.pages import read_page
from catchrule.publish.render import FILES, check_settings, render
from catchrule.publish.sources import find_notebook, find_pages, read_settings
from catchrule.publish.words import fixed_words
from catchrule.scratch import scratch_folder

# Unseen, it tells the engine's name as `markup.engine()` gave it from the same words in prose.
_MARK = "\u2060"


def build_report(
    notebook: str,
    parameters: Mapping[str, Any],
    target: Path,
    formats: Sequence[str] = ("html", "pdf"),
    engine: str = "auto",
    *,
    shared: bool = False,
    record: Mapping[str, Any] | None = None,
) -> None:
    """Execute `reports/<notebook>.ipynb` and replace the report in `target`, or change nothing.

    The notebook gets one more parameter, `out`: the folder for its tables and run.json.
    Give files as `Path`s, which arrive as absolute strings. `shared` is for a summary whose
    `target` also holds other reports' folders. `record` is added to run.json.
    """
    formats = _checked(formats)
    source = find_notebook(notebook)
    settings = read_settings()
    check_settings(settings, formats)
    refuse_open_files(target)
    renderer = _first_choice(engine, target.name)
    complain = _once(target.name)
    # Papermill takes seconds to import, which a mistake found above need not wait for.
    from catchrule.publish.execute import execute

    with staged(target, shared=shared) as out:
        expected = f"{renderer}{_MARK}"
        variables = safe_variables() | {ENGINE_VARIABLE: expected}
        executed = execute(source, {**parameters, "out": out}, variables)

        def publish(renderer: Quarto | Embedded) -> None:
            named = _naming(executed, expected, str(renderer))
            _save_notebook(named, out)
            used = {"name": renderer.name, "version": renderer.version}
            _add_to_record(out / "run.json", {**(record or {}), "engine": used})
            with progress("Rendering"):
                render(named, renderer, settings, formats, out, complain)

        _with_fallback(publish, renderer, engine, target.name)
        for name in filter(is_own_page, own_files(target.resolve())) if shared else ():
            shutil.copyfile(target / name, out / name)


def finish_site(site: Path, engine: str = "auto") -> None:
    """Build the project's own pages, and link and index all that is in the site.

    A page that fails stays as it was, and its error is raised once the rest is done.
    """
    settings = read_settings()
    pages: dict[str, str | None] = {}
    failures = []
    for source in find_pages():
        name = f"{source.stem}.html"
        if name.lower() in map(str.lower, (FRONT_PAGE, SEARCH_PAGE, *pages)):
            warn(f"{source.name} is not published, since the site has another {name}. Rename it.")
            continue
        try:
            if (page := render_page(source, "html", engine)) is not None:
                pages[name] = page.decode().replace("\r\n", "\n")
        except CatchruleError as error:
            pages[name] = None
            failures.append(type(error)(f"{source.name}: {error}"))
    options = merged("html", settings)
    link_site(site.resolve(), pages, str(options.get("lang", "en")), fixed_words(options))
    if failures:
        raise type(failures[0])("\n".join(map(str, failures)))


def render_page(source: Path, form: str, engine: str) -> bytes | None:
    """A page's file in one format, or None for a draft. One without Python needs no kernel."""
    settings = read_settings()
    formats = _checked([form])
    complain = _once(source.name)
    if (notebook := read_page(source, complain)) is None:
        return None
    if source.suffix == ".qmd" and any(
        cell.cell_type == "code" or literate.has_expressions(cell.source) for cell in notebook.cells
    ):
        from catchrule.publish.execute import execute

        notebook = execute(source, {}, safe_variables(), notebook)
    with scratch_folder() as folder:

        def publish(renderer: Quarto | Embedded) -> None:
            render(notebook, renderer, settings, formats, folder, complain)

        _with_fallback(publish, _first_choice(engine, source.name), engine, source.name)
        return Path(folder, FILES[form]).read_bytes()


def _once(subject: str) -> Warn:
    """Gives each warning once, however many formats or engines meet its cause."""

    @cache
    def complain(message: str) -> None:
        warn(f"{subject}: {message}")

    return complain


def _first_choice(engine: str, subject: str) -> Quarto | Embedded:
    try:
        return choose_engine(engine)
    except EngineError as error:
        return _instead(error, subject)


def _with_fallback(
    publish: Callable[[Quarto | Embedded], None],
    renderer: Quarto | Embedded,
    engine: str,
    subject: str,
) -> None:
    try:
        publish(renderer)
    except EngineError as error:
        if engine != "auto" or isinstance(renderer, Embedded):
            raise
        publish(_instead(error, subject))


def _instead(error: EngineError, subject: str) -> Quarto | Embedded:
    """The embedded engine, once the user knows why Quarto will not do."""
    renderer = choose_engine("embedded")
    warn(f"{subject}: publishing with the embedded engine. {error}")
    return renderer


def _naming(notebook: Any, expected: str, actual: str) -> Any:
    """A copy of the executed notebook that names the actual engine, as plain words or Markdown."""
    import nbformat

    content = json.dumps(notebook, ensure_ascii=False)
    content = content.replace(expected, actual).replace(text(expected), text(actual))
    return nbformat.from_dict(json.loads(content))


def _checked(formats: Sequence[str]) -> list[str]:
    for name in formats or [""]:
        if name not in WRITERS:
            raise InputError(f"There is no format called '{name}'. {suggest(name, WRITERS)}")
    return [name for name in WRITERS if name in formats]


def _save_notebook(notebook: Any, out: Path) -> None:
    content = json.dumps(notebook, indent=1) + "\n"
    (out / "report.ipynb").write_text(content, encoding="utf-8")


def _add_to_record(path: Path, facts: Mapping[str, Any]) -> None:
    run = json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}
    run.update(facts)
    path.write_text(json.dumps(run, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
