"""The course of the speed through a record, with no model: enough to find a coast, and to tell one from a stop."""

from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Seen
from fitting.series import thinned

_POINTS = 400
_QUIET = 0.01  # the noise that smoothing aims for, as a share of the greatest speed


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
    loss: float  # of speed, as a share of the speed at the start
    clear: bool  # of the noise


def course_of(time: Array, values: Array, seen: Seen) -> Course:
    time, values = thinned(time, values, _POINTS)
    lag = 1
    while True:
        if seen == "speed":
            speed = np.convolve(values, np.ones(lag) / lag, "valid")
            begins, ends = time[: len(speed)], time[lag - 1 :]
        else:
            begins, ends = time[:-lag], time[lag:]
            speed = (values[lag:] - values[:-lag]) / np.maximum(ends - begins, 1e-9 * (time[-1] - time[0]))
        peak = float(np.abs(speed).max())
        bends = np.abs(speed[2 * lag :] - 2 * speed[lag:-lag] + speed[: -2 * lag])
        bends = bends[np.abs(speed[lag:-lag]) > 0.05 * peak]  # a rest can be far quieter than the motion
        noise = float(np.quantile(bends, 0.7)) / 2.5 if len(bends) else 0.0
        if noise <= _QUIET * peak or 25 * lag > len(time):
            return Course(begins, ends, speed, noise)
        lag += (lag + 1) // 2


def standstill(course: Course, first: int) -> int:
    """The last point of the slowing that starts at `first`: then the tub stands, turns back, or is driven again."""
    speed = course.speed[first:] * np.sign(course.speed[first])
    slowest = np.minimum.accumulate(speed)
    stands = speed < max(0.005 * speed[0], min(course.noise, 0.05 * speed[0]))
    driven = speed > slowest + max(8 * course.noise, 0.05 * speed[0])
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


def main_slowing(time: Array, values: Array, seen: Seen) -> Slowing:
    """The stretch that loses most speed for longest."""
    course = course_of(time, values, seen)
    size = np.abs(course.speed)
    spans, first = [], 0
    while first < len(size):
        if size[first] < 0.1 * size.max() or (first + 1 < len(size) and size[first + 1] > size[first]):
            first += 1
            continue
        spans.append((first, standstill(course, first)))
        first = spans[-1][1] + 1
    first, last = max(
        spans,
        key=lambda s: (
            (size[s[0] : s[1] + 1].max() - size[s[1]] + course.noise) * (course.ends[s[1]] - course.begins[s[0]])
        ),
    )
    inside = (time >= course.begins[max(first - 2, 0)]) & (time <= course.ends[min(last + 2, len(size) - 1)])
    if last - first < _POINTS / 5 and len(time) >= 2 * _POINTS and 8 <= inside.sum() < len(time) / 2:
        return main_slowing(time[inside], values[inside], seen)
    top = float(size[first : last + 1].max())
    loss = top - float(size[last])
    if clear := loss > 8 * course.noise:  # a drive may have held the speed for a while
        first += int(np.flatnonzero(size[first : last + 1] >= top - max(4 * course.noise, 0.002 * loss))[-1])
    elif not (size < 0.7 * top).any():
        first, last = 0, len(size) - 1
    from_the_top = course.begins[first] - time[0] < 0.03 * (course.ends[last] - time[0]) and size[0] > 0.9 * top
    start = time[0] if from_the_top else course.begins[first]
    return Slowing(float(start), float(course.ends[last]), loss / top, clear)
