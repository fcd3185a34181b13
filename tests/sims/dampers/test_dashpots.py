import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from sims import DesignError, dampers
from sims.dampers import Dashpot, choose_dashpot, take_up_reel


@pytest.mark.parametrize(
    ("duty", "rate", "speed", "torque"),
    [
        (dampers.steady_travel(10, 0.025, 5, 0.075), 11.25, 0.06667, 0.75),
        (dampers.steady_descent(1, 0.05, 0.1), 0.245, 2, 0.49),
        (dampers.stop_mass(10, 1, 0.05, 0.075), 1.125, 13.33, 15.0),
    ],
)
def test_the_worked_examples(duty, rate, speed, torque):
    assert (duty.rate, duty.peak_speed, duty.peak_torque) == approx((rate, speed, torque), rel=1e-3)
    assert duty.peak_power == approx(speed * torque, rel=1e-3)


def test_the_worked_example_of_critical_damping():
    assert dampers.critical_damping(10, 20, 0.1).rate == approx(25.13, abs=0.005)


def moved(mass, stiffness, rate, lever, start, duration):
    def rates(_, state):
        return state[1], -(stiffness * state[0] + rate * state[1] / lever**2) / mass

    return solve_ivp(rates, (0, duration), start, t_eval=np.linspace(0, duration, 4001), rtol=1e-10, atol=1e-16).y


def test_the_mass_really_stops_in_its_distance():
    position, speed = moved(10, 0, dampers.stop_mass(10, 1, 0.05, 0.075).rate, 0.075, (0, 1), 1.0)
    assert (position.max(), speed[-1]) == approx((0.05, 0), abs=1e-8)


def test_the_critical_rate_is_the_least_that_does_not_overshoot():
    duty, stiffness = dampers.critical_damping(10, 20, 0.1, amplitude=0.002), 10 * (math.tau * 20) ** 2
    position, speed = moved(10, stiffness, duty.rate, 0.1, (0.002, 0), 0.15)
    assert position.min() > 0
    assert -speed.min() / 0.1 == approx(duty.peak_speed, rel=1e-5)
    assert moved(10, stiffness, 0.97 * duty.rate, 0.1, (0.002, 0), 0.15)[0].min() < 0


def test_the_smallest_dashpot_that_holds_every_rating_is_chosen():
    catalogue = [
        Dashpot("large", 1, 9, 90),
        Dashpot("stiff", 2, 9, 20),
        Dashpot("weak", 1, 9, 10),
        Dashpot("ok", 1, 2, 30),
    ]
    choice = choose_dashpot(dampers.stop_mass(10, 1, 0.05, 0.075), catalogue)
    assert (choice.best.name, choice.best.margins["torque"]) == ("ok", approx(0.5))
    assert [(trial.name, trial.failures) for trial in choice.too_small] == [
        ("weak", ["torque"]),
        ("stiff", ["min_rate"]),
    ]


def test_the_reel_follows_the_sheet():
    reel = take_up_reel(0.5, 4, 0.04, 0.1)
    rate = 400 * 4 * 0.5 / 162.5**2
    assert (reel.motor_speed * 60 / math.tau, reel.rate, reel.duty_speed) == approx((162.5, rate, 5))
    assert (reel.duty_torque, reel.max_power) == approx((5 * rate, rate * (16.25 - 5) ** 2))


def test_the_tension_band():
    reel = take_up_reel(0.5, 4, 0.04, 0.1)
    assert np.divide(reel.tension_band, 4) == approx((0.855, 1.097), abs=5e-4)
    assert reel.tension(0.1) / 4 == approx(0.91, abs=5e-3)


@pytest.mark.parametrize("outer", [0.04, 0.05, 0.07, 0.1])
def test_the_band_is_the_range_of_the_tension(outer):
    reel = take_up_reel(0.5, 4, 0.04, outer)
    tensions = [reel.tension(radius) for radius in np.linspace(0.04, outer, 2001)]
    assert reel.tension_band == approx((min(tensions), max(tensions)))


@pytest.mark.parametrize(("tension", "size"), [(10, "S-CRD"), (11, "T-CRD"), (41, "T-CRD"), (42, None)])
def test_the_heat_limits(tension, size):
    assert take_up_reel(0.5, tension, 0.04, 0.1).size == size


@pytest.mark.parametrize(("outer", "named"), [(0.101, "2.5"), (0.03, "Swap")])
def test_impossible_reels(outer, named):
    with pytest.raises(DesignError, match=named):
        take_up_reel(0.5, 4, 0.04, outer)
