"""The report on Marchal and Horwood's multi-annual TACs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from catchrule.evaluation.results import Results
from catchrule.present import markup
from catchrule.present.markup import Content
from catchrule.present.numbers import MISSING, exact, listed, percent, ratio, tonnes
from catchrule.present.studies import multi_annual_figures as figures
from catchrule.present.studies.report import Claim, StudyReport, bullets, rows, span
from catchrule.studies.multi_annual_tacs import (
    EXAMPLE_INTERVAL,
    EXAMPLE_THETA,
    INTERVALS,
    STOCK,
    THETAS,
)

_QUANTITIES = {  # its name, and its decimals
    "unfished_ssb": ("Unfished SSB (t)", 0),
    "catch_at_blim": ("Equilibrium catch at Θ = 1 (t)", 0),
    "f_at_blim": ("Equilibrium F at Θ = 1", 3),
    "msy": ("Highest equilibrium catch (t)", 0),
    "theta_at_msy": ("Θ at that catch", 2),
    "f_at_msy": ("F at that catch", 3),
    "highest_catch": ("Highest mean catch (t)", 0),
    "theta_prob1_5": ("Θ at π2 = 5%", 2),
    "theta_prob2_50": ("Θ at π1 = 50%", 2),
    "theta_prob2_5": ("Θ at π1 = 5%", 2),
    "sd_catch_ratio": (f"SD of catch over that of Φ = 1, at Θ = {EXAMPLE_THETA}", 3),
}


def _theta(value: float) -> str:
    return f"{value:.1f}" if np.isfinite(value) else f"over {THETAS[-1]}"


def _fixed(value: float, decimals: int) -> str:
    if not np.isfinite(value):
        return MISSING
    return f"{value:.{decimals}f}" if decimals else exact(round(value))


def _printed(value: float) -> str:
    return exact(value) if value >= 100 else f"{value:g}"


class MultiAnnualTacsReport(StudyReport):
    paper = "Marchal and Horwood (1995)"
    reference = (
        "Marchal and Horwood (1995), *Multi-annual TACs and minimum biological levels*, "
        "ICES Journal of Marine Science 52, 797-807"
    )

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        [self._stock], self._blim = self._names, self._record["blim"]
        self._by = {
            name: table.pivot(index="theta", columns="interval", values="value")
            for name, table in results.performance.groupby("statistic")
        }
        self._figures = results.comparison.dropna(subset="interval").set_index(
            ["quantity", "interval"]
        )

    def _ours(self, quantity: str, interval: int) -> float:
        return self._figures.loc[(quantity, interval), "ours"]

    def _finding(self) -> Content:
        one, five, ten = (_theta(self._ours("theta_prob1_5", years)) for years in (1, 5, 10))
        theta, interval = self._by["mean_catch"].stack().idxmax()
        best = {name: table.loc[theta, interval] for name, table in self._by.items()}
        return [
            f"**To keep {self._name(self._stock)} above Blim in 95% of years, a yearly TAC must "
            f"aim at an SSB of {one} times Blim, a 5-year TAC at {five} times and a 10-year TAC "
            f"at {ten} times** (@fig-risks).",
            f"The highest mean catch, {tonnes(best['mean_catch'])}, comes from a {interval}-year "
            f"TAC that aims at {tonnes(theta * self._blim)}, or {theta:g} times Blim. Under it, "
            f"SSB is below Blim in {percent(best['prob1'], 1)} of years. At {EXAMPLE_THETA} times "
            f"Blim, the standard deviation of the catch under a 10-year TAC is "
            f"{percent(self._ours('sd_catch_ratio', 10))} of that under a yearly one.",
            figures.risks(self._by),
        ]

    def _experiment(self) -> Content:
        settings = self._record["settings"][self._stock]
        other = "The paper's stock is Celtic Sea cod, so its figures need not apply to this one."
        return [
            "Every Φ years the manager estimates the numbers at age, and sets the constant catch "
            f"that is forecast to leave an SSB of Θ times Blim ({exact(self._blim)} t), which the "
            "paper calls MBAL. Method I aims to get there after the TAC's first year, and method "
            "II after its last. Results are for method II unless they say otherwise.",
            bullets(
                f"Each pair of Φ and Θ has {self._runs}, on the same random numbers.",
                f"Estimates have a CV of {settings['observation']['cv']:g} at each age, and the "
                f"management lag is {settings['simulation']['lag']} years.",
                f"Recruitment follows the {settings['recruitment']['model']} model.",
                "π1 is the share of runs that ever fall below Blim (prob2 in a stock's report), "
                "and π2 the share of years below it (prob1).",
                "The paper's table prints a mean recruitment of 3.109 million, but its equilibria "
                "follow from 3 million, which the shipped stock has."
                if self._stock == STOCK
                else other,
            ),
        ]

    def _results(self) -> Content:
        tables = self._tables
        return [
            markup.section("Equilibrium", figures.equilibrium(tables["equilibrium"])),
            markup.section("The two methods", figures.two_methods(tables["example"], self._blim)),
            markup.section(
                "Failures, stock and catch",
                figures.failures(self._by),
                figures.ssb_over_target(self._ssb_over_target()),
                figures.catches(self._by),
            ),
            markup.section("The paper's figures beside ours", self._comparison()),
        ]

    def _ssb_over_target(self) -> pd.DataFrame:
        ssb = self._by["mean_ssb"]
        return ssb.div(ssb.index * self._blim, axis=0)

    def _comparison(self) -> Content:
        def cells(row: Any) -> list[str]:
            name, decimals = _QUANTITIES[row.quantity]
            return [
                name,
                "" if pd.isna(row.interval) else str(row.interval),
                _printed(row.paper),
                span([row.independent_low, row.independent_high], _printed),
                _fixed(row.ours, decimals),
                _fixed(row.se, decimals) if pd.notna(row.interval) else "",
            ]

        table = self._tables["comparison"].dropna(subset="paper")
        ordered = pd.concat(rows(table, quantity=quantity) for quantity in _QUANTITIES)
        columns = ["Quantity", "Φ", "Paper", "Independent", "Ours", "SE"]
        return markup.table(
            pd.DataFrame(map(cells, ordered.itertuples()), columns=columns),
            caption="The paper's figures for Celtic Sea cod, those of a separately written "
            "program run with three seeds, and ours. Θ is interpolated between the simulated "
            "targets. SE is the Monte Carlo error, from drawing whole runs again.",
            label="tbl-comparison",
        )

    def _thresholds(self, quantity: str, claim: str) -> Claim:
        """The paper reads whole numbers off a graph, and has its own Monte Carlo error."""
        found = self._figures.loc[quantity].dropna(subset="paper")
        near = (found["ours"] - found["paper"]).abs() <= 0.5 + 2 * 2**0.5 * found["se"].fillna(0)
        return Claim(
            f"{claim} needs a Θ of about {listed(map(_printed, found['paper']))} for Φ of "
            f"{listed(map(str, found.index))}.",
            f"{listed(map(_theta, found['ours'])).capitalize()}. About means within a half, plus "
            "Monte Carlo error.",
            near,
        )

    def _claims(self) -> Iterator[Claim]:
        by = self._by
        yield self._thresholds("theta_prob1_5", "Being below Blim in only 5% of years")
        yield self._thresholds("theta_prob2_5", "Never falling below Blim in 95% of runs")
        methods = self._tables["methods"].pivot(index="aim", columns="statistic", values="value")
        first, last = methods.loc["first_year"], methods.loc["last_year"]
        yield Claim(
            "Method I is both less safe and less steady than method II.",
            f"At Θ = {EXAMPLE_THETA} and Φ = {EXAMPLE_INTERVAL}, π2 is "
            f"{percent(first['prob1'], 1)} against {percent(last['prob1'], 1)}, and the SD of "
            f"catch {tonnes(first['sd_catch'])} against {tonnes(last['sd_catch'])}.",
            [first[name] > last[name] for name in ("prob1", "sd_catch")],
        )
        highest = by["mean_catch"].max()
        top, theta = highest.idxmax(), by["mean_catch"][5].idxmax()
        yield Claim(
            "The mean catch is highest near Φ = 5 and Θ = 7.5, and lower at Φ of 1 and 10.",
            f"At Φ = 5 it peaks at Θ = {theta:g}, with {exact(highest[5])} t. The best Φ is "
            f"{top}, with {exact(highest[top])} t. Φ of 1 and 10 give {exact(highest[1])} t and "
            f"{exact(highest[10])} t. Near means within 1% of the best.",
            [highest[5] > 0.99 * highest[top], abs(theta - 7.5) <= 0.5, top not in (1, 10)],
        )
        steadier = self._ours("sd_catch_ratio", 10)
        yield Claim(
            "A 10-year TAC cuts the SD of catch to about a quarter.",
            f"To {ratio(steadier)} of a yearly TAC's, at Θ = {EXAMPLE_THETA}. About means ±0.05.",
            [0.2 <= steadier <= 0.3],
        )
        near = self._ssb_over_target().loc[7:9].stack()
        yield Claim(
            "For Θ of 7 to 9, mean SSB is very close to its target whatever Φ is.",
            f"It is {span(near, ratio)} times the target. Very close means within 10%.",
            (near - 1).abs() <= 0.1,
        )
        yield self._trend("beta1", "Zero TACs (β1) grow more frequent as Φ and Θ rise.", 1)
        yield self._trend(
            "beta2", "Years at the F cap (β2) grow more frequent as Φ and Θ fall.", -1
        )

    def _trend(self, failure: str, claim: str, sign: int) -> Claim:
        table = self._by[failure]
        along = (table.mean().iloc[[0, -1]], table.mean(axis=1).iloc[[0, -1]])
        by_interval, by_theta = (" to ".join(percent(v, 1) for v in ends) for ends in along)
        return Claim(
            claim,
            f"Their mean share goes from {by_interval} as Φ rises from {INTERVALS[0]} to "
            f"{INTERVALS[-1]}, and from {by_theta} as Θ rises from {THETAS[0]:g} to {THETAS[-1]}.",
            [sign * (ends.iloc[1] - ends.iloc[0]) > 0 for ends in along],
        )
