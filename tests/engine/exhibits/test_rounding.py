import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.exhibits.rounding import Scale, en_cell, matched, significant
from analysis.wording import plain


def measured(value, u):
    return matched(value, u), significant(u)


@pytest.mark.parametrize(
    ("value", "u", "shown"),
    [
        (980.53471, 0.003149, ("980.5347", "0.0031")),
        (1.23456, 0.0996, ("1.23", "0.10")),
        (-0.00004, 0.012, ("0.000", "0.012")),
        (-0.0053, 0.0125001, ("−0.005", "0.013")),
        (123456.0, 1234.0, ("123500", "1200")),
        (1.000000012341, 2.3e-10, ("1.00000001234", "0.23 × 10⁻⁹")),
        (2.99971e-7, 9.4e-10, ("0.29997 × 10⁻⁶", "0.94 × 10⁻⁹")),
    ],
)
def test_the_uncertainty_has_two_digits_and_the_value_matches(value, u, shown):
    assert measured(value, u) == shown


@pytest.mark.parametrize(
    ("en", "text", "verdict"),
    [(0.5, "0.50", "pass"), (1.0004, "1.0004", "fail"), (-0.9991, "−0.999", "pass"), (1.0, "1.00", "pass")],
)
def test_an_en_near_one_shows_which_side_it_is_on(en, text, verdict):
    assert (en_cell(en).text, en_cell(en).verdict) == (text, verdict)


def test_a_nominal_value_keeps_the_digits_that_it_has():
    assert [plain(x) for x in (25.0, 0.0003, 0.1 + 0.2, 3e-7)] == ["25", "0.0003", "0.3", "3 × 10⁻⁷"]


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e3), st.integers(-12, 12))
def test_what_is_shown_reads_back_within_a_twentieth_of_the_uncertainty(value, u, power):
    value, u = value * 10.0**power, u * 10.0**power
    scale = Scale.for_spread([u], "g")
    for cell, number in zip(scale.cells(value, u), (value, u), strict=True):
        text = cell.text.replace(" × 10", "e").translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789"))
        assert abs(float(text) / scale.factor - number) <= 0.0503 * u


def test_a_tie_rounds_up_as_in_the_workbook():
    # Halving an expanded uncertainty often gives one. As floats, these lie just below the tie.
    assert measured(980.5313, 0.0167 / 2) == ("980.5313", "0.0084")
    assert measured(-1.005, 0.125) == ("−1.01", "0.13")
    assert measured(980.5253, 0.00995) == ("980.525", "0.010")
