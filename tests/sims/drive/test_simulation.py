import math
from dataclasses import replace

import numpy as np
from pytest import approx
from scipy.integrate import solve_ivp

from sims.drive import AIR, WATER, Basket, Cooling, Hardware, Motor, Outcome, simulate, sweep_clutch, warm_up
from sims.drive.simulation import sweep_clutch_holding_arc
from sims.drive.warmup import SILICONE_THINNING
from tests.sims.drive.reference import IN_LBF, ONE_MASS, TWO_MASS, integrate_from_rest

THESIS_DESIGN = Hardware(112 * IN_LBF, 16, 166.488 * IN_LBF, 4.19953)
BTU_PER_HOUR = 0.29307107


def test_the_fixed_hardware_table():
    steady = sweep_clutch(ONE_MASS, THESIS_DESIGN, np.array([166.488, 150, 130, 80, 40]) * IN_LBF)
    assert steady.period[:4] == approx([1.40000, 1.41464, 1.43832, 1.57147], abs=6e-6)
    assert steady.arc[:4] == approx([4.71239, 4.69442, 4.66861, 4.57658], abs=6e-6)
    assert list(steady.outcome) == [Outcome.SETTLES] * 4 + [Outcome.STALLS]


def test_the_thesis_design_on_the_two_mass_basket():
    run = simulate(TWO_MASS, THESIS_DESIGN)
    assert (run.period, run.arc) == approx((2.26372, 5.19537), abs=6e-6)
    slow = integrate_from_rest(TWO_MASS, Motor(), THESIS_DESIGN, 60)
    assert (run.motor_power, run.clutch_power) == approx((slow.motor_power, slow.clutch_power), rel=1e-6)


def test_the_plotted_motion_obeys_the_rules():
    run = simulate(TWO_MASS, THESIS_DESIGN)
    start, cycle = run.start_up, run.cycle
    assert (start.angle[0], start.speed[0], 16 * start.drive_speed[0]) == approx((0, 0, 431 / 2.2))
    assert np.abs(np.diff(start.angle) - np.diff(start.time) * (start.speed[1:] + start.speed[:-1]) / 2).max() < 1e-3
    assert cycle.angle[cycle.engaged].max() == approx(THESIS_DESIGN.release_angle)
    assert (cycle.time[-1], np.ptp(cycle.angle)) == approx((run.period, run.arc), rel=1e-3)


def test_a_heavier_flywheel_takes_more_cycles_to_settle():
    run = simulate(ONE_MASS, THESIS_DESIGN, Motor(flywheel=30 * IN_LBF))
    count = run.cycles_to_settle
    assert count > simulate(ONE_MASS, THESIS_DESIGN).cycles_to_settle >= 1
    errors = np.maximum(abs(run.periods / run.period - 1), abs(run.arcs / run.arc - 1))
    assert errors[count - 1] > 1e-3 >= errors[count:].max()


def test_a_weak_clutch_stalls_where_the_formula_says():
    run = simulate(ONE_MASS, replace(THESIS_DESIGN, clutch_constant=40 * IN_LBF))
    assert (run.outcome, run.cycles_to_settle, run.cycle) == (Outcome.STALLS, None, None)
    assert run.stall_angle == approx(40 * 431 / (112 * 16 * (40 / 16**2 + 2.2)))
    assert run.start_up.angle[-1] == approx(run.stall_angle, rel=0.01)
    assert math.isnan(run.period)


def test_an_overdamped_basket_never_engages_again():
    assert simulate(Basket(4.44 * IN_LBF, 60 * IN_LBF), THESIS_DESIGN).outcome is Outcome.CREEPS


def test_holding_the_arc_gives_the_period_that_was_designed_for():
    held = sweep_clutch_holding_arc(ONE_MASS, THESIS_DESIGN, np.array([166.488, 80, 20]) * IN_LBF, math.radians(270))
    assert held.arc[:2] == approx(math.radians(270), rel=1e-6)
    assert held.period[0] == approx(1.4, rel=1e-5)
    assert held.period[1] > 1.57147
    assert held.outcome[2] == Outcome.STALLS


def test_the_heat_figures_of_the_thesis():
    assert (WATER.area, AIR.area) == approx(np.array([2.29, 3.36]) * 0.3048**2, rel=1e-3)
    assert 1.8 * 382 * BTU_PER_HOUR / WATER.conductance == approx(0.21, abs=0.005)
    assert 1.8 * 382 * BTU_PER_HOUR / AIR.conductance == approx(14.2, abs=0.05)
    assert AIR.time_constant / 60 == approx(17.9, abs=0.05)
    assert math.exp(-SILICONE_THINNING * (210 - 100) / 1.8) == approx(0.4)


def test_a_fluid_that_does_not_thin_warms_exponentially():
    history = warm_up(ONE_MASS, THESIS_DESIGN, AIR, 3600, thinning=0)
    limit = 0.112833 * 6600 * IN_LBF / AIR.conductance
    assert history.rise == approx(limit * -np.expm1(-history.time / AIR.time_constant), rel=1e-5)
    assert history.final_rise == approx(limit, rel=1e-4)


def test_warm_up_follows_the_loss_of_the_thinned_fluid():
    poor = Cooling(12, AIR.area)
    history = warm_up(ONE_MASS, THESIS_DESIGN, poor, 5400)

    def warm(rise):
        return replace(THESIS_DESIGN, clutch_constant=THESIS_DESIGN.clutch_constant * 0.4 ** (rise * 1.8 / 110))

    def warming(_, rise):
        return (simulate(ONE_MASS, warm(rise[0])).clutch_power - poor.conductance * rise) / poor.heat_capacity

    assert history.rise[-1] == approx(solve_ivp(warming, (0, 5400), [0], first_step=2700, rtol=1e-5).y[0, -1], rel=1e-4)
    slow = integrate_from_rest(ONE_MASS, Motor(), warm(history.rise[-1]), 40)
    assert (history.cycles.period[-1], history.cycles.arc[-1]) == approx((slow.period, slow.arc), rel=1e-6)
    assert (history.stall_time, history.restarts) == (None, True)


def test_a_badly_cooled_clutch_stalls_when_the_stall_angle_meets_the_release_angle():
    history = warm_up(ONE_MASS, THESIS_DESIGN, Cooling(3, AIR.area), 10 * 3600)
    clutch = history.cycles.clutch_constant[-1] / IN_LBF
    assert clutch * 431 / (112 * 16 * (clutch / 16**2 + 2.2)) == approx(4.19953, rel=2e-3)
    assert history.stall_time == history.time[-1] < 10 * 3600
    assert history.final_rise is None
