"""Profile intervals: how far a quantity can move, all else following, before the fit is clearly worse."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitting.drop import Array
from fitting.models import tub
from fitting.solve.newton import minimise, newton_step
from fitting.solve.objective import Objective, Solution, pinned

_MOST_TRIALS = 30
_AS_GOOD_AS_INFINITE = 1e5  # times the first step
_SLACK = 0.03  # of the distance: how loosely the quantity is held. Held harder, it would slow the descent


class Quantity(NamedTuple):
    """A weighted sum of the values. One of inertias is measured by its reciprocal, as each of them is."""

    weights: Mapping[str, float]
    reciprocal: bool
    lowest: float  # of its measure
    highest: float

    def measure(self, problem: Objective, values: tub.Values) -> tuple[float, Array]:
        """With its gradient."""
        total = sum(weight * values[name] for name, weight in self.weights.items())
        slope = problem.gradient(values, self.weights)
        return (1 / total, slope / -(total**2)) if self.reciprocal else (total, slope)


def sum_of(problem: Objective, names: Sequence[str], weighted: Mapping[str, float] | None = None) -> Quantity:
    """Of `names`, and of others with their weights."""
    weights = {**dict.fromkeys(names, 1.0), **(weighted or {})}
    reciprocal = any(name.startswith("inertia.") for name in names)
    if reciprocal or len(weights) != 1:
        return Quantity(weights, reciprocal, 0.0, math.inf)
    place = problem.names.index(names[0])
    return Quantity(weights, False, problem.lowest.item(place), problem.highest.item(place))


@np.errstate(all="ignore")  # a wild trial may overflow, and then counts as far outside
def edge(best: Solution, quantity: Quantity, step: float, rise: float, exact: bool) -> tuple[float, Array]:
    """The measure at which the profile has risen by `rise`, on the side of `step`; its limit if it never does. Also
    the unknowns there. `step` is a first estimate of the distance. Unless `exact`, the objective is taken as its
    parabola, within its bounds."""
    origin, side = quantity.measure(best.problem, best.values)[0], math.copysign(1.0, step)
    limit = quantity.highest if side > 0 else quantity.lowest
    room = side * (limit - origin)
    if not room > 1e-12 * abs(step):
        return limit, best.point.x
    distance = first = min(abs(step), room / 2, _cap(best, quantity, origin, step)) if exact else min(abs(step), room)
    inner, inner_height, outer, outer_height, anchor, inside = 0.0, 0.0, math.inf, math.inf, best, best.point.x
    for _ in range(_MOST_TRIALS):
        found, reached, chi2 = _pinned(
            anchor, quantity, origin + side * distance, _SLACK * distance / rise**0.5, rise, exact
        )
        reached = side * (reached - origin)
        height = math.sqrt(max(chi2 - best.chi2, 0.0) / rise)  # in proportion to the distance, on a parabola
        if abs(height - 1) < 0.02 and reached > 0.9 * distance:
            return origin + side * min(reached / height, room), found.point.x
        if height < 1:
            inner, inner_height, anchor, inside = distance, height, found if exact else best, found.point.x
            if distance >= room or distance > _AS_GOOD_AS_INFINITE * first:
                return limit, inside
        else:
            outer, outer_height = (reached if inner < reached < distance else distance), height
        if math.isinf(outer):
            distance = min(distance * min(1.01 / (height + 1e-9), 4.0), room)
        elif outer - inner < 0.01 * outer:
            break
        else:
            fraction = (1 - inner_height) / (outer_height - inner_height)
            distance = inner + (outer - inner) * min(max(fraction, 0.1), 0.97)
    return origin + side * min(outer, room), inside


def _cap(best: Solution, quantity: Quantity, origin: float, step: float) -> float:
    """In a flat valley the first estimate can be wildly long. A quantity that is on its limit gives no scale."""
    if "release#0" in quantity.weights:
        return float(best.problem.series[0].time[-1])
    return origin if origin > 100 * quantity.lowest and origin > 1e-3 * abs(step) else math.inf


def _pinned(
    anchor: Solution, quantity: Quantity, target: float, slack: float, rise: float, exact: bool
) -> tuple[Solution, float, float]:
    """The optimum with the quantity tied to `target`; the quantity's measure there; and chi2 without the tie."""
    problem, point = anchor

    def tie(x: Array) -> tuple[float, Array]:
        measure, slope = quantity.measure(problem, problem.values(x))
        return (measure - target) / slack, slope / slack

    tied = Solution(replace(problem, pin=tie), pinned(point, tie))
    if exact:
        x = minimise(tied, max(1e-3, 2e-3 * rise * problem.samples / (point.chi2 + rise))).point.x
        found = Solution(problem, problem.at(x))
        return found, target + slack * tie(x)[0], found.chi2
    step = newton_step(*tied)
    change = np.zeros(len(point.x)) if step is None else step.change
    residual, slope = tie(point.x)
    chi2 = point.chi2 + float(change @ (point.hessian @ change - 2 * point.gradient))
    return (
        Solution(problem, point._replace(x=point.x + change)),
        target + slack * (residual + float(slope @ change)),
        chi2,
    )
