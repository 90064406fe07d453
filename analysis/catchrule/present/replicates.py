"""How the risk settles as replicates are added."""

from __future__ import annotations

from typing import Any

import numpy as np

from catchrule.performance.risk import Z95
from catchrule.present import style
from catchrule.present.findings import MOST_DRAWN, Findings


def replicates_figure(found: Findings) -> style.Drawing | None:
    """The risk of a rule's worst stock and scenario, from more and more of the replicates.

    It is drawn for the leading rule, and for the two others whose verdicts are the least sure.
    """
    if found.record["settings"]["simulation"]["replicates"] < 2:
        return None
    rows = found.choice.rules
    margins = (rows["worst_risk"] - found.standard.threshold).abs() / rows["worst_risk_se"]
    names = list(dict.fromkeys([found.leaders[0], *margins.sort_values(kind="stable").index]))
    names = names[:MOST_DRAWN]
    drawing, panels = style.canvas(1.9, 1, len(names), right=0.25, bottom=0.72, gap=(0.6, 0))
    for axes, name in zip(panels, names, strict=True):
        whole = found.choice.rows.loc[name]
        rows = found.under(whole["worst_scenario"], "risk_by_replicates")
        rows = rows[(rows["candidate"] == name) & (rows["stock"] == whole["worst_stock"])]
        risk = rows.set_index("replicates")["risk"]
        reach = Z95 * whole["worst_risk_se"] * np.sqrt(risk.index[-1] / risk.index)
        axes.fill_between(risk.index, risk - reach, risk + reach, alpha=0.18, lw=0)
        keys: list[Any] = axes.plot(risk, color=style.BLUE, label="Risk", clip_on=False, zorder=3)
        keys.append(
            style.patch_key(color=style.BLUE, alpha=0.18, lw=0, label="±1.96 standard errors")
        )
        keys += style.reference_lines(axes, {"Threshold": found.standard.threshold})
        highest = 1.1 * max(found.standard.threshold, (risk + reach).max())
        axes.set(xlim=(0, risk.index[-1]), ylim=(0, min(highest, 1.02)), xlabel="Replicates")
        title = name if found.is_fishery else f"Rule {found.number[name]}"
        axes.set_title(style.label(title, 72 // len(names)))
        axes.locator_params(axis="x", nbins=3)
        style.percent_axis(axes.yaxis)
    style.legend(drawing, keys)
    return drawing
