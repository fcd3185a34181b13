"""The part of a record in which the torque was constant: from rest until the weight lands."""

import math

import numpy as np

from fitting.drop import Array, Drop
from fitting.errors import FitError
from fitting.find.falls import Rise, main_rise
from fitting.find.outliers import without_jumps
from fitting.find.trial import TrialFit
from fitting.signals.series import thinned
from fitting.signals.steps import resolution

_FEWEST = 8  # samples that a trial can fit
_POINTS = 250
_GROWTH, _NEAR, _REACH = 1.15, 1.25, 1.45  # in lengths of the trusted stretch: the next, a sure landing, and the view
_LEAST_LOSS = 0.4  # of the torque
_SPOILT = 1.6  # times the rms
_MARGIN = 0.015  # of the fall's time. A wire goes slack over a moment, so that much goes too
_UNSURE = 0.06  # of it: how far the release may be from where it seems
_SIGMAS, _CREEP_SIGMAS = 5.0, 4.0  # to lose some of the rest costs little


def find_fall(drop: Drop) -> slice:
    """Where the search loses its way it keeps the whole record, and the fit is judged."""
    if len(drop.time) < _FEWEST + 3:
        return slice(None)
    record = without_jumps(Drop(drop.time, drop.angle, 1.0, seen="speed" if drop.seen == "speed" else "angle"))
    rise = main_rise(record)
    trusted = max(_until(record, rise.fast), _FEWEST)
    first = max(min(_until(record, rise.leaves - 0.4 * (rise.fast - rise.leaves)) - 2, trusted - _FEWEST), 0)
    try:
        end = _landing(record, rise, first, trusted)
        start = _start_of_rest(record, drop.angle, first, end)
    except FitError:
        return slice(None)
    # What follows a jump is of no use, unless too little of the motion comes before it.
    soonest = max(_until(record, rise.leaves + rise.rise_time), _until(record, rise.leaves) + _FEWEST)
    jumps = np.flatnonzero(np.abs(np.diff(drop.angle - record.angle)[soonest : end - 1]) > 1e-6 * np.ptp(drop.angle))
    return slice(start, soonest + int(jumps[0]) + 1 if len(jumps) else end)


def _until(record: Drop, time: float) -> int:
    return int(np.searchsorted(record.time, time, side="right"))


def _landing(record: Drop, rise: Rise, first: int, trusted: int) -> int:
    """Grow a stretch that is known to be good, looking just ahead of it for the moment when the torque ends."""
    time, last = record.time, min(max(_until(record, rise.slowed), trusted + 1), len(record.time))
    while trusted < last:
        length = time[trusted - 1] - time[first]
        reach = min(max(_until(record, time[first] + _REACH * length), trusted + 3), last)
        landed = _torque_ends(record, first, trusted, reach, rise.fast)
        if landed is not None and (reach == last or landed < time[first] + _NEAR * length):
            end = reach
            # A torque may fade, and a short tail places its end better. So what is left is searched again.
            while landed is not None and first + _FEWEST < (earlier := _until(record, landed)) < end:
                end = earlier
                landed = _torque_ends(record, first, min(trusted, end - 1), end, rise.fast)
            end = max(_until(record, min(time[end - 1], landed or math.inf) - _MARGIN * length), first + _FEWEST)
            if reach == last or _spoils_the_fit(record, first, end, last):
                return end
        trusted = max(_until(record, time[first] + _GROWTH * length), trusted + 1)
    return len(time) if math.isinf(rise.slowed) else max(_until(record, rise.peak), first + _FEWEST)


def _trial(record: Drop, first: int, end: int, reach: int) -> tuple[TrialFit, Array, Array]:
    """The means of the samples up to `reach`, and the fit of those up to `end`."""
    time, angle = thinned(record.time[first:reach], record.angle[first:reach], _POINTS)
    known = max(int(np.searchsorted(time, record.time[end - 1], side="right")), _FEWEST)
    return TrialFit(Drop(time[:known], angle[:known], 1.0, seen=record.seen)), time, angle


def _torque_ends(record: Drop, first: int, trusted: int, reach: int, earliest: float) -> float | None:
    """When it ends, if it does before `reach`. The motion is linear, so that adds a mirrored spin-up."""
    trial, time, angle = _trial(record, first, trusted, reach)
    basis = np.linalg.qr(np.vstack([np.ones(len(time)), trial.jacobian(time)]).T)[0]
    moments = time[:-1][time[1:] >= min(earliest, time[-1])]
    since = (time - moments[:, None]).clip(0)
    shapes = trial.curve(np.array([trial.release])) - trial.curve(trial.release + since.ravel()).reshape(since.shape)
    shapes -= shapes @ basis @ basis.T
    overlap, sizes = shapes @ (angle - trial.curve(time)), (shapes * shapes).sum(axis=1) + 1e-300
    best = int(np.argmax(overlap / np.sqrt(sizes)))
    sure = overlap[best] > _SIGMAS * math.sqrt(sizes[best]) * _noise(trial)[1]
    return float(moments[best]) if sure and overlap[best] > _LEAST_LOSS * sizes[best] else None


def _spoils_the_fit(record: Drop, first: int, end: int, last: int) -> bool:
    """Damping can mimic a landing over a short stretch. A true one cannot be fitted over a long stretch."""
    reach = min(_until(record, record.time[first] + 2 * (record.time[end - 1] - record.time[first])), last)
    with_tail, without = (_noise(_trial(record, first, until, reach)[0])[0] for until in (reach, end))
    return with_tail > _SPOILT * without


def _noise(trial: TrialFit) -> tuple[float, float]:
    """The rms residual, and the same widened for correlation."""
    residual, rms = trial.residual, max(trial.rms, 1e-5 * float(np.ptp(trial.drop.angle)))
    lag1 = min(max(float(residual[1:] @ residual[:-1] / (residual @ residual + 1e-300)), 0.0), 0.95)
    return rms, rms * math.sqrt((1 + lag1) / (1 - lag1))


def _start_of_rest(record: Drop, readings: Array, first: int, end: int) -> int:
    """Reach back from the release for as long as the `readings`, which keep their jumps, stood still."""
    trial, time, _ = _trial(record, first, end, end)
    release = _until(record, trial.release - _UNSURE * (time[-1] - time[0])) - 1
    if release < 2:
        return 0
    rms, wide = (value * math.sqrt((end - first) / len(time)) for value in _noise(trial))
    rest, step = readings[:release][::-1], resolution(record.angle[first:end])
    # Each stretch is compared with all that follows it. The stretches grow, so slow creep shows too.
    sums, far = np.append(0.0, np.cumsum(rest - rest[0])), np.geomspace(2, release, 60).astype(int)
    width = np.maximum(far // 3, 1)
    near = far - width
    shifts = np.abs((sums[far] - sums[near]) / width - sums[near] / near)
    moved = shifts > _CREEP_SIGMAS * np.minimum(wide * np.sqrt(1 / width + 1 / near), 1.5 * rms) + step / 2
    return max(min(release - int(near[moved.argmax()]) // 2, end - _FEWEST), 0) if moved.any() else 0
