"""Write the HTML report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rig.inputs import group, path, switch, text
from rig.jobs.drive.requests import DutyInputs, LimitInputs, MarginInputs, ratio_input, spring_input
from rig.jobs.job import job_in
from rig.jobs.shared import load_input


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


JOBS = (job_in("rig.jobs.report.writing", "report", ReportRequest, has_details=False),)
