"""The fishing step of a mixed fishery: fleets respond to the stocks' TACs, area by area."""

from dataclasses import replace
from functools import partial

import numpy as np

from catchrule.mixed import economics, quotas
from catchrule.mixed.model import FisheryModel, MixedStock, Plan
from catchrule.mixed.regime import Regime, whole
from catchrule.mixed.settings import ShiftEffort
from catchrule.mixed.year import StockByArea, f_at_age
from catchrule.population.dynamics import Harvest, a_year_older
from catchrule.settings import Array
from catchrule.simulation.stock_run import StockRun


class _Located:
    """A stock's run, and where its fish are."""

    def __init__(self, stock: MixedStock, run: StockRun) -> None:
        self.stock = stock
        self.run = run
        self.spread = stock.spread[..., None]  # shares, by age, area and replicate

    def tac(self, error: Array | None = None) -> Array:
        """A rule that controls effort stands for the catch at its F."""
        decision = self.run.decision
        excess = 1.0 if error is None else error
        if decision.quota is not None:
            return decision.quota * excess
        assert decision.f is not None
        truth = self.run.truth
        return truth.fish(np.minimum(decision.f * excess, truth.schedule.f_cap)).catch

    def by_area(self) -> StockByArea:
        truth = self.run.truth
        true = truth.schedule
        mean = self.stock.model.schedule
        pairs = ((true.selectivity, mean.selectivity), (true.catch_weight, mean.catch_weight))
        luck = (now * (1 / np.where(usual > 0, usual, np.inf)) for now, usual in pairs)
        return StockByArea(truth.numbers[:, None] * self.spread, true.other_mortality, *luck)

    def harvest(self, survivors: Array) -> Harvest:
        """The year as an assessment of the whole stock would describe it."""
        truth = self.run.truth
        schedule = truth.schedule
        left = survivors.sum(axis=1)
        f = f_at_age(truth.numbers, left, schedule.other_mortality)
        fbar = schedule.fbar(f)
        pattern = np.divide(f, fbar, out=schedule.selectivity.copy(), where=fbar > 0)
        fished = replace(truth, schedule=replace(schedule, selectivity=pattern))
        return replace(fished.fish(fbar), survivors=a_year_older(left))

    def settle(self, survivors: Array, take: Array, capped: Array, f: Array) -> dict[str, Array]:
        """Where an age has no fish, as the recruits' has not, any that come are spread as usual."""
        self.spread = a_year_older(survivors)
        total = self.spread.sum(axis=1, keepdims=True)
        self.spread /= total + 1e-300
        np.copyto(self.spread, self.stock.spread[..., None], where=total <= 0)
        counted, catch, landings, _ = take.sum(axis=1)
        tac = self.tac()
        taken = {"catch": counted, "landings": landings, "discards": catch - landings, "tac": tac}
        return taken | {"fbar": f, "f_capped": capped, "tac_exceeded": counted > 1.001 * tac}


class Fleets:
    """A `Fishing`. The plan takes over from the baseline with its first TAC."""

    def __init__(self, model: FisheryModel, plan: Plan, runs: list[StockRun]) -> None:
        self.model = model
        self.plan = plan
        self.stocks = [_Located(*pair) for pair in zip(model.stocks, runs, strict=True)]
        self.size = runs[0].last_f.size
        self.drive = np.ones((len(model.fleets), self.size))  # where effort follows profit
        self.vessels = economics.Vessels(model.fleets, self.size)
        self.lean: Array = np.zeros((len(model.present.area_size), 1, 1))  # where effort shifts
        self.balance = np.zeros(0)
        self._plan_year(1, {})

    def _plan_year(self, year: int, last_accounts: dict[str, Array]) -> None:
        """`level` is a multiple of each fleet's deployment, before any quota has its say."""
        lag = self.model.simulation.lag
        if year in (1, 1 + lag):
            self._adopt(self.plan if year > lag else self.model.baseline)
        plan = self.regime.plan
        if not (follows := plan.measure.follow_profit):
            self.drive = np.ones_like(self.drive)
        elif last_accounts:
            self.drive = economics.follow_profit(
                follows, self.drive, last_accounts["revenue"], last_accounts["profit"]
            )
        self.vessels.open_year(plan.measure.entry_exit, year, last_accounts)
        self.level = self.drive * self.vessels.number * plan.scale[:, None]
        self.shift = None  # on the deployment, by area, fleet and replicate
        if plan.measure.shift_effort:
            liking = np.exp(self.lean) * np.ones_like(self.level)
            mean = (plan.deployment.area_shares[..., None] * liking).sum(axis=0)
            self.shift = liking / np.where(mean > 0, mean, 1)

    def _adopt(self, plan: Plan) -> None:
        """Debts of quota stand, unless the holders change."""
        self.regime = Regime(self.model, plan)
        shape = (*self.regime.shares.shape[:2], self.size)
        self.uptake = np.ones(shape[1:])  # each holder's effort, as a multiple of its plan
        if self.balance.shape != shape:
            self.balance = np.zeros(shape)

    def fish(self) -> list[Harvest]:
        regime = self.regime
        by_area = [stock.by_area() for stock in self.stocks]
        tacs = np.array([stock.tac(stock.run.now.catch_error) for stock in self.stocks])
        self.allotted = regime.shares * tacs[:, None]
        self.allowance = quotas.allow(regime.plan, self.allotted, self.balance, self._most_uptake())
        rates = partial(regime.catch_rates, by_area, self.level, self.shift)
        self.uptake = quotas.find_effort(self.allowance, rates, self.uptake, every_stock=False)
        self._sail(by_area)
        settled = quotas.is_settled(self.uptake, self.allowance.effort(self.rates))
        if not settled.all():  # a stock that was left aside stops a fleet after all
            again = quotas.find_effort(self.allowance, rates, self.uptake, every_stock=True)
            self.uptake = np.where(settled, self.uptake, again)
            self._sail(by_area)
        return [s.harvest(left) for s, left in zip(self.stocks, self.survivors, strict=True)]

    def settle(self, harvests: list[Harvest]) -> None:
        regime = self.regime
        limit = self.allowance.limit(self.rates)
        effort = self.level * self.uptake
        take = self.take * effort
        self._carry_quotas(regime.held(take[:, 0]))
        at_most = self.uptake >= self.allowance.most_effort
        capped = np.any(regime.catches[..., None] & at_most, axis=1)
        fbars = [harvest.f for harvest in harvests]
        if any(stock.unexplained.any() for stock in self.model.stocks):
            fbars = self._fleets_own_f()
        outcomes = zip(self.stocks, self.survivors, take, capped, fbars, strict=True)
        taken = [stock.settle(*outcome) for stock, *outcome in outcomes]
        for harvest, own in zip(harvests, taken, strict=True):
            harvest.catch = own["catch"]  # what counts against the TAC
        accounts = self._accounts(effort, take)
        accounts["limit"] = np.broadcast_to(limit, effort.shape)
        accounts |= self._responses(accounts["effort"])
        if how := regime.plan.measure.shift_effort:
            self._lean_to_profit(how, take)
        self._plan_year(self.stocks[0].run.now.year + 1, accounts)
        self.records = [*taken, accounts]

    def taken(self, harvests: list[Harvest]) -> list[dict[str, Array]]:
        return self.records

    def _fleets_own_f(self) -> list[Array]:
        """The Fbar that sets each stock's survivors apart from those had no fleet sailed."""
        idle = np.zeros_like(self.level)
        fbars = []
        for place, (stock, left) in enumerate(zip(self.stocks, self.survivors, strict=True)):
            spared, _ = self.regime.live(place, stock.by_area(), idle, self.shift, 0)
            f = f_at_age(spared.sum(axis=1), left.sum(axis=1), 0.0)
            fbars.append(stock.run.truth.schedule.fbar(f))
        return fbars

    def _sail(self, by_area: list[StockByArea]) -> None:
        """The year at the present uptake. Takes are by stock, and per unit of effort."""
        effort = self.level * self.uptake
        years = [self.regime.live(*stock, effort, self.shift, None) for stock in enumerate(by_area)]
        self.survivors = [survivors for survivors, _ in years]
        self.take_by_column = np.array([take for _, take in years])
        self.take = whole(self.take_by_column, self.shift)
        self.rates = self.regime.held(self.take[:, 0] * self.level)

    def _most_uptake(self) -> Array:
        """No fleet goes beyond the effort at which all would bring a stock to its cap on F."""
        room = np.array([s.run.truth.schedule.f_cap / s.stock.present_f for s in self.stocks])
        by_fleet = np.where(self.regime.catches[..., None], room[:, None], room.max()).min(axis=0)
        most = np.minimum(
            by_fleet / np.maximum(self.level, 1e-9), self.regime.plan.measure.max_effort or 1e9
        )
        return most.min(axis=0, keepdims=True) if self.regime.pooled else most

    def _carry_quotas(self, catch: Array) -> None:
        self.balance = quotas.carried(self.allowance, self.allotted + self.balance, catch)

    def _price_factors(self, take: Array) -> Array:
        markets = zip(self.model.stocks, take[:, 2].sum(axis=1), strict=True)
        return np.array([economics.price_factor(*market) for market in markets])[:, None]

    def _accounts(self, multiple: Array, take: Array) -> dict[str, Array]:
        _, catch, landings, value = take.transpose(1, 0, 2, 3)
        effort = multiple * self.regime.plan.deployment.effort.sum(axis=(0, 1))[:, None]
        year = {"effort": effort, "landings": landings.sum(axis=0)}
        year["discards"] = catch.sum(axis=0) - year["landings"]
        sales = (value * self._price_factors(take)).sum(axis=0)
        return year | economics.accounts(self.model.fleets, sales, effort, self.vessels.number)

    def _area_shares(self) -> Array:
        usual = self.regime.plan.deployment.area_shares[..., None]
        return usual if self.shift is None else usual * self.shift

    def _responses(self, effort: Array) -> dict[str, Array]:
        """Recorded only where they can change."""
        measures = (self.plan.measure, self.model.baseline.measure)
        records = {}
        if any(measure.entry_exit for measure in measures):
            records["vessels"] = self.vessels.number
        if any(measure.shift_effort for measure in measures):
            records["area_effort"] = self._area_shares() * effort
        return records

    def _lean_to_profit(self, how: ShiftEffort, take: Array) -> None:
        planned = self.regime.plan.deployment.effort.sum(axis=0)[..., None]
        value = (self.take_by_column[:, 3] * self._price_factors(take)).sum(axis=0)
        sales = value.reshape(-1, *self.level.shape) / np.where(planned > 0, planned, np.inf)
        self.lean = economics.lean_to_profit(
            how, self.model.fleets, self.lean, sales, self._area_shares()
        )
