import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catchrule.present import numbers


@given(st.integers(0, 100_000), st.sampled_from([0.001, 0.025, 0.05, 0.07, 0.1, 0.5]))
def test_a_risk_is_never_rounded_onto_or_across_its_threshold(offset, threshold):
    for fraction in (offset / 100_000, threshold + (offset % 41 - 20) / 100_000):
        words = numbers.risk(fraction, threshold)
        shown = float(words.strip("<>%")) / 100
        assert abs(shown - fraction) <= 0.01
        if words[0] not in "<>":
            assert round(shown - threshold, 9) * (fraction - threshold) >= 0
            assert math.isclose(shown, threshold) == math.isclose(fraction, threshold)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (numbers.risk(0.0504), "5.04%"),
        (numbers.risk(0.0001), "<0.1%"),
        (numbers.risk(0), "0%"),
        (numbers.percent(0.999), ">99%"),
        (numbers.percent(2e-16), "0%"),
        (numbers.percent(math.nan), "–"),
        (numbers.tonnes(195_890.6), "196 000 t"),
        (numbers.tonnes(7834), "7830 t"),
        (numbers.exact(69_841.2), "69 841"),
        (numbers.change(-0.304), "−30%"),
        (numbers.ratio(0.14541), "0.145"),
        (numbers.listed("abcd", 2), "a, b and 2 more"),
        (numbers.listed(["a, b", "c", "d"]), "a, b; c; and d"),
    ],
)
def test_forms(words, expected):
    assert words.replace("\xa0", " ") == expected
