"""Refusing a shift of all the marks after some point. A smooth curve would follow it, and the scatter would hide it.

`marks` are in the order taken, and `angles` are the same marks on the transducer's track.
"""

import math
from statistics import median

import numpy as np
from numpy.polynomial import legendre

from rig.errors import InputError
from rig.trace import Array

_SMALLEST_SHIFT = math.radians(1.5)
_SIGNIFICANT = 7.0  # standard errors
_ADVICE = "one was skipped or repeated, or the coupling slipped. Nothing was saved. Calibrate again."


def require_even_steps(marks: Array, angles: Array, readings: Array) -> None:
    """Refuse a step that is wrong by most of a mark's spacing, unless the next step cancels its error.

    This comes before outliers are left out: the few marks between a skip and an end would pass for outliers.
    """
    spacing = float(np.median(np.abs(np.diff(marks))))
    for part in np.split(np.arange(len(marks)), np.flatnonzero(np.abs(np.diff(angles - marks)) > 1) + 1):
        inner = part[1:-1]  # an end mark may lie in the dead zone
        if len(inner) < 6:
            continue
        asked, changes = np.diff(angles[inner]), np.diff(readings[inner])
        steps = (changes / asked).tolist()
        slopes = np.array([median(steps[max(place - 3, 0) : place + 4]) for place in range(len(steps))])
        if not slopes.all():
            continue
        extra = changes / slopes - asked
        uncancelled = np.minimum(np.abs(extra), np.abs(np.convolve(extra, np.ones(3), "same")))[1:-1]
        if uncancelled.max() > 0.7 * spacing:
            place = 1 + int(uncancelled.argmax())
            raise _refusal(marks[inner[place + 1]], extra[place])


def require_no_step(marks: Array, angles: Array, readings: Array, highest: int) -> None:
    """Refuse a smaller shift: a significant step in the best polynomial with a step, as chosen by AICc."""
    count = len(marks)
    places, highest = np.arange(2, count - 1), min(highest, count // 3)
    # The reading is the smoother function of the angle than the other way round.
    columns = np.column_stack([readings / np.polyfit(angles, readings, 1)[0], np.arange(count)[:, None] >= places])
    basis, _ = np.linalg.qr(legendre.legvander(2 * (angles - angles.min()) / np.ptp(angles) - 1, highest))
    candidates = []
    for terms in range(2, highest + 2):
        left = columns - basis[:, :terms] @ (basis[:, :terms].T @ columns)
        lengths = (left[:, 1:] ** 2).sum(axis=0)
        sizes = left[:, 0] @ left[:, 1:] / lengths
        squares = np.maximum(left[:, 0] @ left[:, 0] - sizes**2 * lengths, 1e-20)
        best = int(squares.argmin())
        aicc = count * math.log(squares[best]) + 2 * (terms + 2) * count / (count - terms - 3)
        error = math.sqrt(squares[best] / (count - terms - 1) / lengths[best])
        candidates.append((aicc, places[best], sizes[best], error))
    _, place, size, error = min(candidates)
    if abs(size) > max(_SMALLEST_SHIFT, _SIGNIFICANT * error):
        raise _refusal(marks[place], size)


def require_isolated_outliers(marks: Array, outliers: np.typing.NDArray[np.bool_]) -> None:
    """Refuse three outliers in a row. They are a shift, and the curve may have followed the rest of it."""
    if len(starts := np.flatnonzero(outliers[:-2] & outliers[1:-1] & outliers[2:])):
        first = math.degrees(marks[starts[0]])
        raise InputError(f"the marks from {first:.0f} deg on do not agree with the others: {_ADVICE}")


def _refusal(mark: float, size: float) -> InputError:
    start, shift = math.degrees(mark), math.degrees(abs(size))
    return InputError(f"from about {start:.0f} deg on, every mark is out by {shift:.1f} deg: {_ADVICE}")
