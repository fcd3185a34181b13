"""Makers whose files are plain tables: each is an entry, which names it and supplies any units that it leaves out."""

import re
from dataclasses import replace
from typing import NamedTuple

from rig.readers.tables.table import Table


class Maker(NamedTuple):
    name: str
    signature: str  # searched for in the preamble, the header and the first row, with cells joined by tabs
    units: tuple[tuple[str, str], ...] = ()  # a pattern of column names, and the unit of such a column if it has none
    suffix: str = ""  # what it adds to a channel's name


# "t,x" alone could be anyone's table, so Tracker's must also have a track's name above it or Java's numbers below.
_VARIABLES = (
    r"^(?=(?:.*\t)?t(?:\t|$))(?:(?:[txyrlθωαk]|[vapθ]_?\{?[xyrvap]?\}?|step|frame|(?:pixel|path)\S*)?(?:\t|$))+$"
)
_TRACK = r"(?:^|\t)(?:#multi:|(?:mass|masse|massa|masa|protractor)[ _][^\t\n]{1,20})(?:\t|$)"
_TRACKER = rf"{_TRACK}(?s:.*){_VARIABLES}|{_VARIABLES}\n(?=.*E0(?:\t|$))(?:-?\d[.,]\d+E-?[1-9]?\d|\t)+$"
_MAKERS = (
    Maker("Keysight", r"^x-axis\t"),
    Maker("LeCroy", r"(?:LeCroy|SegmentSize)(?s:.*)^Time\b", units=(("time", "s"), (".*", "V"))),
    Maker("Owon", r"\bCH\d_(?:Voltage|Current)\b", suffix=r"_(?:Voltage|Current)$"),
    Maker("Rigol", r"^X?\t.*\n(?-i:Second)\t"),
    Maker("Tracker", _TRACKER, units=(("t", "s"), ("[xyr]", "m"))),  # its angles may be degrees or radians
    Maker("WaveForms", r"Digilent WaveForms"),
    Maker("Rohde & Schwarz", r"^(?:in s|\[s\])\t"),
    Maker("PicoScope", r"\t(?:Channel|Kanal|Kanaal|Canal|Canale|Voie) [A-H]\b.*\n\([mµun]?s\)\t"),
    Maker("PASCO", r"\bRun #\d"),
    Maker("Vernier", r"^Vernier Format|^(?:Latest|Run \d+|Data Set(?: \d+)?): ?Time"),
    Maker("phyphox", r"^Time \(s\)\t(?:Gyroscope|(?:Linear )?Acceleration|Magnetic field) x \("),
)


def read(table: Table) -> Table | None:
    text = "\n".join("\t".join(row) for row in table.preamble + table.first_rows[:1])
    if not (maker := next((maker for maker in _MAKERS if re.search(maker.signature, text, re.M | re.I)), None)):
        return None
    columns, assumed = [], []
    for column in table.columns:
        name = re.sub(maker.suffix, "", column.name, flags=re.IGNORECASE)
        usual = next((unit for names, unit in maker.units if re.fullmatch(names, column.heading, re.IGNORECASE)), "")
        columns.append(replace(column, name=name, unit=column.unit or usual, is_time=usual == "s"))
        assumed += [f"{column.heading} in {usual}"] if usual and not column.unit else []
    note = f"{maker.name} files give no units; this one was read with {', '.join(dict.fromkeys(assumed))}"
    return table.read_as(maker.name, columns, *([note] if assumed else []))
