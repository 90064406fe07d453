"""The verdicts and yields under each alternative scenario."""

import json
from collections.abc import Iterator

import pandas as pd

from catchrule.performance.risk import BORDERLINE, NOT_PRECAUTIONARY, PRECAUTIONARY
from catchrule.present import markup
from catchrule.present.markup import Content, code
from catchrule.present.numbers import amount, count
from catchrule.present.stock.advice import rule_numbers
from catchrule.present.stock.findings import Findings
from catchrule.present.stock.statistics import by_rule

_ACROSS = 3  # alternative scenarios in one table
_WORDS = {PRECAUTIONARY: "Passes", BORDERLINE: "Borderline", NOT_PRECAUTIONARY: "Fails"}


def robustness(found: Findings) -> list[Content]:
    scenarios = found.stock.settings.scenarios
    if not scenarios:
        return []
    changes = [
        ", ".join(code(f"{key}: {json.dumps(value, default=str)}") for key, value in keys.items())
        for keys in scenarios.values()
    ]
    described = markup.table(
        pd.DataFrame({"Scenario": list(scenarios), "What differs from the base case": changes}),
        caption="The scenarios. The rules, and what the manager takes to be so, stay the same.",
        label="tbl-alternatives",
        align="ll",
        markdown=["What differs from the base case"],
    )
    return [" ".join(_sentences(found)), described, *_tables(found)]


def _sentences(found: Findings) -> Iterator[str]:
    verdicts = found.verdicts.loc[found.choice.rules.index]
    base, held = verdicts.iloc[:, 0], verdicts.nunique(axis=1) == 1
    yield f"Each rule was run again under {count(verdicts.shape[1] - 1, 'alternative scenario')}."
    groups = {
        "Precautionary throughout": held & (base == PRECAUTIONARY),
        "Precautionary in the base case but not in every scenario": ~held & (base == PRECAUTIONARY),
        "Borderline throughout": held & (base == BORDERLINE),
        "Not precautionary in any": held & (base == NOT_PRECAUTIONARY),
        "Not clearly precautionary in the base case, with another verdict elsewhere": (
            ~held & (base != PRECAUTIONARY)
        ),
    }
    if not groups["Precautionary throughout"].any():
        yield "**No rule is precautionary throughout.**"
    for words, among in groups.items():
        if among.any():
            yield f"{words}: {rule_numbers(found, verdicts.index[among])}."


def _tables(found: Findings) -> Iterator[Content]:
    verdict, risk, catch = (
        found.by_scenario(column).loc[found.shown] for column in ("verdict", "risk", "mean_catch")
    )
    base, *others = verdict.columns
    for start in range(0, len(others), _ACROSS):
        cells, shading = {}, {}
        for scenario in (base, *others[start : start + _ACROSS]):
            heading = "Base case" if scenario == base else f"“{scenario}”"
            cells[heading] = [
                f"{_WORDS[judged]} ({found.risk(chance)}), {amount(tonnes)}\xa0t"
                for judged, chance, tonnes in zip(
                    verdict[scenario], risk[scenario], catch[scenario], strict=True
                )
            ]
            shading[heading] = [markup.VERDICT_SHADES[v.capitalize()] for v in verdict[scenario]]
        caption = f"The verdict, risk and mean {found.catch} a year in {found.span()}, by scenario."
        label = f"tbl-robustness-{start // _ACROSS + 1}"
        yield by_rule(found, cells, caption, label, shading, "l" * (len(cells) + 1))
