"""One record's motion as a function of some unknowns: in closed form where there is one, and else by integration."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Indices
from fitting.models import coupled, tub
from fitting.models.coupled import Expansion, Motion

Link = tuple[str, str, float]  # an unknown, the parameter that it adds to, and the factor

_CLOSED_SLOTS = {
    "I_T": (0, 1.0),
    "added_inertia": (0, 1.0),
    "C": (1, 1.0),
    "damping.1": (1, 1.0),
    "inertia.1": (2, 1.0),
    "friction": (3, 1.0),
    "torque": (3, -1.0),
    "release": (4, 1.0),
}
_NONE = np.empty(0, dtype=np.intp)


class Closed(NamedTuple):
    """The coordinates are base + mapping @ unknowns. The motion starts from zero, in the positive direction."""

    base: Array
    mapping: Array
    precision: float = 2e-15  # of a curve, as a share of its size

    def _at(self, x: Array, time: Array) -> tuple[Array, Array]:
        coordinates = self.base + self.mapping @ x
        return coordinates[:4], time - coordinates[4]

    def motion(self, x: Array, time: Array) -> Motion:
        return coupled.motion(*self._at(x, time))

    def curve(self, x: Array, time: Array, speed: bool) -> Array:
        return self.motion(x, time).speed if speed else coupled.angle(*self._at(x, time))

    def expand(self, x: Array, time: Array, speed: bool) -> Expansion:
        """The angle or the `speed` at rising times, with its derivatives by the unknowns."""
        shared, elapsed = self._at(x, time)
        return coupled.expand(shared, 0.0, 0.0, elapsed, speed, self.mapping.T)


class Integrated(NamedTuple):
    """As `Closed`, for any tub under anything that acts on it. One that cannot be integrated gives NaN."""

    base: Array
    mapping: Array
    wanted: Indices  # the coordinates that the unknowns move
    precision: float = 2e-7

    def motion(self, x: Array, time: Array) -> Motion:
        coordinates, order = self.base + self.mapping @ x, np.argsort(time, kind="stable")
        parts = coordinates[tub.GROUND + tub.WIDTH :].reshape(-1, tub.WIDTH)
        states = np.empty((2 + len(parts), len(time)))
        states[:, order] = _integrate(coordinates, _NONE, time[order], False, len(states))[0]
        inertias = parts[:, tub.SHARE] / np.maximum(parts[:, tub.MOBILITY], 1 / tub.IMMOVABLE)
        slip = inertias @ states[2:] / inertias.sum() if len(parts) else states[1]
        return Motion(states[0], states[1], states[1] - slip)

    def curve(self, x: Array, time: Array, speed: bool) -> Array:
        return self.motion(x, time)[speed]

    def expand(self, x: Array, time: Array, speed: bool) -> Expansion:
        states, slopes = _integrate(self.base + self.mapping @ x, self.wanted, time, speed, 1 + speed)
        return Expansion(states[-1], self.mapping[self.wanted].T @ slopes)


def _integrate(coordinates: Array, wanted: Indices, time: Array, speed: bool, rows: int) -> tuple[Array, Array]:
    from fitting.models.kernel import integrate  # late, since it loads the compiler

    states, jacobian = np.zeros((rows, len(time))), np.zeros((len(wanted), len(time)))
    column = np.full(len(coordinates), len(wanted) + 1)
    column[wanted] = np.arange(1, len(wanted) + 1)
    elapsed = time - coordinates[tub.RELEASE]
    if len(time) and elapsed[-1] > 0 and not integrate(coordinates, column, elapsed, int(speed), states, jacobian):
        states[:] = math.nan
    return states, jacobian


def equations_of(
    known: Mapping[str, float], links: Sequence[Link] = (), unknowns: Sequence[str] = (), reference: float = 1.0
) -> Closed | Integrated:
    """Of a tub and what acts on it. Each parameter is its `known` value, plus what the `links` add. Those that neither
    names are absent. Drag is counted at the `reference` slip."""
    names = {*known, *(name for _, name, _ in links)}
    if names <= _CLOSED_SLOTS.keys():
        return Closed(*_linear_map(_CLOSED_SLOTS, 5, known, links, unknowns))
    numbers = (0, *tub.parts(names))
    usual = {"drag_power": tub.USUAL_POWER, "reference": reference, "landing": math.inf}
    usual |= {f"share.{j}": 1.0 for j in numbers}
    known = {**known, **{name: usual[name] for name in usual.keys() - names}}
    base, mapping = _linear_map(tub.slots(numbers), tub.GROUND + tub.WIDTH * len(numbers), known, links, unknowns)
    return Integrated(base, mapping, np.flatnonzero(mapping.any(axis=1)))


def _linear_map(
    slots: tub.Slots, size: int, known: Mapping[str, float], links: Sequence[Link], unknowns: Sequence[str]
) -> tuple[Array, Array]:
    base, mapping = np.zeros(size), np.zeros((size, len(unknowns)))
    for name, value in known.items():
        place, sign = slots[name]
        base[place] += sign * tub.coordinate(name, value)
    for unknown, name, factor in links:
        place, sign = slots[name]
        mapping[place, unknowns.index(unknown)] += sign * factor
    return base, mapping
