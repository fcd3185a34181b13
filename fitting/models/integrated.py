"""Any tub under anything that acts on it, by integration. The compiled kernel loads on first use."""

import math

import numpy as np

from fitting.drop import Array, Indices
from fitting.models.tub import GROUND, RELEASE, WIDTH

PRECISION = 2e-7  # of a curve, as a share of its size
_NONE = np.empty(0, dtype=np.intp)


def expand(coordinates: Array, wanted: Indices, time: Array, speed: bool, rows: int = 2) -> tuple[Array, Array]:
    """The first `rows` states at rising times, and the derivatives of the angle or the `speed` by the `wanted`
    coordinates. A tub that cannot be integrated gives NaN."""
    from fitting.models.kernel import integrate

    states, jacobian = np.zeros((rows, len(time))), np.zeros((len(wanted), len(time)))
    column = np.full(len(coordinates), len(wanted) + 1)
    column[wanted] = np.arange(1, len(wanted) + 1)
    moves = len(time) and time[-1] > coordinates[RELEASE]
    if moves and not integrate(coordinates, column, time - coordinates[RELEASE], int(speed), states, jacobian):
        states[:] = math.nan
    return states, jacobian


def states(coordinates: Array, time: Array) -> Array:
    """The angle, the speed, and the slip of each part, at times in any order."""
    order = np.argsort(time, kind="stable")
    found = expand(coordinates, _NONE, time[order], False, 1 + (len(coordinates) - GROUND) // WIDTH)[0]
    found[:, order] = found.copy()
    return found
