"""The next clutch constant and release angle for a built drive, from the period and arc that it was measured to have.

The spring and the clutch of the model are first scaled until it runs as the machine does. Whatever difference is left
is taken to stay the same at the new settings, so the model need only have the right slopes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sims.checks import require_positive
from sims.drive.basket import Basket
from sims.drive.flow import Array
from sims.drive.parts import Hardware, Motor, Swing
from sims.drive.simulation import simulate
from sims.drive.solver import sweep

# Standard errors, as shares: of a spring as built, of a clutch as built, and of the model's period and arc.
_SPRING_ERROR, _CLUTCH_ERROR, _MODEL_ERROR = 0.04, 0.15, 0.003
# The least and the greatest factors in one round. Parts that seem further off than this mean that the model is wrong.
_PARTS = ((0.85, 0.65), (1.15, 1.45))  # on K and on V
# A much weaker clutch may stall, and a much stronger one is all but locked.
_SETTINGS = ((0.6, 0.5), (5.0, 2.0))  # on V and on the release angle
_STOPPED = 1.0  # the miss that is counted for hardware that does not run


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


def tune(
    basket: Basket, motor: Motor, nominal: Hardware, measured: Swing, wanted: Swing, before: PartFactors | None = None
) -> Tuning:
    """The V and release angle that come nearest to `wanted`. `before` is what an earlier round found."""
    before = before or PartFactors()

    def misses(hardware: Hardware, swing: Swing) -> Array:
        run = simulate(basket, hardware, motor)
        return np.nan_to_num(np.log([run.period / swing.period, run.arc / swing.arc]), nan=_STOPPED)

    def factors_at(change: Array) -> PartFactors:
        return PartFactors(before.spring * math.exp(change[0]), before.clutch * math.exp(change[1]))

    def unexplained(change: Array) -> Array:
        off = misses(factors_at(change).applied_to(nominal), measured)
        return np.concatenate([off / _MODEL_ERROR, change / (_SPRING_ERROR, _CLUTCH_ERROR)])

    factors = factors_at(_least_squares(unexplained, _PARTS))
    model_error = misses(factors.applied_to(nominal), measured)
    if np.all(model_error == _STOPPED):  # the model does not run on these parts, so it has no slopes to go by
        return Tuning(nominal, before, measured)

    def settings_at(change: Array) -> Hardware:
        clutch, angle = np.exp(change) * (nominal.clutch_constant, nominal.release_angle)
        return replace(nominal, clutch_constant=float(clutch), release_angle=float(angle))

    def expected_misses(change: Array) -> Array:
        off = misses(factors.applied_to(settings_at(change)), wanted)
        return np.where(off == _STOPPED, _STOPPED, off - model_error)

    # The slight cost of a change keeps V from running away where it no longer helps.
    change = _least_squares(lambda change: np.concatenate([expected_misses(change), 1e-3 * change]), _SETTINGS)
    period, arc = np.exp(expected_misses(change)) * (wanted.period, wanted.arc)
    return Tuning(
        settings_at(change), factors, Swing(float(arc), float(period)), change[0] < math.log(1.01 * _SETTINGS[0][0])
    )


def with_another_part(basket: Basket, motor: Motor, nominal: Hardware, tuning: Tuning, wanted: Swing) -> Tuning | None:
    """The swing from another spring, or else another ratio, with the clutch as near as may be to what it is."""
    built, changes = tuning.factors.applied_to(nominal), np.geomspace(0.4, 2.5, 93)
    for springs, ratios, factors in (
        (built.spring * changes, built.ratio, replace(tuning.factors, spring=1.0)),
        (built.spring, built.ratio * changes, tuning.factors),
    ):
        cycles = sweep(basket, springs, ratios, motor, wanted)
        if cycles.feasible.any():
            distance = abs(np.log(cycles.clutch_constant / built.clutch_constant))
            best = cycles[int(np.where(cycles.feasible, distance, np.inf).argmin())].hardware
            return Tuning(PartFactors(1 / factors.spring, 1 / factors.clutch).applied_to(best), factors, wanted)
    return None


def _least_squares(residuals: Callable[[Array], Array], limits: ArrayLike) -> Array:
    """The logarithms of two factors, which start from one and stay within their limits."""
    from scipy.optimize import least_squares

    # The unknowns are offset by one, because SciPy sizes its first step and its differences by their values.
    found = least_squares(
        lambda x: residuals(x - 1), np.ones(2), bounds=1 + np.log(limits), diff_step=1e-3, xtol=1e-4, max_nfev=20
    )
    return found.x - 1
