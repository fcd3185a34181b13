"""The equation of motion of a hub and its parts, integrated with its sensitivities. Importing this loads numba.

    torque_j = k e + C s + D s |s|^(n-1) + G sign s        e is part j's angle behind the hub, and s = e' its slip
    I_T a = T - sum of torque_j,    s_j' = a - torque_j / I_j

The ground is part 0, so its e and s are the hub's own angle and speed. The method is Hairer and Wanner's five-stage
SDIRK of order 4. It is L-stable, so a tub of almost no inertia costs no more than any other. Steps end exactly where
the torque ends and where a part sticks or breaks free: sensitivities across an unlocated jump do not converge.

A state is an array [e or s, part, column]. Column 0 is the state itself, the others are its derivatives by the
coordinates that `column` sends there, and the last takes those that nobody wants.
"""

import math

import numpy as np

from fitting.drop import Array, Indices
from fitting.models.tub import (
    ADDED,
    DAMPING,
    DRAG,
    GRIP,
    GROUND,
    LANDING,
    MOBILITY,
    POWER,
    REFERENCE,
    RELEASE,
    SHARE,
    SLIP,
    STIFFNESS,
    TORQUE,
    TUB,
    WIDTH,
)
from tubrig_jit import njit

_GAMMA = 0.25
_STAGES = np.array([
    [0.0, 0.0, 0.0, 0.0],
    [1 / 2, 0.0, 0.0, 0.0],
    [17 / 50, -1 / 25, 0.0, 0.0],
    [371 / 1360, -137 / 2720, 15 / 544, 0.0],
    [25 / 24, -49 / 48, 125 / 16, -85 / 12],
])  # fmt: skip
_ERROR = np.array([-3 / 16, -27 / 32, 25 / 32, 0.0, 1 / 4])
_TOLERANCE = 1e-6  # of the embedded third-order step, as a share of the greatest speed; the angle is good to 1e-7
_MOST_STEPS = 5_000_000
# What is kept of each part between stages. WAY is the sign of its slip, and zero while it sticks; HOLD is then the
# torque that its grip must bear.
WAY, GUESS, HOLD, SLOPE, SOFTENING, PULL, SHAPE, LOG = range(8)

_compiled = njit(error_model="numpy")


@_compiled
def _stage(p: Array, column: Indices, pulled: float, eta: float, y: Array, k: Array, part: Array) -> None:
    """Solve y = (y as given) + eta f(y) in place, and put f(y) in k."""
    count, width, power, dump = y.shape[1], y.shape[2] - 1, p[POWER], y.shape[2] - 1
    net = inertia = acceleration = 0.0
    for _ in range(50):  # Newton's method on the slips; without drag, one pass is exact
        net, inertia, curved = pulled * p[TORQUE], p[TUB] + pulled * p[ADDED], False
        for j in range(count):
            at, guess = GROUND + WIDTH * j, part[GUESS, j]
            if part[WAY, j] == 0:
                inertia += p[at + SHARE] / p[at + MOBILITY] if j else 0.0
                continue
            part[SHAPE, j] = part[LOG, j] = 0.0
            if guess != 0 and (p[at + DRAG] > 0 or column[at + DRAG] != dump):
                part[LOG, j] = math.log(abs(guess) / p[REFERENCE])
                part[SHAPE, j] = math.exp((power - 1) * part[LOG, j])
            curved = curved or p[at + DRAG] > 0
            drag = p[at + DRAG] * part[SHAPE, j]
            part[SLOPE, j] = slope = p[at + DAMPING] + eta * p[at + STIFFNESS] + power * drag
            part[SOFTENING, j] = softening = 1 / (1 + eta * p[at + MOBILITY] * slope)
            fixed = p[at + STIFFNESS] * y[0, j, 0] + p[at + GRIP] * part[WAY, j] + (1 - power) * drag * guess
            part[PULL, j] = softening * (fixed + slope * y[1, j, 0])
            net -= p[at + SHARE] * part[PULL, j]
            inertia += p[at + SHARE] * eta * slope * softening
        acceleration = abs(part[WAY, 0]) * net / inertia
        settled = True
        for j in range(count):
            if part[WAY, j] != 0:
                part[PULL, j] += eta * part[SLOPE, j] * part[SOFTENING, j] * acceleration
                k[1, j, 0] = acceleration - p[GROUND + WIDTH * j + MOBILITY] * part[PULL, j]
                slip = y[1, j, 0] + eta * k[1, j, 0]
                settled = settled and abs(slip - part[GUESS, j]) <= 1e-4 * abs(slip) + 1e-9 * p[REFERENCE]
                part[GUESS, j] = slip
        if settled or not curved:
            break

    # The same linear system gives the derivatives. Row k[0, 0] gathers those of the torque on the hub.
    push = k[0, 0]
    for c in range(1, width + 1):
        push[c] = 0.0
    push[column[TUB]] -= acceleration
    push[column[ADDED]] -= pulled * acceleration
    push[column[TORQUE]] += pulled
    for j in range(count):
        at, change = GROUND + WIDTH * j, k[1, j]
        if part[WAY, j] == 0:
            part[HOLD, j] = acceleration / p[at + MOBILITY] if j else net - p[at + STIFFNESS] * y[0, 0, 0]
            if j:
                push[column[at + SHARE]] -= part[HOLD, j]
                push[column[at + MOBILITY]] += p[at + SHARE] * part[HOLD, j] / p[at + MOBILITY]
            continue
        slip, slope, stiffness = part[GUESS, j], part[SLOPE, j], p[at + STIFFNESS]
        for c in range(1, width):
            change[c] = stiffness * y[0, j, c] + slope * y[1, j, c]
        change[dump] = 0.0
        change[column[at + DAMPING]] += slip
        change[column[at + DRAG]] += slip * part[SHAPE, j]
        change[column[POWER]] += slip * part[SHAPE, j] * p[at + DRAG] * part[LOG, j]
        change[column[at + STIFFNESS]] += y[0, j, 0] + eta * slip
        change[column[at + GRIP]] += part[WAY, j]
        change[column[at + MOBILITY]] -= slope * eta * part[PULL, j]
        push[column[at + SHARE]] -= part[PULL, j]
        reaction = p[at + SHARE] * part[SOFTENING, j]
        for c in range(1, width):
            push[c] -= reaction * change[c]
    per_inertia = abs(part[WAY, 0]) / inertia
    for j in range(count - 1, -1, -1):  # the ground comes last, since its row holds `push`
        at, softening = GROUND + WIDTH * j, part[SOFTENING, j]
        if part[WAY, j] == 0:
            for c in range(width):
                k[0, j, c] = k[1, j, c] = 0.0
            continue
        follows, yields = per_inertia * softening, p[at + MOBILITY] * softening
        for c in range(1, width):
            k[1, j, c] = follows * push[c] - yields * k[1, j, c]
        k[1, j, column[at + MOBILITY]] -= part[PULL, j]
        for c in range(width):
            y[1, j, c] += eta * k[1, j, c]
            k[0, j, c] = y[1, j, c]
            y[0, j, c] += eta * y[1, j, c]


@_compiled
def _rubs(p: Array, column: Indices, dump: int, j: int) -> bool:
    return p[GROUND + WIDTH * j + GRIP] > 0 or column[GROUND + WIDTH * j + GRIP] != dump


@_compiled
def _settle(p: Array, column: Indices, pulled: float, y: Array, k: Array, part: Array) -> None:
    """Decide which of the parts that have no slip stick, and put the rates in k."""
    count = y.shape[1]
    for j in range(count):
        part[GUESS, j] = y[1, j, 0]
        part[WAY, j] = np.sign(y[1, j, 0]) if _rubs(p, column, y.shape[2] - 1, j) else 1.0
    for _ in range(count + 1):
        _stage(p, column, pulled, 0.0, y, k, part)
        for j in range(count):
            if part[WAY, j] == 0 and abs(part[HOLD, j]) > p[GROUND + WIDTH * j + GRIP]:
                part[WAY, j] = np.sign(part[HOLD, j])
                break


@_compiled
def _hermite(x: float, h: float, start: float, end: float, first_slope: float, last_slope: float) -> float:
    return start + x * x * (3 - 2 * x) * (end - start) + h * x * (1 - x) * ((1 - x) * first_slope - x * last_slope)


@_compiled
def integrate(p: Array, column: Indices, elapsed: Array, row: int, states: Array, jacobian: Array) -> bool:
    """Fill `states` (the angle, then the slips from the ground's on) at the rising times `elapsed`, and `jacobian` with
    the derivatives of state `row`. Times before the release are left alone. False if the steps ran out."""
    count, width = (len(p) - GROUND) // WIDTH, len(jacobian) + 1
    work, part, held = np.zeros((8, 2, count, width + 1)), np.zeros((8, count)), np.zeros(count)
    y, new, slopes, k = work[0], work[1], work[2], work[3:]
    flat = work.reshape((8, 2 * count * (width + 1)))
    end, now, fastest, sample = elapsed[-1], 0.0, 0.0, 0
    for j in range(count):
        y[1, j, 0], y[1, j, column[GROUND + WIDTH * j + SLIP]] = p[GROUND + WIDTH * j + SLIP], 1.0
    while sample < len(elapsed) and elapsed[sample] < 0:
        sample += 1
    pulled = 1.0 if p[LANDING] > 0 else 0.0
    _settle(p, column, pulled, y, slopes, part)
    wanted, located, stopping = 1e-3 * end + 1e-300, 0.0, -1
    fresh = True
    # A search has no use for a tub that swings faster than its samples could show.
    for _ in range(3000 + 15 * len(elapsed) if width > 1 else _MOST_STEPS):
        if sample == len(elapsed):
            return True
        h = located if located else wanted
        lands = pulled > 0 and now + h >= p[LANDING]
        if lands:
            h = p[LANDING] - now
        for j in range(count):
            part[GUESS, j] = y[1, j, 0] + _GAMMA * h * slopes[1, j, 0]
            held[j] = part[HOLD, j] if fresh else held[j]
        fresh = False
        for i in range(5):
            for c in range(flat.shape[1]):
                flat[1, c] = flat[0, c]
            for m in range(i):
                for c in range(flat.shape[1]):
                    flat[1, c] += h * _STAGES[i, m] * flat[3 + m, c]
            _stage(p, column, pulled, _GAMMA * h, new, k[i], part)
        if not located:
            error, scale = 0.0, fastest
            for j in range(count):
                estimate = 0.0
                for i in range(5):
                    estimate += _ERROR[i] * k[i, 1, j, 0]
                error = max(error, abs(estimate) * (1.0 if p[GROUND + WIDTH * j + SHARE] > 0 else 0.01))
                scale = max(scale, abs(new[1, j, 0]))
            error *= h / (_TOLERANCE * scale + 1e-300)
            if not error + abs(new[0, 0, 0]) < math.inf:
                return False
            if not (lands and error <= 1):
                wanted = min(h * min(max(0.85 / math.sqrt(math.sqrt(error + 1e-30)), 0.1), 4.0), end / 16 + 1e-300)
            if error > 1:
                continue
            fastest, soonest = scale, 2.0
            for j in range(count):  # the first part to stop or to break free within the step
                way, grip = part[WAY, j], p[GROUND + WIDTH * j + GRIP]
                if way * new[1, j, 0] < -1e-12 * scale and _rubs(p, column, width, j):
                    low, high = 0.0, 1.0
                    for _ in range(36):
                        x = (low + high) / 2
                        if way * _hermite(x, h, y[1, j, 0], new[1, j, 0], slopes[1, j, 0], k[4, 1, j, 0]) > 0:
                            low = x
                        else:
                            high = x
                    if high < soonest:
                        soonest, stopping = high, j
                elif way == 0 and abs(part[HOLD, j]) > 1.0002 * grip + 1e-12 * abs(p[TORQUE]):
                    x = (math.copysign(1.0001 * grip, part[HOLD, j]) - held[j]) / (part[HOLD, j] - held[j])
                    if x < soonest:
                        soonest, stopping = x, -1
            if soonest <= 1:
                located = h * max(soonest, 1e-5)
                continue

        while sample < len(elapsed) and elapsed[sample] <= now + h:
            x = (elapsed[sample] - now) / h
            for r in range(len(states)):
                a, j = min(r, 1), max(r - 1, 0)
                states[r, sample] = _hermite(x, h, y[a, j, 0], new[a, j, 0], slopes[a, j, 0], k[4, a, j, 0])
            for c in range(1, width):
                jacobian[c - 1, sample] = _hermite(
                    x, h, y[row, 0, c], new[row, 0, c], slopes[row, 0, c], k[4, row, 0, c]
                )
            if column[RELEASE] != width:  # it only shifts the curve
                rise = 6 * x * (1 - x) * (new[row, 0, 0] - y[row, 0, 0]) / h
                rise += (1 - x) * (1 - 3 * x) * slopes[row, 0, 0] + x * (3 * x - 2) * k[4, row, 0, 0]
                jacobian[column[RELEASE] - 1, sample] = -rise
            sample += 1
        now, fresh = now + h, True
        for c in range(flat.shape[1]):
            flat[0, c], flat[2, c] = flat[1, c], flat[7, c]
        if lands or located:
            # `delay` is how much later the jump comes for each coordinate: the old rates then act for that much longer.
            delay = new[0, 0]
            for c in range(width + 1):
                delay[c] = -y[1, stopping, c] / (k[4, 1, stopping, 0] + 1e-300) if located and stopping >= 0 else 0.0
            if lands:
                pulled = 0.0
                delay[column[LANDING]] += 1.0
            if located and stopping >= 0:
                y[1, stopping, 0] = 0.0
            _settle(p, column, pulled, y, slopes, part)
            for j in range(count):
                for c in range(1, width):
                    y[1, j, c] += (k[4, 1, j, 0] - slopes[1, j, 0]) * delay[c]
            _stage(p, column, pulled, 0.0, y, slopes, part)
            located, stopping = 0.0, -1
    return False
