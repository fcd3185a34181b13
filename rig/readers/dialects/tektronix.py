"""Tektronix CSV: settings above "TIME,CH1", or settings in three columns beside the first rows of the data."""

from dataclasses import replace

from rig.readers.notation.headers import split_header
from rig.readers.tables.table import Column, Table, cell_at

_BESIDE = 3  # key, value and unit stand before each time column


def read(table: Table) -> Table | None:
    first = table.first_rows[0] if table.first_rows else []
    if blocks := [at for at, cell in enumerate(first) if cell.casefold() == "record length"]:
        ends = [*blocks[1:], table.columns[-1].number]
        columns = [column for start, end in zip(blocks, ends, strict=True) for column in _block(table, start, end)]
        return replace(table, dialect="Tektronix", columns=columns, misaligned=None) if columns else None
    if not (table.setting("model") and table.setting("record length", "sample interval")):
        return None
    # The row above the names holds the user's labels, which are no part of them.
    columns = [replace(column, name=split_header(column.heading)[0]) for column in table.columns]
    time_unit = cell_at(table.setting("horizontal units"), 0) or "s"
    columns = [column.as_time(time_unit) if column.name.casefold() == "time" else column for column in columns]
    return table.read_as("Tektronix", _with_vertical_units(table, columns))


def _block(table: Table, start: int, end: int) -> list[Column]:
    settings = replace(table, preamble=[row[start : start + 2] for row in table.first_rows])
    columns = [column for column in table.columns if start + _BESIDE < column.number <= end and column.has_values]
    if len(columns) < 2:
        return []
    source, time_unit, unit = (
        cell_at(settings.setting(key), 0) for key in ("source", "horizontal units", "vertical units")
    )
    return [columns[0].renamed("time", time_unit).as_time(), *(c.renamed(source, unit or "V") for c in columns[1:])]


def _with_vertical_units(table: Table, columns: list[Column]) -> list[Column]:
    """Each unit stands over its channel, unless there is one for each channel in turn."""
    if len(table.setting("vertical units")) == sum(not column.is_time for column in columns):
        return columns
    row = next((row for row in table.preamble if row[:1] == ["Vertical Units"]), [])
    return [replace(column, unit=column.unit or column.cell_in(row)) for column in columns]
