"""A slipping dashpot for a take-up reel."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from rig import units
from rig.analysis.record import FitWarning
from rig.dampers.results import HEAT, RATE, figure_table
from rig.jobs.damper.requests import ReelRequest
from rig.jobs.job import Context
from rig.units import System, show
from rig.view import View
from sims.dampers import Reel, take_up_reel
from sims.dampers.reel import HEAT_LIMITS


@dataclass(frozen=True)
class SizedReel:
    reel: Reel
    tension: float  # as wanted

    @property
    def warnings(self) -> list[FitWarning]:
        size, loss = self.reel.size, self.reel.exact_max_power
        if size is None or loss < HEAT_LIMITS[size]:
            return []
        message = (
            f"without the rounding in the maker's formula, the loss is {loss:.3g} W: over the limit of the {size}."
        )
        return [FitWarning(code="near-heat-limit", message=message)]


def run(request: ReelRequest, context: Context) -> SizedReel:
    return SizedReel(take_up_reel(**asdict(request)), request.tension)


def view(result: SizedReel, system: System) -> View:
    reel, (low, high) = result.reel, result.reel.tension_band
    rpm, rate = reel.motor_speed * 60 / math.tau, show(reel.rate, RATE, system)
    drive = f"the motor at {rpm:.4g} rpm, through a dashpot of {rate}"
    figures = [
        ("duty point: speed", reel.duty_speed, units.ANGULAR_SPEED),
        ("duty point: torque", reel.duty_torque, units.TORQUE),
        (f"least tension ({100 * low / result.tension:.1f} %)", low, units.FORCE),
        (f"greatest tension ({100 * high / result.tension:.1f} %)", high, units.FORCE),
        ("greatest loss", reel.max_power, HEAT),
    ]
    limits = ", ".join(f"{limit:g} W for the {name}" for name, limit in HEAT_LIMITS.items())
    return View(
        f"Run {drive}. The {reel.size} can shed its heat." if reel.size else f"Too much heat: it would take {drive}.",
        [figure_table(figures, system), f"The limits on the loss are {limits}."],
        ["Next: find the duty point on the maker's curves." if reel.size else "Lower the speed or the tension."],
        warnings=[warning.message for warning in result.warnings],
        passed=reel.size is not None,
    )


def as_json(result: SizedReel) -> dict[str, Any]:
    reel, (low, high) = result.reel, result.reel.tension_band
    more = {"exact_max_power": reel.exact_max_power, "min_tension": low, "max_tension": high, "size": reel.size}
    return asdict(reel) | more | {"warnings": [warning.model_dump() for warning in result.warnings]}
