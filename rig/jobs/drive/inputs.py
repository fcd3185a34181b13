"""The inputs that the drive's jobs and the report share. `rig.jobs.drive.specification` gives them meaning."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from rig import units
from rig.errors import InputError
from rig.inputs import choice, number, option, path, quantity, read_quantity, text


def read_ratio(value: Any, where: str) -> float:
    """Also as gearboxes are labelled: 16:1."""
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)\s*(?::\s*1\s*)?", str(value))
    if not match or not 0 < float(match[1]) < math.inf:
        raise InputError(f'{where} needs a number greater than zero, such as 16; got "{value}".')
    return float(match[1])


def share(help: str, sign: Literal["positive", "not negative"] = "not negative", **settings: Any) -> Any:
    """A percentage under 100."""

    def read(value: Any, where: str) -> float:
        if (found := read_quantity(value, units.FRACTION, where, sign)) >= 1:
            raise InputError(f"{where} must be under 100%, such as 5%; got {100 * found:g}%.")
        return found

    return option(help, read, "Q", kind=units.FRACTION, **settings)


def quantity_or_text(help: str, **settings: Any) -> Any:
    """A quantity whose unit depends on another input, so that the job must read it."""
    return option(help, lambda value, _: value, "Q", **settings)


def spring_input(help: str = 'The spring constant K, such as "250 in*lbf/rad".') -> Any:
    return quantity(units.SPRING, help, label="Spring K")


def ratio_input(help: str = "The reduction N from motor to clutch, such as 16.") -> Any:
    return option(help, read_ratio, "N", label="Ratio N")


def design_input(help: str = "Start from this saved design. Other inputs replace its values.") -> Any:
    return path(help, "DESIGN.json", objects=True, bare=True, label="Saved design")


@dataclass(frozen=True, kw_only=True)
class BasketInputs:
    fit: Sequence[Any] = path(
        "Take the basket from a FIT.json or a session. Repeat it for more loads.",
        "FIT",
        objects=True,
        many=True,
        label="Loads",
    )
    load: Sequence[str] = text("Use only this load of a session. Repeatable.", "NAME", many=True)
    model: str | None = choice(("one-mass", "two-mass"), "With `fit=`: use this model instead of the best one.")
    inertia: float | None = quantity(units.INERTIA, 'The basket\'s inertia I_T, such as "4.44 in*lbf*s^2".')
    damping: float | None = quantity(units.DAMPING, 'Its damping C, such as "28.8 in*lbf*s".', sign="not negative")
    contents_inertia: float | None = quantity(
        units.INERTIA, "The inertia I_w of its contents, which makes it two-mass."
    )
    drag: str | float | None = quantity_or_text('Its drag D, as the torque at a slip of 1 rad/s, such as "5.67 N*m".')
    drag_power: float | None = number("The power of the slip in that drag.", otherwise="2")
    friction: float | None = quantity(units.TORQUE, 'Its dry friction F, such as "0.3 N*m".', sign="not negative")
    bearing: float | None = quantity(
        units.DAMPING, 'Its bearing\'s viscous drag B, such as "0.1 N*m*s".', sign="not negative"
    )


@dataclass(frozen=True, kw_only=True)
class DutyInputs:
    arc: float | None = quantity(
        units.ANGLE, "The wanted arc, from lowest angle to highest.", otherwise="270deg", label="Arc of the swing"
    )
    period: float | None = quantity(units.TIME, "The wanted period.", otherwise="1.4 s")
    motor_rating: float | Literal["auto"] | None = quantity(
        units.POWER,
        "The motor's rated power, or 'auto' for the smallest standard motor that carries the drive.",
        words={"auto": "auto"},
        aliases=("motor_power",),
        otherwise="0.5 hp",
        label="Motor's rated power",
    )
    rated_speed: float | None = quantity(
        units.ANGULAR_SPEED,
        'The full-load speed on the nameplate, such as "1725 rpm". With the rating, it sets the torque line.',
        label="Motor's rated speed",
    )
    no_load_speed: float | None = quantity(
        units.ANGULAR_SPEED,
        "The speed at which the torque falls to zero. It is inferred from a rated speed.",
        aliases=("synchronous_speed",),
        label="Motor's speed with no load",
    )
    breakdown_torque: float | None = quantity(
        units.FRACTION,
        "The greatest torque, as a percentage of the rated torque.",
        otherwise="200%, for a nameplate",
        label="Motor's breakdown torque",
    )
    breakdown_speed: float | None = quantity(
        units.ANGULAR_SPEED,
        "Instead: the speed below which the torque line no longer holds.",
        sign="not negative",
        otherwise="168 rad/s, for a line",
        label="Motor's breakdown speed",
    )
    motor_torque: float | None = quantity(
        units.TORQUE,
        "Instead of a nameplate: the torque line, extended to zero speed.",
        otherwise="431 in*lbf",
        label="Motor's torque line at rest",
    )
    motor_slope: float | None = quantity(
        units.DAMPING, "That line's slope, torque per speed.", sign="any", otherwise="-2.2 in*lbf*s"
    )
    flywheel: float | None = quantity(
        units.INERTIA,
        "The inertia on the motor shaft.",
        aliases=("flywheel_inertia",),
        otherwise="1 in*lbf*s^2",
        label="Flywheel's inertia",
    )


@dataclass(frozen=True, kw_only=True)
class LimitInputs:
    max_clutch: float | None = quantity(
        units.DAMPING,
        "The largest clutch constant V allowed.",
        otherwise="200 in*lbf*s when optimising",
        label="Largest clutch constant",
    )
    max_torque: float | None = quantity(units.TORQUE, "The largest clutch torque allowed.", label="Largest torque")
    min_motor_speed: float | None = quantity(
        units.ANGULAR_SPEED, "The lowest motor speed allowed, if above the breakdown speed.", label="Lowest motor speed"
    )


@dataclass(frozen=True, kw_only=True)
class MarginInputs:
    spring_tolerance: float | None = share(
        "How far K may be off, either way, such as 5%.", label="Tolerance of the spring"
    )
    clutch_tolerance: float | None = share("How far V may be off, such as 10%.", label="Tolerance of the clutch")
    band: float | None = share("How far the period and arc may stray, over loads, fits and tolerances.", "positive")


@dataclass(frozen=True, kw_only=True)
class HardwareInputs:
    spring: float | None = spring_input()
    ratio: float | None = ratio_input()
    clutch: float | None = quantity(
        units.DAMPING, "The clutch constant V.", aliases=("clutch_constant",), otherwise="as `solve` finds it"
    )
    release_angle: float | None = quantity(
        units.ANGLE, "Where the clutch lets go, from the spring's rest.", otherwise="as `solve` finds it"
    )
