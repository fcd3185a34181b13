import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import jn_zeros

from sims import DesignError
from sims.drive import (
    AIR,
    Basket,
    Covariance,
    Hardware,
    Limits,
    Motor,
    Outcome,
    Part,
    RealBasket,
    Swing,
    UncertainBasket,
    WetBasket,
    optimize,
    optimize_within,
    propagate,
    simulate,
    solve,
    stray,
    sweep,
    sweep_clutch,
    warm_up,
)
from sims.drive.cycle import FIGURES
from sims.drive.mechanism import Mechanism
from sims.drive.solver import solve_all
from tests.sims.drive.reference import TWO_MASS, disagreement, integrate_from_rest, random_wet_design

LAYERS = WetBasket(0.2, (Part(0.6, 3.0), Part(2.6, 3.6)), friction=0.2)
LIQUID = WetBasket(0.17, tuple(Part(8 * 3.2 / zero**2, 8 * 3.2 * 0.04) for zero in jn_zeros(1, 12)), friction=0.2)
EDDIES = WetBasket(0.18, (Part(0.5, 2, 0.4), Part(2.7, 2, 0.4)), friction=0.2)
WAVE = WetBasket(0.2, (Part(2.9, 5.8), Part(0.35, 2 * 0.12 * 8 * 0.35, stiffness=0.35 * 8**2)), friction=0.2)
CLOTH = WetBasket(0.2, (Part(2.7, 5.2), Part(0.6, grip=4)), friction=0.2)
# K; then V, release angle, motor power and lowest motor speed, from an integration from rest
EXACT = [
    (LAYERS, 30, (18.06, 4.050, 500.5, 176.2)),
    (LIQUID, 22, (11.11, 3.634, 310.7, 184.0)),
    (EDDIES, 40, (19.30, 3.887, 673.7, 170.4)),
    (WAVE, 34, (18.45, 3.656, 452.6, 177.9)),
]


@pytest.mark.parametrize(("basket", "spring", "expected"), EXACT)
def test_exact_cycles(basket, spring, expected):
    cycle = solve(basket, spring, 16)
    found = cycle.clutch_constant, cycle.release_angle, cycle.motor_power, cycle.min_motor_speed
    assert found == approx(expected, rel=5e-4)
    assert cycle.feasible == (expected[-1] > 168)


@pytest.mark.parametrize("seed", [14])
def test_random_designs_agree_with_integration(seed):
    design = random_wet_design(seed)
    cycle = solve(design.basket, design.spring, design.ratio, design.motor, design.swing)
    assert cycle.feasible
    assert disagreement(design, cycle, 1e-9) < 1e-6


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_swing_that_some_hardware_runs_is_solved_by_that_hardware(seed):
    design = random_wet_design(seed)
    hardware = Hardware(design.spring, design.ratio, design.spring * design.swing.period, 0.6 * design.swing.arc)
    run = sweep_clutch(design.basket, hardware, hardware.clutch_constant, design.motor)
    assert run.outcome == Outcome.SETTLES
    cycle = solve(design.basket, design.spring, design.ratio, design.motor, Swing(run.arc[0], run.period[0]))
    assert vars(cycle.hardware) == approx(vars(hardware), rel=1e-4)


def test_a_very_slow_layer_does_not_keep_the_drive_from_settling():
    basket = replace(LAYERS, parts=(*LAYERS.parts, Part(300, 0.5)))
    assert simulate(basket, solve(basket, 34, 16).hardware).period == approx(1.4, rel=1e-4)


def test_cloth_that_sticks_near_the_lowest_angle_leaves_no_holes_in_a_map():
    parts = Part(0.0834, 1.884), Part(0.572, 1.446), Part(2.935, 1.498), Part(0.38, grip=2.2)
    cycles = sweep(WetBasket(0.293, parts, 0.15), np.linspace(16.5, 18, 9)[:, None], np.linspace(19, 21.5, 9))
    assert cycles.feasible.all()


@pytest.mark.parametrize("basket", [WAVE, replace(LIQUID, parts=LIQUID.parts[:4])])
def test_linear_parts_move_exactly_and_the_steps_agree(basket):
    mechanism = Mechanism.of(replace(basket, friction=0), Motor(), np.geomspace(10, 90, 6)[:, None], [9, 16, 30])
    exact, stepped = (solve_all(replace(mechanism, tolerance=each), Swing(), Limits()) for each in (0.0, 1e-9))
    assert (mechanism.tolerance, len(set(exact.problems)) >= 3) == (0, True)
    assert list(stepped.problems) == list(exact.problems)
    for name in FIGURES:
        assert getattr(stepped, name) == approx(getattr(exact, name), rel=2e-6, nan_ok=True), name


def test_cloth_that_never_slips_is_part_of_the_hub():
    held = solve(replace(CLOTH, parts=(Part(2.7, 5.2), Part(0.6, grip=1e4))), 45, 16)
    solid = solve(RealBasket(0.8, 5.2, 2.7, friction=0.2), 45, 16)
    assert [getattr(held, name) for name in FIGURES] == approx([getattr(solid, name) for name in FIGURES], rel=1e-6)


def test_cloth_sticks_and_slips_in_one_cycle():
    hardware = solve(CLOTH, 40, 16).hardware
    run, slow = simulate(CLOTH, hardware), integrate_from_rest(CLOTH, Motor(), hardware, 40, 1e-9)
    stuck = run.cycle.part_speeds[1] == run.cycle.speed
    assert 0.01 < np.diff(run.cycle.time)[stuck[1:] & stuck[:-1]].sum() < 1.2
    assert (run.period, run.arc, run.rms_torque) == approx((slow.period, slow.arc, slow.rms_torque), rel=1e-5)


@pytest.mark.parametrize("basket", [Basket(1, 2), TWO_MASS, RealBasket(1, 2, None, 3, 4, 5, 1.5), EDDIES, WAVE, CLOTH])
def test_a_basket_is_made_again_from_its_table(basket):
    assert Basket.from_table(basket.table) == basket


@pytest.mark.parametrize(("inertia", "bearing"), [(1e100, 0.3), (1e-100, 0)])
def test_a_fitted_layer_at_its_limit_is_the_ground_or_the_hub(inertia, bearing):
    basket = Basket.from_table(LAYERS.table | {"inertia.3": inertia, "damping.3": 0.3})
    expected = solve(replace(LAYERS, bearing=bearing), 34, 16)
    assert vars(solve(basket, 34, 16).hardware) == approx(vars(expected.hardware), rel=1e-4)


def test_the_headline_sums():
    table = {"I_T": 0.2, "I_w": 99, "C": 99} | WAVE.table
    basket = Basket.from_table(table)
    assert (basket.contents_inertia, basket.damping, EDDIES.drag) == approx((3.25, 5.8, 0.8))
    assert [part.kind for part in (*basket.parts, CLOTH.parts[1])] == ["layer", "wave", "cloth"]


def test_wide_errors_keep_every_value_positive_and_what_is_known_of_their_sum():
    table = replace(LAYERS, parts=(Part(0.1, 30), *LAYERS.parts)).table
    trade = np.array([{"I_T": 0.3, "inertia.1": -0.3}.get(name, 0) for name in table])
    drawn = Covariance(table, np.outer(trade, trade) + np.diag([40.0**2 * (name == "damping.1") for name in table]))
    inertias = np.array([(basket.inertia, basket.parts[0].inertia) for basket in drawn.draws()])
    assert (inertias.min() > 0, np.ptp(inertias[:, 0]) > 0.25) == (True, True)
    assert inertias.sum(axis=1) == approx(0.3)


def test_small_errors_in_the_parts_follow_the_derivatives():
    table = WAVE.table
    errors = 0.01 * np.array(list(table.values()))
    nudged = [solve(Basket.from_table(table | {name: 1.0001 * value}), 34, 16) for name, value in table.items()]
    spread = propagate(WAVE, Covariance(table, np.diag(errors**2)), 34, 16)
    for name in ("clutch_constant", "rms_torque"):
        changes = 100 * (np.array([getattr(cycle, name) for cycle in nudged]) - getattr(solve(WAVE, 34, 16), name))
        assert np.ptp(spread.intervals[name]) / 2 == approx(1.96 * np.linalg.norm(changes), rel=0.08)


def test_the_optimum_the_band_and_the_warm_up_take_parts():
    best = optimize(WAVE).cycle
    around = np.linspace(0.9, 1.1, 5)
    near = sweep(WAVE, best.spring * around[:, None], best.ratio * around, limits=Limits(best.clutch_constant))
    assert best.feasible
    assert best.motor_power <= near.motor_power[near.feasible].min() * (1 + 1e-4)

    hardware = optimize_within([UncertainBasket(WAVE), UncertainBasket(LAYERS)], 0.1).cycle.hardware
    assert 0.005 < stray([WAVE, LAYERS], hardware).band(Swing()) <= 0.1

    history = warm_up(WAVE, best.hardware, AIR, 3600)
    warm = simulate(WAVE, replace(best.hardware, clutch_constant=best.clutch_constant * history.viscosity[-1]))
    assert history.cycles.period[-1] == approx(warm.period, rel=1e-5) != approx(1.4, rel=1e-3)


def test_the_rated_torque_gives_the_rated_power_on_the_working_side_of_the_line():
    motor = Motor()
    assert motor.rated_torque * motor.rated_speed == approx(motor.rated_power)
    assert motor.breakdown_speed < motor.rated_speed < motor.no_load_speed


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: WetBasket(1, (Part(1, 1), Part(1))), "damping"),
        (lambda: WetBasket(1, (Part(1, stiffness=1),)), "damping"),
        (lambda: WetBasket(1, (Part(0, 1),)), "inertia"),
        (lambda: WetBasket(1, (Part(1, 1, grip=math.nan),)), "grip"),
        (lambda: Basket.from_table({"I_T": 1, "C": 1, "grip": 1}), '"grip" is not'),
        (lambda: solve(WetBasket(1, (Part(1, 1, stiffness=1e15),)), 50, 16), "wave"),
    ],
)
def test_impossible_input_is_named(make, named):
    with pytest.raises(DesignError, match=named):
        make()
