"""Rotary dashpots, after Kinetrol's calculation sheet. A rate is a torque per speed, in N m/(rad/s)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from sims.checks import require_not_negative, require_positive
from sims.dampers.impacts import GRAVITY
from sims.dampers.ratings import Choice, Judged
from sims.errors import DesignError


@dataclass(frozen=True)
class DashpotDuty:
    rate: float
    peak_speed: float

    def __post_init__(self) -> None:
        require_positive(resulting_rate=self.rate, resulting_speed=self.peak_speed)

    @property
    def peak_torque(self) -> float:
        return self.rate * self.peak_speed

    @property
    def peak_power(self) -> float:
        return self.peak_torque * self.peak_speed


def steady_travel(force: float, distance: float, time: float, lever: float) -> DashpotDuty:
    """The end of the lever is to cover `distance` in `time` under `force`."""
    require_positive(force=force, distance=distance, time=time, lever=lever)
    return steady_rotation(force * lever, distance / time / lever)


def steady_rotation(torque: float, speed: float) -> DashpotDuty:
    require_positive(torque=torque, speed=speed)
    return DashpotDuty(torque / speed, speed)


def steady_descent(mass: float, radius: float, speed: float) -> DashpotDuty:
    """Steady rotation of a pulley from which a mass descends at the linear `speed`."""
    require_positive(mass=mass, radius=radius, speed=speed)
    return steady_rotation(mass * GRAVITY * radius, speed / radius)


def stop_mass(mass: float, speed: float, distance: float, lever: float) -> DashpotDuty:
    """The speed falls in proportion to the distance left, so the mass nears `distance` and never passes it."""
    require_positive(mass=mass, speed=speed, distance=distance, lever=lever)
    return DashpotDuty(mass * speed * lever * lever / distance, speed / lever)


def critical_damping(mass: float, frequency: float, lever: float, amplitude: float = 0.001) -> DashpotDuty:
    """`frequency` is the undamped one, in Hz. The peaks are for a release from rest at `amplitude`."""
    require_positive(mass=mass, frequency=frequency, lever=lever, amplitude=amplitude)
    pace = math.tau * frequency
    return DashpotDuty(2 * mass * pace * lever * lever, amplitude * pace / math.e / lever)


@dataclass(frozen=True)
class Dashpot:
    """A model from a maker's catalogue: the rates that it can be set to, and what ratings are known."""

    name: str
    min_rate: float
    max_rate: float
    max_torque: float | None = None
    max_speed: float | None = None
    max_power: float | None = None

    def __post_init__(self) -> None:
        ratings = {"torque_rating": self.max_torque, "speed_rating": self.max_speed, "power_rating": self.max_power}
        require_not_negative(lowest_rate=self.min_rate)
        require_positive(highest_rate=self.max_rate, **{name: x for name, x in ratings.items() if x is not None})
        if self.min_rate > self.max_rate:
            raise DesignError("the lowest rate is above the highest.")


def choose_dashpot(duty: DashpotDuty, catalogue: Iterable[Dashpot]) -> Choice[Judged]:
    """Models are ordered by their torque rating, then by their highest rate."""

    def judge(model: Dashpot) -> Judged:
        loads = {
            "max_rate": (duty.rate, model.max_rate),
            "torque": (duty.peak_torque, model.max_torque),
            "speed": (duty.peak_speed, model.max_speed),
            "power": (duty.peak_power, model.max_power),
        }
        margins = {name: 1 - load / rating for name, (load, rating) in loads.items() if rating}
        return Judged(model.name, {"min_rate": 1 - model.min_rate / duty.rate, **margins})

    return Choice(
        tuple(map(judge, sorted(catalogue, key=lambda model: (model.max_torque or math.inf, model.max_rate))))
    )
