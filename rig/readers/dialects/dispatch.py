"""Any file into a table."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from rig.errors import InputError
from rig.readers.decoding import archive
from rig.readers.decoding.text import first_bytes, open_text
from rig.readers.decoding.unsupported import refuse_unsupported
from rig.readers.decoding.workbook import is_workbook, read_sheets
from rig.readers.dialects import BINARY_FORMATS, TABLE_DIALECTS, TEXT_FORMATS, exported
from rig.readers.dialects.settings import apply_settings
from rig.readers.dialects.stated_scales import flag_stated_scales
from rig.readers.dialects.stated_torque import apply_stated_torque
from rig.readers.tables import plain
from rig.readers.tables.axes import with_sensor_kinds
from rig.readers.tables.split_time import join_split_time
from rig.readers.tables.splitting import unpasted
from rig.readers.tables.table import Table, side_by_side


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before each message that lacks it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from error


def load_table(path: Path) -> Table:
    table = _load(path, packed=False)
    return replace(table, columns=with_sensor_kinds(table.columns, path.stem))


def _load(path: Path, packed: bool) -> Table:
    start = first_bytes(path)
    refuse_unsupported(start)
    if members := archive.tables_in(path, start):
        if packed:
            raise InputError("it is an archive within an archive. Unpack it, and give the table in it.")
        stems = [PurePosixPath(member).stem for member in members]
        names = stems if len(set(stems)) == len(stems) else members
        return _joined({n: partial(_unpacked, path, m) for n, m in zip(names, members, strict=True)}, "file", "archive")
    found = next(filter(None, (read(path, start) for read in BINARY_FORMATS)), None)
    if not found and is_workbook(start):
        sheets = {name: rows for name, rows in read_sheets(path).items() if rows[0][:1] != [exported.RESULTS_MARK]}
        return _joined({name: partial(_sheet, rows) for name, rows in sheets.items()}, "sheet", "workbook")
    if not found:
        text = open_text(path, start).unwrapped()
        found = next(filter(None, (read(text) for read in TEXT_FORMATS)), None)
        # Our own exports have all 17 digits, and must come back to the last bit.
        found = found or plain.from_text(text, exact=exported.MARK in text.head[:200])
    if isinstance(found, Table):
        return _interpret(found)
    return _joined({name: partial(_interpret, table) for name, table in found.items()}, "part", "file")


def _sheet(rows: list[list[str]]) -> Table:
    return _interpret(plain.from_rows(unpasted(rows), "workbook"))


def _unpacked(path: Path, member: str) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        archive.unpack(path, member, copy := Path(folder) / "content")
        try:
            return _load(copy, packed=True)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), "it")) from error


def _interpret(table: Table) -> Table:
    if table.columns and table.dialect == "table":
        table = next(filter(None, (read(table) for read in TABLE_DIALECTS)), table)
    return apply_stated_torque(flag_stated_scales(apply_settings(join_split_time(table)))) if table.columns else table


def _joined(readers: Mapping[str, Callable[[], Table]], part: str, whole: str) -> Table:
    """Every part that holds a trace, side by side."""
    tables, errors = {}, []
    for name, read in readers.items():
        try:
            if (table := read()).columns:
                tables[name] = table
        except InputError as error:
            errors.append(f'{part} "{name}": {error}' if name else str(error))
    if not tables:
        raise InputError(errors[0] if errors else f"the {whole} is empty. Save it again.")
    tables = {name: t for name, t in tables.items() if len(t.columns) > 1 and len(t.columns[0].values) > 2} or tables
    first = next(iter(tables.values()))
    notes = tuple(f"passed over {error.rstrip('.')}" for error in errors if "no rows of numbers" not in error)
    if len(tables) == 1:
        return replace(first, notes=first.notes + notes)
    columns = side_by_side({name: table.columns for name, table in tables.items()})
    notes = sum((table.notes for table in tables.values()), notes)
    return Table(first.dialect, columns, f"{whole} of {len(tables)} {part}s", notes=tuple(dict.fromkeys(notes)))
