"""What the operator is asked to set up for the next record."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from rig import units
from rig.procedure.live import LiveReading
from rig.store.records import Acting


@dataclass(frozen=True)
class NextDrop:
    """In SI. A spring release, a coast-down and a record of the running drive count as drops."""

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
    empty: bool = False  # the tub must hold nothing
    was_empty: bool = False  # in the session's last run
    was_running: bool = False  # the drive, likewise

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
        return [step for step in (*self._changes(), *self._setting_up()) if step]

    @property
    def instruction(self) -> str:
        return f"{self.label}: {' '.join(self.steps)}"

    def _changes(self) -> tuple[str, ...]:
        stop = "SWITCH THE DRIVE OFF, and uncouple it." if self.was_running and self.acting != "running" else ""
        if self.empty:
            return stop, "The tub must be EMPTY: take out the water and the load.", self.change
        refill = "PUT THE LOAD BACK: the last run was of the empty tub." if self.was_empty else ""
        return stop, refill, f"The tub holds: {self.load}." if self.load else "", self.change

    def _setting_up(self) -> tuple[str, ...]:
        if self.acting == "running":
            return (
                "With the drive off, take off the weight and its wire, and leave the latch open.",
                "Stand clear, have the drive started, and let its swing settle. tubrig does not switch the motor.",
            )
        if self.acting == "coast":
            return ("Take off the weight, its wire and any spring. Do not spin the tub yet.",)
        where = "" if self.start is None else f" with the tub near {round(math.degrees(self.start)) % 360} deg"
        if self.acting == "spring":
            rate = both_ways(self.spring or 0.0, units.SPRING)
            return (
                f"Take off the weight, and fit the spring of {rate}, slack{where}.",
                f"Wind the tub back by {math.degrees(self.wind or 0.0):.0f} deg, latch it, and let it rest.",
                "Do not release it yet." if self.by_hand else "Stand clear: the tub will then SPIN.",
            )
        weight, radius = both_ways(self.mass, units.WEIGHT), both_ways(self.radius, units.LENGTH)
        return (
            f"Now wind up {weight} on the radius of {radius}, latch it{where}, and let the tub rest.",
            "Do not release it yet." if self.by_hand else "Stand clear: the weight will then FALL.",
        )


def both_ways(value: float, kind: units.Kind) -> str:
    """In US and SI units, so that any operator can see that rig.toml is wrong."""
    return f"{units.show(value, kind, units.System.US)} ({units.show(value, kind, units.System.SI)})"
