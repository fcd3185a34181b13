"""The tub's whole equation of motion, integrated together with its sensitivities. Importing this loads numba.

    (I_T + m r^2) w' = T - K angle - g - B w - F sign w,    u' = g / I_w,    g = C s + D s |s|^(n-1),    s = w - u

The method is Hairer and Wanner's five-stage SDIRK of order 4. It is L-stable, so a search that tries a tub of almost no
inertia costs no more than any other, and each stage is one equation in the slip alone. Steps end exactly where the
torque ends and where the tub stops or breaks free: sensitivities across an unlocated jump do not converge.
"""

import math

import numpy as np

from fitting.drop import Array
from tubrig_jit import njit

# The shared coordinates, then a drop's own, as in `base`; repeated because numba's cache watches this file alone.
# Column j of a state is its derivative by coordinate j. The release time only shifts the curve, so its column holds
# the state itself.
TUB, DAMPING, PER_CONTENTS, FRICTION, BEARING, DRAG, POWER = range(7)
STATE, TORQUE, LANDING, SPEED, CONTENTS, ADDED, SPRING = range(7, 14)
COLUMNS = 14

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
_MOST_STEPS = 1_000_000

_compiled = njit(error_model="numpy")


@_compiled
def _stage(p: Array, pulled: float, way: float, eta: float, y: Array, k: Array, slip: float) -> float:
    """Solve y = (y as given) + eta f(y) in place, and put f(y) in k. `way` is 0 while the tub sticks.

    `slip` is a guess at the slip. Returns the torque on the tub without its friction.
    """
    damping, per_contents, drag, power, spring = p[DAMPING], p[PER_CONTENTS], p[DRAG], p[POWER], p[SPRING]
    inertia, torque = p[TUB] + pulled * p[ADDED], pulled * p[TORQUE]
    per_mass = abs(way) / (inertia + eta * (p[BEARING] + eta * spring))
    free_speed = per_mass * (inertia * y[1, STATE] + eta * (torque - spring * y[0, STATE] - p[FRICTION] * way))
    beta = eta * (per_mass + per_contents)
    target = free_speed - y[2, STATE]

    size, linear = abs(target), 1 + beta * damping
    x = min(abs(slip), size / linear) if slip * target > 0 and drag > 0 else size / linear
    logarithm = shape = 0.0
    for _ in range(60 if x > 0 else 0):
        logarithm = math.log(x)
        shape = math.exp(power * logarithm)
        change = (linear * x + beta * drag * shape - size) / (linear + beta * drag * power * shape / x)
        shape -= change * power * shape / x
        x -= change
        if abs(change) <= 1e-6 * x:
            break
    slope = damping + (drag * power * shape / x if x > 0 else 0.0)
    x, shape = math.copysign(x, target), math.copysign(shape, target)
    coupling = damping * x + drag * shape
    speed = free_speed - eta * per_mass * coupling
    angle, contents = y[0, STATE] + eta * speed, y[2, STATE] + eta * per_contents * coupling
    net = torque - spring * angle - coupling - p[BEARING] * speed
    per_inertia = abs(way) / inertia
    acceleration = per_inertia * (net - p[FRICTION] * way)

    # What each coordinate adds directly: to the torque on the tub, to the coupling, and to the contents' acceleration.
    for j in range(COLUMNS):
        k[0, j] = k[1, j] = k[2, j] = 0.0
    k[0, TUB], k[0, FRICTION], k[0, BEARING] = -acceleration, -way, -speed
    k[0, TORQUE], k[0, ADDED], k[0, SPRING] = pulled, -pulled * acceleration, -angle
    k[1, DAMPING], k[1, DRAG], k[1, POWER] = x, shape, drag * shape * logarithm
    k[2, PER_CONTENTS] = coupling
    softening = 1 / (1 + beta * slope)
    for j in range(COLUMNS):
        push, grip, stir = k[0, j], k[1, j], k[2, j]
        d_free = per_mass * (inertia * y[1, j] + eta * (push - spring * y[0, j]))
        d_coupling = (slope * (d_free - y[2, j] - eta * stir) + grip) * softening
        k[0, j] = y[1, j] = d_free - eta * per_mass * d_coupling
        y[0, j] += eta * y[1, j]
        k[1, j] = per_inertia * (push - spring * y[0, j] - d_coupling - p[BEARING] * y[1, j])
        k[2, j] = per_contents * d_coupling + stir
        y[2, j] += eta * k[2, j]
    y[0, STATE], y[1, STATE], y[2, STATE] = angle, speed, contents
    k[0, STATE], k[1, STATE], k[2, STATE] = speed, acceleration, per_contents * coupling
    return net


@_compiled
def integrate(p: Array, elapsed: Array, row: int, states: Array, jacobian: Array) -> bool:
    """Fill `states` (angle, speed, contents' speed) at the rising times `elapsed`, and `jacobian`, unless it is empty,
    with the derivatives of state `row`. Times before the release are left alone. False if the steps ran out."""
    work = np.zeros((8, 3, COLUMNS))
    y, new, slopes, k = work[0], work[1], work[2], work[3:]
    y[1, STATE], y[2, STATE], y[1, SPEED], y[2, CONTENTS] = p[SPEED], p[CONTENTS], 1.0, 1.0
    end, now, fastest, sample = elapsed[-1], 0.0, abs(p[SPEED]), 0
    while sample < len(elapsed) and elapsed[sample] < 0:
        sample += 1
    pulled = 1.0 if p[LANDING] > 0 else 0.0
    net = _stage(p, pulled, 1.0, 0.0, y, slopes, 0.0)
    way = math.copysign(1.0, p[SPEED] or net) if p[SPEED] or abs(net) > p[FRICTION] else 0.0
    net = _stage(p, pulled, way, 0.0, y, slopes, 0.0)
    wanted, located = 1e-3 * end + 1e-300, 0.0
    # A search has no use for a tub that swings faster than its samples could show.
    for _ in range(3000 + 15 * len(elapsed) if len(jacobian) else _MOST_STEPS):
        if sample == len(elapsed):
            return True
        h = located or wanted
        lands = pulled > 0 and now + h >= p[LANDING]
        if lands:
            h = p[LANDING] - now
        after, slip = net, y[1, STATE] - y[2, STATE]
        for i in range(5):
            for r in range(3):
                for j in range(COLUMNS):
                    new[r, j] = y[r, j]
                for m in range(i):
                    for j in range(COLUMNS):
                        new[r, j] += h * _STAGES[i, m] * k[m, r, j]
            after = _stage(p, pulled, way, _GAMMA * h, new, k[i], slip)
            slip = new[1, STATE] - new[2, STATE]
        if not located:
            tub = contents = 0.0
            for i in range(5):
                tub += _ERROR[i] * k[i, 1, STATE]
                contents += _ERROR[i] * k[i, 2, STATE]
            scale = max(fastest, abs(new[1, STATE]), abs(new[2, STATE]))
            error = h * (abs(tub) + abs(contents)) / (_TOLERANCE * scale + 1e-300)
            if not error < math.inf:
                return False
            if not (lands and error <= 1):
                wanted = min(h * min(max(0.85 / math.sqrt(math.sqrt(error + 1e-30)), 0.1), 4.0), end / 16 + 1e-300)
            if error > 1:
                continue
            fastest = scale
            if way * new[1, STATE] < -1e-12 * scale:  # it stopped within the step: find where, and step to there
                low, high = 0.0, 1.0
                for _ in range(40):
                    x = (low + high) / 2
                    speed = (1 - x) ** 2 * ((1 + 2 * x) * y[1, STATE] + x * h * slopes[1, STATE])
                    speed += x * x * ((3 - 2 * x) * new[1, STATE] - (1 - x) * h * k[4, 1, STATE])
                    low, high = (x, high) if way * speed > 0 else (low, x)
                located = h * max(high, 1e-6)
                continue
            if not way and abs(after) > p[FRICTION] + 1e-9 * abs(p[TORQUE]):  # or it broke free
                located = h * min(max((math.copysign(p[FRICTION], after) - net) / (after - net), 1e-6), 1.0)
                continue

        while sample < len(elapsed) and elapsed[sample] <= now + h:
            x = (elapsed[sample] - now) / h
            b, c, d = x * x * (3 - 2 * x), h * x * (1 - x) ** 2, h * x * x * (x - 1)
            for r in range(3):
                states[r, sample] = (
                    (1 - b) * y[r, STATE] + b * new[r, STATE] + c * slopes[r, STATE] + d * k[4, r, STATE]
                )
            if len(jacobian):
                for j in range(COLUMNS):
                    jacobian[j, sample] = (1 - b) * y[row, j] + b * new[row, j] + c * slopes[row, j] + d * k[4, row, j]
                rise = 6 * x * (1 - x) * (new[row, STATE] - y[row, STATE]) / h
                rise += (1 - x) * (1 - 3 * x) * slopes[row, STATE] + x * (3 * x - 2) * k[4, row, STATE]
                jacobian[STATE, sample] = -rise
            sample += 1
        now, net, before = now + h, after, k[4, 1, STATE]
        for r in range(3):
            for j in range(COLUMNS):
                y[r, j], slopes[r, j] = new[r, j], k[4, r, j]
        if lands:
            pulled = 0.0
            _stage(p, pulled, way, 0.0, y, slopes, 0.0)
            y[1, LANDING] += before - slopes[1, STATE]
        elif located and way:
            y[1, STATE] = 0.0
            way = -way if -way * net > p[FRICTION] else 0.0
            _stage(p, pulled, way, 0.0, y, slopes, 0.0)
            for j in range(COLUMNS):  # an earlier stop gives the new acceleration a longer time to act
                y[1, j] *= slopes[1, STATE] / before if before else 0.0
        elif located:
            way = math.copysign(1.0, after)
        if lands or located:
            net, located = _stage(p, pulled, way, 0.0, y, slopes, 0.0), 0.0
    return False
