"""Show what was understood of a file."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from rig.inputs import group, path
from rig.jobs.job import Context, Job
from rig.read_options import ReadOptions
from rig.units import System
from rig.view import TextTable, TracePlot, View

if TYPE_CHECKING:
    from rig.analysis.summary import Summary

_SEEN = {
    "angle": "the angle",
    "speed": "the speed",
    "distance": "how far the weight has fallen; `fit` needs the radius",
    "fall-speed": "the speed of the falling weight; `fit` needs the radius",
    "pulses": "the times of pulses, a fixed angle apart",
}
_MOST_COLUMNS = 8  # more than this do not fit the screen
_ACTING = {"weight": "kg", "radius": "m", "torque": "N*m", "spring": "N*m/rad"}


@dataclass(frozen=True, kw_only=True)
class InspectRequest:
    """Show how a file is read: columns, units, time base, and rows left out.

    Example:
      tubrig inspect scope_0.csv `signal="CH2"`
    """

    file: Path = path("A scope's or logger's file, a table, or a run.", positional=True, required=True)
    reading: ReadOptions = group(ReadOptions)


def run(request: InspectRequest, context: Context) -> "Summary":
    from rig.analysis.summary import summarise

    return summarise(request.file, request.reading)


def view(summary: "Summary", system: System) -> View:
    reading = summary.reading
    simulated = " (SIMULATED)" if reading.origin.simulated else ""
    columns = [column for column in reading.table.columns if column.number]
    hidden = 0
    if len(columns) > _MOST_COLUMNS and not reading.doubts:  # a doubt may ask for a choice among them
        used = [column for column in columns if summary.role(column) in ("time", "signal", "pulses")]
        columns, hidden = used, len(columns) - len(used)
    roles = [[str(column.number), column.name or "-", column.unit or "-", summary.role(column)] for column in columns]
    title = reading.choice.signal.name or "signal"
    verdict = "needs options before it can be fitted" if reading.doubts else "is read with no doubts"
    return View(
        f"{summary.path} {verdict}: {reading.table.dialect}{simulated}; {reading.table.form}",
        [
            TextTable(["column", "name", "unit", "read as"], roles),
            f"{hidden} more columns are listed in the JSON." if hidden else None,
            TextTable(["", ""], list(_facts(summary))),
            TracePlot(reading.time, reading.values, f"{title} ({reading.unit})" if reading.unit else title),
        ],
        doubtful=bool(reading.doubts),
    )


def _facts(summary: "Summary") -> Iterator[tuple[str, str]]:
    reading, report = summary.reading, summary.as_json()
    span = f"{reading.values.min():.6g} to {reading.values.max():.6g} {reading.unit}".rstrip()
    yield "signal", f"{reading.choice.signal.label}: {len(reading.values)} samples, {span}"
    yield "time", _time_base(summary)
    if reading.seen != "angle" or not reading.doubts:
        yield "shows", _SEEN[reading.seen]
    if report["coast"]:
        yield "acting", "nothing: a coast"
    elif acting := [f"{key} {report[key]:.4g} {unit}" for key, unit in _ACTING.items() if report[key]]:
        yield "acting", ", ".join(acting)
    if events := summary.events:
        yield "events", f"{len(events)}: " + ", ".join(f"{start:.4g} to {end:.4g} s" for start, end in events)
    for gap in reading.left_out:
        more = f" and {gap.rows - 1} more" if gap.rows > 1 else ""
        yield "left out", f"{gap.first}{more}: {gap.reason}"
    yield from (("note", note) for note in report["assumptions"])
    yield from (("to fit", need) for need in report["fit_needs"] or ["no option is needed to read it"])


def _time_base(summary: "Summary") -> str:
    time, column = summary.reading.time, summary.reading.choice.time
    source = f"column {column.number}" if column.number else "the file's settings" if column.unit else "counting rows"
    steps = f", in steps of {'' if summary.even else 'about '}{summary.step:.4g} s" if summary.step else ""
    return f"{time[0]:.8g} to {time[-1]:.8g} s{steps}, from {source}"


JOBS = (Job("inspect", InspectRequest, run, view, lambda one: one.as_json(), has_details=False, has_units=False),)
