"""The commands that turn logbooks into fleets."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from catchrule.evaluation.results import Results, refuse_other_results
from catchrule.inputs.stock_settings import validate
from catchrule.logbooks.settings import MetierOptions, PowerOptions
from catchrule.publish.report import build_report, finish_site
from catchrule.scratch import scratch_folder
from catchrule.site import FORMATS

Columns = str | Sequence[str]


def metiers(
    table: str | Path,
    *,
    unit: Columns = (),
    species: Columns = (),
    by: str | None = None,
    effort: str | None = None,
    year: int | None = None,
    groups: int | None = None,
    components: int | None = None,
    seed: int = 1,
    out: str | Path | None = None,
    to: Sequence[str] = FORMATS,
    engine: str = "auto",
) -> Results:
    """Group trips by the mix of species that they land, by Ward's method.

    Of more than 4,000 trips a sample is clustered, and the rest join the nearest group's mean.

    Parameters
    ----------
    table : str or Path
        CSV or Excel, with a row for each trip and species, or a column for each species.
    unit : str or sequence of str, optional
        The columns that name a trip. By default one called unit or trip, or else each row is one.
    species : str or sequence of str, optional
        The column that names them, or their own columns. By default one called species.
    by : str, optional
        "value" (the default), "weight", or the column of the amounts to compare.
    effort : str, optional
        The column of a trip's effort. By default one called effort, days or hours, if any.
    year : int, optional
        Use only this year's rows.
    groups : int, optional
        By default the number from 2 to 12 with the highest silhouette.
    components : int, optional
        Cluster so many principal components in place of the shares.
    seed : int
        Of the sample and of the shuffles.
    out : str or Path, optional
        A site's folder. The report, tables and run.json are written in ``out/metiers/``.
    to, engine
        As for `report`.

    Returns
    -------
    Results
        `metiers`, `profiles` and each of the `units`, the checks in `groups` and `years`, and for
        fishery.yml the `catch` (t), `effort` and `prices` (per tonne) that the table can give.

    Raises
    ------
    InputError
        If the table or an option is wrong.
    CatchruleError
        If the report cannot be made.

    Examples
    --------
    >>> import catchrule
    >>> from pathlib import Path
    >>> _ = Path("trips.csv").write_text("cod,sole\\n90,5\\n70,9\\n80,0\\n3,40\\n1,55")
    >>> catchrule.metiers("trips.csv").metiers[["fleet", "units"]].to_numpy().tolist()
    [['M1 cod', 3], ['M2 sole', 2]]
    """
    from catchrule.logbooks.metiers import find_metiers

    columns = {"unit": unit, "species": species, "by": by, "effort": effort}
    choices = {"year": year, "groups": groups, "components": components, "seed": seed}
    options = validate(MetierOptions, columns | choices, "metiers")
    return _published(find_metiers(table, options), out, to, engine)


def fishing_power(
    table: str | Path,
    *,
    catch: str,
    effort: str,
    factors: Columns = ("fleet", "area", "year"),
    covariates: Columns = (),
    reference: Mapping[str, object] | None = None,
    errors: str = "lognormal",
    free_effort: bool = False,
    finer: Columns = (),
    out: str | Path | None = None,
    to: Sequence[str] = FORMATS,
    engine: str = "auto",
) -> Results:
    """Fit ln catch = ln effort + fleet + area + year, and standardise the fleets' effort.

    Parameters
    ----------
    table : str or Path
        CSV or Excel, with a row for each haul, trip or total.
    catch, effort : str
        Their columns. The catch is of one species.
    factors : str or sequence of str
        Columns of levels. The fleets are in the one called fleet or vessel, or else the first.
    covariates : str or sequence of str, optional
        Columns of numbers above 0, such as engine power, whose logs enter the model.
    reference : mapping, optional
        Each factor's level of power 1. By default the fleet with most records, and else the first.
    errors : {"lognormal", "gamma", "quasi-poisson"}
        Only the last keeps the rows without a catch.
    free_effort : bool
        Whether to estimate the coefficient of ln effort, which is otherwise 1.
    finer : str or sequence of str, optional
        Columns by which to split the fleets, in an F test of whether each fleet is uniform.
    out : str or Path, optional
        A site's folder. The report, tables and run.json are written in ``out/fishing-power/``.
    to, engine
        As for `report`.

    Returns
    -------
    Results
        `fishing_power`, `tests`, `standard_effort` and `residuals`, and for fishery.yml the `catch`
        and the standard `effort`, which is in units of the reference fleet's.

    Raises
    ------
    InputError
        If the table or an option is wrong, or the data cannot tell some effects apart.
    CatchruleError
        If the report cannot be made.

    Examples
    --------
    >>> import catchrule
    >>> from pathlib import Path
    >>> _ = Path("trips.csv").write_text("fleet,days,cod\\nA,1,2\\nA,1,8\\nB,2,16\\nB,1,18")
    >>> fitted = catchrule.fishing_power("trips.csv", catch="cod", effort="days", factors="fleet")
    >>> fitted.fishing_power["power"].dropna().round(6).tolist()
    [1.0, 3.0]
    """
    from catchrule.logbooks.power import fit_power

    columns = {"catch": catch, "effort": effort, "factors": factors, "covariates": covariates}
    levels = {factor: str(level) for factor, level in (reference or {}).items()}
    choices = {"reference": levels, "errors": errors, "free_effort": free_effort, "finer": finer}
    options = validate(PowerOptions, columns | choices, "fishing-power")
    return _published(fit_power(table, options), out, to, engine)


def _published(results: Results, out: str | Path | None, to: Sequence[str], engine: str) -> Results:
    if out is not None:
        kind = results.record["kind"]
        target = Path(out, kind)
        refuse_other_results(target, kind)
        with scratch_folder() as stored:
            results.write(stored)
            build_report(kind, {"stored": stored}, target, to, engine)
        finish_site(Path(out), engine)
    return results
