"""What the solver needs to know of a model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fitting.drop import Array
from fitting.series import Series


@dataclass(frozen=True)
class Parameter:
    """A quantity that all drops share. The solver's coordinate for it is never negative."""

    name: str
    advice: str  # why the data may give only a bound, and what to measure next
    reciprocal: bool = False  # the coordinate is 1/value, so that an infinite value is an ordinary point

    def value(self, coordinate: float) -> float:
        """The value at a coordinate. It is its own inverse."""
        if not self.reciprocal:
            return coordinate
        return 1 / coordinate if coordinate > 0 else math.inf


class Motion(NamedTuple):
    angle: Array
    speed: Array
    contents_speed: Array


class Expansion(NamedTuple):
    """A curve with its exact derivatives by the coordinates and, last, by the release time."""

    angle: Array
    jacobian: Array
    curvature: Callable[[Array], Array]  # weights of the points -> their weighted sum of second derivatives


class Start(NamedTuple):
    rank: float  # lower is better
    shared: Array
    release: float


@dataclass(frozen=True)
class Equations:
    """An equation of motion. Its functions take the coordinates, torque, added inertia and time since release."""

    parameters: tuple[Parameter, ...]  # I_T comes first and friction last
    angle: Callable[[Array, float, float, Array], Array]
    motion: Callable[[Array, float, float, Array], Motion]
    expand: Callable[[Array, float, float, Array], Expansion]
    rate: Callable[[Array, float], float]  # of the fastest transient, from the coordinates and added inertia
    starts: Callable[[Series, Sequence[str]], list[Start]]  # for the named free parameters, best first

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]


@dataclass(frozen=True)
class Model:
    """Equations with some of their coordinates free and the rest held at zero."""

    name: str
    equations: Equations
    free: tuple[str, ...]
