"""Readings that come in steps, as those of an ADC or an encoder do."""

import math

import numpy as np

from fitting.drop import Array
from fitting.signals.series import Series

_MOST_SAMPLES = 20_000


def resolution(angle: Array) -> float:
    """The step that the readings are multiples of; zero if they come in none."""
    gaps = np.diff(np.sort(angle[:: len(angle) // _MOST_SAMPLES + 1]))
    gaps = np.sort(gaps[gaps > 1e-9 * gaps.sum()])[:16]
    if not len(gaps):
        return 0.0
    # A fast encoder never moves by a single count, so the smallest gap may be many steps.
    trials = gaps[0] / np.arange(1.0, 41.0)
    multiples = gaps / trials[:, None]
    whole = (np.abs(multiples - multiples.round()) < 0.1).all(axis=1)
    return float(trials[whole.argmax()]) if whole.any() else 0.0


def step_patterns(series: Series, residual: Array, release: float, variance: float) -> Array | None:
    """Rounding error is a sawtooth in the true angle. Unless noise blurs it, the rest before release shares one value
    of it, which no averaging removes and no residual shows. These are its first harmonics, of unknown phase."""
    drop = series.drop
    if drop.seen == "pulses":
        return None
    first = int(np.searchsorted(drop.time, drop.time[0] + release))
    early = drop.angle[max(first - 200, 0) : first + (series.samples - first) // 5 + 2]
    early = early[:: len(early) // 600 + 1]
    if np.count_nonzero(np.diff(np.sort(early))) + 1 > 0.8 * len(early) or not (step := resolution(drop.angle)):
        return None
    blur = max(variance / step**2 - 1 / 12, 0.0)
    if blur > 0.4 or variance < step**2 / 200:
        return None
    phase = 2 * np.pi / step * (series.angle - series.direction * residual)
    harmonics = np.arange(1.0, 4.0)[:, None]
    # Where the angle passes a step between points, the sawtooth averages out.
    sizes = (
        step
        / (np.pi * math.sqrt(2) * harmonics)
        * np.exp(-(harmonics**2) * (2 * np.pi**2 * blur + np.gradient(phase) ** 2 / 8))
    )
    return np.vstack([sizes * np.cos(harmonics * phase), sizes * np.sin(harmonics * phase)])
