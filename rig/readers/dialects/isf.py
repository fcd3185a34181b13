"""Tektronix .isf: the reply to a waveform query, saved as it came. Keys may be long (XINCR) or short (XIN)."""

import re
from pathlib import Path

import numpy as np

from rig.errors import InputError
from rig.readers.notation.measures import read_setting
from rig.readers.tables.table import Column, Table, side_by_side, time_base
from rig.trace import Array

_START = re.compile(rb"\s*:?WFM(?:P|OUTP|O)\w*:", re.IGNORECASE)
_CURVE = re.compile(rb":CURVE? +(?:#(\d))?", re.IGNORECASE)
_FIELD = re.compile(r'(\w+) +("[^"]*"|[^;]*)')


class _Preamble:
    def __init__(self, text: str) -> None:
        self.fields = {key.upper(): value.strip().strip('"') for key, value in _FIELD.findall(text)}

    def text(self, short_key: str, usual: str = "") -> str:
        return next((value for key, value in self.fields.items() if key.startswith(short_key)), usual)

    def number(self, short_key: str, usual: str = "") -> float:
        if (value := read_setting(self.text(short_key, usual), "")) is None:
            raise InputError(f"its header has no number for {short_key}. Save the waveform again.")
        return value


def read(path: Path, start: bytes) -> Table | None:
    if not _START.match(start):
        return None
    content, offset = path.read_bytes(), 0
    columns: list[Column] = []
    notes: list[str] = []
    while _START.match(content, offset) and (curve := _CURVE.search(content, offset)):
        preamble = _Preamble(content[offset : curve.start()].decode("latin-1"))
        codes, offset = _codes(content, curve, preamble, notes)
        offset += content[offset : offset + 1] == b";"
        step, trigger = preamble.number("XIN"), preamble.number("PT_O", "0")
        if preamble.text("XUN", "s").casefold() != "s" or step <= 0:
            raise InputError("it is not a waveform against time. Save the channel itself, not its spectrum.")
        if preamble.text("PT_F").upper().startswith("ENV"):
            notes.append("a peak-detect record: its samples are minima and maxima in turn, so the noise looks larger")
        values = (codes - preamble.number("YOF", "0")) * preamble.number("YMU") + preamble.number("YZE", "0")
        name = preamble.text("WFI").split(",")[0].strip()
        columns += [
            time_base(np.arange(len(codes), dtype=np.float64) - trigger, preamble.number("XZE", "0"), step),
            Column(name, preamble.text("YUN", "V"), values, number=len(columns) // 2 + 1),
        ]
    if not columns:
        raise InputError("it has a waveform's header but no curve. Copy it from the scope again.")
    return Table("Tektronix .isf", side_by_side({"": columns}), "binary", notes=tuple(dict.fromkeys(notes)))


def _codes(content: bytes, curve: re.Match[bytes], preamble: _Preamble, notes: list[str]) -> tuple[Array, int]:
    """The curve's codes, and where they end."""
    try:
        if curve[1] is None:  # written out as text
            return np.array(content[curve.end() :].strip(b"; \r\n").split(b","), dtype=np.float64), len(content)
        first = curve.end() + int(curve[1])
        size = int(content[curve.end() : first]) if curve[1] != b"0" else len(content.removesuffix(b"\n")) - first
        kind = {"RI": "i", "RP": "u", "FP": "f"}[preamble.text("BN_F", "RI").upper()]
        order = "<" if preamble.text("BYT_O").upper() == "LSB" else ">"
        layout = np.dtype(f"{order}{kind}{preamble.number('BYT_N'):.0f}")
        held = min(size, len(content) - first)
        if held < layout.itemsize:
            raise ValueError("it is empty")
        codes = np.frombuffer(content, layout, held // layout.itemsize, first)
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise InputError("its curve is damaged. Copy it from the scope again.") from error
    if held < size:
        notes.append(f"the file is cut short: it holds {len(codes)} of {size // layout.itemsize} samples")
    return codes.astype(np.float64), first + size
