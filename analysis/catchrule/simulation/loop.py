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

SPAWNING_PASSES = 4  # recruits of age 0, F and SSB depend on each other within a year


def simulate(
    model: OperatingModel, rules: Sequence[Rule], kept_years: int | None = None
) -> list[Trajectories]:
    """Each rule's trajectories, of all years or only the last `kept_years`.

    All rules meet the same futures, and none affects another.
    """
    settings = model.simulation
    skipped = settings.years - (kept_years or settings.years)
    records = [Trajectories(settings.years - skipped, settings.replicates) for _ in rules]
    starting_fs = [starting_f(model, rule) for rule in rules]
    for block, replicates in enumerate(blocks(settings.replicates)):
        runs: list[_Run] = []
        for now in futures(model, Draws(settings.seed, block, replicates.stop - replicates.start)):
            if not runs:
                starts = {f: make_start(model, f, now) for f in set(starting_fs)}
                pairs = zip(rules, starting_fs, strict=True)
                runs = [_Run(model, rule, starts[f], now) for rule, f in pairs]
            for run, record in zip(runs, records, strict=True):
                run.live(now)
                if now.year > skipped:
                    record.write(now.year - skipped, replicates, run.outcome())
    return records


class _Run:
    """One rule managing one block of replicates."""

    def __init__(self, model: OperatingModel, rule: Rule, start: Start, first: Conditions) -> None:
        self.model, self.start = model, start
        self.manager = Manager(model, rule, start, first)
        self.assessed_yearly = rule.uses_estimate and not self.manager.by_effort
        self.decision = Decision()
        self.last_year: Harvest | None = None

    def live(self, now: Conditions) -> None:
        last, manager = self.last_year, self.manager
        truth = self.start.stock if last is None else last.next_year(now.recruit, now.schedule)
        self.decision = manager.decide(truth, now)
        if self.assessed_yearly:
            manager.assess(truth, now)
        self.last_year = harvest = self._implement(self.decision, truth, now)
        manager.record(harvest, harvest.catch, now)

    def _implement(self, decision: Decision, truth: Population, now: Conditions) -> Harvest:
        wanted = decision.f if decision.quota is None else decision.quota
        assert wanted is not None
        if now.catch_error is not None:
            wanted = wanted * now.catch_error
        last_f = self.start.past.status_quo_f if self.last_year is None else self.last_year.f

        def f_in(stock: Population, guess: float | Array) -> Array:
            if decision.quota is None:
                return np.minimum(wanted, stock.schedule.f_cap)
            return stock.f_for(wanted, guess)

        f = f_in(truth, last_f)
        given = self.last_year is None and self.start.recruited
        if not truth.spawned and truth.schedule.fished_before_spawning and not given:
            for _ in range(SPAWNING_PASSES):
                truth = truth.recruited(now.recruit, f)
                f = f_in(truth, f)
        return truth.fish(f)

    def outcome(self) -> dict[str, Array]:
        """What happened in the year just lived."""
        harvest, estimate = self.last_year, self.manager.estimate
        assert harvest is not None
        schedule = harvest.start.schedule
        capped = harvest.f >= schedule.f_cap
        year = {"ssb": harvest.ssb, "catch": harvest.catch, "fbar": harvest.f, "f_capped": capped}
        year |= {"recruitment": harvest.start.numbers[0], self.manager.rule.capped_event: capped}
        if schedule.has_discards:
            year["landings"], year["discards"] = harvest.landings_and_discards()
        if schedule.has_bycatch:
            year["bycatch"] = harvest.bycatch
        if self.assessed_yearly and estimate is not None:
            year["perceived_ssb"] = estimate.stock.ssb(harvest.f)
            year["perceived_last_fbar"] = estimate.recent_f[-1]
            if estimate.failed is not None:
                year["assessment_failed"] = estimate.failed
        return self.decision.events | year
