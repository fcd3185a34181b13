"""Loads, sessions and saved fits side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from rig import store
from rig.analysis.compare_errors import Difference, differences_from
from rig.analysis.inputs import FitOptions
from rig.analysis.joint import fit_measurements
from rig.analysis.record import FitRecord, FitWarning, load_fit
from rig.analysis.sources import quoted, read_sources
from rig.errors import InputError
from rig.view import Displayed


@dataclass(frozen=True)
class ComparedFit:
    name: str
    source: Path
    load: str | None  # None unless it is one load of a session
    fit: FitRecord
    differences: dict[str, Difference]  # from the first fit, in each parameter that both determine
    shared: tuple[str, ...] = ()  # the sources of error that it shares with the first


@dataclass(frozen=True)
class SideBySide(Displayed):
    fits: list[ComparedFit]
    warnings: list[FitWarning]


def compare_sources(
    sources: Sequence[Path], loads: Sequence[str] = (), options: FitOptions | None = None
) -> SideBySide:
    """Fit each load of each session, and each run or file, apart; saved fits are taken as they are.

    `loads` picks among the sessions' loads, and sets their order. Differences are from the first.
    """
    parts = _sources_by_load([Path(source) for source in sources], loads)
    if options is not None and all(is_saved_fit(path) for path, _ in parts):
        raise InputError(
            "these fits are saved already, so `model=` and `terms=` cannot change them. Give the sessions."
        )
    fits: list[ComparedFit] = []
    for name, (path, load) in zip(_names(parts), parts, strict=True):
        record = _fit(path, load, options)
        differences, shared = differences_from(fits[0].fit, record) if fits else ({}, ())
        fits.append(ComparedFit(name, path, load, record, differences, shared))
    return SideBySide(fits, list(_warnings(fits)))


def is_saved_fit(path: Path) -> bool:
    return path.suffix.lower() == ".json" and not path.is_dir()


def _sources_by_load(sources: list[Path], wanted: Sequence[str]) -> list[tuple[Path, str | None]]:
    parts: list[tuple[Path, str | None]] = []
    found: dict[str, None] = {}
    for path in {source.resolve(): source for source in sources}.values():
        if not store.is_session(path):
            parts.append((path, None))
            continue
        records = [run.record for run in store.list_runs(path) if run.usable and run.record and not run.record.running]
        # The empty tub joins every load's fit, so it stands apart only if it is asked for or there is nothing else.
        loads = dict.fromkeys(one.load for one in [one for one in records if wanted or not one.empty] or records)
        if not loads:
            raise InputError(f"{path} has no good run. See why with `tubrig runs {path}`, and capture more.")
        found |= loads
        chosen = [load for load in dict.fromkeys(wanted) or loads if load in loads]
        if not chosen:
            raise InputError(f"`load=`: {path} has none of these loads. Its loads are {quoted(loads)}.")
        parts += [(path, load) for load in chosen]
    if unknown := [load for load in wanted if load not in found]:
        held = f"The loads are {quoted(found)}." if found else "It picks among the loads of sessions."
        raise InputError(f"`load=`: no session here has a good run of {quoted(unknown)}. {held}")
    if len(parts) < 2:
        raise InputError("there is only one thing to compare. Add another session or fit, or capture another `load=`.")
    return parts


def _fit(path: Path, load: str | None, options: FitOptions | None) -> FitRecord:
    if is_saved_fit(path):
        return load_fit(path)
    measurements, warnings = read_sources([path], load=load)
    if any(one.acting is None for one in measurements):
        raise InputError(
            f"{path} does not say what drove it. Fit it first with `tubrig fit`, save the fit, and compare that."
        )
    return fit_measurements(measurements, options, warnings)


def _is_out_of_date(record: FitRecord, saved: Path) -> bool:
    """Whether one of its runs was amended after it was saved."""
    runs = [store.open_run(path) for drop in record.drops if store.is_run(path := Path(drop.source))]
    return any(one.time.timestamp() > saved.stat().st_mtime for run in runs for one in run.amendments)


def _names(parts: list[tuple[Path, str | None]]) -> list[str]:
    """The shortest that tell them apart."""
    paths = [path for path, _ in parts]
    if len(set(paths)) == 1:
        return [load or "no load named" for _, load in parts]
    short = len({path.resolve().name for path in paths}) == len(set(paths))
    return [(path.resolve().name if short else path.as_posix()) + (f": {load}" if load else "") for path, load in parts]


def _warnings(fits: list[ComparedFit]) -> Iterator[FitWarning]:
    first, *others = fits
    for warning in dict.fromkeys(warning for one in fits for warning in one.fit.warnings):
        names = [one.name for one in fits if warning in one.fit.warnings]
        whose = "every fit" if len(names) == len(fits) else ", ".join(names)
        yield FitWarning(code=warning.code, message=f"{whose}: {warning.message}")
    for one in fits:
        if is_saved_fit(one.source) and _is_out_of_date(one.fit, one.source):
            yield FitWarning(code="out-of-date", message=f"{one.name}: a run has been amended since. Fit it again.")
    for other in others:
        for code, problem in _mismatches(first.fit, other.fit):
            yield FitWarning(code=code, message=f"{first.name} and {other.name}: {problem}")


def _mismatches(first: FitRecord, second: FitRecord) -> Iterator[tuple[str, str]]:
    if (first.best, set(first.terms)) != (second.best, set(second.terms)):
        problem = "their models or terms differ, so a parameter may not mean the same in both."
        yield "models-differ", f"{problem} `model=` and `terms=` fit both alike."
    if first.has_scale != second.has_scale:
        yield "no-scale", "one has only rates, so nothing can be compared. Fit it with `inertia=`, and compare that."
    elif first.includes_weight_inertia != second.includes_weight_inertia:
        yield "weight-inertia", "only one I_T includes the falling weight's m r^2. Fit both with weight and radius."
    if first.simulated != second.simulated:
        yield "mixed-simulation", "one is simulated, and the other real."
    if {drop.checksum for drop in first.drops if drop.checksum} & {drop.checksum for drop in second.drops}:
        yield "same-drops", "they rest partly on the same samples, so the differences' errors are too large."
    if any("shifts" not in record.chosen.model_fields_set for record in (first, second)):
        yield "errors-not-shared", "an earlier tubrig saved one, so no error counts as shared. Fit it again."
