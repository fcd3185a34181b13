"""The compiled kernel: laps of a basket with drag or grip, which have no closed form.

A strong clutch and the drag at speed both make the equations stiff, so the steps are Rosenbrock's: Di Marzo's
RODAS5, of order 5 and L-stable. Each part is joined only to the hub, so its linear systems are solved by elimination.
A step never spans a switch of the clutch or of a grip: it is shortened until it ends there.

It is all in one file, because numba's cache watches only one.
"""

import math
from typing import Any

import numpy as np

from sims.drive.flow import ANGLE, DRIVE, SPEED, Array
from tubrig_jit import njit

Record = Any  # one element of a structured array
Hub = tuple[float, float, float]  # the basket's angle, the state's DRIVE, and the basket's speed


def _floats(names: str) -> list[tuple[str, type]]:
    return [(name, float) for name in names.split()]


# The motor's recovery is -alpha / I_F, and its droop 1 / (I_F N^2). `size` is about that of the swing, and `span` the
# time of a radian of it. `row` says which row of the table of parts is this design's.
DESIGN = np.dtype(
    [*_floats("inertia power spring clutch idle recovery droop release size span tolerance"), ("row", int)]
)
# A part's mobility is 1 / inertia. Its direction is that of its slip, or zero while it sticks. Its margin is how far
# its grip is from switching, and shrinks at the rate `closing`. Each `last_` is the value as the step began.
PART_VALUES = "mobility damping drag stiffness grip"
_WORKED_OUT = "speed stretch direction torque slope margin closing pivot last_speed last_stretch last_slope last_margin"
PART = np.dtype(_floats(f"{PART_VALUES} {_WORKED_OUT}"))
LOADS = "max_torque min_drive impulse by_drive loss"  # as in `Machine.loads`
RESULT = np.dtype(_floats(f"release_time period top_time top {LOADS}"))

_GAMMA = 0.19
_LAST = (-14.09640773051259, 6.925207756232704, -41.47510893210728, 2.343771018586405, 24.13215229196062)
_A = np.array([(*row, *[0.0] * (7 - len(row))) for row in (
    (),
    (2.0,),
    (3.040894194418781, 1.041747909077569),
    (2.576417536461461, 1.622083060776640, -0.9089668560264532),
    (2.760842080225597, 1.446624659844071, -0.3036980084553738, 0.2877498600325443),
    _LAST,
    (*_LAST, 1.0),
    (*_LAST, 1.0, 1.0),
)])  # fmt: skip
_C = np.array([(*row, *[0.0] * (7 - len(row))) for row in (
    (),
    (-10.31323885133993,),
    (-21.04823117650003, -7.234992135176716),
    (32.22751541853323, -4.943732386540191, 19.44922031041879),
    (-20.69865579590063, -8.816374604402768, 1.260436877740897, -0.7495647613787146),
    (-46.22004352711257, -17.49534862857472, -289.6389582892057, 93.60855400400906, 318.3822534212707),
    (34.20013733472935, -14.15535402717690, 57.82335640988400, 25.83362985412365, 1.408950972071624,
     -6.551835421242162),
    (42.57076742291101, -13.80770672017997, 93.98938432427124, 18.77919633714503, -31.58359187223370,
     -6.685968952921985, -5.810979938412932),
)])  # fmt: skip
MOST_STEPS, _MOST_ATTEMPTS, _MOST_STOPS = 20_000, 100, 400
_LONGEST_LAP = 5000  # spans of time, each about a radian of the free swing
_KINK_PENALTY = 30  # the drag is not smooth at no slip, so a step across it is worse than it seems
_AT_REST = 1e-9  # change in one span of time, relative to the size of the swing
_EXCESS = 1e-7  # of the spring's torque. A grip holds this much more than it should, so that it breaks away cleanly

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_compiled = njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)  # Python never calls these


@njit(nogil=True, **_OPTIONS)
def run_laps(designs: Array, all_parts: Array, period: float, states: Array, results: Array, history: Array) -> int:
    """One lap for each design, from engagement at standstill until the falling basket stops.

    Each has three `states`: the one to start from, and room for those at the release and at the end. With a `period`,
    its `release` is a time, not an angle, and a swing back that outlasts the period is given up. The times of what
    never happens are infinite. While `history` has room it gets a row for each step: the state, the time and V. The
    number of those rows is returned.
    """
    count, rows = all_parts.shape[1], 0
    stages = np.zeros((8, 4 + 2 * count))
    for lap in range(len(designs)):
        design, result, start = designs[lap], results[lap], states[lap, 0]
        parts, clutch, release, tolerance = all_parts[design.row], design.clutch, design.release, design.tolerance
        angle, drive, speed, span = start[ANGLE], start[DRIVE], start[SPEED], design.span
        row, damping, ground = DRIVE + count, clutch, parts[0]
        for j in range(count):
            part = parts[j]
            part.speed = start[DRIVE + j] if j else 0.0
            part.stretch = start[row] if part.stiffness > 0 else 0.0
            row, damping = row + (part.stiffness > 0), damping + part.damping
        soon = 0.3 * tolerance * span  # a switch that is this soon is taken as reached
        result.release_time = result.period = result.top_time = math.inf
        result.top, result.max_torque, result.min_drive = angle, clutch * (design.idle + drive), drive
        next_step = tolerance**0.2 / (damping / design.inertia + 1 / span)
        time = slip_before = slip_rate_before = drive_before = drive_rate_before = step = 0.0
        over, stops = False, 0

        for _ in range(MOST_STEPS):
            hub = angle, drive, speed
            mobility, speed_rate = _set_grips(design, parts, clutch, hub)
            slip = design.idle + drive - speed
            drive_rate = -design.recovery * drive - design.droop * clutch * slip
            if step > 0 and clutch > 0:
                peak = _peak(slip_before, slip_rate_before * step, slip, (drive_rate - speed_rate) * step)
                dip = -_peak(-drive_before, -drive_rate_before * step, -drive, -drive_rate * step)
                result.max_torque, result.min_drive = max(result.max_torque, clutch * peak), min(result.min_drive, dip)
            slip_before, slip_rate_before = slip, drive_rate - speed_rate
            drive_before, drive_rate_before = drive, drive_rate
            if rows < len(history):
                _store(history[rows], parts, hub)
                history[rows, -2], history[rows, -1] = time, clutch
                rows += 1
            if over or time - result.release_time > period > 0 or time > period + _LONGEST_LAP * span:
                break

            # The step ends no later than the first switch is expected: the clutch's, or a grip's.
            ahead, nearing = (release - time, 1.0) if period > 0 else (release - angle, speed)
            if clutch > 0 and ahead <= soon * max(nearing, 0.0):
                result.release_time, result.top = time, angle
                clutch, next_step = 0.0, min(next_step, 0.1 * span * tolerance**0.2)
                _store(states[lap, 1], parts, hub)
                if speed <= 0:  # only a timed release can come this late. Stopping it keeps the lap's time continuous
                    speed, result.top_time = 0.0, time
                continue
            push_rate = clutch * (drive_rate - speed_rate) - design.spring * speed
            trial = min(next_step, _begin_step(parts, speed, mobility, speed_rate, push_rate))
            if clutch > 0 and nearing > 0:
                trial = min(trial, ahead / nearing)

            # Shorten it until it is accurate, and passes no switch.
            for attempt in range(_MOST_ATTEMPTS):
                after, impulse, by_drive, loss, error = _step(stages, design, parts, clutch, hub, mobility, trial)
                factor = 0.8 * (tolerance / (error + 1e-300)) ** 0.2
                if not error <= tolerance:
                    next_step = trial = trial * (factor if factor > 0.1 else 0.1)
                    continue
                _set_margins(design, parts, clutch, after, mobility)
                share, past = 1.0, after[ANGLE] - release
                for part in parts:
                    if not _switches(part, trial, soon):
                        share = min(share, _crossing(part.last_margin, part.closing * trial, part.margin))
                if clutch > 0 and period == 0 and past > soon * max(after[SPEED], 0.0) and trial > soon:
                    share = min(share, _crossing(ahead, nearing * trial, -past))
                if share == 1:
                    break
                trial *= share if attempt < 8 else min(share, 0.5)  # by then it is chasing rounding errors
            else:
                break

            next_step = min(trial * factor, 6 * next_step) if trial == next_step else next_step
            time, step = time + trial, trial
            result.impulse += impulse
            result.by_drive += by_drive
            result.loss += loss
            change = abs(after[ANGLE] - angle) + span * (
                abs(after[SPEED] - speed) + abs(after[DRIVE] - drive) * (clutch > 0)
            )
            angle, drive, speed = after
            stopped = ground.direction != 0 and _switches(ground, trial, soon)
            if stopped:
                speed, stops = 0.0, stops + 1
                if clutch == 0 and ground.direction < 0:
                    result.period = time
                elif clutch == 0 and angle >= result.top:
                    result.top, result.top_time = angle, time
                elif clutch > 0 and period > 0 and stops > _MOST_STOPS / 20:  # stalled, it waits for the release
                    time = max(time, release)
            for j in range(1, count):
                part = parts[j]
                change += abs(part.stretch - part.last_stretch) + span * abs(part.speed - part.last_speed)
                if part.direction == 0 or _switches(part, trial, soon):
                    part.speed = speed
            at_rest = not stopped and change * span < _AT_REST * design.size * trial and (clutch == 0 or period == 0)
            over = result.period < math.inf or at_rest or stops > _MOST_STOPS

        _store(states[lap, 2], parts, (angle, drive, speed))
    return rows


@_compiled
def _torque(part: Record, slip: float, stretch: float, power: float) -> tuple[float, float]:
    """On a part, and its slope against the slip."""
    drag = part.drag
    if drag > 0:
        drag *= abs(slip) if power == 2 else abs(slip) ** (power - 1)
    torque = (part.damping + drag) * slip + part.grip * part.direction + part.stiffness * stretch
    return torque, part.damping + power * drag


@_compiled
def _set_margins(design: Record, parts: Array, clutch: float, hub: Hub, mobility: float) -> float:
    """A stuck part's torque becomes what its grip must supply. Returns the hub's acceleration."""
    angle, drive, speed = hub
    push = clutch * (design.idle + drive - speed) - design.spring * angle  # on the hub and on what sticks to it
    for part in parts:
        part.torque, part.slope = _torque(part, speed - part.speed, part.stretch, design.power)
        push -= part.torque * abs(part.direction)
    for part in parts:
        if part.direction == 0:
            part.torque = mobility * push / part.mobility - part.torque if part.mobility else push
            part.margin = part.grip + _EXCESS * design.spring * design.size - abs(part.torque)
        else:
            part.margin = part.direction * (speed - part.speed) if _can_stick(part) else math.inf
    return mobility * push


@_compiled
def _set_grips(design: Record, parts: Array, clutch: float, hub: Hub) -> tuple[float, float]:
    """Every grip with no slip sticks, and then the most overloaded lets go until none is.

    Returns 1 / the inertia that turns with the hub, which is zero if the ground holds it, and the hub's acceleration.
    """
    for part in parts:
        slip = hub[SPEED] - part.speed
        part.direction = math.copysign(1.0, slip) if slip or not _can_stick(part) else 0.0
    while True:
        turning = design.inertia
        for part in parts:
            if part.direction == 0:
                turning += 1 / part.mobility
        acceleration, worst, overload = _set_margins(design, parts, clutch, hub, 1 / turning), -1, 1.0
        for j in range(len(parts)):
            holds = parts[j].grip + _EXCESS * design.spring * design.size / 2
            if parts[j].direction == 0 and abs(parts[j].torque) > overload * holds:
                worst, overload = j, abs(parts[j].torque) / holds
        if parts[0].direction == parts[0].grip == 0:
            worst = 0
        if worst < 0:
            return 1 / turning, acceleration
        parts[worst].direction = math.copysign(1.0, parts[worst].torque)


@_compiled
def _begin_step(parts: Array, speed: float, mobility: float, acceleration: float, push_rate: float) -> float:
    """Returns the time until the first margin runs out. `push_rate` is the clutch's and the spring's share."""
    for part in parts:
        part.last_speed, part.last_stretch = part.speed, part.stretch
        part.last_slope, part.last_margin = part.slope, part.margin
        slip_rate = acceleration - part.mobility * part.torque
        part.closing = -part.direction * slip_rate
        push_rate -= abs(part.direction) * (part.slope * slip_rate + part.stiffness * (speed - part.speed))
    time = math.inf
    for part in parts:
        if part.direction == 0:
            part.closing = math.copysign(mobility / part.mobility if part.mobility else 1.0, part.torque) * push_rate
        if part.closing > 0 and part.margin > 0:
            time = min(time, part.margin / part.closing)
    return time


@_compiled
def _step(
    stages: Array, design: Record, parts: Array, clutch: float, hub: Hub, mobility: float, time: float
) -> tuple[Hub, float, float, float, float]:
    """The hub after `time`, what that adds to the three integrals among the loads, and the error. It moves the parts.

    A row of `stages` has the changes of the hub, of the integrals, and of each part's speed and stretch.
    """
    spring, idle, recovery, droop = design.spring, design.idle, design.recovery, design.droop
    first_slip, lag = idle + hub[DRIVE] - hub[SPEED], _GAMMA * time
    # The pivots of 1 / lag less the Jacobian, with every other unknown eliminated from the hub's row.
    rate, per_step = 1 / lag, 1 / time
    for_drive = 1 / (rate + recovery + droop * clutch)
    held = spring * lag + clutch * (rate + recovery) * for_drive
    for part in parts:
        coupling = part.last_slope + part.stiffness * lag
        part.pivot = 1 / (rate + part.mobility * coupling)
        held += abs(part.direction) * coupling * rate * part.pivot
    for_speed = 1 / (rate + mobility * held)

    for i in range(8):
        angle, drive, speed = hub
        impulse = by_drive = loss = d_angle = d_drive = d_speed = d_impulse = d_by_drive = d_loss = 0.0
        for k in range(i):
            a, c, earlier = _A[i, k], _C[i, k] * per_step, stages[k]
            angle, d_angle = angle + a * earlier[0], d_angle + c * earlier[0]
            drive, d_drive = drive + a * earlier[1], d_drive + c * earlier[1]
            speed, d_speed = speed + a * earlier[2], d_speed + c * earlier[2]
            impulse, d_impulse = impulse + a * earlier[3], d_impulse + c * earlier[3]
            by_drive, d_by_drive = by_drive + a * earlier[4], d_by_drive + c * earlier[4]
            loss, d_loss = loss + a * earlier[5], d_loss + c * earlier[5]
        slip, stage = idle + drive - speed, stages[i]
        torque = clutch * slip

        # Each change as if the hub's speed did not change; then the hub's; then what that adds to each.
        d_angle = (d_angle + speed) * lag
        d_drive = (d_drive - recovery * drive - droop * torque) * for_drive
        push = torque + clutch * d_drive - spring * (angle + d_angle) - _torque(parts[0], speed, 0.0, design.power)[0]
        for j in range(1, len(parts)):
            part, column = parts[j], 4 + 2 * j
            own, stretch, d_own, d_stretch = part.last_speed, part.last_stretch, 0.0, 0.0
            for k in range(i):
                a, c = _A[i, k], _C[i, k] * per_step
                own, d_own = own + a * stages[k, column], d_own + c * stages[k, column]
                stretch, d_stretch = stretch + a * stages[k, column + 1], d_stretch + c * stages[k, column + 1]
            part.speed, part.stretch, d_stretch = own, stretch, d_stretch + speed - own
            pull = _torque(part, speed - own, stretch + lag * d_stretch, design.power)[0]
            stage[column], stage[column + 1] = (d_own + part.mobility * pull) * part.pivot, d_stretch
            push += abs(part.direction) * ((part.last_slope + part.stiffness * lag) * stage[column] - pull)
        d_speed = (d_speed + mobility * push) * for_speed
        d_angle, d_drive = d_angle + lag * d_speed, d_drive + droop * clutch * for_drive * d_speed
        for j in range(1, len(parts)):
            part, column = parts[j], 4 + 2 * j
            stage[column] = stage[column] + (1 - rate * part.pivot) * d_speed if part.direction else d_speed
            stage[column + 1] = (stage[column + 1] + d_speed - stage[column]) * lag if part.stiffness else 0.0
        more = clutch * (d_drive - d_speed)
        stage[0], stage[1], stage[2], stage[3] = d_angle, d_drive, d_speed, (d_impulse + torque + more) * lag
        stage[4] = (d_by_drive + torque * drive + more * hub[DRIVE] + clutch * first_slip * d_drive) * lag
        stage[5] = (d_loss + torque * slip + 2 * more * first_slip) * lag

    # The last stage is the difference between the orders 4 and 5.
    size, pace = design.size, design.size / design.span
    angle, drive, speed = angle + d_angle, drive + d_drive, speed + d_speed
    error = abs(d_angle) / (size + abs(angle)) + abs(d_drive) / (pace + abs(drive)) + abs(d_speed) / (pace + abs(speed))
    for j in range(1, len(parts)):
        part, d_own, d_stretch = parts[j], stage[4 + 2 * j], stage[5 + 2 * j]
        part.speed, part.stretch = part.speed + d_own, part.stretch + d_stretch
        error += abs(d_own) / (pace + abs(part.speed)) + abs(d_stretch) / (size + abs(part.stretch))
    for part in parts:
        if part.drag > 0 and (hub[SPEED] - part.last_speed) * (speed - part.speed) < 0:
            error *= _KINK_PENALTY
            break
    return (angle, drive, speed), impulse + stage[3], by_drive + stage[4], loss + stage[5], error


@_compiled
def _can_stick(part: Record) -> bool:
    """The ground always counts, since the hub's standstills must be found."""
    return part.grip > 0 or part.mobility == 0


@_compiled
def _switches(part: Record, step: float, soon: float) -> bool:
    """Whether the step has ended within `soon` of where this part's margin runs out."""
    return part.margin < part.last_margin / 20 and abs(part.margin) * step <= soon * (part.last_margin - part.margin)


@_compiled
def _store(state: Array, parts: Array, hub: Hub) -> None:
    row = DRIVE + len(parts)
    for j in range(1, len(parts)):
        state[DRIVE + j] = parts[j].speed
        if parts[j].stiffness > 0:
            state[row], row = parts[j].stretch, row + 1
    state[ANGLE], state[DRIVE], state[row] = hub


@_compiled
def _crossing(before: float, fall: float, after: float) -> float:
    """The share of a step at which a parabola passes zero, from its ends and its first slope; 1 if it does not."""
    if after >= 0:
        return 1.0
    bend = before - fall - after
    root = math.sqrt(fall * fall + 4 * bend * before)
    share = 2 * before / (fall + root) if fall > 0 else (root - fall) / (2 * bend)
    return min(share, 1 - 1e-12) if share > 0.01 else 0.01


@_compiled
def _peak(before: float, first_rise: float, after: float, last_rise: float) -> float:
    """The highest value in a step, by Hermite's cubic."""
    if not first_rise > 0 > last_rise:
        return after
    share, rise = first_rise / (first_rise - last_rise), after - before
    bulge = (1 - share) * (first_rise - rise) - share * (last_rise - rise)
    return max(after, before + share * (rise + (1 - share) * bulge))
