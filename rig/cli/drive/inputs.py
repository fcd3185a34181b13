"""From the drive commands' options to baskets, a duty and hardware."""

import math
from dataclasses import asdict, replace

from rig import units
from rig.analysis.record import FitWarning
from rig.cli.concluding import conclude
from rig.cli.drive.display import print_design
from rig.cli.drive.options import BasketOptions, DutyOptions, HardwareOptions, LimitOptions, MarginOptions
from rig.cli.option_groups import given
from rig.cli.output import err, out, working
from rig.drive import typed
from rig.drive.baskets import KnownBasket, basket_of_fit, with_warnings
from rig.drive.design import DriveDesign, Duty, solve_drive
from rig.drive.margins import Margins
from rig.drive.results import design_json
from rig.drive.typed import read_ratio as read_ratio
from rig.drive.wording import unsuited_default
from rig.errors import InputError
from rig.units import System, parse_positive
from sims.drive import Cycle, Hardware, solve


def read_problem(
    basket: BasketOptions, duty: DutyOptions, limits: LimitOptions | None = None
) -> tuple[KnownBasket, Duty]:
    """For a command that takes one load."""
    if max(len(basket.fit or ()), len(basket.load or ())) > 1:
        raise InputError("this command takes one --fit and one --load. solve, optimize and simulate take several.")
    return read_loads(basket, duty, limits, MarginOptions())[:2]


def read_loads(
    basket: BasketOptions, duty: DutyOptions, limits: LimitOptions | None, margins: MarginOptions
) -> tuple[KnownBasket, Duty, Margins]:
    wanted, doubts = read_duty(duty, limits)
    allowed = typed.read_margins(**asdict(margins))
    known, *others = _baskets(basket)
    doubts += unsuited_default(known.basket, wanted)
    return with_warnings(known, doubts), wanted, replace(allowed, loads=tuple(others))


def read_duty(duty: DutyOptions, limits: LimitOptions | None = None) -> tuple[Duty, list[FitWarning]]:
    return typed.read_duty(**asdict(duty), **asdict(limits or LimitOptions()))


def _baskets(options: BasketOptions) -> list[KnownBasket]:
    texts = {name: text for name, text in vars(options).items() if name not in ("fit", "load", "model")}
    if not options.fit:
        known = typed.read_basket(**texts)
        if options.model:
            raise InputError(
                "--model chooses among a fit's models. With typed values, --contents-inertia makes two-mass."
            )
        if options.load:
            raise InputError("--load chooses among the runs of a session given by --fit. Typed values have no loads.")
        return [known]
    for name in (name for name, text in texts.items() if text is not None):
        flag = "--" + name.replace("_", "-")
        raise InputError(f"--fit and {flag} both describe the basket. Give the fit or the typed values, not both.")

    from rig.drive.sources import fit_of_load

    paths, loads = options.fit, [*(options.load or ())] or [None]
    count = max(len(paths), len(loads))
    if {len(paths), len(loads)} - {1, count}:
        raise InputError(
            f"--load is given {len(loads)} times for {len(paths)} of --fit. Give it once, or once for each."
        )
    found = []
    for path, load in zip(paths * (count // len(paths)), loads * (count // len(loads)), strict=True):
        with working(f"Reading {path}"):
            record = fit_of_load(path, load)
            try:
                known = basket_of_fit(record, options.model and options.model.value)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        found.append(replace(known, name=known.name or path.name))
    return found


def read_hardware(options: HardwareOptions, known: KnownBasket, duty: Duty, json: bool, system: System) -> Hardware:
    """What was not typed is solved for."""
    spring, ratio = parse_positive(options.spring, units.SPRING, "--spring"), read_ratio(options.ratio)
    parts = given(
        clutch_constant=(options.clutch, units.DAMPING, "--clutch"),
        release_angle=(options.release_angle, units.ANGLE, "--release-angle"),
    )
    if len(parts) == 2:
        return Hardware(spring, ratio, **parts)
    return replace(needed_cycle(known, spring, ratio, duty, json, system).hardware, **parts)


def needed_cycle(
    known: KnownBasket, spring: float, ratio: float, duty: Duty, json: bool, system: System, *, feasible: bool = False
) -> Cycle:
    """The cycle that a command builds on. If there is none, or no feasible one, it ends as `drive solve` would."""
    with working("Solving"):
        cycle = solve(known.basket, spring, ratio, duty.motor, duty.swing)
    if math.isnan(cycle.clutch_constant) or (feasible and not cycle.feasible):
        err.print("This needs the cycle of this spring and ratio, to stand in for what was not given.")
        with working("Solving") as progress:
            design = solve_drive(known, spring, ratio, duty, progress=progress)
        finish(design, json, system)
    return cycle


def finish(design: DriveDesign, json: bool, system: System) -> None:
    """Print a design, and end the command with a "no" if it is infeasible."""
    if json:
        result = design_json(design)
        conclude(result, [FitWarning(**warning) for warning in result["warnings"]], design.cycle.feasible)
    else:
        print_design(out, design, system)
        conclude(None, [], design.cycle.feasible)
