import pytest

from catchrule.rounding import ices


@pytest.mark.parametrize(
    ("value", "written"),
    [(0.2472, "0.25"), (0.1494, "0.149"), (0.1996, "0.200"), (0.0996, "0.100"), (1.234, "1.23"),
     (0.125, "0.125"), (0.225, "0.23"), (7833, "7800"), (0.3, "0.30"), (0, "0")],
)  # fmt: skip
def test_ices_rounding(value, written):
    assert ices(value) == written
