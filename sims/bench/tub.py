"""The tub's fall, found by integrating its equations of motion."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

INCH_POUND = 0.112984829  # N m
_GRAVITY = 9.80665
_LONGEST_FALL = 60.0


@dataclass(frozen=True)
class Tub:
    """In SI. The defaults are the two-mass tub of Bair's thesis, without the falling weight's inertia."""

    inertia: float = 1.629 * INCH_POUND
    damping: float = 55.234 * INCH_POUND
    contents_inertia: float | None = 30.318 * INCH_POUND  # None: the damping acts against the ground
    friction: float = 0.0  # dry, in the bearing
    travel: float = np.radians(200)  # from rest to the end stop


@lru_cache(maxsize=16)
def fall(tub: Tub, mass: float, radius: float, speed: float = 0.0) -> Callable[[Array], Array]:
    """The angle turned against the time since the weight took hold, from a tub that was turning at `speed`."""
    from scipy.integrate import solve_ivp

    pull = max(mass * _GRAVITY * radius - tub.friction, 0.0)
    inertia = tub.inertia + mass * radius**2  # the wire accelerates the weight too

    def rates(_time: float, state: Array) -> tuple[float, float, float]:
        _, tub_speed, contents_speed = state
        drag = tub.damping * (tub_speed - contents_speed)
        return tub_speed, (pull - drag) / inertia, drag / tub.contents_inertia if tub.contents_inertia else 0.0

    def end_stop(_time: float, state: Array) -> float:
        return state[0] - tub.travel

    end_stop.terminal = True  # type: ignore[attr-defined]
    start = [0.0, speed, speed if tub.contents_inertia else 0.0]
    motion = solve_ivp(
        rates, (0, _LONGEST_FALL), start, "LSODA", dense_output=True, events=end_stop, rtol=1e-10, atol=1e-12
    )
    # Close together where the motion bends most, so that a straight line between them is exact to about 1e-8 rad.
    times = motion.t[-1] * np.linspace(0, 1, 40_001) ** 2
    angles = motion.sol(times)[0]
    return lambda elapsed: np.interp(elapsed, times, angles)
