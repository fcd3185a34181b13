"""A calibrated trace: what a run or a file becomes on its way to a fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class CalibrationDoubt:
    """How wrong a calibration may be. Every trace that shares `id` has the same error."""

    id: str
    gain: float  # relative standard uncertainty of the sensitivity
    angles: Array  # a fine, rising grid over the calibrated range, on the scale of `Trace.angle`
    shapes: Array  # independent one-sigma errors of angle besides the gain: one row each, tabulated at `angles`


@dataclass(frozen=True)
class Weight:
    """A falling weight on a pulley, with the standard uncertainties that the lab has stated."""

    mass: float
    radius: float
    mass_uncertainty: float | None = None
    radius_uncertainty: float | None = None


@dataclass(frozen=True)
class Trace:
    """Angle against time. Samples with no valid value are not in it."""

    name: str  # as shown to the user: a run's id or a file's name
    time: Array
    angle: Array
    checksum: str = ""  # SHA-256 of the raw data
    weight: Weight | None = None  # a run knows it; a file does not
    load: str = ""  # what was in the tub
    clipped: int = 0  # samples left out because the instrument marked them over range
    calibration: CalibrationDoubt | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()  # assumptions made in reading it, for the user to see
