"""Simulate many candidates: recall what is cached, share out the rest, keep only summaries."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from catchrule.evaluation import cache
from catchrule.evaluation.workers import Workers
from catchrule.notes import Notes
from catchrule.progress import progress
from catchrule.rules.engine import blind_f
from catchrule.rules.library import source_hash
from catchrule.rules.names import members
from catchrule.simulation.loop import System, simulate
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.single import SingleStock
from catchrule.simulation.streams import BLOCK, shares
from catchrule.simulation.trajectories import Trajectories

# A dataclass that reduces one candidate's trajectories to something that JSON can hold. It may have
# `kept_years`, `perceived` and `only`, which are passed on to `simulate`.
Summarise: TypeAlias = Callable[..., Any]

_TASK_REPLICATE_YEARS = 3_000_000  # bounds a task's trajectories to about 200 MB
_MOST_A_TASK = 96  # enough to share the cost of drawing the futures
_HEAVY = 20_000_000  # replicate-years that repay starting worker processes


@dataclass(frozen=True)
class _Task:
    system: System
    candidates: Sequence[Any]
    summarise: Summarise
    share: range | None = None  # gives these replicates' trajectories, in place of summaries

    @property
    def size(self) -> int:
        """In proportion to the time that it takes. A rule that needs no assessment is quick."""
        settings = self.system.simulation
        cost = sum(
            self.system.cost if _is_assessed(self.system, candidate) else 1
            for candidate in self.candidates
        )
        return cost * settings.years * len(self.share or range(settings.replicates))

    def __call__(self) -> list[Any]:
        perceived = getattr(self.summarise, "perceived", True)
        kept_years = _kept_years(self.system, self.summarise)
        only = getattr(self.summarise, "only", None)
        runs = simulate(self.system, self.candidates, kept_years, perceived, only, self.share)
        if self.share:
            return [[dict(record) for record in run] for run in runs]
        return [self.summarise(*runs.pop(0)) for _ in self.candidates]


class _Shared:
    """One candidate whose replicates are shared out. Costly shares are cached until all are in."""

    def __init__(self, system: System, key: str | None) -> None:
        self.shares = shares(system.simulation.replicates, system.share)
        self.keys = {}
        if key and _refits(system):
            self.keys = {share: cache.fingerprint(key, share) for share in self.shares}
        recalled = {share: cache.recall_share(key) for share, key in self.keys.items()}
        self.done = {share: records for share, records in recalled.items() if records}

    @property
    def left(self) -> list[range]:
        return [share for share in self.shares if share not in self.done]

    def add(self, share: range, records: list[Any]) -> None:
        self.done[share] = records
        if self.keys:
            cache.store_share(self.keys[share], records)

    def joined(self) -> list[Trajectories]:
        records = zip(*(self.done.pop(share) for share in self.shares), strict=True)
        return list(map(Trajectories.joined, records))


def summaries(
    models: Sequence[OperatingModel | System],
    candidates: Sequence[Any],
    summarise: Summarise | Sequence[Summarise],
    workers: Workers,
    label: str = "Simulating",
) -> list[list[Any]]:
    """For each model, the summary of each candidate: a stock's rule, or a fishery's plan.

    `summarise` is one for all the models, or one for each.
    """
    each = summarise if isinstance(summarise, Sequence) else [summarise for _ in models]
    systems = [SingleStock(m) if isinstance(m, OperatingModel) else m for m in models]
    keys = [_keys(system, candidates, each[m], workers) for m, system in enumerate(systems)]
    found = [[key and cache.recall(key) for key in row] for row in keys]
    missing = [[i for i, summary in enumerate(row) if summary is None] for row in found]
    work = sum(len(row) * _cost(system) for system, row in zip(systems, missing, strict=True))
    if not work:
        return found
    heavy = work > _HEAVY
    cores = workers.count(heavy)
    side_by_side = math.ceil(cores / sum(map(bool, missing)))
    shared: dict[tuple[int, int], _Shared] = {}
    parts: list[tuple[int, list[int], range | None]] = []  # a model, its candidates, and a share
    for m, system in enumerate(systems):
        if _by_share(system, sum(map(len, missing)), cores):
            shared |= {(m, i): _Shared(system, keys[m][i]) for i in missing[m]}
            # The slow ones go first, so that the time left is known from the start.
            order = sorted(missing[m], key=lambda i: not _is_assessed(system, candidates[i]))
            parts += [(m, [i], share) for i in order for share in shared[m, i].left]
        else:
            chunks = _chunks(missing[m], _most_a_task(system, each[m], cores), side_by_side)
            parts += [(m, chunk, None) for chunk in chunks]

    def keep(m: int, i: int, summary: Any) -> None:
        found[m][i] = summary
        if key := keys[m][i]:
            cache.store(key, summary)

    def join_if_whole(m: int, i: int) -> None:
        if not shared[m, i].left:
            keep(m, i, each[m](*shared[m, i].joined()))
            for key in shared[m, i].keys.values():
                cache.forget_share(key)

    for place in shared:
        join_if_whole(*place)
    tasks = [_Task(systems[m], [candidates[i] for i in c], each[m], s) for m, c, s in parts]
    with progress(label, sum(task.size for task in tasks)) as advance:
        for number, results in workers.run(tasks, heavy):
            m, chunk, share = parts[number]
            for i, result in zip(chunk, results, strict=True):
                if share:
                    shared[m, i].add(share, result)
                    join_if_whole(m, i)
                else:
                    keep(m, i, result)
            advance(tasks[number].size)
    return found


def by_scenario(
    models: Mapping[str, OperatingModel | System],
    candidates: Sequence[Any],
    summarise: Summarise | Sequence[Summarise],
    workers: Workers,
    warnings: Notes,
) -> dict[str, list[Any]]:
    """The same by name, with the base case first, and a warning of any scenario that equals it."""
    base, *others = found = summaries(list(models.values()), candidates, summarise, workers)
    for name, results in zip(list(models)[1:], others, strict=True):
        if results == base:
            warnings.warn(
                "idle-scenario",
                f"Scenario '{name}' gives exactly the base results, so it tests nothing. What it "
                "changes is not used by this stock or these rules.",
            )
    return dict(zip(models, found, strict=True))


def _keys(
    system: System, candidates: Sequence[Any], summarise: Summarise, workers: Workers
) -> list[str | None]:
    """None where nothing is to be cached, as for a rule whose source cannot be read."""
    shared = _fingerprint(system, summarise) if workers.cache else None

    def key(candidate: Any) -> str | None:
        sources = [source_hash(type(rule)) for rule in system.rules(candidate)]
        return None if None in (shared, *sources) else _fingerprint(shared, sources, candidate)

    return list(map(key, candidates))


def _fingerprint(*values: Any) -> str | None:
    try:
        return cache.fingerprint(*values)
    except TypeError:  # a plug-in's curve or parameter that cannot be hashed
        return None


def _is_assessed(system: System, candidate: Any) -> bool:
    rules = system.rules(candidate)
    return any(members(rule).uses_estimate and blind_f(rule) is None for rule in rules)


def _refits(system: System) -> bool:
    return system.share < BLOCK


def _by_share(system: System, candidates: int, cores: int) -> bool:
    """Trajectories are dear to send, so the shortcut's are shared out only to use idle cores."""
    count = len(shares(system.simulation.replicates, system.share))
    return count > 1 and (_refits(system) or candidates < min(cores, count))


def _cost(system: System) -> int:
    return system.simulation.replicates * system.simulation.years * system.cost


def _kept_years(system: System, summarise: Summarise) -> int:
    return getattr(summarise, "kept_years", system.simulation.years)


def _most_a_task(system: System, summarise: Summarise, cores: int) -> int:
    """A process that works alone may take the memory of two."""
    room = _TASK_REPLICATE_YEARS * (2 if cores == 1 else 1)
    size = _cost(system) * _kept_years(system, summarise) // system.simulation.years
    return min(max(room // size, 1), _MOST_A_TASK)


def _chunks(places: list[int], most: int, side_by_side: int) -> list[list[int]]:
    """Equal shares for the workers, dealt like cards so that costly rules are spread."""
    count = min(side_by_side * math.ceil(len(places) / most / side_by_side), len(places))
    return [places[first::count] for first in range(count)]
