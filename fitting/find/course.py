"""The course of the speed through a record, with no model: enough to find falls and coasts."""

import math
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Drop, Indices, Mask, Seen
from fitting.signals.legs import turns_of
from fitting.signals.series import thinned

_POINTS = 400  # for one event
RECORD_POINTS = {"torque": 2500, "step": 2500, "coast": 20_000, "spring": 20_000}  # a rower makes a thousand coasts
LEAST_LEG, LEG_SIGMAS = 0.1, 8.0  # a smaller change never counts: of the greatest speed, and of the noise
_QUIET = 0.01  # the noise that smoothing aims for, as a share of the greatest speed
_LONG_LAG = 3
_SEVERAL_TURNS, _FEW_POINTS = 5, 15
_ALL = slice(None)


class Course(NamedTuple):
    begins: Array  # each speed is the mean from this time
    ends: Array  # to this
    speed: Array
    noise: float

    @property
    def time(self) -> Array:
        return (self.begins + self.ends) / 2


def course_of(drop: Drop, points: int = _POINTS, part: Mask | slice = _ALL) -> Course:
    """Smoothed until it is quiet; or until it rises and falls cleanly, as then its noise is the motion itself."""
    (time, values), seen = thinned(drop.time[part], drop.angle[part], points), drop.seen
    course, lag = _smoothed(time, values, seen, 1), 1
    quietest = course
    while 25 * lag <= len(time):
        peak = float(np.abs(course.speed).max())
        if course.noise <= _QUIET * peak:
            if not _flickers(turns_of(course.speed, max(LEAST_LEG / 2 * peak, LEG_SIGMAS * course.noise)), lag):
                return course
        elif course.noise < LEAST_LEG * peak and _is_resolved(course, lag):
            return course._replace(noise=_QUIET * peak)
        if lag >= _LONG_LAG and len(time) >= _POINTS / 2:  # a longer difference would use no more of the samples
            time, values = thinned(time, values, len(time) // 2)
        else:
            lag += (lag + 1) // 2
        course = _smoothed(time, values, seen, lag)
        quietest = min(course, quietest, key=lambda one: one.noise or math.inf)
    return quietest


def _is_resolved(course: Course, lag: int) -> bool:
    """Whether it has several legs of a few points each, which are too tall and too long to be noise."""
    peak = np.abs(course.speed).max()
    turns = turns_of(course.speed, LEAST_LEG * peak)
    if len(turns) <= _SEVERAL_TURNS or np.quantile(np.diff(turns), 0.75) > _FEW_POINTS * lag:
        return False
    height = np.quantile(np.abs(np.diff(course.speed[turns])), 0.2)
    return height > 1.5 * LEAST_LEG * peak and not _flickers(turns, lag)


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
    driven = speed > slowest + max(LEG_SIGMAS * course.noise, LEAST_LEG * speed[0])
    if not (stands | driven).any():
        return len(course.speed) - 1
    stop = int(np.argmax(stands | driven))
    return first + (max(stop - 1, 0) if stands[stop] else int(np.argmin(speed[:stop])))
