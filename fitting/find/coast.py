"""Coasts: those that stand alone in a record, or the one after the weight has landed."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Drop, Seen
from fitting.errors import FitError
from fitting.find.speeds import Slowing, course_of, slowings, standstill
from fitting.find.trial import trial_fit
from fitting.series import thinned
from fitting.weights import shows_rest

_POINTS = 300
_TRIMS = (0.0, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.5)  # shares of a coast's time
_FLAWS = {"angle": 3e-4, "pulses": 3e-4, "speed": 3e-3}  # rms misfit of a good real rig, as a share of the travel
_MOST_FRICTION = 0.55  # of the torque: a bearing that seems to take more was braked
_MOST_ZERO, _ZERO_SIGMAS = 0.05, 5.0  # of the top speed: more is a drive that idles; and of its standard error
_FEWEST_IN_COAST = 4  # samples
_LEAST_COAST = 0.15  # of the speed that the main coast loses
_LIKE_LOSS = 2.0  # the factor between the decelerations of two coasts of one tub, at one speed


class _Tried(NamedTuple):
    end: float
    points: int  # that the samples were thinned to
    travel: float  # or the greatest speed
    friction: float
    rms: float
    flawless: bool  # nothing but white noise is left


def _try(drop: Drop, end: float) -> _Tried:
    part = drop.time <= end
    time, values = thinned(drop.time[part], drop.angle[part], _POINTS)
    trial = trial_fit(replace(drop, time=time, angle=values))
    residual = np.abs(trial.residual())
    travel = float(np.abs(values).max() if drop.seen == "speed" else np.ptp(values))
    white = trial.is_white() and residual.max() < 6 * np.quantile(residual, 0.7)
    return _Tried(end, len(time), travel, trial.friction, trial.rms, white or trial.rms < 1e-5 * travel)


def _is_fair(tried: _Tried, noise: float, seen: Seen) -> bool:
    """Whether no more is left than `noise`, and the flaws of a real rig."""
    return tried.rms <= math.hypot(noise, _FLAWS[seen] * tried.travel)


def _until_flawless(drop: Drop, ends: Iterable[float]) -> list[_Tried]:
    tried: list[_Tried] = []
    for end in dict.fromkeys(ends):
        try:
            tried.append(_try(drop, end))
        except FitError:  # too little is left
            continue
        if tried[-1].flawless:
            break
    return tried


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
    found = slowings(drop.time, drop.angle - (drop.offset or 0.0), drop.seen)
    return [(one.start, one.end) for one in found if one is found[0] or _is_like(drop.time, one, found[0])]


def _is_like(time: Array, one: Slowing, main: Slowing) -> bool:
    """Where their speeds differ, the deceleration may be constant, as by friction, or go as the square, as by drag."""
    samples = np.searchsorted(time, one.end, side="right") - np.searchsorted(time, one.start)
    if samples < _FEWEST_IN_COAST or not one.loss > _LEAST_COAST * main.loss > 0:
        return False
    square = ((one.top - one.loss / 4) / (main.top - main.loss / 4)) ** 2
    return min(square, 1) / _LIKE_LOSS < one.deceleration / main.deceleration < max(square, 1) * _LIKE_LOSS


def join_coast(fall: Drop, time: Array, values: Array) -> Drop | None:
    """The fall with the coast that follows it, in `time` and `values`. None if the same tub cannot have made both."""
    whole = replace(fall, time=np.append(fall.time, time), angle=np.append(fall.angle, values), landing=float(time[0]))
    alone = trial_fit(fall)
    if alone.misfits():
        return None
    release, landing, white = alone.release, float(fall.time[-1]), alone.is_white()
    near = (whole.time >= release) & (whole.time <= landing + 4 * (landing - release))
    if near.sum() < 8 or _stops_short(whole.time[near], whole.angle[near], whole, release, landing):
        return None
    course = course_of(whole.time, whole.angle, fall.seen)
    end = float(course.ends[standstill(course, min(int(np.searchsorted(course.time, landing)), len(course.time) - 1))])
    ends = [end - share * (end - landing) for share in (_TRIMS[:-1] if white else _TRIMS)]
    counts = [int(np.searchsorted(time, end, side="right")) for end in ends]
    ends = [float(time[count - 1]) for count in counts if count >= 4]
    ends = [end for end in ends if end - landing > 0.08 * (landing - release)]
    tried = _until_flawless(whole, ends)
    if not tried:
        return None
    noise = alone.rms
    if white:
        # A fall that is all white noise leaves no excuse for a misfit that only a far shorter coast hides.
        blurred = noise * math.sqrt(tried[0].points / (whole.time <= tried[0].end).sum())
        fair = [one for one in tried if one.end >= end - 0.1 * (end - landing) and _is_fair(one, blurred, fall.seen)]
    else:
        fair = [one for one in tried if _is_fair(one, 1.3 * noise, fall.seen)]
    if tried[-1].flawless and tried[-1].rms < 2 * noise:
        fair.insert(0, tried[-1])
    if not fair:
        return None
    chosen = fair[0]
    if chosen.friction > _MOST_FRICTION * fall.torque:
        return None
    kept = whole.time <= chosen.end
    return replace(whole, time=whole.time[kept], angle=whole.angle[kept])


def _stops_short(time: Array, values: Array, drop: Drop, release: float, landing: float) -> bool:
    """Whether speed is lost far sooner than it was gained. No bearing does that, and it takes no fit to see it."""
    course = course_of(time, values, drop.seen)
    falling = course.time <= landing
    if not falling.any() or falling.all():
        return True
    speed = course.speed * np.sign(course.speed[falling][-1])
    top = speed[falling].max()
    lost = np.flatnonzero(~falling & (speed < 0.5 * top))
    if not len(lost):
        return False
    fast, gained = np.flatnonzero(speed[: lost[0]] >= 0.9 * top)[-1], np.argmax(speed >= 0.4 * top)
    return bool(
        course.time[lost[0] - 1] - course.time[fast]
        < 0.3 * (course.time[gained] - release)
        > course.time[1] - course.time[0]
    )
