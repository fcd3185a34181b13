"""One signal of a table against its time, in base units, with all that was assumed or left out on the way."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rig.errors import InputError
from rig.readers.dialects.dispatch import load_table, naming
from rig.readers.meaning import pulses, timeline
from rig.readers.meaning.columns import ChosenColumns, choose
from rig.readers.meaning.timeline import Indices
from rig.readers.meaning.wraps import unwrapped_clock
from rig.readers.notation.clock import elapsed
from rig.readers.notation.measures import base_of, factor_of
from rig.readers.options import ReadOptions, stated_unit, states_size
from rig.readers.tables.table import Column, Fault, Findings, Table
from rig.trace import Array, Seen, Trace

OVER_RANGE = "marked over range"
_REASONS = {
    Fault.MISSING: "marked as missing",
    Fault.TEXT: "text instead of a number",
    Fault.CUT_SHORT: "the line is cut short",
    Fault.RAGGED: "too many or too few cells",
    Fault.SUMMARY: "a summary, not a sample",
}


@dataclass(frozen=True)
class LeftOut:
    reason: str
    rows: int
    first: str  # where the first of them is

    def __str__(self) -> str:
        if self.rows == 1:
            return f"{self.first} was left out: {self.reason}"
        return f"{self.rows} rows were left out, the first at {self.first}: {self.reason}"


@dataclass
class Reading(Findings):
    table: Table
    choice: ChosenColumns
    rows: Indices  # of the table, one for each sample
    time: Array
    values: Array
    unit: str  # of `values`; "" if the file gives none
    left_out: list[LeftOut]
    origin: Trace  # all that the file says of the drop besides its samples
    seen: Seen = "angle"

    @property
    def signal(self) -> Column:
        return self.choice.signal


def read_signal(path: Path, options: ReadOptions) -> Reading:
    with naming(path):
        return read_table(load_table(path), options)


def read_table(table: Table, options: ReadOptions) -> Reading:
    asked = re.fullmatch(r"(.*)@(\d{1,9})", options.signal or "")  # "angle@2" is the second record of that signal
    name, part = (asked[1], int(asked[2])) if asked else (options.signal, None)
    options, found = replace(options, signal=name or None), Findings(notes=list(table.notes))
    choice = pulses.choose_list(table, options, found) or choose(table, options, found)
    signal = choice.signal
    found.notes += signal.origin.notes
    rows = np.flatnonzero(np.isfinite(choice.time.values) & np.isfinite(signal.values))
    if not len(rows):
        raise InputError(f"no row has a number in both {choice.time.label} and {signal.label}. Check the file.")
    left_out = _gaps(choice.time, signal) if len(rows) < len(signal.values) else []
    if left_out:
        _doubt_unreadable(choice.time, signal, len(rows), found)
    time = _seconds(choice.time, _take(choice.time.values, rows), options, found)
    if timeline.descends(time):
        found.note("the rows are listed newest first, and were turned round")
        time, rows = time[::-1], rows[::-1]
    if len(footer := timeline.footer(time, rows)):
        left_out.append(LeftOut(_REASONS[Fault.SUMMARY], len(footer), signal.place(rows[footer[0]])))
        time, rows = time[: footer[0]], rows[: footer[0]]
    if len(strays := timeline.strays(time)):
        left_out.append(LeftOut("its time is out of order", len(strays), signal.place(rows[strays].min())))
        time, rows = np.delete(time, strays), np.delete(rows, strays)
    if part and choice.time.is_joined and not len(timeline.restarts(time)):
        # Release 0.1.0 read only the fractions, which restart every second, so old scripts ask for a record.
        found.note(f"@{part} was not needed: with its fractions, the time is one record")
        part = None
    record = _one_record(time, rows, signal, part, found)
    values = scaled(_take(signal.values, rows)[record], factor_of(signal.unit))
    if not np.isfinite(time[-1] - time[0]):
        raise InputError(f"the times in {choice.time.label} are too large to be real. Check the file.")
    unit = base_of(signal.unit) or signal.unit
    return Reading(table, choice, rows[record], time[record], values, unit, left_out, signal.origin, **vars(found))


def _take(values: Array, rows: Indices) -> Array:
    return values if len(rows) == len(values) and rows[0] == 0 else values[rows]


def scaled(values: Array, factor: float) -> Array:
    return values if factor == 1 else values * factor


def _seconds(column: Column, values: Array, options: ReadOptions, found: Findings) -> Array:
    known, typed = base_of(column.unit) == "s", options.time_unit
    factor = factor_of(column.unit) if known else 1
    if (unread := column.unread_scale) and (column.is_clock or not states_size(typed)):
        doubt_scale(found, unread, "the time", "" if column.is_clock else "time_unit")
    elif column.is_clock:
        found.note("clock times were counted in seconds from the first sample")
    elif not (known or column.number) and (not typed or base_of(typed)):  # "s" gives no interval between rows
        remedy = 'give the time between rows, as in `time_unit="2 ms"`'
        found.doubt("there is no time column", remedy, "time_unit", assumed="the rows are 1 s apart")
    elif typed:
        stated = stated_unit(options, "time_unit").factor
        if known and column.is_scaled and not unread:
            found.note("`time_unit=` was not needed: the file's settings give the time base")
            stated = factor
        elif known and not np.isclose(stated, factor, atol=0):
            found.note(f'the file gives the time in {column.unit}, but `time_unit="{typed}"` was used instead')
        factor = stated
    elif not known:
        unit = f'the unit "{column.unit}", which is not one of time' if column.unit else "no unit"
        cause = f"the time ({column.label}) has {unit}"
        found.doubt(cause, "give `time_unit=`, such as s or ms", "time_unit", assumed="seconds")
    return elapsed(values) if column.is_clock else scaled(unwrapped_clock(values, found), factor)


def doubt_scale(found: Findings, unread: str, what: str, option: str) -> None:
    """Ask for a unit with its size. A plain unit will not do, since whoever gives one may not have seen the scale."""
    cause, remedy = f"{unread} may change the scale of {what}, and was not understood", "delete or rewrite that"
    if not option:
        found.doubt(cause, f"{remedy}, so that only the unit of the numbers is left", assumed="it has no bearing")
        return
    example = {"time_unit": "0.1 ms", "speed_unit": "0.1 rpm", "distance_unit": "0.1 mm"}.get(option, "0.1 deg")
    remedy = f'say what a 1 in that column stands for, as in `{option}="{example}"`, or {remedy}'
    found.doubt(cause, remedy, option, assumed="it has no bearing")


def _gaps(time: Column, signal: Column) -> list[LeftOut]:
    """The rows that hold something and yet give no sample, by reason."""
    no_time, no_value = ~np.isfinite(time.values), np.isnan(signal.values)
    reasons = {OVER_RANGE: np.isinf(signal.values)}
    for fault, reason in _REASONS.items():
        reasons[reason] = np.logical_or.reduce([c.faults == fault for c in (time, signal) if c.faults is not None])
    reasons["no time"] = no_time & ~no_value
    reasons["no value"] = no_value & ~no_time
    unexplained, gaps = no_time | ~np.isfinite(signal.values), []
    for reason, marked in reasons.items():
        if len(rows := np.flatnonzero(marked & unexplained)):
            gaps.append(LeftOut(reason, len(rows), signal.place(rows[0])))
            unexplained[rows] = False
    return gaps


def _doubt_unreadable(time: Column, signal: Column, samples: int, found: Findings) -> None:
    """Many unreadable cells mean a notation that we do not know, so the readable ones may be a biased selection."""
    for column, other in ((time, signal), (signal, time)):
        rows = np.flatnonzero((column.faults == Fault.TEXT) & np.isfinite(other.values) & bool(other.number))
        if len(rows) > max(2, samples / 10):
            cause = f"{len(rows)} cells of {column.label} are not numbers, first at {column.place(rows[0])}"
            found.doubt(cause, "write them as plain numbers, or empty them", assumed="those rows are left out")
            break


def _one_record(time: Array, rows: Indices, signal: Column, part: int | None, found: Findings) -> slice:
    """Where time starts again, the file holds several records, and the user says which."""
    edges = [0, *timeline.restarts(time).tolist(), len(time)]
    count = len(edges) - 1
    if part is not None:
        if not 1 <= part <= count:
            raise InputError(f"`signal=` asks for record {part}, and the file holds {count}. Count from 1.")
        return slice(edges[part - 1], edges[part])
    if count > 1:
        where = signal.place(rows[edges[1]])
        assumed = "all rows are shown as they stand"
        if count > len(time) / 8:
            cause = f"the time is out of order, first at {where}"
            found.doubt(cause, "sort the rows by time, or give `time=`", "time", assumed=assumed)
        else:
            cause = f"the time starts again at {where}, so the file holds {count} records"
            remedy = f'choose one, as in `signal="@{np.argmax(np.diff(edges)) + 1}"` for the longest'
            column = f"#{signal.number}" if signal.number else ""
            choices = {f"{column}@{n}": f"record {n}: {size} samples" for n, size in enumerate(np.diff(edges), 1)}
            found.doubt(cause, remedy, "signal", assumed=assumed, **choices)
    return slice(None)
