"""The data, the fitted models and their residuals."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fitting
from rig.analysis.curves import fitted_reading
from rig.analysis.inputs import seen_by_the_fit, turning
from rig.analysis.record import FitRecord, ModelFit
from rig.report.style import BLUE, GREEN, GREY, ORANGE, literal, new_figure
from rig.report.thinning import envelope
from rig.trace import Array, Trace

_BINS = 300
_MEANS = 60
_LINES = {"undamped": (GREEN, ":"), "one-mass": (ORANGE, "--"), "two-mass": (BLUE, "-")}


def fitted_angle(record: FitRecord, model: str, index: int, time: Array) -> Array:
    """Or the fitted speed, if that is what the drop saw."""
    return fitted_reading(record, record.models[model], index, time)


def drops_figure(record: FitRecord, traces: Sequence[tuple[int, Trace]]) -> Figure:
    """A row for each trace, given with its place among the record's drops."""
    figure, axes = new_figure(len(traces), 2, 0.4 + max(2.1 * len(traces), 3.0))
    for row, (index, trace) in enumerate(traces):
        _draw_drop(record, index, trace, axes[2 * row], axes[2 * row + 1])
    handles = {name: line for axis in axes for line, name in zip(*axis.get_legend_handles_labels(), strict=True)}
    figure.legend(
        handles.values(),
        handles,
        loc="outside upper center",
        ncols=len(handles) if len(handles) < 6 and not record.terms else 4,
        frameon=False,
    )
    return figure


def _curves(record: FitRecord) -> list[tuple[str, ModelFit, dict[str, Any]]]:
    """Each fit to draw, with its name and its line."""
    curves = []
    for model, fit in record.models.items():
        colour, style = _LINES.get(model, ("black", "-."))
        chosen = model == record.best
        name = model + ", with terms" * bool(record.terms and chosen) + " (chosen)" * chosen
        curves.append((name, fit, {"linestyle": style, "color": colour, "linewidth": 1.2, "zorder": 2 + chosen}))
    if record.linear:
        curves.append(("without the terms", record.linear, {"linestyle": "-.", "color": "black", "linewidth": 0.9}))
    return curves


def used_samples(record: FitRecord, index: int, trace: Trace) -> fitting.Prepared:
    """One drop's window as the fit saw it."""
    drop = record.drops[index]
    values, seen = turning(trace, drop.radius), seen_by_the_fit(drop.seen)
    used = fitting.cleaned(
        fitting.Drop(trace.time, values, name=trace.name, spring=drop.spring or 0.0, acting="step", seen=seen),
        drop.window,
        drop.unwrapped,
    )
    if drop.unwrapped:  # the fit counted the turns from the start of the record, not of the window
        turns = np.median(fitted_angle(record, record.best, index, used.time) - used.angle) / math.tau
        used = replace(used, angle=used.angle + math.tau * round(turns))
    return used


def _draw_drop(record: FitRecord, index: int, trace: Trace, readings: Axes, residuals: Axes) -> None:
    drop, used = record.drops[index], used_samples(record, index, trace)
    values, seen = turning(trace, drop.radius), seen_by_the_fit(drop.seen)
    start, end = drop.window
    margin = (end - start) / 2
    if not drop.unwrapped:
        for low, high in ((start - margin, start), (end, end + margin)):
            outside = (trace.time > low) & (trace.time < high)
            _draw_samples(readings, trace.time[outside], values[outside], "#D5D5D5", "left out")
    _draw_samples(readings, used.time, used.angle, GREY, "data")
    smooth = np.linspace(used.time[0], used.time[-1], 400 if drop.spring else 150)
    quantity, unit = ("speed", "rad/s") if seen == "speed" else ("angle", "rad")
    for name, fit, line in _curves(record):
        readings.plot(smooth, fitted_reading(record, fit, index, smooth), label=name, **line)
        residual = used.angle - fitted_reading(record, fit, index, used.time)
        residuals.plot(_means(used.time), _means(residual), **line)
        if fit is record.chosen:
            _draw_samples(residuals, used.time, residual, "#BBBBBB")
            reach = 2.5 * float(np.abs(residual).max()) or 1e-12
            residuals.set(xlabel="time (s)", ylabel=f"residual ({unit})", ylim=(-reach, reach))
    if drop.landing is not None:
        readings.axvline(drop.landing, color=GREY, lw=0.6, label="torque ends")
        residuals.axvline(drop.landing, color=GREY, lw=0.6)
    readings.set(xlabel="time (s)", ylabel=f"{quantity} ({unit})")
    readings.set_title(literal(drop.name) + " (SIMULATED)" * drop.simulated, loc="left", fontsize=10)


def _draw_samples(axis: Axes, time: Array, values: Array, colour: str, label: str | None = None) -> None:
    """Few samples as dots; many as a line through their extremes, which looks the same and stays small."""
    if len(time) > 2 * _BINS:
        axis.plot(*envelope(time, values, _BINS), color=colour, lw=1.5, label=label, zorder=1)
    elif len(time):
        axis.plot(time, values, ".", ms=5 if len(time) < 200 else 2, color=colour, label=label, zorder=1)


def _means(values: Array) -> Array:
    return np.array([part.mean() for part in np.array_split(values, min(_MEANS, len(values)))])
