"""The mechanism as it really runs: the clutch engages at the lowest angle, and lets go at a fixed one."""

from dataclasses import dataclass

import numpy as np

from sims.drive.flow import ANGLE, SPEED, Array, Flow, Index, Mask, advance, pick
from sims.drive.mechanism import Mechanism

_MOST_REBOUNDS = 200  # of an engaged basket that has not yet reached the release angle


@dataclass(frozen=True)
class Lap:
    """One cycle, from engagement to engagement. The times are infinite where it never ends."""

    release_time: Array
    period: Array
    arc: Array
    start: Array
    release: Array
    end: Array

    @property
    def finished(self) -> Mask:
        return np.isfinite(self.period)


@dataclass(frozen=True)
class Machine:
    """Mechanisms with their release angles set, ready to run."""

    mechanism: Mechanism
    release_angle: Array
    engaged: Flow
    released: Flow

    @staticmethod
    def of(mechanism: Mechanism, release_angle: Array) -> "Machine":
        step = mechanism.quickest_swing / 4
        return Machine(mechanism, release_angle, mechanism.engaged(step), mechanism.released(step))

    def take(self, index: Index) -> "Machine":
        if len(index) == len(self.mechanism):
            return self
        flows = self.engaged.take(index), self.released.take(index)
        return Machine(self.mechanism.take(index), self.release_angle[index], *flows)

    def rest(self) -> Array:
        return np.zeros((self.mechanism.size, len(self.mechanism)))

    def lap(self, start: Array) -> Lap:
        release_time, release = self._drive(start)
        rising_time, top = advance(self.released, release, 1)
        falling_time, end = advance(self.released, top, -1)
        end[SPEED] = 0
        return Lap(
            release_time, release_time + rising_time + falling_time, top[ANGLE] - end[ANGLE], start, release, end
        )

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
