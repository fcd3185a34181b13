"""What each of the dampers' jobs is asked. A duty or a load case also says how its inputs make up the load."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rig import units
from rig.errors import InputError
from rig.inputs import given, group, number, option, path, quantity, read_quantity, switch
from sims import dampers
from sims.dampers import DashpotDuty, Impact

_needed = partial(quantity, required=True)
_length = partial(_needed, units.LENGTH)
_mass = partial(_needed, units.WEIGHT, 'The moving mass, such as "10 kg" or "22 lb".', aliases=("weight",))
_lever = partial(_length, "The length of the dashpot's lever.")
_speed = partial(_needed, units.SPEED, "Its speed as it meets the damper.")
_catalogue = partial(path, many=True, aliases=("catalog",))


def _read_cycles(value: Any, where: str) -> float:
    """Per hour, unless it says per minute."""
    pattern = r"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)\s*(?:(?:/|per)\s*(h|hr|hour|min|minute))?\s*"
    if not (match := re.fullmatch(pattern, str(value))) or not 0 < float(match[1]) < math.inf:
        raise InputError(f'{where} needs the number of impacts in an hour, such as 1500; got "{value}".')
    return float(match[1]) * (60 if (match[2] or "h").startswith("m") else 1)


@dataclass(frozen=True, kw_only=True)
class ReelRequest:
    """Size a slipping dashpot for a take-up reel.

    It gives the motor's speed, the rate, the band in which the tension stays, and the heat. It exits 1 if that is
    more than a dashpot can shed.

    Example:
      tubrig damper reel `speed="0.5 m/s"` `tension="4 N"` `inner_radius="40 mm"` `outer_radius="100 mm"`
    """

    speed: float = _needed(units.SPEED, "The speed of the tape or wire.")
    tension: float = _needed(units.FORCE, "The wanted tension.")
    inner_radius: float = _length("Of the empty reel.", aliases=("min_radius",))
    outer_radius: float = _length("Of the full reel: at most 2.5 times the empty.", aliases=("max_radius",))


@dataclass(frozen=True, kw_only=True)
class DashpotRequest(ABC):
    catalogue: Sequence[Path] = _catalogue("Choose a model from this table of dashpots.")

    @abstractmethod
    def duty(self) -> tuple[DashpotDuty, float]:
        """And the angle through which the lever turns."""


@dataclass(frozen=True, kw_only=True)
class TravelDuty(DashpotRequest):
    """Steady travel in a set time under a force.

    Example:
      tubrig damper dashpot travel `force="10 N"` `distance="25 mm"` `time="5 s"` `lever="75 mm"`
    """

    force: float = _needed(units.FORCE, "The steady force on the end of the lever.")
    distance: float = _length("How far that end moves.")
    time: float = _needed(units.TIME, "How long it is to take.")
    lever: float = _lever()

    def duty(self) -> tuple[DashpotDuty, float]:
        return dampers.steady_travel(self.force, self.distance, self.time, self.lever), self.distance / self.lever


@dataclass(frozen=True, kw_only=True)
class RotationDuty(DashpotRequest):
    """Steady rotation under a torque or a hanging mass.

    Examples:
      tubrig damper dashpot rotation `torque="0.49 N*m"` `speed="2 rad/s"`
      tubrig damper dashpot rotation `mass="1 kg"` `radius="50 mm"` `speed="0.1 m/s"`
    """

    speed: str | float = option("Of the shaft, or of the descending mass.", lambda value, _: value, "Q", required=True)
    torque: float | None = quantity(units.TORQUE, "The steady torque on the shaft.")
    mass: float | None = quantity(units.WEIGHT, "Instead: a mass that hangs from a pulley.", aliases=("weight",))
    radius: float | None = quantity(units.LENGTH, "That pulley's radius.")

    def duty(self) -> tuple[DashpotDuty, float]:
        if self.torque and not (self.mass or self.radius):
            return dampers.steady_rotation(self.torque, read_quantity(self.speed, units.ANGULAR_SPEED, "`speed=`")), 0
        if self.mass and self.radius and not self.torque:
            return dampers.steady_descent(self.mass, self.radius, read_quantity(self.speed, units.SPEED, "`speed=`")), 0
        raise InputError("give either `torque=`, or both `mass=` and `radius=`.")


@dataclass(frozen=True, kw_only=True)
class StopDuty(DashpotRequest):
    """Stop a coasting mass within a distance.

    Example:
      tubrig damper dashpot stop `mass="10 kg"` `speed="1 m/s"` `distance="50 mm"` `lever="75 mm"`
    """

    mass: float = _mass()
    speed: float = _speed()
    distance: float = _length("The distance within which it must stop.")
    lever: float = _lever()

    def duty(self) -> tuple[DashpotDuty, float]:
        return dampers.stop_mass(self.mass, self.speed, self.distance, self.lever), self.distance / self.lever


@dataclass(frozen=True, kw_only=True)
class CriticalDuty(DashpotRequest):
    """Critically damp a vibrating mass.

    Example:
      tubrig damper dashpot critical `mass="10 kg"` `frequency="20 Hz"` `lever="100 mm"`
    """

    mass: float = _mass()
    frequency: float = _needed(units.FREQUENCY, "Its natural frequency.")
    lever: float = _lever()
    amplitude: float = quantity(units.LENGTH, "How far it is displaced; only the peaks depend on it.", default="1 mm")

    def duty(self) -> tuple[DashpotDuty, float]:
        duty = dampers.critical_damping(self.mass, self.frequency, self.lever, self.amplitude)
        return duty, self.amplitude / self.lever


@dataclass(frozen=True, kw_only=True)
class AbsorberInputs:
    catalogue: Sequence[Path] = _catalogue("Add the absorbers in this table.")
    only_catalogue: bool = switch("Leave out the built-in SA models.")


@dataclass(frozen=True, kw_only=True)
class PushInputs:
    force: float | None = quantity(units.FORCE, "The force that drives the mass, besides gravity.", sign="not negative")
    bore: float | None = quantity(units.LENGTH, "Instead of a force: a cylinder's bore.")
    pressure: float | None = quantity(units.PRESSURE, "The cylinder's gauge pressure.")
    pull: bool | None = switch("Which way the cylinder works.", opposite="push", otherwise="it pushes")
    rod: float | None = quantity(units.LENGTH, "The diameter of a pulling cylinder's rod.")

    def total(self) -> float:
        if self.force is not None and given(self) == ["force"]:
            return self.force
        if self.force is not None or self.bore is None or self.pressure is None:
            raise InputError("say what drives the mass: either `force=`, or a cylinder's `bore=` and `pressure=`.")
        if self.pull and self.rod is None:
            raise InputError("a pulling cylinder loses its rod's area. Give `rod=`.")
        if self.rod and self.pull is None:
            raise InputError("`rod=` matters only to a cylinder that pulls. Add `pull=True` if it does.")
        return dampers.cylinder_force(self.pressure, self.bore, self.rod if self.pull and self.rod else 0.0)


@dataclass(frozen=True, kw_only=True)
class ShockRequest(ABC):
    mass: float = _mass()
    cycles: float = option("Impacts in an hour.", _read_cycles, "N", required=True)
    models: AbsorberInputs = group(AbsorberInputs)

    @abstractmethod
    def impact(self) -> Impact: ...


@dataclass(frozen=True, kw_only=True)
class PushedCase(ShockRequest):
    """A mass driven level by a cylinder or a force.

    Example:
      tubrig damper shock pushed `mass="40 kg"` `speed="1.2 m/s"` `bore="50 mm"` `pressure="6 bar"` `cycles=780`
    """

    speed: float = _speed()
    push: PushInputs = group(PushInputs)

    def impact(self) -> Impact:
        return dampers.horizontal(self.mass, self.speed, self.push.total())


class HorizontalCase(PushedCase):
    """A mass that moves level, coasting or driven.

    Example:
      tubrig damper shock horizontal `mass="50 kg"` `speed="1 m/s"` `cycles=1500`
    """

    def impact(self) -> Impact:
        return dampers.horizontal(self.mass, self.speed, self.push.total() if given(self.push) else 0.0)


class DownCase(PushedCase):
    """A mass driven down by a cylinder or a force.

    Example:
      tubrig damper shock down `mass="50 kg"` `speed="1 m/s"` `bore="63 mm"` `pressure="6 bar"` `cycles=600`
    """

    def impact(self) -> Impact:
        return dampers.pushed_down(self.mass, self.speed, self.push.total())


class UpCase(PushedCase):
    """A mass lifted by a cylinder or a force.

    Example:
      tubrig damper shock up `mass="50 kg"` `speed="1 m/s"` `bore="63 mm"` `pressure="6 bar"` `cycles=600`
    """

    def impact(self) -> Impact:
        return dampers.pushed_up(self.mass, self.speed, self.push.total())


@dataclass(frozen=True, kw_only=True)
class FallCase(ShockRequest):
    """A mass in free fall.

    Example:
      tubrig damper shock fall `mass="5 kg"` `height="0.35 m"` `cycles=1500`
    """

    height: float = _length("The vertical height that it drops before it meets the absorber.")

    def impact(self) -> Impact:
        return dampers.free_fall(self.mass, self.height)


@dataclass(frozen=True, kw_only=True)
class InclineCase(FallCase):
    """A mass that slides down a slope.

    Example:
      tubrig damper shock incline `mass="10 kg"` `height="0.3 m"` `angle=30deg` `cycles=600`
    """

    angle: float = _needed(units.ANGLE, "The slope, from the horizontal.")

    def impact(self) -> Impact:
        return dampers.incline(self.mass, self.height, self.angle)


@dataclass(frozen=True, kw_only=True)
class ConveyorCase(ShockRequest):
    """A mass on a belt that runs on beneath it.

    Example:
      tubrig damper shock conveyor `mass="5 kg"` `speed="0.5 m/s"` `friction=0.25` `cycles=3000`
    """

    speed: float = _speed()
    friction: float = number("Its coefficient against the belt.", sign="not negative", required=True)

    def impact(self) -> Impact:
        return dampers.conveyor(self.mass, self.speed, self.friction)


@dataclass(frozen=True, kw_only=True)
class TurningCase(ShockRequest):
    speed: float = _needed(units.ANGULAR_SPEED, 'Its speed of rotation, such as "2 rad/s" or "20 rpm".')
    torque: float = _needed(units.TORQUE, 'The torque that keeps driving it; "0 N*m" if none.', sign="not negative")
    mount_radius: float = _length("The absorber's distance from the pivot.", aliases=("stop_radius",))


@dataclass(frozen=True, kw_only=True)
class DoorCase(TurningCase):
    """A door that swings on a hinge.

    Example:
      tubrig damper shock door `mass=20kg` `width=1m` `thickness=50mm` `speed=2rad/s` `torque=20Nm` `mount_radius=0.8m` `cycles=600`
    """  # noqa: E501

    width: float = _length("From the hinge to the free edge.", aliases=("length",))
    thickness: float = _length("Of the door.", sign="not negative")

    def impact(self) -> Impact:
        return dampers.door(self.mass, self.width, self.thickness, self.speed, self.torque, self.mount_radius)


@dataclass(frozen=True, kw_only=True)
class TurntableCase(TurningCase):
    """A driven turntable.

    Example:
      tubrig damper shock turntable `mass=200kg` `radius=0.5m` `speed=1rad/s` `torque=100Nm` `mount_radius=0.4m` `cycles=100`
    """  # noqa: E501

    radius: float = _length("Of the table, a solid disc.")

    def impact(self) -> Impact:
        return dampers.turntable(self.mass, self.radius, self.speed, self.torque, self.mount_radius)


@dataclass(frozen=True, kw_only=True)
class StopsRequest:
    """Size the rig's weight catcher and tub end stop.

    Each is sized to end the drop alone, at the speed that the fitted model reaches and with the inertia that really
    arrives there. It exits 1 if no absorber fits one of them.

    Example:
      tubrig damper rig `fit="demo/fit.json"` `height="10 cm"` `stop_radius="30 cm"`
    """

    fit: Any = path("A FIT.json or a session.", "FIT", objects=True, required=True, label="Load")
    height: float | None = quantity(units.LENGTH, "How far the weight falls.", otherwise="as far as was fitted")
    angle: float | None = quantity(units.ANGLE, "Instead: how far the tub turns.", aliases=("arc",))
    stop_radius: float | None = quantity(
        units.LENGTH, "Of the tub's stop.", aliases=("mount_radius",), otherwise="the least that suits every stroke"
    )
    weight: float | None = quantity(units.WEIGHT, "That falls.", aliases=("mass",), otherwise="the fit's heaviest")
    radius: float | None = quantity(units.LENGTH, "The pulley's effective radius.", otherwise="the fit's")
    cycles: float = option("Impacts in an hour.", _read_cycles, "N", default="60")
    models: AbsorberInputs = group(AbsorberInputs)


DUTIES: dict[str, type[DashpotRequest]] = {
    "travel": TravelDuty,
    "rotation": RotationDuty,
    "stop": StopDuty,
    "critical": CriticalDuty,
}
LOAD_CASES: dict[str, type[ShockRequest]] = {
    "horizontal": HorizontalCase,
    "pushed": PushedCase,
    "fall": FallCase,
    "down": DownCase,
    "up": UpCase,
    "incline": InclineCase,
    "conveyor": ConveyorCase,
    "door": DoorCase,
    "turntable": TurntableCase,
}
