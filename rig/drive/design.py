"""A drive design: the cycle, how sure it is, what the other basket model would say, and where to go if it fails."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from rig.drive.baskets import KnownBasket, model_of
from rig.drive.margins import NO_MARGINS, Margins, Straying, straying_of
from rig.drive.reach import Reach, reach_of
from rig.view import Displayed
from sims.drive import (
    Basket,
    Cycle,
    Cycles,
    Limits,
    Motor,
    Problem,
    Simulation,
    Spread,
    Swing,
    optimize,
    optimize_within,
    propagate,
    simulate,
    solve,
    sweep,
)  # fmt: skip
from sims.drive.optimum import search_ranges
from sims.drive.parts import DEFAULT_MAX_CLUTCH
from sims.drive.uncertainty import SPREAD_FIGURES

Progress = Callable[[int], object] | None  # told how many more designs are done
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
class DriveDesign(Displayed):
    known: KnownBasket
    duty: Duty
    cycle: Cycle
    spread: Spread | None = None
    rival: Cycle | None = None  # for `known.rival`: at the same K and N, or its own optimum
    working_springs: Range | None = None  # if infeasible: the nearest that work at this ratio
    working_ratios: Range | None = None  # and with this spring
    binding: Problem | None = None  # None unless it was optimised
    default_limit: bool = False  # the limit on V is the optimiser's own
    run: Simulation | None = None  # of the cycle's hardware, from rest
    reach: Reach | None = None
    margins: Margins = NO_MARGINS
    straying: Straying | None = None

    @property
    def model(self) -> str:
        return model_of(self.known.basket)

    @property
    def optimised(self) -> bool:
        return self.binding is not None

    @property
    def banded(self) -> bool:
        """Whether it was optimised within a band, so that the first load's swing need not be the wanted one."""
        return self.optimised and self.margins.band is not None

    @property
    def tuned_duty(self) -> Duty:
        """With the swing that the first load gets."""
        own = self.banded and math.isfinite(self.cycle.period)
        return replace(self.duty, swing=Swing(self.cycle.arc, self.cycle.period)) if own else self.duty

    @property
    def models_disagree(self) -> bool:
        if self.rival is None:
            return False
        names = ("spring", "ratio", "clutch_constant", "motor_power", "max_torque")
        differ = any(abs(getattr(self.rival, name) / getattr(self.cycle, name) - 1) > _DISAGREE for name in names)
        return differ or self.rival.problems != self.cycle.problems


def solve_drive(
    known: KnownBasket,
    spring: float,
    ratio: float,
    duty: Duty | None = None,
    margins: Margins = NO_MARGINS,
    progress: Progress = None,
) -> DriveDesign:
    """V and the release angle are tuned to `known`; the other loads of `margins` then run on that hardware."""
    duty = duty or Duty()
    cycle = solve(known.basket, spring, ratio, **vars(duty))
    rival = solve(known.rival, spring, ratio, **vars(duty)) if known.rival else None
    design = _judged(DriveDesign(known, duty, cycle, rival=rival, margins=margins), progress)
    if cycle.feasible:
        return design
    springs, ratios = search_ranges(known.basket, duty.motor, duty.swing)
    by_spring = sweep(known.basket, _line(springs, spring), ratio, **vars(duty), progress=progress)
    by_ratio = sweep(known.basket, spring, _line(ratios, ratio), **vars(duty), progress=progress)
    return replace(
        design,
        working_springs=_nearest_run(by_spring.spring, by_spring.feasible, spring),
        working_ratios=_nearest_run(by_ratio.ratio, by_ratio.feasible, ratio),
    )


def optimize_drive(
    known: KnownBasket, duty: Duty | None = None, margins: Margins = NO_MARGINS, progress: Progress = None
) -> DriveDesign:
    """Where `duty` has no limit on V, the stated default is used. With a band, the design is for all the loads."""
    duty = duty or Duty()
    default_limit = duty.limits.max_clutch is None
    if default_limit:
        duty = replace(duty, limits=replace(duty.limits, max_clutch=DEFAULT_MAX_CLUTCH))
    if margins.band is not None:
        loads = [load.uncertain for load in (known, *margins.loads)]
        best, rival = optimize_within(loads, margins.band, margins.tolerances, **vars(duty), progress=progress), None
    else:
        best = optimize(known.basket, **vars(duty), progress=progress)
        rival = optimize(known.rival, **vars(duty), progress=progress, rough=True).cycle if known.rival else None
    design = DriveDesign(known, duty, best.cycle, None, rival, None, None, best.binding, default_limit, margins=margins)
    return _judged(design, progress)


def _judged(design: DriveDesign, progress: Progress) -> DriveDesign:
    """With all that says how far its cycle can be relied on."""
    known, cycle, duty = design.known, design.cycle, design.tuned_duty
    hardware = cycle.hardware if cycle.clutch_constant > 0 and cycle.release_angle > 0 else None
    run = simulate(known.basket, hardware, duty.motor) if hardware else None
    reach = reach_of(known, hardware, duty.motor, duty.swing, run)
    straying = straying_of(known, hardware, duty.motor, duty.swing, design.margins) if hardware else None
    if straying and straying.exceeds(design.margins, design.duty.swing):
        cycle = replace(cycle, problems=cycle.problems | Problem.OUT_OF_BAND)
    tuned = not design.optimised or (cycle.feasible and not design.banded)  # a band's doubts are all in `straying`
    spread = _spread(known, cycle, duty, reach, progress) if tuned else None
    return replace(design, cycle=cycle, spread=spread, run=run, reach=reach, straying=straying)


def map_around(basket: Basket, duty: Duty, cycle: Cycle, points: int = 40) -> Cycles:
    """The designs around one, as `rig.report.drive_plots.map_figure` draws them."""
    springs = np.linspace(0.55, 1.9, points) * cycle.spring
    ratios = np.linspace(0.45, 2.0, points) * cycle.ratio
    return sweep(basket, springs[:, None], ratios, duty.motor, duty.swing, duty.limits)


def _spread(known: KnownBasket, cycle: Cycle, duty: Duty, reach: Reach, progress: Progress) -> Spread | None:
    """The intervals take in the other drag laws. Those have no odds, so far beyond the data the chances are NaN."""
    if known.covariance is None:
        return None
    design = (cycle.spring, cycle.ratio, duty.motor, duty.swing, duty.limits)
    others: list[Cycle | Simulation] = [solve(law.basket, *design) for law in known.laws]
    others += [run for _, run in reach.rivals]
    far = reach.extrapolated and bool(others)
    if far and not all(one.period > 0 for one in (cycle, *others)):
        return Spread(dict.fromkeys(SPREAD_FIGURES, (None, None)), math.nan, math.nan, math.nan, {})

    spread, intervals = propagate(known.basket, known.covariance, *design, progress), {}
    for name, (low, high) in spread.intervals.items():
        values = [value for one in others if (value := getattr(one, name, math.nan)) > 0]
        if far:  # each law, whether tuned for or run on this hardware, is as uncertain as the fit's own
            values = [value * end / getattr(cycle, name) for value in values for end in (low, high) if end]
        intervals[name] = (low and min([low, *values]), high and max([high, *values]))
    return Spread(intervals, math.nan, math.nan, math.nan, {}) if far else replace(spread, intervals=intervals)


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
