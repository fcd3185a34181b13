"""Any small table as rows of text cells, for callers that give the cells a meaning of their own."""

from dataclasses import dataclass, replace
from pathlib import Path

from rig.errors import InputError
from rig.readers.decoding.encodings import likely_encodings
from rig.readers.decoding.text import first_bytes, open_text
from rig.readers.decoding.workbook import is_workbook, read_sheets
from rig.readers.notation.numbers import choose_decimal, decimal_marks, read_number
from rig.readers.tables.splitting import find_separator, is_declaration, split_line, split_lines, unpasted


@dataclass(frozen=True)
class Row:
    line: int  # from 1
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Cells:
    rows: tuple[Row, ...]  # those that are not empty, titles and header included
    decimal: str | None  # the table's decimal mark; None if its numbers leave that open
    encodings: tuple[str, ...] = ()  # several if its bytes leave that open

    def number(self, cell: str) -> float | None:
        """The number in `cell`, or None. Raises InputError for one like 1,234 that this table leaves ambiguous."""
        return read_number(cell, self.decimal)

    def name(self, cell: str) -> str:
        """`cell`, for use as a name. Raises InputError if it may be garbled."""
        if len(self.encodings) > 1 and not cell.isascii():
            raise InputError(f'"{cell}" may be garbled: it could be {" or ".join(self.encodings)}. Save it as UTF-8.')
        return cell


def read_cells(path: Path) -> Cells:
    """Read text in any common encoding and separator, or the first sheet of a workbook that is not empty."""
    return next(iter(read_all_cells(path).values()))


def read_all_cells(path: Path) -> dict[str, Cells]:
    """Each sheet that is not empty, by its name. Text is one sheet, with no name."""
    start = first_bytes(path)
    if is_workbook(start):
        sheets = {name: _cells(unpasted(grid), "") for name, grid in read_sheets(path).items()}
    else:
        lines = split_lines(open_text(path, start).whole())
        separator = find_separator(lines)
        grid = [[] if is_declaration(line) else split_line(line, separator) for line in lines]
        sheets = {"": replace(_cells(grid, separator), encodings=tuple(likely_encodings(start)))}
    if not any(cells.rows for cells in sheets.values()):
        raise InputError(f"{path} is empty. Save or copy it again.")
    return {name: cells for name, cells in sheets.items() if cells.rows}


def _cells(grid: list[list[str]], separator: str) -> Cells:
    """A workbook has no separator. Its stored numbers say nothing about the decimal mark of its text cells."""
    rows = tuple(Row(line, tuple(cells)) for line, cells in enumerate(grid, 1) if any(cells))
    numbers = "\n".join(cell for row in rows for cell in row.cells if cell[:1] in "+-(.,0123456789")
    marks = decimal_marks(numbers) - (set() if separator else {"."})
    # Catalogues hold round numbers, so 1.200 may be thousands unless commas separate the cells.
    return Cells(rows, choose_decimal(numbers, marks, set()) if marks or separator == "," else None)
