"""What the demo does, and how it tells of it."""

import math
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from rig import procedure, store, units
from rig.analysis import fit_of
from rig.analysis.limits import relative_error
from rig.analysis.record import KINDS, FitRecord, save_fit
from rig.analysis.sources import read_one
from rig.calibration import Calibration
from rig.drive import wording
from rig.drive.as_json import design_json
from rig.drive.baskets import basket_of_fit
from rig.drive.build import BuildNotes, thesis_clutch
from rig.drive.check import DriveCheck, check_drive
from rig.drive.design import DriveDesign, Duty, optimize_drive, solve_drive
from rig.drive.figures import degrees, motor_rating
from rig.drive.reach import SettlingRelease
from rig.drive.results import design_view
from rig.drive.saved import save_design, saved_of
from rig.errors import InputError
from rig.jobs.demo import DemoRequest
from rig.jobs.drive import check as checking
from rig.jobs.job import Context
from rig.read_options import ReadOptions
from rig.report.fit_view import fit_view
from rig.report.page import write_report
from rig.settings import Settings, load_settings
from rig.units import System
from rig.view import Block, Line, TextTable, TracePlot, View
from sims.drive import Limits
from sims.drive.nameplate import from_nameplate
from sims.drive.parts import INCH_POUND
from tubrig_jit import when_compiling

_RATIO = 16.0
# For the drive, and for the release that takes the tub to the drive's speeds.
_SPRINGS = {"thesis": (250 * INCH_POUND, 75.0), "real": (26.0, 90.0)}
_STRONGEST_CLUTCH = {"thesis": None, "real": 45.0}
_DROPS = {"thesis": 1, "real": 2}  # of each weight
_ENGAGEMENT = 0.003  # m: about half the grooves' depth, which leaves room to tune either way
_SPRING_ERROR, _CLUTCH_ERROR = -2, -12  # in percent, of the parts as they are built
_GOOD_ENOUGH = 0.035  # a relative standard error
_MOST_ROUNDS = 3


@dataclass(frozen=True)
class Demonstration:
    settings: Settings
    tub: str
    calibration: Calibration
    record: FitRecord
    design: DriveDesign
    checks: list[DriveCheck]  # none if there is no design to build
    report: Path


def run(request: DemoRequest, context: Context) -> Demonstration:
    session, tub = _new_folder(request.out), request.bench.tub or "thesis"
    request.bench.write(session / "rig.toml", sim=True, three_weights=True)
    with (session / "rig.toml").open("a", encoding="utf-8") as file:
        file.write(f'\n[sim.drive]\nspring_error = "{_SPRING_ERROR}%"\nclutch_error = "{_CLUTCH_ERROR}%"\n')
    settings = load_settings(session / "rig.toml")
    with when_compiling(lambda: context.explain_wait("Compiling, which only the first run needs to do.")):
        with context.working("Calibrating, capturing and fitting"):
            calibration = procedure.calibrate(settings)
            record = _fitted(settings, session, tub).model_copy(update={"command": context.command})
            save_fit(record, session / "fit.json")
        with context.working("Designing the drive") as progress:
            duty = Duty(from_nameplate(1.0), motor_from="auto")
            design = solve_drive(basket_of_fit(record), _SPRINGS[tub][0], _RATIO, duty, progress=progress)
        with context.working("Building, checking and tuning it"):
            checks = _tuned(settings, session, design) if design.cycle.feasible else []
        with context.working("Writing the report"):
            final = checks[-1].next_drive if checks else design
            write_report(session / "report.html", record, [final], context.system, context.command)
    return Demonstration(settings, tub, calibration, record, design, checks, session / "report.html")


def _new_folder(asked: Path | None) -> Path:
    """Nothing is ever overwritten."""
    if asked is None:
        names = (Path(f"tubrig-demo-{number}" if number > 1 else "tubrig-demo") for number in count(1))
        return next(name for name in names if not name.exists())
    if asked.exists() and (not asked.is_dir() or any(asked.iterdir())):
        raise InputError(f"`out=`: {asked} already exists and is not an empty folder. Name a new one.")
    return asked


def _fitted(settings: Settings, session: Path, tub: str) -> FitRecord:
    """A coarse instrument needs more drops for I_T. They do not help an I_w that a slow layer leaves vague."""
    request = procedure.Request(_DROPS[tub], operator="simulated", load="water and six towels")
    for done in range(_MOST_ROUNDS):
        procedure.capture(settings, session, request)
        if not done:
            procedure.capture(settings, session, replace(request, drops=1, spring=_SPRINGS[tub][1]))
        record = fit_of(session)
        if (relative_error(record.chosen.I_T) or math.inf) <= _GOOD_ENOUGH:
            break
    return record


def _tuned(settings: Settings, session: Path, design: DriveDesign) -> list[DriveCheck]:
    """The simulated operator builds whatever design.json holds."""
    clutch = thesis_clutch(design.cycle.clutch_constant, _ENGAGEMENT)
    saved, checks = saved_of(replace(design, build=BuildNotes(clutch))), list[DriveCheck]()
    save_design(saved, session / "design.json")
    while len(checks) < _MOST_ROUNDS and not (checks and (checks[-1].passed or not checks[-1].correction)):
        procedure.capture(settings, session, procedure.Request(operator="simulated", running=True))
        checks.append(check_drive(saved, [read_one(store.list_runs(session)[-1].path, ReadOptions())]))
        save_design(saved := checks[-1].next_design, session / "design.json")
    return checks


def view(demo: Demonstration, system: System) -> View:
    record, fit, drive = demo.record, fit_view(demo.record, system), design_view(demo.design, system)
    bend = math.degrees(demo.calibration.nonlinearity)
    story: list[Block] = [
        f"1. Calibrate a simulated {demo.settings.sim.scope}, which corrects a bend of {bend:.2f} deg, and capture.",
        f"2. Fit. {fit.verdict}",
        _truth_table(record, procedure.simulated_truth(demo.settings), system),
        f"3. Design. {drive.verdict}",
    ]
    details = [Line("The fit", "heading"), *fit.figures, *fit.details]
    details += [Line("The design", "heading"), *drive.figures, *drive.details]
    if demo.checks:
        story.append(
            f"4. Build it, with the spring {_SPRING_ERROR:+} % and the clutch {_CLUTCH_ERROR:+} % off, and tune it."
        )
    else:
        story += drive.advice
    for check in demo.checks:
        shown, trace = checking.view(check, system), check.traces[0]
        swing = check.why or f"it runs at {check.measured.period:.4g} s and {degrees(check.measured.arc)}"
        story += (
            [Line(f"PASS: {swing}.", "good")] if check.passed else [Line(f"FAIL: {swing}.", "bad"), shown.advice[0]]
        )
        details += [Line(f"The check of {trace.name}", "heading"), shown.verdict]
        details += [TracePlot(trace.time, trace.angle * 180 / math.pi, "angle (deg)")]
        details += [*shown.figures, *shown.advice, *shown.details]

    found = wording.warnings(demo.design, system) + (checking.warnings(demo.checks[-1], system) if demo.checks else [])
    passed, motor = bool(demo.checks) and demo.checks[-1].passed, motor_rating(demo.design.duty.motor, system)
    outcome = f"its drive, with a {motor} motor, passes its check" if passed else "no drive has passed its check"
    return View(
        f"The tub is measured, and {outcome}.",
        story,
        ["Next: read the report, which ends with the build sheet.", Line(f"Report: {demo.report}", "code")],
        details,
        ["all of this is simulated.", *(warning.message for warning in found if warning.code != "simulated")],
        passed,
    )


def _truth_table(record: FitRecord, truth: dict[str, float | None], system: System) -> TextTable:
    rows = []
    for name, estimate in record.chosen.estimates.items():
        if (true := truth.get(name)) and estimate.value and estimate.stderr:
            shown = (units.show(value, KINDS[name], system) for value in (true, estimate.value))
            rows.append([name, *shown, f"{(estimate.value - true) / estimate.stderr:+.1f}"])
    return TextTable(["", "simulated truth", "fitted", "off by (standard errors)"], rows)


def as_json(demo: Demonstration) -> dict[str, Any]:
    """Only here is the drive of least power shown. `spring_release` is the release that the demo made."""
    known, settings = demo.design.known, demo.settings
    duty = replace(demo.design.duty, limits=Limits(_STRONGEST_CLUTCH[demo.tub]))
    run = next(run.record for run in store.list_runs(demo.report.parent) if run.record and run.record.spring)
    made = SettlingRelease(_SPRINGS[demo.tub][1], settings.spring.wind, run.duration, known.measured_slip or math.nan)
    designs = {"drive": design_json(demo.design), "optimum": design_json(optimize_drive(known, duty))}
    checks = [checking.as_json(check) for check in demo.checks]
    return {
        "truth": procedure.simulated_truth(settings),
        "fit": demo.record.model_dump(mode="json"),
        **{name: one | {"spring_release": one["spring_release"] or asdict(made)} for name, one in designs.items()},
        "check": checks[-1] if checks else None,
        "earlier_checks": checks[:-1],
        "session": demo.report.parent,
        "report": demo.report,
        "seed": settings.sim.seed,
    }
