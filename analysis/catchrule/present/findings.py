"""What the reports of a stock and of a fishery share."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any

import pandas as pd

from catchrule.errors import InputError
from catchrule.evaluation.results import Results
from catchrule.performance.choice import Choice
from catchrule.performance.risk import BORDERLINE, NOT_PRECAUTIONARY, PRECAUTIONARY, Horizons, Risk
from catchrule.present import commentary, markup, numbers
from catchrule.present.markup import Block, code, text
from catchrule.present.parts import Report, part, section
from catchrule.rounding import GAP
from catchrule.settings import BASE_SCENARIO, BASELINE

MOST_DRAWN = 3  # candidates or scenarios side by side in a figure
_MOST_RUNS = 24  # of rule numbers in a sentence
_MOST_NAMED = 12  # measures in a sentence
_SCENARIOS_ACROSS = 3  # in one table, beside the base case
VERDICTS = {PRECAUTIONARY: "Passes", BORDERLINE: "Borderline", NOT_PRECAUTIONARY: "Fails"}
_RISKS = {
    "prob1": "the average yearly chance that {ssb} is below {blim}",
    "prob2": "the chance that {ssb} is below {blim} at least once",
    "prob3": "the highest yearly chance that {ssb} is below {blim}",
}


class Findings:
    def __init__(self, results: Results) -> None:
        self.tables = results.tables
        self.record = results.record
        self.standard = Risk.model_validate(self.record["settings"]["risk"])
        self.threshold = numbers.percent_as_given(self.standard.threshold)
        self.simulated = "decision" in self.tables
        self.is_fishery = self.record["kind"] == "fishery"
        self.noun = "measure" if self.is_fishery else "rule"
        self.has_predation = bool(self.record.get("predation"))
        self.has_fleets = self.is_fishery and not self.has_predation
        self.gains = "land" if self.has_fleets else "yield"
        self.choice = Choice(self.tables, self.standard)

    def require_whole_record(self) -> None:
        """The summary can do with an earlier release's results, and a full report cannot."""
        if ("first_tac" if self.simulated else "first_year") not in self.record:
            raise InputError(
                f"The results of {self.record['name']} are of an earlier release, which did not "
                "store all that a report shows. Run the stock again."
            )

    def base(self, table: str) -> pd.DataFrame:
        return self.under(BASE_SCENARIO, table)

    def under(self, scenario: str, table: str) -> pd.DataFrame:
        rows = self.tables[table]
        return rows[rows["scenario"] == scenario] if "scenario" in rows else rows

    @property
    def scenarios(self) -> list[str]:
        """The base case first."""
        return self.choice.scenarios

    @cached_property
    def shown(self) -> list[str]:
        """The candidates that have a row in a table."""
        return list(self.choice.rows.index)

    @property
    def leaders(self) -> list[str]:
        """The candidates that a reader most needs to see."""
        return self.choice.ranked()[:MOST_DRAWN] or self.shown

    @cached_property
    def number(self) -> dict[str, int]:
        """A stock's rules have numbers, and a fishery's measures only names."""
        return {name: place for place, name in enumerate(self.choice.rows.index)}

    def numbered(self, name: str) -> str:
        """As a table or figure names a candidate, in plain text."""
        return name if self.is_fishery else f"{self.number[name]}:{GAP}{name}"

    def mention(self, name: str) -> str:
        """For a sentence, as Markdown."""
        return self.short(name) if self.is_fishery else f"**{text(name)}** ({self.short(name)})"

    def short(self, name: str) -> str:
        if self.is_fishery:
            return "the baseline" if name == BASELINE else f"“{text(name)}”"
        return f"rule{GAP}{self.number[name]}"

    def several(self, names: Collection[str]) -> str:
        """As in "rules 1–3, 5 and 6"."""
        if self.is_fishery:
            return numbers.listed(map(self.short, names), _MOST_NAMED)
        places = sorted(self.number[name] for name in names)
        parts = []
        for _, pairs in groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
            run = [str(place) for _, place in pairs]
            parts += run if len(run) < 3 else [f"{run[0]}–{run[-1]}"]
        if len(parts) > _MOST_RUNS:
            return numbers.count(len(places), "rule")
        return f"{'rules' if len(places) > 1 else 'rule'}{GAP}{numbers.listed(parts)}"

    def table(
        self, columns: Mapping[str, Iterable[str]], names: Sequence[str] = (), **options: Any
    ) -> Block:
        """A table with a row for each of these candidates, by default those shown."""
        cells = {self.noun.capitalize(): map(self.numbered, names or self.shown), **columns}
        block = markup.table(pd.DataFrame({k: list(v) for k, v in cells.items()}), **options)
        assert block is not None
        return block

    @cached_property
    def calendar(self) -> range:
        """From 1, where the first year is not known."""
        first = self.record["first_year"]
        return range(first, first + self.record["settings"]["simulation"]["years"])

    @cached_property
    def horizons(self) -> dict[str, tuple[int, int]]:
        given = Horizons.model_validate(self.record["settings"]["horizons"])
        return given.spans(len(self.calendar))

    def year(self, which: int | str) -> str:
        """A simulated year, as the calendar has it if that is known.

        Parameters
        ----------
        which : int or {"short", "medium", "long", "all"}
            Counted from 1, or a horizon for its last year.
        """
        number = self.horizons[which][1] if isinstance(which, str) else which
        return self.calendar_year(self.calendar[0] + number - 1)

    def calendar_year(self, year: float) -> str:
        return f"{year:.0f}" if self.calendar[0] > 1 else f"year{GAP}{year:.0f}"

    def span(self, horizon: str | None = None) -> str:
        """The years of a horizon, as in "2021–2025".

        Parameters
        ----------
        horizon : {"short", "medium", "long", "all"}, optional
            By default that of the risk standard.
        """
        first, last = self.horizons[horizon or self.standard.horizon]
        if first == last:
            return self.year(first)
        years = f"{self.calendar[first - 1]}–{self.calendar[last - 1]}"
        return years if self.calendar[0] > 1 else f"years{GAP}{years}"

    def risk(self, fraction: float) -> str:
        return numbers.risk(fraction, self.standard.threshold)

    def standard_in_words(self, blim: str = "Blim") -> str:
        ssb = "spawning stock biomass (SSB)"
        limited = _RISKS[self.standard.statistic].format(ssb=ssb, blim=blim)
        return f"The standard is that {limited} in {self.span()} is at most {self.threshold}."

    def latest(self, column: str) -> tuple[int, float] | None:
        """The history's last year with a value, and that value."""
        known = self.tables["history"].dropna(subset=column)
        return None if known.empty else (int(known["year"].iloc[-1]), float(known[column].iloc[-1]))

    def commentary(self, *sections: str, heading: str = "Commentary") -> str | None:
        """What notes.md has for these sections, under a heading unless it opens with its own.

        Parameters
        ----------
        *sections : str
            Of "advice", "state", "rules", "performance", "robustness", "assessment", "basis" and
            "provenance".
        heading : str, optional
            In Markdown.
        """
        written = commentary.by_section(self.record["commentary"])
        words = "\n\n".join(written[section] for section in sections if section in written)
        if not words or words.startswith("## "):
            return words or None
        return f"## {heading} {{.unnumbered .unlisted}}\n\n{words}"


def side(value: float, level: float) -> str:
    if abs(value - level) <= 1e-9 * level:
        return "at"
    return "below" if value < level else "above"


def quota_range(advice: pd.DataFrame) -> str:
    """From the lowest of the index rules' quotas to the highest."""
    low, high = advice["advice"].min(), advice["advice"].max()
    return f"{numbers.between(numbers.exact(low), numbers.exact(high))}{GAP}t"


def shades(values: pd.Series) -> list[int]:
    """From 1 for the lowest to the deepest for the highest, and none where a value is missing."""
    reach = values.max() - values.min()
    place = (values - values.min()) / reach if reach > 1e-9 else 0 * values + 0.5
    return (1 + (markup.DEEPEST_SHADE - 1) * place).round().fillna(0).astype(int).tolist()


def alternatives_table(found: Findings) -> Block | None:
    """The settings that each scenario changes."""
    heading = "What differs from the base case"
    rows = [
        (name, ", ".join(code(f"{key}: {json.dumps(value)}") for key, value in changes.items()))
        for name, changes in found.record["settings"]["scenarios"].items()
    ]
    frame = pd.DataFrame(rows, columns=["Scenario", heading])
    return markup.table(frame, align="ll", markdown=[heading])


def robustness_tables(found: Findings) -> list[Block]:
    """Verdict, risk and yield by scenario, three to a table beside the base case."""
    base, *others = found.scenarios
    tables = []
    for number, start in enumerate(range(0, len(others), _SCENARIOS_ACROSS), 1):
        cases = {
            "Base case" if scenario == base else f"“{scenario}”": found.choice.under(scenario)
            for scenario in (base, *others[start : start + _SCENARIOS_ACROSS])
        }
        tables.append(verdicts_table(found, cases).about("", str(number)))
    return tables


def verdicts_table(found: Findings, cases: Mapping[str, pd.DataFrame]) -> Block:
    """A column of verdict, risk and yield for each of these decision tables."""
    cells, shading = {}, {}
    for heading, decision in cases.items():
        rows = decision.loc[found.shown]
        cells[heading] = [
            f"{VERDICTS[row.verdict]} ({found.risk(row.risk)}), {numbers.tonnes(row.mean_catch)}"
            for row in rows.itertuples()
        ]
        shading[heading] = list(rows["verdict"].str.capitalize().map(markup.VERDICT_SHADES))
    return found.table(cells, align="l" * (len(cells) + 1), shading=shading)


class AdviceReport(Report):
    """What a stock's report and a fishery's both have."""

    @property
    def settings(self) -> Any:
        """As the run used them, by the keys of the YAML file, as in `settings.risk.horizon`."""
        return self._found.settings

    check_notes = staticmethod(commentary.check_notes)
    span = part(Findings.span)
    year = part(Findings.year)
    commentary = part(Findings.commentary)
    alternatives_table = part(alternatives_table, "decision")
    robustness_tables = part(robustness_tables, "decision")
    advice = section("advice")
    basis = section("basis")
