"""Simulate many rules: recall what is cached, share out the rest, keep only summaries."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from catchrule.evaluation import cache
from catchrule.evaluation.workers import Workers
from catchrule.progress import progress
from catchrule.rules.base import Rule
from catchrule.rules.library import source_hash
from catchrule.simulation.loop import simulate
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.trajectories import Trajectories

# A dataclass that reduces one rule's trajectories to something that JSON can hold. It may have
# `kept_years` and `perceived`, which are passed on to `simulate`.
Summarise: TypeAlias = Callable[[Trajectories], Any]

_TASK_REPLICATE_YEARS = 3_000_000  # bounds a task's trajectories to about 200 MB
_MOST_RULES_A_TASK = 48  # enough to share the cost of drawing the futures
_HEAVY = 20_000_000  # replicate-years that repay starting worker processes
_ASSESSMENT_COST = 200  # of a replicate-year, relative to the shortcut


@dataclass(frozen=True)
class _Task:
    model: OperatingModel
    rules: Sequence[Rule]
    summarise: Summarise

    def __call__(self) -> list[Any]:
        perceived = getattr(self.summarise, "perceived", True)
        runs = simulate(self.model, self.rules, _kept_years(self.model, self.summarise), perceived)
        return [self.summarise(runs.pop(0)) for _ in self.rules]


def summaries(
    models: Sequence[OperatingModel],
    rules: Sequence[Rule],
    summarise: Summarise,
    workers: Workers,
    label: str = "Simulating",
) -> list[list[Any]]:
    """For each model, the summary of each rule."""
    keys = [_keys(model, rules, summarise, workers) for model in models]
    found = [[key and cache.recall(key) for key in row] for row in keys]
    missing = [[i for i, summary in enumerate(row) if summary is None] for row in found]
    work = sum(len(row) * _cost(model) for model, row in zip(models, missing, strict=True))
    if not work:
        return found
    heavy = work > _HEAVY
    side_by_side = math.ceil(workers.count(heavy) / sum(map(bool, missing)))
    chunks = [
        (m, chunk)
        for m, model in enumerate(models)
        for chunk in _chunks(missing[m], _most_rules(model, summarise), side_by_side)
    ]
    tasks = [_Task(models[m], [rules[i] for i in chunk], summarise) for m, chunk in chunks]
    with progress(label, sum(map(len, missing))) as advance:
        for place, results in workers.run(tasks, heavy):
            m, chunk = chunks[place]
            for i, summary in zip(chunk, results, strict=True):
                found[m][i] = summary
                if key := keys[m][i]:
                    cache.store(key, summary)
            advance(len(chunk))
    return found


def _keys(
    model: OperatingModel, rules: Sequence[Rule], summarise: Summarise, workers: Workers
) -> list[str | None]:
    """None where nothing is to be cached, as for a rule whose source cannot be read."""
    if not workers.cache:
        return [None] * len(rules)
    shared = cache.fingerprint(model, summarise)
    return [_key(shared, rule) for rule in rules]


def _key(shared: str, rule: Rule) -> str | None:
    source = source_hash(type(rule))
    try:
        return None if source is None else cache.fingerprint(shared, source, rule)
    except TypeError:  # a plug-in's parameter of a type that cannot be hashed
        return None


def _cost(model: OperatingModel) -> int:
    size = model.simulation.replicates * model.simulation.years
    return size * (_ASSESSMENT_COST if model.assessor else 1)


def _kept_years(model: OperatingModel, summarise: Summarise) -> int:
    return getattr(summarise, "kept_years", model.simulation.years)


def _most_rules(model: OperatingModel, summarise: Summarise) -> int:
    size = _cost(model) * _kept_years(model, summarise) // model.simulation.years
    return min(max(_TASK_REPLICATE_YEARS // size, 1), _MOST_RULES_A_TASK)


def _chunks(places: list[int], most: int, side_by_side: int) -> list[list[int]]:
    """Equal shares for the workers, dealt like cards so that costly rules are spread."""
    count = min(side_by_side * math.ceil(len(places) / most / side_by_side), len(places))
    return [places[first::count] for first in range(count)]
