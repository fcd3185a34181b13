"""Profile intervals: how far one parameter can move, the others following, before the fit is clearly worse."""

import math
from dataclasses import replace

import numpy as np

from fitting.drop import Array
from fitting.newton import minimise
from fitting.problem import Point, Problem

_MOST_TRIALS = 40


def limit(problem: Problem, best: Point, index: int, step: float, slopes: Array, rise: float) -> float:
    """Where the profile has risen by `rise`, on the side of `step`; the bound or infinity if it never does.

    `index` counts the coordinates and then the first release time. `step` is the linear estimate of the distance,
    and `slopes` of how the others follow.
    """
    free, free_releases = problem.free.copy(), problem.free_releases.copy()
    if index < len(free):
        free[index], origin, lowest = False, float(best.shared[index]), float(problem.lowest[index])
    else:
        free_releases[0], origin, lowest = False, float(best.releases[0]), -math.inf
        step = math.copysign(min(abs(step), problem.series[0].time[-1]), step)
    held = replace(problem, free=free, free_releases=free_releases)
    side = math.copysign(1.0, step)
    room = origin - lowest if side < 0 else math.inf
    if room <= 0:
        return lowest
    # The linear estimate can be wildly long in a flat valley; it is safer to walk out.
    distance = min(abs(step), room / 2, origin if origin > 100 * lowest >= 0 and index < len(free) else math.inf)
    first, inner, inner_height, outer, outer_height = distance, 0.0, 0.0, math.inf, math.inf
    anchor = best
    for _ in range(_MOST_TRIALS):
        point = _held_optimum(held, anchor, index, origin + side * distance, slopes)
        height = math.sqrt(max(point.sse - best.sse, 0.0) / rise)  # linear in distance where the profile is a parabola
        if abs(height - 1) < 0.01:
            return origin + side * distance / height if distance / height < room else origin + side * distance
        if height < 1:
            moved = _coordinates(point) - _coordinates(anchor)
            slopes = moved / moved[index] if moved[index] else slopes
            inner, inner_height, anchor = distance, height, point
            if distance >= room:
                return lowest
            if distance > 1e5 * first:
                break
        else:
            outer, outer_height = distance, height
        if math.isinf(outer):
            distance = min(distance * min(1.02 / (height + 1e-9), 4.0), room)
        elif outer - inner < 1e-3 * outer:
            return origin + side * outer
        else:
            fraction = (1 - inner_height) / (outer_height - inner_height)
            distance = inner + (outer - inner) * min(max(fraction, 0.1), 0.97)
    return origin + side * outer


def _coordinates(point: Point) -> Array:
    return np.concatenate([point.shared, point.releases])


def _held_optimum(held: Problem, anchor: Point, index: int, value: float, slopes: Array) -> Point:
    count = len(anchor.shared)
    here = _coordinates(anchor)
    start = here + slopes * (value - here[index])
    start[:count] = np.clip(
        start[:count],
        np.maximum(anchor.shared / 4, held.lowest),
        4 * anchor.shared + abs(start[:count]) * (anchor.shared <= held.lowest),
    )
    start[count:] = np.clip(
        start[count:], here[count:] - held.series[0].time[-1], here[count:] + 0.1 * held.series[0].time[-1]
    )
    start[index] = value
    return minimise(held, held.at(start[:count], start[count:]), tolerance=1e-3)
