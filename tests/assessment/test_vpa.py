import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catchrule.assessment.vpa import vpa
from catchrule.errors import InputError

# Sole at ages 1 to 9, from Table 2.2.2 of ICES (1993). 390 are left at age 10.
TOTAL_CATCH = [4140, 25006, 24709, 11999, 5299, 2587, 1325, 634, 291]
LANDINGS = [60, 7364, 21068, 11923, 5299, 2587, 1325, 634, 291]


@pytest.mark.parametrize(("exact", "tolerance"), [(True, 0.001), (False, 0.006)])
def test_recruits_of_the_1993_table(exact, tolerance):
    numbers, _ = vpa(np.transpose([TOTAL_CATCH, LANDINGS]), 0.1, 390, exact=exact)
    assert numbers[0] == pytest.approx([100_000, 70_543], rel=tolerance)


def test_f_of_the_1993_table():
    printed = [0.044, 0.361, 0.641, 0.657, 0.604, 0.594, 0.614, 0.596, 0.535]
    assert vpa(TOTAL_CATCH, 0.1, 390)[1] == pytest.approx(printed, abs=0.002)


def test_irish_herring(shared):
    """Up to 2005. In later years its N and F do not give its catches."""

    def read(name):
        return np.loadtxt(shared / "data/her-irlw" / f"{name}.txt", skiprows=5)[:49]

    def along_cohorts(table):
        return np.array([table[age : len(table) - 5 + age, age] for age in range(6)])

    catch, numbers, f, m = (along_cohorts(read(name)) for name in ("canum", "n", "f", "natmor"))
    found_numbers, found_f = vpa(catch[:5], m[:5, 0], numbers[5])
    assert found_numbers == pytest.approx(numbers[:5], rel=1e-5)
    assert found_f == pytest.approx(f[:5], abs=1e-5)


@given(st.lists(st.tuples(st.floats(0, 5), st.floats(0, 2)), min_size=1, max_size=10))
def test_exact_vpa_undoes_the_catch_equation(rates):
    f, m = np.transpose(rates)
    z = np.maximum(f + m, 1e-300)
    numbers = 1e6 * np.exp(-np.cumsum([0, *z]))
    found_numbers, found_f = vpa(numbers[:-1] * f / z * -np.expm1(-z), m, numbers[-1])
    assert found_numbers == pytest.approx(numbers[:-1], rel=1e-7)
    assert found_f == pytest.approx(f, abs=1e-7)


@pytest.mark.parametrize("exact", [True, False])
def test_no_catch_is_exactly_no_f(exact):
    assert vpa([0, 10, 0], 0.2, 50, exact=exact)[1][[0, 2]].tolist() == [0, 0]


@pytest.mark.parametrize("catch", [-1, np.nan])
def test_bad_catches_are_refused(catch):
    with pytest.raises(InputError, match="not negative"):
        vpa([10, catch], 0.2, 5)
