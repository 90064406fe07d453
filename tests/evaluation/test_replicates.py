"""The Parquet files hold the very replicates that the summary tables were made of."""

import json
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import catchrule
from builders import NOISY, write_stock
from catchrule.cli import main
from catchrule.evaluation.summaries import QUANTILES

KEYS = ["stock", "scenario", "candidate", "year"]
SMALL = {"simulation.replicates": 7, "simulation.years": 6}
PAGE = Path(__file__).parents[2] / "docs" / "replicates.md"


@pytest.fixture
def stock(tmp_path):
    return write_stock(tmp_path / "s", rules=[{"rule": "ices", "ftarget": 0.5, "btrigger": 2000}])


def read(results, name="replicates"):
    rows = pd.read_parquet(results.folder / "tables" / f"{name}.parquet")
    entry = PAGE.read_text("utf-8").split(f"### `{name.removesuffix('_fixed_m')}`")[1]
    assert set(rows) <= set(re.findall(r"`(\w+)`", entry.split("\n#")[0]))
    return rows.astype(dict.fromkeys(rows.select_dtypes("category"), str))


def assert_quantiles_agree(rows, trajectories):
    for quantity, table in trajectories.groupby("quantity"):
        expected = table.set_index(KEYS)[list(QUANTILES)].sort_index()
        found = rows.groupby(KEYS)[quantity].quantile(list(QUANTILES.values())).unstack().dropna()
        assert list(found.index) == list(expected.index)
        np.testing.assert_allclose(found, expected, rtol=1e-12)


def assert_summarised_by(rows, results):
    trajectories = results.trajectories.query("quantity != 'perceived_over_true_fbar'")
    if "perceived_ssb" in rows:
        rows = rows.assign(perceived_over_true_ssb=rows["perceived_ssb"] / rows["ssb"])
    assert_quantiles_agree(rows, trajectories)
    risk = results.risk_by_year.set_index(KEYS)["risk"]
    assert rows.groupby(KEYS)["below_blim"].mean().to_dict() == risk.to_dict()
    yields = results.decision.set_index(KEYS[:3])["overall_catch"]
    assert rows.groupby(KEYS[:3])["catch"].mean().to_dict() == pytest.approx(yields.to_dict())


def test_tuned_rules_and_scenarios_with_their_own_blim_are_there(stock, tmp_path):
    shutil.copy(stock / "ages.csv", stock / "other.csv")
    changes = NOISY | {
        "tuning": [{"rule": "constant_f", "search": {"f": [0.01, 0.4]}}],
        "risk.threshold": 0.4,
        "scenarios": {
            "=Poor": {"recruitment.scale": 0.6},
            "007": {"ages": "other.csv", "reference_points.blim": 2500, "recruitment.mean": 900},
        },
    }
    results = catchrule.run(stock, changes, out=tmp_path / "o", replicate_tables=True)
    rows = read(results)
    assert_summarised_by(rows, results)
    assert list(rows["scenario"].unique()) == ["base", "=Poor", "007"]
    assert rows["candidate"].iloc[-1].startswith("Tuned") and len(rows) == 3 * 3 * 60 * 12
    assert 0 < rows["below_blim"].mean() < 1 and rows["bycatch"].isna().all()
    first = results.examples.merge(rows, on=[*KEYS, "replicate"])
    assert len(first) == len(results.examples) and first["fbar_x"].equals(first["fbar_y"])


@pytest.mark.slow
def test_the_file_is_the_same_for_any_jobs_and_from_a_warm_cache(stock, tmp_path):
    changes = NOISY | {"simulation.replicates": 5003, "simulation.years": 4}
    files = []
    for jobs, cache in ((1, True), (1, True), (2, False)):
        out = tmp_path / str(len(files))
        results = catchrule.run(
            stock, changes, out=out, jobs=jobs, cache=cache, replicate_tables=True
        )
        files.append((results.folder / "tables" / "replicates.parquet").read_bytes())
    assert len(set(files)) == 1
    assert_summarised_by(read(results), results)


def test_an_assessment_in_the_loop(stock, tmp_path):
    changes = NOISY | {"simulation.replicates": 260, "simulation.years": 4, "observation": None}
    changes["assessment"] = {"sampling": {"catch_cv": 0.1, "history_years": 8}}
    results = catchrule.run(stock, changes, out=tmp_path / "o", jobs=1, replicate_tables=True)
    assert_summarised_by(read(results), results)


def test_a_mixed_fishery_has_its_fleets_too(tmp_path):
    changes = SMALL | {"measures": {"M": {"stop": "never", "entry_exit": {"response": 1}}}}
    results = catchrule.run("north-sea-roundfish", changes, out=tmp_path, replicate_tables=True)
    assert_summarised_by(read(results), results)
    fleets = read(results, "fleet_replicates")
    keys = ["scenario", "candidate", "fleet", "year"]
    by_year = results.fleet_years.query("fleet != 'All fleets'")
    assert {"profit", "vessels"} <= set(by_year["quantity"])
    for quantity, table in by_year.groupby("quantity"):
        means = table.set_index(keys)["mean"]
        np.testing.assert_allclose(fleets.groupby(keys)[quantity].mean()[means.index], means)
    in_force = fleets[fleets["year"] > fleets["year"].min()]
    shares = in_force.groupby(keys[:3])["limit"].value_counts(normalize=True)
    limits = results.limits.query("horizon == 'all' and share > 0").set_index([*keys[:3], "limit"])
    assert shares.to_dict() == pytest.approx(limits["share"].to_dict())


@pytest.mark.slow
def test_predation_has_the_run_with_m_fixed_too(tmp_path):
    results = catchrule.run("baltic-sea", SMALL, out=tmp_path, replicate_tables=True)
    assert_summarised_by(read(results), results)
    assert_quantiles_agree(read(results, "replicates_fixed_m"), results.trajectories_fixed_m)


def test_the_file_stays_only_with_its_own_tables(stock, tmp_path):
    out = tmp_path / "o"
    file = out / "s" / "tables" / "replicates.parquet"
    catchrule.run(stock, out=out)
    catchrule.run(stock, out=out, replicate_tables=True)
    catchrule.check(stock, out=out)  # which keeps the tables of the same run
    assert file.exists() and len(catchrule.Results.read(out / "s").replicates) == 2 * 4 * 12
    for later in (
        lambda: catchrule.run(stock, out=out),
        lambda: catchrule.check(stock, {"simulation.seed": 2}, out=out),
        lambda: catchrule.run(stock, {"simulation.seed": 2}).write(out / "s"),
    ):
        catchrule.run(stock, out=out, replicate_tables=True)
        later()
        assert not file.exists()
        assert "replicate_tables" not in json.loads((out / "s" / "run.json").read_text("utf-8"))


def test_stored_results_take_it_along_unless_it_has_gone(stock, tmp_path):
    results = catchrule.run(stock, NOISY, replicate_tables=True)
    results.write(tmp_path / "a")
    stored = catchrule.Results.read(tmp_path / "a")
    stored.write(tmp_path / "a")
    stored.write(tmp_path / "b")
    assert pd.read_parquet(tmp_path / "b/tables/replicates.parquet").equals(results.replicates)
    (tmp_path / "a/tables/replicates.parquet").unlink()
    with pytest.raises(catchrule.InputError, match="has changed since"):
        stored.write(tmp_path / "c")
    assert not hasattr(catchrule.Results.read(tmp_path / "a"), "replicates")
    with pytest.raises(catchrule.InputError, match="without their replicates"):
        catchrule.report(tmp_path / "a", out=tmp_path / "site", replicate_tables=True)


def test_a_rule_that_does_not_repeat_itself_is_refused_and_nothing_is_lost(stock, tmp_path):
    class Dice(catchrule.Rule):
        def advise(self, seen):
            return np.random.default_rng().uniform(0, 0.3) * seen.ssb

    before = read(catchrule.run(stock, out=tmp_path / "o", replicate_tables=True))
    changes = {"rules": [{"rule": "dice"}]}
    with pytest.raises(catchrule.CatchruleError, match="'Dice' gave other numbers"):
        catchrule.run(stock, changes, out=tmp_path / "o", plugins=[Dice], replicate_tables=True)
    assert read(SimpleNamespace(folder=tmp_path / "o" / "s")).equals(before)


def test_a_large_file_is_announced_and_one_too_large_refused_before_any_work(
    stock, tmp_path, monkeypatch, capsys
):
    def work(*_):
        raise NotImplementedError

    monkeypatch.setattr("catchrule.api.evaluate", work)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2e9))
    many = {"simulation.replicates": 1_000_000}
    with pytest.raises(NotImplementedError):
        catchrule.run(stock, many, out=tmp_path / "o", replicate_tables=True)
    assert "up to about 1.5 GB" in capsys.readouterr().err
    with pytest.raises(catchrule.InputError, match=r"2\.6 GB, and that disk has 2\.0 GB free"):
        catchrule.run(stock, many | {"simulation.years": 20}, out=tmp_path, replicate_tables=True)


def test_a_stock_that_is_not_simulated_says_so(tmp_path, capsys):
    (tmp_path / "history.csv").write_text("year,ssb\n2020,900\n2021,950\n", "utf-8")
    (tmp_path / "stock.yml").write_text("history: history.csv", "utf-8")
    assert catchrule.run(tmp_path, out=tmp_path / "o", replicate_tables=True).folder.is_dir()
    assert "no replicate tables" in capsys.readouterr().err


@pytest.mark.slow
def test_a_report_writes_it(stock, tmp_path, capsys):
    words = ["report", str(stock), "--out", str(tmp_path / "o"), "--to", "html"]
    with pytest.raises(SystemExit) as stop:
        main([*words, "--engine", "embedded", "--replicate-tables"])
    assert stop.value.code == 0 and "replicates.parquet (" in capsys.readouterr().out
    assert len(pd.read_parquet(tmp_path / "o/s/tables/replicates.parquet")) == 2 * 4 * 12
