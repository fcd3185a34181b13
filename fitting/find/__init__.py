"""From a whole record to its events, and to the samples of each that a fit should see."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fitting.drop import FEWEST_SAMPLES, Array, Drop
from fitting.errors import FitError, NotACoast, NotASpinUp
from fitting.find import outliers
from fitting.find.coasts import find_coasts, slowings, with_zero
from fitting.find.course import RECORD_POINTS, course_of
from fitting.find.falls import find_falls
from fitting.find.joining import SHORTEST_COAST, join_coast
from fitting.find.landing import find_fall
from fitting.find.releases import find_swings
from fitting.find.trial import TrialFit
from fitting.find.unwrap import unwrap
from fitting.signals.series import turned

Window = tuple[float, float]

_FEWEST_TO_CLEAN = 20  # with fewer samples, a spike cannot be told from the curve
_FEWEST_GATHERING = 3  # samples in which a spin-up gathers speed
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
    drop: Drop
    spike_times: Array
    clipped: int
    unwrapped: bool

    def usable(self, event: Drop, window: Window | None, coast_unused: bool = False) -> Usable:
        """`event` is a stretch of this record, from which more spikes may have been left out."""
        time, span = self.drop.time, (float(event.time[0]), float(event.time[-1]))
        first, end = np.searchsorted(time, span[0]), np.searchsorted(time, span[1], side="right")
        places = np.searchsorted(time, self.spike_times)
        spikes = int(((places >= first) & (places <= end)).sum() + end - first - len(event.time))
        prepared = Prepared(event.time, event.angle, window or span, self.clipped, spikes, self.unwrapped)
        return Usable(event, prepared, coast_unused)


def prepare(time: ArrayLike, angle: ArrayLike, window: Window | None = None) -> Prepared:
    """Unwrap the angle, leave out clipped samples and spikes, and cut to `window` or else to the fall of the weight."""
    return prepare_drop(Drop(np.asarray(time), np.asarray(angle), 1.0), window, join=False).prepared


def cleaned(drop: Drop, window: Window | None = None, wraps: bool = True) -> Prepared:
    """The record in `window`, unwrapped, and without what is clipped or plainly a spike."""
    record = _cleaned(drop, window, wraps)
    return record.usable(record.drop, window).prepared


def prepare_drop(drop: Drop, window: Window | None = None, wraps: bool = True, join: bool = True) -> Usable:
    """Like `prepare`, for a whole record of one event of any kind. `wraps` is whether an angle may count one turn over
    and over. If `join`, a fall keeps the coast that follows it, where that obeys one law with it.
    """
    record = _cleaned(drop, window, wraps)
    coasts = find_coasts(record.drop) if drop.acting == "coast" and not window else []
    return _event(record, _cut(record.drop, coasts[0]) if coasts else record.drop, window, join)


def find_events(drop: Drop, window: Window | None = None, wraps: bool = True, join: bool = True) -> list[Usable]:
    """Every fall, coast or swing in a record, in order, each cut to its free motion. Otherwise as `prepare_drop`.

    A `window` that does not hold several is taken whole, and so is a record whose release time is given.
    """
    record = _cleaned(drop, window, wraps)
    drop, find = with_zero(record.drop), {"spring": find_swings, "coast": find_coasts}.get(drop.acting, find_falls)
    spans, events = sorted(find(drop)) if drop.release_time is None else [], []
    for span in spans if len(spans) > 1 or not (window or find is find_falls) else []:
        with suppress(FitError):  # then it was handling
            events.append(_event(record, _cut(drop, span), None, join))
    if not events or (window and len(events) == 1):
        events = [_event(record, drop, window, join)]
    return _with_left_out(events, drop)


def _cleaned(drop: Drop, window: Window | None, wraps: bool) -> _Cleaned:
    drop = drop if window is None else _cut(drop, window)
    time, angle = drop.time, unwrap(drop.angle) if wraps and drop.seen == "angle" else drop.angle
    unwrapped = angle is not drop.angle
    if len(time) < _FEWEST_TO_CLEAN or drop.seen == "pulses":
        return _Cleaned(replace(drop, angle=angle), np.empty(0), 0, unwrapped)
    spikes = outliers.gross_spikes(time, angle)
    if drop.acting == "spring" and spikes.mean() > 0.01:  # the peaks of a swing that is sampled coarsely
        spikes[:] = False
    kept, clipped = outliers.clipping(time[~spikes], angle[~spikes], zero_is_rest=drop.seen == "speed")
    if kept.sum() < 8:
        raise drop.fault("nearly every sample is clipped. Widen the instrument's range and record again.")
    return _Cleaned(
        replace(drop, time=time[~spikes][kept], angle=angle[~spikes][kept]), time[spikes], clipped, unwrapped
    )


def _cut(drop: Drop, window: Window) -> Drop:
    time, (start, end) = drop.time, window
    if not start < end:
        raise drop.fault(f"the window must end after it starts; got {start:g} to {end:g} s.")
    slack = 1e-9 * (time[-1] - time[0])  # so that a sample at a typed time is inside
    part = slice(np.searchsorted(time, start - slack), np.searchsorted(time, end + slack, side="right"))
    if len(time[part]) < FEWEST_SAMPLES:
        raise drop.fault(
            f"the window {start:g} to {end:g} s is too short: it holds {len(time[part])} samples. "
            f"The record runs from {time[0]:g} to {time[-1]:g} s."
        )
    return drop.part(part)


def _event(record: _Cleaned, drop: Drop, window: Window | None, join: bool) -> Usable:
    """`drop` is the stretch of the record that holds it. A `window` is fitted whole, but it may hold a landing."""
    if drop.acting == "coast":
        first, second = np.abs(np.diff(_progress(drop, drop.time[0], drop.time[-1])))
        if len(drop.time) < 4 or not second < 1.02 * first:
            raise drop.fault(NotACoast())
    if drop.acting in ("coast", "spring"):
        return record.usable(drop, window)
    fall = _checked_fall(drop if window else drop.part(find_fall(drop)), drop)
    if (
        join
        and drop.acting == "torque"
        and (joined := join_coast(drop.part(find_fall(drop)) if window else fall, drop))
    ):
        return record.usable(replace(drop, landing=joined.landing) if window else joined, window)
    goes_on = fall.time[-1] < min(drop.time[-2], drop.time[-1] - SHORTEST_COAST * np.ptp(fall.time))
    return record.usable(fall, window, bool(goes_on))


def _progress(drop: Drop, start: float, end: float) -> Array:
    """The angle at these times, and halfway between them."""
    return np.interp([start, (start + end) / 2, end], drop.time, turned(drop))


def _checked_fall(fall: Drop, record: Drop) -> Drop:
    """Without the spikes that only a fit shows; or an error, if the record is of a coast."""
    try:
        trial = TrialFit(Drop(fall.time, fall.angle, 1.0, seen=fall.seen))
    except FitError as error:
        raise fall.fault(NotASpinUp() if _slows_down(record) else error) from None
    speed = trial.speed(fall.time[:: len(fall.time) // 5000 + 1])
    if np.count_nonzero((speed > 0) & (speed < 0.9 * speed[-1])) < _FEWEST_GATHERING and _slows_down(record):
        raise fall.fault(NotASpinUp())
    if len(fall.time) < _FEWEST_TO_CLEAN:
        return fall
    return fall.part(~outliers.residual_spikes(fall.angle, trial.residual, fall.time > trial.release))


def _slows_down(record: Drop) -> bool:
    """Whether most of the travel is made while losing speed."""
    for slowing in slowings(record)[:1]:
        first, second = np.abs(np.diff(_progress(record, slowing.start, slowing.end)))
        return bool(slowing.loss > 0 and first > 1.01 * second and first + second > 0.6 * np.abs(turned(record)).max())
    return False


def _with_left_out(events: list[Usable], record: Drop) -> list[Usable]:
    """Each event tells of the motion just before it, the last also of that after it, and the first of the clipping."""
    course = course_of(record, RECORD_POINTS[record.acting])
    moving = np.abs(course.speed) > _MOVING * np.abs(course.speed).max() + 5 * course.noise
    edges = [record.time[0], *(time for event in events for time in event.drop.time[[0, -1]]), record.time[-1]]
    gaps = []
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        inside = moving & (course.begins >= start) & (course.ends <= end) & (course.time > start) & (course.time < end)
        gaps.append([(float(course.begins[inside][0]), float(course.ends[inside][-1]))] if inside.any() else [])
    gaps[-2] += gaps[-1]
    return [
        one._replace(prepared=replace(one.prepared, left_out=tuple(gap), clipped=0 if k else one.prepared.clipped))
        for k, (one, gap) in enumerate(zip(events, gaps, strict=False))
    ]
