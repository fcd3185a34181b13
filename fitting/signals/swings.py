"""How a free swing rings, and how to cut a long one into stretches. No model is fitted."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fitting.drop import Drop
from fitting.signals.half_cycles import RINGING, Swinging, free_runs, main_run, swinging, swings_on

_MOST_HALF_CYCLES = 32  # in a stretch
_MOST_PHASE_LOST = 0.02  # cycles, in a stretch
_MIRROR_SLACK = 0.15  # wide, since the whole record is said to be free


class Ringing(NamedTuple):
    period: float
    release: float  # the turning point at which the free motion starts, or the last one before the first sample
    direction: int  # +1 if the angle rises from it
    amplitude: float  # of the angle there, from the rest angle
    decay: float  # the amplitude's logarithmic rate
    cycles: float  # in which it can be seen to swing


def ringing(drop: Drop) -> Ringing | None:
    """Of a record of one free swing. None if it does not show about one whole cycle."""
    record = swinging(drop)
    legs, start = record.legs, float(drop.time[0])
    if len(legs.height) < 2:
        return None
    run = main_run(record, free_runs(record))
    # The ends of the record may cut a leg short, so the outermost legs count only where there are few.
    whole = np.array([leg for leg in run if 0 < leg < len(legs.height) - 1] or [run[0]])
    height = legs.height[whole]
    if len(whole) > 1:
        half = float(np.polyfit(whole, legs.middle[whole], 1, w=height)[0])
        decay = max(-float(np.polyfit(legs.middle[whole], np.log(height), 1, w=height)[0]), 0.0)
    else:
        half = float(legs.pace[whole[0]])
        decay = math.log(max(legs.height[run[0]] / height[0], 1.0)) / half
    first, near = whole[0], whole[:RINGING] - whole[0]
    turn = float(np.median(legs.turn_times[first + near + 1] - (near + 1) * half))
    back, growth = 0, math.exp(decay * half)
    while turn - back * half > start and swings_on(record, turn - back * half, -half, growth, _MIRROR_SLACK):
        back += 1
    release = turn - back * half
    cycles = float(legs.turn_times[min(run[-1] + 2, len(legs.height))] - max(release, start)) / (2 * half)
    if cycles < 0.8 or not half > 0:
        return None
    at_release = float(np.mean(height[:RINGING] * np.exp(decay * half * (near + back))))
    direction = int(np.sign(legs.levels[first + 1] - legs.levels[first])) * (-1) ** back
    return Ringing(2 * half, release, direction, at_release / (1 + 1 / growth), decay, cycles)


def stretches(drop: Drop) -> list[Drop]:
    """A long ring-down in contiguous pieces, each so short that one period serves for all of it."""
    record = swinging(drop)
    legs, cuts, first = record.legs, [0], 1
    while (left := len(legs.height) - 1 - first) > RINGING:
        count = min(left, _MOST_HALF_CYCLES - 2)
        while count > RINGING and _phase_lost(record, slice(first, first + count)) > _MOST_PHASE_LOST:
            count -= count // 8 + 1
        if count == left or (count := min(count, left - RINGING)) < RINGING:
            break
        first += count
        cuts.append(int(np.searchsorted(drop.time, legs.middle[first])))
    if len(cuts) == 1:
        return [drop]
    return [
        replace(drop, time=drop.time[a:b], angle=drop.angle[a:b], release_time=None if a else drop.release_time)
        for a, b in pairwise([*cuts, len(drop.time)])
    ]


def _phase_lost(record: Swinging, part: slice) -> float:
    """How far, in cycles, these half cycles bow away from an even beat, beyond what their scatter explains."""
    middles, height = record.legs.middle[part], record.legs.height[part]
    places = np.linspace(-1, 1, len(middles))
    (bow, half_span, _), covariance = np.polyfit(places, middles - middles[0], 2, w=height, cov=True)
    return float((abs(bow) - 2 * math.sqrt(covariance[0, 0])) / (4 * half_span / (len(middles) - 1)))
