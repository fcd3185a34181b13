"""The serial transducer's lines, `time,reading[,switch][*checksum]`, turned into samples."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from operator import xor

import numpy as np

from drivers.recorder import Array

_NUMBER = rb"([-+]?\d{1,18}(?:\.\d{1,18})?)"
_SEPARATOR = rb"(?: *[,;\t] *| +)"
_LINE = re.compile(rb"( *%b%b%b(?:%b([01]))? *)(?:\*([0-9A-Fa-f]{2}))?\r?" % (_NUMBER, _SEPARATOR, _NUMBER, _SEPARATOR))
_NEIGHBOURS = 5


@dataclass(frozen=True)
class Samples:
    ticks: Array  # rising, with the counter's wraps undone
    readings: Array
    switch: Array | None
    dropped: int  # lines that never came
    broken: int  # lines that came but could not be trusted
    restarted: bool  # the device's clock went back


def parse_lines(lines: list[bytes], time_wrap: float, reading_wrap: float | None) -> Samples:
    """`lines` are whole, and lack their line feed. A wrap is the value at which that counter returns to zero."""
    data = [line for line in lines if line.strip() and not line.startswith(b"#")]
    matches = [match for match in map(_LINE.fullmatch, data) if match and _checksum_holds(match)]
    # A line that lost its tail may still parse, but it no longer has the fields of its fellows.
    shapes = [(match[4] is not None, match[5] is not None) for match in matches]
    usual = Counter(shapes).most_common(1)[0][0] if shapes else (False, False)
    rows = [
        (float(m[2]), float(m[3]), float(m[4] or 0)) for m, shape in zip(matches, shapes, strict=True) if shape == usual
    ]
    table = np.array(rows).reshape(-1, 3)
    table = table[_in_sequence(table[:, 0], time_wrap)]
    ticks = np.unwrap(table[:, 0], period=time_wrap)
    readings = np.unwrap(table[:, 1], period=reading_wrap) if reading_wrap else table[:, 1]
    steps = np.diff(ticks)
    usual_step = _usual_step(steps)
    missing = int(np.maximum(np.round(steps / usual_step) - 1, 0).sum())
    broken = len(data) - len(table)
    restarted = bool((steps < 0).any() or (steps > 10_000 * usual_step).any())
    return Samples(ticks, readings, table[:, 2] if usual[0] else None, max(missing - broken, 0), broken, restarted)


def _checksum_holds(match: re.Match[bytes]) -> bool:
    return match[5] is None or int(match[5], 16) == reduce(xor, match[1])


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
