"""Makers whose files are plain tables: each is an entry, which names it and supplies any units that it leaves out."""

import re
from dataclasses import replace
from typing import NamedTuple

from rig.readers.tables.table import Table


class Maker(NamedTuple):
    name: str
    signature: str  # searched for in the preamble and header, with cells joined by tabs
    bare_volts: bool = False  # its columns are seconds and volts without saying so
    suffix: str = ""  # what it adds to a channel's name


_MAKERS = (
    Maker("Keysight", r"^x-axis\t"),
    Maker("LeCroy", r"(?:LeCroy|SegmentSize)(?s:.*)^Time\b", bare_volts=True),
    Maker("Owon", r"\bCH\d_(?:Voltage|Current)\b", suffix=r"_(?:Voltage|Current)$"),
    Maker("Rigol", r"^X?\t.*\n(?-i:Second)\t"),
    Maker("WaveForms", r"Digilent WaveForms"),
    Maker("Rohde & Schwarz", r"^(?:in s|\[s\])\t"),
    Maker("PicoScope", r"\t(?:Channel|Kanal|Kanaal|Canal|Canale|Voie) [A-H]\b.*\n\([mµun]?s\)\t"),
    Maker("PASCO", r"\bRun #\d"),
    Maker("Vernier", r"^Vernier Format|^(?:Latest|Run \d+|Data Set(?: \d+)?): ?Time"),
    Maker("phyphox", r"^Time \(s\)\t(?:Gyroscope|(?:Linear )?Acceleration|Magnetic field) x \("),
)


def read(table: Table) -> Table | None:
    text = "\n".join("\t".join(row) for row in table.preamble)
    if not (maker := next((maker for maker in _MAKERS if re.search(maker.signature, text, re.M | re.I)), None)):
        return None
    columns = [replace(column, name=re.sub(maker.suffix, "", column.name, flags=re.I)) for column in table.columns]
    if not maker.bare_volts:
        return table.read_as(maker.name, columns)
    columns = [c.as_time() if c.name.casefold() == "time" else replace(c, unit=c.unit or "V") for c in columns]
    return table.read_as(maker.name, columns, f"{maker.name} files give no units; they were taken as seconds and volts")
