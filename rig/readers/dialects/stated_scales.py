"""Lines around the header that may state a scale. In a known maker's file, any such scale is already applied."""

import re
from dataclasses import replace

from rig.readers.notation import headers
from rig.readers.notation.measures import base_of
from rig.readers.notation.numbers import NUMBER, read_number
from rig.readers.notation.scale_factors import arithmetic_in, other_unit_in, unread_part
from rig.readers.tables.roles import first_steps, is_time
from rig.readers.tables.table import Column, Table

_SCALE_KEY = re.compile(r"\b(?:scal(?:e|ing)|skal\w+|multipli\w+|fa[ck]tor|facteur|divisor|exponent|lsb|conversion)\b")
# These mean a scale only to a column of whole numbers with no unit.
_RAW_KEY = re.compile(r"\b(?:sensitivity|gain|resolution(?! \d+ bit)|ticks?|timebase|per (?:count|bit|digit|deg\w*))\b")
_TIME_KEY = re.compile(r"^(?:\w+ )?times\b|^t scale|^ticks?\b(?! per (?:rev|turn|deg))|\btimebase")
_GLUED_KEY = re.compile(r"(?<=[a-z])(?=scale|factor)", re.IGNORECASE)  # "tscale"
_OTHER_SCALES = re.compile(r"\b(?:div|division|probe|full|vertical|horizontal|safety|damping|quality|load|plot)\b")
_COLUMN_WORDS = headers.vocabulary("values data readings columns numbers angles speeds distances times")


def flag_stated_scales(table: Table) -> Table:
    """Quote in each column's `unread` the first line that may scale it."""
    if table.dialect != "table":
        return table
    headings = {column.heading for column in table.columns if column.heading}
    names = max((at for at, row in enumerate(table.preamble) if headings & set(row)), default=len(table.preamble))
    above = [" ".join(filter(None, row)) for row in table.preamble[:names] if any(row)]
    above += [" ".join(row) for row in table.first_rows[:3] if row and _SCALE_KEY.search(row[0].casefold())]
    lines = list(dict.fromkeys(line[:400] for line in above))
    below = table.preamble[names + 1 :]
    columns = [replace(column, unread=column.unread or _scaling_line(column, lines, below)) for column in table.columns]
    return replace(table, columns=columns)


def _scaling_line(column: Column, lines: list[str], below: list[list[str]]) -> str:
    for cell in filter(None, map(column.cell_in, below)):
        if cell.strip("()[] ") != column.unit and (arithmetic_in(cell) or other_unit_in(cell, column.unit)):
            return f'"{cell}" under the heading'
    timed = is_time(column) if lines else False
    is_raw = column.is_raw and not (first_steps(column) % 1).any()
    for line in lines:
        words = headers.words(_GLUED_KEY.sub(" ", line))
        scales = _states_scale(line, " ".join(words), is_raw)
        own = bool(column.name) and column.name.casefold() in words
        of_time = bool(_TIME_KEY.search(" ".join(words))) or not headers.TIMES.isdisjoint(words)
        of_signal = headers.names_motion(line) or headers.names_distance(line) or headers.mentions(line, _COLUMN_WORDS)
        named = own or (of_time if timed else of_signal)
        if (scales and (named or not (timed or of_time))) or (named and _restates(line, column)):
            return f'the line "{line}"'
    return ""


def _restates(line: str, column: Column) -> bool:
    """Whether a line that names the column multiplies it, or gives it another unit."""
    if _OTHER_SCALES.search(line.casefold()) or column.is_clock or not column.number:
        return False
    # Cut the line at a setting's own value, which is no factor: "Angle sensor 2e-3 kg m^2".
    said = re.sub(r"(?<![\w^*×/.-])(?<![x×*\d] )(?<!by )(?<!in )(?<!of )[-+]?\d.*", "", line, flags=re.IGNORECASE)
    if arithmetic_in(re.sub("(?i)every", "", said)):
        return True
    stated = re.search(r"(?i)\b(?:in|units?)\b[:= ]*((?:\D.*?(?= [-+]?\d|$))|.*)", line)
    return bool(stated and base_of(column.unit) and unread_part(stated[1], column.unit))


def _states_scale(line: str, words: str, is_raw: bool) -> bool:
    if not (_SCALE_KEY.search(words) or (is_raw and _RAW_KEY.search(words))) or _OTHER_SCALES.search(words):
        return False
    numbers = re.findall(rf"(?<![\w.]){NUMBER}", line)
    return any(read_number(number) != 1 for number in numbers) or bool(arithmetic_in(line))
