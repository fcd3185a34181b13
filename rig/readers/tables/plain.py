"""Any table of numbers, read by its structure alone: preamble, names, units row, data block."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from rig.errors import InputError
from rig.readers.decoding.text import Text
from rig.readers.notation.measures import base_of, measure, split_quantity
from rig.readers.notation.numbers import read_number, tidy
from rig.readers.tables import flaws
from rig.readers.tables.block import TAIL, BlockReader, ColumnReader
from rig.readers.tables.preamble import Heading, Layout, Rows, find_data, find_layout
from rig.readers.tables.splitting import SEPARATORS, find_separator, is_declaration, sample_end, split_line, split_lines
from rig.readers.tables.table import Column, Fault, Table

_LONGEST_PREAMBLE = 20_000  # rows
_SETTING = re.compile(r"[^\W\d][\w ()]*[,:=] ?[-+.]?\d")
_SPACED_NAMES = (
    re.compile(r"\S+(?: \S+)*"),  # two spaces or a tab between names
    re.compile(r"\S+(?: ?[(\[][^)\]]*[)\]]| / \S+| in \S+)?"),  # one word each, and perhaps a unit
    re.compile(r"[^\s(\[][^(\[]*[(\[][^)\]]*[)\]]"),  # several words each, ended by a unit
    re.compile(r"[^,;\s][^,;]*"),
)


def from_rows(
    rows: Rows, form: str, layout: Layout | None = None, ends_in_mid_line: bool = False, more: Iterable[Rows] = ()
) -> Table:
    """The table in rows that are already split into cells. A long one comes in batches: `more` follow `rows`."""
    if layout is None:
        end = sample_end([" ".join(row) for row in rows[:_LONGEST_PREAMBLE]])
        layout = find_layout(rows, *find_data(rows[:end]))
    reader = BlockReader(layout.start + 1, ends_in_mid_line)
    for batch in chain([rows[layout.start :]], more):
        reader.add_rows(batch)
    return _assemble(reader, layout, rows, form, "")


def from_text(text: Text, exact: bool = False) -> Table:
    lines = split_lines(text.head)
    end = sample_end(lines[:_LONGEST_PREAMBLE])
    separator = find_separator(lines[:end])
    rows = [[] if at == 0 and is_declaration(line) else split_line(line, separator) for at, line in enumerate(lines)]
    first, places = find_data(rows[:end])
    if separator == " ":
        rows[:first] = [_spaced_names(line, len(rows[first])) for line in lines[:first]]
    return from_blocks(rows, islice(text.blocks(), 1, None), find_layout(rows, first, places), separator, text, exact)


def from_blocks(
    rows: Rows, blocks: Iterable[bytes], layout: Layout, separator: str, text: Text, exact: bool = False
) -> Table:
    """The table whose first block, `text.head`, is split into `rows`, and whose other blocks follow."""
    reader = BlockReader(layout.start + 1, not text.head.endswith("\n"))
    reader.add_rows(rows[layout.start :])
    reader.add_blocks(blocks, separator, exact)
    form = f"{text.form}, separated by {SEPARATORS.get(separator, separator)}"
    return _assemble(reader, layout, rows, form, separator)


def _spaced_names(line: str, width: int) -> list[str]:
    """Split a line above space-separated data into one name for each column, though names may hold spaces too."""
    line = line.lstrip("#%/ \t")
    if _SETTING.match(line):
        return [line]
    ways = [split_line(line, " ")] if '"' in line else []
    ways += [[name.strip() for name in pattern.findall(line)] for pattern in _SPACED_NAMES]
    whole = (names for names in ways if _letters("".join(names)) == _letters(line))  # no part may be lost
    return next((names for names in whole if len(names) == width), [line])


def _letters(text: str) -> str:
    return re.sub(r'[\s,;"]', "", tidy(text))


def _assemble(reader: BlockReader, layout: Layout, rows: Rows, form: str, separator: str) -> Table:
    cut = len(reader.tail[-1]) if reader.ends_in_mid_line and flaws.is_cut_short(reader.tail) else 0
    named = [at for at, heading in enumerate(layout.headings) if heading.text or heading.unit]
    width = max(named, default=layout.places[-1]) + 1
    reader.widen(width)
    headings = layout.headings + [Heading()] * len(reader.columns)
    columns = {
        at: _column(source, headings[at], at + 1, reader.first_line, rows[layout.start : layout.start + 2])
        for at, source in enumerate(reader.columns)
        if at in named or at in layout.places or (at == width and source.bare_numbers)
    }
    numeric = [column for column in columns.values() if not _is_text(column)]
    flaws.refuse_second_table([(column, reader.columns[column.number - 1].texts) for column in numeric])
    if len(layout.places) > max(8, 2 * reader.rows):
        raise InputError("its samples run across the rows. Turn the table so that each quantity has a column.")
    ragged: list[int] = []
    misaligned = None
    if separator and width in columns:
        first = columns[layout.places[0]].values
        ragged, misaligned = flaws.overlong_rows(first, columns[width].values, reader.first_line, separator)
        if width not in layout.places:
            del columns[width]
    if separator == " ":  # a short row does not show which cell is missing
        last = columns[layout.places[-1]]
        ragged += np.flatnonzero(np.isnan(last.values) & (last.faults == Fault.NONE)).tolist()
    summaries = list(flaws.summary_rows(reader.tail))
    for column in columns.values():
        _leave_out(column, ragged, Fault.RAGGED)
        _leave_out(column, summaries, Fault.SUMMARY)
        if column.number == cut and column.faults is not None:
            column.values[-1], column.faults[-1] = np.nan, Fault.CUT_SHORT
    notes = tuple(
        f'numbers like "{source.thousands}" in {columns[at].label} were read as thousands'
        for at, source in enumerate(reader.columns)
        if source.thousands and at in columns
    )
    return Table(
        "table",
        [column for column in columns.values() if not _is_text(column)],
        form + (", decimal commas" if "," in reader.marks else ""),
        preamble=rows[: layout.start],
        first_rows=rows[layout.start : layout.start + TAIL],
        notes=notes,
        misaligned=misaligned,
    )


def _column(source: ColumnReader, heading: Heading, number: int, first_line: int, top: Rows) -> Column:
    values, faults = source.finish()
    column = Column(heading.name, heading.unit, values, number, heading.text, faults=faults, first_line=first_line)
    if _is_text(column):
        return column
    if source.is_clock:
        if source.bare_numbers and column.faults is not None:
            raise InputError(f"{column.label} mixes clock times and plain numbers. Write them all one way.")
        return replace(column, unit="s", is_clock=True)
    if source.unit:
        own_unit = measure(heading.unit) not in (None, measure(source.unit))
        other_kind = base_of(heading.unit) not in ("", base_of(source.unit))
        if other_kind or (source.bare_numbers and (source.mixed_units or own_unit)):
            raise InputError(f"{column.label} mixes units. Write plain numbers, all in the unit of the heading.")
        # A first cell like "0.1 deg" above plain numbers is more likely their scale than a sample.
        cells = [column.cell_in(row) for row in top]
        first, second = (split_quantity(cell) for cell in (*cells, "", "")[:2])
        step = source.bare_numbers and first and not second and read_number(first[0])
        return replace(column, unit=source.unit, unread=f'"{cells[0]}" under the heading' if step else "")
    return column


def _is_text(column: Column) -> bool:
    """Whether it holds remarks or labels. A channel that is only empty is still a channel."""
    if column.faults is None or not column.faults.any():
        return False
    return bool(np.count_nonzero(column.faults == Fault.TEXT) > 4 * np.count_nonzero(~np.isnan(column.values)))


def _leave_out(column: Column, rows: list[int], fault: Fault) -> None:
    if rows and column.faults is not None:
        numeric = np.array(rows)[~np.isnan(column.values[rows])]
        if len(numeric):
            column.values[numeric], column.faults[numeric] = np.nan, fault
