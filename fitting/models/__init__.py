"""The table of models."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from fitting.errors import FitError
from fitting.models import coupled, coupled_starts
from fitting.models.base import Equations, Model, Motion, Parameter

_COUPLED = Equations(
    parameters=(
        Parameter(
            "I_T",
            "the first moments of the fall are not resolved. Record from before the release, with less noise or "
            "more drops, and check the weight and radius",
        ),
        Parameter("C", "the damping is too slight to show in this record. Record a longer fall"),
        Parameter(
            "I_w",
            "the contents do not visibly pick up speed in this record. Record a longer fall or more drops",
            reciprocal=True,
        ),
        Parameter("friction", "it is too small to show. Add drops with a much lighter weight"),
    ),
    angle=coupled.angle,
    motion=coupled.motion,
    expand=coupled.expand,
    rate=coupled.rate,
    starts=coupled_starts.starts,
)

# Simplest first: each model is a limit of the next.
MODELS = {
    model.name: model
    for model in (
        Model("undamped", _COUPLED, ("I_T",)),
        Model("one-mass", _COUPLED, ("I_T", "C")),
        Model("two-mass", _COUPLED, ("I_T", "C", "I_w")),
    )
}
RICHEST = list(MODELS.values())[-1]


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise FitError(f"there is no model {name!r}. Choose from {', '.join(MODELS)}.")
    return MODELS[name]


def motion(
    model: str, values: Mapping[str, float], torque: float, elapsed: ArrayLike, added_inertia: float = 0.0
) -> Motion:
    """The motion of a tub with these values, `elapsed` seconds after its release from rest."""
    chosen = model_named(model)
    missing = [name for name in chosen.free if values.get(name) is None]
    if missing:
        raise FitError(f"the {model} model needs a value for {' and '.join(missing)}.")
    shared = np.zeros(len(chosen.equations.parameters))
    for index, parameter in enumerate(chosen.equations.parameters):
        if parameter.name in (*chosen.free, "friction") and values.get(parameter.name):
            shared[index] = parameter.value(values[parameter.name])
    times = np.maximum(np.asarray(elapsed, dtype=float), 0.0)
    flat = chosen.equations.motion(shared, torque, added_inertia, times.ravel())
    return Motion(*(part.reshape(times.shape) for part in flat))
