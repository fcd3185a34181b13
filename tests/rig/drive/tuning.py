"""A drive that is designed on a model, built with errors on the true wet tub, and tuned by `drive check`."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rig.drive.baskets import KnownBasket
from rig.drive.check import check_drive
from rig.drive.design import Duty, solve_point
from rig.drive.saved import saved_of
from rig.trace import Trace
from sims.bench import BuiltDrive, Cloth, Layer, move
from sims.drive import Limits, Part, WetBasket, sweep
from sims.drive.nameplate import from_nameplate

DUTY = Duty(from_nameplate(1500.0), motor_from="nameplate")


def imperfect_model(tub, seed, error=0.03):
    """Each value is off by about `error`. At most three layers are kept, and the bench's other physics is left out."""
    random, parts = np.random.default_rng([seed, 1]), []
    for body in tub.bodies:
        if isinstance(body, Layer):
            parts.append(Part(body.inertia, body.damping, body.drag))
        elif isinstance(body, Cloth):
            parts.append(Part(body.inertia, grip=body.grip))
        else:
            damping = 2 * body.damping_ratio * body.frequency * body.inertia
            parts.append(Part(body.inertia, damping, stiffness=body.inertia * body.frequency**2))
    layers = sorted((part for part in parts if part.kind == "layer"), key=lambda part: -part.inertia)
    if len(layers) > 3:
        layers[2:] = [Part(sum(part.inertia for part in layers[2:]), sum(part.damping for part in layers[2:]) / 2)]
    parts = layers + [part for part in parts if part.kind != "layer"]
    table = WetBasket(tub.inertia, tuple(parts), tub.friction, tub.bearing).table
    wrong = {name: value * (1 + error * random.normal()) for name, value in table.items() if name != "drag_power"}
    return KnownBasket(WetBasket.from_table(wrong))


def design_for(known):
    """The least power on a coarse map with the optimiser's limit on V, which leaves little to spare."""
    for most in (22.6, 45, 90):
        grid = sweep(known.basket, np.geomspace(14, 110, 24)[:, None], [13, 16], DUTY.motor, limits=Limits(most))
        if grid.feasible.any():
            best = grid[divmod(np.where(grid.feasible, grid.motor_power, np.inf).argmin(), 2)]
            return saved_of(solve_point(known, best.spring, best.ratio, DUTY))
    return None


def build(tub, design, spring=1.0, clutch=1.0):
    """The motion of the design's parts, with these factors on K and V."""
    parts, motor = design.hardware, design.motor
    built = (parts.spring * spring, parts.ratio, parts.clutch_constant * clutch, parts.release_angle)
    return move(tub, BuiltDrive(*built, motor.torque, motor.slope, motor.flywheel))


def record(motion, start=10.0, seconds=10.0, rate=1000, noise=0.003, seed=0):
    time = np.arange(0, seconds, 1 / rate)
    return Trace("record", time, motion(start + time) + np.random.default_rng(seed).normal(0.5, noise, len(time)))


@dataclass(frozen=True)
class Tuned:
    misses: list[float]  # the greater of the true period's and arc's, as built and after each correction
    measuring: list[tuple[float, float]]  # the errors of the measured period and arc, as shares
    ending: str  # passed, failed, stalled, unsettled or "change a part"


def tuned(tub, known, seed, corrections=2):
    """K is off by up to 5 % and V by up to 20 %, by the same factors in every round."""
    factors = 1 + np.random.default_rng([seed, 2]).uniform(-1, 1, 2) * (0.05, 0.2)
    design, result = design_for(known), Tuned([], [], "failed")
    if design is None:
        return replace(result, ending="no design")
    for done in range(corrections + 1):
        motion = build(tub, design, *factors)
        check = check_drive(design, [record(motion, seed=[seed, done])])
        period, arc = motion.steady() or (math.inf, math.inf)
        result.misses.append(max(abs(period / design.swing.period - 1), abs(arc / design.swing.arc - 1)))
        if check.fault:
            return replace(result, ending=check.fault)
        result.measuring.append((check.measured.period / period - 1, check.measured.arc / arc - 1))
        if check.passed:
            return replace(result, ending="passed")
        if check.correction is None:
            return replace(result, ending="change a part")
        design = check.next_design
    return result
