"""A design as JSON, in SI. Every key is always there; what is unknown or does not apply is None or NaN."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from rig.analysis.record import FitWarning
from rig.drive import wording
from rig.drive.baskets import model_of
from rig.drive.design import DriveDesign
from rig.drive.figures import reasons
from rig.drive.reach import Reach
from rig.units import System
from sims.drive import Basket, Cycle, Motor, Outcome, Problem, Stray, Swing

Json = dict[str, Any]


def design_json(design: DriveDesign) -> Json:
    spread, rival = design.spread, design.known.rival
    chances = ("chance_infeasible", "chance_over_limits", "chance_over_rating")
    return {
        **cycle_json(design.cycle),
        "problems": wording.problems(design, System.SI),
        "advice": wording.advice(design, System.SI),
        "working_springs": design.working_springs,
        "working_ratios": design.working_ratios,
        "binding": None if design.binding is None else _codes(design.binding),
        "intervals": spread and {name: {"low": low, "high": high} for name, (low, high) in spread.intervals.items()},
        **{name: getattr(spread, name, None) for name in chances},
        "models_disagree": design.models_disagree,
        "other_model": _basket(rival) | cycle_json(design.rival) if rival and design.rival else None,
        **(_start(design) if design.given else {}),
        **context_json(design),
    }


def context_json(design: DriveDesign, more_warnings: Iterable[FitWarning] = ()) -> Json:
    """What any result that rests on a design has: what it was made from, and how far it can be relied on."""
    duty, margins, straying = design.duty, design.margins, design.straying
    as_built = straying and {
        **_stray(straying.worst, duty.swing),
        "sources": [
            {"source": one.code, "name": one.name, **_stray(one.stray, duty.swing)} for one in straying.sources
        ],
        "other_loads": [_reach(other) for other in straying.reaches],
    }
    return {
        **_basket(design.known.basket),
        "motor": _motor(duty.motor)
        | {"load": design.motor_load, "ok": design.motor_load > 0 and not design.motor_fails},
        "larger_motor": design.larger_motor and _motor(design.larger_motor),
        "swing": asdict(duty.swing),
        "limits": asdict(duty.limits),
        **_reach(design.reach),
        "spring_tolerance": margins.spring,
        "clutch_tolerance": margins.clutch,
        "band": margins.band,
        "as_built": as_built,
        "part_factors": asdict(design.build.factors),
        "warnings": [one.model_dump() for one in (*wording.warnings(design, System.SI), *more_warnings)],
    }


def cycle_json(cycle: Cycle) -> Json:
    return vars(cycle) | verdict_json(cycle.problems)


def verdict_json(problems: Problem) -> Json:
    return {"feasible": not problems, "problems": reasons(problems), "problem_codes": _codes(problems)}


def misses_json(period: float, arc: float, wanted: Swing) -> Json:
    return {"period_error": period / wanted.period - 1, "arc_error": arc / wanted.arc - 1}


def _codes(problems: Problem) -> list[str]:
    return [str(problem.name).lower().replace("_", "-") for problem in problems]


def _motor(motor: Motor) -> Json:
    return asdict(motor) | {name: getattr(motor, name) for name in ("rated_speed", "rated_torque", "no_load_speed")}


def _basket(basket: Basket) -> Json:
    terms = {name: getattr(basket, name) or None for name in ("friction", "bearing", "drag")}
    values = {"I_T": basket.inertia, "C": basket.damping, "I_w": basket.contents_inertia, **terms}
    contents = [{"kind": part.kind, **vars(part)} for part in basket.parts]
    values |= {"drag_power": basket.drag_power if basket.drag else None}
    return {"model": model_of(basket), "basket": values, "contents": contents}


def _start(design: DriveDesign) -> Json:
    run = design.run
    assert run is not None
    names = ("outcome", "cycles_to_settle", "starting_motor_speed", "periods", "arcs")
    starts = run.outcome in (Outcome.SETTLES, Outcome.WANDERS)
    misses = misses_json(run.period, run.arc, design.duty.swing)
    return {"starts": starts, **{name: getattr(run, name) for name in names}, **misses}


def _stray(stray: Stray, swing: Swing) -> Json:
    figures = {name: ends for name, ends in vars(stray).items() if name != "failures"}
    ranges: Json = {name: {"low": low, "high": high} for name, (low, high) in figures.items()}
    return ranges | {"band": stray.band(swing), "failures": [outcome.value for outcome in stray.failures]}


def _reach(reach: Reach | None) -> Json:
    figures = ("outcome", "period", "arc", "motor_power", "max_torque", "min_motor_speed")
    return {
        "drive_slip": reach and reach.drive_slip,
        "measured_slip": reach and reach.measured_slip,
        "extrapolated": bool(reach and reach.extrapolated),
        "rival_laws": [
            {"law": law.name, **_basket(law.basket), **{name: getattr(run, name) for name in figures}}
            for law, run in (reach.rivals if reach else ())
        ],
        "spring_release": asdict(reach.release) if reach and reach.release else None,
    }
