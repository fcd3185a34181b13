"""The entry points for arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fitting.comparison import Comparison, compare_drops
from fitting.drop import Drop
from fitting.models import MODELS, model_named
from fitting.result import Fit
from fitting.solution import solve


def fit(
    time: ArrayLike,
    angle: ArrayLike,
    torque: float,
    model: str = "two-mass",
    *,
    added_inertia: float = 0.0,
    release_time: float | None = None,
    offset: float | None = None,
) -> Fit:
    """The least-squares optimum over every sample given, in any consistent units with angles in radians.

    `release_time` and `offset` are fitted unless given. `added_inertia`, the weight's m r^2, is left out of I_T.
    """
    return fit_drops([Drop(np.asarray(time), np.asarray(angle), torque, added_inertia, release_time, offset)], model)


def fit_drops(drops: Sequence[Drop], model: str = "two-mass", *, friction: bool = False) -> Fit:
    """One fit of many drops: they share the tub, and each has its own release time and offset."""
    models = list(MODELS.values())
    last = models.index(model_named(model))
    # A joint fit is safer for also starting from the optimum of the next simpler model.
    first = max(last - 1, 0) if len(drops) > 1 else last
    return Fit(*solve(models[first : last + 1], drops, friction)[-1])


def compare(
    time: ArrayLike,
    angle: ArrayLike,
    torque: float,
    *,
    added_inertia: float = 0.0,
    release_time: float | None = None,
    offset: float | None = None,
) -> Comparison:
    """Fit every model to one drop, and choose the simplest that the data do not reject."""
    return compare_drops([Drop(np.asarray(time), np.asarray(angle), torque, added_inertia, release_time, offset)])
