"""The rate of a streaming device's clock, measured against the computer's.

A line arrives some time after it was stamped, and that delay varies with the adapter, the operating system and its
load. But it has a floor, so the earliest of several arrivals shows where the two clocks stand.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.recorder import Array

_TOLERANCE = 0.005  # of a ceramic resonator: what is known without measuring
_FLOOR = 1e-4  # the computer's own crystal, and a resonator's drift as the room warms
_MEMORY = 300.0  # s; what is older may have been at another temperature
_GROUP = 6  # arrivals, of which the earliest is used


@dataclass(frozen=True)
class Stretch:
    """One unbroken spell of listening, in seconds: the stamps of lines, and when the computer had them."""

    stamped: Array
    arrived: Array
    step: float  # between lines: so long may pass before the newest one is replaced


def clock_rate(stretches: Sequence[Stretch], wrap: float) -> tuple[float, float]:
    """True seconds in one of the device's, and the relative standard uncertainty of that.

    The last stretch decides. Earlier ones sharpen it if they agree with it, as they will not if the device has
    restarted or the computer has slept since. The device's stamps return to zero at `wrap`.
    """
    latest = stretches[-1]
    points = _earliest(latest)
    if len(np.unique(points[0])) < 4:
        return 1.0, _TOLERANCE
    rate, sigma = _slope(points, latest.step)
    for stretch in reversed(stretches[:-1]):
        older = _earliest(stretch)
        if not older.size or points[1, -1] - older[1, -1] > _MEMORY:
            continue
        gap = points[1].mean() - older[1].mean()
        if 8 * sigma * gap > wrap:  # too long ago to count the wraps since
            break
        older[0] += wrap * round((points[0].mean() - gap / rate - older[0].mean()) / wrap)
        joined = np.hstack([older, points])
        new_rate, new_sigma = _slope(joined, latest.step)
        if abs(new_rate - rate) <= 4 * sigma and new_sigma < 1.5 * sigma:
            points, rate, sigma = joined, new_rate, new_sigma
    if sigma > _TOLERANCE and abs(rate - 1) < 3 * sigma:  # the computer was too busy to tell us anything new
        return 1.0, _TOLERANCE
    return round(rate, 9), math.hypot(sigma / rate, _FLOOR)


def _earliest(stretch: Stretch) -> Array:
    """Two rows, stamp and arrival, for the promptest line of each group."""
    points = np.array([stretch.stamped, stretch.arrived])
    if points.shape[1] < _GROUP / 2:
        return points[:, :0]
    groups = np.array_split(points, max(points.shape[1] // _GROUP, 1), axis=1)
    return np.column_stack([group[:, np.argmin(group[1] - group[0])] for group in groups])


def _slope(points: Array, step: float) -> tuple[float, float]:
    stamped, arrived = points - points.mean(axis=1, keepdims=True)
    spread = float(stamped @ stamped)
    rate = float(stamped @ arrived) / spread
    scatter = float(np.std(arrived - rate * stamped, ddof=2))
    # Delays wander, and reads that beat against the lines drift by up to a step: neither averages away.
    return rate, math.hypot(scatter / math.sqrt(spread), math.hypot(step / 2, 2 * scatter) / float(np.ptp(stamped)))
