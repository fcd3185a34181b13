"""Choose the drive that goes into a report, and write it."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rig.analysis.record import FitRecord, FitWarning
from rig.drive.baskets import basket_of_fit, fit_of_load
from rig.drive.design import DriveDesign, Duty, Progress, optimize_drive, solve_drive
from rig.drive.saved import load_design
from rig.drive.wording import unsuited_default, verdict
from rig.errors import InputError
from rig.inputs import given
from rig.jobs.drive.requests import BasketInputs
from rig.jobs.drive.specification import duty_of, specify
from rig.jobs.job import Context
from rig.jobs.report import ReportRequest
from rig.report import fit_view
from rig.report.fit_tables import summary
from rig.report.page import default_target, write_report
from rig.spelling import reference
from rig.units import System
from rig.view import View
from sims import DesignError


@dataclass(frozen=True)
class WrittenReport:
    path: Path
    record: FitRecord
    design: DriveDesign | None
    no_drive: str  # why it has no drive, if one was wanted


def run(request: ReportRequest, context: Context) -> WrittenReport:
    _check(request)
    with context.working("Making the report") as progress:
        record, design, no_drive = fit_of_load(request.source, request.load), None, ""
        if request.shown.design:
            design = _saved_design(request.shown.design, record)
        elif request.drive is not False:
            try:
                design = _new_design(request, record, progress)
            except (InputError, DesignError) as error:
                no_drive = str(error)
        target = request.out or default_target(request.source, record, request.load)
        stated = {"title": request.title, "operator": request.operator, "date": request.date}
        write_report(target, record, [design] if design else [], context.system, context.command, no_drive, **stated)
    return WrittenReport(target, record, design, no_drive)


def _check(request: ReportRequest) -> None:
    inputs, stated = request.shown, [reference(name) for name in given(request.shown)]
    if stated and request.drive is False:
        raise InputError(f"{stated[0]} describes the drive, which `no_drive=True` leaves out. Give only one.")
    if inputs.design and len(stated) > 1:
        raise InputError(f"the report shows the design as it was saved, so leave out {stated[1]}.")
    if (inputs.spring is None) != (inputs.ratio is None):
        raise InputError("give both `spring=` and `ratio=`, or neither for the design of least power.")
    duty_of(inputs.duty, inputs.limits, Duty())  # a bad motor is an error, not a reason to leave the drive out
    if not request.source.exists():
        raise InputError(f"{request.source} does not exist. Give a session folder, or a fit saved by `tubrig fit`.")
    if request.out and request.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"`out=`: the report is a web page, so name it like {request.out.stem or 'report'}.html.")


def _new_design(request: ReportRequest, record: FitRecord, progress: Progress) -> DriveDesign:
    """With nothing stated, only a tub like a washing machine's gets one. An error says why there is none."""
    if not record.adequate:
        raise InputError("no model fits the drops, so nothing should be sized from them.")
    inputs = request.shown
    spec = specify(None, BasketInputs(fit=[record]), inputs.duty, inputs.limits, inputs.margins)
    if not (request.drive or given(inputs)) and (unsuited := unsuited_default(spec.known.basket, spec.duty)):
        raise InputError(unsuited[0].message)
    if inputs.spring and inputs.ratio:
        return solve_drive(spec.known, inputs.spring, inputs.ratio, spec.duty, spec.margins, progress)
    return optimize_drive(spec.known, spec.duty, spec.margins, progress)


def _saved_design(source: object, record: FitRecord) -> DriveDesign:
    design, fitted = load_design(source).run(), []
    with suppress(InputError):
        known = basket_of_fit(record)
        fitted = [known.basket.table, *(law.basket.table for law in known.laws)]
    own = design.known.basket.table.items()
    if any(all(math.isclose(value, table.get(name, 0), rel_tol=1e-3) for name, value in own) for table in fitted):
        return design
    message = "this design was made for another tub than the fit above. Design it again from this fit to be sure of it."
    warnings = (*design.known.warnings, FitWarning(code="other-tub", message=message))
    return replace(design, known=replace(design.known, warnings=warnings))


def view(written: WrittenReport, system: System) -> View:
    drive = [verdict(written.design, system)] if written.design else []
    warnings = [f"the report has no drive: {written.no_drive}"] if written.no_drive else []
    advice = [f"Next: open {written.path} in a browser, to read or print the report."]
    is_sound = written.record.adequate and (not written.design or written.design.cycle.feasible)
    figures = [summary(written.record, system), *drive]
    return View(fit_view.verdict(written.record), figures, advice, warnings=warnings, doubtful=not is_sound)


def as_json(written: WrittenReport) -> dict[str, Any]:
    found = {"feasible": written.design and written.design.cycle.feasible, "no_drive": written.no_drive or None}
    return {"report": written.path, "best": written.record.best, **found}
