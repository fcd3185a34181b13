"""The spring and ratio of least motor power.

Power falls toward the limits, so the optimum lies on one of them, or in a corner. Two searches are nested, each a
grid that closes in: over springs, and for each spring over ratios. Designs are ranked first by how far the limits
would have to be relaxed, which leads to a feasible patch however narrow, and then by power.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sims.drive.basket import Basket
from sims.drive.cycle import OVER_A_LIMIT, Cycle, Cycles, Problem
from sims.drive.flow import Array
from sims.drive.parts import DEFAULT_MAX_CLUTCH, THESIS_MOTOR, THESIS_SWING, Limits, Motor, Swing
from sims.drive.solver import excesses, sweep

DEFAULT_LIMITS = Limits(max_clutch=DEFAULT_MAX_CLUTCH)
_MEASURED = OVER_A_LIMIT | Problem.MOTOR_BREAKS_DOWN  # problems with a measurable excess, which can be interpolated
_FIRST_GRID, _GRID = 25, 13
# The relative spacing of the last springs, and how far within each limit to aim, so that the exact solution is too.
_FINE, _ROUGH = (5e-5, 1e-7), (1e-3, 2e-5)
_RING = np.array([[0, 0, 0, 1, 1, 1, -1, -1, -1], [0, 1, -1, 0, 1, -1, 0, 1, -1]])
_MOST_ROUNDS = 14

# Solves at the logarithms of springs and ratios. It also gives the excess over each limit, along the first axis.
Solver = Callable[[Array, Array], tuple[Cycles, Array]]


@dataclass(frozen=True)
class Optimum:
    """`binding` is what a design of still less power would run into.

    If no design is feasible, `cycle` is the one that comes nearest to the limits.
    """

    cycle: Cycle
    binding: Problem


def search_ranges(basket: Basket, motor: Motor, swing: Swing) -> tuple[tuple[float, float], tuple[float, float]]:
    """Wide ranges of spring and of ratio that hold the useful designs, whatever the scale."""
    squared_pace = math.tau / swing.period * math.tau / swing.period
    resonant = basket.inertia * squared_pace + basket.damping / basket.inertia * basket.damping / 4
    speed = 2 * swing.arc / swing.period
    resonant += basket.drag * speed**basket.drag_power / swing.arc
    resonant += sum(part.inertia for part in basket.parts if part.kind != "layer") * squared_pace
    if basket.contents_inertia:
        resonant = min(resonant, (basket.inertia + basket.contents_inertia) * squared_pace)
    resonant += (basket.friction + basket.bearing * speed) / swing.arc
    slowest = motor.no_load_speed * swing.period / swing.arc  # this ratio needs the whole period for the arc
    return (resonant / 8, resonant * 16), (slowest / 60, slowest)


def optimize(
    basket: Basket,
    motor: Motor = THESIS_MOTOR,
    swing: Swing = THESIS_SWING,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[int], object] | None = None,
    *,
    rough: bool = False,
) -> Optimum:
    """The feasible design of least motor power. It needs a limit on V, or the optimum runs away to a locked clutch.

    A `rough` search, as that for a basket which is not linear always is, places K and N to three digits, not five.
    """
    finest, inside = _FINE if basket.linear and not rough else _ROUGH

    def solver(springs: Array, ratios: Array) -> tuple[Cycles, Array]:
        cycles = sweep(basket, np.exp(springs), np.exp(ratios), motor, swing, limits, progress)
        excess = np.array(list(excesses(cycles, motor, limits).values())) + inside
        return cycles, np.where(cycles.problems & ~_MEASURED, np.nan, excess)

    (softest, stiffest), (lowest, highest) = np.log(search_ranges(basket, motor, swing))
    springs = np.linspace(softest, stiffest, _FIRST_GRID)
    ratios = np.tile(np.linspace(lowest, highest, _FIRST_GRID), (_FIRST_GRID, 1))
    finalists = []
    for _ in range(_MOST_ROUNDS):
        best, best_ratios = _best_ratios(solver, springs, ratios)
        finalists.append((springs[best], best_ratios[best]))
        cell, found = springs[1] - springs[0], np.isfinite(best_ratios)
        if cell < finest or not found.any():
            break
        reach = cell * (9 if best in (0, len(springs) - 1) and len(springs) == _GRID else 1)
        closer = springs[best] + reach * np.linspace(-1, 1, _GRID)
        centres = np.interp(closer, springs[found], best_ratios[found])
        springs, ratios = closer, centres[:, None] + reach / 2 * np.linspace(-1, 1, _GRID)

    # Each finalist is solved with a ring of neighbours, whose problems are the limits that bind it.
    centres, around = np.nan_to_num(finalists, nan=(lowest + highest) / 2), max(2 * finest, 5e-4) * _RING
    rings, excess = solver(centres[:, :1] + around[0], centres[:, 1:] + around[1])
    feasible = rings.feasible[:, 0]
    if not feasible.any():
        return Optimum(rings[int(np.nan_to_num(excess[..., 0].max(axis=0), nan=np.inf).argmin()), 0], Problem(0))
    best = int(np.where(feasible, rings.motor_power[:, 0], np.inf).argmin())
    return Optimum(rings[best, 0], Problem(int(np.bitwise_or.reduce(rings.problems[best]))))


def _best_ratios(solver: Solver, springs: Array, ratios: Array) -> tuple[int, Array]:
    """Which spring is best, and the best ratio for each, or NaN. Each row of `ratios` is where to look first."""
    relaxation, power, centres, reach = np.zeros((4, len(springs)))
    rows, unresolved, spacing = np.arange(len(springs)), np.ones(len(springs), bool), springs[1] - springs[0]
    for _ in range(_MOST_ROUNDS):
        cycles, excess = solver(springs[rows, None], ratios)
        relaxation[rows] = _least_relaxation(cycles.motor_power, excess)
        power[rows], place = _least_power(cycles.motor_power, excess - relaxation[rows, None])
        best = int(np.lexsort((power, relaxation))[0])
        cell, last, found = ratios[:, 1] - ratios[:, 0], ratios.shape[1] - 1, np.isfinite(power[rows])
        centres[rows] = ratios[:, 0] + np.where(found, place, last / 2) * cell

        # Neighbouring springs differ little in power, so each ratio must be placed well beside their spacing. That
        # is soon done on an interpolated limit, but not at an edge such as a stall, which has no excess to interpolate.
        outside = ~found | (place < 0.25) | (place > last - 0.25)
        coarse = cell > spacing * np.where(place % 1 == 0, 0.01, 0.7)
        unresolved[rows] = np.where(outside, found | (cell < 0.1), coarse)
        reach[rows] = np.where(outside, np.minimum(30 * cell, 1), cell)
        if not unresolved[max(best - 1, 0) : best + 2].any():
            break
        rows = np.flatnonzero(unresolved & (abs(np.arange(len(springs)) - best) <= _GRID // 2))
        ratios = centres[rows, None] + reach[rows, None] * np.linspace(-1, 1, _GRID)
    return best, np.where(np.isfinite(power), centres, np.nan)


def _least_relaxation(power: Array, excess: Array) -> Array:
    """How far all the limits must be relaxed for each row to hold a design."""

    def enough(relaxation: Array) -> Array:
        return np.isfinite(_least_power(power, excess - relaxation[:, None])[0])

    low = np.zeros(len(power))
    high = np.where(enough(low), 0.0, np.nan_to_num(excess.max(axis=0), nan=1e9).min(axis=1))
    for _ in range(24 if high.any() else 0):
        middle = (low + high) / 2
        works = enough(middle)
        low, high = np.where(works, low, middle), np.where(works, middle, high)
    return high


def _least_power(power: Array, excess: Array) -> tuple[Array, Array]:
    """The least power within the limits along each row, and its fractional column, by linear interpolation."""
    left, right = excess[..., :-1], excess[..., 1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        zero = left / (left - right)
    # The part of each interval that every limit allows. A point beside a design with no cycle stands alone.
    first = np.where(left <= 0, 0.0, np.where(right <= 0, zero, np.inf)).max(axis=0)
    last = np.where(right <= 0, 1.0, np.where(left <= 0, np.nan_to_num(zero), -np.inf)).min(axis=0)
    first[np.isnan(left[0])] = 1.0
    rise = np.nan_to_num(np.diff(power, axis=1))
    share = np.clip(np.where(rise < 0, last, first), 0, 1)
    least = np.where(first <= last, np.where(share < 1, power[:, :-1] + share * rise, power[:, 1:]), np.inf)
    rows, columns = np.arange(len(power)), least.argmin(axis=1)
    return least[rows, columns], columns + share[rows, columns]
