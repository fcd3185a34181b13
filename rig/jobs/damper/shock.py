"""A linear shock absorber for a load case."""

import math
from dataclasses import dataclass
from typing import Any

from rig import units
from rig.analysis.record import FitWarning
from rig.dampers.results import HOURLY_ENERGY, RATINGS, choice_json, failure_table, percent
from rig.jobs.damper.requests import AbsorberInputs, ShockRequest
from rig.jobs.job import Context
from rig.units import System, label, scale, show, significant
from rig.view import Block, TextTable, View
from sims.dampers import SA_SERIES, Absorber, Choice, Impact, Trial, choose_absorber
from sims.dampers.absorbers import MOST_SIDE_ANGLE

LARGER_MODELS = "Add larger models with `catalogue=FILE`, or ease the load."
_FIGURES = ("total_energy", "drive_energy", "hourly_energy", "effective_mass", "peak_force", "margins")


@dataclass(frozen=True)
class SizedAbsorber:
    impact: Impact
    choice: Choice[Trial]
    catalogue_warnings: list[FitWarning]

    def warnings(self, system: System) -> list[FitWarning]:
        """A turning load cannot stay on the absorber's axis."""
        best = self.choice.best
        if best is None or best.swept_angle <= MOST_SIDE_ANGLE:
            return self.catalogue_warnings
        cure = "Mount it square to the load at mid-stroke, which halves that."
        if best.swept_angle > 2.001 * MOST_SIDE_ANGLE:
            radius = show(least_radius(best.absorber), units.LENGTH, system, 3)
            cure = f"Mount it at least {radius} from the pivot, square to the load at mid-stroke, and size it again."
        swept = f"{math.degrees(best.swept_angle):.3g} deg"
        message = (
            f"the load turns {swept} in the stroke of the {best.name}, but must stay within 2.5 deg of its axis. {cure}"
        )
        return [*self.catalogue_warnings, FitWarning(code="side-load", message=message)]


def absorbers(inputs: AbsorberInputs) -> tuple[list[Absorber], list[FitWarning]]:
    if inputs == AbsorberInputs():
        return list(SA_SERIES), []
    from rig.dampers.catalogue import read_absorbers  # late, as the table readers are slow to load

    return read_absorbers(inputs.catalogue, not inputs.only_catalogue)


def run(request: ShockRequest, context: Context) -> SizedAbsorber:
    models, warnings = absorbers(request.models)
    impact = request.impact()
    return SizedAbsorber(impact, choose_absorber(impact, request.cycles, models), warnings)


def least_radius(absorber: Absorber) -> float:
    """From the pivot, at which a turning load stays near enough to the axis of an absorber set square at mid-stroke."""
    return absorber.stroke / (2 * MOST_SIDE_ANGLE)


def view(result: SizedAbsorber, system: System) -> View:
    impact, best = result.impact, result.choice.best
    push = f", and pushes on with {show(impact.force, units.FORCE, system)}" if impact.force else ""
    energy = show(impact.kinetic_energy, units.ENERGY, system)
    figures: list[Block] = [f"The load arrives at {show(impact.speed, units.SPEED, system)} with {energy}{push}."]
    if best:
        stroke, force = show(best.absorber.stroke, units.LENGTH, system), show(best.peak_force, units.FORCE, system, 3)
        figures += [f"Over its stroke of {stroke}, the peak force is about {force}.", _rating_table(best, system)]
    return View(
        f"{best.name} is the smallest absorber that fits." if best else "No absorber fits.",
        [*figures, failure_table(result.choice)],
        ["Next: mount it in line with the load, on a bracket that takes the peak force." if best else LARGER_MODELS],
        warnings=[warning.message for warning in result.warnings(system)],
        passed=best is not None,
    )


def _rating_table(trial: Trial, system: System) -> TextTable:
    model = trial.absorber
    loads = {
        "total_energy": (trial.total_energy, model.energy, units.ENERGY),
        "hourly_energy": (trial.hourly_energy, model.hourly_energy, HOURLY_ENERGY),
        "effective_mass": (trial.effective_mass, model.effective_mass, units.MASS),
        "min_effective_mass": (trial.effective_mass, model.min_effective_mass, units.MASS),
    }
    rows = [
        [RATINGS[name], *(significant(x * scale(kind, system)) for x in pair), label(kind, system), percent(margin)]
        for name, margin in trial.margins.items()
        for *pair, kind in [loads[name]]
    ]
    return TextTable(["", "load", "rating", "unit", "margin"], rows)


def as_json(result: SizedAbsorber) -> dict[str, Any]:
    return figures_json(result) | {"warnings": [warning.model_dump() for warning in result.warnings(System.SI)]}


def figures_json(result: SizedAbsorber) -> dict[str, Any]:
    """The chosen model's figures are None if none fits; `candidates` has those of every model."""
    impact, best = result.impact, result.choice.best
    arriving = {"kinetic_energy": impact.kinetic_energy, "impact_speed": impact.speed, "drive_force": impact.force}
    chosen = {name: getattr(best, name, None) for name in _FIGURES} | {"stroke": best and best.absorber.stroke}
    return {"model": None, **chosen, **arriving, **choice_json(result.choice)}
