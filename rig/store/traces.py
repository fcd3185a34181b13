"""From a stored run to the calibrated trace of its fall."""

from dataclasses import replace

import numpy as np

from drivers import Waveform
from rig.store.records import RunRecord
from rig.store.runs import Run, load_recording
from rig.trace import Trace, Weight

_LARGEST_OFFSET = 0.03  # of the calibrated range; more than that, and it was the tub that moved


def load_trace(run: Run) -> Trace:
    """The rest before the release and the fall, without clipped samples."""
    recording = load_recording(run)
    record = run.record
    assert record is not None
    waveform = align(recording.angle, record)
    time = waveform.time
    window = (time >= -record.before - 1e-9) & (time <= record.duration + 1e-9)
    good = window & ~waveform.clipped
    trace = record.calibration.to_trace(run.id, time[good], waveform.volts[good], record.checksum)
    return replace(
        trace,
        weight=Weight(record.mass, record.radius, record.mass_uncertainty, record.radius_uncertainty),
        load=record.load,
        clipped=trace.clipped + int(window.sum() - good.sum()),
        simulated=record.simulated,
        notes=trace.notes + ((f"this run is {run.state}: {run.reason}",) if run.state != "complete" else ()),
    )


def align(waveform: Waveform, record: RunRecord) -> Waveform:
    """Each range of a scope has an offset error of its own. The resting tub, seen on both, gives the difference."""
    resting = waveform.volts[(waveform.time < -record.before / 2) & ~waveform.clipped]
    if not len(resting):
        return waveform
    calibration, offset = record.calibration, record.rest - float(np.median(resting))
    plausible = abs(offset) < _LARGEST_OFFSET * (calibration.high - calibration.low)
    return replace(waveform, zero=waveform.zero + offset) if plausible else waveform
