"""Spreadsheet files (xlsx, xls, ods) as rows of text."""

import datetime
import re
from collections.abc import Sequence
from pathlib import Path

from rig.errors import InputError
from rig.readers.decoding import archive
from rig.readers.decoding.sparse_sheets import without_wide_gaps
from rig.readers.notation.numbers import EITHER_WAY, tidy

_OLE = b"\xd0\xcf\x11\xe0"


def is_workbook(start: bytes) -> bool:
    return start.startswith((archive.ZIP, _OLE))


def read_sheets(path: Path) -> dict[str, list[list[str]]]:
    """Each sheet's rows from the first, so that a row's place is its number in the spreadsheet."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:  # given a path, calamine would trust its extension
            zipped = file.read(4) == archive.ZIP and archive.members(path)
            file.seek(0)
            book = CalamineWorkbook.from_filelike((without_wide_gaps(path) if zipped else None) or file)
            sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (CalamineError, *archive.DAMAGE) as error:
        raise InputError(f"{path} is damaged, locked or not a workbook ({error}). Save it again as xlsx.") from error
    return {name: [_texts(row) for row in rows] for name, rows in sheets.items() if rows}


def _texts(row: Sequence[object]) -> list[str]:
    cells = ["" if cell == "" else _text(cell) for cell in row]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # Pad 1.234 to 1.2340, so that it cannot be read as thousands.
        return f"{text}0" if EITHER_WAY.fullmatch(text) else text
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(cell) is datetime.date:  # calamine gives a time of exactly midnight as a date
        return f"{cell} 00:00:00"
    return re.sub(r"[^\S\t]+", " ", tidy(str(cell)))  # a tab may separate the cells of a pasted line
