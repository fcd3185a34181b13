"""Calibrate the transducer."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig import units
from rig.jobs.job import Context, Job
from rig.jobs.shared import rig_input, settings_of
from rig.units import System
from rig.view import TextTable, View

if TYPE_CHECKING:
    from rig.calibration import Calibration
    from rig.calibration.history import CalibrationChange
    from rig.settings import Settings


@dataclass(frozen=True, kw_only=True)
class CalibrateRequest:
    """Calibrate the transducer over 360 degrees, in steps of 10."""

    rig: "Path | Settings" = rig_input()


@dataclass(frozen=True)
class Calibrated:
    calibration: "Calibration"
    settings: "Settings"
    earlier: Path | None  # where the one that it replaces is kept
    change: "CalibrationChange | None"


def run(request: CalibrateRequest, context: Context) -> Calibrated:
    from rig import procedure
    from rig.calibration.history import earlier_calibrations, latest_change

    settings = settings_of(request.rig)
    file = settings.calibration_path
    replaces = file.is_file()
    calibration = procedure.calibrate(settings, context.operator)
    if not replaces:
        return Calibrated(calibration, settings, None, None)
    return Calibrated(calibration, settings, earlier_calibrations(file)[-1], latest_change(file))


def view(result: Calibrated, system: System) -> View:
    from rig.report.calibration_view import calibration_rows

    calibration, change = result.calibration, result.change
    turn = math.tau if calibration.endless else calibration.span[1] - calibration.span[0]
    fall = units.show(turn * result.settings.weight.radius, units.LENGTH, system, 3)
    rows = [*calibration_rows(calibration), ("the weight's fall", f"{fall} in {math.degrees(turn):.0f} deg")]
    verdict = f"Calibration saved in {result.settings.calibration_path}"
    return View(
        f"{verdict} (SIMULATED)" if calibration.simulated else verdict,
        [
            TextTable(["Quantity", "Value"], rows),
            change.text if change and not change.significant else None,
            f"The earlier one is kept in {result.earlier}." if result.earlier else None,
        ],
        ["Next: `tubrig capture NAME` drops the weight, and saves the runs in the folder NAME."],
        warnings=[change.text] if change and change.significant else [],
    )


def as_json(result: Calibrated) -> dict[str, Any]:
    calibration = result.calibration
    return {
        **{name: getattr(calibration, name) for name in ("sensitivity", "nonlinearity", "order", "span")},
        "gain_uncertainty": calibration.doubt().gain,
        "path": result.settings.calibration_path,
        "earlier": result.earlier,
        "change": result.change and asdict(result.change),
        **calibration.model_dump(mode="json"),
    }


CALIBRATE = Job("calibrate", CalibrateRequest, run, view, as_json, has_details=False)
JOBS = (CALIBRATE,)
