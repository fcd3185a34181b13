"""The compiled kernel: laps of a basket with drag or dry friction, which have no closed form.

A strong clutch and the drag at speed both make the equations stiff, so the steps are Rosenbrock's: Di Marzo's
RODAS5, of order 5 and L-stable. Each speed is tied only to the basket's, so its linear systems are solved by hand.
A step never spans a switch of the clutch or of the friction's sign: it is shortened until it ends there.

It is all scalars, and all in one file, because that compiles quickest and numba's cache watches one file.
"""

import math

import numpy as np

from sims.drive.flow import Array
from tubrig_jit import njit

State = tuple[float, float, float, float]  # as in `flow`, with the contents at rest in a one-mass basket
Numbers = tuple[float, ...]

# A design's columns are I_T, C, 1 / I_w, F, B, D, n, K, V and the idle speed; the motor's -alpha / I_F and
# 1 / (I_F N^2); when to release; about the size of the swing and the time of a radian of it; and the tolerance.
RELEASE_AT, TOLERANCE = 12, 15
# The columns of a lap's result. A state takes four.
RELEASE_TIME, PERIOD, TOP_TIME, TOP_ANGLE, WORK, LOSS, MAX_TORQUE, MIN_DRIVE = range(8)
RELEASE, END, COLUMNS = 8, 12, 16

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
_PATIENCE = 5000  # spans of time, each about a radian of the free swing
_AT_THE_KINK = 30  # the drag is not smooth at no slip, so a step across it is worse than it seems
_AT_REST = 1e-9  # change in one span of time, relative to the size of the swing


_compiled = njit(nogil=True, error_model="numpy", fastmath={"contract"})


@_compiled
def run_laps(designs: Array, starts: Array, period: float, results: Array, history: Array) -> int:
    """One lap for each row of `designs`, from engagement at standstill until the falling basket stops.

    With a `period`, each design's `release` is a time, not an angle, and a swing back that outlasts the period is
    given up. The times of what never happens are infinite. While `history` has room it gets a row for each step: the
    time, the state and V. The number of those rows is returned.
    """
    stages, rows = np.empty((8, 6)), 0
    for lap in range(len(designs)):
        inertia, damping, give = designs[lap, 0], designs[lap, 1], designs[lap, 2]
        friction, bearing, drag, power = designs[lap, 3], designs[lap, 4], designs[lap, 5], designs[lap, 6]
        spring, clutch, idle = designs[lap, 7], designs[lap, 8], designs[lap, 9]
        recovery, yielding = designs[lap, 10], designs[lap, 11]
        release, size, span, tolerance = (
            designs[lap, RELEASE_AT],
            designs[lap, 13],
            designs[lap, 14],
            designs[lap, TOLERANCE],
        )
        parts = (damping, give, bearing, drag, power, spring, idle, recovery, yielding)
        angle, drive, contents, speed = starts[lap, 0], starts[lap, 1], starts[lap, 2], 0.0
        pace, soon = size / span, 0.3 * tolerance * span  # a switch that is this soon is taken as reached
        grip = friction + 1e-7 * spring * size if friction > 0 else 0.0  # just over F, so that it breaks away cleanly
        time = work = loss = direction = 0.0  # the direction is zero while friction holds the basket
        release_time = end_time = top_time = math.inf
        top, max_torque, min_drive = angle, clutch * (idle + drive), drive
        wish = tolerance**0.2 / ((clutch + damping) / inertia + 1 / span)
        slip_before = slip_rate_before = drive_before = drive_rate_before = step = 0.0
        stopped, broke_away, over, stops = True, False, False, 0

        for _ in range(MOST_STEPS):
            # The torques here, and what they do to a basket that has just stopped.
            slip, relative = idle + drive - speed, speed - contents
            thick = _thickness(drag, power, relative)
            coupling, stiffness = (damping + thick) * relative, damping + power * thick
            net = clutch * slip - coupling - spring * angle - bearing * speed
            if stopped:
                direction = math.copysign(1.0, net) if broke_away or abs(net) >= grip else 0.0
                stopped = False
            mobility = abs(direction) / inertia
            speed_rate = mobility * (net - friction * direction)
            drive_rate = -recovery * drive - yielding * clutch * slip

            if step > 0 and clutch > 0:
                peak = _peak(slip_before, slip_rate_before * step, slip, (drive_rate - speed_rate) * step)
                dip = -_peak(-drive_before, -drive_rate_before * step, -drive, -drive_rate * step)
                max_torque, min_drive = max(max_torque, clutch * peak), min(min_drive, dip)
            slip_before, slip_rate_before = slip, drive_rate - speed_rate
            drive_before, drive_rate_before = drive, drive_rate
            if rows < len(history):
                _put(history, rows, 1, (angle, drive, contents, speed))
                history[rows, 0], history[rows, 5], rows = time, clutch, rows + 1
            if over or time - release_time > period > 0 or time > period + _PATIENCE * span:
                break

            # How far off the two switches are, and how fast they near: the clutch's, and the friction's.
            ahead, nearing = (release - time, 1.0) if period > 0 else (release - angle, speed)
            if clutch == 0:
                ahead, nearing = 1.0, 0.0
            elif ahead <= soon * max(nearing, 0.0):
                release_time, clutch, top, wish = time, 0.0, angle, min(wish, 0.1 * span * tolerance**0.2)
                _put(results, lap, RELEASE, (angle, drive, contents, speed))
                if speed <= 0:  # only a timed release can come this late. Stopping it keeps the lap's time continuous
                    speed, top_time, stopped, broke_away = 0.0, time, True, False
                continue
            margin, closing = direction * speed, -direction * speed_rate
            if direction == 0:
                margin = grip - abs(net)
                closing = math.copysign(1.0, net) * (clutch * drive_rate + stiffness * give * coupling)
            trial = wish
            if nearing > 0:
                trial = min(trial, ahead / nearing)
            if closing > 0 and margin > 0:
                trial = min(trial, margin / closing)

            # Shorten the step until it is accurate, and passes neither switch.
            state, regime = (angle, drive, contents, speed), (clutch, mobility, friction * direction, stiffness)
            for attempt in range(_MOST_ATTEMPTS):
                x, d, w, v, done, lost, push, error = _step(stages, state, parts, regime, trial, size, pace)
                if drag > 0 and relative * (v - w) < 0:
                    error *= _AT_THE_KINK
                factor = 0.8 * (tolerance / (error + 1e-300)) ** 0.2
                if not error <= tolerance:
                    wish = trial = trial * (factor if factor > 0.1 else 0.1)
                    continue
                left = direction * v if direction != 0 else grip - abs(push)
                stopped = left < margin / 20 and abs(left) * trial <= soon * (margin - left)
                stopped |= direction == 0 and abs(left) < (grip - friction) / 2
                share = 1.0 if stopped else _crossing(margin, closing * trial, left)
                if clutch > 0 and period == 0 and x - release > soon * max(v, 0.0) and trial > soon:
                    share = min(share, _crossing(ahead, nearing * trial, release - x))
                if share == 1:
                    break
                trial *= share if attempt < 8 else min(share, 0.5)  # by then it is chasing rounding errors
            else:
                break

            change = abs(x - angle) / size + (abs(v - speed) + abs(w - contents) + abs(d - drive) * (clutch > 0)) / pace
            wish = min(trial * factor, 6 * wish) if trial == wish else wish
            time, step = time + trial, trial
            angle, drive, contents, speed, work, loss = x, d, w, v, work + done, loss + lost
            if stopped:
                speed, broke_away, stops = 0.0, direction == 0, stops + 1
                if clutch == 0 and direction < 0:
                    end_time = time
                elif clutch == 0 and angle >= top:
                    top, top_time = angle, time
                elif clutch > 0 and period > 0 and stops > _MOST_STOPS / 20:  # stalled, it waits for the release
                    time = max(time, release)
            at_rest = not stopped and change * span < _AT_REST * trial and (clutch == 0 or period == 0)
            over = end_time < math.inf or at_rest or stops > _MOST_STOPS

        _put(results, lap, RELEASE_TIME, (release_time, end_time, top_time, top))
        _put(results, lap, WORK, (work, loss, max_torque, min_drive))
        _put(results, lap, END, (angle, drive, contents, speed))
    return rows


@_compiled
def _step(
    stages: Array, state: State, parts: Numbers, regime: Numbers, time: float, size: float, pace: float
) -> Numbers:
    """The state after `time`; the motor's work and the clutch's loss; the torque on the basket then; and the error."""
    damping, give, bearing, drag, power, spring, idle, recovery, yielding = parts
    clutch, mobility, rubbing, stiffness = regime
    driving = idle + state[1]
    slip, lag = driving - state[3], _GAMMA * time
    # 1 / lag less the Jacobian, with the other three unknowns eliminated from the basket's row.
    rate = 1 / lag
    for_drive, for_contents = 1 / (rate + recovery + yielding * clutch), 1 / (rate + give * stiffness)
    held = bearing + spring * lag + clutch * (rate + recovery) * for_drive + stiffness * rate * for_contents
    for_speed, per_step = 1 / (rate + mobility * held), 1 / time
    for i in range(8):
        x, d, w, v = state
        done = lost = dx = dd = dw = dv = ddone = dlost = 0.0
        for j in range(i):
            a, c = _A[i, j], _C[i, j] * per_step
            x, dx = x + a * stages[j, 0], dx + c * stages[j, 0]
            d, dd = d + a * stages[j, 1], dd + c * stages[j, 1]
            w, dw = w + a * stages[j, 2], dw + c * stages[j, 2]
            v, dv = v + a * stages[j, 3], dv + c * stages[j, 3]
            done, ddone = done + a * stages[j, 4], ddone + c * stages[j, 4]
            lost, dlost = lost + a * stages[j, 5], dlost + c * stages[j, 5]
        torque, pull = clutch * (idle + d - v), (damping + _thickness(drag, power, v - w)) * (v - w)
        push = torque - pull - spring * x - bearing * v
        dx, dd, dw = (
            (dx + v) * lag,
            (dd - recovery * d - yielding * torque) * for_drive,
            (dw + give * pull) * for_contents,
        )
        dv = (dv + mobility * (push - rubbing - spring * dx + clutch * dd + stiffness * dw)) * for_speed
        dx, dd, dw = dx + lag * dv, dd + yielding * clutch * for_drive * dv, dw + give * stiffness * for_contents * dv
        ddone = (ddone + torque * (idle + d) + clutch * (slip * dd + driving * (dd - dv))) * lag
        dlost = (dlost + torque * (idle + d - v) + 2 * clutch * slip * (dd - dv)) * lag
        stages[i, 0], stages[i, 1], stages[i, 2] = dx, dd, dw
        stages[i, 3], stages[i, 4], stages[i, 5] = dv, ddone, dlost
    # The last stage is the difference between the orders 4 and 5.
    error = abs(dx) / (size + abs(x)) + (abs(dd) + abs(dw) + abs(dv)) / (pace + abs(v) + abs(w))
    return x + dx, d + dd, w + dw, v + dv, done + ddone, lost + dlost, push, error


@_compiled
def _thickness(drag: float, power: float, slip: float) -> float:
    """The drag, as a damping at this slip."""
    return drag * (abs(slip) if power == 2 else abs(slip) ** (power - 1))


@_compiled
def _put(table: Array, row: int, column: int, values: State) -> None:
    for k in range(4):
        table[row, column + k] = values[k]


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
