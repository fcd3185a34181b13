"""Finding the optimum with no guess: a scan for starts, Newton's method, and passes over every sample."""

from collections.abc import Sequence

import numpy as np

from fitting.drop import Array, Drop
from fitting.models.base import Model
from fitting.newton import minimise
from fitting.problem import Point, Problem, pose
from fitting.series import RAW_LIMIT, Series, binned_series, condense, raw_series

_SCAN_BINS = 64
_ROUGH_BINS = 400
_MOST_PASSES = 8


def search(model: Model, drop: Drop) -> tuple[Problem, Point]:
    """The least-squares optimum of one drop over all its samples."""
    coarse = binned_series(drop, _SCAN_BINS)
    if len(drop.time) <= RAW_LIMIT:
        problem = pose(model, [raw_series(drop, coarse.direction)])
        return problem, _from_scan(problem, coarse)
    problem = pose(model, [binned_series(drop, _ROUGH_BINS)])
    point = _from_scan(problem, coarse, thorough=False)
    for attempt in range(_MOST_PASSES):
        series, exact = condense(problem.series[0], problem.curve(point, 0), _detail(problem, point))
        problem = pose(model, [series])
        point = minimise(problem, problem.at(point.shared, point.releases))
        if attempt == 0 and not _is_sharp(problem, point):
            point = min(point, _from_scan(problem, coarse), key=sum_of_squares)
        if exact - point.sse <= 0.01 * point.sse / problem.samples + 100 * problem.rounding:
            break
    return problem, point


def search_series(model: Model, series: Series) -> Point:
    """The optimum of a drop that has been condensed already."""
    return _from_scan(pose(model, [series]), binned_series(series.drop, _SCAN_BINS))


def search_jointly(problem: Problem, singles: Sequence[Point], simpler: Point | None) -> Point:
    """The optimum of many drops, from their own optima and from the optimum of a model that this one contains."""
    own = np.array([single.shared for single in singles])
    releases = np.concatenate([single.releases for single in singles])
    starts = [problem.at(np.maximum(np.median(own, axis=0), problem.lowest), releases)]
    if simpler is not None:
        starts.append(problem.at(simpler.shared, simpler.releases))
    best = min((minimise(problem, start) for start in starts), key=sum_of_squares)
    if len(singles) > 1 and not _is_sharp(problem, best):
        for shared in own[:: -(-len(own) // 4)]:
            other = minimise(problem, problem.at(np.maximum(shared, problem.lowest), releases))
            best = min(best, other, key=sum_of_squares)
    return best


def sum_of_squares(point: Point) -> float:
    return point.sse


def _from_scan(problem: Problem, coarse: Series, thorough: bool = True) -> Point:
    """Descend from the best start; from all of them if that ends in a flat valley, where lesser minima lie."""
    starts = problem.model.equations.starts(coarse, problem.model.free)
    if not starts:
        raise coarse.drop.fault("the angle never gathers speed, so this is no spin-up. Check the signal and the window.")
    points = (problem.at(np.maximum(start.shared, problem.lowest), np.array([start.release])) for start in starts)
    best = minimise(problem, next(points))
    if not thorough or _is_sharp(problem, best):
        return best
    others = [minimise(problem, point, tolerance=1e-3, iterations=30) for point in points]
    return minimise(problem, min(best, *others, key=sum_of_squares)) if others else best


def _is_sharp(problem: Problem, point: Point) -> bool:
    """Whether every free coordinate is many standard errors from zero."""
    shared = point.shared[problem.free]
    coupling = point.gauss[:, -1, :-1]
    carried = coupling.T * (problem.free_releases / (point.gauss[:, -1, -1] + 1e-300))
    information = (point.gauss[:, :-1, :-1].sum(axis=0) - carried @ coupling)[problem.free][:, problem.free]
    variance = (point.sse + problem.rounding) / max(problem.samples - problem.unknowns, 1)
    return bool(np.linalg.eigvalsh(information * shared * shared[:, None])[0] > 25 * variance)


def _detail(problem: Problem, point: Point) -> Array:
    """Extra bin edges: over the motion, however long the rest before it, and over the transient."""
    series, release = problem.series[0], point.releases[0]
    duration = series.drop.time[-1] - series.drop.time[0] - release
    rate = max(problem.model.equations.rate(point.shared, series.drop.added_inertia), 30 / duration)
    return release + np.concatenate([np.arange(48) * (duration / 48), np.arange(-8, 40) * (0.15 / rate)])
