"""What stands behind a fit: its traces, read again and checked, and the sessions that they came from."""

from dataclasses import dataclass, fields
from pathlib import Path

from rig import store
from rig.analysis.record import DropUsed, FitRecord, by_source
from rig.analysis.sources import read_one
from rig.errors import InputError
from rig.readers import ReadOptions
from rig.trace import Trace

MOST_DRAWN = 12


@dataclass(frozen=True)
class Evidence:
    traces: list[tuple[int, Trace]]  # each with its place among the fit's drops
    missing: list[str]  # why a drop is not drawn, or is out of date
    runs: list[store.RunRecord]  # of the drops that were fitted
    left_out: list[store.Run]  # the rejected, aborted and damaged runs of the same sessions


def gather(record: FitRecord) -> Evidence:
    """A source that has moved or changed is never drawn: its picture would not be what was fitted."""
    stored = record.options.get("reading", {})
    reading = ReadOptions(**{field.name: stored.get(field.name) for field in fields(ReadOptions)})
    traces, missing = [], []
    for index, *_ in by_source(record)[:MOST_DRAWN]:
        drop = record.drops[index]
        try:
            trace = read_one(Path(drop.source), reading)
        except InputError as error:
            missing.append(f"{drop.name} is not drawn: {error}")
            continue
        if trace.checksum != drop.checksum:
            missing.append(f"{drop.name} is not drawn: {drop.source} has changed since the fit. Fit it again.")
            continue
        traces.append((index, trace))
        if _is_stale(record, drop, trace):
            missing.append(f"{drop.name} was amended since the fit, so these figures are out of date. Fit it again.")
    folders = [path for drop in record.drops if store.is_run(path := Path(drop.source))]
    checksums = {drop.checksum for drop in record.drops}
    runs = [run for path in folders if (run := store.open_run(path).record) and run.checksum in checksums]
    sessions = [path for path in dict.fromkeys(folder.resolve().parent for folder in folders) if store.is_session(path)]
    left_out = [run for session in sessions for run in store.list_runs(session) if not run.usable]
    return Evidence(traces, missing, runs, left_out)


def _is_stale(record: FitRecord, drop: DropUsed, trace: Trace) -> bool:
    replaced = any(warning.code == "weight-replaced" for warning in record.warnings)
    weight = trace.weight
    return trace.load != drop.load or (
        weight is not None and not replaced and (weight.mass, weight.radius) != (drop.mass, drop.radius)
    )
