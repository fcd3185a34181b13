import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sims import DesignError
from sims.drive import Clutch
from tests.sims.drive.reference import IN_LBF

INCH = 0.0254
REYN = IN_LBF / INCH**3  # lbf s/in^2
THESIS = Clutch(2.5 * INCH, 5 * INCH, 26, 0.10 * INCH, 0.010 * INCH, 0.210 * INCH)


def test_the_thesis_clutch():
    assert THESIS.viscosity_for(110 * IN_LBF, 0.2 * INCH) / REYN == approx(3.895e-4, rel=2e-4)
    by_hand = math.pi * 3.895e-4 * (40 * 1479.3 + 50 * (5.05**4 - 2.45**4))
    assert THESIS.constant(3.895e-4 * REYN, 0.2 * INCH) / IN_LBF == approx(by_hand, rel=1e-4)
    assert THESIS.reynolds(3.71e-4 * REYN, 0.035 * 0.45359237 / INCH**3, 12) == approx(1.47, abs=0.005)


def test_only_the_faces_drag_once_the_grooves_part():
    faces = math.pi * (5.05**4 - 2.45**4) / 2
    assert THESIS.constant(REYN, 0) / IN_LBF == approx(faces / 0.21)
    assert THESIS.constant(REYN, -0.79 * INCH) / IN_LBF == approx(faces / 1.0)


@given(st.floats(-10, 0.2099), st.floats(1e-3, 1e3))
def test_the_engagement_is_found_again_from_its_constant(inches, viscosity):
    constant = THESIS.constant(viscosity, inches * INCH)
    assert THESIS.engagement_for(constant, viscosity) == approx(inches * INCH, abs=1e-12)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"grooves": 27}, "overlap"),
        ({"grooves": 0}, "grooves"),
        ({"grooves": 1}, "single groove"),
        ({"outer_radius": 2 * INCH}, "outer radius"),
        ({"inner_radius": 0.04 * INCH}, "axis"),
        ({"clearance": 0.1 * INCH}, "clearance"),
        ({"depth": 0.2 * INCH}, "touch"),
    ],
)
def test_impossible_geometry_is_named(change, named):
    with pytest.raises(DesignError, match=named):
        replace(THESIS, **change).constant(1.0, 0.2 * INCH)
