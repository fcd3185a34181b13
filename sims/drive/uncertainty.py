"""How the doubt in a fitted basket carries into a design."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sims.drive.cycle import OVER_A_LIMIT, Problem
from sims.drive.flow import Array, Mask
from sims.drive.mechanism import Mechanism
from sims.drive.parts import NO_LIMITS, THESIS_MOTOR, THESIS_SWING, Basket, Limits, Motor, Swing
from sims.drive.solver import solve_all
from sims.errors import DesignError

DRAWS = 1000
_TAIL = 0.025
_SPREAD = (
    "clutch_constant", "release_angle", "release_time", "motor_power", "clutch_power", "max_torque", "min_motor_speed",
)  # fmt: skip
_LARGEST_FACTOR = 1e4  # a draw is kept within this of the fit, however vague that is


@dataclass(frozen=True)
class Spread:
    """Over the baskets that the fit allows, each with V and the release angle tuned to it."""

    intervals: dict[str, tuple[float | None, float | None]]  # 95 %, by field of `Cycle`; None is no bound
    chance_infeasible: float  # that the mechanism cannot run the swing, whatever the designer's limits
    chance_over_limits: float  # that it can, but only beyond one of those limits
    chance_over_rating: float  # that the mean power is above the motor's rating
    chances: dict[Problem, float]


def propagate(
    basket: Basket,
    covariance: ArrayLike,
    spring: float,
    ratio: float,
    motor: Motor = THESIS_MOTOR,
    swing: Swing = THESIS_SWING,
    limits: Limits = NO_LIMITS,
) -> Spread:
    """Solve for baskets drawn from `covariance`, which is of (I_T, C) or (I_T, C, I_w). The draws are seeded."""
    inertia, damping, *contents = _draws(basket, np.asarray(covariance, float))
    mechanism = Mechanism.of(basket, motor, np.full(DRAWS, spring), ratio)
    drawn = replace(mechanism, inertia=inertia, damping=damping, contents_inertia=contents[0] if contents else None)
    cycles = solve_all(drawn, swing, limits)

    solved, short = np.isfinite(cycles.clutch_constant), Problem.SPRING_TOO_SOFT | Problem.DRIVE_TOO_SLOW
    intervals = {}
    for name in _SPREAD:
        # Toward a basket that the drive cannot keep up with, V and the torque grow without bound.
        endless = (cycles.problems & short != 0) & (name in ("clutch_constant", "max_torque"))
        intervals[name] = _interval(getattr(cycles, name), solved, endless)
    infeasible = cycles.problems & ~OVER_A_LIMIT != 0
    chances = {problem: float(np.mean(cycles.problems & problem != 0)) for problem in Problem}
    return Spread(
        intervals,
        chance_infeasible=float(infeasible.mean()),
        chance_over_limits=float(np.mean(~infeasible & ~cycles.feasible)),
        chance_over_rating=float(np.mean(cycles.motor_power > motor.rated_power)),
        chances={problem: chance for problem, chance in chances.items() if chance},
    )


def _draws(basket: Basket, covariance: Array) -> Array:
    """Log-normal, so that every basket is a possible one."""
    values = np.array([value for value in vars(basket).values() if value is not None])
    if covariance.shape != (len(values), len(values)) or not np.isfinite(covariance).all():
        raise DesignError(f"the covariance of this basket must be {len(values)} by {len(values)}, and finite.")
    variances, axes = np.linalg.eigh(covariance / np.outer(values, values))
    if variances[0] < -1e-6 * abs(variances[-1]):
        raise DesignError("the covariance is not one: it gives a negative variance.")
    normal = np.random.default_rng(0).standard_normal((len(values), DRAWS // 2))
    # Mirrored and whitened, the draws have exactly the wanted mean and covariance.
    half = np.linalg.solve(np.linalg.cholesky(normal @ normal.T / normal.shape[1]), normal)
    logs = axes * np.sqrt(np.maximum(variances, 0)) @ np.hstack([half, -half])
    return values[:, None] * np.exp(np.clip(logs, -np.log(_LARGEST_FACTOR), np.log(_LARGEST_FACTOR)))


def _interval(values: Array, solved: Mask, endless: Mask) -> tuple[float | None, float | None]:
    if solved.mean() < 2 * _TAIL:
        return None, None
    ends = np.quantile(np.where(endless, np.inf, values)[solved | endless], [_TAIL, 1 - _TAIL], method="nearest")
    low, high = (float(end) if np.isfinite(end) else None for end in ends)
    return low, high
