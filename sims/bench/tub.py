"""The tub, what it can hold, and the experiments that can be made on it. All in SI."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

INCH_POUND = 0.112984829  # N m


@dataclass(frozen=True)
class Layer:
    """Water that the wall drags along. One of infinite inertia stands still."""

    inertia: float
    damping: float = 0.0
    drag: float = 0.0  # beside the damping: its torque at a slip of 1 rad/s


@dataclass(frozen=True)
class Liquid:
    """A long cylinder of viscous liquid in laminar flow."""

    inertia: float
    rate: float  # the kinematic viscosity over the square of the radius
    modes: int = 12  # of the series. The liquid that is left out turns with the wall, so count it in the tub's inertia

    def layers(self) -> list[Layer]:
        """Momentum diffuses inward in the modes J1(z r / R), each of which lags the wall as a layer does."""
        from scipy.special import jn_zeros

        zeros = jn_zeros(1, self.modes).tolist()
        return [Layer(8 * self.inertia / zero**2, 8 * self.inertia * self.rate) for zero in zeros]


@dataclass(frozen=True)
class Wave:
    """Water that sloshes between the vanes."""

    inertia: float
    frequency: float  # of a small wave in a tub that is held still, in rad/s
    damping_ratio: float
    hardening: float = 0.0  # the share by which its stiffness has grown at a displacement of 1 rad


@dataclass(frozen=True)
class Cloth:
    """It turns with the wall until that would take more torque than its grip, and then slides."""

    inertia: float
    grip: float


Content = Layer | Liquid | Wave | Cloth  # each turns about the tub's axis, and has its inertia about that axis


@dataclass(frozen=True)
class Tub:
    """The defaults are the two-mass tub of Bair's thesis, without the falling weight's inertia."""

    inertia: float = 1.629 * INCH_POUND
    damping: float = 55.234 * INCH_POUND
    contents_inertia: float | None = 30.318 * INCH_POUND  # None: the damping and drag act against the ground
    friction: float = 0.0  # dry, in the bearing; it holds a tub at rest against any smaller torque
    travel: float = math.radians(200)  # from rest to the end stop, under a weight that never lands
    bearing: float = 0.0  # viscous, against the ground
    drag: float = 0.0  # beside the damping: its torque at a slip of 1 rad/s
    drag_power: float = 2.0
    # Each layer of the contents slips against the tub: its share of their inertia, and of the damping and drag.
    layers: tuple[tuple[float, float], ...] = ((1.0, 1.0),)
    wire_stiffness: float | None = None  # None: it does not stretch
    latch_time: float = 0.0  # over which the latch's hold fades to nothing
    landing: float | None = None  # the weight lands after falling so far, and the tub coasts on with no end stop
    contents: tuple[Content, ...] | None = None  # in place of `damping`, `contents_inertia`, `drag` and `layers`
    shear: float = 0.0  # each layer drags on the next: the torque at a slip of 1 rad/s between them, by `drag_power`
    load_friction: float = 0.0  # the share of the applied torque that the bearing's friction rises by
    empty_friction: float | None = None  # without the weight of the contents; None: the same

    @cached_property
    def bodies(self) -> tuple[Layer | Wave | Cloth, ...]:
        """All that turns inside it, however that was given."""
        if self.contents is None:
            inertia = self.contents_inertia or math.inf
            return tuple(Layer(share * inertia, pull * self.damping, pull * self.drag) for share, pull in self.layers)
        return tuple(body for one in self.contents for body in (one.layers() if isinstance(one, Liquid) else [one]))

    def emptied(self) -> "Tub":
        friction = self.friction if self.empty_friction is None else self.empty_friction
        return replace(self, contents=(), friction=friction)


@dataclass(frozen=True)
class WeightDrop:
    mass: float
    radius: float
    speed: float = 0.0  # of a tub that had not come to rest


@dataclass(frozen=True)
class SpringRelease:
    rate: float
    wound: float  # the angle from the spring's rest at which the tub is let go


@dataclass(frozen=True)
class HandSpin:
    speed: float  # at which the hand lets go
    push: float = 0.0  # the time that it takes to get there from rest; 0: tub and contents already turn together


@dataclass(frozen=True)
class BuiltDrive:
    """A spring holds the tub. A clutch engages at its lowest angle, and lets go at `release_angle` from the spring's
    rest. The motor's torque is `motor_torque + motor_slope * speed`, and the drive starts from rest with it idling."""

    spring: float
    ratio: float
    clutch_constant: float
    release_angle: float
    motor_torque: float
    motor_slope: float
    flywheel: float


Experiment = WeightDrop | SpringRelease | HandSpin | BuiltDrive
