"""Pelletier and Laurec's (1991) compromise between the status quo and a target F."""

from catchrule.population.equilibrium import Equilibrium
from catchrule.rounding import GAP, as_given
from catchrule.rounding import percent_as_given as percent
from catchrule.rules.base import Rule
from catchrule.rules.perception import Perception
from catchrule.rules.quantities import FishingMortality, f_name, f_words, point
from catchrule.settings import Array, Fraction


class Composite(Rule):
    """A weighted mean of two TACs, not of their Fs."""

    weight: Fraction  # the paper's λ: 0 is the target F, 1 the status quo
    f: FishingMortality = point("fmax")

    in_title = ("weight", "f")

    def advise(self, seen: Perception) -> Array:
        status_quo = seen.catch_at(seen.status_quo_f)
        return self.weight * status_quo + (1 - self.weight) * seen.catch_at(self.f)

    def _equilibrium_f(self, equilibrium: Equilibrium) -> float | None:
        return self.f

    def _title(self) -> str:
        return f"Composite, {f_name(self.f)}, λ{GAP}{as_given(self.weight)}"

    def _sentence(self) -> str:
        return (
            f"Add {percent(self.weight)} of the catch at the last three years' mean F to "
            f"{percent(1 - self.weight)} of the catch at {f_words(self.f)}."
        )
