"""The commands that give tables, as functions."""

import base64
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from catchrule.conditioning.load import load_stock
from catchrule.conditioning.stock import Scanner
from catchrule.errors import InputError, blaming_plugins, located
from catchrule.evaluation.evaluate import describe, evaluate
from catchrule.evaluation.hindcast import ORIGINS, hindcast_stocks
from catchrule.evaluation.results import (
    REPLICATE_TABLES,
    UNPUBLISHED,
    Results,
    refuse_other_results,
)
from catchrule.evaluation.scan import scan_stock
from catchrule.evaluation.workers import Workers
from catchrule.files.staging import Keep, refuse_open_files, staged
from catchrule.progress import warn
from catchrule.project import SHIPPED, find_stock, has_predation, is_fishery
from catchrule.rules.library import Plugin

Overrides = Mapping[str, Any] | None
_REPORT_FILES = ("index.html", "report.pdf", "report.docx")


@blaming_plugins()
def run(
    stock: str | Path,
    overrides: Overrides = None,
    *,
    out: str | Path | None = None,
    plugins: Iterable[Plugin] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    replicate_tables: bool = False,
) -> Results:
    """Simulate every candidate rule in closed loop, in every scenario.

    Parameters
    ----------
    stock : str or Path
        A folder with a stock.yml or fishery.yml, or the name of one in the project's ``stocks/``
        or of a shipped one.
    overrides : mapping, optional
        Dotted keys of that file, with the values to use in their place.
    out : str or Path, optional
        A site's folder. The tables and run.json are written in ``out/<stock>/``, or if a report is
        published there, in ``out/<stock>.unpublished/``. The results' `folder` says which.
    plugins : iterable of str, Path or classes
        Your own rules, recruitment curves and assessments, or Python files that define them.
    jobs : int, optional
        Processes to use. By default all cores, where the work repays starting them.
    scheduler : str, optional
        The address of a Dask scheduler, in place of `jobs`.
    cache : bool
        Whether to recall and store finished simulations. None of the last three changes a result.
    replicate_tables : bool
        Whether the tables include every replicate's trajectories, as ``replicates.parquet``. They
        are simulated again whenever they are written, in `out` or by the results' `write`.

    Returns
    -------
    Results
        Biomass and catch are in tonnes, numbers in thousands, F per year, and risks fractions.

    Raises
    ------
    InputError
        If a file, setting or rule is wrong.
    CatchruleError
        If a worker fails, or `out` cannot be written.

    Examples
    --------
    >>> import catchrule
    >>> rules = [{"rule": "constant_f", "f": 0.2}]
    >>> results = catchrule.run("celtic-sea-cod", {"rules": rules, "scan": None})
    >>> list(results.decision["verdict"].unique())
    ['precautionary']
    """
    workers = Workers(jobs, scheduler, cache)
    plugins = list(plugins)
    load, _, evaluate = _steps(stock)
    if out is not None:
        target = Path(out, find_stock(stock).name)
        refuse_open_files(_beside(target) if _is_published(target) else target)
    subject = load(stock, overrides, plugins, scan=_scanner(workers))
    if not replicate_tables:
        return _saved(evaluate(subject, workers), plugins, out)
    from catchrule.evaluation.replicates import foresee, with_replicates

    foresee(subject, out)
    return _saved(with_replicates(evaluate(subject, workers), subject, workers), plugins, out)


@blaming_plugins()
def check(
    stock: str | Path,
    overrides: Overrides = None,
    *,
    out: str | Path | None = None,
    plugins: Iterable[Plugin] = (),
) -> Results:
    """Validate a stock or fishery, and give the tables that need no simulation.

    Parameters
    ----------
    stock, overrides, out, plugins
        As for `run`.

    Returns
    -------
    Results
        With the history, reference points and catch scenarios, in the units of `run`.

    Raises
    ------
    InputError
        If a file, setting or rule is wrong, or a file that its report reads, such as notes.md.

    Examples
    --------
    >>> import catchrule
    >>> points = catchrule.check("celtic-sea-cod").reference_points.set_index("name")
    >>> float(points.loc["blim", "value"])
    4000.0
    """
    plugins = list(plugins)
    load, describe, _ = _steps(stock)
    results = describe(load(stock, overrides, plugins, scan=_scanner(Workers())))
    _check_publishable(find_stock(stock), results.record)
    return _saved(results, plugins, out)


def _check_publishable(folder: Path, record: Mapping[str, Any]) -> None:
    """What only a report reads. A run does not wait for these imports."""
    from catchrule.present.commentary import check_notes
    from catchrule.present.logo import checked_logo
    from catchrule.publish.cells import read_notebook
    from catchrule.publish.pages import read_page
    from catchrule.publish.render import check_settings
    from catchrule.publish.sources import find_notebook, find_pages, read_settings

    check_notes(folder)
    if record.get("logo"):
        checked_logo((record["settings"]["report"]["logo"], base64.b64decode(record["logo"])))
    check_settings(read_settings(), ("html", "pdf"))
    notebook = find_notebook("predation" if record.get("predation") else record["kind"])
    if notebook.parent != SHIPPED / "reports":
        read_notebook(notebook)
    for page in find_pages():
        with located(page.name):
            read_page(page, lambda caution: None)  # a report gives those


@blaming_plugins()
def assess(
    stock: str | Path,
    overrides: Overrides = None,
    *,
    out: str | Path | None = None,
    plugins: Iterable[Plugin] = (),
) -> Results:
    """Fit the stock's assessment to its real data, in place of any N and F that it has.

    Parameters
    ----------
    stock, overrides, out, plugins
        As for `run`. The stock needs catches and indices by age.

    Returns
    -------
    Results
        Those of `check`, with the assessment (thousands of fish, and F per year), catchability,
        residuals, retrospective and mohns_rho. SAM adds intervals and assessment_parameters.
        Stocks that eat each other get MSVPA: history, mortality, eaten, suitability and quarters.

    Raises
    ------
    InputError
        If the data are lacking or no stock fits them, or if `stock` is a mixed fishery.

    Examples
    --------
    A made-up stock that stays the same under an F of 0.3, seen by one survey:

    >>> import catchrule, numpy as np, pandas as pd
    >>> from pathlib import Path
    >>> grid = pd.MultiIndex.from_product([range(2000, 2015), range(1, 7)], names=["year", "age"])
    >>> rows = grid.to_frame(index=False)
    >>> numbers = 1000 * np.exp(-0.5 * rows["age"])
    >>> biology = {"stock_weight": 1, "maturity": 1, "natural_mortality": 0.2}
    >>> rows.assign(catch_numbers=0.236 * numbers, **biology).to_csv("at_age.csv", index=False)
    >>> rows.assign(index="survey", value=numbers).to_csv("indices.csv", index=False)
    >>> _ = Path("stock.yml").write_text("{at_age: at_age.csv, indices: indices.csv}")
    >>> method = {"fbar_ages": [2, 4], "assessment.f_shrinkage.se": 0.5}
    >>> catchrule.assess(".", method).history["fbar"].round(1).max().item()
    0.3
    """
    if has_predation(find_stock(stock)):
        from catchrule.evaluation import community

        return _saved(community.assess(stock, overrides), plugins, out)
    if is_fishery(find_stock(stock)):
        raise InputError(
            f"{stock} is a fishery, which has no assessment. Assess one of its stocks."
        )
    plugins = list(plugins)
    return _saved(
        describe(load_stock(stock, overrides, plugins, True, _scanner(Workers()))), plugins, out
    )


@blaming_plugins()
def hindcast(
    *stocks: str | Path,
    origins: Sequence[int] = ORIGINS,
    overrides: Overrides = None,
    out: str | Path | None = None,
    plugins: Iterable[Plugin] = (),
    cache: bool = True,
) -> Results:
    """Test each stock's operating model against its own past.

    The model is conditioned on the data up to an origin, and fished for up to ten years at the F
    that really followed. The last five of those years are scored.

    Parameters
    ----------
    *stocks : str or Path
        As for `run`. One that cannot be loaded, or has under ten year classes before an origin, is
        left out with a warning.
    origins : sequence of int, default (10, 20)
        In years before each stock's last F.
    out : str or Path, optional
        A site's folder. The tables and run.json are written in ``out/hindcast/``.
    overrides, plugins, cache
        As for `run`.

    Returns
    -------
    Results
        `hindcast` has the real SSB (t), recruitment (thousands) and catch (t) beside the simulated
        band. `hindcast_stocks` scores the SSB of each stock, and `hindcast_scores` of them all.

    Raises
    ------
    InputError
        If a name or origin is wrong, or no stock is left.

    Examples
    --------
    >>> import catchrule
    >>> results = catchrule.hindcast("north-sea-saithe", "icelandic-cod", origins=[10])
    >>> results.hindcast_stocks[["stock", "origin", "years"]].to_numpy().tolist()
    [['north-sea-saithe', 2010, 5], ['icelandic-cod', 2010, 5]]
    """
    folders = list(dict.fromkeys(map(find_stock, stocks)))
    changes = {"scenarios": None, **(overrides or {})}
    load = partial(load_stock, overrides=changes, plugins=list(plugins))
    results = hindcast_stocks(folders, load, origins, Workers(1, cache=cache))
    if out is None:
        return results
    target = Path(out, results.record["key"])
    if not _is_published(target):
        refuse_other_results(target, "hindcast")
    return _written(results, target, keep=False)


def _scanner(workers: Workers) -> Scanner:
    return partial(scan_stock, workers=workers)


def _steps(stock: str | Path) -> tuple[Callable[..., Any], ...]:
    """How to load, describe and evaluate it. A single stock does not wait for these imports."""
    if has_predation(find_stock(stock)):
        from catchrule.conditioning.community import load_community
        from catchrule.evaluation import community

        return load_community, community.describe, community.evaluate
    if is_fishery(find_stock(stock)):
        from catchrule.conditioning.fishery import load_fishery
        from catchrule.evaluation import fishery

        return load_fishery, fishery.describe, fishery.evaluate
    return load_stock, describe, evaluate


def _saved(results: Results, plugins: Iterable[Plugin], out: str | Path | None) -> Results:
    """Earlier files stay if they describe the same run. Otherwise they would mislead, and go."""
    results.record["plugin_files"] = [Path(p).name for p in plugins if not isinstance(p, type)]
    if out is None:
        return results
    return _written(results, Path(out, results.record["key"]), keep=_same_run)


class _PublishedError(Exception):
    """Leaves a staged folder without changing anything."""


def _is_published(folder: Path) -> bool:
    return any((folder / name).is_file() for name in _REPORT_FILES)


def _beside(target: Path) -> Path:
    return target.with_name(target.name + UNPUBLISHED)


def _written(results: Results, target: Path, keep: Keep) -> Results:
    """In `target`, or beside it if it holds a report, which only another report may replace."""
    try:
        with staged(target, keep=keep) as folder:
            if _is_published(target):  # asked under the lock, since one may be on its way
                raise _PublishedError
            results.write(folder)
    except _PublishedError:
        beside = _beside(target)
        warn(f"The report in {target} is left as it is. These tables go to {beside}.")
        return _written(results, beside, keep)
    return replace(results, folder=target)


def _same_run(old: Path, new: Path) -> bool:
    try:
        before, now = (json.loads((f / "run.json").read_text(encoding="utf-8")) for f in (old, new))
    except (OSError, ValueError):
        return False
    facts = ["inputs", "settings", "plugins", "code", "reassessed"]
    if "decision" in now["tables"]:  # replicates stay only with the tables that were made of them
        facts.append(REPLICATE_TABLES)
    same = all(before.get(key) == now.get(key) for key in facts)
    if same and set(before["tables"]) >= set(now["tables"]):  # the fuller record still holds
        (new / "run.json").write_bytes((old / "run.json").read_bytes())
        if "scan" in before["tables"] and "scan" not in now["tables"]:
            (new / "tables" / "reference_points.csv").unlink()
    return same
