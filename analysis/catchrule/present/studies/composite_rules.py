"""The report on Pelletier and Laurec's composite rules."""

import math
from collections.abc import Iterator

import pandas as pd

from catchrule.evaluation.results import Results
from catchrule.performance.risk import Z95
from catchrule.present import markup, style
from catchrule.present.markup import Content
from catchrule.present.numbers import change, listed, percent, ratio
from catchrule.present.studies.report import Claim, StudyReport, bullets, rows, span
from catchrule.rules.quantities import F_POINTS
from catchrule.studies.composite_rules import TARGETS

_ERRORS = {"none": "No error", "low": "Low error", "high": "High error"}
_HORIZONS = {"short": "Short term", "long": "Long term"}
_CRITERIA = {
    "mean_catch": "Yield",
    "yield_instability": "Change in yield",
    "effort_instability": "Change in effort",
}
_SHOWN_WEIGHTS = (0.0, 0.6, 1.0)
_WEIGHT = "{:g}".format


class CompositeRulesReport(StudyReport):
    paper = "Pelletier and Laurec (1991)"
    reference = (
        "Pelletier and Laurec (1991), *Toward more efficient adaptive TAC policies with "
        "error-prone data*, NAFO Scientific Council Studies 16, 153-163"
    )

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        [self._stock], self._points = self._names, self._record["reference_points"]

    def _by_weight(self, statistic: str, horizon: str, target: str = "fmax") -> pd.DataFrame:
        """λ by error level. Yields are shares of the equilibrium yield at Fmax."""
        found = rows(self._tables["performance"], statistic=statistic, horizon=horizon)
        table = rows(found, target=target).pivot(index="weight", columns="errors", values="value")
        in_tonnes = statistic in ("mean_catch", "yield_instability")
        return table[list(_ERRORS)] / (self._points["msy"] if in_tonnes else 1)

    def _steadiest(self, horizon: str, target: str = "fmax") -> pd.DataFrame:
        return rows(self._tables["steadiest"], horizon=horizon, target=target).set_index("errors")

    def _finding(self) -> Content:
        long, short = (self._steadiest(horizon)["weight"] for horizon in ("long", "short"))
        best, steps = long["high"], self._by_weight("yield_instability", "long")["high"]
        later, sooner = (self._by_weight("mean_catch", h)["high"] for h in ("long", "short"))
        return [
            f"**In the long term, yield is steadiest when the TAC gives the status quo a weight λ "
            f"of {span(long, _WEIGHT)} and Fmax the rest.** With F0.1 the weight is "
            f"{span(self._steadiest('long', 'f01')['weight'], _WEIGHT)}. In the short term it is "
            f"{span(short, _WEIGHT)} with Fmax. A range covers the three levels of error.",
            f"Under high error, λ = {best:g} differs from Fmax alone by "
            f"{change(steps[best] / steps[0] - 1)} in the long-term yearly change in yield, by "
            f"{change(later[best] / later[0] - 1)} in long-term yield and by "
            f"{change(sooner[best] / sooner[0] - 1)} in short-term yield.",
            self._steadiest_table(),
        ]

    def _steadiest_table(self) -> Content:
        def cell(row: pd.Series) -> str:
            return f"{row['weight']:g} ({span([row['low'], row['high']], _WEIGHT)})"

        columns = {
            f"{F_POINTS[target]}, {name.lower()}": self._steadiest(h, target).apply(cell, axis=1)
            for target in TARGETS
            for h, name in _HORIZONS.items()
        }
        return markup.table(
            pd.DataFrame(columns).rename(_ERRORS).rename_axis("Data").reset_index(),
            caption="The λ with the steadiest yield. In brackets are those that Monte Carlo error "
            "cannot tell from it.",
            label="tbl-steadiest",
        )

    def _experiment(self) -> Content:
        points, record = self._points, self._record
        settings = record["settings"]["high"]
        scale, fleets = settings["natural_mortality_scale"], settings["assessment"]["sampling"]
        years, steps = (
            listed("{} to {}".format(*ends) for ends in record[key].values())
            for key in ("yield_years", "step_years")
        )
        failed = rows(self._tables["performance"], statistic="assessment_failed")["value"].max()
        capped = self._by_weight("f_capped", "long").max(axis=None)
        return [
            "Each year a Laurec-Shepherd VPA is fitted to sampled catches and effort. The TAC is λ "
            "times the catch at the last three years' mean F, plus 1 − λ times the catch at Fmax "
            f"or F0.1. Each rule has {self._runs} at each level of error.",
            bullets(
                "The paper does not print its stock. Ours is an artificial one, made from "
                f"{self._name(self._stock)}"
                + (f" with natural mortality multiplied by {scale:g}" if scale != 1 else "")
                + f". It starts at F {ratio(points['starting_f'])}, which is "
                f"{points['starting_f'] / points['fmax']:.1f} times Fmax. Log recruitment has a "
                f"standard deviation of {ratio(settings['recruitment']['sigma'] or 0)}.",
                *(f"{name}: {self._sampling(level)}." for level, name in _ERRORS.items()),
                f"The fleets' CVs of effort, {listed(map(percent, fleets['fleets'].values()))} "
                "when there is error, are our choice.",
                "Our manager knows the true Fmax and F0.1, and averages three years of weights. "
                "The paper's estimates both points again each year, from the last year's weights.",
                f"Short- and long-term yield are means of years {years}. The changes are root mean "
                f"squares of the steps into years {steps} (the paper's equations 7 to 10).",
                f"Under the worst rule, {percent(failed, 1)} of fits failed. F was at "
                f"its cap in up to {percent(capped)} of long-term years.",
            ),
        ]

    def _sampling(self, level: str) -> str:
        errors = self._record["settings"][level]["assessment"]["sampling"]
        cv = errors["recruitment_cv"]
        known = "known" if cv == 0 else f"seen with a CV of {percent(cv or 0)}"
        return (
            f"catches have a CV of {percent(errors['catch_cv'])} and weights of "
            f"{percent(errors['weight_cv'])}, and the year's recruits are "
            + ("taken to be average" if cv is None else known)
        )

    def _results(self) -> Content:
        return [
            markup.section("The transition", self._transition()),
            markup.section(
                "Yield and stability",
                self._criteria("fmax", "Figure 3"),
                self._criteria("f01", "Figure 7"),
            ),
        ]

    def _transition(self) -> Content:
        drawing, panels = style.canvas(4.0, 2, 3, gap=(0.2, 0.2), sharex=True, sharey="row")
        scales = {"fbar": self._points["fmax"], "catch": self._points["msy"]}
        for column, weight in enumerate(_SHOWN_WEIGHTS):
            run = rows(self._tables["trajectories"], errors="high", target="fmax", weight=weight)
            for axes, (name, scale) in zip(panels[column::3], scales.items(), strict=True):
                low, middle, high = (run[f"{name}_q{p}"] / scale for p in ("05", "50", "95"))
                axes.fill_between(run["year"], low, high, alpha=0.2, lw=0)
                axes.plot(run["year"], middle)
                axes.axhline(1, color=style.INK, lw=0.8, linestyle=style.DASHES[2])
                style.year_axis(axes.xaxis)
            panels[column].set_title(f"λ = {weight:g}")
            panels[column + 3].set_xlabel("Year")
        panels[0].set(ylabel="F over Fmax", ylim=(0, None))
        panels[3].set(ylabel="Relative yield", ylim=(0, None))
        return markup.figure(
            drawing,
            caption="True F and yield under high error, as the median and 90% of runs (the paper's "
            "Figure 4). Yield is relative to that of equilibrium at Fmax.",
            alt="F and yield by year, in a column for each of three weights.",
            label="fig-transition",
        )

    def _criteria(self, target: str, original: str) -> Content:
        drawing, panels = style.canvas(3.55, 2, 3, left=0.8, bottom=0.72, gap=(0.55, 0.35))
        cells = ((horizon, statistic) for horizon in _HORIZONS for statistic in _CRITERIA)
        for axes, (horizon, statistic) in zip(panels, cells, strict=True):
            table = self._by_weight(statistic, horizon, target)
            lines = [
                axes.plot(table[level], label=name, **style.line(number))[0]
                for number, (level, name) in enumerate(_ERRORS.items())
            ]
            axes.set(ylim=(0, 1.08 * table.max(axis=None)), xticks=[0, 0.5, 1])
            axes.set(**{"title": _CRITERIA[statistic]} if horizon == "short" else {"xlabel": "λ"})
            style.percent_axis(axes.yaxis)
        for axes, name in zip(panels[::3], _HORIZONS.values(), strict=True):
            axes.set_ylabel(name)
        style.legend(drawing, lines)
        return markup.figure(
            drawing,
            caption=f"From {F_POINTS[target]} (λ = 0) to the status quo (λ = 1), after the paper's "
            f"{original}. Yield and its yearly change are shares of the equilibrium yield at Fmax.",
            alt="Yield, its change and the change in effort against λ, by horizon and error level.",
            label=f"fig-{target}",
        )

    def _best_weight(self, claim: str, horizon: str, target: str, low: float, high: float) -> Claim:
        found = self._steadiest(horizon, target)
        return Claim(
            claim,
            f"At {listed(map(_WEIGHT, found['weight']))} with no, low and high error. Within "
            f"Monte Carlo error, from {found['low'].min():g} to {found['high'].max():g}.",
            (found["low"] <= high) & (found["high"] >= low),
        )

    def _claims(self) -> Iterator[Claim]:
        claim = "With {}, {}-term yield is steadiest at λ = {}."
        yield self._best_weight(
            claim.format("Fmax", "long", "0.5 to 0.6"), "long", "fmax", 0.5, 0.6
        )
        yield self._best_weight(
            claim.format("Fmax", "short", "0.5 to 0.65"), "short", "fmax", 0.5, 0.65
        )
        yield self._best_weight(claim.format("F0.1", "long", "0.7"), "long", "f01", 0.7, 0.7)
        later, sooner = (self._by_weight("mean_catch", horizon) for horizon in ("long", "short"))
        yield Claim(
            "Fmax yields most in the long term, and the status quo in the short term.",
            f"Yield is highest at λ = {span(later.idxmax(), _WEIGHT)} in the long term, and at "
            f"{span(sooner.idxmax(), _WEIGHT)} in the short term.",
            [*(later.idxmax() == 0), *(sooner.idxmax() == 1)],
        )
        loss = 1 - later.loc[0.6] / later.loc[0]
        shift = (later["high"] / later["none"] - 1).abs().max()
        yield Claim(
            "Little long-term yield is lost up to λ = 0.6, or to errors in the data.",
            f"λ = 0.6 loses {span(loss)}, and high error changes yield by at most "
            f"{percent(shift)}. Little means under 10%.",
            [*(loss < 0.1), shift < 0.1],
        )
        effort = self._by_weight("effort_instability", "long")
        high = effort["high"]
        ends = rows(self._tables["performance"], statistic="effort_instability", horizon="long")
        margin = Z95 * math.hypot(*rows(ends, errors="high", target="fmax")["se"].iloc[[0, -1]])
        close = " The first two are within Monte Carlo error." * int(
            abs(high[1] - high[0]) <= margin
        )
        yield Claim(
            "The status quo gives the steadiest effort with exact data. With errors, Fmax is "
            "steadier, and a composite steadier still.",
            f"With exact data effort is steadiest at λ = {effort['none'].idxmin():g}. Under high "
            f"error it changes by {percent(high[1], 1)} a year at the status quo, "
            f"{percent(high[0], 1)} at Fmax and {percent(high.min(), 1)} at λ = {high.idxmin():g}."
            + close,
            [effort["none"].idxmin() == 1, high[1] - high[0] > margin, 0 < high.idxmin() < 1],
        )
        steps = {target: self._by_weight("yield_instability", "long", target) for target in TARGETS}
        steadier = (steps["f01"] < steps["fmax"]).drop([0, 1]).stack()
        yield Claim(
            "At the same λ, a composite with F0.1 has a steadier yield than one with Fmax.",
            f"In the long term it does in {steadier.sum()} of {len(steadier)} cases.",
            steadier,
        )
