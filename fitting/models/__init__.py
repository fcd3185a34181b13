"""Predict: a tub's curve and its derivatives. The closed forms are a fast way to the curve that the kernel gives."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from fitting.errors import FitError
from fitting.models import tub
from fitting.models.coupled import Motion
from fitting.models.equations import equations_of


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
    if "drag" not in tub.totals(given):
        given.pop("drag_power", None)
    if landing < math.inf or torque < given.get("friction", -math.inf):  # no closed form sticks
        given["landing"] = landing
    times = np.maximum(np.asarray(elapsed, dtype=float), 0.0)
    angle, *speeds = (part.reshape(times.shape) for part in equations_of(given).motion(np.empty(0), times.ravel()))
    return Motion(angle + start_angle, *speeds)
