"""A drive's period and arc while its clutch warms."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from rig import units
from rig.analysis.record import FitWarning
from rig.drive import heat_units, wording
from rig.drive.as_json import context_json, design_json, misses_json
from rig.drive.design import DriveDesign
from rig.drive.figures import degrees, describe_hardware, sentence
from rig.drive.results import built_on, design_view
from rig.drive.series import SeriesColumn, columns_of, json_rows, series_table, write_csv
from rig.jobs.drive.requests import WarmUpRequest
from rig.jobs.drive.specification import specify
from rig.jobs.job import Context
from rig.units import System
from rig.view import View
from sims.drive import AIR, WATER, Cooling, WarmUp, warm_up

_CYCLE_COLUMNS = ("clutch_constant", "period", "arc", "clutch_power")


@dataclass(frozen=True)
class WarmedDrive:
    cold: DriveDesign
    history: WarmUp
    cooling: Cooling
    request: WarmUpRequest

    def temperature(self, system: System) -> np.ndarray:
        _, per_kelvin, zero = heat_units.degrees(system)
        return (self.request.ambient + self.history.rise) * per_kelvin + zero

    def columns(self, system: System) -> list[SeriesColumn]:
        converted = {
            "time": (self.history.time / 60, "min"),
            "temperature": (self.temperature(system), heat_units.degrees(system)[0]),
            "viscosity": (100 * self.history.viscosity, "% of cold"),
        }
        own = [SeriesColumn(key, values, units.Kind("", unit, unit, "")) for key, (values, unit) in converted.items()]
        return [*own, *columns_of(self.history.cycles, _CYCLE_COLUMNS)]

    @property
    def problems(self) -> list[str]:
        history, found = self.history, []
        if history.stall_time == 0:
            return [f"it {wording.STOPS[history.cycles.outcome[0]]} even when cold. `tubrig drive simulate` shows why."]
        if history.stall_time is not None:
            found.append(
                f"stalls after {history.stall_time / 60:.3g} min, when the fluid is down to "
                f"{100 * history.viscosity[-1]:.0f} % of its cold viscosity. Cool the clutch better, or start from a "
                "stronger one."
            )
        if (slowest := np.nanmin(history.cycles.min_motor_speed)) < self.cold.duty.motor.breakdown_speed:
            found.append(f"motor breaks down: it slows to {slowest:.4g} rad/s, where these figures no longer hold.")
        return found

    @property
    def warnings(self) -> list[FitWarning]:
        history, found = self.history, {}
        if history.stall_time is None and history.final_rise is None:
            found["stalls-later"] = "it is still warming at the end, and will stall later. Cool the clutch better."
        if history.stall_time is None and not history.restarts:
            found["no-warm-restart"] = "once warm, it would stall if started again from rest. Use a stronger clutch."
        if history.rise[-1] > self.request.thinning_span:
            found["thinning-extrapolated"] = "the rise is beyond `thinning_span=`, so the viscosity is extrapolated."
        if self.cold.motor_load <= 1 and np.any(history.cycles.rms_torque > self.cold.duty.motor.rated_torque):
            found["over-rating"] = "once the clutch is warm, the motor is overloaded. Use a larger motor."
        return [FitWarning(code=code, message=message) for code, message in found.items()]


def run(request: WarmUpRequest, context: Context) -> WarmedDrive | DriveDesign:
    typed = {name: value for name in ("film_coefficient", "area", "heat_capacity") if (value := getattr(request, name))}
    cooling = replace(WATER if request.cooling == "water" else AIR, **typed)
    with context.working("Warming the clutch") as progress:
        cold = specify(request.design, request.basket, request.duty).run(request.hardware, progress)
        if not (cold.given and cold.hardware):
            return cold
        thinning = -math.log1p(-request.thinning) / request.thinning_span
        history = warm_up(cold.known.basket, cold.hardware, cooling, request.duration, cold.duty.motor, thinning)
    result = WarmedDrive(cold, history, cooling, request)
    if request.csv:
        write_csv(result.columns(context.system), request.csv, context.system)
    if request.plot:
        from rig.report.drive_plots import warm_up_figure
        from rig.report.style import save_figure

        figure = warm_up_figure(history, result.temperature(context.system), heat_units.degrees(context.system)[0])
        save_figure(figure, request.plot)
    return result


def view(result: WarmedDrive | DriveDesign, system: System) -> View:
    if isinstance(result, DriveDesign):
        return design_view(result, system)
    history, cold, (unit, per_kelvin, _) = result.history, result.cold, heat_units.degrees(system)
    lines = [sentence(problem) for problem in result.problems]
    if history.stall_time != 0:
        warm = wording.swing_against(history.cycles.period[-1], history.cycles.arc[-1], cold.duty.swing)
        lines.append(
            f"After {history.time[-1] / 60:.3g} min in {result.request.cooling} it runs at {warm}. The clutch has "
            f"warmed by {history.rise[-1] * per_kelvin:.3g} {unit}."
        )
    limit = f"; the rise levels off at {history.final_rise * per_kelvin:.3g} {unit}" if history.final_rise else ""
    shown = View(
        lines[0],
        [
            *lines[1:],
            series_table(result.columns(system), system, 7) if history.stall_time != 0 else None,
            f"The housing's time constant is {result.cooling.time_constant / 60:.3g} min{limit}.",
        ],
        [] if result.problems else ["If it drifts too far, cool the clutch better, or tune the drive once it is warm."],
        details=[
            f"Cold: {describe_hardware(cold.cycle.hardware, system)}, release at {degrees(cold.cycle.release_angle)}."
        ],
        warnings=[warning.message for warning in result.warnings],
        passed=not result.problems,
    )
    return built_on(cold, shown, system)


def as_json(result: WarmedDrive | DriveDesign) -> dict[str, Any]:
    if isinstance(result, DriveDesign):
        return design_json(result)
    history = result.history
    own = {"time": history.time, "temperature": result.request.ambient + history.rise, "rise": history.rise}
    columns = [SeriesColumn(*item) for item in (own | {"viscosity_share": history.viscosity}).items()]
    return {
        "stalls": history.stall_time is not None,
        "problems": result.problems,
        **asdict(result.cold.cycle.hardware),
        **asdict(result.cooling),
        **{name: getattr(history, name) for name in ("stall_time", "final_rise", "restarts")},
        "time_constant": result.cooling.time_constant,
        **misses_json(float(history.cycles.period[-1]), float(history.cycles.arc[-1]), result.cold.duty.swing),
        **context_json(result.cold, result.warnings),
        "history": json_rows([*columns, *columns_of(history.cycles, _CYCLE_COLUMNS)]),
    }
