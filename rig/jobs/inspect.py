"""Show what was understood of a file."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.inputs import group, path
from rig.jobs.job import Context, Job
from rig.read_options import ReadOptions
from rig.spelling import command
from rig.units import System
from rig.view import Block, TextTable, TracePlot, View

if TYPE_CHECKING:
    from rig.analysis.summary import Summary

_SEEN = {
    "angle": "the angle",
    "speed": "the speed",
    "distance": "how far the weight has fallen; `fit` needs the radius",
    "fall-speed": "the speed of the falling weight; `fit` needs the radius",
    "pulses": "the times of pulses, a fixed angle apart",
}
_ROOM, _WIDTH = 10, 88  # lines of text that fit the screen beside the plot, and characters in each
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
    reading, report = summary.reading, summary.as_json()
    simulated = " (SIMULATED)" if reading.origin.simulated else ""
    state = "needs options before it can be fitted" if reading.doubts else "is read with no doubts"
    verdict = f"{summary.path} {state}: {reading.table.dialect}{simulated}; {reading.table.form}"
    facts, advice = list(_facts(summary, report)), [f"To fit it: {need}." for need in report["fit_needs"]]
    if not advice:
        acting = "" if reading.origin.says_what_acted else " Say what drove it, as with `weight=` and `radius=`."
        advice = [f"Next: `{command('fit', summary.path.as_posix())}` fits it, given the same options.{acting}"]
    title = reading.signal.name or "signal"
    plot = TracePlot(reading.time, reading.values, f"{title} ({reading.unit})" if reading.unit else title)
    has_room = sum(1 + len(text) // _WIDTH for text in (verdict, *advice, *(text for _, text in facts))) <= _ROOM
    rows = [[str(cell or "-") for cell in column.values()] for column in report["columns"]]
    figures: list[Block] = [TextTable(["", ""], facts), plot if has_room else None]
    details: list[Block] = [TextTable(["column", "name", "unit", "read as"], rows), None if has_room else plot]
    return View(verdict, figures, advice, details, doubtful=bool(reading.doubts))


def _facts(summary: "Summary", report: dict[str, Any]) -> Iterator[tuple[str, str]]:
    reading = summary.reading
    if any({"time", "signal"} & set(doubt.options) for doubt in reading.doubts):  # the user must choose among them
        yield "columns", ", ".join(f"{one['number']} {one['name'] or ''}".rstrip() for one in report["columns"])
    span = f"{reading.values.min():.6g} to {reading.values.max():.6g} {reading.unit}".rstrip()
    yield "signal", f"{reading.signal.label}: {len(reading.values)} samples, {span}"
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


def _time_base(summary: "Summary") -> str:
    time, column = summary.reading.time, summary.reading.choice.time
    source = f"column {column.number}" if column.number else "the file's settings" if column.unit else "counting rows"
    gaps = time[1:] - time[:-1]
    is_even = len(gaps) and gaps.min() > 0 and gaps.max() - gaps.min() < 0.1 * gaps.mean()
    steps = f", in steps of {'' if is_even else 'about '}{summary.step:.4g} s" if summary.step else ""
    return f"{time[0]:.8g} to {time[-1]:.8g} s{steps}, from {source}"


JOBS = (Job("inspect", InspectRequest, run, view, lambda one: one.as_json(), has_units=False),)
