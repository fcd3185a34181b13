"""Closing the wide gaps in a workbook. Calamine allocates every cell up to the farthest, even if that is a stray."""

import io
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

from rig.errors import InputError

_WIDEST_GAP = {"rows": 1000, "columns": 50}  # up to here, lines and columns keep their numbers
_EMPTY_CELLS = 10**6  # that cost too little memory to matter
_PLACE = re.compile(rb"""(\sr=["'])([A-Z]{0,3})(\d{1,9})(?=["'])""")
_REPEATS = re.compile(rb'(number-(rows|columns)-repeated=")(\d{3,12})')


def without_wide_gaps(path: Path) -> io.BytesIO | None:
    """None if the xlsx or ods file can be read as it is."""
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        changed = {}
        for name in names:
            if name == "content.xml":
                changed[name] = _REPEATS.sub(_fewer_repeats, archive.read(name))
            elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name) and _may_be_sparse(sheet := archive.read(name)):
                changed[name] = _renumbered(sheet)
        if not changed:
            return None
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
            for name in dict.fromkeys(names):
                target.writestr(name, changed.get(name) or archive.read(name))
    copy.seek(0)
    return copy


def _fewer_repeats(match: re.Match[bytes]) -> bytes:
    count = int(match[3])
    return match[0] if match[2] == b"rows" and count < 10**4 else b"%s%d" % (match[1], _WIDEST_GAP[match[2].decode()])


def _may_be_sparse(sheet: bytes) -> bool:
    last = _PLACE.findall(sheet, max(sheet.rfind(b" r=") - 1, 0))
    letters = 1
    while letters < 3 and re.search(rb""" r=["'][A-Z]{%d}""" % (letters + 1), sheet):
        letters += 1
    width = 26**letters
    return bool(last) and int(last[0][2]) * width > _EMPTY_CELLS + 26 * sheet.count(b"v>")


def _renumbered(sheet: bytes) -> bytes:
    from openpyxl.utils import column_index_from_string, get_column_letter

    rows, letters, count = set(), set(), 0
    for place in _PLACE.finditer(sheet):
        rows.add(int(place[3]))
        letters.add(place[2])
        count += 1
    numbers = {name: column_index_from_string(name.decode()) for name in letters if name}
    new_rows, new_columns = _compacted(rows, _WIDEST_GAP["rows"]), _compacted(numbers.values(), _WIDEST_GAP["columns"])
    if max(new_rows.values()) * max(new_columns.values(), default=1) > 20 * _EMPTY_CELLS + 26 * count:
        raise InputError("its cells are scattered over too large a sheet. Copy the table alone into a new workbook.")
    names = {name: get_column_letter(new_columns[number]).encode() for name, number in numbers.items()}
    return _PLACE.sub(lambda place: b"%s%s%d" % (place[1], names.get(place[2], b""), new_rows[int(place[3])]), sheet)


def _compacted(places: Iterable[int], widest: int) -> dict[int, int]:
    moved, old, new = {}, 0, 0
    for place in sorted(places):
        moved[place] = new = new + min(place - old, widest)
        old = place
    return moved
