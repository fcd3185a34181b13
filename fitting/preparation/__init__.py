"""From a whole record to the samples that a fit should see."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fitting.drop import FEWEST_SAMPLES, Array, Drop, checked_samples
from fitting.errors import FitError
from fitting.models import RICHEST
from fitting.preparation import outliers
from fitting.preparation.unwrap import unwrap
from fitting.preparation.window import find_window
from fitting.search import search

_FEWEST_TO_CLEAN = 20  # with fewer samples, a spike cannot be told from the curve


@dataclass(frozen=True)
class Prepared:
    time: Array
    angle: Array
    window: tuple[float, float]
    clipped: int  # samples left out
    spikes: int
    unwrapped: bool


def prepare(time: ArrayLike, angle: ArrayLike, window: tuple[float, float] | None = None) -> Prepared:
    """Unwrap the angle, leave out clipped samples and spikes, and cut to `window` or else to the fall of the weight."""
    times, raw = checked_samples(time, angle)
    if window is not None:
        times, raw = _cut(times, raw, *window)
    angles = unwrap(raw)
    unwrapped = angles is not raw
    spike_times, clipped = np.empty(0), 0
    if len(times) >= _FEWEST_TO_CLEAN:
        spikes = outliers.gross_spikes(times, angles)
        spike_times, times, angles = times[spikes], times[~spikes], angles[~spikes]
        kept, clipped = outliers.clipping(times, angles)
        if kept.sum() < FEWEST_SAMPLES:
            raise FitError("nearly every sample is clipped. Widen the instrument's range and record again.")
        times, angles = checked_samples(times[kept], angles[kept])
    if window is None:
        part = slice(*find_window(times, angles))
        place = np.searchsorted(times, spike_times)
        spike_times = spike_times[(place >= part.start) & (place <= part.stop)]
        times, angles = times[part], angles[part]
        window = float(times[0]), float(times[-1])
    count = len(spike_times)
    if len(times) >= _FEWEST_TO_CLEAN:
        problem, point = search(RICHEST, Drop(times, angles, 1.0))
        elapsed = times - times[0]
        spikes = outliers.residual_spikes(
            angles, angles - problem.curve(point, 0)(elapsed), elapsed > point.releases[0]
        )
        count += int(spikes.sum())
        times, angles = times[~spikes], angles[~spikes]
    return Prepared(times, angles, window, clipped, count, unwrapped)


def _cut(time: Array, angle: Array, start: float, end: float) -> tuple[Array, Array]:
    if not start < end:
        raise FitError(f"the window must end after it starts; got {start:g} to {end:g} s.")
    slack = 1e-9 * (time[-1] - time[0])  # so that a sample at a typed time is inside
    part = slice(np.searchsorted(time, start - slack), np.searchsorted(time, end + slack, side="right"))
    if len(time[part]) < FEWEST_SAMPLES:
        raise FitError(
            f"the window {start:g} to {end:g} s is too short: it holds {len(time[part])} samples, and a fit needs "
            f"{FEWEST_SAMPLES}. The record runs from {time[0]:g} to {time[-1]:g} s."
        )
    return checked_samples(time[part], angle[part])
