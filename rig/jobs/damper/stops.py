"""The absorbers that catch the rig's weight and stop its tub."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rig import units
from rig.analysis import fit_of
from rig.analysis.record import FitRecord, FitWarning
from rig.dampers import rig_stops
from rig.errors import InputError
from rig.jobs.damper import shock
from rig.jobs.damper.requests import StopsRequest
from rig.jobs.job import Context
from rig.units import System, show
from rig.view import Block, Line, View
from sims.dampers import choose_absorber


@dataclass(frozen=True)
class SizedStops:
    request: StopsRequest
    end: rig_stops.Arrival
    stop_radius: float
    stops: dict[str, shock.SizedAbsorber]  # "weight" and "tub"

    def counting(self, system: System) -> dict[str, str]:
        return {"weight": rig_stops.WEIGHT_COUNTING, "tub": rig_stops.tub_counting(self.end, system)}

    def warnings(self, system: System) -> list[FitWarning]:
        broken_wire = rig_stops.broken_wire(self.end, self.stops["weight"].choice, system)
        return [*self.end.warnings, *self.stops["tub"].warnings(system), *broken_wire]


def run(request: StopsRequest, context: Context) -> SizedStops:
    models, warnings = shock.absorbers(request.models)
    record = fit_of(request.fit) if isinstance(request.fit, Path) else request.fit
    if not isinstance(record, FitRecord):
        raise InputError(f"`fit=` needs a fit, or the path of a fit or session; got a {type(record).__name__}.")
    end = rig_stops.arrival(record, request.weight, request.radius, request.height, request.angle)
    radius = request.stop_radius or max(map(shock.least_radius, models))
    impacts = {"weight": end.weight_impact(), "tub": end.tub_impact(radius)}
    stops = {
        name: shock.SizedAbsorber(impact, choose_absorber(impact, request.cycles, models), warnings)
        for name, impact in impacts.items()
    }
    return SizedStops(request, end, radius, stops)


def view(result: SizedStops, system: System) -> View:
    request, radius = result.request, show(result.stop_radius, units.LENGTH, system)
    titles = {"weight": "Catching the weight", "tub": f"Stopping the tub at a radius of {radius}"}
    found = {name: stop.choice.best.name if stop.choice.best else None for name, stop in result.stops.items()}
    details: list[Block] = []
    for name, stop in result.stops.items():
        details += [Line(titles[name], "heading"), *shock.view(stop, system).figures]
    advice = [] if all(found.values()) else [shock.LARGER_MODELS]
    if not (request.height or request.angle):
        advice.append("That is where the fitted record ends. Give the real travel with `height=` or `angle=`.")
    if not request.stop_radius:
        advice.append("Give the real place of the tub's stop with `stop_radius=`.")
    return View(
        " ".join(f"{titles[name]}: {model or 'no absorber fits'}." for name, model in found.items()),
        [rig_stops.describe_arrival(result.end, system), *result.counting(system).values()],
        advice or ["Next: mount each on a bracket that takes its peak force, which the details give."],
        details,
        [warning.message for warning in result.warnings(system)],
        passed=all(found.values()),
    )


def as_json(result: SizedStops) -> dict[str, Any]:
    end, counting = result.end, result.counting(System.SI)
    found = {name: shock.figures_json(stop) | {"counting": counting[name]} for name, stop in result.stops.items()}
    found["tub"] |= {"inertia": end.rigid_inertia, "stop_radius": result.stop_radius}
    names = ("model", "mass", "radius", "height", "time", "angle", "speed", "contents_speed", "values")
    drop = {name: getattr(end, name) for name in names} | {"cycles": result.request.cycles}
    return {**found, "drop": drop, "warnings": [warning.model_dump() for warning in result.warnings(System.SI)]}
