"""The machine for a basket with drag or grip, which is stepped through time."""

from collections.abc import Sequence

import numpy as np

from sims.drive import stepping
from sims.drive.flow import ANGLE, Array, Mask
from sims.drive.machine import FINEST, Lap, Machine
from sims.drive.mechanism import Mechanism


def design_rows(mechanism: Mechanism, release: Array | float, size: Array | float) -> Array:
    """The designs as `stepping.run_laps` reads them. `size` is about that of the swing."""
    m, motor = mechanism, mechanism.motor
    parts = np.stack([1 / m.contents_inertia, m.damping, *m.terms], axis=1)
    columns = (
        m.inertia, m.drag_power, m.spring, m.clutch, m.idle_speed, -motor.slope / motor.flywheel,
        1 / (motor.flywheel * m.ratio**2), release, size, m.time_scale, m.tolerance, *np.vstack(list(parts)),
    )  # fmt: skip
    return np.stack(np.broadcast_arrays(*columns), axis=1)


def run(rows: Array, start: Array, period: float = 0.0, most_rows: int = 0) -> tuple[Array, Array]:
    """The kernel's results, with the designs along the last axis as in `start`, and so many rows of its history."""
    results, history = np.zeros((len(rows), stepping.STATES + 2 * len(start))), np.empty((most_rows, 2 + len(start)))
    count = stepping.run_laps(rows, np.ascontiguousarray(start.T), float(period), results, history)
    return results.T, history[:count].copy()


class SteppedMachine(Machine):
    def lap(self, start: Array) -> Lap:
        results, _ = self._run(start)
        end = results[-len(start) :]
        arc = results[stepping.TOP_ANGLE] - end[ANGLE]
        return Lap(results[stepping.RELEASE_TIME], results[stepping.PERIOD], arc, start, end)

    def loads(self, cycle: Lap) -> Sequence[Array]:
        return list(self._run(cycle.start)[0][stepping.LOADS : stepping.STATES])

    def history(self, lap: Lap) -> tuple[Array, Array, Mask]:
        _, rows = self.within(FINEST)._run(lap.start, stepping.MOST_STEPS + 1)
        if not lap.finished[0]:
            angle = rows[:, 2 + ANGLE]
            moving = np.flatnonzero(abs(angle - angle[-1]) > 0.005 * np.ptp(angle))
            rows = rows[: moving[-1] + 2] if len(moving) else rows
        return rows[:, 0], rows[:, 2:].T, rows[:, 1] > 0

    def _run(self, start: Array, most_rows: int = 0) -> tuple[Array, Array]:
        reach = self.mechanism.clutch * self.mechanism.idle_speed / self.mechanism.spring
        rows = design_rows(self.mechanism, self.release_angle, np.minimum(self.release_angle, reach))
        return run(rows, start, most_rows=most_rows)
