"""The next clutch constant and release angle for a built drive, from the swing that it was measured to have.

The spring and the clutch of the model are first scaled until it runs as the machine does. Whatever difference is left
is taken to stay the same at the new settings, so the model need only have the right slopes.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sims.checks import require_positive
from sims.drive.basket import Basket
from sims.drive.flow import Array
from sims.drive.parts import Hardware, Motor, Swing
from sims.drive.simulation import Simulation, Steady, simulate, sweep_clutch
from sims.drive.solver import sweep

# Standard errors, as shares: of a spring and a clutch as built; and of the model's period and arc, and its shape.
_PART_ERRORS, _SWING_ERROR, _SHAPE_ERROR = (0.04, 0.15), 0.003, 0.005
_SHAPE_POINTS = 16
EXPLAINED = 2.0  # the misfit, in standard errors, up to which a basket explains a record
# The least and the greatest factors in one round. Parts that seem further off than this mean that the model is wrong.
_PARTS = ((0.75, 0.6), (1.3, 1.6))  # on K and on V
# A much weaker clutch may stall, and a much stronger one is all but locked.
_SETTINGS = ((0.6, 0.5), (5.0, 2.0))  # on V and on the release angle
_STOPPED = 1.0  # the miss that is counted for hardware that does not run

Shape = tuple[Array, Array]  # the time since the tub was driven through its middle, and the angle above its lowest


@dataclass(frozen=True)
class PartFactors:
    """How stiff the spring and how strong the clutch seem to be, as multiples of their nominal values."""

    spring: float = 1.0
    clutch: float = 1.0

    def __post_init__(self) -> None:
        require_positive(spring_factor=self.spring, clutch_factor=self.clutch)

    def applied_to(self, nominal: Hardware) -> Hardware:
        spring, clutch = nominal.spring * self.spring, nominal.clutch_constant * self.clutch
        return replace(nominal, spring=spring, clutch_constant=clutch)


@dataclass(frozen=True)
class Tuning:
    """Nominal settings for the same parts, and the swing that they are expected to give."""

    hardware: Hardware
    factors: PartFactors
    expected: Swing
    unfinished: bool = False  # V was lowered as far as is safe in one round, and another round will lower it more


@dataclass(frozen=True)
class Explanation:
    """The factors with which a basket comes nearest to running as the machine did."""

    basket: Basket
    factors: PartFactors
    misfit: float  # the rms of what is left, in standard errors


def shape_of(run: Simulation) -> Shape | None:
    if run.cycle is None:
        return None
    height, top = run.cycle.angle - run.cycle.angle.min(), run.cycle.angle.argmax()
    time = (run.cycle.time - np.interp(run.arc / 2, height[:top], run.cycle.time[:top])) % run.period
    return np.sort(time), height[np.argsort(time)]


def shape_miss(run: Simulation, measured: Swing, shape: Shape) -> Array:
    """By how much of the arc the cycle differs from a measured one, over equal parts of the period."""

    def profile(time: Array, height: Array, swing: Swing | Simulation) -> Array:
        phases = np.linspace(0, 1, 30 * _SHAPE_POINTS, endpoint=False)
        return np.interp(phases, time / swing.period, height / swing.arc, period=1).reshape(-1, 30).mean(axis=1)

    own = shape_of(run)
    return profile(*own, run) - profile(*shape, measured) if own else np.full(_SHAPE_POINTS, _STOPPED)


def explain(
    basket: Basket, motor: Motor, nominal: Hardware, measured: Swing, shapes: Sequence[Shape], before: PartFactors
) -> Explanation:
    """The period cannot tell a soft spring from a weak clutch, but the shape can: only the spring brings the tub back.

    Of `shapes`, the one that fits best is used. `before` is what an earlier round found.
    """

    def factors_at(change: Array) -> PartFactors:
        return PartFactors(before.spring * math.exp(change[0]), before.clutch * math.exp(change[1]))

    def residuals(change: Array, slack: float = 1.0) -> Array:
        run = simulate(basket, factors_at(change).applied_to(nominal), motor)
        shape = min((shape_miss(run, measured, shape) for shape in shapes), key=lambda miss: float(miss @ miss))
        misses = np.concatenate([_misses(run, measured) / _SWING_ERROR, shape / _SHAPE_ERROR])
        return np.concatenate([misses / slack, change / _PART_ERRORS])

    change, left = _least_squares(residuals, _PARTS)
    misfit = float(np.sqrt(np.mean(left**2)))
    if misfit > EXPLAINED:  # the basket is wrong, and its errors must not be blamed on the parts
        change = _least_squares(lambda change: residuals(change, 3 * misfit), _PARTS)[0]
    return Explanation(basket, factors_at(change), misfit)


def tune(explained: Explanation, motor: Motor, nominal: Hardware, measured: Swing, wanted: Swing) -> Tuning:
    """The V and release angle that come nearest to `wanted`."""
    factors = explained.factors

    def misses(hardware: Hardware, swing: Swing) -> Array:
        built = factors.applied_to(hardware)
        return _misses(sweep_clutch(explained.basket, built, built.clutch_constant, motor), swing).ravel()

    model_error = misses(nominal, measured)
    if np.all(model_error == _STOPPED):  # the model does not run on these parts, so it has no slopes to go by
        return Tuning(nominal, factors, measured)

    def settings_at(change: Array) -> Hardware:
        clutch, angle = np.exp(change) * (nominal.clutch_constant, nominal.release_angle)
        return replace(nominal, clutch_constant=float(clutch), release_angle=float(angle))

    def expected_misses(change: Array) -> Array:
        off = misses(settings_at(change), wanted)
        return np.where(off == _STOPPED, _STOPPED, off - model_error)

    # The slight cost of a change keeps V from running away where it no longer helps.
    change, left = _least_squares(lambda change: np.concatenate([expected_misses(change), 1e-3 * change]), _SETTINGS)
    period, arc = np.exp(left[:2]) * (wanted.period, wanted.arc)
    return Tuning(
        settings_at(change), factors, Swing(float(arc), float(period)), change[0] < math.log(1.01 * _SETTINGS[0][0])
    )


def with_another_part(explained: Explanation, motor: Motor, nominal: Hardware, wanted: Swing) -> Tuning | None:
    """The swing from another spring, or else another ratio, with the clutch as near as may be to what it is."""
    built, changes = explained.factors.applied_to(nominal), np.geomspace(0.4, 2.5, 93)
    for springs, ratios, factors in (
        (built.spring * changes, built.ratio, replace(explained.factors, spring=1.0)),
        (built.spring, built.ratio * changes, explained.factors),
    ):
        cycles = sweep(explained.basket, springs, ratios, motor, wanted)
        if cycles.feasible.any():
            distance = abs(np.log(cycles.clutch_constant / built.clutch_constant))
            best = cycles[int(np.where(cycles.feasible, distance, np.inf).argmin())].hardware
            return Tuning(PartFactors(1 / factors.spring, 1 / factors.clutch).applied_to(best), factors, wanted)
    return None


def _misses(run: Simulation | Steady, swing: Swing) -> Array:
    return np.nan_to_num(np.log(np.array([run.period / swing.period, run.arc / swing.arc])), nan=_STOPPED)


def _least_squares(residuals: Callable[[Array], Array], limits: ArrayLike) -> tuple[Array, Array]:
    """The logarithms of two factors, which start from one and stay within their limits; and the residuals there."""
    from scipy.optimize import least_squares

    # The unknowns are offset by one, because SciPy sizes its first step and its differences by their values.
    found = least_squares(
        lambda x: residuals(x - 1),
        np.ones(2),
        bounds=1 + np.log(limits),
        diff_step=1e-3,
        xtol=1e-3,
        ftol=1e-3,
        max_nfev=20,
    )
    return found.x - 1, found.fun
