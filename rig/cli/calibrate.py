"""`tubrig calibrate`."""

import typer

from rig.cli.bench_options import RIG_TOML, RigFile, Yes
from rig.cli.options import Json, Units
from rig.cli.output import err, out, print_json, table
from rig.errors import ExitCode
from rig.units import System


def calibrate(yes: Yes = False, rig: RigFile = RIG_TOML, as_json: Json = False, units: Units = System.SI) -> None:
    """Calibrate the transducer over 360 degrees, in steps of 10.

    \b
    Example:
      tubrig calibrate
    """
    from rig import procedure
    from rig.cli.console_operator import ConsoleOperator
    from rig.report.calibration_view import calibration_rows
    from rig.settings import load_settings

    settings = load_settings(rig)
    try:
        with ConsoleOperator(present=not yes) as operator:
            calibration = procedure.calibrate(settings, operator)
    except procedure.Quit:
        err.print("Stopped. Nothing was changed.")
        raise typer.Exit(ExitCode.INTERRUPTED) from None
    if as_json:
        derived = {name: getattr(calibration, name) for name in ("sensitivity", "nonlinearity", "order", "span")}
        derived |= {"gain_uncertainty": calibration.doubt().gain, "path": settings.calibration_path}
        print_json(derived | calibration.model_dump(mode="json"))
    else:
        title = f"Calibration saved in {settings.calibration_path}" + " (SIMULATED)" * calibration.simulated
        out.print(title, style="bold")
        out.print(table(["Quantity", "Value"], calibration_rows(calibration)))
