"""Warnings that the simulated future is unlike the stock's past."""

from collections.abc import Iterator

import numpy as np

from catchrule.present.numbers import percent, ratio
from catchrule.present.stock.findings import Findings
from catchrule.present.stock.recruitment import RECENT
from catchrule.stock.recruitment_fit import log_residuals

_POOR = 0.75  # of the usual recruitment
_FAR = 2  # times the largest SSB on record


def cautions(found: Findings) -> list[str]:
    return [*_poor_recruitment(found), *_extrapolation(found)]


def _poor_recruitment(found: Findings) -> Iterator[str]:
    assert found.stock.built is not None
    settled = found.stock.built.recruitment
    if len(settled.pairs) < 2 * RECENT:
        return
    residuals = log_residuals(settled.process.curve, settled.pairs)
    level = float(np.exp(residuals.iloc[-RECENT:].mean() - residuals.mean()))
    settings = settled.settings
    if level < _POOR * settings.scale * (settings.shift.scale if settings.shift else 1):
        yield (
            f"The last {RECENT} year classes were {percent(level)} of the usual size for their "
            "SSB. The base case expects better; if they stay so, yields will be lower and risks "
            "higher."
        )


def _extrapolation(found: Findings) -> Iterator[str]:
    best, past = found.choice.best, found.stock.history["ssb"].dropna()
    if best is None or len(past) < RECENT or not past.max() > 0:
        return
    if (times := found.rows.loc[best, "mean_ssb"] / past.max()) > _FAR:
        yield (
            f"Under {found.short(best)}, SSB averages {ratio(times)} times the largest on record. "
            "Yields there are an extrapolation: growth and survival may be poorer in so large a "
            "stock."
        )
