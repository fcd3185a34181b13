"""Dampers in the terminal."""

import math
from collections.abc import Sequence
from typing import Any

from rig import units
from rig.cli.output import out, table
from rig.dampers import results
from rig.dampers.kinds import HEAT, RATE
from rig.units import Kind, System, show
from sims.dampers import Choice, DashpotDuty, Impact, Reel, Trial
from sims.dampers.reel import HEAT_LIMITS


def print_dashpot(duty: DashpotDuty, choice: Choice[Any], notes: Sequence[str], system: System) -> None:
    out.print(f"The dashpot needs a rate of {show(duty.rate, RATE, system)}.\n", style="bold")
    _print_figures(
        system,
        ("peak speed", duty.peak_speed, units.ANGULAR_SPEED),
        ("peak torque", duty.peak_torque, units.TORQUE),
        ("peak power", duty.peak_power, HEAT),
    )
    for note in notes:
        out.print(note)
    if not choice.trials:
        out.print("To choose a model, give a maker's table with --catalogue FILE.")
    elif choice.best:
        out.print(f"{choice.best.name} is the smallest that fits.", style="bold green")
        out.print(f"Margins: {results.describe_margins(choice.best)}.")
    else:
        out.print("No dashpot in the catalogue fits.", style="bold red")
    _print_failures(choice)


def print_shock(impact: Impact, choice: Choice[Trial], system: System) -> None:
    best = choice.best
    if best:
        out.print(f"{best.name} is the smallest absorber that fits.", style="bold green")
    else:
        out.print("No absorber fits. Add larger models with --catalogue FILE, or ease the load.", style="bold red")
    out.print(results.describe_impact(impact, system))
    if best:
        stroke, force = show(best.absorber.stroke, units.LENGTH, system), show(best.peak_force, units.FORCE, system, 3)
        out.print(f"Over its stroke of {stroke}, the peak force is about {force}.\n")
        out.print(table(["", "load", "rating", "unit", "margin"], results.rating_rows(best, system)))
    _print_failures(choice)


def print_reel(reel: Reel, tension: float, system: System) -> None:
    rpm = reel.motor_speed * 60 / math.tau
    out.print(f"Run the motor at {rpm:.4g} rpm, through a dashpot of {show(reel.rate, RATE, system)}.\n", style="bold")
    low, high = reel.tension_band
    _print_figures(
        system,
        ("duty point: speed", reel.duty_speed, units.ANGULAR_SPEED),
        ("duty point: torque", reel.duty_torque, units.TORQUE),
        (f"least tension ({100 * low / tension:.1f} %)", low, units.FORCE),
        (f"greatest tension ({100 * high / tension:.1f} %)", high, units.FORCE),
        ("greatest loss", reel.max_power, HEAT),
    )
    limits = ", ".join(f"{limit:g} W for the {name}" for name, limit in HEAT_LIMITS.items())
    if reel.size:
        out.print(f"The {reel.size} can shed that heat. The limits are {limits}.", style="bold green")
    else:
        out.print(f"Too much heat: the limits are {limits}. Lower the speed or the tension.", style="bold red")


def _print_figures(system: System, *figures: tuple[str, float, Kind]) -> None:
    rows = [[title, *show(value, kind, system).split(" ", 1)] for title, value, kind in figures]
    out.print(table(["", "value", "unit"], rows))
    out.print()


def _print_failures(choice: Choice[Any]) -> None:
    if choice.too_small:
        out.print()
        out.print(table(["smaller model" if choice.best else "model", "fails on"], results.failure_rows(choice)))
