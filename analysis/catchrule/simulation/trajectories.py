"""What one candidate's replicates went through."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Self

import numpy as np

from catchrule.settings import Array


class Trajectories(dict[str, Array]):
    """Years by replicates for each quantity, and for each event as true or false.

    A stock always has ssb, catch (on the yield basis), tac, fbar, recruitment and the event
    f_capped. The fleets' quantities are years by fleets by replicates.
    """

    def __init__(self, years: int, replicates: int, only: Collection[str] | None = None) -> None:
        super().__init__()
        self.years = years
        self.replicates = replicates
        self.only = only
        self._met: set[str] = set()  # the names so far, kept or not

    @classmethod
    def joined(cls, shares: Sequence[Mapping[str, Array]]) -> Self:
        """Side by side. An event that a share never flagged did not happen there."""
        shapes = [next(iter(share.values())).shape for share in shares]
        edges = np.cumsum([0, *(shape[-1] for shape in shapes)]).tolist()
        whole = cls(shapes[0][0], edges[-1])
        for share, first, stop in zip(shares, edges, edges[1:], strict=False):
            for name, values in share.items():
                if name not in whole:
                    whole[name] = np.zeros((*values.shape[:-1], whole.replicates), values.dtype)
                whole[name][..., first:stop] = values
        return whole

    def write(self, year: int, replicates: slice, values: Mapping[str, Array]) -> None:
        if not values.keys() <= self._met:
            new = (name for name in values if name not in self._met)
            self._add({name: values[name] for name in new if not self.only or name in self.only})
            self._met.update(values)
        place = (year - 1, ..., replicates)
        for name, kept in self.items():
            if name in values:
                kept[place] = values[name]

    def _add(self, values: Mapping[str, Array]) -> None:
        """Like quantities share one allocation, which the system can then give in huge pages."""
        kinds = [(value.shape[:-1], value.dtype) for value in values.values()]
        room = {
            (rows, dtype): iter(np.zeros((count, self.years, *rows, self.replicates), dtype))
            for (rows, dtype), count in Counter(kinds).items()
        }
        self.update((name, next(room[kind])) for name, kind in zip(values, kinds, strict=True))

    @property
    def events(self) -> dict[str, Array]:
        return {name: values for name, values in self.items() if values.dtype == bool}
