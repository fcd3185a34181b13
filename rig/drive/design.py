"""A drive design: the cycle, how sure it is, what the other basket model would say, and where to go if it fails."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from rig.drive.baskets import KnownBasket, model_of
from sims.drive import Basket, Cycle, Cycles, Limits, Motor, Problem, Spread, Swing, optimize, propagate, solve, sweep
from sims.drive.optimum import search_ranges
from sims.drive.parts import DEFAULT_MAX_CLUTCH

Range = tuple[float, float]

_DISAGREE = 0.05  # relative difference between the two models that is worth showing
_LINE_POINTS = 160


@dataclass(frozen=True)
class Duty:
    """What the drive has to work with, and to do."""

    motor: Motor = field(default_factory=Motor)
    swing: Swing = field(default_factory=Swing)
    limits: Limits = field(default_factory=Limits)


@dataclass(frozen=True)
class DriveDesign:
    known: KnownBasket
    duty: Duty
    cycle: Cycle
    spread: Spread | None = None
    rival: Cycle | None = None  # for `known.rival`: at the same K and N, or its own optimum
    working_springs: Range | None = None  # if infeasible: the nearest that work at this ratio
    working_ratios: Range | None = None  # and with this spring
    binding: Problem | None = None  # None unless it was optimised
    default_limit: bool = False  # the limit on V is the optimiser's own

    @property
    def model(self) -> str:
        return model_of(self.known.basket)

    @property
    def optimised(self) -> bool:
        return self.binding is not None

    @property
    def models_disagree(self) -> bool:
        if self.rival is None:
            return False
        names = ("spring", "ratio", "clutch_constant", "motor_power", "max_torque")
        differ = any(abs(getattr(self.rival, name) / getattr(self.cycle, name) - 1) > _DISAGREE for name in names)
        return differ or self.rival.problems != self.cycle.problems


def solve_drive(known: KnownBasket, spring: float, ratio: float, duty: Duty | None = None) -> DriveDesign:
    duty = duty or Duty()
    cycle = solve(known.basket, spring, ratio, **vars(duty))
    rival = solve(known.rival, spring, ratio, **vars(duty)) if known.rival else None
    design = DriveDesign(known, duty, cycle, _spread(known, cycle, duty), rival)
    if cycle.feasible:
        return design
    springs, ratios = search_ranges(known.basket, duty.motor, duty.swing)
    by_spring = sweep(known.basket, _line(springs, spring), ratio, **vars(duty))
    by_ratio = sweep(known.basket, spring, _line(ratios, ratio), **vars(duty))
    return replace(
        design,
        working_springs=_nearest_run(by_spring.spring, by_spring.feasible, spring),
        working_ratios=_nearest_run(by_ratio.ratio, by_ratio.feasible, ratio),
    )


def optimize_drive(known: KnownBasket, duty: Duty | None = None) -> DriveDesign:
    """Where `duty` has no limit on V, the stated default is used."""
    duty = duty or Duty()
    default_limit = duty.limits.max_clutch is None
    if default_limit:
        duty = replace(duty, limits=replace(duty.limits, max_clutch=DEFAULT_MAX_CLUTCH))
    best = optimize(known.basket, **vars(duty))
    rival = optimize(known.rival, **vars(duty)).cycle if known.rival else None
    spread = _spread(known, best.cycle, duty) if best.cycle.feasible else None
    return DriveDesign(known, duty, best.cycle, spread, rival, binding=best.binding, default_limit=default_limit)


def map_around(basket: Basket, duty: Duty, cycle: Cycle, points: int = 40) -> Cycles:
    """The designs around one, as `rig.report.drive_plots.map_figure` draws them."""
    springs = np.linspace(0.55, 1.9, points) * cycle.spring
    ratios = np.linspace(0.45, 2.0, points) * cycle.ratio
    return sweep(basket, springs[:, None], ratios, duty.motor, duty.swing, duty.limits)


def _spread(known: KnownBasket, cycle: Cycle, duty: Duty) -> Spread | None:
    if known.covariance is None:
        return None
    return propagate(known.basket, known.covariance, cycle.spring, cycle.ratio, **vars(duty))


def _line(wide: Range, value: float) -> list[float]:
    """Values to try, round enough to be shown and typed back, and closest together near `value`."""
    values = np.concatenate([np.geomspace(*wide, _LINE_POINTS), value * np.geomspace(0.8, 1.25, 41)])
    return sorted({float(f"{value:.3g}") for value in values})


def _nearest_run(values: np.ndarray, works: np.ndarray, wanted: float) -> Range | None:
    """The ends of the unbroken run of working values that lies nearest to `wanted`."""
    if not works.any():
        return None
    runs = np.split(np.flatnonzero(works), np.flatnonzero(np.diff(np.flatnonzero(works)) > 1) + 1)
    nearest = min(runs, key=lambda run: min(abs(math.log(values[end] / wanted)) for end in run[[0, -1]]))
    return float(values[nearest[0]]), float(values[nearest[-1]])
