"""The entry points for arrays."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fitting.bound.result import Fit
from fitting.choose.models import require, terms_to_fit
from fitting.comparison import Comparison, asked_terms, compare_drops
from fitting.drop import Drop
from fitting.solve.records import prepared, require_motion, reweighted
from fitting.solve.search import search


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


def fit_drops(
    drops: Sequence[Drop],
    model: str = "two-mass",
    *,
    friction: bool = False,
    terms: Collection[str] = (),
    inertia: float | None = None,
) -> Fit:
    """One fit of many drops: they share the tub, and each has its own release time and offset.

    It has just the `terms` that are named, and drag comes with its power. `compare_drops` chooses them by evidence.
    """
    wanted = asked_terms(drops, terms, friction, inertia)
    require(drops, model, wanted, inertia)
    if len(drops) == 1 and drops[0].is_plain and not (drops[0].errors or wanted) and inertia is None:
        require_motion(alone := search(drops[0], model))  # there is nothing to weigh it against
        return Fit(*alone, alone.noises())
    records = prepared(drops, model, inertia)
    best = reweighted(records.fit(model, terms_to_fit(drops, model, wanted, False, inertia)))
    return Fit(*best, best.problem.noises or ())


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
