"""Yokogawa: settings with a cell for each channel, and then rows whose first cell is the time, or is empty."""

import re
from dataclasses import replace
from itertools import islice

from rig.errors import InputError
from rig.readers.decoding.text import Text
from rig.readers.notation.measures import read_setting
from rig.readers.tables import plain
from rig.readers.tables.preamble import Heading, Layout
from rig.readers.tables.splitting import split_line, split_lines
from rig.readers.tables.table import Column, Table, cell_at, sample_numbers, time_base

_SIGNATURE = re.compile(r'^"?TraceName *"?,.*^"?HResolution *"?,', re.MULTILINE | re.DOTALL)


def read(text: Text) -> Table | None:
    if not _SIGNATURE.search(text.head[:4000]):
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
