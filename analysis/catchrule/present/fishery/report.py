"""A fishery's report: the parts that its notebook calls, and its whole sections."""

from catchrule.evaluation.results import Results
from catchrule.present.fishery import advice, basis, chances, outcomes, quotas, responses
from catchrule.present.fishery.findings import FisheryFindings
from catchrule.present.measures.report import MeasureReport
from catchrule.present.parts import part, section


class FisheryReport(MeasureReport):
    """The sentences, tables and figures that reports/fishery.ipynb calls.

    A part gives None where it has nothing to show. Only those on scenarios look beyond the base
    case. The methods from `title` to `provenance` each show a section of the shipped notebook,
    followed by its parts of the annex.

    Parameters
    ----------
    results : Results
        Of a fishery, from `catchrule.run` or `Results.read`.

    Raises
    ------
    InputError
        If they are not of a simulated fishery, or are of a release that stored too little.

    Examples
    --------
    >>> import catchrule
    >>> small = {"simulation.replicates": 10, "simulation.years": 6}
    >>> report = FisheryReport(catchrule.run("north-sea-roundfish", small))
    >>> report.span("short")
    '2021–2022'
    """

    _notebook = "fishery"

    def __init__(self, results: Results) -> None:
        self._found = FisheryFindings(results)

    headline = part(advice.headline)
    money_unit = part(outcomes.money_unit)
    earnings = part(outcomes.earnings)
    overfishing = part(chances.overfishing, "kobe")

    decision_table = part(advice.decision_table)
    measures_table = part(basis.measures_table)
    kobe_figure = part(chances.kobe_figure, "kobe")
    stock_tables = part(outcomes.stock_tables)
    transition_figure = part(outcomes.transition_figure)
    transition_table = part(outcomes.transition_table)
    fleet_tables = part(outcomes.fleet_tables)
    vessels_table = part(responses.vessels_table)
    grounds_table = part(responses.grounds_table, "area_effort")
    uptake_table = part(quotas.uptake_table)
    limits_table = part(quotas.limits_table)
    apparent_recruitment_table = part(outcomes.apparent_recruitment_table)
    shares_table = part(basis.shares_table)

    fleets = section("fleets")
    quotas = section("quotas")
    discards = section("discards")
