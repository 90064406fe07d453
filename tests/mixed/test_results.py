"""A fishery through the commands: its tables, the cache and workers."""

import pytest

import catchrule
from catchrule.cli import main
from catchrule.evaluation.fishery_summaries import FisherySummary

EXAMPLE = "north-sea-roundfish"
SMALL = {"simulation.replicates": 30, "simulation.years": 6}


def files(out):
    return {path.name: path.read_bytes() for path in (out / EXAMPLE / "tables").iterdir()}


@pytest.mark.slow
def test_tables_are_the_same_bytes_from_two_jobs_and_from_the_cache(tmp_path, monkeypatch):
    catchrule.run(EXAMPLE, SMALL, out=tmp_path / "two", jobs=2, cache=False)
    catchrule.run(EXAMPLE, SMALL, out=tmp_path / "one", jobs=1)
    simulated, simulate = [], FisherySummary.__call__
    monkeypatch.setattr(
        FisherySummary, "__call__", lambda *runs: simulated.append(1) or simulate(*runs)
    )
    catchrule.run(EXAMPLE, SMALL, out=tmp_path / "again", jobs=1)
    assert files(tmp_path / "one") == files(tmp_path / "two") == files(tmp_path / "again")
    assert not simulated
    catchrule.run(EXAMPLE, SMALL | {"measures.Two-tier TAC.total_tac": 0.75}, jobs=1)
    assert len(simulated) == 1


def test_the_tables_agree_with_each_other():
    results = catchrule.run(EXAMPLE, SMALL | {"simulation.replicates": 1010, "simulation.years": 3})
    keys = ["candidate", "horizon", "statistic"]
    stocks = results.performance.groupby(keys)["value"].sum().unstack()
    fleets = results.fleets.set_index(["fleet", *keys])["value"].unstack()
    for name in ("mean_landings", "mean_discards"):
        assert fleets.loc["All fleets", name].to_numpy() == pytest.approx(stocks[name])
    assert fleets.drop("All fleets").groupby(keys[:2])["mean_profit"].sum().to_numpy() == (
        pytest.approx(fleets.loc["All fleets", "mean_profit"])
    )
    left = stocks["mean_tac"] + stocks["mean_over_tac"] - stocks["mean_under_tac"]
    assert left.to_numpy() == pytest.approx(stocks["mean_catch"])
    shares = results.limits.groupby(["candidate", "fleet", "horizon"])["share"].sum()
    assert shares.to_numpy() == pytest.approx(1)
    assert len(results.decision) == 3 * 8
    assert list(results.performance)[:4] == ["stock", "scenario", "candidate", "rule"]
    assert list(results.performance)[-4:] == ["horizon", "statistic", "value", "se"]


def test_run_and_compare_from_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    small = [word for key, value in SMALL.items() for word in ("-p", key, str(value))]
    changed = ["-p", "stocks.cod.minimum_size", "40"]
    for arguments in (
        ["check", EXAMPLE],
        ["run", EXAMPLE, *small, "--out", str(tmp_path / "old")],
        ["run", EXAMPLE, *small, *changed, "--out", str(tmp_path / "new")],
        ["compare", str(tmp_path / "old"), str(tmp_path / "new")],
    ):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert not stop.value.code
    said = capsys.readouterr()
    assert "cod.blim" in said.out and "Larger mesh" in said.out
    assert "stocks.cod.minimum_size" in said.out and "Made-up figures" in said.err


def test_a_plug_in_rule_sets_a_stocks_tac(shop):
    class Flat(catchrule.Rule):
        def advise(self, seen):
            return 0 * seen.last_tac + 321

    shop.stock()
    folder = shop.fishery(stocks={"cod": {"rule": {"rule": "flat"}}})
    assert catchrule.run(folder, plugins=[Flat]).decision["mean_catch"][0] == pytest.approx(321)
