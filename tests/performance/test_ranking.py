import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from catchrule.performance.estimators import median
from catchrule.performance.ranking import Ranked

PROBABILITIES = [0, 0.05, 0.5, 0.777, 1]


@given(
    st.lists(st.floats(min_value=0, max_value=1e300) | st.sampled_from([0, -0.0, 7]), min_size=1)
)
@example([0.0, 0.0])
def test_any_values_give_numpys_quantiles(values):
    found = Ranked(np.array([[np.inf, *values, np.inf]])).quantiles(PROBABILITIES)
    assert_allclose(found[0], np.quantile(values, PROBABILITIES), rtol=1e-12, atol=1e-300)


@given(st.integers(0, 999), st.integers(1, 30_000), st.integers(0, 12))
def test_many_values_with_ties_give_numpys_quantiles(seed, count, decimals):
    rows = np.random.default_rng(seed).lognormal(0, 2, (3, count)).round(decimals)
    expected = np.quantile(rows, PROBABILITIES, axis=1).T
    assert_allclose(Ranked(rows).quantiles(PROBABILITIES), expected, rtol=1e-12)


def test_the_error_of_a_median_does_not_follow_the_rounding_of_ties():
    random = np.random.default_rng(1)
    limited = np.minimum(random.lognormal(-1.6, 0.5, (10, 200)), 0.2)
    rounded = limited * (1 + 1e-13 * random.standard_normal(limited.shape))
    assert_allclose(median(rounded), median(limited), rtol=1e-9)
    assert median(limited).se > 0
