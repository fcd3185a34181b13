"""Seeded records of one to ten events with handling between them. SciPy integrates the free motion."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid, odeint

STEP = 1 / 240  # in units of a swing's period, or of the time that a fall or a push takes


def spread(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


@dataclass(frozen=True)
class Handled:
    time: np.ndarray
    values: np.ndarray
    seen: str
    acting: str
    free: list  # the start and end of each event
    inertia: float  # under a torque of 1 N m, or on a spring of 1 N m/rad
    losses: tuple  # the deceleration: dry, viscous and square


class Body:
    """Its course is built up piece by piece, each from the angle and speed at which the last one ended."""

    def __init__(self, random, stiffness, losses):
        self.random, self.stiffness, self.losses = random, stiffness, losses
        self.angle, self.speed, self.free = np.zeros(1), np.zeros(1), []

    @property
    def now(self):
        return (len(self.angle) - 1) * STEP

    def follow(self, speed):
        """Moved by hand."""
        turned = cumulative_trapezoid(np.append(self.speed[-1], speed), dx=STEP)
        self.angle, self.speed = np.append(self.angle, self.angle[-1] + turned), np.append(self.speed, speed)

    def phase(self, duration):
        return np.linspace(0, 1, max(int(duration / STEP), 2) + 1)[1:]

    def rest(self, duration):
        self.follow(0 * self.phase(duration))

    def bring_to_speed(self, speed, duration):
        self.follow(self.speed[-1] + (speed - self.speed[-1]) * np.sin(np.pi / 2 * self.phase(duration)) ** 2)

    def pull_to(self, angle, duration):
        phase = self.phase(duration) ** self.random.uniform(0.7, 1.4)
        shape = np.sin(np.pi * phase) ** 2 * (1 + 0.3 * np.sin(self.random.uniform(5, 20) * phase))
        self.follow(shape * (angle - self.angle[-1]) / (shape.sum() * STEP))

    def fiddle(self, size, duration):
        phase = self.phase(duration)
        rates, starts = self.random.uniform(0.5, 14, (8, 1)), self.random.uniform(0, 7, (8, 1))
        wander = (np.sin(rates * duration * phase + starts) / np.sqrt(rates)).sum(axis=0) * np.sin(np.pi * phase) ** 2
        self.follow(np.gradient(size * wander / np.abs(wander).max(), STEP))

    def let_go(self, duration, pull=0.0, counts=True, until=-1.0):
        """Free, for so long or `until` its amplitude is down to so much."""
        dry, viscous, square = self.losses

        def rates(state, _):
            angle, speed = state
            loss = dry * np.tanh(speed / 1e-4) + viscous * speed + square * speed * abs(speed)
            return speed, pull - self.stiffness * angle - loss

        start, times = self.now, STEP * np.arange(int(duration / STEP) + 1)
        angle, speed = odeint(rates, (self.angle[-1], self.speed[-1]), times, rtol=1e-9, atol=1e-10, mxstep=10**5)[1:].T
        kept = np.sqrt(self.stiffness * angle**2 + speed**2) > until
        self.angle, self.speed = np.append(self.angle, angle[kept]), np.append(self.speed, speed[kept])
        if counts:
            self.free.append((start, self.now))


def swings(random, count):
    cycles = spread(random, 4, 60 if count < 4 else 20)  # in which it dies away
    dry, viscous, square = random.dirichlet([0.6, 1, 0.4]) * (random.random(3) < (0.7, 1, 0.4))
    body = Body(random, 4 * np.pi**2, (dry * np.pi**2 / cycles, (viscous + 0.2) * 6 / cycles, square * 0.6 / cycles))
    for _ in range(count):
        body.rest(random.uniform(0.3, 4))
        if random.random() < 0.4:
            body.fiddle(random.uniform(0.03, 0.3), random.uniform(2, 8))
        size = random.choice([-1, 1]) * random.uniform(0.45, 1)
        if random.random() < 0.15:  # driven near resonance
            body.pull_to(0, 1)
            time, rate = np.arange(0, random.uniform(6, 20), STEP), 2 * np.pi * random.uniform(0.9, 1.1)
            body.follow(np.gradient(size * np.sin(np.pi / 2 * (time / 3).clip(0, 1)) ** 2 * np.sin(rate * time), STEP))
        else:
            body.pull_to(size, random.uniform(0.8, 4))
            body.fiddle(random.choice([0, spread(random, 0.003, 0.08)]), random.uniform(0.2, 3))
        body.let_go(max(cycles * random.uniform(0.4, 2), 3.5))
        body.bring_to_speed(0, random.uniform(0.05, 0.3))
    return body


def coasts(random, count):
    lasts = spread(random, 3, 25)
    dry, viscous, square = random.dirichlet([1, 1, 1]) * (random.random(3) < (0.8, 1, 0.5)) / lasts
    body = Body(random, 0.0, (10 * dry, 2 * viscous + 0.3 / lasts, 0.3 * square))
    body.rest(random.uniform(0.3, 3))
    for _ in range(count):
        body.bring_to_speed(max(random.uniform(6, 10), 1.4 * body.speed[-1]), random.uniform(0.5, 2))
        body.bring_to_speed(body.speed[-1], random.choice([0, random.uniform(0.5, 5)]))
        body.let_go(2 * lasts, until=body.speed[-1] * random.choice([0.001, random.uniform(0.2, 0.55)]))
        if body.speed[-1] < 0.1 or random.random() < 0.4:
            body.bring_to_speed(0, random.uniform(0.1, 0.6))
            body.rest(random.uniform(0.3, 3))
            body.fiddle(random.choice([0, random.uniform(0.02, 0.25)]), random.uniform(2, 5))
    return body


def falls(random, count):
    coasting = random.random() < 0.4
    body = Body(random, 0.0, (random.uniform(1.5, 3) * coasting, random.uniform(0.2, 1), 0.0))
    for _ in range(count):
        body.rest(random.uniform(0.5, 2))
        body.let_go(random.uniform(0.8, 1.2), pull=10.0)
        if coasting:
            body.let_go(10, counts=False, until=0.01)
            body.free[-1] = body.free[-1][0], body.now
        body.bring_to_speed(0, random.uniform(0.01, 0.05))
        body.rest(random.uniform(0.5, 2))
        if random.random() < 0.7:  # wound up again
            body.pull_to(0, random.uniform(1, 2) * (2 + abs(body.angle[-1])) / 2)
            body.fiddle(random.choice([0, random.uniform(0.01, 0.1)]), random.uniform(1, 3))
    return body


def handled(seed, acting=None):
    random = np.random.default_rng([seed, 24])
    acting = acting or ("spring", "coast", "spring", "torque", "coast")[seed % 5]
    body = {"spring": swings, "coast": coasts, "torque": falls}[acting](random, int(random.integers(1, 11)))
    seen = str(random.choice(["angle", "speed"]))
    every = int(spread(random, 1, 25 if acting == "spring" else 8))
    start = body.free[0][0] + random.uniform(0, 0.7) if acting != "torque" and random.random() < 0.25 else 0.0
    taken = slice(int(start / STEP), None, every)
    values = (body.speed if seen == "speed" else body.angle)[taken]
    if seen == "speed":
        size = np.abs(values).max()
        noise, zero = size * spread(random, 1e-3, 0.02), size * random.uniform(-0.03, 0.03) * (acting == "spring")
    else:
        noise, zero = spread(random, 5e-4, 0.01), random.uniform(-3, 3)
    values = random.choice([-1, 1]) * values + zero + random.normal(0, noise, len(values))
    if random.random() < 0.3:
        values = np.round(values / (2 * noise)) * 2 * noise
    scale = spread(random, 0.3, 5)  # seconds in the unit of time
    dry, viscous, square = body.losses
    return Handled(
        STEP * np.arange(len(body.angle))[taken] * scale,
        values / scale if seen == "speed" else values,
        seen,
        acting,
        [(scale * a, scale * b) for a, b in body.free],
        scale**2 / (body.stiffness or 10.0),
        (dry / scale**2, viscous / scale, square),
    )
