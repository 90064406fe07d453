"""From a measure in fishery.yml to the effort, meshes and rules that it stands for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from catchrule.conditioning.stock import Stock
from catchrule.errors import InputError, suggest
from catchrule.inputs.fishery_settings import FisherySettings
from catchrule.mixed.model import Deployment, Plan
from catchrule.mixed.settings import Measure
from catchrule.rules.base import Rule
from catchrule.rules.candidates import candidates_of
from catchrule.settings import Array


def places(names: Iterable[str] | None, known: Sequence[str], key: str) -> list[int]:
    """Where `names` are among `known`. None stands for them all."""
    for name in names or ():
        if name not in known:
            raise InputError(f"{key}: '{name}' is not known. {suggest(name, known)}")
    return [known.index(name) for name in (known if names is None else names)]


def one_rule(stock: Stock, entry: Mapping[str, Any], key: str) -> Rule:
    candidates = candidates_of(entry, stock.library, stock.named_values, key)
    if len(candidates) > 1:
        raise InputError(f"{key}: give one value for each parameter, and a measure for each rule.")
    return candidates[0].rule


def make_plan(
    measure: Measure,
    settings: FisherySettings,
    stocks: Mapping[str, Stock],
    usual_rules: Mapping[str, Rule],
    fleets: Sequence[str],
    present: Deployment,
) -> Plan:
    names = list(stocks)
    places(measure.rules, names, "rules")
    own = {name: one_rule(stocks[name], e, f"rules.{name}") for name, e in measure.rules.items()}
    scale = np.ones(len(fleets))
    worth = np.zeros(len(names))
    scale[places(measure.effort, fleets, "effort")] = list(measure.effort.values())
    if conversion := measure.conversion:
        worth[places(conversion.rates, names, "conversion.rates")] = list(conversion.rates.values())
        if len(conversion.rates) < 2:
            raise InputError("conversion.rates: name at least two stocks.")
    _check_responses(measure, settings, present)
    deployment = replace(
        present,
        effort=_after_closures(measure, present.effort, list(settings.areas), fleets),
        mesh=_after_mesh_changes(measure, present.mesh, settings, fleets),
    )
    return Plan(measure, tuple({**usual_rules, **own}.values()), deployment, scale, worth)


def _check_responses(measure: Measure, settings: FisherySettings, present: Deployment) -> None:
    for key in ("follow_profit", "entry_exit", "shift_effort"):
        if getattr(measure, key) and not settings.prices:
            raise InputError(f"{key} needs a table of `prices`. Add one.")
    if measure.entry_exit and not settings.has_costs:
        raise InputError("entry_exit needs costs. Give a fleet its variable_cost and fixed_cost.")
    if measure.shift_effort and ((present.area_shares > 0).sum(axis=0) < 2).all():
        raise InputError("shift_effort needs a fleet that fishes in two or more `areas`.")


def _after_closures(
    measure: Measure, effort: Array, areas: Sequence[str], fleets: Sequence[str]
) -> Array:
    """Displaced effort goes to the fleet's other grounds of that quarter, pro rata.

    If it has none, the effort goes to its other quarters.
    """
    closed, moved = np.zeros((2, *effort.shape), bool)
    for closure in measure.close:
        cells = np.ix_(
            [quarter - 1 for quarter in closure.quarters],
            places(closure.areas, areas, "close.areas"),
            places(closure.fleets, fleets, "close.fleets"),
        )
        closed[cells] = True
        moved[cells] = closure.effort == "reallocated"
    left = effort * ~closed
    displaced, in_quarter = (e.sum(axis=1, keepdims=True) for e in (effort * moved, left))
    homeless = (displaced * (in_quarter == 0)).sum(axis=(0, 1))
    in_year = left.sum(axis=(0, 1))
    for fleet in np.flatnonzero((homeless > 0) & (in_year == 0)).tolist():
        raise InputError(
            f"close: '{fleets[fleet]}' fishes nowhere else, so its effort cannot be reallocated. "
            "Close the area to it with `effort: removed`."
        )
    gains = displaced / np.maximum(in_quarter, 1e-100) + homeless / np.maximum(in_year, 1e-100)
    return left * (1 + gains)


def _after_mesh_changes(
    measure: Measure, mesh: Array, settings: FisherySettings, fleets: Sequence[str]
) -> Array:
    mesh = mesh.copy()
    meshed = [name for name, fleet in settings.fleets.items() if fleet.mesh]
    for change in measure.mesh:
        columns = places(change.fleets or meshed, fleets, "mesh.fleets")
        for fleet in change.fleets or meshed or fleets:
            if fleet not in meshed:
                raise InputError(f"mesh: '{fleet}' has no mesh to change. Set fleets.{fleet}.mesh.")
        for name, stock in settings.stocks.items():
            if not stock.selection:
                raise InputError(f"mesh: add stocks.{name}.selection, or no mesh would affect it.")
        mesh[np.ix_(places(change.areas, list(settings.areas), "mesh.areas"), columns)] = (
            change.size
        )
    return mesh
