"""Whether the coast after a landing belongs in the fit: it does if one tub can have made both."""

import math
from dataclasses import replace

import numpy as np

from fitting.drop import Drop
from fitting.errors import FitError
from fitting.find.course import course_of, standstill
from fitting.find.trial import TrialFit
from fitting.signals.series import thinned

SHORTEST_COAST = 0.08  # of a fall's time: what follows it for less is no loss
_FEWEST = 4  # samples in the coast
_POINTS = 300
_TRIMS = (0.0, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.5)  # shares of the coast's time: its end may have been braked
_FLAWS = {"angle": 3e-4, "pulses": 3e-4, "speed": 3e-3}  # rms misfit of a good real rig, as a share of the travel
_MOST_FRICTION = 0.55  # of the torque: a bearing that seems to take more was braked


def join_coast(fall: Drop, record: Drop) -> Drop | None:
    """The fall with the coast that follows it in `record`. The longest that leaves only white noise is taken, or else
    the longest that leaves no more than the fall's own noise and the flaws of a real rig."""
    landing, later = float(fall.time[-1]), record.time > fall.time[-1]
    if later.sum() < _FEWEST:
        return None
    time, angle = np.append(fall.time, record.time[later]), np.append(fall.angle, record.angle[later])
    whole, alone = replace(fall, time=time, angle=angle, landing=float(time[len(fall.time)])), TrialFit(fall)
    if _stops_short(whole, alone.release, landing) or alone.misfits():
        return None
    course, white, found = course_of(whole), alone.is_white(), None
    stop = float(course.ends[standstill(course, min(int(np.searchsorted(course.time, landing)), len(course.time) - 1))])
    counts = np.searchsorted(time, stop - np.array(_TRIMS[:-1] if white else _TRIMS) * (stop - landing), side="right")
    for count in dict.fromkeys(counts.tolist()):
        if count < len(fall.time) + _FEWEST or time[count - 1] < landing + SHORTEST_COAST * (landing - alone.release):
            break
        means = thinned(time[:count], angle[:count], _POINTS)
        try:
            trial = TrialFit(replace(whole, time=means[0], angle=means[1]))
        except FitError:  # too little is left
            continue
        travel = float(np.abs(means[1]).max() if fall.seen == "speed" else np.ptp(means[1]))
        flawless = _is_flawless(trial) or trial.rms < 1e-5 * travel
        noise = alone.rms * (math.sqrt(len(means[0]) / count) if white else 1.3)
        # A fall that is all white noise leaves no excuse for a misfit that only a far shorter coast hides.
        excused = not white or time[count - 1] >= stop - 0.1 * (stop - landing)
        fair = excused and trial.rms <= math.hypot(noise, _FLAWS[fall.seen] * travel)
        if (flawless and trial.rms < 2 * alone.rms) or (fair and not found):
            found = count, trial.friction
        if flawless:
            break
    return whole.part(slice(found[0])) if found and found[1] <= _MOST_FRICTION * fall.torque else None


def _is_flawless(trial: TrialFit) -> bool:
    sizes = np.abs(trial.residual)
    return trial.is_white() and bool(sizes.max() < 6 * np.quantile(sizes, 0.7))


def _stops_short(drop: Drop, release: float, landing: float) -> bool:
    """Whether speed is lost far sooner than it was gained. No bearing does that, and it takes no fit to see it."""
    near = (drop.time >= release) & (drop.time <= landing + 4 * (landing - release))
    if near.sum() < 2 * _FEWEST:
        return True
    course = course_of(drop, part=near)
    time, falling = course.time, course.time <= landing
    if not falling.any() or falling.all():
        return True
    speed = course.speed * np.sign(course.speed[falling][-1])
    top = speed[falling].max()
    if not len(lost := np.flatnonzero(~falling & (speed < 0.5 * top))):
        return False
    losing = time[lost[0] - 1] - time[np.flatnonzero(speed[: lost[0]] >= 0.9 * top)[-1]]
    gaining = time[np.argmax(speed >= 0.4 * top)] - release
    return bool(0.3 * gaining > max(losing, time[1] - time[0]))
