"""The liquid, the wave, the cloth and the running drive, against closed forms and cycles integrated elsewhere."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from sims.bench import (
    Build,
    BuiltDrive,
    Cloth,
    HandSpin,
    Layer,
    Liquid,
    Setup,
    SimulatedBench,
    Tub,
    Wave,
    move,
)
from sims.bench.faults import Dice
from sims.bench.plant import Plant
from tests.wet_tubs import TUBS, drop, random_tub, spring_release, wet_tub

IN_LBF = 0.112984829
MOTOR = 431 * IN_LBF, -2.2 * IN_LBF, IN_LBF
TIMES = np.linspace(0, 2, 201)
TORQUE, ADDED = 9 * 9.80665 * 0.1, 9 * 0.1**2
WAVE_DRIVE = BuiltDrive(34, 16, 18.45, 3.656, *MOTOR)


def angle_with_rings(count):
    """The liquid as rings, each sheared by its neighbours. The error falls as the square of their width."""
    edges = np.linspace(0, 1, count + 1)
    rings, gaps = 3.2 * np.diff(edges**4), np.append(np.full(count - 1, 1 / count), 0.5 / count)
    links = 4 * 3.2 * 0.04 * edges[1:] ** 3 / gaps

    def rates(_, state):
        pull = links * np.diff(state[1:])
        return [state[-1], *(np.diff(pull, prepend=0) / rings), (TORQUE - pull[-1]) / (0.2 + ADDED)]

    return solve_ivp(rates, (0, 2), np.zeros(count + 2), "BDF", TIMES, rtol=1e-8, atol=1e-10).y[0]


def test_the_liquid_obeys_the_equation_of_diffusion():
    liquid = Liquid(3.2, 0.04, modes=50)
    left_out = 3.2 - sum(layer.inertia for layer in liquid.layers())  # it turns with the wall
    expected = (4 * angle_with_rings(160) - angle_with_rings(80)) / 3
    assert drop(wet_tub(0.2 + left_out, liquid, friction=0), 9, 0.1, TIMES) == approx(expected, abs=1e-4)


def test_an_undamped_wave_rings_about_the_steady_fall():
    tub, wave = 0.2 + ADDED, 0.35
    pace = 8 * math.sqrt(1 + wave / tub)
    expected = TORQUE / (tub + wave) * (TIMES**2 / 2 + wave / tub * (1 - np.cos(pace * TIMES)) / pace**2)
    assert drop(wet_tub(0.2, Wave(wave, 8, 0), friction=0), 9, 0.1, TIMES) == approx(expected, abs=1e-7)


def test_cloth_holds_under_a_light_weight_and_slides_under_a_heavy_one():
    for grip, acceleration in ((6.0, TORQUE / (0.8 + ADDED)), (5.9, (TORQUE - 5.9) / (0.2 + ADDED))):
        turned = drop(wet_tub(0.2, Cloth(0.6, grip), friction=0), 9, 0.1, TIMES)
        assert turned == approx(acceleration * TIMES**2 / 2, abs=1e-7)


def test_cloth_that_was_left_behind_catches_up_with_the_momentum_that_there_is():
    turned = move(wet_tub(1.0, Cloth(0.5, 1.0), friction=0), HandSpin(4.0, push=0.5))
    assert turned.speeds([1.0, 3.0]) == approx([3.5, (4 + 0.5 * 1.0) / 1.5])


def test_what_the_fit_lacks_against_its_equations():
    contents = Layer(0.5, 2, 0.1), Wave(0.3, 8, 0.1, hardening=0.05), Layer(2.5, 1.5)
    tub = wet_tub(0.2, *contents, friction=0.1, shear=0.05, load_friction=0.02)

    def rates(_, state):
        angle, speed, near, far, wave, wave_speed = state
        wall, core = 2 * (speed - near) + 0.1 * (speed - near) * abs(speed - near), 1.5 * (speed - far)
        between, lag = 0.05 * (near - far) * abs(near - far), angle + 2 - wave
        slosh = 0.3 * (64 * (lag + 0.05 * lag**3) + 1.6 * (speed - wave_speed))
        rubbing = (0.1 + 0.02 * abs(40 * angle)) * math.tanh(speed / 1e-6)
        on_tub = -40 * angle - wall - core - slosh - rubbing
        return [speed, on_tub / 0.2, (wall - between) / 0.5, (core + between) / 2.5, wave_speed, slosh / 0.3]

    angle = solve_ivp(rates, (0, 2), [-2, 0, 0, 0, 0, 0], "LSODA", TIMES, rtol=1e-9, atol=1e-11).y[0]
    assert spring_release(tub, 40, -2, TIMES) - 2 == approx(angle, abs=2e-6)


def test_the_empty_tub_has_only_its_bearing():
    tub = replace(TUBS["wave"], empty_friction=0.1).emptied()
    assert drop(tub, 9, 0.1, TIMES) == approx((TORQUE - 0.1) / (0.2 + ADDED) * TIMES**2 / 2, abs=1e-7)


def test_a_third_of_the_random_tubs_are_outside_the_fitted_family():
    tubs = [random_tub(seed) for seed in range(60)]
    assert (sum(one.outside for one in tubs), tubs[7]) == (20, random_tub(7))
    assert all(0.3 < drop(one.tub, 9, 0.0841, [0.7])[0] < 3 for one in tubs[:12])


@pytest.mark.parametrize(
    ("tub", "spring", "clutch", "release", "within"),
    [
        (Tub(2.197 * IN_LBF), 250 * IN_LBF, 358.524 * IN_LBF, 4.15154, 1e-5),
        (TUBS["two layers"], 30, 18.06, 4.050, 5e-4),
        (TUBS["liquid"], 22, 11.11, 3.634, 5e-4),
        (TUBS["eddies"], 40, 19.30, 3.887, 5e-4),
        (TUBS["wave"], 34, 18.45, 3.656, 5e-4),
        (TUBS["cloth"], 40, 23.2025, 4.3120, 1e-5),  # for cloth that truly sticks
    ],
)
def test_the_exact_designs_run_at_their_swing(tub, spring, clutch, release, within):
    running = move(tub, BuiltDrive(spring, 16, clutch, release, *MOTOR))
    period, arc = running.steady()
    assert (period, arc) == approx((1.4, math.radians(270)), rel=within)
    assert running(TIMES + 1000) == approx(running(TIMES + 1000 + period), abs=1e-9)
    assert np.ptp(running(np.linspace(1000, 1002, 20_000))) == approx(arc, rel=1e-6)


def test_a_weak_clutch_stalls_where_the_formula_says():
    running = move(Tub(0.5, 3.25, None), BuiltDrive(12, 16, 4, 4.2, *MOTOR))
    assert running.steady() is None
    assert running([60]) == approx(4 * MOTOR[0] / (12 * 16 * (4 / 16**2 - MOTOR[1])))


def plant_with(build, **more):
    plant = Plant(Setup(tub=TUBS["wave"], build=build, **more), Dice(1, (), {}), lambda: 0.0)
    plant.operate(["DRIVE", *map(str, vars(WAVE_DRIVE).values())])
    return plant


def test_a_drive_is_built_with_its_errors_and_swings_about_mid_track():
    plant = plant_with(Build(spring_error=-0.03, clutch_error=0.15, release_error=0.01))
    assert vars(plant.drive) == approx(vars(BuiltDrive(34 * 0.97, 16, 18.45 * 1.15, 3.666, *MOTOR)))
    angles = np.degrees(plant.angles(TIMES))
    assert (angles.min() + angles.max()) / 2 == approx(170, abs=0.2)
    assert (plant.transducer_volts(TIMES).min() > 0.3, plant.switch_volts(TIMES).any()) == (True, False)
    plant.operate(["STOP"])
    assert (plant.drive, np.ptp(plant.angles(TIMES))) == (None, 0)


def test_a_drive_can_start_from_rest_and_cross_the_dead_zone():
    plant = plant_with(Build(rest=math.radians(150), head_start=0))
    assert plant.angles(TIMES) == approx(math.radians(150) + move(TUBS["wave"], WAVE_DRIVE)(TIMES))
    assert (plant.transducer_volts(np.linspace(0, 5, 5000)) == 0).any()


def test_the_operator_empties_and_fills_the_tub_and_refuses_an_impossible_drive():
    with SimulatedBench(Setup(tub=TUBS["cloth"])) as bench:
        for instruction in ("EMPTY", "LOAD 1 0.1", "RELEASE", "FILL", "LOAD 1 0.1", "RELEASE"):
            bench.operate(instruction)
            bench.clock.sleep(1)
        empty, full = (float(one.turned(np.array(0.5))) for one in bench.drops)
        assert (empty, full < empty / 5) == (approx((0.980665 - 0.2) / 0.21 / 8, rel=0.01), True)
        with pytest.raises(ValueError, match="not an instruction"):
            bench.operate("DRIVE 34 16 18 3.6 48 0.25 0.1")
