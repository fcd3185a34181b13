"""Is this drop fit to use? Each check looks only at the stored run, and the first to fail gives the reason."""

import math
from dataclasses import dataclass

import numpy as np

from drivers import Recording, Waveform
from drivers.stream import MISSED_AT
from rig.procedure.recorded import BINS, LONG_SWING, RecordedDrop
from rig.store import RunRecord

_LONGEST_GAP = 0.03  # of the duration
_MOST_LINES_LOST = 0.05
_EDGE_TOLERANCE = 0.002
_SWITCH_SETTLES = 0.02
_SPIKES = 0.002  # of the samples: so many may be spikes, which the fit leaves out
_LEAST_SWING = math.radians(1)
_LEAST_ARC = math.radians(10)  # of a running drive: above the noise of a coarse scope that shows the whole track
_DRIFT = 0.0015  # of the swing: moving so much before the release shifts I_T by about a percent
_FINE_BINS = 400


@dataclass(frozen=True)
class Finding:
    code: str
    reason: str  # what was seen, and what to do


def check(record: RunRecord, recording: Recording) -> Finding | None:
    drop = RecordedDrop.of(record, recording)
    if found := _missed_counts(drop) or _incomplete(drop) or (_switch_edge(drop) if record.from_rest else None):
        return found
    if record.running:
        return _not_running(drop)
    if (motion := drop.on_track()) is None:
        motion = drop
        if found := _left_the_screen(drop) or _dead_zone(drop):
            return found
    checks = (_no_motion,) if record.coast else (_no_motion, _not_at_rest, _early_trigger)
    return next(filter(None, (one(motion) for one in checks)), None) or _clipped(drop)


def _missed_counts(drop: RecordedDrop) -> Finding | None:
    if (at := float(drop.recording.settings.get(MISSED_AT, "inf"))) > drop.record.duration:
        return None
    return Finding(
        "missed_counts",
        f"the encoder box lost count at {at:.2f} s. Check the encoder's pull-ups and shield, or use a coarser one",
    )


def _incomplete(drop: RecordedDrop) -> Finding | None:
    record, recording = drop.record, drop.recording
    gap = float(np.diff([-0.8 * record.before, *drop.time[drop.time > -0.8 * record.before], record.duration]).max())
    typical = float(np.median(np.diff(drop.time))) if len(drop.time) > 1 else 0.0
    too_few = (drop.time >= 0).sum() < 8 or (drop.time < 0).sum() < 4 or drop.time[0] >= -record.before / 2
    if too_few or gap > max(_LONGEST_GAP * record.duration, 3.5 * typical):
        return Finding("incomplete", f"{gap:.2g} s of the record is missing. Check the instrument's cable and power")
    lost = recording.dropped_lines + recording.broken_lines
    if lost > _MOST_LINES_LOST * len(recording.angle.codes):
        return Finding("lost_lines", f"{lost} lines were dropped or broken. Check the cable, or send fewer a second")
    return None


def _switch_edge(drop: RecordedDrop) -> Finding | None:
    if not drop.recording.triggered:
        return Finding("false_trigger", "false trigger: the scope stopped without one. Leave its panel alone")
    switch = drop.recording.switch
    if switch is None:
        return None
    edge = _edge(switch, drop.record.switch_level, -drop.record.before)
    if edge is None:
        return Finding("false_trigger", "false trigger: the switch did not move. Look for noise on its wire")
    if abs(edge) > edge_tolerance(switch):
        return Finding(
            "false_trigger" if edge > 0 else "late_trigger",
            f"{'false' if edge > 0 else 'late'} trigger: the switch moved at {edge * 1000:.0f} ms, not at 0. "
            "Check its wire and scope.switch_edge",
        )
    return None


def edge_tolerance(switch: Waveform) -> float:
    """How far from time zero the switch's edge may lie."""
    return max(_EDGE_TOLERANCE, 3 * float(np.median(np.diff(switch.time))))


def _edge(switch: Waveform, level: float, since: float) -> float | None:
    """When the switch first moved and then stayed. It may bounce."""
    watched = switch.time >= since
    time, high = switch.time[watched], switch.volts[watched] > level
    moved = high != (high[: max(np.searchsorted(time, since / 2), 1)].mean() > 0.5)
    for first in np.flatnonzero(moved[1:] & ~moved[:-1]) + 1:
        if moved[first : np.searchsorted(time, time[first] + _SWITCH_SETTLES)].mean() > 0.5:
            return float(time[first])
    return None


def _left_the_screen(drop: RecordedDrop) -> Finding | None:
    """A wheel that turns far has met the dead zone only because the screen did not show all of the track."""
    return _clipped(drop) if drop.record.acting == "weight" and abs(drop.projected_swing()) >= LONG_SWING else None


def _dead_zone(drop: RecordedDrop) -> Finding | None:
    # A spring or a push may take the tub through much of its swing in a coarse bin.
    bins = BINS if drop.record.acting == "weight" else min(_FINE_BINS, len(drop.time) // 5)
    calibration, course = drop.record.calibration, drop.course(max(bins, BINS))
    reach = float(np.ptp(course))
    # Off the end of its track the wiper jumps, which no tub can. A bin may straddle the jump.
    jumps = reach > abs(calibration.sensitivity) * _LEAST_SWING * 5 and np.abs(np.diff(course)).max() > 0.45 * reach
    if (jumps and not calibration.endless) or (~calibration.covers(drop.values)).sum() > _spikes_allowed(drop):
        return Finding(
            "dead_zone", "the transducer ran into its dead zone. Start the tub further from the end of its track"
        )
    return None


def _no_motion(drop: RecordedDrop) -> Finding | None:
    noise = float(drop.values[drop.time < 0].std()) / abs(drop.record.calibration.sensitivity)
    if abs(drop.swing()) < max(_LEAST_SWING, 3 * noise) and drop.clipped.mean() < 0.5:
        return Finding("no_motion", "no motion. Check that the weight fell, and the transducer's coupling")
    return None


def _not_running(drop: RecordedDrop) -> Finding | None:
    """Whatever else is wrong with the swing is for `tubrig drive check` to say."""
    arc = np.ptp(np.quantile(drop.values, [0.01, 0.99])) / abs(drop.record.calibration.sensitivity)
    if arc < _LEAST_ARC:
        return Finding("no_motion", "no motion: the drive is off, or has stalled. Check it, and the transducer")
    return None


def _not_at_rest(drop: RecordedDrop) -> Finding | None:
    # A stream with no switch takes for time zero the moment when the motion first shows, which is late.
    self_triggered = drop.recording.switch is None and drop.recording.angle.ticks is not None
    resting = drop.values[drop.time < 0]
    quarters = np.array_split(resting[: max(len(resting) // 2, 4)] if self_triggered else resting, 4)
    first, second, _, last = (float(np.clip(part, *np.quantile(part, [0.01, 0.99])).mean()) for part in quarters)
    noise, step = float(quarters[0].std()), drop.recording.angle.resolution
    allowed = max(
        _DRIFT * float(np.abs(drop.course()).max()),
        noise * max(6 * math.sqrt(2 / len(quarters[0])), 0.4),  # hum does not average away as noise does
        1.01 * step if noise < 0.3 * step else 0.0,  # a quiet converter may still flip by one code
    )
    if abs(last - first) <= allowed:
        return None
    if (second - first) / (last - first) > 0.12:  # steady motion gives a third
        return Finding("still_moving", "the tub was still moving. Let it and its contents come to rest first")
    return Finding("late_trigger", "late trigger: the tub moved before the switch. Adjust the switch")


def _early_trigger(drop: RecordedDrop) -> Finding | None:
    course = np.abs(drop.course())
    # Even with no damping, a twentieth of the swing is made in the first quarter of the time.
    if (course < 0.05 * course.max()).mean() > 0.4:
        return Finding("false_trigger", "false trigger: the tub moved long after it. Check the switch and its wire")
    return None


def _clipped(drop: RecordedDrop) -> Finding | None:
    if drop.clipped.sum() > _spikes_allowed(drop):
        remedy = "The next range will be wider"
        if drop.record.acting == "weight" and drop.projected_swing() < 0:
            remedy += ". The tub turned against the direction of calibration: check which way the wire is wound"
        return Finding("clipped", f"{drop.clipped.mean():.0%} of the trace is clipped. {remedy}")
    return None


def _spikes_allowed(drop: RecordedDrop) -> float:
    return max(_SPIKES * len(drop.time), 3)


Drop = RecordedDrop  # its released name
