"""Of V, the viscosity and the engagement, any two give the third."""

from dataclasses import dataclass, replace

from rig import units
from rig.analysis.record import FitWarning
from rig.drive.build import FilledClutch
from rig.drive.heat_units import KINEMATIC_VISCOSITY
from rig.errors import InputError
from sims.drive import Clutch
from sims.drive.clutch import TURBULENT_REYNOLDS

FIGURES = {
    "clutch_constant": ("clutch constant V", units.DAMPING),
    "viscosity": ("viscosity", units.VISCOSITY),
    "kinematic_viscosity": ("kinematic viscosity", KINEMATIC_VISCOSITY),
    "engagement": ("engagement", units.LENGTH),
    "disengaged_constant": ("V when disengaged", units.DAMPING),
    "disengaged_torque": ("drag when disengaged", units.TORQUE),
    "disengaged_power": ("loss to that drag", units.POWER),
    "reynolds": ("Reynolds number", units.NUMBER),
}
# The clutch of Bair's thesis, and its silicone oil.
THESIS_CLUTCH = Clutch(2.5 * 0.0254, 5 * 0.0254, 26, 0.1 * 0.0254, 0.01 * 0.0254, 0.21 * 0.0254)
SILICONE_DENSITY = 0.035 * 0.45359237 / 0.0254**3
_NOTABLE_DRAG = 0.05  # of the engaged V


@dataclass(frozen=True)
class ClutchSizing:
    shape: Clutch
    solved_for: str
    clutch_constant: float
    viscosity: float
    engagement: float
    density: float
    slip: float  # the greatest
    disengaged_gap: float

    @property
    def filled(self) -> FilledClutch:
        return FilledClutch(self.shape, self.viscosity, self.density)

    @property
    def reynolds(self) -> float:
        return self.shape.reynolds(self.viscosity, self.density, self.slip)

    @property
    def laminar(self) -> bool:
        return self.reynolds < TURBULENT_REYNOLDS

    @property
    def figures(self) -> dict[str, float]:
        drag = self.shape.constant(self.viscosity, -self.disengaged_gap)
        return {
            **{name: getattr(self, name) for name in ("clutch_constant", "viscosity", "engagement", "reynolds")},
            "kinematic_viscosity": self.viscosity / self.density,
            "disengaged_constant": drag,
            "disengaged_torque": drag * self.slip,
            "disengaged_power": drag * self.slip**2,
        }

    @property
    def problems(self) -> list[str]:
        found = []
        if self.engagement < 0:
            found.append(
                "the fluid is too thick: it gives more than this V before the grooves mesh. Use a thinner one."
            )
        if not self.laminar:
            found.append(
                f"the flow is not laminar: at a Reynolds number of {self.reynolds:.0f} the formula for V does not "
                "hold. Use a thicker fluid or narrower grooves."
            )
        return found

    @property
    def warnings(self) -> list[FitWarning]:
        found, kept = {}, self.figures["disengaged_constant"] / self.clutch_constant
        if faces_too_close(self.shape, self.engagement):
            found["faces-close"] = "the faces are too close for their gap to be held. Use a thicker fluid."
        if kept > _NOTABLE_DRAG:
            found["drag"] = (
                f"disengaged, the clutch keeps {100 * kept:.0f} % of its V, but the drive is solved with none. "
                "Part the discs further, and give that as `disengaged_gap=`."
            )
        return [FitWarning(code=code, message=message) for code, message in found.items()]


def usual_engagement(shape: Clutch) -> float:
    return max(shape.depth - shape.clearance, shape.depth / 2)


def faces_too_close(shape: Clutch, engagement: float) -> bool:
    return shape.depth - engagement < shape.clearance / 2


def refilled(clutch: FilledClutch, old: float, new: float) -> FilledClutch:
    """For a new V. Where the engagement cannot give it, the fluid is changed and the engagement stays."""
    engagement = clutch.engagement(new)
    if engagement > 0 and not faces_too_close(clutch.shape, engagement):
        return clutch
    return replace(clutch, viscosity=clutch.viscosity * new / old)


def size_clutch(
    shape: Clutch,
    constant: float | None,
    viscosity: float | None,
    engagement: float | None,
    density: float,
    slip: float,
    gap: float = 0.0,
) -> ClutchSizing:
    """The one that is None is worked out. With only V or only the viscosity, the engagement is the usual one."""
    if constant and viscosity:
        if engagement is not None:
            raise InputError("V, `viscosity=` and `engagement=` are all given. Leave out the one to be worked out.")
        engagement = shape.engagement_for(constant, viscosity)
        return ClutchSizing(shape, "engagement", constant, viscosity, engagement, density, slip, gap)
    engagement = usual_engagement(shape) if engagement is None else engagement
    if viscosity:
        solved_for, constant = "clutch_constant", shape.constant(viscosity, engagement)
    elif constant:
        solved_for, viscosity = "viscosity", shape.viscosity_for(constant, engagement)
    else:
        raise InputError("give `viscosity=` to find V, `clutch=` to find the viscosity, or both for the engagement.")
    return ClutchSizing(shape, solved_for, constant, viscosity, engagement, density, slip, gap)
