"""The arguments and options that commands share, and how their text is read."""

from pathlib import Path
from typing import Annotated, Any

import typer

from catchrule.errors import InputError

STOCK_HELP = "A stock folder, or the name of one in stocks/ or of a shipped stock."
Stock = Annotated[str, typer.Argument(help=STOCK_HELP)]
Stocks = Annotated[list[str] | None, typer.Argument(help=STOCK_HELP, show_default=False)]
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
ReplicateTables = Annotated[
    bool,
    typer.Option("--replicate-tables", help="Also write every replicate's years, as Parquet."),
]

SITE = Path("_site")
_JOINER = "\0"  # cannot occur in an argument


def overrides(changes: list[str] | None) -> dict[str, Any]:
    from catchrule.files.yaml_file import parse_value

    pairs = [change.split(_JOINER) for change in changes or ()]
    return {key: parse_value(value) for key, value in pairs}


def joined_pairs(arguments: list[str]) -> list[str]:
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


def formats(to: str) -> list[str]:
    return [name.strip().lower() for name in to.split(",")]
