"""The serial transducer's lines, `time,reading[,switch][*checksum]`, turned into samples."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from operator import xor

import numpy as np

from drivers.recorder import Array

_NUMBER = rb"([-+]?\d{1,18}(?:\.\d{1,18})?)"
_SEPARATOR = rb"(?: *[,;\t] *| +)"
_LINE = re.compile(rb"( *%b%b%b(?:%b([01]))? *)(?:\*([0-9A-Fa-f]{2}))?\r?" % (_NUMBER, _SEPARATOR, _NUMBER, _SEPARATOR))
_HAS_SWITCH, _HAS_CHECKSUM = 1, 2
_NEIGHBOURS = 5
_RESTART, _LEAP = 50, 10_000  # steps back, or forward, that no damaged digit explains


@dataclass(frozen=True)
class Samples:
    ticks: Array  # rising, with the counter's wraps undone
    readings: Array
    switch: Array | None
    dropped: int  # lines that never came
    broken: int  # lines that came but could not be trusted
    restarted: bool  # the device's clock went back
    lines: np.typing.NDArray[np.intp] = field(default_factory=lambda: np.zeros(0, np.intp))  # that each came from
    step: float = 1.0  # the usual one, in ticks

    def unbroken_around(self, index: int) -> slice:
        """The samples that share their clock with this one: no restart lies between them."""
        steps = np.diff(self.ticks)
        starts = np.flatnonzero((steps < -_RESTART * self.step) | (steps > _LEAP * self.step)) + 1
        return slice(starts[starts <= index].max(initial=0), starts[starts > index].min(initial=len(self.ticks)))


def parse_lines(lines: list[bytes], time_wrap: float, reading_wrap: float | None) -> Samples:
    """`lines` are whole, and lack their line feed. A wrap is the value at which that counter returns to zero."""
    data = {number: line for number, line in enumerate(lines) if line.strip() and not line.startswith(b"#")}
    rows = [(*fields, number) for number, line in data.items() if (fields := _fields(line))]
    # A line that lost its tail may still parse, but it no longer has the fields of its fellows.
    usual = Counter(row[3] for row in rows).most_common(1)[0][0] if rows else 0
    table = np.array([row for row in rows if row[3] == usual]).reshape(-1, 5)
    table = table[_in_sequence(table[:, 0], time_wrap)]
    ticks = np.unwrap(table[:, 0], period=time_wrap)
    readings = np.unwrap(table[:, 1], period=reading_wrap) if reading_wrap else table[:, 1]
    steps = np.diff(ticks)
    usual_step = _usual_step(steps)
    missing = int(np.maximum(np.round(steps / usual_step) - 1, 0).sum())
    broken = len(data) - len(table)
    restarted = bool((steps < 0).any() or (steps > _LEAP * usual_step).any())
    switch, numbers = table[:, 2] if usual & _HAS_SWITCH else None, table[:, 4].astype(np.intp)
    return Samples(ticks, readings, switch, max(missing - broken, 0), broken, restarted, numbers, usual_step)


@lru_cache(maxsize=2**16)  # a growing record is parsed again at each look for its trigger
def _fields(line: bytes) -> tuple[float, float, float, int] | None:
    """The time, the reading, the switch, and which optional fields it has. None if it is damaged."""
    match = _LINE.fullmatch(line)
    if not match or (match[5] and int(match[5], 16) != reduce(xor, match[1])):
        return None
    shape = (_HAS_SWITCH if match[4] else 0) | (_HAS_CHECKSUM if match[5] else 0)
    return float(match[2]), float(match[3]), float(match[4] or 0), shape


def _usual_step(steps: Array) -> float:
    rising = steps[steps > 0]
    return float(np.median(rising)) if len(rising) else 1.0


def _in_sequence(ticks: Array, wrap: float) -> np.typing.NDArray[np.bool_]:
    """False where a time lost or gained a digit: it is then out of order with most of the lines around it."""
    count = len(ticks)
    if count < 3:
        return np.ones(count, bool)
    longest = 1000 * _usual_step(np.diff(ticks) % wrap)
    agree, asked = np.zeros(count), np.zeros(count)
    for lag in range(1, min(_NEIGHBOURS, count - 1) + 1):
        ordered = (ticks[lag:] - ticks[:-lag]) % wrap <= longest
        for side in (slice(lag, None), slice(None, -lag)):
            agree[side] += ordered
            asked[side] += 1
    return agree >= np.minimum(0.75 * asked, _NEIGHBOURS + 2)
