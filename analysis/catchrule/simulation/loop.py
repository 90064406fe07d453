"""The one yearly loop: decide, implement, grow. Every rule, scan and study runs through it."""

from collections.abc import Sequence

import numpy as np

from catchrule.population.dynamics import Harvest, Population
from catchrule.rules.base import Rule
from catchrule.settings import Array
from catchrule.simulation.futures import Conditions, futures
from catchrule.simulation.manager import Decision, Manager
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.start import Start, make_start, starting_f
from catchrule.simulation.streams import Draws, blocks
from catchrule.simulation.trajectories import Trajectories

_SPAWNING_PASSES = 4  # recruits of age 0, F and SSB depend on each other within a year


def simulate(model: OperatingModel, rules: Sequence[Rule]) -> list[Trajectories]:
    """Each rule's trajectories. All meet the same futures, and none affects another."""
    settings = model.simulation
    records = [Trajectories(settings.years, settings.replicates) for _ in rules]
    starting_fs = [starting_f(model, rule) for rule in rules]
    for block, replicates in enumerate(blocks(settings.replicates)):
        runs: list[_Run] = []
        for now in futures(model, Draws(settings.seed, block, replicates.stop - replicates.start)):
            if not runs:
                starts = {f: make_start(model, f, now) for f in set(starting_fs)}
                pairs = zip(rules, starting_fs, strict=True)
                runs = [_Run(model, rule, starts[f], now) for rule, f in pairs]
            for run, record in zip(runs, records, strict=True):
                record.write(now.year, replicates, run.live(now))
    return records


class _Run:
    """One rule managing one block of replicates."""

    def __init__(self, model: OperatingModel, rule: Rule, start: Start, first: Conditions) -> None:
        self.model, self.start = model, start
        self.manager = Manager(model, rule, start, first)
        self.last_year: Harvest | None = None

    def live(self, now: Conditions) -> dict[str, Array]:
        """Go through one year, and say what happened."""
        last, manager = self.last_year, self.manager
        truth = self.start.stock if last is None else last.next_year(now.recruit, now.schedule)
        decision = manager.decide(truth, now)
        harvest = self._implement(decision, truth, now)
        catch = harvest.catch
        year = _outcome(harvest, catch) | decision.events
        year[manager.rule.capped_event] = year["f_capped"]
        if manager.rule.uses_estimate and not manager.by_effort:
            year |= self._perceived(truth, harvest, now)
        manager.record(harvest, catch, now)
        self.last_year = harvest
        return year

    def _implement(self, decision: Decision, truth: Population, now: Conditions) -> Harvest:
        excess: float | Array = 1 + self.model.implementation.unreported
        if now.catch_error is not None:
            excess = excess * now.catch_error
        last_f = self.start.past.status_quo_f if self.last_year is None else self.last_year.f

        def f_in(stock: Population, guess: float | Array) -> Array:
            if decision.quota is None:
                assert decision.f is not None
                return np.minimum(decision.f * excess, stock.schedule.f_cap)
            return stock.f_for(decision.quota * excess, guess)

        f = f_in(truth, last_f)
        given = self.last_year is None and self.start.recruited
        if not truth.spawned and truth.schedule.fished_before_spawning and not given:
            for _ in range(_SPAWNING_PASSES):
                truth = truth.recruited(now.recruit, f)
                f = f_in(truth, f)
        return truth.fish(f)

    def _perceived(self, truth: Population, harvest: Harvest, now: Conditions) -> dict[str, Array]:
        """This year's SSB and last year's F, as assessed this year."""
        estimate = self.manager.assess(truth, now)
        seen = {
            "perceived_ssb": estimate.stock.ssb(harvest.f),
            "perceived_last_fbar": estimate.recent_f[-1],
        }
        return seen if estimate.failed is None else seen | {"assessment_failed": estimate.failed}


def _outcome(harvest: Harvest, catch: Array) -> dict[str, Array]:
    schedule = harvest.start.schedule
    year = {
        "ssb": harvest.ssb,
        "catch": catch,
        "fbar": harvest.f,
        "recruitment": harvest.start.numbers[0],
        "f_capped": harvest.f >= schedule.f_cap,
    }
    if schedule.has_discards:
        year["landings"], year["discards"] = harvest.landings_and_discards()
    if schedule.has_bycatch:
        year["bycatch"] = harvest.bycatch
    return year
