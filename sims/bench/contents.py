"""What a tub can hold. Each kind turns about the tub's axis, and has its inertia about that axis. All in SI."""

from dataclasses import dataclass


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


Content = Layer | Liquid | Wave | Cloth
