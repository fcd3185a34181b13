"""Slow, plain versions of the drive to check the solver against. They share no code with it."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import simpson, solve_ivp
from scipy.linalg import expm
from scipy.optimize import fsolve

from sims.drive import Basket, Hardware, Motor, Part, RealBasket, Swing, WetBasket

IN_LBF = 0.112984829
HP = 6600 * IN_LBF
ONE_MASS = Basket(4.44 * IN_LBF, 28.8 * IN_LBF)
TWO_MASS = Basket(2.197 * IN_LBF, 55.234 * IN_LBF, 30.318 * IN_LBF)


@dataclass(frozen=True)
class Design:
    basket: Basket
    spring: float
    ratio: float
    motor: Motor
    swing: Swing


@dataclass(frozen=True)
class Integrated:
    period: float
    arc: float
    release_time: float
    motor_power: float
    clutch_power: float
    basket_power: float
    max_torque: float
    min_motor_speed: float
    rms_torque: float
    drive: object  # the engaged phase as a function of time


def rates(basket, motor, spring, ratio, clutch, state, crawl=1.0):
    """Of angle, speed, driving speed and contents' speed, then of the three works.

    A `WetBasket` leaves the contents' speed at zero, and has each part's speed and stretch at the end.
    Friction and grip do not switch, as the solver's do: they turn smoothly over speeds of about `crawl`.
    """
    angle, speed, drive, contents = state[:4]
    torque, slip = clutch * (drive - speed), speed - contents
    drag = basket.damping * slip + math.copysign(basket.drag * abs(slip) ** basket.drag_power, slip)
    wet = isinstance(basket, WetBasket)
    drag, on_parts, lost, more = 0.0 if wet else drag, 0.0, 0.0, []
    for part, own, stretch in zip(basket.parts if wet else (), state[7::2], state[8::2], strict=True):
        past = speed - own
        loss = part.damping * past + math.copysign(part.drag * abs(past) ** basket.drag_power, past)
        loss += part.grip * math.tanh(past / (10 * crawl))
        on_parts, lost = on_parts + loss + part.stiffness * stretch, lost + loss * past
        more += [(loss + part.stiffness * stretch) / part.inertia, past if part.stiffness else 0.0]
    rubbing = basket.bearing * speed + basket.friction * math.tanh(speed / crawl)
    return [
        speed,
        (torque - drag - on_parts - rubbing - spring * angle) / basket.inertia,
        (motor.torque + motor.slope * ratio * drive - torque / ratio) / (motor.flywheel * ratio),
        drag / basket.contents_inertia if basket.contents_inertia else 0.0,
        torque * drive,
        torque * (drive - speed),
        drag * slip + lost + rubbing * speed,
        *more,
    ]


def integrate_from_rest(basket, motor, hardware, patience, tolerance=1e-11):
    """The cycle that the mechanism settles into, or None if a phase outlasts `patience` or it never settles."""
    idle = -motor.torque / motor.slope / hardware.ratio
    work = hardware.spring * hardware.release_angle**2
    extra = [idle, hardware.release_angle] * len(basket.parts) if isinstance(basket, WetBasket) else []
    sizes = np.array([hardware.release_angle, idle, idle, idle, work, work, work, *extra])
    crawl = 1e-8 * idle
    still = 5 * crawl * bool(basket.friction)

    def phase(clutch, state, event, direction):
        event.terminal, event.direction = True, direction

        def equations(_, state):
            return rates(basket, motor, hardware.spring, hardware.ratio, clutch, state.tolist(), crawl)

        options = {"rtol": tolerance, "atol": 1e-2 * tolerance * sizes, "max_step": patience / 600}
        return solve_ivp(equations, (0, patience), state, "LSODA", events=event, dense_output=True, **options)

    state = idle * np.eye(len(sizes))[2]
    for _ in range(600):
        drive = phase(hardware.clutch_constant, state, lambda _, y: y[0] - hardware.release_angle, 1)
        if drive.status != 1:
            return None
        rise = phase(0.0, drive.y[:, -1], lambda _, y: y[1] - still, -1)
        fall = phase(0.0, rise.y[:, -1], lambda _, y: y[1] + still, 1)
        if rise.status != 1 or fall.status != 1 or abs(fall.y[0, -1]) < 1e-9 * hardware.release_angle:
            return None
        end, previous = fall.y[:, -1], state
        state = np.array([end[0], 0, end[2], end[3], 0, 0, 0, *end[7:]])
        if np.max(np.abs(state - previous) / sizes) < 100 * tolerance:
            period = drive.t[-1] + rise.t[-1] + fall.t[-1]
            _, speed, driving, *_ = drive.sol(np.union1d(drive.t, np.linspace(0, drive.t[-1], 4001)))
            peaks = hardware.clutch_constant * np.max(driving - speed), hardware.ratio * driving.min()
            squares = 0.0
            for run in (drive, rise, fall):
                times = np.linspace(0, 1, 2001) ** 2 * run.t[-1]
                squares += simpson((motor.torque + motor.slope * hardware.ratio * run.sol(times)[2]) ** 2, x=times)
            figures = *(end[4:7] / period), *peaks, math.sqrt(squares / period)
            return Integrated(period, rise.y[0, -1] - end[0], drive.t[-1], *figures, drive.sol)
    return None


def matrix(design, clutch):
    """Of the state (angle, speed, driving speed, contents' speed, 1)."""
    columns = [rates(design.basket, design.motor, design.spring, design.ratio, clutch, x)[:4] for x in np.eye(5, 4)]
    result = np.zeros((5, 5))
    result[:4] = np.transpose(columns)
    result[:, :4] -= result[:, 4:]
    return result


def _repeating(design, drive, coast):
    """The starting states of the motions that repeat, for stacks of the two phases' exponentials."""
    size = 4 if design.basket.contents_inertia else 3
    whole = coast @ drive
    states = np.zeros((*whole.shape[:-1], 1))
    states[..., 4, :] = 1
    states[..., :size, :] = np.linalg.solve(np.eye(size) - whole[..., :size, :size], whole[..., :size, 4:])
    return states


def _powers(step, count):
    return np.array(list(itertools.accumulate([step] * count, np.matmul, initial=np.eye(5))))


def periodic_roots(design, cells=240):
    """Every root of the periodic equations, true or false, from a grid over V and the release time."""
    period, arc = design.swing.period, design.swing.arc
    released = matrix(design, 0.0)
    coasts = _powers(expm(released * period / cells), cells)
    scale = design.basket.damping + design.basket.inertia / period + design.spring * period
    clutches = np.log(scale * np.geomspace(1e-4, 3e3, 130))

    def misses(log_clutch):
        drives = _powers(expm(matrix(design, math.exp(log_clutch)) * period / cells), cells)[1:-1]
        starts = _repeating(design, drives, coasts[-2:0:-1])
        angles = (drives @ starts)[:, :, 0] @ coasts[:, 0].T
        angles[np.add.outer(np.arange(1, cells), np.arange(cells + 1)) > cells] = -np.inf
        return starts[:, 1, 0], angles.max(axis=1) - starts[:, 0, 0] - arc

    def exact(unknowns):
        clutch, time = math.exp(min(unknowns[0], clutches[-1] + 1)), period * np.clip(unknowns[1], 1e-9, 1 - 1e-9)
        drive = expm(matrix(design, clutch) * time)
        start = _repeating(design, drive, expm(released * (period - time)))
        release = (drive @ start)[:, 0]
        path = _powers(expm(released * (period - time) / 200), 200) @ release
        angle, speed = path[path[:, 0].argmax(), :2]
        top = angle + speed**2 / (2 * abs(released @ path[path[:, 0].argmax()])[1] + 1e-300)
        return [start[1, 0] * period / arc, (top - start[0, 0]) / arc - 1], release[0]

    signs = np.array([misses(log_clutch) for log_clutch in clutches]) > 0
    corners = np.array([signs[1:, :, 1:], signs[1:, :, :-1], signs[:-1, :, 1:], signs[:-1, :, :-1]])
    roots = {}
    for row, column in np.argwhere((corners.any(axis=0) & ~corners.all(axis=0)).all(axis=1)):
        guess = [clutches[row : row + 2].mean(), (column + 1.5) / cells]
        unknowns, *_ = fsolve(lambda unknowns: exact(unknowns)[0], guess, xtol=1e-11, maxfev=60, full_output=True)
        errors, release_angle = exact(unknowns)
        if np.max(np.abs(errors)) < 1e-5 and release_angle > 0:
            roots[round(unknowns[0], 3)] = Hardware(design.spring, design.ratio, math.exp(unknowns[0]), release_angle)
    return list(roots.values())


def brute_force(design):
    """The hardware, among all the roots, that really gives the swing when started from rest."""
    found = []
    for hardware in periodic_roots(design):
        run = integrate_from_rest(design.basket, design.motor, hardware, 30 * design.swing.period, 1e-6)
        if run and max(abs(run.period / design.swing.period - 1), abs(run.arc / design.swing.arc - 1)) < 1e-3:
            found.append(hardware)
    return found


def random_design(seed):
    """Any scale of basket, motor and swing, with springs and ratios on both sides of what works."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    swing = Swing(between(0.3, 10), between(0.1, 10))
    pace, inertia = 2 * math.pi / swing.period, between(1e-5, 1e2)
    damping = inertia * pace * between(0.05, 8)
    contents = inertia * between(0.3, 30) if rng.random() < 0.5 else None
    drag = damping if contents is None else damping / (1 - 1j * damping / (pace * contents))
    spring = abs(inertia * pace**2 - 0.7j * pace * drag) * between(0.5, 5)
    no_load = between(20, 600)
    ratio = no_load / (swing.arc / swing.period * between(1.3, 10))
    power = abs(drag) * (swing.arc * pace) ** 2 / 8 * between(3, 300)
    slope = -4 * power / no_load**2
    flywheel = -slope * swing.period * between(0.02, 3)
    motor = Motor(-slope * no_load, slope, no_load * rng.uniform(0.5, 0.9), power / 5, flywheel)
    return Design(Basket(inertia, damping, contents), spring, ratio, motor, swing)


def random_real_design(seed):
    """The same, with any part of the damping turned into drag, and with any mix of friction and bearing drag."""
    design, rng = random_design(seed), np.random.default_rng([seed, 1])
    basket, speed = design.basket, 2 * design.swing.arc / design.swing.period
    share, power = rng.choice([0, rng.random(), 1], p=[0.15, 0.55, 0.3]), rng.choice([2, rng.uniform(1.05, 2.5)])
    friction = design.spring * design.swing.arc * rng.uniform(0, 0.1) * (share == 0 or rng.random() < 0.6)
    bearing = basket.damping * rng.uniform(0, 0.1) * (rng.random() < 0.5)
    drag = share * basket.damping * speed ** (1 - power)
    real = RealBasket(
        basket.inertia, (1 - share) * basket.damping, basket.contents_inertia, friction, bearing, drag, power
    )
    return replace(design, basket=real)


def random_wet_design(seed):
    """The same, with up to three layers, and perhaps a wave and cloth. A third of them are linear."""
    design, rng = random_real_design(seed), np.random.default_rng([seed, 2])
    basket, pace = design.basket, 2 * math.pi / design.swing.period
    if linear := seed % 3 == 0:
        basket = random_design(seed).basket
    contents = basket.contents_inertia or 20 * basket.inertia
    inertias, couplings = rng.dirichlet([2] * rng.integers(1, 4), 2)
    parts = [Part(contents * a, basket.damping * b, basket.drag * b) for a, b in zip(inertias, couplings, strict=True)]
    if rng.random() < 0.6:
        inertia, frequency = basket.inertia * rng.uniform(0.1, 1.5), pace * rng.uniform(0.5, 4)
        parts.append(Part(inertia, 2 * rng.uniform(0.03, 0.4) * frequency * inertia, stiffness=inertia * frequency**2))
    for _ in range(0 if linear else rng.integers(3)):
        inertia = basket.inertia * rng.uniform(0.2, 2)
        parts.append(Part(inertia, grip=inertia * pace**2 * design.swing.arc / 2 * rng.uniform(0.1, 2)))
    wet = WetBasket(basket.inertia, tuple(rng.permutation(parts)), basket.friction, basket.bearing, basket.drag_power)
    return replace(design, basket=wet)


def shoot(design, guess, tolerance=1e-8):
    """A root of the periodic equations by fsolve over solve_ivp, and its motor power; None if it does not converge.

    The unknowns are V, the release angle, and at engagement the angle, the driving speed and the contents' speed.
    """
    basket, swing = design.basket, design.swing
    sizes = np.array([swing.arc, *[swing.arc / swing.period] * 3, *[design.spring * swing.arc**2] * 3])

    def lap(unknowns):
        clutch, release_angle, lowest, drive, contents = unknowns.tolist()
        state, time, ends = [lowest, 0, drive, contents, 0, 0, 0], 0.0, []
        phases = (
            (clutch, lambda _, y: y[0] - release_angle, 1, 1),
            (0, lambda _, y: y[1], -1, 1),
            (0, lambda _, y: y[1], 1, -1),
        )
        for engaged, event, crossing, moving in phases:
            event.terminal, event.direction = True, crossing
            rubs = moving * basket.friction / basket.inertia  # within a phase its sign is known, so nothing is stiff

            def equations(_, y, engaged=engaged, rubs=rubs):
                change = rates(basket, design.motor, design.spring, design.ratio, engaged, y.tolist(), math.inf)
                change[1] -= rubs
                return change

            run = solve_ivp(
                equations, (0, 2 * swing.period), state, "LSODA", events=event, rtol=tolerance, atol=tolerance * sizes
            )
            state, time = run.y[:, -1], time + run.t[-1]
            ends.append(state[0])
        repeats = (state[[0, 2, 3]] - unknowns[2:]) / sizes[[0, 2, 3]]
        if not basket.contents_inertia:
            repeats[2] = contents
        return [time / swing.period - 1, (ends[1] - ends[2]) / swing.arc - 1, *repeats], state[4] / time

    options = {"xtol": 10 * tolerance, "epsfcn": tolerance, "maxfev": 80, "full_output": True}
    unknowns, *_ = fsolve(lambda unknowns: lap(unknowns)[0], guess, **options)
    misses, power = lap(unknowns)
    if np.max(np.abs(misses)) > 1e3 * tolerance or min(unknowns[:2]) <= 0:
        return None
    return Hardware(design.spring, design.ratio, *unknowns[:2]), power


def disagreement(design, cycle, tolerance=1e-10):
    """The largest relative difference between a solved cycle and its integration from rest, energy balance included."""
    run = integrate_from_rest(design.basket, design.motor, cycle.hardware, 30 * design.swing.period, tolerance)
    if run is None:
        return math.inf
    names = ("release_time", "motor_power", "clutch_power", "max_torque", "min_motor_speed", "rms_torque")
    pairs = [(getattr(cycle, name), getattr(run, name)) for name in names]
    pairs += [(design.swing.period, run.period), (design.swing.arc, run.arc)]
    pairs += [(cycle.motor_power - cycle.clutch_power, run.basket_power)]
    return max(abs(ours / theirs - 1) for ours, theirs in pairs)
