"""The report on Kell et al.'s evaluation of the implicit ICES procedure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catchrule.evaluation.results import Results
from catchrule.performance.risk import Z95
from catchrule.present import markup
from catchrule.present.markup import Content
from catchrule.present.numbers import amount, exact, listed, percent, ratio, risk
from catchrule.present.studies import implicit_figures as figures
from catchrule.present.studies.implicit_figures import TREATMENTS
from catchrule.present.studies.report import Claim, StudyReport, bullets, rows, span
from catchrule.studies.implicit_procedure import VARIANTS

_SAFE = 0.05
_CLOUD_STOCKS = ("north-sea-cod", "northern-hake")
_PANELS = 6
# Where the paper's median paths end, relative to the equilibrium SSB at Fpa.
_ENDS_ABOVE = dict.fromkeys(("northern-hake", "western-baltic-cod"), True) | dict.fromkeys(
    ("north-sea-cod", "north-sea-haddock", "north-sea-saithe", "north-sea-whiting"), False
)


def _shades(risks: pd.Series) -> list[int]:
    return [-int(np.searchsorted([_SAFE, 0.2, 0.5], value)) for value in risks]


class ImplicitProcedureReport(StudyReport):
    paper = "Kell et al. (2005)"
    reference = (
        "Kell et al. (2005), *An evaluation of the implicit management procedure used "
        "for some ICES roundfish stocks*, ICES Journal of Marine Science 62, 750-759"
    )

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        self._targets = rows(results.targets, recruitment="plain").set_index(["stock", "fpa_of"])
        self._flagged = self._targets[self._targets["contradictions"] != ""]
        self._risk = self._by_case("prob1")

    def _by_case(self, statistic: str, recruitment: str = "plain") -> pd.DataFrame:
        """In the long term: each stock and Fpa, by treatment."""
        found = rows(self._tables["performance"], horizon="long", recruitment=recruitment)
        table = rows(found, statistic=statistic).set_index(["stock", "fpa_of", "treatment"])
        return table["value"].unstack().reindex(self._targets.index)

    def _cases(self, chosen: pd.Series) -> str:
        whose = {"today": "today's", "paper": "the paper's"}
        cases = (f"{self._name(stock)} at {whose[of]} Fpa" for stock, of in chosen[chosen].index)
        return listed(cases, 6) or "none"

    def _newly_unsafe(self, treatment: str) -> pd.Series:
        return (self._risk["projection"] <= _SAFE) & (self._risk[treatment] > _SAFE)

    def _labelled(self, columns: dict[str, pd.Series]) -> pd.DataFrame:
        cases = self._targets.reset_index().set_index(self._targets.index)
        fpa = cases["fpa"].map("{:g}".format) + " (" + cases["fpa_of"] + ")"
        return pd.DataFrame({"Stock": cases["stock"].map(self._names), "Fpa": fpa} | columns)

    def _finding(self) -> Content:
        safe, turned = self._risk <= _SAFE, self._newly_unsafe("xsa")
        counts, which = safe.sum(), f" That is so for {self._cases(turned)}." * bool(turned.any())
        return [
            f"**Fishing at Fpa looks safe in {counts['projection']} of {len(safe)} cases in a "
            f"plain projection, in {counts['perfect']} with the lags of a perfect assessment, and "
            f"in {counts['xsa']} with XSA in the loop.** A case is a stock and an Fpa. Safe means "
            f"below Blim in at most {percent(_SAFE)} of long-term years; "
            f"{self._borderline()} of these {3 * len(safe)} results lie within Monte Carlo error "
            "of that limit.",
            f"XSA makes {turned.sum()} of the projection's safe cases unsafe.{which} Adding "
            f"shrinkage to the XSA leaves {counts['xsa_shrunk']} safe. Reference points "
            f"contradict each other in {len(self._flagged)} of the cases (@tbl-points).",
            self._treatments_table(),
        ]

    def _borderline(self) -> int:
        found = rows(self._tables["performance"], horizon="long", recruitment="plain")
        found = rows(found[found["treatment"].isin(list(TREATMENTS))], statistic="prob1")
        return ((found["value"] - _SAFE).abs() < Z95 * found["se"]).sum()

    def _treatments_table(self) -> Content:
        names = TREATMENTS | {"xsa_shrunk": "XSA, shrunk"}
        f = self._by_case("mean_f").map(ratio)
        cells = {names[t]: self._risk[t].map(risk) + " (" + f[t] + ")" for t in names}
        se = rows(self._tables["performance"], horizon="long", statistic="prob1")["se"].max()
        return markup.table(
            self._labelled(cells),
            caption="The share of years {} to {} with SSB below Blim".format(
                *self._record["long_term"]
            )
            + ", and in brackets the mean true F, under the plain Ricker curve. The Monte Carlo "
            f"error of a share is at most {100 * se:.1f} percentage points.",
            label="tbl-treatments",
            align="ll" + "r" * len(names),
            shading={name: _shades(self._risk[t]) for t, name in names.items()},
        )

    def _experiment(self) -> Content:
        xsa = next(s for key, s in self._record["settings"].items() if key.endswith(", xsa"))
        failed = rows(self._tables["performance"], horizon="all", statistic="assessment_failed")
        cv, cap = xsa["assessment"]["sampling"]["index_cv"], xsa["simulation"]["max_fbar"]
        return [
            f"Each stock is fished at a constant Fpa for {self._runs}"
            + (f", with Fbar capped at {cap:g}." if cap else "."),
            bullets(
                "**Projection:** Fpa is applied exactly, from the first year.",
                "**Perfect assessment:** this year's numbers at age and the recruitment curve are "
                "known. A forecast at last year's F sets next year's TAC. The first TAC cuts F by "
                "no more than half.",
                "**XSA:** the same forecast, from an XSA of the catches and one survey"
                + (f" with a CV of {percent(cv)}" if cv is not None else "")
                + ". It assumes geometric mean recruitment. In any one case at most "
                f"{percent(failed['value'].max(), 1)} of fits failed; the last estimate was then "
                "projected on.",
                "**XSA, shrunk:** the paper does not print its XSA settings, so this treatment "
                "adds the shrinkage of F toward recent years and younger ages.",
            ),
            "The paper's assessments of 2001 are not at hand. These stocks are later ones, whose "
            "ages for Fbar, natural mortality and Blim may all differ, so the paper's Fpa need not "
            "mean what it did then. Only the pattern can be compared.",
        ]

    def _results(self) -> Content:
        stocks = list(self._names)
        pages = [stocks[first : first + _PANELS] for first in range(0, len(stocks), _PANELS)]
        shown = [stock for stock in _CLOUD_STOCKS if stock in stocks] or stocks[:2]
        return [
            markup.section("Other recruitment", self._variants_table()),
            markup.section(
                "Equilibria and reference points",
                self._points_table(),
                [
                    figures.curves(self._tables, {key: self._names[key] for key in page}, number)
                    for number, page in enumerate(pages, 1)
                ],
            ),
            markup.section(
                "Single runs", [figures.clouds(self._tables, s, self._names[s]) for s in shown]
            ),
        ]

    def _points_table(self) -> Content:
        targets = self._targets
        columns = {"SSB (t)": targets["ssb"].map(amount)}
        columns |= {"Blim (t)": targets["blim"].map(exact), "Bpa (t)": targets["bpa"].map(exact)}
        return markup.table(
            self._labelled(columns | {"Contradictions": targets["contradictions"]}),
            caption="The equilibrium SSB at each Fpa under the plain Ricker curve, beside the "
            "stock's own biomass reference points.",
            label="tbl-points",
            align="llrrrl",
            shading={"Contradictions": [-2 * bool(c) for c in targets["contradictions"]]},
        )

    def _variants_table(self) -> Content:
        risks = {name.capitalize(): self._by_case("prob1", name) for name in VARIANTS}
        cells = {
            name: table[list(TREATMENTS)].map(risk).agg(" / ".join, axis=1)
            for name, table in risks.items()
        }
        return markup.table(
            self._labelled(cells),
            caption="The share of long-term years below Blim under each Ricker variant, as "
            "projection / perfect assessment / XSA. The pessimistic slope at the origin is its "
            "25th percentile.",
            label="tbl-variants",
            align="llrrr",
        )

    def _claims(self) -> Iterator[Claim]:
        cases, risks = len(self._risk), self._risk
        worse, turned = risks["xsa"] > risks["projection"], self._newly_unsafe("xsa")
        yield Claim(
            "A plain projection understates the risk of the full procedure.",
            f"XSA raises the risk in {worse.sum()} of {cases} cases, and lowers it in "
            f"{(risks['xsa'] < risks['projection']).sum()}. In {turned.sum()} it turns safe into "
            "unsafe.",
            [risks["xsa"].mean() > risks["projection"].mean(), turned.any()],
        )
        lost, lagged = self._by_case("extinction"), self._newly_unsafe("perfect")
        crashed = (lost["perfect"] > 0) & (lost["projection"] == 0)
        yield Claim(
            "Even with a perfect assessment, a stock can crash at an F that a projection finds "
            "safe.",
            f"Cases that the lags alone turn unsafe: {self._cases(lagged)}. Cases with extinct "
            f"runs, where the projection has none: {self._cases(crashed)}.",
            [crashed.any(), (crashed & (risks["projection"] <= _SAFE)).any()],
        )
        varied = self._by_case("catch_variation")
        rises = varied["xsa"] > varied["perfect"]
        yield Claim(
            "Estimating the stock with XSA adds variability.",
            f"The catch varies more from year to year in {rises.sum()} of {cases} cases: by "
            f"{span(varied['xsa'])}, against {span(varied['perfect'])} with a perfect assessment.",
            rises,
        )
        yield Claim(
            "Some stocks' reference points contradict each other.",
            f"In {len(self._flagged)} of {cases} cases, of "
            f"{self._listed(self._flagged.index.unique('stock'))}."
            if len(self._flagged)
            else "In no case.",
            [len(self._flagged)],
        )
        yield self._end_points()
        others = [self._by_case("prob1", name)[list(TREATMENTS)] for name in list(VARIANTS)[1:]]
        plain = risks[list(TREATMENTS)] <= _SAFE
        same = pd.concat(((other <= _SAFE) == plain).stack() for other in others)
        yield Claim(
            "The three Ricker variants give similar results.",
            f"Whether a case is safe stays the same in {same.sum()} of {len(same)} comparisons "
            "with the plain curve. Similar means nine in ten.",
            [same.mean() >= 0.9, same.mean() >= 0.5],
        )

    def _end_points(self) -> Claim:
        last = rows(self._tables["trajectories"], recruitment="plain", year=self._record["years"])
        ends = rows(last, fpa_of="paper").set_index(["stock", "fpa_of"])
        ends["share"] = ends["ssb"] / self._targets["ssb"].clip(lower=1).reindex(ends.index)
        shares, projected = (
            rows(ends, treatment=name)["share"].droplevel("fpa_of")
            for name in ("xsa", "projection")
        )
        found = listed(f"{self._name(stock)} {ratio(share)}" for stock, share in shares.items())
        return Claim(
            "With XSA, the North Sea stocks end below the equilibrium SSB of Fpa, and hake and "
            "Baltic cod above it.",
            f"The last median SSB over that equilibrium, at the paper's Fpa: {found}. A plain "
            f"projection ends at {span(projected, ratio)}."
            if len(shares)
            else "None of these stocks was simulated.",
            [(share > 1) == _ENDS_ABOVE[stock] for stock, share in shares.items()],
        )
