"""The report on Bell and Stefánsson's feedback rule."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catchrule.evaluation.results import Results
from catchrule.present import markup, style
from catchrule.present.markup import Content, text
from catchrule.present.numbers import count, listed, percent, ratio
from catchrule.present.studies.report import Claim, StudyReport, bullets, rows, span
from catchrule.rules.quantities import TONNE_POINTS
from catchrule.studies.feedback_rule import CHOSEN_LEVEL, DELTAS, GAINS, NO_LIMIT

_MANY, _FEW = 0.5, 0.125  # shares of stocks; the paper's highest without a limit is 4 of 33
_TABLES = {
    "extinct_over_1": "The share of stocks that die out in more than 1% of runs",
    "extinct_over_10": "The share of stocks that die out in more than 10% of runs",
    "catch_over_msy": "Long-term yield as a share of MSY, averaged over stocks",
}


def _limit(delta: float) -> str:
    return "No limit" if delta == NO_LIMIT else f"±{percent(delta)}"


def _level(level: str | float) -> str:
    """As in "1% of Blim"."""
    share, _, point = str(level).partition(" ")
    if point in TONNE_POINTS and share.replace(".", "", 1).isdigit():
        return f"{100 * float(share):g}% of {TONNE_POINTS[point]}"
    return level if isinstance(level, str) else f"{level:g} t"


def _shades(shares: pd.Series) -> list[int]:
    return [-int(np.ceil(3 * share)) for share in shares]


class FeedbackRuleReport(StudyReport):
    paper = "Bell and Stefánsson (1998)"
    reference = "Bell and Stefánsson (1998), *In search of stability*, NAFO SCR Doc. 98/12"

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        self._extinct = text(_level(self._record["extinction_level"]))

    def _grid(self, figure: str, closure: bool = True, level: str = CHOSEN_LEVEL) -> pd.DataFrame:
        """δ by gain."""
        found = rows(self._tables["grid"], level=level, limit_closure=closure)
        return found.pivot(index="delta", columns="gain", values=figure)

    def _finding(self) -> Content:
        lost, at_once = self._grid("extinct_over_1"), self._grid("extinct_over_1", closure=False)
        tight, free = lost.loc[DELTAS[0]], lost.loc[NO_LIMIT]
        paper = self._tables["paper"].set_index("delta")["extinct_over_1"]
        effect = "raises" if tight.mean() > free.mean() else "does not raise"
        return [
            f"**A limit of {_limit(DELTAS[0])} on the yearly change in quota {effect} the share of "
            f"stocks that die out: it is {span(tight)} with the limit, depending on the gain, and "
            f"{span(free)} without.** The paper found {span(paper[DELTAS[0]])}, and "
            f"{span(paper[NO_LIMIT])}. Here "
            f"{count(len(self._names), 'stock')} {'were' if len(self._names) > 1 else 'was'} "
            f"simulated. A stock counts if its SSB falls below {self._extinct} in more than 1% of "
            "runs.",
            "Those figures let the limit hold back a closure. If a closure takes effect at once, "
            f"the share under the same limit is {span(at_once.loc[DELTAS[0]])} "
            "(@tbl-dependence).",
            self._beside_paper("extinct_over_1", 1),
        ]

    def _experiment(self) -> Content:
        index = next(iter(self._record["settings"].values()))["index"]
        stocks, left_out = self._tables["stocks"], self._record["left_out"]
        overfished = (stocks["status_quo"] > stocks["fmsy_equilibrium"]).sum()
        return [
            "Each year's quota is last year's catch times 1 + gΔ, where g is the gain and Δ the "
            "relative change from the two index values before the latest. The quota falls to a "
            "closure as the index falls from Upa to Ulim, is held through a decline above Upa, "
            "and may change by at most δ a year.",
            bullets(
                f"Each stock, gain and δ has {self._runs}. The index is SSB with a CV of "
                f"{index['cv']:g}.",
                "Recruitment follows a Ricker curve fitted to each stock's history, with lognormal "
                "noise where the paper's is normal.",
                "The paper does not list its 33 stocks, so only the pattern can be compared. Its "
                f"rule is meant for overfished stocks; here the current F is above Fmsy in "
                f"{overfished} of {len(stocks)}.",
                *(f"{text(name)} is left out: {why}." for name, why in left_out.items()),
            ),
        ]

    def _results(self) -> Content:
        first, last = self._record["long_term"]
        medians = self._grid("median_catch_over_msy").stack()
        return [
            markup.section(
                "Extinction and yield",
                self._beside_paper("extinct_over_10", 2),
                self._beside_paper("catch_over_msy", 3),
                f"The long term is years {first} to {last}. The median stock yields "
                f"{span(medians)} of its MSY, depending on the rule.",
            ),
            markup.section(
                "What the finding depends on",
                "The paper says neither how low a stock must fall to be extinct, nor whether δ "
                "also limits a closure. A simulated stock can recover from any level.",
                self._dependence(),
            ),
            markup.section("Two trajectories", self._trajectories()),
            markup.section("Stock by stock", self._by_stock()),
        ]

    def _beside_paper(self, figure: str, number: int) -> Content:
        ours = self._grid(figure)
        theirs = self._tables["paper"].pivot(index="delta", columns="gain", values=figure)
        frame = (ours.map(percent) + " (" + theirs.map(percent) + ")").rename(
            columns=lambda gain: f"Gain {gain:g}"
        )
        shading = {name: _shades(ours[gain]) for name, gain in zip(frame, GAINS, strict=True)}
        frame.insert(0, "δ", ours.index.map(_limit))
        return markup.table(
            frame,
            caption=f"{_TABLES[figure]}, with the paper's Table {number} in brackets.",
            label=f"tbl-{figure.replace('_', '-')}",
            shading=None if figure == "catch_over_msy" else shading,
        )

    def _dependence(self) -> Content:
        levels = [
            level for level in self._tables["grid"]["level"].unique() if level != CHOSEN_LEVEL
        ]
        shares = pd.DataFrame(
            {
                (words, _level(level)): self._grid("extinct_over_1", closure, level).mean(axis=1)
                for closure, words in ((True, "Limited too"), (False, "At once"))
                for level in levels
            }
        ).T.rename(columns=_limit)
        return markup.table(
            shares.map(percent).rename_axis(["A closure is", "Extinct below"]).reset_index(),
            caption=f"{_TABLES['extinct_over_1']}, averaged over the gains, under each reading.",
            label="tbl-dependence",
            align="ll" + "r" * len(DELTAS),
            shading={name: _shades(shares[name]) for name in shares},
        )

    def _trajectories(self) -> Content:
        example = self._tables["example"]
        drawing, panels = style.canvas(2.5, columns=2, bottom=0.72, gap=(0.3, 0), sharey=True)
        for axes, (gain, run) in zip(panels, example.groupby("gain", sort=False), strict=True):
            lines = [
                axes.plot(run["year"], run[column], label=name, **style.line(number))[0]
                for number, (column, name) in enumerate({"ssb": "SSB", "catch": "Catch"}.items())
            ]
            axes.set(title=f"Gain {gain:g}", xlabel="Year")
            style.year_axis(axes.xaxis)
        unit = style.tonne_axis(panels[0].yaxis, example["ssb"].max())
        panels[0].set(ylabel=unit, ylim=(0, None))
        style.legend(drawing, lines)
        return markup.figure(
            drawing,
            caption=f"The first run of {self._name(example['stock'].iloc[0])} with no limit on "
            "change, under the same random numbers (the paper's Figures 1 and 2).",
            alt="SSB and catch by year, in a panel for each of two gains.",
            label="fig-trajectories",
        )

    def _by_stock(self) -> Content:
        stocks = self._tables["stocks"].set_index("stock")
        found = rows(self._tables["performance"], level=CHOSEN_LEVEL, limit_closure=True, gain=1)
        frame = pd.DataFrame({"Stock": stocks["name"]})
        frame["F / Fmsy"] = (stocks["status_quo"] / stocks["fmsy_equilibrium"]).map(ratio)
        shading = {}
        for figure, name in (("extinction", "Extinct"), ("catch_over_msy", "Yield")):
            for delta in (DELTAS[0], NO_LIMIT):
                values = rows(found, delta=delta).set_index("stock")[figure]
                frame[heading := f"{name}, {_limit(delta).lower()}"] = values.map(percent)
                if figure == "extinction":
                    shading[heading] = _shades(values)
        return markup.table(
            frame,
            caption="With a gain of 1: the share of runs in which a stock dies out, and long-term "
            "yield as a share of MSY. F is the current one, and Fmsy that of the Ricker curve.",
            label="tbl-stocks",
            shading=shading,
        )

    def _claims(self) -> Iterator[Claim]:
        lost, lost_often, catch = map(self._grid, _TABLES)
        limited, free = lost.drop(NO_LIMIT), lost.loc[NO_LIMIT]
        yield Claim(
            "Limits on change raise extinction, to most stocks.",
            f"With a limit, {span(limited.stack())} of stocks die out in more than 1% of runs: "
            f"{percent(limited.mean(axis=None))} on average, against {percent(free.mean())} "
            "without.",
            [limited.mean(axis=None) > free.mean(), limited.mean(axis=None) > _MANY],
        )
        yield Claim(
            "With no limit, almost no stock dies out.",
            f"{span(free)} do in more than 1% of runs, and {span(lost_often.loc[NO_LIMIT])} in "
            "more than 10%. Almost none means one in eight at most.",
            free <= _FEW,
        )
        by_gain, by_delta = (np.ptp(lost.mean(axis=axis)) for axis in (0, 1))
        yield Claim(
            "δ matters much more to extinction than the gain does.",
            f"The mean share varies by {100 * by_delta:.0f} percentage points with δ, and by "
            f"{100 * by_gain:.0f} with the gain. Much more means twice as much.",
            [by_delta > by_gain, by_delta > 2 * by_gain] if by_delta or by_gain else [],
        )
        means = catch.mean(axis=1).dropna()
        yield Claim(
            "Long-term yield rises as the limit is loosened, and is highest with none.",
            f"It is {listed(map(percent, catch.mean(axis=1)))} of MSY for "
            f"{listed(_limit(delta).lower() for delta in DELTAS)}.",
            [means.is_monotonic_increasing, means.idxmax() == NO_LIMIT] if len(means) else [],
        )
        low, high = GAINS[0], GAINS[-1]
        yield Claim(
            "With no limit, a higher gain brings more yield and more extinction.",
            f"From gain {low:g} to {high:g}, yield goes from {percent(catch.loc[NO_LIMIT, low])} "
            f"to {percent(catch.loc[NO_LIMIT, high])} of MSY, and the share of stocks lost from "
            f"{percent(free[low])} to {percent(free[high])}.",
            [catch.loc[NO_LIMIT, high] > catch.loc[NO_LIMIT, low], free[high] > free[low]],
        )
