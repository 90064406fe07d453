"""From the `rules` of stock.yml to candidates: a list of values makes a grid."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from pydantic import ValidationError

from catchrule.errors import InputError, suggest
from catchrule.rules.base import FRule, Rule
from catchrule.rules.constant import UNFISHED
from catchrule.rules.library import Library
from catchrule.rules.names import column, members
from catchrule.settings import as_spelt, explain

MOST_CANDIDATES = 5000
_PERFORMANCE_COLUMNS = ("stock", "scenario", "candidate", "horizon", "statistic", "value", "se")


@dataclass(frozen=True)
class Candidate:
    """A rule with its values, under a name that no other candidate has."""

    name: str
    rule: Rule

    @property
    def unfished(self) -> bool:
        return self.rule._blind_f() == 0

    def has_rule_of(self, other: "Candidate") -> bool:
        """Equal values are not enough: `suspend_below: null` differs from leaving it out."""
        return self.rule == other.rule and (
            self.rule._suspension_ssb() == other.rule._suspension_ssb()
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """Its own parameters and any stabiliser that was set, by column of performance.csv."""
        rule = members(self.rule)
        common = (FRule if isinstance(self.rule, FRule) else Rule).model_fields
        unset = common.keys() - rule.model_fields_set
        if rule.interval > 1 or rule.key() == "multi_annual_tac":
            unset.discard("interval")
        values = rule.model_dump(exclude=unset)
        return {column(name, _PERFORMANCE_COLUMNS): value for name, value in values.items()}


def make_candidates(
    entries: Sequence[Mapping[str, Any]], library: Library, points: Mapping[str, float]
) -> list[Candidate]:
    """Every grid in `entries`, spelt out. `points` give values to named reference points."""
    _refuse_too_many(entries, "rules")
    candidates = []
    for number, entry in enumerate(entries, start=1):
        candidates += _grid(entry, library, points, f"rules, entry {number}")
    return distinct(candidates)


def candidates_of(
    entry: Mapping[str, Any], library: Library, points: Mapping[str, float], place: str
) -> list[Candidate]:
    """Of one entry that is not under `rules`. Errors name its `place`."""
    _refuse_too_many([entry], place)
    return distinct(_grid(entry, library, points, place))


def _refuse_too_many(entries: Sequence[Mapping[str, Any]], place: str) -> None:
    count = sum(math.prod(map(len, _axes(entry).values())) for entry in entries)
    if count > MOST_CANDIDATES:
        raise InputError(
            f"{place}: the grids make {count} candidates, and the limit is {MOST_CANDIDATES}. "
            "List fewer values, or use `tuning`."
        )


def with_unfished(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The unfished run first, added if it is not there."""
    unfished = [candidate for candidate in candidates if candidate.unfished]
    fished = [candidate for candidate in candidates if not candidate.unfished]
    return distinct([*(unfished[:1] or [Candidate(UNFISHED.label(), UNFISHED)]), *fished])


def distinct(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Without repeats. Different rules of one name are numbered."""
    kept: dict[str, Candidate] = {}
    for candidate in candidates:
        name = candidate.name
        number = 1
        while name in kept and not kept[name].has_rule_of(candidate):
            number += 1
            name = f"{candidate.name} ({number})"
        kept.setdefault(name, replace(candidate, name=name))
    return list(kept.values())


def _axes(entry: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {
        key: list(value) if isinstance(value, list | tuple) else [value]
        for key, value in entry.items()
    }


def _grid(
    entry: Mapping[str, Any], library: Library, points: Mapping[str, float], place: str
) -> list[Candidate]:
    key = as_spelt(entry.get("rule"), library)
    if key is None:
        raise InputError(f"{place}: add the key `rule`, as in {{rule: constant_f, f: 0.2}}.")
    if not isinstance(key, str) or key not in library:
        raise InputError(
            f"{place}: unknown rule '{key}'. {suggest(key, library)} "
            "A rule of your own needs --plugin FILE."
        )
    name = entry.get("name")
    if isinstance(name, list | tuple | Mapping):
        raise InputError(f"{place}: give one name. The values of a grid are added to it.")
    axes = _axes({k: v for k, v in entry.items() if k not in ("rule", "name")})
    if empty := [parameter for parameter, values in axes.items() if not values]:
        raise InputError(f"{place}: {empty[0]} is an empty list. Give at least one value.")
    candidates = []
    for values in product(*axes.values()):
        given = dict(zip(axes, values, strict=True))
        try:
            rule = library[key].model_validate(given, context=points)
        except ValidationError as error:
            raise InputError(explain(error, f"{place} ({key})")) from None
        varied = [f"{k} {v}" for k, v in given.items() if len(axes[k]) > 1]
        label = members(rule).label() if name is None else ", ".join([str(name), *varied])
        candidates.append(Candidate(" ".join(label.splitlines()), rule))
    return candidates
