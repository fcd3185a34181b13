"""Choosing a range that the swing will fill, and a start from which it stays on the transducer's track."""

import math
from dataclasses import dataclass, replace

import numpy as np

from drivers import Plan
from rig.calibration import Calibration
from rig.procedure.recorded import LONG_SWING, RecordedDrop
from rig.procedure.request import record_length
from rig.store import Run, RunRecord, load_recording

_SWING_MARGIN = 0.06  # at each end, for the swing's own scatter
_OFFSET_MARGIN = 0.015  # of the transducer's range, for the scope's offset errors
_TIME_MARGIN = 1.02
_SCREEN = 0.99  # asking for all of it might round up to the next range
_GUESS_MARGIN = 1.2  # on a swing that is carried far beyond what was seen


@dataclass(frozen=True)
class ExpectedSwing:
    """How far a weight is expected to turn the tub: in proportion to its mass, near enough, and to a power of time."""

    angle: float
    mass: float
    measured: bool = False
    duration: float | None = None
    power: float = 1.5

    def under(self, mass: float, duration: float | None = None) -> float:
        stretch = duration / self.duration if duration and self.duration else 1.0
        return self.angle * mass / self.mass * stretch**self.power

    def to_show(self, mass: float, duration: float) -> float:
        """The swing that the range must hold. Drag and friction bend the proportion, so another weight gets room."""
        known = math.isclose(mass, self.mass) and math.isclose(duration, self.duration or duration)
        return self.under(mass, duration) * (1.0 if known else _GUESS_MARGIN)

    def time_to(self, angle: float, mass: float, duration: float) -> float:
        """`duration`, or less if the tub would by then have turned well past `angle`."""
        excess = abs(self.under(mass, duration) / angle)
        return record_length(duration / excess ** (1 / self.power)) if excess > _GUESS_MARGIN**2 else duration

    def after(self, run: Run) -> "ExpectedSwing":
        """What `run` teaches, if anything."""
        record = run.record
        if not (record and record.acting == "weight" and run.intact):
            return self
        if not (run.usable or run.code in ("clipped", "dead_zone")):
            return self
        drop, mass, duration = RecordedDrop.of(record, load_recording(run)), record.mass, record.duration
        if run.usable:
            seen_part = drop.on_track() or drop
            stretch = float(duration / seen_part.time[-1]) ** seen_part.power()
            return ExpectedSwing(seen_part.swing() * stretch, mass, True, duration, seen_part.power())
        expected, projected = self.under(mass, duration), drop.projected_swing()
        if run.code == "dead_zone" and abs(projected) < LONG_SWING:
            return self
        seen = projected or drop.swing()
        # A fall the other way leaves the screen at once, and says little of its size.
        size = max(2 * abs(expected), _GUESS_MARGIN * abs(seen)) if seen * expected >= 0 else abs(expected)
        return replace(self, angle=math.copysign(size, seen), mass=mass, measured=False, duration=duration)


def plan_drop(draft: RunRecord, points: int, swing: float) -> Plan:
    calibration, rest = draft.calibration, draft.rest
    span = calibration.high - calibration.low
    travel = max(-span, min(span, swing * calibration.sensitivity))
    low, high = sorted((rest, rest + travel))
    if abs(swing) >= LONG_SWING and not calibration.covers(np.array([low, high])).all():
        low, high = calibration.low, calibration.high  # it will come round through the dead zone
    margin = _SWING_MARGIN * (high - low) + _OFFSET_MARGIN * span
    return Plan(low - margin, high + margin, draft.before, draft.duration * _TIME_MARGIN, points)


def on_the_range_of(run: RunRecord, plan: Plan, upward: bool) -> Plan | None:
    """`plan`, stretched to the range that `run` had, if it fits that and fills half of it.

    Each range has a gain error of its own, which a fit of several weights would take for friction.
    """
    scaling = run.channels["angle"]
    height = _SCREEN * (scaling.valid[1] - scaling.valid[0]) * scaling.gain if scaling.valid else 0.0
    if not height / 2 <= plan.high - plan.low <= height:
        return None
    return replace(plan, high=plan.low + height) if upward else replace(plan, low=plan.high - height)


def lack_of_room(calibration: Calibration, rest: float, swing: float, may_cross: bool) -> str | None:
    """Why the tub should not be let go from the reading `rest`, if there is a reason."""
    starts_well, ends_well = calibration.covers(np.array([rest, rest + swing * calibration.sensitivity]))
    if starts_well and (ends_well or (may_cross and calibration.can_bridge and abs(swing) >= LONG_SWING)):
        return None
    now, (low, high) = float(calibration.angle(np.array([rest]))[0]), calibration.span
    return (
        "the tub would start in, or run into, the transducer's dead zone. "
        f"It reads {math.degrees(now):.0f} deg; keep the whole swing within "
        f"{math.degrees(low):.0f} to {math.degrees(high):.0f} deg."
    )


Swing = ExpectedSwing  # its released name
