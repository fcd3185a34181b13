"""From a whole record to its events, and to the samples of each that a fit should see."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fitting.drop import FEWEST_SAMPLES, Array, Drop, Seen, checked_samples
from fitting.errors import FitError, NotACoast, NotASpinUp
from fitting.find import outliers
from fitting.find.coast import find_coasts, join_coast, with_zero
from fitting.find.falls import find_falls
from fitting.find.releases import find_swings
from fitting.find.speeds import RECORD_POINTS, course_of, slowings, true_peak
from fitting.find.trial import TrialFit, trial_fit
from fitting.find.unwrap import unwrap
from fitting.find.window import find_window
from fitting.series import integral

_FEWEST_TO_CLEAN = 20  # with fewer samples, a spike cannot be told from the curve
_SHORTEST_COAST = 0.08  # of a fall's time: what follows it for less is no loss
_MOVING = 0.03  # of the greatest speed: what is left out and slower than this is a rest


@dataclass(frozen=True)
class Prepared:
    time: Array
    angle: Array
    window: tuple[float, float]
    clipped: int  # samples left out
    spikes: int
    unwrapped: bool
    left_out: tuple[tuple[float, float], ...] = ()  # stretches beside it that move, but are of no event


class Usable(NamedTuple):
    drop: Drop
    prepared: Prepared
    coast_unused: bool  # the torque ended within the record, and what follows is left out


class _Cleaned(NamedTuple):
    time: Array
    angle: Array
    spike_times: Array
    clipped: int
    unwrapped: bool

    def part(self, first: int, end: int, window: tuple[float, float] | None) -> Prepared:
        time, place = self.time[first:end], np.searchsorted(self.time, self.spike_times)
        spikes = int(((place >= first) & (place <= end)).sum())
        span = window or (float(time[0]), float(time[-1]))
        return Prepared(time, self.angle[first:end], span, self.clipped, spikes, self.unwrapped)

    def between(self, start: float, end: float) -> "_Cleaned":
        time, angle = _cut(self.time, self.angle, start, end)
        spike_times = self.spike_times[(self.spike_times >= start) & (self.spike_times <= end)]
        return self._replace(time=time, angle=angle, spike_times=spike_times)


def prepare(time: ArrayLike, angle: ArrayLike, window: tuple[float, float] | None = None) -> Prepared:
    """Unwrap the angle, leave out clipped samples and spikes, and cut to `window` or else to the fall of the weight."""
    return _fall(_cleaned(time, angle, window, "angle", True), window, "angle")


def cleaned(drop: Drop, window: tuple[float, float] | None = None, wraps: bool = True) -> Prepared:
    """The record in `window`, unwrapped, and without what is clipped or plainly a spike."""
    record = _cleaned(drop.time, drop.angle, window, drop.seen, wraps, drop.acting == "spring")
    return record.part(0, len(record.time), window)


def prepare_drop(
    drop: Drop, window: tuple[float, float] | None = None, wraps: bool = True, join: bool = True
) -> Usable:
    """Like `prepare`, for a whole record of one event of any kind. `wraps` is whether an angle may count one turn over
    and over. If `join`, a fall keeps the coast that follows it, where that obeys one law with it.
    """
    with _naming(drop):
        record = _cleaned(drop.time, drop.angle, window, drop.seen, wraps, drop.acting == "spring")
        coasts = find_coasts(_with(drop, record)) if drop.acting == "coast" and not window else []
        return _event(drop, record.between(*coasts[0]) if coasts else record, window, join, record)


def find_events(
    drop: Drop, window: tuple[float, float] | None = None, wraps: bool = True, join: bool = True
) -> list[Usable]:
    """Every fall, coast or swing in a record, in order, each cut to its free motion. Otherwise as `prepare_drop`.

    A `window` that does not hold several is taken whole, and so is a record whose release time is given.
    """
    with _naming(drop):
        record = _cleaned(drop.time, drop.angle, window, drop.seen, wraps, drop.acting == "spring")
        drop = with_zero(_with(drop, record))
        find = {"spring": find_swings, "coast": find_coasts}.get(drop.acting, find_falls)
        spans = sorted(find(drop)) if drop.release_time is None else []
        events = []
        for span in spans if len(spans) > 1 or not (window or find is find_falls) else []:
            with suppress(FitError):  # then it was handling
                events.append(_event(drop, record.between(*span), None, join, record))
        if not events or (window and len(events) == 1):
            events = [_event(drop, record, window, join, record)]
        return _with_left_out(events, drop)


@contextmanager
def _naming(drop: Drop) -> Iterator[None]:
    try:
        yield
    except FitError as error:
        if not drop.name or str(error).startswith(f"{drop.name}: "):
            raise
        raise type(error)(f"{drop.name}: {error}") from None


def _event(drop: Drop, part: _Cleaned, window: tuple[float, float] | None, join: bool, record: _Cleaned) -> Usable:
    if drop.acting in ("torque", "step"):
        return _spin_up(drop, part, window, join and drop.acting == "torque")
    if drop.acting == "coast":
        _require_slowing(part, record, drop.seen)
    return Usable(_with(drop, part), part.part(0, len(part.time), window), False)


def _with_left_out(events: list[Usable], record: Drop) -> list[Usable]:
    """Each event tells of the motion just before it, the last also of that after it, and the first of the clipping."""
    course = course_of(record.time, record.angle, record.seen, RECORD_POINTS[record.acting])
    moving = np.abs(course.speed) > _MOVING * np.abs(course.speed).max() + 5 * course.noise
    edges = [record.time[0], *(time for event in events for time in event.drop.time[[0, -1]]), record.time[-1]]
    gaps = []
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        inside = moving & (course.begins >= start) & (course.ends <= end) & (course.time > start) & (course.time < end)
        gaps.append([(float(course.begins[inside][0]), float(course.ends[inside][-1]))] if inside.any() else [])
    gaps[-2] += gaps[-1]
    return [
        event._replace(
            prepared=replace(event.prepared, left_out=tuple(gap), clipped=0 if k else event.prepared.clipped)
        )
        for k, (event, gap) in enumerate(zip(events, gaps, strict=False))
    ]


def _with(drop: Drop, samples: Prepared | _Cleaned) -> Drop:
    return replace(drop, time=samples.time, angle=samples.angle)


def _cleaned(
    time: ArrayLike, angle: ArrayLike, window: tuple[float, float] | None, seen: Seen, wraps: bool, swings: bool = False
) -> _Cleaned:
    times, raw = checked_samples(time, angle)
    if window is not None:
        times, raw = _cut(times, raw, *window)
    angles = unwrap(raw) if wraps and seen == "angle" else raw
    unwrapped = angles is not raw
    spike_times, clipped = np.empty(0), 0
    if len(times) >= _FEWEST_TO_CLEAN and seen != "pulses":
        spikes = outliers.gross_spikes(times, angles)
        if swings and spikes.mean() > 0.01:  # the peaks of a swing that is sampled coarsely
            spikes[:] = False
        spike_times, times, angles = times[spikes], times[~spikes], angles[~spikes]
        kept, clipped = outliers.clipping(times, angles, zero_is_rest=seen == "speed")
        if kept.sum() < 8:
            raise FitError("nearly every sample is clipped. Widen the instrument's range and record again.")
        times, angles = checked_samples(times[kept], angles[kept])
    return _Cleaned(times, angles, spike_times, clipped, unwrapped)


def _find_fall(record: _Cleaned, seen: Seen) -> tuple[int, int]:
    first, end = find_window(record.time, record.angle, seen)
    peak = true_peak(record.time[first:], record.angle[first:], seen, float(record.time[end - 1]))
    if peak is not None and (at_peak := int(np.searchsorted(record.time, peak, side="right"))) >= first + 4:
        return first, at_peak
    return first, end


def _fall(record: _Cleaned, window: tuple[float, float] | None, seen: Seen) -> Prepared:
    first, end = (0, len(record.time)) if window else _find_fall(record, seen)
    fall = record.part(first, end, window)
    gathering = 0
    try:
        trial = trial_fit(Drop(fall.time, fall.angle, 1.0, seen=seen))
        gathering = _samples_gathering_speed(trial, fall.time, seen)
    except FitError:
        if not _slows_down(record, seen):
            raise
    if gathering < 3 and _slows_down(record, seen):
        raise NotASpinUp
    if len(fall.time) < _FEWEST_TO_CLEAN:
        return fall
    spikes = outliers.residual_spikes(fall.angle, trial.residual(), fall.time > trial.release)
    return replace(fall, time=fall.time[~spikes], angle=fall.angle[~spikes], spikes=fall.spikes + int(spikes.sum()))


def _samples_gathering_speed(trial: TrialFit, time: Array, seen: Seen) -> int:
    moving = time[:: len(time) // 5000 + 1]
    moving = moving[moving > trial.release]
    earlier = np.full(len(moving), trial.release) if seen == "speed" else moving - 1e-6 * (time[-1] - time[0])
    speed = np.abs(trial.curve(moving) - trial.curve(earlier))
    return int((speed < 0.9 * speed[-1:]).sum())


def _slows_down(record: _Cleaned, seen: Seen) -> bool:
    """Whether most of the travel is made while losing speed."""
    if not (found := slowings(record.time, record.angle, seen)):
        return False
    start, end, _, loss, _ = found[0]
    travel = np.abs(integral(record.time, record.angle) if seen == "speed" else record.angle - record.angle[0])
    before, midway, after = np.interp([start, (start + end) / 2, end], record.time, travel)
    most = abs(after - before) > 0.6 * travel.max()
    return bool(loss > 0 and most and abs(midway - before) > 1.01 * abs(after - midway))


def _spin_up(drop: Drop, record: _Cleaned, window: tuple[float, float] | None, join: bool) -> Usable:
    fall = _fall(record, window, drop.seen)
    # A window that was given is fitted whole, but it may hold a landing.
    end = _find_fall(record, drop.seen)[1] if window and join else None
    before = record.part(0, end, None) if end else fall
    later = record.time > (before.time[-1] if end else fall.window[1])
    if (
        later.sum() >= 4
        and join
        and (joined := join_coast(_with(drop, before), record.time[later], record.angle[later]))
    ):
        if window:
            return Usable(
                replace(_with(drop, record), landing=joined.landing), record.part(0, len(later), window), False
            )
        span = fall.window[0], float(joined.time[-1])
        spikes = fall.spikes + int(((record.spike_times > fall.window[1]) & (record.spike_times < span[1])).sum())
        return Usable(joined, replace(fall, time=joined.time, angle=joined.angle, window=span, spikes=spikes), False)
    lasts = record.time[-1] - fall.time[-1] > _SHORTEST_COAST * np.ptp(fall.time)
    return Usable(_with(drop, fall), fall, not window and later.sum() >= 2 and lasts)


def _require_slowing(part: _Cleaned, record: _Cleaned, seen: Seen) -> None:
    travel = integral(record.time, record.angle) if seen == "speed" else record.angle
    before, midway, after = np.interp(np.linspace(part.time[0], part.time[-1], 3), record.time, travel)
    if len(part.time) < 4 or abs(after - midway) >= 1.02 * abs(midway - before) or after == before:
        raise NotACoast


def _cut(time: Array, angle: Array, start: float, end: float) -> tuple[Array, Array]:
    if not start < end:
        raise FitError(f"the window must end after it starts; got {start:g} to {end:g} s.")
    slack = 1e-9 * (time[-1] - time[0])  # so that a sample at a typed time is inside
    part = slice(np.searchsorted(time, start - slack), np.searchsorted(time, end + slack, side="right"))
    if len(time[part]) < FEWEST_SAMPLES:
        raise FitError(
            f"the window {start:g} to {end:g} s is too short: it holds {len(time[part])} samples. "
            f"The record runs from {time[0]:g} to {time[-1]:g} s."
        )
    return checked_samples(time[part], angle[part])
