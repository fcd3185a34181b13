"""Tracker: the track's name over "t,x,y". It writes no units, and its angles may be degrees or radians."""

import re
from dataclasses import replace

from rig.readers.tables.table import Table

_VARIABLE = re.compile(r"t|[xyrlθωαk]|[vapθ]_?\{?[xyrvap]?\}?|step|frame|(?:pixel|path)\S*")
_TRACK = re.compile(r"#multi:|(?:mass|masse|massa|masa|protractor)[ _].{1,20}", re.IGNORECASE)
_JAVA_NUMBER = re.compile(r"-?\d[.,]\d+E-?[1-9]?\d")


def read(table: Table) -> Table | None:
    names = [column.heading.casefold() for column in table.columns]
    if "t" not in names or not all(map(_VARIABLE.fullmatch, filter(None, names))):
        return None
    # "t,x" alone could be anyone's table, in any units.
    titled = any(_TRACK.fullmatch(cell) for row in table.preamble for cell in row)
    cells = [cell for row in table.first_rows for cell in row if cell]
    if not titled and not (all(map(_JAVA_NUMBER.fullmatch, cells)) and any(cell.endswith("E0") for cell in cells)):
        return None
    usual = {"t": "s", "x": "m", "y": "m", "r": "m"}
    columns = [
        replace(column, unit=column.unit or usual.get(name, ""), is_time=name == "t")
        for column, name in zip(table.columns, names, strict=True)
    ]
    note = "Tracker files give no units; times were taken as seconds and positions as metres"
    return table.read_as("Tracker", columns, note)
