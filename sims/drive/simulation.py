"""Given hardware, run with the real engage and release rules until the motion repeats."""

import math
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sims.drive.basket import Basket
from sims.drive.cycle import FIGURES, Cycle, Problem
from sims.drive.exact import ExactMachine
from sims.drive.flow import ANGLE, Array, pick, put
from sims.drive.machine import DriveMotion, Lap, Machine
from sims.drive.mechanism import Mechanism
from sims.drive.parts import THESIS_MOTOR, Hardware, Motor
from sims.errors import DesignError

SETTLED_WITHIN = 1e-3  # of the final period and arc
_REPEATS = 1e-9  # relative change from one cycle to the next
_DRIFTS = 1e-5  # enough at the last lap: a slow layer or sliding cloth can take longer still to stop drifting
MOST_LAPS = 1000


class Outcome(StrEnum):
    SETTLES = "settles"
    STALLS = "stalls"  # engaged, short of the release angle
    CREEPS = "creeps"  # released, it sticks or creeps back to rest and never turns, so the clutch never engages again
    WANDERS = "wanders"  # it keeps running, but no cycle repeats


@dataclass(frozen=True)
class Steady:
    """Where each of many drives ends up. The figures are NaN unless it settles."""

    clutch_constant: Array
    outcome: NDArray[np.str_]
    period: Array
    arc: Array
    release_time: Array
    motor_power: Array
    clutch_power: Array
    max_torque: Array
    min_motor_speed: Array
    rms_torque: Array = field(default_factory=lambda: np.array(np.nan))


@dataclass(frozen=True)
class Simulation:
    """A run from rest. The figures from `period` to `min_motor_speed` are the settled cycle's, or NaN."""

    outcome: Outcome
    cycles_to_settle: int | None  # those before the period and arc stay within 0.1 % of their final values
    period: float
    arc: float
    release_time: float
    motor_power: float
    clutch_power: float
    max_torque: float
    min_motor_speed: float
    starting_motor_speed: float  # the lowest since rest
    stall_angle: float
    periods: Array  # of every finished cycle
    arcs: Array
    start_up: DriveMotion
    cycle: DriveMotion | None
    rms_torque: float = math.nan  # at the motor's shaft

    def as_cycle(self, hardware: Hardware, problems: Problem) -> Cycle:
        figures = {name: value for name, value in vars(self).items() if name in FIGURES}
        lowest = float(self.cycle.angle[0]) if self.cycle else math.nan
        return Cycle(**vars(hardware), **figures, lowest_angle=lowest, problems=problems)


def simulate(basket: Basket, hardware: Hardware, motor: Motor = THESIS_MOTOR) -> Simulation:
    """Engage the clutch with the basket at rest and the motor idling, and see what follows."""
    machine = build(basket, hardware, motor, hardware.clutch_constant)
    laps: list[Lap] = []
    steady, _ = settle(machine, machine.rest(), laps)
    figures = {name: float(values[0]) for name, values in vars(steady).items() if values.dtype == float}
    del figures["clutch_constant"]
    outcome = Outcome(steady.outcome[0])
    periods, arcs = np.array([(lap.period[0], lap.arc[0]) for lap in laps if lap.finished[0]]).reshape(-1, 2).T
    unsettled = np.flatnonzero(
        np.maximum(abs(periods / steady.period - 1), abs(arcs / steady.arc - 1)) > SETTLED_WITHIN
    )
    settling = int(unsettled.max(initial=-1)) + 1 if outcome is Outcome.SETTLES else None
    start_up = machine.motion(laps[: min((settling or 8) + 2, 40)])
    slowest = np.fmin(hardware.ratio * start_up.drive_speed.min(), figures["min_motor_speed"])
    return Simulation(
        outcome=outcome,
        cycles_to_settle=settling,
        **figures,
        starting_motor_speed=float(slowest),
        stall_angle=float(machine.mechanism.stall()[ANGLE, 0]),
        periods=periods,
        arcs=arcs,
        start_up=start_up,
        cycle=machine.motion(laps[-1:]) if outcome is Outcome.SETTLES else None,
    )


def sweep_clutch(basket: Basket, hardware: Hardware, clutch_constant: ArrayLike, motor: Motor = THESIS_MOTOR) -> Steady:
    """Run from rest with each of these clutch constants, and the rest of the hardware as it is."""
    machine = build(basket, hardware, motor, clutch_constant)
    return settle(machine, machine.rest())[0]


def sweep_clutch_holding_arc(
    basket: Basket, hardware: Hardware, clutch_constant: ArrayLike, arc: float, motor: Motor = THESIS_MOTOR
) -> Steady:
    """The same, but with the release angle reset for each to keep the arc, as no real machine does."""
    machine = build(basket, hardware, motor, clutch_constant)
    low, high = np.zeros(len(machine.mechanism)), np.full(len(machine.mechanism), arc)
    state, reached = machine.rest(), np.zeros(len(low))
    for _ in range(24):
        middle = (low + high) / 2
        steady, state = settle(replace(machine, release_angle=middle), state, most_laps=100)
        short = steady.arc < arc
        low, high = np.where(short, middle, low), np.where(short, high, middle)
        reached = np.where(short, steady.arc, reached)
    # Where the arc is out of reach, a release angle that is never reached makes the answer a stall.
    return settle(replace(machine, release_angle=np.where(reached > arc * (1 - 1e-4), low, np.inf)), machine.rest())[0]


def let_go(basket: Basket, spring: float, angle: float) -> DriveMotion:
    """The first swing of a basket that is wound to `angle` on a spring and let go, with no drive."""
    # The clutch lets go below where the basket starts, and so never acts.
    machine = machine_of(Mechanism.of(basket, THESIS_MOTOR, spring, 1.0, basket.inertia), np.array([angle / 2]))
    start = machine.rest()
    start[ANGLE] = angle
    return machine.motion([machine.lap(start)])


def machine_of(mechanism: Mechanism, release_angle: Array) -> Machine:
    if mechanism.tolerance:
        from sims.drive.stepped import SteppedMachine  # late, as it brings in numba

        return SteppedMachine(mechanism, release_angle)
    step = mechanism.quickest_swing / 4
    return ExactMachine(mechanism, release_angle, mechanism.engaged(step), mechanism.released(step))


def build(basket: Basket, hardware: Hardware, motor: Motor, clutch_constant: ArrayLike) -> Machine:
    mechanism = Mechanism.of(basket, motor, hardware.spring, hardware.ratio, clutch_constant)
    if not np.all(np.isfinite(mechanism.clutch) & (mechanism.clutch > 0)):
        raise DesignError("the clutch constant must be a number greater than zero.")
    mechanism.check_scale(hardware.release_angle)
    return machine_of(mechanism, np.full(len(mechanism), hardware.release_angle))


def settle(
    machine: Machine, start: Array, history: list[Lap] | None = None, most_laps: int = MOST_LAPS
) -> tuple[Steady, Array]:
    """Run from `start` until each cycle repeats or stops. Also return each cycle's state at engagement, or rest."""
    whole, count, same = machine, len(machine.mechanism), max(_REPEATS, 3 * machine.mechanism.tolerance)
    outcome = np.full(count, Outcome.WANDERS.value)
    index, lap = np.arange(count), machine.lap(start)
    last = lap.take(index)
    for laps_left in reversed(range(most_laps)):
        if history is not None:
            history.append(lap)
        change = machine.distance(lap.end, lap.start)
        repeats = lap.finished & (change < (same if laps_left else max(same, _DRIFTS)) * lap.arc)
        outcome[index[~lap.finished]] = Outcome.CREEPS
        outcome[index[np.isinf(lap.release_time)]] = Outcome.STALLS
        outcome[index[repeats]] = Outcome.SETTLES
        put(last, index, lap)
        left = np.flatnonzero(lap.finished & ~repeats)
        if not (len(left) and laps_left):
            break
        index, machine = index[left], machine.take(left)
        lap = machine.lap(pick(lap.end, left))

    done = np.flatnonzero(outcome == Outcome.SETTLES)
    figures = {figure.name: np.full(count, np.nan) for figure in fields(Steady)}
    for name, values in whole.take(done).figures(last.take(done)).items():
        figures[name][done] = values
    return Steady(**figures | {"clutch_constant": whole.mechanism.clutch, "outcome": outcome}), np.where(
        outcome == Outcome.SETTLES, last.start, 0
    )


Motion = DriveMotion  # its released name
