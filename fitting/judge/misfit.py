"""The one measure of misfit: the share of the motion that is neither model nor noise."""

import math
from typing import NamedTuple

import numpy as np

from fitting.drop import Array
from fitting.signals.series import Series
from fitting.solve.noise import basis_of, cosine_parts
from fitting.solve.objective import Solution

# As shares of the travel, rms: a good real rig departs from the ideal by the first, and a usable one by the second.
FAINT, _TOLERABLE = 0.0005, 0.005
# Most of a fall's or a coast's travel is steady turning, which tells nothing. All of a swing or a speed tells, so they
# may miss by this share of their own rms.
_GROSS = 0.15
_TOWERING = 20  # times the median power; noise gives that at one frequency in 400
_FEWEST_FOR_A_SPECTRUM = 16
_BEYOND_NOISE = {"angle": 0.1, "pulses": 0.1, "speed": 0.25}  # no instrument scatters by more of the travel


class Misfit(NamedTuple):
    size: float  # rms, as a share of the travel, in the record where it matters most
    gross: bool  # no model describes that record
    squares: float  # its part of the objective, over all the records


def misfit(solution: Solution, separately: bool = False) -> Misfit:
    """If `separately`, of what would be left were each record fitted by itself."""
    sums, total = np.zeros((solution.problem.series[-1].event + 1, 3)), 0.0
    for block, record in zip(solution.problem.blocks, solution.point.records, strict=True):
        series = block.series
        basis = basis_of(series, record.jacobian[: block.moving]) if separately else np.empty((0, len(series.time)))
        squares = _beyond_noise(series, record.residual - basis @ (series.weight * record.residual) @ basis)
        sums[series.event] += squares, _tolerated(series), series.full_scale
        total += block.precision * squares
    squares, tolerated, full_scale = sums[np.argmax(sums[:, 0] / sums[:, 1])].tolist()
    return Misfit(math.sqrt(squares / full_scale), squares > tolerated, total)


def _beyond_noise(series: Series, residual: Array) -> float:
    """Noise, even correlated noise, is spread over the spectrum. Misfit is the waves that tower over it."""
    squares = series.within + float(series.weight @ residual**2)
    if squares > _BEYOND_NOISE[series.drop.seen] ** 2 * series.full_scale:
        return squares
    power = cosine_parts(series, residual) ** 2
    if len(power) < _FEWEST_FOR_A_SPECTRUM:  # then scatter fills the fast half as well as the slow
        slow = float(power[: len(power) // 2].sum())
        return slow if slow > max(0.8 * squares, 0.04**2 * series.full_scale) else 0.0
    return float(power[power > _TOWERING * np.median(power)].sum())


def _tolerated(series: Series) -> float:
    """As a sum of squares."""
    if series.drop.seen != "speed" and series.drop.acting != "spring":
        return _TOLERABLE**2 * series.full_scale
    centred = series.angle - series.angle @ series.weight / series.total_weight
    return max(_TOLERABLE**2 * series.full_scale, _GROSS**2 * float(series.weight @ centred**2))
