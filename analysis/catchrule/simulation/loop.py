"""The one yearly loop: decide, implement, grow. Every rule, scan and study runs through it."""

from collections.abc import Sequence

import numpy as np

from catchrule.assessment.forecast import Estimate
from catchrule.population.dynamics import Harvest, Population
from catchrule.rules.base import Rule
from catchrule.settings import Array
from catchrule.simulation.futures import Conditions, futures
from catchrule.simulation.manager import Decision, Manager
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.start import make_start, starting_f
from catchrule.simulation.streams import Draws, blocks
from catchrule.simulation.trajectories import Trajectories

SPAWNING_PASSES = 4  # recruits of age 0, F and SSB depend on each other within a year


def simulate(
    model: OperatingModel,
    rules: Sequence[Rule],
    kept_years: int | None = None,
    perceived: bool = True,
) -> list[Trajectories]:
    """Each rule's trajectories. All rules meet the same futures, and none affects another.

    It saves time to keep only the last `kept_years`, or not to keep what a shortcut `perceived`.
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
                runs = [_Run(Manager(model, rule, starts[f], now), perceived) for rule, f in pairs]
            for run, record in zip(runs, records, strict=True):
                year = run.live(now)
                if now.year > skipped:
                    record.write(now.year - skipped, replicates, _outcome(run.manager.rule, *year))
    return records


class _Run:
    """One rule managing one block of replicates. Between years it holds as little as it can,
    so that all the rules' numbers stay in the processor's cache."""

    def __init__(self, manager: Manager, perceived: bool) -> None:
        self.manager, start = manager, manager.start
        by_tac = manager.blind_f is None and not manager.by_effort
        wanted = perceived or manager.model.assessor is not None  # a real one is run every year
        self.assessed_yearly = manager.rule.uses_estimate and by_tac and wanted
        self.numbers, self.spawned = start.stock.numbers, start.stock.spawned
        self.last_f = start.stock.each(start.past.status_quo_f)

    def live(self, now: Conditions) -> tuple[Harvest, Decision, Estimate | None]:
        truth = Population(self.numbers, now.schedule, self.spawned)
        if now.year > 1:
            truth.welcome(now.recruit, self.last_f)
        decision = self.manager.decide(truth, now)
        estimate = self.manager.assess(truth, now) if self.assessed_yearly else None
        harvest = self._implement(decision, truth, now)
        self.manager.record(harvest, now)
        self.numbers, self.spawned, self.last_f = harvest.survivors, harvest.spawned, harvest.f
        return harvest, decision, estimate

    def _implement(self, decision: Decision, truth: Population, now: Conditions) -> Harvest:
        wanted = decision.f if decision.quota is None else decision.quota
        assert wanted is not None
        if now.catch_error is not None:
            wanted = wanted * now.catch_error
        given = now.year == 1 and self.manager.start.recruited
        circular = not (truth.spawned or given) and truth.schedule.fished_before_spawning
        f = self.last_f
        for again in range(1 + SPAWNING_PASSES * circular):
            truth = truth.recruited(now.recruit, f) if again else truth
            by_effort = decision.quota is None
            f = np.minimum(wanted, truth.schedule.f_cap) if by_effort else truth.f_for(wanted, f)
        return truth.fish(f)


def _outcome(
    rule: Rule, harvest: Harvest, decision: Decision, estimate: Estimate | None
) -> dict[str, Array]:
    schedule = harvest.start.schedule
    capped = harvest.f >= schedule.f_cap
    year = {"ssb": harvest.ssb, "catch": harvest.catch, "fbar": harvest.f, "f_capped": capped}
    year |= {"recruitment": harvest.start.numbers[0], rule.capped_event: capped}
    if schedule.has_discards:
        year["landings"], year["discards"] = harvest.landings_and_discards()
    if schedule.has_bycatch:
        year["bycatch"] = harvest.bycatch
    if estimate is not None:
        year["perceived_ssb"] = estimate.stock.ssb(harvest.f)
        year["perceived_last_fbar"] = estimate.recent_f[-1]
        if estimate.failed is not None:
            year["assessment_failed"] = estimate.failed
    return decision.events | year
