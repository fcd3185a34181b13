"""Oscilloscopes whose tables need their maker's conventions for the time base, the names or the units."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from rig.errors import InputError
from rig.readers.decoding.text import Text
from rig.readers.notation.headers import split_header
from rig.readers.notation.measures import read_setting
from rig.readers.tables import plain
from rig.readers.tables.preamble import Heading, Layout
from rig.readers.tables.splitting import split_line, split_lines
from rig.readers.tables.table import Column, Table, cell_at, sample_numbers, time_base

_RIGOL_CHANNEL = re.compile(r"(CH\d|MATH\d?)([VAW])", re.IGNORECASE)
_RIGOL_SETTING = re.compile(r"(t0|tInc) ?= ?(.*)", re.IGNORECASE)
_YOKOGAWA = re.compile(r'^"?TraceName *"?,.*^"?HResolution *"?,', re.MULTILINE | re.DOTALL)
_TEK_BESIDE = 3  # key, value and unit stand before each time column
_HANTEK_SCALE = re.compile(r"#voltbase=(\d+)\((.*)\)")
_HANTEK_DIVISIONS = 50  # more than any screen reaches, at any offset
_INSTEK_CODES = 25  # to a division


def rigol(table: Table) -> Table | None:
    """The time base is in the header: under Start and Increment, or in the headings "t0 = ..." and "tInc = ..."."""
    if channels := table.setting("channel data"):  # saved by Ultrascope, which calls every channel "Voltage"
        named = [replace(c, name=cell_at(channels, c.number - 2) or c.name) for c in table.columns]
        return table.read_as("Rigol", named)
    last_row = next((row for row in reversed(table.preamble) if any(row)), [])
    settings, columns = {}, []
    for column, name in zip(table.columns, table.names, strict=True):
        if setting := _RIGOL_SETTING.fullmatch(column.heading):
            settings["start" if setting[1].lower() == "t0" else "increment"] = setting[2]
        elif name in ("start", "increment") and {"start", "increment"} <= set(table.names):
            settings[name] = column.cell_in(last_row)
        else:
            glued = _RIGOL_CHANNEL.fullmatch(column.name)
            columns.append(replace(column, name=glued[1], unit=glued[2].upper()) if glued else column)
    if columns == table.columns:
        return None
    index = next((column for column in columns if column.name.casefold() in ("x", "")), None)
    if not settings or not columns or "time" in table.names or (index and index.unit):
        return table.read_as("Rigol", columns)
    texts = settings.get("start", ""), settings.get("increment", "")
    start, step = (read_setting(text, "s") for text in texts)
    if start is None or step is None or step <= 0:
        raise InputError(f'its header gives the start as "{texts[0]}" and the step as "{texts[1]}". Save it again.')
    time = time_base(index.values if index else sample_numbers(columns), start, step)
    return table.read_as("Rigol", [time, *(column for column in columns if column is not index)])


def tektronix(table: Table) -> Table | None:
    """Settings above "TIME,CH1", or in three columns beside the first rows of the data."""
    first = table.first_rows[0] if table.first_rows else []
    if starts := [at for at, cell in enumerate(first) if cell.casefold() == "record length"]:
        blocks = zip(starts, [*starts[1:], table.columns[-1].number], strict=True)
        columns = [column for start, end in blocks for column in _tektronix_block(table, start, end)]
        return replace(table, dialect="Tektronix", columns=columns, misaligned=None) if columns else None
    if not (table.setting("model") and table.setting("record length", "sample interval")):
        return None
    # The row above the names holds the user's labels, which are no part of them.
    columns = [replace(column, name=split_header(column.heading)[0]) for column in table.columns]
    time_unit = cell_at(table.setting("horizontal units"), 0) or "s"
    columns = [column.as_time(time_unit) if column.name.casefold() == "time" else column for column in columns]
    # Each unit stands over its channel, unless there is one for each channel in turn.
    if len(table.setting("vertical units")) != sum(not column.is_time for column in columns):
        row = next((row for row in table.preamble if row[:1] == ["Vertical Units"]), [])
        columns = [replace(column, unit=column.unit or column.cell_in(row)) for column in columns]
    return table.read_as("Tektronix", columns)


def _tektronix_block(table: Table, start: int, end: int) -> list[Column]:
    block = replace(table, preamble=[row[start : start + 2] for row in table.first_rows])
    source, time_unit, unit = (cell_at(block.setting(k), 0) for k in ("source", "horizontal units", "vertical units"))
    columns = [column for column in table.columns if start + _TEK_BESIDE < column.number <= end and column.has_values]
    signals = [column.renamed(source, unit or "V") for column in columns[1:]]
    return [columns[0].renamed("time", time_unit).as_time(), *signals] if signals else []


def siglent(table: Table) -> Table | None:
    """A row "Source,CH1" over "Second,Volt", perhaps with a block of settings above them or to their left."""
    time = next((column for column in table.columns if column.unit.casefold() == "second"), None)
    if not time or not (time.name.casefold() == "source" or table.setting("record length")):
        return None
    first = time.number if table.setting("record length") else 0  # the settings may fill the first columns
    signals = [column for column in table.columns if column is not time and column.number > first]
    if time.name.casefold() != "source":  # early firmware names the channels only in its settings
        channels = re.findall(r"(\w+):", " ".join(table.setting("vertical scale")))
        channels = channels if len(channels) == len(signals) else [""] * len(signals)
        signals = [column.renamed(name, column.unit) for column, name in zip(signals, channels, strict=True)]
    if not table.setting("vertical units", "vertical unit"):
        signals = [replace(column, unit=column.unit or "V") for column in signals]
    return table.read_as("Siglent", [replace(time, name="time").as_time(), *signals])


def infiniium(table: Table) -> Table | None:
    """Keysight's XInc and XOrg over bare columns."""
    step, start = table.number("xinc", "s"), table.number("xorg", "s")
    columns = [column.renamed("") for column in table.columns if column.has_values] if step else []
    if not step or start is None or not columns:
        return None
    timed = len(columns) > len(table.setting("xinc"))
    time = columns.pop(0).as_time() if timed else time_base(sample_numbers(columns), start, step)
    return replace(table, dialect="Keysight Infiniium", columns=[time, *columns], misaligned=None)


def hantek(table: Table) -> Table | None:
    """Lines "#timebase" and "#voltbase" over bare columns of seconds and, mostly, millivolts."""
    scale = next(filter(None, (_HANTEK_SCALE.fullmatch(cell) for row in table.preamble for cell in row)), None)
    if not scale or len(table.columns) != 2:
        return None
    time, signal = table.columns
    # The number is in microvolts whatever its label. Firmware that mislabels it may write volts.
    too_large = (np.abs(signal.values) > _HANTEK_DIVISIONS * float(scale[1]) * 1e-6).any()
    unit = "mV" if scale[2] == "uV" or too_large else "V"
    note = f"Hantek files give no units; they were taken as seconds and {unit}"
    return table.read_as("Hantek", [time.renamed("time").as_time(), signal.renamed("", unit)], note)


def gw_instek(table: Table) -> Table | None:
    """Lines of `key,value` down to "Waveform Data", two columns wide for each channel, and no column names."""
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
        columns += [filled[2 * at].renamed("time").as_time(), signal] if detailed else _from_codes(table, signal, at)
    notes = () if detailed else (f"the file holds raw codes, taken as {_INSTEK_CODES} to a division",)
    return replace(table.read_as("GW Instek", columns, *notes), misaligned=None)


def _from_codes(table: Table, signal: Column, channel: int) -> list[Column]:
    """GW Instek's Fast mode, and all of its older models, save only the converter's codes."""
    scale, step = table.number("vertical scale", "V", channel), table.number("sampling period", "s", channel)
    if not (scale and step and (length := table.number("memory length", "", channel))):
        raise InputError("its Vertical Scale or Sampling Period is missing. Save it again in Detail mode.")
    centre = table.number("horizontal position", "s", channel) or 0.0
    time = time_base(sample_numbers([signal]), centre - step * length / 2, step)
    return [time, replace(signal, values=signal.values * (scale / _INSTEK_CODES))]


def yokogawa(text: Text) -> Table | None:
    """Settings with a cell for each channel, and then rows whose first cell is the time, or is empty."""
    if not _YOKOGAWA.search(text.head[:4000]):
        return None
    rows = [split_line(line, ",") for line in split_lines(text.head)]
    start = next((at for at, row in enumerate(rows) if any(row) and not row[0][:1].isalpha()), None)
    if start is None:
        raise InputError("there are no rows of numbers under its header. Save the waveform again.")
    settings = {row[0]: row[1:] for row in rows[:start] if row}

    def cell(key: str, channel: int) -> str:
        return cell_at(settings.get(key, []), channel)

    names = [name for name in settings.get("TraceName", []) if name]
    headings = [Heading("", "time", cell("HUnit", 0) or "s")]
    headings += [Heading(name, name, cell("VUnit", at)) for at, name in enumerate(names)]
    layout = Layout(start, tuple(range(len(headings))), headings)
    table = plain.from_blocks(rows, islice(text.blocks(), 1, None), layout, ",", text)
    signals = [column for column in table.columns if column.number > 1]
    if times := [column.as_time() for column in table.columns if column.number == 1 and column.has_values]:
        return replace(table, dialect="Yokogawa", columns=times + signals, misaligned=None)
    columns: list[Column] = []
    for signal in signals:
        channel = signal.number - 2
        unit = cell("HUnit", channel) or "s"
        first, step = (read_setting(f"{cell(key, channel)} {unit}", "s") for key in ("HOffset", "HResolution"))
        if not step or step < 0:
            raise InputError(f"its HResolution is no time in {unit}. Save the waveform again, with its time.")
        columns += [time_base(sample_numbers([signal]), first or 0.0, step), signal]
    return replace(table, dialect="Yokogawa", columns=columns, misaligned=None)
