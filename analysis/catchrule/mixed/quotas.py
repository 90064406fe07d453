"""From TACs to effort: who holds quota, what stops a fleet, and the ledger of conversions.

A holder is a fleet, or all of them together where they share effort and not catch. Amounts are by
stock, holder and replicate.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from catchrule.assessment.acceleration import extrapolated
from catchrule.errors import CatchruleError
from catchrule.mixed.model import Plan
from catchrule.population.compiled import kernel
from catchrule.settings import Array

# What may stop a fleet, other than a stock's own quota.
OTHER_LIMITS = ("nothing", "total TAC", "convertible quota", "effort ceiling")
_TOLERANCE = 1e-9
_LEAST_RATE = 1e-200  # below it, a stock is not caught
_ACCELERATED_STEPS, _MOST_STEPS = 30, 5000

# Given some replicates and which stocks count in each, a function from their effort to the catch
# per unit of it. That may be 0 for a stock that does not count.
CatchRates = Callable[[Array, Array], Callable[[Array], Array]]


@dataclass(frozen=True, eq=False)
class Allowance:
    """All that limits one year's effort."""

    plan: Plan
    quota: Array
    ceiling: Array  # the quota, with what may be converted into it
    most_effort: Array

    def of(self, replicates: Array) -> "Allowance":
        arrays = (self.quota, self.ceiling, self.most_effort)
        return Allowance(self.plan, *(array.take(replicates, axis=-1) for array in arrays))

    def effort(self, rates: Array) -> Array:
        """What each holder would exert if its catch per unit of effort stayed at `rates`."""
        return reduce(np.fmin, self._efforts(rates).values())

    def limit(self, rates: Array) -> Array:
        """What stops each holder: a stock's place, or one in OTHER_LIMITS after the stocks'."""
        efforts = self._efforts(rates)
        least = reduce(np.fmin, efforts.values())
        limit = np.zeros(least.shape, np.int8)
        for name in reversed(efforts):  # so that the first of equals stands
            limit[efforts[name] == least] = len(rates) + OTHER_LIMITS.index(name)
        if self.plan.measure.stop != "never":
            reached = (_exhausting(self.ceiling, rates) == least) & (efforts["nothing"] == least)
            for stock in reversed(range(len(rates))):
                limit[reached[stock]] = stock
        return limit

    def contenders(self, rates: Array, move: Array) -> Array:
        """By stock and replicate: whether it might stop a holder, once effort is times `move`.

        One stock's catch rates seldom gain on another's by the square root of that factor.
        """
        measure = self.plan.measure
        if measure.total_tac or measure.conversion:
            return np.ones_like(rates[:, 0], bool)
        by_stock, stop = _exhausting(self.ceiling, rates), self._efforts(rates)["nothing"]
        reach = np.sqrt(np.maximum(move, 1 / move).max(axis=0))
        return ((by_stock <= stop * reach) & (by_stock >= stop / reach)).any(axis=1)

    def _efforts(self, rates: Array) -> dict[str, Array]:
        """The effort at each of OTHER_LIMITS, or NaN. The first is that at the holder's `stop`."""
        measure = self.plan.measure
        if measure.stop == "never":
            efforts = {"nothing": np.ones_like(self.most_effort)}
        else:
            efforts = {"nothing": _stopping(self.ceiling, rates, measure.stop == "first")}
        if measure.total_tac:
            total = measure.total_tac * self.quota.sum(axis=0)
            efforts["total TAC"] = _exhausting(total, rates.sum(axis=0))
        if measure.conversion:
            worth = _worth(self.plan, self.quota)
            efforts["convertible quota"] = _exhausting(worth, _worth(self.plan, rates))
        return efforts | {"effort ceiling": self.most_effort}


def _exhausting(amount: Array, rate: Array) -> Array:
    return amount / np.where(rate > _LEAST_RATE, rate, np.nan)


@kernel
def _stopping(amounts: Array, rates: Array, first: bool) -> Array:
    """The effort that exhausts each holder's `first` amount or its last; 1 if it catches none."""
    stocks, holders, size = rates.shape
    stop = np.full((holders, size), np.nan)
    for holder in range(holders):
        for stock in range(stocks):
            for i in range(size):
                rate, so_far = rates[stock, holder, i], stop[holder, i]
                effort = amounts[stock, holder, i] / rate
                outdone = so_far <= effort if first else so_far >= effort
                stop[holder, i] = effort if (rate > _LEAST_RATE) & ~outdone else so_far
        for i in range(size):
            stop[holder, i] = 1.0 if np.isnan(stop[holder, i]) else stop[holder, i]
    return stop


def _worth(plan: Plan, tonnes: Array) -> Array:
    return (plan.conversion_rates[:, None, None] * tonnes).sum(axis=0)


def allow(plan: Plan, allotted: Array, balance: Array, most_effort: Array) -> Allowance:
    """Last year's `balance` of conversions is settled first, as far as the quota goes."""
    quota = np.maximum(allotted + balance, 0)
    allowance = Allowance(plan, quota, quota, most_effort)
    if conversion := plan.measure.conversion:
        extra = conversion.limit * allotted * (plan.conversion_rates > 0)[:, None, None]
        return replace(allowance, ceiling=np.maximum(allotted + balance + extra, 0))
    return allowance


def converted(allowance: Allowance, catch: Array) -> Array:
    """Quota gained by conversion, or given up where negative. Unused quotas give pro rata."""
    plan = allowance.plan
    excess = catch - allowance.quota
    excess = excess * (plan.conversion_rates > 0)[:, None, None]
    gained, unused = np.maximum(excess, 0), np.maximum(-excess, 0)
    share_given = np.minimum(_worth(plan, gained) / np.maximum(_worth(plan, unused), 1e-200), 1)
    return gained - share_given * unused


def carried(allowance: Allowance, due: Array, catch: Array) -> Array:
    """Next year's balance: conversions reversed, and any debt that this year could not pay."""
    conversion = allowance.plan.measure.conversion
    gained = converted(allowance, catch) if conversion and conversion.repay else 0
    return due - allowance.quota - gained


@kernel
def is_settled(effort: Array, wanted: Array) -> Array:
    """By replicate: whether every holder has the effort that its catch rates call for."""
    settled = np.ones(effort.shape[1], np.bool_)
    for holder in range(len(effort)):
        for i in range(settled.size):
            gap = wanted[holder, i] - effort[holder, i]
            settled[i] &= abs(gap) <= _TOLERANCE * wanted[holder, i]
    return settled


def find_effort(
    allowance: Allowance, catch_rates: CatchRates, guess: Array, every_stock: bool
) -> Array:
    """The effort at which every holder has just reached its limit, given what the others take.

    More effort lowers every catch rate, so repeating `allowance.effort` always converges. Secant
    steps (Anderson acceleration) get there in a few rounds. Without `every_stock`, only the first
    round's contenders are followed further, so the caller must check the answer.
    """
    found = np.empty_like(guess)
    active = np.arange(guess.shape[1])
    counted = np.ones((len(allowance.quota), active.size), bool)
    rates_at = catch_rates(active, counted)
    open_ = np.ones(active.size, bool)
    effort = guess
    past: list[Array] = []
    for step in range(_MOST_STEPS):
        rates = rates_at(effort)
        wanted = allowance.effort(rates)
        settled = open_ & is_settled(effort, wanted)
        places = np.flatnonzero(settled)
        found[:, active[places]] = wanted.take(places, axis=-1)
        open_ &= ~settled
        if not open_.any():
            return found
        if step == 0 and not every_stock:
            counted = allowance.contenders(rates, (wanted + 1e-100) / (effort + 1e-100))
            rates_at = catch_rates(active, counted)
        past = [*past[-2:], np.array([wanted, wanted - effort])]
        if np.count_nonzero(open_) < 0.3 * open_.size:
            keep = np.flatnonzero(open_)
            wanted, counted, *past = (a.take(keep, axis=-1) for a in (wanted, counted, *past))
            active = active[keep]
            open_ = open_[keep]
            allowance = allowance.of(keep)
            rates_at = catch_rates(active, counted)
        effort = wanted
        if 0 < step < _ACCELERATED_STEPS:
            effort = np.minimum(np.maximum(extrapolated(past), wanted / 2), allowance.most_effort)
            effort *= wanted > 0
    raise CatchruleError(
        "The fleets' effort did not settle. Lower max_effort or the stocks' max_f."
    )
