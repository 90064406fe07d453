"""The advice is true however awkward the results."""

import re

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from catchrule import Results
from catchrule.performance.choice import efficient
from catchrule.present import terminal
from catchrule.present.stock import advice
from present.made_up import findings, plain, report_text, run


def said(*rules, **others):
    return plain(advice.headline(findings(*rules, **others)))


def test_opens_with_the_first_tac_and_names_the_steadier_rule_and_those_that_fail():
    words = said((0.01, 8000, 0.3), (0.0, 6000, 0.1), (0.3, 9000, 0.05))
    assert words.startswith(
        "The recommended rule gives a total allowable catch (TAC) of about 4000 t for year 1, "
        "28% below the catch at the starting equilibrium (5566 t). It is R1 (rule 1)."
    )
    assert "Of the 2 rules that are precautionary, it yields most: 8000 t a year" in words
    assert "R2 (rule 2), with a mean change from year to year of 10% against 30%" in words
    assert "it yields 25% less" in words and "Rule 3 fails." in words and "scenario" not in words


def test_every_rule_that_fails_in_any_scenario_is_named():
    rules = [(0, 9000 - 1000 * n, 0.2) for n in range(6)] + [(0.3, 9500, 0.2)]
    words = said(*rules, scenario=[0, 0.2, 0.2, 0.2, 0.05, 0, 0.2, 0.6])
    assert "It is R5 (rule 5)." in words and "It alone is precautionary in every scenario" in words
    assert "Rule 7 fails in the base case. Rules 1–3 and 6 fail in the scenario “Poor”." in words
    assert "would be R1 (rule 1), which yields 80% more, but its risk is 20% in the scen" in words
    assert "Rule 4 yields 20% more, but is borderline." in words


def test_no_rule_passes():
    words = said((0.4, 8000, 0.3), (0.2, 6000, 0.1), (0.3, 9000, 0.05))
    assert words.startswith("No rule is precautionary, so none is recommended.")
    assert "The least bad is R2 (rule 2), with a risk of 20%. It would give a total" in words
    assert "is met without fishing" in words and "Every rule fails." in words


def test_one_scenario_fails_even_unfished():
    words = said((0, 8000, 0.3), (0, 6000, 0.3), (0.3, 9000, 0.3), scenario=[0.1, 0.5, 0.2, 0.9])
    assert words.startswith(
        "No rule is precautionary in every scenario, so none is recommended. Even with no fishing "
        "the standard fails: the risk is 0% in the base case and 10% in the scenario “Poor”. "
        "The least bad is R2 (rule 2), with a risk of 0% in the base case and 20% in the scenario"
    )
    assert "Rules 1 and 2 are precautionary in the base case. On the base case alone" in words


def test_a_near_tie_is_explained():
    words = said((0.03, 8000, 0.4), (0, 7900, 0.1), (0, 5000, 0.3))
    assert "It is R2 (rule 2)." in words and "rule 1 yields 1.3% more. That is within 2%" in words
    assert "safer (a risk of 0% against 3.0%) and steadier (a mean change of 10% against" in words
    assert "Rule 2 yields about as much" in said((0, 8000, 0.2), (0, 8000, 0.2), (0, 5000, 0.3))


def test_a_borderline_rule_is_never_recommended():
    words = said((0.048, 9000, 0.1), (0.01, 6000, 0.2), (0.3, 9500, 0.1))
    assert "It is R2 (rule 2)." in words and "Rule 1 is borderline" in words
    only = said((0.052, 9000, 0.1), (0.2, 6000, 0.2), (0.3, 9500, 0.1))
    assert only.startswith("No rule is clearly precautionary") and "least bad is R1" in only


def test_effort_control_sets_a_catch_and_no_tac():
    rules = [{"rule": "constant_f", "f": 0.2, "control": "effort"}]
    words = report_text(run(rules=rules), "advice")
    assert "gives a catch of about" in words and "† The median catch" in words


def test_a_scenarios_own_blim_is_stated():
    words = report_text(run(scenarios={"Other": {"reference_points.blim": 9000}}), "advice")
    assert "Blim (4000 t; 9000 t in “Other”)" in words


def test_warnings_move_below_the_table_when_they_would_push_it_off_the_page():
    found = findings((0, 8000, 0.3))
    notes = [{"code": "", "text": f"Scenario {n:02}: {'x' * 200}"} for n in range(20)]
    found.record = found.record | {"notes": [*notes, {"code": "above-fpa", "text": "Too high"}]}
    above, below = (advice.warnings_table(found, p).report["markdown"] for p in ("above", "below"))
    assert above.index("Too high") < above.index("Scenario 00") and "Scenario 19" in below
    assert re.findall(r"Scenario (\d+)", above + below) == [f"{n:02}" for n in range(20)]


def test_the_terminal_says_what_the_report_does(capsys):
    found = findings((0, 8000, 0.3), (0, 6000, 0.3), (0.3, 9000, 0.3), scenario=[0, 0.5, 0, 0.9])
    terminal.show_advice(Results(found.tables, found.record))
    printed = plain(capsys.readouterr().out)
    opening, reasons, standard = plain(advice.headline(found)).split("\n\n")
    assert opening in printed and reasons in printed and standard.split("5%. ")[1] in printed


def test_a_stock_that_starts_below_blim():
    words = said((0.01, 8000, 0.3), (0.02, 6000, 0.1), (0.3, 1, 1), start=0.9)
    assert "The stock starts below Blim (90% of simulated futures in year 1)." in words
    assert "that of year 1, so it is the same for every rule" in words
    assert "in year 5 is 99% under rule 1, and 100% with no fishing" in words
    words = said((0.01, 8000, 0.3), (0.02, 6000, 0.1), (0.3, 1, 1), start=0.2)
    assert "may start below Blim" in words and "For 2 of the rules" in words
    assert "short-term" not in said((0.01, 8000, 0.3), (0.02, 6000, 0.1), (0.3, 1, 1))


def test_a_stock_that_fails_even_unfished():
    words = report_text(run(reference_points__blim=500_000), "advice")
    assert "Even with no fishing the standard fails: the risk is 100%." in words
    assert "is above the unfished SSB" in words
    assert "Even with no fishing the risk is borderline" in said((0.4, 1, 1), unfished=0.05)


def test_a_single_candidate_or_none():
    assert "It alone is precautionary, and it yields 800 t" in said((0.01, 800, 0.3))
    assert "The only one that fishes is R1 (rule 1), with a risk of 50%." in said((0.5, 800, 0.3))
    assert "No rule was tested" in said()


def test_a_rule_that_never_fishes_is_not_the_steadiest():
    words = said((0, 0, 0), (0, 6000, 0.2), (0, 5000, 0.1))
    assert "steadier one is R3" in words and "Rule 1 passes only by catching nothing" in words


def test_200_candidates_give_a_short_advice_and_a_shortlist_with_the_leaders():
    random = np.random.default_rng(1)
    rules = np.column_stack(
        [random.uniform(0, 0.1, 200), random.uniform(1, 2, (200, 2)) * [4e3, 0.2]]
    )
    found = findings(*rules)
    passing = np.flatnonzero(found.choice.rules["verdict"] == "precautionary")
    richest = f"R{passing[rules[passing, 1].argmax()] + 1}"
    assert len(found.shown) == 12
    assert {richest, found.choice.best} <= set(found.shown)
    words = plain(advice.headline(found))
    assert f"the {len(passing)} rules that are precautionary" in words and len(words) < 1300
    page = report_text(Results(found.tables, found.record), "advice")
    assert "A shortlist of 11 of the 200 rules" in page and "(tables/decision.csv)" in page


def test_landings_are_called_landings():
    words = report_text(run("icelandic-cod", simulation__yield_basis="landings"), "advice")
    assert "mean landings a year" in words


RULE = st.tuples(
    st.sampled_from([0, 0.01, 0.05, 0.3, 1]),
    st.sampled_from([0, 1000, 1001, 5000]),
    st.sampled_from([0, 0.1, 0.5]),
)


@settings(max_examples=30, deadline=None)
@given(st.lists(RULE, min_size=3, max_size=3))
def test_only_a_precautionary_rule_that_fishes_is_put_forward(rules):
    words = said(*rules)
    safe = {n: rule for n, rule in enumerate(rules, 1) if rule[0] <= 0.01 and rule[1]}
    best = [safe[int(n)][1] for n in re.findall(r"It is R(\d)", words)]
    assert len(best) == bool(safe) and all(best[0] >= 0.98 * rule[1] for rule in safe.values())
    for n in re.findall(r"steadier one is R(\d)", words):
        assert safe[int(n)][2] == min(rule[2] for rule in safe.values())
    assert not re.search(r"\bnan\b|None\b(?! of)|No fishing", words)


def test_changes_that_read_alike_are_shaded_alike():
    table = advice.decision_table(findings((0, 8000, 0.211), (0, 6000, 0.214), (0, 7000, 0.208)))
    levels = re.findall(r'\[21[^]]*\]\{[^}]*shade="(\d)"', table.report["markdown"])
    assert len(levels) == 3 and len(set(levels)) == 1


def test_efficient_rules_are_those_that_none_beats():
    rows = pd.DataFrame({"mean_catch": [5, 5, 4, 3, 6, 6], "risk": [1, 2, 0, 0, 3, 3]})
    assert efficient(rows, "risk").tolist() == [True, False, True, False, True, True]
