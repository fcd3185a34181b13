"""The data, the fitted models and their residuals."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitting.signals.swings import ringing
from rig.analysis.curves import fitted_reading
from rig.analysis.inputs import seen_by_the_fit
from rig.analysis.record import FitRecord, ModelFit, by_source
from rig.report.drop_curves import bare_drop, used_samples, whole_record
from rig.report.style import BLUE, GREEN, GREY, ORANGE, literal, new_figure
from rig.report.thinning import envelope
from rig.trace import Array, Trace

_BINS = 300
_MEANS = 60
_CLOSE_CYCLES, _MOST_CYCLES = 5, 12  # in a close-up; and in a swing that needs none
_ENVELOPE_CYCLES = 80  # across the page: more would run together
_MOST_NUMBERED = 30  # events
_LEFT_OUT, _MARKED = "#C8C8C8", "#E3F0FA"
_LINES = {"undamped": (GREEN, ":"), "one-mass": (ORANGE, "--"), "two-mass": (BLUE, "-")}


class _EventSamples(NamedTuple):
    """One event's samples."""

    place: int  # among the record's drops
    time: Array
    values: Array
    period: float  # infinite if it does not swing
    stride: int  # an angle is drawn as the speed over so many samples; zero: as it is

    def drawn(self, time: Array, values: Array) -> tuple[Array, Array]:
        if not self.stride:
            return time, values
        time, values = time[:: self.stride], values[:: self.stride]
        apart = np.diff(time) > 0
        return (time[1:] + time[:-1])[apart] / 2, np.diff(values)[apart] / np.diff(time)[apart]


def drops_figure(record: FitRecord, traces: Sequence[tuple[int, Trace]]) -> Figure:
    """A row for each trace, given with its place among the record's drops. A trace of several events or of many cycles
    has the whole of it above, and a close-up in that row."""
    sources = [(trace, _events(record, index, trace)) for index, trace in traces]
    rows = sum(2 if _is_long(events) else 1 for _, events in sources)
    figure, axes = new_figure(rows, 2, 0.4 + max(2.3 * rows, 3.0))
    pairs = zip(axes[::2], axes[1::2], strict=True)
    for trace, events in sources:
        readings, residuals = next(pairs)
        first, drop = events[0], record.drops[events[0].place]
        name = literal(drop.source_name if len(events) > 1 else drop.name)
        readings.set_title(f"{name} (SIMULATED)" if drop.simulated else name, loc="left", fontsize=10)
        start, end = first.time[0], first.time[-1]
        if _is_long(events):
            readings.set_subplotspec(readings.get_gridspec()[readings.get_subplotspec().rowspan[0], :])
            residuals.remove()
            _draw_whole(record, trace, events, readings)
            readings, residuals = next(pairs)
            readings.set_title("close-up" if len(events) == 1 else "close-up of event 1", loc="left", fontsize=9)
            release = max(record.chosen.release_times[first.place], start)
            start, end = max(start, release - first.period), min(end, release + _CLOSE_CYCLES * first.period)
        _draw_close(record, trace, first, (start, end), readings)
        _draw_residuals(record, events, residuals)
    handles = {name: line for axis in figure.axes for line, name in zip(*axis.get_legend_handles_labels(), strict=True)}
    columns = len(handles) if len(handles) < 6 else 4
    style: dict[str, Any] = {"columnspacing": 1.0, "fontsize": 9, "frameon": False}
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=columns, **style)
    return figure


def _curves(record: FitRecord) -> list[tuple[str, ModelFit, dict[str, Any]]]:
    """Each fit to draw, with its name and its line."""
    curves = []
    for model, fit in record.models.items():
        colour, style = _LINES.get(model, ("black", "-."))
        chosen = model == record.best
        name = model
        if chosen:
            name += ", with terms (chosen)" if record.terms else " (chosen)"
        curves.append((name, fit, {"linestyle": style, "color": colour, "linewidth": 1.2, "zorder": 2 + chosen}))
    if record.linear:
        curves.append(("without the terms", record.linear, {"linestyle": "-.", "color": "black", "linewidth": 0.9}))
    return curves


def _events(record: FitRecord, index: int, trace: Trace) -> list[_EventSamples]:
    """Those of the same source as that drop."""
    events = []
    for place in next(places for places in by_source(record) if index in places):
        drop, used = record.drops[place], used_samples(record, place, trace)
        swing = ringing(bare_drop(drop, used.time, used.angle)) if drop.acting == "spring" else None
        # Pulses are a fixed angle apart, so their angle says nothing; nor can one coast be told from the next in it.
        as_speed = drop.seen == "pulses" or (drop.seen == "angle" and drop.acting == "coast" and drop.event)
        stride = len(used.time) // _BINS + 1 if as_speed else 0
        events.append(_EventSamples(place, used.time, used.angle, swing.period if swing else math.inf, stride))
    return events


def _is_long(events: Sequence[_EventSamples]) -> bool:
    return len(events) > 1 or bool(np.ptp(events[0].time) > _MOST_CYCLES * events[0].period)


def _quantity(record: FitRecord, event: _EventSamples) -> tuple[str, str]:
    is_speed = event.stride or seen_by_the_fit(record.drops[event.place].seen) == "speed"
    return ("speed", "rad/s") if is_speed else ("angle", "rad")


def _smooth(event: _EventSamples, start: float, end: float) -> Array:
    return np.linspace(start, end, int(300 + 30 * (end - start) / event.period))


def _model(record: FitRecord, fit: ModelFit, event: _EventSamples, time: Array) -> tuple[Array, Array]:
    return event._replace(stride=min(event.stride, 1)).drawn(time, fitted_reading(record, fit, event.place, time))


def _draw_whole(record: FitRecord, trace: Trace, events: Sequence[_EventSamples], axis: Axes) -> None:
    """Every event, marked, with the chosen model. Cycles that would run together are drawn as their envelope."""
    time, values = events[0].drawn(trace.time, whole_record(record, events[0].place, trace))
    axis.plot(*envelope(time, values, 4 * _BINS), color=_LEFT_OUT, lw=0.7, label="left out", zorder=1)
    colour, _ = _LINES[record.best]
    for number, event in enumerate(events, 1):
        start, end = event.time[0], event.time[-1]
        model = _model(record, record.chosen, event, _smooth(event, start, end))
        if np.ptp(time) > _ENVELOPE_CYCLES * event.period and end - start > _MOST_CYCLES * event.period:
            release = record.chosen.release_times[event.place]
            axis.fill_between(*_band(event.time, event.values, release, event.period), color=GREY, lw=0, zorder=2)
            middles, *edges = _band(*model, release, event.period)
            axis.plot(middles, np.transpose(edges), color=colour, lw=1.2, zorder=3)
        else:
            axis.plot(*envelope(*event.drawn(event.time, event.values), 4 * _BINS), color=GREY, lw=2, zorder=2)
            axis.plot(*model, color=colour, lw=0.8, zorder=3)
        if len(events) > 1:
            axis.axvspan(start, end, color=_MARKED, lw=0, zorder=0)
        if 1 < len(events) <= _MOST_NUMBERED:
            top = axis.get_xaxis_transform()
            axis.text((start + end) / 2, 1, str(number), transform=top, fontsize=8, ha="center", va="top")
    axis.set(xlabel="time (s)", ylabel="{} ({})".format(*_quantity(record, events[0])), ymargin=0.1)


def _band(time: Array, values: Array, release: float, period: float) -> tuple[Array, Array, Array]:
    """The lowest and highest value in bins of more than a cycle: shorter ones would show beats that are not there."""
    time, values = time[time >= release], values[time >= release]
    edges = np.linspace(time[0], time[-1], int(np.clip(np.ptp(time) / (1.6 * period), 2, _BINS)), endpoint=False)
    starts = np.unique(np.searchsorted(time, edges))
    middles = (np.minimum.reduceat(time, starts) + np.maximum.reduceat(time, starts)) / 2
    return middles, np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)


def _draw_close(record: FitRecord, trace: Trace, event: _EventSamples, span: tuple[float, float], axis: Axes) -> None:
    """Every model, on the samples in `span` and on what is left out beside them."""
    (start, end), drop = span, record.drops[event.place]
    time, values = event.drawn(trace.time, whole_record(record, event.place, trace))
    margin = min((end - start) / 2, event.period)
    for low, high in ((start - margin, event.time[0]), (event.time[-1], end + margin)):
        outside = (time > low) & (time < high)
        _draw_samples(axis, time[outside], values[outside], _LEFT_OUT, "left out")
    inside = (event.time >= start) & (event.time <= end)
    _draw_samples(axis, *event.drawn(event.time[inside], event.values[inside]), GREY, "data")
    for name, fit, line in _curves(record):
        axis.plot(*_model(record, fit, event, _smooth(event, start, end)), label=name, **line)
    if drop.landing is not None:
        axis.axvline(drop.landing, color=GREY, lw=0.6, label="torque ends")
    axis.set(xlabel="time (s)", ylabel="{} ({})".format(*_quantity(record, event)))


def _draw_residuals(record: FitRecord, events: Sequence[_EventSamples], axis: Axes) -> None:
    """Those of the chosen model; and every model's means, unless means of whole cycles would hide or invent a wave."""
    reach = 1e-12
    for event in events:
        for _, fit, line in _curves(record):
            if fit is not record.chosen and _is_long(events):
                continue
            fitted = fitted_reading(record, fit, event.place, event.time)
            time, residual = event.drawn(event.time, event.values - fitted)
            if fit is record.chosen:
                _draw_samples(axis, time, residual, "#BBBBBB")
                reach = max(reach, float(np.abs(residual).max()))
            if np.ptp(time) <= _MOST_CYCLES * event.period:
                axis.plot(_means(time), _means(residual), **line)
        if (landing := record.drops[event.place].landing) is not None:
            axis.axvline(landing, color=GREY, lw=0.6)
    reach *= 1.2 if _is_long(events) else 2.5
    axis.set(xlabel="time (s)", ylabel=f"residual ({_quantity(record, events[0])[1]})", ylim=(-reach, reach))


def _draw_samples(axis: Axes, time: Array, values: Array, colour: str, label: str | None = None) -> None:
    """Few samples as dots; many as a line through their extremes, which looks the same and stays small."""
    if len(time) > 2 * _BINS:
        axis.plot(*envelope(time, values, _BINS), color=colour, lw=1.5, label=label, zorder=1)
    elif len(time):
        axis.plot(time, values, ".", ms=5 if len(time) < 200 else 2, color=colour, label=label, zorder=1)


def _means(values: Array) -> Array:
    return np.array([part.mean() for part in np.array_split(values, min(_MEANS, len(values)))])
