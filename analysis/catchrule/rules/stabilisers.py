"""Limits on a TAC, and the banking and borrowing of quota. Every rule takes these keys."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from catchrule.rounding import percent_as_given as percent
from catchrule.rules.quantities import Tonnes, tonnes_name, tonnes_words
from catchrule.settings import Array, Count, Fraction, NonNegative, Settings


class Stabilisers(Settings):
    interval: Count = 1  # years for which a TAC stands
    max_change: Fraction | None = None  # sets both of the next two
    max_increase: NonNegative | None = None
    max_decrease: Fraction | None = None
    limit_closure: bool = True  # whether the limit on a decrease also holds back a zero advice
    suspend_below: Tonnes | None = None  # no limits on change, nor new banking, under this SSB
    min_tac: Tonnes | None = None
    max_tac: Tonnes | None = None
    bank: Fraction = 0.0  # the share of a TAC that may be saved for the next year
    borrow: Fraction = 0.0  # the share that may be taken from the next year
    interest: Fraction = 0.0
    banking: Literal["steady", "alternate"] = "steady"

    @model_validator(mode="before")
    @classmethod
    def _spread_max_change(cls, given: Any) -> Any:
        if isinstance(given, dict) and "max_change" in given:
            return dict.fromkeys(("max_increase", "max_decrease"), given["max_change"]) | given
        return given

    @model_validator(mode="after")
    def _check_tac_range(self) -> Self:
        if self.max_tac is not None and (self.min_tac or 0) > self.max_tac:
            raise ValueError("min_tac is above max_tac. Swap them, or leave one out")
        return self

    @property
    def limits_change(self) -> bool:
        return self.max_increase is not None or self.max_decrease is not None

    @property
    def banks(self) -> bool:
        return self.bank > 0 or self.borrow > 0

    @property
    def stabilised(self) -> bool:
        bounded = self.min_tac is not None or self.max_tac is not None
        return self.limits_change or self.banks or bounded

    def limit_change(self, advice: Array, last_tac: Array, in_force: Array | bool) -> Array:
        """No limit follows a zero TAC, or a closure would never end."""
        lowest = 0.0 if self.max_decrease is None else last_tac * (1 - self.max_decrease)
        highest = np.inf if self.max_increase is None else last_tac * (1 + self.max_increase)
        limited = in_force & (last_tac > 0) & (self.limit_closure | (advice > 0))
        return np.where(limited, np.minimum(np.maximum(advice, lowest), highest), advice)

    def bound(self, tac: Array) -> Array:
        return np.clip(tac, self.min_tac or 0.0, np.inf if self.max_tac is None else self.max_tac)

    def settle(
        self, tac: Array, balance: Array, last_quota: Array, in_force: Array | bool, turn: int
    ) -> tuple[Array, Array]:
        """The year's quota after banking or borrowing, and the balance carried to the next year.

        The old balance is always settled, with interest. A debt beyond the TAC is carried on.
        """
        available = tac + balance * (1 + self.interest)
        if self.banking == "steady":
            saved = np.clip(available - last_quota, -self.borrow * tac, self.bank * tac)
        else:
            saved = -self.borrow * tac if turn % 2 else self.bank * tac
        quota = np.maximum(available - saved * in_force, 0.0)
        return quota, available - quota

    def _change_range(self) -> str:
        up, down = self.max_increase, self.max_decrease
        if up is not None and up == down:
            return f"±{percent(up)}"
        sides = (("−", down), ("+", up))
        return "/".join(sign + percent(limit) for sign, limit in sides if limit is not None)

    def stabiliser_labels(self) -> list[str]:
        """A few words for each stabiliser that differs from the rule's own default."""
        fields = type(self).model_fields
        changed = {name for name in fields if getattr(self, name) != fields[name].default}
        labels = []
        if "interval" in changed:
            labels.append(f"every {self.interval} years" if self.interval > 1 else "yearly")
        if changed & {"max_increase", "max_decrease"}:
            labels.append(self._change_range() or "no limit on change")
        if not self.limit_closure:
            labels.append("closure at once")
        if "suspend_below" in self.model_fields_set:
            level = self.suspend_below
            labels.append("at any SSB" if level is None else f"above {tonnes_name(level)}")
        for word, bound in (("min", self.min_tac), ("max", self.max_tac)):
            if bound is not None:
                labels.append(f"{word} {tonnes_name(bound)}")
        shares = (name for name in ("bank", "borrow", "interest") if name in changed)
        labels += [f"{name} {percent(getattr(self, name))}" for name in shares]
        return labels + ["by turns"] * ("banking" in changed)

    def stabiliser_sentences(self, suspended_below: float | None) -> list[str]:
        unless = ""
        if suspended_below:
            unless = f" unless SSB is below {tonnes_words(suspended_below)}"
        sentences = []
        if self.interval > 1:
            sentences.append(f"Each TAC stands for {self.interval} years.")
        if self.limits_change:
            closure = "" if self.limit_closure else ", but a closure takes effect at once"
            sentences.append(f"A change is limited to {self._change_range()}{unless}{closure}.")
        for words, bound in (("at least", self.min_tac), ("at most", self.max_tac)):
            if bound is not None:
                sentences.append(f"The TAC is {words} {tonnes_words(bound)}.")
        if self.banks:
            aim = "to steady its catch" if self.banking == "steady" else "by turns"
            sentences.append(
                f"The fleet banks up to {percent(self.bank)} or borrows up to "
                f"{percent(self.borrow)} {aim}, at {percent(self.interest)} interest{unless}."
            )
        return sentences
