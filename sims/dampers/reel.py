"""A take-up reel driven through a slipping dashpot, which keeps the tension nearly constant as the reel fills."""

import math
from dataclasses import dataclass

from sims.checks import require_positive
from sims.errors import DesignError

HEAT_LIMITS = {"S-CRD": 10.0, "T-CRD": 40.0}  # W, for Kinetrol's two sizes of continuous-rotation dashpot
_LARGEST_RADIUS_RATIO = 2.5
_RPM = math.tau / 60


@dataclass(frozen=True)
class Reel:
    tape_speed: float
    inner_radius: float
    outer_radius: float
    motor_speed: float
    rate: float
    duty_speed: float  # with `duty_torque`, the point to look up on the dashpot's curve
    duty_torque: float
    max_power: float  # lost in the dashpot on a full reel, by the sheet's formula, which takes 1 rpm as 0.1 rad/s

    def tension(self, radius: float) -> float:
        return self.rate * self.slip(radius) / radius

    def slip(self, radius: float) -> float:
        return self.motor_speed - self.tape_speed / radius

    @property
    def exact_max_power(self) -> float:
        return self.rate * self.slip(self.outer_radius) * self.slip(self.outer_radius)

    @property
    def tension_band(self) -> tuple[float, float]:
        """The least and the greatest tension while the reel fills."""
        peak_radius = min(2 * self.tape_speed / self.motor_speed, self.outer_radius)
        return min(self.tension(self.inner_radius), self.tension(self.outer_radius)), self.tension(peak_radius)

    @property
    def size(self) -> str | None:
        """The smaller size of dashpot that can shed the heat, if either can."""
        return next((name for name, limit in HEAT_LIMITS.items() if self.max_power < limit), None)


def take_up_reel(speed: float, tension: float, inner_radius: float, outer_radius: float) -> Reel:
    """For tape at the linear `speed`, wound from the empty reel's radius to the full one's."""
    require_positive(speed=speed, tension=tension, inner_radius=inner_radius, outer_radius=outer_radius)
    ratio = outer_radius / inner_radius
    if ratio < 1:
        raise DesignError("the full reel's radius is less than the empty reel's. Swap them.")
    if ratio > _LARGEST_RADIUS_RATIO * (1 + 1e-12):
        raise DesignError(
            f"the radius ratio, full to empty, is {ratio:.4g}; a slipping dashpot holds the tension only up to "
            f"{_LARGEST_RADIUS_RATIO}. Use a larger core, or wind less."
        )
    rpm = 13 * speed / inner_radius
    rate = 400 * tension * speed / rpm / rpm
    duty_speed, greatest_slip = 0.4 * speed / inner_radius, 0.1 * rpm - speed / outer_radius
    require_positive(resulting_rate=rate)
    duty = duty_speed, rate * duty_speed, rate * greatest_slip * greatest_slip
    return Reel(speed, inner_radius, outer_radius, rpm * _RPM, rate, *duty)
