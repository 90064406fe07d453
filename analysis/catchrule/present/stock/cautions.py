"""Warnings that only the results can give."""

from collections.abc import Iterator

from catchrule.present.numbers import ratio
from catchrule.present.stock.findings import Findings

_SHORTEST_RECORD = 10  # years
_FAR = 2  # times the largest SSB on record


def cautions(found: Findings) -> Iterator[str]:
    best, past = found.choice.best, found.stock.history["ssb"].dropna()
    if best is None or len(past) < _SHORTEST_RECORD or not past.max() > 0:
        return
    if (times := found.rows.loc[best, "mean_ssb"] / past.max()) > _FAR:
        yield (
            f"Under {found.short(best)}, SSB averages {ratio(times)} times the largest on record. "
            "Yields there are an extrapolation: growth and survival may be poorer in so large a "
            "stock."
        )
