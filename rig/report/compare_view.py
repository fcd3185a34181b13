"""Fits side by side, in words, tables and a plot."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rig import units
from rig.analysis.compare import SideBySide, is_saved_fit
from rig.analysis.compare_errors import Difference, compared_estimates
from rig.analysis.record import KINDS, DropUsed
from rig.report.drop_curves import used_samples
from rig.report.evidence import gather
from rig.report.fit_tables import RATE_KINDS, plus_minus
from rig.report.thinning import envelope
from rig.spelling import command
from rig.trace import Array
from rig.units import System, label, round_to_error, scale
from rig.view import TextTable, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BINS = 300
_MOST_PANELS = 6
_SOURCES = {"gain": "calibration", "nonlinearity": "calibration"}
_KINDS = KINDS | {f"rates.{name}": kind for name, kind in RATE_KINDS.items()}


@dataclass(frozen=True)
class OverlaidTrace:
    """A drop from its release, and from its rest, with the motion made positive."""

    fit: int  # its place among the comparison's fits
    name: str
    time: Array
    values: Array


@dataclass(frozen=True)
class OverlayPanel:
    title: str  # what acted
    quantity: str
    traces: list[OverlaidTrace]


def comparison_view(comparison: SideBySide, system: System) -> View:
    failed = [one for one in comparison.fits if not one.fit.adequate]
    one = (failed or comparison.fits)[-1]
    whole = command("report" if is_saved_fit(one.source) else "fit", one.source.as_posix(), load=one.load or None)
    has_differences = any(one.differences for one in comparison.fits)
    return View(
        _verdict(comparison),
        [_value_table(comparison, system)],
        [f"Next: `{whole}` gives the whole fit of {one.name}."],
        details=[_difference_table(comparison, system), *_sharing_notes(comparison)] if has_differences else [],
        warnings=[warning.message for warning in comparison.warnings],
        passed=not failed,
    )


def _verdict(comparison: SideBySide) -> str:
    """A line for each fit after the first, with the differences that are significant."""
    first, *others = comparison.fits
    if failed := [one.name for one in comparison.fits if not one.fit.adequate]:
        return f"NO MODEL FITS {', '.join(failed)}, so do not rely on this comparison."
    if not any(one.differences for one in others):
        return "No parameter is determined in two of them, so there are no differences."
    lines = []
    for one in others:
        clear = [_change(name, found) for name, found in one.differences.items() if found.significant]
        lines.append(f"{one.name}, against {first.name}: {', '.join(clear) or 'no clear difference'}.")
    return "\n".join(lines)


def _change(name: str, found: Difference) -> str:
    share = "" if found.relative is None else f" {abs(found.relative):.1%}"
    return f"{name} is{share} {'higher' if found.value > 0 else 'lower'}"


def _value_table(comparison: SideBySide, system: System) -> TextTable:
    records = [one.fit for one in comparison.fits]
    rows = [
        ["model", *(" + ".join([one.best, *one.terms]) if one.adequate else "NO MODEL FITS" for one in records)],
        ["runs", *(_marked(str(len(one.drops)), one.simulated) for one in records)],
    ]
    for name, kind in _KINDS.items():
        estimates = [compared_estimates(record).get(name) for record in records]
        if any(cells := [plus_minus(one, kind, system) if one else "" for one in estimates]):
            rows.append([_with_unit(name, system), *cells])
    return TextTable(["", *(one.name for one in comparison.fits)], rows)


def _difference_table(comparison: SideBySide, system: System) -> TextTable:
    rows = []
    for one in (one for one in comparison.fits if one.differences):
        rows.append([f"{one.name}:", "", "", ""])
        for name, found in one.differences.items():
            factor = scale(_KINDS[name], system)
            numbers = [factor * part for part in (found.value, found.stderr, found.low, found.high)]
            value, error, low, high = round_to_error(numbers, numbers[1])
            share = "" if found.relative is None else f" ({found.relative:+z.1%})"
            verdict = ("higher" if found.value > 0 else "lower") if found.significant else "unclear"
            rows.append([_with_unit(name, system), f"{value} +/- {error}{share}", f"{low} to {high}", verdict])
    return TextTable(["", "difference", "95 % interval", ""], rows, f"Differences from {comparison.fits[0].name}")


def _sharing_notes(comparison: SideBySide) -> Iterator[str]:
    first, *others = comparison.fits
    groups: dict[str, list[str]] = defaultdict(list)
    for one in others:
        groups[", ".join(dict.fromkeys(_SOURCES.get(source, source) for source in one.shared))].append(one.name)
    for sources, names in groups.items():
        shared = f"{sources}. They count only as far as they move the fits apart" if sources else "none"
        yield f"Errors shared by {first.name} and {', '.join(names)}: {shared}."


def overlay(comparison: SideBySide, system: System = System.SI) -> tuple[list[OverlayPanel], list[str]]:
    """Thinned traces, with a panel for each thing that acted; and why any trace is missing."""
    panels: dict[tuple[str, str], list[OverlaidTrace]] = defaultdict(list)
    missing = []
    for place, one in enumerate(comparison.fits):
        evidence, fit = gather(one.fit), one.fit.chosen
        missing += evidence.missing
        for index, trace in evidence.traces:
            drop, used = one.fit.drops[index], used_samples(one.fit, index, trace)
            is_speed = drop.seen.endswith("speed")
            values = used.angle if is_speed else used.angle - np.median(used.angle[: 1 + len(used.angle) // 200])
            time = used.time - (drop.window[0] if drop.acting == "coast" else fit.release_times[index])
            key = _acting(drop, system), "speed (rad/s)" if is_speed else "angle turned (rad)"
            panels[key].append(OverlaidTrace(place, drop.name, *envelope(time, drop.direction * values, _BINS)))
    # Where no two fits had the same torque, separate panels would lay nothing over anything.
    pools = len(panels) > _MOST_PANELS or all(len({trace.fit for trace in traces}) == 1 for traces in panels.values())
    groups: dict[object, list[tuple[str, str]]] = defaultdict(list)
    for title, quantity in panels:
        groups[quantity if pools else (title, quantity)].append((title, quantity))
    shown = []
    for keys in groups.values():
        title = "; ".join(title for title, _ in keys) if len(keys) < 4 else "several torques"
        shown.append(OverlayPanel(title, keys[0][1], [trace for key in keys for trace in panels[key]]))
    return shown, missing


def overlay_figure(comparison: SideBySide, panels: list[OverlayPanel]) -> "Figure":
    from rig.report.style import COLOURS, literal, new_figure

    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure, axes = new_figure(rows, columns, 1.0 + 3.2 * rows)
    lines = {}
    for axis, panel in zip(axes, panels, strict=False):
        for trace in panel.traces:
            turn, place = divmod(trace.fit, len(COLOURS))
            style = ("-", "--", ":")[turn % 3]
            (lines[trace.fit],) = axis.plot(trace.time, trace.values, style, color=COLOURS[place], lw=1, alpha=0.8)
        axis.set(xlabel="time from the release (s)", ylabel=panel.quantity)
        axis.set_title(panel.title, loc="left", fontsize=10)
    for axis in axes[len(panels) :]:
        axis.set_visible(False)
    fits = [comparison.fits[place] for place in sorted(lines)]
    # A label that starts with an underscore would be left out of the legend.
    names = [_marked(f" {literal(one.name)}", one.fit.simulated) for one in fits]
    handles = [lines[place] for place in sorted(lines)]
    figure.legend(handles, names, loc="outside upper center", ncols=min(len(names), 3), frameon=False)
    return figure


def _marked(text: str, simulated: bool) -> str:
    return f"{text} (SIMULATED)" if simulated else text


def _with_unit(name: str, system: System) -> str:
    return f"{name} ({unit})" if (unit := label(_KINDS[name], system)) else name


def _acting(drop: DropUsed, system: System) -> str:
    if drop.acting == "coast":
        return "coast"
    if drop.spring:
        return f"spring of {units.show(drop.spring, units.SPRING, system, 3)}"
    return f"torque of {units.show(drop.torque, units.TORQUE, system, 3)}" if drop.torque else "no known torque"
