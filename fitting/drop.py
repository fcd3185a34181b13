"""The input of a fit: one fall of the weight, and the errors that it shares with other falls."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fitting.errors import FitError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

FEWEST_SAMPLES = 8


@dataclass(frozen=True)
class SystematicError:
    """A one-sigma error that is the same in every drop that lists this `source` and `key`."""

    source: str  # its line in the budget
    key: str
    torque: float = 0.0
    added_inertia: float = 0.0
    angle: Callable[[Array], Array] | None = None  # the error of a reading, from the reading


@dataclass(frozen=True)
class Drop:
    """Angle against time under a constant torque. The direction of turning is read from the angles."""

    time: Array
    angle: Array
    torque: float
    added_inertia: float = 0.0  # the weight's m r^2: it turns with the tub, but is left out of I_T
    release_time: float | None = None  # None: fitted
    offset: float | None = None  # the angle at rest; None: fitted
    name: str = ""
    errors: tuple[SystematicError, ...] = ()

    def __post_init__(self) -> None:
        try:
            time, angle = checked_samples(self.time, self.angle)
            if not math.isfinite(self.torque) or self.torque == 0:
                raise FitError(f"the torque is {self.torque or 'zero'}. Give the torque that the weight applies.")
            if not 0 <= self.added_inertia < math.inf:
                raise FitError(f"the added inertia is {self.added_inertia}. Give the weight's m r^2, or zero.")
            if self.release_time is not None and not -math.inf < self.release_time < time[-2]:
                raise FitError(f"the release time {self.release_time:g} s leaves no samples after it. Check it.")
            if self.offset is not None and not math.isfinite(self.offset):
                raise FitError("the offset is not finite. Give the angle at rest, or None to fit it.")
        except FitError as error:
            raise self.fault(str(error)) from None
        object.__setattr__(self, "time", time)
        object.__setattr__(self, "angle", angle)
        object.__setattr__(self, "torque", abs(float(self.torque)))

    def fault(self, message: str) -> FitError:
        return FitError(f"{self.name}: {message}" if self.name else message)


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
        finite = np.isfinite(values)
        if not finite.all():
            raise FitError(f"{name} is not finite (NaN or inf) at sample {finite.argmin() + 1}. Remove such samples.")
    backwards = times[1:] < times[:-1]
    if backwards.any():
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
