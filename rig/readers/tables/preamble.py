"""Where a table's data start, and which rows above them hold the names and the units."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import zip_longest

from rig.errors import InputError
from rig.readers.notation.headers import names_time, split_header, unit_in_name
from rig.readers.notation.measures import base_of, measure
from rig.readers.notation.numbers import MISSING, SPREADSHEET_ERROR
from rig.readers.tables.splitting import is_value
from rig.readers.tables.table import cell_at

Rows = list[list[str]]
_NO_UNIT = frozenset(["", "-", "--", "1", "value", "sequence", "unit", "units", "a.u.", "none"])
_AMOUNT = re.compile(r"[\d.,/ ]+ [^\W\d].*")
_HEADER_REACH = 6  # rows that may stand between the names and the data, the names included
_TOP_SCORE = 3  # of `_header_score`: a name for time, and a unit


@dataclass(frozen=True)
class Heading:
    text: str = ""
    name: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Layout:
    start: int  # the first row of data, from 0
    places: tuple[int, ...]  # the columns in which a typical row has a number
    headings: list[Heading]  # empty if the table has no header


def find_data(rows: Rows) -> tuple[int, tuple[int, ...]]:
    """The first row like the table's typical one, and the columns in which that has numbers."""
    filled = [tuple(at for at, cell in enumerate(row) if cell and is_value(cell)) for row in rows]
    votes: Counter[tuple[int, ...]] = Counter()
    for row, places in zip(rows, filled, strict=True):
        if places:  # settings start with a word, and may outnumber the rows of a short table
            votes[places] += 1 if any(row[: places[0]]) else 20
    if not votes:
        raise InputError("there are no rows of numbers in it. Check that it is the saved trace, and is complete.")
    places = votes.most_common(1)[0][0]
    data = [
        at
        for at, row in enumerate(rows)
        if filled[at] == places or (set(filled[at]) & set(places) and not any(map(_is_word, _at(row, places))))
    ]
    data = [at for at in data if not rows[at][0].endswith((":", "="))] or data  # "Points:,100" over ",0.25"
    # A few numbers above the real header are settings: "mass,radius" over "50,24".
    for count in range(min(8, len(data) // 3), 0, -1):
        between = rows[data[count - 1] + 1 : data[count]]
        if any(_can_name(row, places) and _header_score(row) >= 2 and row not in rows[: data[0]] for row in between):
            return data[count], places
    first = data[0]
    while first and places[0] in filled[first - 1] and not _can_name(rows[first - 1], places):
        first -= 1  # a row of data with a word in it
    return first, places


def find_layout(rows: Rows, first: int, places: tuple[int, ...]) -> Layout:
    """Read the header above `rows[first]`, the first row of data."""
    above = [at for at in range(first - 1, -1, -1) if any(rows[at])]
    # Flawed rows of data may stand between, so a row that is plainly the header counts from any distance.
    above = above[:_HEADER_REACH] + [at for at in above[_HEADER_REACH:] if _header_score(rows[at]) == _TOP_SCORE]
    names = _names_row(rows, above, places)
    around = above[:1] if names is None else range(min(names + _HEADER_REACH, first) - 1, max(names - 2, -1), -1)
    near = [at for at in around if at != names]
    titles = rows[names] if names is not None else []
    units = next((at for at in near if _holds_units(_at(rows[at], places), _at(titles, places))), None)
    if names is None and units is None:
        return Layout(first, places, [])
    last = max(at for at in (names, units) if at is not None)
    # Rows with a flaw in them may stand before the first whole one.
    start = next(at for at in range(last + 1, first + 1) if any(map(_is_datum, _at(rows[at], places))))
    texts = rows[names if names is not None else last]
    unit_cells = rows[units] if units is not None else []
    headings = [heading_of(*cells) for cells in zip_longest(texts, unit_cells, fillvalue="")]
    return Layout(start, places, _with_groups(headings, rows[names - 1] if names else []))


def _at(row: list[str], places: tuple[int, ...]) -> list[str]:
    return [cell_at(row, at) for at in places]


def _is_datum(cell: str) -> bool:
    return is_value(cell) or SPREADSHEET_ERROR.fullmatch(cell) is not None


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_value(cell) and not MISSING.fullmatch(cell)


def _can_name(row: list[str], places: tuple[int, ...]) -> bool:
    cells = _at(row, places)
    if any(is_value(cell) and not (cell.isdigit() and len(cell) < 3) for cell in cells):  # channels are called 1 and 2
        return False
    if len(row) > 1 and _AMOUNT.fullmatch(row[1]) and not any(row[2:]) and not _header_score(row):  # "weight,20 lbf"
        return False
    return any(map(_is_word, cells)) and (sum(map(bool, row)) >= min(2, len(places)) or not row[0])


def _header_score(row: list[str]) -> int:
    """How much `row` looks like a header: 2 for a name of time, and 1 for a unit."""
    split = [split_header(cell) for cell in row]
    return 2 * any(names_time(name) for name, _ in split) + any(measure(unit) for _, unit in split)


def _bare_unit(cell: str) -> str:
    unit = re.sub(r"^(?:in |/ ?)|^[(\[](.*)[)\]]$", r"\1", cell.lstrip("#% ")).strip()
    return "" if unit.casefold() in _NO_UNIT or _is_datum(cell) or is_value(unit) else unit


def _holds_units(row: list[str], names: list[str]) -> bool:
    units = [(cell, unit) for cell in row if (unit := _bare_unit(cell))]
    known = sum(bool(measure(unit)) or cell[0] + cell[-1] in ("()", "[]") for cell, unit in units)
    # A known unit under the time's name marks a row of units, even if the other units are unknown.
    timed = any(names_time(name) and measure(_bare_unit(cell)) for name, cell in zip(names, row, strict=False))
    # So does a unit of time at the start of a row like "second,Volt,Unknown".
    leads = bool(units) and base_of(units[0][1]) == "s" and not any(split_header(cell)[1] for cell in row)
    is_setting = len(row) == 2 and len(row[1]) > 2 and is_value(row[1])  # "ticks per second,2000"
    return known > 0 and not is_setting and (known == len(units) or timed or (leads and known > 1))


def _names_row(rows: Rows, above: list[int], places: tuple[int, ...]) -> int | None:
    """The row just above the data or their units, unless one further up is more clearly the header."""
    rest = above[1:] if above and _holds_units(_at(rows[above[0]], places), []) else above
    best = rest[0] if rest and _can_name(rows[rest[0]], places) else None
    for at in rest[1:]:
        if _can_name(rows[at], places) and not any(map(is_value, rows[at])):
            score, to_beat = _header_score(rows[at]), 0 if best is None else _header_score(rows[best])
            long_names = best == at + 1 and score == to_beat == 2 and all(_at(rows[at], places))
            if score > max(to_beat, 1) or long_names:
                best = at
    return best


def heading_of(text: str, unit_cell: str = "") -> Heading:
    text = re.sub(r"^(?:[#%]+|//) *(?=\S)", "", text)
    name, unit = split_header(text)
    below = _bare_unit(unit_cell)
    if measure(unit) and measure(below) and measure(unit) != measure(below):
        raise InputError(f'the header gives "{text}" two units, {unit} and {below}. Delete the wrong one.')
    if below and not measure(unit) and text != unit_cell:
        name, unit = text, below
    return Heading(text, name, unit or (below if measure(below) else "") or unit_in_name(name))


def _with_groups(headings: list[Heading], above: list[str]) -> list[Heading]:
    """Where names repeat, the row above tells them apart: each run or track has its name over its first column."""
    repeats = Counter(heading.name for heading in headings if heading.name)
    grouped, group = [], ""
    for at, heading in enumerate(headings):
        group = cell_at(above, at) or group
        repeated = group and repeats[heading.name] > 1
        grouped.append(replace(heading, name=f"{group}: {heading.name}") if repeated else heading)
    names = [heading.name for heading in grouped if heading.name]
    return grouped if len(set(names)) == len(names) else headings
