import numpy as np
import pytest

import made_up_stock as made_up
from catchrule import InputError
from catchrule.conditioning.load import load_stock
from catchrule.importing.importer import import_stock
from catchrule.studies import composite_rules, feedback_rule, implicit_procedure, multi_annual_tacs
from catchrule.studies.design import configure, constant_recruitment


def test_the_user_overrides_the_paper_but_not_the_treatment():
    paper = {"index": {"cv": 0.35, "distribution": "normal"}, "assessment": {"model": "xsa"}}
    own = {"index.cv": 0.1, "assessment.min_se": 0.2}
    stock = configure("north-sea-cod", paper, own)
    assert (stock.model.index.cv, stock.model.index.distribution) == (0.1, "normal")
    assert stock.model.assessor.settings.min_se == 0.2
    assert configure("north-sea-cod", paper, own, {"assessment": None}).model.assessor is None


def test_a_study_has_none_of_the_importers_errors_that_its_paper_lacks(tmp_path):
    import_stock(made_up.write_set(tmp_path / "source"), tmp_path / "cod", fbar=(3, 5))
    own, bare = load_stock(tmp_path / "cod").model, configure(tmp_path / "cod", {}, None).model
    for error in (
        lambda model: model.recruitment.level_cv,
        lambda model: model.survival_sigma is not None,
        lambda model: model.simulation.start_correlation,
        lambda model: model.variation.keys() & {"maturity", "natural_mortality"},
    ):
        assert error(own) and not error(bare)


def test_no_study_lowers_its_curve_to_the_shipped_stocks_recent_level():
    own = load_stock("north-sea-cod")
    pairs = own.built.recruitment.pairs

    def level(stock):
        """The median of the curve over the past year classes, as a geometric mean."""
        process = stock.model.recruitment
        median = process.curve(pairs.ssb.values) * process.noise(np.zeros(1))
        return np.exp(np.log(median / pairs.recruits).mean())

    assert level(own) < 0.6
    constant = composite_rules.SETTINGS | constant_recruitment(own)
    for paper in (feedback_rule.RICKER, constant):
        assert level(configure("north-sea-cod", paper, None)) == pytest.approx(1, rel=1e-3)


@pytest.mark.slow
def test_a_stocks_own_assessment_still_gives_its_history(shared, tmp_path):
    import_stock(shared / "data" / "cod-ns-2012", tmp_path / "cod", fbar=(2, 4))
    stock = configure(tmp_path / "cod", implicit_procedure.SETTINGS, None)
    assert stock.history.equals(load_stock(tmp_path / "cod").history)
    assert stock.model.assessor.data is None  # the paper's survey is a simulated one


@pytest.mark.parametrize(
    ("study", "stocks", "overrides", "message"),
    [
        (multi_annual_tacs, ["north-sea-cod", "northern-hake"], {}, "takes one stock"),
        (multi_annual_tacs, [], {"rules": []}, "sets this itself"),
        (multi_annual_tacs, [], {"simulation.years": 3}, "at least 6 years"),
        (multi_annual_tacs, ["north-sea-roundfish"], {}, "is a fishery"),
        (implicit_procedure, [], {"assessment": None}, "sets this itself"),
        (feedback_rule, [], {"index.cvv": 0.3}, "unknown key 'cvv'"),
        (feedback_rule, ["northern-hake"] * 2, {}, "Two of the stocks"),
        (implicit_procedure, [], {"assessment.modl": "xsa"}, "unknown key 'modl'"),
    ],
)
def test_bad_input(study, stocks, overrides, message):
    with pytest.raises(InputError, match=message):
        study.run(stocks, overrides)
