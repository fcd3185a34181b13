"""The transducer and the release switch as they are now."""

import math
from dataclasses import dataclass

import numpy as np

from rig.calibration import Calibration
from rig.procedure.bench import Bench


@dataclass(frozen=True)
class LiveReading:
    reading: float  # NaN if it is off the screen
    unit: str
    angle: float | None  # None with no calibration, or in the dead zone
    dead_zone: bool
    switch: bool | None  # True if released; None if it cannot be seen
    span: tuple[float, float] | None  # of the calibrated angles
    text: str  # all of it, in words


def look(bench: Bench, calibration: Calibration | None = None) -> LiveReading:
    """One quick reading. It replaces the record that a scope holds."""
    waveform = bench.snapshot()
    reading = float(np.median(waveform.volts)) if waveform.clipped.mean() < 0.5 else math.nan
    return interpret(reading, bench.recorder.unit, calibration, bench.switch_released())


def interpret(reading: float, unit: str, calibration: Calibration | None, switch: bool | None = None) -> LiveReading:
    angle, dead_zone = None, False
    text = "off the screen" if math.isnan(reading) else f"{reading:.5g} {unit}"
    if calibration is not None and not math.isnan(reading):
        dead_zone = not calibration.covers(np.array([reading]))[0]
        angle = None if dead_zone else float(calibration.angle(np.array([reading]))[0])
        text += ", dead zone" if angle is None else f", {math.degrees(angle):.1f} deg"
    if switch is not None:
        text += "; switch released" if switch else "; switch latched"
    return LiveReading(reading, unit, angle, dead_zone, switch, calibration.span if calibration else None, text)
