"""The compiled model, against SciPy's integration of the same equations."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fitting
from fitting.models import coupled, tub
from fitting.models.equations import Integrated, equations_of

REAL = {"I_T": 0.18, "C": 1.0, "I_w": 3.4, "friction": 0.4, "bearing": 0.1, "drag": 5.0, "drag_power": 1.5}
CASES = {
    "a drop": (REAL, {"torque": 7.5, "added_inertia": 0.06}, 0.7),
    "a landing, then rest": (REAL | {"friction": 2.4}, {"torque": 7.5, "added_inertia": 0.06, "landing": 0.6}, 3),
    "a spring": (REAL | {"drag_power": 2.2}, {"torque": 100.0, "spring": 50.0}, 2.5),
    "sticks and breaks free": (REAL | {"C": 6.0, "drag": 0.1, "friction": 9.0}, {"torque": 100.0, "spring": 50.0}, 4),
    "a coast to rest": ({"I_T": 1.0, "C": 0.1, "friction": 0.4, "drag": 0.01}, {"speed": 20.0}, 30),
    "sloshing in a coast": (REAL, {"speed": 3.0, "contents_speed": 1.0}, 2),
}


def reference(tub, time, torque=0.0, added_inertia=0.0, landing=math.inf, spring=0.0, speed=0.0, contents_speed=0.0):
    """Friction is a very steep slope here, not a rule for sticking."""

    def rates(now, state):
        slip, pulled = state[1] - state[2], now < landing
        coupling = tub["C"] * slip + tub["drag"] * np.sign(slip) * abs(slip) ** tub.get("drag_power", 2)
        losses = coupling + tub.get("bearing", 0) * state[1] + tub["friction"] * np.tanh(state[1] / 1e-7)
        net = torque * pulled - spring * state[0] - losses
        return state[1], net / (tub["I_T"] + added_inertia * pulled), coupling / tub.get("I_w", math.inf)

    return solve_ivp(rates, (0, time[-1]), [0, speed, contents_speed], "LSODA", time, rtol=1e-10, atol=1e-12).y


@pytest.mark.parametrize(("tub", "acting", "seconds"), [*CASES.values(), (REAL | {"I_T": 1e-6}, {"torque": 7.5}, 1)])
def test_motion_agrees_with_scipy(tub, acting, seconds):
    time = np.linspace(0, seconds, 200)
    expected = reference(tub, time, **acting)
    found = fitting.motion("two-mass" if "I_w" in tub else "one-mass", tub, elapsed=time, **{"torque": 0.0, **acting})
    np.testing.assert_allclose(found.angle, expected[0], atol=2e-6 * np.abs(expected[0]).max())
    np.testing.assert_allclose(found[1:], expected[1:], atol=1e-5 * np.abs(expected[1]).max())


WET = {"I_T": 0.2, "friction": 0.2, "bearing": 0.05, "drag_power": 1.8}
WET |= {"inertia.1": 0.5, "damping.1": 2.0, "drag.1": 0.4, "inertia.2": 2.2, "damping.2": 2.0, "drag.2": 0.3}
WET |= {"inertia.3": 0.35, "damping.3": 0.67, "stiffness.3": 22.4, "inertia.4": 0.6, "grip.4": 4.0}
WET_CASES = {
    "wet, a drop": (WET, {"torque": 15.0, "added_inertia": 0.12, "landing": 0.5}, 1.5),
    "wet, a spring": (WET, {"torque": 90.0, "spring": 40.0}, 2.5),
}


@pytest.mark.parametrize(("values", "acting", "seconds"), WET_CASES.values(), ids=WET_CASES)
def test_parts_agree_with_scipy(values, acting, seconds):
    def of_parts(name):
        return np.array([values.get(f"{name}.{j}", 0.0) for j in (1, 2, 3, 4)])

    def rates(now, state):
        pulled, slip = now < acting.get("landing", math.inf), state[1] - state[6:]
        torques = of_parts("stiffness") * (state[0] - state[2:6]) + of_parts("damping") * slip
        torques += of_parts("drag") * slip * np.abs(slip) ** 0.8 + of_parts("grip") * np.tanh(slip / 1e-6)
        net = pulled * acting["torque"] - acting.get("spring", 0) * state[0] - torques.sum()
        net -= 0.05 * state[1] + 0.2 * np.tanh(state[1] / 1e-6)
        hub = net / (0.2 + pulled * acting.get("added_inertia", 0))
        return [state[1], hub, *state[6:], *(torques / of_parts("inertia"))]

    time = np.linspace(0, seconds, 200)
    expected = solve_ivp(rates, (0, seconds), np.zeros(10), "LSODA", time, rtol=1e-9, atol=1e-11).y
    found = fitting.motion("two-mass", values, elapsed=time, **acting)
    np.testing.assert_allclose(found.angle, expected[0], atol=2e-6 * np.abs(expected[0]).max())
    contents = np.average(expected[6:], axis=0, weights=of_parts("inertia"))
    np.testing.assert_allclose(found.contents_speed, contents, atol=1e-5 * np.abs(expected[1]).max())


@pytest.mark.parametrize("speed", [False, True])
@pytest.mark.parametrize("case", CASES | WET_CASES)
def test_sensitivities_agree_with_differences(case, speed):
    values, acting, seconds = (CASES | WET_CASES)[case]
    time, acting = np.linspace(0.013, 1.001, 83) * seconds, dict(acting)
    if "contents_speed" in acting:
        acting["slip.1"] = acting["speed"] - acting.pop("contents_speed")
    known = tub.table_of(values) | acting | {"release": 0.01 * seconds}
    # Each unknown adds to one parameter's coordinate.
    equations = equations_of(known, [(name, name, 1.0) for name in known], list(known), reference=2.0)
    curve, jacobian, _ = equations.expand(np.zeros(len(known)), time, speed)
    for row, (name, exact) in enumerate(zip(known, jacobian, strict=True)):
        nudge = 1e-3 * tub.coordinate(name, known[name]) * (np.arange(len(known)) == row)
        above, below = (equations.curve(at, time, speed) for at in (nudge, -nudge))
        slope = (above - below) / (2 * nudge[row])
        roughness = equations.precision * np.linalg.norm(above) / nudge[row]  # of the difference itself
        smooth = np.abs(above + below - 2 * curve) < 0.01 * np.abs(above - below).max() + roughness * nudge[row]
        assert smooth.mean() > 0.9  # a difference across a stop, where the speed has a corner, is no derivative
        assert np.linalg.norm((exact - slope)[smooth]) < 2e-3 * np.linalg.norm(slope) + roughness, name


@pytest.mark.parametrize("speed", [False, True])
def test_without_its_terms_it_is_the_closed_form(speed):
    time = np.linspace(-0.1, 0.7, 50)
    closed = coupled.expand(np.array([0.18, 6.2, 1 / 3.4, 0.3]), 7.5, 0.06, (time - 0.01).clip(0), speed)
    values = {"I_T": 0.18, "damping.1": 6.2, "inertia.1": 3.4, "friction": 0.3, "release": 0.01}
    known = values | {"torque": 7.5, "added_inertia": 0.06, "landing": math.inf}
    equations = equations_of(known, [(name, name, 1.0) for name in values], list(values))
    curve, jacobian, _ = equations.expand(np.zeros(len(values)), time, speed)
    assert isinstance(equations, Integrated)
    np.testing.assert_allclose(curve, closed.angle, atol=1e-6)
    np.testing.assert_allclose(jacobian, closed.jacobian, atol=1e-3, rtol=1e-4)


def test_friction_holds_a_tub_against_a_smaller_torque():
    assert not fitting.motion("one-mass", {"I_T": 1, "C": 1, "friction": 2}, 1.9, [0.5, 1.0]).angle.any()


def test_a_fall_that_ends_at_a_stop_loads_no_compiler():
    script = """
import sys, numpy as np, fitting
time = np.linspace(-0.2, 1.5, 90)
angle = 40 * time.clip(0, 1) ** 2 + np.random.default_rng(0).normal(0, 0.02, 90)
usable = fitting.prepare_drop(fitting.Drop(time, angle, 1.0))
print(fitting.compare_drops([usable.drop]).best, usable.coast_unused, "numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["undamped", "True", "False"]
