"""A stock's results, arranged as the parts of its report ask for them."""

from functools import cached_property
from typing import Any

import pandas as pd

from catchrule.errors import InputError
from catchrule.evaluation.results import Results
from catchrule.inputs.recruitment_settings import Member, Recruitment, Shift
from catchrule.inputs.stock_settings import StockSettings
from catchrule.present.findings import MOST_DRAWN, Findings
from catchrule.present.numbers import exact
from catchrule.rounding import GAP

MOST_SHOWN = 12  # rows that fit on the first page


def _as_used(given: dict[str, Any] | None) -> Recruitment | None:
    """Fitted parameters may lie beyond what a user may give, so they are not validated."""
    if given is None:
        return None
    shift = Shift(**given["shift"]) if given["shift"] else None
    mixture = tuple(Member.model_construct(**member) for member in given.get("mixture", ()))
    return Recruitment.model_construct(**given).model_copy(
        update={"shift": shift, "mixture": mixture}
    )


class StockFindings(Findings):
    def __init__(self, results: Results) -> None:
        if results.record.get("kind") != "stock":
            raise InputError("These are not one stock's results, which a stock's report needs.")
        super().__init__(results)
        self.require_whole_record()
        given = self.record["settings"]
        settings = StockSettings.model_validate(given | {"recruitment": None})
        self.settings = settings.model_copy(update={"recruitment": _as_used(given["recruitment"])})
        self.simulation = settings.simulation
        self.catch = self.simulation.yield_basis  # the word for what the *_catch statistics count
        self.references = self.tables["reference_points"].set_index("name")
        self.points = self.references["value"].dropna().to_dict()

    @property
    def rows(self) -> pd.DataFrame:
        """The base case's decision table, by candidate. The unfished run is first."""
        return self.choice.rows

    @cached_property
    def _statistics(self) -> dict[tuple[str, str], pd.DataFrame]:
        rows = self.base("performance").set_index("candidate")
        keys = ["horizon", "statistic"]
        return dict(list(rows[[*keys, "value", "se"]].groupby(keys, sort=False)))

    def statistic(self, name: str, horizon: str | None = None, column: str = "value") -> pd.Series:
        """By candidate, by default over the horizon of the verdict. NaN where a rule has none."""
        rows = self._statistics.get((horizon or self.standard.horizon, name))
        return pd.Series(None if rows is None else rows[column], self.rows.index, dtype=float)

    @cached_property
    def yearly_risk(self) -> pd.DataFrame:
        """Candidates by years."""
        rows = self.base("risk_by_year").pivot(index="candidate", columns="year", values="risk")
        return rows.loc[self.rows.index]

    @cached_property
    def ranked(self) -> list[str]:
        ranked = self.choice.ranked()
        tuned = self.tables["tuning"]["candidate"].dropna() if "tuning" in self.tables else []
        leaders = [*ranked[:MOST_DRAWN], self.choice.steadiest, *tuned]
        return [name for name in dict.fromkeys([*leaders, *ranked]) if name in ranked]

    @property
    def leaders(self) -> list[str]:
        return self.ranked[:MOST_DRAWN] or self.shown

    @cached_property
    def shown(self) -> list[str]:
        """The unfished run and the rules, or a shortlist of them, in the order of stock.yml."""
        chosen = {self.rows.index[0], *self.ranked[: MOST_SHOWN - 1]}
        return [name for name in self.rows.index if name in chosen]

    def ranking(self) -> pd.DataFrame:
        """The base case's decision table by candidate, with the leading rules first.

        It also has each one's `label` ("rule 2"), its `highest_risk` in any year, and whether it
        is `shown` in the tables and `drawn` in the fan charts.
        """
        names = self.rows.index
        rows = self.rows.assign(
            label=names.map(self.short),
            highest_risk=self.yearly_risk.max(axis=1),
            shown=names.isin(self.shown),
            drawn=names.isin(self.leaders),
        )
        return rows.loc[list(dict.fromkeys([*self.ranked, *names]))]

    def recovery_level(self) -> str:
        """The SSB that counts as recovered, in words."""
        level = self.record["model"]["recovery_level"]
        return "Blim" if abs(level / self.points["blim"] - 1) < 1e-12 else f"{exact(level)}{GAP}t"
