"""Time that runs backwards, starts again or stands still."""

import numpy as np
from numpy.typing import NDArray

from rig.trace import Array

Indices = NDArray[np.intp]


def descends(time: Array) -> bool:
    """Whether the rows are listed newest first."""
    back = np.count_nonzero(time[1:] < time[:-1])
    return bool(back and back > 4 * np.count_nonzero(time[1:] > time[:-1]))


def restarts(time: Array) -> Indices:
    """The samples whose time is earlier than the one before."""
    return np.flatnonzero(time[1:] < time[:-1]) + 1


def strays(time: Array) -> Indices:
    """Single samples out of order between neighbours that are in order: garbled lines and typing errors."""
    back = restarts(time)
    if not len(back) or len(back) > max(2, len(time) / 50):
        return back[:0]
    padded = np.concatenate([[-np.inf], time, [np.inf]])
    too_early = padded[back + 2] > padded[back]
    too_late = padded[back + 1] > padded[back - 1]
    # If either of the first two could be wrong, blame the first: a log often begins in mid-line.
    return np.unique(np.where(too_late & (~too_early | (back == 1)), back - 1, back)[too_early | too_late])


def footer(time: Array, rows: Indices) -> Indices:
    """The last few samples, if they stand apart from the table and their time leaps: totals with no label."""
    for first in range(len(time) - 1, max(len(time) - 4, 4), -1):
        apart = rows[first] - rows[first - 1]
        if apart > 1 and abs(time[first] - time[first - 1]) > 5 * apart * np.abs(np.diff(time[:first])).max():
            return np.arange(first, len(time))
    return rows[:0]


def evenly_spaced(time: Array) -> Array | None:
    """The even time base that these repeating stamps were rounded from, if there is one."""
    ticks = np.diff(time)
    ticks = ticks[ticks > 0]
    if len(ticks) < 8:
        return None
    index = np.arange(len(time)) - (len(time) - 1) / 2
    even = time.mean() + index * (index @ (time - time.mean())) / (index @ index)
    return even if np.abs(time - even).max() <= 1.5 * np.percentile(ticks, 90) else None
