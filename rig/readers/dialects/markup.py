"""The XML that school loggers save: Vernier's Logger Pro (.cmbl) and Leybold's CASSY Lab 2 (.labx)."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from rig.errors import InputError
from rig.readers.decoding.text import Text
from rig.readers.notation.measures import base_of, measure
from rig.readers.notation.numbers import read_number, tidy
from rig.readers.tables.table import Column, Table

_MARKUP = re.compile(r"\s*<(?:[?!]|[A-Za-z][\w:]*(?:\s+[\w:]+=|>\s*<))")
_EXPORT = "Open it in its own program, and export the table as CSV or text."


def read(text: Text) -> dict[str, Table] | None:
    if not _MARKUP.match(text.head):
        return None
    try:
        root = ElementTree.parse(text.path).getroot()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"it is a web page, or XML that is damaged, and not a table. {_EXPORT}") from error
    if root.tag.casefold() == "cassylab":
        dialect, runs = "CASSY Lab", _cassy(root)
    elif root.find(".//DataColumn") is not None:
        dialect, runs = "Vernier Logger Pro", _vernier(root)
    else:
        raise InputError(f"it is an XML file or a web page, of a kind that tubrig does not read. {_EXPORT}")
    tables = {name: _table(dialect, columns) for name, columns in runs.items() if columns}
    if not tables:
        raise InputError(f"this {dialect} file holds no samples. {_EXPORT}")
    return tables


def _vernier(root: ElementTree.Element) -> dict[str, list[Column]]:
    runs = {}
    for number, run in enumerate(root.iter("DataSet"), 1):
        name = run.findtext("DataSetName", "").strip()
        runs[name if name and name not in runs else f"Run {number}"] = [
            _column(column.findtext("DataObjectName", ""), column.findtext("ColumnUnits", ""), cells.splitlines())
            for column in run.iter("DataColumn")
            if (cells := column.findtext("ColumnCells", "").strip())
        ]
    return runs


def _cassy(root: ElementTree.Element) -> dict[str, list[Column]]:
    """Each quantity has one channel for each run."""
    runs: dict[str, list[Column]] = {}
    for quantity in root.iter("channels"):
        for number, channel in enumerate(quantity.iter("channel"), 1):
            if cells := [value.text or "" for value in channel.iter("value")]:
                column = _column(channel.findtext("quantity", ""), channel.findtext("unit", ""), cells)
                runs.setdefault(f"Run {number}", []).append(_in_stored_unit(column))
    return runs


def _in_stored_unit(column: Column) -> Column:
    """CASSY names the unit of its display. It stores a time in seconds; for other prefixed units, that is unknown."""
    if base_of(column.unit) == "s":
        return replace(column, unit="s")
    if re.match(r"[kcmµu]", column.unit) and measure(column.unit) and measure(column.unit[1:]):
        return replace(column, unread=f'the unit "{column.unit}", which CASSY may use only for display,')
    return column


def _column(name: str, unit: str, cells: list[str]) -> Column:
    return Column(tidy(name), tidy(unit), np.array([read_number(cell) for cell in cells], dtype=np.float64))


def _table(dialect: str, columns: list[Column]) -> Table:
    """A shorter column has skipped rows, so its values cannot be matched to the times."""
    length = max(len(column.values) for column in columns)
    whole = [column for column in columns if len(column.values) == length]
    notes = tuple(f"{column.label} has gaps; export it as CSV to use it" for column in columns if column not in whole)
    return Table(dialect, [replace(column, number=at) for at, column in enumerate(whole, 1)], "XML", notes=notes)
