"""What a capture is asked for, and the drops that this comes to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rig.calibration import Calibration
from rig.errors import InputError
from rig.settings import Settings
from rig.spelling import reference
from rig.store.records import Acting

EMPTY_LOAD = "empty tub"
# An empty tub has about a tenth of a full one's inertia, so it turns as far and as fast under a tenth of the weight.
EMPTY_SHARE = 0.1
_RUNNING = 10.0  # s: several cycles of a washer's swing
_SHORTEST, _LONGEST = 0.05, 50.0  # of a record
_END_MARGIN = math.radians(45)  # the calibration is poorest near the ends of its range
_MARKS = math.radians(10)
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples stay evenly spread, however many are taken


@dataclass(frozen=True)
class Request:
    """What to capture, in SI. Whatever is left out comes from rig.toml."""

    drops: int | None = None  # good ones, of each weight
    masses: tuple[float, ...] = ()
    operator: str = ""
    load: str = ""
    note: str = ""
    spring: float | None = None  # let the tub go from a spring of this rate, in place of dropping a weight
    coast: bool = False  # or spin it by hand, and let it coast
    durations: tuple[float, ...] = ()  # of the records: one for all, or one for each of `masses`
    starts: tuple[float, ...] = ()  # the angles to start from, taken in turn
    empty: bool = False  # the tub holds nothing; the runs then join the fit of any load
    running: bool = False  # record a drive that someone has started; nothing is released
    design: Path | None = None  # the saved design that a simulated bench builds and runs

    def __post_init__(self) -> None:
        if sum((bool(self.masses), self.spring is not None, self.coast, self.running)) > 1:
            raise InputError(
                "`weight=`, `spring=`, `coast=True` and `running=True` are different experiments. "
                "Capture them one at a time."
            )
        if self.empty and (self.load or self.running):
            other = "`load=`" if self.load else "`running=True`"
            raise InputError(f"`empty=True` records the tub with nothing in it, for a fit. Leave out {other}.")
        if self.design and not self.running:
            raise InputError("`design=` is the drive that a simulated bench runs. Add `running=True`, or leave it out.")
        if self.starts and self.acting != "weight":
            raise InputError(f"`start=` is for a weight's fall. Leave it out with {reference(self.acting)}.")
        if len(self.durations) not in (0, 1, len(self.masses)):
            raise InputError("give `duration=` once, or once for each `weight=`.")
        if not all(_SHORTEST <= duration <= _LONGEST for duration in self.durations):
            raise InputError(f"`duration=` must be from {_SHORTEST:g} s to {_LONGEST:g} s.")
        if len(set(zip(self.masses, self.durations, strict=False))) > len(set(self.masses)):
            raise InputError("one `weight=` has two values of `duration=`. Capture them one at a time.")

    @property
    def acting(self) -> Acting:
        return "running" if self.running else "coast" if self.coast else "weight" if self.spring is None else "spring"

    @property
    def releases(self) -> bool:
        """Whether the latch is used at all."""
        return not (self.coast or self.running)

    def drops_on(self, settings: Settings) -> int:
        return self.drops or (1 if self.running else settings.capture.drops)

    def masses_on(self, settings: Settings) -> tuple[float, ...]:
        if self.acting != "weight":
            return (0.0,)
        return self.masses or ((EMPTY_SHARE * settings.weight.weight,) if self.empty else settings.masses)

    def duration_of(self, mass: float, settings: Settings) -> float:
        if self.durations:
            return self.durations[self.masses.index(mass) if len(self.durations) > 1 else 0]
        if self.acting != "weight":
            return {"spring": settings.spring.duration, "coast": settings.coast.duration}.get(self.acting, _RUNNING)
        if self.empty:  # the time in which it falls as far as the usual weight does on the full tub
            return record_length(settings.capture.duration * math.sqrt(EMPTY_SHARE * settings.weight.weight / mass))
        return settings.duration_of(mass)


def record_length(seconds: float) -> float:
    return min(max(float(f"{seconds:.2g}"), _SHORTEST), _LONGEST)


def require_on_track(starts: Sequence[float], calibration: Calibration, where: str) -> None:
    low, high = calibration.span
    for start in starts:
        if not (calibration.endless or low - 1e-3 <= start <= high + 1e-3):
            raise InputError(
                f"{where}: {math.degrees(start):.0f} deg is off the transducer's track. "
                f"Choose from {math.degrees(low):.0f} to {math.degrees(high):.0f} deg."
            )


def start_angle(settings: Settings, calibration: Calibration, swing: float, taken: int) -> float | None:
    """Where to start the next fall, after `taken` good ones. None is anywhere.

    Different starts average the calibration's error, and tell it from a misfit of the model.
    """
    if (starts := settings.capture.starts) is not None:
        return starts[taken % len(starts)] if starts else None
    low, high = calibration.span
    first, last = low + _END_MARGIN - min(swing, 0.0), high - _END_MARGIN - max(swing, 0.0)
    if len(settings.masses) < 2 or calibration.endless or first > last:
        return None
    return _at_a_mark(first + (last - first) * ((0.25 + taken * _GOLDEN) % 1))


def spring_rest(settings: Settings, calibration: Calibration) -> float | None:
    """Where the spring should be slack, so that the tub swings to both sides within the transducer's track."""
    if calibration.endless:
        return None
    low, high = calibration.span
    if 2 * settings.spring.wind > high - low - 2 * _MARKS:
        most = math.degrees((high - low) / 2 - _MARKS)
        raise InputError(
            f"{settings.path}: spring.wind would swing the tub into the transducer's dead zone. "
            f"Make it {math.floor(most)} deg or less."
        )
    return _at_a_mark((low + high) / 2)


def _at_a_mark(angle: float) -> float:
    return round(angle / _MARKS) * _MARKS
