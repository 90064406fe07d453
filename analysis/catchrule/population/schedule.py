"""A year's biology and fishing pattern by age."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from catchrule.settings import Array

if TYPE_CHECKING:
    import pandas as pd

_LEAST_MORTALITY = 1e-7  # keeps (1 - exp(-Z)) / Z defined where M is 0
# What follows from these fields alone need not be worked out again when others vary.
_OTHER_DEATHS = ("natural_mortality", "bycatch_f", "f_before_spawning", "m_before_spawning")
_OF_OTHER_DEATHS = ("other_mortality", "_early_survival", "fished_before_spawning", "has_bycatch")


@dataclass(frozen=True, eq=False)
class Schedule:
    """Matrices are ages by replicates, and the last age is a plus group.

    F is the Fbar of the fleet under the TAC. A second fleet takes `bycatch_f` whatever the TAC.
    """

    first_age: int
    fbar_ages: tuple[int, int]
    selectivity: Array  # F at age per unit of Fbar
    catch_weight: Array
    landed_weight: Array  # kg landed per fish caught
    stock_weight: Array
    maturity: Array
    natural_mortality: Array
    f_before_spawning: Array
    m_before_spawning: Array
    bycatch_f: Array
    bycatch_weight: Array
    yield_basis: str = "catch"  # or "landings": what a TAC limits and what counts as yield
    max_f: float = 3.0  # on the most selected age
    max_fbar: float | None = None  # replaces max_f
    recruitment_lag: int | None = None  # years from spawning, where that is not the first age
    relative_fecundity: Array | None = None  # eggs a tonne over the usual, if eggs give recruits

    @classmethod
    def from_table(cls, table: pd.DataFrame, fbar_ages: tuple[int, int]) -> Self:
        """One replicate, from a table indexed by age with the columns of ages.csv."""

        def column(name: str, default: float | Array = 0.0) -> Array:
            given = table[name].to_numpy(float)[:, None] if name in table else np.nan
            return np.where(np.isnan(given), default, given) + np.zeros((len(table), 1))

        catch_weight = column("catch_weight")
        unscaled = cls(
            first_age=int(table.index[0]),
            fbar_ages=fbar_ages,
            selectivity=column("selectivity"),
            catch_weight=catch_weight,
            landed_weight=column("landed_fraction", 1.0) * column("landings_weight", catch_weight),
            stock_weight=column("stock_weight"),
            maturity=column("maturity"),
            natural_mortality=column("natural_mortality"),
            f_before_spawning=column("f_before_spawning"),
            m_before_spawning=column("m_before_spawning"),
            bycatch_f=column("bycatch_f"),
            bycatch_weight=column("bycatch_weight", catch_weight),
        )
        return unscaled.with_selectivity(unscaled.selectivity)

    def fbar(self, f_at_age: Array) -> Array:
        youngest, oldest = (age - self.first_age for age in self.fbar_ages)
        return f_at_age[youngest : oldest + 1].mean(axis=0)

    def with_selectivity(self, pattern: Array) -> Self:
        """The same schedule with `pattern` scaled to an Fbar of 1."""
        return replace(self, selectivity=pattern / self.fbar(pattern))

    def varied(self, factors: Mapping[str, Array]) -> Self:
        """With each named field times its factor. Landed weights follow catch weights, Fbar stays
        1, and no more than all fish mature."""
        values = {name: getattr(self, name) * factor for name, factor in factors.items()}
        if "catch_weight" in factors:
            values["landed_weight"] = self.landed_weight * factors["catch_weight"]
        if "selectivity" in factors:
            values["selectivity"] /= self.fbar(values["selectivity"])
        if "maturity" in factors:
            values["maturity"] = np.minimum(values["maturity"], 1)
        varied = replace(self, **values)
        if factors.keys().isdisjoint(_OTHER_DEATHS):
            vars(varied).update({name: getattr(self, name) for name in _OF_OTHER_DEATHS})
        return varied

    def repeated(self, replicates: int) -> Self:
        """The one replicate, that many times over."""
        shape = (len(self.selectivity), replicates)
        wide = self._with_each_matrix(lambda matrix: np.broadcast_to(matrix, shape).copy())
        vars(wide)["_by_age"] = self._by_age
        return wide

    @property
    def compact(self) -> Self:
        """For the kernels: vectors by age in place of matrices, if all replicates are alike."""
        return self._by_age or self

    @cached_property
    def _by_age(self) -> Self | None:
        if self.selectivity.shape[1] > 1:
            return None
        return self._with_each_matrix(lambda matrix: matrix[:, 0].copy())

    def _with_each_matrix(self, change: Callable[[Array], Any]) -> Self:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        matrices = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        return replace(self, **{name: change(matrix) for name, matrix in matrices.items()})

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + len(self.selectivity))

    @property
    def years_to_recruit(self) -> int:
        return self.first_age if self.recruitment_lag is None else self.recruitment_lag

    @cached_property
    def other_mortality(self) -> Array:
        return np.maximum(self.natural_mortality + self.bycatch_f, _LEAST_MORTALITY)

    @cached_property
    def yield_weights(self) -> Array:
        """Yield per mean fish and unit of F."""
        landings = self.yield_basis == "landings"
        return self.selectivity * (self.landed_weight if landings else self.catch_weight)

    @cached_property
    def discard_weights(self) -> Array:
        return self.selectivity * (self.catch_weight - self.landed_weight)

    @cached_property
    def spawner_weights(self) -> Array:
        """SSB per fish on 1 January, if the fleet under the TAC takes none before spawning."""
        return self.stock_weight * self.maturity * self._early_survival

    @cached_property
    def _early_survival(self) -> Array:
        early = self.natural_mortality * self.m_before_spawning
        return np.exp(-early - self.bycatch_f * self.f_before_spawning)

    @cached_property
    def early_selectivity(self) -> Array:
        return self.selectivity * self.f_before_spawning

    @cached_property
    def fished_before_spawning(self) -> bool:
        return bool(self.f_before_spawning.any())

    @cached_property
    def has_discards(self) -> bool:
        return not np.array_equal(self.landed_weight, self.catch_weight)

    @cached_property
    def has_bycatch(self) -> bool:
        return bool(self.bycatch_f.any())

    @cached_property
    def f_cap(self) -> Array:
        """The highest Fbar that the fleet can exert."""
        if self.max_fbar is not None:
            return np.full(self.selectivity.shape[1], float(self.max_fbar))
        return self.max_f / self.selectivity.max(axis=0)
