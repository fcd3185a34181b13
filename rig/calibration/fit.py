"""From readings at known angles to a calibration: which of them lie on the track, and the curve through those."""

import hashlib
import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.polynomial import legendre

from rig.calibration.curve import smooth_curve
from rig.calibration.record import Calibration, Mark
from rig.calibration.shifts import require_even_steps, require_isolated_outliers, require_no_step
from rig.errors import InputError
from rig.trace import Array

Mask = np.typing.NDArray[np.bool_]

_HIGHEST_ORDER = 12
_STRONG_BEND = 0.005  # of the range; a curve that bends more needs twice as many terms
_GROSS_ERROR = math.radians(40)  # from the straight line: no transducer is that bent
_OUTLIER = 5.0  # standard deviations
_SMALLEST_OUTLIER = math.radians(0.5)
_WORST_SCATTER = math.radians(2)

NOT_FOLLOWING = (
    "the reading does not follow the tub's angle. Check the transducer's supply, wiring and coupling, "
    "and that the tub was turned at each step."
)


@dataclass(frozen=True)
class _Polynomial:
    """A least-squares polynomial, for finding outliers."""

    order: int
    residuals: Array
    leverage: Array

    @property
    def scatter(self) -> float:
        return math.sqrt(self.residuals @ self.residuals / (len(self.residuals) - self.order - 1))

    @property
    def aicc(self) -> float:
        count, unknowns = len(self.residuals), self.order + 2
        mean_square = max(float(np.mean(self.residuals**2)), 1e-24)
        return count * math.log(mean_square) + 2 * unknowns * count / (count - unknowns - 1)


def fit_calibration(
    angles: Array, readings: Array, *, endless: bool = False, left_out: Mask | None = None
) -> Calibration:
    """`readings` is NaN where none could be taken. `endless` is for an encoder, which is straight by construction.

    A single outlier is left out. A shift of all the marks after some point is refused.
    """
    marks = angles
    angles, used = _onto_one_track(marks, readings)
    if left_out is not None:
        used &= ~left_out
    highest = 1 if endless else min(_HIGHEST_ORDER, int(used.sum()) // 3)
    require_even_steps(marks[used], angles[used], readings[used])
    on_track, used = used, _without_outliers(angles, readings, used, highest)
    require_isolated_outliers(marks, on_track & ~used)
    used = _without_isolated_ends(angles, used, float(np.median(np.abs(np.diff(marks)))))
    require_no_step(marks[used], angles[used], readings[used], highest)
    low, high = float(readings[used].min()), float(readings[used].max())
    places = (2 * readings[used] - low - high) / (high - low)
    curve = smooth_curve(places, angles[used], 1 if endless else _HIGHEST_ORDER)
    if np.abs(legendre.legval(places, [0, 0, *curve.coefficients[2:]])).max() > _STRONG_BEND * np.ptp(angles[used]):
        curve = smooth_curve(places, angles[used], 2 * _HIGHEST_ORDER)
    slopes = legendre.legval(np.linspace(-1, 1, 200), legendre.legder(curve.coefficients))
    if curve.scatter > _WORST_SCATTER:
        raise InputError(
            f"the readings lie {math.degrees(curve.scatter):.1f} deg from any smooth curve. "
            "Check that the transducer's coupling is tight, and calibrate again."
        )
    if slopes.min() * slopes.max() <= 0:
        raise InputError(
            "the curve through the readings turns back, so one reading could mean two angles. The transducer is too "
            "bent or worn, or its wiper is loaded too heavily. Replace it, or give it a buffer."
        )
    taken = np.isfinite(readings)
    return Calibration(
        id=hashlib.sha256(angles.tobytes() + readings.tobytes()).hexdigest()[:12],
        time=datetime.now().astimezone(),
        points=[
            Mark(angle=angle, reading=reading, used=bool(use))
            for angle, reading, use in zip(angles[taken], readings[taken], used[taken], strict=True)
        ],
        low=low,
        high=high,
        endless=endless,
        coefficients=curve.coefficients.tolist(),
        errors=curve.errors.tolist(),
        scatter=curve.scatter,
    )


def _onto_one_track(angles: Array, readings: Array) -> tuple[Array, Mask]:
    """Undo the wrap of a transducer whose track does not start at the operator's zero, and mark gross outliers."""
    slopes = np.diff(readings) / np.diff(angles)
    slopes = slopes[np.isfinite(slopes)]
    slope = float(np.median(slopes)) if len(slopes) else 0.0
    if slope == 0 or np.mean(np.abs(slopes / slope - 1) < 0.5) < 0.5:
        raise InputError(NOT_FOLLOWING)
    origins = angles - readings / slope
    typical = np.angle(np.nansum(np.exp(1j * origins)))
    turns = np.nan_to_num(np.round((origins - typical) / math.tau))
    turns -= np.round(np.median(turns))
    origins -= math.tau * turns
    used = np.abs(origins - np.nanmedian(origins)) < _GROSS_ERROR
    # In a dead zone the reading sticks at an end of its range, for one mark after another.
    step = abs(slope) * float(np.median(np.diff(angles)))
    for end in (np.nanmin(readings), np.nanmax(readings)):
        there = np.abs(readings - end) < step / 4
        if (there[1:] & there[:-1]).any():
            used &= ~there
    _require_enough(used)
    return angles - math.tau * turns, used


def _without_outliers(angles: Array, readings: Array, used: Mask, highest: int) -> Mask:
    """Drop, worst first, the points that the others do not predict: the dead zone's edges and slips of the hand."""
    while True:
        _require_enough(used)
        stiff = _fit(angles[used], readings[used], min(highest, 5))  # too stiff to bend towards an outlier at the end
        worst = int(np.argmax(np.abs(stiff.residuals) / np.sqrt(np.maximum(1 - stiff.leverage, 1e-9))))
        others = used.copy()
        others[np.flatnonzero(used)[worst]] = False
        rest = _best_fit(angles[others], readings[others], highest)
        curve = _fit(angles[used], readings[used], min(rest.order + 1, highest))
        residual, variance_ratio = abs(curve.residuals[worst]), max(1 - curve.leverage[worst], 1e-9)
        # The smaller of two estimates of the scatter: a second outlier inflates the plain one and would hide this one.
        scatter = min(rest.scatter, 2 * float(np.median(np.abs(rest.residuals))))
        if residual / math.sqrt(variance_ratio) < _OUTLIER * scatter or residual / variance_ratio < _SMALLEST_OUTLIER:
            return used
        used = others


def _without_isolated_ends(angles: Array, used: Mask, spacing: float) -> Mask:
    """Drop an end mark whose neighbour was left out. The curve would pass through it even if it were wrong."""
    for along in (angles, -angles):
        outermost = used & (along < along[used].min() + spacing / 2)
        if along[used & ~outermost].min() - along[used].min() > 1.5 * spacing:
            used = used & ~outermost
    return used


def _best_fit(angles: Array, readings: Array, highest: int) -> _Polynomial:
    return min((_fit(angles, readings, order) for order in range(1, highest + 1)), key=lambda curve: curve.aicc)


def _require_enough(used: Mask) -> None:
    if used.sum() < max(10, 0.6 * len(used)):
        raise InputError(
            f"only {used.sum()} of {len(used)} readings lie on one curve. Check that the transducer's coupling is "
            "tight, and transducer.low and transducer.high in rig.toml; then calibrate again."
        )


def _fit(angles: Array, readings: Array, order: int) -> _Polynomial:
    basis = legendre.legvander(2 * (readings - readings.min()) / np.ptp(readings) - 1, order)
    orthogonal, _ = np.linalg.qr(basis)
    return _Polynomial(order, angles - orthogonal @ (orthogonal.T @ angles), (orthogonal**2).sum(axis=1))
