"""A drop as the solver sees it: at most a thousand weighted points that stand for all its samples."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from fitting.drop import Array, Drop, Indices
from fitting.signals.weights import precision, shows_rest

RAW_LIMIT = 1000  # up to here, condensing would save nothing
GROUPS = 128
_MOST_BINNED = 50_000  # samples: a start needs no more
BLOCK = 16384  # samples handled at once: the temporaries stay in the processor's cache


@dataclass(frozen=True)
class Series:
    """Times count from the drop's first sample and angles from its first angle, which keeps their digits."""

    drop: Drop
    time: Array
    angle: Array
    weight: Array  # how many samples each point stands for, times their precision
    samples: int  # how many independent readings its sum of squares is of
    groups: Indices  # the first points of about GROUPS even stretches, in which the noise is studied
    within: float = 0.0  # the part of the sum of squares that no smooth curve can change
    direction: int = 1
    event: int = 0  # the place of its drop among those given; a long ring-down has several series
    tail: bool = False  # the last small swings of a ring-down, where a pivot sticks and the period may be another
    speed: float = 1.0  # one that is typical of the motion
    # What each systematic error adds to the readings: a share of the motion, and a shape besides.
    errors: dict[str, tuple[float, Array]] = field(default_factory=dict)

    @property
    def is_rough(self) -> bool:
        """Whether its points are plain means of bins."""
        return self.samples < len(self.drop.time)

    @cached_property
    def rising(self) -> Array:
        return self.direction * self.angle

    @cached_property
    def reach(self) -> float:
        return float(np.abs(self.angle).max()) or 1.0

    @cached_property
    def total_weight(self) -> float:
        return float(self.weight.sum())

    @cached_property
    def full_scale(self) -> float:
        """The sum of squares of residuals as large as the whole travel, or as the greatest speed."""
        speeds = self.drop.seen == "speed" and self.drop.acting != "spring"
        travel = np.abs(self.angle + self.drop.angle[0]).max() if speeds else np.ptp(self.angle)
        return self.total_weight * float(travel) ** 2

    @cached_property
    def fixed_offset(self) -> float | None:
        return fixed_offset(self.drop)


def fixed_release(drop: Drop) -> float | None:
    if drop.acting == "coast":
        return 0.0
    return None if drop.release_time is None else drop.release_time - float(drop.time[0])


def fixed_offset(drop: Drop) -> float | None:
    """A speed sensor's zero can be fitted only where the record shows rest, or swings about it."""
    if drop.offset is not None:
        return drop.offset - float(drop.angle[0])
    if drop.seen != "speed" or drop.acting == "spring" or (drop.acting != "coast" and shows_rest(drop.angle)):
        return None
    return -float(drop.angle[0])


def raw_series(drop: Drop, direction: int) -> Series:
    count = len(drop.time)
    groups = np.arange(0, count, -(-count // GROUPS))
    weight = np.ones(count) if (own := precision(drop)) is None else own
    return Series(drop, drop.time - drop.time[0], drop.angle - drop.angle[0], weight, count, groups, 0.0, direction)


def bin_means(time: Array, angle: Array, starts: Indices) -> tuple[Array, Array, Array]:
    """Mean time, mean angle and count of the bins that begin at `starts`."""
    counts = np.empty(len(starts))
    counts[:-1] = starts[1:] - starts[:-1]
    counts[-1] = len(time) - starts[-1]
    return np.add.reduceat(time, starts) / counts, np.add.reduceat(angle, starts) / counts, counts


def thinned(time: Array, angle: Array, points: int) -> tuple[Array, Array]:
    if len(time) < 2 * points:
        return time, angle
    return bin_means(time, angle, np.arange(points) * len(time) // points)[:2]


def integral(time: Array, values: Array) -> Array:
    return np.append(0.0, np.cumsum((values[1:] + values[:-1]) * np.diff(time) / 2))


def turned(drop: Drop) -> Array:
    """The angle since the first sample."""
    return integral(drop.time, drop.angle) if drop.seen == "speed" else drop.angle - drop.angle[0]


def binned_series(drop: Drop, bins: int) -> Series:
    """Plain bin means, finest where the tub moves. They are slightly biased, so they serve only for a start."""
    every = len(drop.time) // _MOST_BINNED or 1
    times, angles = drop.time[::every], drop.angle[::every]
    count, bins = len(times), min(bins, len(times))
    starts = np.arange(0, bins * count, count) // bins
    time, angle, weight = bin_means(times, angles, starts)
    direction = (
        1 if (angle.sum() if drop.seen == "speed" else (time - time.sum() / bins) @ (angle - angle[0])) >= 0 else -1
    )
    if count > bins and drop.is_plain and (first_moving := onset(direction * angle)) > 0.6 * bins:
        knee = starts[max(2 * first_moving - bins - 2, 0)]
        starts = np.unique(np.concatenate([np.arange(8) * knee // 8, knee + np.arange(bins) * (count - knee) // bins]))
        time, angle, weight = bin_means(times, angles, starts)
    time, angle = time - drop.time[0], angle - drop.angle[0]
    return Series(drop, time, angle, weight * every, len(time), np.arange(len(time)), 0.0, direction)


def onset(rising: Array) -> int:
    """The last point that has covered less than a tenth of the travel."""
    low = rising[: max(len(rising) // 4, 1)].min()
    below = (rising[:-1] <= low + 0.1 * (rising.max() - low)).nonzero()[0]
    return int(below[-1]) if len(below) else 0


def condense(rough: Series, curve: Callable[[Array], Array], detail: Array) -> tuple[Series, float]:
    """One pass over every sample. Returns the condensed series, and the exact sum of squares about `curve`.

    Each bin becomes two points, one standard deviation either side of its mean time, that carry the mean and the
    slope of its residuals about `curve`. Curves near `curve` differ from it by a straight line within a bin, so
    they have the same sum of squares on these points as on the samples. `detail` adds bin edges where it bends fast.
    """
    time, angle = rough.drop.time, rough.drop.angle
    count, worth = len(time), precision(rough.drop)
    even = np.searchsorted(time, np.linspace(time[0], time[-1], GROUPS, endpoint=False))
    blocks = np.arange(0, count, BLOCK)
    starts = np.unique(np.concatenate([even, blocks, np.searchsorted(time, detail + time[0]).clip(0, count - 1)]))
    sums = np.empty((4, len(starts)))
    pivots = np.empty(len(starts))
    total = 0.0
    for block, (first, last) in zip(blocks, pairwise([*np.searchsorted(starts, blocks), len(starts)]), strict=True):
        elapsed = time[block : block + BLOCK] - time[0]
        residual = angle[block : block + BLOCK] - angle[0]
        residual -= curve(elapsed)
        weighted = residual if worth is None else residual * worth[block : block + BLOCK]
        total += float(np.einsum("i,i", weighted, residual))
        pivots[first:last] = pivot = elapsed[len(elapsed) // 2]
        elapsed -= pivot
        for row, terms in zip(sums, (elapsed, elapsed * elapsed, residual, residual * elapsed), strict=True):
            row[first:last] = np.add.reduceat(terms, starts[first:last] - block)
    counts = np.diff(starts, append=count)
    mean_time, mean_square, mean_residual, mean_product = sums / counts
    variance = mean_square - mean_time**2
    spread = np.sqrt(np.where(variance > 1e-12 * mean_square, variance, 0.0))
    tilt = (mean_product - mean_time * mean_residual) / np.where(spread > 0, spread, np.inf)
    sides = np.array([-1.0, 1.0])
    times = ((pivots + mean_time)[:, None] + spread[:, None] * sides).ravel()
    residuals = (mean_residual[:, None] + tilt[:, None] * sides).ravel()
    weight = np.repeat((counts if worth is None else np.add.reduceat(worth, starts)) / 2, 2)
    series = replace(
        rough,
        time=times,
        angle=curve(times) + residuals,
        weight=weight,
        samples=count,
        groups=2 * np.searchsorted(starts, np.unique(even)),
        within=max(total - float(weight @ residuals**2), 0.0),
    )
    return series, total
