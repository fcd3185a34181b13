"""The baskets that a fit allows, and how their spread carries into a design."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from sims.drive.basket import TABLE_NAMES, Basket, WetBasket
from sims.drive.cycle import OVER_A_LIMIT, Problem
from sims.drive.flow import Array, Mask
from sims.drive.mechanism import Mechanism
from sims.drive.parts import DRAG_POWERS, NO_LIMITS, THESIS_MOTOR, THESIS_SWING, Limits, Motor, Swing
from sims.drive.solver import solve_all
from sims.errors import DesignError

DRAWS = 1000
_TAIL = 0.025
SPREAD_FIGURES = (
    "clutch_constant", "release_angle", "release_time", "motor_power", "clutch_power", "max_torque", "min_motor_speed",
)  # fmt: skip
_LARGEST_FACTOR = 1e4  # a draw is kept within this of the fit, however vague that is
_LEAST_SHARE = 0.05  # of an inertia or a stiffness that varies normally


class Covariance:
    """A basket's parameter table and its covariance, in the table's order.

    With at most one part, the inertias vary log-normally, and so does a C without drag. Terms and several parts trade
    off along straight lines, as when only the sum of two inertias is known, so they vary normally within their ranges.
    """

    def __init__(self, table: Mapping[str, float], matrix: ArrayLike) -> None:
        self.table, matrix, size = dict(table), np.asarray(matrix, float), len(table)
        if matrix.shape != (size, size) or not np.isfinite(matrix).all():
            raise DesignError(f"the covariance of this basket must be {size} by {size}, and finite.")
        self.matrix = matrix
        basket, values = Basket.from_table(table), np.array(list(table.values()), float)
        names = [name.partition(".")[0] for name in table]
        essential = np.isin(names, ("I_T", "I_w", "inertia", "stiffness"))  # a part is another kind without it
        lone_damping = np.isin(names, ("C", "damping")) & (values > 0) & (basket.drag == 0)
        self._logged = (essential | lone_damping) & (len(basket.parts) <= 1) | essential & (values == 0)
        self._lowest = values * np.where(essential, _LEAST_SHARE, 1 / _LARGEST_FACTOR)
        self._highest = np.full(size, np.inf)
        if "drag_power" in names:
            self._lowest[names.index("drag_power")], self._highest[names.index("drag_power")] = DRAG_POWERS
        self._values, self._units = values, np.where(values > 0, values, np.sqrt(abs(np.diag(matrix))) + 1e-100)
        variances, axes = np.linalg.eigh(matrix / np.outer(self._units, self._units))
        if variances[0] < -1e-6 * abs(variances[-1]):
            raise DesignError("the covariance is not one: it gives a negative variance.")
        self.root = axes * np.sqrt(np.maximum(variances, 0)) * (np.diag(matrix) > 0)[:, None]

    @staticmethod
    def of(basket: Basket, covariance: "Covariance | ArrayLike") -> "Covariance":
        """A bare matrix is of a `WetBasket`'s table, or of another basket's fields without an I_w that it lacks."""
        if isinstance(covariance, Covariance):
            return covariance
        values = {TABLE_NAMES.get(field.name, field.name): getattr(basket, field.name) for field in fields(basket)}
        table = {name: value for name, value in values.items() if value is not None}
        return Covariance(basket.table if isinstance(basket, WetBasket) else table, covariance)

    def at(self, normal: Array) -> list[Basket]:
        """A basket for each column of standard normal deviates."""
        change, covariance = (self.root @ normal).T, self.root @ self.root.T
        lowest, highest = ((end - self._values) / self._units for end in (self._lowest, self._highest))
        # A value that is pushed back into its range takes along the others that had made up for it.
        for k in np.tile(np.flatnonzero(~self._logged & (np.diag(covariance) > 0)), 8):
            change += np.outer(
                np.clip(change[:, k], lowest[k], highest[k]) - change[:, k], covariance[k] / covariance[k, k]
            )
        factors = np.exp(np.clip(change, -np.log(_LARGEST_FACTOR), np.log(_LARGEST_FACTOR)))
        straight = np.clip(self._values + self._units * change, self._lowest, self._highest)
        varied = np.where(self._logged, self._values * factors, straight)
        return [Basket.from_table(dict(zip(self.table, row, strict=True))) for row in varied.tolist()]

    def draws(self) -> list[Basket]:
        normal = np.random.default_rng(0).standard_normal((len(self.table), DRAWS // 2))
        # Mirrored and whitened, the draws have exactly the wanted mean and covariance.
        half = np.linalg.solve(np.linalg.cholesky(normal @ normal.T / normal.shape[1]), normal)
        return self.at(np.hstack([half, -half]))


@dataclass(frozen=True)
class Spread:
    """Over the baskets that the fit allows, each with V and the release angle tuned to it."""

    intervals: dict[str, tuple[float | None, float | None]]  # 95 %, by field of `Cycle`; None is no bound
    chance_infeasible: float  # that the mechanism cannot run the swing, whatever the designer's limits
    chance_over_limits: float  # that it can, but only beyond one of those limits
    chance_over_rating: float  # that the motor's rms torque is above its rated torque
    chances: dict[Problem, float]


def propagate(
    basket: Basket,
    covariance: Covariance | ArrayLike,
    spring: float,
    ratio: float,
    motor: Motor = THESIS_MOTOR,
    swing: Swing = THESIS_SWING,
    limits: Limits = NO_LIMITS,
    progress: Callable[[int], object] | None = None,
) -> Spread:
    """Solve for seeded baskets drawn from `covariance`, which is as `Covariance.of` takes it."""
    drawn = Mechanism.of_each(Covariance.of(basket, covariance).draws(), motor, spring, ratio)
    cycles = solve_all(drawn, swing, limits, progress)

    solved, short = np.isfinite(cycles.clutch_constant), Problem.SPRING_TOO_SOFT | Problem.DRIVE_TOO_SLOW
    intervals = {}
    for name in (*SPREAD_FIGURES, "rms_torque"):
        # Toward a basket that the drive cannot keep up with, V and the torque grow without bound.
        endless = (cycles.problems & short != 0) & (name in ("clutch_constant", "max_torque"))
        intervals[name] = _interval(getattr(cycles, name), solved, endless)
    infeasible = cycles.problems & ~OVER_A_LIMIT != 0
    chances = {problem: float(np.mean(cycles.problems & problem != 0)) for problem in Problem}
    return Spread(
        intervals,
        chance_infeasible=float(infeasible.mean()),
        chance_over_limits=float(np.mean(~infeasible & ~cycles.feasible)),
        chance_over_rating=float(np.mean(cycles.rms_torque > motor.rated_torque)),
        chances={problem: chance for problem, chance in chances.items() if chance},
    )


def _interval(values: Array, solved: Mask, endless: Mask) -> tuple[float | None, float | None]:
    if solved.mean() < 2 * _TAIL:
        return None, None
    ends = np.quantile(np.where(endless, np.inf, values)[solved | endless], [_TAIL, 1 - _TAIL], method="nearest")
    low, high = (float(end) if np.isfinite(end) else None for end in ends)
    return low, high
