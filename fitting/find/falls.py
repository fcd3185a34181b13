"""Locating falls in a long record, with no model: the large, fast runs in one direction."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Drop
from fitting.find.speeds import RECORD_POINTS, Course, course_of
from fitting.legs import turns_of
from fitting.series import thinned
from fitting.steps import resolution

_POINTS = 1000
_LEAST_FALL = 0.3  # of the greatest speed
_STILL = 0.05  # of a fall's top speed
_SHORTEST_REST = 1.0  # of the time to half that speed: a wheel that only turns back is still for less
_FEWEST_POINTS = 20
_LATER = 0.4  # what a run counts for if it goes against the first
_LIKE_FALL = 1.4  # the factor between the accelerations of two falls, or between the rise times of two steps


class _Start(NamedTuple):
    rest: float  # a time well within the rest before it
    speed: float  # that it reaches, with its sign
    rise_time: float


def find_falls(drop: Drop) -> list[tuple[float, float]]:
    """A span for each run that starts from rest as the main one does, with its rest and all that follows it."""
    starts = list(_starts(course_of(drop.time, drop.angle, drop.seen, RECORD_POINTS[drop.acting])))
    if len(starts) < 2:
        return []
    # Winding the weight up again may be as fast, but it comes later.
    main = max(starts, key=lambda one: one.speed**2 * (1 if one.speed * starts[0].speed > 0 else _LATER))
    spans = pairwise([*(one.rest for one in starts), float(drop.time[-1])])
    return [span for span, one in zip(spans, starts, strict=True) if _is_like(one, main, drop.acting == "step")]


def _starts(course: Course) -> Iterator[_Start]:
    time, size = course.time, np.abs(course.speed)
    if len(time) < _FEWEST_POINTS:
        return
    turns = turns_of(size, _LEAST_FALL * size.max())
    for trough, peak in pairwise(turns):
        still = _STILL * size[peak] + 2 * course.noise
        if size[trough] >= (min(still, size[peak]) if trough != turns[0] else size[peak] / 2):  # not from rest
            continue
        leaves = int(np.flatnonzero(size[:peak] < still).max(initial=0))
        arrives = int(np.flatnonzero(size[:leaves] > 2 * still).max(initial=0))
        halfway = np.interp(size[peak] / 2, np.maximum.accumulate(size[leaves : peak + 1]), time[leaves : peak + 1])
        rested, rise_time = time[leaves] - time[arrives], max(halfway - time[leaves], 1e-9 * np.ptp(time))
        if not arrives:
            yield _Start(-np.inf, course.speed[peak], rise_time)
        elif rested > _SHORTEST_REST * rise_time:
            yield _Start(time[leaves] - min(rested / 2, 2 * rise_time), course.speed[peak], rise_time)


def _is_like(one: _Start, main: _Start, is_step: bool) -> bool:
    """One weight gives one acceleration. Steps of any size take one time."""
    ratio = one.speed / main.speed
    return 1 / _LIKE_FALL < (np.sign(ratio) if is_step else ratio) * main.rise_time / one.rise_time < _LIKE_FALL


def main_fall(time: Array, angle: Array) -> tuple[int, int]:
    """A sample just before the release, and one that is surely still in the fall."""
    coarse_time, coarse = thinned(time, angle, _POINTS)
    runs = [_longest_rise(coarse_time, sign * coarse) for sign in (1, -1)]
    # A return swing can be nearly as large and fast as the fall, but it comes later.
    earlier = int(runs[1][1] < runs[0][1])
    chosen = earlier if runs[earlier][2] > _LATER * runs[1 - earlier][2] else 1 - earlier
    low, high, _ = runs[chosen]
    slow, fast = _spin_up(
        coarse_time, coarse * (1, -1)[chosen], low, high, resolution(angle) * (len(coarse) == len(time))
    )
    if fast - slow < 20 and len(coarse) < len(time) and 0 < high - slow < len(coarse) / 4:
        first, end = np.searchsorted(time, coarse_time[np.clip([2 * slow - high - 10, high + 10], 0, len(coarse) - 1)])
        if 20 <= end - first < len(time):  # repeated times can leave nothing between the two
            start, trusted = main_fall(time[first:end], angle[first:end])
            return int(first) + start, int(first) + trusted
    lead = coarse_time[slow] - 0.5 * (coarse_time[fast] - coarse_time[slow])
    return max(int(np.searchsorted(time, lead)) - 2, 0), int(np.searchsorted(time, coarse_time[fast], side="right"))


def _longest_rise(time: Array, angle: Array) -> tuple[int, int, float]:
    """Its first and last point, and its height times its speed: winding the weight up is as far, but slow."""
    high = int(np.argmax(angle - np.minimum.accumulate(angle)))
    low = int(np.argmin(angle[: high + 1]))
    rise = angle[low : high + 1] - angle[low]
    if high == low:
        return low, high, 0.0
    begins, ends = (low + int(np.argmax(rise > share * rise[-1])) for share in (0.2, 0.7))
    return low, high, float(rise[-1] ** 2 / (time[ends] - time[begins - 1] + 1e-300))


def _spin_up(time: Array, angle: Array, low: int, high: int, step: float) -> tuple[int, int]:
    """The points at which the speed last was near zero, and first is near its peak."""
    first = max(low - 1, 0)
    time, angle = time[first : high + 2], angle[first : high + 2]
    lag = 1
    while True:
        rises = angle[lag:] - angle[:-lag]
        speeds = rises / np.maximum(time[lag:] - time[:-lag], 1e-300)
        peak = int(np.argmax(speeds))
        if 4 * lag >= len(time):
            break
        # Third differences at this lag hold little of the curve, and all the noise, however it is correlated.
        jerks = rises[2 * lag :] - 2 * rises[lag:-lag] + rises[: -2 * lag]
        if rises[peak] > max(30 * float(np.median(np.abs(jerks))) / 3.02, 10 * step):
            break
        lag += (lag + 1) // 2
    fast = int(np.argmax(speeds >= 0.75 * speeds[peak]))
    still = np.flatnonzero(speeds[:fast] < 0.2 * speeds[peak])
    return first + (int(still[-1]) if len(still) else 0), first + fast + (lag + 1) // 2
