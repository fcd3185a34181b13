import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sims import DesignError
from sims.drive import Basket, Hardware, Limits, Motor, Problem, Swing, simulate, solve, sweep
from sims.drive.mechanism import Mechanism
from tests.sims.drive.reference import (
    HP,
    IN_LBF,
    ONE_MASS,
    TWO_MASS,
    Design,
    brute_force,
    disagreement,
    integrate_from_rest,
    periodic_roots,
    random_design,
)  # fmt: skip

SHORT = Swing(math.radians(196), 1.07)
# K, N, then V, release angle, release time, P, P_c, peak torque, lowest motor speed; in inch-pounds and hp
EXACT = [
    (ONE_MASS, Swing(), 150, 14, (75.9594, 4.16085, 0.724665, 0.543305, 0.299659, 1044.24, 180.680)),
    (ONE_MASS, Swing(), 150, 16, (98.0125, 4.15051, 0.722010, 0.473078, 0.231511, 1181.78, 182.621)),
    (ONE_MASS, Swing(), 150, 18, (127.564, 4.14019, 0.719621, 0.418237, 0.178296, 1369.70, 184.128)),
    (ONE_MASS, Swing(), 125, 16, (120.072, 4.20884, 0.609294, 0.396473, 0.157660, 1454.78, 184.209)),
    (ONE_MASS, Swing(), 112, 16, (166.488, 4.19953, 0.523737, 0.356661, 0.112833, 2021.88, 184.910)),
    (ONE_MASS, SHORT, 200, 16, (93.8038, 2.83787, 0.503796, 0.407329, 0.194328, 1130.67, 185.304)),
    (TWO_MASS, Swing(), 250, 16, (358.524, 4.15154, 0.515518, 0.580161, 0.140106, 4328.66, 176.782)),
    (TWO_MASS, Swing(), 300, 16, (209.546, 4.18620, 0.674540, 0.765224, 0.319763, 2504.06, 172.676)),
    (TWO_MASS, Swing(), 250, 10, (103.405, 4.16238, 0.526185, 0.917332, 0.472110, 1979.33, 165.189)),
]
# The thesis's Table 1: K, N, P, P_c, V, driving speed at engagement and at release, peak torque, release time and angle
TABLE_1 = [
    (150, 14, 0.5551, 0.3212, 76.1, 13.75, 12.94, 1047, 0.7230, 4.160),
    (150, 16, 0.4872, 0.2566, 98.5, 12.05, 11.39, 1187, 0.7196, 4.150),
    (150, 18, 0.4363, 0.2086, 128.8, 10.73, 10.20, 1381, 0.7162, 4.139),
    (125, 16, 0.4137, 0.1871, 118.3, 12.11, 11.48, 1432, 0.6138, 4.211),
    (112, 16, 0.3791, 0.1505, 163.3, 12.14, 11.55, 1982, 0.5272, 4.202),
]


@pytest.mark.parametrize(("basket", "swing", "spring", "ratio", "expected"), EXACT)
def test_exact_cycles(basket, swing, spring, ratio, expected):
    c = solve(basket, spring * IN_LBF, ratio, swing=swing)
    clutch, powers = c.clutch_constant / IN_LBF, (c.motor_power / HP, c.clutch_power / HP)
    found = (clutch, c.release_angle, c.release_time, *powers, c.max_torque / IN_LBF, c.min_motor_speed)
    assert found == approx(expected, rel=6e-6)
    assert (c.arc, c.period) == approx((swing.arc, swing.period), rel=1e-8)
    assert c.problems == (Problem.MOTOR_BREAKS_DOWN if expected[-1] < 168 else 0)


@pytest.mark.parametrize("row", TABLE_1)
def test_the_thesis_table_differs_only_by_its_stopping_rule_and_its_ten_trapezoids(row):
    spring, ratio, power, loss, clutch, fastest, at_release, torque, release_time, release_angle = row
    cycle = solve(ONE_MASS, spring * IN_LBF, ratio)
    assert (cycle.clutch_constant / IN_LBF, cycle.max_torque / IN_LBF) == approx((clutch, torque), rel=0.0205)
    assert (cycle.release_time, cycle.release_angle) == approx((release_time, release_angle), abs=0.005)

    run = integrate_from_rest(ONE_MASS, Motor(), cycle.hardware, 40, 1e-8)
    times = np.linspace(0, run.release_time, 11)
    _, speed, drive, *_ = run.drive(times)
    assert (drive[0], drive[-1]) == approx((fastest, at_release), rel=0.005)
    per_period = cycle.clutch_constant * (drive - speed) / 1.4 / HP
    assert np.trapezoid(per_period * drive, times) == approx(power, rel=0.005)
    assert np.trapezoid(per_period * (drive - speed), times) == approx(loss, rel=0.015)
    assert 1.02 < power * HP / cycle.motor_power < 1.065
    assert 1.07 < loss * HP / cycle.clutch_power < 1.335


def test_the_eigenvalues_and_stall_angle_that_the_thesis_prints():
    mechanism = Mechanism.of(ONE_MASS, Motor(), 112 * IN_LBF, 16, 163.25 * IN_LBF)
    matrix = mechanism.engaged(np.ones(1)).matrix[..., 0]
    assert sorted(np.linalg.eigvals(matrix)) == approx([-43.25145, -2.02242, -0.81833], rel=1e-5)
    assert mechanism.stall()[0, 0] == approx(13.8365, rel=1e-5)


@pytest.mark.parametrize(
    ("basket", "spring", "ratio", "problem"),
    [
        (ONE_MASS, 80, 16, Problem.SPRING_TOO_SOFT),
        (ONE_MASS, 40, 16, Problem.SPRING_TOO_SOFT),  # overdamped
        (ONE_MASS, 150, 30, Problem.DRIVE_TOO_SLOW),
        (TWO_MASS, 112, 16, Problem.SPRING_TOO_SOFT),
        (TWO_MASS, 150, 16, Problem.SPRING_TOO_SOFT),
        (ONE_MASS, 1000, 16, Problem.SPRING_TOO_STIFF),
    ],
)
def test_designs_with_no_cycle(basket, spring, ratio, problem):
    cycle = solve(basket, spring * IN_LBF, ratio)
    assert cycle.problems == problem
    assert math.isnan(cycle.clutch_constant)
    assert math.isnan(cycle.motor_power)


def test_a_motor_too_weak_for_any_gear_is_not_called_slow():
    weak = Motor(torque=20 * IN_LBF, slope=-0.1 * IN_LBF, flywheel=0.01 * IN_LBF)
    assert solve(ONE_MASS, 150 * IN_LBF, 16, weak).problems == Problem.MOTOR_BREAKS_DOWN


def test_a_false_root_is_refused():
    design = Design(Basket(4.509 * IN_LBF, 31.949 * IN_LBF), 400 * IN_LBF, 10, Motor(), Swing())
    root = max(periodic_roots(design), key=lambda hardware: hardware.clutch_constant)
    assert root.clutch_constant / IN_LBF == approx(822.6, abs=0.05)
    assert simulate(design.basket, root).period == approx(0.77, abs=0.005)
    cycle = solve(design.basket, design.spring, design.ratio)
    assert cycle.problems == Problem.SPRING_TOO_STIFF
    assert math.isnan(cycle.clutch_constant)


def test_the_answer_is_smooth_through_the_repeated_eigenvalue():
    ratios = np.linspace(16, 18, 401)
    cycles = sweep(ONE_MASS, 150 * IN_LBF, ratios)
    matrices = Mechanism.of(ONE_MASS, Motor(), 150 * IN_LBF, ratios, cycles.clutch_constant).engaged(ratios / 99).matrix
    oscillates = np.iscomplex(np.linalg.eigvals(matrices.transpose(2, 0, 1))).any(axis=1)
    assert oscillates[0] != oscillates[-1]
    assert np.abs(np.diff(np.log(cycles.motor_power), 3)).max() < 1e-8


@pytest.mark.parametrize("seed", range(10))
def test_random_designs_agree_with_integration_or_with_brute_force(seed):
    design = random_design(seed)
    cycle = solve(design.basket, design.spring, design.ratio, design.motor, design.swing)
    if cycle.clutch_constant > 0 and not cycle.problems & ~Problem.MOTOR_BREAKS_DOWN:
        assert disagreement(design, cycle) < 1e-6
    else:
        assert brute_force(design) == []


def test_brute_force_does_find_a_cycle_where_there_is_one():
    (found,) = brute_force(Design(TWO_MASS, 250 * IN_LBF, 16, Motor(), Swing()))
    assert found.clutch_constant / IN_LBF == approx(358.524, rel=1e-4)


@pytest.mark.parametrize(("seed", "problem"), [(180, Problem.STALLS_ON_START), (40, Problem.UNSTABLE)])
def test_a_cycle_that_is_never_reached_is_refused(seed, problem):
    design = random_design(seed)
    cycle = solve(design.basket, design.spring, design.ratio, design.motor, design.swing)
    assert cycle.problems == problem
    run = simulate(design.basket, cycle.hardware, design.motor)
    assert not abs(run.period / design.swing.period - 1) < 1e-3
    if problem is Problem.STALLS_ON_START:
        assert cycle.stall_angle < cycle.release_angle
        assert integrate_from_rest(design.basket, design.motor, cycle.hardware, 30 * design.swing.period, 1e-8) is None


def test_the_lowest_motor_speed_can_come_before_the_release():
    motor = Motor(flywheel=0.02 * IN_LBF, breakdown_speed=0)
    design = Design(ONE_MASS, 112 * IN_LBF, 16, motor, Swing())
    cycle = solve(ONE_MASS, design.spring, 16, motor)
    run = integrate_from_rest(ONE_MASS, motor, cycle.hardware, 40)
    assert cycle.min_motor_speed < 16 * run.drive(run.release_time)[2] - 1
    assert disagreement(design, cycle) < 1e-6


def test_a_very_heavy_flywheel_still_starts():
    assert solve(ONE_MASS, 150 * IN_LBF, 16, Motor(flywheel=2000 * IN_LBF)).feasible


@pytest.mark.parametrize(("torque", "time", "angle"), [(1e-7, 1, 1), (1e6, 1e3, 1), (1, 1e-3, 1e-2), (1e3, 10, 100)])
def test_the_answer_scales_with_its_units(torque, time, angle):
    spring, damping, inertia = torque / angle, torque / angle * time, torque / angle * time**2
    m, b = Motor(), TWO_MASS
    motor = Motor(m.torque * torque, m.slope * damping, m.breakdown_speed * angle / time, 1, m.flywheel * inertia)
    basket = Basket(b.inertia * inertia, b.damping * damping, b.contents_inertia * inertia)
    cycle = solve(basket, 250 * IN_LBF * spring, 16, motor, Swing(Swing().arc * angle, 1.4 * time))
    assert cycle.feasible
    assert cycle.clutch_constant == approx(358.524 * IN_LBF * damping, rel=2e-6)
    assert cycle.motor_power == approx(0.580161 * HP * torque * angle / time, rel=2e-6)


def test_huge_contents_are_the_one_mass_basket():
    cycle = solve(replace(ONE_MASS, contents_inertia=1e7 * IN_LBF), 150 * IN_LBF, 16)
    assert cycle.feasible
    assert cycle.clutch_constant / IN_LBF == approx(98.0125, rel=1e-4)


def test_a_map_is_its_designs_solved_one_by_one():
    springs, ratios, done = np.geomspace(100, 3000, 60) * IN_LBF, np.linspace(4, 30, 40), []
    cycles = sweep(TWO_MASS, springs[:, None], ratios, progress=done.append)
    assert sum(done) == 2400
    assert len(done) > 1
    for row, column in np.random.default_rng(0).integers((60, 40), size=(20, 2)):
        alone = list(map(float, vars(solve(TWO_MASS, springs[row], ratios[column])).values()))
        assert list(map(float, vars(cycles[row, column]).values())) == approx(alone, rel=1e-6, nan_ok=True)


def test_limits_are_problems_that_keep_the_figures():
    cycle = solve(TWO_MASS, 250 * IN_LBF, 16, limits=Limits(200 * IN_LBF, 4000 * IN_LBF, 180))
    assert cycle.problems == Problem.CLUTCH_LIMIT | Problem.TORQUE_LIMIT | Problem.MOTOR_SPEED_LIMIT
    assert cycle.clutch_constant / IN_LBF == approx(358.524, rel=1e-5)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Basket(-1, 1), "inertia"),
        (lambda: Basket(1, math.nan), "damping"),
        (lambda: Motor(slope=1), "slope"),
        (lambda: Motor(breakdown_speed=200), "no-load speed"),
        (lambda: Hardware(1, 1, 0, 1), "clutch constant"),
        (lambda: solve(ONE_MASS, 0, 16), "spring"),
        (lambda: solve(ONE_MASS, 1e300, 16), "out of all proportion"),
    ],
)
def test_impossible_input_is_named(make, named):
    with pytest.raises(DesignError, match=named):
        make()
