"""A plug-in's parameter may have any name, and its methods still override ours."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catchrule
from builders import write_stock
from catchrule import FRule, InputError, Rule
from catchrule.evaluation import batch
from catchrule.rules.library import rule_library

REFUSED = {"rule", "name", "advise", "target_f", "model_config", "model_post_init"}
COLUMNS = ["stock", "scenario", "candidate", "horizon", "statistic", "value", "se"]
OTHERS = ["ratio", "keys", "mro", "self", "model_error", "search", "max_variation", "risk"]
NAMES = sorted({n for n in dir(FRule) if n[0] != "_"} - REFUSED | {*COLUMNS, *OTHERS})
PLAIN = [f"plain_{name}" for name in NAMES]
STABILISED = {"max_change": 0.1, "max_tac": 9000, "bank": 0.1, "borrow": 0.1}


def plugin(folder, names, parent="FRule"):
    """A rule that uses every name, and inherits them as parameters."""
    method = "target_f" if parent == "FRule" else "advise"
    lines = [
        "from catchrule import FRule, Rule",
        f"class Parent({parent}):",
        *(f"    {name}: float = 0.5" for name in names),
        "class Mine(Parent):",
        f"    def {method}(self, seen):",
        f"        share = sum([{', '.join(f'self.{name}' for name in names)}]) / {len(names)}",
        "        return share" if parent == "FRule" else "        return share * seen.last_tac",
    ]
    path = folder / f"{parent}_{names[0]}.py"
    path.write_text("\n".join(lines), encoding="utf-8")
    with warnings.catch_warnings(action="error"):
        rule_library([path])
    return [path]


def grid(prefix=""):
    values = {f"{prefix}value": [0.1, 0.9], f"{prefix}label": [0.2, 0.8]}
    return [{"rule": "mine", "name": "Mine", **values, **STABILISED}]


def numbers(table):
    return table.select_dtypes("number")


@pytest.mark.parametrize("parent", ["Rule", "FRule"])
@pytest.mark.slow
def test_names_change_no_result_in_grids_tuning_workers_or_cache(tmp_path, parent, monkeypatch):
    stock = write_stock(tmp_path / "stock", advice_error={"sigma": 0.2})

    def run(names, prefix, jobs):
        search = {f"{prefix}risk": [0.1, 0.9], f"{prefix}search": [0.1, 0.2]}
        changes = {"rules": grid(prefix), "tuning": [{"rule": "mine", "search": search}]}
        return catchrule.run(stock, changes, plugins=plugin(tmp_path, names, parent), jobs=jobs)

    plain = run(PLAIN, "plain_", jobs=1)
    awkward = run(NAMES, "", jobs=2)
    pd.testing.assert_frame_equal(numbers(awkward.examples), numbers(plain.examples))
    assert awkward.performance[["value", "se"]].equals(plain.performance[["value", "se"]])
    assert_allclose(numbers(awkward.tuning_search), numbers(plain.tuning_search))
    assert {0.1, 0.9} <= set(awkward.performance["rule.value"])
    assert awkward.tuning_search["rule.risk"].max() == 0.9
    monkeypatch.delattr(batch, "simulate")
    assert run(NAMES, "", jobs=1).performance.equals(awkward.performance)


def index_stock(folder):
    folder.mkdir()
    years = {"year": range(2015, 2021)}
    pd.DataFrame(years | {"catch": 100}).to_csv(folder / "h.csv", index=False)
    pd.DataFrame(years | {"index": "A", "value": 1}).to_csv(folder / "i.csv", index=False)
    (folder / "stock.yml").write_text("{history: h.csv, indices: i.csv}", encoding="utf-8")
    return folder


@pytest.mark.parametrize("kind", ["stock", "index", "fishery"])
@pytest.mark.slow
def test_every_kind_of_report_takes_any_name(tmp_path, kind):
    small = {"simulation.replicates": 10, "simulation.years": 12}
    one_rule = {"stocks.cod.rule": {"rule": "mine", **STABILISED}}
    stock, parent, changes = {
        "stock": ("celtic-sea-cod", "FRule", small | {"rules": grid(), "scan": None}),
        "index": (index_stock(tmp_path / "ray"), "Rule", {"rules": grid()}),
        "fishery": ("north-sea-roundfish", "Rule", small | one_rule),
    }[kind]
    plugins = plugin(tmp_path, NAMES, parent)
    site = catchrule.report(stock, overrides=changes, plugins=plugins, to=["html"], out=tmp_path)
    assert "A change is limited to ±10%" in (site / "index.html").read_text(encoding="utf-8")


def rule_with(name, parent=FRule):
    body = {"__annotations__": {name: float}, "__module__": __name__, "target_f": lambda *_: 0.2}
    return type("Mine", (parent,), body)


def test_a_member_is_not_taken_for_a_default():
    for name in NAMES:
        with warnings.catch_warnings(action="error"):
            rule = rule_with(name)
            child = type("Child", (rule,), {"__module__": __name__})
        assert rule.model_fields[name].is_required() and child.model_fields[name].is_required()
        assert getattr(child(**{name: 0.3}), name) == 0.3


@pytest.mark.parametrize("name", sorted(REFUSED))
def test_names_that_cannot_work_are_refused(name):
    with pytest.raises((InputError, RuntimeError), match=f"parameter '{name}'|{name}` cannot"):
        rule_with(name)


def test_tuning_does_not_guess_whose_max_variation_is_meant(tmp_path):
    entry = {"rule": "mine", "max_variation": 0.2, "search": {"value": [0.1, 0.2]}}
    with pytest.raises(InputError, match="max_variation could be the rule's"):
        catchrule.check(write_stock(tmp_path), {"tuning": [entry]}, plugins=plugin(tmp_path, NAMES))


class Overriding(Rule):
    uses_estimate: bool = False
    copy: float = 1000

    def advise(self, seen):
        return np.full_like(seen.last_tac, self.copy)

    @classmethod
    def key(cls):
        return "own"

    def label(self):
        return f"My {super().label()}"

    def describe(self):
        return "My words."

    def limit_change(self, advice, last_tac, in_force):
        return advice / 2

    def bound(self, tac):
        return super().bound(tac) - 100

    def settle(self, tac, balance, last_quota, in_force, turn):
        return tac - 10, balance


def test_overridden_members_have_their_effect(tmp_path):
    rules = [{"rule": "own", "max_change": 0.1, "max_tac": 400, "bank": 0.1}]
    stock = write_stock(tmp_path, rules=rules, advice_error={"sigma": 1})
    results = catchrule.run(stock, plugins=[Overriding])
    name = results.decision["candidate"].iloc[-1]
    assert name.startswith("My Own") and results.record["candidates"][name] == "My words."
    assert_allclose(results.examples.query("candidate == @name and year > 1")["catch"], 290)
