"""A choice of damper as JSON, in words and as tables."""

import math
from dataclasses import asdict
from typing import Any

from rig import units
from rig.analysis.record import FitWarning
from rig.units import Kind, System, label, scale, show, significant
from rig.view import Block, TextTable
from sims.dampers import Absorber, Choice, Impact, Trial
from sims.dampers.absorbers import MOST_SIDE_ANGLE
from sims.dampers.ratings import Judged

HOURLY_ENERGY = Kind("an energy per hour", "J/h", "in*lbf/h", "33000 J/h")
RATE = Kind("a torque per speed", "N*m/(rad/s)", "in*lbf/(rad/s)", "11 N*m*s", (0, -1))
HEAT = Kind("a power", "W", "W", "10 W")  # makers rate it in watts in either system
LARGER_MODELS = "Add larger models with `catalogue=FILE`, or ease the load."

_RATINGS = {
    "total_energy": "energy per cycle",
    "hourly_energy": "energy per hour",
    "effective_mass": "effective mass",
    "min_effective_mass": "least effective mass",
    "min_rate": "lowest rate",
    "max_rate": "highest rate",
}
_FIGURES = ("total_energy", "drive_energy", "hourly_energy", "effective_mass", "peak_force", "margins")


def choice_json(choice: Choice[Any]) -> dict[str, Any]:
    def candidate(trial: Judged) -> dict[str, Any]:
        figures = {name: value for name, value in asdict(trial).items() if name != "name"}
        return {"model": trial.name, "fits": trial.fits, "fails": trial.failures, **figures}

    best = choice.best
    return {
        "model": best and best.name,
        "margins": best and best.margins,
        "candidates": [candidate(trial) for trial in choice.trials],
    }


def shock_json(impact: Impact, choice: Choice[Trial]) -> dict[str, Any]:
    """The chosen model's figures are None if none fits; `candidates` has those of every model."""
    best = choice.best
    arriving = {"kinetic_energy": impact.kinetic_energy, "impact_speed": impact.speed, "drive_force": impact.force}
    chosen = {name: getattr(best, name, None) for name in _FIGURES} | {"stroke": best and best.absorber.stroke}
    return {"model": None, **chosen, **arriving, **choice_json(choice)}


def shock_figures(impact: Impact, choice: Choice[Trial], system: System) -> list[Block]:
    push = f", and pushes on with {show(impact.force, units.FORCE, system)}" if impact.force else ""
    energy = show(impact.kinetic_energy, units.ENERGY, system)
    blocks: list[Block] = [f"The load arrives at {show(impact.speed, units.SPEED, system)} with {energy}{push}."]
    if best := choice.best:
        stroke, force = show(best.absorber.stroke, units.LENGTH, system), show(best.peak_force, units.FORCE, system, 3)
        blocks.append(f"Over its stroke of {stroke}, the peak force is about {force}.")
        blocks.append(TextTable(["", "load", "rating", "unit", "margin"], _rating_rows(best, system)))
    return [*blocks, failure_table(choice)]


def figure_table(figures: list[tuple[str, float, Kind]], system: System) -> TextTable:
    rows = [[title, *show(value, kind, system).split(" ", 1)] for title, value, kind in figures]
    return TextTable(["", "value", "unit"], rows)


def _rating_rows(trial: Trial, system: System) -> list[list[str]]:
    model = trial.absorber
    loads = {
        "total_energy": (trial.total_energy, model.energy, units.ENERGY),
        "hourly_energy": (trial.hourly_energy, model.hourly_energy, HOURLY_ENERGY),
        "effective_mass": (trial.effective_mass, model.effective_mass, units.MASS),
        "min_effective_mass": (trial.effective_mass, model.min_effective_mass, units.MASS),
    }
    return [
        [_RATINGS[name], *(significant(x * scale(kind, system)) for x in pair), label(kind, system), _percent(margin)]
        for name, margin in trial.margins.items()
        for *pair, kind in [loads[name]]
    ]


def describe_margins(trial: Judged) -> str:
    return ", ".join(f"{_RATINGS.get(name, name)} {_percent(margin)}" for name, margin in trial.margins.items())


def failure_table(choice: Choice[Any]) -> TextTable | None:
    def failure(name: str, margin: float) -> str:
        if name.startswith("min_"):
            return f"{_RATINGS[name]} (the load is {_percent(1 / (1 - margin))} of it)"
        return f"{_RATINGS.get(name, name)} ({_percent(-margin)} over)"

    rows = [[t.name, "; ".join(failure(name, t.margins[name]) for name in t.failures)] for t in choice.too_small]
    return TextTable(["smaller model" if choice.best else "model", "fails on"], rows) if rows else None


def least_radius(absorber: Absorber) -> float:
    """From the pivot, at which a turning load stays near enough to the axis of an absorber set square at mid-stroke."""
    return absorber.stroke / (2 * MOST_SIDE_ANGLE)


def side_load(choice: Choice[Trial], system: System) -> list[FitWarning]:
    """A turning load cannot stay on the absorber's axis."""
    best = choice.best
    if best is None or best.swept_angle <= MOST_SIDE_ANGLE:
        return []
    cure = "Mount it square to the load at mid-stroke, which halves that."
    if best.swept_angle > 2.001 * MOST_SIDE_ANGLE:
        radius = show(least_radius(best.absorber), units.LENGTH, system, 3)
        cure = f"Mount it at least {radius} from the pivot, square to the load at mid-stroke, and size it again."
    swept = f"{math.degrees(best.swept_angle):.3g} deg"
    message = (
        f"the load turns {swept} in the stroke of the {best.name}, but must stay within 2.5 deg of its axis. {cure}"
    )
    return [FitWarning(code="side-load", message=message)]


def _percent(share: float) -> str:
    return f"{significant(100 * share + 0.0, 3 if abs(share) >= 0.1 else 2)} %"
