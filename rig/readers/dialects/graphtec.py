"""Graphtec loggers: a row of names over a row of units, and the time as a clock with its milliseconds apart."""

from dataclasses import replace

from rig.readers.tables.table import Table


def read(table: Table) -> Table | None:
    if not table.mentions("graphtec") or len(rows := [row for row in table.preamble if any(row)]) < 2:
        return None
    names, units = rows[-2:]
    if "ms" not in names:
        return None
    columns = []
    for column in table.columns:
        name, unit = column.cell_in(names), column.cell_in(units)
        if column.number > 1:  # the first counts the rows
            columns.append(replace(column, name=name, heading=name, unit="s" if column.is_clock else unit))
    return table.read_as("Graphtec", columns)
