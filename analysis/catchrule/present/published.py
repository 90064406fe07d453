"""A site's published folders, read into the rows and tables of its summary."""

import html
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from catchrule.conditioning.reference_points import PROXY
from catchrule.evaluation.record import new_record
from catchrule.evaluation.results import Results, read_record
from catchrule.performance.choice import CHOICE_TABLES
from catchrule.performance.risk import NOT_PRECAUTIONARY
from catchrule.performance.skill import scores
from catchrule.present.findings import Findings, quota_range, side
from catchrule.present.numbers import capital

_TABLES_USED = (*CHOICE_TABLES, "hindcast", "history", "index_advice", "reference_points")
_MOST_NAMED = 8  # rules that fail
_FAMILIES = {
    "ices": "ICES rule",
    "constant_f": "Constant F",
    "stepped_f": "Stepped F",
    "multi_annual_tac": "Multi-annual TAC",
    "stabilised_ssb": "Stabilised SSB",
    "two_over_three": "2-over-3 rule",
    **{key: f"{key} rule" for key in ("rb", "rfb", "chr")},
}


class Published(Findings):
    """What the summary says of one stock or fishery."""

    def __init__(self, folder: Path) -> None:
        super().__init__(Results.read(folder, only=_TABLES_USED))
        self.folder = folder
        self.name = self.record["name"]
        self.best = self.choice.best if self.simulated else None
        self.least_bad = self.choice.least_bad if self.simulated else None
        self.made_up = bool(self.record["settings"].get("made_up"))
        favoured = self.best or self.least_bad
        self.figures = self.choice.rows.loc[favoured].to_dict() if favoured else {}
        blim = self._against("ssb", "blim")
        self.below_blim = blim is not None and blim[1] == "below"

    def _against(self, column: str, point: str) -> tuple[int, str, str] | None:
        """The last year with this quantity, its side of the point, and the point's name."""
        if self.is_fishery or not (last := self.latest(column)):
            return None
        points = self.tables["reference_points"].dropna(subset="value").set_index("name")
        if point not in points.index:
            return None
        proxy = " proxy" if column == "ssb" and points["kind"][point] == PROXY else ""
        return last[0], side(last[1], points["value"][point]), point.capitalize() + proxy

    def status(self, signs: Mapping[str, str] = {}) -> str:
        if self.has_predation:
            return f"{len(self.record['settings']['stocks'])} stocks with their predators"
        if self.is_fishery:
            kind = "Made-up mixed" if self.made_up else "Mixed"
            return f"{kind} fishery of {len(self.record['settings']['stocks'])} stocks"
        if self.tables["history"].empty:
            return "No history given"
        trigger = None if self.below_blim else self._against("ssb", "btrigger")
        standings = {
            "SSB": trigger or self._against("ssb", "blim"),
            "F": self._against("fbar", "fmsy"),
        }
        years = {}
        for quantity, standing in standings.items():
            if standing:
                year, where, point = standing
                years[quantity + signs.get(where, f" {where} ") + point] = year
        if len(set(years.values())) == 1:
            return f"{', '.join(years)} ({year})"
        return ", ".join(f"{words} ({year})" for words, year in years.items()) or "Unknown"

    def outcome(self) -> str:
        """Why there is no recommended rule, or nothing if there is one."""
        if self.best is not None:
            return ""
        if not self.simulated:
            advice = self.tables.get("index_advice")
            if advice is None or advice.empty:
                return "No rule tested"
            quotas = f"{quota_range(advice)} for {advice['year'][0]}"
            return f"Risk not evaluated; index rules give {quotas}"
        rows = self.choice.rows
        unfished = rows[rows["unfished"]]
        if (unfished["verdict"] == NOT_PRECAUTIONARY).any():
            return "None: it fails even unfished"
        if (unfished["worst_verdict"] == NOT_PRECAUTIONARY).any():
            return "None: one scenario fails even unfished"
        unsure = sum(self.choice.fishing["worst_verdict"] != NOT_PRECAUTIONARY)
        return f"None clearly; {unsure} borderline" if unsure else "None"

    def failing(self) -> str:
        """The rules that fail in any scenario, in plain text."""
        rules = self.choice.rules
        names = rules.index[rules["worst_verdict"] == NOT_PRECAUTIONARY]
        if len(names) == len(rules) > 1:
            return f"All {len(rules)}"
        if len(names) <= _MOST_NAMED:
            return "; ".join(names)
        return capital(html.unescape(self.several(names)))

    def first_tac(self) -> dict[str, float]:
        """Of the recommended or least bad rule. A fishery has one for each stock, and none here."""
        if self.is_fishery or "first_tac" not in self.figures:
            return dict.fromkeys(["first_tac", "first_tac_year", "first_tac_change"], math.nan)
        [first] = self.record["first_tac"].values()
        tac = self.figures["first_tac"]
        gain = tac / first["last"] - 1 if first["last"] else math.nan
        return {"first_tac": tac, "first_tac_year": first["year"], "first_tac_change": gain}

    def row(self) -> dict[str, Any]:
        """For summary.csv."""
        run = self.record["settings"]["simulation"]
        return {
            "stock": self.folder.name,
            "name": self.name,
            "kind": self.record["kind"],
            "status": self.status(),
            "best_rule": self.best,
            "note": self.outcome(),
            **{
                column: self.figures[column] if self.best else math.nan
                for column in ("risk", "mean_catch", "catch_variation")
            },
            "threshold": self.standard.threshold,
            "yield_basis": "landings" if self.has_fleets else run.get("yield_basis", "catch"),
            "robust": self.figures["robust"] if self.figures and len(self.scenarios) > 1 else None,
            "warnings": len(self.record["warnings"]),
            "simulated": self.simulated,
            "below_blim": self.below_blim,
            "plugins": len(self.record["plugins"]),
            "least_bad": self.least_bad,
            **self.first_tac(),
            **{name: self.figures.get(name, math.nan) for name in ("worst_risk", "overall_catch")},
            "failing": self.failing() if self.simulated else "",
            "made_up": self.made_up,
        }


class Site:
    """The findings of every stock, with the summary's own tables and record."""

    def __init__(self, folders: Sequence[Path], failures: Mapping[str, str]) -> None:
        self.stocks = [
            Published(f) for f in folders if read_record(f)["kind"] in ("stock", "fishery")
        ]
        names = Counter(stock.name for stock in self.stocks)
        for stock in self.stocks:
            if names[stock.name] > 1:
                stock.name += f" ({stock.folder.name})"
        self.rows = [stock.row() for stock in self.stocks]
        failed = [{"stock": key, "note": f"Failed: {why}"} for key, why in failures.items()]
        families, rules = self.best_of("rule"), self.best_of("candidate")
        self.families = families.assign(group=families["group"].map(_family_name))
        self.shared_rules = rules[rules.duplicated("group", keep=False)]
        tables = {"summary": pd.DataFrame(self.rows + failed), "families": families}
        if past := [s.tables["hindcast"] for s in self.stocks if "hindcast" in s.tables]:
            # A folder may have been renamed, or copied under another name.
            each = [table.assign(stock=place) for place, table in enumerate(past)]
            tables["hindcast_scores"] = scores(pd.concat(each))
        self.tables = {name: table for name, table in tables.items() if not table.empty}
        self.record = new_record("summary", "summary", "Summary of stocks")
        overrides = [stock.record["overrides"] for stock in self.stocks] or [{}]
        if all(each == overrides[0] for each in overrides):
            self.record["overrides"] = overrides[0]
        self.record["stocks"] = [stock.folder.name for stock in self.stocks]
        self.record["failures"] = dict(failures)

    def best_of(self, key: str) -> pd.DataFrame:
        """A row for each stock and each family, or each rule. Fisheries are not compared."""
        rows = []
        for stock in self.stocks:
            if stock.is_fishery or not stock.simulated:
                continue
            passing = stock.choice.robust.reset_index()
            leaders = {row[key]: row for row in passing.drop_duplicates(key).to_dict("records")}
            for group in stock.choice.rules.reset_index()[key].unique():
                row = {"stock": stock.folder.name, "group": group}
                if best := leaders.get(group):
                    row["best_rule"] = best["candidate"]
                    row["share_of_best"] = best["overall_catch"] / passing["overall_catch"].max()
                    row["catch_variation"] = best["catch_variation"]
                rows.append(row)
        columns = ["stock", "group", "best_rule", "share_of_best", "catch_variation"]
        return pd.DataFrame(rows, columns=columns)


def _family_name(key: str) -> str:
    return _FAMILIES.get(key, key.replace("_", " ").capitalize())
