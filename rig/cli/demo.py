"""`tubrig demo`."""

import math
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rig import units
from rig.cli.bench_options import SimulatedTub, TubKind
from rig.cli.commands import command_line
from rig.cli.options import Json, Units
from rig.cli.output import err, out, print_json, print_view, table, warn
from rig.errors import ExitCode, InputError
from rig.units import System

if TYPE_CHECKING:
    from rig.analysis.record import FitRecord
    from rig.settings import Settings

_RATIO = 16.0
_GOOD_ENOUGH = 0.035  # a relative standard error
# Drag locks the water to the tub, so a real one needs a stiffer spring than the thesis's.
_SPRINGS = {TubKind.THESIS: "250 in*lbf/rad", TubKind.REAL: "50 N*m/rad"}
_REAL_MAX_CLUTCH = 45.0  # N m s; it needs a stronger clutch, too
_REAL_TEST_SPRING = 75.0  # N m/rad: takes it to the drive's speed


def demo(
    context: typer.Context,
    folder: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="A new folder for the session. Default: tubrig-demo.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The seed of the simulated bench.")] = 1,
    scope: Annotated[
        str,
        typer.Option(metavar="FAMILY", help="rigol, keysight, tektronix, siglent, rohde, a dialect of one, or serial."),
    ] = "rigol",
    as_json: Json = False,
    system: Units = System.SI,
    tub: SimulatedTub = None,
) -> None:
    """Run the whole job on a simulated bench: no hardware is needed.

    It calibrates, drops three weights, fits, designs the drive and writes a report, through the code that a real bench
    uses.

    \b
    Example:
      tubrig demo --out demo --scope keysight
    """
    from rig import procedure
    from rig.analysis.record import save_fit
    from rig.drive.as_json import design_json
    from rig.drive.baskets import basket_of_fit
    from rig.drive.design import Duty, optimize_drive, solve_drive
    from rig.drive.results import design_view
    from rig.report.fit_view import fit_view
    from rig.report.page import write_report
    from sims.drive import Limits

    session, tub = _new_folder(folder), tub or TubKind.THESIS
    settings, record = _capture(session, scope, seed, system, tub)
    truth = procedure.simulated_truth(settings)

    _step(3, "Fitting all the drops together")
    record = record.model_copy(update={"command": command_line(context)})
    save_fit(record, session / "fit.json")
    if not as_json:
        print_view(shown := fit_view(record, system))
        for warning in shown.warnings:
            warn(warning)
        _print_truth(record, truth, system)

    known = basket_of_fit(record)
    _step(4, f"Designing the drive for K = {_SPRINGS[tub]}, N = {_RATIO:g}")
    design = solve_drive(known, units.parse(_SPRINGS[tub], units.SPRING, "K"), _RATIO)
    if not as_json:
        print_view(design_view(design, system))

    _step(5, "Finding the drive of least motor power")
    optimum = optimize_drive(known, Duty(limits=Limits(_REAL_MAX_CLUTCH)) if tub is TubKind.REAL else None)
    if not as_json:
        print_view(design_view(optimum, system))
        if tub is TubKind.THESIS and optimum.cycle.motor_power > design.cycle.motor_power:
            out.print("The design of step 4 needs less power only because its clutch is over this limit on V.")

    _step(6, "Writing the report")
    report = session / "report.html"
    write_report(report, record, [design, optimum], system, command_line(context))
    if as_json:
        results = {"fit": record.model_dump(mode="json"), "drive": design_json(design), "optimum": design_json(optimum)}
        print_json({"truth": truth, **results, "session": session, "report": report, "seed": seed})
    else:
        print(f"Session: {session}\nReport: {report}")
    if not (design.cycle.feasible and optimum.cycle.feasible):
        raise typer.Exit(ExitCode.NO)


def _step(number: int, activity: str) -> None:
    err.print("\n" * (number > 1) + f"[{number}/6] {activity}", style="bold cyan")


def _new_folder(asked: Path | None) -> Path:
    """Nothing is ever overwritten."""
    if asked is None:
        names = (Path("tubrig-demo" + f"-{number}" * (number > 1)) for number in count(1))
        return next(name for name in names if not name.exists())
    if asked.exists() and (not asked.is_dir() or any(asked.iterdir())):
        raise InputError(f"--out: {asked} already exists and is not an empty folder. Name a new one.")
    return asked


def _capture(session: Path, scope: str, seed: int, system: System, tub: TubKind) -> "tuple[Settings, FitRecord]":
    from rig import procedure
    from rig.analysis import fit_of
    from rig.analysis.limits import relative_error
    from rig.cli.capture_display import showing_runs
    from rig.settings import load_settings
    from rig.settings.template import write_settings

    write_settings(
        session / "rig.toml", sim=True, scope=scope, seed=seed, real_tub=tub is TubKind.REAL, three_weights=True
    )
    settings = load_settings(session / "rig.toml")
    with showing_runs(system, present=False) as operator:
        _step(1, f"Calibrating the transducer on a simulated bench ({settings.sim.scope})")
        calibration = procedure.calibrate(settings, operator)
        bend = math.degrees(calibration.nonlinearity)
        err.print(f"Sensitivity {calibration.sensitivity:.4g} {calibration.unit}/rad; bend {bend:.2f} deg, corrected.")
        _step(2, f"Dropping {len(settings.masses)} weights, {settings.capture.drops} times each")
        request = procedure.Request(operator="simulated", load="water and six towels")
        procedure.capture(settings, session, request, operator)
        if tub is TubKind.REAL:
            operator.tell("Drops are slow, so the tub is also let go from a spring.")
            procedure.capture(settings, session, replace(request, drops=1, spring=_REAL_TEST_SPRING), operator)
        for more_to_come in (True, True, False):  # a coarse instrument needs more drops
            record = fit_of(session)
            errors = [relative_error(getattr(record.chosen, name)) or math.inf for name in ("I_T", "I_w")]
            if max(errors) <= _GOOD_ENOUGH or not more_to_come:
                break
            operator.tell(f"An error is still over {_GOOD_ENOUGH:.1%}, so each weight is dropped again.")
            procedure.capture(settings, session, request, operator)
    return settings, record


def _print_truth(record: "FitRecord", truth: dict[str, float | None], system: System) -> None:
    from rig.analysis.record import KINDS

    rows = []
    for name, estimate in record.chosen.estimates.items():
        if (true := truth.get(name)) and estimate.value and estimate.stderr:
            shown = (units.show(value, KINDS[name], system) for value in (true, estimate.value))
            rows.append([name, *shown, f"{(estimate.value - true) / estimate.stderr:+.1f}"])
    out.print()
    out.print(table(["", "simulated truth", "fitted", "off by (standard errors)"], rows))
