"""The motor, the hardware, the wanted swing and the designer's limits. All SI."""

import math
from dataclasses import dataclass

from sims.checks import require_not_negative, require_positive
from sims.errors import DesignError

INCH_POUND = 0.0254 * 4.4482216152605  # N m; the thesis's figures are in this unit
HORSEPOWER = 6600 * INCH_POUND
DEFAULT_MAX_CLUTCH = 200 * INCH_POUND
DRAG_POWERS = (1.0, 3.0)


@dataclass(frozen=True)
class Motor:
    """A motor whose torque is `torque + slope * speed` down to its breakdown speed, and its flywheel.

    The default is the thesis's 0.5 hp motor.
    """

    torque: float = 431 * INCH_POUND
    slope: float = -2.2 * INCH_POUND
    breakdown_speed: float = 168.0
    rated_power: float = 0.5 * HORSEPOWER
    flywheel: float = 1.0 * INCH_POUND

    def __post_init__(self) -> None:
        require_positive(motor_torque=self.torque, rated_power=self.rated_power, flywheel_inertia=self.flywheel)
        require_not_negative(breakdown_speed=self.breakdown_speed)
        if not -math.inf < self.slope < 0:
            raise DesignError(f"the motor's slope must be negative, as torque falls with speed; got {self.slope:g}.")
        if self.breakdown_speed >= self.no_load_speed:
            raise DesignError(
                f"the breakdown speed, {self.breakdown_speed:.4g} rad/s, must be below the motor's no-load speed, "
                f"{self.no_load_speed:.4g} rad/s. Give the breakdown speed of this motor."
            )

    @property
    def no_load_speed(self) -> float:
        return -self.torque / self.slope

    @property
    def rated_speed(self) -> float:
        """The higher speed at which it gives its rated power; if it never does, the speed of its greatest power."""
        half = self.no_load_speed / 2
        return half + math.sqrt(max(half**2 + self.rated_power / self.slope, 0))

    @property
    def rated_torque(self) -> float:
        return self.torque + self.slope * self.rated_speed


@dataclass(frozen=True)
class Swing:
    """The wanted motion: the arc from lowest angle to highest, and the time of a whole cycle."""

    arc: float = math.radians(270)
    period: float = 1.4

    def __post_init__(self) -> None:
        require_positive(arc=self.arc, period=self.period)


@dataclass(frozen=True)
class Limits:
    """What the designer allows. The motor's breakdown speed is a limit besides these."""

    max_clutch: float | None = None
    max_torque: float | None = None
    min_motor_speed: float | None = None

    def __post_init__(self) -> None:
        require_positive(**{name: value for name, value in vars(self).items() if value is not None})


@dataclass(frozen=True)
class Hardware:
    """A drive as built: K, N, V, and the angle from the spring's rest at which the clutch lets go."""

    spring: float
    ratio: float
    clutch_constant: float
    release_angle: float

    def __post_init__(self) -> None:
        require_positive(**vars(self))


THESIS_MOTOR = Motor()
THESIS_SWING = Swing()
NO_LIMITS = Limits()
