"""`tubrig calibrate`."""

import math
from typing import TYPE_CHECKING

import typer

from rig.cli.bench_options import RIG_TOML, RigFile, Yes
from rig.cli.options import Json, Units
from rig.cli.output import err, out, print_json, table
from rig.errors import ExitCode
from rig.units import System

if TYPE_CHECKING:
    from rig.calibration import Calibration


def calibrate(yes: Yes = False, rig: RigFile = RIG_TOML, as_json: Json = False, units: Units = System.SI) -> None:
    """Calibrate the transducer over 360 degrees, in steps of 10.

    \b
    Example:
      tubrig calibrate
    """
    from rig import procedure
    from rig.cli.console_operator import ConsoleOperator
    from rig.procedure.operator import Quit
    from rig.settings import load_settings

    settings = load_settings(rig)
    try:
        with ConsoleOperator(present=not yes) as operator:
            calibration = procedure.calibrate(settings, operator)
    except Quit:
        err.print("Stopped. Nothing was changed.")
        raise typer.Exit(ExitCode.INTERRUPTED) from None
    if as_json:
        derived = {name: getattr(calibration, name) for name in ("sensitivity", "nonlinearity", "order", "span")}
        derived |= {"gain_uncertainty": calibration.doubt().gain, "path": settings.calibration_path}
        print_json(derived | calibration.model_dump(mode="json"))
    else:
        title = f"Calibration saved in {settings.calibration_path}" + " (SIMULATED)" * calibration.simulated
        out.print(title, style="bold")
        out.print(table(["Quantity", "Value"], _rows(calibration)))


def _rows(calibration: "Calibration") -> list[tuple[str, str]]:
    doubt, (low, high) = calibration.doubt(), map(math.degrees, calibration.span)
    slope, unit, bend = calibration.sensitivity, calibration.unit, math.degrees(calibration.nonlinearity)
    remaining = math.degrees(math.sqrt((doubt.shapes**2).sum(axis=0).mean()))
    marks = [f"{math.degrees(point.angle) % 360:.0f}" for point in calibration.points if not point.used]
    return [
        ("sensitivity", f"{slope:.5g} {unit}/rad ({math.radians(slope):.5g} {unit}/deg), +/- {doubt.gain:.2%}"),
        ("non-linearity", f"{bend:.2f} deg at most, {bend / (high - low):.2%} of the range"),
        ("correction", f"a curve of order {calibration.order}, good to {remaining:.3f} deg rms"),
        ("scatter of the points", f"{math.degrees(calibration.scatter):.2f} deg rms"),
        ("usable range", "any angle" if calibration.endless else f"{low:z.0f} to {high:z.0f} deg"),
        ("left out", f"{', '.join(marks)} deg: in the dead zone, or set wrongly" if marks else "nothing"),
    ]
