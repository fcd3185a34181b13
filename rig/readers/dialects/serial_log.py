"""Serial-monitor logs: lines stamped by the monitor ("12:00:01.250 -> "), `label: value` pairs, or both."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from rig.readers.decoding.text import Text, as_text
from rig.readers.notation.clock import DATE
from rig.readers.notation.measures import base_of, measure
from rig.readers.notation.numbers import NUMBER, tidy
from rig.readers.notation.scale_factors import arithmetic_in
from rig.readers.tables import plain
from rig.readers.tables.preamble import Heading, Layout, Rows, heading_of
from rig.readers.tables.roles import is_time, kind_of
from rig.readers.tables.splitting import find_separator, is_value, split_line, split_lines
from rig.readers.tables.table import Column, Table

_CLOCK = rf"(?:{DATE}[T ])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?"
_STAMP = re.compile(
    rf"\[({_CLOCK})\] ?|({_CLOCK}) ?-?> ?"
    # With no mark after it, a stamp is told from a table's first column by labels, or by commas that follow a space.
    rf"|({_CLOCK})(?:[ \t,;]+(?=[^\W\d][^,;\t]*[:=])|(?<=\.\d{{3}})[ \t]+(?=[-\d.]+(?:,[-\d.]+)+$))"
)
_VALUE = re.compile(rf"(?<!\d:\d\d)[:=][ \t\"]*({NUMBER}|-?(?:nan|inf|ovf)\b)(?![.,:]?\d)", re.IGNORECASE)
_GAP = re.compile(r"[,;|\t]| {2,}| - ")
_LEADING_NUMBER = re.compile(rf"({NUMBER})[ \t,;]+(?=[^\W\d])")
_SAMPLE = 200  # lines that show what kind of text it is
_BATCH = 20_000  # rows that are held as text at once


def read(text: Text) -> Table | None:
    if text.head.isascii() and ":" not in text.head and "=" not in text.head:  # so it has no stamp and no label
        return None
    # A device may print many messages before its data, so the sample is spread over the head.
    head = [line for line in text.head.split("\n") if line.strip()]
    stride = len(head) // _SAMPLE
    spread = [line for at in range(0, len(head), 10 * stride) for line in head[at : at + 10]] if stride > 1 else head
    sample = [_unstamp(line) for line in spread]
    labels = Counter(label for _, rest in sample for label in _pairs(rest))
    commonest = max(labels.values(), default=0)
    labelled = commonest >= max(3, len(sample) / 8)
    if not labelled and sum(bool(stamp) for stamp, _ in sample) <= len(sample) / 2:
        return None
    unended = not deque(text.blocks(), 1)[0].endswith((b"\n", b"\r"))
    lines = (_unstamp(line) for block in text.blocks() if block for line in split_lines(as_text(block)))
    layout = None
    if labelled:
        kept = [label for label, count in labels.items() if count >= commonest / 3]
        headings = [Heading("", "clock"), *map(heading_of, kept)]
        rows, layout = _labelled_rows(lines, kept), Layout(0, tuple(range(len(headings))), headings)
    else:
        rows = _plain_rows(lines, sample)
    batches = iter(lambda: list(islice(rows, _BATCH)), [])
    table = plain.from_rows(next(batches), text.form, layout, unended, batches)
    columns = [replace(c, name="clock") if c.number == 1 else c for c in table.columns if c.has_values]
    if not any(stamp for stamp, _ in sample):
        columns = [replace(column, number=column.number - 1) for column in columns]
    return replace(table, dialect="serial log", columns=sorted(columns, key=_rank) if labelled else columns)


def _unstamp(line: str) -> tuple[str, str]:
    line = tidy(line)
    stamp = _STAMP.match(line)
    return (stamp[1] or stamp[2] or stamp[3], line[stamp.end() :]) if stamp else ("", line)


def _pairs(line: str) -> dict[str, str]:
    """`Time: 120 ms, Angle=3.5` as {"Time": "120 ms", "Angle": "3.5"}. A number before them all has no label."""
    pairs: dict[str, str] = {}
    if leading := _LEADING_NUMBER.match(line):
        pairs[""], line = leading[1], line[leading.end() :]
    before, *parts = _VALUE.split(line)
    label = before.strip(" >{\"'")
    if not parts or not label or _GAP.search(label) or label[0] in "#0123456789":
        return {}
    for value, after in zip(parts[::2], parts[1::2], strict=True):
        unit, following = _unit_and_label(after, last=len(pairs) - bool(leading) == len(parts) // 2 - 1)
        while label in pairs:
            label += "'"
        pairs[label], label = f"{value} {unit}".strip(), following
    return pairs


def _unit_and_label(between: str, last: bool) -> tuple[str, str]:
    """The text between one value and the next: a unit for the first, then the label of the second."""
    unit, *others = _GAP.split(between.rstrip())
    if others or last:
        label = others[-1] if others else ""
    else:
        unit, _, label = unit.strip().partition(" ")
        if not (label and measure(unit)):
            unit, label = "", between
    # A scale stays with its number, which is then reported as text rather than misread.
    return unit.strip() if measure(unit) or arithmetic_in(unit) else "", label.strip(" \"'")


def _labelled_rows(lines: Iterable[tuple[str, str]], labels: list[str]) -> Iterator[list[str]]:
    """One row for each line. A record that is printed one value to a line is gathered on its first."""
    places = {label: at for at, label in enumerate(labels, 1)}
    rows: Rows = []  # from the record that is still open
    record: list[str] = []
    for stamp, rest in lines:
        cells = {places[label]: value for label, value in _pairs(rest).items() if label in places}
        if cells and (not record or min(cells) < len(record)):
            yield from rows
            rows = [record := [stamp]]
        else:
            rows.append(["message"] if rest and not cells else [])
        record += [cells.get(at, "") for at in range(len(record), max(cells, default=-1) + 1)]
    yield from rows


def _plain_rows(lines: Iterable[tuple[str, str]], sample: list[tuple[str, str]]) -> Iterator[list[str]]:
    separator = find_separator([rest for _, rest in sample])
    widths = Counter(len(row) for _, rest in sample if any(map(is_value, row := split_line(rest, separator))))
    width = max(widths, key=widths.__getitem__, default=0)
    for stamp, rest in lines:
        cells = split_line(rest, separator)
        # A header has a stamp too. Lines of another width are messages, or are garbled.
        yield [stamp if any(map(is_value, cells)) else "", *cells] if len(cells) == width else []


def _rank(column: Column) -> int:
    """Labels have no natural order, so the likeliest signal comes first."""
    return 0 if is_time(column) else 1 if kind_of(column) == "angle" else 2 if base_of(column.unit) == "V" else 3
