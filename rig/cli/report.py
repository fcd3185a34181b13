"""`tubrig report`."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import typer

from rig import units
from rig.cli.commands import command_line
from rig.cli.drive.options import DutyOptions, LimitOptions, MarginOptions
from rig.cli.option_groups import Text
from rig.cli.options import Json, Load, Units, quantity
from rig.cli.output import print_json, warn
from rig.errors import InputError
from rig.units import System


@dataclass(frozen=True)
class CoverOptions:
    title: Annotated[Text, typer.Option("--title", metavar="TEXT", help="What was tested, for the first page.")] = None
    operator: Annotated[Text, typer.Option("--operator", metavar="NAME", help="By whom. A session knows.")] = None
    date: Annotated[Text, typer.Option("--date", metavar="TEXT", help="And when. A session knows.")] = None


def report(
    context: typer.Context,
    source: Annotated[Path, typer.Argument(metavar="SESSION|FIT.json", help="A session, or a fit saved by --out.")],
    cover: CoverOptions,
    duty: DutyOptions,
    limits: LimitOptions,
    margins: MarginOptions,
    target: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="FILE.html", help="Default: in the session, or beside the fit; one for each load."
        ),
    ] = None,
    load: Load = None,
    drive: Annotated[
        bool | None,
        typer.Option("--drive/--no-drive", help="Design a drive. Default: if it is like a washing machine's tub."),
    ] = None,
    spring: Annotated[str | None, quantity("--spring", "With --ratio: design for these, not for least power.")] = None,
    ratio: Annotated[str | None, typer.Option(metavar="N", help="The reduction from motor to clutch.")] = None,
    as_json: Json = False,
    system: Units = System.SI,
) -> None:
    """Write one HTML file with the fit, its evidence and the drive.

    \b
    Examples:
      tubrig report demo --out tub.html --units us
      tubrig report demo/fit.json --no-drive --title "Tub 7, rinse load"
    """
    from rig.cli.output import working
    from rig.drive.typed import read_duty, read_margins, read_ratio
    from rig.report.cover import Cover
    from rig.report.request import DriveWish, report_on

    texts = asdict(duty) | asdict(limits) | asdict(margins) | {"spring": spring, "ratio": ratio}
    stated = ["--" + name.replace("_", "-") for name, text in texts.items() if text is not None]
    if stated and drive is False:
        raise InputError(f"{stated[0]} describes the drive, which --no-drive leaves out. Give one or the other.")
    if (spring is None) != (ratio is None):
        raise InputError("give both --spring and --ratio, or neither for the design of least power.")
    asked = (units.parse_positive(spring, units.SPRING, "--spring"), read_ratio(ratio)) if spring and ratio else None
    wanted, doubts = read_duty(**asdict(duty), **asdict(limits))
    wish = DriveWish(wanted, doubts, asked, read_margins(**asdict(margins)), insisted=bool(drive or stated))
    with working("Making the report") as progress:
        written = report_on(
            source, system, command_line(context), None if drive is False else wish,
            load=load, target=target, cover=Cover(**asdict(cover)), progress=progress,
        )  # fmt: skip
    if written.no_drive:
        warn(f"the report has no drive: {written.no_drive}")
    if as_json:
        feasible = written.design and written.design.cycle.feasible
        print_json(
            {
                "report": written.path,
                "best": written.record.best,
                "feasible": feasible,
                "no_drive": written.no_drive or None,
            }
        )
    else:
        print(f"Report: {written.path}")
