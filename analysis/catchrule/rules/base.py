"""What every harvest rule is."""

import inspect
import re
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from catchrule import rounding
from catchrule.errors import InputError
from catchrule.population.equilibrium import Equilibrium
from catchrule.rules.perception import Perception
from catchrule.rules.quantities import Named
from catchrule.rules.stabilisers import Stabilisers
from catchrule.settings import Array


class Rule(Stabilisers):
    """Subclass this, declare the parameters as fields, and write `advise`.

    stock.yml calls the rule by its class name in snake case. The first paragraph of its
    docstring describes it in the report.
    """

    # False for a rule that works without a stock assessment, and so without its errors.
    uses_estimate: ClassVar[bool] = True
    # The parameters that the label's title already shows.
    in_title: ClassVar[tuple[str, ...]] = ()
    # Another name under which the years at the F cap are counted.
    capped_event: ClassVar[str] = "f_capped"

    @abstractmethod
    def advise(self, seen: Perception) -> Array:
        """The TAC in tonnes, for each replicate."""

    @classmethod
    def key(cls) -> str:
        return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()

    def label(self) -> str:
        """A short name that tells the rule from its neighbours in a grid."""
        parts = [self._title(), *self._parameter_labels(), *self.stabiliser_labels()]
        return ", ".join(parts)

    def describe(self) -> str:
        """The rule in a plain sentence, and one for each stabiliser."""
        return " ".join([self._sentence(), *self.stabiliser_sentences(self._suspension_ssb())])

    def _title(self) -> str:
        return self.key().replace("_", " ").capitalize()

    def _sentence(self) -> str:
        summary = inspect.cleandoc(type(self).__doc__ or self._title()).split("\n\n")[0]
        values = ", ".join(self._parameter_labels())
        return " ".join(summary.split()).rstrip(".") + (f" ({values})." if values else ".")

    def _parameter_labels(self) -> list[str]:
        """The parameters that were set, and are neither in the title nor at their default."""
        return [
            _label(name, getattr(self, name))
            for name, field in type(self).model_fields.items()
            if name in self.model_fields_set
            and name not in (*self.in_title, *Stabilisers.model_fields)
            and getattr(self, name) != field.default
        ]

    def _blind_f(self) -> float | None:
        """The F of a plain projection, for which nothing needs to be observed."""
        return None

    def _suspension_ssb(self) -> float | None:
        return self.suspend_below

    def _stabilisers_in_force(self, seen: Perception) -> Array | bool:
        level = self._suspension_ssb()
        return True if level is None else seen.ssb >= level

    def _checked(self, method: Callable[[Perception], Any], seen: Perception, year: int) -> Array:
        """What `method` returns for each replicate, or an error that names the rule and year."""
        shape = seen.last_tac.shape
        try:
            values = method(seen)
            if isinstance(values, float) and 0 <= values < np.inf:
                return np.full(shape, values)
            values = np.array(values, dtype=float)
        except InputError as error:
            fault = str(error)
        except Exception as error:
            fault = f"it raised {type(error).__name__}: {error}"
        else:
            if values.shape not in ((), shape):
                fault = f"it returned shape {values.shape}, not one value a replicate, {shape}"
            elif not values.max() < np.inf:
                fault = "it returned NaN or infinity"
            elif values.min() < 0:
                fault = f"it returned a negative value ({values.min():.6g})"
            else:
                return values if values.shape else np.full(shape, values)
        raise InputError(f"Rule '{self.label()}' failed for year {year}: {fault.rstrip('.')}.")

    def _stabilise(
        self, advice: Array, last_tac: Array, seen: Perception
    ) -> tuple[Array, Array | None]:
        """The TAC, and where a limit changed it if the rule has any."""
        limited = advice
        if self.limits_change:
            limited = self.limit_change(advice, last_tac, self._stabilisers_in_force(seen))
        wanted = self._after_limits(limited)
        if not self.stabilised:
            return wanted, None
        tac = self.bound(wanted)
        return tac, (limited != advice) | (tac != wanted)

    def _after_limits(self, tac: Array) -> Array:
        return tac

    def _equilibrium_f(self, equilibrium: Equilibrium) -> float | None:
        """Where the rule settles without noise, if that is known. `start: target` starts there."""
        return None


class FRule(Rule):
    """A rule that chooses an F. Its TAC is the catch forecast at that F."""

    control: Literal["tac", "effort"] = "tac"  # effort: the F is applied, and there is no TAC

    @abstractmethod
    def target_f(self, seen: Perception) -> Array | float: ...

    def advise(self, seen: Perception) -> Array:
        return seen.catch_at(self.target_f(seen))

    def f_at(self, ssb: Array) -> Array:
        """The rule's shape: the F that it wants at each SSB."""
        raise NotImplementedError

    def _equilibrium_f(self, equilibrium: Equilibrium) -> float | None:
        return None if type(self).f_at is FRule.f_at else equilibrium.f_where(self.f_at)

    def describe(self) -> str:
        by_effort = " Effort is set directly, with no TAC." if self.control == "effort" else ""
        return super().describe() + by_effort

    @model_validator(mode="after")
    def _check_control(self) -> Self:
        if self.control == "effort" and self.stabilised:
            raise ValueError("control: effort sets no TAC to limit or bank. Use control: tac")
        return self


def _label(name: str, value: object) -> str:
    words = name.replace("_", " ")
    if isinstance(value, bool):
        return words if value else f"no {words}"
    if isinstance(value, Named):
        return f"{words} {value.name}"
    if isinstance(value, int | float):
        return f"{words} {rounding.as_given(value)}"
    return f"{words} {str(value).replace('_', ' ')}"
