"""How each statistic is headed, written and defined, and tables of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from catchrule.present import markup
from catchrule.present.markup import Block
from catchrule.present.numbers import amount, exact, percent, ratio
from catchrule.present.stock.findings import Findings
from catchrule.rounding import GAP


class Statistic(NamedTuple):
    heading: str
    form: Callable[[float], str]
    definition: str  # Markdown. C, F and p are explained where the definitions are printed


def _share(fraction: float) -> str:
    return percent(fraction, int(1e-9 < fraction < 0.0995))


def _years(value: float) -> str:
    return f"{value:.1f}"


def _size(maths: str) -> str:
    return rf"\left\lvert {maths} \right\rvert"


_STEP = "C_y - C_{y-1}"
STATISTICS = {
    "prob1": Statistic("Prob1", _share, "The mean of $p_y$."),
    "prob2": Statistic("Prob2", _share, "The share of replicates below Blim at least once."),
    "prob3": Statistic(
        "Prob3", _share, r"$\max_y p_y$. It is biased upward, the more so with few replicates."
    ),
    "mean_catch": Statistic("Yield (t)", amount, "The mean of $C_y$."),
    "median_catch": Statistic("Median yield (t)", amount, "The median of $C_y$."),
    "catch_over_msy": Statistic("Share of MSY", percent, "Yield over the equilibrium MSY."),
    "mean_landings": Statistic("Landings (t)", amount, "The mean weight landed a year."),
    "mean_discards": Statistic("Discards (t)", amount, "The mean weight discarded a year."),
    "mean_bycatch": Statistic("By-catch (t)", amount, "The mean catch outside the TAC."),
    "catch_variation": Statistic("Mean change", percent, rf"$\sum {_size(_STEP)} / \sum C_y$."),
    "catch_change": Statistic(
        "Median change",
        percent,
        f"The median of ${_size('C_y / C_{y-1} - 1')}$. It skips the year after a closure, and is "
        "zero if a TAC stands in most years.",
    ),
    "sd_catch": Statistic("Yield sd (t)", amount, "The standard deviation of $C_y$."),
    "sd_catch_within": Statistic(
        "Within runs (t)", amount, "The part of it about each replicate's own mean."
    ),
    "sd_catch_between": Statistic(
        "Between runs (t)", amount, "The part between those means. The two variances add up."
    ),
    "yield_instability": Statistic(
        "Yield index (t)", amount, f"The root mean square of ${_STEP}$ (Pelletier and Laurec)."
    ),
    "effort_instability": Statistic(
        "Effort index", ratio, "The same of $F_y / F_{y-1} - 1$, after years with fishing."
    ),
    "mean_f": Statistic("Mean F", ratio, "The mean of $F_y$."),
    "sd_f": Statistic("F sd", ratio, "The standard deviation of $F_y$."),
    "mean_ssb": Statistic("Mean SSB (t)", amount, "The mean SSB."),
    "sd_ssb_within": Statistic("SSB sd within runs (t)", amount, "As for yield."),
    "sd_ssb_between": Statistic("SSB sd between runs (t)", amount, "As for yield."),
    "recovery": Statistic(
        "Recovery", percent, "The share of replicates at or above RECOVERY in the last year."
    ),
    "recovery_time": Statistic(
        "Years to recover",
        _years,
        "The mean wait from the start until SSB first reaches RECOVERY. A replicate that never "
        "does counts every year.",
    ),
    "extinction": Statistic(
        "Extinction", _share, "The share of replicates that have ever been below EXTINCTION."
    ),
    "closure": Statistic("Years closed", _share, "The share of years with $F_y = 0$."),
    "f_capped": Statistic("F at its cap", _share, "The share of years with F at its cap."),
    "stabiliser_binds": Statistic(
        "Limit binds", _share, "The share of years whose TAC was changed by a limit."
    ),
    "beta1": Statistic(
        "β1", _share, "The share of years whose TAC is zero, the target being out of reach."
    ),
    "beta2": Statistic("β2", _share, "The share of years in which the true F meets its cap."),
    "beta3": Statistic("β3", _share, "The share of years whose plan meets the F cap."),
    "assessment_failed": Statistic("Fit failed", _share, "The share of years with a failed fit."),
}


def described(name: str) -> Statistic:
    """A statistic that is not listed counts an event which a user's rule flags."""
    return STATISTICS.get(name, Statistic(name, _share, "The share of years flagged by the rule."))


def column(found: Findings, name: str, horizon: str | None = None) -> dict[str, list[str]]:
    """The heading and cells for the rules shown, or nothing if none has this statistic."""
    values, about = found.statistic(name, horizon)[found.shown], described(name)
    return {about.heading: [about.form(value) for value in values]} if values.notna().any() else {}


def by_rule(
    found: Findings,
    columns: Mapping[str, Sequence[str]],
    caption: str,
    label: str,
    shading: Mapping[str, Sequence[int]] | None = None,
    align: str | None = None,
) -> Block | None:
    frame = pd.DataFrame({"Rule": [found.numbered(name) for name in found.shown], **columns})
    return markup.table(frame, caption=caption, label=label, shading=shading, align=align)


def table_of(
    found: Findings, names: Sequence[str], caption: str, label: str, horizon: str | None = None
) -> Block | None:
    columns = {k: v for name in names for k, v in column(found, name, horizon).items()}
    return by_rule(found, columns, caption, label)


def definitions(found: Findings) -> Block | None:
    levels = {
        "RECOVERY": found.recovery_level,
        "EXTINCTION": f"{exact(found.yardsticks.extinction_level)}{GAP}t",
    }
    rows = []
    for name in dict.fromkeys([*STATISTICS, *found.statistic_names]):
        if name in found.statistic_names:
            heading, _, words = described(name)
            for key, level in levels.items():
                words = words.replace(key, level)
            rows.append((heading.removesuffix(" (t)"), words, markup.code(name)))
    caption = (
        f"The statistics, with their names in the tables for download. $C_y$ is the {found.catch} "
        "in year $y$, and $p_y$ the share of replicates whose true SSB is then below Blim. Sums, "
        "means and medians pool a horizon's years and replicates."
    )
    frame = pd.DataFrame(rows, columns=["Statistic", "Definition", "Name"])
    return markup.table(
        frame,
        caption=caption,
        label="tbl-definitions",
        align="lll",
        markdown=["Definition", "Name"],
    )
