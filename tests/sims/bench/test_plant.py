import numpy as np
import pytest
from pytest import approx

from sims.bench import Setup, SimulatedBench, Tub
from sims.bench.divider import Divider
from sims.bench.movement import fall
from sims.bench.scopes import INSTRUMENTS, full_name

TIMES = np.arange(8) / 10


def test_the_default_tub_follows_the_thesis_curve():
    """Its I_T of 2.197 includes the weight's m r^2, which the simulation must add by itself."""
    published = [0, 0.07834334, 0.21065601, 0.36559575, 0.54104827, 0.73687094, 0.95305414, 1.18959722]
    assert fall(Tub(), Setup.mass, Setup.radius)(TIMES) == approx(published, rel=1e-4)


def test_an_undamped_tub_with_friction_up_to_its_end_stop():
    turned = fall(Tub(2.0, 0.0, None, friction=1.0, travel=3.0), 5.0, 0.1)
    acceleration = (5 * 9.80665 * 0.1 - 1) / (2 + 5 * 0.1**2)
    assert turned(TIMES) == approx(acceleration * TIMES**2 / 2, abs=1e-7)
    assert turned(np.array([30.0])) == approx(3.0)
    assert fall(Tub(friction=100.0), 5.0, 0.1)(TIMES) == approx(0)


def test_the_divider_is_as_bent_as_asked_and_has_a_dead_zone():
    divider, angles = Divider(5.0, 0.004, np.random.default_rng(3)), np.radians(np.linspace(-4.9, 344.9, 500))
    volts = divider.volts(angles)
    assert np.abs(volts - np.polyval(np.polyfit(angles, volts, 1), angles)).max() == approx(0.02, rel=0.03)
    assert divider.volts(np.radians([350.0])) == 0


def test_names():
    assert [full_name(name) for name in INSTRUMENTS] == list(INSTRUMENTS)
    others = ("Rigol", "tektronix", "siglent", "DS1000Z", "tek-mso", "tektronix_tds2000", "legacy", "lecroy")
    assert [full_name(name) for name in others] == [
        "rigol-dho", "tektronix-mdo", "siglent-new", "rigol-ds1000z", "tektronix-mso", "tektronix-tbs",
        "siglent-legacy", None,
    ]  # fmt: skip
    with pytest.raises(ValueError, match="no such fault"):
        SimulatedBench(Setup(faults={"gremlins": 1}))
