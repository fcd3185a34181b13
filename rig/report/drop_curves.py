"""One drop, its fit and its residuals at every sample, for a graph that can be zoomed."""

import math

import numpy as np

from rig.analysis.inputs import seen_by_the_fit, turning
from rig.analysis.record import FitRecord
from rig.report.fit_plots import fitted_angle, used_samples
from rig.trace import Array, Trace

_SPEED_NOISE = 0.03  # what smoothing may leave, as a share of the speed's spread


def drop_curves(record: FitRecord, index: int, trace: Trace, speed: bool) -> tuple[str, Array, dict[str, Array]]:
    """The quantity's name, the times, and the curves. Outside the window there is no fit."""
    drop, used = record.drops[index], used_samples(record, index, trace)
    values = turning(trace, drop.radius)
    if drop.unwrapped:
        values = np.unwrap(values)
        values += math.tau * round((used.angle[0] - np.interp(used.time[0], trace.time, values)) / math.tau)
    before, after = trace.time < used.time[0], trace.time > used.time[-1]
    time = np.concatenate([trace.time[before], used.time, trace.time[after]])
    measured = np.concatenate([values[before], used.angle, values[after]])
    fitted = np.full(len(time), np.nan)
    inside = slice(before.sum(), before.sum() + len(used.time))
    fitted[inside] = fitted_angle(record, record.best, index, used.time)
    if seen_by_the_fit(drop.seen) == "speed":
        quantity = "speed (rad/s)"
    elif speed:
        quantity, width = "speed (rad/s)", _smoothing(used.time, used.angle - fitted[inside], fitted[inside])
        measured, fitted[inside] = slope(time, measured, width), slope(used.time, fitted[inside], width)
    else:
        quantity, measured, fitted = "angle (deg)", np.degrees(measured), np.degrees(fitted)
    return quantity, time, {"measured": measured, "fit": fitted, "residual": measured - fitted}


def slope(time: Array, values: Array, width: int) -> Array:
    """Between the means of the `width` samples before each one and after it. It is unknown near the ends."""

    def rise(series: Array) -> Array:
        sums = np.concatenate([[0.0], np.cumsum(series - series[0])])
        totals = sums[width:] - sums[:-width]
        return totals[width + 1 :] - totals[: -width - 1]

    found = np.full(len(time), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        found[width:-width] = rise(values) / rise(time)
    return found


def _smoothing(time: Array, residual: Array, fitted: Array) -> int:
    """The fewest samples over which the slope stands out from the noise."""
    width, allowed = 1, _SPEED_NOISE * np.nanstd(slope(time, fitted, 1))
    while 40 * width < len(time) and np.nanstd(slope(time, residual, width)) > allowed:
        width *= 2
    return width
