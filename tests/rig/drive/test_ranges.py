import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rig import units
from rig.drive.heat_units import FILM_COEFFICIENT, HEAT_CAPACITY, RISE, parse_heat, parse_temperature
from rig.drive.ranges import read_values
from rig.drive.wording import NUMBER
from rig.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "10..30 N*m/rad", "10:30 N-m/rad", "10 to 30 Nm/rad", "10-30 N*m*rad^-1", "30..10 Nm/rad", "10,20,30 Nm/rad",
        "10 Nm/rad .. 30000 N*mm/rad", "1e1...3.0e1 Nm/rad", "100e-1-30 Nm/rad", "10.0..30.0Nm/rad", "10;20; 30 Nm/rad",
    ],
)  # fmt: skip
def test_ways_to_write_a_range(text):
    assert read_values(text, units.SPRING, "--spring", 3) == approx([10, 20, 30])


@pytest.mark.parametrize(("text", "values"), [("16:1", [16]), ("10:1..20:1", [10, 15, 20]), ("1:3", [1, 2, 3])])
def test_a_gear_ratio_is_no_range(text, values):
    assert read_values(text, NUMBER, "--ratio", 3) == approx(values)


@given(st.text("0123456789.,:-e to", max_size=12))
def test_any_text_is_read_or_refused(text):
    try:
        assert read_values(text, NUMBER, "--ratio", 3).min() > 0
    except InputError as error:
        assert "--ratio" in str(error)


@pytest.mark.parametrize("text", ["68 degF", "68F", "68 °F", "20 C", "20°C", "20 degC", "293.15 K"])
def test_temperatures(text):
    assert parse_temperature(text, "--ambient") == approx(293.15)


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("8 BTU/°F", HEAT_CAPACITY, 15192.8),
        ("15 kJ/C", HEAT_CAPACITY, 15000),
        ("8 BTU/(h*ft^2*degF)", FILM_COEFFICIENT, 45.426),
        ("45 W/m^2/K", FILM_COEFFICIENT, 45),
        ("110 F", RISE, 61.111),
    ],
)
def test_a_degree_in_a_unit_is_a_difference(text, kind, value):
    assert parse_heat(text, kind, "--option") == approx(value, rel=1e-5)
