"""The data block into arrays, learning on the way how each column is written."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import numpy as np

from rig.errors import InputError
from rig.readers.decoding.text import as_text
from rig.readers.notation import numbers
from rig.readers.notation.clock import read_clock
from rig.readers.notation.measures import measure, split_quantity
from rig.readers.tables.bulk import Columns, Style, parse_ahead
from rig.readers.tables.splitting import split_line, split_lines
from rig.readers.tables.table import Fault, Faults
from rig.trace import Array

_TEXTS_KEPT = 50
TAIL = 50  # rows at the end of a table that are kept as text, to see whether it ends well
_TAIL_BYTES = 2**15


@dataclass
class ColumnReader:
    """Gathers one column, piece by piece, and learns how it is written."""

    pieces: list[Array] = field(default_factory=list)
    flawed: list[tuple[int, Faults]] = field(default_factory=list)  # pieces that have faults, by their first row
    rows: int = 0
    marks: set[str] = field(default_factory=set)  # the decimal marks seen in it
    unit: str = ""  # the first one written beside a number
    mixed_units: bool = False
    bare_numbers: bool = False
    is_clock: bool = False
    thousands: str = ""  # a cell like 1,234 that was read as a whole number
    texts: dict[str, int] = field(default_factory=dict)  # the first few words among its numbers, with their rows

    def add_numbers(self, values: Array) -> None:
        self.pieces.append(values)
        self.rows += len(values)

    def add_nothing(self, count: int) -> None:
        self.add_numbers(np.broadcast_to(np.nan, count))

    def add_cells(self, cells: Sequence[str], lines: str, decimal: str | None) -> None:
        """`lines` is `cells`, one to a line."""
        if not any(cells):
            return self.add_nothing(len(cells))
        if (values := _plain_numbers(lines, decimal)) is not None:
            self.bare_numbers = True
            return self.add_numbers(values)
        read = {cell: self._read(cell, decimal) for cell in dict.fromkeys(cells)}
        for text in islice((cell for cell in read if read[cell][1] == Fault.TEXT), _TEXTS_KEPT - len(self.texts)):
            self.texts.setdefault(text, self.rows + cells.index(text))
        self.flawed.append((self.rows, np.array([read[cell][1] for cell in cells], dtype=np.uint8)))
        return self.add_numbers(np.array([read[cell][0] for cell in cells]))

    def _read(self, cell: str, decimal: str | None) -> tuple[float, Fault]:
        number, unit = cell, ""
        if numbers.read_number(cell) is None and (quantity := split_quantity(cell)):
            number, unit = quantity
        if (value := numbers.read_number(number, decimal)) is not None:
            if decimal and decimal not in number and numbers.EITHER_WAY.fullmatch(number):
                self.thousands = self.thousands or cell
            self.bare_numbers |= not unit and value != 0
            return (self._in_first_unit(value, unit) if unit else value), Fault.NONE
        if (value := read_clock(cell)) is not None:
            self.is_clock = True
            return value, Fault.NONE
        if (value := numbers.over_range(cell)) is not None:
            return value, Fault.NONE
        if not cell or numbers.MISSING.fullmatch(cell):
            return math.nan, Fault.MISSING if cell else Fault.NONE
        return math.nan, Fault.TEXT

    def _in_first_unit(self, value: float, unit: str) -> float:
        self.unit = self.unit or unit
        own, first = measure(unit), measure(self.unit)
        assert own and first
        self.mixed_units |= own != first
        return value * (own.factor / first.factor) if own.base == first.base else math.nan

    def finish(self) -> tuple[Array, Faults]:
        faults = np.zeros(self.rows, dtype=np.uint8)
        if not (self.bare_numbers or self.flawed):
            return np.broadcast_to(np.nan, self.rows), faults  # an empty column takes no memory
        values = np.concatenate(self.pieces)
        self.pieces.clear()
        for first, piece in self.flawed:
            faults[first : first + len(piece)] = piece
        if max(np.fmax.reduce(values), -np.fmin.reduce(values)) > numbers.SCPI_OVER_RANGE:
            values[np.abs(values) > numbers.SCPI_OVER_RANGE] *= np.inf
        return values, faults


def _plain_numbers(lines: str, decimal: str | None) -> Array | None:
    # float() would also take 1_000 and nan.
    if not decimal or any(sign in lines for sign in ("." if decimal == "," else ",", "_", "n", "N")):
        return None
    try:
        return np.array([float(cell or "nan") for cell in lines.replace(",", ".").split("\n")])
    except ValueError:
        return None


class BlockReader:
    """Gathers every column. Row `i` is always line `first_line + i`: an empty line is a row with no values."""

    def __init__(self, first_line: int, ends_in_mid_line: bool) -> None:
        self.first_line, self.ends_in_mid_line = first_line, ends_in_mid_line
        self.tail: list[list[str]] = []
        self.columns: list[ColumnReader] = []
        self.rows = 0

    @property
    def marks(self) -> set[str]:
        return set().union(*(column.marks for column in self.columns))

    def add_rows(self, rows: list[list[str]]) -> None:
        self._add(list(zip_longest(*rows, fillvalue="")), len(rows))
        self.tail = (self.tail + rows[-TAIL:])[-TAIL:]

    def add_blocks(self, blocks: Iterable[bytes], separator: str, exact: bool) -> None:
        """Add whole lines of UTF-8."""

        def style() -> Style:
            decimal = None if len(self.marks) > 1 else "".join(self.marks) or "."
            return Style(separator, decimal, max(len(self.columns), 1), exact)

        for block, columns in parse_ahead(blocks, style):
            if columns is None:
                self.add_rows([split_line(line, separator) for line in split_lines(as_text(block))])
            else:
                self._add(columns, len(columns[0]))
                ending = block if len(block) < _TAIL_BYTES else block[-_TAIL_BYTES:].partition(b"\n")[2]
                self.tail += [split_line(line, separator) for line in split_lines(as_text(ending))[-TAIL:]]
                del self.tail[:-TAIL]
            self.ends_in_mid_line = not block.endswith((b"\n", b"\r"))

    def widen(self, width: int) -> None:
        while len(self.columns) < width:
            self.columns.append(ColumnReader())
            self.columns[-1].add_nothing(self.rows)

    def _add(self, columns: Columns, count: int) -> None:
        self.widen(len(columns))
        texts = {at: "\n".join(cells) for at, cells in enumerate(columns) if not isinstance(cells, np.ndarray)}
        for at, lines in texts.items():
            self.columns[at].marks |= numbers.decimal_marks(lines)
        marks = self.marks
        for at, reader in enumerate(self.columns):
            cells = columns[at] if at < len(columns) else None
            if cells is None or (isinstance(cells, np.ndarray) and np.isnan(cells[-1]) and np.isnan(cells).all()):
                reader.add_nothing(count)
            elif isinstance(cells, np.ndarray):
                reader.bare_numbers = True
                reader.add_numbers(cells)
            else:
                try:
                    reader.add_cells(cells, texts[at], numbers.choose_decimal(texts[at], reader.marks, marks))
                except numbers.AmbiguousNumber as error:
                    row = next(row for row, cell in enumerate(cells) if error.cell in cell)
                    raise InputError(f"line {self.first_line + self.rows + row}: {error}") from None
        self.rows += count
