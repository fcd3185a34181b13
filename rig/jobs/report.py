"""Write the HTML report."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.errors import InputError
from rig.inputs import given, group, path, switch, text
from rig.jobs.drive.inputs import DutyInputs, LimitInputs, MarginInputs, ratio_input, spring_input
from rig.jobs.job import Context, Job
from rig.jobs.shared import load_input
from rig.spelling import reference
from rig.units import System
from rig.view import View

if TYPE_CHECKING:
    from rig.report.request import DriveWish, WrittenReport


@dataclass(frozen=True, kw_only=True)
class ReportedDrive:
    design: Any = path("Show this saved design, in place of a new one.", "DESIGN.json", objects=True)
    spring: float | None = spring_input("With `ratio=`: design for these, not for least power.")
    ratio: float | None = ratio_input()
    duty: DutyInputs = group(DutyInputs)
    limits: LimitInputs = group(LimitInputs)
    margins: MarginInputs = group(MarginInputs)


@dataclass(frozen=True, kw_only=True)
class ReportRequest:
    """Write one HTML file with the fit, its evidence, the drive and its build sheet.

    Examples:
      tubrig report demo `design="demo/design.json"` `out="tub.html"`
      tubrig report demo/fit.json `no_drive=True` `title="Tub 7, rinse load"`
    """

    source: Path = path("A session, or a saved fit.", "SESSION|FIT.json", positional=True, required=True)
    load: str | None = load_input()
    out: Path | None = path("The report's file.", "FILE.html", otherwise="in the session, or beside the fit")
    title: str | None = text("What was tested, for the first page.")
    operator: str | None = text("By whom. A session knows.", "NAME")
    date: str | None = text("And when. A session knows.")
    drive: bool | None = switch(
        "Design a drive.", opposite="no_drive", otherwise="if it is like a washing machine's tub"
    )
    shown: ReportedDrive = group(ReportedDrive)


def wish_of(inputs: ReportedDrive, insisted: bool = False) -> "DriveWish":
    from rig.drive.design import Duty
    from rig.drive.margins import NO_MARGINS
    from rig.drive.saved import load_design
    from rig.jobs.drive.specification import duty_of, margins_of
    from rig.report.request import DriveWish

    stated = given(inputs)
    if inputs.design:
        if len(stated) > 1:
            raise InputError(f"the report shows the design as it was saved, so leave out {reference(stated[1])}.")
        return DriveWish(saved=load_design(inputs.design))
    if (inputs.spring is None) != (inputs.ratio is None):
        raise InputError("give both `spring=` and `ratio=`, or neither for the design of least power.")
    point = (inputs.spring, inputs.ratio) if inputs.spring and inputs.ratio else None
    duty, warnings = duty_of(inputs.duty, inputs.limits, Duty())
    return DriveWish(duty, warnings, point, margins_of(inputs.margins, NO_MARGINS), insisted or bool(stated))


def run(request: ReportRequest, context: Context) -> "WrittenReport":
    from rig.report.cover import Cover
    from rig.report.request import report_on

    if request.drive is False and (stated := given(request.shown)):
        raise InputError(
            f"{reference(stated[0])} describes the drive, which `no_drive=True` leaves out. Give only one."
        )
    wish = None if request.drive is False else wish_of(request.shown, bool(request.drive))
    cover = Cover(title=request.title, operator=request.operator, date=request.date)
    with context.working("Making the report") as progress:
        return report_on(
            request.source, context.system, context.command, wish,
            load=request.load, target=request.out, cover=cover, progress=progress,
        )  # fmt: skip


def view(written: "WrittenReport", system: System) -> View:
    from rig.drive.wording import verdict

    warnings = [f"the report has no drive: {written.no_drive}"] if written.no_drive else []
    return View(
        f"Report: {written.path}", [verdict(written.design, system)] if written.design else [], warnings=warnings
    )


def as_json(written: "WrittenReport") -> dict[str, Any]:
    feasible = written.design and written.design.cycle.feasible
    return {
        "report": written.path,
        "best": written.record.best,
        "feasible": feasible,
        "no_drive": written.no_drive or None,
    }


JOBS = (Job("report", ReportRequest, run, view, as_json, has_details=False),)
