"""From a random wet tub, through the fit, to a drive; and what that drive does on the true tub."""

import math
from dataclasses import dataclass

import numpy as np

from rig.analysis import fit_traces
from rig.drive.baskets import basket_of_fit
from rig.errors import InputError
from rig.trace import Trace, Weight
from sims.bench import BuiltDrive, move
from sims.drive import Limits, Swing, sweep
from sims.drive.nameplate import from_nameplate
from sims.drive.parts import DEFAULT_MAX_CLUTCH, HORSEPOWER
from tests.wet_tubs import MASSES, RADIUS, drop, random_tub, spring_release

NOISE, SAMPLES, SPRING = 0.0015, 5000, 40.0
WARNS = {"slow-contents", "model-incomplete", "undetermined"}  # what tells a user not to rely on the intervals
MOTOR = from_nameplate(2 * HORSEPOWER)  # enough for every tub, so that the spring and the clutch decide


def traces_of(tub, seed):
    """Two drops each of three weights, and two releases from a spring. No switch is known."""
    random = np.random.default_rng([seed, 5])

    def recorded(name, duration, turned, **acting):
        times = np.linspace(-0.2, duration, SAMPLES)
        angle = turned(times - random.uniform(0, 0.003)) + random.normal(0, NOISE, SAMPLES)
        return Trace(name, times, random.uniform(0.5, 1) + angle, **acting)

    drops = [
        recorded(f"drop {number}", 0.7, lambda t, mass=mass: drop(tub, mass, RADIUS, t), weight=Weight(mass, RADIUS))
        for number, mass in enumerate(np.repeat(MASSES, 2).tolist(), 1)
    ]
    springs = [
        recorded(f"spring {wound}", 2.5, lambda t, wound=wound: spring_release(tub, SPRING, wound, t), spring=SPRING)
        for wound in (-2.0, -2.4)
    ]
    return drops, springs


@dataclass(frozen=True)
class Fitted:
    covered: dict[str, bool]  # whether the intervals of I_T and I_w hold the truth
    errors: dict[str, float]  # as shares of the truth
    warnings: set[str]
    parts: str  # their initials


def fitted(record, truth):
    estimates = {name: getattr(record.chosen, name) for name in ("I_T", "I_w")}
    return Fitted(
        {
            name: bool(one and (one.low or 0) <= truth[name] <= (one.high or math.inf))
            for name, one in estimates.items()
        },
        {name: one.value / truth[name] - 1 if one and one.value else math.nan for name, one in estimates.items()},
        {warning.code for warning in record.warnings},
        "".join(part.kind[0] for part in record.contents or ()),
    )


def drive_miss(record, tub):
    """The greater share by which the true period or arc is off. It is infinite if there is no drive, or it stalls.

    The design is that of least power on a map of springs and ratios.
    """
    try:
        basket = basket_of_fit(record).basket
    except InputError:
        return math.inf
    springs, ratios = np.geomspace(10, 90, 24)[:, None], np.linspace(10, 22, 5)
    designs = sweep(basket, springs, ratios, MOTOR, limits=Limits(DEFAULT_MAX_CLUTCH))
    if not designs.feasible.any():
        return math.inf
    best = designs[divmod(np.where(designs.feasible, designs.motor_power, np.inf).argmin(), len(ratios))]
    steady = move(tub, BuiltDrive(*vars(best.hardware).values(), MOTOR.torque, MOTOR.slope, MOTOR.flywheel)).steady()
    return max(abs(steady[0] / Swing().period - 1), abs(steady[1] / Swing().arc - 1)) if steady else math.inf


def trial(seed):
    """The fit of the drops alone, the fit with the springs, and the miss of the drive that the second gives."""
    wet = random_tub(seed)
    drops, springs = traces_of(wet.tub, seed)
    record = fit_traces(drops + springs)
    return fitted(fit_traces(drops), wet.truth), fitted(record, wet.truth), drive_miss(record, wet.tub)
