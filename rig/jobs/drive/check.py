"""Check a built drive against its saved design."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rig import units
from rig.analysis.limits import Verdict, write_junit
from rig.analysis.record import FitWarning, SavedEstimate
from rig.analysis.sources import read_one
from rig.drive import wording
from rig.drive.as_json import context_json, misses_json
from rig.drive.check import DriveCheck, check_drive
from rig.drive.figures import FIGURES, degrees, describe_hardware, label, number, percent, scale, show
from rig.drive.heat_units import KINEMATIC_VISCOSITY
from rig.drive.results import learnt_line, motor_line
from rig.drive.saved import load_design, save_design
from rig.errors import InputError
from rig.inputs import given
from rig.jobs.drive.requests import CheckRequest
from rig.jobs.job import Context
from rig.read_options import ReadOptions
from rig.spelling import reference
from rig.trace import Trace
from rig.units import System, round_to_error
from rig.view import Block, TextTable, View

_REMEDIES = {
    "stalled": "If it was switched on throughout, strengthen the clutch or let it go at a smaller angle, and record "
    "again. If it was running, check the transducer, `signal=` and `angle_unit=`.",
    "unsettled": "Let it run for longer before you record, or until the clutch is warm. If it never settles, look for "
    "a load that shifts, or strengthen the clutch.",
}
_LARGE_CHANGE = 2.0  # a factor on V at which another spring is the better cure
_SUITE = "tubrig drive check"


def run(request: CheckRequest, context: Context) -> DriveCheck:
    paths = [source.resolve() for source in (request.design, *request.sources) if isinstance(source, Path)]
    for target in filter(None, (request.junit, request.plot)):
        if target.resolve() in paths:
            raise InputError(f"writing {target} would replace one of the inputs. Choose another name.")
    try:
        folders = [source for source in request.sources if isinstance(source, Path) and source.is_dir()]
        if not any(isinstance(source, Path) and source not in folders for source in request.sources):
            for name in (name for name in given(request.reading) if not (name == "calibration" and folders)):
                raise InputError(f"{reference(name)} says how to read a file, and no source is one. Leave it out.")
        design = load_design(request.design)
        check = check_drive(design, [_trace(source, request.reading) for source in request.sources], request.band)
    except InputError as error:
        if request.junit:  # or CI would show the result of the run before
            write_junit([Verdict("record", "error", str(error))], request.junit, suite=_SUITE)
        raise
    if request.junit:
        write_junit(check.verdicts, request.junit, suite=_SUITE, simulated=check.simulated)
    with context.working("Working out the next settings"):
        corrected = check.next_design
    if request.out and check.fault:
        context.tell(f"{request.out} was not written, because the drive has no steady swing to learn from.")
    elif request.out:
        save_design(corrected, request.out)
        context.tell(f"Saved the {'checked' if check.passed else 'corrected'} design in {request.out}")
    if request.plot:
        from rig.report.drive_plots import check_figure
        from rig.report.style import save_figure

        save_figure(check_figure(check), request.plot)
    return check


def _trace(source: object, reading: ReadOptions) -> Trace:
    """Of a session, the latest record of a running drive: earlier ones are of earlier settings."""
    if isinstance(source, Trace):
        return source
    if not isinstance(source, Path):
        raise InputError(f"a source is a session, a run, a file or a trace; got a {type(source).__name__}.")
    if source.is_dir():
        from rig import store  # late, since it loads the drivers, which a file does not need

        if store.is_session(source):
            runs = [run.path for run in store.list_runs(source) if run.usable and run.record and run.record.running]
            if not runs:
                raise InputError(f"{source} has no record of a running drive. Capture one with `running=True`.")
            source = runs[-1]
    return read_one(source, reading)


def view(check: DriveCheck, system: System) -> View:
    messages = [warning.message for warning in warnings(check, system)]
    if check.fault:
        advice = [_REMEDIES[check.fault]]
        return View(f"FAIL: {check.why}.", [_table(check)], advice, (), messages, passed=False)
    measured, drive = check.measured, check.next_drive
    swing = wording.swing_against(measured.period, measured.arc, check.design.swing)
    start = "FAIL, outside" if not check.passed else "PASS, within"
    overload = ", but the motor is overloaded" if check.passed and drive.motor_fails else ""
    counted = [
        f"{trace.name}: {swing.cycles} cycles, after {swing.start_up:.2g} s of start-up that were left out."
        if swing.start_up
        else f"{trace.name}: {swing.cycles} cycles."
        for trace, swing in zip(check.traces, check.swings, strict=True)
    ]
    return View(
        f"{start} {percent(check.band)}{overload}: it runs at {swing}.",
        [_table(check)],
        _next_steps(check, system),
        [*counted, learnt_line(drive.build.factors), motor_line(drive, system)],
        messages,
        passed=check.passed,
        doubtful=bool(overload),
    )


def _table(check: DriveCheck) -> TextTable | None:
    rows = []
    for name in ("period", "arc"):
        estimate, series, kind = check.estimate(name), check.drift(name), FIGURES[name][1]
        if estimate.value is None or estimate.stderr is None or series is None:
            return None
        value, error = (one * scale(kind, System.SI) for one in (estimate.value, estimate.stderr))
        measured = " +/- ".join(round_to_error([value, error], error))
        wanted = number(getattr(check.design.swing, name), kind, System.SI)
        drift = f"{100 * series.drift:+z.2f} +/- {100 * series.drift_stderr:.2f} %"
        rows.append([name, measured, wanted, label(kind, System.SI), drift])
    return TextTable(["", "measured", "wanted", "unit", f"drift in {check.cycles} cycles"], rows)


def _next_steps(check: DriveCheck, system: System) -> list[Block]:
    now, then, clutch = check.design.hardware, check.next_design.hardware, check.design.build.clutch
    if check.passed:
        marginal = any(verdict.marginal for verdict in check.verdicts)
        though = ", though the 95 % interval of the measurement reaches beyond the band" if marginal else ""
        return [f"It needs no change{though}. Keep {describe_hardware(now, system)}."]
    if not (check.correction or check.replacement):
        return [
            "No setting of the clutch or the release angle gets there, nor another spring or ratio alone. Use a larger "
            "motor; or if the load is not the one that was fitted, fit it and design again."
        ]
    steps: list[Block] = [] if check.correction else [f"No setting gets there. {_change_of_part(check, system)} Then:"]
    steps.append(
        f"Set V to {show(then.clutch_constant, units.DAMPING, system)} "
        f"({100 * (then.clutch_constant / now.clutch_constant - 1):+z.1f} %), and the release angle to "
        f"{degrees(then.release_angle)} ({math.degrees(then.release_angle - now.release_angle):+z.1f} deg)."
    )
    if clutch and (new := check.clutch_for(then)):
        before = show(clutch.engagement(now.clutch_constant), units.LENGTH, system)
        after = show(new.engagement(then.clutch_constant), units.LENGTH, system)
        fluid = show(new.viscosity / new.density, KINEMATIC_VISCOSITY, system, 3)
        change = f"change the engagement from {before} to {after}" if new == clutch else f"change the fluid to {fluid}"
        steps.append(f"For that V, {change}.")
    return steps


def _change_of_part(check: DriveCheck, system: System) -> str:
    if not (check.replacement and check.tuning):
        return "Use a lower ratio."
    now, new = check.tuning.factors.applied_to(check.design.hardware), check.replacement.hardware
    if new.ratio != now.ratio:
        return f"Change the ratio from {now.ratio:.3g} to {new.ratio:.3g}."
    change = new.spring / now.spring - 1
    return (
        f"Change the spring for one that is {100 * abs(change):.0f} % {'stiffer' if change > 0 else 'softer'}, "
        f"about {show(new.spring, units.SPRING, system, 3)}."
    )


def warnings(check: DriveCheck, system: System) -> list[FitWarning]:
    found = {}
    if check.simulated:
        found["simulated"] = "the record is of a simulated drive, not of a real one."
    if not check.fault:
        if not check.explained:
            found["unexplained"] = (
                "no spring and clutch make the design's tub move like this, so a correction may take more rounds. "
                "Check the load, the ratio and the motor."
            )
        drive, limit = check.next_drive, check.design.limits.max_clutch
        for name in ("period", "arc"):
            series = check.drift(name)
            if series and abs(series.drift) > max(check.band / 4, 3 * series.drift_stderr):
                found["drifting"] = f"the {name} still drifts. Check it again once the clutch is warm."
        if drive.motor_fails:
            fault = f"runs at {percent(drive.motor_load)} of its rating" if drive.motor_load > 1 else "breaks down"
            found["over-rating"] = f"by the model, the motor {fault}. {wording.motor_remedy(drive, system)}"
        if not check.passed and check.correction and drive.hardware:
            change = check.correction.clutch_constant / check.design.hardware.clutch_constant
            over_limit = drive.hardware.clutch_constant > (limit or math.inf)
            if over_limit or change > _LARGE_CHANGE:
                size = "is over the design's limit" if over_limit else "is a large change"
                found["strong-clutch"] = f"that V {size}. The alternative: {_change_of_part(check, system)}"
    notes = [("assumed", f"{trace.name}: {note.rstrip('.')}.") for trace in check.traces for note in trace.notes]
    return [FitWarning(code=code, message=message) for code, message in (*notes, *found.items())]


def as_json(check: DriveCheck) -> dict[str, Any]:
    def drift(name: str) -> dict[str, Any]:
        if not (series := check.drift(name)):
            return SavedEstimate().model_dump()
        low, high = (series.drift + side * 1.96 * series.drift_stderr for side in (-1, 1))
        return SavedEstimate(value=series.drift, stderr=series.drift_stderr, low=low, high=high).model_dump()

    period, arc, correction = check.estimate("period"), check.estimate("arc"), check.correction
    clutch = check.clutch_for(correction) if correction else None
    replacement = None if correction else check.replacement
    return {
        "passed": check.passed,
        "outcome": check.fault or "steady",
        "period": period.model_dump(),
        "arc": arc.model_dump(),
        "cycles": check.cycles,
        "drift": {"period": drift("period"), "arc": drift("arc")},
        **misses_json(period.value or math.nan, arc.value or math.nan, check.design.swing),
        "swing": asdict(check.design.swing),
        "band": check.band,
        "verdicts": [asdict(verdict) for verdict in check.verdicts],
        "correction": {
            "clutch_constant": correction and correction.clutch_constant,
            "release_angle": correction and correction.release_angle,
            "engagement": clutch.engagement(correction.clutch_constant) if clutch and correction else None,
            "viscosity": clutch and clutch.viscosity,
        },
        "replacement": replacement and asdict(replacement.hardware),
        "advice": view(check, System.SI).advice,
        "part_factors": None if check.fault else asdict(check.explanation.factors),
        "motor": check.tuning and context_json(check.next_drive)["motor"],
        "sources": [trace.name for trace in check.traces],
        "simulated": check.simulated,
        "warnings": [warning.model_dump() for warning in warnings(check, System.SI)],
    }
