"""The half cycles of a swinging record, and the runs of them that nothing disturbed. No model is fitted."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from fitting.drop import Array, Drop
from fitting.signals.legs import Legs, free_decay, legs_of, turns_of
from fitting.signals.series import integral, thinned
from fitting.signals.steps import resolution

RINGING = 4  # half cycles: fewer may be regular by chance
_STEEPEST = 0.12  # of the range: samples are averaged until a step is this large, which leaves some 25 in a cycle
_LEAST_LEG, _LEG_SIGMAS = 0.01, 7.0  # of the range; and of the noise
_SIGMAS = 5.0
_HEIGHT_SLACK = 0.03  # relative: what a real rig, coarsely sampled, adds to the noise of a height
_LOSS_SLACK = 0.4  # of the loss in a half cycle: contents and drag bend a decay so far from an exponential
_PACE_SLACK, _BEAT_SLACK = 0.35, 0.15  # logarithms: from one half cycle's pace to the next, and from one interval
_MOST_BLUR = 0.3  # that noise may add to those
_LONGEST_TURN = 1.7  # paces between two half cycles: a pendulum near upright takes so long, and a hold longer
_SHARE_AT_REST = 0.3  # of the readings of speed: so many at one level show the zero
_LARGE = 0.25  # of the tallest half cycle


class Swinging(NamedTuple):
    time: Array  # of means of a few samples
    reading: Array
    reading_noise: float
    legs: Legs  # of the angle
    noise: float  # of the angle


def swinging(drop: Drop) -> Swinging:
    time, reading = drop.time, drop.angle
    while len(time) > 100:
        coarser = thinned(time, reading, len(time) // 2)
        if np.abs(np.diff(coarser[1])).max() > _STEEPEST * np.ptp(coarser[1]) + _SIGMAS * _noise(coarser[1]):
            break
        time, reading = coarser
    noise, span = max(_noise(reading), resolution(drop.angle) / 3), float(np.ptp(reading))
    least = min(max(_LEAST_LEG * span, _LEG_SIGMAS * noise), _LARGE * span)
    legs = legs_of(time, reading, least)
    if drop.seen != "speed" or not len(legs.height):
        return Swinging(time, reading, noise, legs, noise)
    angle = integral(time, reading - _zero_of_speed(time, reading, legs, noise))
    pace = float(np.median(legs.pace[legs.height > _LARGE * legs.height.max()]))
    wander = noise * float(np.sqrt(pace * np.median(np.diff(time)) / 2))
    least = max(_LEAST_LEG * span * pace / np.pi, _LEG_SIGMAS * wander)
    return Swinging(time, reading, noise, legs_of(time, angle, least), wander)


def _noise(values: Array) -> float:
    """Two steps of a damped sine wave foretell the next, however coarse they are. What is left is noise."""
    steps = np.diff(values)
    if len(steps) < 8:
        return 0.0
    earlier = np.column_stack([steps[1:-1], steps[:-2]])
    weights = np.linalg.lstsq(earlier.T @ earlier, earlier.T @ steps[2:])[0]
    gain = np.linalg.norm(np.convolve([1, *-weights], [1, -1]))
    return float(np.quantile(np.abs(steps[2:] - earlier @ weights), 0.68) / gain)


def _zero_of_speed(time: Array, speed: Array, legs: Legs, noise: float) -> Array | float:
    """The reading at rest; or else the level that each three turns in a row close in on."""
    turns, span, lead = legs.levels[1:-1], np.ptp(speed), speed[: len(speed) // 25 + 3]
    near = 2 * noise + 0.005 * span
    if np.mean(np.abs(speed - np.median(speed)) < near) > _SHARE_AT_REST:
        return float(np.median(speed))
    if len(turns) < 3 * RINGING and np.ptp(lead) < 3 * near and abs(lead.mean()) < _LARGE * span:
        return float(lead.mean())
    if len(turns) < 3:
        return float(turns.mean()) if len(turns) == 2 and abs(turns.mean()) < _LARGE / 2 * span else 0.0
    steps = np.diff(turns)
    zeros = turns[1:-1] - steps[:-1] * steps[1:] / np.diff(steps)
    return np.interp(time, legs.turn_times[2:-2], median_filter(zeros, min(len(zeros), 61), mode="reflect"))


def free_runs(record: Swinging) -> list[range]:
    """The legs, split wherever the swing gains height, pauses, loses its beat or is checked."""
    height, pace, noise = record.legs.height, record.legs.pace, _SIGMAS * record.noise
    interval, blur = np.diff(record.legs.middle) + 1e-300, np.minimum(2 * noise / height[1:], _MOST_BLUR)
    turn = 2 * interval / (pace[1:] + pace[:-1])
    linked = (
        (height[1:] < (1 + _HEIGHT_SLACK) * height[:-1] + 2 * noise)
        & (np.abs(np.diff(np.log(pace))) < _PACE_SLACK + 2 * blur)
        & (turn < _LONGEST_TURN + 2 * blur)
    )
    before, between, after = height[:-2], height[1:-1], height[2:]
    off = np.abs(between - between.clip(np.sqrt(before * after), (before + after) / 2))
    smooth = off < noise + _HEIGHT_SLACK * between + _LOSS_SLACK * np.abs(before - after) / 2
    regular = smooth & (np.abs(np.diff(np.log(interval))) < _BEAT_SLACK + blur[1:] + (1 - after / before).clip(0) / 4)
    # Of three legs that are linked and yet irregular, any may be the odd one, so the middle one joins neither.
    odd = np.pad(linked[:-1] & linked[1:] & ~regular, 1)[: len(height)]
    edges = [0, *(np.flatnonzero(~linked | odd[:-1] | odd[1:]) + 1).tolist(), len(height)]
    return [_decaying(record, range(a, b)) for a, b in pairwise(edges) if b > a]


def _decaying(record: Swinging, run: range) -> range:
    """Without a driven stretch before it, or a braked one after it."""
    if len(run) <= RINGING:
        return run
    height = record.legs.height[run]
    noise = 1.5 * record.noise + 0.003 * height.max()
    # Only a drive makes the swing grow, though it may beat and so shrink for a while.
    turns = turns_of(height, _LEG_SIGMAS * noise)
    top = max((high for high, low in pairwise(turns) if height[high] > height[low]), default=0)
    run = run[top:] if len(turns) > 2 else run
    first, last = free_decay(record.legs.middle[run], record.legs.height[run], noise)
    return run[first + 1 if first else 0 : last + 1]


def main_run(record: Swinging, runs: list[range]) -> range:
    """The run that travels furthest. Its pace counts too, since a pull aside goes as far as a release, but slowly."""
    legs = record.legs
    large = [run for run in runs if legs.height[run[0]] >= _LARGE * legs.height.max()] or runs
    if any(len(run) >= RINGING and not is_driven(record, run) for run in large):
        large = [run for run in large if not is_driven(record, run)]
    return max(large, key=lambda run: legs.height[run].sum() / np.sqrt(np.median(legs.pace[run])))


def is_driven(record: Swinging, run: range) -> bool:
    """Whether it rings with no loss to be seen."""
    height = record.legs.height[run]
    lost = height[:2].mean() - height[-2:].mean()
    return len(run) >= RINGING and bool(lost < _HEIGHT_SLACK * height[0] + _SIGMAS * record.noise)


def swings_on(record: Swinging, turn: float, half: float, growth: float, slack: float) -> bool:
    """Whether the half cycle from `turn` mirrors the one on its other side, within `slack` of that one's height, and
    is no rest. `half` is negative to look back."""
    time, reading = record.time, record.reading
    beyond = np.linspace(turn, np.clip(turn + half, time[0], time[-1]), 12)
    seen, mirror = np.interp([beyond, beyond - half], time, reading)
    height = np.ptp(np.interp(turn - half * np.linspace(-0.5, 1, 18), time, reading))
    off = seen + growth * mirror
    coarseness = (np.pi * (time[-1] - time[0]) / len(time) / half) ** 2 / 6  # of straight lines between samples
    return bool(np.ptp(off) < (slack + coarseness) * height + _SIGMAS * record.reading_noise and off.std() < seen.std())
