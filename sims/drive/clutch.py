"""The grooved viscous clutch: its constant V from its shape and fluid, and the reverse."""

import math
from dataclasses import dataclass

import numpy as np

from sims.checks import require_not_negative, require_positive
from sims.errors import DesignError

TURBULENT_REYNOLDS = 2300.0
_MOST_GROOVES = 100_000


@dataclass(frozen=True)
class Clutch:
    """Two discs whose evenly spaced grooves mesh. The radii are those of the first groove and the last.

    Engagement is how far they mesh: zero with the lands level, and negative with the discs drawn apart.
    """

    inner_radius: float
    outer_radius: float
    grooves: int
    width: float
    clearance: float
    depth: float

    def __post_init__(self) -> None:
        require_positive(**vars(self))
        if self.grooves != int(self.grooves) or self.grooves > _MOST_GROOVES:
            raise DesignError(f"the number of grooves must be a whole number up to {_MOST_GROOVES}.")
        span = self.outer_radius - self.inner_radius
        if self.grooves == 1 and not math.isclose(self.outer_radius, self.inner_radius):
            raise DesignError("a single groove has one radius: make the inner and outer radius equal.")
        if self.grooves > 1 and span <= 0:
            raise DesignError("the outer radius must be greater than the inner radius.")
        if self.width / 2 >= self.inner_radius:
            raise DesignError("the first groove would cross the axis: the inner radius must exceed half the width.")
        if self.width * (self.grooves - 1) > span * (1 + 1e-9) and self.grooves > 1:
            room = math.floor(span / self.width * (1 + 1e-9)) + 1
            raise DesignError(
                f"the grooves overlap: between these radii there is room for {room} of this width, "
                f"not {self.grooves}. Use fewer grooves or a smaller width."
            )
        if self.clearance >= self.width:
            raise DesignError("the side clearance must be less than the groove width.")

    def constant(self, viscosity: float, engagement: float) -> float:
        """V, the torque for each unit of slip speed."""
        require_positive(viscosity=viscosity)
        if not -math.inf < engagement < self.depth:
            raise DesignError("the engagement must be less than the groove depth, or the discs would touch.")
        return viscosity * (self._sides * max(engagement, 0) + self._faces / (self.depth - engagement))

    def viscosity_for(self, constant: float, engagement: float) -> float:
        require_positive(clutch_constant=constant)
        return constant / self.constant(1.0, engagement)

    def engagement_for(self, constant: float, viscosity: float) -> float:
        """Negative if the faces alone give more than `constant` before the grooves mesh."""
        require_positive(clutch_constant=constant, viscosity=viscosity)
        wanted = constant / viscosity
        if wanted <= self._faces / self.depth:
            return self.depth - self._faces / wanted
        # The gap d - x is the positive root of: sides gap^2 + (wanted - sides d) gap - faces = 0.
        slope = wanted - self._sides * self.depth
        root = math.hypot(slope, 2 * math.sqrt(self._sides * self._faces))
        return self.depth - (2 * self._faces / (slope + root) if slope > 0 else (root - slope) / (2 * self._sides))

    def reynolds(self, viscosity: float, density: float, slip: float) -> float:
        """At the rim, across a groove's width. The formula for V needs it far below 2300."""
        require_positive(viscosity=viscosity, density=density)
        require_not_negative(slip_speed=slip)
        return density * self.outer_radius * slip * self.width / viscosity

    @property
    def _sides(self) -> float:
        radii = np.linspace(self.inner_radius, self.outer_radius, int(self.grooves))
        return 2 * math.pi * float(np.sum((radii - self.width / 2) ** 3)) / self.clearance

    @property
    def _faces(self) -> float:
        return math.pi / 2 * ((self.outer_radius + self.width / 2) ** 4 - (self.inner_radius - self.width / 2) ** 4)
