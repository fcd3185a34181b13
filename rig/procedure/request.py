"""What a capture is asked for, and the drops that this comes to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rig.calibration import Calibration
from rig.errors import InputError
from rig.procedure.next_drop import Acting
from rig.settings import Settings
from rig.spelling import reference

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

    def __post_init__(self) -> None:
        if bool(self.masses) + (self.spring is not None) + self.coast > 1:
            raise InputError(
                "`weight=`, `spring=` and `coast=True` are different experiments. Capture them one at a time."
            )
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
        return "coast" if self.coast else "weight" if self.spring is None else "spring"

    def masses_on(self, settings: Settings) -> tuple[float, ...]:
        return self.masses or (settings.masses if self.acting == "weight" else (0.0,))

    def duration_of(self, mass: float, settings: Settings) -> float:
        if self.durations:
            return self.durations[self.masses.index(mass) if len(self.durations) > 1 else 0]
        if self.acting == "weight":
            return settings.duration_of(mass)
        return settings.coast.duration if self.coast else settings.spring.duration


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
