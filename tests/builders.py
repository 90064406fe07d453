"""Small stocks for tests."""

import numpy as np
import pandas as pd
import yaml

from catchrule.assessment.forecast import Estimate, Forecast
from catchrule.conditioning.load import load_stock
from catchrule.population.dynamics import Population
from catchrule.population.schedule import Schedule
from catchrule.rules.perception import Perception
from catchrule.simulation import loop
from catchrule.simulation.single import SingleStock

AGES = {
    "age": [1, 2, 3, 4, 5],
    "selectivity": [0.2, 0.7, 1.0, 1.0, 0.9],
    "catch_weight": [0.4, 1.1, 2.2, 3.4, 5.0],
    "stock_weight": [0.3, 0.9, 2.0, 3.2, 5.0],
    "maturity": [0, 0.3, 0.8, 1, 1],
    "natural_mortality": [0.4, 0.3, 0.2, 0.2, 0.2],
}
SETTINGS = {
    "ages": "ages.csv",
    "fbar_ages": [2, 4],
    "recruitment": {"model": "constant", "mean": 1000},
    "reference_points": {"blim": 1500},
    "simulation": {"replicates": 4, "years": 12, "lag": 1, "start": {"fbar": 0.5}},
    "rules": [{"rule": "constant_f", "f": 0.3}],
    "scan": None,
}
NOISY = {
    "recruitment.sigma": 0.7,
    "observation.cv": 0.3,
    "index.cv": 0.3,
    "simulation.replicates": 60,
}


def write_stock(folder, ages=None, **settings):
    """A stock with no noise. `ages` replaces columns, and `settings` blocks."""
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(AGES | (ages or {})).to_csv(folder / "ages.csv", index=False)
    (folder / "stock.yml").write_text(yaml.safe_dump(SETTINGS | settings), encoding="utf-8")
    return folder


def trajectories(folder, rule, changes=None):
    """The loaded stock, and what one rule does to it."""
    stock = load_stock(folder, changes)
    [candidate] = stock.make_candidates([rule])
    return stock, simulate(stock.model, [candidate.rule])[0]


def schedule(replicates=1, **columns):
    table = pd.DataFrame(AGES | columns).set_index("age")
    return Schedule.from_table(table, (2, 4)).repeated(replicates)


def one_pool(biomass):
    """Fish of 1 kg, all mature and selected, with M = 0.2: catches can be worked out on paper."""
    ones = {name: [1.0, 1.0] for name in AGES} | {"age": [1, 2], "natural_mortality": [0.2, 0.2]}
    pool = Schedule.from_table(pd.DataFrame(ones).set_index("age"), (1, 2)).repeated(len(biomass))
    return Population(np.array([np.zeros(len(biomass)), biomass]), pool, (np.array(biomass),))


def seen(biomass=(1000.0,), index=(), last_tac=100.0, recent_f=(0.5,), recruits=0.0, **more):
    """What a rule sees of `one_pool`. `index` is years by replicates."""
    index = np.array(index, float).reshape(len(index), -1) if len(index) else None
    size = len(biomass) if index is None else index.shape[1]
    stock = one_pool(np.broadcast_to(np.array(biomass, float), size))
    f = np.repeat(np.array(recent_f)[:, None], size, axis=1)
    given = {
        "year": 1,
        "last_tac": stock.each(last_tac),
        "last_catch": stock.each(last_tac),
        "reference_points": {},
        "memory": {},
        "_assess": lambda: Estimate(stock, lambda ssb: recruits, f),
        "_index": lambda: index,
        "_mean_length": None,
        "_settings": Forecast(),
    }
    return Perception(**given | more)


def baranov(biomass, f):
    """The catch from `one_pool`."""
    return np.asarray(biomass) * f / (f + 0.2) * (1 - np.exp(-f - 0.2))


def simulate(model, rules):
    return [run for [run] in loop.simulate(SingleStock(model), rules)]
