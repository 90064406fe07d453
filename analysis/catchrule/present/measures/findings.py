"""The results of measures for several stocks, one stock at a time."""

from functools import cached_property
from typing import Any

import pandas as pd

from catchrule.inputs.fishery_settings import BASELINE
from catchrule.inputs.stock_settings import BASE_SCENARIO, TABLE_KEYS
from catchrule.present import fans
from catchrule.present.findings import Findings

RECENT_YEARS = 10


class MeasureFindings(Findings):
    """Of the base case, unless a scenario is named."""

    settings: Any

    @cached_property
    def facts(self) -> pd.DataFrame:
        """Each stock's model."""
        return self.base("stocks").set_index("stock")

    @property
    def stocks(self) -> list[str]:
        return list(self.facts.index)

    @property
    def first_year(self) -> int:
        """That of the measures, and of a rule's first TAC."""
        return self.calendar[self.settings.simulation.lag]

    @property
    def favourite(self) -> str:
        """The measure that the advice is about."""
        return self.choice.favoured or BASELINE

    def rows(self, table: str, stock: str, measure: str, scenario: str) -> pd.DataFrame:
        rows = self.under(scenario, table)
        return rows[(rows["stock"] == stock) & (rows["candidate"] == measure)]

    def decision(self, stock: str) -> pd.DataFrame:
        """By measure."""
        table = self.base("decision")
        return table[table["stock"] == stock].set_index("candidate")

    def points(self, stock: str) -> dict[str, float]:
        """The reference points that the stock has."""
        values = self.tables["reference_points"].set_index("name")["value"].dropna()
        names = {name: f"{stock}.{name}" for name in ("blim", "btrigger", "fmsy")}
        return {name: values[key] for name, key in names.items() if key in values}

    def history(self, stock: str) -> pd.DataFrame:
        """By year, up to the simulation. It is empty in results that were stored without it."""
        table = self.tables.get("history", pd.DataFrame(columns=["stock", "year"]))
        own = table[(table["stock"] == stock) & (table["year"] < self.calendar[0])]
        return own.set_index("year").reindex(columns=fans.QUANTITIES).astype(float)

    def median(self, stock: str, quantity: str) -> pd.Series:
        """By year, under the favourite."""
        rows = self.rows("trajectories", stock, self.favourite, BASE_SCENARIO)
        return rows[rows["quantity"] == quantity].set_index("year")["q50"]

    def course(self, stock: str, scenario: str = BASE_SCENARIO) -> fans.Course:
        """Under the favourite. A scenario with tables of its own may be on another scale."""
        changed = self.settings.scenarios.get(scenario, ())
        own_tables = any(key.removeprefix(f"stocks.{stock}.") in TABLE_KEYS for key in changed)
        past = fans.recent(self.history(stock), self.calendar[0])
        return fans.Course(
            past[:0] if own_tables else past,
            self.rows("trajectories", stock, self.favourite, scenario),
            self.rows("examples", stock, self.favourite, scenario),
            follows=self.facts.loc[stock].get("start", "assessed") == "assessed",
        )
