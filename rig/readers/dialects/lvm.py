"""LabVIEW .lvm: a file header, then one or more segments, each perhaps with a header of its own."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from rig.errors import InputError
from rig.readers.decoding.text import Text, as_text
from rig.readers.notation.clock import read_clock
from rig.readers.notation.headers import names_time, split_header, unit_in_name
from rig.readers.notation.measures import base_of, factor_of, measure, read_setting
from rig.readers.tables import plain
from rig.readers.tables.preamble import Heading, Layout
from rig.readers.tables.splitting import split_line, split_lines
from rig.readers.tables.table import Column, Table, cell_at, sample_numbers, time_base
from rig.trace import Array

_SEPARATOR = re.compile(r'^"?Writer_Version"? ?([\t,;])', re.MULTILINE | re.IGNORECASE)
_HEADER_LINE = re.compile(r'"?(?!nan|inf)[a-z*]', re.IGNORECASE)
_HEADER_SIGNS = (b"C", b"*", b"X")  # of Channels, ***End_of_Header*** and X_Value


@dataclass
class _Segment:
    line: int  # of its header's first line, from 0
    settings: dict[str, list[str]] = field(default_factory=dict)

    def cell(self, key: str, number: int) -> str:
        return cell_at(self.settings.get(key, []), number - 1)

    def x_unit(self, number: int) -> str:
        return axis_unit(self.cell("x_dimension", number), self.cell("x_unit_label", number))


def read(text: Text) -> Table | None:
    found = _SEPARATOR.search(text.head[:500])
    if not found:
        return None
    separator, segments = found[1], [_Segment(0)]
    blocks = _without_headers(text, separator, segments)
    rows = [split_line(line, separator) for line in split_lines(as_text(next(blocks)))]
    start = next((at for at, row in enumerate(rows) if any(row)), None)
    if start is None:
        raise InputError("there are no rows of numbers under its header. Check that logging had started.")
    first = segments[min(1, len(segments) - 1)]
    names = first.settings.get("x_value", [])
    places = tuple(at for at, cell in enumerate(rows[start]) if cell and cell_at(names, at) != "Comment")
    headings = [_heading(name, first.cell("y_unit_label", at + 1) if at else "") for at, name in enumerate(names)]
    table = plain.from_blocks(rows, blocks, Layout(start, places or (0,), headings), separator, text)
    return replace(table, dialect="LabVIEW .lvm", columns=_timed(table, segments[1:] or segments), misaligned=None)


def labview_time(index: Array, start: float, step: float, unit: str = "") -> Column:
    """LabVIEW writes a step of 1 when it was given no timing at all, so that step has no unit."""
    stated = measure(unit or "s")
    if not stated or stated.base != "s":
        return Column("time", "", index, is_time=True, unread=f'"{unit}" on its X axis')
    time = time_base(index, start * stated.factor, step * stated.factor)
    return replace(time, unit="" if step == stated.factor == 1 else "s")


def axis_unit(dimension: str, label: str) -> str:
    """The unit of an X axis, from its two labels; or the label that shows it to be no time."""
    name, unit = split_header(dimension)
    if label and not names_time(label):
        return label
    return unit or split_header(label)[1] or ("" if not name or names_time(name) else name)


def _without_headers(text: Text, separator: str, segments: list[_Segment]) -> Iterator[bytes]:
    """The blocks with their header lines emptied; those are gathered in `segments`."""
    before = 0
    for block in text.blocks():
        if before and not any(sign in block for sign in _HEADER_SIGNS):
            before += block.count(b"\n")
            yield block
            continue
        lines = as_text(block).split("\n")
        for at, line in enumerate(lines):
            if _HEADER_LINE.match(line):
                cells, lines[at] = split_line(line, separator), ""
                if cells[0].casefold() == "channels":
                    segments.append(_Segment(before + at))
                segments[-1].settings[cells[0].casefold()] = cells
        before += len(lines) - 1
        yield "\n".join(lines).encode()


def _heading(text: str, label: str) -> Heading:
    name, unit = split_header(text)
    if text.casefold() == "x_value" or label or not measure(unit):
        return Heading(text, text, label or unit_in_name(text))
    return Heading(text, name, unit)


def _timed(table: Table, segments: list[_Segment]) -> list[Column]:
    """The channels, each after its time: the file's X column, or one worked out from X0 and Delta_X."""
    columns = [column for column in table.columns if column.name.casefold() != "comment"]
    axes = [column for column in columns if column.name.casefold() == "x_value"]
    if any(axis.has_values for axis in axes):
        return [_axis(column, segments[0]) if column.name.casefold() == "x_value" else column for column in columns]
    timed, last = [], None
    for channel in (column for column in columns if column.name.casefold() != "x_value"):
        timing = [(segment.cell("x0", channel.number), segment.cell("delta_x", channel.number)) for segment in segments]
        if timing != last:
            timed.append(_time_from_headers(channel, sample_numbers(columns), segments))
        timed.append(channel)
        last = timing
    return timed


def _axis(column: Column, segment: _Segment) -> Column:
    values = column.values[:100]
    steps = np.diff(values[np.isfinite(values)])
    untimed = len(steps) > 0 and bool((steps == 1).all())
    return replace(column, is_time=True, unit=segment.x_unit(column.number + 1) or ("" if untimed else "s"))


def _time_from_headers(channel: Column, index: Array, segments: list[_Segment]) -> Column:
    edges = [0, *(max(0, segment.line + 1 - channel.first_line) for segment in segments[1:]), len(index)]
    time, due, clock_zero = index.copy(), 0.0, read_clock(segments[0].cell("time", channel.number))
    unit = segments[0].x_unit(channel.number)
    if unit and base_of(unit) != "s":
        return labview_time(index, 0.0, 1.0, unit)
    size, step = factor_of(unit), 0.0
    for segment, low, high in zip(segments, edges, edges[1:], strict=False):
        start = size * (read_setting(segment.cell("x0", channel.number), "s") or 0.0)
        step = size * (read_setting(segment.cell("delta_x", channel.number), "s") or 0.0) or step or 1.0
        # In one unbroken log X0 may be 0 in every segment, and only the time of day moves on.
        clock = read_clock(segment.cell("time", channel.number))
        if not start and clock is not None and clock_zero is not None and abs(clock - clock_zero - due) < 2 * step:
            start = due
        if len(counted := index[low:high][np.isfinite(index[low:high])]):
            time[low:high] = start + step * (index[low:high] - counted[0])
            due = start + step * len(counted)
    return replace(labview_time(index[:0], 0.0, step or 1.0), values=time)
