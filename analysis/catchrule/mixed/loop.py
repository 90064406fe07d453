"""A fishery's year: each stock's manager sets a TAC, the fleets respond, and the stocks grow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from catchrule.mixed import economics, quotas
from catchrule.mixed.gear import rates
from catchrule.mixed.model import FisheryModel, MixedStock, Plan
from catchrule.mixed.year import Sea, a_year_older, f_at_age, live_a_year
from catchrule.population.dynamics import Harvest, Population
from catchrule.rules.base import Rule
from catchrule.settings import Array
from catchrule.simulation.futures import futures
from catchrule.simulation.loop import SPAWNING_PASSES
from catchrule.simulation.manager import Manager
from catchrule.simulation.start import make_start
from catchrule.simulation.streams import Draws, blocks


@dataclass(frozen=True)
class StockDraws(Draws):
    """One stock's random numbers. Only those of recruitment are related to another stock's."""

    blend: tuple[float, ...] = (1.0,)  # of the stocks before this one, and then its own

    def generator(self, source: str) -> np.random.Generator:
        place = len(self.blend) - 1
        return super().generator(f"{source} of stock {place}" if place else source)

    def normal(self, source: str, rows: int = 1) -> Array:
        if source != "recruitment":
            return super().normal(source, rows)
        stocks = (replace(self, blend=self.blend[: n + 1]) for n in range(len(self.blend)))
        scores = (Draws.normal(stock, source, rows) for stock in stocks)
        return np.sum([w * score for w, score in zip(self.blend, scores, strict=True)], axis=0)

    def uniform(self, source: str) -> Array:
        if source != "recruitment":
            return super().uniform(source)
        return np.minimum(ndtr(self.normal(source)[0]), 1 - 1e-16)


class Year(NamedTuple):
    """What happened in one year of one block of replicates."""

    number: int
    replicates: slice
    stocks: list[dict[str, Array]]  # by replicate
    fleets: dict[str, Array]  # by fleet and replicate
    ledger: dict[str, Array]  # by stock, holder of quota and replicate
    survivors: list[Array]  # of each stock, by age, area and replicate


def simulate(model: FisheryModel, plan: Plan) -> Iterator[Year]:
    """Every plan meets the same futures, and takes over from the baseline with its first TAC."""
    settings = model.simulation
    before, after = _Regime(model, model.baseline), _Regime(model, plan)
    for block, replicates in enumerate(blocks(settings.replicates)):
        run = _Run(model, plan, Draws(settings.seed, block, replicates.stop - replicates.start))
        for year in range(1, settings.years + 1):
            if year in (1, 1 + settings.lag):
                run.adopt(after if year > settings.lag else before)
            yield Year(year, replicates, *run.live())


class _Regime:
    """A plan's effect on each stock."""

    def __init__(self, model: FisheryModel, plan: Plan) -> None:
        self.plan, self.pooled = plan, plan.measure.allocation == "effort"
        found = [rates(stock, plan.deployment) for stock in model.stocks]
        self.killed = [each.killed for each in found]
        self.tallied = [
            np.stack([each.counted(stock), each.catch, each.landings, each.value])
            for each, stock in zip(found, model.stocks, strict=True)
        ]
        self.catches = np.array([killed.any(axis=(0, 1, 2)) for killed in self.killed])
        self.shares = self.held(np.array([stock.quota_shares[:, None] for stock in model.stocks]))

    def held(self, by_fleet: Array) -> Array:
        """Amounts by stock and fleet, as amounts by stock and holder of quota."""
        return by_fleet.sum(axis=1, keepdims=True) if self.pooled else by_fleet


class _StockRun:
    """One stock, with its manager, in one block of replicates."""

    def __init__(self, stock: MixedStock, rule: Rule, draws: Draws) -> None:
        self.stock, self.futures = stock, futures(stock.model, draws)
        self.now = next(self.futures)
        start = make_start(stock.model, stock.starting_f, self.now)
        self.manager = Manager(stock.model, rule, start, self.now)
        self.truth, self.recruits_given = start.stock, start.recruited
        self.numbers = start.stock.numbers[:, None] * stock.spread[..., None]
        self.last_year: Harvest | None = None

    def open_year(self) -> None:
        if self.last_year:
            self.now, self.recruits_given = next(self.futures), False
            self.settle(self.last_year.next_year(self.now.recruit, self.now.schedule))
        self.decision = self.manager.decide(self.truth, self.now)

    def settle(self, truth: Population) -> None:
        self.truth = truth
        self.numbers[0] = self.stock.spread[0][:, None] * truth.numbers[0]

    @property
    def recruits_depend_on_f(self) -> bool:
        truth = self.truth
        return not (truth.spawned or self.recruits_given) and truth.schedule.fished_before_spawning

    def tac(self, with_error: bool) -> Array:
        """A rule that controls effort stands for the catch at its F."""
        error = self.now.catch_error
        excess = error if with_error and error is not None else 1.0
        if self.decision.quota is not None:
            return self.decision.quota * excess
        assert self.decision.f is not None
        return self.truth.fish(np.minimum(self.decision.f * excess, self.now.schedule.f_cap)).catch

    def sea(self) -> Sea:
        true, mean = self.now.schedule, self.stock.model.schedule
        pairs = ((true.selectivity, mean.selectivity), (true.catch_weight, mean.catch_weight))
        luck = (now / np.where(usual > 0, usual, np.inf) for now, usual in pairs)
        return Sea(self.numbers, true.other_mortality, *luck)

    def harvest(self, survivors: Array) -> Harvest:
        """The year as an assessment of the whole stock would describe it."""
        truth, schedule = self.truth, self.now.schedule
        left = survivors.sum(axis=1)
        f = f_at_age(truth.numbers, left, schedule.other_mortality)
        fbar = schedule.fbar(f)
        pattern = np.divide(f, fbar, out=schedule.selectivity.copy(), where=fbar > 0)
        fished = Population(truth.numbers, replace(schedule, selectivity=pattern), truth.spawned)
        return replace(fished.fish(fbar), survivors=a_year_older(left))

    def close_year(self, survivors: Array, take: Array, capped: Array) -> dict[str, Array]:
        counted, catch, landings, _ = take.sum(axis=1)
        harvest, tac = self.harvest(survivors), self.tac(with_error=False)
        self.manager.record(harvest, self.now, counted)
        self.last_year, self.numbers = harvest, a_year_older(survivors)
        year = {"ssb": harvest.ssb, "fbar": harvest.f, "recruitment": self.truth.numbers[0]}
        year |= {"catch": counted, "landings": landings, "discards": catch - landings, "tac": tac}
        year |= {"f_capped": capped, "tac_exceeded": counted > 1.001 * tac}
        year[self.manager.rule.capped_event] = capped
        if self.now.schedule.has_bycatch:
            year["bycatch"] = harvest.bycatch
        return year | self.decision.events


class _Run:
    """The whole fishery in one block of replicates."""

    def __init__(self, model: FisheryModel, plan: Plan, draws: Draws) -> None:
        self.model, self.size, self.stocks = model, draws.size, []
        for place, (stock, rule) in enumerate(zip(model.stocks, plan.rules, strict=True)):
            blend = tuple(model.recruitment_factor[place, : place + 1])
            own = StockDraws(draws.seed, draws.block, draws.size, blend=blend)
            self.stocks.append(_StockRun(stock, rule, own if len(model.stocks) > 1 else draws))
        self.drive = np.ones((len(model.fleets), draws.size))  # where effort follows profit
        self.balance = np.zeros(0)
        self.last_accounts: dict[str, Array] = {}

    def adopt(self, regime: _Regime) -> None:
        """Debts of quota stand, unless the holders change."""
        self.regime, shape = regime, (*regime.shares.shape[:2], self.size)
        self.uptake = np.ones(shape[1:])  # each holder's effort, as a multiple of its plan
        if self.balance.shape != shape:
            self.balance = np.zeros(shape)

    def live(
        self,
    ) -> tuple[list[dict[str, Array]], dict[str, Array], dict[str, Array], list[Array]]:
        regime, level = self.regime, self._planned_effort()
        for stock in self.stocks:
            stock.open_year()
        waiting = [stock.recruits_depend_on_f for stock in self.stocks]
        allotted, allowance, survivors, take = self._fish(level)
        for _ in range(SPAWNING_PASSES * any(waiting)):
            for stock, left, waits in zip(self.stocks, survivors, waiting, strict=True):
                if waits:
                    recruited = stock.truth.numbers.copy()
                    recruited[0] = stock.now.recruit(stock.harvest(left).ssb)
                    stock.settle(replace(stock.truth, numbers=recruited))
            allotted, allowance, survivors, take = self._fish(level)

        limit = allowance.limit(regime.held(take[:, 0] * level))
        effort = level * self.uptake
        take *= effort
        ledger = self._settle_quotas(allotted, allowance, regime.held(take[:, 0]))
        capped = np.any(regime.catches[..., None] & (self.uptake >= allowance.most_effort), axis=1)
        stocks = [
            stock.close_year(*outcome)
            for stock, *outcome in zip(self.stocks, survivors, take, capped, strict=True)
        ]
        fleets = self._fleets(effort, take) | {"limit": np.broadcast_to(limit, effort.shape)}
        self.last_accounts = fleets
        return stocks, fleets, ledger, survivors

    def _planned_effort(self) -> Array:
        """As a multiple of each fleet's deployment, before any quota has its say."""
        plan, last = self.regime.plan, self.last_accounts
        if not (follows := plan.measure.follow_profit):
            self.drive = np.ones_like(self.drive)
        elif last:
            self.drive = economics.follow_profit(
                follows, self.drive, last["revenue"], last["profit"]
            )
        return self.drive * plan.scale[:, None]

    def _fish(self, level: Array) -> tuple[Array, quotas.Allowance, list[Array], Array]:
        """The take is by stock, tally, fleet and replicate, per unit of effort."""
        regime, seas = self.regime, [stock.sea() for stock in self.stocks]
        tacs = np.array([stock.tac(with_error=True) for stock in self.stocks])
        allotted = regime.shares * tacs[:, None]
        allowance = quotas.allow(regime.plan, allotted, self.balance, self._most_uptake(level))

        def catch_rates(replicates: Array) -> Callable[[Array], Array]:
            def some(array: Array) -> Array:
                return array if replicates.size == self.size else array.take(replicates, axis=-1)

            part, planned = [Sea(*map(some, sea)) for sea in seas], some(level)
            return lambda uptake: regime.held(
                self._live(part, planned * uptake, 1)[1][:, 0] * planned
            )

        self.uptake = quotas.find_effort(allowance, catch_rates, self.uptake)
        return allotted, allowance, *self._live(seas, level * self.uptake, None)

    def _live(
        self, seas: list[Sea], effort: Array, tallies: int | None
    ) -> tuple[list[Array], Array]:
        each = zip(seas, self.model.stocks, self.regime.killed, self.regime.tallied, strict=True)
        years = [
            live_a_year(sea, stock.moves, killed, effort, tallied[:tallies])
            for sea, stock, killed, tallied in each
        ]
        return [survivors for survivors, _ in years], np.array([take for _, take in years])

    def _most_uptake(self, level: Array) -> Array:
        """No fleet goes beyond the effort at which all would bring a stock to its cap on F."""
        room = np.array([run.now.schedule.f_cap / run.stock.present_f for run in self.stocks])
        by_fleet = np.where(self.regime.catches[..., None], room[:, None], room.max()).min(axis=0)
        most = np.minimum(
            by_fleet / np.maximum(level, 1e-9), self.regime.plan.measure.max_effort or 1e9
        )
        return most.min(axis=0, keepdims=True) if self.regime.pooled else most

    def _settle_quotas(
        self, allotted: Array, allowance: quotas.Allowance, catch: Array
    ) -> dict[str, Array]:
        gained = quotas.converted(allowance, catch)
        self.balance = quotas.carried(allowance, allotted + self.balance, gained)
        ledger = {"allotted": allotted, "quota": allowance.quota, "catch": catch}
        return ledger | {"converted": gained, "balance": self.balance}

    def _fleets(self, multiple: Array, take: Array) -> dict[str, Array]:
        _, catch, landings, value = take.transpose(1, 0, 2, 3)
        markets = zip(self.model.stocks, landings.sum(axis=1), strict=True)
        factors = np.array([economics.price_factor(*market) for market in markets])
        effort = multiple * self.regime.plan.deployment.effort.sum(axis=(0, 1))[:, None]
        year = {"effort": effort, "landings": landings.sum(axis=0)}
        year["discards"] = catch.sum(axis=0) - year["landings"]
        sales = (value * factors[:, None]).sum(axis=0)
        return year | economics.accounts(self.model.fleets, sales, effort)
