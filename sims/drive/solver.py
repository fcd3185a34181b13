"""The clutch constant and release angle that give a swing, or the reason why none do.

The search for V needs no guess. For each V that it tries, `exact` or `stepped` finds the motion that repeats with the
wanted period. The root with the wanted arc counts only if the mechanism really runs it from rest.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from sims.drive import exact
from sims.drive.basket import Basket
from sims.drive.cycle import FIGURES, Cycle, Cycles, Problem
from sims.drive.flow import ANGLE, DRIVE, SPEED, Array, Index, pick, put
from sims.drive.machine import Lap, Machine, Root
from sims.drive.mechanism import Mechanism
from sims.drive.parts import NO_LIMITS, THESIS_MOTOR, THESIS_SWING, Limits, Motor, Swing
from sims.drive.simulation import Steady, machine_of
from sims.errors import DesignError

_CHUNK = 32_768  # elements of the matrices solved together: enough to hide Python's overhead, and they stay in cache
_STEPPED_CHUNK = 800  # designs; about half a second's work
_ARC_TOLERANCE = 1e-10
_LOCKED = 1e4  # a clutch this many times stronger than the basket's own forces slips too little to matter
_STEEPEST = 300  # of the arc against V, in logarithms. A bracket that is steeper holds a jump, not a root
_BESIDE = 0.01  # an error in the arc
_MOST_ITERATIONS = 60
_SAME = 1e-5  # relative difference within which the mechanism has run a root
_CAPTURED = 1e-3  # relative distance from a stable cycle within which a start-up has joined it
_NEUTRAL = 1 + 1e-6  # a multiplier up to this cannot be told from 1, so the start-up decides
_MOST_STARTING_LAPS = 200
_SLOW_RETURN = 2 / 3  # share of the period beyond which the spring, more than the drive, is to blame


def solve(
    basket: Basket,
    spring: float,
    ratio: float,
    motor: Motor = THESIS_MOTOR,
    swing: Swing = THESIS_SWING,
    limits: Limits = NO_LIMITS,
) -> Cycle:
    """The cycle with this spring K and reduction N. It is feasible only if the mechanism runs it from rest."""
    return sweep(basket, [spring], [ratio], motor, swing, limits)[0]


def sweep(
    basket: Basket,
    spring: ArrayLike,
    ratio: ArrayLike,
    motor: Motor = THESIS_MOTOR,
    swing: Swing = THESIS_SWING,
    limits: Limits = NO_LIMITS,
    progress: Callable[[int], object] | None = None,
) -> Cycles:
    """`solve` for arrays of springs and ratios, which are broadcast together.

    `progress` is told how many more designs are done.
    """
    mechanism = Mechanism.of(basket, motor, spring, ratio)
    for name, values in (("spring constant", mechanism.spring), ("ratio", mechanism.ratio)):
        if not np.all(np.isfinite(values) & (values > 0)):
            raise DesignError(f"the {name} must be a number greater than zero.")
    mechanism.check_scale(swing.arc, swing.period)
    shape = np.broadcast_shapes(np.shape(spring), np.shape(ratio))
    cycles = solve_all(mechanism, swing, limits, progress)
    return Cycles(**{name: values.reshape(shape) for name, values in vars(cycles).items()})


def solve_all(
    mechanism: Mechanism, swing: Swing, limits: Limits, progress: Callable[[int], object] | None = None
) -> Cycles:
    unknown = {name: np.full(len(mechanism), np.nan) for name in FIGURES}
    cycles = Cycles(**unknown, problems=np.zeros(len(mechanism), np.int64))
    cycles.spring[:], cycles.ratio[:] = mechanism.spring, mechanism.ratio
    order = np.argsort(exact.steps_in_period(mechanism, swing.period), kind="stable")
    chunk = _STEPPED_CHUNK if mechanism.tolerance else 1 + _CHUNK // mechanism.size**2
    for first in range(0, len(order), chunk):
        index = order[first : first + chunk]
        _solve_chunk(mechanism.take(index), swing, cycles, index)
        if progress:
            progress(len(index))
    for problem, excess in excesses(cycles, mechanism.motor, limits).items():
        cycles.problems[excess > 0] |= problem
    return cycles


def excesses(cycles: Cycles | Steady, motor: Motor, limits: Limits) -> dict[Problem, Array]:
    """How far each design is beyond each limit, roughly as a share of it. Negative is within."""
    speed = cycles.min_motor_speed
    found = {Problem.MOTOR_BREAKS_DOWN: (motor.breakdown_speed - speed) / motor.no_load_speed}
    if limits.min_motor_speed:
        found[Problem.MOTOR_SPEED_LIMIT] = (limits.min_motor_speed - speed) / motor.no_load_speed
    if limits.max_clutch:
        found[Problem.CLUTCH_LIMIT] = 1 - limits.max_clutch / cycles.clutch_constant
    if limits.max_torque:
        found[Problem.TORQUE_LIMIT] = 1 - limits.max_torque / cycles.max_torque
    return found


def _solve_chunk(mechanism: Mechanism, swing: Swing, cycles: Cycles, place: Index) -> None:
    """Solve these designs, and write them into `cycles` at `place`."""
    root = _find_root(mechanism, swing)
    same = max(_SAME, 100 * mechanism.tolerance)
    short = root.arc < swing.arc * (1 - same)
    # Until the mechanism is seen to run it, a root is false: the basket passes the release angle earlier.
    cycles.problems[place] = np.where(short, _why_short(mechanism, root, swing), Problem.SPRING_TOO_STIFF)

    index = np.flatnonzero(~short & (root.release[SPEED] > 0))
    machine = machine_of(replace(mechanism, clutch=root.clutch).take(index), root.release[ANGLE, index])
    lap = machine.lap(pick(root.start, index))
    runs = np.flatnonzero((abs(lap.period / swing.period - 1) < same) & (abs(lap.arc / swing.arc - 1) < same))
    if not len(runs):
        return
    machine, lap, place = machine.take(runs), lap.take(runs), place[index[runs]]

    for name, values in machine.figures(lap).items():
        getattr(cycles, name)[place] = values
    cycles.problems[place], cycles.release_angle[place] = _start_up_problems(machine, lap), machine.release_angle
    cycles.lowest_angle[place], cycles.stall_angle[place] = lap.start[ANGLE], machine.mechanism.stall()[ANGLE]


def _find_root(mechanism: Mechanism, swing: Swing) -> Root:
    """The motion with the wanted arc; where even a locked clutch falls short, the motion that it gives."""
    with_period: Callable[[Index, Array], Root] = partial(exact.with_period, mechanism, swing.period)
    if mechanism.tolerance:
        from sims.drive.stepped import Shooting  # late, as it brings in numba

        with_period = Shooting(mechanism, swing).with_period
    resistance = mechanism.resistance(swing.arc / swing.period)
    strength = resistance + mechanism.inertia / swing.period + mechanism.spring * swing.period
    root = with_period(np.arange(len(mechanism)), _LOCKED * strength)
    tolerance, stepped = max(_ARC_TOLERANCE, mechanism.tolerance), mechanism.tolerance > 0
    index = np.flatnonzero(root.arc > swing.arc)

    # 1/arc is nearly a straight line in 1/V, so secants converge in a few steps. A bracket keeps them safe.
    low = last = 1 / root.clutch[index]
    low_error = last_error = swing.arc / root.arc[index] - 1
    high = high_error = np.full(len(index), np.inf)
    trial = low - last_error * (mechanism.idle_speed / (mechanism.spring * swing.arc))[index]
    for iteration in range(_MOST_ITERATIONS):
        if not len(index):
            break
        found = with_period(index, 1 / trial)
        put(root, index, found)
        error = swing.arc / np.maximum(found.arc, 1e-9 * swing.arc) - 1
        low, high = np.where(error < 0, trial, low), np.where(error < 0, high, trial)
        low_error, high_error = np.where(error < 0, error, low_error), np.where(error < 0, high_error, error)
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = trial - error * (trial - last) / (error - last_error)
            # Time steps can give the wrong sign right beside the root. A bracket's end there is moved out.
            beside = np.where(error < 0, high_error, -low_error) < _BESIDE
            beyond = beside & (error * last_error > 0) & (np.abs(secant / trial - 1) < 0.1) & stepped
            low = np.where(beyond & (secant <= low), 2 * secant - trial, low)
            high = np.where(beyond & (secant >= high), 2 * secant - trial, high)
        trusted = (secant > low) & (secant < np.minimum(high, 100 * low)) & (iteration < 8 or iteration % 2 == 1)
        following = np.where(trusted, secant, np.minimum(np.sqrt(low * high), 100 * low))
        left = (np.abs(error) > tolerance) & (high / low - 1 > (-low_error / _STEEPEST if stepped else 1e-12))
        index, low, low_error, high, high_error = (a[left] for a in (index, low, low_error, high, high_error))
        last, last_error, trial = (a[left] for a in (trial, error, following))
    return root


def _why_short(mechanism: Mechanism, locked: Root, swing: Swing) -> Index:
    """Why even a locked clutch does not reach the arc in the period."""
    motor = mechanism.motor
    soft = (locked.arc == 0) | (locked.return_time > _SLOW_RETURN * swing.period)
    speed = np.where(locked.arc > 0, motor.no_load_speed + mechanism.ratio * locked.release[DRIVE], np.inf)
    # A straight-line motor gives most power at half speed. Below that, a faster gear would only slow the basket.
    overloaded = speed < motor.no_load_speed / 2
    reason = np.where(soft, Problem.SPRING_TOO_SOFT, np.where(overloaded, 0, Problem.DRIVE_TOO_SLOW))
    return reason | np.where(overloaded | (speed < motor.breakdown_speed), Problem.MOTOR_BREAKS_DOWN, 0)


def _start_up_problems(machine: Machine, cycle: Lap) -> Index:
    """Run each design from rest until it stalls or joins its cycle."""
    machine = machine.within(100 * machine.mechanism.tolerance)
    multiplier = machine.multiplier(cycle)
    problems = np.where(multiplier < _NEUTRAL, 0, Problem.UNSTABLE)
    index = np.flatnonzero(multiplier < _NEUTRAL)
    machine = machine.take(index)
    state, distance = machine.rest(), np.full(len(index), np.inf)
    for _ in range(_MOST_STARTING_LAPS):
        lap = machine.lap(state)
        problems[index[~lap.finished]] = Problem.STALLS_ON_START
        gap, moved = (
            machine.distance(lap.end, other) / cycle.arc[index] for other in (pick(cycle.start, index), state)
        )
        previous, distance = distance, gap
        elsewhere = lap.finished & (gap > _CAPTURED) & (moved < 1e-4 * gap * (1 - multiplier[index]))
        problems[index[elsewhere]] = Problem.UNSTABLE  # it has settled into another cycle
        left = np.flatnonzero(lap.finished & (gap > _CAPTURED) & ~elsewhere)
        if not len(left):
            return problems
        index, machine, state = index[left], machine.take(left), pick(lap.end, left)
        previous, distance = previous[left], distance[left]
    # A heavy flywheel takes longer than this. It is on its way if it closes in at about the cycle's own rate.
    closing = 1 - distance / previous > (1 - multiplier[index]) / 4
    problems[index[~closing]] = Problem.UNSTABLE
    return problems
