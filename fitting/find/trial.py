"""A quick fit of one record alone. It is all that the search for events asks of the solver."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from fitting.drop import Array, Drop
from fitting.judge.causes import best_cause, rig_faults
from fitting.judge.misfit import misfit
from fitting.models import tub
from fitting.signals.weights import precision
from fitting.solve.records import fit_alone


class TrialFit:
    """With the richest model that the record allows, or a FitError. A plain fall loads no compiler."""

    def __init__(self, drop: Drop) -> None:
        self.drop = drop
        self._best = best = fit_alone(replace(drop, errors=(), empty=False), "two-mass", tub.ALL_TERMS).optimum
        series, seen = best.problem.series[0], best.parameters()[0]
        self.release, self.friction = float(drop.time[0]) + seen["release"], seen.get("friction", 0.0)
        self.rms = math.sqrt(best.chi2 / series.total_weight * series.samples / max(best.freedom, 1))

    def curve(self, time: Array) -> Array:
        """The reading, also beyond the times that were fitted."""
        return self.drop.angle[0] + self._best.reading(0, time - self.drop.time[0])

    def speed(self, time: Array) -> Array:
        return self._best.curve(0, time - self.drop.time[0], speed=True)

    def jacobian(self, time: Array) -> Array:
        """A row for each unknown but the offset."""
        block, elapsed = self._best.problem.blocks[0], time - self.drop.time[0]
        return block.equations.expand(self._best.point.x[block.columns], elapsed, self.drop.seen == "speed").jacobian

    @cached_property
    def residual(self) -> Array:
        """Of each sample, scaled so that all are as noisy as the median one."""
        residual, weight = self.drop.angle - self.curve(self.drop.time), precision(self.drop)
        return residual if weight is None else residual * np.sqrt(weight / np.median(weight))

    def is_white(self) -> bool:
        return self._best.noises()[0].spectrum is None

    def misfits(self) -> bool:
        """Whether the residuals hold a shape that no model describes."""
        weighted = self._best.changed(noises=self._best.noises())
        return misfit(self._best).gross or best_cause(weighted, rig_faults(weighted)) is not None
