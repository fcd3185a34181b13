"""Siglent: "Source,CH1" over "Second,Volt", perhaps with a block of settings above them or to their left."""

import re
from dataclasses import replace

from rig.readers.tables.table import Table


def read(table: Table) -> Table | None:
    # The block's "Horizontal Units" may say us; that is for the scale, and the column is in seconds all the same.
    at = next((at for at, column in enumerate(table.columns) if column.unit.casefold() == "second"), None)
    if at is None or not (table.names[at] == "source" or table.setting("record length")):
        return None
    time = table.columns[at]
    beside = table.setting("record length") and time.number > 1  # the settings then fill the first columns
    signals = [c for c in table.columns if c is not time and not (beside and c.number < time.number)]
    if table.names[at] != "source":  # early firmware names the channels only in its settings
        channels = re.findall(r"(\w+):", " ".join(table.setting("vertical scale")))
        channels = channels if len(channels) == len(signals) else [""] * len(signals)
        signals = [column.renamed(name, column.unit) for column, name in zip(signals, channels, strict=True)]
    if not table.setting("vertical units", "vertical unit"):
        signals = [replace(column, unit=column.unit or "V") for column in signals]
    return table.read_as("Siglent", [replace(time, name="time").as_time(), *signals])
