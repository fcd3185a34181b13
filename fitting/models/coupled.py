"""The closed forms: a tub coupled by a linear damper to its contents, under a constant torque.

The coordinates are I_T, C, 1/I_w and friction. Where no torque is given, it is a negative friction.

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

_SERIES_BELOW = 0.1  # under this q s, the closed forms lose their digits to cancellation
_EACH = np.eye(5)  # of the coordinates, and the release time
_SERIES = np.array([(-1) ** power / math.factorial(power + 2) for power in range(11)])
_SERIES_DERIVATIVES = polynomial.polyder(_SERIES), polynomial.polyder(_SERIES, 2)


class Motion(NamedTuple):
    angle: Array
    speed: Array
    contents_speed: Array  # where there are several parts, their mean by inertia


class Expansion(NamedTuple):
    """A curve with its exact derivatives."""

    angle: Array
    jacobian: Array
    curvature: Callable[[Array], Array] | None = None  # weights of the points -> their sum of second derivatives


def _gains(inertia: float, damping: float, per_contents: float) -> tuple[float, float, float]:
    share = 1 / (1 + inertia * per_contents)
    return per_contents * share, share / inertia, damping * (1 / inertia + per_contents)


def _lagged_square(q: float, elapsed: Array, longest: float) -> Array:
    """h: s^2/2 at first, then s/q."""
    x = elapsed * -q
    if q * longest < _SERIES_BELOW:
        return elapsed * elapsed * polynomial.polyval(-x, _SERIES)
    return (np.expm1(x) - x) / (q * q)


def angle(shared: Array, elapsed: Array) -> Array:
    """At any times since the release, or before it."""
    inertia, damping, per_contents, friction = shared.tolist()
    steady, transient, q = _gains(inertia, damping, per_contents)
    a, b = -friction * steady, -friction * transient
    if not q * elapsed.min(initial=math.inf) > _SERIES_BELOW:
        elapsed = np.maximum(elapsed, 0.0)
        return a / 2 * elapsed * elapsed + b * _lagged_square(q, elapsed, elapsed.max(initial=0.0))
    # A long record spends most of its time here, so the same sum is made in place, and exp is quicker than expm1.
    decay, result = np.exp(elapsed * -q), elapsed * (a / 2)
    decay *= b / q**2
    result += b / q
    result *= elapsed
    result += decay
    result -= b / q**2
    return result


def motion(shared: Array, elapsed: Array) -> Motion:
    steady, transient, q = _gains(*shared[:3].tolist())
    elapsed = np.maximum(elapsed, 0.0)
    lag = q * _lagged_square(q, elapsed, elapsed.max(initial=0.0))
    speed = steady * elapsed + transient * (elapsed - lag)
    return Motion(angle(shared, elapsed), -shared[3] * speed, -shared[3] * steady * lag)


def expand(
    shared: Array, torque: float, added_inertia: float, elapsed: Array, speed: bool = False, by: Array = _EACH
) -> Expansion:
    """At rising times. The derivatives are along the rows of `by`."""
    tub, damping, per_contents, friction = shared.tolist()
    inertia, net = tub + added_inertia, torque - friction
    steady, transient, q = _gains(inertia, damping, per_contents)
    a, b = net * steady, net * transient  # angle = a s^2/2 + b h

    s = np.maximum(elapsed, 0.0)
    h = _lagged_square(q, s, s[-1])
    h_s = s - q * h
    series = q * s[-1] < _SERIES_BELOW
    h_q = s**3 * polynomial.polyval(q * s, _SERIES_DERIVATIVES[0]) if series else (s * h_s - 2 * h) / q
    basis = np.array([0.5 * s * s, h, h_q, s, h_s])

    # How a, b, q and the release time follow the coordinates (one row for each coordinate).
    share = transient * inertia
    steady_i, steady_w = -steady * steady, share * share
    transient_i = -transient * (1 / inertia + steady)
    chain = by @ np.array([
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
        return chain @ direct @ chain.T + by @ chained @ by.T

    return Expansion(a * basis[0] + b * h, chain @ by_basis @ basis, curvature)
