"""The one objective, with its exact derivatives: generalised least squares.

    chi2 = sum over the records of (weighted sum of squared residuals) / (the record's noise variance) + sum of z^2

Each z is a systematic error, in units of its stated size. The unknowns go by name: those of the tub's table, a record's
own such as "release#3", errors as "source:key", and any shapes that are on trial. Each is linked linearly to the
parameters of the records that it touches, or adds a shape to their curves. Offsets are solved for, and are not listed.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Drop, Indices
from fitting.models import CLOSED_SLOTS, coupled, has_closed_form, integrated, tub
from fitting.models.tub import Values
from fitting.series import Series, fixed_release
from fitting.solve.noise import Noise, noise_of, pooled

Shapes = Mapping[str, Mapping[int, Array]]  # by name: what one unit of it adds to the curves of some of the records
Link = tuple[str, str, float]  # an unknown, the parameter that it adds to, and the factor
Pin = Callable[[Array], tuple[float, Array]]  # one more residual, and its gradient

_EMPTY_FRICTION = 0.25  # an empty tub's friction is its own, and is taken to be within about this share of its torque
_LONGEST_LEAD = 300.0  # from the release to the record, in lengths of that; from further back the data are rounded away
ENOUGH_TO_STAND_ALONE = 40  # samples


class RecordBlock(NamedTuple):
    """One record's part of the objective. Its first `moving` columns are all but its errors."""

    series: Series
    columns: Indices  # the places of its unknowns
    moving: int
    known: Values
    links: list[Link]
    base: Array  # the coordinates of its equations are base + mapping @ unknowns
    mapping: Array
    wanted: Indices | None  # the coordinates that move; None for the closed forms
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

    @property
    def series(self) -> list[Series]:
        return [block.series for block in self.blocks]

    @cached_property
    def samples(self) -> int:
        return sum(block.series.samples for block in self.blocks)

    @cached_property
    def unknowns(self) -> int:
        """Not counting the errors, each of which brings its own observation."""
        return len(self.names) - len(self.errors) + sum(block.series.fixed_offset is None for block in self.blocks)

    @cached_property
    def rounding(self) -> float:
        return sum(block.precision * block.rounding for block in self.blocks)

    def values(self, x: Array) -> Values:
        values = self.held | dict(zip(self.names, x.tolist(), strict=True))
        scale = self.reference ** (1 - values.get("drag_power", tub.USUAL_POWER))
        for name in self.names:
            if name.startswith("inertia."):
                values[name] = 1 / max(values[name], 1 / tub.IMMOVABLE)
            elif tub.term_of(name) == "drag":
                values[name] *= scale
        return values

    def vector(self, values: Mapping[str, float]) -> Array:
        """The inverse of `values`, kept within the bounds. What is left out is zero."""
        scale = self.reference ** (values.get("drag_power", tub.USUAL_POWER) - 1)
        x = [
            tub.coordinate(name, values.get(name, 0.0)) * (scale if tub.term_of(name) == "drag" else 1.0)
            for name in self.names
        ]
        return np.minimum(np.maximum(x, self.lowest), self.highest)

    def slope(self, values: Values, name: str) -> Array:
        """The gradient of one of `values`."""
        row, place = np.zeros(len(self.names)), self.names.index(name)
        row[place] = -(values[name] ** 2) if name.startswith("inertia.") else 1.0
        if tub.term_of(name) == "drag":
            row[place] = self.reference ** (1 - values.get("drag_power", tub.USUAL_POWER))
            if "drag_power" in self.names:
                row[self.names.index("drag_power")] = -values[name] * math.log(self.reference)
        return row

    def parameters(self, values: Mapping[str, float], index: int) -> Values:
        """The tub as one record sees it, and what acts on it there."""
        found = dict(self.blocks[index].known)
        for unknown, name, factor in self.blocks[index].links:
            found[name] = found.get(name, 0.0) + factor * values[unknown]
        return found

    def at(self, x: Array) -> Point:
        gradient, hessian, records = np.zeros(len(x)), np.zeros((len(x), len(x))), []
        z = gradient[self.errors] = -x[self.errors]
        hessian[self.errors, self.errors] = 1.0
        chi2 = float(z @ z)
        for block in self.blocks:
            record, weight = _linearise(block, x[block.columns]), block.precision * block.series.weight
            weighted = record.jacobian * weight
            chi2 += block.precision * block.series.within + float(weight @ (record.residual * record.residual))
            gradient[block.columns] += weighted @ record.residual
            hessian[block.columns[:, None], block.columns] += weighted @ record.jacobian.T
            records.append(record)
        point = Point(x, math.inf if math.isnan(chi2) else chi2, records, gradient, hessian)
        return point if self.pin is None else pinned(point, self.pin)

    def curve(self, x: Array, index: int, time: Array, speed: bool | None = None) -> Array:
        """One record's angle or `speed`, by default what it sees, from zero and in the positive direction."""
        block = self.blocks[index]
        coordinates = block.base + block.mapping @ x[block.columns]
        speed = block.series.drop.seen == "speed" if speed is None else speed
        if block.wanted is not None:
            return integrated.states(coordinates, time)[int(speed)]
        elapsed = time - coordinates[4]
        np.maximum(elapsed, 0.0, out=elapsed)
        if speed:
            return coupled.motion(coordinates[:4], 0.0, 0.0, elapsed).speed
        return coupled.angle(coordinates[:4], 0.0, 0.0, elapsed)


def pinned(point: Point, pin: Pin) -> Point:
    residual, slope = pin(point.x)
    return point._replace(
        chi2=point.chi2 + residual**2,
        gradient=point.gradient - residual * slope,
        hessian=point.hessian + slope * slope[:, None],
    )


def _linearise(block: RecordBlock, x: Array) -> Linearised:
    series, coordinates, speed = block.series, block.base + block.mapping @ x, block.series.drop.seen == "speed"
    if block.wanted is None:
        elapsed = np.maximum(series.time - coordinates[4], 0.0)
        curve, slopes, curvature = coupled.expand(coordinates[:4], 0.0, 0.0, elapsed, speed)
        jacobian = block.mapping.T @ slopes
    else:
        states, slopes = integrated.expand(coordinates, block.wanted, series.time, speed)
        curve, jacobian, curvature = states[int(speed)], block.mapping[block.wanted].T @ slopes, None
    residual = (series.angle if series.direction > 0 else -series.angle) - curve
    if block.shapes is not None:
        gain = float(x @ block.gains)
        residual -= x @ block.shapes + gain * curve
        jacobian *= 1 + gain
        jacobian += block.shapes + block.gains[:, None] * curve
    offset = series.fixed_offset
    if offset is None:
        offset = series.direction * float(residual @ series.weight) / series.total_weight
        jacobian -= (jacobian @ series.weight / series.total_weight)[:, None]
    residual -= series.direction * offset
    return Linearised(residual, jacobian, offset, curvature)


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

    def swings(self, x: Array | None = None) -> dict[int, Values]:
        """The parameters of each stretch of the loaded tub's swings, but for their tails."""
        values = self.values if x is None else self.problem.values(x)
        series = enumerate(self.problem.series)
        found = [k for k, one in series if one.drop.acting == "spring" and not (one.drop.empty or one.tail)]
        return {k: self.problem.parameters(values, k) for k in found}

    def reading(self, index: int, time: Array) -> Array:
        """What one record is fitted to read against time, both as its series counts them, without its errors."""
        moved, record = self.problem.curve(self.point.x, index, time), self.point.records[index]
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
        shared_unknowns, values = sum(map(tub.is_of_the_tub, self.problem.names)), self.values
        for index, (block, record) in enumerate(zip(blocks, self.point.records, strict=True)):
            rows, shared = record.jacobian[: block.moving], 0.0
            if len(blocks) > 1 and block.series.samples < ENOUGH_TO_STAND_ALONE:
                mine = ["#" in self.problem.names[column] for column in block.columns[: block.moving]]
                rows, shared = rows[mine], shared_unknowns / len(blocks)
            release = self.problem.parameters(values, index)["release"]
            found.append(noise_of(block.series, record.residual, rows, shared, release, block.rounding, white))
        return pooled(found) if len(found) > 1 else found


def own(name: str, index: int) -> str:
    return f"{name}#{index}"


def _is_error(name: str) -> bool:
    return ":" in name


def own_names(drop: Drop) -> list[str]:
    """What is fitted of each record, besides its offset, its spring and the slips at which a coast starts."""
    wanted = {
        "release": fixed_release(drop) is None,
        "torque": drop.acting in ("step", "spring"),
        "landing": drop.landing is not None,
        "speed": drop.acting == "coast",
    }
    return [name for name, fitted in wanted.items() if fitted]


def start(
    series: Sequence[Series],
    values: Values,
    noises: Sequence[Noise] | None = None,
    held: Collection[str] = (),
    shapes: Shapes | None = None,
) -> Solution:
    """The objective of the model that `values` names, at those values. Whatever is not `held` is fitted."""
    table = {name: value for name, value in values.items() if tub.is_of_the_tub(name)}
    probes = {tub.part_of(name) for name in table if name.startswith("share.")}
    fixed = {
        name: value
        for name, value in values.items()
        if name in held or (tub.part_of(name) in probes and not name.startswith("share."))
    }
    places = {name: place for place, name in enumerate(name for name in table if name not in fixed)}
    reference = math.exp(sum(math.log(one.speed) for one in series) / len(series))
    precisions = [1.0] * len(series) if noises is None else [noise.precision for noise in noises]
    blocks = []
    for index, (one, precision) in enumerate(zip(series, precisions, strict=True)):
        known, links = _links(series, index, table, fixed)
        added = {name: found[index] for name, found in (shapes or {}).items() if index in found}
        if noises is not None:
            links += _error_links(series, index, known)
            added |= {name: -one.direction * shape for name, (_, shape) in one.errors.items()}
        blocks.append(_block(one, known, links, added, places, reference, precision))
    names = list(places)
    lowest, highest = np.array([_bounds(name, series, values) for name in names]).reshape(-1, 2).T
    errors = np.array([place for name, place in places.items() if _is_error(name)], dtype=np.intp)
    problem = Objective(names, blocks, noises, fixed, lowest, highest, errors, reference)
    return Solution(problem, problem.at(problem.vector(values)))


def _links(series: Sequence[Series], index: int, table: Values, fixed: Values) -> tuple[Values, list[Link]]:
    drop = series[index].drop
    known: Values = {"torque": drop.torque, "added_inertia": drop.added_inertia, "release": fixed_release(drop) or 0.0}
    links = [(own(name, index), name, 1.0) for name in own_names(drop)]
    if drop.empty:  # only its bearing is the loaded tub's, and without contents C is more than that
        links.append(("I_T#empty", "I_T", 1.0))
        if "bearing" in table or not tub.parts(table):
            links.append(("bearing" if "bearing" in table else "C#empty", "C", 1.0))
    else:
        known |= {name: fixed[name] for name in table if name in fixed}
        links += [(name, name, 1.0) for name in table if name not in fixed]
        if drop.acting == "coast":
            links += [(own(f"slip.{j}", index), f"slip.{j}", 1.0) for j in tub.contents(table, "layer")]
    if drop.acting == "spring":
        # Beside weights a spring's rate is fitted: held 1 % off, it would move I_T by some 8 %. Alone, it is held as
        # the mean of its records' rates, since a period drifts a little with the amplitude.
        alike = [k for k, one in enumerate(series) if drop.spring and one.drop.spring == drop.spring and not one.tail]
        if [index] == alike[-1:] and not _is_weighed(series):
            known["spring"] = len(alike) * drop.spring
            links += [(own("spring", k), "spring", -1.0) for k in alike[:-1]]
        else:
            shared = index in alike and _is_weighed(series) and len({series[k].event for k in alike}) == len(alike)
            if (rate := own("spring", alike[0] if shared else index)) in fixed:
                known["spring"] = fixed[rate]
            else:
                links.append((rate, "spring", 1.0))
    return known, links


def _is_weighed(series: Sequence[Series]) -> bool:
    return any(one.drop.acting == "torque" and not one.drop.empty for one in series)


def _error_links(series: Sequence[Series], index: int, known: Values) -> list[Link]:
    drop, links = series[index].drop, []
    springs = known.get("spring", 0.0) / (drop.spring or 1.0)
    for error in drop.errors:
        sizes = {"torque": error.torque, "added_inertia": error.added_inertia, "spring": springs * error.spring}
        links += [(error.name, name, size) for name, size in sizes.items() if size]
    if drop.empty:
        torque = min(one.drop.torque or one.drop.spring or math.inf for one in series if one.drop.empty)
        links.append(("empty:friction", "friction", _EMPTY_FRICTION * (torque if torque < math.inf else 1.0)))
    return links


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
    names = sorted(dict.fromkeys([*(link[0] for link in links), *shapes]), key=_is_error)
    local, moving = {name: k for k, name in enumerate(names)}, len(names) - sum(map(_is_error, names))
    columns = np.array([places.setdefault(name, len(places)) for name in local], dtype=np.intp)
    everything = {name: math.inf if name.startswith("inertia.") else 0.0 for _, name, _ in links} | known
    closed, numbers = has_closed_form(everything), tub.parts(everything)
    if closed:
        base = np.zeros(5)
        for name, value in known.items():
            base[CLOSED_SLOTS[name][0]] += CLOSED_SLOTS[name][1] * tub.coordinate(name, value)
    else:
        base = tub.coordinates(everything | {"reference": reference})
    mapping = np.zeros((len(base), len(local)))
    for unknown, name, factor in links:
        place, sign = CLOSED_SLOTS[name] if closed else (tub.slot(name, numbers), 1.0)
        mapping[place, local[unknown]] += sign * factor
    rows = np.zeros((len(local), len(series.time))) if shapes else None
    if rows is not None:
        rows[[local[name] for name in shapes]] = list(shapes.values())
    accuracy = (coupled if closed else integrated).PRECISION * series.reach + 1e-15 * abs(float(series.drop.angle[0]))
    wanted = None if closed else np.flatnonzero(mapping.any(axis=1))
    rounding = series.total_weight * accuracy**2
    gains = np.array([-series.errors[name][0] if name in series.errors else 0.0 for name in local])
    return RecordBlock(series, columns, moving, known, links, base, mapping, wanted, rows, gains, precision, rounding)


def _bounds(name: str, series: Sequence[Series], values: Values) -> tuple[float, float]:
    if name == "drag_power":
        return tub.POWERS
    if name.startswith("I_T"):
        return min(_least_inertia(series), values[name]), math.inf
    if name.startswith("release#"):
        return -_LONGEST_LEAD * float(series[int(name.partition("#")[2])].time[-1]), math.inf
    if name.startswith("inertia."):  # only a layer can become the ground, and no part can vanish
        is_layer = tub.kind_of(values, tub.part_of(name)) == "layer"
        return 0.0 if is_layer else 1e-3 / values[name], 1e6 / max(
            values["I_T"], min(values[name], 1e3 * values["I_T"])
        )
    positive = tub.is_of_the_tub(name) or name.startswith(("spring#", "C#", "empty:"))
    return 0.0 if positive else -math.inf, math.inf


def _least_inertia(series: Sequence[Series]) -> float:
    """As good as none, but safe to divide by."""
    first = next((one for one in series if one.drop.sets_scale), series[0])
    moving = first.time[-1] - first.time[(np.abs(first.angle) > first.reach / 2).argmax() - 1] or first.time[-1]
    travel = first.reach * moving if first.drop.seen == "speed" else first.reach
    swinging = 1e-4 * first.drop.spring
    return float(1e-7 * (first.drop.torque / travel + swinging) * moving**2)
