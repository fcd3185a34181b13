"""A quick fit of one record alone. It is all that the search for events asks of the solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitting.drop import Array, Drop
from fitting.ground import richest_alone, rough_ground
from fitting.models import RICHEST
from fitting.models.base import FRICTION
from fitting.noise import estimate_noise
from fitting.search import search
from fitting.selection import misfit
from fitting.solution import Solution
from fitting.unbalance import find_unbalance
from fitting.weights import relative_precision


@dataclass(frozen=True)
class TrialFit:
    """Times are the record's. What is costly and seldom needed is a function."""

    curve: Callable[[Array], Array]  # the reading at any times, also beyond those fitted
    jacobian: Callable[[Array], Array]  # a row for each unknown but the offset, at any times; only of a plain fall
    residual: Callable[[], Array]  # of each sample, scaled so that all are as noisy as the median one
    rms: float  # in the reading's unit, allowing for the unknowns
    release: float
    friction: float
    is_white: Callable[[], bool]  # whether the residuals are uncorrelated
    misfits: Callable[[], bool]  # whether they hold a shape that no model describes


def trial_fit(drop: Drop) -> TrialFit:
    """With the richest model that the record allows, or a FitError. A plain fall loads no compiler."""
    drop = replace(drop, errors=())
    problem, point = search(RICHEST, drop) if drop.is_plain else richest_alone(rough_ground(drop))[-1]
    series, start = problem.series[0], float(drop.time[0])

    def curve(time: Array) -> Array:
        return drop.angle[0] + problem.curve(point, 0)(time - start)

    def jacobian(time: Array) -> Array:
        rows = problem.model.equations.expand(point.shared, point.own[0], drop, time - start).jacobian
        return rows[np.append(problem.free, True)]

    return TrialFit(
        curve,
        jacobian,
        residual=lambda: (drop.angle - curve(drop.time)) * np.sqrt(relative_precision(drop)),
        rms=math.sqrt(point.sse / series.total_weight * series.samples / max(problem.samples - problem.unknowns, 1)),
        release=start + float(point.releases[0]),
        friction=float(point.shared[FRICTION]),
        is_white=lambda: estimate_noise(problem, point).spectrum is None,
        misfits=lambda: bool(misfit(Solution(problem, point, [])) or find_unbalance(problem, point)),
    )
