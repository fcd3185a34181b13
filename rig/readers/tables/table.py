"""What every kind of file is read into: named columns of numbers, as the file gives them."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from rig.readers.notation.measures import COUNTS, base_of, read_setting
from rig.readers.notation.scale_factors import unread_part
from rig.readers.notation.settings import stated_quantity
from rig.trace import Array, Trace

Faults = NDArray[np.uint8]
Kind = Literal["acceleration", "speed", "distance", "angle", ""]
BLANK = Trace("", np.empty(0), np.empty(0))


class Fault(IntEnum):
    """Why a cell that is not empty gave no number."""

    NONE = 0
    MISSING = 1
    TEXT = 2
    CUT_SHORT = 3
    RAGGED = 4
    SUMMARY = 5


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str  # as the file writes it; "" if it gives none
    values: Array  # NaN where there is no number, infinite where the instrument marked it over range
    number: int = 0  # its place in the file, from 1; 0 for a time base worked out from the file's settings
    heading: str = ""  # the header cell as it stands
    is_time: bool = False  # set where the dialect knows; otherwise the name and the unit decide
    kind: Kind = ""  # likewise
    is_scaled: bool = False  # by the file's own settings, so that no unit option applies to it
    is_clock: bool = False  # it held times of day, now in seconds
    faults: Faults | None = None
    first_line: int = 0  # of values[0]; 0 in a binary file
    sheet: str = ""  # a time column serves only the signals of its own sheet
    origin: Trace = BLANK  # all that the file says of the drop besides its samples
    unread: str = ""  # quotes what the file says, outside the heading, that may change its scale
    is_joined: bool = False  # a time to which the next column added its fractions

    @property
    def label(self) -> str:
        return f'"{self.name}"' if self.name else f"column {self.number}"

    @property
    def is_raw(self) -> bool:
        return base_of(self.unit) in ("", COUNTS)

    @property
    def has_values(self) -> bool:
        return not (np.isnan(self.values[:100]).all() and np.isnan(self.values).all())

    @property
    def unread_scale(self) -> str:
        """Quotes anything that may change its scale and was not understood; "" if all was."""
        part = unread_part(self.heading or self.name.rpartition(": ")[2], self.unit)
        return f'"{part}" in the heading "{self.heading or self.name}"' if part else self.unread

    def place(self, row: int) -> str:
        return f"line {self.first_line + row}" if self.first_line else f"sample {row + 1}"

    def cell_in(self, row: list[str]) -> str:
        return cell_at(row, self.number - 1)

    def renamed(self, name: str, unit: str = "") -> Self:
        """This column without its heading, which the dialect knows to be no name."""
        return replace(self, name=name, heading="", unit=unit)

    def as_time(self, unit: str = "s") -> Self:
        """This column, known to be time; in `unit` unless it has its own."""
        return replace(self, is_time=True, unit=self.unit or unit)


@dataclass(frozen=True)
class Doubt:
    """Something that the file leaves open. `inspect` goes on and says what it assumed; `fit` stops."""

    cause: str
    remedy: str
    assumed: str = ""
    options: tuple[str, ...] = ()  # the fields of ReadOptions that can settle it, the likeliest first
    choices: dict[str, str] = field(default_factory=dict)  # for the first option: each value, and what it stands for


@dataclass(kw_only=True)
class Findings:
    """What was assumed in reading a file, and what it leaves open."""

    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def doubt(self, cause: str, remedy: str, *options: str, assumed: str = "", **choices: str) -> None:
        self.doubts.append(Doubt(cause, remedy, assumed, options, choices))


@dataclass(frozen=True)
class Table:
    dialect: str
    columns: list[Column]
    form: str = ""  # encoding, separator and decimal mark, for the user to check
    preamble: list[list[str]] = field(default_factory=list)  # the rows above the data, header included
    first_rows: list[list[str]] = field(default_factory=list)  # of the data, as text
    notes: tuple[str, ...] = ()
    misaligned: Doubt | None = None  # the names may not belong to the columns under them

    @property
    def names(self) -> list[str]:
        return [column.name.casefold() for column in self.columns]

    def read_as(self, dialect: str, columns: list[Column], *notes: str) -> Self:
        return replace(self, dialect=dialect, columns=columns, notes=(*self.notes, *notes))

    def setting(self, *keys: str) -> list[str]:
        """The cells that follow the first of `keys` in the preamble, written `key,value` or `# key: value`."""
        for key in keys:
            for row in filter(None, reversed(self.preamble)):
                name, _, value = row[0].lstrip("#%; ").replace("=", ":", 1).partition(":")
                # Channels side by side each repeat the key.
                cells = [cell for cell in (value.strip(), *row[1:]) if cell and cell != row[0]]
                if cells and name.strip().casefold().replace("_", " ") == key:
                    return cells
        return []

    def quantity(self, *keys: str) -> str:
        """All that a line says of one of `keys`, with its unit: `key,2 ms`, `key,2,ms` or `key (ms),2`."""
        stated = (stated_quantity(row, key) for key in keys for row in reversed(self.preamble) if row)
        return next(filter(None, stated), "")

    def number(self, key: str, base: str, channel: int = 0) -> float | None:
        """The setting `key` as a number in the unit `base`, if there is one."""
        cells = self.setting(key)
        return read_setting(cells[channel], base) if channel < len(cells) else None

    def mentions(self, text: str) -> bool:
        return any(text in cell.casefold() for row in self.preamble for cell in row)


def cell_at(row: list[str], index: int) -> str:
    return row[index] if 0 <= index < len(row) else ""


def sample_numbers(columns: list[Column]) -> Array:
    """Count the rows that are samples from 0. Empty rows, and rows of several words, take no time and get NaN."""
    taken = np.zeros(len(columns[0].values), dtype=bool)
    for column in columns:
        taken |= ~np.isnan(column.values)
        if taken.all():
            return np.arange(len(taken), dtype=np.float64)
        if column.faults is not None:
            taken |= (column.faults != Fault.NONE) & ((column.faults != Fault.TEXT) | (len(columns) == 1))
    return np.where(taken, np.cumsum(taken) - 1.0, np.nan)


def time_base(index: Array, start: float, step: float) -> Column:
    with np.errstate(over="ignore", invalid="ignore"):
        time = index * step
        time += start
    return Column("time", "s", time, is_time=True, is_scaled=True)


def side_by_side(sheets: dict[str, list[Column]]) -> list[Column]:
    """The columns of several sheets as those of one table: named after their sheets, and equally long."""
    length = max(len(column.values) for columns in sheets.values() for column in columns)
    joined: list[Column] = []
    for sheet, columns in sheets.items():
        for column in columns:
            padding = (0, length - len(column.values))
            joined.append(
                replace(
                    column,
                    name=f"{sheet}: {column.name or column.number}" if len(sheets) > 1 else column.name,
                    values=np.pad(column.values, padding, constant_values=np.nan) if padding[1] else column.values,
                    faults=None if column.faults is None else np.pad(column.faults, padding),
                    number=column.number and 1 + sum(other.number > 0 for other in joined),
                    sheet=sheet,
                )
            )
    return joined
