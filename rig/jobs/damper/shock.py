"""A linear shock absorber for a load case."""

from dataclasses import dataclass
from typing import Any

from rig.analysis.record import FitWarning
from rig.dampers.results import LARGER_MODELS, shock_figures, shock_json, side_load
from rig.jobs.damper.requests import AbsorberInputs, ShockRequest
from rig.jobs.job import Context
from rig.units import System
from rig.view import View
from sims.dampers import SA_SERIES, Absorber, Choice, Impact, Trial, choose_absorber


@dataclass(frozen=True)
class SizedAbsorber:
    impact: Impact
    choice: Choice[Trial]
    catalogue_warnings: list[FitWarning]

    def warnings(self, system: System) -> list[FitWarning]:
        return [*self.catalogue_warnings, *side_load(self.choice, system)]


def absorbers(inputs: AbsorberInputs) -> tuple[list[Absorber], list[FitWarning]]:
    if inputs == AbsorberInputs():
        return list(SA_SERIES), []
    from rig.dampers.catalogue import read_absorbers  # late, as the table readers are slow to load

    return read_absorbers(inputs.catalogue, not inputs.only_catalogue)


def run(request: ShockRequest, context: Context) -> SizedAbsorber:
    models, warnings = absorbers(request.models)
    impact = request.impact()
    return SizedAbsorber(impact, choose_absorber(impact, request.cycles, models), warnings)


def view(result: SizedAbsorber, system: System) -> View:
    best = result.choice.best
    return View(
        f"{best.name} is the smallest absorber that fits." if best else "No absorber fits.",
        shock_figures(result.impact, result.choice, system),
        [] if best else [LARGER_MODELS],
        warnings=[warning.message for warning in result.warnings(system)],
        passed=best is not None,
    )


def as_json(result: SizedAbsorber) -> dict[str, Any]:
    warnings = [warning.model_dump() for warning in result.warnings(System.SI)]
    return shock_json(result.impact, result.choice) | {"warnings": warnings}
