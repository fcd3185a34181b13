"""The closed forms: a tub coupled by a linear damper to its contents, under a constant torque.

The coordinates are I_T, C, 1/I_w and friction.

With s the time since release, I = I_T + m r^2 and h = (exp(-q s) - 1 + q s) / q^2,

    angle = (T - friction) (steady s^2/2 + transient h)
    steady = 1 / (I + I_w),  transient = 1/I - steady,  q = C (1/I + 1/I_w)

1/I_w = 0 is the one-mass model, and C = 0 the undamped one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from fitting.drop import Array

PRECISION = 2e-15  # of a curve, as a share of its size
_SERIES_BELOW = 0.1  # under this q s, the closed forms lose their digits to cancellation
_SERIES = np.array([(-1) ** power / math.factorial(power + 2) for power in range(11)])
_SERIES_DERIVATIVES = polynomial.polyder(_SERIES), polynomial.polyder(_SERIES, 2)


class Motion(NamedTuple):
    angle: Array
    speed: Array
    contents_speed: Array  # where there are several parts, their mean by inertia


class Expansion(NamedTuple):
    """A curve with its exact derivatives by the coordinates, and then by the release time."""

    angle: Array
    jacobian: Array
    curvature: Callable[[Array], Array] | None = None  # weights of the points -> their sum of second derivatives


def _gains(shared: Array, added_inertia: float) -> tuple[float, float, float]:
    tub, damping, per_contents, _ = shared.tolist()
    inertia = tub + added_inertia
    share = 1 / (1 + inertia * per_contents)
    return per_contents * share, share / inertia, damping * (1 / inertia + per_contents)


def rate(shared: Array, added_inertia: float) -> float:
    return _gains(shared, added_inertia)[2]


def lagged_square(q: float, elapsed: Array) -> Array:
    """h: s^2/2 at first, then s/q."""
    x = elapsed * -q
    if q * elapsed.max(initial=0.0) < _SERIES_BELOW:
        return elapsed * elapsed * polynomial.polyval(-x, _SERIES)
    h = np.exp(x) - 1 if x.max() < -1 else np.expm1(x)  # exp is twice as quick, and loses no digits this far on
    h -= x
    h *= 1 / (q * q)
    return h


def angle(shared: Array, torque: float, added_inertia: float, elapsed: Array) -> Array:
    steady, transient, q = _gains(shared, added_inertia)
    net = torque - shared[3]
    result = lagged_square(q, elapsed)
    result *= net * transient
    square = elapsed * elapsed
    square *= net * steady / 2
    result += square
    return result


def motion(shared: Array, torque: float, added_inertia: float, elapsed: Array) -> Motion:
    steady, transient, q = _gains(shared, added_inertia)
    net = torque - shared[3]
    lag = q * lagged_square(q, elapsed)
    speed = net * (steady * elapsed + transient * (elapsed - lag))
    return Motion(angle(shared, torque, added_inertia, elapsed), speed, net * steady * lag)


def expand(shared: Array, torque: float, added_inertia: float, elapsed: Array, speed: bool = False) -> Expansion:
    steady, transient, q = _gains(shared, added_inertia)
    tub, damping, per_contents, friction = shared.tolist()
    inertia, net = tub + added_inertia, torque - friction
    a, b = net * steady, net * transient  # angle = a s^2/2 + b h

    s = elapsed
    h = lagged_square(q, s)
    h_s = s - q * h
    series = q * s[-1] < _SERIES_BELOW
    h_q = s**3 * polynomial.polyval(q * s, _SERIES_DERIVATIVES[0]) if series else (s * h_s - 2 * h) / q
    basis = np.array([0.5 * s * s, h, h_q, s, h_s])

    # How a, b, q and the release time follow the coordinates (one row for each coordinate).
    share = transient * inertia
    steady_i, steady_w = -steady * steady, share * share
    transient_i = -transient * (1 / inertia + steady)
    chain = np.array([
        [net * steady_i, net * transient_i, -damping / inertia**2, 0.0],
        [0.0, 0.0, 1 / inertia + per_contents, 0.0],
        [net * steady_w, -net * steady_w, damping, 0.0],
        [-steady, -transient, 0.0, 0.0],
        [0.0, 0.0, 0.0, 1.0],
    ])  # fmt: skip
    by_basis = np.array([[1.0, 0, 0, 0, 0], [0, 1.0, 0, 0, 0], [0, 0, b, 0, 0], [0, 0, 0, -a, -b]])
    if speed:
        of_speed = np.array([s, h_s, -h - q * h_q, s > 0, (s > 0) - q * h_s])
        return Expansion(a * s + b * h_s, chain @ by_basis @ of_speed)

    def curvature(weights: Array) -> Array:
        sum_square, sum_h, sum_hq, sum_s, sum_hs = (basis @ weights).tolist()
        h_qq = (
            s**4 * polynomial.polyval(q * s, _SERIES_DERIVATIVES[1]) if series else -(s * (h + q * h_q) + 3 * h_q) / q
        )
        sum_moving = float(weights @ (s > 0))
        q_release = b * (sum_h + q * sum_hq)
        direct = np.array([
            [0.0, 0.0, 0.0, -sum_s],
            [0.0, 0.0, sum_hq, -sum_hs],
            [0.0, sum_hq, b * float(weights @ h_qq), q_release],
            [-sum_s, -sum_hs, q_release, (a + b) * sum_moving - b * q * sum_hs],
        ])  # fmt: skip
        # Second derivatives of a, b and q themselves; b is net/I - a.
        by_a, by_q = sum_square - sum_h, b * sum_hq
        ii = 2 * net * (by_a * steady**3 + sum_h / inertia**3) + 2 * by_q * damping / inertia**3
        ic, cw = -by_q / inertia**2, by_q
        iw, ww = -2 * net * by_a * steady * steady_w, -2 * net * by_a * inertia * share**3
        fi, fw = sum_h / inertia**2 - by_a * steady_i, -by_a * steady_w
        chained = np.array([
            [ii, ic, iw, fi, 0.0],
            [ic, 0.0, cw, 0.0, 0.0],
            [iw, cw, ww, fw, 0.0],
            [fi, 0.0, fw, 0.0, 0.0],
            [0.0, 0.0, 0.0, 0.0, 0.0],
        ])  # fmt: skip
        return chain @ direct @ chain.T + chained

    return Expansion(a * basis[0] + b * h, chain @ by_basis @ basis, curvature)
