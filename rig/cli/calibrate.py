"""`tubrig calibrate`."""

from dataclasses import asdict

import typer

from rig.cli.bench_options import RIG_TOML, RigFile, Yes
from rig.cli.options import Json, Units
from rig.cli.output import err, out, print_json, table, warn
from rig.errors import ExitCode
from rig.units import System


def calibrate(yes: Yes = False, rig: RigFile = RIG_TOML, as_json: Json = False, units: Units = System.SI) -> None:
    """Calibrate the transducer over 360 degrees, in steps of 10.

    Each mark is checked as it is taken. You can go back, read a mark again, or stop and resume later. An encoder with
    serial.counts_per_turn needs no calibration: this then checks that number over one turn.

    \b
    Example:
      tubrig calibrate
    """
    from rig import procedure
    from rig.calibration.history import earlier_calibrations, latest_change, unfinished_path
    from rig.cli.console_operator import ConsoleOperator, PipeEnded
    from rig.report.calibration_view import calibration_rows
    from rig.settings import load_settings

    settings = load_settings(rig)
    path = settings.calibration_path
    replaces = path.is_file()
    try:
        with ConsoleOperator(present=not yes, reads_pipe=True) as operator:
            try:
                calibration = procedure.calibrate(settings, operator)
            except PipeEnded:  # which counts as --yes
                operator.present = False
                calibration = procedure.calibrate(settings, operator)
    except (procedure.Quit, KeyboardInterrupt):
        resume = " The marks so far are kept: run `tubrig calibrate` to resume." * unfinished_path(path).exists()
        err.print(f"Stopped. The calibration was not changed.{resume}")
        raise typer.Exit(ExitCode.INTERRUPTED) from None
    change, kept = (latest_change(path), earlier_calibrations(path)[-1]) if replaces else (None, None)
    if as_json:
        derived = {name: getattr(calibration, name) for name in ("sensitivity", "nonlinearity", "order", "span")}
        derived |= {"gain_uncertainty": calibration.doubt().gain, "path": path}
        derived |= {"earlier": kept, "change": asdict(change) if change else None}
        print_json(derived | calibration.model_dump(mode="json"))
    else:
        title = f"Calibration saved in {path}" + " (SIMULATED)" * calibration.simulated
        out.print(title, style="bold")
        out.print(table(["Quantity", "Value"], calibration_rows(calibration)))
        if change and not change.significant:
            out.print(change.text)
        if kept:
            out.print(f"The earlier one is kept in {kept}.")
    if change and change.significant:
        warn(change.text)
