"""National Instruments TDMS, through npTDMS. Each group of channels is like a sheet."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from rig.errors import InputError
from rig.readers.dialects.lvm import axis_unit, labview_time
from rig.readers.notation.headers import split_header
from rig.readers.notation.measures import measure
from rig.readers.tables.roles import is_time
from rig.readers.tables.table import Column, Table, side_by_side

_NO_DATE = np.datetime64("1971-01-01")  # an earlier start time means that none was recorded


def read(path: Path, start: bytes) -> dict[str, Table] | None:
    if not start.startswith(b"TDSm"):
        return None
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)  # its warning about a cut file becomes our note below
    try:
        with path.open("rb") as stream:  # given a name, it would trust any index file beside it
            file = TdmsFile.read(stream)
        groups = {group.name: columns for group in file.groups() if (columns := _columns(group.channels()))}
    except Exception as error:  # its parser raises many unrelated types
        raise InputError(f"this TDMS file is damaged ({error!r}). Copy it again.") from error
    if not groups:
        raise InputError("this TDMS file holds no channel of numbers. Check that logging had started.")
    cut = file.file_status.incomplete_final_segment
    notes = ("the file is cut short; the samples that it holds were read",) if cut else ()
    return {name: Table("TDMS", side_by_side({"": columns}), "binary", notes=notes) for name, columns in groups.items()}


def _columns(channels: list[Any]) -> list[Column]:
    pairs = [
        (_column(channel), channel.properties) for channel in channels if len(channel) and channel.dtype.kind in "iufM"
    ]
    timed = any(is_time(column) for column, _ in pairs)
    began = [time for _, properties in pairs if (time := properties.get("wf_start_time")) is not None]
    columns = []
    for column, properties in pairs:
        step, start = float(properties.get("wf_increment", 1)), float(properties.get("wf_start_offset", 0))
        if not timed:
            unit = axis_unit(str(properties.get("wf_xname", "")), str(properties.get("wf_xunit_string", "")))
            time = labview_time(np.arange(len(column.values), dtype=np.float64), start, step, unit)
            if time.unit and "wf_start_time" in properties and min(began) > _NO_DATE:
                time.values[:] += (properties["wf_start_time"] - min(began)) / np.timedelta64(1, "s")
            columns.append(time)
        columns.append(column)
    return columns


def _column(channel: Any) -> Column:
    values = channel[:]
    if values.dtype.kind == "M":
        return Column(channel.name, "s", (values - values[0]) / np.timedelta64(1, "s"), number=1, is_time=True)
    name, unit = split_header(channel.name)
    stated = str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or "")
    if stated or not measure(unit):
        name, unit = channel.name, stated
    return Column(name, unit, values.astype(np.float64), number=1, heading=channel.name)
