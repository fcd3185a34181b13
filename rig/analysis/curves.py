"""The curves of a finished fit, from its record alone."""

import math
from collections.abc import Mapping

import numpy as np

import fitting
from fitting.models.tub import is_of_the_tub
from rig.analysis.inputs import seen_by_the_fit
from rig.analysis.record import DropUsed, FitRecord, LaterStretch, ModelFit
from rig.trace import Array


def optimum_of(fit: ModelFit) -> tuple[str, dict[str, float]]:
    """The model and its values, as `fitting.motion` takes them."""
    optimum = fit.optimum or {name: estimate.value for name, estimate in fit.estimates.items()}
    values = {name: math.inf if value is None else value for name, value in optimum.items()}
    return "two-mass" if "I_w" in values else "one-mass" if "C" in values else "undamped", values


def fitted_motion(record: FitRecord, fit: ModelFit, index: int, time: Array) -> fitting.Motion:
    """Of one drop, from zero and in the positive direction. `fit` is one of the record's. A long ring-down goes on as
    its first stretch does."""
    conditions = fit.conditions[index] if fit.conditions else {}
    return _motion(record.drops[index], fit, conditions, time - fit.release_times[index])


def fitted_reading(record: FitRecord, fit: ModelFit, index: int, time: Array) -> Array:
    """The angle or the speed that one drop should have shown."""
    drop = record.drops[index]
    first = LaterStretch(
        start=drop.window[0],
        release_time=fit.release_times[index],
        offset=fit.offsets[index],
        gain=drop.direction * (fit.gains[index] if fit.gains else 1.0),
        conditions=fit.conditions[index] if fit.conditions else {},
    )
    later = fit.stretches[index] if fit.stretches else []
    owners, reading = np.searchsorted([one.start for one in later], time, side="right"), np.empty(len(time))
    for number, stretch in enumerate([first, *later]):
        motion = _motion(drop, fit, stretch.conditions, time[owners == number] - stretch.release_time)
        seen = motion.speed if seen_by_the_fit(drop.seen) == "speed" else motion.angle
        reading[owners == number] = stretch.offset + stretch.gain * seen
    return reading


def _motion(drop: DropUsed, fit: ModelFit, conditions: Mapping[str, float], elapsed: Array) -> fitting.Motion:
    """Some conditions are the tub's: the slips of its parts, or the whole of an empty one."""
    own = {name: value for name, value in conditions.items() if is_of_the_tub(name)}
    acting = {"torque": drop.torque or 0.0, "spring": drop.spring or 0.0, "added_inertia": drop.added_inertia}
    acting |= {name: value for name, value in conditions.items() if name not in own}
    model, values = ("one-mass", {}) if "I_T" in own else optimum_of(fit)
    return fitting.motion(model, values | own, elapsed=elapsed, **acting)
