"""What is known of a drive's real parts: the clutch that was sized for it, and what checks of the machine found."""

from dataclasses import dataclass, field

from sims.drive import Clutch, Hardware, Swing
from sims.drive.tuning import PartFactors


@dataclass(frozen=True)
class FilledClutch:
    shape: Clutch
    viscosity: float
    density: float

    def engagement(self, clutch_constant: float) -> float:
        return self.shape.engagement_for(clutch_constant, self.viscosity)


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
