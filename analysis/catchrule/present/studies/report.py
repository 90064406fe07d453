"""What every study's report is made of."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from catchrule.evaluation.results import Results
from catchrule.present import markup, numbers
from catchrule.present.markup import Content, code, text
from catchrule.present.provenance import provenance

HOLDS, IN_PART, FAILS, UNTESTED = "Holds", "Partly", "Fails", "Untested"
_SHADES = {HOLDS: 2, IN_PART: -1, FAILS: -3, UNTESTED: 0}
_MOST_NAMED = 8


class Claim(NamedTuple):
    """The words are Markdown. `checks` has an entry for each part of the claim that was tested."""

    paper: str
    found: str
    checks: Iterable[Any]

    @property
    def verdict(self) -> str:
        passed = [bool(check) for check in self.checks]
        if not passed:
            return UNTESTED
        return HOLDS if all(passed) else IN_PART if any(passed) else FAILS


def rows(table: pd.DataFrame, **values: Any) -> pd.DataFrame:
    """Those with these values in these columns."""
    return table[(table[list(values)] == pd.Series(values)).all(axis=1)]


def span(values: Iterable[float], form: Any = numbers.percent) -> str:
    """As in "3% to 12%", or one value if the ends read alike."""
    series = pd.Series(list(values), dtype=float)
    return " to ".join(dict.fromkeys([form(series.min()), form(series.max())]))


def bullets(*items: str) -> str:
    return "\n".join(f"- {item}" for item in items if item)


class StudyReport(ABC):
    """Each public method shows one part, so a notebook may add its own between them."""

    paper: ClassVar[str]
    reference: ClassVar[str]

    def __init__(self, results: Results) -> None:
        self._tables, self._record = results.tables, results.record
        self._names = {key: stock["name"] for key, stock in self._record["stocks"].items()}
        self._runs = "{} of {}".format(
            numbers.count(self._record["replicates"], "run"),
            numbers.count(self._record["years"], "year"),
        )

    def title(self) -> None:
        subtitle = f"After {self.paper}. Not ICES advice."
        date = numbers.day(self._record["date"])
        markup.show(markup.front_matter(self._record["name"], subtitle=subtitle, date=date))

    def finding(self) -> None:
        changed = numbers.listed(map(code, self._record["overrides"]))
        note = f"This run departs from the study's own settings in {changed}." if changed else ""
        content = [self._finding(), note, markup.downloads()]
        markup.show(markup.section("Finding", content, label="sec-finding"))

    def experiment(self) -> None:
        source = f"The design is that of {self.reference}."
        markup.show(markup.section("The experiment", source, self._experiment(), self._cautions()))

    def results(self) -> None:
        markup.show(self._results())

    def claims(self) -> None:
        found = [(claim.paper, claim.found, claim.verdict) for claim in self._claims()]
        frame = pd.DataFrame(found, columns=["The paper", "We find", "Verdict"])
        table = markup.table(
            frame,
            caption=f"The claims of {self.paper}, in our words, beside our results. Partly means "
            "that some parts of a claim hold, or that it holds in some cases.",
            label="tbl-claims",
            align="lll",
            shading={"Verdict": [_SHADES[verdict] for verdict in frame["Verdict"]]},
            markdown=["The paper", "We find"],
        )
        markup.show(markup.section("The paper's claims", table, label="sec-claims"))

    def provenance(self) -> None:
        stocks, record = self._record["stocks"], self._record
        sources = list(dict.fromkeys(filter(None, (s["source"] for s in stocks.values()))))
        if len(stocks) > _MOST_NAMED:
            sources = ["As run.json gives for each stock"]
        if len(stocks) > 1:
            record = record | {"inputs": {}}  # too many to print
        markup.show(provenance(record, source="; ".join(sources), stocks=record["named_stocks"]))

    def _name(self, key: str) -> str:
        return text(self._names[key])

    def _listed(self, keys: Iterable[str]) -> str:
        return numbers.listed(map(self._name, keys), _MOST_NAMED) or "none"

    def _cautions(self) -> Content:
        """Warnings that differ only in their numbers are given once."""
        alike: dict[str, dict[str, str]] = {}
        for key, stock in self._record["stocks"].items():
            for warning in stock["warnings"]:
                alike.setdefault(re.sub(r"\d[\d.\s]*", "", warning), {}).setdefault(key, warning)
        commonest, lines = sorted(alike.values(), key=len, reverse=True), []
        for by_stock in commonest[:_MOST_NAMED]:
            first, *others = by_stock
            likewise = f" Likewise {self._listed(others)}." if others else ""
            lines.append(f"{self._name(first)}: {text(by_stock[first])}{likewise}")
        if more := commonest[_MOST_NAMED:]:
            lines.append(f"There are {len(more)} more in run.json.")
        return ["Cautions about the stocks:", bullets(*lines)] if lines else None

    @abstractmethod
    def _finding(self) -> Content: ...

    @abstractmethod
    def _experiment(self) -> Content: ...

    @abstractmethod
    def _results(self) -> Content: ...

    @abstractmethod
    def _claims(self) -> Iterable[Claim]: ...
