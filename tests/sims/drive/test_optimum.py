import numpy as np
import pytest
from pytest import approx

from sims.drive import Limits, Motor, Problem, optimize, sweep
from sims.drive.optimum import search_ranges
from tests.sims.drive.reference import HP, IN_LBF, ONE_MASS, TWO_MASS, random_design


@pytest.mark.parametrize(
    ("basket", "power", "spring", "ratio"), [(ONE_MASS, 0.33697, 121.3, 18.31), (TWO_MASS, 0.68351, 241.9, 12.89)]
)
def test_the_two_optima(basket, power, spring, ratio):
    best = optimize(basket)
    assert best.cycle.feasible
    assert best.cycle.motor_power / HP == approx(power, abs=5e-6)
    assert best.cycle.spring / IN_LBF == approx(spring, abs=0.06)
    assert best.cycle.ratio == approx(ratio, abs=0.005)
    assert best.binding == Problem.CLUTCH_LIMIT


@pytest.mark.parametrize(
    ("basket", "limits", "binding"),
    [
        (TWO_MASS, Limits(200 * IN_LBF, max_torque=2600 * IN_LBF), Problem.TORQUE_LIMIT),
        (ONE_MASS, Limits(200 * IN_LBF, min_motor_speed=185.95), Problem.CLUTCH_LIMIT | Problem.MOTOR_SPEED_LIMIT),
    ],
)
def test_other_limits_bind_and_no_neighbour_is_better(basket, limits, binding):
    best = optimize(basket, limits=limits)
    assert best.cycle.feasible
    assert best.binding == binding
    around = np.linspace(0.97, 1.03, 25)
    near = sweep(basket, best.cycle.spring * around[:, None], best.cycle.ratio * around, limits=limits)
    assert best.cycle.motor_power <= near.motor_power[near.feasible].min() * (1 + 1e-7)


@pytest.mark.parametrize("seed", [3, 14, 48])
def test_it_beats_a_dense_grid_even_where_little_is_feasible(seed):
    design = random_design(seed)
    springs, ratios = search_ranges(design.basket, design.motor, design.swing)
    duty = design.motor, design.swing
    grid = sweep(design.basket, np.geomspace(*springs, 60)[:, None], np.geomspace(*ratios, 40), *duty)
    most = np.quantile(grid.clutch_constant[grid.feasible], 0.02)
    best = optimize(design.basket, *duty, Limits(most)).cycle
    assert best.feasible
    assert best.motor_power <= grid.motor_power[grid.feasible & (grid.clutch_constant <= most)].min()


def test_limits_that_cannot_be_met_give_the_nearest_miss():
    best = optimize(TWO_MASS, limits=Limits(50 * IN_LBF))
    assert best.cycle.problems == Problem.CLUTCH_LIMIT | Problem.MOTOR_BREAKS_DOWN
    assert not best.binding


def test_a_hopeless_motor_gives_no_design():
    assert not optimize(TWO_MASS, Motor(torque=4 * IN_LBF, slope=-0.02 * IN_LBF)).cycle.feasible
