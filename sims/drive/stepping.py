"""The compiled kernel: laps of a basket with drag or grip, which have no closed form.

A strong clutch and the drag at speed both make the equations stiff, so the steps are Rosenbrock's: Di Marzo's
RODAS5, of order 5 and L-stable. Each part is joined only to the hub, so its linear systems are solved by elimination.
A step never spans a switch of the clutch or of a grip: it is shortened until it ends there.

It is all in one file, because numba's cache watches only one.
"""

import math

import numpy as np

from sims.drive.flow import ANGLE, DRIVE, Array
from tubrig_jit import njit

Numbers = tuple[float, ...]

# A design's columns are I_T, n, K, V and the idle speed; the motor's -alpha / I_F and 1 / (I_F N^2); when to release;
# about the size of the swing and the time of a radian of it; the tolerance; and then six for each part.
RELEASE_AT, TOLERANCE, _PARTS = 7, 10, 11
# A part's columns, and what is worked out for it at each step. Its direction is that of its slip, or zero while it
# sticks. Its margin is how far its grip is from switching. Its row is that of its stretch in the state.
_MOBILITY, _DAMPING, _DRAG, _STIFFNESS, _GRIP, _CREEP = range(6)  # the first is 1 / inertia
_DIRECTION, _TORQUE, _SLOPE, _MARGIN, _LAST_MARGIN, _CLOSING, _COUPLING, _PIVOT, _ROW = range(6, 15)
# The columns of a lap's result: its times and top, `Machine.loads`, and the states at the release and at the end.
RELEASE_TIME, PERIOD, TOP_TIME, TOP_ANGLE, LOADS, STATES = 0, 1, 2, 3, 4, 9
# The kernel's state ends with the hub's speed and the three integrals among the loads.
_SPEED, _IMPULSE, _BY_DRIVE, _LOSS = -4, -3, -2, -1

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


_compiled = njit(nogil=True, error_model="numpy", fastmath={"contract"}, forceinline=True)


@_compiled
def run_laps(designs: Array, starts: Array, period: float, results: Array, history: Array) -> int:
    """One lap for each row of `designs`, from engagement at standstill until the falling basket stops.

    With a `period`, each design's `release` is a time, not an angle, and a swing back that outlasts the period is
    given up. The times of what never happens are infinite. While `history` has room it gets a row for each step: the
    time, V and the state. The number of those rows is returned.
    """
    count, length, rows = (designs.shape[1] - _PARTS) // 6, starts.shape[1], 0
    parts, stages = np.zeros((count, _ROW + 1)), np.zeros((8, length + 3))
    state, after, scales = np.zeros(length + 3), np.zeros(length + 3), np.zeros(length)
    for lap in range(len(designs)):
        inertia, power, spring, clutch, idle, recovery, droop, release, size, span, tolerance = designs[lap, :_PARTS]
        row, damping = DRIVE + count, clutch
        for j in range(count):
            for column in range(6):
                parts[j, column] = designs[lap, _PARTS + 6 * j + column]
            parts[j, _ROW], damping = row, damping + parts[j, _DAMPING]
            row += parts[j, _STIFFNESS] > 0
            if parts[j, _CREEP] > 0:  # a speed's error must be far below it, or the Jacobian is of the wrong regime
                tolerance = min(tolerance, 1e-4 * parts[j, _CREEP] * span / size)
        for row in range(length):
            state[row], scales[row] = starts[lap, row], size / span if 0 < row <= count or row == length - 1 else size
        state[_IMPULSE] = state[_BY_DRIVE] = state[_LOSS] = 0.0
        soon = 0.3 * tolerance * span  # a switch that is this soon is taken as reached
        excess = 1e-7 * spring * size  # a grip holds this much more than it should, so that it breaks away cleanly
        release_time = end_time = top_time = math.inf
        top, max_torque, min_drive = state[ANGLE], clutch * (idle + state[DRIVE]), state[DRIVE]
        next_step = tolerance**0.2 / (damping / inertia + 1 / span)
        time = slip_before = slip_rate_before = drive_before = drive_rate_before = step = 0.0
        over, stops = False, 0

        for _ in range(MOST_STEPS):
            angle, drive, speed = state[ANGLE], state[DRIVE], state[_SPEED]
            design = (power, spring, clutch, idle, recovery, droop)
            mobility, speed_rate = _set_grips(state, parts, design, inertia, excess)
            slip = idle + drive - speed
            drive_rate = -recovery * drive - droop * clutch * slip
            if step > 0 and clutch > 0:
                peak = _peak(slip_before, slip_rate_before * step, slip, (drive_rate - speed_rate) * step)
                dip = -_peak(-drive_before, -drive_rate_before * step, -drive, -drive_rate * step)
                max_torque, min_drive = max(max_torque, clutch * peak), min(min_drive, dip)
            slip_before, slip_rate_before = slip, drive_rate - speed_rate
            drive_before, drive_rate_before = drive, drive_rate
            if rows < len(history):
                history[rows, 0], history[rows, 1] = time, clutch
                _put(history, rows, 2, state)
                rows += 1
            if over or time - release_time > period > 0 or time > period + _LONGEST_LAP * span:
                break

            # The step ends no later than the first switch is expected: the clutch's, or a grip's.
            ahead, nearing = (release - time, 1.0) if period > 0 else (release - angle, speed)
            if clutch > 0 and ahead <= soon * max(nearing, 0.0):
                release_time, clutch, top, next_step = time, 0.0, angle, min(next_step, 0.1 * span * tolerance**0.2)
                _put(results, lap, STATES, state)
                if speed <= 0:  # only a timed release can come this late. Stopping it keeps the lap's time continuous
                    state[_SPEED], top_time = 0.0, time
                continue
            push_rate = clutch * (drive_rate - speed_rate) - spring * speed
            trial = min(next_step, _time_to_switch(state, parts, mobility, speed_rate, push_rate))
            if clutch > 0 and nearing > 0:
                trial = min(trial, ahead / nearing)

            # Shorten it until it is accurate, and passes no switch.
            for attempt in range(_MOST_ATTEMPTS):
                error = _step(stages, state, after, scales, parts, design, mobility, trial)
                factor = 0.8 * (tolerance / (error + 1e-300)) ** 0.2
                if not error <= tolerance:
                    next_step = trial = trial * (factor if factor > 0.1 else 0.1)
                    continue
                _set_margins(after, parts, design, mobility, excess)
                share, past = 1.0, after[ANGLE] - release
                for j in range(count):
                    if not _switches(parts, j, trial, soon):
                        before, fall = parts[j, _LAST_MARGIN], parts[j, _CLOSING] * trial
                        share = min(share, _crossing(before, fall, parts[j, _MARGIN]))
                if clutch > 0 and period == 0 and past > soon * max(after[_SPEED], 0.0) and trial > soon:
                    share = min(share, _crossing(ahead, nearing * trial, -past))
                if share == 1:
                    break
                trial *= share if attempt < 8 else min(share, 0.5)  # by then it is chasing rounding errors
            else:
                break

            next_step = min(trial * factor, 6 * next_step) if trial == next_step else next_step
            time, step, change = time + trial, trial, 0.0
            for row in range(length):
                if row != DRIVE or clutch > 0:
                    change += abs(after[row] - state[row]) / scales[row]
            state, after = after, state
            stopped = parts[0, _DIRECTION] != 0 and _switches(parts, 0, trial, soon)
            if stopped:
                state[_SPEED], stops = 0.0, stops + 1
                if clutch == 0 and parts[0, _DIRECTION] < 0:
                    end_time = time
                elif clutch == 0 and state[ANGLE] >= top:
                    top, top_time = state[ANGLE], time
                elif clutch > 0 and period > 0 and stops > _MOST_STOPS / 20:  # stalled, it waits for the release
                    time = max(time, release)
            for j in range(1, count):
                if parts[j, _DIRECTION] == 0 or _switches(parts, j, trial, soon):
                    state[DRIVE + j] = state[_SPEED]
            at_rest = not stopped and change * span < _AT_REST * trial and (clutch == 0 or period == 0)
            over = end_time < math.inf or at_rest or stops > _MOST_STOPS

        totals = state[_IMPULSE], state[_BY_DRIVE], state[_LOSS]
        for column, value in enumerate((release_time, end_time, top_time, top, max_torque, min_drive, *totals)):
            results[lap, column] = value
        _put(results, lap, STATES + length, state)
    return rows


@_compiled
def _push(state: Array, parts: Array, design: Numbers) -> float:
    """The net torque on the hub and on what sticks to it. Also sets each part's torque, and its slope against slip."""
    power, spring, clutch, idle, _, _ = design
    push = clutch * (idle + state[DRIVE] - state[_SPEED]) - spring * state[ANGLE]
    for j in range(len(parts)):
        slip, drag = _slip(state, j), parts[j, _DRAG]
        if drag > 0:
            drag *= abs(slip) if power == 2 else abs(slip) ** (power - 1)
        sign, slope = parts[j, _DIRECTION], parts[j, _DAMPING] + power * drag
        if parts[j, _CREEP] > 0:
            sign = math.tanh(slip / parts[j, _CREEP])
            slope += parts[j, _GRIP] * (1 - sign * sign) / parts[j, _CREEP]
        torque = (parts[j, _DAMPING] + drag) * slip + parts[j, _GRIP] * sign
        if parts[j, _STIFFNESS] > 0:
            torque += parts[j, _STIFFNESS] * state[int(parts[j, _ROW])]
        parts[j, _TORQUE], parts[j, _SLOPE] = torque, slope
        push -= torque * abs(parts[j, _DIRECTION])
    return push


@_compiled
def _set_margins(state: Array, parts: Array, design: Numbers, mobility: float, excess: float) -> float:
    """A stuck part's torque becomes what its grip must supply. Returns the hub's acceleration."""
    push = _push(state, parts, design)
    for j in range(len(parts)):
        if parts[j, _DIRECTION] == 0:
            parts[j, _TORQUE] = mobility * push / parts[j, _MOBILITY] - parts[j, _TORQUE] if j else push
            parts[j, _MARGIN] = parts[j, _GRIP] + excess - abs(parts[j, _TORQUE])
        else:
            parts[j, _MARGIN] = parts[j, _DIRECTION] * _slip(state, j) if _can_stick(parts, j) else math.inf
    return mobility * push


@_compiled
def _set_grips(state: Array, parts: Array, design: Numbers, inertia: float, excess: float) -> tuple[float, float]:
    """Every grip with no slip sticks, and then the most overloaded lets go until none is.

    Returns 1 / the inertia that turns with the hub, which is zero if the ground holds it, and the hub's acceleration.
    """
    for j in range(len(parts)):
        slip = _slip(state, j)
        parts[j, _DIRECTION] = math.copysign(1.0, slip) if slip or not _can_stick(parts, j) else 0.0
    while True:
        turning = inertia
        for j in range(len(parts)):
            if parts[j, _DIRECTION] == 0:
                turning += 1 / parts[j, _MOBILITY]
        acceleration, worst, overload = _set_margins(state, parts, design, 1 / turning, excess), -1, 1.0
        for j in range(len(parts)):
            if parts[j, _DIRECTION] == 0 and abs(parts[j, _TORQUE]) > overload * (parts[j, _GRIP] + excess / 2):
                worst, overload = j, abs(parts[j, _TORQUE]) / (parts[j, _GRIP] + excess / 2)
        if parts[0, _DIRECTION] == parts[0, _GRIP] == 0:
            worst = 0
        if worst < 0:
            return 1 / turning, acceleration
        parts[worst, _DIRECTION] = math.copysign(1.0, parts[worst, _TORQUE])


@_compiled
def _time_to_switch(state: Array, parts: Array, mobility: float, acceleration: float, push_rate: float) -> float:
    """Until the first margin runs out, at its present rate. `push_rate` is the clutch's and the spring's share."""
    for j in range(len(parts)):
        slip_rate = acceleration - parts[j, _MOBILITY] * parts[j, _TORQUE]
        parts[j, _CLOSING] = -parts[j, _DIRECTION] * slip_rate
        push_rate -= abs(parts[j, _DIRECTION]) * (parts[j, _SLOPE] * slip_rate + parts[j, _STIFFNESS] * _slip(state, j))
    time = math.inf
    for j in range(len(parts)):
        if parts[j, _DIRECTION] == 0:
            share = mobility / parts[j, _MOBILITY] if j else 1.0
            parts[j, _CLOSING] = math.copysign(share, parts[j, _TORQUE]) * push_rate
        parts[j, _LAST_MARGIN], parts[j, _COUPLING] = parts[j, _MARGIN], parts[j, _SLOPE]
        if parts[j, _CLOSING] > 0 and parts[j, _MARGIN] > 0:
            time = min(time, parts[j, _MARGIN] / parts[j, _CLOSING])
    return time


@_compiled
def _step(
    stages: Array, state: Array, at: Array, scales: Array, parts: Array, design: Numbers, mobility: float, time: float
) -> float:
    """Leaves the state after `time` in `at`, and returns its error."""
    _, spring, clutch, idle, recovery, droop = design
    slip, lag = idle + state[DRIVE] - state[_SPEED], _GAMMA * time
    # The pivots of 1 / lag less the Jacobian, with every other unknown eliminated from the hub's row.
    rate, per_step = 1 / lag, 1 / time
    for_drive = 1 / (rate + recovery + droop * clutch)
    held = spring * lag + clutch * (rate + recovery) * for_drive
    for j in range(len(parts)):
        coupling = parts[j, _COUPLING] + parts[j, _STIFFNESS] * lag
        parts[j, _PIVOT] = 1 / (rate + parts[j, _MOBILITY] * coupling)
        held += abs(parts[j, _DIRECTION]) * coupling * rate * parts[j, _PIVOT]
    for_speed = 1 / (rate + mobility * held)

    for i in range(8):
        for row in range(len(state)):
            value, carried = state[row], 0.0
            for earlier in range(i):
                value += _A[i, earlier] * stages[earlier, row]
                carried += _C[i, earlier] * stages[earlier, row]
            at[row], stages[i, row] = value, carried * per_step
        push, slip_here = _push(at, parts, design), idle + at[DRIVE] - at[_SPEED]
        torque = clutch * slip_here

        # Each change as if the hub's speed did not change; then the hub's; then what that adds to each.
        angle = (stages[i, ANGLE] + at[_SPEED]) * lag
        drive = (stages[i, DRIVE] - recovery * at[DRIVE] - droop * torque) * for_drive
        push += clutch * drive - spring * angle
        for j in range(1, len(parts)):
            if parts[j, _DIRECTION] != 0:
                stiffness, pull = parts[j, _STIFFNESS], 0.0
                if stiffness > 0:
                    stages[i, int(parts[j, _ROW])] += _slip(at, j)
                    pull = stiffness * lag * stages[i, int(parts[j, _ROW])]
                change = (stages[i, DRIVE + j] + parts[j, _MOBILITY] * (parts[j, _TORQUE] + pull)) * parts[j, _PIVOT]
                stages[i, DRIVE + j] = change
                push += (parts[j, _COUPLING] + stiffness * lag) * change - pull
        speed = (stages[i, _SPEED] + mobility * push) * for_speed
        drive += droop * clutch * for_drive * speed
        stages[i, ANGLE], stages[i, DRIVE], stages[i, _SPEED] = angle + lag * speed, drive, speed
        for j in range(1, len(parts)):
            change = stages[i, DRIVE + j] + (1 - rate * parts[j, _PIVOT]) * speed if parts[j, _DIRECTION] else speed
            stages[i, DRIVE + j] = change
            if parts[j, _STIFFNESS] > 0:
                stages[i, int(parts[j, _ROW])] = (stages[i, int(parts[j, _ROW])] + speed - change) * lag
        more = clutch * (drive - speed)
        stages[i, _IMPULSE] = (stages[i, _IMPULSE] + torque + more) * lag
        by_drive = torque * at[DRIVE] + more * state[DRIVE] + clutch * slip * drive
        stages[i, _BY_DRIVE] = (stages[i, _BY_DRIVE] + by_drive) * lag
        stages[i, _LOSS] = (stages[i, _LOSS] + torque * slip_here + 2 * more * slip) * lag

    error = 0.0  # the last stage is the difference between the orders 4 and 5
    for row in range(len(state)):
        at[row] += stages[7, row]
        if row < len(scales):
            error += abs(stages[7, row]) / (scales[row] + abs(at[row]))
    for j in range(len(parts)):
        if parts[j, _DRAG] > 0 and _slip(state, j) * _slip(at, j) < 0:
            return error * _KINK_PENALTY
    return error


@_compiled
def _slip(state: Array, part: int) -> float:
    return state[_SPEED] - state[DRIVE + part] if part else state[_SPEED]


@_compiled
def _can_stick(parts: Array, part: int) -> bool:
    """The ground always counts, since the hub's standstills must be found."""
    return part == 0 or parts[part, _GRIP] > 0 == parts[part, _CREEP]


@_compiled
def _switches(parts: Array, part: int, step: float, soon: float) -> bool:
    """Whether the step has ended within `soon` of where this part's margin runs out."""
    before, left = parts[part, _LAST_MARGIN], parts[part, _MARGIN]
    return left < before / 20 and abs(left) * step <= soon * (before - left)


@_compiled
def _put(table: Array, row: int, column: int, state: Array) -> None:
    for k in range(len(state) - 3):
        table[row, column + k] = state[k]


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
