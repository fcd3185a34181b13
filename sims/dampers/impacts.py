"""The load cases of a linear shock absorber, after the SA series guide."""

import math
from dataclasses import dataclass

from sims.checks import require_not_negative, require_positive
from sims.errors import DesignError

GRAVITY = 9.80665


@dataclass(frozen=True)
class Impact:
    """What arrives at an absorber, whichever model that is."""

    kinetic_energy: float
    speed: float
    force: float = 0.0  # keeps pushing through the stroke
    radius: float | None = None  # from the pivot, if the load turns
    # A mass that trails the load through a viscous coupling pushes with up to this force, until its energy is spent.
    trailing_force: float = 0.0
    trailing_energy: float = 0.0

    def __post_init__(self) -> None:
        require_positive(kinetic_energy=self.kinetic_energy, speed=self.speed)
        require_not_negative(force=self.force, trailing_force=self.trailing_force, trailing_energy=self.trailing_energy)

    def drive_energy(self, stroke: float) -> float:
        return self.force * stroke + min(self.trailing_force * stroke, self.trailing_energy)


def cylinder_force(pressure: float, bore: float, rod: float = 0.0) -> float:
    """Of a cylinder that pushes; or, given its rod's diameter, of one that pulls. The pressure is gauge."""
    require_positive(pressure=pressure, bore=bore)
    require_not_negative(rod=rod)
    if rod >= bore:
        raise DesignError("the cylinder's rod must be thinner than its bore.")
    return pressure * math.pi * (bore - rod) * (bore + rod) / 4


def horizontal(mass: float, speed: float, force: float = 0.0) -> Impact:
    """Coasting, or driven by `force`."""
    require_positive(mass=mass, speed=speed)
    return Impact(mass * speed * speed / 2, speed, force)


def free_fall(mass: float, height: float) -> Impact:
    return incline(mass, height, math.pi / 2)


def pushed_down(mass: float, speed: float, force: float) -> Impact:
    require_not_negative(force=force)
    return horizontal(mass, speed, force + mass * GRAVITY)


def pushed_up(mass: float, speed: float, force: float) -> Impact:
    require_positive(mass=mass)
    require_not_negative(force=force)
    if force <= mass * GRAVITY:
        raise DesignError(
            f"the cylinder is too weak to lift its load: its force is {100 * force / (mass * GRAVITY):.3g} % of the "
            "load's weight. Use a larger bore or a higher pressure."
        )
    return horizontal(mass, speed, force - mass * GRAVITY)


def incline(mass: float, height: float, angle: float) -> Impact:
    """Sliding from rest without friction. `height` is vertical, and `angle` is from the horizontal."""
    require_positive(mass=mass, height=height, angle=angle)
    if angle > math.pi / 2 * (1 + 1e-12):
        raise DesignError(f"the incline's angle must be 90 degrees or less; got {math.degrees(angle):.4g}.")
    return horizontal(mass, math.sqrt(2 * GRAVITY * height), mass * GRAVITY * math.sin(angle))


def conveyor(mass: float, speed: float, friction: float) -> Impact:
    """The belt runs on beneath the stopped load, with this coefficient of friction."""
    require_not_negative(friction_coefficient=friction)
    return horizontal(mass, speed, friction * mass * GRAVITY)


def rotary(inertia: float, speed: float, torque: float, mount_radius: float) -> Impact:
    """Any body that turns at `speed` under `torque`, with the absorber at `mount_radius` from its pivot."""
    require_positive(inertia=inertia, speed=speed, mount_radius=mount_radius)
    require_not_negative(torque=torque)
    return Impact(inertia * speed * speed / 2, speed * mount_radius, torque / mount_radius, mount_radius)


def door(mass: float, width: float, thickness: float, speed: float, torque: float, mount_radius: float) -> Impact:
    """A slab hinged along one edge."""
    require_positive(mass=mass, width=width)
    require_not_negative(thickness=thickness)
    return rotary(mass * (4 * width * width + thickness * thickness) / 12, speed, torque, mount_radius)


def turntable(mass: float, radius: float, speed: float, torque: float, mount_radius: float) -> Impact:
    """A solid disc."""
    require_positive(mass=mass, radius=radius)
    return rotary(mass * radius * radius / 2, speed, torque, mount_radius)
