"""A drive design: its cycle, its motor, how far it can be relied on, and where to go if it fails."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from rig.drive.baskets import KnownBasket, model_of
from rig.drive.build import BuildNotes
from rig.drive.margins import NO_MARGINS, Margins, Straying, straying_of
from rig.drive.reach import Reach, harmonic_demand, reach_of
from rig.view import Displayed
from sims import drive
from sims.drive import Basket, Cycle, Cycles, Hardware, Limits, Motor, Outcome, Problem, Simulation, Spread, Swing
from sims.drive.nameplate import from_nameplate, standard_sizes

Progress = Callable[[int], object] | None  # is told how many more designs are done
Range = tuple[float, float]

_DISAGREE = 0.05  # the relative difference between the two models that is worth showing
_LINE_POINTS = 160
_PROBLEM_OF = {
    Outcome.SETTLES: Problem(0),
    Outcome.STALLS: Problem.STALLS_ON_START,
    Outcome.CREEPS: Problem.SPRING_TOO_SOFT,
    Outcome.WANDERS: Problem.UNSTABLE,
}


@dataclass(frozen=True)
class Duty:
    """What the drive has to work with, and to do."""

    motor: Motor = field(default_factory=Motor)
    swing: Swing = field(default_factory=Swing)
    limits: Limits = field(default_factory=Limits)
    # How the motor was described. With "auto" it is to be the smallest standard size of its kind that serves.
    motor_from: Literal["line", "nameplate", "auto"] = "line"

    @property
    def arguments(self) -> tuple[Motor, Swing, Limits]:
        """As the solvers take them."""
        return self.motor, self.swing, self.limits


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
    given: bool = False  # V and the release angle were given, and not solved for
    larger_motor: Motor | None = None  # if the motor fails: the smallest standard one that was found to serve
    build: BuildNotes = field(default_factory=BuildNotes)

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
    def extrapolated(self) -> bool:
        return bool(self.reach and self.reach.extrapolated)

    @property
    def tuned_duty(self) -> Duty:
        """With the swing that the first load gets."""
        own = (self.banded or self.given) and math.isfinite(self.cycle.period)
        return replace(self.duty, swing=Swing(self.cycle.arc, self.cycle.period)) if own else self.duty

    @property
    def hardware(self) -> Hardware | None:
        """As it is expected to act: the cycle's nominal values, corrected by what checks have found."""
        exists = self.cycle.clutch_constant > 0 and self.cycle.release_angle > 0
        return self.build.factors.applied_to(self.cycle.hardware) if exists else None

    @property
    def motor_load(self) -> float:
        """The rms torque as a share of the rated torque; over other loads and tolerances, the greatest."""
        worst = self.straying.worst.rms_torque[1] if self.straying and self.margins != NO_MARGINS else math.nan
        return float(np.fmax(self.cycle.rms_torque, worst)) / self.duty.motor.rated_torque

    @property
    def motor_fails(self) -> bool:
        return self.motor_load > 1 or Problem.MOTOR_BREAKS_DOWN in self.cycle.problems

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
    design = solve_point(known, spring, ratio, duty or Duty(), margins)
    duty = design.duty
    rival = drive.solve(known.rival, spring, ratio, *duty.arguments) if known.rival else None
    design = replace(design, rival=rival, spread=_spread(design, progress))
    if not design.cycle.problems & ~Problem.OUT_OF_BAND:
        return design
    springs, ratios = drive.search_ranges(known.basket, duty.motor, duty.swing)
    by_spring = drive.sweep(known.basket, _round_values(springs, spring), ratio, *duty.arguments, progress)
    by_ratio = drive.sweep(known.basket, spring, _round_values(ratios, ratio), *duty.arguments, progress)
    return replace(
        design,
        working_springs=_nearest_range(by_spring.spring, by_spring.feasible, spring),
        working_ratios=_nearest_range(by_ratio.ratio, by_ratio.feasible, ratio),
    )


def solve_point(
    known: KnownBasket, spring: float, ratio: float, duty: Duty, margins: Margins = NO_MARGINS
) -> DriveDesign:
    """As `solve_drive`, without its slow parts: the intervals, the other model, and the designs nearby."""

    def attempt(duty: Duty) -> DriveDesign:
        return DriveDesign(known, duty, drive.solve(known.basket, spring, ratio, *duty.arguments), margins=margins)

    return with_motor(attempt, known, duty)


def optimize_drive(
    known: KnownBasket, duty: Duty | None = None, margins: Margins = NO_MARGINS, progress: Progress = None
) -> DriveDesign:
    """Where `duty` has no limit on V, the default one is used. With a band, the design is for all the loads."""
    duty = duty or Duty()
    default_limit = duty.limits.max_clutch is None
    if default_limit:
        duty = replace(duty, limits=replace(duty.limits, max_clutch=drive.DEFAULT_MAX_CLUTCH))

    def attempt(duty: Duty) -> DriveDesign:
        if margins.band is None:
            best = drive.optimize(known.basket, *duty.arguments, progress)
        else:
            loads = [load.uncertain for load in (known, *margins.loads)]
            best = drive.optimize_within(loads, margins.band, margins.tolerances, *duty.arguments, progress)
        return DriveDesign(known, duty, best.cycle, binding=best.binding, default_limit=default_limit, margins=margins)

    design = with_motor(attempt, known, duty)
    if design.banded:  # its uncertainty is all in `straying`
        return design
    rival = drive.optimize(known.rival, *design.duty.arguments, progress, rough=True).cycle if known.rival else None
    return replace(design, rival=rival, spread=_spread(design, progress) if design.cycle.feasible else None)


def run_drive(
    known: KnownBasket, hardware: Hardware, duty: Duty, margins: Margins = NO_MARGINS, build: BuildNotes | None = None
) -> DriveDesign:
    """What given hardware settles into from rest."""
    build = build or BuildNotes()

    def attempt(duty: Duty) -> DriveDesign:
        run = drive.simulate(known.basket, build.factors.applied_to(hardware), duty.motor)
        problems = _PROBLEM_OF[run.outcome]
        if run.min_motor_speed < duty.motor.breakdown_speed:
            problems |= Problem.MOTOR_BREAKS_DOWN
        cycle = run.as_cycle(hardware, problems)
        return DriveDesign(known, duty, cycle, run=run, margins=margins, given=True, build=build)

    return with_motor(attempt, known, duty)


def with_motor(attempt: Callable[[Duty], DriveDesign], known: KnownBasket, duty: Duty) -> DriveDesign:
    """The design that `attempt` makes, assessed. An "auto" motor is chosen, and one that fails gets a remedy."""
    power = harmonic_demand(known.basket, duty.swing)[1]
    if duty.motor_from == "auto":
        return _assessed(_with_smallest_motor(attempt, duty, power))
    design = _assessed(attempt(duty))
    if not design.motor_fails or (design.cycle.problems and Problem.MOTOR_BREAKS_DOWN not in design.cycle.problems):
        return design
    kind = duty.motor if duty.motor_from == "nameplate" else from_nameplate(1.0, flywheel=duty.motor.flywheel)
    larger = _with_smallest_motor(attempt, replace(duty, motor=kind), float(np.fmax(design.cycle.motor_power, power)))
    serves = larger.cycle.feasible and not larger.motor_fails
    return replace(design, larger_motor=larger.duty.motor if serves else None)


def map_around(basket: Basket, duty: Duty, cycle: Cycle, points: int = 40) -> Cycles:
    """The designs around one, as `rig.report.drive_plots.map_figure` draws them."""
    springs = np.linspace(0.55, 1.9, points) * cycle.spring
    ratios = np.linspace(0.45, 2.0, points) * cycle.ratio
    return drive.sweep(basket, springs[:, None], ratios, *duty.arguments)


def _with_smallest_motor(attempt: Callable[[Duty], DriveDesign], duty: Duty, power: float) -> DriveDesign:
    """No motor carries more than its rating as mean power, so sizes well below `power` need not be tried."""
    least, sizes = 0.9 * power, standard_sizes(duty.motor)
    for motor in sizes:
        if motor.rated_power < least and motor is not sizes[-1]:
            continue
        design = attempt(replace(duty, motor=motor))
        if design.margins != NO_MARGINS:  # the worst case sets the load
            design = _assessed(design)
        # A design that fails for another reason is still shown with a motor of ample size.
        if not design.motor_fails and (design.motor_load > 0 or motor.rated_power > 2.5 * power):
            break
        if design.cycle.feasible:
            least = 0.9 * design.cycle.motor_power
    return design


def _assessed(design: DriveDesign) -> DriveDesign:
    """With its start from rest, how far it goes beyond the measured speeds, and how far it may stray as built."""
    if design.reach:
        return design
    known, cycle, hardware, duty = design.known, design.cycle, design.hardware, design.tuned_duty
    run = design.run or (drive.simulate(known.basket, hardware, duty.motor) if hardware else None)
    reach = reach_of(known, hardware, duty.motor, duty.swing, run)
    straying = straying_of(known, hardware, duty.motor, duty.swing, design.margins) if hardware else None
    if straying and straying.exceeds(design.margins, design.duty.swing):
        cycle = replace(cycle, problems=cycle.problems | Problem.OUT_OF_BAND)
    return replace(design, cycle=cycle, run=run, reach=reach, straying=straying)


def _spread(design: DriveDesign, progress: Progress) -> Spread | None:
    """The intervals take in the other drag laws. Those have no probabilities, so far out the chances are NaN."""
    known, cycle = design.known, design.cycle
    if known.covariance is None:
        return None
    arguments = (cycle.spring, cycle.ratio, *design.duty.arguments)
    others: list[Cycle | Simulation] = [drive.solve(law.basket, *arguments) for law in known.laws]
    others += [run for _, run in design.reach.rivals] if design.reach else []
    far = design.extrapolated and bool(others)
    if far and not all(one.period > 0 for one in (cycle, *others)):
        return Spread(dict.fromkeys(drive.SPREAD_FIGURES, (None, None)), math.nan, math.nan, math.nan, {})

    spread, intervals = drive.propagate(known.basket, known.covariance, *arguments, progress), {}
    for name, (low, high) in spread.intervals.items():
        values = [value for one in others if (value := getattr(one, name, math.nan)) > 0]
        if far:  # each law, whether tuned for or run on this hardware, is as uncertain as the fit's own
            values = [value * end / getattr(cycle, name) for value in values for end in (low, high) if end]
        intervals[name] = (low and min([low, *values]), high and max([high, *values]))
    return Spread(intervals, math.nan, math.nan, math.nan, {}) if far else replace(spread, intervals=intervals)


def _round_values(wide: Range, value: float) -> list[float]:
    """Values to try, round enough to be shown and typed back, and closest together near `value`."""
    values = np.concatenate([np.geomspace(*wide, _LINE_POINTS), value * np.geomspace(0.8, 1.25, 41)])
    return sorted({float(f"{value:.3g}") for value in values})


def _nearest_range(values: np.ndarray, works: np.ndarray, wanted: float) -> Range | None:
    """The ends of the unbroken range of working values that lies nearest to `wanted`."""
    if not works.any():
        return None
    runs = np.split(np.flatnonzero(works), np.flatnonzero(np.diff(np.flatnonzero(works)) > 1) + 1)
    nearest = min(runs, key=lambda run: min(abs(math.log(values[end] / wanted)) for end in run[[0, -1]]))
    return float(values[nearest[0]]), float(values[nearest[-1]])
