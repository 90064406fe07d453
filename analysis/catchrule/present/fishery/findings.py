"""A fishery's result tables, in the shapes that its sentences, tables and figures share."""

import math
from functools import cached_property

import pandas as pd

from catchrule.errors import InputError
from catchrule.evaluation.results import Results
from catchrule.inputs.fishery_settings import ALL_FLEETS, BASELINE, FisherySettings
from catchrule.present import numbers
from catchrule.present.measures.findings import MeasureFindings

TERMS = ("short", "long")  # the horizons that tables show


class FisheryFindings(MeasureFindings):
    """Of the base case."""

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        if not self.is_fishery or not self.simulated:
            raise InputError(
                f"The results of {self.record['name']} are not those of a simulated fishery. "
                "Make them with `catchrule run`."
            )
        self.require_whole_record()
        self.settings = FisherySettings.model_validate(self.record["settings"])
        self.fleets = list(self.base("catchability")["fleet"].unique())
        self.measures = self.shown = [BASELINE, *self.settings.measures]
        self.priced = bool(self.settings.prices)
        # Without costs the tables' profit is only revenue, and a reader must not take it for more.
        self.earnings = "Profit" if self.settings.has_costs else "Revenue"
        self._stock_values = self._lookup("performance", "stock")
        self._fleet_values = self._lookup("fleets", "fleet")

    def _lookup(self, table: str, subject: str) -> pd.Series:
        keys = [subject, "horizon", "statistic", "candidate"]
        return self.base(table).set_index(keys)["value"].sort_index()

    def of_stock(self, stock: str, horizon: str, statistic: str) -> pd.Series:
        """By measure, as are the next two."""
        return self._stock_values[stock, horizon, statistic].loc[self.measures]

    def of_fleet(self, fleet: str, horizon: str, quantity: str) -> pd.Series:
        return self._fleet_values[fleet, horizon, f"mean_{quantity}"].loc[self.measures]

    def transition(self, fleet: str, quantity: str) -> pd.DataFrame:
        """The baseline's row is empty."""
        table = self.base("transition")
        rows = table[(table["fleet"] == fleet) & (table["quantity"] == quantity)]
        return rows.set_index("candidate").reindex(self.measures)

    @cached_property
    def _money(self) -> tuple[float, str]:
        highest = self.of_fleet(ALL_FLEETS, "all", "revenue").max()
        if highest >= 1e7:
            return 1e6, "million"
        return (1e3, "thousand") if highest >= 1e4 else (1, "")

    @property
    def money_unit(self) -> str:
        return f"{self._money[1]} {self.settings.currency}".strip() or "money"

    def money(self, value: float) -> str:
        """In `money_unit`."""
        scaled = round(value / self._money[0], 1) + 0.0
        return f"{scaled:.1f}".replace("-", "−") if abs(scaled) < 100 else numbers.amount(scaled)


def relative(change: float, base: float) -> float:
    """NaN where a share of the base would mean nothing."""
    return change / base if base > 0 else math.nan
