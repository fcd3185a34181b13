"""Rows that look like data and are not: a last line cut short, summaries, a second table, ragged rows."""

import math
import re
from collections.abc import Iterator

import numpy as np

from rig.errors import InputError
from rig.readers.notation.headers import split_header
from rig.readers.notation.measures import measure
from rig.readers.notation.numbers import read_number
from rig.readers.tables.splitting import is_value
from rig.readers.tables.table import Column, Doubt, Fault
from rig.trace import Array

SUMMARY = re.compile(
    r"(?:mean|average|avg|sum|(?:sub-? ?|grand )?totals?|totale|totaal|合计|总计|合計|итого"
    r"|min(?:imum)?|max(?:imum)?|median|std\.? ?(?:dev\.?)?|stdev|sd|rms|count"
    r"|mittel(?:wert)?|summe|gesamt|moyenne|somme|promedio|media|média|suma|soma):?",
    re.IGNORECASE,
)


def summary_rows(tail: list[list[str]]) -> Iterator[int]:
    """The rows at the end that are labelled as a mean or a total, counted from the end as -1, -2..."""
    labelled = [any(SUMMARY.fullmatch(cell) for cell in row) for row in tail]
    if sum(labelled) <= len(tail) / 2:  # more would be a column that says "Average" on every row
        for back in range(-1, -len(tail) - 1, -1):
            if labelled[back]:
                yield back
            elif any(read_number(cell) is not None for cell in tail[back]):
                return


def is_cut_short(tail: list[list[str]]) -> bool:
    """Whether the last cell of a file with no final line end is only the start of a number."""
    *earlier, last = tail
    if not last or not last[-1]:
        return False
    cell, at = last[-1], len(last) - 1
    if not re.fullmatch(r"[-+\d.,eE]+", cell):
        return False
    filled = [row[at] for row in earlier if at < len(row) and row[at]]
    above = [other for other in filled if read_number(other) is not None]
    if len(above) < 3:
        return len(filled) >= 3 and all(map(is_value, filled))  # the others have a unit or colons, and it has none
    endings = {_ending(other) for other in above}
    if len(endings) == 1 and endings != {""}:  # a fixed format
        return len(_ending(cell)) < len(endings.pop()) and (cell != "0" or _lost_digits(cell, above))
    short_row = len(last) < min(len(row) for row in earlier[-3:])
    return short_row or not cell[-1].isdigit() or _lost_digits(cell, above)


def _ending(cell: str) -> str:
    """The pattern of the decimals and the exponent, such as ".00e+00"."""
    return re.sub(r"\d", "0", cell.lstrip("+-").lstrip("0123456789")).replace("-", "+")


def _lost_digits(cell: str, above: list[str]) -> bool:
    """Whether the cell is shorter than the one above, and its value jumps further than any before it."""
    decimal = "," if any("," in other for other in above) else "."
    values = np.array([read_number(other, decimal) for other in above], dtype=float).clip(-1e100, 1e100)
    value, due, step = read_number(cell, decimal), values[-1], np.abs(np.diff(values)).max()
    if value is None or not math.isfinite(value) or len(cell) >= len(above[-1]) or abs(value - due) <= 3 * step:
        return False
    if not value or not due:
        return above[-1].startswith(cell)
    return bool(value * due > 0 and abs(math.log10(abs(value)) - math.log10(abs(due))) > 0.6)


def refuse_second_table(columns: list[tuple[Column, dict[str, int]]]) -> None:
    """A header may be repeated among the data; but under another one, the numbers mean something else.

    Each column comes with the texts that stand among its numbers, and their rows.
    """
    headings = {column.heading.casefold() for column, _ in columns}
    for column, texts in columns:
        for text, row in texts.items():
            unit = measure(text.strip("()[]")) or measure(split_header(text)[1])
            moved = text.casefold() in headings and text.casefold() != column.heading.casefold()
            changed = unit and column.unit and unit != measure(column.unit) and not re.search(r"\d \w+$", text)
            all_words = sum(other.faults is not None and other.faults[row] == Fault.TEXT for other, _ in columns) > 1
            if (moved or changed) and all_words and not np.isnan(column.values[row:]).all():
                raise InputError(
                    f'at {column.place(row)}, the heading "{column.heading}" changes to "{text}". '
                    "Save each table in a file of its own."
                )


def overlong_rows(first: Array, beyond: Array, first_line: int, separator: str) -> tuple[list[int], Doubt | None]:
    """Judge the numbers `beyond` the header's last column; `first` is a column within it.

    On every row, they may be a column with no name. On a few, lines ran together. Otherwise a separator stands
    inside the numbers.
    """
    rows = np.flatnonzero(~np.isnan(beyond))
    if not len(rows):
        return [], None
    total = np.count_nonzero(~np.isnan(first))
    cause = f"line {first_line + rows[0]} has more numbers than the table has columns"
    if len(rows) >= total:
        cause += ", so the names may be shifted" + (", or commas also mark decimals" if separator == "," else "")
        remedy = "name every column, or give `time=` and `signal=` by number"
        return [], Doubt(cause, remedy, "the names start at the first column", ("time", "signal"))
    if separator not in (",", " "):
        return [], None
    if len(rows) > max(1, total / 50):
        inside = "commas also mark decimals or thousands" if separator == "," else "spaces also mark thousands"
        raise InputError(f"{cause}: perhaps {inside}. Save it with tabs or semicolons between the columns.")
    return rows.tolist(), None
