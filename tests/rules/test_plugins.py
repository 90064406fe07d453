import sys

import pytest
from numpy.testing import assert_allclose

import catchrule
from builders import write_stock
from catchrule import FRule, InputError, Rule

PLUGIN = '''
import numpy as np
from catchrule import Array, Fraction, Perception, Rule, Tonnes

class Escapement(Rule):
    """Catch a share of the spawning biomass above a reserve."""

    reserve: Tonnes
    share: Fraction

    def advise(self, seen: Perception) -> Array:
        return {}
'''
ADVICE = "self.share * np.maximum(seen.ssb - self.reserve, 0)"
RULES = [{"rule": "escapement", "reserve": "blim", "share": [0.2, 0.4]}]


@pytest.fixture
def stock(tmp_path):
    return write_stock(tmp_path / "stock", rules=RULES)


def plugin(folder, advice=ADVICE):
    (folder / "mine.py").write_text(PLUGIN.format(advice))
    return [folder / "mine.py"]


def test_a_plugin_is_gridded_described_and_simulated(stock, tmp_path):
    results = catchrule.run(stock, plugins=plugin(tmp_path))
    name = "Escapement, reserve Blim, share 0.4"
    assert results.record["candidates"][name].startswith("Catch a share of the spawning biomass")
    assert set(results.performance["share"].dropna()) == {0.2, 0.4}
    path = results.examples.query("candidate == @name and replicate == 1 and year > 1")
    assert_allclose(path["catch"], 0.4 * (path["ssb"] - 1500))


def test_a_plugin_is_validated(stock, tmp_path):
    with pytest.raises(InputError, match="share: should be less than or equal to 1"):
        catchrule.check(stock, {"rules": [RULES[0] | {"share": 2}]}, plugins=plugin(tmp_path))


def test_python_in_a_stock_folder_is_never_loaded(stock):
    plugin(stock)
    with pytest.raises(InputError, match=r"unknown rule 'escapement'.*--plugin"):
        catchrule.check(stock)


@pytest.mark.parametrize(
    ("advice", "fault"),
    [
        ("seen.ssb * (np.nan if seen.year == 5 else 0.1)", "year 5: it returned NaN"),
        ("seen.ssb * (4 - seen.year) / 9", "year 5: it returned a negative"),
        ("seen.numbers", r"year 2: it returned shape \(5, 4\)"),
        ("None", "year 2: it returned NaN"),
        ("seen.sbb", "year 2: it raised AttributeError"),
    ],
)
def test_bad_advice_names_the_rule_and_the_year(stock, tmp_path, advice, fault):
    with pytest.raises(InputError, match=f"Rule 'Escapement, reserve Blim, share 0.2'.*{fault}"):
        catchrule.run(stock, plugins=plugin(tmp_path, advice))


def test_a_rule_cannot_change_the_stock_through_what_it_sees(stock, tmp_path):
    clean = catchrule.run(stock, plugins=plugin(tmp_path)).performance
    wipe = "[a.fill(0) for a in (seen.numbers, seen.ssb, seen.last_tac, seen.last_catch, seen.f)]"
    dirty = catchrule.run(stock, plugins=plugin(tmp_path, f"{wipe} and {ADVICE}")).performance
    assert dirty.equals(clean)


def test_a_broken_file_is_named_with_its_line(stock, tmp_path):
    (tmp_path / "broken.py").write_text("import numpy\nimport no_such_module\n")
    with pytest.raises(InputError, match=r"broken.py, line 2: ModuleNotFoundError"):
        catchrule.check(stock, plugins=[tmp_path / "broken.py"])


def test_an_entry_point_adds_a_rule(stock, tmp_path, monkeypatch):
    plugin(tmp_path)
    metadata = tmp_path / "mine-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[catchrule.rules]\nmine = mine:Escapement\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "escapement" in catchrule.run(stock).record["plugins"]
    del sys.modules["mine"]


class Effort(FRule):
    uses_estimate = False

    def target_f(self, seen):
        return 0.2


def test_an_f_rule_without_an_estimate_is_spared_the_advice_error(stock):
    changes = {"rules": [{"rule": "effort", "control": "effort"}], "advice_error.sigma": 0.3}
    paths = catchrule.run(stock, changes, plugins=[Effort]).examples
    assert_allclose(paths.query("candidate != 'No fishing' and year > 1")["fbar"], 0.2)


def test_misuse_of_a_plugin_is_put_into_words(stock, tmp_path):
    class Capped(Effort):
        def advise(self, seen):
            return super().advise(seen).clip(max=100)

    class Flagger(Rule):
        def advise(self, seen):
            seen.flag("closure", seen.ssb > 0)
            return seen.last_tac

    at_target = {"rules": [{"rule": "effort"}], "simulation.start": "target"}
    with pytest.raises(InputError, match="no equilibrium of its own"):
        catchrule.check(stock, at_target, plugins=[Effort])
    with pytest.raises(InputError, match="asked only for target_f"):
        catchrule.check(stock, plugins=[Capped])
    with pytest.raises(InputError, match="flags 'closure', which is a statistic"):
        catchrule.run(stock, {"rules": [{"rule": "flagger"}]}, plugins=[Flagger])
    with pytest.raises(InputError, match="Give the rule's file"):
        catchrule.report(stock, plugins=[Effort], out=tmp_path / "site")
