"""A calibrated trace: what a run or a file becomes on its way to a fit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rig.view import Displayed

Array = NDArray[np.float64]
# In SI: the angle; the speed; how far the weight has fallen, or how fast; or exact angles whose times were measured.
Seen = Literal["angle", "speed", "distance", "fall-speed", "pulses"]


@dataclass(frozen=True)
class CalibrationDoubt:
    """How wrong a calibration may be. Every trace that shares `id` has the same error."""

    id: str
    gain: float  # relative standard uncertainty of the sensitivity
    angles: Array  # a fine, rising grid over the calibrated range, on the scale of `Trace.angle`
    shapes: Array  # independent one-sigma errors of angle besides the gain: one row each, tabulated at `angles`
    period: float | None = None  # a turn, where the transducer went round more than once: its errors then repeat
    range: str = ""  # tells the instrument's range from its others, if each has a gain of its own
    range_gain: float = 0.0  # the part of `gain` that belongs to that range alone

    def on_track(self, angle: Array) -> Array:
        """Where on the calibrated track each angle was read."""
        if self.period is None:
            return angle
        return angle - self.period * np.round((angle - (self.angles[0] + self.angles[-1]) / 2) / self.period)


@dataclass(frozen=True)
class ClockDoubt:
    """How wrong the rate of a recorder's clock may be. Every trace that shares `id` has the same error."""

    id: str
    rate: float  # relative standard uncertainty


@dataclass(frozen=True)
class Weight:
    """A falling weight on a pulley, with the standard uncertainties that the lab has stated."""

    mass: float
    radius: float
    mass_uncertainty: float | None = None
    radius_uncertainty: float | None = None


@dataclass(frozen=True)
class Trace(Displayed):
    """Motion against time. Samples with no valid value are not in it."""

    name: str  # as shown to the user: a run's id or a file's name
    time: Array
    angle: Array  # or whatever else `seen` says
    checksum: str = ""  # SHA-256 of the raw data
    weight: Weight | None = None  # a run knows what acted on it; a file may
    load: str = ""  # what was in the tub
    clipped: int = 0  # samples left out because the instrument marked them over range
    calibration: CalibrationDoubt | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()  # assumptions made in reading it, for the user to see
    seen: Seen = "angle"
    torque: float | None = None  # a stated torque, in place of a weight
    spring: float | None = None  # the rate of the spring from which the tub was let go
    spring_uncertainty: float | None = None
    coast: bool = False  # nothing drove it
    switched: float | None = None  # when the release switch moved
    clock: ClockDoubt | None = None
    mass: float | None = None  # a file may give only one part of a `weight`, and leave the other to the user
    radius: float | None = None
    empty: bool = False  # the tub held nothing
    running: bool = False  # the built drive swung the tub

    @property
    def is_of_the_weight(self) -> bool:
        """Whether it shows the weight's fall, which takes the radius to become the tub's turning."""
        return self.seen in ("distance", "fall-speed")

    @property
    def says_what_acted(self) -> bool:
        return bool(self.weight or self.torque or self.spring or self.coast)
