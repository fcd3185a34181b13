"""The pulses of a light gate or a magnet: a list of their times or intervals, or the signal that shows them."""

from dataclasses import replace

import numpy as np

from rig.errors import InputError
from rig.readers.meaning.columns import ChosenColumns, ask_which_column, find_column, listing
from rig.readers.meaning.wraps import unwrapped_clock
from rig.readers.notation import headers
from rig.readers.notation.measures import COUNTS, base_of
from rig.readers.options import ReadOptions
from rig.readers.tables.roles import first_steps, is_clearly_time, is_index
from rig.readers.tables.table import Column, Findings, Table, sample_numbers
from rig.trace import Array

_BOUNCE = 0.1  # of the intervals around it: a pulse so soon after the last is the same one again


def choose_list(table: Table, options: ReadOptions, found: Findings) -> ChosenColumns | None:
    """The column that lists pulses, as the time of a signal that counts them. None if there is a signal to read."""
    filled = [column for column in table.columns if column.has_values and not is_index(column)]
    if not filled or not all(column.number for column in filled):
        return None
    if options.pulses_per_turn and not options.signal and _split_at_decimal_commas(table):
        raise InputError("its commas may mark decimals or separate columns. Use decimal points, or name the columns.")
    if options.pulses_per_turn and options.signal:
        lists = [find_column(table.columns, options.signal, "signal", found)]
        if not (_is_duration(lists[0]) or lists == filled):
            return None
    elif all(map(_is_duration, filled)) or (options.pulses_per_turn and len(filled) == 1 and filled[0].is_raw):
        asked = options.time and [find_column(table.columns, options.time, "time", found)]
        lists = asked or [column for column in filled if not headers.mentions(column.name, headers.INTERVALS)] or filled
    else:
        return None
    empty = any(column.name and not column.has_values for column in table.columns)
    if not options.pulses_per_turn and (options.signal or empty or len(filled) > 2):
        return None
    column = lists[0]
    if len(lists) > 1:
        cause = f"the pulses could be in any of the columns {listing(lists)}"
        ask_which_column(found, cause, "signal", lists)
    time = replace(column, is_time=True)
    if _holds_intervals(column, options.pulse_column, found):
        found.note(f"{column.label} was read as the intervals between pulses")
        time = _summed(time, found)
    count = sample_numbers([time])
    signal = Column("pulses", COUNTS, count, first_line=time.first_line, origin=column.origin)
    return ChosenColumns(time, signal, [signal], lists_pulses=True)


def _split_at_decimal_commas(table: Table) -> bool:
    """A list like 15,7 and 22,8 looks like two columns of whole numbers, of which the second is random."""
    if "separated by commas" not in table.form or len(table.columns) != 2 or any(table.names):
        return False
    steps = first_steps(table.columns[1])
    whole = all(cell.isdigit() for row in table.first_rows for cell in row if cell)
    return bool(whole and np.count_nonzero(steps < 0) > len(steps) / 10 and np.abs(steps).max() > 1)


def _is_duration(column: Column) -> bool:
    named = headers.names_time(column.name) or headers.mentions(column.name, headers.INTERVALS)
    return is_clearly_time(column) or base_of(column.unit) == "s" or (named and not column.unit)


def _holds_intervals(column: Column, stated: str | None, found: Findings) -> bool:
    if stated:
        if stated not in ("times", "intervals"):
            raise InputError(f'`pulse_column=` needs "times" or "intervals"; got "{stated}".')
        return stated == "intervals"
    values = unwrapped_clock(column.values[np.isfinite(column.values)], Findings())
    if column.is_clock or len(values) < 2 or values.min() < 0:
        return False
    if headers.mentions(column.name, headers.INTERVALS):
        return True
    steps = np.diff(values)
    if np.count_nonzero(steps <= 0) > len(steps) / 10:
        return True
    if not headers.names_time(column.name) and _grows_like_a_coast(values):
        cause = f"{column.label} could hold the times of the pulses, or the growing intervals of a coast"
        remedy = 'give `pulse_column="times"` or `pulse_column="intervals"`'
        found.doubt(cause, remedy, "pulse_column", assumed="times", times="times", intervals="intervals")
    return False


def _grows_like_a_coast(values: Array) -> bool:
    """From pulse to pulse, a coast's interval p grows by p (air drag) to p cubed (dry friction), times a constant."""
    if len(values) < 4 or values[0] <= 0:
        return False
    marks = np.linspace(0, len(values) - 1, 4).round().astype(int)
    slopes, levels = np.diff(values[marks]) / np.diff(marks), (values[marks][1:] + values[marks][:-1]) / 2
    with np.errstate(all="ignore"):
        powers = np.diff(np.log(slopes)) / np.diff(np.log(levels))
    return bool(((powers > 0.6) & (powers < 4)).all())


def _summed(column: Column, found: Findings) -> Column:
    """Intervals as times, from a first pulse at zero."""
    given = np.flatnonzero(np.isfinite(column.values) & (column.values > 0))
    if not len(given):
        raise InputError(f"{column.label} holds no interval above zero. Check the file.")
    if column.faults is not None and len(lost := np.flatnonzero(column.faults[given[0] : given[-1]])):
        cause = f"the interval at {column.place(given[0] + lost[0])} is missing, so all later times are unknown"
        found.doubt(cause, "fill it in, or delete the rows from there on", assumed="it is zero")
    times = np.full(len(column.values) + 1, np.nan)
    times[given[0]], times[given + 1] = 0.0, np.cumsum(column.values[given])
    return replace(column, values=times, faults=None, first_line=max(column.first_line - 1, 0))


def numbered(times: Array, found: Findings) -> tuple[Array, Array]:
    """The true pulses with their numbers from 0. One bounce or one miss would shift every later angle."""
    if len(times) > 5:
        steps = np.diff(times)
        around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 3, mode="reflect"), 7)
        usual = np.minimum(around[:, :3].max(axis=1), around[:, 4:].max(axis=1))
        if len(bounces := np.flatnonzero((steps >= 0) & (steps < _BOUNCE * usual)) + 1):
            found.note(f"{len(bounces)} pulse(s) were left out as bounces, the first at {times[bounces[0]]:g} s")
            times = np.delete(times, bounces)
    steps = np.diff(times)
    counts = np.ones(len(steps))
    with np.errstate(all="ignore"):
        ratio = steps[1:-1] / np.sqrt(steps[:-2] * steps[2:])
        steady = np.abs(np.log(steps[:-2] / steps[2:])) < 0.4
        missed = steady & (ratio > 1.5) & (ratio < 4.5) & (np.abs(ratio - ratio.round()) < 0.15)
    if missed.any():
        counts[1:-1][missed] = ratio[missed].round()
        first = times[1 + np.argmax(missed)]
        found.note(f"{counts.sum() - len(counts):.0f} missed pulse(s) were counted in, the first after {first:g} s")
    return times, np.concatenate([[0.0], np.cumsum(counts)])
