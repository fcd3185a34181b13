"""What goes into a fit: a trace, what acted on the tub, and what may be wrong with either."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fitting
from fitting.drop import Acting, Seen
from fitting.signals.series import integral
from rig.analysis.record import DropUsed
from rig.errors import InputError
from rig.readers import ReadOptions
from rig.trace import Array, Trace, Weight
from rig.units import GRAVITY

UNKNOWN = math.nan  # as a torque or a spring's rate
_SEEN: dict[str, Seen] = {"speed": "speed", "fall-speed": "speed", "pulses": "pulses"}


@dataclass(frozen=True)
class FitOptions:
    model: str | None = None  # None: chosen by the evidence
    window: tuple[float, float] | None = None  # None: found in each record
    release_time: float | None = None
    friction: bool = False  # that term, from the falls of several weights
    thesis: bool = False
    pool_loads: bool = False
    gain_uncertainty: float | None = None  # relative; for traces that bring no calibration
    reading: ReadOptions = field(default_factory=ReadOptions)
    terms: Sequence[str] | None = None  # None: those that the evidence calls for
    inertia: float | None = None  # I_T, where it is known
    event: int | None = None  # the only one of a record's events to fit, counted from 1

    @property
    def joins_coasts(self) -> bool:
        """A coast says nothing unless friction is fitted. `friction` alone finds that from the falls."""
        return self.named_terms is None or "friction" in (self.terms or ())

    @property
    def named_terms(self) -> tuple[str, ...] | None:
        """The terms to fit; None if the evidence is to choose."""
        if self.terms is None and not (self.friction or self.thesis):
            return None
        named = [self.terms] if isinstance(self.terms, str) else list(self.terms or ())
        return (*named, "friction") if self.friction else tuple(named)


@dataclass(frozen=True)
class Measurement:
    trace: Trace
    source: str = ""
    torque: float | None = None  # None: what the trace says acted on it; zero: nothing did; or UNKNOWN
    torque_uncertainty: float | None = None
    radius: float | None = None  # for a trace of the weight's fall that has no `weight`
    empty: bool = False  # of the tub with nothing in it

    def __post_init__(self) -> None:
        if self.trace.running:
            raise InputError(f"{self.trace.name} is of the running drive, which no fit uses. See `tubrig drive check`.")
        object.__setattr__(self, "empty", self.empty or self.trace.empty)

    @property
    def weight(self) -> Weight | None:
        return self.trace.weight if self.torque is None else None

    @property
    def applied(self) -> float | None:
        """The torque, as in that field; None for a spring too."""
        trace = self.trace
        if self.weight is not None:
            return self.weight.mass * GRAVITY * self.weight.radius
        return next((one for one in (self.torque, trace.torque, 0.0 if trace.coast else None) if one is not None), None)

    @property
    def acting(self) -> Acting | None:
        if (torque := self.applied) is None:
            return "spring" if self.trace.spring else None
        return "step" if math.isnan(torque) else "torque" if torque else "coast"

    @property
    def is_run(self) -> bool:
        """Whether the bench captured it, and so it holds one event."""
        trace = self.trace
        return trace.switched is not None or (trace.calibration is not None and not Path(self.source).is_file())


class Event(NamedTuple):
    """One event of a measurement."""

    measurement: Measurement
    drop: fitting.Drop
    used: DropUsed
    coast_unused: bool  # the torque ended in the record, and what followed is left out
    too_fast: tuple[float, float] | None  # metres and seconds, if the weight outran gravity as the trace was read


def to_drop(measurement: Measurement, options: FitOptions) -> tuple[fitting.Drop, DropUsed]:
    """A measurement's first event, and the account of it that the fit keeps."""
    event = events_of(measurement, options)[0]
    return event.drop, event.used


def events_of(measurement: Measurement, options: FitOptions) -> list[Event]:
    """Every event of a measurement, or the one that the options name."""
    trace, whole = measurement.trace, _whole_drop(measurement, options)
    window = options.window or ((float(whole.time[0]), float(whole.time[-1])) if options.thesis else None)
    follows = not trace.is_of_the_weight  # a weight on the floor no longer follows the tub
    search = whole, window, follows, follows and options.joins_coasts
    try:
        is_one = measurement.is_run or options.thesis
        events = [fitting.prepare_drop(*search)] if is_one else fitting.find_events(*search)
    except fitting.NotASpinUp:
        raise InputError(
            f"{trace.name} slows down, so it is no spin-up. Give `coast=True` in place of a weight or torque."
        ) from None
    except fitting.NotACoast:
        raise InputError(
            f"{trace.name} does not slow down, but `coast=True`, or a weight or torque of zero, marks it as a coast. "
            "Give the weight or torque that drove it, or `window=` for the part that coasts."
        ) from None
    if options.event is not None and not 1 <= options.event <= len(events):
        found = "only one event" if len(events) == 1 else f"events 1 to {len(events)}"
        raise InputError(f"`event=` is {options.event}, but {trace.name} has {found}. `each=True` lists them.")
    return [
        _event(measurement, options, usable, number if len(events) > 1 else None)
        for number, usable in enumerate(events, 1)
        if options.event in (None, number)
    ]


def _whole_drop(measurement: Measurement, options: FitOptions) -> fitting.Drop:
    trace, weight, acting = measurement.trace, measurement.weight, measurement.acting
    if acting is None:
        raise _missing_torque_error(trace)
    if options.thesis and (acting != "torque" or trace.seen not in ("angle", "distance")):
        raise InputError(
            f"`thesis=True` needs the angle under a known torque, and {trace.name} is not that. Leave it out."
        )
    if acting == "spring" and trace.seen == "pulses" and (np.diff(trace.angle) >= 0).all():
        raise InputError(
            f"{trace.name} holds the pulses of one channel, which cannot show that a swing turns back. "
            "Record the encoder's second channel too."
        )
    return fitting.Drop(
        trace.time,
        turning(trace, weight.radius if weight else measurement.radius),
        (measurement.applied or 0.0) if acting == "torque" else 0.0,
        weight.mass * weight.radius**2 if weight else 0.0,
        None if acting == "coast" else options.release_time,
        name=trace.name,
        errors=systematic_errors(measurement, options.gain_uncertainty),
        spring=trace.spring if acting == "spring" and trace.spring and not math.isnan(trace.spring) else 0.0,
        acting=acting,
        seen=seen_by_the_fit(trace.seen),
        empty=measurement.empty,
    )


def _event(measurement: Measurement, options: FitOptions, usable: fitting.Usable, number: int | None) -> Event:
    trace, weight, prepared = measurement.trace, measurement.weight, usable.prepared
    radius = weight.radius if weight else measurement.radius
    drop = replace(usable.drop, name=f"{trace.name} #{number}") if number else usable.drop
    if too_fast := weight and _outruns_gravity(drop, weight.radius):
        drop, weight = replace(drop, added_inertia=0.0), None  # which would be more than all the inertia there is
    if options.thesis:
        drop = fitting.eight_readings(drop)
    used = DropUsed(
        name=drop.name,
        source=measurement.source or trace.name,
        checksum=trace.checksum,
        torque=None if drop.acting == "step" else drop.torque,
        mass=weight.mass if weight else None,
        radius=radius,
        load=trace.load,
        window=(drop.time[0], drop.time[-1]) if options.thesis else prepared.window,
        samples=len(drop.time),
        clipped=prepared.clipped + (trace.clipped if number in (None, 1, options.event) else 0),
        spikes=prepared.spikes,
        unwrapped=prepared.unwrapped,
        simulated=trace.simulated,
        acting=drop.acting,
        seen=trace.seen,
        spring=drop.spring or None,
        landing=drop.landing,
        empty=drop.empty,
        event=number,
        left_out=list(prepared.left_out),
    )
    return Event(measurement, drop, used, usable.coast_unused and not trace.is_of_the_weight, too_fast or None)


def _outruns_gravity(drop: fitting.Drop, radius: float) -> tuple[float, float] | None:
    """From a quarter of the way down to the end, a free fall takes half its time."""
    falling = drop.time <= (drop.landing or math.inf)
    time, seen = drop.time[falling], drop.angle[falling]
    fallen = radius * np.abs(integral(time, seen) if drop.seen == "speed" else seen - seen[0])
    quarter = np.flatnonzero(fallen[:-1] <= fallen[-1] / 4)
    if not len(quarter) or not (seconds := 2 * float(time[-1] - time[quarter[-1]])):
        return None
    # If it starts fast, the record may have begun late in a fall that took longer than it shows.
    starts_slowly = np.interp((time[0] + time[-1]) / 2, time, fallen) < 0.3 * fallen[-1]
    return (float(fallen[-1]), seconds) if starts_slowly and fallen[-1] > 1.05 * GRAVITY * seconds**2 / 2 else None


def seen_by_the_fit(seen: str) -> Seen:
    return _SEEN.get(seen, "angle")


def turning(trace: Trace, radius: float | None) -> Array:
    """The tub's angle or speed, which the weight's fall gives through the radius."""
    if not trace.is_of_the_weight:
        return trace.angle
    if not radius:
        raise InputError(
            f'{trace.name} is the fall of the weight. Give the `radius=` that it unwinds from, such as "24 mm".'
        )
    return trace.angle / radius


def _missing_torque_error(trace: Trace) -> InputError:
    notes = "".join(f" Note: {note.rstrip('.')}." for note in trace.notes)
    try:
        fitting.prepare_drop(fitting.Drop(trace.time, trace.angle, acting="step", seen=seen_by_the_fit(trace.seen)))
    except fitting.NotASpinUp:
        return InputError(f"{trace.name} does not say what drove it, and it slows down. Give `coast=True`.{notes}")
    except fitting.FitError:
        pass
    return InputError(
        f'{trace.name} does not say what drove it. Give `weight=` and `radius=`, such as `weight="20 lbf"` '
        f'`radius="3.31 in"`; or `torque=`, which may be "unknown"; or `spring=`; or `coast=True`.{notes}'
    )


def systematic_errors(measurement: Measurement, stated_gain: float | None) -> tuple[fitting.SystematicError, ...]:
    """`stated_gain` is the relative error of a reading that has no calibration."""
    return (*_acting_errors(measurement), *_reading_errors(measurement.trace, stated_gain))


def _acting_errors(measurement: Measurement) -> Iterator[fitting.SystematicError]:
    """Each weight has an error of its own, shared by all its drops; so has each pulley, and each spring."""
    error, trace, weight = fitting.SystematicError, measurement.trace, measurement.weight
    if measurement.acting == "spring" and trace.spring_uncertainty is not None:
        yield error("spring", f"{trace.spring:.6g} N*m/rad", spring=trace.spring_uncertainty)
    if weight is None:
        if measurement.acting == "torque" and (sigma := measurement.torque_uncertainty) is not None:
            yield error("weight", f"{measurement.applied:.6g} N*m", torque=sigma)
        return
    mass, radius = weight.mass, weight.radius
    if (sigma := weight.mass_uncertainty) is not None:
        yield error("weight", f"{mass:.6g} kg", sigma * GRAVITY * radius, sigma * radius**2)
    if (sigma := weight.radius_uncertainty) is not None:
        reading = partial(np.multiply, -sigma / radius) if trace.is_of_the_weight else None
        yield error("radius", f"{radius:.6g} m", mass * GRAVITY * sigma, 2 * mass * radius * sigma, reading)


def _reading_errors(trace: Trace, stated_gain: float | None) -> Iterator[fitting.SystematicError]:
    error, doubt = fitting.SystematicError, trace.calibration
    if trace.clock is not None:
        yield error("clock", trace.clock.id, clock=trace.clock.rate)
    if doubt is None:
        if stated_gain is not None:
            yield error("gain", "stated", angle=partial(np.multiply, stated_gain))
        return

    def bend(shape: Array, angle: Array) -> Array:
        return np.interp(doubt.on_track(angle), doubt.angles, shape)

    shared = math.sqrt(max(doubt.gain**2 - doubt.range_gain**2, 0.0))
    yield error("gain", doubt.id, angle=lambda angle: shared * doubt.on_track(angle))
    if doubt.range_gain:
        yield error("gain", f"{doubt.id} {doubt.range}", angle=lambda angle: doubt.range_gain * doubt.on_track(angle))
    for index, shape in enumerate(doubt.shapes):
        yield error("nonlinearity", f"{doubt.id} {index}", angle=partial(bend, shape))
