"""An R object as plain data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from catchrule.settings import Array

_MISSING_INTEGER = -(2**31)


@dataclass(slots=True, eq=False)
class RValue:
    """A vector or list, with its attributes (an S4 object's slots). Anything else is empty."""

    content: "np.ndarray | tuple[str, ...] | list[RValue] | None" = None
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def __getitem__(self, name: str) -> "RValue":
        """A list's element or an object's slot. As in R, one that is absent is empty."""
        return self.named().get(name) or self.attributes.get(name) or RValue()

    def is_a(self, *classes: str) -> bool:
        return not set(classes).isdisjoint(self.labels("class"))

    def labels(self, attribute: str) -> list[str]:
        """The strings of an attribute; none if it is absent."""
        return self.attributes[attribute].strings() if attribute in self.attributes else []

    def text(self, attribute: str) -> str:
        return next(iter(self.labels(attribute)), "").strip()

    def strings(self) -> list[str]:
        """Of a character vector or a factor."""
        if "levels" in self.attributes and isinstance(self.content, np.ndarray):
            levels = self.attributes["levels"].content
            by_code = dict(enumerate(levels if isinstance(levels, tuple) else (), start=1))
            return [by_code.get(code, "") for code in self.content.tolist()]
        return list(self.content) if isinstance(self.content, tuple) else []

    def numbers(self) -> Array:
        """NA is NaN."""
        if not isinstance(self.content, np.ndarray):
            return np.empty(0)
        if self.is_a("integer64") and self.content.dtype.char == "d":  # as fread gives big counts
            whole = self.content.astype("=f8").view(np.int64)
            return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
        with np.errstate(invalid="ignore"):  # R's NA is a NaN that signals
            known = (self.content == self.content) & (self.content != _MISSING_INTEGER)
        return np.where(known, self.content, np.nan)

    def array(self) -> Array:
        """The numbers in the shape of their `dim`, if that fits them."""
        numbers = self.numbers()
        shape = self.attributes.get("dim", RValue()).numbers()
        fits = 0 < len(shape) < 10 and (shape >= 0).all() and shape.prod() == numbers.size
        return numbers.reshape(shape.astype(int), order="F") if fits else numbers

    def axes(self) -> list[list[str]]:
        """The labels along each dimension of an array."""
        return [axis.strings() for axis in self.attributes.get("dimnames", RValue()).members()]

    def members(self) -> list["RValue"]:
        return self.content if isinstance(self.content, list) else []

    def named(self) -> dict[str, "RValue"]:
        return dict(zip(self.labels("names"), self.members(), strict=False))

    def frame(self) -> pd.DataFrame:
        """A data frame's plain columns."""
        columns: dict[str, Any] = {}
        for name, column in self.named().items():
            columns[name] = pd.Series(column.strings() or column.numbers())
        return pd.DataFrame(columns)
