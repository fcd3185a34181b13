"""Counters and clocks that overflow and start again."""

import math

import numpy as np

from rig.readers.tables.table import Findings
from rig.trace import Array

# Timers of the usual widths, also when divided by 1000 or 1000000; and the time of day. A shorter period would be
# confused with records of 1024 or 4096 samples that follow each other.
_CLOCK_PERIODS = [2**bits / unit for bits in (15, 16, 24, 30, 31, 32) for unit in (1, 1e3, 1e6)] + [86_400, 86_400_000]


def unwrapped_clock(time: Array, found: Findings) -> Array:
    """A clock wraps if one of the usual periods turns most of its leaps back into steps like their neighbours."""
    if len(time) < 4 or not (time[1:] < time[:-1]).any():
        return time
    leaps, before, after = _jumps(time, span := np.ptp(time))
    slack = np.abs(after - before) + 4 * np.median(np.abs(np.diff(time, 2))) + 0.02 * before
    for period in (period for period in _CLOCK_PERIODS if span < period):
        fits = (np.abs(leaps + period - (before + after) / 2) <= slack + period / 1e4) & (np.minimum(before, after) > 0)
        if fits.sum() > len(leaps) / 2:
            found.note(f"the clock wraps at {period:.10g}, and was carried on")
            return np.unwrap(time, period=period)
    return time


def unwrapped_counter(values: Array, turn: float, found: Findings) -> Array:
    """A position made continuous, unless it wraps at a `turn`: the fit undoes that."""
    jumps, before, after = _jumps(values, span := np.ptp(values))
    if not len(jumps) or not span < 1e100:
        return values
    sizes, register = np.abs(jumps - (before + after) / 2), 2.0 ** math.ceil(math.log2(span + 1))
    # A register of whole bits may wrap at rest. Any other period shows only where the motion runs through the jump.
    overflows = np.abs(sizes - register) <= np.abs(before) + np.abs(after) + register / 256
    runs_through = (before * jumps < 0) & (np.abs(after - before) < np.abs(before) / 2) & (np.abs(before) < span / 5)
    if register >= 256 and overflows.any() and not (values % 1).any():
        size = np.median(sizes[overflows])
        period = turn if span < turn and abs(size - turn) <= abs(size - register) else register
    else:
        period = np.median(sizes[runs_through]) if runs_through.any() else turn
        period = period if period > span and not math.isclose(period, turn, rel_tol=0.15) else turn
    if period == turn:
        return values
    found.note(f"the signal wraps at {period:.10g}, and was carried on")
    steps = np.diff(unwrapped := np.unwrap(values, period=period), prepend=values[0])
    if np.mean(np.abs(steps) > 0.4 * period) > 0.02:  # it may pass half a period between rows, so follow its speed
        return values[0] + np.cumsum(np.unwrap(steps, period=period))
    return unwrapped


def _jumps(values: Array, span: float) -> tuple[Array, Array, Array]:
    """The steps over half of the whole `span`, and the steps before and after each; 0 if those are jumps too."""
    steps = np.diff(values)
    at = np.flatnonzero((steps > span / 2) | (steps < -span / 2))
    jumps, steps[at] = steps[at], 0
    smooth = np.pad(steps, 1) if len(at) else steps
    return jumps, smooth[at], smooth[at + 2]
