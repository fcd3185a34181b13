"""One drop's samples as its fit saw them; and with the fit and the residuals, for a graph that can be zoomed."""

import math
from dataclasses import replace

import numpy as np

import fitting
from fitting.drop import Acting
from rig.analysis.curves import fitted_reading
from rig.analysis.inputs import seen_by_the_fit, turning
from rig.analysis.record import DropUsed, FitRecord
from rig.trace import Array, Trace

_SPEED_NOISE = 0.03  # what smoothing may leave, as a share of the speed's spread


def bare_drop(drop: DropUsed, time: Array, values: Array) -> fitting.Drop:
    """With no torque or errors, which cleaning the samples does not need."""
    acting: Acting = "spring" if drop.acting == "spring" else "step"
    return fitting.Drop(time, values, name=drop.name, acting=acting, seen=seen_by_the_fit(drop.seen))


def used_samples(record: FitRecord, index: int, trace: Trace) -> fitting.Prepared:
    """One drop's window as the fit saw it."""
    drop = record.drops[index]
    used = fitting.cleaned(bare_drop(drop, trace.time, turning(trace, drop.radius)), drop.window, drop.unwrapped)
    return replace(used, angle=_on_the_fit(record, index, used.time, used.angle)) if drop.unwrapped else used


def whole_record(record: FitRecord, index: int, trace: Trace) -> Array:
    """The tub's angle or speed at every sample of a drop's source."""
    drop = record.drops[index]
    values = turning(trace, drop.radius)
    return _on_the_fit(record, index, trace.time, np.unwrap(values)) if drop.unwrapped else values


def _on_the_fit(record: FitRecord, index: int, time: Array, angle: Array) -> Array:
    """An unwrapped angle, moved by whole turns: the fit may have counted them from another start."""
    start, end = record.drops[index].window
    inside = (time >= start) & (time <= end)
    turns = np.median(fitted_reading(record, record.chosen, index, time[inside]) - angle[inside]) / math.tau
    return angle + math.tau * round(turns)


def drop_curves(record: FitRecord, index: int, trace: Trace, speed: bool) -> tuple[str, Array, dict[str, Array]]:
    """The quantity's name, the times, and the curves. Outside the window there is no fit."""
    drop, used = record.drops[index], used_samples(record, index, trace)
    values = whole_record(record, index, trace)
    before, after = trace.time < used.time[0], trace.time > used.time[-1]
    time = np.concatenate([trace.time[before], used.time, trace.time[after]])
    measured = np.concatenate([values[before], used.angle, values[after]])
    fitted = np.full(len(time), np.nan)
    inside = slice(before.sum(), before.sum() + len(used.time))
    fitted[inside] = fitted_reading(record, record.chosen, index, used.time)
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
