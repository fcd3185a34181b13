"""Locating coasts with no model: they are the stretches in which the speed dies away by itself."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Drop, Mask
from fitting.find.course import LEAST_LEG, LEG_SIGMAS, RECORD_POINTS, Course, course_of, standstill
from fitting.signals.legs import free_decay, turns_of
from fitting.signals.weights import shows_rest

_MOST_ZERO, _ZERO_SIGMAS = 0.05, 5.0  # of the top speed: more is a drive that idles; and of its standard error
_FEWEST_IN_COAST, _FEW_SAMPLES = 4, 50
_LEAST_COAST = 0.15  # of the speed that the main coast loses
_LIKE_LOSS = 2.0  # the factor between the decelerations of two coasts of one tub, at one speed
_LARGE_LEG = 0.25  # of the greatest speed: such a change always counts
_MARGIN = 0.025  # of a coast's time
_SPUN_UP = 0.7  # a record that is ever slower than this share of its top speed holds its spin-up
_HELD_SIGMAS = 4.0


class Slowing(NamedTuple):
    start: float
    end: float
    top: float  # the speed at the start
    loss: float  # of speed
    deceleration: float  # over the first half of that loss


def with_zero(drop: Drop) -> Drop:
    """A coast cannot show a speed sensor's zero, but a rest at the start of its record does."""
    if (drop.acting, drop.seen, drop.offset) != ("coast", "speed", None) or not shows_rest(drop.angle):
        return drop
    size = np.abs(drop.angle)
    rest = drop.angle[: max(int(np.argmax(size > 3 * _MOST_ZERO * size.max())) // 2, 8)]
    zero = float(np.median(rest))
    is_off = _ZERO_SIGMAS * rest.std() / math.sqrt(len(rest)) < abs(zero) < _MOST_ZERO * size.max()
    return replace(drop, offset=zero) if is_off else drop


def find_coasts(drop: Drop) -> list[tuple[float, float]]:
    """The stretches in which nothing drove the tub and nothing held it. The main one comes first."""
    found = slowings(replace(drop, angle=drop.angle - (drop.offset or 0.0)))
    return [(one.start, one.end) for one in found if one is found[0] or _is_like(drop.time, one, found[0])]


def _is_like(time: Array, one: Slowing, main: Slowing) -> bool:
    """Where their speeds differ, the deceleration may be constant, as by friction, or go as the square, as by drag."""
    samples = np.searchsorted(time, one.end, side="right") - np.searchsorted(time, one.start)
    if samples < _FEWEST_IN_COAST or not one.loss > _LEAST_COAST * main.loss > 0:
        return False
    square = ((one.top - one.loss / 4) / (main.top - main.loss / 4)) ** 2
    return min(square, 1) / _LIKE_LOSS < one.deceleration / main.deceleration < max(square, 1) * _LIKE_LOSS


def slowings(drop: Drop) -> list[Slowing]:
    """Every stretch that loses speed. The one that loses most for longest comes first."""
    time, course = drop.time, course_of(drop, RECORD_POINTS["coast"])
    size = np.abs(course.speed)
    least = max(LEG_SIGMAS * course.noise, LEAST_LEG * size.max())
    # Among few samples, what looks like noise may be the strokes themselves.
    turns = turns_of(size, min(least, _LARGE_LEG * size.max()) if len(time) < _FEW_SAMPLES else least)
    spans = [_span(course, a, b, b < turns[-1]) for a, b in pairwise(turns) if size[a] > size[b]]
    if not spans:  # it may lose less than its noise
        was_spun_up = size.min() < _SPUN_UP * size.max()
        spans = [(course.ends[size.argmax()] if was_spun_up else -math.inf, math.inf)]
    parts = [(time >= start) & (time <= end) for start, end in spans]
    found = [_slowing(drop, part) for part in parts if part.sum() >= 3 and np.ptp(time[part])]
    return sorted(found, key=lambda one: -one.loss * (one.end - one.start))


def _span(course: Course, peak: int, trough: int, rises_again: bool) -> tuple[float, float]:
    """Of one falling leg. It is infinite where it reaches an end of the record."""
    size, slowest = np.abs(course.speed), standstill(course, peak)
    end = course.begins[trough] if rises_again and slowest >= trough else course.ends[slowest]
    from_the_top = course.begins[peak] - course.begins[0] < _MARGIN * (end - course.begins[0])
    # A drive may have held the speed for a while, and then its peak is anywhere in that.
    held = np.flatnonzero(size[peak : trough + 1] >= size[peak] - _HELD_SIGMAS * course.noise)[-1]
    start = -math.inf if from_the_top and size[0] > (1 - LEAST_LEG) * size[peak] else course.ends[peak + held]
    return start, math.inf if end == course.ends[-1] else end


def _slowing(drop: Drop, part: Mask) -> Slowing:
    """A closer look at one, to leave out steady running before it and a brake after it."""
    time, course = drop.time, course_of(drop, part=part)
    size, first, last = np.abs(course.speed), 0, len(course.speed) - 1
    if np.ptp(size) > LEG_SIGMAS * course.noise:
        first, last = free_decay(course.time, size, course.noise + 0.001 * size.max())
    top, loss = float(size[first]), float(size[first] - size[last])
    halfway = np.interp(loss / 2, np.maximum.accumulate(top - size[first:]), course.time[first:]) - course.time[first]
    start = course.ends[first] if first else time[part][0]
    end = course.begins[last] if last < len(size) - 1 else time[part][-1]
    # A drive fades out and a brake comes on unseen, so a little more goes at each cut, if samples are many.
    margin = _MARGIN * (end - start) if _MARGIN * part.sum() > 1 else 0.0
    start, end = start + margin if start > time[0] else start, end - margin if end < time[-1] else end
    return Slowing(float(start), float(end), top, loss, float(loss / 2 / halfway) if halfway > 0 else math.inf)
