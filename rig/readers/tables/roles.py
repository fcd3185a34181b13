"""What a column is, going by its name, its unit and its first values."""

import re

import numpy as np

from rig.readers.notation import headers
from rig.readers.notation.measures import base_of
from rig.readers.tables.table import Column, Kind
from rig.trace import Array

_PROBE = 2000  # rows enough to see whether a column rises
_PER_TIME = re.compile(r"/ ?(?:[mµ]?s|sec|min)|(?:s|min)\^?[-⁻]", re.IGNORECASE)


def kind_of(column: Column) -> Kind:
    """What motion it measures; "" if it does not say."""
    if column.kind:
        return column.kind
    base = base_of(column.unit)
    # A run's name stands before a colon or after the unit, and may well be "low speed".
    quantity = re.split(r"[(\[]", column.heading)[0] if column.unit and column.heading else column.name
    quantity = quantity.rstrip(": ").rpartition(":")[2]
    if base.endswith("/s^2") or (not base.endswith("/s") and headers.names_acceleration(quantity)):
        return "acceleration"
    if base == "Hz" or _PER_TIME.search(base or column.unit) or headers.names_speed(quantity):
        return "speed"
    is_length = base == "m" or (not base and headers.names_distance(quantity)) or column.unit in ("px", "pixels")
    if is_length and not headers.mentions(quantity, headers.ANGLES):
        return "distance"
    is_angle = base == "rad" or (column.is_raw and headers.mentions(column.name, headers.ANGLES))
    return "angle" if is_angle and not headers.mentions(column.name, headers.OTHER_QUANTITIES) else ""


def is_time(column: Column) -> bool:
    if is_clearly_time(column):
        return True
    base = base_of(column.unit)
    # "T" may be a temperature, and a column in seconds may be a period.
    return (base == "s" or (not base and headers.names_time(column.name))) and _may_be_clock(column)


def is_index(column: Column) -> bool:
    """Whether it only numbers the rows."""
    if column.unit or not (headers.names_index(column.name) or (column.number == 1 and not column.name)):
        return False
    steps = first_steps(column)
    return len(steps) > 0 and bool(np.mean(steps == 1) > 0.9)


def is_clearly_time(column: Column) -> bool:
    return column.is_time or column.is_clock or (base_of(column.unit) == "s" and headers.names_time(column.name))


def could_be_time(column: Column) -> bool:
    return not base_of(column.unit) and not kind_of(column) and _may_be_clock(column)


def first_steps(column: Column) -> Array:
    values = column.values[:_PROBE]
    return np.diff(values[np.isfinite(values)])


def _may_be_clock(column: Column) -> bool:
    """Whether it moves one way, as time does, allowing for restarts and for stamps that repeat."""
    if headers.mentions(column.name, headers.OTHER_QUANTITIES):  # a total such as watt hours also only rises
        return False
    steps = first_steps(column)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(up, down) > 4 * min(up, down)) or (len(steps) == 0 and column.has_values)
