"""Finding the part of a record in which the torque was constant: from rest until the weight lands."""

import math
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Drop, Seen
from fitting.errors import FitError
from fitting.find.falls import main_fall
from fitting.find.trial import TrialFit, trial_fit
from fitting.series import integral, thinned
from fitting.steps import resolution

FEWEST_SAMPLES = 8  # that the search for a landing can fit
_POINTS = 250
_GROWTH, _REACH = 1.15, 1.45  # of the trusted stretch: each round's growth, and how far it looks ahead
_SIGMAS = 5.0


class _Record(NamedTuple):
    time: Array
    angle: Array
    seen: Seen

    def fitted(self, time: Array, angle: Array) -> TrialFit:
        return trial_fit(Drop(time, angle, 1.0, seen=self.seen))

    def part(self, first: int, end: int) -> tuple[Array, Array]:
        return thinned(self.time[first:end], self.angle[first:end], _POINTS)

    def end_at(self, time: float) -> int:
        return int(np.searchsorted(self.time, time, side="right"))


def find_window(time: Array, angle: Array, seen: Seen = "angle") -> tuple[int, int]:
    """The slice to fit. Where the search loses its way it keeps the rest of the record, and the fit is judged."""
    record = _Record(time, angle, "speed" if seen == "speed" else "angle")
    if len(time) < FEWEST_SAMPLES + 3:
        return 0, len(time)
    first, trusted = main_fall(time, integral(time, angle) if seen == "speed" else angle)
    first = min(first, len(time) - FEWEST_SAMPLES)
    try:
        end = _landing(record, first, max(trusted, first + FEWEST_SAMPLES))
        return _start_of_rest(record, first, end), end
    except FitError:
        return 0, len(time)


def _landing(record: _Record, first: int, trusted: int) -> int:
    """Grow a stretch that is known to be good, looking just ahead of it for the moment when the torque ends."""
    time, count = record.time, len(record.time)
    while True:
        length = time[trusted - 1] - time[first]
        reach = min(max(record.end_at(time[first] + _REACH * length), trusted + 3), count)
        landed = _torque_ends(record, first, trusted, reach)
        if landed is not None and (reach == count or landed < time[first] + 1.25 * length):
            # A short tail places it better, since a rebound is no longer in view.
            span = landed - time[first]
            before = max(min(record.end_at(landed - 0.03 * span), trusted), first + FEWEST_SAMPLES)
            after = min(max(record.end_at(landed + 0.12 * span), record.end_at(landed) + 2, before + 1), count)
            closer = _torque_ends(record, first, before, after)
            end = max(record.end_at((closer or landed) - 0.015 * span), first + FEWEST_SAMPLES)
            if _spoils_the_fit(record, first, end):
                return _without_lagging_tail(record, first, end)
        grown = max(record.end_at(time[first] + _GROWTH * length), trusted + 1)
        if grown >= count:
            return count
        trusted = grown


def _torque_ends(record: _Record, first: int, trusted: int, reach: int) -> float | None:
    """When the torque ends, if it does before `reach`. The motion is linear, so that adds a mirrored spin-up."""
    time, angle = record.part(first, reach)
    known = max(int(np.searchsorted(time, record.time[trusted - 1], side="right")), FEWEST_SAMPLES)
    trial = record.fitted(time[:known], angle[:known])
    basis = np.linalg.qr(np.vstack([np.ones(len(time)), trial.jacobian(time)]).T)[0]

    moments = time[max(int(0.6 * known), FEWEST_SAMPLES - 1) : -1]
    if not len(moments):
        return None
    since = (time - moments[:, None]).clip(0)
    shapes = trial.curve(np.array([trial.release])) - trial.curve(trial.release + since.ravel()).reshape(since.shape)
    shapes -= shapes @ basis @ basis.T
    overlap, sizes = shapes @ (angle - trial.curve(time)), (shapes * shapes).sum(axis=1) + 1e-300
    best = int(np.argmax(overlap / np.sqrt(sizes)))
    share_of_torque = overlap[best] / sizes[best]
    sure = overlap[best] > _SIGMAS * math.sqrt(sizes[best]) * _noise(trial, angle[:known])[1]
    return float(moments[best]) if sure and share_of_torque > 0.4 else None


def _spoils_the_fit(record: _Record, first: int, end: int) -> bool:
    """Damping can mimic a landing over a short stretch. A true one cannot be fitted over a long stretch."""
    span = record.time[end - 1] - record.time[first]
    if record.time[-1] - record.time[end - 1] < 0.2 * span:
        return True
    time, angle = record.part(first, record.end_at(record.time[first] + 2.5 * span))
    known = max(int(np.searchsorted(time, record.time[end - 1], side="right")), FEWEST_SAMPLES)
    with_tail, without = (_noise(record.fitted(time[:n], angle[:n]), angle[:n])[0] for n in (len(time), known))
    return with_tail > 1.6 * without


def _without_lagging_tail(record: _Record, first: int, end: int) -> int:
    """A wire goes slack over a moment, so the last samples before a landing may already lag."""
    time, angle = record.part(first, end)
    for kept in range(max(len(time) * 9 // 10 - 1, FEWEST_SAMPLES + 4), len(time), len(time) // 50 + 1):
        trial = record.fitted(time[:kept], angle[:kept])
        tail = slice(kept, kept + len(time) // 50 + 1)
        lag = np.sign(angle[kept] - angle[0]) * (trial.curve(time[tail]) - angle[tail])
        if lag.mean() > _SIGMAS * _noise(trial, angle[:kept])[0]:
            return record.end_at(time[kept - 1])
    return end


def _noise(trial: TrialFit, values: Array) -> tuple[float, float]:
    """The rms residual, and the same widened for correlation."""
    residual = trial.residual()
    rms = max(trial.rms, 1e-5 * float(np.ptp(values)))
    lag1 = min(max(float(residual[1:] @ residual[:-1] / (residual @ residual + 1e-300)), 0.0), 0.95)
    return rms, rms * math.sqrt((1 + lag1) / (1 - lag1))


def _start_of_rest(record: _Record, first: int, end: int) -> int:
    """Reach back from the release for as long as the tub stood still."""
    time, angle = record.part(first, end)
    trial = record.fitted(time, angle)
    # The release time is itself uncertain, so the moments just before it are not examined.
    release = record.end_at(trial.release - 0.06 * (time[-1] - time[0])) - 1
    if release < 2:
        return 0
    per_point = (end - first) / len(time)
    rms, wide = (value * math.sqrt(per_point) for value in _noise(trial, angle))
    step = resolution(record.angle[first:end])
    rest = record.angle[:release][::-1]
    # Compare each stretch with the later one of equal length; the lengths grow, so slow creep shows too.
    sums = np.append(0.0, np.cumsum(rest - rest[0]))
    for length in np.unique(np.geomspace(1, len(rest), 60).astype(int)).tolist():
        width = max(length // 3, 1)
        near = length - width
        if near and abs((sums[length] - sums[near]) / width - sums[near] / near) > (
            _SIGMAS * min(wide * math.sqrt(1 / width + 1 / near), rms * 1.5) + step / 2
        ):
            return max(min(release - near // 2, end - FEWEST_SAMPLES), 0)
    return 0
