"""A drive design in the terminal."""

import math

from rich.console import Console

from rig.cli.output import table, warn
from rig.drive import wording
from rig.drive.baskets import model_of
from rig.drive.design import DriveDesign
from rig.drive.results import comparison_table, design_table
from rig.units import System
from sims.drive import Basket, Motor


def print_design(console: Console, design: DriveDesign, system: System, *, brief: bool = False) -> None:
    """Verdict first. `brief` leaves out the basket, the motor and the fit's warnings, for when they were just shown."""
    console.print(wording.verdict(design, system), style="bold green" if design.cycle.feasible else "bold red")
    for problem in wording.problems(design, system):
        console.print(problem[0].upper() + problem[1:])
    for line in wording.advice(design, system):
        console.print(line)
    if math.isfinite(design.cycle.clutch_constant):
        nearest = design.optimised and not design.cycle.feasible
        console.print()
        console.print(table(*design_table(design, system), title="The nearest miss" if nearest else None))
    console.print()
    for sentence in wording.limit_sentences(design, system):
        console.print(sentence)
    if chances := wording.chances(design):
        console.print(chances)
    if not brief:
        print_parts(console, design.known.basket, design.duty.motor, system)
    if design.models_disagree:
        console.print()
        console.print(
            "The two basket models disagree" + (" on the optimum:" if design.optimised else ":"), style="bold"
        )
        console.print(table(*comparison_table(design, system)))
    for warning in wording.warnings(design, system):
        if not (brief and warning in design.known.warnings):
            warn(warning.message)


def print_parts(console: Console, basket: Basket, motor: Motor, system: System) -> None:
    console.print(f"Basket ({model_of(basket)}): {wording.describe_basket(basket, system)}.")
    console.print(f"Motor: {wording.describe_motor(motor, system)}.")
