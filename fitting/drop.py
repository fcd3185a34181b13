"""The input of a fit: one record of the tub's motion, and the errors that it shares with other records."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fitting.errors import FitError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# A known torque; a torque of unknown size; a spring that the tub is let go from; or nothing.
Acting = Literal["torque", "step", "spring", "coast"]
Seen = Literal["angle", "speed", "pulses"]  # pulses are exact angles at measured times

FEWEST_SAMPLES = 3  # with the release time and the offset given, they leave something to judge one unknown by


@dataclass(frozen=True)
class SystematicError:
    """A one-sigma error that is the same in every drop that lists this `source` and `key`."""

    source: str  # its line in the budget
    key: str
    torque: float = 0.0
    added_inertia: float = 0.0
    angle: Callable[[Array], Array] | None = None  # the error of a reading, from the reading
    spring: float = 0.0
    clock: float = 0.0  # of its rate, relative

    @property
    def name(self) -> str:
        """As an unknown of the fit."""
        return f"{self.source}:{self.key}"


@dataclass(frozen=True)
class Drop:
    """One record of the motion: by default the angle, under a constant torque. The direction is read from it."""

    time: Array
    angle: Array  # or the speed, if that is what is `seen`
    torque: float = 0.0
    added_inertia: float = 0.0  # the weight's m r^2: it turns with the tub, but is left out of I_T
    release_time: float | None = None  # None: fitted
    offset: float | None = None  # the reading at rest; None: fitted (for a speed, only if the rest is in the record)
    name: str = ""
    errors: tuple[SystematicError, ...] = ()
    spring: float = 0.0  # its rate; giving one makes it what acts. Zero where a spring acts: unknown
    acting: Acting = "torque"
    seen: Seen = "angle"
    landing: float | None = None  # roughly when the torque ends, if the record goes on into the coast; it is fitted
    empty: bool = False  # the tub had nothing in it

    def __post_init__(self) -> None:
        try:
            time, angle = checked_samples(self.time, self.angle)
            self._check_what_acts()
            if not 0 <= self.added_inertia < math.inf:
                raise FitError(f"the added inertia is {self.added_inertia}. Give the weight's m r^2, or zero.")
            if self.release_time is not None and not -math.inf < self.release_time < time[-2]:
                raise FitError(f"the release time {self.release_time:g} s leaves no samples after it. Check it.")
            if self.offset is not None and not math.isfinite(self.offset):
                raise FitError("the offset is not finite. Give the angle at rest, or None to fit it.")
        except FitError as error:
            raise self.fault(error) from None
        object.__setattr__(self, "time", time)
        object.__setattr__(self, "angle", angle)
        object.__setattr__(self, "torque", abs(float(self.torque)))

    def _check_what_acts(self) -> None:
        for name, value, known in (("acting", self.acting, get_args(Acting)), ("seen", self.seen, get_args(Seen))):
            if value not in known:
                raise FitError(f"{name} is {value!r}. Choose from {', '.join(known)}.")
        if self.spring or self.acting == "spring":
            if not 0 <= self.spring < math.inf:
                raise FitError(f"the spring's rate is {self.spring}. Give its torque for each radian.")
            object.__setattr__(self, "acting", "spring")
        if self.acting != "torque" and (self.torque or self.added_inertia):
            raise FitError(f"a {self.acting} has no known torque and no weight. Leave them out.")
        if self.acting == "torque" and (not math.isfinite(self.torque) or self.torque == 0):
            raise FitError(f"the torque is {self.torque or 'zero'}. Give the torque that the weight applies.")
        if self.landing is not None and (self.acting in ("spring", "coast") or not math.isfinite(self.landing)):
            raise FitError("only a torque ends. Give the time at which it does, or None.")
        if self.release_time is not None and self.acting == "coast":
            raise FitError("a coast has no release time. Leave it out.")

    @property
    def sets_scale(self) -> bool:
        """Whether what acts is of known size, so that inertia shows and not only ratios to it."""
        return self.acting == "torque" or self.spring > 0

    @property
    def is_plain(self) -> bool:
        """Whether a known torque acts from the release to the end, which the closed forms need."""
        return self.acting == "torque" and self.landing is None

    def part(self, samples: slice | Mask) -> "Drop":
        return replace(self, time=self.time[samples], angle=self.angle[samples])

    def fault(self, message: str | FitError) -> FitError:
        """The error, under this drop's name."""
        kind = FitError if isinstance(message, str) else type(message)
        return kind(f"{self.name}: {message}" if self.name else str(message))


def loaded(drops: Sequence[Drop]) -> Sequence[Drop]:
    """Those of the tub that is fitted. That is the empty one only if there is no other."""
    return [drop for drop in drops if not drop.empty] or drops


def has_scale(drops: Sequence[Drop]) -> bool:
    """Whether a known torque or spring acts on that tub."""
    return any(drop.sets_scale for drop in loaded(drops))


def checked_samples(time: ArrayLike, angle: ArrayLike) -> tuple[Array, Array]:
    """The samples as float arrays, or an error that says why no fit can use them."""
    try:
        times, angles = np.asarray(time, dtype=float), np.asarray(angle, dtype=float)
    except (TypeError, ValueError) as error:
        raise FitError(f"time and angle must be arrays of numbers: {error}.") from None
    if times.ndim != 1 or times.shape != angles.shape:
        raise FitError(f"time and angle must be 1-D and of one length; their shapes are {times.shape}, {angles.shape}.")
    if len(times) < FEWEST_SAMPLES:
        raise FitError(f"the record is too short: {len(times)} samples. A fit needs at least {FEWEST_SAMPLES}.")
    for name, values in (("time", times), ("angle", angles)):
        if not (finite := np.isfinite(values)).all():
            raise FitError(f"{name} is not finite (NaN or inf) at sample {finite.argmin() + 1}. Remove such samples.")
    if (backwards := times[1:] < times[:-1]).any():
        at = int(backwards.argmax()) + 1
        raise FitError(
            f"time is not in increasing order: sample {at + 1} is at {times[at]:g} s, after {times[at - 1]:g} s. "
            "Sort the samples, or split the record into its runs."
        )
    if times[0] == times[-1]:
        raise FitError("time is constant: it never increases. Check which column holds the time.")
    if angles[0] == angles[-1] and (angles == angles[0]).all():
        raise FitError("the angle is constant: nothing moved. Check the signal, the window and the transducer.")
    return times, angles
