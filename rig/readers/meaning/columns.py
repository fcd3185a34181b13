"""Which column is the signal and which is its time."""

import re
from dataclasses import dataclass, replace

import numpy as np

from rig.errors import InputError
from rig.readers.meaning.edges import is_quadrature
from rig.readers.notation import headers
from rig.readers.notation.measures import COUNTS, base_of, factor_of, measure
from rig.readers.notation.numbers import tidy
from rig.readers.options import ReadOptions
from rig.readers.tables.axes import axes_beside, main_direction
from rig.readers.tables.roles import could_be_time, first_steps, is_clearly_time, is_index, is_time, kind_of
from rig.readers.tables.table import Column, Findings, Table, sample_numbers

_POOR, _NAME_ALONE, _WALL_CLOCK, _UNIT_ALONE, _NAME_AND_UNIT = range(5)  # how good a time column is
_WHOLE_SPEED = 0.995  # one axis of a gyroscope that shows less of the speed than this gets a note


@dataclass(frozen=True)
class ChosenColumns:
    time: Column
    signal: Column
    signals: list[Column]
    lists_pulses: bool = False  # the time is that of each pulse, and the signal only stands in for their count


def choose(table: Table, options: ReadOptions, found: Findings) -> ChosenColumns:
    columns = table.columns
    if not columns:
        raise InputError("there is no column of numbers in it. Check that it is the saved trace, and is complete.")
    asked = find_column(columns, options.signal, "signal", found) if options.signal else None
    times = [c for c in columns if is_time(c) and (c is not asked or is_clearly_time(c))]
    # A clock needs no unit, so a time unit is meant for the logger's own counter, if there is one.
    counted = options.time_unit and len(columns) > 2 and any(c is not asked and could_be_time(c) for c in columns)
    clocks = [time for time in times if time.is_clock and counted]
    times = [time for time in times if time not in clocks]
    if options.time:
        time = find_column(columns, options.time, "time", found)
        if time is asked:
            raise InputError(f"`time=` and `signal=` are both {time.label}. Give two different columns.")
        times = [time, *(other for other in times if other.name == time.name or is_clearly_time(other))]
    elif asked and asked in times:
        raise InputError(f'`signal="{options.signal}"` is the time. The columns are {listing(columns)}.')
    elif not times:
        times = [_guess_time([c for c in columns if c is not asked and c not in clocks], columns, found)]
    signals = [c for c in columns if c is asked or not (c in times + clocks or is_index(c))]
    signal = asked or _guess_signal(signals, options, found)
    axes = _gyroscope(axes_beside(signal, columns), options)
    if axes and (share := abs(main_direction(axes)[axes.index(signal)])) < _WHOLE_SPEED:
        found.note(f"{signal.label} shows only {share:.0%} of the speed. Without `signal=`, the axes are combined")
    time = times[0] if options.time else _time_of(signal, times, columns, found)
    if time.sheet and time.sheet != signal.sheet:
        raise InputError(f"{signal.label} and the time, {time.label}, are on different sheets. Give `time=`.")
    if table.misaligned and not (options.time and options.signal):
        found.doubts.append(table.misaligned)
    return ChosenColumns(time, signal, signals)


def listing(columns: list[Column]) -> str:
    shown = [f'{c.number} "{c.name}"' if c.name else str(c.number) for c in columns if c.number]
    return ", ".join(shown[:10]) + (f" and {len(shown) - 10} more" if len(shown) > 10 else "")


def ask_which_column(found: Findings, cause: str, option: str, rivals: list[Column]) -> None:
    choices = {f"#{column.number}": column.heading or column.label.strip('"') for column in rivals}
    found.doubt(cause, f"choose with `{option}=`", option, assumed=f"it is {rivals[0].label}", **choices)


def find_column(columns: list[Column], text: str, option: str, found: Findings) -> Column:
    """A name wins over a number, since channels are often called 1 and 2. "#2" is always the second column."""
    wanted = " ".join(tidy(text).split())
    called = {c: [" ".join(tidy(name).split()) for name in (c.name, c.heading)] for c in columns}
    numbered = [c for c in columns if c.number and wanted.removeprefix("#") == str(c.number)]
    part = re.compile(rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])", re.IGNORECASE)
    partly = [c for c in columns if wanted and not wanted.isdigit() and part.search("\n".join(called[c]))]
    for matches in (
        [c for c in columns if wanted in called[c]],
        [c for c in columns if wanted.casefold() in map(str.casefold, called[c])],
        numbered,
        [c for c in columns if wanted.casefold() == f"column {c.number}"],
        [c for c in partly if (is_time(c) if option == "time" else kind_of(c) == "angle")],  # of "Run #2", its angle
        partly,
    ):
        if option == "signal" and (axes := _gyroscope(matches, ReadOptions())):
            return _about_main_axis(axes, found)
        if len(matches) > 1:
            raise InputError(f'`{option}="{text}"` fits several columns: {listing(matches)}. Give its number.')
        if matches:
            if numbered and numbered[0] is not matches[0] and not is_time(numbered[0]):
                found.note(f'`{option}="{text}"` was taken as a channel\'s name; write "#{text}" for column {text}')
            return matches[0]
    raise InputError(f'`{option}=`: there is no column of numbers called "{text}". The columns are {listing(columns)}.')


def _guess_time(candidates: list[Column], columns: list[Column], found: Findings) -> Column:
    """No name or unit marks the time. Take the first column that could be it, or else count the rows."""
    unknown = [c for c in candidates if could_be_time(c)]
    rising = [c for c in unknown if np.count_nonzero(first_steps(c) > 0) > 0.9 * len(first_steps(c))]
    if len(columns) < 2 or not (rising or unknown):
        return Column("row number", "", sample_numbers(columns), is_time=True)
    time, *rivals = rising or unknown
    if is_index(time) and len(columns) > 2 and rivals:
        time, *rivals = [*rivals, time]
    # With two columns, people put time first. That is in doubt only if the second has the even steps.
    if rivals and (len(columns) > 2 or (_is_even(rivals[0]) and not _is_even(time))):
        cause = f"the time could be column {listing([time, *rivals]).replace(', ', ' or ')}"
        ask_which_column(found, cause, "time", [time, *rivals])
    else:
        found.note(f"{time.label} was taken as the time")
    return time


def _is_even(column: Column) -> bool:
    steps = first_steps(column)
    return len(steps) > 0 and bool(np.ptp(steps) < 0.5 * abs(np.median(steps)))


def _guess_signal(signals: list[Column], options: ReadOptions, found: Findings) -> Column:
    filled = [column for column in signals if column.has_values]
    if not filled:
        empty = f"{signals[0].label} has no values" if signals else "it has no column of numbers besides the time"
        raise InputError(f"{empty}. Save the trace again with its angle or voltage.")
    usable = [c for c in filled if kind_of(c) != "acceleration" and not headers.mentions(c.name, headers.ERRORS)]
    usable = [c for c in usable if not headers.mentions(c.name, headers.SETPOINTS)] or usable
    # With nothing to go by, inspect shows the first channel.
    rivals = _likeliest(usable, options) or filled
    # An inertial sensor logs three angles of orientation beside its gyroscope.
    if all(kind_of(c) == "angle" and axes_beside(c, rivals) for c in rivals) and not options.angle_unit:
        rivals = _gyroscope([c for c in usable if kind_of(c) == "speed"], options) or rivals
    if axes := _gyroscope(rivals, options):
        return _about_main_axis(axes, found)
    if options.pulses_per_turn and (channel := next((c for c in rivals if is_quadrature(c, rivals)), None)):
        return channel
    if len(rivals) > 1 and usable:
        cause = f"the signal could be any of the columns {listing(rivals)}"
        ask_which_column(found, cause, "signal", rivals)
    return rivals[0]


def _likeliest(columns: list[Column], options: ReadOptions) -> list[Column]:
    """The columns that an option is meant for; or else the angles, the speeds or the distances, in that order."""
    angles, speeds, distances = ([c for c in columns if kind_of(c) == k] for k in ("angle", "speed", "distance"))
    others = [column for column in columns if column not in speeds + distances]
    volts = [column for column in others if base_of(column.unit) == "V"]
    bare = [column for column in others if not column.unit or base_of(column.unit) == COUNTS]
    spins = [column for column in speeds if base_of(column.unit) != "m/s"]
    known = [column for column in spins if base_of(column.unit) == "rad/s"]
    wanted: list[Column] = []
    if options.sensitivity or options.calibration:
        wanted = [column for column in volts if headers.mentions(column.name, headers.ANGLES)] or volts or bare
    elif options.angle_unit:
        wanted = angles or bare
    if options.speed_unit:
        wanted = wanted or [column for column in spins if column not in known] or known or angles or bare or volts
    if options.distance_unit:
        wanted = wanted or distances or angles or bare
    if options.pulses_per_turn:
        wanted = wanted or angles or known or bare or volts
    if wanted or angles or known:
        return wanted or angles or known
    return [column for column in columns if column in volts + bare + spins + distances] or speeds


def _gyroscope(columns: list[Column], options: ReadOptions) -> list[Column]:
    """The axes among `columns`, if they are one gyroscope's and at most one other column, such as its magnitude."""
    axes = next(filter(None, (axes_beside(column, columns) for column in columns)), [])
    if not axes or len(columns) > len(axes) + 1:
        return []
    said_to_be = options.speed_unit and len(axes) == 3 and axes[0].is_raw and not kind_of(axes[0])
    return axes if kind_of(axes[0]) == "speed" or said_to_be else []


def _about_main_axis(axes: list[Column], found: Findings) -> Column:
    """The speed about the axis of the turning, since a phone never lies quite level."""
    direction = main_direction(axes)
    nearest, tilt = axes[np.argmax(direction)], np.degrees(np.arccos(min(direction.max(), 1)))
    found.note(f"the speed is that about the axis of the turning, {tilt:.0f} deg from {nearest.label}")
    with np.errstate(invalid="ignore"):
        return replace(nearest, values=direction @ np.array([axis.values for axis in axes]), kind="speed")


def _time_of(signal: Column, times: list[Column], columns: list[Column], found: Findings) -> Column:
    """Runs side by side each have their own time: the one that shares the run's name, or else the nearest."""
    times = [time for time in times if time.sheet == signal.sheet] or times
    times = [t for t in times if is_clearly_time(t) or not headers.mentions(t.name, headers.INTERVALS)] or times
    if len(times) == 1:
        return times[0]
    run = _run_name(signal)
    if not (run and (near := [time for time in times if _run_name(time) == run])):
        near = _nearest_times(signal, times, [column for column in columns if column.sheet == signal.sheet])
    best = max(map(_time_rank, near))
    time, *rivals = [column for column in near if _time_rank(column) == best]
    rivals = [rival for rival in rivals if not _keeps_pace(time, rival)]
    if best == _UNIT_ALONE and not measure(time.name):  # a column that is named the time may be the true one
        rivals += [c for c in times if _time_rank(c) == _NAME_ALONE and not _keeps_pace(time, c)]
    if rivals:
        cause = f"the time could be any of the columns {listing([time, *rivals])}"
        ask_which_column(found, cause, "time", [time, *rivals])
    return time


def _run_name(column: Column) -> str:
    match = re.fullmatch(r"(.+):[^:]*|.*?(\S+ ?#\d+)", column.name)
    return (match[1] or match[2]).casefold() if match else ""


def _nearest_times(signal: Column, times: list[Column], columns: list[Column]) -> list[Column]:
    """The time columns that stand together before `signal`; after it, in a table that puts time last."""
    if columns[-1] in times and columns[0] not in times:
        columns = columns[::-1]
    groups: list[list[Column]] = [[]]
    for column in columns:
        if column.number == signal.number:
            break
        if column in times:
            groups[-1].append(column)
        else:
            groups.append([])
    near = next(filter(None, reversed(groups)), times)
    # If one time column is better than all the others, it serves every signal.
    ranks = [_time_rank(time) for time in times]
    return times if ranks.count(max(ranks)) == 1 and _time_rank(near[0]) else near


def _time_rank(time: Column) -> int:
    """A counter with a unit is better than a wall clock, which stamps lines as they arrive."""
    if not time.has_values or (factor_of(time.unit) >= 60 and not is_clearly_time(time)):  # such as "engine hours"
        return _POOR
    if base_of(time.unit) != "s":
        return _NAME_ALONE
    return _WALL_CLOCK if time.is_clock else _NAME_AND_UNIT if is_clearly_time(time) else _UNIT_ALONE


def _keeps_pace(time: Column, rival: Column) -> bool:
    """Whether two time columns tell the same time, apart from their unit and their zero."""
    span, other_span = (first_steps(column).sum() * factor_of(column.unit) for column in (time, rival))
    units = 1000.0 ** np.arange(-3, 4) if time.unit and not rival.unit else 1
    return bool(np.isclose(span, other_span * units, rtol=1e-3, atol=0).any())


Choice = ChosenColumns  # its released name
