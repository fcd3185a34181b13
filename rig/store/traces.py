"""From a stored run to the calibrated trace of its fall."""

from dataclasses import replace

from rig.store.runs import Run, load_recording
from rig.trace import Trace, Weight


def load_trace(run: Run) -> Trace:
    """The rest before the release and the fall, without clipped samples."""
    waveform = load_recording(run).angle
    record = run.record
    assert record is not None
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
