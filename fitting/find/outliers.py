"""Samples that do not measure the tub: isolated spikes, and readings stuck at the end of the instrument's range."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from fitting.drop import Array, Drop, Indices, Mask
from fitting.signals.steps import resolution

_SPIKE_SIGMAS = 6.5
_LEAST_JUMP = 0.01  # of the range
_MOST_SAMPLES = 20_000  # enough to measure a noise level


def _off_line(time: Array, angle: Array) -> Array:
    """How far samples lie off the line between their neighbours, scaled to the noise of one sample."""
    middle = np.arange(1, len(time) - 1, len(time) // _MOST_SAMPLES + 1)
    before, after = time[middle] - time[middle - 1], time[middle + 1] - time[middle]
    share = np.divide(before, before + after, out=np.full(len(middle), 0.5), where=before + after > 0)
    off = angle[middle] - (1 - share) * angle[middle - 1] - share * angle[middle + 1]
    off /= np.sqrt(1 + share**2 + (1 - share) ** 2)
    return off - np.median(off)


def _usual_steps(time: Array, angle: Array, width: int) -> Array:
    """From each sample to the next, at the median of so many speeds about it."""
    intervals = np.diff(time)
    speeds = np.divide(np.diff(angle), intervals, out=np.zeros(len(intervals)), where=intervals > 0)
    return median_filter(speeds, width, mode="mirror") * intervals


def gross_spikes(time: Array, angle: Array) -> Mask:
    """Spikes that stand out with no model to compare them to."""
    steps = _usual_steps(time, angle, 9)
    level = angle - np.append(0.0, np.cumsum(steps))
    away = np.abs(level - median_filter(level, 7, mode="mirror"))
    unclipped = (angle > angle.min()) & (angle < angle.max())
    noise = (
        float(np.percentile(np.abs(_off_line(time[unclipped], angle[unclipped])), 70)) / 1.036
        if unclipped.sum() > 4
        else 0.0
    )
    low, high = np.percentile(angle[:: len(angle) // _MOST_SAMPLES + 1], [5, 95])
    floor = 1.3 * _SPIKE_SIGMAS * noise + 2 * resolution(angle) + 0.005 * (high - low)
    return away > floor + 1.5 * np.abs(np.append(steps, steps[-1]))


def without_jumps(drop: Drop) -> Drop:
    """As if the sensor had never slipped between two samples. A jump is far faster than a fall, and would hide it."""
    if drop.seen != "angle":
        return drop
    excess = np.diff(drop.angle) - (usual := _usual_steps(drop.time, drop.angle, 3))
    least = 2 * _SPIKE_SIGMAS * np.percentile(np.abs(excess), 70) + 2 * resolution(drop.angle)
    jumps = np.where(np.abs(excess) > np.abs(usual) + max(least, _LEAST_JUMP * np.ptp(drop.angle)), excess, 0.0)
    rest = drop.angle - np.append(0.0, np.cumsum(jumps))
    return replace(drop, angle=rest) if np.ptp(rest) > np.ptp(drop.angle) / 2 else drop


def residual_spikes(angle: Array, residual: Array, moving: Mask) -> Mask:
    """Spikes that hide in the slope of the record, but stand out from the residuals of a fit."""
    away = np.abs(residual - median_filter(residual, 9, mode="mirror"))
    noise = np.percentile(away[moving] if moving.sum() > 10 else away, 85) / 1.44
    margin = 1 + 30 / len(away)  # few samples give a doubtful noise level
    return away > _SPIKE_SIGMAS * margin * noise + 1.5 * resolution(angle) + 1e-3 * np.ptp(angle)


def clipping(time: Array, angle: Array, zero_is_rest: bool = False) -> tuple[Mask, int]:
    """The samples to keep, and how many are clipped.

    While noise dips in and out of a limit, the readings that escape it are biased, so they go too.
    """
    kept, count = np.ones(len(angle), dtype=bool), 0
    step = resolution(angle)
    for rail in (angle.min(), angle.max()):
        stuck = np.flatnonzero(angle == rail)
        if not 4 <= len(stuck) <= len(angle) - 12 or (zero_is_rest and abs(rail) < 0.1 * np.ptp(angle)):
            continue
        if _is_piled_up(time, angle, rail, step) or _arrives_at_speed(time, angle, stuck, step):
            count += len(stuck)
            near = np.abs(angle - rail) < 0.25 * np.ptp(angle)
            stretch = np.cumsum(~near)
            for part in np.split(stuck, np.flatnonzero(np.diff(stretch[stuck])) + 1):
                kept[part[0] : part[-1] + 1] = False
    return kept, count


def _is_piled_up(time: Array, angle: Array, rail: float, step: float) -> bool:
    """Whether many readings are exactly equal, although those just off that level are too noisy for it."""
    distance = np.abs(angle - rail)
    free = np.flatnonzero(distance)
    by_chance = 10 if step else 0  # readings that come in steps tie now and then
    if len(angle) - len(free) <= by_chance + 2 * (distance[free] <= 1.1 * distance[free].min()).sum():
        return False
    count = min(max(len(free) // 10, 30), len(free), _MOST_SAMPLES - 1)
    near = np.sort(free[np.argpartition(distance[free], count - 1)[:count]])
    off = _off_line(time[near], angle[near])
    # Noise, unlike curvature, pushes each sample off the line the other way from the last.
    alternating = -1.5 * float(np.mean(off[1:] * off[:-1]))
    return alternating > max((0.7 * step) ** 2, 0.3 * float(np.mean(off**2)), (1e-9 * distance.max()) ** 2)


def _arrives_at_speed(time: Array, angle: Array, stuck: Indices, step: float) -> bool:
    arrival = int(stuck[0])
    left = np.abs(angle[:arrival] - angle[arrival])
    if arrival < 8 or len(stuck) < 0.5 * (len(angle) - arrival) or left[0] < 0.5 * np.ptp(angle):
        return False
    marks = (int(np.flatnonzero(left >= share * left[0])[-1]) for share in (0.05, 0.15))
    late, earlier = (left[mark] / (time[arrival] - time[mark] + 1e-300) for mark in marks)
    return bool(late > 0.85 * earlier and late * (time[stuck[-1]] - time[arrival]) > max(5 * step, 0.01 * left[0]))
