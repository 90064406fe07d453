"""The report of stocks that eat each other: the parts that its notebook calls."""

from catchrule.evaluation.results import Results
from catchrule.present.community import advice, figures
from catchrule.present.community.findings import CommunityFindings
from catchrule.present.measures.report import MeasureReport
from catchrule.present.parts import part, section


class PredationReport(MeasureReport):
    """The sentences, tables and figures that reports/predation.ipynb calls.

    A part gives None where it has nothing to show. `title`, `advice`, `measures`, `stocks`,
    `comparison`, `predation`, `basis` and `provenance` each show a section of the shipped notebook,
    followed by its parts of the annex.

    Parameters
    ----------
    results : Results
        Of a fishery with predation, from `catchrule.run` or `Results.read`.

    Raises
    ------
    InputError
        If they are not of a simulation with predation.

    Examples
    --------
    >>> import catchrule
    >>> small = {"simulation.replicates": 10, "simulation.years": 6, "settings.scan": None}
    >>> PredationReport(catchrule.run("baltic-sea", small)).recent_years()
    '2012–2021'
    """

    _notebook = "predation"

    def __init__(self, results: Results) -> None:
        self._found = CommunityFindings(results)

    headline = part(advice.headline)
    answer = part(advice.answer)

    decision_table = part(advice.decision_table)
    measures_table = part(advice.measures_table)
    comparison_tables = part(advice.comparison_tables)
    changes_table = part(advice.changes_table)
    scenario_figure = part(figures.scenario_figure)
    web_figure = part(figures.web_figure)
    diet_table = part(advice.diet_table)
    m2_figure = part(figures.m2_figure)

    comparison = section("comparison")
    predation = section("predation")
