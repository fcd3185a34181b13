"""A quick fit of one record alone. It is all that the search for events asks of the solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitting.drop import Array, Drop
from fitting.judge.causes import best_cause, rig_faults
from fitting.judge.misfit import misfit
from fitting.models import tub
from fitting.solve.records import fit_alone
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
    best = fit_alone(replace(drop, errors=(), empty=False), "two-mass", (*tub.TERMS, "drag_power")).optimum
    (block,), start, seen = best.problem.blocks, float(drop.time[0]), best.parameters(0)

    def curve(time: Array) -> Array:
        return drop.angle[0] + best.reading(0, time - start)

    def jacobian(time: Array) -> Array:
        return block.equations.expand(best.point.x[block.columns], time - start, drop.seen == "speed").jacobian

    def misfits() -> bool:
        weighted = best.changed(noises=best.noises())
        return misfit(best).gross or best_cause(weighted, rig_faults(weighted)) is not None

    return TrialFit(
        curve,
        jacobian,
        residual=lambda: (drop.angle - curve(drop.time)) * np.sqrt(relative_precision(drop)),
        rms=math.sqrt(best.chi2 / block.series.total_weight * block.series.samples / max(best.freedom, 1)),
        release=start + seen["release"],
        friction=seen.get("friction", 0.0),
        is_white=lambda: best.noises()[0].spectrum is None,
        misfits=misfits,
    )
