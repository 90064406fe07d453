import pytest

import catchrule
from builders import NOISY, write_stock
from catchrule.evaluation import batch, cache

TWO = [{"rule": "constant_f", "f": [0.2, 0.3]}]
PLUGIN = """
from catchrule import Rule
class Share(Rule):
    def advise(self, seen):
        return {} * seen.ssb
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a stock, and gives its performance table and the rules that had to be simulated."""
    monkeypatch.setenv("CATCHRULE_CACHE", str(tmp_path / "cache"))
    folder, simulate, simulated = write_stock(tmp_path / "stock", rules=TWO), batch.simulate, []

    def counted(model, rules, *more):
        simulated.extend(rule.label() for rule in rules)
        return simulate(model, rules, *more)

    def run(changes=None, **options):
        simulated.clear()
        return catchrule.run(folder, NOISY | (changes or {}), **options).performance, simulated[:]

    monkeypatch.setattr(batch, "simulate", counted)
    return run


def test_nothing_is_simulated_twice(run, tmp_path):
    first, simulated = run()
    assert len(simulated) == 3
    (tmp_path / "stock" / "notes.md").write_text("# Advice\n\nWords.\n")
    again, simulated = run({"name": "Renamed", "risk.threshold": 0.1})
    assert again.equals(first) and not simulated
    assert run({"rules": [*TWO, {"rule": "ices"}]})[1] == ["ICES rule, Fmsy"]
    assert len(run(cache=False)[1]) == 3


@pytest.mark.parametrize(
    "change",
    [
        {"simulation.seed": 2},
        {"reference_points.blim": 1501},
        {"recruitment.sigma": 0.71},
        {"forecast.intermediate_year": "status_quo"},
        {"horizons.long": [9, 12]},
        {"natural_mortality_scale": 1.01},
        {"simulation.max_f": 2},
    ],
)
def test_whatever_changes_a_result_is_in_the_key(run, change):
    run()
    assert len(run(change)[1]) == 3


def test_a_changed_table_plugin_or_code_is_simulated_again(run, tmp_path, monkeypatch):
    changes, plugin = {"rules": [{"rule": "share"}]}, tmp_path / "share.py"
    for share, expected in ((0.1, 2), (0.1, 0), (0.2, 1)):
        plugin.write_text(PLUGIN.format(share))
        assert len(run(changes, plugins=[plugin])[1]) == expected
    write_stock(tmp_path / "stock", {"maturity": [0, 0.31, 0.8, 1, 1]})
    assert len(run(changes, plugins=[plugin])[1]) == 2
    monkeypatch.setattr(cache, "_environment", lambda: ["other code"])
    assert len(run(changes, plugins=[plugin])[1]) == 2


def test_a_rule_without_a_file_is_never_cached(run):
    class Share(catchrule.Rule):
        def advise(self, seen):
            return 0.1 * seen.ssb

    for _ in range(2):
        assert "Share" in run({"rules": [{"rule": "share"}]}, plugins=[Share])[1]


def test_damaged_entries_are_computed_again(run, tmp_path):
    first, _ = run()
    cut, altered, swapped = sorted((tmp_path / "cache").rglob("*.json"))
    swapped.write_bytes(cut.read_bytes())
    cut.write_bytes(cut.read_bytes()[:500])
    altered.write_bytes(altered.read_bytes().replace(b"0.0", b"0.5"))
    again, simulated = run()
    assert again.equals(first) and len(simulated) == 3


def test_a_cache_that_cannot_be_written_costs_only_time(run, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    assert run()[0].equals(run(cache=False)[0])
