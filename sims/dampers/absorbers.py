"""Linear shock absorbers, each judged at its own stroke."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from sims.checks import require_not_negative, require_positive
from sims.dampers.impacts import Impact
from sims.dampers.ratings import Choice, Judged
from sims.errors import DesignError

MOST_SIDE_ANGLE = math.radians(2.5)  # between the load's path and the absorber's axis


@dataclass(frozen=True)
class Absorber:
    name: str
    stroke: float
    energy: float  # in one cycle
    hourly_energy: float  # in one hour
    effective_mass: float
    min_effective_mass: float = 0.0

    def __post_init__(self) -> None:
        require_positive(
            stroke=self.stroke, energy=self.energy, hourly_energy=self.hourly_energy, effective_mass=self.effective_mass
        )
        require_not_negative(least_effective_mass=self.min_effective_mass)
        if self.min_effective_mass > self.effective_mass:
            raise DesignError("the least effective mass is above the greatest.")


SA_SERIES = (
    Absorber("SA 0806", 0.006, 3, 7_000, 6),
    Absorber("SA 1412", 0.012, 20, 33_000, 40),
    Absorber("SA 2015", 0.015, 59, 38_000, 120),
    Absorber("SA 2725", 0.025, 147, 72_000, 270),
)


@dataclass(frozen=True)
class Trial(Judged):
    """One absorber under one impact."""

    absorber: Absorber
    drive_energy: float
    total_energy: float
    hourly_energy: float
    effective_mass: float
    peak_force: float  # roughly
    swept_angle: float  # through which a turning load's path swings during the stroke


def choose_absorber(impact: Impact, cycles: float, catalogue: Iterable[Absorber] = SA_SERIES) -> Choice[Trial]:
    """For so many `cycles` an hour. Models are ordered by their energy in one cycle."""
    require_positive(number_of_cycles=cycles)
    ordered = sorted(catalogue, key=lambda model: (model.energy, model.stroke, model.hourly_energy))
    return Choice(tuple(_try(model, impact, cycles) for model in ordered))


def _try(model: Absorber, impact: Impact, cycles: float) -> Trial:
    driven = impact.drive_energy(model.stroke)
    total = impact.kinetic_energy + driven
    mass = 2 * total / impact.speed / impact.speed
    margins = {
        "total_energy": 1 - total / model.energy,
        "hourly_energy": 1 - total * cycles / model.hourly_energy,
        "effective_mass": 1 - mass / model.effective_mass,
    }
    if model.min_effective_mass:
        margins["min_effective_mass"] = 1 - model.min_effective_mass / mass
    swept = model.stroke / impact.radius if impact.radius else 0.0
    return Trial(model.name, margins, model, driven, total, total * cycles, mass, 1.2 * total / model.stroke, swept)
