"""The drive's equations, for many designs at once. With the torque on each part as in `basket`:

    I_T theta''    = V (phi' - theta') - K theta - the torques on all the parts          V = 0 while released
    I_F N phi''    = TQ + alpha N phi' - V (phi' - theta') / N
    I_j psi_j''    = the torque on part j

States are measured from rest with the motor idling. Without drag and grip that makes the released phase x' = A x, and
the engaged phase the same about another point, the stall.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from sims.drive.basket import Basket
from sims.drive.flow import ANGLE, DRIVE, SPEED, Array, Flow, Index, make_flow, pick
from sims.drive.parts import Motor
from sims.errors import DesignError

# The tolerance of a time step, where there is no closed form. A few designs can afford more digits than a map.
_FEW, _FINE, _COARSE = 64, 1e-9, 1e-6
_OUT_OF_PROPORTION = 1e9
_DRAG, _STIFFNESS, _GRIP = range(3)


@dataclass(frozen=True)
class Mechanism:
    """One design for each element of the last axis.

    `contents_inertia` and `damping` have a row for each part, the ground's first, and so has each of `terms`.
    """

    motor: Motor
    inertia: Array
    damping: Array
    contents_inertia: Array
    spring: Array
    ratio: Array
    clutch: Array
    terms: Array = field(default_factory=lambda: np.zeros(0))  # drag, stiffness and grip
    drag_power: Array | float = 2.0
    waves: tuple[int, ...] = ()  # the parts that have a stiffness
    tolerance: float = 0.0  # of each step in time; zero for linear baskets, which move exactly

    def __post_init__(self) -> None:
        if self.damping.ndim == 1:  # as release 0.1 took it: the one C, and I_w or None
            zero = np.zeros(len(self))
            ground = [zero + np.inf, self.damping if self.contents_inertia is None else zero]
            parts = [ground] if self.contents_inertia is None else [ground, [self.contents_inertia, self.damping]]
            inertia, damping = np.swapaxes(parts, 0, 1)
            vars(self).update(contents_inertia=inertia, damping=damping, terms=np.zeros((3, *damping.shape)))

    @staticmethod
    def of(basket: Basket, motor: Motor, spring: ArrayLike, ratio: ArrayLike, clutch: ArrayLike = 0.0) -> "Mechanism":
        return Mechanism.of_each([basket], motor, spring, ratio, clutch)

    @staticmethod
    def of_each(
        baskets: Sequence[Basket], motor: Motor, spring: ArrayLike, ratio: ArrayLike, clutch: ArrayLike = 0.0
    ) -> "Mechanism":
        """The baskets, which must share one `layout`, are broadcast along the last axis."""
        which, *given = (array.ravel() for array in np.broadcast_arrays(range(len(baskets)), spring, ratio, clutch))
        spring, ratio, clutch = np.array(given, float)
        inertia, power = pick(np.array([(basket.inertia, basket.drag_power) for basket in baskets], float).T, which)
        parts = [[list(vars(part).values()) for part in (basket.ground, *basket.parts)] for basket in baskets]
        values = pick(np.array(parts, float).T, which)
        waves = tuple(number for number, sprung in enumerate(layout(baskets[0]), 1) if sprung)
        tolerance = 0.0 if all(basket.linear for basket in baskets) else _FINE if len(which) <= _FEW else _COARSE
        return Mechanism(
            motor, inertia, values[1], values[0], spring, ratio, clutch, values[2:], power, waves, tolerance
        )

    def __len__(self) -> int:
        return len(self.spring)

    def take(self, index: Index) -> "Mechanism":
        arrays = {name: pick(value, index) for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    @property
    def size(self) -> int:
        return 2 + len(self.damping) + len(self.waves)

    @property
    def contents(self) -> slice:
        """The rows of a state that are the parts' speeds. The waves' stretches follow, up to the last row."""
        return slice(DRIVE + 1, DRIVE + len(self.damping))

    @property
    def idle_speed(self) -> Array:
        """Of the driving clutch member, with no load on the motor."""
        return self.motor.no_load_speed / self.ratio

    @property
    def quickest_swing(self) -> Array:
        """No swing from one standstill to the next, engaged or not, is quicker than this."""
        on_hub = (self.spring + np.sum(self.terms[_STIFFNESS], axis=0)) / self.inertia
        return np.pi / np.sqrt(on_hub + np.max(self.terms[_STIFFNESS] / self.contents_inertia, axis=0))

    @property
    def time_scale(self) -> Array:
        """About the time of one radian of the free swing."""
        contents = np.minimum(self.contents_inertia[1:].sum(axis=0), 10 * self.inertia)
        return np.sqrt((self.inertia + contents) / self.spring)

    def units(self, angle: Array | float, speed: Array | float) -> Array:
        """For each row of a state, the one of these two that is of its kind."""
        return np.array([angle, *[speed] * len(self.damping), *[angle] * len(self.waves), speed])

    def resistance(self, speed: Array | float) -> Array:
        """All the basket's losses at this speed, as one damping."""
        return np.sum(
            self.damping + self.terms[_DRAG] * speed ** (self.drag_power - 1) + self.terms[_GRIP] / speed, axis=0
        )

    def check_scale(self, angle: float, time: float | None = None) -> None:
        """Refuse values so far out of proportion that a unit must be wrong, and the arithmetic would fail."""
        with np.errstate(all="ignore"):
            span = self.quickest_swing if time is None else time
            proportions = {
                "spring, the inertia and the period": self.spring / self.inertia * span * span,
                "wave, its inertia and the period": 1 + self.terms[_STIFFNESS] / self.contents_inertia * span * span,
                "damping and the inertia": self.resistance(angle / span) / self.inertia * span,
                "clutch constant and the inertia": 1 + self.clutch / self.inertia * span,
                "motor's slope and the flywheel": -self.motor.slope / self.motor.flywheel * span,
                "motor's speed, the ratio and the angle": self.idle_speed * span / angle,
                "flywheel, the ratio and the basket": np.sqrt(self.motor.flywheel / self.inertia) * self.ratio,
                "two inertias": self.contents_inertia[1:] / self.inertia,
                "inertia and the angle": (self.inertia * angle * angle) ** 0.1,
            }
        for names, values in proportions.items():
            if not np.all((values > 1 / _OUT_OF_PROPORTION) & (values < _OUT_OF_PROPORTION)):
                raise DesignError(f"the {names} are out of all proportion. Check the numbers and their units.")

    def stall(self) -> Array:
        """The state at which the engaged clutch just holds the spring and the friction."""
        drag, friction = self.clutch / self.ratio**2, self.terms[_GRIP, 0]
        state = np.zeros((self.size, len(self)))
        state[DRIVE] = -self.idle_speed * drag / (drag - self.motor.slope)
        state[ANGLE] = np.maximum(self.clutch * (self.idle_speed + state[DRIVE]) - friction, 0) / self.spring
        return state

    def energy(self, state: Array) -> Array:
        """Twice the energy of a difference between states. Within either phase it can only fall."""
        springs = (self.terms[_STIFFNESS, part] for part in self.waves)
        weights = [self.spring, self.motor.flywheel * self.ratio**2, *self.contents_inertia[1:], *springs, self.inertia]
        return np.sum(weights * state**2, axis=0)

    def engaged(self, step: Array) -> Flow:
        return self._flow(self.clutch, step)

    def released(self, step: Array) -> Flow:
        return self._flow(np.zeros(len(self)), step)

    def _flow(self, clutch: Array, step: Array) -> Flow:
        """Both phases get the engaged one's fastest rate, so that their ladders have the same rungs."""
        rate = np.pi / self.quickest_swing - np.trace(self._matrix(self.clutch))
        return make_flow(self._matrix(clutch), step, rate)

    def _matrix(self, clutch: Array) -> Array:
        matrix = np.zeros((self.size, self.size, len(self)))
        matrix[ANGLE, SPEED] = 1
        matrix[SPEED, ANGLE] = -self.spring / self.inertia
        matrix[SPEED, DRIVE] = clutch / self.inertia
        matrix[SPEED, SPEED] = -(clutch + self.damping.sum(axis=0)) / self.inertia
        matrix[DRIVE, SPEED] = clutch / (self.motor.flywheel * self.ratio**2)
        matrix[DRIVE, DRIVE] = self.motor.slope / self.motor.flywheel - matrix[DRIVE, SPEED]
        rows, rates = np.r_[self.contents], self.damping[1:] / self.contents_inertia[1:]
        matrix[SPEED, rows], matrix[rows, SPEED], matrix[rows, rows] = self.damping[1:] / self.inertia, rates, -rates
        for stretch, part in enumerate(self.waves, self.contents.stop):
            stiffness = self.terms[_STIFFNESS, part]
            matrix[stretch, SPEED], matrix[stretch, DRIVE + part] = 1, -1
            matrix[SPEED, stretch] = -stiffness / self.inertia
            matrix[DRIVE + part, stretch] = stiffness / self.contents_inertia[part]
        return matrix


def layout(basket: Basket) -> tuple[bool, ...]:
    """Whether each part has a stiffness. Baskets that agree in this have states of one shape."""
    return tuple(part.stiffness > 0 for part in basket.parts)
