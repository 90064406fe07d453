"""Rules that hold one thing constant."""

import numpy as np

from catchrule.population.equilibrium import Equilibrium
from catchrule.rules.base import FRule, Rule
from catchrule.rules.perception import Perception
from catchrule.rules.quantities import (
    FishingMortality,
    Tonnes,
    f_name,
    f_words,
    tonnes_name,
    tonnes_words,
)
from catchrule.settings import Array


class ConstantF(FRule):
    """Fish at a constant F, reached at once or in the two steps of Kell et al. (2005)."""

    f: FishingMortality
    two_step: bool = False

    in_title = ("f",)

    def target_f(self, seen: Perception) -> Array | float:
        if self.two_step and seen.first_advice:
            return np.maximum(self.f, seen.f / 2)
        return self.f

    def f_at(self, ssb: Array) -> Array:
        return np.full_like(ssb, self.f)

    def _equilibrium_f(self, equilibrium: Equilibrium) -> float:
        return self.f

    def _blind_f(self) -> float | None:
        needs_no_tac = self.control == "effort" or (self.f == 0 and not self.stabilised)
        return self.f if needs_no_tac and not self.two_step else None

    def _title(self) -> str:
        return "No fishing" if self._blind_f() == 0 else f"Constant {f_name(self.f)}"

    def _sentence(self) -> str:
        steps = "; the first TAC cuts F by no more than half" if self.two_step else ""
        if self.f == 0:
            return f"Close the fishery{steps}."
        return f"Fish at {f_words(self.f)}, whatever the size of the stock{steps}."


class ConstantCatch(Rule):
    """Set the same TAC every year."""

    catch: Tonnes

    uses_estimate = False
    in_title = ("catch",)

    def advise(self, seen: Perception) -> Array:
        return np.full_like(seen.last_tac, self.catch)

    def _equilibrium_f(self, equilibrium: Equilibrium) -> float | None:
        return equilibrium.f_yielding(self.catch)

    def _title(self) -> str:
        return f"Constant catch, {tonnes_name(self.catch)}"

    def _sentence(self) -> str:
        return f"Set the TAC to {tonnes_words(self.catch)}, whatever the size of the stock."


UNFISHED = ConstantF(f=0)
