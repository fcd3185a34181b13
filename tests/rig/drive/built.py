"""A built drive on a wet tub, integrated from the equations of motion. It shares no code with tubrig."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

_CRAWL = 0.01  # rad/s, over which dry friction changes sign


def random_wet_tub(seed):
    """A table of parameters: one to three layers, and by chance drag, a wave and cloth."""
    rng = np.random.default_rng([seed, 25])
    layers = int(rng.integers(1, 4))
    inertias = rng.uniform(2.4, 3.6) * np.sort(rng.dirichlet(np.full(layers, 2.0)))
    dampings = rng.uniform(4.5, 7.0) * rng.dirichlet(np.full(layers, 6.0))
    drag = rng.uniform(0.05, 0.2) * (rng.random() < 0.4)
    tub = {"I_T": rng.uniform(0.15, 0.25), "friction": rng.uniform(0.05, 0.4), "drag_power": 2.0}
    parts = [
        {"inertia": one, "damping": c * (1 - 2 * drag), "drag": c * drag}
        for one, c in zip(inertias, dampings, strict=True)
    ]
    if rng.random() < 0.35:
        inertia, pace = rng.uniform(0.15, 0.4), rng.uniform(7, 11)
        parts.append(
            {"inertia": inertia, "stiffness": inertia * pace**2, "damping": 2 * rng.uniform(0.1, 0.25) * pace * inertia}
        )
    if rng.random() < 0.35:
        parts.append({"inertia": rng.uniform(0.2, 0.6), "grip": rng.uniform(1.5, 4)})
    tub |= {f"{name}.{j}": value for j, part in enumerate(parts, 1) for name, value in part.items() if value}
    return {name: float(value) for name, value in tub.items()}


@dataclass(frozen=True)
class Ran:
    phases: list  # the solutions, one after another
    bottoms: list  # the time and angle of each
    tops: list

    @property
    def period(self):
        return self.bottoms[-1][0] - self.bottoms[-2][0]

    @property
    def arc(self):
        return self.tops[-1] - self.bottoms[-1][1]

    def angle(self, time):
        which = np.searchsorted([phase.t[-1] for phase in self.phases[:-1]], time)
        return np.concatenate([self.phases[k].sol(time[which == k])[0] for k in np.unique(which)])


def run(tub, motor, spring, ratio, clutch, release_angle, seconds):
    """From rest, for at least so long. The last phase is cut short if the drive stops."""
    count = sum(name.startswith("inertia.") for name in tub)
    parts = [
        [tub.get(f"{name}.{j}", 0.0) for name in ("inertia", "stiffness", "damping", "drag", "grip")]
        for j in range(1, count + 1)
    ]

    def rates(_, state, engaged):
        angle, speed, driving, *contents = state.tolist()
        torque = engaged * (driving - speed)
        net = torque - spring * angle - tub.get("bearing", 0) * speed - tub["friction"] * math.tanh(speed / _CRAWL)
        changes = []
        for (inertia, stiffness, damping, drag, grip), twist, own in zip(
            parts, contents[::2], contents[1::2], strict=True
        ):
            slip = speed - own
            pull = stiffness * twist + damping * slip + drag * slip * abs(slip) + grip * math.tanh(slip / _CRAWL)
            net -= pull
            changes += [slip if stiffness else 0.0, pull / inertia]
        drive = (motor.torque + motor.slope * ratio * driving - torque / ratio) / (motor.flywheel * ratio)
        return [speed, net / tub["I_T"], drive, *changes]

    events = ((clutch, 0, release_angle, 1), (0.0, 1, 0.0, -1), (0.0, 1, 0.0, 1))
    state, now, ran = np.array([0, 0, -motor.torque / motor.slope / ratio, *[0.0] * 2 * count]), 0.0, Ran([], [], [])
    while now < seconds:
        for step, (engaged, axis, level, direction) in enumerate(events):

            def event(_, state, engaged, axis=axis, level=level):
                return state[axis] - level

            event.terminal, event.direction = True, direction
            options = {"events": event, "args": (engaged,), "dense_output": True, "rtol": 1e-6, "atol": 1e-7}
            phase = solve_ivp(rates, (now, now + seconds), state, "LSODA", **options)
            ran.phases.append(phase)
            if phase.status != 1:
                return ran
            state, now = phase.y[:, -1], phase.t[-1]
            if step:
                (ran.tops.append(state[0]) if step == 1 else ran.bottoms.append((now, state[0])))
    return ran


def sampled(ran, start, stop, rate=500, noise=0.004, step=0.0, seed=0):
    """Times and angles as a recorder gives them; `step` is its resolution."""
    time = np.arange(start, stop, 1 / rate)
    angle = ran.angle(time) + np.random.default_rng(seed).normal(0, noise, len(time))
    return time, np.round(angle / step) * step if step else angle
