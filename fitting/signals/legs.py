"""A signal as legs that rise and fall in turn. Swings are legs of the angle; coasts and falls are legs of the speed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitting.drop import Array, Indices

_KNEE_SIGMAS = 6.0
_KNEE_RATIO = 1.5  # of the rates of loss after and before it: a real bearing's friction wanders by less
_LEAST_BEFORE_BRAKE = 0.15  # a decay before a knee counts if it is worth this share of the one after it
_FEWEST_IN_DECAY = 3  # points after a knee


@dataclass(frozen=True)
class Legs:
    """Leg k runs from turn k to turn k + 1."""

    turn_times: Array
    levels: Array  # at the turns
    height: Array
    early: Array  # when each leg has come a fifth of its way
    middle: Array
    late: Array  # and four fifths

    @cached_property
    def pace(self) -> Array:
        """How long each would take as half a sine wave. A pause at either end does not count."""
        least = 1e-9 * (self.turn_times[-1] - self.turn_times[0]) or 1e-9  # times may repeat
        return np.maximum(self.late - self.early, least) * np.pi / (2 * np.arcsin(0.6))

    @cached_property
    def departure(self) -> Array:
        """When each would have left its turn as half a sine wave."""
        return self.early - (self.middle - self.early) * np.arccos(0.6) / np.arcsin(0.6)


def turns_of(values: Array, least: float) -> Indices:
    """The highs and lows in turn that are more than `least` apart. The first and last may be mere ends."""
    rising = np.diff(values) > 0
    candidates = np.concatenate([np.flatnonzero(rising[1:] != rising[:-1]) + 1, [len(values) - 1]])
    turns, way = [], 0
    high = low = (float(values[0]), 0)  # the value, and its place
    for point in zip(values[candidates].tolist(), candidates.tolist(), strict=True):
        if point[0] > high[0]:
            high = point
        elif point[0] < low[0]:
            low = point
        if way <= 0 and point[0] > low[0] + least:
            turns.append(low[1])
            high, way = point, 1
        elif way >= 0 and point[0] < high[0] - least:
            turns.append(high[1])
            low, way = point, -1
    return np.array([*turns, high[1] if way > 0 else low[1]])


def legs_of(time: Array, values: Array, least: float) -> Legs:
    turns = turns_of(values, least)
    # A parabola through three samples places a turn between them.
    inner = turns.clip(1, len(values) - 2)
    slope, bend = (values[inner + 1] - values[inner - 1]) / 2, np.diff(values, 2)[inner - 1]
    shift = np.divide(-slope, bend, out=np.zeros(len(turns)), where=(bend != 0) & (inner == turns)).clip(-0.5, 0.5)
    levels = values[turns] + slope * shift / 2
    passing = np.empty((len(turns) - 1, 3))
    for leg, rise in enumerate(np.diff(levels)):
        part = slice(turns[leg], turns[leg + 1] + 1)
        way = np.maximum.accumulate((values[part] - levels[leg]) / rise)
        passing[leg] = np.interp((0.2, 0.5, 0.8), way, time[part])
    return Legs(np.interp(turns + shift, np.arange(len(time)), time), levels, np.abs(np.diff(levels)), *passing.T)


def free_decay(time: Array, size: Array, noise: float) -> tuple[int, int]:
    """The first and last point between which an amplitude or a speed dies away by itself.

    Every loss weakens as the motion slows. So where the loss grows, at a knee, a drive ends or a brake begins.
    """
    first, last = 0, len(size) - 1
    while knee := _knee(time[first : last + 1], size[first : last + 1], noise):
        knee += first
        before, after = ((size[a] - size[b]) * (time[b] - time[a]) for a, b in ((first, knee), (knee, last)))
        braked = before > _LEAST_BEFORE_BRAKE * after and size[first] - size[knee] > _KNEE_SIGMAS * noise
        first, last = (first, knee) if braked or last - knee < _FEWEST_IN_DECAY else (knee, last)
    return first, last


def _knee(time: Array, size: Array, noise: float) -> int:
    """The point that stands highest above a chord, near or far; zero if none stands clear of the noise."""
    if len(size) < 3:
        return 0
    points, reach = np.arange(1, len(size) - 1), 2 ** np.arange(len(size).bit_length() + 1)[:, None]
    before, after = (points - reach).clip(0), (points + reach).clip(None, len(size) - 1)
    since, until = time[points] - time[before] + 1e-300, time[after] - time[points] + 1e-300
    lost, to_lose = size[before] - size[points], size[points] - size[after]
    bulge = np.where(
        to_lose * since > _KNEE_RATIO * lost * until, (to_lose * since - lost * until) / (since + until), 0
    )
    return int(points[bulge.max(axis=0).argmax()]) if bulge.max() > _KNEE_SIGMAS * noise else 0
