"""`tubrig drive solve` and `optimize`."""

from pathlib import Path
from typing import TYPE_CHECKING

from rig import units
from rig.cli.drive.options import BasketOptions, DutyOptions, LimitOptions, MarginOptions, Plot, Ratio, Spring
from rig.cli.options import Json, Units
from rig.units import System

if TYPE_CHECKING:
    from rig.drive.design import DriveDesign


def solve(
    basket: BasketOptions,
    spring: Spring,
    ratio: Ratio,
    duty: DutyOptions,
    limits: LimitOptions,
    margins: MarginOptions,
    plot: Plot = None,
    system: Units = System.SI,
    json: Json = False,
) -> None:
    """Find the clutch and release angle that give the swing.

    Only a cycle that the mechanism really runs from rest is returned. Otherwise it exits 1, and says why and which
    way to move. With several loads, the clutch is tuned to the first, and the others run on that hardware.

    \b
    Example:
      tubrig drive solve --fit demo/fit.json --spring "250 in*lbf/rad" --ratio 16
    """
    from rig.cli.drive.inputs import finish, read_loads, read_ratio
    from rig.cli.output import working
    from rig.drive.design import solve_drive

    stiffness, reduction = units.parse_positive(spring, units.SPRING, "--spring"), read_ratio(ratio)
    known, wanted, allowed = read_loads(basket, duty, limits, margins)
    with working("Solving") as progress:
        design = solve_drive(known, stiffness, reduction, wanted, allowed, progress)
        _draw(design, plot, system)
    finish(design, json, system)


def optimize(
    basket: BasketOptions,
    duty: DutyOptions,
    limits: LimitOptions,
    margins: MarginOptions,
    plot: Plot = None,
    system: Units = System.SI,
    json: Json = False,
) -> None:
    """Find the spring and ratio of least motor power.

    It needs no guess, and says which limits bind. Power keeps falling as the clutch gets stronger, so V is held to
    200 in*lbf*s unless --max-clutch says otherwise. With --band, it finds the hardware that keeps every load within
    that band, over the tolerances and the fits' uncertainty, or exits 1 with the narrowest band that can be kept.

    \b
    Examples:
      tubrig drive optimize --fit demo/fit.json --max-torque "2600 in*lbf"
      tubrig drive optimize --fit half.json --fit full.json --spring-tolerance 3% --clutch-tolerance 10% --band 12%
    """
    from rig.cli.drive.inputs import finish, read_loads
    from rig.cli.output import working
    from rig.drive.design import optimize_drive

    known, wanted, allowed = read_loads(basket, duty, limits, margins)
    with working("Searching") as progress:
        design = optimize_drive(known, wanted, allowed, progress)
        _draw(design, plot, system)
    finish(design, json, system)


def _draw(design: "DriveDesign", path: Path | None, system: System) -> None:
    """The cycle of a working design that was asked for; otherwise the map, which shows where the others lie."""
    if path:
        from rig.report.drive_plots import cycle_figure, design_map_figure
        from rig.report.style import save_figure

        draw = cycle_figure if design.cycle.feasible and not design.optimised else design_map_figure
        save_figure(draw(design, system), path)
