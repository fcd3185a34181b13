import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from sims import DesignError
from sims.drive import (
    AIR,
    Basket,
    Cooling,
    Hardware,
    Limits,
    Motor,
    Outcome,
    Problem,
    RealBasket,
    Swing,
    optimize,
    propagate,
    simulate,
    solve,
    sweep,
    warm_up,
)  # fmt: skip
from sims.drive.cycle import FIGURES
from sims.drive.mechanism import Mechanism
from sims.drive.simulation import let_go
from sims.drive.solver import solve_all
from tests.sims.drive.reference import (
    IN_LBF,
    ONE_MASS,
    TWO_MASS,
    Design,
    disagreement,
    integrate_from_rest,
    random_real_design,
    rates,
)  # fmt: skip
from tests.sims.drive.searches import grid_search


def tub(damping, drag, power, friction, bearing):
    return RealBasket(0.184, damping, 3.425, friction, bearing, drag, power)


MIXED, POWER, SQUARE = tub(4.5, 1.6, 2, 0.3, 0), tub(0, 5.95, 1.5, 0, 0), tub(0, 5.67, 2, 0.3, 0.1)
# K and N; then V, release angle, motor power and lowest motor speed, from an integration from rest
EXACT = [
    (tub(6.24, 0, 2, 0.3, 0.1), 34, 16, (26.4429, 4.25020, 565.869, 172.340)),
    (MIXED, 50, 16, (33.4618, 3.73992, 667.727, 168.596)),
    (POWER, 50, 16, (34.2347, 3.72105, 654.233, 168.972)),
    (SQUARE, 50, 16, (61.1737, 3.19759, 520.331, 174.366)),
    (SQUARE, 62, 18, (45.7925, 3.31213, 569.835, 172.631)),
]


@pytest.mark.parametrize(("basket", "spring", "ratio", "expected"), EXACT)
def test_exact_cycles(basket, spring, ratio, expected):
    cycle = solve(basket, spring, ratio)
    assert cycle.feasible
    assert (cycle.clutch_constant, cycle.release_angle, cycle.motor_power, cycle.min_motor_speed) == approx(
        expected, 3e-6
    )
    assert (cycle.period, cycle.arc) == approx((1.4, math.radians(270)), rel=1e-7)


@pytest.mark.parametrize("basket", [MIXED, POWER, SQUARE])
def test_drag_locks_the_water_to_the_tub_so_the_spring_is_too_soft(basket):
    cycle = solve(basket, 34, 16)
    assert (cycle.problems, math.isnan(cycle.clutch_constant)) == (Problem.SPRING_TOO_SOFT, True)


@pytest.mark.parametrize("basket", [ONE_MASS, TWO_MASS, RealBasket(0.2, 6, 3, bearing=0.4)])
def test_with_no_drag_or_friction_the_steps_give_the_exact_map(basket):
    springs, ratios = np.geomspace(70, 900, 9)[:, None] * IN_LBF, np.linspace(7, 31, 7)
    mechanism = Mechanism.of(basket, Motor(), springs, ratios)
    exact, stepped = (solve_all(replace(mechanism, tolerance=each), Swing(), Limits()) for each in (0.0, 1e-9))
    assert len(set(exact.problems)) >= 4
    assert list(stepped.problems) == list(exact.problems)
    for name in FIGURES:
        assert getattr(stepped, name) == approx(getattr(exact, name), rel=2e-6, nan_ok=True), name


@pytest.mark.parametrize("seed", [0, 2, 6, 7, 10])
def test_random_designs_agree_with_integration_or_with_a_search(seed):
    design = random_real_design(seed)
    cycle = solve(design.basket, design.spring, design.ratio, design.motor, design.swing)
    if cycle.feasible:
        assert disagreement(design, cycle, 1e-9) < 1e-6
    else:
        assert grid_search(design, cells=12) == []


def test_the_search_does_find_a_cycle_where_there_is_one():
    assert grid_search(Design(MIXED, 50, 16, Motor(), Swing()), cells=12)[0] == approx((33.4618, 3.73992), rel=0.01)


def test_a_map_is_its_designs_solved_one_by_one():
    springs, ratios, done = np.linspace(30, 90, 12), np.linspace(8, 26, 8), []
    cycles = sweep(SQUARE, springs[:, None], ratios, progress=done.append)
    assert sum(done) == 96
    for row, column in np.random.default_rng(0).integers((12, 8), size=(8, 2)):
        alone = list(map(float, vars(solve(SQUARE, springs[row], ratios[column])).values()))
        assert list(map(float, vars(cycles[row, column]).values())) == approx(alone, rel=1e-4, nan_ok=True)


def test_friction_holds_the_basket_at_its_top_until_the_contents_let_it_go():
    basket, hardware = RealBasket(0.05, 12, 1.5, friction=14), Hardware(25, 22, 40, 3.4)
    run, slow = simulate(basket, hardware), integrate_from_rest(basket, Motor(), hardware, 40, 1e-8)
    held = np.diff(run.cycle.time)[(run.cycle.speed[1:] == 0) & (run.cycle.speed[:-1] == 0)].sum()
    assert held > 0.005
    assert (run.period, run.arc, run.motor_power) == approx((slow.period, slow.arc, slow.motor_power), rel=1e-5)


def test_friction_that_the_spring_or_the_clutch_cannot_overcome_stops_it():
    rubbing = RealBasket(0.5, 1, friction=30)
    assert simulate(rubbing, Hardware(5, 16, 20, 3)).outcome is Outcome.CREEPS
    stalled = simulate(replace(rubbing, damping=20), Hardware(50, 16, 10, 3))
    assert stalled.outcome is Outcome.STALLS
    assert stalled.start_up.angle[-1] == approx(stalled.stall_angle, rel=0.01)
    assert simulate(rubbing, Hardware(50, 16, 1, 3)).start_up.angle.max() == 0
    assert solve(rubbing, 5, 16).problems & Problem.SPRING_TOO_SOFT


def test_the_plotted_motion_obeys_the_rules():
    cycle = solve(SQUARE, 50, 16)
    motion = simulate(SQUARE, cycle.hardware).cycle
    assert (
        np.abs(np.diff(motion.angle) - np.diff(motion.time) * (motion.speed[1:] + motion.speed[:-1]) / 2).max() < 1e-3
    )
    assert motion.angle[motion.engaged].max() == approx(cycle.release_angle)
    assert (motion.time[-1], np.ptp(motion.angle)) == approx((1.4, math.radians(270)), rel=1e-6)


def test_no_neighbour_of_the_optimum_is_better():
    basket, limits = RealBasket(0.5, 1.5, friction=0.5, drag=0.2), Limits(25)
    best = optimize(basket, limits=limits)
    around = np.linspace(0.9, 1.1, 9)
    near = sweep(basket, best.cycle.spring * around[:, None], best.cycle.ratio * around, limits=limits)
    assert (best.cycle.feasible, best.binding) == (True, Problem.CLUTCH_LIMIT)
    assert best.cycle.motor_power <= near.motor_power[near.feasible].min() * (1 + 1e-5)


def test_the_doubt_in_the_terms_follows_the_derivatives():
    names, errors = ("damping", "friction", "drag", "drag_power"), np.array([0.05, 0.05, 0.02, 0.004])
    part = np.array([[1, 0, -0.8, 0.3], [0, 1, 0, 0], [-0.8, 0, 1, -0.6], [0.3, 0, -0.6, 1]]) * np.outer(errors, errors)
    covariance = np.zeros((7, 7))
    covariance[np.ix_([1, 3, 5, 6], [1, 3, 5, 6])] = part
    nudged = [solve(replace(MIXED, **{name: getattr(MIXED, name) + 1e-4}), 50, 18) for name in names]
    slopes = np.array([cycle.clutch_constant - solve(MIXED, 50, 18).clutch_constant for cycle in nudged]) / 1e-4
    low, high = propagate(MIXED, covariance, 50, 18).intervals["clutch_constant"]
    assert (high - low) / 2 == approx(1.96 * np.sqrt(slopes @ part @ slopes), rel=0.06)


def test_warm_up_ends_in_the_cycle_of_the_thinned_fluid():
    hardware = solve(MIXED, 50, 18).hardware
    history = warm_up(MIXED, hardware, Cooling(AIR.film_coefficient * 2, AIR.area), 3600)
    warm = replace(hardware, clutch_constant=hardware.clutch_constant * history.viscosity[-1])
    slow = integrate_from_rest(MIXED, Motor(), warm, 40, 1e-8)
    assert history.viscosity[-1] < 0.95
    assert (history.cycles.period[-1], history.cycles.arc[-1]) == approx((slow.period, slow.arc), rel=1e-5)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: RealBasket(1, 0, 2, friction=1), "damping"),  # nothing would move the contents
        (lambda: RealBasket(1, 1, drag=-1), "drag"),
        (lambda: RealBasket(1, 1, drag=1, drag_power=0.5), "power"),
        (lambda: RealBasket(1, 1, friction=math.nan), "friction"),
        (lambda: solve(RealBasket(1, 1, drag=1e20), 50, 16), "out of all proportion"),
        (lambda: Basket(1, 0), "damping"),
    ],
)
def test_impossible_input_is_named(make, named):
    with pytest.raises(DesignError, match=named):
        make()


def test_a_linear_basket_never_loads_numba():
    program = (
        "import sys; from sims.drive import *; basket = RealBasket(0.2, 6, 3, bearing=0.1);"
        "simulate(basket, solve(basket, 30, 16).hardware); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_the_kernel_loads_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "x"),
    }
    program = "from sims.drive.kernel import run_laps; print(run_laps.stats.cache_path)"
    done = subprocess.run([sys.executable, "-c", program], env=os.environ | nowhere, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "None")


@pytest.mark.parametrize("basket", [TWO_MASS, SQUARE])
def test_the_slip_of_a_basket_let_go_from_a_spring(basket):
    def change(_, state):
        return np.array(rates(basket, Motor(), 50, 16, 0, state, 1e-6))[:4]

    _, speed, _, contents = solve_ivp(change, (0, 0.3), [2, 0, 0, 0], "LSODA", rtol=1e-8, max_step=1e-3).y
    assert let_go(basket, 50, 2).max_slip == approx(abs(speed - contents).max(), rel=1e-3)
