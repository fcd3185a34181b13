"""The hardware of least power that keeps every load's period and arc within a band.

K, N, V and the release angle are all free, since no one load need get the wanted swing exactly. A grid gives the
starts. Sequential quadratic programming then finds the narrowest band that the limits allow and, if that will do, the
least power with the spread centred on the wanted swing. It works on an active set, the cases that are extreme in some
figure. Each answer is tried on all the cases, and any new extreme joins the set.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sims.drive.cycle import Problem
from sims.drive.flow import Array
from sims.drive.optimum import DEFAULT_LIMITS, Optimum, search_ranges
from sims.drive.parts import DEFAULT_MAX_CLUTCH, THESIS_MOTOR, THESIS_SWING, Hardware, Limits, Motor, Swing
from sims.drive.simulation import simulate
from sims.drive.solver import excesses
from sims.drive.tolerances import EXACT_PARTS, Case, Tolerances, UncertainBasket, run_cases
from sims.errors import DesignError

_CLEARANCE = 1e-4  # aim this far within the band and each limit
_NEAR = 1e-3  # a limit this near binds, and a spread this near the middle is centred
_PENALTY = 20  # on going over a limit, against widening the band
_STEP = 1e-3  # in the logarithms, for slopes
_STARTS, _MOST_ROUNDS = 3, 5

# The rows of what is measured. A point is the logarithms of K, N, V and the release angle.
_SWING, _POWER, _LIMITS = slice(0, 2), 2, slice(3, None)
Improver = Callable[[Array, list[Case]], Array]


def optimize_within(
    loads: Sequence[UncertainBasket],
    band: float,
    tolerances: Tolerances = EXACT_PARTS,
    motor: Motor = THESIS_MOTOR,
    swing: Swing = THESIS_SWING,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[int], object] | None = None,
) -> Optimum:
    """The cycle is the first load's; its problems, and the limits, are those of the worst case.

    If no design keeps within `band`, a share of the period and of the arc, it is the one that comes nearest.
    """
    if not 0 < band < 1:
        raise DesignError(f"the band must be above 0 and under 100 %; got {100 * band:g} %.")
    search = _BandSearch(loads, band, tolerances, motor, swing, limits, progress)
    tried = []
    for start in search.starts():
        tried.append(search.on_every_case(start, search.narrowest))
        if search.within(tried[-1][1]):
            break
    point, measured = min(tried, key=lambda found: (not search.within(found[1]), _miss(found[1])))
    if search.within(measured):
        for centred in (True, False):
            cheaper = search.on_every_case(point, partial(search.least_power, centred=centred))
            if search.within(cheaper[1]) and (not centred or _off_centre(cheaper[1]).max() < _NEAR):
                point, measured = cheaper
                break
    return search.optimum(point, measured)


@dataclass(frozen=True)
class _BandSearch:
    loads: Sequence[UncertainBasket]
    band: float
    tolerances: Tolerances
    motor: Motor
    swing: Swing
    limits: Limits
    progress: Callable[[int], object] | None

    @property
    def strongest(self) -> float:
        return math.log(self.limits.max_clutch or DEFAULT_MAX_CLUTCH) - 1e-9

    @property
    def judged(self) -> list[Problem]:
        """The limits that every case must keep. That on V is only a bound on its nominal value."""
        stated = {Problem.MOTOR_SPEED_LIMIT: self.limits.min_motor_speed, Problem.TORQUE_LIMIT: self.limits.max_torque}
        return [Problem.MOTOR_BREAKS_DOWN, *(problem for problem, limit in stated.items() if limit)]

    def measure(self, points: Array, cases: list[Case], rough: bool = False) -> Array:
        """How far off the period and arc are, the power's logarithm, and the excess over each limit; by case."""
        spring, ratio, clutch, release_angle = np.exp(points).T
        runs = run_cases(
            cases, self.motor, spring, ratio, clutch, release_angle, *((60, 1e-4) if rough else (200, 1e-6))
        )
        if self.progress:
            self.progress(runs.period.size)
        excess = excesses(runs, self.motor, self.limits)
        over = [excess[problem] for problem in self.judged]
        rows = [runs.period / self.swing.period - 1, runs.arc / self.swing.arc - 1, np.log(runs.motor_power), *over]
        return np.stack(rows, axis=-2)

    def within(self, measured: Array) -> bool:
        return bool(abs(measured[_SWING]).max() <= self.band and measured[_LIMITS].max() <= 0)

    def starts(self) -> Array:
        ranges = np.log([search_ranges(load.basket, self.motor, self.swing) for load in self.loads])
        springs = np.linspace(ranges[:, 0, 0].min() + 1, ranges[:, 0, 1].max(), 16)
        ratios = np.linspace(ranges[0, 1, 0] + 1, ranges[0, 1, 1] - 0.3, 10)
        clutches = self.strongest - np.array([0, 2])
        grid = np.stack(np.meshgrid(springs, ratios, clutches, math.log(0.7 * self.swing.arc)), axis=-1).reshape(-1, 4)
        baskets = [basket for load in self.loads for basket in (load.basket, *load.others)]
        # The weakest clutch on the stiffest spring is the first to stall.
        cases = [(basket, 1 + self.tolerances.spring, 1 - self.tolerances.clutch) for basket in baskets]
        measured = self.measure(grid, cases, rough=True)
        misses = abs(measured[:, _SWING]).max(axis=(1, 2)) + 3 * np.maximum(measured[:, _LIMITS].max(axis=(1, 2)), 0)
        return grid[np.argsort(misses)[:_STARTS]]

    def on_every_case(self, point: Array, improve: Improver) -> tuple[Array, Array]:
        """The improved point, and what every case measures there."""
        active: list[Case] = []
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            hardware = Hardware(*np.exp(point))
            cases = self.tolerances.cases([one for load in self.loads for one in load.extremes(hardware, self.motor)])
            measured = self.measure(point, cases)
            if active and np.all(_extremes(measured) <= _extremes(self.measure(point, active)) + _CLEARANCE / 2):
                break
            worst = np.nan_to_num(np.vstack([measured, -measured[_SWING]]), nan=np.inf).argmax(axis=1)
            new = [cases[k] for k in sorted(set(worst)) if cases[k] not in active]
            if not new or not rounds_left:
                break
            active += new
            point = improve(point, active)
        return point, measured

    def narrowest(self, point: Array, cases: list[Case]) -> Array:
        """Two more unknowns are the band, and how far the limits must be relaxed."""

        def problem(measured: Array, extra: Array) -> tuple[float, Array, Array]:
            swing, over = measured[_SWING].ravel(), measured[_LIMITS].ravel()
            room = np.concatenate([extra[0] - swing, extra[0] + swing, extra[1] - over - _CLEARANCE, extra[1:]])
            return extra[0] + _PENALTY * extra[1], room, np.empty(0)

        first = np.nan_to_num(self.measure(point, cases), nan=1.0)
        extra = np.array([abs(first[_SWING]).max(), max(first[_LIMITS].max() + _CLEARANCE, 0)])
        return self._descend(point, extra, cases, problem, _miss)

    def least_power(self, point: Array, cases: list[Case], centred: bool) -> Array:
        def problem(measured: Array, _: Array) -> tuple[float, Array, Array]:
            swing, over = measured[_SWING].ravel(), measured[_LIMITS].ravel()
            room = np.concatenate([self.band - swing, self.band + swing, -over]) - _CLEARANCE
            middle = measured[_SWING].max(axis=1) + measured[_SWING].min(axis=1)
            return measured[_POWER].max(), room, middle if centred else np.empty(0)

        def merit(measured: Array) -> float:
            cost, room, level = problem(measured, np.empty(0))
            return float(
                np.nan_to_num(cost + 1e3 * max(-room.min() - _CLEARANCE / 4, 0) + 10 * abs(level).sum(), nan=np.inf)
            )

        return self._descend(point, np.empty(0), cases, problem, merit)

    def _descend(
        self,
        point: Array,
        extra: Array,
        cases: list[Case],
        problem: Callable[[Array, Array], tuple[float, Array, Array]],
        merit: Callable[[Array], float],
    ) -> Array:
        """The best point met on the way. `problem` gives a cost, what must not be negative, and what must be zero."""
        from scipy.optimize import minimize

        seen: dict[bytes, Array] = {}

        def around(unknowns: Array) -> list[tuple[float, Array, Array]]:
            """At the unknowns, and a step along each."""
            key, steps = unknowns[:4].tobytes(), _STEP * np.eye(len(unknowns) + 1, len(unknowns), -1)
            if key not in seen:
                seen[key] = self.measure(unknowns[:4] + steps[:5, :4], cases)
            here = np.nan_to_num(seen[key][0], nan=3.0)  # a case that does not run is far off in everything
            near = [*np.where(np.isnan(seen[key] + seen[key][0]), here, seen[key]), *[here] * len(extra)]
            return [problem(measured, unknowns[4:] + step[4:]) for measured, step in zip(near, steps, strict=True)]

        def part(which: int) -> dict[str, Callable[[Array], object]]:
            def slopes(unknowns: Array) -> Array:
                values = np.array([found[which] for found in around(unknowns)])
                return np.ascontiguousarray((values[1:] - values[0]).T / _STEP)

            return {"fun": lambda unknowns: around(unknowns)[0][which], "jac": slopes}

        start = np.concatenate([point, extra])
        bounds = [(x - 2, x + 2) for x in point] + [(None, None)] * len(extra)
        bounds[2] = (point[2] - 4, self.strongest)
        constraints = [
            {"type": kind, **part(k)} for k, kind in ((1, "ineq"), (2, "eq")) if np.size(around(start)[0][k])
        ]
        options = {"maxiter": 30, "ftol": 1e-5}
        minimize(x0=start, **part(0), method="SLSQP", bounds=bounds, constraints=constraints, options=options)
        return np.frombuffer(min(seen, key=lambda key: merit(seen[key][0]))).copy()

    def optimum(self, point: Array, measured: Array) -> Optimum:
        hardware = Hardware(*np.exp(point).tolist())
        excess = dict(zip(self.judged, measured[_LIMITS].max(axis=1), strict=True))
        excess[Problem.OUT_OF_BAND] = np.nan_to_num(abs(measured[_SWING]).max(), nan=1.0) - self.band
        excess[Problem.CLUTCH_LIMIT] = point[2] - self.strongest - 1e-9
        problems, binding = (Problem(sum(key for key in excess if excess[key] > edge)) for edge in (0, -_NEAR))
        cycle = simulate(self.loads[0].basket, hardware, self.motor).as_cycle(hardware, problems)
        return Optimum(cycle, Problem(0) if problems else binding)


def _extremes(measured: Array) -> Array:
    return np.concatenate([measured.max(axis=1), -measured[_SWING].min(axis=1)])


def _off_centre(measured: Array) -> Array:
    return abs(measured[_SWING].max(axis=1) + measured[_SWING].min(axis=1)) / 2


def _miss(measured: Array) -> float:
    """The band that is kept, and a penalty if that takes going over a limit."""
    over = np.maximum(measured[_LIMITS].max() + _CLEARANCE / 2, 0)
    return float(np.nan_to_num(abs(measured[_SWING]).max() + 5 * _PENALTY * over, nan=np.inf))
