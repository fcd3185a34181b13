"""Following a potentiometer through its dead zone, turn after turn.

Off its track the wiper reads a rail, floats or picks up hum, and a filter smears the jump. So no sample there is
trusted. The record is cut at every jump, only the pieces that a wheel could have made are kept, and each is put on the
turn that joins it to the one before. A turn is exactly 360 degrees, so the calibration's error does not add up.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rig.trace import Array

Mask = np.typing.NDArray[np.bool_]

_MARGIN = math.radians(7)  # at each end of the track: a rail with its noise may read as lying there
_SMALLEST_JUMP = math.radians(5)
_JUMP = 6.0  # times the usual step near it
_NEIGHBOURS = 50  # on each side
_LONG_PIECE = math.radians(45)
_MOST_SAMPLES = 20_000  # examined to find the pieces; among more, a smeared jump would pass for motion


@dataclass(frozen=True)
class Followed:
    angle: Array  # of every sample; it means nothing where `kept` is false
    kept: Mask
    crossings: int = 0  # of the dead zone


def bridge(time: Array, angle: Array, on_track: Mask, span: tuple[float, float]) -> Followed:
    """`angle` is the calibration's, within `span` where `on_track`. A record that never comes through is left alone."""
    unbridged = Followed(angle, on_track)
    clear = on_track & (angle > span[0] + _MARGIN) & (angle < span[1] - _MARGIN)
    if clear.sum() < 8 or np.ptp(angle[clear]) < math.pi:
        return unbridged
    examined = np.flatnonzero(clear)[:: 1 + int(clear.sum()) // _MOST_SAMPLES]
    pieces = _pieces(angle, examined, span)
    turns = np.cumsum([0, *(_turns_between(time, angle, *pair) for pair in pairwise(pieces))])
    if not turns.any():
        return unbridged
    followed, kept = angle.copy(), np.zeros_like(clear)
    for piece, turn in zip(pieces, turns, strict=True):
        part = slice(piece[0], piece[-1] + 1)
        followed[part] += math.tau * turn
        kept[part] = clear[part]
    return Followed(followed, kept, int(np.abs(np.diff(turns)).sum()))


def _pieces(angle: Array, examined: np.ndarray, span: tuple[float, float]) -> list[np.ndarray]:
    """The stretches of real motion, each as the indices of its samples."""
    jumps = _jumps(angle[examined])
    steps = np.diff(angle[examined])
    spikes = jumps[:-1] & jumps[1:] & (np.abs(steps[:-1] + steps[1:]) < np.abs(steps[1:]) / 2)
    examined = examined[~np.pad(spikes, 1)]
    parts = np.split(examined, np.flatnonzero(_jumps(angle[examined])) + 1)
    pieces: list[np.ndarray] = []
    for index, part in enumerate(parts):
        values = angle[part]
        if len(part) < 3:
            continue
        # A wheel comes on or goes off at an end of the track. A floating wiper wanders about the middle.
        depth, near = np.minimum(values - span[0], span[1] - values), 3 * _MARGIN + abs(np.median(np.diff(values)))
        at_end = depth < near
        long = at_end.any() and np.ptp(np.quantile(values, [0.05, 0.95])) > _LONG_PIECE
        went_in = at_end[0] and np.median(depth) > depth[0] + _MARGIN / 2  # the tail of a smeared jump goes outwards
        begins = index == 0 and (at_end.any() or len(part) > len(examined) / 20)
        # Noise or a worn spot may have cut a piece in two.
        goes_on = bool(pieces) and not at_end[0] and abs(values[0] - angle[pieces[-1][-1]]) < near - _MARGIN
        if begins or goes_on:
            pieces.append(part)
        elif long or went_in:
            pieces.append(part[_settling_samples(values, span) :])
    return pieces


def _jumps(angle: Array) -> Mask:
    """Steps far larger than those around them; or, where samples are few, steps that break with the wheel's speed."""
    steps = np.diff(angle)
    jumps = np.abs(steps) > _SMALLEST_JUMP
    wide, close = (
        sliding_window_view(np.pad(steps, reach, mode="reflect"), 2 * reach + 1)[jumps] for reach in (_NEIGHBOURS, 4)
    )
    large = np.abs(steps[jumps]) > _JUMP * np.median(np.abs(wide), axis=1)
    jumps[jumps] = large | (np.abs(steps[jumps] - np.median(close, axis=1)) > 4 * _SMALLEST_JUMP)
    return jumps


def _settling_samples(values: Array, span: tuple[float, float]) -> int:
    """How many samples belong to the tail of a smeared jump, which runs towards the end where the wiper came on."""
    outward = values[: max(len(values) // 4, 1)] * (1 if values[0] > sum(span) / 2 else -1)
    return min(4 * int(outward.argmax()), len(values) // 2)


def _turns_between(time: Array, angle: Array, before: np.ndarray, after: np.ndarray) -> int:
    """The wheel went the short way round, unless samples are missing: it then kept its speed."""
    ends = before[-max(len(before) // 4, 2) :], after[: max(len(after) // 4, 2)]
    speed = np.mean([(angle[end[-1]] - angle[end[0]]) / ((time[end[-1]] - time[end[0]]) or math.inf) for end in ends])
    unseen = speed * np.diff(time[before[-1] : after[0] + 1]).max()
    return round((angle[before[-1]] + unseen - angle[after[0]]) / math.tau)
