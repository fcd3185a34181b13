"""The spring and ratio of least motor power.

Power falls toward the limits, so the optimum lies on one of them, or in a corner. A wide grid finds its
neighbourhood and finer grids close in. In each, the limits are interpolated between ratios: the least power
along a limit is shallow, and the grid's own points would place it badly.
"""

import math
from dataclasses import dataclass

import numpy as np

from sims.drive.cycle import OVER_A_LIMIT, Cycle, Cycles, Problem
from sims.drive.flow import Array
from sims.drive.parts import DEFAULT_MAX_CLUTCH, THESIS_MOTOR, THESIS_SWING, Basket, Limits, Motor, Swing
from sims.drive.solver import excesses, sweep

_DEFAULT_LIMITS = Limits(max_clutch=DEFAULT_MAX_CLUTCH)
_MEASURED = OVER_A_LIMIT | Problem.MOTOR_BREAKS_DOWN  # problems that have a size, and so can be interpolated
_FIRST_GRID, _GRID = 32, 13
_FINEST = 1e-4  # relative spacing of the last grid
_INSIDE = 1e-7  # aim this far within each limit, so that the exact solution is too
_MOST_ROUNDS = 30


@dataclass(frozen=True)
class Optimum:
    """`binding` is what a design of still less power would run into.

    If no design is feasible, `cycle` is the one that comes nearest to the limits.
    """

    cycle: Cycle
    binding: Problem


def search_ranges(basket: Basket, motor: Motor, swing: Swing) -> tuple[tuple[float, float], tuple[float, float]]:
    """Wide ranges of spring and of ratio that hold the useful designs, whatever the scale."""
    pace = 2 * math.pi / swing.period
    resonant = basket.inertia * pace**2 + basket.damping**2 / (4 * basket.inertia)
    if basket.contents_inertia:
        resonant = min(resonant, (basket.inertia + basket.contents_inertia) * pace**2)
    slowest = motor.no_load_speed * swing.period / swing.arc  # this ratio needs the whole period for the arc
    return (resonant / 8, resonant * 16), (slowest / 60, slowest)


def optimize(
    basket: Basket, motor: Motor = THESIS_MOTOR, swing: Swing = THESIS_SWING, limits: Limits = _DEFAULT_LIMITS
) -> Optimum:
    """The feasible design of least motor power. It needs a limit on V, or the optimum runs away to a locked clutch."""
    springs, ratios = (np.linspace(low, high, _FIRST_GRID) for low, high in np.log(search_ranges(basket, motor, swing)))
    candidates: list[tuple[float, float]] = []
    for _ in range(_MOST_ROUNDS):
        grid = sweep(basket, np.exp(springs)[:, None], np.exp(ratios), motor, swing, limits)
        excess = np.array(list(excesses(grid, motor, limits).values())) + _INSIDE
        excess[:, grid.problems & ~_MEASURED != 0] = np.nan
        if np.isnan(excess).all():
            break
        row, column = np.unravel_index(_ranks(grid, excess).argmin(), grid.spring.shape)
        candidates.append((springs[row], ratios[column]))
        power, place = _best_for_each_spring(grid.motor_power, excess)
        near = ratios[[column]]
        if np.isfinite(power).any():
            row = power.argmin()
            best_ratios = ratios[0] + place * (ratios[1] - ratios[0])
            candidates.append((springs[row], best_ratios[row]))
            beside = slice(max(row - 1, 0), row + 2)
            near = best_ratios[beside][np.isfinite(power[beside])]
        if max(springs[1] - springs[0], ratios[1] - ratios[0]) < _FINEST:
            break
        springs, ratios = _closer(springs, springs[[row]]), _closer(ratios, near)

    if not candidates:
        return Optimum(grid[_FIRST_GRID // 2, _FIRST_GRID // 2], Problem(0))
    springs, ratios = np.exp(candidates).T
    finalists = sweep(basket, springs, ratios, motor, swing, limits)
    best = finalists[int(_ranks(finalists, np.array(list(excesses(finalists, motor, limits).values()))).argmin())]
    return Optimum(best, _binding(basket, best, motor, swing, limits) if best.feasible else Problem(0))


def _ranks(cycles: Cycles, excess: Array) -> Array:
    """Lower is better: power if any design is feasible, or else the worst excess over a limit."""
    if cycles.feasible.any():
        return np.where(cycles.feasible, cycles.motor_power, np.inf)
    return np.nan_to_num(excess.max(axis=0), nan=np.inf)


def _best_for_each_spring(power: Array, excess: Array) -> tuple[Array, Array]:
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


def _closer(grid: Array, keep: Array) -> Array:
    """The next grid, around `keep`. At the edge of this one it moves on instead of shrinking."""
    cell = grid[1] - grid[0]
    at_edge = keep.min() < grid[0] + cell / 2 or keep.max() > grid[-1] - cell / 2
    margin = cell * (4 if at_edge else 1.5)
    return np.linspace(keep.min() - margin, keep.max() + margin, _GRID)


def _binding(basket: Basket, best: Cycle, motor: Motor, swing: Swing, limits: Limits) -> Problem:
    """The problems of the designs just around the best."""
    around = np.exp(10 * _FINEST * np.array([-1, 0, 1]))
    ring = sweep(basket, best.spring * around[:, None], best.ratio * around, motor, swing, limits)
    return Problem(int(np.bitwise_or.reduce(ring.problems, axis=None)))
