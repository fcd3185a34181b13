"""What the solver returns."""

import math
from dataclasses import dataclass, field, fields
from enum import IntFlag, auto
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from sims.drive.flow import Array, Mask
from sims.drive.parts import Hardware

T = TypeVar("T")


class Problem(IntFlag):
    """Why a design does not work. Several can hold at once."""

    SPRING_TOO_SOFT = auto()  # the swing back takes most of the period, or never ends
    DRIVE_TOO_SLOW = auto()  # even a locked clutch falls short of the arc
    SPRING_TOO_STIFF = auto()  # any clutch that reaches the arc is back too soon
    MOTOR_BREAKS_DOWN = auto()
    STALLS_ON_START = auto()
    UNSTABLE = auto()  # the cycle exists, but the mechanism settles into another motion
    CLUTCH_LIMIT = auto()
    TORQUE_LIMIT = auto()
    MOTOR_SPEED_LIMIT = auto()
    OUT_OF_BAND = auto()  # with some load, or within the tolerances, the period or the arc strays too far


OVER_A_LIMIT = Problem.CLUTCH_LIMIT | Problem.TORQUE_LIMIT | Problem.MOTOR_SPEED_LIMIT | Problem.OUT_OF_BAND


@dataclass(frozen=True)
class _Figures(Generic[T]):
    spring: T
    ratio: T
    clutch_constant: T
    release_angle: T
    release_time: T
    period: T
    arc: T
    motor_power: T
    clutch_power: T
    max_torque: T
    min_motor_speed: T
    lowest_angle: T
    stall_angle: T  # where the basket would come to rest if the clutch never let go
    rms_torque: T = field(default=math.nan, kw_only=True)  # type: ignore[assignment]  # at the motor's shaft


FIGURES = tuple(figure.name for figure in fields(_Figures))


@dataclass(frozen=True)
class Cycle(_Figures[float]):
    """One design, in SI. Where the mechanism has no such cycle, all but `spring` and `ratio` are NaN."""

    problems: Problem

    @property
    def feasible(self) -> bool:
        return not self.problems

    @property
    def hardware(self) -> Hardware:
        return Hardware(self.spring, self.ratio, self.clutch_constant, self.release_angle)


@dataclass(frozen=True)
class Cycles(_Figures[Array]):
    """Many designs: each field of `Cycle` as an array. Index it to get one."""

    problems: NDArray[np.int64]

    @property
    def feasible(self) -> Mask:
        return self.problems == 0

    @property
    def first_problem(self) -> NDArray[np.int64]:
        """The lowest bit of each design's problems, by which a map labels it."""
        return self.problems & -self.problems

    def __getitem__(self, index: int | tuple[int, ...]) -> Cycle:
        figures = {name: float(getattr(self, name)[index]) for name in FIGURES}
        return Cycle(**figures, problems=Problem(int(self.problems[index])))
