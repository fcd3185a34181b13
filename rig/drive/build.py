"""What is known of a drive's real parts: the clutch that was sized for it, and what checks of the machine found."""

from dataclasses import dataclass, field, replace

from sims.drive import Clutch, Hardware, Swing
from sims.drive.tuning import PartFactors

# The clutch of Bair's thesis, and its silicone oil.
THESIS_CLUTCH = Clutch(2.5 * 0.0254, 5 * 0.0254, 26, 0.1 * 0.0254, 0.01 * 0.0254, 0.21 * 0.0254)
SILICONE_DENSITY = 0.035 * 0.45359237 / 0.0254**3


@dataclass(frozen=True)
class FilledClutch:
    shape: Clutch
    viscosity: float
    density: float

    def engagement(self, clutch_constant: float) -> float:
        return self.shape.engagement_for(clutch_constant, self.viscosity)

    def refilled(self, old: float, new: float) -> "FilledClutch":
        """For a new V. Where the engagement cannot give it, the fluid is changed and the engagement stays."""
        engagement = self.engagement(new)
        if engagement > 0 and not faces_too_close(self.shape, engagement):
            return self
        return replace(self, viscosity=self.viscosity * new / old)


@dataclass(frozen=True)
class PastCheck:
    source: str
    hardware: Hardware  # the nominal values that it was built to
    measured: Swing
    passed: bool
    simulated: bool


@dataclass(frozen=True)
class BuildNotes:
    clutch: FilledClutch | None = None
    factors: PartFactors = field(default_factory=PartFactors)
    checks: tuple[PastCheck, ...] = ()
    aim: Swing | None = None  # what the first load is tuned to, if a band centres other loads on the wanted swing


def usual_engagement(shape: Clutch) -> float:
    return max(shape.depth - shape.clearance, shape.depth / 2)


def faces_too_close(shape: Clutch, engagement: float) -> bool:
    return shape.depth - engagement < shape.clearance / 2


def thesis_clutch(constant: float, engagement: float = usual_engagement(THESIS_CLUTCH)) -> FilledClutch:
    """With the oil that gives this V."""
    return FilledClutch(THESIS_CLUTCH, THESIS_CLUTCH.viscosity_for(constant, engagement), SILICONE_DENSITY)
