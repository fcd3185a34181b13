"""Undoing the jumps of a sensor that counts one turn and starts again."""

import math

import numpy as np

from fitting.drop import Array


def unwrap(angle: Array) -> Array:
    """The angle made continuous; the same array if it does not wrap.

    A record that spans more than a turn is left alone: it may well advance a whole turn from sample to sample.
    """
    low, high = np.percentile(angle[:: len(angle) // 10_000 + 1], [1, 99])
    if high - low > 1.05 * math.tau:
        return angle
    raw = np.diff(angle)
    if np.abs(raw).max() <= math.pi:
        return angle
    steps = _nearest(raw)
    # A spike's two edges must cancel, even if it happens to be half a turn high.
    across = _nearest(raw[1:] + raw[:-1])
    sizes = np.pad(np.abs(steps), 1)
    spikes = np.flatnonzero((sizes[1:-2] > 2) & (np.abs(across) < 1) & (sizes[:-3] < 0.5) & (sizes[3:] < 0.5))
    steps[spikes + 1] = across[spikes] - steps[spikes]
    # Past half a turn per sample, only the steady growth of the speed tells the turns apart.
    if ((sizes[:-2] > 2) & (sizes[1:-1] > 2) & (sizes[2:] > 2)).any():
        steps = np.unwrap(steps)
    turns = np.cumsum(np.round((steps - raw) / math.tau))
    return angle + math.tau * np.append(0.0, turns) if turns.any() else angle


def _nearest(steps: Array) -> Array:
    return steps - math.tau * np.round(steps / math.tau)
