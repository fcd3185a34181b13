import numpy as np
import pytest

import fitting
from fitting.models import coupled
from tests.fitting.tubs import ONE_MASS, THESIS, UNDAMPED, Tub

ELAPSED = np.linspace(0, 0.7, 30)


@pytest.mark.parametrize(
    ("model", "tub"),
    [("two-mass", THESIS), ("one-mass", ONE_MASS), ("undamped", UNDAMPED), ("two-mass", Tub(2, 1e-7, 3))],
)
def test_motion_agrees_with_the_integrated_equations(model, tub):
    np.testing.assert_allclose(fitting.motion(model, vars(tub), tub.torque, ELAPSED), tub.states(ELAPSED), atol=1e-8)


def test_motion_takes_friction_from_the_torque_and_adds_the_weights_inertia():
    values = {"I_T": 1.629, "C": 55.234, "I_w": 30.318, "friction": 3.8}
    angle = fitting.motion("two-mass", values, 70.0, ELAPSED, added_inertia=0.568).angle
    np.testing.assert_allclose(angle, THESIS.angle(ELAPSED), atol=1e-8)


def test_motion_names_a_missing_value():
    with pytest.raises(fitting.FitError, match="I_w"):
        fitting.motion("two-mass", {"I_T": 1, "C": 1}, 1, ELAPSED)


@pytest.mark.parametrize("damping", [55.0, 0.3, 0.01], ids=["fast", "closed form near its limit", "series"])
def test_derivatives_agree_with_differences(damping):
    place = np.array([1.6, damping, 0.2, 4.0, 0.013])
    weights = np.random.default_rng(0).standard_normal(len(ELAPSED))

    def expand(at):
        return coupled.expand(at[:4], 66.2, 0.5, np.maximum(ELAPSED - at[4], 0))

    exact = expand(place)
    for row, nudge in enumerate(np.diag(place * 1e-4)):
        above, below = expand(place + nudge), expand(place - nudge)
        slope = (above.angle - below.angle) / (2 * nudge[row])
        np.testing.assert_allclose(exact.jacobian[row], slope, rtol=1e-4, atol=1e-8)
        bend = (above.jacobian - below.jacobian) @ weights / (2 * nudge[row])
        np.testing.assert_allclose(exact.curvature(weights)[row], bend, rtol=1e-4, atol=1e-8)
