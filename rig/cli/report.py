"""`tubrig report`."""

from pathlib import Path
from typing import Annotated

import typer

from rig import units
from rig.cli.drive.options import DutyOptions, LimitOptions
from rig.cli.options import Json, Load, Units, command_line, quantity
from rig.cli.output import err, print_json, warn
from rig.errors import InputError
from rig.units import System


def report(
    context: typer.Context,
    source: Annotated[Path, typer.Argument(metavar="SESSION|FIT.json", help="A session, or a fit saved by --out.")],
    duty: DutyOptions,
    limits: LimitOptions,
    target: Annotated[
        Path | None, typer.Option("--out", metavar="FILE.html", help="Default: in the session, or beside the fit.")
    ] = None,
    load: Load = None,
    spring: Annotated[str | None, quantity("--spring", "With --ratio: design for these, not for least power.")] = None,
    ratio: Annotated[str | None, typer.Option(metavar="N", help="The reduction from motor to clutch.")] = None,
    as_json: Json = False,
    system: Units = System.SI,
) -> None:
    """Write one HTML file with the fit, its evidence and the drive.

    \b
    Example:
      tubrig report demo --out tub.html --units us
    """
    from dataclasses import replace

    from rig import store
    from rig.analysis import fit_of
    from rig.cli.drive.inputs import read_duty, read_ratio
    from rig.drive.baskets import basket_of_fit
    from rig.drive.design import optimize_drive, solve_drive
    from rig.report.page import write_report
    from sims import DesignError

    if (spring is None) != (ratio is None):
        raise InputError("give both --spring and --ratio, or neither for the design of least power.")
    asked = (units.parse_positive(spring, units.SPRING, "--spring"), read_ratio(ratio)) if spring and ratio else None
    wanted, doubts = read_duty(duty, limits)
    if not source.exists():
        raise InputError(f"{source} does not exist. Give a session folder, or a fit saved by `tubrig fit --out`.")
    target = target or (source / "report.html" if store.is_session(source) else source.resolve().with_suffix(".html"))
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out: the report is a web page, so name it like {target.stem or 'report'}.html.")
    with err.status("Fitting, designing and drawing"):
        record = fit_of(source, load)
        designs, no_drive = [], ""
        try:
            if not record.adequate:
                raise InputError("no model fits the drops, so nothing should be sized from them.")
            known = basket_of_fit(record)
            known = replace(known, warnings=(*known.warnings, *doubts))
            designs.append(solve_drive(known, *asked, wanted) if asked else optimize_drive(known, wanted))
        except (InputError, DesignError) as error:
            no_drive = str(error)
        write_report(target, record, designs, system, command_line(context), no_drive)
    if no_drive:
        warn(f"the report has no drive: {no_drive}")
    if as_json:
        print_json({"report": target, "best": record.best, "feasible": designs[0].cycle.feasible if designs else None})
    else:
        print(f"Report: {target}")
