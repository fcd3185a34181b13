import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sims import DesignError
from sims.drive import (
    Basket,
    Hardware,
    Limits,
    Motor,
    Outcome,
    Problem,
    Swing,
    Tolerances,
    UncertainBasket,
    optimize_within,
    simulate,
    stray,
)  # fmt: skip
from sims.drive.tolerances import run_cases
from sims.drive.uncertainty import Covariance
from tests.sims.drive.reference import HP, IN_LBF, ONE_MASS, TWO_MASS

BUILT = Hardware(112 * IN_LBF, 16, 166.488 * IN_LBF, 4.19953)
LOADS = [UncertainBasket(ONE_MASS), UncertainBasket(Basket(0.42, 2.6))]


def test_the_tolerance_of_the_clutch_gives_the_fixed_hardware_table():
    found = stray([ONE_MASS], replace(BUILT, clutch_constant=140 * IN_LBF), tolerances=Tolerances(clutch=1 / 14))
    assert (*found.period, *found.arc) == approx((1.41464, 1.43832, 4.66861, 4.69442), abs=6e-6)
    assert found.band(Swing()) == approx(1.43832 / 1.4 - 1, rel=1e-3)


def test_unlike_loads_run_together_and_one_that_stops_is_named():
    found = stray([ONE_MASS, TWO_MASS, Basket(4.44 * IN_LBF, 60 * IN_LBF)], BUILT)
    assert found.period == approx((1.4, 2.26372), abs=6e-6)
    assert (found.failures, found.band(Swing())) == ((Outcome.CREEPS,), math.inf)


def test_the_extremes_of_a_fit_are_the_quantiles_of_its_draws():
    errors = np.array([0.04, 0.01, 0.01]) * list(vars(TWO_MASS).values())
    covariance = np.array([[1, -0.6, 0.2], [-0.6, 1, -0.5], [0.2, -0.5, 1]]) * np.outer(errors, errors)
    built = Hardware(250 * IN_LBF, 16, 358.524 * IN_LBF, 4.15154)
    found = stray(UncertainBasket(TWO_MASS, covariance).extremes(built), built)
    drawn = run_cases(Tolerances().cases(Covariance.of(TWO_MASS, covariance).draws()), Motor(), *vars(built).values())
    for name in ("period", "arc", "motor_power"):
        low, high = np.quantile(getattr(drawn, name), [0.025, 0.975])
        assert getattr(found, name) == approx((low, high), abs=0.05 * (high - low))


def test_with_nothing_to_stray_it_is_the_plain_optimum():
    best = optimize_within(LOADS[:1], 0.01)
    assert (best.cycle.motor_power / HP, best.cycle.period) == approx((0.33697, 1.4), rel=2e-4)
    assert best.binding == Problem.CLUTCH_LIMIT


def test_the_loads_straddle_the_wanted_swing_within_the_band():
    parts, limits = Tolerances(0.02, 0.1), Limits(200 * IN_LBF, max_torque=260)
    hardware = optimize_within(LOADS, 0.09, parts, limits=limits).cycle.hardware
    corners = [
        replace(hardware, spring=hardware.spring * spring, clutch_constant=hardware.clutch_constant * clutch)
        for spring, clutch in ((0.98, 0.9), (1.02, 1.1), (0.98, 1.1), (1.02, 0.9))
    ]
    runs = [simulate(load.basket, corner) for load in LOADS for corner in corners]
    periods = np.array([run.period / 1.4 - 1 for run in runs])
    assert max(*abs(periods), *(abs(run.arc / Swing().arc - 1) for run in runs)) <= 0.09
    assert periods.max() == approx(-periods.min(), abs=2e-3)
    assert max(run.max_torque for run in runs) <= 260


def test_where_none_will_do_no_random_hardware_is_narrower_than_the_nearest_miss():
    miss = optimize_within(LOADS, 0.005).cycle
    baskets = [load.basket for load in LOADS]
    narrowest = stray(baskets, miss.hardware).band(Swing())
    assert (miss.problems, narrowest > 0.005) == (Problem.OUT_OF_BAND, True)

    rng = np.random.default_rng(0)
    others = np.array(list(vars(miss.hardware).values()))[:, None] * np.exp(
        rng.standard_normal((4, 1500)) * np.geomspace(0.003, 0.5, 1500)
    )
    others[2] = np.minimum(others[2], 200 * IN_LBF)
    runs = run_cases(Tolerances().cases(baskets), Motor(), *others, most_laps=50)
    bands = np.maximum(abs(runs.period / 1.4 - 1), abs(runs.arc / Swing().arc - 1)).max(axis=1)
    assert np.nanmin(bands[runs.min_motor_speed.min(axis=1) >= 168]) > 0.99 * narrowest


@pytest.mark.parametrize(
    "make", [lambda: Tolerances(1.0), lambda: Tolerances(0, -0.1), lambda: optimize_within(LOADS, 0)]
)
def test_impossible_shares_are_refused(make):
    with pytest.raises(DesignError, match="100 %"):
        make()
