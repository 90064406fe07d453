"""A stock's report: the parts that reports/stock.ipynb calls."""

from catchrule.evaluation.results import Results
from catchrule.present import plain, replicates
from catchrule.present.findings import AdviceReport
from catchrule.present.parts import part, section
from catchrule.present.stock import (
    advice,
    assessment,
    basis,
    chances,
    futures,
    grids,
    hindcast,
    loss,
    outlook,
    performance,
    state,
)
from catchrule.present.stock.findings import StockFindings


class StockReport(AdviceReport):
    """The figures, tables and branching sentences of a stock's report.

    A part gives None where the results have nothing for it. A figure is a matplotlib one, which
    a cell may restyle. `title`, `advice`, `state`, `rules`, `performance`, `robustness`,
    `assessment`, `basis` and `provenance` each show a whole section of the shipped notebook,
    followed by its parts of the annex.

    Parameters
    ----------
    results : Results
        Of one stock, from `catchrule.run`, `check`, `assess` or `Results.read`.

    Raises
    ------
    InputError
        If the results are not a stock's, or an earlier release stored too little of them.

    Examples
    --------
    >>> import catchrule
    >>> report = StockReport(catchrule.check("north-sea-cod"))
    >>> len(report.history_figure().axes)
    4
    """

    _notebook = "stock"

    def __init__(self, results: Results) -> None:
        self._found = StockFindings(results)

    ranking = part(StockFindings.ranking, "decision")
    recovery_level = part(StockFindings.recovery_level, "ages")
    recent_past = part(futures.recent_past, "ages")
    own_statistics = part(performance.own_statistics, "decision")

    # Sentences that branch on the results
    headline = part(advice.headline)
    status = part(state.status)
    efficient_rules = part(outlook.efficient_rules, "decision")
    overfishing = part(chances.overfishing, "kobe")
    loss_terms = part(loss.loss_terms, "decision")
    least_loss = part(loss.least_loss, "decision")
    tuning_outcomes = part(performance.tuning_outcomes, "tuning")
    robustness_summary = part(performance.robustness_summary, "decision")
    failed_fits = part(assessment.failed_fits, "decision")
    perception_errors = part(assessment.perception_errors, "decision")
    last_intervals = part(assessment.last_intervals, "intervals")
    future_values = part(basis.future_values, "ages")
    hindcast_outcome = part(hindcast.hindcast_outcome, "hindcast")
    sampling = part(basis.sampling, "ages")

    # Figures and tables
    warnings_table = part(advice.warnings_table)
    decision_table = part(advice.decision_table, "decision")
    quota_table = part(advice.quota_table, "index_advice")
    index_figure = part(state.index_figure, "index")
    history_figure = part(state.history_figure)
    catch_scenarios_table = part(state.catch_scenarios_table, "catch_scenarios")
    reference_table = part(state.reference_table)
    estimates_table = part(state.estimates_table, "ages")
    yield_figure = part(state.yield_figure, "equilibrium")
    rules_table = part(performance.rules_table)
    rules_figure = part(outlook.rules_figure, "decision", "rule_shapes")
    risk_figure = part(outlook.risk_figure, "decision")
    risk_table = part(performance.risk_table, "decision")
    loss_table = part(loss.loss_table, "decision")
    trade_off_figure = part(outlook.trade_off_figure, "decision")
    grid_figures = part(grids.grid_figures, "decision", "grids")
    yield_table = part(performance.yield_table, "decision")
    all_rules_table = part(advice.all_rules_table, "decision")
    fan_figure = part(futures.fan_figure, "decision")
    kobe_figure = part(chances.kobe_figure, "kobe")
    scenarios_table = part(plain.scenarios_table, "decision")
    scenario_figure = part(futures.scenario_figure, "decision")
    replicates_figure = part(replicates.replicates_figure, "risk_by_replicates")
    stock_table = part(performance.stock_table, "decision")
    fishery_table = part(performance.fishery_table, "decision")
    stability_table = part(performance.stability_table, "decision")
    perception_figure = part(assessment.perception_figure, "decision")
    intervals_figure = part(assessment.intervals_figure, "intervals")
    retrospective_figure = part(assessment.retrospective_figure, "retrospective")
    residual_figures = part(assessment.residual_figures, "residuals")
    ages_table = part(basis.ages_table, "decision")
    recruitment_figure = part(basis.recruitment_figure, "decision", "recruitment_curve")
    hindcast_figure = part(hindcast.hindcast_figure, "hindcast")
    events_table = part(performance.events_table, "decision")

    # Whole sections. They come last, as some have the names of modules above.
    state = section("state")
    rules = section("rules")
    performance = section("performance")
    robustness = section("robustness")
    assessment = section("assessment")
