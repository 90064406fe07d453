"""The commands that read logbooks."""

from pathlib import Path
from typing import Annotated, Any

import typer

import catchrule
from catchrule.cli.options import SITE, Engine, Out, To, formats
from catchrule.errors import InputError
from catchrule.present import terminal

Logbook = Annotated[Path, typer.Argument(help="A CSV or Excel table of trips, hauls or totals.")]


def _option(words: str) -> Any:
    return typer.Option(help=words, show_default=False)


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
    results = catchrule.metiers(table, out=out, to=formats(to), engine=engine, **options)
    terminal.show_logbook(results)
    terminal.show_published(out / "metiers")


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
    results = catchrule.fishing_power(table, out=out, to=formats(to), engine=engine, **options)
    terminal.show_logbook(results)
    terminal.show_published(out / "fishing-power")
