"""The one test: whether a richer model lowers the objective by more than noise and stated errors could."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from fitting.drop import Array
from fitting.solve.noise import Noise, basis_of
from fitting.solve.objective import ENOUGH_TO_STAND_ALONE, Solution

# Three terms, three kinds of part and a few causes are tried, so a plain tub gets one about once in fifty fits.
LEVEL = 0.005
SUGGESTIVE = 0.05  # not enough to choose by, but enough to look further or to mention
_CLEAR_OF_ROUNDING = 10
# A real record's residuals are smooth, and could excuse any term. Against a likely one they count as at least so many
# independent values, so that it is kept if it takes a third off them.
_INDEPENDENT = 20


class NoiseLevels(NamedTuple):
    """What a rich model leaves, by which it and the simpler ones are tested."""

    noises: Sequence[Noise]
    residuals: Sequence[Array] = ()
    scatter: float = 1.0  # a factor on every variance


def noise_levels(solution: Solution, noises: Sequence[Noise] | None = None) -> NoiseLevels:
    """`noises` are estimated, unless they are given."""
    return NoiseLevels(noises or solution.noises(), [record.residual for record in solution.point.records])


def p_value(
    simple: Solution, rich: Solution, levels: NoiseLevels, added: int = 0, trials: float = 1.0, likely: bool = False
) -> float:
    """The F test, for two optima under the same weights.

    The variance is taken along the very pattern by which the two differ, so slow noise, rounding steps and differences
    between the records count for as much as they resemble it. `added` is the number of new unknowns, and `trials` the
    number of like candidates of which this was the best. What is `likely` anyway, as friction is, needs less proof.
    """
    problem, gain = rich.problem, simple.chi2 - rich.chi2
    if not gain > _CLEAR_OF_ROUNDING * (problem.rounding + simple.problem.rounding):
        return 1.0
    errors = rich.point.x[problem.errors] - simple.point.x[simple.problem.errors]
    size = variance = float(errors @ errors)
    doubt = between = 0.0
    for index, (block, noise) in enumerate(zip(problem.blocks, levels.noises, strict=True)):
        series, pattern = block.series, simple.point.records[index].residual - rich.point.records[index].residual
        length, part = float(series.weight @ pattern**2), float(noise.covariance(pattern[None])[0, 0])
        freedom = noise.freedom
        if levels.residuals:
            left = levels.residuals[index]
            between += (block.precision * float(series.weight @ (pattern * left))) ** 2
            most = length * (series.within + float(series.weight @ left**2))
            independent = min(_INDEPENDENT, series.samples / 2)
            if likely and noise.spectrum is not None and part * independent > most > 0:
                part, freedom = most / independent, independent
        size, variance = size + block.precision * length, variance + block.precision**2 * part
        doubt += (block.precision**2 * part) ** 2 / freedom
    if not variance > 0:
        return 1.0
    freedom = variance**2 / (doubt + 1e-9 * variance**2)  # Satterthwaite
    variance = max(variance * levels.scatter, between if len(problem.blocks) > 1 else 0.0)
    added = added or max(problem.unknowns - simple.problem.unknowns, 1)
    return float(fdtrc(added, freedom, max(gain * size / variance - 2 * math.log(trials), 0.0) / added))


def disagreement(solution: Solution, noises: Sequence[Noise]) -> tuple[Array, int]:
    """The chi-square that each record would gain if fitted separately, and the degrees of freedom of their sum."""
    problem = solution.problem
    squares, count = np.zeros(len(noises)), -problem.unknowns
    if len(noises) < 2:
        return squares, 0
    for index, (block, record) in enumerate(zip(problem.blocks, solution.point.records, strict=True)):
        if block.series.samples < ENOUGH_TO_STAND_ALONE:  # its disagreement has been taken for noise
            count += sum("#" in problem.names[column] for column in block.columns) + (block.series.fixed_offset is None)
            continue
        along = basis_of(block.series, record.jacobian[: block.moving]) @ (block.series.weight * record.residual)
        squares[index], count = float(along @ along) / noises[index].equivalent, count + len(along)
    return squares, count


def disagrees(squares: float, count: int, noises: Sequence[Noise], level: float = LEVEL) -> bool:
    """Whether a `disagreement` is more than noise."""
    return count > 0 and fdtrc(count, min(sum(noise.freedom for noise in noises), 1e9), squares / count) < level


def in_words(p: float) -> str:
    return "p < 1e-6" if p < 1e-6 else f"p = {p:.2g}"
