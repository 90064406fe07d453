"""How a stock's tables by year become its start, its fleet and its first advice."""

import pytest

from builders import write_stock
from catchrule.stock.load import load_stock
from stock import made_up_stock


def assessed_stock(folder, table=None, **settings):
    unset = dict.fromkeys(("recruitment", "simulation", "reference_points"))
    write_stock(folder, at_age="at_age.csv", **unset | settings)
    (made_up_stock.at_age() if table is None else table).to_csv(folder / "at_age.csv")
    return load_stock(folder, {"ages": None})


def test_a_scenario_can_scale_the_default_recruitment(tmp_path):
    stock = assessed_stock(tmp_path, scenarios={"low": {"recruitment.scale": 0.7}})
    base, low = (model.recruitment for model in stock.models.values())
    assert low.curve.a == pytest.approx(0.7 * base.curve.a)
    assert low.autocorrelation == base.autocorrelation != 0
