"""Check a built drive against its saved design."""

from pathlib import Path

from rig.analysis.limits import Verdict, write_junit
from rig.analysis.sources import read_one
from rig.drive.check import DriveCheck, check_drive
from rig.drive.check_results import check_json as as_json
from rig.drive.check_results import check_view as view
from rig.drive.saved import load_design, save_design
from rig.errors import InputError
from rig.inputs import given
from rig.jobs.drive.requests import CheckRequest
from rig.jobs.job import Context
from rig.read_options import ReadOptions
from rig.spelling import reference
from rig.trace import Trace

__all__ = ["as_json", "run", "view"]
_SUITE = "tubrig drive check"


def run(request: CheckRequest, context: Context) -> DriveCheck:
    paths = [source.resolve() for source in (request.design, *request.sources) if isinstance(source, Path)]
    for target in filter(None, (request.junit, request.plot)):
        if target.resolve() in paths:
            raise InputError(f"writing {target} would replace one of the inputs. Choose another name.")
    try:
        if not any(isinstance(source, Path) and not source.is_dir() for source in request.sources):
            for name in (name for name in given(request.reading) if name != "calibration"):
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
