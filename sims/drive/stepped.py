"""A basket with drag or grip, which is stepped through time: its machine, and its motion of a given period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sims.drive import kernel
from sims.drive.flow import ANGLE, SPEED, Array, Index, Mask, put
from sims.drive.machine import FINEST, Lap, Machine, Root
from sims.drive.mechanism import Mechanism
from sims.drive.parts import Swing

# The unknowns of shooting are the release time and then the state but for its last row, in units of the swing. A lap
# gives back new values of these, and then the arc.
_TIME, _STATE, _ARC = 0, slice(1, None), -1
_ROUGHEST, _NUDGE = 3e-3, 0.02
_EARLIEST = 0.005  # share of the period; an earlier release leaves no time to drive
_MOST_LAPS = 16
_MOST_SLOPES = 30  # sets of differences for one design. One that needs more is at a jump in the lap, and has no root


def _records(mechanism: Mechanism, release: Array | float, size: Array | float) -> tuple[Array, Array]:
    """The designs and their parts, as the kernel reads them. `size` is about that of the swing."""
    m, motor = mechanism, mechanism.motor
    columns = (
        m.inertia, m.drag_power, m.spring, m.clutch, m.idle_speed, -motor.slope / motor.flywheel,
        1 / (motor.flywheel * m.ratio**2), release, size, m.time_scale, m.tolerance, np.arange(len(m)),
    )  # fmt: skip
    parts = np.zeros(m.damping.T.shape, kernel.PART)
    for name, values in zip(kernel.PART_VALUES.split(), (1 / m.contents_inertia, m.damping, *m.terms), strict=True):
        parts[name] = values.T
    return np.asarray(np.rec.fromarrays(np.broadcast_arrays(*columns), dtype=kernel.DESIGN)), parts


def _run(
    designs: Array, parts: Array, start: Array, period: float = 0.0, most_rows: int = 0
) -> tuple[Array, Array, Array, Array]:
    """The kernel's results, the states at the release and at the end, and so many rows of its history."""
    results, history = np.zeros(len(designs), kernel.RESULT), np.empty((most_rows, len(start) + 2))
    states = np.zeros((len(designs), 3, len(start)))
    states[:, 0] = start.T
    count = kernel.run_laps(designs, parts, float(period), states, results, history)
    return results, states[:, 1].T, states[:, 2].T, history[:count].copy()


class SteppedMachine(Machine):
    def lap(self, start: Array) -> Lap:
        results, _, end, _ = _run(*self._records(), start)
        loads = np.array([results[name] for name in kernel.LOADS.split()])
        return Lap(results["release_time"], results["period"], results["top"] - end[ANGLE], start, end, loads)

    def loads(self, cycle: Lap) -> Sequence[Array]:
        return list(cycle.loads)

    def history(self, lap: Lap) -> tuple[Array, Array, Mask]:
        *_, rows = _run(*self.within(FINEST)._records(), lap.start, most_rows=kernel.MOST_STEPS + 1)
        if not lap.finished[0]:
            angle = rows[:, ANGLE]
            moving = np.flatnonzero(abs(angle - angle[-1]) > 0.005 * np.ptp(angle))
            rows = rows[: moving[-1] + 2] if len(moving) else rows
        return rows[:, -2], rows[:, :-2].T, rows[:, -1] > 0

    def _records(self) -> tuple[Array, Array]:
        reach = self.mechanism.clutch * self.mechanism.idle_speed / self.mechanism.spring
        return _records(self.mechanism, self.release_angle, np.minimum(self.release_angle, reach))


class Shooting:
    """Finds the motion that repeats with the wanted period, for each V that it is given.

    The unknowns are the state at engagement and the release time. A lap from them gives better ones: the state that it
    ends in, and the period less the time that it spent released. Every loss grows with speed, so that iteration
    converges, and Broyden's method speeds it up. Each V starts from the last two answers, and is worked out no further
    than the search for V needs: roughly while the arc is far off, in full at the end.
    """

    def __init__(self, mechanism: Mechanism, swing: Swing) -> None:
        count, size = len(mechanism), mechanism.size
        self.finest, self.swing = mechanism.tolerance, swing
        self.designs, self.parts = _records(mechanism, 0.0, swing.arc)
        self.units = mechanism.units(swing.arc, np.pi * swing.arc / swing.period)[:SPEED]
        self.unknowns = np.tile(0.45 * np.eye(size)[_TIME], (count, 1))
        self.before, self.slopes = np.full((count, size), np.nan), np.full((count, size + 1, size), np.nan)
        self.slopes_left = np.full(count, _MOST_SLOPES)
        self.inverse_v, self.inverse_v_before, self.arc = np.full((3, count), np.nan)

    @np.errstate(over="ignore", invalid="ignore")  # a wild basket's laps can run away, and then end as not repeating
    def with_period(self, index: Index, clutch: Array) -> Root:
        rows, expected = self.designs[index], np.nan_to_num(self.arc[index] - 1, nan=1.0) ** 2
        rows["clutch"], rows["tolerance"] = clutch, np.clip(0.1 * expected, self.finest, _ROUGHEST)
        unknowns, arc, root = self._converge(rows, *self._guess(index, 1 / clutch))

        self.before[index], self.inverse_v_before[index] = self.unknowns[index], self.inverse_v[index]
        self.before[index[~(self.arc[index] > 0) | (arc == 0)]] = np.nan
        found = index[arc > 0]
        self.unknowns[found], self.inverse_v[index], self.arc[index] = unknowns[arc > 0], 1 / clutch, arc
        return replace(root, arc=arc * self.swing.arc)

    def _guess(self, index: Index, inverse_v: Array) -> tuple[Array, Array]:
        """Along the line through the last two answers; from one alone, scaled to the wanted arc."""
        last, before, arc = self.unknowns[index], self.before[index], self.arc[index]
        with np.errstate(all="ignore"):
            share = np.clip(
                (inverse_v - self.inverse_v[index]) / (self.inverse_v[index] - self.inverse_v_before[index]), -1, 1
            )
        guess, alone = last + np.nan_to_num(share)[:, None] * (last - before), np.isnan(before[:, 0])
        guess[alone] = last[alone]
        guess[alone & (arc > 0), _STATE] /= arc[alone & (arc > 0), None]
        guess[:, _TIME] = np.clip(guess[:, _TIME], last[:, _TIME] / 2, (1 + last[:, _TIME]) / 2)
        slopes = self.slopes[index]
        slopes[alone & ~(abs(arc - 1) < 0.2)] = np.nan
        return guess, slopes

    def _converge(self, rows: Array, unknowns: Array, slopes: Array) -> tuple[Array, Array, Root]:
        """The unknowns; the arc, or zero where nothing repeats; and the motion of the last lap."""
        (count, length), finest = unknowns.shape, self.finest
        answers, arcs, kept = (
            unknowns.copy(),
            np.zeros(count),
            Root(*np.zeros((4, count)), *np.zeros((2, length, count))),
        )
        place, moved, last_outputs = np.arange(count), np.zeros((count, length)), np.zeros((count, length + 1))
        last_norm = np.full(len(rows), np.inf)
        for _ in range(_MOST_LAPS):
            outputs, ends, root = self._lap(rows, unknowns)
            miss, size = outputs[:, :_ARC] - unknowns, np.maximum(outputs[:, _ARC], 1e-9)
            miss_norm = _norm(miss, size)

            # Broyden's update, if the move exceeds the integration's error; new differences if progress is poor.
            length = (moved * moved).sum(axis=1)
            clear = length > np.maximum(30 * rows["tolerance"], 0.1 * np.sqrt(finest)) ** 2
            mismatch = outputs - last_outputs - np.einsum("nij,nj->ni", slopes, moved)
            slopes[clear] += mismatch[clear, :, None] * (moved[clear] / length[clear, None])[:, None]
            stale = ends & (
                np.isnan(slopes[:, 0, 0]) | ((miss_norm > last_norm / 2) & (miss_norm > 10 * rows["tolerance"]))
            )
            affordable = self.slopes_left[rows["row"]] > 0
            stale &= affordable
            self.slopes_left[rows["row"]] -= stale
            if stale.any():
                slopes[stale] = self._slopes(rows[stale], unknowns[stale], outputs[stale], miss_norm[stale])
            slopes[~ends] = np.nan

            step, trusted = _newton(slopes, miss)
            # Cloth that slips one way for a whole lap makes the Jacobian singular, so the step is limited.
            step /= np.maximum(_norm(step, size) / np.maximum(3 * miss_norm, 0.5), 1)[:, None]
            change = np.where(trusted, np.einsum("nj,nj->n", slopes[:, _ARC], step), 0)
            arc = np.maximum(size + change, size / 2)
            error, step_norm = abs(arc - 1) / np.maximum(arc, 1), np.maximum(_norm(step, size), abs(change) / size)
            enough = trusted & (step_norm < np.minimum(0.2 * error, 0.03)) | (miss_norm < 2 * finest)
            done = ends & enough & (rows["tolerance"] <= np.maximum(error / 3, finest))

            # Where cloth sticks near the lowest angle the lap has a kink, and steps would jump to and fro across it.
            back = -(step * moved).sum(axis=1) / np.maximum(length, 1e-300)
            step /= np.where(done, 1, np.maximum(back / 0.6, 1))[:, None]
            time = unknowns[:, _TIME]
            step[:, _TIME] = np.clip(step[:, _TIME], -0.7 * time, 0.7 * (1 - time))
            put(kept, place, root)
            # Under a very stiff spring the laps may never repeat. The arc is kept, so the spring is not called soft.
            swings = np.where(ends & ((miss_norm < 1e-3) | (np.minimum(time, outputs[:, _TIME]) > 0.4)), size, 0)
            answers[place], arcs[place] = unknowns + step, np.where(done, arc, swings)
            self.slopes[rows["row"]] = slopes
            rows["tolerance"] = np.clip(np.maximum(error, step_norm) / 10, finest, rows["tolerance"])
            left = np.flatnonzero(~done & affordable & (time + step[:, _TIME] > _EARLIEST) & np.isfinite(miss_norm))
            if not len(left):
                break
            place, rows, slopes, last_outputs, moved = place[left], rows[left], slopes[left], outputs[left], step[left]
            unknowns, last_norm = unknowns[left] + moved, miss_norm[left]
        return answers, arcs, kept

    def _lap(self, rows: Array, unknowns: Array) -> tuple[Array, Mask, Root]:
        """What it gives back, whether it ends, and its motion."""
        period, start = self.swing.period, np.zeros(unknowns.shape[::-1])
        rows["release"], start[:SPEED] = unknowns[:, _TIME] * period, (unknowns[:, _STATE] * self.units).T
        results, release, end, _ = _run(rows, self.parts, start, period)
        # A basket that friction holds at its top needs a longer drive, not a shorter one.
        finish = np.where(end[ANGLE] == results["top"], results["top_time"], results["period"])
        time, arc = np.maximum(1 - (finish - rows["release"]) / period, -1), results["top"] - end[ANGLE]
        return_time = np.minimum(results["period"] - np.minimum(results["top_time"], period), period)
        root = Root(rows["clutch"], results["release_time"], return_time, arc, start, release)
        outputs = np.column_stack([time, end[:SPEED].T / self.units, arc / self.swing.arc])
        return outputs, np.isfinite(results["period"]), root

    def _slopes(self, rows: Array, unknowns: Array, outputs: Array, miss_norm: Array) -> Array:
        """Of what a lap gives against each unknown, by differences that shrink with the miss."""
        slopes = np.zeros((*outputs.shape, unknowns.shape[1]))
        share = np.clip(miss_norm / 10, np.maximum(_NUDGE / _ROUGHEST * rows["tolerance"], 1e-5), _NUDGE)
        for axis in range(unknowns.shape[1]):
            nudge = share * (unknowns[:, _TIME] if axis == _TIME else np.maximum(outputs[:, _ARC], 1e-3))
            nudged = unknowns.copy()
            nudged[:, axis] += nudge
            slopes[:, :, axis] = (self._lap(rows, nudged)[0] - outputs) / nudge[:, None]
        return slopes


def _norm(change: Array, arc: Array) -> Array:
    return np.maximum(abs(change[:, _STATE]).max(axis=1) / arc, abs(change[:, _TIME]))


def _newton(slopes: Array, miss: Array) -> tuple[Array, Array]:
    """The step, and whether it is Newton's. It is the plain lap's where a later release would not lengthen the period.

    That keeps to the latest release time, as the linear search does.
    """
    one = np.eye(miss.shape[1])
    matrix = one - slopes[:, :_ARC]
    usable = np.isfinite(matrix).all(axis=(1, 2))
    matrix[~usable] = one
    usable &= np.linalg.det(matrix) > 1e-12
    matrix[~usable] = one
    inverse = np.linalg.inv(matrix)
    usable &= (inverse[:, _TIME, _TIME] > 0) & (inverse[:, _TIME, _TIME] < 20)
    return np.where(usable[:, None], np.einsum("nij,nj->ni", inverse, miss), miss), usable
