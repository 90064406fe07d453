"""One rule at work on one block of replicates: observe, assess, decide."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from catchrule.assessment.forecast import Estimate
from catchrule.population.dynamics import Harvest, Population
from catchrule.rules import engine
from catchrule.rules.base import FRule, Rule
from catchrule.rules.names import members
from catchrule.rules.perception import Perception
from catchrule.settings import Array
from catchrule.simulation.assessed import AssessedObserver
from catchrule.simulation.futures import Conditions
from catchrule.simulation.model import OperatingModel
from catchrule.simulation.observation import Observer, Shortcut, Survey
from catchrule.simulation.start import Start


@dataclass(slots=True, eq=False)
class Decision:
    """What the fleet may do in one year: catch a quota, or else fish at an F."""

    quota: Array | None = None  # the TAC after banking and borrowing
    f: Array | None = None
    tac: Array | None = None
    events: dict[str, Array] = field(default_factory=dict)


class Manager:
    def __init__(self, model: OperatingModel, rule: Rule, start: Start, first: Conditions) -> None:
        self.model = model
        self.rule = rule
        self.start = start
        self.by_effort = isinstance(rule, FRule) and rule.control == "effort"
        observer = Shortcut if model.assessor is None else AssessedObserver
        self.observer: Observer = observer(model, start, first)
        blind_f = engine.blind_f(rule)
        self.blind_f = None if blind_f is None else start.stock.each(blind_f)
        self.survey = Survey(model, start, first)
        self.estimate: Estimate | None = None  # this year's, once it is made
        self.memory: dict[str, Any] = {}
        self.balance = start.stock.each(0)
        self.reported_catch = start.stock.each(start.past.catch or 0)
        # The decisions already made for this year and those that follow.
        self.decided = deque(self._openings())
        tac = model.simulation.tac if model.simulation.tac is not None else start.past.tac
        last_tac = self.reported_catch if tac is None else start.stock.each(tac)
        self.latest = self.decided[-1] if self.decided else Decision(last_tac, tac=last_tac)

    def decide(self, truth: Population, now: Conditions) -> Decision:
        """Set the TAC for `lag` years ahead, and return the decision for this year."""
        turn = now.year - 1
        if now.year + len(self.decided) <= self.model.simulation.years:
            if turn % self.rule.interval == 0 or members(self.rule).banks:
                self.latest = self._reconsider(truth, now, turn)
            self.decided.append(self.latest)
        return self.decided.popleft()

    def record(self, harvest: Harvest, now: Conditions) -> None:
        """Take note of a year's fishing."""
        self.estimate = None
        if self.blind_f is None:
            unreported = self.model.implementation.unreported
            self.reported_catch = harvest.catch / (1 + unreported) if unreported else harvest.catch
            self.observer.record(harvest, now)
            self.survey.record(harvest, now)

    def assess(self, truth: Population, now: Conditions) -> Estimate:
        if self.estimate is None:
            self.estimate = self.observer.estimate(truth, now)
        return self.estimate

    def _openings(self) -> Iterator[Decision]:
        """Until the rule's first TAC: the TAC in force, or each year's catch at an unchanged F."""
        stock = self.start.stock
        assumed = self.model.knowledge.first_recruits
        if self.model.observation.recruits != "seen" and assumed and not self.start.recruited:
            stock = replace(stock, numbers=np.vstack([stock.each(assumed), stock.numbers[1:]]))
        tac = self.model.simulation.tac
        for _ in range(self.model.simulation.lag):
            year = stock.fish(self.start.status_quo_f)
            quota = year.catch if tac is None else stock.each(tac)
            yield Decision(quota, tac=quota)
            stock = year.next_year(self.model.knowledge.recruit)

    def _reconsider(self, truth: Population, now: Conditions, turn: int) -> Decision:
        if self.blind_f is not None:
            error = now.advice_error
            return Decision(f=self.blind_f if error is None else self.blind_f * error)
        seen = self._perceive(truth, now)
        decision = self._advise(seen, now) if turn % self.rule.interval == 0 else self.latest
        return self._bank(decision, seen, turn) if members(self.rule).banks else decision

    def _perceive(self, truth: Population, now: Conditions) -> Perception:
        latest = self.latest
        knowledge = self.model.knowledge
        last_tac = self.reported_catch if latest.tac is None else latest.tac
        unfinished = bool(self.decided) and latest.quota is not None
        last_catch = latest.quota if unfinished else self.reported_catch
        assert last_catch is not None
        return Perception(
            year=now.year + len(self.decided),
            last_tac=last_tac.copy(),
            last_catch=last_catch.copy(),
            reference_points=knowledge.reference_points,
            memory=self.memory,
            _assess=lambda: self.assess(truth, now),
            _index=self.survey.index,
            _mean_length=lambda: self.survey.mean_length(now),
            _first_year=1 + self.model.simulation.lag,
            _intermediate_catches=[decision.quota for decision in self.decided],
            _settings=knowledge.forecast,
        )

    def _advise(self, seen: Perception, now: Conditions) -> Decision:
        rule = self.rule
        error = now.advice_error if members(rule).uses_estimate else None
        last_tac = seen.last_tac.copy()  # in case the rule writes into it
        year = self.model.simulation.calendar[seen.year - 1]
        if isinstance(rule, FRule):
            f = engine.ask(rule, rule.target_f, seen, year) * (1.0 if error is None else error)
            if self.by_effort:
                return Decision(f=f, events=seen._events)
            advice = seen.catch_at(f)
        else:
            advice = engine.ask(rule, rule.advise, seen, year)
            if error is not None:
                advice = seen.catch_at(seen.f_for(advice) * error)
        tac, binds = engine.stabilise(rule, advice, last_tac, seen)
        events = seen._events if binds is None else seen._events | {"stabiliser_binds": binds}
        return Decision(tac, tac=tac, events=events)

    def _bank(self, decision: Decision, seen: Perception, turn: int) -> Decision:
        assert decision.tac is not None and self.latest.quota is not None
        quota, self.balance = engine.bank(
            self.rule, decision.tac, self.balance, self.latest.quota, seen, turn
        )
        return replace(decision, quota=quota)
