"""The commands: arguments in, one call out."""

from pathlib import Path
from typing import Annotated, Any

import typer

import catchrule
from catchrule.cli import logbooks
from catchrule.cli.help import PlainHelp
from catchrule.cli.options import (
    SITE,
    STOCK_HELP,
    Changes,
    Engine,
    Jobs,
    NoCache,
    Out,
    Plugins,
    ReplicateTables,
    Scheduler,
    Stock,
    Stocks,
    To,
    formats,
    overrides,
)
from catchrule.errors import InputError, suggest
from catchrule.present import terminal

app = typer.Typer(
    help="Evaluate harvest rules in closed loop, and publish the advice.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _finish(results: Any, with_history: bool) -> None:
    shown = ("history", "reference_points", "mohns_rho", "intervals", "eaten")
    tables = {k: table.to_dict("records") for k, table in results.tables.items() if k in shown}
    if with_history:
        terminal.show_stock(tables)
    terminal.show_advice(results)
    if results.folder:
        terminal.show_replicates(results.folder, results.record)
    where = results.folder and f"Tables are in {results.folder / 'tables'}"
    terminal.say(where or f"{results.record['name']} is valid.")


def _print_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"catchrule {catchrule.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command(cls=PlainHelp)
def report(
    stocks: Stocks = None,
    out: Out = SITE,
    to: To = "html,pdf",
    engine: Engine = "auto",
    changes: Changes = None,
    plugins: Plugins = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    no_cache: NoCache = False,
    replicate_tables: ReplicateTables = False,
) -> None:
    """Publish the advisory report of each stock. With several, or none named, add a summary."""
    folder = catchrule.report(
        *stocks or (),
        overrides=overrides(changes),
        out=out,
        to=formats(to),
        engine=engine,
        plugins=plugins or (),
        jobs=jobs,
        scheduler=scheduler,
        cache=not no_cache,
        replicate_tables=replicate_tables,
    )
    terminal.show_published(folder)


@app.command(cls=PlainHelp)
def run(
    stock: Stock,
    out: Out = SITE,
    changes: Changes = None,
    plugins: Plugins = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    no_cache: NoCache = False,
    replicate_tables: ReplicateTables = False,
) -> None:
    """Simulate the rules, and write only the result tables."""
    results = catchrule.run(
        stock,
        overrides(changes),
        out=out,
        plugins=plugins or (),
        jobs=jobs,
        scheduler=scheduler,
        cache=not no_cache,
        replicate_tables=replicate_tables,
    )
    _finish(results, with_history=False)


@app.command(cls=PlainHelp)
def check(
    stock: Stock,
    out: Annotated[Path | None, typer.Option(help="Write the tables inside this folder.")] = None,
    changes: Changes = None,
    plugins: Plugins = None,
) -> None:
    """Validate a stock, and show its history and reference points."""
    results = catchrule.check(stock, overrides(changes), out=out, plugins=plugins or ())
    _finish(results, with_history=True)


@app.command(cls=PlainHelp)
def assess(stock: Stock, out: Out = SITE, changes: Changes = None, plugins: Plugins = None) -> None:
    """Fit SAM, XSA or Laurec-Shepherd to catches and indices, or MSVPA to catches and stomachs."""
    results = catchrule.assess(stock, overrides(changes), out=out, plugins=plugins or ())
    _finish(results, with_history=True)


@app.command(cls=PlainHelp)
def hindcast(
    stocks: Annotated[list[str], typer.Argument(help=STOCK_HELP)],
    out: Out = SITE,
    origins: Annotated[
        str, typer.Option(help="Years before the last F to start from, with commas between.")
    ] = "10,20",
    changes: Changes = None,
    plugins: Plugins = None,
    no_cache: NoCache = False,
) -> None:
    """Test each stock's model against its own past, and score them all."""
    if not all(back.strip().isdecimal() for back in origins.split(",")):
        raise InputError(f"--origins is '{origins}'. Give years back, as in --origins 10,20.")
    results = catchrule.hindcast(
        *stocks,
        origins=[int(back) for back in origins.split(",")],
        overrides=overrides(changes),
        out=out,
        plugins=plugins or (),
        cache=not no_cache,
    )
    terminal.show_hindcast({name: t.to_dict("records") for name, t in results.tables.items()})
    _finish(results, with_history=False)


@app.command(cls=PlainHelp)
def study(
    name: Annotated[
        str,
        typer.Argument(
            help="multi-annual-tacs, feedback-rule, implicit-procedure, composite-rules or "
            "north-sea-cod-mse."
        ),
    ],
    stocks: Stocks = None,
    out: Out = SITE,
    to: To = "html,pdf",
    engine: Engine = "auto",
    changes: Changes = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    no_cache: NoCache = False,
) -> None:
    """Repeat a published experiment, and set its findings beside ours."""
    options: dict[str, Any] = {"overrides": overrides(changes), "out": out, "to": formats(to)}
    options |= {"engine": engine, "jobs": jobs, "scheduler": scheduler, "cache": not no_cache}
    terminal.show_published(catchrule.study(name, *stocks or (), **options))


@app.command("import", cls=PlainHelp)
def import_(
    path: Annotated[Path, typer.Argument(help="A working group's file or folder.")],
    out: Annotated[Path, typer.Option(help="The stock folder to write.")],
    object_name: Annotated[
        str | None, typer.Option("--object", help="The stock to take from a file of several.")
    ] = None,
    all_objects: Annotated[
        bool, typer.Option("--all", help="Write a folder for each stock, inside --out.")
    ] = False,
    indices: Annotated[Path | None, typer.Option(help="A file of survey indices.")] = None,
    fbar: Annotated[str | None, typer.Option(help="The ages of Fbar, as in 2-6.")] = None,
    plus_group: Annotated[int | None, typer.Option(help="Merge older ages into this one.")] = None,
    assessment: Annotated[str | None, typer.Option(help="The model to fit: sam or xsa.")] = None,
    millions: Annotated[
        bool, typer.Option("--millions", help="The source is in millions and thousand tonnes.")
    ] = False,
    summary: Annotated[
        bool, typer.Option("--summary", help="Keep one table by age, not those by year and age.")
    ] = False,
    update: Annotated[
        bool, typer.Option("--update", help="Replace the tables, and keep your stock.yml.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Start afresh. The earlier files go to a backup.")
    ] = False,
) -> None:
    """Make a stock folder from a working group's own files."""
    for imported in catchrule.import_stock(
        path,
        out,
        object_name=object_name,
        all_objects=all_objects,
        indices=indices,
        fbar=fbar,
        plus_group=plus_group,
        assessment=assessment,
        millions=millions,
        summary=summary,
        update=update,
        overwrite=overwrite,
    ):
        terminal.say("\n  ".join([f"Wrote {imported.folder}", *imported.notes]))


app.command(cls=PlainHelp)(logbooks.metiers)
app.command(cls=PlainHelp)(logbooks.fishing_power)


@app.command(cls=PlainHelp)
def compare(
    old: Annotated[Path, typer.Argument(help="The output folder of a stock, or a whole site.")],
    new: Annotated[Path, typer.Argument(help="The same, from a later run.")],
) -> None:
    """Show which settings, inputs and verdicts changed between two runs."""
    changes = catchrule.compare(old, new)
    columns = {name.capitalize(): (name, str) for name in ("kind", "item", "old", "new")}
    for stock, rows in changes.groupby("stock", sort=False):
        terminal.show_table(str(stock), rows.to_dict("records"), columns)
    if changes.empty:
        terminal.say("Nothing changed.")


@app.command(cls=PlainHelp)
def init(folder: Annotated[Path, typer.Argument(help="Where the project goes.")]) -> None:
    """Start a project of your own, with notebooks and a theme that you can edit."""
    catchrule.init_project(folder)
    terminal.say(f"In {folder.resolve()}, you can now run: catchrule report celtic-sea-cod")


@app.command("list", cls=PlainHelp)
def list_(
    what: Annotated[str, typer.Argument(help="rules, stocks or studies.", show_default=False)] = "",
    plugins: Plugins = None,
) -> None:
    """List the rules with their parameters, the stocks and the studies."""
    from catchrule import listing

    lists = {
        "rules": listing.rules(plugins or ()),
        "stocks": listing.stocks(),
        "studies": listing.studies(),
    }
    if what and what not in lists:
        raise InputError(f"There is no list of '{what}'. {suggest(what, lists)}")
    terminal.say("\n\n".join("\n".join(lists[name]) for name in lists if what in ("", name)))


@app.command("cache", cls=PlainHelp)
def cache_(
    clear: Annotated[bool, typer.Option("--clear", help="Remove all its entries.")] = False,
) -> None:
    """Show where finished simulations are kept and the room that they take, or clear them."""
    from catchrule.evaluation import cache
    from catchrule.files.text import MEGABYTE

    if clear:
        cache.prune(0)
    sizes = cache.entries().values()
    terminal.say(
        f"{cache.cache_folder()} holds {len(sizes):,} entries: {sum(sizes) / MEGABYTE:,.1f} MB "
        f"of at most {cache.size_limit() // MEGABYTE:,} MB."
    )
