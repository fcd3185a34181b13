"""Sensors with three axes. A gyroscope's give one speed; an accelerometer's give none."""

import re
from dataclasses import replace

import numpy as np

from rig.readers.tables.roles import kind_of
from rig.readers.tables.table import Column
from rig.trace import Array

_AXIS = re.compile(
    r"(?<![A-Za-z])[xyzXYZ](?![A-Za-z])|(?<=[a-z])[XYZ](?![a-z])|\[[012]\]"
    r"|(?i:(?:(?<=gyro)|(?<=accel)|(?<=gyr|acc)|(?<=^[gwωa]))[xyz]\b|roll|pitch|yaw|alpha|beta|gamma)"
)
_GYROSCOPE = re.compile(r"gyr|^(?:g|gy|w)$")
_SENSORS = re.compile("gyro|accelerometer|gravity")  # in the name of a file
_ACCELEROMETER = re.compile(r"acc|gravit|^(?:a|ac|gf)$")


def axes_beside(column: Column, columns: list[Column]) -> list[Column]:
    """The two or three columns, `column` among them, whose names differ only in the axis; or none."""
    axes = [other for other in columns if _AXIS.search(other.name) and _sensor(other) == _sensor(column)]
    return axes if column in axes and len({axis.name for axis in axes}) == len(axes) in (2, 3) else []


def _sensor(column: Column) -> tuple[str, str, str]:
    return _AXIS.sub("", column.name).rpartition(":")[2].strip(" _.-").casefold(), column.unit, column.sheet


def with_sensor_kinds(columns: list[Column], file_name: str) -> list[Column]:
    """Mark the axes that only their group identifies: gx, gy, gz; or x, y, z in a file named after its sensor."""
    marked = list(columns)
    for at, column in enumerate(columns):
        if _AXIS.search(column.name) and not kind_of(column) and len(axes := axes_beside(column, columns)) == 3:
            name = _sensor(column)[0] or " ".join(_SENSORS.findall((column.sheet or file_name).casefold())[:1])
            if _ACCELEROMETER.search(name) or column.unit in ("g", "G", "mg"):
                marked[at] = replace(column, kind="acceleration")
            elif _GYROSCOPE.search(name):
                marked[at] = replace(column, kind="speed")
            elif (speeds := _finite(axes)).size and 9.4 < np.percentile(np.linalg.norm(speeds, axis=0), 10) < 10.2:
                marked[at] = replace(column, kind="acceleration")  # it reads gravity at rest, and never less
    return marked


def main_direction(axes: list[Column]) -> Array:
    """The unit vector about which a gyroscope turned most, with its largest part positive."""
    speeds = _finite(axes)
    direction: Array = np.linalg.eigh(speeds @ speeds.T)[1][:, -1]
    return direction if direction.max() >= -direction.min() else -direction


def _finite(axes: list[Column]) -> Array:
    values = np.array([axis.values for axis in axes])
    return values[:, np.isfinite(values).all(axis=0)].clip(-1e100, 1e100)
