"""Newton's method with bounds, safeguarded by Levenberg-Marquardt damping."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf

from fitting.drop import Array, Mask
from fitting.models import tub
from fitting.solve.objective import Objective, Point, Solution

# A descent ends when a step promises less than this share of one sample's variance.
EXACT, CLOSE = 1e-7, 2e-3  # the second is a twentieth of a standard error: bins and the integrator allow no better
_OF_A_MISFIT = 5e-4  # nor is a gain of this share of a misfit worth an integration
_LEAST_DAMPING = 1e-13
_MOST_STEPS, _MOST_EXCHANGES = 100, 20
_LITTLE_MISFIT = 0.2  # of chi2
_RIGID = 1e250  # on the diagonal, it holds an unknown still
_FAR = 1e60  # no unknown means anything out here


class Step(NamedTuple):
    change: Array
    gain: float  # the fall in chi2 that it promises


@np.errstate(all="ignore")  # a wild trial step may overflow; it is then refused like any other bad step
def minimise(
    solution: Solution, tolerance: float | None = None, to_beat: float = math.inf, path: list[Solution] | None = None
) -> Solution:
    """Descend to the optimum, or until `to_beat` is out of reach. `path` gains every point on the way."""
    problem, point = solution
    exact = problem.closed and not problem.blocks[0].series.is_rough
    tolerance, damping, history = tolerance or (EXACT if exact else CLOSE), _LEAST_DAMPING, list[float]()
    while point.chi2 < math.inf and len(history) < _MOST_STEPS:
        history.append(point.chi2)
        variance = point.chi2 / problem.samples
        misfit = 0.0 if problem.closed else _OF_A_MISFIT * _misfit(problem, point)
        # Near a limit of the model the valley has no end, and walking on gains nothing that matters.
        if len(history) > 6 and history[-5] - point.chi2 < max(0.004, 20 * tolerance) * variance + 10 * misfit:
            break
        if path is not None:
            path.append(Solution(problem, point))
        enough, refused = tolerance * variance + problem.rounding + misfit, False
        while True:
            if (step := newton_step(problem, point, damping)) is not None:
                if step.gain <= enough or point.chi2 - 5 * step.gain > to_beat:
                    if refused or damping == _LEAST_DAMPING:
                        return Solution(problem, point)
                    damping = max(damping / 1000, _LEAST_DAMPING)  # it may be only the damping that holds it back
                    continue
                # Far from the optimum the residuals are mostly misfit, and their curvature term only misleads.
                if exact and step.gain < min(0.2 * point.chi2, 3 * variance):
                    step = newton_step(problem, _with_curvature(problem, point, step), damping) or step
                trial = problem.at(_moved(problem, point, step))
                if trial.chi2 > point.chi2 - 0.25 * step.gain:
                    trial = _back_to_the_valley(problem, point, trial, damping)
                if trial.chi2 < point.chi2:
                    break
                # An integrator's steps shift with the unknowns, which roughens chi2: a smaller gain may never be had.
                if step.gain < math.sqrt(problem.rounding * variance):
                    return Solution(problem, point)
            damping, refused = max(damping * 10, _first_damping(point, step)), True
            if damping > 1e8:
                return Solution(problem, point)
        # A small step that kept its promise shows that chi2 is a parabola here, and that this is its bottom.
        shortfall = (point.chi2 - trial.chi2) / step.gain - 1
        small = damping == _LEAST_DAMPING and step.gain < 3 * variance and not (path or problem.pin)
        if small and step.gain * (shortfall**2 + 1e-5) < tolerance * variance:
            return Solution(problem, trial)
        point, damping = trial, max(damping / (30 if shortfall > -0.5 else 2), _LEAST_DAMPING)
    return Solution(problem, point)


def best_of(starts: Iterable[Solution]) -> Solution:
    """The lowest optimum from these starts. If the first leaves no doubt, the others are not even drawn."""
    others = iter(starts)
    best = minimise(next(others))
    # The closed forms have lesser minima only in flat valleys. A swing has one wherever it is a whole cycle out.
    if _is_sharp(best) and (best.problem.closed or _misfit(*best) < _LITTLE_MISFIT * best.chi2):
        return best
    for start in others:
        other = minimise(start, to_beat=best.chi2 * (1 - 0.003 / best.problem.samples))
        best = other if other.chi2 < best.chi2 else best
    return best


def _is_sharp(solution: Solution) -> bool:
    """Whether each inertia and damping of the tub is over three standard errors from zero."""
    problem, point = solution
    judged = np.array([tub.is_of_the_tub(name) and not name.startswith(tub.ALL_TERMS) for name in problem.names])
    scale = np.where(judged, point.x, 1.0)
    information = point.hessian * scale * scale[:, None]
    # Its least eigenvalue is over nine variances if, with those taken off, it still has a Cholesky factor.
    information.flat[:: len(scale) + 1] -= judged * 9 * (point.chi2 + problem.rounding) / max(solution.freedom, 1)
    return not dpotrf(information)[1]


def _misfit(problem: Objective, point: Point) -> float:
    """Roughly the part of chi2 that is smooth. Noise changes from each point to the next."""
    total = 0.0
    for block, record in zip(problem.blocks, point.records, strict=True):
        scaled = record.residual * np.sqrt(block.precision * block.series.weight)
        total += float(scaled[1:] @ scaled[:-1])
    return max(total, 0.0)


def _first_damping(point: Point, step: Step | None) -> float:
    """About the damping that halves a step: less would only repeat it."""
    length = 0.0 if step is None else float(np.square(step.change) @ point.hessian.diagonal())
    return min(step.gain / length, 1.0) if step is not None and length > 0 else 1e-10


def newton_step(
    problem: Objective, point: Point, damping: float = _LEAST_DAMPING, held: Mask | None = None
) -> Step | None:
    """To the bottom of the parabola within the bounds, by an active-set method. None if it has no bottom."""
    hessian, slope, diagonal = point.hessian, point.gradient, point.hessian.diagonal()
    low, high = problem.lowest - point.x, problem.highest - point.x
    if problem.names[0] == "I_T":  # a divisor, so it nears its bound by stages
        low[0] = max(low[0], -0.75 * point.x[0] - problem.blocks[0].series.drop.added_inertia / 2)
    fixed = ~(diagonal > 0) if held is None else held | ~(diagonal > 0)
    active = fixed | (np.where(slope > 0, high, low) == 0)
    step, downhill, matrix, extra = np.zeros(len(slope)), slope, hessian.copy(), damping * diagonal
    for _ in range(_MOST_EXCHANGES):
        matrix.flat[:: len(slope) + 1] = np.where(active, _RIGID, diagonal + extra)
        _, move, failed = dposv(matrix, downhill)
        move[active] = 0.0
        if failed or not move @ move < _FAR**2:
            return None
        wanted = step + move
        if len(crossing := ((wanted < low) | (wanted > high)).nonzero()[0]):
            bounds = np.where(move < 0, low, high)[crossing]
            first = (shares := (bounds - step[crossing]) / move[crossing]).argmin()
            wanted = np.minimum(np.maximum(step + shares[first] * move, low), high)
            wanted[crossing[first]], active[crossing[first]] = bounds[first], True
        step = wanted
        downhill = slope - hessian @ step - extra * step
        if not len(crossing):
            if not len(bound := (active ^ fixed).nonzero()[0]):
                break
            inward = np.where(step <= low, downhill, -downhill)[bound] / np.sqrt(diagonal[bound])
            if not inward.max() > 1e-10 * math.sqrt(point.chi2):
                break
            active[bound[inward.argmax()]] = False
    return Step(step, float(step @ (slope + downhill + extra * step)))


def _moved(problem: Objective, point: Point, step: Step) -> Array:
    """Rounding must not leave an unknown a hair from the bound that stopped it."""
    x = np.minimum(point.x + step.change, problem.highest)
    return np.where(x - problem.lowest <= 1e-14 * np.abs(point.x), problem.lowest, x)


def along_the_parabola(solution: Solution, held: Mask | None = None) -> Solution:
    """The optimum that one Newton step promises, with the residuals that it would leave. No curve is computed."""
    problem, point = solution
    step = newton_step(problem, point, 1e-11, held) or Step(np.zeros(len(point.x)), 0.0)
    records = [
        record._replace(residual=record.residual - step.change[block.columns] @ record.jacobian)
        for block, record in zip(problem.blocks, point.records, strict=True)
    ]
    gradient = point.gradient - point.hessian @ step.change
    return Solution(
        problem, Point(_moved(problem, point, step), point.chi2 - step.gain, records, gradient, point.hessian)
    )


def _with_curvature(problem: Objective, point: Point, step: Step) -> Point:
    """The exact Hessian, with the residuals that `step` will leave: at the optimum they are the residuals."""
    hessian = point.hessian.copy()
    for block, record in zip(problem.blocks, point.records, strict=True):
        if record.curvature is not None:
            remaining = record.residual - step.change[block.columns] @ record.jacobian
            curvature = record.curvature(block.series.weight * remaining)
            hessian[block.columns[:, None], block.columns] -= block.precision * curvature
    return point._replace(hessian=hessian)


def _back_to_the_valley(problem: Objective, point: Point, trial: Point, damping: float) -> Point:
    """A straight step leaves a curved valley. Keep the parameter that moved most, and refit the others."""
    moved = np.abs(trial.x - point.x) / (np.abs(trial.x) + np.abs(point.x) + 1e-300)
    moved *= [tub.is_of_the_tub(name) for name in problem.names]
    if "drag_power" in problem.names:  # the torques follow it all but linearly
        moved[problem.names.index("drag_power")] *= 100
    held = np.arange(len(moved)) == np.argmax(moved * np.where(np.minimum(trial.x, point.x) > 0, 1.0, 1e-3))
    for _ in range(3 if trial.chi2 < math.inf else 0):
        step = newton_step(problem, trial, damping, held)
        if step is None or step.gain < 0.9 * (trial.chi2 - point.chi2):
            break
        corrected = problem.at(_moved(problem, trial, step))
        if not corrected.chi2 < trial.chi2:
            break
        trial = corrected
        if trial.chi2 < point.chi2:
            break
    return trial
