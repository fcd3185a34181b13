import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from rig.analysis.record import SavedEstimate
from rig.dampers.rig_stops import arrival, broken_wire, tub_counting
from rig.errors import InputError
from rig.units import System
from sims.dampers import choose_absorber
from tests.rig.drive.fits import MASS, RADIUS, TORQUE, record
from tests.sims.drive.reference import IN_LBF

RIGID, DAMPING, CONTENTS = 2.197 * IN_LBF + MASS * RADIUS**2, 55.234 * IN_LBF, 30.318 * IN_LBF


def until(event, torque, start):
    """The two-mass tub's angle, speed and contents' speed."""

    def rates(_, state):
        drag = DAMPING * (state[1] - state[2])
        return state[1], (torque - drag) / RIGID, drag / CONTENTS

    event.terminal = True
    return solve_ivp(rates, (0, 60), start, events=event, rtol=1e-10, atol=1e-12).y[:, -1]


def test_the_speed_is_that_of_the_integrated_drop():
    end = arrival(record(), height=0.3)
    assert (end.angle, end.speed, end.contents_speed) == approx(
        until(lambda _, y: y[0] - 0.3 / RADIUS, TORQUE, [0] * 3)
    )
    assert [warning.code for warning in end.warnings] == ["extrapolated"]
    weight = end.weight_impact()
    assert (weight.kinetic_energy, weight.force) == approx((MASS * (end.speed * RADIUS) ** 2 / 2, MASS * 9.80665))


@pytest.mark.parametrize("braking", [20, 60, 400])
def test_the_energy_at_the_tubs_stop_bounds_what_a_real_stop_absorbs(braking):
    end = arrival(record(), angle=1.2)
    turned = until(lambda _, y: y[1], TORQUE - braking, [0, end.speed, end.contents_speed])[0]
    impact = end.tub_impact(0.3)
    counted = impact.kinetic_energy + impact.drive_energy(0.3 * turned)
    as_if_rigid = (RIGID + CONTENTS) * end.speed**2 / 2 + TORQUE * turned
    assert braking * turned <= counted < as_if_rigid


def test_a_bare_torque_needs_the_weight_and_does_not_count_it_twice():
    with_weight = 2.197 + MASS * RADIUS**2 / IN_LBF
    bare = record(two_mass={"I_T": with_weight}, drop={"mass": None, "radius": None})
    with pytest.raises(InputError, match="`weight=`"):
        arrival(bare)
    for known in ({"mass": MASS}, {"radius": RADIUS}):
        end = arrival(bare, **known)
        assert (end.speed, end.rigid_inertia) == approx((arrival(record()).speed, RIGID))


@pytest.mark.parametrize(("model", "said"), [("undamped", "turn with the tub"), ("one-mass", "no credit")])
def test_simpler_models_say_how_the_contents_were_counted(model, said):
    end = arrival(record(model))
    assert said in tub_counting(end, System.SI)
    assert end.tub_impact(0.3).drive_energy(0.03) == approx(TORQUE * 0.1)


def test_a_broken_wire_is_warned_of_only_if_it_matters():
    def warnings(height):
        end = arrival(record(), height=height)
        return broken_wire(end, choose_absorber(end.weight_impact(), 60), System.SI)

    assert (len(warnings(0.1)), len(warnings(1.0))) == (0, 1)


def test_no_term_of_the_fit_is_dropped():
    terms = {"friction": 3.0, "bearing": 1.0, "drag": 20.0, "drag_power": SavedEstimate(value=1.8)}
    end = arrival(record(two_mass=terms), angle=1.2)

    def coupling(slip):
        return DAMPING * slip + 20 * IN_LBF * abs(slip) ** 1.8

    def rates(_, state):
        drag = coupling(state[1] - state[2])
        return state[1], (TORQUE - drag - IN_LBF * (3 + state[1])) / RIGID, drag / CONTENTS

    true = solve_ivp(rates, (0, end.time), [0, 0, 0], rtol=1e-9, atol=1e-12).y[:, -1]
    assert (1.2, end.speed, end.contents_speed) == approx(true, rel=1e-5)
    assert end.tub_impact(0.5).trailing_force == approx(coupling(true[2]) / 0.5, rel=1e-5)


def test_a_fit_in_which_no_weight_fell_needs_one_and_a_far_heavier_one_is_warned_of():
    sprung = record(
        drop={"acting": "spring", "torque": 0.0, "mass": None, "radius": None, "spring": 50.0}, measured_slip=2.0
    )
    with pytest.raises(InputError, match="no weight fell"):
        arrival(sprung)
    ends = [arrival(sprung, mass, RADIUS, angle=1.0) for mass in (MASS, 8 * MASS)]
    assert ends[0].speed == approx(arrival(record(), angle=1.0).speed)
    assert [[warning.code for warning in end.warnings] for end in ends] == [[], ["extrapolated"]]


@pytest.mark.parametrize("braking", [20, 200])
def test_the_parts_of_a_wet_tub_reach_the_stop_and_are_bounded(braking):
    parts = [(0.6, 3.0, 0.0), (2.6, 3.6, 0.0), (0.35, 0.67, 22.4)]  # inertia, damping and stiffness
    names = ("inertia", "damping", "stiffness")
    table = {f"{name}.{j}": x for j, part in enumerate(parts, 1) for name, x in zip(names, part, strict=True) if x}
    fit = record(measured_slip=12.0)
    fit.models["two-mass"] = fit.chosen.model_copy(update={"table": {"I_T": 0.2} | table})
    inertias, dampings, stiffnesses = np.transpose(parts)

    def until(event, torque, start):
        def rates(_, y):
            pulls = dampings * (y[1] - y[5:]) + stiffnesses * (y[0] - y[2:5])
            return [y[1], (torque - pulls.sum()) / (0.2 + MASS * RADIUS**2), *y[5:], *pulls / inertias]

        event.terminal = True
        return solve_ivp(rates, (0, 60), start, events=event, rtol=1e-9, atol=1e-12).y[:, -1]

    end, true = arrival(fit, angle=1.2), until(lambda _, y: y[0] - 1.2, TORQUE, [0.0] * 8)
    assert end.speed == approx(true[1], rel=1e-4)
    turned = until(lambda _, y: y[1], TORQUE - braking, true)[0] - 1.2
    impact = end.tub_impact(0.3)
    assert braking * turned <= impact.kinetic_energy + impact.drive_energy(0.3 * turned) < 3 * braking * turned
