"""The one objective, with its exact derivatives: generalised least squares.

    chi2 = sum over the records of (weighted sum of squared residuals) / (the record's noise variance) + sum of z^2

Each z is a systematic error, in units of its stated size. An unknown is linked linearly to the parameters of the
records that it touches, or adds a shape to their curves. Offsets are solved for, and are not listed.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Indices
from fitting.models import tub
from fitting.models.equations import Closed, Integrated, Link, equations_of
from fitting.models.tub import Values
from fitting.signals.series import Series
from fitting.solve.noise import Noise, noise_of, pooled
from fitting.solve.unknowns import bounds_of, error_links, is_error, links_of

Shapes = Mapping[str, Mapping[int, Array]]  # by name: what one unit of it adds to the curves of some of the records
Pin = Callable[[Array], tuple[float, Array]]  # one more residual, and its gradient

ENOUGH_TO_STAND_ALONE = 40  # samples


class RecordBlock(NamedTuple):
    """One record's part of the objective. Its first `moving` columns are all but its errors."""

    series: Series
    columns: Indices  # the places of its unknowns
    square: tuple[Indices, Indices]  # their places in a matrix, with its last row and column
    moving: int
    known: Values
    links: list[Link]
    equations: Closed | Integrated
    shapes: Array | None  # a row for each column
    gains: Array  # the share of the curve that each column adds
    precision: float
    rounding: float  # a sum of squares that is all rounding error


class Linearised(NamedTuple):
    """One record at one point, turned to the positive direction. Where the offset is fitted, the means are removed."""

    residual: Array
    jacobian: Array  # a row for each of the block's columns
    offset: float
    curvature: Callable[[Array], Array] | None


class Point(NamedTuple):
    x: Array
    chi2: float
    records: list[Linearised]
    gradient: Array  # J r: half the downhill slope
    hessian: Array  # J J'


@dataclass(frozen=True)
class Objective:
    names: list[str]
    blocks: list[RecordBlock]
    noises: Sequence[Noise] | None  # None: every record has a variance of 1, and no systematic errors
    held: Values
    lowest: Array
    highest: Array
    errors: Indices  # the unknowns that have a unit penalty
    reference: float  # the slip at which drag is counted
    pin: Pin | None = None

    @cached_property
    def series(self) -> list[Series]:
        return [block.series for block in self.blocks]

    @cached_property
    def closed(self) -> bool:
        """Whether no record needs the integrator."""
        return all(isinstance(block.equations, Closed) for block in self.blocks)

    @cached_property
    def samples(self) -> int:
        return sum(block.series.samples for block in self.blocks)

    @cached_property
    def unknowns(self) -> int:
        """Not counting the errors, each of which brings its own observation."""
        return len(self.names) - len(self.errors) + sum(block.series.fixed_offset is None for block in self.blocks)

    @cached_property
    def full_scale(self) -> float:
        """The objective's size if every residual were as large as its record's travel."""
        return sum(block.precision * block.series.full_scale for block in self.blocks)

    @cached_property
    def rounding(self) -> float:
        return sum(block.precision * block.rounding for block in self.blocks)

    @cached_property
    def _inertias(self) -> list[str]:
        """Their unknowns are the reciprocals, so that infinity is an ordinary point."""
        return [name for name in self.names if name.startswith("inertia.")]

    @cached_property
    def _drags(self) -> list[str]:
        """Their unknowns are the damping at the reference slip, which hardly depends on the power."""
        return [name for name in self.names if tub.term_of(name) == "drag"]

    def _per_damping(self, values: Mapping[str, float]) -> float:
        return self.reference ** (1 - values.get("drag_power", tub.USUAL_POWER))

    def values(self, x: Array) -> Values:
        values = self.held | dict(zip(self.names, x.tolist(), strict=True))
        values |= {name: 1 / max(values[name], 1 / tub.IMMOVABLE) for name in self._inertias}
        return values | {name: values[name] * self._per_damping(values) for name in self._drags}

    def vector(self, values: Values) -> Array:
        """The inverse of `values`, kept within the bounds. What is left out is zero."""
        found = values | {name: 1 / values[name] for name in self._inertias}
        found |= {name: values[name] / self._per_damping(values) for name in self._drags}
        return np.minimum(np.maximum([found.get(name, 0.0) for name in self.names], self.lowest), self.highest)

    def gradient(self, values: Values, weights: Mapping[str, float]) -> Array:
        """Of a weighted sum of `values`."""
        row = np.zeros(len(self.names))
        for name, weight in weights.items():
            slope = -(values[name] ** 2) if name in self._inertias else 1.0
            row[self.names.index(name)] = weight * (self._per_damping(values) if name in self._drags else slope)
            if name in self._drags and "drag_power" in self.names:
                row[self.names.index("drag_power")] -= weight * values[name] * math.log(self.reference)
        return row

    def at(self, x: Array) -> Point:
        products, records, within = np.zeros((len(x) + 1, len(x) + 1)), [], 0.0  # of the rows of J, and of r
        for block in self.blocks:
            record, own_products = _linearise(block, x[block.columns])
            products[block.square] += block.precision * own_products
            within += block.precision * block.series.within
            records.append(record)
        hessian, gradient, chi2 = products[:-1, :-1], products[-1, :-1], within + products.item(-1)
        if len(self.errors):
            hessian[self.errors, self.errors] += 1.0
            gradient[self.errors] -= (z := x[self.errors])
            chi2 += float(z @ z)
        point = Point(x, math.inf if math.isnan(chi2) else chi2, records, gradient, hessian)
        return point if self.pin is None else pinned(point, self.pin)


def pinned(point: Point, pin: Pin) -> Point:
    residual, slope = pin(point.x)
    return point._replace(
        chi2=point.chi2 + residual**2,
        gradient=point.gradient - residual * slope,
        hessian=point.hessian + slope * slope[:, None],
    )


def _linearise(block: RecordBlock, x: Array) -> tuple[Linearised, Array]:
    """With the weighted products of the rows of its Jacobian and its residual."""
    series = block.series
    curve, jacobian, curvature = block.equations.expand(x, series.time, series.drop.seen == "speed")
    rows = np.concatenate((jacobian, (series.rising - curve)[None]))
    jacobian, residual = rows[:-1], rows[-1]
    if block.shapes is not None:
        gain = float(x @ block.gains)
        residual -= x @ block.shapes + gain * curve
        jacobian *= 1 + gain
        jacobian += block.shapes + block.gains[:, None] * curve
    if (offset := series.fixed_offset) is None:
        means = rows @ series.weight / series.total_weight
        rows -= means[:, None]
        offset = series.direction * means.item(-1)
    else:
        residual -= series.direction * offset
    return Linearised(residual, jacobian, offset, curvature), (rows * series.weight) @ rows.T


class Solution(NamedTuple):
    problem: Objective
    point: Point

    @property
    def values(self) -> Values:
        return self.problem.values(self.point.x)

    @property
    def chi2(self) -> float:
        return self.point.chi2

    @property
    def freedom(self) -> int:
        return self.problem.samples - self.problem.unknowns

    def parameters(self) -> list[Values]:
        """The tub as each record sees it, and what acts on it there."""
        values, found = self.values, [dict(block.known) for block in self.problem.blocks]
        for block, seen in zip(self.problem.blocks, found, strict=True):
            for unknown, name, factor in block.links:
                seen[name] = seen.get(name, 0.0) + factor * values[unknown]
        return found

    def swings(self) -> dict[int, Values]:
        """The parameters of each stretch of the loaded tub's swings, but for their tails."""
        records = enumerate(zip(self.problem.series, self.parameters(), strict=True))
        swings = ((k, one, seen) for k, (one, seen) in records if one.drop.acting == "spring")
        return {k: seen for k, one, seen in swings if not (one.drop.empty or one.tail)}

    def curve(self, index: int, time: Array, speed: bool = False) -> Array:
        """What one record sees, or its `speed`, from zero and in the positive direction."""
        block = self.problem.blocks[index]
        return block.equations.curve(self.point.x[block.columns], time, speed or block.series.drop.seen == "speed")

    def reading(self, index: int, time: Array) -> Array:
        """What one record is fitted to read against time, both as its series counts them, without its errors."""
        moved, record = self.curve(index, time), self.point.records[index]
        return (np.add if self.problem.series[index].direction > 0 else np.subtract)(record.offset, moved, out=moved)

    def changed(
        self, values: Values | None = None, noises: Sequence[Noise] | None = None, shapes: Shapes | None = None
    ) -> "Solution":
        """The same records, at other values or under other noises, as a start for a descent."""
        held = [name for name in self.problem.held if not tub.part_of(name)]
        return start(self.problem.series, values or self.values, noises or self.problem.noises, held, shapes)

    def noises(self, white: bool = False) -> list[Noise]:
        """From the residuals. A record with samples to spare is first fitted separately, so that what sets it apart
        from the others is not taken for its noise."""
        found, blocks = [], self.problem.blocks
        shared_unknowns = sum(map(tub.is_of_the_tub, self.problem.names))
        for block, record, seen in zip(blocks, self.point.records, self.parameters(), strict=True):
            rows, shared = record.jacobian[: block.moving], 0.0
            if len(blocks) > 1 and block.series.samples < ENOUGH_TO_STAND_ALONE:
                mine = ["#" in self.problem.names[column] for column in block.columns[: block.moving]]
                rows, shared = rows[mine], shared_unknowns / len(blocks)
            found.append(noise_of(block.series, record.residual, rows, shared, seen["release"], block.rounding, white))
        return pooled(found) if len(found) > 1 else found


def start(
    series: Sequence[Series],
    values: Values,
    noises: Sequence[Noise] | None = None,
    held: Collection[str] = (),
    shapes: Shapes | None = None,
) -> Solution:
    """The objective of the model that `values` names, at those values. Whatever is not `held` is fitted."""
    table = tub.table(values)
    probes = {tub.part_of(name) for name in table if name.startswith("share.")}
    fixed = {
        name: value
        for name, value in values.items()
        if name in held or (tub.part_of(name) in probes and not name.startswith("share."))
    }
    places = {name: place for place, name in enumerate(name for name in table if name not in fixed)}
    reference = math.exp(sum(math.log(one.speed) for one in series) / len(series))
    blocks = []
    for index, one in enumerate(series):
        known, links = links_of(series, index, table, fixed)
        added = {name: found[index] for name, found in (shapes or {}).items() if index in found}
        if noises is not None:
            links += error_links(series, index, known)
            added |= {name: -one.direction * shape for name, (_, shape) in one.errors.items()}
        blocks.append(_block(one, known, links, added, places, reference, noises[index].precision if noises else 1.0))
    names = list(places)
    lowest, highest = np.array([bounds_of(name, series, values) for name in names]).reshape(-1, 2).T
    errors = np.array([place for name, place in places.items() if is_error(name)], dtype=np.intp)
    problem = Objective(names, blocks, noises, fixed, lowest, highest, errors, reference)
    return Solution(problem, problem.at(problem.vector(values)))


def _block(
    series: Series,
    known: Values,
    links: list[Link],
    shapes: dict[str, Array],
    places: dict[str, int],
    reference: float,
    precision: float,
) -> RecordBlock:
    """`places` gains the unknowns that it lacks."""
    names = sorted(dict.fromkeys([*(link[0] for link in links), *shapes]), key=is_error)
    edge = np.array([*(places.setdefault(name, len(places)) for name in names), -1])
    equations, moving = equations_of(known, links, names, reference), len(names) - sum(map(is_error, names))
    rows = np.zeros((len(names), len(series.time))) if shapes else None
    if rows is not None:
        rows[list(map(names.index, shapes))] = list(shapes.values())
    gains = np.array([-series.errors[name][0] if name in series.errors else 0.0 for name in names])
    rounding = series.total_weight * (equations.precision * series.reach + 1e-15 * abs(series.drop.angle.item(0))) ** 2
    square = edge[:, None], edge
    return RecordBlock(series, edge[:-1], square, moving, known, links, equations, rows, gains, precision, rounding)
