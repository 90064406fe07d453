"""Prices, costs, and effort that follows profit."""

from collections.abc import Sequence

import numpy as np

from catchrule.mixed.model import MixedStock
from catchrule.mixed.settings import FleetEntry, FollowProfit
from catchrule.settings import Array


def price_factor(stock: MixedStock, landings: Array) -> Array:
    """On every price of the stock, given all the fleets' landings of it."""
    usual = max(stock.usual_landings, 1e-100)
    return np.maximum(landings / usual, 1e-100) ** -stock.entry.price_flexibility


def accounts(fleets: Sequence[FleetEntry], sales: Array, effort: Array) -> dict[str, Array]:
    """By fleet and replicate. Value added is profit plus the crew's wages."""

    def column(name: str) -> Array:
        return np.array([[getattr(fleet, name)] for fleet in fleets])

    revenue = sales + column("other_revenue") * effort
    value_added = revenue - column("variable_cost") * effort - column("fixed_cost")
    profit = value_added - column("crew_share") * revenue
    return {"revenue": revenue, "profit": profit, "value_added": value_added}


def follow_profit(how: FollowProfit, level: Array, revenue: Array, profit: Array) -> Array:
    """Next year's multiple of each fleet's effort."""
    margin = profit / np.maximum(revenue, 1e-100)
    change = np.clip(how.response * margin, -how.max_change, how.max_change)
    return np.clip(level * (1 + change), how.lowest, how.highest)
