"""The rate of a rotary dashpot for a duty, and a model that has it."""

from dataclasses import dataclass
from typing import Any

from rig import units
from rig.analysis.record import FitWarning
from rig.dampers.results import HEAT, RATE, RATINGS, choice_json, failure_table, figure_table, percent
from rig.jobs.damper.requests import CriticalDuty, DashpotRequest
from rig.jobs.job import Context
from rig.units import System, show
from rig.view import View
from sims.dampers import Choice, Dashpot, DashpotDuty, choose_dashpot

_LONG_SWING = FitWarning(
    code="long-swing", message="the travel is longer than the lever, whose end moves on an arc. Use a longer lever."
)


@dataclass(frozen=True)
class SizedDashpot:
    duty: DashpotDuty
    choice: Choice[Any]
    notes: list[str]
    warnings: list[FitWarning]


def run(request: DashpotRequest, context: Context) -> SizedDashpot:
    (duty, swing), models, warnings, notes = request.duty(), list[Dashpot](), list[FitWarning](), []
    if request.catalogue:
        from rig.dampers.catalogue import read_dashpots  # late, as the table readers are slow to load

        models, warnings = read_dashpots(request.catalogue)
    if isinstance(request, CriticalDuty):
        amplitude = show(request.amplitude, units.LENGTH, context.system)
        notes.append(f"The peaks are for a release from {amplitude}; set that with `amplitude=`.")
    return SizedDashpot(duty, choose_dashpot(duty, models), notes, [*warnings, _LONG_SWING] if swing > 1 else warnings)


def view(result: SizedDashpot, system: System) -> View:
    duty, choice = result.duty, result.choice
    found = f" {choice.best.name} is the smallest that fits." if choice.best else " None in the catalogue fits."
    peaks = [
        ("peak speed", duty.peak_speed, units.ANGULAR_SPEED),
        ("peak torque", duty.peak_torque, units.TORQUE),
        ("peak power", duty.peak_power, HEAT),
    ]
    margins, advice = None, "To choose a model, give a maker's table as `catalogue=FILE`."
    if best := choice.best:
        margins = f"Margins: {', '.join(f'{RATINGS.get(key, key)} {percent(x)}' for key, x in best.margins.items())}."
        advice = f"Next: order the {best.name} for this rate, or set it to that."
    elif choice.trials:
        advice = "Add more models with `catalogue=FILE`, or change the rate with another lever or gear."
    return View(
        f"The dashpot needs a rate of {show(duty.rate, RATE, system)}.{found if choice.trials else ''}",
        [figure_table(peaks, system), *result.notes, margins, failure_table(choice)],
        [advice],
        warnings=[warning.message for warning in result.warnings],
        passed=choice.best is not None or not choice.trials,
    )


def as_json(result: SizedDashpot) -> dict[str, Any]:
    figures = {name: getattr(result.duty, name) for name in ("rate", "peak_speed", "peak_torque", "peak_power")}
    warnings = [warning.model_dump() for warning in result.warnings]
    return {**figures, **choice_json(result.choice), "notes": result.notes, "warnings": warnings}
