"""Sessions, runs and files, each with what acted on it."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from rig.analysis.inputs import Measurement
from rig.analysis.joint import fit_measurements
from rig.analysis.record import FitRecord, FitWarning, load_fit
from rig.analysis.stated import Stated, apply
from rig.errors import InputError
from rig.readers import ReadOptions, read_trace
from rig.spelling import reference
from rig.trace import Trace


def fit_of(path: Path, load: str | None = None) -> FitRecord:
    """Load a saved fit, or fit a session or run."""
    if not path.is_dir():
        return load_fit(path)
    measurements, warnings = read_sources([path], load=load)
    return fit_measurements(measurements, warnings=warnings)


def read_sources(
    paths: Sequence[Path | Trace],
    stated: Stated | None = None,
    reading: ReadOptions | None = None,
    load: str | None = None,
    empty: Sequence[Path | Trace] = (),
) -> tuple[list[Measurement], list[FitWarning]]:
    """A session gives its good runs; of those, only the ones of `load` if that is given.

    `empty` are sources of the tub with nothing in it. They follow `paths`, and join any load's fit.
    """
    reading, warnings = reading or ReadOptions(), list[FitWarning]()
    several = len(paths) + len(empty) > 1
    sources = [_read_all(path, reading, load, warnings, several) for path in paths]
    sources += [[replace(one, empty=True) for one in _read_all(path, reading, None, warnings, True)] for path in empty]
    paths = [*paths, *empty]
    _refuse_unused(paths, reading, load)
    measurements: dict[object, Measurement] = {}
    for path, recorded, typed in zip(paths, sources, apply(stated or Stated(), sources), strict=True):
        if any(old.acting and _action(old) != _action(new) for old, new in zip(recorded, typed, strict=True)):
            name = path.name if isinstance(path, Trace) else path
            message = f"{name} records what acted on it; what was typed replaces that."
            warnings.append(FitWarning(code="weight-replaced", message=message))
        for one in typed:
            if measurements.setdefault((one.trace.checksum or id(one), _action(one)), one) is not one:
                message = f"{one.source} holds the same samples as an earlier source, so it is counted once."
                warnings.append(FitWarning(code="repeated-drop", message=message))
    return list(measurements.values()), warnings


def read_one(path: Path, reading: ReadOptions) -> Trace:
    """A run or a file."""
    if not path.is_dir():
        return read_trace(path, reading)
    from rig import store  # late, since it loads the drivers, which a file does not need
    from rig.calibration import load_calibration

    if not store.is_run(path):
        raise InputError(f"{path} is a folder, but no session or run. Name the files in it, or capture into it first.")
    calibration = load_calibration(Path(reading.calibration)) if reading.calibration else None
    return store.load_trace(store.open_run(path), calibration)


def quoted(loads: Iterable[str]) -> str:
    return ", ".join(f'"{load}"' for load in loads)


def _read_all(
    path: Path | Trace, reading: ReadOptions, load: str | None, warnings: list[FitWarning], among_others: bool
) -> list[Measurement]:
    if isinstance(path, Trace):
        return [Measurement(path, path.name)]
    if not _is_session(path):
        return [Measurement(read_one(path, reading), path.as_posix())]
    traces = {run: read_one(run, reading) for run in _good_runs(path, load, warnings)}
    prefix = f"{path.resolve().name}/" if among_others else ""
    return [Measurement(replace(trace, name=prefix + trace.name), run.as_posix()) for run, trace in traces.items()]


def _is_session(path: Path) -> bool:
    if not path.is_dir():
        return False
    from rig import store

    return store.is_session(path)


def _action(one: Measurement) -> str:
    return repr((one.acting, one.applied, one.weight and one.weight.radius, one.trace.spring))


def _refuse_unused(paths: Sequence[Path | Trace], reading: ReadOptions, load: str | None) -> None:
    folders = [path for path in paths if isinstance(path, Path) and path.is_dir()]
    if not any(isinstance(path, Path) and path not in folders for path in paths):
        for option, value in asdict(reading).items():
            if value is not None and not (option == "calibration" and folders):
                raise InputError(f"{reference(option)} says how to read a file, and no source is one. Leave it out.")
    if load is not None and not any(map(_is_session, folders)):
        raise InputError("`load=` chooses among a session's runs, and no source is a session. Leave it out.")


def _good_runs(session: Path, load: str | None, warnings: list[FitWarning]) -> list[Path]:
    from rig import store

    runs = store.list_runs(session)
    for run in runs:
        of_another_load = run.record and not run.record.empty and load not in (None, run.record.load)
        if not (run.usable or of_another_load):
            state = run.state if run.intact else "damaged"
            message = f"{run.id} is left out; it is {state}: {run.reason.rstrip('.')}."
            warnings.append(FitWarning(code=f"run-{state}", message=message))
    records = {run.path: run.record for run in runs if run.usable and run.record and not run.record.running}
    if not records:
        raise InputError(f"{session} has no good run to fit. See why with `tubrig runs {session}`, and capture more.")
    if load is not None and load not in (loads := {record.load for record in records.values()}):
        raise InputError(f'`load=`: {session} has no good run of "{load}". Its loads are {quoted(sorted(loads))}.')
    return [path for path, record in records.items() if record.empty or load in (None, record.load)]
