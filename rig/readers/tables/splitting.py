"""Lines of text into cells, and which separator does that."""

import csv
import re
from itertools import islice

from rig.readers.notation.clock import DATE, read_clock
from rig.readers.notation.measures import measure, split_quantity
from rig.readers.notation.numbers import PLAIN, over_range, read_number, tidy

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_SPACED_CELL = re.compile(rf'"([^"]*)"|((?:{DATE} +(?=\d+:))?[^ \t]+(?: [AP]M\b)?)')
_SAMPLE = 600
_ROW_OF_NUMBERS = re.compile(r'[\s,;|"]*[-+.]?\d[-+\d\s.,;:|"eE]*')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"[^"]*$')


def is_value(cell: str) -> bool:
    """Whether a tidy cell holds a reading in any form."""
    if PLAIN.fullmatch(cell) or read_number(cell) is not None or over_range(cell) is not None:
        return True
    return read_clock(cell) is not None or split_quantity(cell) is not None


def split_lines(block: str) -> list[str]:
    """The lines of `block`. A quoted cell that runs over lines is joined, and empty lines keep the numbering."""
    lines = block.removesuffix("\n").split("\n")
    if '"' in block:
        for at in range(len(lines)):
            if lines[at].count('"') % 2 and _OPEN_QUOTE.search(lines[at]):
                for end in range(at + 1, min(at + 12, len(lines))):
                    joined = " ".join(lines[at : end + 1])
                    if joined.count('"') % 2 == 0:
                        lines[at : end + 1] = [joined] + [""] * (end - at)
                        break
    return lines


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _split_at_spaces(line)
    if '"' in line:
        try:
            return [tidy(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        except csv.Error:  # a cell beyond the csv module's size limit
            pass
    return list(map(str.strip if line.isascii() else tidy, line.split(separator)))


def _split_at_spaces(line: str) -> list[str]:
    cells: list[str] = []
    for quoted, bare in _SPACED_CELL.findall(line):
        cell = tidy(quoted or bare)
        if cells and cell[:1] not in "0123456789+-." and measure(cell) and read_number(cells[-1]) is not None:
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return cells


def unpasted(rows: list[list[str]]) -> list[list[str]]:
    """The rows of a sheet, split again if whole lines of CSV were pasted into one column."""
    if any(sum(map(bool, row)) > 1 for row in rows):
        return rows
    lines = ["".join(row) for row in rows]
    # A header of several names shows that "0,5" is two numbers.
    named = any(re.search(r"[^\W\d_].*[,;].*[^\W\d_]", line) for line in lines[:1])
    if not named and sum(map(is_value, lines[:600])) > sum(map(bool, lines[:600])) / 2:
        return rows
    separator = find_separator(lines[: sample_end(lines)])
    return [split_line(line, separator) for line in lines]


def sample_end(lines: list[str]) -> int:
    """How many lines show the layout: enough rows of numbers, however many messages come before them."""
    rows = (at for at, line in enumerate(lines) if _ROW_OF_NUMBERS.fullmatch(line))
    return next(islice(rows, 2, None), 0) + _SAMPLE


def is_declaration(line: str) -> bool:
    """Whether this is the `sep=;` line that tells Excel the separator."""
    return _DECLARED.fullmatch(line) is not None


def find_separator(lines: list[str]) -> str:
    """The separator that leaves the most digits in cells that are numbers."""
    declared = _DECLARED.fullmatch(lines[0])
    if declared and declared[1] not in '"\r' and any(declared[1] in line for line in lines[1:]):
        return declared[1]
    filled = [line for line in lines[max(sample_end(lines) - _SAMPLE - 30, 0) :] if re.search(r"\d", line)]
    sample = filled[len(filled) // 3 :][:: max(1, len(filled) // 45)]
    scores = {separator: sum(_digits_read(line, separator) for line in sample) for separator in SEPARATORS}
    best = max(scores.values())
    if not best:
        return next((separator for separator in "\t;" if separator in lines[0]), "," if "," in lines[0] else "\t")
    # Commas and spaces also stand inside numbers and text, so the others win unless clearly worse.
    return next(s for s, score in scores.items() if score >= best * (1.0 if s in ", " else 0.75))


def _digits_read(line: str, separator: str) -> int:
    cells = split_line(line, separator) if separator == " " or separator in line else []
    return sum(sum(map(str.isdigit, cell)) for cell in cells if is_value(cell)) if len(cells) > 1 else 0
