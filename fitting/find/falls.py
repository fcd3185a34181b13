"""Locating falls with no model: they are the large, fast rises of the speed."""

from typing import NamedTuple

import numpy as np

from fitting.drop import Drop
from fitting.find.course import LEG_SIGMAS, RECORD_POINTS, Course, course_of
from fitting.find.outliers import without_jumps
from fitting.signals.legs import turns_of
from fitting.signals.series import integral, turned

_LEAST_FALL = 0.3  # of the greatest speed
_STILL, _NEARLY, _SLOWED = 0.05, 0.85, 0.7  # of a rise's top speed
_SHORTEST_REST = 1.0  # of the time to half that speed: a wheel that only turns back is still for less
_LONG_REST = 1.5  # of that time, from the middle of the rest: a ripple that touches zero is still for less
_FEWEST_POINTS = 20
_JOLT = 0.04  # of the greatest travel
_FAST = 0.65  # of the greatest speed: the first rise that is so fast gives the direction
_LIKE_FALL = 1.4  # the factor between the accelerations of two falls, or between the rise times of two steps


class Rise(NamedTuple):
    """One rise of the speed. A steady torque that drove it ended between `fast` and `slowed`."""

    rest: float | None  # a time well within the rest before it, if there is one
    leaves: float  # when it is last still
    rise_time: float  # from then to half its top speed
    fast: float  # when it first comes near that speed
    peak: float
    slowed: float  # when it is clearly slower again; infinite if it never is
    speed: float  # at the peak, with its sign
    travel: float  # until it has slowed


def find_falls(drop: Drop) -> list[tuple[float, float]]:
    """A span for each rise that starts from rest as the main one does, with its rest and all that follows it."""
    course = course_of(without_jumps(drop), RECORD_POINTS[drop.acting])
    rises = [one for one in _rises(course) if one.rest is not None]
    if len(rises) < 2 or len(course.speed) < _FEWEST_POINTS:
        return []
    main, rests = _main(rises), [one.rest for one in rises if one.rest is not None]
    spans = zip(rests, [*rests[1:], float(drop.time[-1])], rises, strict=True)
    return [(start, end) for start, end, one in spans if _is_like(one, main, drop.acting == "step")]


def main_rise(drop: Drop) -> Rise:
    """Where it is a small part of the record, it is looked at again more closely."""
    course = course_of(drop)
    rises, blur = _rises(course), float(course.ends[0] - course.begins[0] + np.ptp(course.time[:2]))
    rise = _main(rises)
    # It may be only the last ripple of a fall. That began where the angle was furthest back since the last long rest.
    starts: list[float] = []
    for one in rises[: rises.index(rise) + 1]:
        has_rested = one.rest is not None and one.leaves - one.rest > _LONG_REST * one.rise_time
        starts = [one.leaves] if has_rested else [*starts, one.leaves]
    rise = rise._replace(leaves=starts[np.argmin(rise.speed * np.interp(starts, drop.time, turned(drop)))])
    margin = rise.fast - rise.leaves + 3 * blur
    start, end = np.searchsorted(drop.time, [rise.leaves - margin, min(rise.slowed, rise.peak + 3 * margin) + margin])
    if _FEWEST_POINTS <= end - start < len(drop.time) / 3 and np.ptp(drop.angle[start:end]):
        return main_rise(drop.part(slice(start, end)))
    return rise


def _main(rises: list[Rise]) -> Rise:
    """The fastest that is more than a jolt. A rebound, or winding the weight up, may be as fast but comes later."""
    rises = [one for one in rises if one.travel >= _JOLT * max(one.travel for one in rises)]
    first = next(one for one in rises if abs(one.speed) >= _FAST * max(abs(one.speed) for one in rises))
    return max(rises, key=lambda one: one.speed * first.speed)


def _rises(course: Course) -> list[Rise]:
    """The first is from the start of the record, whatever the speed is then."""
    size = np.abs(course.speed)
    least = min(max(_LEAST_FALL * size.max(), LEG_SIGMAS * course.noise), _NEARLY * size.max())
    turns = (turns_of(np.append(0.0, size), least) - 1).clip(0)
    return [_rise(course, *pair) for pair in zip(turns[::2], turns[1::2], strict=False)] or [_rise(course, 0, 0)]


def _rise(course: Course, trough: int, peak: int) -> Rise:
    time, size, top = course.time, np.abs(course.speed), abs(course.speed[peak])
    still = _STILL * top + 2 * course.noise
    leaves = int(np.flatnonzero(size[:peak] < still).max(initial=trough))
    arrives = int(np.flatnonzero(size[:leaves] > 2 * still).max(initial=0))
    rising, slower = np.maximum.accumulate(size[leaves : peak + 1]), size[peak:] < _SLOWED * top - 3 * course.noise
    end = peak + int(slower.argmax()) if slower.any() else len(size) - 1
    rise_time = max(np.interp(top / 2, rising, time[leaves : peak + 1]) - time[leaves], 1e-9 * np.ptp(time))
    rested, rest = time[leaves] - time[arrives], None
    if not arrives and size[trough] < top / 2:
        rest = -np.inf
    elif size[trough] < still and rested > _SHORTEST_REST * rise_time:
        rest = time[leaves] - min(rested / 2, 2 * rise_time)
    return Rise(
        rest,
        course.begins[leaves],
        rise_time,
        fast=time[leaves + np.argmax(rising >= max(_NEARLY * top - 3 * course.noise, top / 2))],
        peak=time[peak],
        slowed=course.ends[end] if slower.any() else np.inf,
        speed=course.speed[peak],
        travel=integral(time[leaves : end + 1], size[leaves : end + 1])[-1],
    )


def _is_like(one: Rise, main: Rise, is_step: bool) -> bool:
    """One weight gives one acceleration. Steps of any size take one time."""
    ratio = one.speed / main.speed
    return 1 / _LIKE_FALL < (np.sign(ratio) if is_step else ratio) * main.rise_time / one.rise_time < _LIKE_FALL
