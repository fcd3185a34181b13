"""Locating falls in a long record, with no model: the large, fast runs in one direction."""

from itertools import pairwise

import numpy as np

from fitting.drop import Array, Drop
from fitting.find.speeds import MANY_POINTS, course_of
from fitting.legs import legs_of
from fitting.series import integral, thinned
from fitting.steps import resolution

_POINTS = 1000
_LEAST_FALL = 0.3  # of the greatest speed
_STILL = 0.07  # of a fall's top speed
_SHORTEST_REST = 0.4  # of the time to half that speed: a wheel that only turns back is still for less
_LIKE_FALL = 1.4  # the factor between the accelerations of two falls, or between the rise times of two steps


def find_falls(drop: Drop) -> list[tuple[float, float]]:
    """A span for each run that starts from rest as the main one does, with its rest and all that follows it."""
    course = course_of(drop.time, drop.angle, drop.seen, MANY_POINTS)
    if len(course.speed) < 20:
        return []
    turned = integral(drop.time, drop.angle) if drop.seen == "speed" else drop.angle
    under_way = drop.time[min(main_run(drop.time, turned)[1], len(turned)) - 1]
    time, speed = course.time, course.speed * np.sign(np.interp(under_way, course.time, course.speed))
    legs = legs_of(time, speed.clip(0), _LEAST_FALL * speed.max())
    rises = np.flatnonzero(np.diff(legs.levels) > 0)
    if len(rises) < 2:
        return []
    quickness = (legs.height if drop.acting == "torque" else 1) / (legs.middle - legs.early + 1e-300)
    main = rises[np.abs(legs.middle[rises] - under_way).argmin()]
    starts, alike = [], []
    for leg in rises:
        still = (np.abs(speed) < _STILL * legs.height[leg] + 2 * course.noise)[time < legs.early[leg]]
        leaves = int(np.flatnonzero(still).max(initial=0))
        arrives = int(np.flatnonzero(~still[:leaves]).max(initial=-1)) + 1
        rested = not arrives or time[leaves] - time[arrives] > _SHORTEST_REST * (legs.middle[leg] - time[leaves])
        starts.append(float(time[arrives] + time[leaves]) / 2 if arrives else float(drop.time[0]))
        is_new = leg == 0 or time[leaves] > legs.middle[leg - 1]
        alike.append(rested and is_new and 1 / _LIKE_FALL < quickness[leg] / quickness[main] < _LIKE_FALL)
        if not is_new:
            starts[-1] = float(legs.turn_times[leg])
    return [span for span, like in zip(pairwise([*starts, float(drop.time[-1])]), alike, strict=True) if like]


def main_run(time: Array, angle: Array) -> tuple[int, int]:
    """A sample just before the release, and one that is surely still in the fall."""
    coarse_time, coarse = thinned(time, angle, _POINTS)
    runs = [_longest_rise(coarse_time, sign * coarse) for sign in (1, -1)]
    # A return swing can be nearly as large and fast as the fall, but it comes later.
    earlier = int(runs[1][1] < runs[0][1])
    chosen = earlier if runs[earlier][2] > 0.4 * runs[1 - earlier][2] else 1 - earlier
    low, high, _ = runs[chosen]
    slow, fast = _spin_up(
        coarse_time, coarse * (1, -1)[chosen], low, high, resolution(angle) * (len(coarse) == len(time))
    )
    if fast - slow < 20 and len(coarse) < len(time) and 0 < high - slow < len(coarse) / 4:
        first, end = np.searchsorted(time, coarse_time[np.clip([2 * slow - high - 10, high + 10], 0, len(coarse) - 1)])
        if 20 <= end - first < len(time):  # repeated times can leave nothing between the two
            start, trusted = main_run(time[first:end], angle[first:end])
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
