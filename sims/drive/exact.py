"""A linear basket, whose every phase has a closed form: its machine, and its motion of a given period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sims.drive.flow import (
    ANGLE,
    DRIVE,
    SPEED,
    Array,
    Flow,
    Index,
    Mask,
    advance,
    apply,
    crossing,
    identity,
    integrals,
    lowest,
    pick,
    product,
    samples,
)
from sims.drive.machine import Lap, Machine, Root
from sims.drive.mechanism import Mechanism

_MOST_REBOUNDS = 200  # of an engaged basket that has not yet reached the release angle


@dataclass(frozen=True)
class ExactMachine(Machine):
    engaged: Flow
    released: Flow

    def take(self, index: Index) -> Self:
        if np.array_equal(index, np.arange(len(self.mechanism))):
            return self
        return replace(super().take(index), engaged=self.engaged.take(index), released=self.released.take(index))

    def lap(self, start: Array) -> Lap:
        release_time, release = self._drive(start)
        rising_time, top = advance(self.released, release, 1)
        falling_time, end = advance(self.released, top, -1)
        end[SPEED] = 0
        period = release_time + rising_time + falling_time
        return Lap(release_time, period, top[ANGLE] - end[ANGLE], start, end, loads=start[:0])

    def _drive(self, start: Array) -> tuple[Array, Array]:
        """The time and state at which the release angle is first reached."""
        stall = self.mechanism.stall()
        times, ends = np.zeros(len(self.mechanism)), start.copy()
        index, machine, state = np.arange(len(times)), self, start - stall
        ceiling = self.release_angle - stall[ANGLE]
        for _ in range(_MOST_REBOUNDS):
            time, state = advance(machine.engaged, state, 1, ceiling)
            times[index] += time
            ends[:, index] = state + pick(stall, index)
            short = np.isfinite(time) & (ceiling - state[ANGLE] > machine.engaged.step * state[SPEED])
            spent = short & (ceiling > 0) & (machine.mechanism.energy(state) < machine.mechanism.spring * ceiling**2)
            times[index[spent]] = np.inf
            left = np.flatnonzero(short & ~spent)
            if not len(left):
                return times, ends
            index, machine, ceiling = index[left], machine.take(left), ceiling[left]
            time, state = advance(machine.engaged, pick(state, left), -1)
            times[index] += time
        times[index] = np.inf
        return times, ends

    def loads(self, cycle: Lap) -> Sequence[Array]:
        """Over the engaged phase. Once released the clutch carries nothing, and the motor only recovers."""
        mechanism, time, stall = self.mechanism, cycle.release_time, self.mechanism.stall()
        flow, start, axes = mechanism.engaged(time), cycle.start - stall, np.eye(mechanism.size)
        to_slip, stall_slip = axes[DRIVE] - axes[SPEED], mechanism.idle_speed + stall[DRIVE]
        first, second = integrals(flow, start)
        slip = to_slip @ first + stall_slip * time
        slip_by_state = np.tensordot(to_slip, second, 1) + stall_slip * first
        by_drive, by_slip = slip_by_state[DRIVE] + stall[DRIVE] * slip, to_slip @ slip_by_state + stall_slip * slip
        max_torque = mechanism.clutch * (stall_slip - lowest(flow, start, -to_slip))
        least_drive = stall[DRIVE] + lowest(flow, start, axes[DRIVE])
        return max_torque, least_drive, *(mechanism.clutch * integral for integral in (slip, by_drive, by_slip))

    def history(self, lap: Lap) -> tuple[Array, Array, Mask]:
        stall, drive = self.mechanism.stall(), _shown(self.engaged, lap.release_time)
        states = samples(self.mechanism.engaged(drive), lap.start - stall, 0, 8)[..., 0] + stall
        time = np.linspace(0, drive[0], count := states.shape[1])
        if np.isfinite(lap.release_time[0]):
            coast = _shown(self.released, lap.period - lap.release_time)
            states = np.hstack([states, samples(self.mechanism.released(coast), states[:, -1:], 0, 8)[..., 0]])
            time = np.hstack([time, drive + np.linspace(0, coast[0], count)])
        return time, states, np.arange(len(time)) < count


def _shown(flow: Flow, duration: Array) -> Array:
    if np.isfinite(duration[0]):
        return duration
    slowest_decay = np.abs(np.linalg.eigvals(flow.matrix[..., 0]).real).min()
    return np.minimum(5 / slowest_decay, 200 * flow.step)


def steps_in_period(mechanism: Mechanism, period: float) -> Array:
    """A power of two for each design, large enough that a step cannot jump over a swing."""
    return 2 ** np.clip(np.ceil(np.log2(1.5 * period / mechanism.quickest_swing)), 3, 9)


def with_period(designs: Mechanism, period: float, index: Index, clutch: Array) -> Root:
    """Given V and the release time, the motion that repeats is the answer to a linear system. This finds the release
    time at which that motion stands still just as the clutch engages."""
    mechanism = replace(designs.take(index), clutch=clutch)
    steps = int(steps_in_period(mechanism, period).max())
    step = np.full(len(mechanism), period / steps)
    engaged, released, stall = mechanism.engaged(step), mechanism.released(step), mechanism.stall()

    # Released late, the basket is still falling when the period is up. Release it earlier and earlier, until it
    # has turned by then. Any yet earlier root has the basket turn once while the clutch ignores it.
    one = np.broadcast_to(identity(mechanism.size), engaged.matrix.shape)
    drives = [one, engaged.rungs[0]]
    while len(drives) < steps:
        drives.append(product(engaged.rungs[0], drives[-1]))
    early, drive, coast = np.zeros(len(mechanism)), one, one  # `coast` belongs to the late end of the bracket
    for count in range(steps - 1, 0, -1):
        longer = product(released.rungs[0], coast)
        searching = early == 0
        turned = searching & (_speed_at_start(drives[count], longer, stall) > 0)
        early[turned] = count
        drive, coast = np.where(turned, drives[count], drive), np.where(searching & ~turned, longer, coast)
        if early.all():
            break

    for level in range(1, len(engaged.rungs)):
        later, longer = product(engaged.rungs[level], drive), product(released.rungs[level], coast)
        turned = _speed_at_start(later, longer, stall) > 0
        early += turned * 0.5**level
        drive, coast = np.where(turned, later, drive), np.where(turned, coast, longer)

    start_early, release_early = _repeating(drive, product(released.rungs[-1], coast), stall)
    start_late, release_late = _repeating(product(engaged.rungs[-1], drive), coast, stall)
    share = crossing(start_early[SPEED], start_late[SPEED])
    start = start_early + share * (start_late - start_early)
    release = release_early + share * (release_late - release_early)
    release_time = (early + share * 0.5 ** (len(engaged.rungs) - 1)) * step

    rising_time, top = advance(released, release, 1)
    arc = np.where(early > 0, top[ANGLE] - start[ANGLE], 0.0)
    return Root(mechanism.clutch, release_time, period - release_time - rising_time, arc, start, release)


def _eliminate(drive: Array, coast: Array, stall: Array) -> Array:
    """x = coast (stall + drive (x - stall)), as an upper triangle with its right-hand side beside it.

    Both phases lose energy, so the matrix is positive definite but for scaling, and needs no pivoting.
    """
    rows = product(coast, np.concatenate([-drive, (stall - apply(drive, stall))[:, None]], axis=1))
    for k in range(len(rows)):
        rows[k, k] += 1
    for k in range(len(rows) - 1):
        rows[k + 1 :, k + 1 :] -= (rows[k + 1 :, k] / rows[k, k])[:, None] * rows[k, k + 1 :]
    return rows


def _speed_at_start(drive: Array, coast: Array, stall: Array) -> Array:
    last_row = _eliminate(drive, coast, stall)[SPEED]
    return last_row[-1] / last_row[-2]


def _repeating(drive: Array, coast: Array, stall: Array) -> tuple[Array, Array]:
    """The states at engagement and at release of the motion that repeats."""
    rows = _eliminate(drive, coast, stall)
    start = rows[:, -1].copy()
    for k in reversed(range(len(rows))):
        start[k] /= rows[k, k]
        start[:k] -= rows[:k, k] * start[k]
    return start, stall + apply(drive, start - stall)
