"""The results of stocks that eat each other, in the shapes that the report's parts share."""

from functools import cached_property

import pandas as pd

from catchrule.errors import InputError
from catchrule.evaluation.results import Results
from catchrule.inputs.community_settings import CommunitySettings
from catchrule.present.measures.findings import RECENT_YEARS, MeasureFindings


class CommunityFindings(MeasureFindings):
    def __init__(self, results: Results) -> None:
        super().__init__(results)
        if not self.has_predation or not self.simulated:
            raise InputError(
                f"The results of {self.record['name']} are not those of a simulation with "
                "predation. Make them with `catchrule run`."
            )
        self.settings = CommunitySettings.model_validate(self.record["settings"])

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The decision table, beside the same with M held fixed in columns that end in _fixed."""
        keys = ["stock", "scenario", "candidate"]
        fixed = self.tables["decision_fixed_m"]
        return self.tables["decision"].merge(fixed, on=keys, suffixes=("", "_fixed"))

    @cached_property
    def diet_years(self) -> list[int]:
        return sorted(self.tables["eaten"]["year"].unique())[-RECENT_YEARS:]

    @cached_property
    def eaten(self) -> pd.DataFrame:
        """Mean tonnes a year in the `diet_years`, as predators by prey."""
        table = self.tables["eaten"]
        recent = table[table["year"].isin(self.diet_years)]
        tonnes = recent.groupby(["predator", "prey"], sort=False)["tonnes"].sum()
        return tonnes.unstack(fill_value=0.0) / len(self.diet_years)

    @cached_property
    def prey(self) -> list[str]:
        """The stocks of which anything is eaten."""
        return [stock for stock in self.stocks if stock in self.eaten and self.eaten[stock].any()]

    def band(self, table: str, stock: str, quantity: str, scenario: str) -> pd.DataFrame:
        """Quantiles by year under the favourite."""
        rows = self.rows(table, stock, self.favourite, scenario)
        return rows[rows["quantity"] == quantity]
