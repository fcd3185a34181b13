"""The uncertainty budget: each source of error, carried to the estimates through the objective's matrix."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy.linalg.lapack import dsyevd

from fitting.drop import Array, Mask
from fitting.significance import disagreement, disagrees
from fitting.solve.noise import Noise
from fitting.solve.objective import Solution

_NO_INFORMATION = 1e-14  # an eigenvalue of the scaled matrix
_ONE_SIDED = 0.5  # a coefficient that cannot be negative strays from zero half as much, in the mean square


@dataclass(frozen=True)
class Errors:
    """Of some functions of the unknowns."""

    lines: dict[str, Array]  # a covariance for each source
    shifts: dict[str, Array]  # what each systematic error would add at one sigma
    blind: Mask  # where the data say nothing that the arithmetic can see
    variance: Array  # from all but the unknowns that were held
    curvature: Array  # the variance that the objective's own curvature gives
    estimated: list[tuple[Array, float]]  # the parts of the variance that the data gave, with their degrees of freedom

    @property
    def covariance(self) -> Array:
        return reduce(np.add, self.lines.values())

    @cached_property
    def inflation(self) -> Array:
        shown = self.curvature > 0
        ratios = (self.variance + 1e-300) / np.where(shown, self.curvature, 1.0)
        return np.where(shown, ratios, np.median(ratios[shown]) if shown.any() else 1.0)

    @cached_property
    def freedom(self) -> Array:
        """By Satterthwaite's rule."""
        doubts = [(part / (self.variance + 1e-300)) ** 2 / count for part, count in self.estimated]
        return 1 / (np.add.reduce(doubts) + 1e-9)


class Budget:
    """At an optimum in which the `unused` unknowns were held. `widening` is the variance of a misfit, in units of the
    noise's."""

    def __init__(
        self, solution: Solution, noises: Sequence[Noise], unused: Collection[str] = (), widening: float = 0.0
    ) -> None:
        self._solution, self._noises, self._widening = solution, noises, widening
        self._used = used = np.array([name not in unused for name in solution.problem.names])
        diagonal = solution.point.hessian.diagonal()
        self._scale = scale = used / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        matrix = solution.point.hessian * scale * scale[:, None]
        matrix.flat[:: len(used) + 1] += ~used
        sizes, directions, _ = dsyevd(matrix)
        directions *= scale[:, None]
        self._inverse = directions / np.maximum(sizes, _NO_INFORMATION) @ directions.T
        self._unseen = directions[:, sizes < _NO_INFORMATION]
        squares, count = disagreement(solution, noises)
        self._scattered = disagrees(float(squares.sum()), count, noises)

    def of(self, slopes: Array) -> Errors:
        """For the functions whose gradients are the rows of `slopes`."""
        (problem, point), follows = self._solution, slopes @ self._inverse
        influences = [
            block.precision * follows[:, block.columns] @ record.jacobian
            for block, record in zip(problem.blocks, point.records, strict=True)
        ]
        parts = [noise.covariance(rows) for noise, rows in zip(self._noises, influences, strict=True)]
        lines = {"noise": reduce(np.add, parts)}
        estimated = [(part.diagonal(), noise.freedom) for part, noise in zip(parts, self._noises, strict=True)]
        if len(parts) > 1:
            lines["scatter"] = self._scatter(follows, influences, parts) if self._scattered else 0 * parts[0]
            estimated.append((lines["scatter"].diagonal(), len(parts) - 1))
        shifts = {problem.names[column]: follows[:, column] for column in problem.errors.tolist()}
        for name, shift in shifts.items():
            source = name.partition(":")[0]
            lines[source] = lines.get(source, 0.0) + shift * shift[:, None]
        if self._widening:
            lines["misfit"] = self._widening * lines["noise"]
        blind = np.abs(slopes @ self._unseen).sum(axis=1) > 1e-3 * np.abs(slopes) @ self._scale
        variance, curvature = reduce(np.add, lines.values()).diagonal(), (follows * slopes).sum(axis=1)
        errors = Errors(lines, shifts, blind, variance, curvature, estimated)
        if not self._used.all():
            spread = self._unused(slopes) * np.sqrt(errors.inflation)
            lines["terms"] = spread.T @ spread
        return errors

    def _scatter(self, follows: Array, influences: Sequence[Array], parts: Sequence[Array]) -> Array:
        """What the records' pulls on the estimates show beyond their noise."""
        problem, point = self._solution
        pulls, expected = [], np.zeros(len(follows))
        for block, record, rows, part in zip(problem.blocks, point.records, influences, parts, strict=True):
            weighted = rows * block.series.weight
            pulls.append(weighted @ record.residual)
            whole, taken = np.einsum("ij,ij->i", weighted, rows) / block.precision, weighted @ record.jacobian.T
            absorbed = np.einsum("ij,jk,ik->i", taken, self._inverse[np.ix_(block.columns, block.columns)], taken)
            expected += part.diagonal() * (1 - absorbed / (whole + 1e-300))
        seen, noise = np.transpose(pulls) @ pulls, np.add.reduce(parts).diagonal()
        # A parameter that needs every record to be known at all leaves nothing to compare.
        ratio = np.where(expected > 1e-3 * noise, seen.diagonal() / np.maximum(expected, 1e-300), 0.0)
        scale = np.sqrt(np.maximum(ratio - 1, 0) * noise.clip(0) / np.maximum(seen.diagonal(), 1e-300))
        return seen * scale * scale[:, None]

    def _unused(self, slopes: Array) -> Array:
        """A row for each unknown that was held: what freeing it alone, to one standard error, would add."""
        (problem, point), rows = self._solution, []
        # However little the data say of it, it cannot take more of another parameter than there is.
        bounded = self._used & (problem.lowest >= 0)
        room = np.maximum(point.x, np.sqrt(np.abs(self._inverse.diagonal())))[bounded] + 1e-300
        for place in np.flatnonzero(~self._used).tolist():
            column = point.hessian[place]
            change = -self._inverse @ column
            information = max(column[place] + float(change @ column), _NO_INFORMATION * column[place]) + 1e-300
            change[place] = 1.0
            reach = np.abs(change[bounded] / room).max(initial=0.0)
            sides = 1.0 if problem.names[place] == "drag_power" else _ONE_SIDED
            size = min(np.sqrt(sides / information), 1 / (reach + 1e-300)) if column[place] > 0 else 0.0
            rows.append(slopes @ change * size)
        return np.array(rows)
