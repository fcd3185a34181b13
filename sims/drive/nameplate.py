"""An induction motor from its nameplate, and the standard sizes in which motors are sold."""

import math
from dataclasses import replace
from fractions import Fraction

from sims.checks import require_positive
from sims.drive.parts import HORSEPOWER, Motor
from sims.errors import DesignError

RPM = math.tau / 60
USUAL_RATED_SPEED = 1725 * RPM  # four poles at 60 Hz
USUAL_BREAKDOWN = 2.0  # times the rated torque; NEMA design B has 1.75 to 3

# The mains frequency in Hz, by synchronous speed, for 2 to 12 poles.
_MAINS = {2 * math.tau * hertz / poles: hertz for poles in range(12, 0, -2) for hertz in (50, 60)}
_MOST_SLIP = 0.2  # beyond this, the speed is not that of a motor on the mains
_NEMA_HP = "1/20 1/12 1/8 1/6 0.25 1/3 0.5 0.75 1 1.5 2 3 5 7.5 10 15 20 25 30 40 50 60 75 100"
_IEC_KW = "0.06 0.09 0.12 0.18 0.25 0.37 0.55 0.75 1.1 1.5 2.2 3 4 5.5 7.5 11 15 18.5 22 30 37 45 55 75"
# Each standard size in watts, with its name, by the frequency of the mains.
_SIZES = {
    60: {HORSEPOWER * Fraction(size): f"{size} hp" for size in _NEMA_HP.split()},
    50: {1000 * float(size): f"{size} kW" for size in _IEC_KW.split()},
}


def synchronous_speed(rated_speed: float) -> float:
    """The nearest speed above `rated_speed` at which a field turns on 50 or 60 Hz mains."""
    above = [speed for speed in _MAINS if rated_speed < speed * (1 + 1e-4) < rated_speed / (1 - _MOST_SLIP)]
    if not above:
        raise DesignError(
            f"no induction motor on 50 or 60 Hz mains is rated at {rated_speed / RPM:.0f} rpm. Give the speed of the "
            "motor's own shaft, before any gearbox, or give its synchronous speed as well."
        )
    return min(above)


def from_nameplate(
    rated_power: float,
    rated_speed: float = USUAL_RATED_SPEED,
    synchronous: float | None = None,
    breakdown: float = USUAL_BREAKDOWN,
    flywheel: float = Motor.flywheel,
) -> Motor:
    """The torque is a straight line from zero at the synchronous speed, through the rated point, to `breakdown` times
    the rated torque."""
    require_positive(rated_power=rated_power, rated_speed=rated_speed)
    synchronous = synchronous or synchronous_speed(rated_speed)
    slip = synchronous - rated_speed
    if not 1e-4 < slip / synchronous < 0.5:
        raise DesignError(
            f"the rated speed must be a little below the synchronous speed of {synchronous / RPM:.0f} rpm; got "
            f"{rated_speed / RPM:.0f} rpm. Give the full-load speed on the nameplate, such as 1725 rpm for 1800."
        )
    slope = -rated_power / rated_speed / slip
    return with_breakdown(Motor(-slope * synchronous, slope, 0.0, rated_power, flywheel), breakdown)


def with_breakdown(motor: Motor, share: float) -> Motor:
    """Its line ends at this multiple of its rated torque."""
    if not share > 1:
        raise DesignError(f"the breakdown torque must be over 100 % of the rated torque; got {100 * share:.3g} %.")
    return replace(motor, breakdown_speed=max(motor.no_load_speed + share * motor.rated_torque / motor.slope, 0.0))


def resized(motor: Motor, rated_power: float) -> Motor:
    """A motor with the same speeds and another rating."""
    factor = rated_power / motor.rated_power
    return replace(motor, torque=factor * motor.torque, slope=factor * motor.slope, rated_power=rated_power)


def standard_sizes(like: Motor) -> list[Motor]:
    """Motors with the same speeds, smallest first: the IEC sizes on 50 Hz mains, and otherwise the NEMA sizes."""
    mains = next(
        (hertz for speed, hertz in _MAINS.items() if math.isclose(like.no_load_speed, speed, rel_tol=1e-3)), 60
    )
    return [resized(like, rating) for rating in _SIZES[mains]]


def size_name(rated_power: float) -> str | None:
    """How a standard size is written in a catalogue, or None if it is not one."""
    names = _SIZES[60] | _SIZES[50]
    return next((name for power, name in names.items() if math.isclose(power, rated_power, rel_tol=1e-4)), None)
