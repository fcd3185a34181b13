"""What the operator is asked to set up for the next record."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from rig import units
from rig.procedure.live import LiveReading

Acting = Literal["weight", "spring", "coast"]


@dataclass(frozen=True)
class NextDrop:
    """In SI. A spring release and a coast-down count as drops."""

    label: str  # such as "Drop 2 of 6"
    acting: Acting
    load: str
    mass: float  # 0 where no weight acts
    radius: float
    duration: float  # of the record
    by_hand: bool = False  # no relay fires: the operator lets go when the bench is armed
    previous_mass: float | None = None  # of the drop before, if that was another
    start: float | None = None  # the angle to start from, on the calibration's scale; None is anywhere
    spring: float | None = None  # its rate
    wind: float | None = None  # how far to wind the tub back against the spring
    # Reads the transducer. Call it only within `authorize_release`, on its thread. It may raise InstrumentError.
    look: Callable[[], LiveReading] | None = field(default=None, compare=False, repr=False)

    @property
    def change(self) -> str:
        """A sentence, if the weight is not that of the drop before."""
        if self.previous_mass is None or not self.mass:
            return ""
        if not self.previous_mass:
            return f"Take off any spring, and HANG THE WEIGHT of {both_ways(self.mass, units.WEIGHT)}."
        was, now = (both_ways(mass, units.WEIGHT) for mass in (self.previous_mass, self.mass))
        return f"CHANGE THE WEIGHT from {was} to {now}."

    @property
    def steps(self) -> list[str]:
        """What to do, in order, a sentence each."""
        steps = [f"The tub holds: {self.load}."] if self.load else []
        steps += [self.change] if self.change else []
        where = "" if self.start is None else f" with the tub near {round(math.degrees(self.start)) % 360} deg"
        if self.acting == "coast":
            return [*steps, "Take off the weight, its wire and any spring. Do not spin the tub yet."]
        if self.acting == "spring":
            steps += [
                f"Take off the weight, and fit the spring of {both_ways(self.spring or 0.0, units.SPRING)}, "
                f"slack{where}.",
                f"Wind the tub back by {math.degrees(self.wind or 0.0):.0f} deg, latch it, and let it rest.",
            ]
            danger = "Stand clear: the tub will then SPIN."
        else:
            steps.append(
                f"Now wind up {both_ways(self.mass, units.WEIGHT)} on the radius of "
                f"{both_ways(self.radius, units.LENGTH)}, latch it{where}, and let the tub rest."
            )
            danger = "Stand clear: the weight will then FALL."
        return [*steps, "Do not release it yet." if self.by_hand else danger]

    @property
    def instruction(self) -> str:
        return f"{self.label}: {' '.join(self.steps)}"


def both_ways(value: float, kind: units.Kind) -> str:
    """In US and SI units, so that any operator can see that rig.toml is wrong."""
    return f"{units.show(value, kind, units.System.US)} ({units.show(value, kind, units.System.SI)})"
