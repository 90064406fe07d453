"""The command line: arguments in, one call out. Imports wait, so that --help is quick."""

import errno
import logging
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import catchrule
from catchrule.errors import CatchruleError, InputError, suggest
from catchrule.lean import trim_process
from catchrule.present import terminal
from catchrule.scratch import clear_abandoned

app = typer.Typer(
    help="Evaluate harvest rules in closed loop, and publish the advice.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_STOCK = "A stock folder, or the name of one in stocks/ or of a shipped stock."
Stock = Annotated[str, typer.Argument(help=_STOCK)]
Stocks = Annotated[list[str] | None, typer.Argument(help=_STOCK, show_default=False)]
Out = Annotated[Path, typer.Option(help="Results go into a folder inside this one.")]
To = Annotated[str, typer.Option(help="Any of html, pdf and docx, with commas between.")]
Engine = Annotated[str, typer.Option(help="auto (Quarto if installed), quarto or embedded.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "-p",
        metavar="KEY VALUE",
        help="Change a setting, as in -p simulation.replicates 10000. May be repeated.",
    ),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", help="Python file with your own classes. It is run."),
]
Jobs = Annotated[int | None, typer.Option(help="Processes to use. By default, all cores.")]
Scheduler = Annotated[str | None, typer.Option(help="A Dask scheduler, as tcp://HOST:PORT.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")]

SITE = Path("_site")
_JOINER = "\0"  # cannot occur in an argument


class _Command(TyperCommand):
    """Its help says `--out PATH`, where typer would show a Python type."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for kind in ("argument", "option"):
            given = (each for each in self.get_params(ctx) if each.param_type_name == kind)
            rows = filter(None, (each.get_help_record(ctx) for each in given))
            if plain := [(_untyped(usage), words) for usage, words in rows]:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(plain)


def _untyped(usage: str) -> str:
    name, _, kind = usage.partition(" <")
    if not kind or not name.startswith("-"):
        return name
    words = {"path": "PATH", "int": "N"}
    return f"{name} {words.get(re.findall('[a-z]+', kind.lower())[-1], 'TEXT')}"


def _overrides(changes: list[str] | None) -> dict[str, Any]:
    from catchrule.files.yaml_file import parse_value

    pairs = [change.split(_JOINER) for change in changes or ()]
    return {key: parse_value(value) for key, value in pairs}


def _joined(arguments: list[str]) -> list[str]:
    """Make `-p KEY VALUE` one value, since typer cannot repeat an option that takes two."""
    joined, rest = [], iter(arguments)
    for argument in rest:
        joined.append(argument)
        if argument == "-p":
            pair = [value for _, value in zip(range(2), rest, strict=False)]
            if len(pair) < 2 or "=" in pair[0] or pair[1].startswith("--") or pair[1] == "-p":
                raise InputError(
                    "-p takes a key, a space and a value, as in -p simulation.years 20."
                )
            joined.append(_JOINER.join(pair))
    return joined


def _formats(to: str) -> list[str]:
    return [name.strip().lower() for name in to.split(",")]


def _finish(results: Any, with_history: bool) -> None:
    shown = ("history", "reference_points", "mohns_rho", "intervals", "eaten")
    tables = {k: table.to_dict("records") for k, table in results.tables.items() if k in shown}
    if with_history:
        terminal.show_stock(tables)
    terminal.show_advice(results)
    where = results.folder and f"Tables are in {results.folder / 'tables'}"
    terminal.say(where or f"{results.record['name']} is valid.")


def _finish_published(folder: Path) -> None:
    terminal.show_published(folder)
    for name in ("index.html", "report.pdf", "report.docx"):
        if (folder / name).is_file():
            terminal.say(f"Wrote {folder / name}")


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


@app.command(cls=_Command)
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
) -> None:
    """Publish the advisory report of each stock. With several, or none named, add a summary."""
    folder = catchrule.report(
        *stocks or (),
        overrides=_overrides(changes),
        out=out,
        to=_formats(to),
        engine=engine,
        plugins=plugins or (),
        jobs=jobs,
        scheduler=scheduler,
        cache=not no_cache,
    )
    _finish_published(folder)


@app.command(cls=_Command)
def run(
    stock: Stock,
    out: Out = SITE,
    changes: Changes = None,
    plugins: Plugins = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    no_cache: NoCache = False,
) -> None:
    """Simulate the rules, and write only the result tables."""
    workers: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "cache": not no_cache}
    results = catchrule.run(stock, _overrides(changes), out=out, plugins=plugins or (), **workers)
    _finish(results, with_history=False)


@app.command(cls=_Command)
def check(
    stock: Stock,
    out: Annotated[Path | None, typer.Option(help="Write the tables inside this folder.")] = None,
    changes: Changes = None,
    plugins: Plugins = None,
) -> None:
    """Validate a stock, and show its history and reference points."""
    results = catchrule.check(stock, _overrides(changes), out=out, plugins=plugins or ())
    _finish(results, with_history=True)


@app.command(cls=_Command)
def assess(stock: Stock, out: Out = SITE, changes: Changes = None, plugins: Plugins = None) -> None:
    """Fit SAM, XSA or Laurec-Shepherd to a stock's catches and indices, or MSVPA to a sea's."""
    results = catchrule.assess(stock, _overrides(changes), out=out, plugins=plugins or ())
    _finish(results, with_history=True)


@app.command(cls=_Command)
def hindcast(
    stocks: Annotated[list[str], typer.Argument(help=_STOCK)],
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
        overrides=_overrides(changes),
        out=out,
        plugins=plugins or (),
        cache=not no_cache,
    )
    terminal.show_hindcast({name: t.to_dict("records") for name, t in results.tables.items()})
    _finish(results, with_history=False)


@app.command(cls=_Command)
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
    options: dict[str, Any] = {"overrides": _overrides(changes), "out": out, "to": _formats(to)}
    options |= {"engine": engine, "jobs": jobs, "scheduler": scheduler, "cache": not no_cache}
    _finish_published(catchrule.study(name, *stocks or (), **options))


@app.command("import", cls=_Command)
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


Logbook = Annotated[Path, typer.Argument(help="A CSV or Excel table of trips, hauls or totals.")]


def _option(words: str) -> Any:
    return typer.Option(help=words, show_default=False)


@app.command(cls=_Command)
def metiers(
    table: Logbook,
    out: Out = SITE,
    unit: Annotated[str, _option("The columns that name a trip, with commas between.")] = "",
    species: Annotated[str, _option("The column of species, or a column for each.")] = "",
    by: Annotated[str | None, _option("value (the default), weight, or a column.")] = None,
    effort: Annotated[str | None, _option("The column of each trip's effort.")] = None,
    year: Annotated[int | None, _option("Use only this year.")] = None,
    groups: Annotated[int | None, _option("By default, the best of 2 to 12.")] = None,
    components: Annotated[int | None, _option("Cluster so many principal components.")] = None,
    seed: Annotated[int, typer.Option(help="Of the sample and the shuffles.")] = 1,
    to: To = "html,pdf",
    engine: Engine = "auto",
) -> None:
    """Group trips into métiers by the mix of species that they land."""
    options: dict[str, Any] = {"unit": unit, "species": species, "by": by, "effort": effort}
    options |= {"year": year, "groups": groups, "components": components, "seed": seed}
    results = catchrule.metiers(table, out=out, to=_formats(to), engine=engine, **options)
    terminal.show_logbook(results)
    _finish_published(out / "metiers")


@app.command(cls=_Command)
def fishing_power(
    table: Logbook,
    catch: Annotated[str, _option("The column of one species' catch.")],
    effort: Annotated[str, _option("The column of effort.")],
    factors: Annotated[str, typer.Option(help="Columns, with commas between.")] = "fleet,area,year",
    out: Out = SITE,
    covariates: Annotated[str, _option("Columns of numbers, whose logs enter the model.")] = "",
    reference: Annotated[list[str] | None, _option("FACTOR=LEVEL. May be repeated.")] = None,
    errors: Annotated[str, typer.Option(help="lognormal, gamma or quasi-poisson.")] = "lognormal",
    free_effort: Annotated[
        bool, typer.Option("--free-effort", help="Estimate the coefficient of ln effort.")
    ] = False,
    finer: Annotated[str, _option("Test whether the fleets differ by these columns.")] = "",
    to: To = "html,pdf",
    engine: Engine = "auto",
) -> None:
    """Estimate each fleet's fishing power, and standardise its effort."""
    if not all("=" in pair for pair in reference or ()):
        raise InputError("--reference takes a factor and its level, as in --reference area=4a.")
    options: dict[str, Any] = {"catch": catch, "effort": effort, "factors": factors}
    options |= {"covariates": covariates, "errors": errors, "free_effort": free_effort}
    options |= {"finer": finer, "reference": dict(pair.split("=", 1) for pair in reference or ())}
    results = catchrule.fishing_power(table, out=out, to=_formats(to), engine=engine, **options)
    terminal.show_logbook(results)
    _finish_published(out / "fishing-power")


@app.command(cls=_Command)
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


@app.command(cls=_Command)
def init(folder: Annotated[Path, typer.Argument(help="Where the project goes.")]) -> None:
    """Start a project of your own, with notebooks and a theme that you can edit."""
    catchrule.init_project(folder)
    terminal.say(f"In {folder.resolve()}, you can now run: catchrule report celtic-sea-cod")


@app.command("list", cls=_Command)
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


@app.command("cache", cls=_Command)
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


@contextmanager
def _leaving_nothing() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does. Killed runs' folders go first, and killed workers' last."""
    clear_abandoned()
    with ExitStack() as finish:
        with suppress(ValueError):  # not the main thread
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            finish.callback(signal.signal, signal.SIGTERM, before or signal.SIG_DFL)
        finish.callback(clear_abandoned)
        yield


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 2 bad input, 1 any other failure."""
    if arguments is None:  # the command itself, and not a call from another program
        trim_process()
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe may not take every letter
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # After Ctrl-C, asyncio would print the traceback of the cell that was abandoned.
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)
    try:
        with _leaving_nothing():
            app(_joined(sys.argv[1:] if arguments is None else arguments), prog_name="catchrule")
    except SystemExit as stop:
        if stop.code != 130:  # typer's status for Ctrl-C
            raise
        _fail("Interrupted. Earlier results are as they were.", 1)
    except CatchruleError as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except (OSError, MemoryError) as error:
        _fail(f"{type(error).__name__}: {error}", 1)
    except RuntimeError as error:  # which Path.resolve raises before Python 3.13
        cause = error.__context__
        if not isinstance(cause, OSError) or cause.errno != errno.ELOOP:
            raise
        _fail(f"{cause.filename} is a link that leads back to itself. Remove it.", 2)


def _fail(message: str, status: int) -> None:
    terminal.say(f"Error: {message}", error=True)
    sys.exit(status)
