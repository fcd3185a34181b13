"""`tubrig drive solve` and `optimize`."""

from pathlib import Path
from typing import TYPE_CHECKING

from rig import units
from rig.cli.drive.options import BasketOptions, DutyOptions, LimitOptions, Plot, Ratio, Spring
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
    plot: Plot = None,
    system: Units = System.SI,
    json: Json = False,
) -> None:
    """Find the clutch and release angle that give the swing.

    Only a cycle that the mechanism really runs from rest is returned. Otherwise it exits 1, and says why and which
    way to move.

    \b
    Example:
      tubrig drive solve --fit demo/fit.json --spring "250 in*lbf/rad" --ratio 16
    """
    from rig.cli.drive.inputs import finish, read_problem, read_ratio
    from rig.drive.design import solve_drive

    stiffness, reduction = units.parse_positive(spring, units.SPRING, "--spring"), read_ratio(ratio)
    known, wanted = read_problem(basket, duty, limits)
    design = solve_drive(known, stiffness, reduction, wanted)
    _draw(design, plot, system)
    finish(design, json, system)


def optimize(
    basket: BasketOptions,
    duty: DutyOptions,
    limits: LimitOptions,
    plot: Plot = None,
    system: Units = System.SI,
    json: Json = False,
) -> None:
    """Find the spring and ratio of least motor power.

    It needs no guess, and says which limits bind. Power keeps falling as the clutch gets stronger, so V is held to
    200 in*lbf*s unless --max-clutch says otherwise.

    \b
    Example:
      tubrig drive optimize --fit demo/fit.json --max-torque "2600 in*lbf"
    """
    from rig.cli.drive.inputs import finish, read_problem
    from rig.drive.design import optimize_drive

    design = optimize_drive(*read_problem(basket, duty, limits))
    _draw(design, plot, system)
    finish(design, json, system)


def _draw(design: "DriveDesign", path: Path | None, system: System) -> None:
    """The cycle of a working design that was asked for; otherwise the map, which shows where the others lie."""
    if path:
        from rig.report.drive_plots import cycle_figure, design_map_figure
        from rig.report.style import save_figure

        draw = cycle_figure if design.cycle.feasible and not design.optimised else design_map_figure
        save_figure(draw(design, system), path)
