"""What a reading shows (an angle, a speed, a distance or pulses), and its values in SI."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from rig import units
from rig.errors import InputError
from rig.readers.meaning import pulses
from rig.readers.meaning.edges import find_edges, pulses_at
from rig.readers.meaning.signal import Reading, doubt_scale, scaled
from rig.readers.meaning.wraps import unwrapped_counter
from rig.readers.notation.headers import OTHER_QUANTITIES, mentions
from rig.readers.notation.measures import COUNTS, base_of, factor_of
from rig.readers.notation.numbers import read_number
from rig.readers.options import ReadOptions, is_per_volt, pulse_angle, stated_unit, states_size
from rig.readers.tables.roles import kind_of
from rig.readers.tables.table import Column
from rig.spelling import reference
from rig.trace import Array, Seen

_COUNTS_PER_TURN = ("counts per turn", "counts per rev", "counts per revolution", "counts/turn", "counts/rev", "cpr")
_SCALES = ("angle_unit", "sensitivity", "calibration", "speed_unit", "distance_unit")
_SEEN: dict[str, Seen] = {"rad": "angle", "m": "distance", "rad/s": "speed", "m/s": "fall-speed"}


class _UnknownScale(Exception):
    """Its arguments are those of a doubt: the cause, the remedy and the options that settle it."""


def in_si(reading: Reading, options: ReadOptions) -> Reading:
    """The reading in SI if the file or the options say how; otherwise as it was, with one more doubt.

    One set of options serves all the files of a fit, so an option that is meant for another kind is only noted.
    """
    if sum(map(bool, (options.angle_unit, options.sensitivity, options.calibration))) > 1:
        raise InputError("`angle_unit=`, `sensitivity=` and `calibration=` each set the scale. Give only one of them.")
    if options.pulse_column and not options.pulses_per_turn:
        raise InputError("`pulse_column=` goes with `pulses_per_turn=`. Give that too.")
    signal, in_volts, unknown = reading.signal, reading.unit == "V", None
    try:
        used = _convert(reading, options)
    except _UnknownScale as error:
        used, unknown = "", error
    sized = used.endswith("_unit") and states_size(getattr(options, used))
    if reading.seen != "pulses" and not sized and (unread := signal.unread_scale):
        by_unit = not in_volts and used not in ("sensitivity", "calibration")
        doubt_scale(reading, unread, "the signal", f"{reading.seen.removeprefix('fall-')}_unit" if by_unit else "")
    elif unknown:
        reading.doubt(*unknown.args)
    else:
        what = "lists pulses" if reading.seen == "pulses" else f"gives the {reading.seen}"
        for option in (*_SCALES, "pulses_per_turn"):
            if getattr(options, option) and option != used:
                reading.note(f"`{option}=` was not needed: {signal.label} already {what}")
    return reading


def _convert(reading: Reading, options: ReadOptions) -> str:
    """Convert the reading in place, and return the option that was used, if any."""
    label, kind = reading.signal.label, kind_of(reading.signal)
    given = [option for option in _SCALES if getattr(options, option)]
    if reading.choice.lists_pulses:
        return _pulse_times(reading, options)
    if kind == "acceleration":
        raise _UnknownScale(f"{label} is an acceleration", "choose the angle or the speed with `signal=`", "signal")
    if kind in ("", "angle") and options.pulses_per_turn and _pulse_signal(reading, options, bool(given)):
        return "pulses_per_turn"
    if not kind and not reading.unit and len(given) > 1:
        cause = f"{label} does not say whether {' or '.join(map(reference, given))} is meant for it"
        raise _UnknownScale(cause, "give only one, or write its unit in its heading", *given)
    unmarked = not kind and reading.unit in ("", "V", COUNTS)
    if kind == "speed" or (unmarked and given == ["speed_unit"]):
        return _speed(reading, options)
    if kind == "distance" or (unmarked and given == ["distance_unit"]):
        return _distance(reading, options)
    return _angle(reading, options)


def _angle(reading: Reading, options: ReadOptions) -> str:
    signal, unit = reading.signal, reading.unit
    if (options.sensitivity or options.calibration) and unit != "rad":
        return _from_volts(reading, options)
    if unit == "V":
        remedy = 'give your transducer\'s `sensitivity=`, written like "10 mV/deg", or `calibration=FILE`'
        raise _UnknownScale(f"{signal.label} is in volts", remedy, "sensitivity", "calibration")
    if base_of(unit) not in ("", "rad", COUNTS):
        cause = f"{signal.label}, in {signal.unit}, is not an angle, a speed or a distance"
        raise _UnknownScale(cause, "choose another column with `signal=`", "signal")
    if not unit and np.isin(reading.values, (0, 1)).all() and find_edges(reading.values):
        raise _UnknownScale(f"{signal.label} shows pulses", "give `pulses_per_turn=`", "pulses_per_turn")
    if options.angle_unit:
        return _in_stated_unit(reading, options, "angle_unit")
    if unit == "rad" and not mentions(signal.name, OTHER_QUANTITIES):
        if signal.unit == "grad":
            reading.note('"grad" was read as degrees')
        return _rescale(reading, 1, "rad")
    if unit == COUNTS:
        if step := _stated_count_angle(reading):
            reading.note(f"a turn is {math.tau / step:g} counts, as the file says")
            return _rescale(reading, step, "rad")
        cause = f"{signal.label} is in counts"
        if line := reading.table.quantity(*_COUNTS_PER_TURN):
            cause += f', and "{line}" to a turn was not understood'
        raise _UnknownScale(cause, 'give their size, as in `angle_unit="2048 counts/turn"`', "angle_unit")
    if unit:
        cause = f"{signal.label}, in {signal.unit}, is not an angle"
        raise _UnknownScale(cause, "give `signal=` or `angle_unit=`", "angle_unit", "signal")
    remedy = "give `angle_unit=`, such as deg or rad, or `sensitivity=` for volts"
    settling = ["angle_unit", "sensitivity"]
    if not kind_of(signal):
        remedy += ", `speed_unit=` for a speed, or `distance_unit=` for the weight's fall"
        settling += ["speed_unit", "distance_unit"]
        if not reading.choice.time.unit and not reading.choice.time.number:
            remedy += "; if it lists the times of pulses, give only `pulses_per_turn=` and `time_unit=`"
            settling.append("pulses_per_turn")
    raise _UnknownScale(f"the signal ({signal.label}) has no unit", remedy, *settling)


def _speed(reading: Reading, options: ReadOptions) -> str:
    signal, unit = reading.signal, reading.unit
    known = unit in ("rad/s", "m/s")
    reading.seen = _SEEN[unit] if known else "speed"
    per_volt = is_per_volt(options.speed_unit or "")
    overridden = options.speed_unit and not per_volt and stated_unit(options, "speed_unit").base == unit
    if known and (signal.is_scaled or not overridden):
        return ""
    if options.speed_unit:
        if unit and per_volt != (unit == "V"):
            cause = f'{signal.label} is in {signal.unit}, which `speed_unit="{options.speed_unit}"` does not fit'
            remedy = 'write a tachometer\'s scale like `speed_unit="500 rpm/V"`' if unit == "V" else "leave out the /V"
            raise _UnknownScale(cause, remedy, "speed_unit")
        return _in_stated_unit(reading, options, "speed_unit")
    if unit in ("Hz", f"{COUNTS}/s"):
        if step := pulse_angle(options) if options.pulses_per_turn else _stated_count_angle(reading):
            return _rescale(reading, step, "rad/s", "pulses_per_turn")
        cause = f"{signal.label} is a speed in {signal.unit}, which may count turns or pulses"
        remedy = "give `pulses_per_turn=`, which is 1 if it counts turns"
        raise _UnknownScale(cause, remedy, "pulses_per_turn", "speed_unit")
    raise _no_unit(reading, "speed", '"500 rpm/V"' if unit == "V" else "rpm or rad/s, or m/s for the weight's own")


def _distance(reading: Reading, options: ReadOptions) -> str:
    reading.seen = "distance"
    if options.distance_unit:
        return _in_stated_unit(reading, options, "distance_unit")
    if reading.unit != "m":
        raise _no_unit(reading, "distance", 'm, cm or "0.4 mm"')
    return ""


def _no_unit(reading: Reading, kind: str, examples: str) -> _UnknownScale:
    unit, option = f'in "{reading.signal.unit}"' if reading.unit else "with no unit", f"{kind}_unit"
    return _UnknownScale(f"{reading.signal.label} is a {kind} {unit}", f"give `{option}=`, such as {examples}", option)


def _pulse_times(reading: Reading, options: ReadOptions) -> str:
    # A row with no time may have been a pulse, which `numbered` can restore only among steady intervals.
    lost = np.ptp(reading.values) + 1 - len(reading.values) if reading.choice.lists_pulses else 0
    reading.time, reading.values = pulses.numbered(reading.time, reading)
    if reading.left_out and lost > reading.values[-1] + 1 - len(reading.values):
        cause = f"{reading.left_out[0].first} gives no time, so the pulses after it cannot be counted"
        reading.doubt(cause, "fill it in, or delete that line if it was no pulse")
    reading.seen = "pulses"
    if not options.pulses_per_turn:
        remedy = "if those are the times of pulses, give `pulses_per_turn=`; otherwise save it again with its signal"
        raise _UnknownScale("it has no column of numbers besides the time", remedy, "pulses_per_turn")
    reading.values, reading.unit = reading.values * pulse_angle(options), "rad"
    return "pulses_per_turn"


def _pulse_signal(reading: Reading, options: ReadOptions, has_scale: bool) -> bool:
    """Convert a signal that shows pulses, as a gate's two levels or as a count. Returns whether it was one."""
    unit, step = reading.unit, pulse_angle(options)
    if unit != "rad" and (edges := find_edges(reading.values)):
        others = {c.label: _at_samples(c, reading) for c in reading.choice.signals if c is not reading.signal}
        reading.time, numbers, partner = pulses_at(edges, reading.time, others)
        reading.note(f"{len(numbers)} pulses were found in {reading.signal.label}")
        if (np.diff(numbers) == 1).all():
            _pulse_times(reading, options)
        else:
            reading.note(f"{partner} was read as the encoder's second channel, which shows the turning back")
            reading.values, reading.unit = numbers * step, "rad"
        return True
    if unit not in ("", COUNTS, "rad"):
        return False
    counts = np.diff(reading.values) / (step if unit == "rad" else 1)
    if len(counts) and np.mean(np.isclose(np.abs(counts), 1, rtol=1e-3)) > 0.9:  # a row for each pulse
        _rescale(reading, 1 if unit == "rad" else step, "rad")
        reading.seen = "pulses"
        return True
    one_way = min(np.sum(counts > 0), np.sum(counts < 0)) <= len(reading.values) / 10
    may_count = unit == COUNTS or not (unit or kind_of(reading.signal))
    if may_count and one_way and not has_scale and not (reading.values % 1).any():  # a counter, read now and then
        reading.note(f"{reading.signal.label} was read as a count")
        _rescale(reading, step, "rad")
        return True
    return False


def _at_samples(column: Column, reading: Reading) -> Array:
    """Another channel's level at each sample. Some logic analysers list each channel beside times of its own."""
    time = reading.choice.time
    own = [c for c in reading.table.columns if c.name == time.name and 0 < c.number < column.number][-1:]
    if not own or own[0] is time:
        return column.values[reading.rows]
    return column.values[np.searchsorted(own[0].values, time.values[reading.rows], "right") - 1]


def _in_stated_unit(reading: Reading, options: ReadOptions, option: str) -> str:
    signal, typed, (base, size) = reading.signal, getattr(options, option), stated_unit(options, option)
    if not is_per_volt(typed):
        written = factor_of(signal.unit)
        if reading.unit not in ("", COUNTS) and not (reading.unit == base and math.isclose(size, written)):
            reading.note(f'the file gives {signal.label} in {signal.unit}, but `{option}="{typed}"` was used')
        size /= written
    return _rescale(reading, size, base, option)


def _rescale(reading: Reading, factor: float, base: str, option: str = "") -> str:
    if reading.unit != "V" and base in ("rad", "m"):
        turn = math.tau / factor if base == "rad" else math.inf
        reading.values = unwrapped_counter(reading.values, turn, reading)
    reading.values, reading.unit, reading.seen = scaled(reading.values, factor), base, _SEEN[base]
    return option


def _stated_count_angle(reading: Reading) -> float | None:
    per_turn = read_number(reading.table.quantity(*_COUNTS_PER_TURN).removesuffix(" counts"))
    return math.tau / per_turn if per_turn and per_turn >= 1 else None


def _from_volts(reading: Reading, options: ReadOptions) -> str:
    label, option = reading.signal.label, "sensitivity" if options.sensitivity else "calibration"
    if reading.unit not in ("V", "") and not (reading.unit == COUNTS and options.calibration):
        cause = f"{label} is in {reading.signal.unit}, and `{option}=` needs volts"
        raise _UnknownScale(cause, "give `signal=`", "signal")
    if options.sensitivity:
        if not reading.unit:
            reading.note(f"{label} has no unit, and was taken as volts")
        sensitivity = units.parse(options.sensitivity, units.SENSITIVITY, "`sensitivity=`")
        if abs(sensitivity) < 1e-30:
            raise InputError(f'`sensitivity=` cannot be zero; got "{options.sensitivity}".')
        reading.unit = "V"
        return _rescale(reading, 1 / sensitivity, "rad", option)
    from rig.calibration import load_calibration

    path, origin = Path(str(options.calibration)), reading.origin
    calibration = load_calibration(path)
    if not reading.unit:
        reading.note(f"{label} has no unit, and was taken as {calibration.unit}")
    elif base_of(calibration.unit) != reading.unit:
        raise InputError(f"{path} is for readings in {calibration.unit}, not {reading.unit}. Choose another.")
    if calibration.endless:
        reading.values = unwrapped_counter(reading.values, math.inf, reading)
    trace = calibration.to_trace(label, reading.time, reading.values)
    reading.time, reading.values, reading.unit = trace.time, trace.angle, "rad"
    reading.notes += trace.notes
    simulated, clipped = origin.simulated or trace.simulated, origin.clipped + trace.clipped
    reading.origin = replace(origin, calibration=trace.calibration, simulated=simulated, clipped=clipped)
    return option
