"""GW Instek: `key,value` lines down to "Waveform Data", two columns wide for each channel, and no column names."""

from dataclasses import replace

from rig.errors import InputError
from rig.readers.tables.table import Column, Table, cell_at, sample_numbers, time_base

_CODES_PER_DIVISION = 25


def read(table: Table) -> Table | None:
    if not (table.setting("memory length") and table.mentions("waveform data")):
        return None
    sources, units = table.setting("source") or [""], table.setting("vertical units")
    filled = [column for column in table.columns if column.has_values]
    detailed = len(filled) == 2 * len(sources) and table.setting("mode")[:1] != ["Fast"]
    if not detailed and len(filled) != len(sources):
        raise InputError(f"it lists {len(sources)} channel(s) over {len(filled)} columns. Save it in Detail mode.")
    columns: list[Column] = []
    for at, source in enumerate(sources):
        signal = filled[2 * at + 1 if detailed else at].renamed(source, cell_at(units, at) or "V")
        if detailed:
            columns += [filled[2 * at].renamed("time").as_time(), signal]
        else:
            columns += _from_codes(table, signal, at)
    notes = () if detailed else (f"the file holds raw codes, taken as {_CODES_PER_DIVISION} to a division",)
    return replace(table, dialect="GW Instek", columns=columns, misaligned=None, notes=table.notes + notes)


def _from_codes(table: Table, signal: Column, channel: int) -> list[Column]:
    """Fast mode, and all of the older models, save only the converter's codes."""
    scale, step = table.number("vertical scale", "V", channel), table.number("sampling period", "s", channel)
    length = table.number("memory length", "", channel)
    if not (scale and step and length):
        raise InputError("its Vertical Scale or Sampling Period is missing. Save it again in Detail mode.")
    centre = table.number("horizontal position", "s", channel) or 0.0
    time = time_base(sample_numbers([signal]), centre - step * length / 2, step)
    return [time, replace(signal, values=signal.values * (scale / _CODES_PER_DIVISION))]
