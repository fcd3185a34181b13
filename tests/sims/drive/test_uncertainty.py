from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sims import DesignError
from sims.drive import Basket, Limits, Problem, propagate, solve
from tests.sims.drive.reference import IN_LBF, ONE_MASS, TWO_MASS


def test_small_correlated_errors_follow_the_derivatives():
    values = np.array(list(vars(TWO_MASS).values()))
    errors = values * [0.01, 0.002, 0.003]
    covariance = np.array([[1, -0.6, 0.2], [-0.6, 1, -0.5], [0.2, -0.5, 1]]) * np.outer(errors, errors)
    spread, centre = propagate(TWO_MASS, covariance, 250 * IN_LBF, 16), solve(TWO_MASS, 250 * IN_LBF, 16)
    nudged = [solve(Basket(*values + step), 250 * IN_LBF, 16) for step in np.diag(values * 1e-4)]
    for name in ("clutch_constant", "motor_power", "max_torque"):
        slopes = (np.array([getattr(cycle, name) for cycle in nudged]) - getattr(centre, name)) / (values * 1e-4)
        low, high = spread.intervals[name]
        assert (high - low) / 2 == approx(1.96 * np.sqrt(slopes @ covariance @ slopes), rel=0.06)
        assert low < getattr(centre, name) < high
    assert (spread.chance_infeasible, spread.chance_over_rating) == (0, 1)


def test_one_standard_error_from_the_edge_is_infeasible_one_time_in_six():
    works, fails = ONE_MASS.damping, 1.3 * ONE_MASS.damping
    for _ in range(14):
        middle = (works + fails) / 2
        feasible = solve(replace(ONE_MASS, damping=middle), 112 * IN_LBF, 16).feasible
        works, fails = (middle, fails) if feasible else (works, middle)
    error = ONE_MASS.damping * np.log(works / ONE_MASS.damping)
    spread = propagate(ONE_MASS, np.diag([0, error**2]), 112 * IN_LBF, 16)
    assert spread.chance_infeasible == approx(0.159, abs=0.025)
    assert spread.chances[Problem.SPRING_TOO_SOFT] == spread.chance_infeasible
    assert spread.intervals["clutch_constant"][1] is None


def test_a_design_on_a_limit_is_over_it_half_the_time():
    covariance = np.diag([0.01 * ONE_MASS.inertia, 0.01 * ONE_MASS.damping]) ** 2
    spread = propagate(ONE_MASS, covariance, 112 * IN_LBF, 16, limits=Limits(166.488 * IN_LBF))
    assert (spread.chance_infeasible, spread.chance_over_limits) == approx((0, 0.5), abs=0.02)


@pytest.mark.parametrize("covariance", [np.eye(3), [[1, 2], [2, 1]], [[np.nan, 0], [0, 1]]])
def test_a_wrong_covariance_is_refused(covariance):
    with pytest.raises(DesignError, match="covariance"):
        propagate(ONE_MASS, covariance, 112 * IN_LBF, 16)
