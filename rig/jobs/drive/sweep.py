"""Many designs over ranges of spring and ratio, or one drive over a range of clutch constants."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from rig import units
from rig.analysis.record import FitWarning
from rig.drive import as_json as json
from rig.drive.design import DriveDesign, Duty, Progress, solve_point, with_motor
from rig.drive.figures import FIGURES, degrees, describe_hardware, label, number, reasons, show
from rig.drive.ranges import check_size, is_range, read_points, read_values
from rig.drive.results import built_on, design_view
from rig.drive.series import SeriesColumn, columns_of, json_rows, series_table, thinned, write_csv
from rig.drive.wording import describe_limits
from rig.errors import InputError
from rig.inputs import given
from rig.jobs.drive.requests import HardwareInputs, SweepRequest
from rig.jobs.drive.specification import Specification, specify
from rig.jobs.job import Context
from rig.units import System
from rig.view import Block, TextTable, View
from sims import drive
from sims.drive import Cycle, Cycles, Outcome, Problem, Steady

_ROWS, _MORE_ROWS, _MAP_COLUMNS = 12, 61, 8  # on one screen, and in the details
_LONG = 10_000  # designs of a linear basket: about a second's work
_SHORT_REASONS = dict(
    zip(Problem, ("soft", "slow", "stiff", "motor", "stall", "unst.", "V", "torque", "speed", "band"), strict=True)
)


@dataclass(frozen=True)
class DesignSweep:
    cycles: Cycles  # a map has the springs down its rows
    best: DriveDesign  # of least power; infeasible if they all are

    @property
    def varied(self) -> str | None:
        """None for a map."""
        return None if self.cycles.spring.ndim > 1 else "spring" if np.ptp(self.cycles.spring) else "ratio"

    def columns(self, names: list[str]) -> list[SeriesColumn]:
        distinct, which = np.unique(self.cycles.problems.ravel(), return_inverse=True)
        words = [", ".join(reasons(Problem(int(problems)))) or "feasible" for problems in distinct]
        return [*columns_of(self.cycles, names), SeriesColumn("verdict", np.array(words, object)[which])]


@dataclass(frozen=True)
class ClutchSweep:
    fixed: Steady  # with the release angle fixed
    arc_held: Steady  # with the release angle reset to keep the arc
    strongest: DriveDesign

    @property
    def outcomes(self) -> np.ndarray:
        stalls_motor = self.fixed.min_motor_speed < self.strongest.duty.motor.breakdown_speed
        return np.where(stalls_motor, "motor breaks down", self.fixed.outcome)

    @property
    def columns(self) -> list[SeriesColumn]:
        """The first six are shown."""
        return [
            *columns_of(self.fixed, ["clutch_constant", "period", "arc", "motor_power"]),
            SeriesColumn("outcome", self.outcomes),
            SeriesColumn("period_arc_held", self.arc_held.period, units.TIME),
            *columns_of(self.fixed, ["release_time", "clutch_power", "max_torque", "min_motor_speed", "rms_torque"]),
        ]

    @property
    def warnings(self) -> list[FitWarning]:
        """That of the strongest clutch is the design's own."""
        weaker_overloads = np.any(self.fixed.rms_torque > self.strongest.duty.motor.rated_torque)
        if self.strongest.motor_load > 1 or not weaker_overloads:
            return []
        return [FitWarning(code="over-rating", message="some of these clutches overload the motor. It will overheat.")]


def run(request: SweepRequest, context: Context) -> DesignSweep | ClutchSweep | DriveDesign:
    ranges = sum(map(is_range, (request.spring, request.ratio, request.clutch or "")))
    counts = read_points(request.points, 57 if is_range(request.spring) and is_range(request.ratio) else 21)
    check_size(max(counts))
    if request.points is not None and ranges < (1 if request.points.strip().isdigit() else 2):
        raise InputError("`points=` sets how many values a range such as 10..20 has; two counts need two ranges.")
    springs = read_values(request.spring, units.SPRING, "`spring=`", counts[0])
    ratios = read_values(request.ratio, units.NUMBER, "`ratio=`", counts[1])
    check_size(springs.size * ratios.size)
    if request.clutch is None and request.release_angle is not None:
        raise InputError("`release_angle=` belongs to a sweep of `clutch=`. Over K and N it is solved for.")
    if request.clutch and (springs.size * ratios.size > 1 or given(request.limits)):
        raise InputError(
            "a sweep of `clutch=` runs fixed hardware: give one `spring=` and one `ratio=`, and no limits."
        )
    if request.release_angle and request.duty.period:
        raise InputError("`period=` serves only to find the release angle. Give it or `release_angle=`, not both.")

    spec = specify(request.design, request.basket, request.duty, request.limits)
    if (count := springs.size * ratios.size) >= (_LONG if spec.known.basket.linear else _LONG / 10):
        context.explain_wait(f"Solving {count:,} designs")
    with context.working("Sweeping") as progress:
        if request.clutch is None:
            result: DesignSweep | ClutchSweep = _sweep_designs(spec, springs, ratios, progress)
        else:
            clutches = read_values(request.clutch, units.DAMPING, "`clutch=`", counts[0])
            parts = {"spring": springs[0], "ratio": ratios[0], "clutch": clutches[-1]}
            strongest = spec.run(HardwareInputs(**parts, release_angle=request.release_angle), progress)
            if not strongest.given:
                return strongest
            result = _sweep_clutches(strongest, clutches)
    _write(result, request, context.system)
    return result


def _sweep_designs(spec: Specification, springs: np.ndarray, ratios: np.ndarray, progress: Progress) -> DesignSweep:
    @cache
    def swept(duty: Duty) -> Cycles:
        grid = springs[:, None] if springs.size > 1 and ratios.size > 1 else springs
        return drive.sweep(spec.known.basket, grid, ratios, *duty.arguments, progress)

    def least_power(duty: Duty) -> DriveDesign:
        """Failing a feasible design, one that only the motor keeps from working."""
        cycles = swept(duty)
        rank = np.where(cycles.feasible, 0, np.where(cycles.problems == Problem.MOTOR_BREAKS_DOWN, 1, 2))
        best = np.lexsort([cycles.motor_power.ravel(), rank.ravel()])[0]
        return DriveDesign(spec.known, duty, cycles[tuple(map(int, np.unravel_index(best, rank.shape)))])

    if spec.duty.motor_from == "auto":
        best = with_motor(least_power, spec.known, spec.duty)
    else:  # a map is slow to repeat, so a larger motor is looked for at its best point alone
        point = least_power(spec.duty).cycle
        best = solve_point(spec.known, point.spring, point.ratio, spec.duty)
    return DesignSweep(swept(best.duty), best)


def _sweep_clutches(strongest: DriveDesign, clutches: np.ndarray) -> ClutchSweep:
    basket, hardware, duty = strongest.known.basket, strongest.hardware, strongest.duty
    assert hardware is not None
    acting = clutches * strongest.build.factors.clutch
    fixed = drive.sweep_clutch(basket, hardware, acting, duty.motor)
    held = drive.sweep_clutch_holding_arc(basket, hardware, acting, duty.swing.arc, duty.motor)
    return ClutchSweep(replace(fixed, clutch_constant=clutches), held, strongest)


def _write(result: DesignSweep | ClutchSweep, request: SweepRequest, system: System) -> None:
    if request.csv:
        columns = result.columns if isinstance(result, ClutchSweep) else result.columns(list(FIGURES))
        write_csv(columns, request.csv, system)
    if not request.plot:
        return
    from rig.report import drive_plots
    from rig.report.style import save_figure

    if isinstance(result, ClutchSweep):
        figure = drive_plots.period_figure(result.fixed, result.arc_held, system)
    elif result.varied:
        figure = drive_plots.curves_figure(result.cycles, result.varied, result.best.duty.motor, system)
    else:
        best = result.best.cycle
        figure = drive_plots.map_figure(result.cycles, result.best.duty.motor, system, best if best.feasible else None)
    save_figure(figure, request.plot)


def view(result: DesignSweep | ClutchSweep | DriveDesign, system: System) -> View:
    if isinstance(result, DriveDesign):
        return design_view(result, system)
    if isinstance(result, ClutchSweep):
        return built_on(result.strongest, _clutches_view(result, system), system)
    cycles, best, duty = result.cycles, result.best.cycle, result.best.duty
    verdict = f"{cycles.feasible.sum():,} of {cycles.spring.size:,} designs are feasible."
    if best.feasible:
        power = show(best.motor_power, units.POWER, system)
        verdict += f" Least power: {power} at {describe_hardware(best.hardware, system)}."
    table, whole = _designs_table(result, system, _ROWS), _designs_table(result, system, _MORE_ROWS)
    figures: list[Block] = [table]
    if not result.varied:
        present = Problem(int(np.bitwise_or.reduce(cycles.first_problem, axis=None)))
        figures.append("; ".join(f"{_SHORT_REASONS[problem]}: {reasons(problem)[0]}" for problem in present))
    advice = []
    if len(table.rows) * (1 if result.varied else len(table.headers) - 1) < cycles.spring.size:
        advice.append("Only some are shown; `csv=` and `plot=` hold them all.")
    if limits := describe_limits(duty, system):
        advice.append(f"Limits: {'; '.join(limits.values())}.")
    if best.feasible and best.clutch_constant > drive.DEFAULT_MAX_CLUTCH and not duty.limits.max_clutch:
        advice.append("The least power takes a very strong clutch. `max_clutch=` leaves such designs out.")
    if best.feasible:
        advice.append("Next: choose a spring and a ratio, and give them to `tubrig drive solve`.")
    shown = View(verdict, figures, advice, [whole if whole != table else None], passed=best.feasible)
    return built_on(result.best, shown, system)


def _designs_table(result: DesignSweep, system: System, most_rows: int) -> TextTable:
    if result.varied:
        names = [result.varied, "clutch_constant", "motor_power", "clutch_power", "max_torque"]
        return series_table(result.columns(names), system, most_rows)
    cycles = result.cycles
    columns = thinned(cycles.spring.shape[1], _MAP_COLUMNS)

    def cell(cycle: Cycle) -> str:
        first = next(iter(cycle.problems), None)
        return _SHORT_REASONS[first] if first else number(cycle.motor_power, units.POWER, system)

    rows = [
        [number(cycles.spring[row, 0], units.SPRING, system), *(cell(cycles[row, column]) for column in columns)]
        for row in thinned(len(cycles.spring), most_rows)
    ]
    title = f"Motor power ({label(units.POWER, system)}) by spring K ({label(units.SPRING, system)}) and ratio N"
    return TextTable(["K \\ N", *(f"{cycles.ratio[0, column]:.4g}" for column in columns)], rows, title)


def _clutches_view(result: ClutchSweep, system: System) -> View:
    settles, design = result.outcomes == Outcome.SETTLES, result.strongest
    table, whole = (series_table(result.columns[:6], system, rows) for rows in (_ROWS, _MORE_ROWS))
    return View(
        f"{settles.sum()} of {settles.size} clutches run, letting go at {degrees(design.cycle.release_angle)}.",
        [table, f"In the last column the release angle is reset to keep the arc at {degrees(design.duty.swing.arc)}."],
        details=[whole if whole != table else None],
        warnings=[warning.message for warning in result.warnings],
        passed=bool(settles.any()),
    )


def as_json(result: DesignSweep | ClutchSweep | DriveDesign) -> dict[str, Any]:
    if isinstance(result, DriveDesign):
        return json.design_json(result)
    if isinstance(result, ClutchSweep):
        parts = {name: getattr(result.strongest.cycle, name) for name in ("spring", "ratio", "release_angle")}
        return {**parts, **json.context_json(result.strongest, result.warnings), "runs": json_rows(result.columns)}
    rows, best = json_rows(columns_of(result.cycles, FIGURES)), result.best.cycle
    for row, problems in zip(rows, result.cycles.problems.ravel().tolist(), strict=True):
        row.update(json.verdict_json(Problem(problems)))
    found = {"feasible": best.feasible, "best": json.cycle_json(best) if best.feasible else None}
    return {**found, **json.context_json(result.best), "designs": rows}
