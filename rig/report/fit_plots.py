"""The data, the fitted models and their residuals."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

import fitting
from rig.analysis.inputs import prepare
from rig.fit_record import FitRecord
from rig.report.style import BLUE, GREEN, GREY, ORANGE, literal, new_figure
from rig.thinning import envelope
from rig.trace import Array, Trace

_BINS = 300
_MEANS = 60
_LINES = {"undamped": (GREEN, ":"), "one-mass": (ORANGE, "--"), "two-mass": (BLUE, "-")}


def fitted_angle(record: FitRecord, model: str, index: int, time: Array) -> Array:
    fit, drop = record.models[model], record.drops[index]
    values = {name: math.inf if value is None else value for name, value in fit.optimum.items()}
    added = drop.mass * drop.radius**2 if drop.mass and drop.radius else 0.0
    turned = fitting.motion(model, values, drop.torque, time - fit.release_times[index], added).angle
    return fit.offsets[index] + drop.direction * turned


def drops_figure(record: FitRecord, traces: Sequence[tuple[int, Trace]]) -> Figure:
    """A row for each trace, given with its place among the record's drops."""
    figure, axes = new_figure(len(traces), 2, 0.5 + 2.3 * len(traces))
    for row, (index, trace) in enumerate(traces):
        data, residuals = axes[2 * row : 2 * row + 2]
        drop = record.drops[index]
        used = prepare(trace, drop.window)
        start, end = drop.window
        around = (trace.time > start - (end - start) / 2) & (trace.time < end + (end - start) / 2)
        outside = around & ((trace.time < start) | (trace.time > end))
        if outside.any() and not used.unwrapped:
            data.plot(
                *envelope(trace.time[outside], trace.angle[outside], _BINS),
                ".",
                ms=2,
                color="#C8C8C8",
                label="left out",
            )
        dot = 4 if len(used.time) < 200 else 1.5
        data.plot(*envelope(used.time, used.angle, _BINS), ".", ms=dot, color=GREY, label="data")
        residual = used.angle - fitted_angle(record, record.best, index, used.time)
        residuals.plot(*envelope(used.time, residual, _BINS), ".", ms=dot, color=GREY, alpha=0.5)
        smooth = np.linspace(used.time[0], used.time[-1], 150)
        for model in record.models:
            colour, style = _LINES.get(model, ("black", "-."))
            name = model + " (chosen)" * (model == record.best)
            data.plot(smooth, fitted_angle(record, model, index, smooth), style, color=colour, lw=1.2, label=name)
            own = used.angle - fitted_angle(record, model, index, used.time)
            residuals.plot(_means(used.time), _means(own), style, color=colour, lw=1.2)
        reach = 3 * float(np.abs(residual).max()) or 1e-12
        residuals.set(xlabel="time (s)", ylabel="residual (rad)", ylim=(-reach, reach))
        data.set(xlabel="time (s)", ylabel="angle (rad)")
        data.set_title(literal(drop.name) + " (SIMULATED)" * drop.simulated, loc="left", fontsize=10)
    handles = {name: line for axis in axes for line, name in zip(*axis.get_legend_handles_labels(), strict=True)}
    figure.legend(
        handles.values(), handles, loc="outside upper center", ncols=len(handles), frameon=False, markerscale=2
    )
    return figure


def _means(values: Array) -> Array:
    return np.array([part.mean() for part in np.array_split(values, min(_MEANS, len(values)))])
