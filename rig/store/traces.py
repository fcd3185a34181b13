"""From a stored run to the calibrated trace of its motion."""

from dataclasses import replace

import numpy as np

from drivers import Waveform
from rig.calibration import Calibration
from rig.errors import InputError
from rig.store.records import RunRecord
from rig.store.runs import Run, is_session, load_recording
from rig.trace import ClockDoubt, Trace, Weight

_LARGEST_OFFSET = 0.03  # of the calibrated range; more than that, and it was the tub that moved


def load_trace(run: Run, calibration: Calibration | None = None) -> Trace:
    """The rest before the release and the motion after it, without clipped samples.

    `calibration` replaces the run's own, and is refused if it cannot apply to the run.
    """
    recording = load_recording(run)
    record = run.record
    assert record is not None
    notes = _state_notes(run)
    if calibration is not None:
        notes += setup_differences(calibration, run)
    waveform = align(recording.angle, record)
    time = waveform.time
    window = (time >= -record.before - 1e-9) & (time <= record.duration + 1e-9)
    good = window & ~waveform.clipped
    curve = calibration or record.calibration
    scope_range = f"{waveform.gain:.6g} V/code" if curve.range_gain else ""
    trace = curve.to_trace(run.id, time[good], waveform.volts[good], record.checksum, scope_range)
    weight = Weight(record.mass, record.radius, record.mass_uncertainty, record.radius_uncertainty)
    # A serial device with no switch takes the start of the motion for time zero.
    has_switch = recording.switch is not None or recording.angle.ticks is None
    return replace(
        trace,
        weight=weight if record.acting == "weight" else None,
        spring=record.spring,
        spring_uncertainty=record.spring_uncertainty,
        coast=record.coast,
        empty=record.empty,
        running=record.running,
        switched=0.0 if has_switch and record.triggered and record.from_rest else None,
        clock=ClockDoubt(record.clock.id, record.clock.uncertainty) if record.clock else None,
        load=record.load,
        clipped=trace.clipped + int(window.sum() - good.sum()),
        simulated=record.simulated,
        notes=(*trace.notes, *notes),
    )


def align(waveform: Waveform, record: RunRecord) -> Waveform:
    """Each range of a scope has an offset error of its own. The resting tub, seen on both, gives the difference."""
    resting = waveform.volts[(waveform.time < -record.before / 2) & ~waveform.clipped]
    if not record.from_rest or not len(resting):
        return waveform
    calibration, offset = record.calibration, record.rest - float(np.median(resting))
    plausible = abs(offset) < _LARGEST_OFFSET * (calibration.high - calibration.low)
    return replace(waveform, zero=waveform.zero + offset) if plausible else waveform


def _state_notes(run: Run) -> list[str]:
    remarks = [f"this run is {run.state}: {run.reason}"] if run.state != "complete" else []
    if run.record and run.renamed and run.usable and is_session(run.path.resolve().parent):
        remarks.append(f"this folder was renamed from {run.record.id}, and is still used. Reject it to leave it out")
    return remarks


def setup_differences(calibration: Calibration, run: Run) -> list[str]:
    """Refuse a calibration of another kind of signal. One of another instrument may apply, if the user says so."""
    assert run.record is not None
    own, refusal = run.record.calibration, ""
    if calibration.unit != own.unit:
        refusal = f"it is for readings in {calibration.unit}, and the run's are in {own.unit}"
    elif calibration.endless != own.endless:
        kinds = {True: "an encoder", False: "a potentiometer"}
        refusal = f"it is for {kinds[calibration.endless]}, and the run was taken with {kinds[own.endless]}"
    elif calibration.simulated and not run.record.simulated:
        refusal = "it is of a simulated bench, and the run is real"
    if refusal:
        raise InputError(f"that calibration cannot apply to {run.id}: {refusal}. Give one of the same transducer.")
    return [
        f'the calibration given is of another setup: its {part} is "{other}", and the run\'s was "{then}"'
        for part, then in own.setup.items()
        if (other := calibration.setup.get(part, then)) != then
    ]
