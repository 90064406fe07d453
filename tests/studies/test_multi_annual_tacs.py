from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from catchrule.present.studies.multi_annual_tacs import MultiAnnualTacsReport
from catchrule.studies import multi_annual_tacs as study
from manual import assert_stated, row

THRESHOLDS = ["theta_prob1_5", "theta_prob2_50", "theta_prob2_5"]


@pytest.fixture(scope="module")
def results():
    """The whole experiment, as published."""
    return study.run(jobs=1)


@pytest.fixture(scope="module")
def published(results):
    return results.comparison.dropna(subset="paper").set_index("quantity")


def test_the_grid_is_the_papers(results):
    assert (results.record["replicates"], results.record["years"]) == (200, 200)
    assert set(results.performance.interval) == {1, 2, 3, 4, 5, 10}
    assert set(results.performance.theta) == {*np.arange(1, 12.1, 0.5), *range(13, 21)}


def test_equilibria_match_the_paper(published):
    tonnes = published.loc[["unfished_ssb", "catch_at_blim", "msy", "theta_at_msy"]]
    np.testing.assert_allclose(tonnes.ours, tonnes.paper, rtol=0.003)
    f = published.loc[["f_at_blim", "f_at_msy"]]
    np.testing.assert_allclose(f.ours, f.paper, atol=0.005)


def test_highest_mean_catches_match_the_paper(published):
    np.testing.assert_allclose(published.loc["highest_catch"].ours, [7480, 7857, 7340], rtol=0.03)


def test_thresholds_match_the_independent_program(published):
    found = published.loc[THRESHOLDS]
    assert len(found) == 7
    # Its figure is the middle of three seeds, to one decimal. All seven pass 95% of the time.
    theirs = (found.independent_low + found.independent_high) / 2
    margin = norm.isf(0.025 / len(found)) * found.se * np.sqrt(1 + 1 / 3) + 0.05
    assert ((found.ours - theirs).abs() <= margin).all()


def test_the_manual_states_these_figures(published):
    def ours(quantity, style, se_style):
        found = published.loc[[quantity]].itertuples()
        return row(", ".join(f"{each.ours:{style}} ({each.se:{se_style}})" for each in found))

    steady = published.ours
    assert_stated(
        "studies.md",
        row(f"{steady['unfished_ssb']:,.0f}".replace(",", " ")),
        row(f"{steady['catch_at_blim']:.0f} t, {steady['f_at_blim']:.3f}"),
        row(f"{steady['msy']:.0f} t, {steady['theta_at_msy']:.2f}, {steady['f_at_msy']:.3f}"),
        ours("highest_catch", ".0f", ".0f"),
        *(ours(threshold, ".2f", ".2f") for threshold in THRESHOLDS),
        ours("sd_catch_ratio", ".3f", ".3f"),
    )


def test_the_bootstrap_error_matches_the_closed_form(results, published):
    catches = results.performance.query("statistic == 'mean_catch' and interval == 1")
    expected = catches.loc[catches.value.idxmax(), "se"]
    assert published.loc["highest_catch"].se.iloc[0] == pytest.approx(expected, rel=0.1)


def test_the_threshold_is_the_last_crossing():
    risks = np.zeros((3, len(study.THETAS)))
    risks[0, :4] = [0.5, 0.01, 0.08, 0.02]  # Θ of 1, 1.5, 2 and 2.5
    risks[2] = 0.06
    np.testing.assert_allclose(study.safe_theta(risks, 0.05), [2.25, 1, np.nan])


def test_the_report_follows_the_results(results, published, shown, verdict):
    report = MultiAnnualTacsReport(results)
    assert f"an SSB of {published.loc['theta_prob1_5'].ours.iloc[0]:.1f} times" in shown(report)
    assert verdict(report, "only 5% of years") == "Holds"
    assert verdict(report, "Zero TACs") == "Partly"  # they fall with Φ

    never_safe = results.comparison.copy()
    never_safe.loc[never_safe.quantity.isin(THRESHOLDS), ["ours", "se"]] = np.nan
    other = replace(results, tables=results.tables | {"comparison": never_safe})
    assert verdict(MultiAnnualTacsReport(other), "only 5% of years") == "Fails"


def test_each_verdict_follows_its_evidence(results, verdicts):
    assert verdicts(MultiAnnualTacsReport, results) == ["Holds"] * 6 + ["Partly"] * 2

    table = results.performance
    rising = table.interval * table.theta / 200
    contrary = {"mean_catch": rising, "mean_ssb": 0, "beta1": 1 - rising, "beta2": rising}
    for statistic, values in contrary.items():
        table = table.assign(value=table.value.mask(table.statistic == statistic, values))
    tables = {
        "performance": table,
        "comparison": results.comparison.assign(ours=19.0),
        "methods": results.methods.assign(value=-results.methods.value),
    }
    assert verdicts(MultiAnnualTacsReport, results, **tables) == ["Fails"] * 8


def test_another_stock_is_not_taken_for_the_papers(results, shown):
    other = study.run(["northern-hake"], {"simulation.replicates": 2, "simulation.years": 6})
    for each, is_papers in ((results, True), (other, False)):
        words = shown(MultiAnnualTacsReport(each), ["experiment"])
        assert ("3.109 million" in words) == is_papers
        assert ("need not apply to this one" in words) != is_papers
