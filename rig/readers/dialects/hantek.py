"""Hantek and its rebadges: "#timebase" and "#voltbase" over bare columns of seconds and, mostly, millivolts."""

import re

import numpy as np

from rig.readers.tables.table import Table

_VOLTBASE = re.compile(r"#voltbase=(\d+)\((.*)\)")
_DIVISIONS = 50  # more than any screen reaches, at any offset


def read(table: Table) -> Table | None:
    found = next(filter(None, (_VOLTBASE.fullmatch(cell) for row in table.preamble for cell in row)), None)
    if not found or len(table.columns) != 2:
        return None
    time, signal = table.columns
    # The number is in microvolts whatever its label. Firmware that mislabels it may write volts.
    too_large = (np.abs(signal.values) > _DIVISIONS * float(found[1]) * 1e-6).any()
    unit = "mV" if found[2] == "uV" or too_large else "V"
    note = f"Hantek files give no units; they were taken as seconds and {unit}"
    return table.read_as("Hantek", [time.renamed("time").as_time(), signal.renamed("", unit)], note)
