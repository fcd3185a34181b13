"""Checking every part of the bench, and reporting all that is wrong at once."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Literal

import numpy as np

from drivers import InstrumentError
from rig.calibration import Calibration
from rig.errors import InputError
from rig.procedure.bench import Bench, connect_recorder, connect_relay
from rig.procedure.calibrate import current_calibration, require_same_setup
from rig.procedure.ranging import plan_drop
from rig.procedure.simulation import start_simulation
from rig.settings import Settings
from sims.bench import SimulatedBench

_NOISY = 0.02  # of the transducer's range, rms


@dataclass(frozen=True)
class Diagnosis:
    part: str
    status: Literal["ok", "warning", "setting", "fault"]  # a setting is wrong in rig.toml; a fault is an instrument's
    message: str


def diagnose(settings: Settings) -> list[Diagnosis]:
    """The relay is only ever switched off."""
    with ExitStack() as stack:
        simulation = stack.enter_context(start_simulation(settings)) if settings.sim.enabled else None
        found = [_relay(settings, simulation)]
        calibration, about_calibration = _calibration(settings)
        part = "transducer" if settings.serial.port else "scope"
        try:
            recorder = stack.enter_context(closing(connect_recorder(settings, simulation)))
            bench, part = Bench(settings, recorder, None, simulation), "scope" if recorder.unit == "V" else "transducer"
            found.append(Diagnosis(part, "ok", recorder.identity + " (SIMULATED)" * bench.simulated))
            part = "recording"
            if calibration:
                calibration, about_calibration = _calibration(settings, bench)
            found.extend(_signal(bench, calibration))
        except (InputError, InstrumentError) as error:
            found.append(_failure(part, error))
    return [*found, about_calibration]


def describe_reading(reading: float, unit: str, calibration: Calibration | None) -> str:
    readings = np.array([reading])
    if math.isnan(reading):
        return "off the screen"
    if calibration is None:
        return f"{reading:.5g} {unit}"
    angle = (
        f"{math.degrees(calibration.angle(readings)[0]):.1f} deg" if calibration.covers(readings)[0] else "dead zone"
    )
    return f"{reading:.5g} {unit}, {angle}"


def _relay(settings: Settings, simulation: SimulatedBench | None) -> Diagnosis:
    try:
        relay = connect_relay(settings, simulation)
        if relay is None:
            return Diagnosis("release", "ok", "by hand")
        relay.close()
    except (InputError, InstrumentError) as error:
        return _failure("release", error)
    caveat = "; this board never answers, so only its port is proved" if settings.release.kind == "lcus" else ""
    return Diagnosis("release", "ok", f"{relay.identity}, switched off{caveat}")


def _calibration(settings: Settings, bench: Bench | None = None) -> tuple[Calibration | None, Diagnosis]:
    try:
        calibration = current_calibration(settings)
        if bench is not None:
            require_same_setup(calibration, bench)
    except InputError as error:
        return None, Diagnosis("calibration", "warning", str(error))
    return calibration, Diagnosis("calibration", "ok", f"made on {calibration.time:%Y-%m-%d} by {calibration.operator}")


def _signal(bench: Bench, calibration: Calibration | None) -> Iterator[Diagnosis]:
    settings, recorder = bench.settings, bench.recorder
    waveform = bench.snapshot()
    level, noise = float(np.median(waveform.volts)), float(waveform.volts.std())
    seen = f"{describe_reading(level, recorder.unit, calibration)}, noise {noise:.2g} {recorder.unit} rms"
    if waveform.clipped.mean() > 0.01:
        yield Diagnosis("signal", "fault", "off the screen. Check the wiring, scope.probe and [transducer].")
    elif recorder.unit == "V" and noise > _NOISY * (settings.transducer.high - settings.transducer.low):
        yield Diagnosis("signal", "fault", f"{seen}. Hold the tub still, and check the ground lead.")
    elif calibration and not calibration.covers(np.array([level]))[0]:
        yield Diagnosis("signal", "warning", f"{seen}. Turn the tub; if that changes nothing, check the supply.")
    else:
        yield Diagnosis("signal", "ok", seen)
        if calibration:  # a slow timebase is where a scope starts to roll
            recorder.arm(plan_drop(settings, calibration, level, settings.capture.swing))
            if recorder.is_armed():
                yield Diagnosis("trigger", "ok", "arms and waits")
            else:
                yield Diagnosis("trigger", "fault", "fires by itself. Check the switch's wire and scope.switch_level.")


def _failure(part: str, error: Exception) -> Diagnosis:
    return Diagnosis(part, "fault" if isinstance(error, InstrumentError) else "setting", str(error))
