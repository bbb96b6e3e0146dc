import subprocess
import sys

import pint
import pytest

from analysis import InputError, units


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("mPa", "Pa", 1e-3),
        ("mΩ", "MΩ", 1e-9),
        ("µg", "kg", 1e-9),
        ("mg kg⁻¹", "µg/g", 1),
        ("мг/кг", "µg/kg", 1000),
        ("g/100 g", "mg/kg", 1e4),
        ("ppm", "µmol/mol", 1),
        ("mm²", "m^2", 1e-6),
        ("10⁻⁶ mm²", "µm2", 1),
        ("mg/dL", "g/L", 0.01),
        ("°C", "mK", 1000),
        ("mL", "cm³", 1),
        ("N/m2", "kPa", 1e-3),
        ("% r.h.", "%rh", 1),
        ("widgets", "widgets", 1),
    ],
)
def test_factor(source, target, expected):
    assert units.factor(source, target) == pytest.approx(expected, rel=1e-12)


def test_prefixed_units_agree_with_pint():
    registry = pint.UnitRegistry()
    for unit in ("g", "kBq/g", "mV", "Gy/s", "mm**2", "nmol/L", "kg/m**3"):
        for form, size in units.prefixed_forms(unit):
            assert size == pytest.approx(registry.Quantity(1, unit).to(form).magnitude, rel=1e-12)
        assert len(units.prefixed_forms(unit)) > 8


def test_a_value_keeps_the_zero_of_its_scale():
    assert units.convert(68, "°F", "°C") == pytest.approx(20)
    assert units.convert(300, "K", "°C") == pytest.approx(26.85)


@pytest.mark.parametrize(
    ("source", "target"),
    [("g", "m"), ("mg/kg", "µmol/mol"), ("Gy", "Sv"), ("rad/s", "Hz"), ("dB", "1"), ("%", "%rh"), ("", "Pa")],
)
def test_unlike_units_are_refused(source, target):
    assert not units.compatible(source, target)
    with pytest.raises(InputError, match="cannot be converted"):
        units.factor(source, target)


def test_what_is_a_share_depends_on_the_unit_of_the_value():
    assert all(units.is_relative(*pair) for pair in [("%", "Pa"), ("µΩ/Ω", "kΩ"), ("%", "mg/kg")])
    own = [("ppm", "mg kg⁻¹"), ("%", "% RH"), ("%", "dB"), ("%", "°C"), ("%", "g/100g"), ("µg/kg", "mg/kg")]
    assert not any(units.is_relative(*pair) for pair in own)


def test_prefixes_do_not_load_pint():
    code = "import sys, analysis.units as u; u.factor('kBq/g', 'Bq/mg'); print('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
