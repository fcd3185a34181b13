"""Runs a sweep, and shows and writes what it finds."""

from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from rich.progress import Progress

from rig import units
from rig.cli.concluding import conclude
from rig.cli.drive.display import print_parts, print_sections
from rig.cli.output import err, out, table, working
from rig.drive import series
from rig.drive.baskets import KnownBasket
from rig.drive.design import Duty
from rig.drive.given import try_hardware
from rig.drive.results import cycle_json
from rig.drive.series import SeriesColumn, columns_of
from rig.drive.wording import FIGURES, describe_hardware, describe_limits, over_rating
from rig.units import System, label, show
from sims.drive import Cycles, Hardware, Outcome, sweep, sweep_clutch
from sims.drive.parts import DEFAULT_MAX_CLUTCH
from sims.drive.simulation import sweep_clutch_holding_arc

_MOST_ROWS = 41
_LONG, _LONG_IF_STEPPED = 10_000, 1000  # designs: about a second


@dataclass(frozen=True)
class Outputs:
    csv: Path | None
    plot: Path | None
    system: System
    json: bool


def sweep_designs(known: KnownBasket, duty: Duty, springs: np.ndarray, ratios: np.ndarray, outputs: Outputs) -> None:
    system, count = outputs.system, springs.size * ratios.size
    varied = None if springs.size > 1 and ratios.size > 1 else "spring" if springs.size > 1 else "ratio"
    long = count >= (_LONG if known.basket.linear else _LONG_IF_STEPPED)
    with Progress(console=err, transient=err.is_terminal, disable=not (long or err.is_terminal)) as progress:
        task = progress.add_task(f"Solving {count:,} designs", total=count)
        grid = springs if varied else springs[:, None]
        cycles = sweep(known.basket, grid, ratios, **vars(duty), progress=lambda done: progress.advance(task, done))
    least = np.where(cycles.feasible, cycles.motor_power, np.inf).argmin()
    best = cycles[tuple(map(int, np.unravel_index(least, cycles.spring.shape)))]
    tried = try_hardware(known, best.hardware if best.feasible else None, duty)

    if outputs.csv:
        series.write_csv([*columns_of(cycles, list(FIGURES)), series.verdicts(cycles)], outputs.csv, system)
    if outputs.plot:
        from rig.report.drive_plots import curves_figure, map_figure
        from rig.report.style import save_figure

        motor, marked = duty.motor, best if best.feasible else None
        figure = curves_figure(cycles, varied, motor, system) if varied else map_figure(cycles, motor, system, marked)
        save_figure(figure, outputs.plot)

    result = None
    if outputs.json:
        found = {"feasible": best.feasible, "best": cycle_json(best) if best.feasible else None}
        result = {**found, **tried.json(), **asdict(duty), "designs": series.designs_json(cycles)}
    else:
        summary = f"{cycles.feasible.sum():,} of {count:,} designs are feasible."
        if best.feasible:
            summary += f" Least power: {show(best.motor_power, units.POWER, system)} at "
            summary += f"{describe_hardware(best.hardware, system)}."
        out.print(summary + "\n", style="bold")
        _print_designs(cycles, varied, system)
        if limits := describe_limits(duty, system):
            out.print(f"Limits: {'; '.join(limits.values())}.")
        if best.clutch_constant > DEFAULT_MAX_CLUTCH and not duty.limits.max_clutch:
            out.print("The least power takes a very strong clutch. --max-clutch leaves such designs out.")
        print_parts(out, known.basket, duty.motor, system)
        print_sections(out, tried.sections(system))
    too_much = over_rating(best.motor_power, duty.motor, system) if best.feasible else []
    conclude(result, [*tried.warnings(system), *too_much], best.feasible)


def _print_designs(cycles: Cycles, varied: str | None, system: System) -> None:
    if varied:
        names = [varied, "clutch_constant", "motor_power", "clutch_power", "max_torque"]
        headers, rows = series.series_table([*columns_of(cycles, names), series.verdicts(cycles)], system, _MOST_ROWS)
        out.print(table(headers, rows))
        shown = len(rows)
    else:
        headers, rows = series.map_table(cycles, system)
        title = f"Motor power ({label(units.POWER, system)}) by spring K ({label(units.SPRING, system)}) and ratio N"
        out.print(table(headers, rows, title))
        out.print(series.map_key(cycles))
        shown = len(rows) * (len(headers) - 1)
    out.print(f"{shown} are shown; --csv and --plot hold them all.\n" if shown < cycles.spring.size else "")


def sweep_clutches(known: KnownBasket, duty: Duty, hardware: Hardware, clutches: np.ndarray, outputs: Outputs) -> None:
    system, motor = outputs.system, duty.motor
    with working("Running each from rest"):
        fixed = sweep_clutch(known.basket, hardware, clutches, motor)
        held = sweep_clutch_holding_arc(known.basket, hardware, clutches, duty.swing.arc, motor)
        strongest = try_hardware(known, hardware, duty)
    outcome = np.where(fixed.min_motor_speed < motor.breakdown_speed, "motor breaks down", fixed.outcome)
    shown = [*columns_of(fixed, ["clutch_constant", "period", "arc", "motor_power"]), SeriesColumn("outcome", outcome)]
    shown.append(SeriesColumn("period_arc_held", held.period, units.TIME))
    columns = [*shown, *columns_of(fixed, ["release_time", "clutch_power", "max_torque", "min_motor_speed"])]
    if outputs.csv:
        series.write_csv(columns, outputs.csv, system)
    if outputs.plot:
        from rig.report.drive_plots import period_figure
        from rig.report.style import save_figure

        save_figure(period_figure(fixed, held, system), outputs.plot)

    result = None
    if outputs.json:
        built = {"spring": hardware.spring, "ratio": hardware.ratio, "release_angle": hardware.release_angle}
        result = {**built, **strongest.json(), "runs": series.json_rows(columns)}
    else:
        out.print(f"From rest, with the release angle fixed at {hardware.release_angle:.4g} rad:\n", style="bold")
        out.print(table(*series.series_table(shown, system, _MOST_ROWS)))
        out.print(f"In the last column the release angle is reset to keep the arc at {duty.swing.arc:.4g} rad.\n")
        print_parts(out, known.basket, motor, system)
        print_sections(out, strongest.sections(system))
    too_much = over_rating(float(np.fmax.reduce(fixed.motor_power)), motor, system)
    conclude(result, [*strongest.warnings(system), *too_much], bool(np.any(outcome == Outcome.SETTLES)))
