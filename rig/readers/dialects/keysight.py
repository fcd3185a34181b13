"""Keysight: Infiniium's settings over bare columns."""

from dataclasses import replace

from rig.readers.tables.table import Table, sample_numbers, time_base


def read(table: Table) -> Table | None:
    step, start = table.number("xinc", "s"), table.number("xorg", "s")
    if not step or start is None:
        return None
    channels = len(table.setting("xinc"))
    columns = [column.renamed("") for column in table.columns if column.has_values]
    if len(columns) > channels:
        columns[0] = columns[0].as_time()
    elif columns:
        columns.insert(0, time_base(sample_numbers(columns), start, step))
    return replace(table, dialect="Keysight Infiniium", columns=columns, misaligned=None)
