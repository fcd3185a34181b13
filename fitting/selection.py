"""Choosing a model by evidence, and saying when none fits."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc

from fitting.drop import Array
from fitting.noise import cosine_parts
from fitting.series import Series
from fitting.solution import Solution
from fitting.uncertainty import systematic_sums

LEVEL = 0.01  # a richer model must beat this chance
_FAINT, _MISFIT = 0.0005, 0.005  # rms, as fractions of the travel


def chance(simple: Solution, rich: Solution, judge: Solution) -> float:
    """The chance that noise and systematic errors alone let `rich` improve on `simple` as much as it does.

    This is the F test, with the variance taken along the very pattern by which the two curves differ. So slow noise,
    rounding steps and a bent calibration count for as much as they resemble it. `judge` supplies the noise.
    """
    patterns = [(a.residual - b.residual)[None] for a, b in zip(simple.point.drops, rich.point.drops, strict=True)]
    size = sum(float(series.weight @ row[0] ** 2) for series, row in zip(rich.problem.series, patterns, strict=True))
    gain = simple.point.sse - rich.point.sse
    if not (size > 0 and gain > 1e3 * rich.problem.rounding):
        return 1.0
    parts = [float(noise.covariance(row)[0, 0]) for noise, row in zip(judge.noises, patterns, strict=True)]
    systematic = sum(float(shift[0]) ** 2 for shift in systematic_sums(rich.problem, rich.point, patterns).values())
    # Drops that differ from each other can also favour a model; what each leaves along the pattern shows that.
    left = zip(rich.problem.series, patterns, rich.point.drops, strict=True)
    between = sum(float(series.weight @ (row[0] * drop.residual)) ** 2 for series, row, drop in left)
    variance = max(sum(parts), between * (len(parts) > 1)) + systematic
    freedom = 1 / sum((part / variance) ** 2 / noise.freedom for part, noise in zip(parts, judge.noises, strict=True))
    added = rich.problem.unknowns - simple.problem.unknowns
    return float(fdtrc(added, min(freedom, 1e9), gain / added / (variance / size)))


def choose(solutions: Sequence[Solution]) -> tuple[int, dict[tuple[int, int], float]]:
    """The simplest model that no richer one beats, and the chance for each pair (simple, rich)."""
    count = len(solutions)
    chances = {
        (simple, rich): chance(solutions[simple], solutions[rich], solutions[-1])
        for simple in range(count)
        for rich in range(simple + 1, count)
    }
    beaten = {simple for (simple, _), value in chances.items() if value < LEVEL}
    return min(set(range(count)) - beaten), chances


def is_faint(simple: Solution, rich: Solution) -> bool:
    """Whether the two curves differ by less than a real bearing or transducer departs from the ideal."""
    travel = max(float(np.ptp(series.angle)) for series in rich.problem.series)
    return simple.point.sse - rich.point.sse < rich.problem.samples * (_FAINT * travel) ** 2


def misfit(solution: Solution) -> float | None:
    """The worst drop's rms residual as a fraction of its travel, if that is misfit and not noise."""
    pairs = zip(solution.problem.series, solution.point.drops, strict=True)
    return max((size for series, drop in pairs if (size := _misfit(series, drop.residual))), default=None)


def _misfit(series: Series, residual: Array) -> float | None:
    travel = float(np.ptp(series.angle))
    sse = series.within + float(series.weight @ residual**2)
    size = math.sqrt(sse / series.samples) / travel
    power = np.sort(cosine_parts(series, residual) ** 2)[::-1]
    # Misfit is a few waves that tower over the rest of the spectrum; correlated noise is a broad slope.
    waves = power[: len(power) // 20 + 1].sum()
    towers = len(power) >= 16 and waves > 0.75 * power.sum() and waves > series.samples * (_MISFIT * travel) ** 2
    large = size > (0.04 if len(power) < 16 else 0.1)  # with too few samples for a spectrum, only the size can tell
    large_and_slow = power.sum() > max(0.8 * sse, series.samples * (0.04 * travel) ** 2)
    return size if towers or large or large_and_slow else None
