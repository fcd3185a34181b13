"""The mechanism as it really runs: the clutch engages at the lowest angle, and lets go at a fixed one.

`exact` and `stepped` each supply a lap, its loads and its history, and the `Root` for a given V. All that follows from
those is here.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from sims.drive.flow import ANGLE, DRIVE, SPEED, Array, Index, Mask, pick
from sims.drive.mechanism import Mechanism

FINEST = 1e-10  # a tolerance at which the time steps are also short enough to be drawn as straight lines


@dataclass(frozen=True)
class Lap:
    """One cycle, from engagement to engagement. The times are infinite where it never ends."""

    release_time: Array
    period: Array
    arc: Array
    start: Array
    end: Array
    loads: Array  # as `Machine.loads` gives them, if running the lap has found them too

    @property
    def finished(self) -> Mask:
        return np.isfinite(self.period)

    def take(self, index: Index) -> "Lap":
        return Lap(*(pick(values, index) for values in vars(self).values()))


@dataclass(frozen=True)
class Root:
    """A repeating motion for each design. `arc` is zero where no release time gives the period."""

    clutch: Array
    release_time: Array
    return_time: Array  # of the swing back, from the highest angle to the lowest
    arc: Array
    start: Array  # the state as the clutch engages
    release: Array  # the state as it lets go


@dataclass(frozen=True)
class DriveMotion:
    """Histories for plotting. Speeds are at the basket's side of the gear."""

    time: Array
    angle: Array
    speed: Array
    drive_speed: Array
    contents_speed: Array | None  # the mean of the parts', weighted by inertia
    engaged: Mask
    part_speeds: Array = field(default_factory=lambda: np.empty((0, 1)))  # a row for each part

    @property
    def slip(self) -> Array:
        """The basket's speed through its contents."""
        return self.speed - (0 if self.contents_speed is None else self.contents_speed)

    @property
    def max_slip(self) -> float:
        return float(np.abs(self.slip).max())


@dataclass(frozen=True)
class Machine(ABC):
    """Mechanisms with their release angles set, ready to run."""

    mechanism: Mechanism
    release_angle: Array

    @abstractmethod
    def lap(self, start: Array) -> Lap: ...

    @abstractmethod
    def loads(self, cycle: Lap) -> Sequence[Array]:
        """The clutch's greatest torque, and the least of the state's DRIVE. Then the integrals of the clutch's torque:
        alone, times that DRIVE, and times the slip."""

    @abstractmethod
    def history(self, lap: Lap) -> tuple[Array, Array, Mask]:
        """A single machine's times, states and whether it is engaged. A phase that never ends is cut near its rest."""

    def take(self, index: Index) -> Self:
        return replace(self, mechanism=self.mechanism.take(index), release_angle=self.release_angle[index])

    def within(self, tolerance: float) -> Self:
        """The same with this tolerance, if it takes time steps."""
        return replace(self, mechanism=replace(self.mechanism, tolerance=tolerance if self.mechanism.tolerance else 0))

    def rest(self) -> Array:
        return np.zeros((self.mechanism.size, len(self.mechanism)))

    def distance(self, state: Array, other: Array) -> Array:
        """The angle at which the spring would hold the energy of their difference."""
        return np.sqrt(self.mechanism.energy(state - other) / self.mechanism.spring)

    def figures(self, cycle: Lap) -> dict[str, Array]:
        """Of a lap that repeats, by the names of `Cycle`."""
        mechanism = self.mechanism
        max_torque, least_drive, impulse, by_drive, loss = self.loads(cycle)
        return {
            "clutch_constant": mechanism.clutch,
            "release_time": cycle.release_time,
            "period": cycle.period,
            "arc": cycle.arc,
            "motor_power": (mechanism.idle_speed * impulse + by_drive) / cycle.period,
            "clutch_power": loss / cycle.period,
            "max_torque": max_torque,
            "min_motor_speed": mechanism.ratio * (mechanism.idle_speed + least_drive),
            # The motor's torque is alpha N DRIVE, and over a whole cycle the flywheel gains no energy.
            "rms_torque": np.sqrt(np.abs(mechanism.motor.slope * by_drive) / cycle.period),
        }

    def multiplier(self, cycle: Lap) -> Array:
        """The factor by which the most lasting disturbance of the cycle grows in one period."""
        found = self._multiplier(cycle, 2e-3)
        # Beside a stall the next lap is far from linear in this one, so a doubtful answer is worked out finely.
        doubtful = np.flatnonzero(found > 0.8)
        if len(doubtful):
            fine = self.take(doubtful).within(FINEST)
            found[doubtful] = fine._multiplier(fine.lap(pick(cycle.start, doubtful)), 1e-6)
        return found

    def _multiplier(self, cycle: Lap, share: float) -> Array:
        """From laps whose starts are moved by this share of the swing."""
        nudges, columns = share * self.mechanism.units(cycle.arc, cycle.arc / self.mechanism.time_scale), []
        for axis, nudge in enumerate(nudges[:SPEED]):
            start = cycle.start.copy()
            start[axis] += nudge
            columns.append((self.lap(start).end - cycle.end)[:SPEED] / nudge)
        return np.abs(np.linalg.eigvals(np.transpose(columns))).max(axis=1)

    def motion(self, laps: Sequence[Lap]) -> DriveMotion:
        """Of a single machine."""
        mechanism, (times, states, engaged) = self.mechanism, zip(*map(self.history, laps), strict=True)
        starts = np.cumsum([0, *(time[-1] for time in times[:-1])])
        time, state = np.hstack([start + time for start, time in zip(starts, times, strict=True)]), np.hstack(states)
        parts = state[mechanism.contents]
        mean = np.average(parts, axis=0, weights=mechanism.contents_inertia[1:, 0]) if len(parts) else None
        drive = state[DRIVE] + mechanism.idle_speed
        return DriveMotion(time, state[ANGLE], state[SPEED], drive, mean, np.hstack(engaged), parts)
