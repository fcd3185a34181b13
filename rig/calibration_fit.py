"""From readings at known angles to a calibration curve. The scatter is the operator's, so it lies in the angle."""

import hashlib
import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.polynomial import legendre

from rig.calibration import Calibration, Point
from rig.errors import InputError
from rig.trace import Array

Mask = np.typing.NDArray[np.bool_]

_HIGHEST_ORDER = 9
_UNSEEN_ORDERS = 2  # terms too small for the evidence to choose may still be there, so they count as doubt
_GROSS = math.radians(15)  # from the straight line: no transducer is that bent
_OUTLIER = 5.0  # standard deviations
_SMALLEST_OUTLIER = math.radians(0.5)
_WORST_SCATTER = math.radians(2)


@dataclass(frozen=True)
class _Curve:
    coefficients: Array
    residuals: Array
    leverage: Array
    root_covariance: Array  # for a scatter of 1; a row for each independent error

    @property
    def scatter(self) -> float:
        return math.sqrt(self.residuals @ self.residuals / (len(self.residuals) - len(self.coefficients)))

    @property
    def aicc(self) -> float:
        count, unknowns = len(self.residuals), len(self.coefficients) + 1
        mean_square = max(float(np.mean(self.residuals**2)), 1e-24)
        return count * math.log(mean_square) + 2 * unknowns * count / (count - unknowns - 1)


def fit_calibration(angles: Array, readings: Array, *, endless: bool = False) -> Calibration:
    """`readings` is NaN where none could be taken. `endless` is for an encoder, which is straight by construction."""
    angles, used = _onto_one_track(angles, readings)
    highest = 1 if endless else min(_HIGHEST_ORDER, int(used.sum()) // 3)
    used = _without_outliers(angles, readings, used, min(highest, 5))
    low, high = float(readings[used].min()), float(readings[used].max())
    curves = [_fit(angles[used], readings[used], order) for order in range(1, highest + 1)]
    chosen = min(curves, key=lambda curve: curve.aicc)
    slopes = legendre.legval(np.linspace(-1, 1, 200), legendre.legder(chosen.coefficients))
    if chosen.scatter > _WORST_SCATTER or slopes.min() * slopes.max() <= 0:
        raise InputError(
            f"the readings lie {math.degrees(chosen.scatter):.1f} deg from any smooth curve. "
            "Check that the transducer's coupling is tight, and calibrate again."
        )

    order = len(chosen.coefficients) - 1
    richer = chosen if endless else _fit(angles[used], readings[used], order + _UNSEEN_ORDERS)
    left_out = legendre.legsub(richer.coefficients, chosen.coefficients)
    errors = [*(richer.scatter * richer.root_covariance), *([] if endless else [np.pad(left_out, (0, 1))])]
    taken = np.isfinite(readings)
    return Calibration(
        id=hashlib.sha256(angles.tobytes() + readings.tobytes()).hexdigest()[:12],
        time=datetime.now().astimezone(),
        points=[
            Point(angle=angle, reading=reading, used=bool(use))
            for angle, reading, use in zip(angles[taken], readings[taken], used[taken], strict=True)
        ],
        low=low,
        high=high,
        endless=endless,
        coefficients=chosen.coefficients.tolist(),
        errors=[row.tolist() for row in errors],
        scatter=chosen.scatter,
    )


def _onto_one_track(angles: Array, readings: Array) -> tuple[Array, Mask]:
    """Undo the wrap of a transducer whose track does not start at the operator's zero, and mark gross strays."""
    slopes = np.diff(readings) / np.diff(angles)
    slopes = slopes[np.isfinite(slopes)]
    slope = float(np.median(slopes)) if len(slopes) else 0.0
    if slope == 0 or np.mean(np.abs(slopes / slope - 1) < 0.5) < 0.5:
        raise InputError(
            "the reading does not follow the tub's angle. Check the transducer's supply, wiring and coupling, "
            "and that the tub was turned at each step."
        )
    origins = angles - readings / slope
    typical = np.angle(np.nansum(np.exp(1j * origins)))
    turns = np.nan_to_num(np.round((origins - typical) / math.tau))
    turns -= np.round(np.median(turns))
    origins -= math.tau * turns
    used = np.abs(origins - np.nanmedian(origins)) < _GROSS
    _require_enough(used)
    return angles - math.tau * turns, used


def _without_outliers(angles: Array, readings: Array, used: Mask, order: int) -> Mask:
    """Drop, worst first, the points that the others do not predict: the dead zone's edges and slips of the hand."""
    used = used.copy()
    while True:
        _require_enough(used)
        curve = _fit(angles[used], readings[used], order)
        spare = np.maximum(1 - curve.leverage, 1e-9)
        scores = np.abs(curve.residuals) / np.sqrt(spare)
        worst = int(scores.argmax())
        others = used.copy()
        others[np.flatnonzero(used)[worst]] = False
        rest = _fit(angles[others], readings[others], order)
        # The smaller of two estimates of the scatter: a second outlier inflates the plain one and would hide this one.
        scatter = min(rest.scatter, 2 * float(np.median(np.abs(rest.residuals))))
        if scores[worst] < _OUTLIER * scatter or abs(curve.residuals[worst]) / spare[worst] < _SMALLEST_OUTLIER:
            return used
        used = others


def _require_enough(used: Mask) -> None:
    if used.sum() < max(10, 0.6 * len(used)):
        raise InputError(
            f"only {used.sum()} of {len(used)} readings lie on one curve. Check that the transducer's coupling is "
            "tight, and transducer.low and transducer.high in rig.toml; then calibrate again."
        )


def _fit(angles: Array, readings: Array, order: int) -> _Curve:
    basis = legendre.legvander(2 * (readings - readings.min()) / np.ptp(readings) - 1, order)
    left, sizes, right = np.linalg.svd(basis, full_matrices=False)
    root_covariance = right / np.maximum(sizes, 1e-12)[:, None]
    coefficients = (left.T @ angles) @ root_covariance
    return _Curve(coefficients, angles - basis @ coefficients, (left**2).sum(axis=1), root_covariance)
