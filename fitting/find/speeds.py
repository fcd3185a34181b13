"""The course of the speed through a record, with no model: enough to find falls and coasts."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Indices, Mask, Seen
from fitting.legs import free_decay, turns_of
from fitting.series import thinned

_POINTS = 400  # for one event
RECORD_POINTS = {"torque": 2500, "step": 2500, "coast": 20_000, "spring": 20_000}  # a rower makes a thousand coasts
_QUIET = 0.01  # the noise that smoothing aims for, as a share of the greatest speed
_LEAST_LEG, _LARGE_LEG = 0.1, 0.25  # of the greatest speed: a smaller change never counts, and a larger one does
_MARGIN = 0.025  # of a coast's time
_LONG_LAG, _FEW_SAMPLES = 3, 50
_SPUN_UP = 0.7  # a record that is ever slower than this share of its top speed holds its spin-up
_SEVERAL_TURNS, _FEW_POINTS = 5, 15
_LEG_SIGMAS, _HELD_SIGMAS = 8.0, 4.0


class Course(NamedTuple):
    begins: Array  # each speed is the mean from this time
    ends: Array  # to this
    speed: Array
    noise: float

    @property
    def time(self) -> Array:
        return (self.begins + self.ends) / 2


class Slowing(NamedTuple):
    start: float
    end: float
    top: float  # the speed at the start
    loss: float  # of speed
    deceleration: float  # over the first half of that loss


def course_of(time: Array, values: Array, seen: Seen, points: int = _POINTS) -> Course:
    """Smoothed until it is quiet; or until it rises and falls cleanly, as then its noise is the motion itself."""
    time, values = thinned(time, values, points)
    course, lag = _smoothed(time, values, seen, 1), 1
    quietest = course
    while 25 * lag <= len(time):
        peak = float(np.abs(course.speed).max())
        if course.noise <= _QUIET * peak:
            if not _flickers(turns_of(course.speed, max(_LEAST_LEG / 2 * peak, _LEG_SIGMAS * course.noise)), lag):
                return course
        elif course.noise < _LEAST_LEG * peak and _is_resolved(course, lag):
            return course._replace(noise=_QUIET * peak)
        if lag >= _LONG_LAG and len(time) >= 2 * _POINTS:  # a longer difference would use no more of the samples
            time, values = thinned(time, values, len(time) // 2)
        else:
            lag += (lag + 1) // 2
        course = _smoothed(time, values, seen, lag)
        quietest = min(course, quietest, key=lambda one: one.noise or math.inf)
    return quietest


def _is_resolved(course: Course, lag: int) -> bool:
    """Whether it has several legs of a few points each, which are too tall and too long to be noise."""
    peak = np.abs(course.speed).max()
    turns = turns_of(course.speed, _LEAST_LEG * peak)
    if len(turns) <= _SEVERAL_TURNS or np.quantile(np.diff(turns), 0.75) > _FEW_POINTS * lag:
        return False
    return np.quantile(np.abs(np.diff(course.speed[turns])), 0.2) > 1.5 * _LEAST_LEG * peak and not _flickers(
        turns, lag
    )


def _flickers(turns: Indices, lag: int) -> bool:
    """Whether many turns are mere blips. A count that is read at uneven times makes those, between quiet stretches."""
    brief = np.diff(turns) <= 2 * lag
    return bool((brief[1:] & brief[:-1]).sum() > 1 + len(brief) / 6)


def _smoothed(time: Array, values: Array, seen: Seen, lag: int) -> Course:
    if seen == "speed":
        speed = np.convolve(values, np.ones(lag) / lag, "valid")
        begins, ends = time[: len(speed)], time[lag - 1 :]
    else:
        begins, ends = time[:-lag], time[lag:]
        speed = (values[lag:] - values[:-lag]) / np.maximum(ends - begins, 1e-9 * (time[-1] - time[0]))
    bends = np.abs(speed[2 * lag :] - 2 * speed[lag:-lag] + speed[: -2 * lag])
    bends = bends[np.abs(speed[lag:-lag]) > 0.05 * np.abs(speed).max()]  # a rest can be far quieter than the motion
    return Course(begins, ends, speed, float(np.quantile(bends, 0.7)) / 2.5 if len(bends) else 0.0)


def standstill(course: Course, first: int) -> int:
    """The last point of the slowing that starts at `first`: then the tub stands, turns back, or is driven again."""
    speed = course.speed[first:] * np.sign(course.speed[first])
    slowest = np.minimum.accumulate(speed)
    stands = speed < max(0.005 * speed[0], min(course.noise, 0.05 * speed[0]))
    driven = speed > slowest + max(_LEG_SIGMAS * course.noise, _LEAST_LEG * speed[0])
    if not (stands | driven).any():
        return len(course.speed) - 1
    stop = int(np.argmax(stands | driven))
    return first + (max(stop - 1, 0) if stands[stop] else int(np.argmin(speed[:stop])))


def true_peak(time: Array, values: Array, seen: Seen, end: float) -> float | None:
    """When the run that is under way at `end` is fastest, if it is clearly slower than that at `end`.

    A torque that ended there could not speed the tub up afterwards, nor could a steady one have slowed it before.
    """
    course = course_of(time, values, seen)
    if len(course.speed) < 6:
        return None
    last = max(int(np.searchsorted(course.ends, end, side="right")) - 1, 0)
    speed = course.speed * np.sign(course.speed[np.argmax(np.abs(course.speed[: last + 1]))])
    stands = np.flatnonzero(speed[last:] < 0.1 * speed[: last + 1].max())
    peak = int(np.argmax(speed[: last + (stands[0] + 1 if len(stands) else len(speed))]))
    # Smoothing lags behind a rising speed, so the points just after `end` count too.
    around = speed[last : np.searchsorted(course.begins, end) + 1] if peak > last else speed[last : last + 1]
    return float(course.time[peak]) if around.max() < 0.8 * speed[peak] - 5 * course.noise else None


def slowings(time: Array, values: Array, seen: Seen) -> list[Slowing]:
    """Every stretch that loses speed. The one that loses most for longest comes first."""
    course = course_of(time, values, seen, RECORD_POINTS["coast"])
    size = np.abs(course.speed)
    least = max(_LEG_SIGMAS * course.noise, _LEAST_LEG * size.max())
    # Among few samples, what looks like noise may be the strokes themselves.
    turns = turns_of(size, min(least, _LARGE_LEG * size.max()) if len(time) < _FEW_SAMPLES else least)
    spans = [_span(course, a, b, b < turns[-1]) for a, b in pairwise(turns) if size[a] > size[b]]
    if not spans:  # it may lose less than its noise
        was_spun_up = size.min() < _SPUN_UP * size.max()
        spans = [(course.ends[size.argmax()] if was_spun_up else -math.inf, math.inf)]
    parts = [(time >= start) & (time <= end) for start, end in spans]
    found = [_slowing(time, values, seen, part) for part in parts if part.sum() >= 3 and np.ptp(time[part])]
    return sorted(found, key=lambda one: -one.loss * (one.end - one.start))


def _span(course: Course, peak: int, trough: int, rises_again: bool) -> tuple[float, float]:
    """Of one falling leg. It is infinite where it reaches an end of the record."""
    size, slowest = np.abs(course.speed), standstill(course, peak)
    end = course.begins[trough] if rises_again and slowest >= trough else course.ends[slowest]
    from_the_top = course.begins[peak] - course.begins[0] < _MARGIN * (end - course.begins[0])
    # A drive may have held the speed for a while, and then its peak is anywhere in that.
    held = np.flatnonzero(size[peak : trough + 1] >= size[peak] - _HELD_SIGMAS * course.noise)[-1]
    start = -math.inf if from_the_top and size[0] > (1 - _LEAST_LEG) * size[peak] else course.ends[peak + held]
    return start, math.inf if end == course.ends[-1] else end


def _slowing(time: Array, values: Array, seen: Seen, part: Mask) -> Slowing:
    """A closer look at one, to leave out steady running before it and a brake after it."""
    course = course_of(time[part], values[part], seen)
    size, first, last = np.abs(course.speed), 0, len(course.speed) - 1
    if np.ptp(size) > _LEG_SIGMAS * course.noise:
        first, last = free_decay(course.time, size, course.noise + 0.001 * size.max())
    top, loss = float(size[first]), float(size[first] - size[last])
    halfway = np.interp(loss / 2, np.maximum.accumulate(top - size[first:]), course.time[first:]) - course.time[first]
    start = course.ends[first] if first else time[part][0]
    end = course.begins[last] if last < len(size) - 1 else time[part][-1]
    # A drive fades out and a brake comes on unseen, so a little more goes at each cut, if samples are many.
    margin = _MARGIN * (end - start) if _MARGIN * part.sum() > 1 else 0.0
    start, end = start + margin if start > time[0] else start, end - margin if end < time[-1] else end
    return Slowing(float(start), float(end), top, loss, float(loss / 2 / halfway) if halfway > 0 else math.inf)
