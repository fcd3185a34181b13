"""A design as the view that every face shows."""

import math
from collections.abc import Iterator
from dataclasses import replace

from rig import units
from rig.drive import wording
from rig.drive.baskets import model_of
from rig.drive.design import DriveDesign
from rig.drive.figures import (
    FIGURES,
    describe_basket,
    describe_motor,
    figure_table,
    label,
    number,
    percent,
    reasons,
    sentence,
)
from rig.drive.margins import NO_MARGINS, Straying, load_names
from rig.units import System
from rig.view import Block, Line, TextTable, View
from sims.drive import Motor, Simulation, Spread
from sims.drive.tuning import PartFactors

_MAIN_FIGURES = ("spring", "ratio", "clutch_constant", "release_angle", "motor_power", "max_torque")


def design_view(design: DriveDesign, system: System) -> View:
    problems = [sentence(problem) for problem in wording.problems(design, system)]
    title = "The nearest miss" if design.optimised and not design.cycle.feasible else None
    if design.margins.loads:
        title = f"{title or 'This hardware'}, with {load_names((design.known, *design.margins.loads))[0]}"
    figures = [
        *(problems[1:] if design.given else problems),
        _figures(design, system, main=True, title=title),
        motor_line(design, system),
        learnt_line(design.build.factors),
        wording.binding_limits(design, system) if design.optimised and design.cycle.feasible else None,
        _worst_case(design),
    ]
    return View(
        wording.verdict(design, system),
        figures,
        wording.advice(design, system),
        [_figures(design, system, main=False), *evidence(design, system)],
        [warning.message for warning in wording.warnings(design, system)],
        passed=design.cycle.feasible,
        doubtful=not wording.is_clear(design),
    )


def built_on(design: DriveDesign, view: View, system: System) -> View:
    """The view of a result that rests on this design, with all that qualifies the design added."""
    motor, chosen = motor_line(design, system), design.duty.motor_from == "auto"
    return replace(
        view,
        figures=[*view.figures, motor if chosen else None],
        verdict=wording.qualified(design, view.verdict) if view.passed else view.verdict,
        advice=[*view.advice, wording.motor_remedy(design, system) if design.motor_fails and view.passed else None],
        details=[*view.details, None if chosen else motor, *evidence(design, system)],
        warnings=[*(warning.message for warning in wording.warnings(design, system)), *view.warnings],
        doubtful=view.doubtful or not wording.is_clear(design),
    )


def motor_line(design: DriveDesign, system: System) -> str:
    duty, runs = design.duty, design.motor_load > 0
    chosen = duty.motor_from == "auto" and runs and not design.motor_fails
    line = f"Motor{', the smallest standard one that serves' if chosen else ''}: {describe_motor(duty.motor, system)}."
    if runs:
        line += f" It runs at {percent(design.motor_load)} of its rating."
    if duty.motor.slope == Motor.slope and duty.motor.rated_power != Motor.rated_power:
        line += " Its torque line is still the default motor's: add `rated_speed=` to take it from the nameplate."
    return line


def learnt_line(factors: PartFactors) -> str | None:
    if factors == PartFactors():
        return None
    return (
        f"By the last check, the spring acts as {percent(factors.spring)} of its nominal K, and the clutch as "
        f"{percent(factors.clutch)} of its V. These figures allow for that."
    )


def evidence(design: DriveDesign, system: System) -> Iterator[Block]:
    yield f"Basket ({design.model}): {describe_basket(design.known.basket, system)}."
    if design.given and design.run and design.run.cycles_to_settle is not None:
        yield f"Cycles before it has settled: {design.run.cycles_to_settle}."
    if limits := wording.describe_limits(design.duty, system, design.default_limit):
        yield f"Limits: {'; '.join(limits.values())}."
    if design.spread:
        yield _chances(design.spread)
    yield from _speeds(design, system)
    if design.straying:
        yield Line("As built, with nothing retuned", "heading")
        yield "A fit counts to the ends of its 95 % interval." if design.known.covariance is not None else None
        yield _straying_table(design.straying, design, system)
    if design.rival and design.known.rival and design.models_disagree:
        yield Line("The two basket models disagree", "heading")
        pair, names = (design.cycle, design.rival), _MAIN_FIGURES if design.optimised else _MAIN_FIGURES[2:]
        rows = [["verdict", *(", ".join(reasons(cycle.problems)) or "feasible" for cycle in pair), ""]]
        for name, (title, kind) in ((name, FIGURES[name]) for name in names):
            rows.append([title, *(number(getattr(cycle, name), kind, system) for cycle in pair), label(kind, system)])
        yield TextTable(["", f"{design.model} (used)", model_of(design.known.rival), "unit"], rows)


def _figures(design: DriveDesign, system: System, main: bool, title: str | None = None) -> TextTable | None:
    if math.isnan(design.cycle.clutch_constant):
        return None
    intervals = design.spread.intervals if design.spread else {}
    chosen = {name: figure for name, figure in FIGURES.items() if (name in _MAIN_FIGURES) == main}
    bounded = any(map(any, intervals.values()))
    return figure_table(vars(design.cycle), chosen, system, intervals if bounded else None, title)


def _chances(spread: Spread) -> str:
    def odds(chance: float) -> str:
        return "under 0.5 %" if chance < 0.005 else "over 99.5 %" if chance > 0.995 else f"{100 * chance:.2g} %"

    if math.isnan(spread.chance_infeasible):
        return "The probability of failure is not estimated, because the data do not fix the drag law."
    parts = [f"{odds(spread.chance_infeasible)} that this K and N are infeasible"]
    if spread.chance_over_limits:
        parts.append(f"{odds(spread.chance_over_limits)} that they work only beyond a limit")
    if spread.chance_over_rating:
        parts.append(f"{odds(spread.chance_over_rating)} that the motor is overloaded")
    return f"Probability, given the fit's uncertainty and with V and the release angle tuned: {'; '.join(parts)}."


def _speeds(design: DriveDesign, system: System) -> Iterator[Block]:
    reach = design.reach
    if not reach or reach.measured_slip is None:
        return
    yield Line("Beyond the measured speeds" if reach.extrapolated else "Measured speeds", "heading")
    runs = "runs at" if reach.drive_slip else "would need about"
    yield f"The drive {runs} a slip of {reach.needed_slip:.3g} rad/s; the data reach {reach.measured_slip:.3g} rad/s."

    def row(name: str, run: Simulation) -> list[str]:
        figures = [number(getattr(run, name), FIGURES[name][1], system) for name in ("period", "arc", "motor_power")]
        stalls_motor = run.min_motor_speed < design.duty.motor.breakdown_speed
        return [name, *figures, "motor breaks down" if stalls_motor else wording.STOPS.get(run.outcome, "")]

    if reach.rivals and design.run:
        yield "Other drag laws fit those data as well. Under each, the same hardware would give:"
        rows = [row("as fitted", design.run), *(row(law.name, run) for law, run in reach.rivals)]
        yield TextTable(["drag law", "period (s)", "arc (deg)", f"power ({label(units.POWER, system)})", ""], rows)


def _worst_case(design: DriveDesign) -> str | None:
    """Unless nothing was asked about it, and the fit alone leaves less than a check would pass."""
    band = design.straying.worst.band(design.duty.swing) if design.straying else 0
    if not band or (design.margins == NO_MARGINS and band < 0.01):
        return None
    worst = f"is at worst {percent(band)} off the wanted swing" if band < math.inf else "may not run at all"
    return f"As built, with nothing retuned, it {worst}."


def _straying_table(straying: Straying, design: DriveDesign, system: System) -> TextTable:
    def span(ends: tuple[float, float], kind: units.Kind) -> str:
        return " to ".join(dict.fromkeys(number(end, kind, system) for end in ends))

    rows = [
        [
            source.name,
            span(source.stray.period, units.TIME),
            span(source.stray.arc, units.ANGLE),
            number(source.stray.motor_power[1], units.POWER, system),
            ", ".join(f"may {trouble}" for trouble in wording.troubles(source.stray, design.duty.motor)),
        ]
        for source in straying.sources
    ]
    return TextTable(["over", "period (s)", "arc (deg)", f"most power ({label(units.POWER, system)})", ""], rows)
