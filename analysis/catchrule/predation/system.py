"""Stocks that eat each other, as the yearly loop takes them."""

from dataclasses import dataclass, replace

import numpy as np

from catchrule.mixed.model import QUARTERS
from catchrule.mixed.system import related_members
from catchrule.population.dynamics import Harvest, a_year_older
from catchrule.predation.msfor import Seasons, Year
from catchrule.predation.web import Biology, Diet, Web
from catchrule.rules.base import Rule
from catchrule.settings import Array
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.settings import Simulation
from catchrule.simulation.stock_run import StockRun
from catchrule.simulation.streams import BLOCK, Draws

UNSETTLED = "predation_unsettled"  # the event
_STOCK_COST = 10


@dataclass(frozen=True, eq=False)
class CommunityPlan:
    rules: tuple[Rule, ...]  # by stock
    predators: Array  # by eater: the multiple of an other predator's numbers


@dataclass(frozen=True, eq=False)
class CommunityModel:
    """A `System` whose candidates are plans. Matrices are quarters by fish.

    A stock's own schedule is the manager's yearly view of it, with M as M1 plus the recent M2.
    None of that M kills fish here: they die of M1, and of the M2 that each quarter brings.
    """

    models: tuple[OperatingModel, ...]
    recruitment_factor: Array  # the Cholesky factor of the correlations between stocks
    stock: Array  # by fish: the place of its stock
    selectivity: Array
    catch_weight: Array
    recent_m2: Array
    biology: Biology
    diet: Diet | None  # None holds M2 at the recent one

    @property
    def simulation(self) -> Simulation:
        return self.models[0].simulation

    @property
    def cost(self) -> int:
        return _STOCK_COST * len(self.models)

    @property
    def share(self) -> int:
        return BLOCK

    def members(self, draws: Draws) -> list[tuple[OperatingModel, Draws]]:
        return related_members(self.models, self.recruitment_factor, draws)

    def rules(self, candidate: CommunityPlan) -> tuple[Rule, ...]:
        return candidate.rules

    def fishing(self, candidate: CommunityPlan, stocks: list[StockRun]) -> "Predation":
        return Predation(self, candidate, stocks)

    def with_predators(self, multiples: Array) -> "CommunityModel":
        numbers = self.biology.given_numbers * multiples
        return replace(self, biology=replace(self.biology, given_numbers=numbers))

    def seasons(self) -> Seasons:
        webs = None
        if self.diet is not None:
            webs = tuple(Web.of(self.diet, self.biology, quarter) for quarter in range(QUARTERS))
        return Seasons(self.stock, self.biology.m1, self.selectivity, self.catch_weight, webs)


def reported_age(first_age: int) -> int:
    """The age whose M2 stands for a stock's: the first that lives through a whole year."""
    return max(first_age, 1)


class Predation:
    """One plan's fishing step. Each stock has one fleet, which takes its quota."""

    def __init__(
        self, community: CommunityModel, plan: CommunityPlan, stocks: list[StockRun]
    ) -> None:
        self.community = community
        self.stocks = stocks
        self.before_plan = community.seasons()
        self.under_plan = community.with_predators(plan.predators).seasons()
        self.fish_of = [np.flatnonzero(community.stock == place) for place in range(len(stocks))]
        self.f = np.array([stock.last_f for stock in stocks])
        self.m2 = np.repeat(community.recent_m2[:, :, None], self.f.shape[1], axis=2)

    def fish(self) -> list[Harvest]:
        stocks = self.stocks
        f = self.f.copy()
        quota = np.full(f.shape, np.nan)
        for place, stock in enumerate(stocks):
            error = 1.0 if stock.now.catch_error is None else stock.now.catch_error
            if stock.decision.quota is not None:
                quota[place] = stock.decision.quota * error
            elif stock.decision.f is not None:
                f[place] = stock.decision.f * error
        pairs = zip(stocks, self.fish_of, strict=True)
        numbers = np.vstack([stock.truth.numbers[: len(fish)] for stock, fish in pairs])
        f_cap = np.array([stock.truth.schedule.f_cap for stock in stocks])
        in_force = stocks[0].now.year > self.community.simulation.lag
        seasons = self.under_plan if in_force else self.before_plan
        self.year = Year.lived(seasons, numbers, f, quota, f_cap, self.m2)
        weights = seasons.selectivity * seasons.catch_weight
        per_f = np.einsum("qi,qir->ir", weights, self.year.mean_numbers)
        return [self._harvest(place, per_f) for place in range(len(stocks))]

    def _harvest(self, place: int, yield_per_f: Array) -> Harvest:
        """Its mean numbers are those that give the quarters' yield by the yearly schedule."""
        truth = self.stocks[place].truth
        fish = self.fish_of[place]
        survivors, mean = np.zeros((2, *truth.numbers.shape))
        survivors[: len(fish)] = self.year.survivors[fish]
        weights = truth.schedule.yield_weights[: len(fish)]
        mean[: len(fish)] = yield_per_f[fish] / np.where(weights > 0, weights, np.inf)
        return Harvest(truth, self.year.f[place], a_year_older(survivors), mean)

    def settle(self, harvests: list[Harvest]) -> None:
        """Next year's first guesses."""
        self.f = self.year.f
        self.m2 = self.year.m2

    def taken(self, harvests: list[Harvest]) -> list[dict[str, Array]]:
        year = self.year
        weight = self.community.biology.stock_weight
        eaten = np.einsum("qi,qir,qir->ir", weight, year.m2, year.mean_numbers)
        records = []
        for stock, harvest, fish in zip(self.stocks, harvests, self.fish_of, strict=True):
            schedule = harvest.start.schedule
            quota = stock.decision.quota
            reported = fish[reported_age(schedule.first_age) - schedule.first_age]
            records.append(
                {
                    "catch": harvest.catch,
                    "tac": harvest.catch if quota is None else quota,
                    "f_capped": harvest.f >= schedule.f_cap - 1e-6,
                    "m2": year.m2[:, reported].sum(axis=0),
                    "eaten": eaten[fish].sum(axis=0),
                    UNSETTLED: year.unsettled[fish].any(axis=0),
                }
            )
        return records
