"""The commands that publish: reports on stocks, with their summary, and studies."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from catchrule.errors import CatchruleError, InputError, suggest
from catchrule.files.staging import refuse_open_files
from catchrule.progress import progress
from catchrule.project import (
    find_stock,
    has_predation,
    holds_stock,
    is_fishery,
    project_stocks,
    study_names,
)
from catchrule.publish.cells import takes_parameter
from catchrule.publish.report import build_report, finish_site
from catchrule.publish.sources import find_notebook
from catchrule.publish.summary import publish_summary, renew_summary

SITE = "_site"
KINDS = ("stock", "fishery", "predation")  # the notebooks that report on a folder
FORMATS = ("html", "pdf")


def report(
    *stocks: str | Path,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path = SITE,
    to: Sequence[str] = FORMATS,
    engine: str = "auto",
    plugins: Iterable[str | Path] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    replicate_tables: bool = False,
) -> Path:
    """Publish a report on each stock or fishery, and with several a summary too.

    Parameters
    ----------
    *stocks : str or Path
        As for `run`, or folders of stored results, which are published without simulating. By
        default all of the project's.
    out : str or Path
        The site's folder. Each report goes in ``out/<stock>/``, and the summary at the top.
    to : sequence of {"html", "pdf", "docx"}
    engine : {"auto", "quarto", "embedded"}
    plugins : iterable of str or Path
        Python files that define your own rules.
    overrides, jobs, scheduler, cache, replicate_tables
        As for `run`.

    Returns
    -------
    Path
        The folder with the front page.

    Raises
    ------
    InputError
        If a file, setting or rule is wrong.
    CatchruleError
        If a notebook or its rendering fails. One stock that fails does not stop the others: the
        error is raised at the end.

    Examples
    --------
    >>> import catchrule
    >>> quick = {"simulation.replicates": 20, "scan": None}
    >>> catchrule.report("celtic-sea-cod", overrides=quick, to=["html"]).name
    'celtic-sea-cod'
    """
    out = Path(out).resolve()
    parameters = _parameters(overrides, plugins, jobs, scheduler, cache)
    if replicate_tables:  # only then, as older notebooks lack the parameter
        parameters["replicate_tables"] = True
    if len(stocks) == 1:
        folder = _find(stocks[0])
        _publish(folder, parameters, out, to, engine)
        try:
            renew_summary(out / folder.name, engine)
        finally:
            finish_site(out, engine)
        return out / folder.name

    refuse_open_files(out)
    folders, failures = _find_all(stocks or list(project_stocks().values()))
    failures |= _publish_all(folders, parameters, out, to, engine)
    reasons = {key: str(error) for key, error in failures.items()}
    for folder in folders:  # the summary is published, and this machine's paths are not
        reasons = {key: why.replace(f"{folder.parent}{os.sep}", "") for key, why in reasons.items()}
    done = [folder.name for folder in folders if folder.name not in failures]
    publish_summary(out, done, reasons, to, engine)
    try:
        finish_site(out, engine)
    except CatchruleError as error:
        if not failures:
            raise
        failures["pages"] = error
    if failures:
        bad_input = all(isinstance(error, InputError) for error in failures.values())
        lines = [f"{len(failures)} failed, and {len(done)} are published in {out}."]
        lines += [f"{key}: {error}" for key, error in failures.items()]
        raise (InputError if bad_input else CatchruleError)("\n".join(lines))
    return out


def study(
    name: str,
    *stocks: str | Path,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path = SITE,
    to: Sequence[str] = FORMATS,
    engine: str = "auto",
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
) -> Path:
    """Repeat a published experiment, and publish its report in ``out/<name>/``.

    Parameters
    ----------
    name : str
        That of a notebook in ``reports/studies/``.
    *stocks : str or Path
        By default the study's own.
    overrides, out, to, engine, jobs, scheduler, cache
        As for `report`.

    Returns
    -------
    Path
        The study's folder.

    Raises
    ------
    InputError, CatchruleError
        As for `report`.

    Examples
    --------
    >>> import catchrule
    >>> quick = {"simulation.replicates": 5, "simulation.years": 20}
    >>> catchrule.study("multi-annual-tacs", overrides=quick, to=["html"]).name
    'multi-annual-tacs'
    """
    names = study_names()
    if name not in names:
        raise InputError(f"There is no study called '{name}'. {suggest(name, names)}")
    parameters = _parameters(overrides, (), jobs, scheduler, cache)
    del parameters["plugins"]
    parameters["stocks"] = [_folder_for(name, stock) for stock in stocks]
    build_report(f"studies/{name}", parameters, Path(out, name), to, engine)
    finish_site(Path(out), engine)
    return Path(out, name).resolve()


def _folder_for(study: str, given: str | Path) -> Path:
    takes_raw_inputs = study == "north-sea-cod-mse" and Path(given).is_dir()
    return Path(given).resolve() if takes_raw_inputs else find_stock(given)


def _parameters(
    overrides: Mapping[str, Any] | None,
    plugins: Iterable[str | Path],
    jobs: int | None,
    scheduler: str | None,
    cache: bool,
) -> dict[str, Any]:
    plugins = list(plugins)
    if any(isinstance(plugin, type) for plugin in plugins):
        raise InputError("plugins: a report is made in another process. Give the rule's file.")
    files = [Path(plugin) for plugin in plugins]
    workers = {"jobs": jobs, "scheduler": scheduler, "cache": cache}
    return {"overrides": dict(overrides or {}), "plugins": files, **workers}


def _is_stored(folder: Path) -> bool:
    return (folder / "run.json").is_file() and not holds_stock(folder)


def _find(stock: str | Path) -> Path:
    """A stock's folder, or one of stored results."""
    return Path(stock).resolve() if _is_stored(Path(stock)) else find_stock(stock)


def _find_all(stocks: Sequence[str | Path]) -> tuple[list[Path], dict[str, CatchruleError]]:
    folders: dict[str, Path] = {}
    failures: dict[str, CatchruleError] = {}
    for stock in stocks:
        try:
            folder = _find(stock)
        except InputError as error:
            failures[Path(stock).name] = error
            continue
        if folders.setdefault(folder.name.lower(), folder) != folder or folder.name == "tables":
            raise InputError(f"{folder}: the name '{folder.name}' is taken in the site. Rename it.")
    return list(folders.values()), failures


def _publish(
    folder: Path, parameters: Mapping[str, Any], out: Path, to: Sequence[str], engine: str
) -> None:
    if _is_stored(folder):
        notebook = _stored_kind(folder, parameters)
        parameters = {"stored": folder, "cache": parameters["cache"]}
    else:
        notebook = notebook_for(folder)
        parameters = {"stock": folder, **parameters}
        if "replicate_tables" in parameters:
            _require_parameter(notebook, "replicate_tables", "Use `catchrule run`")
    build_report(notebook, parameters, out / folder.name, to, engine)


def notebook_for(folder: Path) -> str:
    if has_predation(folder):
        return "predation"
    return "fishery" if is_fishery(folder) else "stock"


def _stored_kind(folder: Path, parameters: Mapping[str, Any]) -> str:
    from catchrule.evaluation.results import read_record

    record = read_record(folder)
    kind = "predation" if record.get("predation") else record.get("kind")
    if kind not in KINDS:
        raise InputError(f"{folder} does not hold the results of one stock or fishery.")
    if parameters["overrides"] or parameters["plugins"]:
        raise InputError(f"{folder} holds results, which -p and --plugin cannot change.")
    if "replicate_tables" in parameters and not (folder / "tables/replicates.parquet").is_file():
        raise InputError(f"{folder} holds results without their replicates. Name the stock.")
    # A notebook without this parameter would publish its default stock in their place.
    _require_parameter(kind, "stored", "Name the stock")
    return kind


def _require_parameter(notebook: str, name: str, remedy: str) -> None:
    if not takes_parameter(find_notebook(notebook), name):
        raise InputError(
            f"Your reports/{notebook}.ipynb has no parameter `{name}`, which this needs. {remedy}, "
            "or take its first two cells from a new `catchrule init`."
        )


@dataclass(frozen=True)
class _Attempt:
    """One report of a batch, which may run in another process."""

    here: Path  # where the user's project is looked for
    arguments: tuple[Any, ...]

    def __call__(self) -> CatchruleError | None:
        os.chdir(self.here)
        try:
            _publish(*self.arguments)
        except CatchruleError as error:
            return error
        return None


def _publish_all(
    folders: Sequence[Path], parameters: dict[str, Any], out: Path, to: Sequence[str], engine: str
) -> dict[str, CatchruleError]:
    """Stocks go side by side, each on one core unless a cluster simulates."""
    from catchrule.evaluation.workers import Workers

    Workers(parameters["jobs"], parameters["scheduler"])  # refuses bad options at once
    each = parameters if parameters["scheduler"] else parameters | {"jobs": 1}
    attempts = [_Attempt(Path.cwd(), (folder, each, out, to, engine)) for folder in folders]
    errors = {}
    with progress("Stocks", len(attempts)) as advance:
        for place, error in Workers(parameters["jobs"]).run(attempts, heavy=True):
            errors[place] = error
            advance()
    return {folders[place].name: error for place, error in sorted(errors.items()) if error}
