"""Predict: a tub's curve and its derivatives. The closed forms are a fast way to the curve that the kernel gives."""

import math
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from fitting.errors import FitError
from fitting.models import coupled, integrated, tub
from fitting.models.coupled import Motion

# Where each parameter stands among the closed forms' coordinates, and with what sign.
CLOSED_SLOTS = {
    "I_T": (0, 1.0),
    "added_inertia": (0, 1.0),
    "C": (1, 1.0),
    "damping.1": (1, 1.0),
    "inertia.1": (2, 1.0),
    "friction": (3, 1.0),
    "torque": (3, -1.0),
    "release": (4, 1.0),
}


def has_closed_form(names: Collection[str]) -> bool:
    """Whether a tub and what acts on it, by the names of their parameters, need no integration."""
    return all(name in CLOSED_SLOTS for name in names)


def motion(
    model: str,
    values: Mapping[str, float],
    torque: float,
    elapsed: ArrayLike,
    added_inertia: float = 0.0,
    *,
    spring: float = 0.0,
    start_angle: float = 0.0,
    landing: float = math.inf,
    speed: float = 0.0,
    contents_speed: float = 0.0,
) -> Motion:
    """The motion of a tub with these values, `elapsed` seconds after its release from `start_angle`.

    `values` holds headline figures or a table of parts, in which "slip.j" may give a part's slip at the start.
    A `spring` pulls towards the angle zero. The torque ends after `landing` seconds.
    """
    if not tub.parts(values):
        needed = tub.MODELS[tub.checked_model(model)]
        if missing := [name for name in needed if values.get(name) is None]:
            raise FitError(f"the {model} model needs a value for {' and '.join(missing)}.")
        values = {name: values[name] for name in (*needed, *tub.TERMS, "drag_power") if values.get(name)}
    table = tub.table_of(values)
    acting = {"torque": torque - spring * start_angle, "added_inertia": added_inertia, "spring": spring, "speed": speed}
    acting |= {f"slip.{j}": speed - contents_speed for j in tub.contents(table, "layer")}
    given = {name: value for name, value in (acting | table).items() if value}
    if landing < math.inf:
        given["landing"] = landing
    times = np.maximum(np.asarray(elapsed, dtype=float), 0.0)
    if has_closed_form(given.keys() - {"drag_power"}) and torque >= given.get("friction", -math.inf):
        damping, mobility = table.get("C", table.get("damping.1", 0.0)), 1 / table.get("inertia.1", math.inf)
        shared = np.array([table["I_T"], damping, mobility, table.get("friction", 0.0)])
        flat = coupled.motion(shared, torque, added_inertia, times.ravel())
    else:
        found = integrated.states(tub.coordinates(given), times.ravel())
        inertias = np.minimum([given[f"inertia.{j}"] for j in tub.parts(given)], tub.IMMOVABLE)
        slip = inertias @ found[2:] / inertias.sum() if len(inertias) else found[1]
        flat = Motion(found[0], found[1], found[1] - slip)
    angle, *speeds = (part.reshape(times.shape) for part in flat)
    return Motion(angle + start_angle, *speeds)
