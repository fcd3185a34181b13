"""Figures of a drive: its motion, and maps and curves over its design."""

import itertools
import math
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rig import units
from rig.drive.baskets import DragLaw
from rig.drive.check import DriveCheck
from rig.drive.design import DriveDesign, map_around
from rig.drive.figures import FIGURES, REASONS, describe_hardware, label, scale
from rig.report.style import BLUE, COLOURS, GREEN, GREY, ORANGE, PURPLE, RED, SKY, literal, new_figure
from rig.units import Kind, System
from sims.drive import Cycle, Cycles, DriveMotion, Hardware, Motor, Problem, Simulation, Steady, WarmUp, simulate

# Pale, and each with its own hatching, so that they stand apart from the power and from each other in any print.
_REGIONS = {
    Problem.SPRING_TOO_SOFT: (SKY, "//"),
    Problem.DRIVE_TOO_SLOW: (ORANGE, "\\\\"),
    Problem.SPRING_TOO_STIFF: (PURPLE, "||"),
    Problem.MOTOR_BREAKS_DOWN: (RED, "xx"),
    Problem.STALLS_ON_START: (GREEN, "oo"),
    Problem.UNSTABLE: (BLUE, "**"),
    Problem.CLUTCH_LIMIT: (GREY, ".."),
    Problem.TORQUE_LIMIT: (GREY, "--"),
    Problem.MOTOR_SPEED_LIMIT: (GREY, "++"),
}


def design_figure(design: DriveDesign, system: System) -> Figure:
    """Given hardware's start from rest, or the cycle that was asked for. Otherwise the map shows where others lie."""
    if design.given and design.run:
        return simulation_figure(design.run, design.cycle.hardware, system)
    return (cycle_figure if design.cycle.feasible and not design.optimised else design_map_figure)(design, system)


def check_figure(check: DriveCheck) -> Figure:
    """The whole of the first record; and its settled cycles laid over each other, under the promised one."""
    overlay, trace = check.overlay(), check.traces[0]
    figure, axes = new_figure(2 if overlay else 1, height=5.6 if overlay else 3.0)
    values, title = (
        (np.degrees(trace.angle), "angle (deg)") if trace.seen == "angle" else (trace.angle, "speed (rad/s)")
    )
    axes[0].plot(trace.time, values, color=BLUE, linewidth=0.8, rasterized=True)
    axes[0].set(xlabel="time (s)", ylabel=title)
    axes[0].set_title(literal(f"{trace.name}: {'pass' if check.passed else check.fault or 'fail'}"), fontsize="medium")
    if overlay:
        (time, angle), (promised_time, promised) = overlay
        axes[1].plot(time, np.degrees(angle), ".", color=BLUE, markersize=2, rasterized=True, label="measured")
        axes[1].plot(promised_time, np.degrees(promised), color=ORANGE, label="promised")
        axes[1].set(xlabel="time from the middle of the driven stroke (s)", ylabel="angle above the lowest (deg)")
    return _with_legend(figure, axes)


def cycle_figure(design: DriveDesign, system: System) -> Figure:
    """One cycle of a design that has one."""
    hardware = design.cycle.hardware
    run = design.run or simulate(design.known.basket, hardware, design.duty.motor)
    figure, axes = new_figure(2, height=4.8, sharex=True)
    _draw_motion(axes, run.cycle or run.start_up, hardware)
    axes[0].set_title(
        f"One cycle of the {design.model} basket: {describe_hardware(hardware, system)}", fontsize="medium"
    )
    return _with_legend(_set_margins(figure, top=0.35, bottom=0.85), axes)


def design_map_figure(design: DriveDesign, system: System) -> Figure:
    """The K-N map around a design, with the design marked."""
    basket = design.known.basket
    cycles = map_around(basket, design.tuned_duty, design.cycle, 40 if basket.linear else 24)
    return map_figure(cycles, design.duty.motor, system, design.cycle, "optimum" if design.optimised else "design")


def speeds_figure(design: DriveDesign, system: System) -> Figure:
    """The slip through a cycle, and the drag that each law gives at that slip, against the slips that were measured."""
    reach, motion = design.reach, design.run and design.run.cycle
    assert reach is not None
    figure, axes = new_figure(1, 2 if motion else 1, 3.8, sharey=True)
    rivals = [run.cycle.max_slip for _, run in reach.rivals if run.cycle]
    slips = np.linspace(0, 1.12 * max(reach.needed_slip, reach.measured_slip or 0, *rivals), 200)
    laws = [DragLaw("as fitted", design.known.basket), *(design.known.laws if reach.extrapolated else ())]
    runs = {"as fitted": motion} | {law.name: run.cycle for law, run in reach.rivals}
    met = []  # the greatest drag that the drive meets under each law
    looks = zip(itertools.cycle(COLOURS), itertools.chain("-", itertools.cycle(["--", "-.", ":"])))
    for law, (colour, dashes) in zip(laws, looks, strict=False):
        torque = law.basket.damping * slips + law.basket.drag * slips**law.basket.drag_power  # of all the layers
        axes[-1].plot(torque * scale(units.TORQUE, system), slips, dashes, color=colour, label=literal(law.name))
        if motion and (run := runs.get(law.name)):
            axes[0].plot(run.time, abs(run.slip), dashes, color=colour)
            met.append(np.interp(run.max_slip, slips, torque) * scale(units.TORQUE, system))
    for axis in axes:
        if reach.measured_slip:
            axis.axhspan(0, reach.measured_slip, color=GREEN, alpha=0.2, linewidth=0, label="measured")
        axis.axhline(reach.needed_slip, color=GREY, linewidth=1, label="the drive's greatest")
        axis.margins(x=0)
    axes[0].set(xlabel="time in one cycle (s)", ylabel="slip speed (rad/s)", ylim=(0, slips[-1]))
    axes[-1].set(xlabel=_label("drag at that slip", units.TORQUE, system), xlim=(0, 1.5 * max(met, default=0) or None))
    return _with_legend(
        _set_margins(figure, top=0.1, bottom=0.6 + 0.22 * math.ceil(len(laws) / 2 + 1)), axes, columns=2
    )


def simulation_figure(run: Simulation, hardware: Hardware, system: System) -> Figure:
    shown = [("From rest", run.start_up), *([("Settled cycle", run.cycle)] if run.cycle else [])]
    figure, axes = new_figure(2, len(shown), 5.2, sharex="col", sharey="row", width_ratios=[2, 1][: len(shown)])
    for column, (title, motion) in enumerate(shown):
        _draw_motion(axes[column :: len(shown)], motion, hardware)
        axes[column].set_title(title, fontsize="medium")
    for axis in axes:
        axis.label_outer()
    figure.suptitle(describe_hardware(hardware, system), fontsize="medium")
    return _with_legend(figure, axes)


def map_figure(
    cycles: Cycles, motor: Motor, system: System, marked: Cycle | None = None, mark: str = "least power"
) -> Figure:
    """Motor power over a grid with springs down its rows, and each infeasible region by its first reason."""
    figure, (axis,) = new_figure(height=5.4)
    _set_margins(figure, top=0.15, bottom=1.2)
    springs, ratios = _scaled(cycles, "spring", system), cycles.ratio
    power = np.ma.masked_where(~cycles.feasible, _scaled(cycles, "motor_power", system))
    handles: list[Any] = []
    if power.count():
        mesh = axis.pcolormesh(springs, ratios, power, cmap="viridis", rasterized=True)
        figure.colorbar(mesh, fraction=0.1, pad=0.03, label=_title("motor_power", system))
        rating = motor.rated_power * scale(units.POWER, system)
        if power.min() < rating < power.max():
            axis.contour(springs, ratios, power, [rating], colors="white", linestyles="dashed")
            handles.append(Line2D([], [], color="white", gapcolor="black", linestyle="dashed", label="motor rating"))
    for problem, (colour, hatch) in _REGIONS.items():
        region = cycles.first_problem == problem
        if region.any():
            pale = ListedColormap([colour + "40"])
            axis.pcolormesh(springs, ratios, np.ma.masked_where(~region, region), cmap=pale, rasterized=True)
            lines = axis.contourf(springs, ratios, region, [0.5, 1.5], colors="none", hatches=[hatch])
            lines.set(edgecolor=colour, linewidth=0)
            look = {"facecolor": colour + "40", "edgecolor": colour, "hatch": hatch}
            handles.append(Patch(**look, label=REASONS[problem]))  # type: ignore[arg-type]
    if marked:
        spring = marked.spring * scale(units.SPRING, system)
        handles += axis.plot(spring, marked.ratio, "*", markersize=15, color="white", mec="black", label=mark)
    axis.set(xlabel=_title("spring", system), ylabel=_title("ratio", system))
    axis.grid(False)
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    return figure


def curves_figure(cycles: Cycles, varied: str, motor: Motor, system: System) -> Figure:
    """Power, V and torque against the spring or the ratio. Infeasible stretches are shaded by their first reason."""
    figure, axes = new_figure(3, height=7.0, sharex=True)
    along = _scaled(cycles, varied, system)
    edges = np.concatenate([along[:1], (along[1:] + along[:-1]) / 2, along[-1:]])
    axes[0].axhline(motor.rated_power * scale(units.POWER, system), color=GREY, linestyle="--", label="motor rating")
    for name in ("motor_power", "clutch_power"):
        axes[0].plot(along, _scaled(cycles, name, system), ".-", label=FIGURES[name][0])
    axes[0].set(ylabel=_label("power", units.POWER, system), ylim=(0, None))
    for axis, name in zip(axes[1:], ("clutch_constant", "max_torque"), strict=True):
        values = _scaled(cycles, name, system)
        axis.plot(along, values, ".-")
        known = values[np.isfinite(values)]
        axis.set(
            ylabel=_title(name, system), yscale="log" if known.size and known.max() > 30 * known.min() else "linear"
        )
    for problem, (colour, hatch) in _REGIONS.items():
        region = np.repeat(cycles.first_problem == problem, 2)
        for axis in axes if region.any() else ():
            look = {"facecolor": colour + "20", "edgecolor": colour + "60", "hatch": hatch, "linewidth": 0}
            span = np.repeat(edges, 2)[1:-1]
            axis.fill_between(span, 0, 1, region, transform=axis.get_xaxis_transform(), label=REASONS[problem], **look)
    axes[-1].set_xlabel(_title(varied, system))
    return _with_legend(figure, axes)


def period_figure(fixed: Steady, arc_held: Steady, system: System) -> Figure:
    figure, axes = new_figure(2, height=5.0, sharex=True)
    clutch = _scaled(fixed, "clutch_constant", system)
    for steady, style, name in ((fixed, ".-", "release angle fixed"), (arc_held, "--", "arc held")):
        axes[0].plot(clutch, steady.period, style, label=name)
        axes[1].plot(clutch, np.degrees(steady.arc), style)
    stopped = clutch[np.isnan(fixed.period)]
    if stopped.size:
        on_axis = axes[0].get_xaxis_transform()
        axes[0].plot(stopped, np.full(stopped.size, 0.04), "x", color=RED, transform=on_axis, label="does not run")
    axes[0].set_ylabel(_title("period", system))
    axes[1].set(xlabel=_title("clutch_constant", system), ylabel=_title("arc", system))
    return _with_legend(figure, axes)


def warm_up_figure(history: WarmUp, temperature: Any, degrees: str) -> Figure:
    figure, axes = new_figure(2, 2, 5.2, sharex=True)
    panels = {
        f"temperature ({degrees})": temperature,
        "viscosity (% of cold)": 100 * history.viscosity,
        "period (s)": history.cycles.period,
        "arc (deg)": np.degrees(history.cycles.arc),
    }
    for axis, (title, values) in zip(axes, panels.items(), strict=True):
        axis.plot(history.time / 60, values)
        axis.set_ylabel(title)
        axis.ticklabel_format(useOffset=False)
        if history.stall_time is not None:
            axis.axvline(history.stall_time / 60, color=RED, linestyle="--", label="stall")
    for axis in axes[2:]:
        axis.set_xlabel("time (min)")
    return _with_legend(figure, axes)


def _draw_motion(axes: list[Any], motion: DriveMotion, hardware: Hardware) -> None:
    angle, speed = axes
    angle.plot(motion.time, np.degrees(motion.angle), color=BLUE, label="basket")
    angle.axhline(math.degrees(hardware.release_angle), color=GREY, linestyle=":", label="release angle")
    speed.plot(motion.time, motion.speed, color=BLUE)
    speed.plot(motion.time, motion.drive_speed, color=RED, linestyle="--", label="driving clutch member")
    if motion.contents_speed is not None:
        speed.plot(motion.time, motion.contents_speed, color=GREEN, linestyle="-.", label="contents")
    for axis in axes:
        look = {"color": ORANGE, "alpha": 0.15, "linewidth": 0, "transform": axis.get_xaxis_transform()}
        axis.fill_between(motion.time, 0, 1, motion.engaged, label="engaged", **look)
        axis.margins(x=0)
    angle.set_ylabel("angle (deg)")
    speed.set(xlabel="time (s)", ylabel="speed (rad/s)")


def _set_margins(figure: Figure, top: float, bottom: float) -> Figure:
    """In inches. For the figures of every report: matplotlib's own layout takes twice as long as the drawing."""
    width, height = figure.get_size_inches()
    figure.set_layout_engine(None)
    figure.subplots_adjust(0.85 / width, bottom / height, 1 - 0.2 / width, 1 - top / height, wspace=0.08, hspace=0.08)
    return figure


def _with_legend(figure: Figure, axes: list[Any], columns: int | None = None) -> Figure:
    handles = {name: line for axis in axes for line, name in zip(*axis.get_legend_handles_labels(), strict=True)}
    if handles:
        columns = columns or (5 if len(handles) == 5 else 4)
        figure.legend(handles.values(), handles, loc="outside lower center", ncols=columns, frameon=False)
    return figure


def _scaled(results: Cycles | Steady, name: str, system: System) -> Any:
    return getattr(results, name) * scale(FIGURES[name][1], system)


def _title(name: str, system: System) -> str:
    return _label(*FIGURES[name], system)


def _label(title: str, kind: Kind, system: System) -> str:
    return f"{title} ({label(kind, system)})" if kind.si else title
