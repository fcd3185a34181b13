"""Settings in a preamble that many makers spell alike: the units, and the time between samples."""

import re
from dataclasses import replace

import numpy as np

from rig.readers.notation.measures import base_of, measure, read_setting
from rig.readers.notation.scale_factors import arithmetic_in
from rig.readers.tables.roles import is_index, is_time
from rig.readers.tables.table import Column, Table, cell_at, sample_numbers, time_base

_STEP = ("sample interval", "sampling interval", "sample period", "sampling period", "time interval", "time step", "dt")
_TIME_UNITS = ("horizontal units", "horizontal unit", "xunits", "x units", "time unit", "time units")
_SIGNALS = ("vertical", "y", "angle", "speed", "distance")
_SIGNAL_UNITS = ("yunits", *(f"{signal} {units}" for signal in _SIGNALS for units in ("units", "unit")))
_RATE = ("sample rate", "sampling rate", "samplerate", "sample frequency", "sampling frequency")
_THINNING = ("decimation", "decimation factor", "downsample", "downsampling", "downsampling factor", "sparsing")
_CHANNEL_UNIT = re.compile(r"\w+: ?(\S+)")  # Siglent's "CH1:V"
_PER_SECOND = re.compile(r"(?:Sa|S|samples?) ?(?:/|per) ?s(?:ec|econd)?\b|SPS|sps|1/s")


def apply_settings(table: Table) -> Table:
    """Fill in the units and the time base that the columns themselves lack."""
    return _with_time_base(_with_units(table))


def _with_units(table: Table) -> Table:
    columns = list(table.columns)
    # Siglent's "Horizontal Units" are those of its screen; the column is always in seconds.
    time_unit = " ".join(dict.fromkeys(table.setting(*_TIME_UNITS))) if table.dialect != "Siglent" else ""
    if (base_of(time_unit) == "s" or _holds_scale(time_unit)) and len(columns) > 1:
        timed = [at for at, column in enumerate(columns) if is_time(column)]
        for at in timed or ([] if is_index(columns[0]) or columns[0].unit else [0]):
            columns[at] = replace(_in_unit(columns[at], time_unit), is_time=True)
    cells = table.setting(*_SIGNAL_UNITS)
    units = [unit.strip("()") for cell in cells for unit in _CHANNEL_UNIT.findall(cell) or [cell]]
    units = [" ".join(units)] if any(map(_holds_scale, units)) else [unit for unit in units if base_of(unit) != "s"]
    signals = [at for at, column in enumerate(columns) if not is_time(column) and not is_index(column)]
    if len(units) == len(signals) or len(set(units)) == 1:
        for at, unit in zip(signals, units * len(signals), strict=False):
            columns[at] = _in_unit(columns[at], unit)
    return replace(table, columns=columns)


def _holds_scale(unit: str) -> bool:
    return not measure(unit) and bool(re.search(r"\d", unit) or arithmetic_in(unit))


def _in_unit(column: Column, unit: str) -> Column:
    """The column in the unit that a setting gives, unless that is not understood or its heading says otherwise."""
    own, stated = measure(column.unit), measure(unit)
    if _holds_scale(unit) or (own and stated and own.base == stated.base and own != stated and not column.is_clock):
        return replace(column, unread=f'the unit "{unit}" above the table')
    return replace(column, unit=column.unit or unit)


def _with_time_base(table: Table) -> Table:
    stated, step = _step(table)
    if not stated or any(map(is_time, table.columns)):
        return table
    if counter := next(filter(is_index, table.columns), None):
        index = counter.values - np.nanmin(counter.values)
    elif len(table.columns) == 1 or table.columns[0].name:
        index = sample_numbers(table.columns)
    else:  # an unnamed first column may be the time itself
        return table
    if step is None:
        rows = Column("row number", "", index, is_time=True, unread=f'the setting "{stated}"')
        return replace(table, columns=[rows, *table.columns])
    note = f"the time base is the file's step of {step:g} s, from 0"
    return replace(table, columns=[time_base(index, 0.0, step), *table.columns], notes=(*table.notes, note))


def _step(table: Table) -> tuple[str, float | None]:
    """What is stated of the time between samples, and that time if all of it was understood."""
    steps = []
    if interval := table.quantity(*_STEP):
        unit = cell_at(table.setting(*_TIME_UNITS), 0) if interval[-1].isdigit() else ""
        steps.append(read_setting(f"{interval} {unit}", "s") if unit or not interval[-1].isdigit() else None)
    if rate := table.quantity(*_RATE):
        hertz = read_setting(_PER_SECOND.sub("Hz", rate), "Hz")
        # A scope states its converter's rate beside the interval of what it saved, so the interval comes first.
        steps.append(1 / hertz if hertz and hertz > 1e-9 else None)
        if not interval and (thinning := table.quantity(*_THINNING)) not in ("", "1"):
            return f"{rate}, thinned by {thinning}", None
    step = steps[0] if steps else None
    return interval or rate, step if step and step > 0 else None
