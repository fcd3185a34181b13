"""The standard errors that a set of records would give, before they are made."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import fitting
from fitting.choose.contents import next_layers, with_probes
from fitting.models.tub import parts, table_of, with_terms
from rig.analysis.inputs import Measurement, systematic_errors
from rig.analysis.plan.result import WORKING_DRAG, Errors
from rig.analysis.plan.situation import PlannedDrop, Situation
from rig.trace import Array, Trace, Weight

_POINTS = 150  # that stand for a record's samples
_FIGURES = ("I_T", "C", "I_w")


def forecast_errors(situation: Situation, added: tuple[PlannedDrop, ...] = ()) -> Errors:
    """With every term free that the fit would look for, and the further layers that its intervals allow for."""
    record = situation.record
    asked = record.options.get("terms") if record else None
    terms = [*(fitting.TERMS if asked is None else asked), *(record.terms if record else ())]
    values = with_terms(table_of(situation.tub), terms)
    has_parts = len(parts(values)) > 1
    if has_parts or (record and any(warning.code == "slow-contents" for warning in record.warnings)):
        durations = [drop.duration for drop in situation.falls]
        quicker, slower = next_layers(values, situation.slip(*situation.done), durations)
        values = with_probes(values, [quicker, slower] if has_parts else [slower])
    found = _forecast(situation, values, situation.done + added)
    return {name: _error(slope, found.covariance) for name, slope in _slopes(situation, found.parameters).items()}


def fitted_errors(situation: Situation) -> Errors:
    """The fit's own, unless they leave out terms that the plan allows for."""
    record = situation.record
    if record is None or (record.options.get("terms") is None and record.chosen.I_T.budget.get("terms") is None):
        return {}
    estimates = {name: getattr(record.chosen, name) for name in _FIGURES if situation.tub.get(name)}
    return {name: one.stderr / one.value for name, one in estimates.items() if one.value and one.stderr and one.high}


def with_fitted_noise(situation: Situation) -> Situation:
    """Scale the noise so that a forecast of the records already made gives the noise and scatter of their fit."""
    if situation.record is None:
        return situation
    tub = {name: value for name, value in situation.tub.items() if (name, value) != ("drag_power", 2)}  # 2 was held
    found = _forecast(situation, tub, situation.done)
    fitted = expected = 0.0
    for name, slope in _slopes(situation, found.parameters).items():
        estimate, error = situation.record.chosen.estimates.get(name), _error(slope, found.budget["noise"])
        if estimate and estimate.value and 0 < error < math.inf:
            fitted += sum((estimate.budget.get(line) or 0.0) ** 2 for line in ("noise", "scatter")) / estimate.value**2
            expected += error**2
    noise = situation.errors["noise"] * (math.sqrt(fitted / expected) if fitted else 1.0)
    return replace(situation, errors={**situation.errors, "noise": noise})


def _forecast(situation: Situation, values: dict[str, float], drops: Sequence[PlannedDrop]) -> fitting.Forecast:
    counts = Counter(drops)  # alike drops are one with less noise
    records = [_record(situation, drop) for drop in counts]
    noises = [_noise(situation, drop) / math.sqrt(count) for drop, count in counts.items()]
    return fitting.forecast(values, records, noises, [drop.conditions for drop in counts])


def _record(situation: Situation, drop: PlannedDrop) -> fitting.Drop:
    coasts = not (drop.torque or drop.spring)
    sees_speed = situation.record is not None and situation.record.drops[-1].seen.endswith("speed")
    time = np.linspace(0.0 if coasts else -situation.before, drop.recorded, _POINTS)
    motion = situation.motion(drop, time)
    return fitting.Drop(
        time,
        motion.speed if sees_speed else motion.angle,
        drop.torque,
        drop.conditions["added_inertia"],
        errors=systematic_errors(_measurement(situation, drop), situation.errors.get("gain", 0.0)),
        spring=drop.spring,
        acting="coast" if coasts else "torque",
        seen="speed" if sees_speed else "angle",
        landing=drop.duration if drop.landed else None,
        empty=drop.empty,
    )


def _noise(situation: Situation, drop: PlannedDrop) -> float:
    """Of one point. A scope spreads its samples over any record, and its codes over any swing; others do neither."""
    known, samples, size = situation.reference, float(situation.samples), situation.errors["noise"]
    if situation.calibration and situation.calibration.unit == "V":
        size *= max(situation.turn(drop) / situation.turn(known), 1.0)
    else:
        samples *= (situation.before + drop.recorded) / (situation.before + known.recorded)
    return size * math.sqrt(_POINTS / (drop.samples or samples))


def _measurement(situation: Situation, drop: PlannedDrop) -> Measurement:
    """With no samples, but with the uncertainties that its run would have. Beside drops, a spring's rate is fitted."""
    errors, way, trace = situation.errors, situation.direction, Trace("", np.empty(0), np.empty(0))
    if situation.calibration:
        # The scope takes another range for each doubling of the swing.
        doublings = round(math.log2(situation.turn(drop) / situation.turn(situation.reference)))
        doubt = situation.calibration.doubt(scope_range=str(doublings))
        angles, shapes = way * (doubt.angles - drop.start), way * doubt.shapes  # a forecast's readings rise from zero
        trace = replace(trace, calibration=replace(doubt, angles=angles[::way], shapes=shapes[:, ::way]))
    if drop.mass and drop.radius:
        weight = Weight(drop.mass, drop.radius, errors["weight"] * drop.mass, errors["radius"] * drop.radius)
        return Measurement(replace(trace, weight=weight))
    return Measurement(trace, torque=drop.torque, torque_uncertainty=errors["weight"] * drop.torque)


def _slopes(situation: Situation, parameters: Sequence[str]) -> dict[str, Array]:
    """The derivatives of each figure's logarithm by the parameters."""
    tub, slip = situation.tub, situation.allowed.slip
    slopes = {name: {name: 1 / tub[name]} for name in _FIGURES if tub.get(name)}
    rise = slip ** tub.get("drag_power", 2.0)
    drag = tub.get("drag", 0.0) * rise
    if total := tub.get("C", 0.0) * slip + drag:
        by = {"C": slip, "drag": rise, "drag_power": drag * math.log(slip)}
        slopes[WORKING_DRAG] = {name: slope / total for name, slope in by.items()}
    return {figure: np.array([by.get(name, 0.0) for name in parameters]) for figure, by in slopes.items()}


def _error(slope: Array, covariance: Array) -> float:
    used = np.flatnonzero(slope)
    part = covariance[np.ix_(used, used)]
    return math.sqrt(max(float(slope[used] @ part @ slope[used]), 0.0)) if np.isfinite(part).all() else math.inf
