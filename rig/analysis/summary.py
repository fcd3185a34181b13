"""What `inspect` reports: all that was understood of a file or a run."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rig.errors import InputError
from rig.readers.dialects.dispatch import load_table, naming
from rig.readers.meaning.scales import in_si
from rig.readers.meaning.signal import Reading, read_table
from rig.readers.meaning.trace import rising_samples
from rig.readers.options import ReadOptions
from rig.readers.tables.roles import is_index, is_time, kind_of
from rig.readers.tables.table import Column, Table
from rig.trace import Trace


@dataclass(frozen=True)
class Summary:
    path: Path
    reading: Reading
    events: tuple[tuple[float, float], ...] | None = None  # the windows that a fit would use; None: not looked for

    @property
    def step(self) -> float | None:
        """The usual time between samples."""
        return float(np.median(np.diff(self.reading.time))) if len(self.reading.time) > 1 else None

    def role(self, column: Column) -> str:
        choice = self.reading.choice
        if column.number and column.number == choice.time.number:
            return "pulses" if choice.lists_pulses else "time"
        if column.number and column.number == choice.signal.number:
            return "signal"
        if not column.has_values:
            return "empty"
        if is_time(column):
            return "other time"
        return "speed" if kind_of(column) in ("speed", "acceleration") else "row number" if is_index(column) else ""

    def as_json(self) -> dict[str, Any]:
        reading, origin = self.reading, self.reading.origin
        return {
            "file": str(self.path),
            "dialect": reading.table.dialect,
            "form": reading.table.form,
            "samples": len(reading.time),
            "time": reading.choice.time.name or None,
            "time_first": reading.time[0],
            "time_last": reading.time[-1],
            "time_step": self.step,
            "signal": reading.choice.signal.name or None,
            "signals": [signal.name or None for signal in reading.choice.signals],
            "seen": reading.seen,
            "unit": reading.unit or None,
            "first": reading.values[0],
            "last": reading.values[-1],
            "mean": reading.values.mean(),
            "columns": [
                {"number": c.number, "name": c.name or None, "unit": c.unit or None, "role": self.role(c) or None}
                for c in reading.table.columns
                if c.number
            ],
            "left_out": [asdict(gap) for gap in reading.left_out],
            "assumptions": reading.notes + [f"{d.cause}; assumed: {d.assumed}" for d in reading.doubts if d.assumed],
            "fit_needs": [f"{doubt.cause}; {doubt.remedy}" for doubt in reading.doubts],
            "doubts": [asdict(doubt) for doubt in reading.doubts],
            "simulated": origin.simulated,
            "weight": origin.weight and origin.weight.mass,
            "radius": origin.weight and origin.weight.radius,
            "torque": origin.torque,
            "spring": origin.spring,
            "coast": origin.coast,
            "events": self.events,
        }


def summarise(path: Path, options: ReadOptions) -> Summary:
    with naming(path):
        table = _run_table(path) if path.is_dir() else load_table(path)
        reading = in_si(read_table(table, options), options)
    time, values = rising_samples(reading)
    trace = replace(reading.origin, time=time, angle=values, seen=reading.seen)
    can_fit = trace.says_what_acted and not reading.doubts and path.is_file()
    return Summary(path, reading, _windows(trace) if can_fit else None)


def _windows(trace: Trace) -> tuple[tuple[float, float], ...] | None:
    from fitting import FitError  # late, since most files need no fitting here
    from rig.analysis.inputs import FitOptions, Measurement, events_of

    try:
        return tuple(event.used.window for event in events_of(Measurement(trace), FitOptions()))
    except (FitError, InputError):  # `fit` says why
        return None


def _run_table(path: Path) -> Table:
    from rig import store

    if not store.is_run(path):
        what = f"a session. List its runs with `tubrig runs {path}`" if store.is_session(path) else "a folder"
        raise InputError(f"{path} is {what}. Give a file, or the folder of one run.")
    trace = store.load_trace(store.open_run(path))
    clipped = (f"{trace.clipped} clipped samples were left out",) if trace.clipped else ()
    origin = replace(trace, notes=trace.notes + clipped)
    columns = [Column("Time", "s", trace.time, 1), Column("Angle", "rad", trace.angle, 2, origin=origin)]
    return Table("tubrig run", columns, "calibrated")
