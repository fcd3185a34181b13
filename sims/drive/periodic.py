"""The V that gives the wanted arc in the wanted period, by a search that needs no guess.

For each V that it tries, `exact` or `shooting` finds the motion that repeats with the period. Whether the mechanism
really runs such a root is for the solver to check.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sims.drive.flow import Array, Index
from sims.drive.mechanism import Mechanism
from sims.drive.parts import Swing

_ARC_TOLERANCE = 1e-10
_LOCKED = 1e4  # a clutch this many times stronger than the basket's own forces slips too little to matter
_STEEPEST = 300  # of the arc against V, in logarithms. A bracket that is steeper holds a jump, not a root
_BESIDE = 0.01  # an error in the arc
_MOST_ITERATIONS = 60


@dataclass(frozen=True)
class Root:
    """A repeating motion for each design. `arc` is zero where no release time gives the period."""

    clutch: Array
    release_time: Array
    return_time: Array  # of the swing back, from the highest angle to the lowest
    arc: Array
    start: Array  # the state as the clutch engages
    release: Array  # the state as it lets go


def find_root(mechanism: Mechanism, swing: Swing, with_period: Callable[[Index, Array], Root]) -> Root:
    """The motion with the wanted arc; where even a locked clutch falls short, the motion that it gives.

    `with_period` takes some of the designs and a V for each.
    """
    resistance = mechanism.resistance(swing.arc / swing.period)
    strength = resistance + mechanism.inertia / swing.period + mechanism.spring * swing.period
    root = with_period(np.arange(len(mechanism)), _LOCKED * strength)
    tolerance, stepped = max(_ARC_TOLERANCE, mechanism.tolerance), mechanism.tolerance > 0
    index = np.flatnonzero(root.arc > swing.arc)

    # 1/arc is nearly a straight line in 1/V, so secants converge in a few steps. A bracket keeps them safe.
    low = last = 1 / root.clutch[index]
    low_error = last_error = swing.arc / root.arc[index] - 1
    high = high_error = np.full(len(index), np.inf)
    trial = low - last_error * (mechanism.idle_speed / (mechanism.spring * swing.arc))[index]
    for iteration in range(_MOST_ITERATIONS):
        if not len(index):
            break
        found = with_period(index, 1 / trial)
        for name, values in vars(found).items():
            getattr(root, name)[..., index] = values
        error = swing.arc / np.maximum(found.arc, 1e-9 * swing.arc) - 1
        low, high = np.where(error < 0, trial, low), np.where(error < 0, high, trial)
        low_error, high_error = np.where(error < 0, error, low_error), np.where(error < 0, high_error, error)
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = trial - error * (trial - last) / (error - last_error)
            # Time steps can give the wrong sign right beside the root. A bracket's end there is moved out.
            beside = np.where(error < 0, high_error, -low_error) < _BESIDE
            beyond = beside & (error * last_error > 0) & (np.abs(secant / trial - 1) < 0.1) & stepped
            low = np.where(beyond & (secant <= low), 2 * secant - trial, low)
            high = np.where(beyond & (secant >= high), 2 * secant - trial, high)
        trusted = (secant > low) & (secant < np.minimum(high, 100 * low)) & (iteration < 8 or iteration % 2 == 1)
        following = np.where(trusted, secant, np.minimum(np.sqrt(low * high), 100 * low))
        left = (np.abs(error) > tolerance) & (high / low - 1 > (-low_error / _STEEPEST if stepped else 1e-12))
        index, low, low_error, high, high_error = (a[left] for a in (index, low, low_error, high, high_error))
        last, last_error, trial = (a[left] for a in (trial, error, following))
    return root
