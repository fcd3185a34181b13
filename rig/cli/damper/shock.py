"""`tubrig damper shock`: one command for each load case."""

from typing import Annotated

import typer

from rig import units
from rig.cli.damper.options import (
    Choosing,
    Cycles,
    Mass,
    Pushing,
    read_cycles,
    read_force,
    read_length,
    read_mass,
    read_models,
)
from rig.cli.option_groups import aliased
from rig.cli.options import quantity
from rig.units import System, parse_positive
from sims import dampers

Speed = Annotated[str, quantity("--speed", "Its speed as it meets the absorber.")]
Height = Annotated[str, quantity("--height", "The vertical height that it drops before it meets the absorber.")]
Turning = Annotated[str, quantity("--speed", 'Its speed of rotation, such as "2 rad/s" or "20 rpm".')]
Torque = Annotated[str, quantity("--torque", 'The torque that keeps driving it; "0 N*m" if it coasts.')]
MountRadius = Annotated[str, aliased("--mount-radius", "--stop-radius", help="The absorber's distance from the pivot.")]


def horizontal(mass: Mass, speed: Speed, cycles: Cycles, pushing: Pushing, choosing: Choosing) -> None:
    """A mass that moves level, coasting or driven.

    \b
    Example:
      tubrig damper shock horizontal --mass "50 kg" --speed "1 m/s" --cycles 1500
    """
    _report(dampers.horizontal(*_moving(mass, speed), read_force(pushing, required=False)), cycles, choosing)


def pushed(mass: Mass, speed: Speed, cycles: Cycles, pushing: Pushing, choosing: Choosing) -> None:
    """A mass driven level by a cylinder or a force.

    \b
    Example:
      tubrig damper shock pushed --mass "40 kg" --speed "1.2 m/s" --bore "50 mm" --pressure "6 bar" --cycles 780
    """
    _report(dampers.horizontal(*_moving(mass, speed), read_force(pushing)), cycles, choosing)


def fall(mass: Mass, height: Height, cycles: Cycles, choosing: Choosing) -> None:
    """A mass in free fall.

    \b
    Example:
      tubrig damper shock fall --mass "5 kg" --height "0.35 m" --cycles 1500
    """
    _report(dampers.free_fall(read_mass(mass), read_length(height, "--height")), cycles, choosing)


def down(mass: Mass, speed: Speed, cycles: Cycles, pushing: Pushing, choosing: Choosing) -> None:
    """A mass driven down by a cylinder or a force.

    \b
    Example:
      tubrig damper shock down --mass "50 kg" --speed "1 m/s" --bore "63 mm" --pressure "6 bar" --cycles 600
    """
    _report(dampers.pushed_down(*_moving(mass, speed), read_force(pushing)), cycles, choosing)


def up(mass: Mass, speed: Speed, cycles: Cycles, pushing: Pushing, choosing: Choosing) -> None:
    """A mass lifted by a cylinder or a force.

    \b
    Example:
      tubrig damper shock up --mass "50 kg" --speed "1 m/s" --bore "63 mm" --pressure "6 bar" --cycles 600
    """
    _report(dampers.pushed_up(*_moving(mass, speed), read_force(pushing)), cycles, choosing)


def incline(
    mass: Mass,
    height: Height,
    angle: Annotated[str, quantity("--angle", "The slope, from the horizontal.")],
    cycles: Cycles,
    choosing: Choosing,
) -> None:
    """A mass that slides down a slope.

    \b
    Example:
      tubrig damper shock incline --mass "10 kg" --height "0.3 m" --angle 30deg --cycles 600
    """
    slope = parse_positive(angle, units.ANGLE, "--angle")
    _report(dampers.incline(read_mass(mass), read_length(height, "--height"), slope), cycles, choosing)


def conveyor(
    mass: Mass,
    speed: Speed,
    friction: Annotated[float, typer.Option("--friction", metavar="MU", help="Its coefficient against the belt.")],
    cycles: Cycles,
    choosing: Choosing,
) -> None:
    """A mass on a belt that runs on beneath it.

    \b
    Example:
      tubrig damper shock conveyor --mass "5 kg" --speed "0.5 m/s" --friction 0.25 --cycles 3000
    """
    _report(dampers.conveyor(*_moving(mass, speed), friction), cycles, choosing)


def door(
    mass: Mass,
    width: Annotated[str, aliased("--width", "--length", help="From the hinge to the free edge.")],
    thickness: Annotated[str, quantity("--thickness", "Of the door.")],
    speed: Turning,
    torque: Torque,
    mount_radius: MountRadius,
    cycles: Cycles,
    choosing: Choosing,
) -> None:
    """A door that swings on a hinge.

    \b
    Example:
      tubrig damper shock door --mass "20 kg" --width "1 m" --thickness "50 mm" --speed "2 rad/s" --torque "20 N*m" --mount-radius "0.8 m" --cycles 600
    """  # noqa: E501
    slab = read_length(width, "--width"), parse_positive(thickness, units.LENGTH, "--thickness", allow_zero=True)
    _report(dampers.door(read_mass(mass), *slab, *_turning(speed, torque, mount_radius)), cycles, choosing)


def turntable(
    mass: Mass,
    radius: Annotated[str, quantity("--radius", "Of the table, a solid disc.")],
    speed: Turning,
    torque: Torque,
    mount_radius: MountRadius,
    cycles: Cycles,
    choosing: Choosing,
) -> None:
    """A driven turntable.

    \b
    Example:
      tubrig damper shock turntable --mass "200 kg" --radius "0.5 m" --speed "1 rad/s" --torque "100 N*m" --mount-radius "0.4 m" --cycles 100
    """  # noqa: E501
    impact = dampers.turntable(read_mass(mass), read_length(radius, "--radius"), *_turning(speed, torque, mount_radius))
    _report(impact, cycles, choosing)


def _moving(mass: str, speed: str) -> tuple[float, float]:
    return read_mass(mass), parse_positive(speed, units.SPEED, "--speed")


def _turning(speed: str, torque: str, mount_radius: str) -> tuple[float, float, float]:
    return (
        parse_positive(speed, units.ANGULAR_SPEED, "--speed"),
        parse_positive(torque, units.TORQUE, "--torque", allow_zero=True),
        read_length(mount_radius, "--mount-radius"),
    )


def _report(impact: dampers.Impact, cycles: str, choosing: Choosing) -> None:
    from rig.cli.concluding import conclude
    from rig.cli.damper.display import print_shock
    from rig.dampers.results import shock_json, side_load

    models, unused = read_models(choosing)
    choice = dampers.choose_absorber(impact, read_cycles(cycles), models)
    if not choosing.json:
        print_shock(impact, choice, choosing.system)
    warnings = [*unused, *side_load(choice, System.SI if choosing.json else choosing.system)]
    conclude(shock_json(impact, choice) if choosing.json else None, warnings, choice.best is not None)


CASES = (horizontal, pushed, fall, down, up, incline, conveyor, door, turntable)
