import json
from dataclasses import replace

import pandas as pd
import pytest
from pypdf import PdfReader

import catchrule
from catchrule import InputError
from catchrule.present.studies.feedback_rule import FeedbackRuleReport
from catchrule.studies import feedback_rule as study

SMALL = {"simulation.replicates": 20}
STOCKS = ["celtic-sea-cod", "northern-hake", "icelandic-cod"]


@pytest.fixture(scope="module")
def results():
    return study.run(STOCKS, SMALL, jobs=1)


def test_a_stock_without_history_is_left_out_aloud(results, shown):
    assert list(results.stocks.stock) == STOCKS[1:]
    assert "Celtic Sea cod is left out" in shown(FeedbackRuleReport(results))
    with pytest.raises(InputError, match="too little history"):
        study.run(STOCKS[:1])


@pytest.mark.parametrize(
    ("table", "start"), [("performance", {"ssb": "0.5 bmsy"}), ("performance_today", "assessed")]
)
def test_a_cell_is_what_an_ordinary_run_gives(results, table, start):
    by_hand = SMALL | {
        "simulation.start": start,
        "recruitment": {"model": "ricker"},
        "advice_error": None,
        "process_error": None,
        "index": {"cv": 0.35, "distribution": "normal"},
        "conditioning.cv_scale": 0,
        "simulation.lag": 0,
        "simulation.start_cv": 0,
        "rules": [{"rule": "feedback", "gain": 2, "max_change": 0.25}],
        "scan": None,
        "scenarios": None,
    }
    run = catchrule.run("northern-hake", by_hand, jobs=1).performance
    long = run.query("rule == 'feedback' and horizon == 'long'").set_index("statistic").value
    cells = results.tables[table].set_index(["stock", "level", "limit_closure", "delta", "gain"])
    cell = cells.loc["northern-hake", study.CHOSEN_LEVEL, True, 0.25, 2]
    assert cell.extinction == long.extinction > 0
    assert cell.catch_over_msy == pytest.approx(long.catch_over_msy)


def test_stocks_start_at_half_bmsy(results):
    stocks = results.stocks
    assert list(stocks.start_ssb) == pytest.approx(list(stocks.bmsy / 2))
    assert (stocks.start_f > stocks.fmsy_equilibrium).all()


def test_another_start_leaves_the_comparison_as_it_is(results, shown):
    other = study.run(STOCKS[1:2], SMALL | {"simulation.start.fbar": 0.6}, jobs=1)
    assert other.stocks.start_f.item() == 0.6
    hake = results.performance_today.query("stock == 'northern-hake'")
    pd.testing.assert_frame_equal(other.performance_today, hake)
    assert "half Bmsy" not in shown(FeedbackRuleReport(other), ["finding"])


def test_a_stock_that_cannot_start_there_is_left_out(monkeypatch):
    monkeypatch.setattr(study, "DEPLETED", {"ssb": "9 bmsy"})
    with pytest.raises(InputError, match="Northern hake: it has no equilibrium at half Bmsy"):
        study.run(STOCKS[1:2], SMALL)


def test_a_stock_counts_only_above_the_share_of_runs():
    cell = {"level": "any", "limit_closure": True, "delta": 1, "gain": 1, "closure": 0}
    stocks = {"extinction": [0.01, 0.02, 0.1, 0.11], "catch_over_msy": [0.2, 0.3, 1.0, None]}
    [row] = study.across_stocks(pd.DataFrame(cell | stocks)).itertuples()
    assert (row.extinct_over_1, row.extinct_over_10) == (0.75, 0.25)
    assert (row.catch_over_msy, row.median_catch_over_msy) == (0.5, 0.3)


def test_the_papers_own_tables_bear_out_its_claims(results, shown, verdict):
    grid = results.grid.drop(columns=results.paper.columns[2:]).merge(results.paper)
    report = FeedbackRuleReport(replace(results, tables=results.tables | {"grid": grid}))
    for words in ("raise extinction", "almost no stock", "matters much more", "a higher gain"):
        assert verdict(report, words) == "Holds"

    grid = grid.assign(extinct_over_1=0.0)
    report = FeedbackRuleReport(replace(results, tables=results.tables | {"grid": grid}))
    assert verdict(report, "raise extinction") == "Fails"
    assert "does not raise the share" in shown(report, ["finding"])


@pytest.mark.slow
def test_from_the_command_to_the_pdf(tmp_path):
    folder = catchrule.study(
        "feedback-rule", "icelandic-cod", overrides=SMALL, out=tmp_path, engine="embedded", jobs=1
    )
    pages = PdfReader(folder / "report.pdf").pages
    words = " ".join(word for page in pages for word in page.extract_text().split())
    assert words.index("1 stock was simulated") < words.index("We find")
    record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    assert (record["kind"], record["seed"], record["overrides"]) == ("study", 1, SMALL)
    assert "icelandic-cod/history.csv" in record["inputs"]
    assert (folder / "tables" / "grid.csv").is_file()


def test_each_verdict_follows_its_evidence(results, verdicts):
    grid = results.grid
    contrary = grid.assign(
        extinct_over_1=0.4 - grid.gain / 10 + grid.delta / 100,
        catch_over_msy=1 - grid.delta / 2 - grid.gain / 10,
    )
    assert verdicts(FeedbackRuleReport, results, grid=contrary) == ["Fails"] * 5
    rising = grid.assign(extinct_over_1=0.0, catch_over_msy=grid.delta)
    assert verdicts(FeedbackRuleReport, results, grid=rising)[2:4] == ["Untested", "Holds"]


def test_the_grid_means_the_findings_case_unless_it_says(results):
    grid = results.grid
    marked = grid.assign(closure=grid.limit_closure + 10 * (grid.level == study.CHOSEN_LEVEL))
    report = FeedbackRuleReport(replace(results, tables=results.tables | {"grid": marked}))
    ours = report._names["ours"]
    assert set(ours("closure").stack()) == {11}
    assert set(ours("closure", closure=False).stack()) == {10}
