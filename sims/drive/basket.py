"""The basket: a hub, and parts that are each joined to the hub alone. The ground is the part that cannot move.

    torque on a part = k (theta - psi) + C s + D s |s|^(n - 1) + G sign s          s = theta' - psi'

`Basket`, `RealBasket` and `WetBasket` are three ways to write one down. The solvers read only `ground` and `parts`.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from sims.checks import require_not_negative, require_positive
from sims.drive.parts import DRAG_POWERS
from sims.errors import DesignError

TABLE_NAMES = {"inertia": "I_T", "damping": "C", "contents_inertia": "I_w"}  # other fields keep their own names
_LIMIT = 1e7  # a ratio of inertias beyond which the motion no longer changes
_PART_KEY = re.compile(r"(inertia|damping|drag|stiffness|grip)\.([1-9]\d*)")


@dataclass(frozen=True)
class Part:
    """Its inertia, and the C, D, k and G that join it to the hub."""

    inertia: float
    damping: float = 0.0
    drag: float = 0.0  # a torque: that at a slip of 1 rad/s
    stiffness: float = 0.0
    grip: float = 0.0  # the part turns with the hub until that would take more than this torque

    @property
    def kind(self) -> str:
        return "cloth" if self.grip else "wave" if self.stiffness else "layer"


@dataclass(frozen=True)
class Basket:
    """I_T, C and I_w. With no `contents_inertia` it is the one-mass basket, damped against the ground."""

    inertia: float
    damping: float
    contents_inertia: float | None = None

    # Not fields: only the subclasses have these terms.
    friction = bearing = drag = 0.0
    drag_power = 2.0

    def __post_init__(self) -> None:
        require_positive(inertia=self.inertia)
        require_not_negative(friction=self.friction, bearing_drag=self.bearing, damping=self.damping, drag=self.drag)
        if not DRAG_POWERS[0] <= self.drag_power <= DRAG_POWERS[1]:
            raise DesignError(
                "the drag's power must be from {:g} to {:g}; got {:g}.".format(*DRAG_POWERS, self.drag_power)
            )
        for part in self.parts:
            require_positive(inertia_of_the_contents=part.inertia)
            require_not_negative(**vars(part))
            if not (part.drag or part.stiffness or part.grip):  # nothing else would move it
                require_positive(damping=part.damping)
        if not any(part.damping or part.drag or part.grip for part in (self.ground, *self.parts)):
            require_positive(damping=self.damping)

    @property
    def parts(self) -> tuple[Part, ...]:
        """The contents."""
        return () if self.contents_inertia is None else (Part(self.contents_inertia, self.damping, self.drag),)

    @property
    def ground(self) -> Part:
        damping, drag = (0.0, 0.0) if self.parts else (self.damping, self.drag)
        return Part(math.inf, self.bearing + damping, drag, grip=self.friction)

    @property
    def linear(self) -> bool:
        """Whether its motion has a closed form."""
        return not any(part.drag or part.grip for part in (self.ground, *self.parts))

    @property
    def table(self) -> dict[str, float]:
        """Its values by the names that a fit gives them, such as "I_T" and "damping.2". Zeros are left out."""
        table = {"I_T": self.inertia, "friction": self.friction, "bearing": self.bearing}
        if not self.parts:
            table |= {"C": self.damping, "drag": self.drag}
        for number, part in enumerate(self.parts, 1):
            table |= {f"{name}.{number}": value for name, value in vars(part).items()}
        table["drag_power"] = self.drag_power if self.drag else 0.0
        return {name: value for name, value in table.items() if value}

    @staticmethod
    def from_table(table: Mapping[str, float]) -> "Basket":
        """The simplest basket with these values. Beside numbered parts, I_w, C and drag are sums and are not read."""
        numbered: dict[int, dict[str, float]] = {}
        for key, value in table.items():
            if match := _PART_KEY.fullmatch(key):
                numbered.setdefault(int(match[2]), {"inertia": 0.0})[match[1]] = value
            elif key not in (*TABLE_NAMES.values(), "friction", "bearing", "drag", "drag_power"):
                raise DesignError(f'"{key}" is not a parameter of a basket.')
        inertia, power = table.get("I_T", 0.0), table.get("drag_power", 2.0)
        friction, bearing = table.get("friction", 0.0), table.get("bearing", 0.0)
        for values in numbered.values():
            if values["inertia"] > 0 < inertia:  # a fit may take a part to the limit where it is the hub or the ground
                values["inertia"] = min(max(values["inertia"], inertia / _LIMIT), inertia * _LIMIT)
        parts = tuple(Part(**numbered[number]) for number in sorted(numbered))
        if [part.kind for part in parts] not in ([], ["layer"]):
            return WetBasket(inertia, parts, friction, bearing, power)
        contents, damping, drag = table.get("I_w"), table.get("C", 0.0), table.get("drag", 0.0)
        if parts:
            contents, damping, drag = parts[0].inertia, parts[0].damping, parts[0].drag
        if friction or bearing or drag:
            return RealBasket(inertia, damping, contents, friction, bearing, drag, power)
        return Basket(inertia, damping, contents)


@dataclass(frozen=True)
class RealBasket(Basket):
    """A basket with dry friction F, bearing drag B, and drag D |s|^n beside C s on its slip s through the contents."""

    friction: float = 0.0
    bearing: float = 0.0
    drag: float = 0.0
    drag_power: float = 2.0


@dataclass(frozen=True)
class WetBasket(Basket):
    """A basket with any contents. `contents_inertia` is that of them all; `damping` and `drag` sum its layers'."""

    damping: float = field(init=False)
    contents_inertia: float | None = field(init=False)
    parts: tuple[Part, ...] = ()
    friction: float = 0.0
    bearing: float = 0.0
    drag_power: float = 2.0

    def __post_init__(self) -> None:
        vars(self).update(
            parts=tuple(self.parts),
            contents_inertia=sum(part.inertia for part in self.parts) if self.parts else None,
            damping=sum((part.damping for part in self.parts if part.kind == "layer"), 0.0),
            drag=sum((part.drag for part in self.parts), 0.0),
        )
        super().__post_init__()
