"""The free swings in a record: each from its release, or the steady hold before that, until it is disturbed or dies."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from fitting.drop import Drop
from fitting.signals.half_cycles import RINGING, Swinging, free_runs, is_driven, main_run, swinging, swings_on

_LARGE, _SMALL = 0.25, 0.05  # of the main swing's height: a smaller one must ring for long, and the least never counts
_LIKE_PACE, _LIKE_LOSS = 1.3, 2.5  # factors between two swings of one body, at one height
_HEAVY = 0.55  # of a half cycle's height: the next is lower if the damping ratio is over 0.19
_SLOSH = 0.6  # of the first leg: wet contents can make a later one so tall, and at any time
_DYING, _STUCK = 0.4, 0.02  # below this share of its first height, a swing's period may not change by more than so much
_SLOW = 3.0  # paces: no part of a free swing is so slow and yet large
_PAUSE = 0.5  # paces, from the end of one leg to the start of the next
_UNSURE = 0.15  # paces: how far a release may be from where it seems
_MIRROR_SLACK = 0.025  # of its height: how far a free half cycle may differ from the mirror image of the last
_DRIVEN = 0.85  # a swing that follows one of this height without a pause was driven
_HOLD_SIGMAS, _HOLD_SLACK = 5.0, 0.001  # a steady hold keeps within so much of the noise, and of the swing
_LONGEST_HOLD = 2.0  # paces, after handling
_HOLD_MEAN = 5  # samples


def find_swings(drop: Drop) -> list[tuple[float, float]]:
    """The start and end of each. A record in which none stands out is one."""
    record, whole = swinging(drop), (float(drop.time[0]), float(drop.time[-1]))
    if not len(record.legs.height):
        return [whole]
    runs = free_runs(record)
    main = main_run(record, runs)
    runs = [run for run in runs if run == main or _is_like(record, run, main)]
    spans = [(_start(record, run), _end(record, run, is_alone=len(runs) == 1)) for run in runs]
    starts = [whole[0] if start <= record.time[0] else start for start, _ in spans]
    ends = [whole[1] if end >= record.time[-1] else end for _, end in spans]
    return list(zip(starts, map(min, ends, [*starts[1:], math.inf]), strict=True))


def _rings(record: Swinging, run: range) -> bool:
    """Whether it keeps a beat. A heavily damped swing does not, nor one with contents."""
    return len(run) >= RINGING and bool(record.legs.height[run[1]] > _HEAVY * record.legs.height[run[0]])


def _follows_pause(record: Swinging, leg: int) -> bool:
    legs = record.legs
    arrival = legs.late[leg - 1] + legs.early[leg - 1] - legs.departure[leg - 1]
    return leg == 0 or bool(legs.departure[leg] - arrival > _PAUSE * legs.pace[leg])


def _is_like(record: Swinging, run: range, main: range) -> bool:
    """Whether the same body can have made both, left to itself."""
    legs, first = record.legs, run[0]
    size = legs.height[first] / legs.height[main[0]]
    is_new = _follows_pause(record, first) or legs.height[first] > legs.height[max(first - 3, 0) : first].min()
    if len(main) < RINGING:  # so heavily damped that only its pace tells it from a pull
        pace = legs.pace[first] / legs.pace[main[0]]
        return size > _LARGE and is_new and 2 * len(run) >= len(main) and 1 / _LIKE_PACE < pace < _LIKE_PACE
    long_enough = len(run) >= (min(RINGING, len(main) / 2) if size > _LARGE else 2 * RINGING)
    if not long_enough or not (size > _LARGE or (size > _SMALL and is_new)) or is_driven(record, run):
        return False
    count = min(len(run), len(main), 8 * RINGING)
    at = main[min(int(np.abs(legs.height[main] - legs.height[first]).argmin()), len(main) - count)]
    own, other = slice(first, first + count), slice(at, at + count)
    pace = np.median(legs.pace[own]) / np.median(legs.pace[other])
    # Where their heights differ, the loss may be constant, as by friction, or go as the square, as by drag.
    losses, scale = [np.ptp(legs.height[part]) for part in (own, other)], (legs.height[first] / legs.height[at]) ** 2
    like_loss = min(scale, 1) * losses[1] / _LIKE_LOSS < losses[0] < max(scale, 1) * losses[1] * _LIKE_LOSS
    return bool(like_loss and 1 / _LIKE_PACE < pace < _LIKE_PACE)


def _reaches_edge(record: Swinging, run: range, way: int) -> bool:
    """Whether the swing goes on to the start (-1) or the end (+1) of the record, which is within a cycle."""
    legs, (outer, *inner) = record.legs, run[::-way]
    half = (abs(legs.middle[outer] - legs.middle[inner[0]]) if inner else 0.0) or legs.pace[outer]
    growth = legs.height[outer] / legs.height[inner[0]] if inner else 1.0
    turn, edge = legs.middle[outer] + way * half / 2, record.time[-1 if way > 0 else 0]
    count = math.ceil(way * (edge - turn) / half - _UNSURE)
    turns = turn + way * half * np.arange(count)
    return count <= 2 and all(swings_on(record, one, way * half, growth, _MIRROR_SLACK) for one in turns)


def _start(record: Swinging, run: range) -> float:
    time, legs = record.time, record.legs
    if _reaches_edge(record, run, -1):
        return float(time[0])
    first, rings = run[0], _rings(record, run)
    if rings and not _follows_pause(record, first) and legs.height[first - 1] > _DRIVEN * legs.height[first]:
        return float(legs.turn_times[first + 1])  # the drive may have lasted into the first leg
    release, pace = float(legs.departure[first]), float(legs.pace[first])
    before = record.reading[time < release - _UNSURE * pace][::-1]
    if not len(before):
        return float(time[0])
    level = np.median(before[: max(int(pace / 2 / np.mean(np.diff(time))), 1)])
    swing = np.ptp(record.reading[(time > release - pace) & (time < release + 2 * pace)])
    if rings:  # it needs no hold, so the test can be the stricter one of a running mean
        away, noise = uniform_filter1d(before - level, _HOLD_MEAN), record.reading_noise / math.sqrt(_HOLD_MEAN)
    else:  # slow noise shows where it has come to rest
        at_rest = record.reading[-len(time) // 5 :].std()
        away, noise = before - level, max(record.reading_noise, min(at_rest, 3 * _HOLD_SLACK * swing))
    moved = np.abs(away) > _HOLD_SIGMAS * noise + _HOLD_SLACK * swing
    if not moved.any():
        return float(time[0])
    held = release - float(time[len(before) - 1 - moved.argmax()])
    # A pull eases into the hold unseen, so only the end of the hold is trusted.
    return release - min(2 / 3 * held, _LONGEST_HOLD * pace) if held > pace else release + _UNSURE * pace


def _before_sticking(record: Swinging, run: range) -> range:
    """A spring's period settles as the swing dies. If it runs off instead, the pivot has stuck and only rocks."""
    height, middle = record.legs.height[run], record.legs.middle[run]
    periods, blur = middle[2:] - middle[:-2], record.noise / height[2:]
    upper, lower = (int(np.argmax(height[1:-1] < share * height[0])) for share in (2 * _DYING, _DYING))
    settled = np.median(periods[max(lower - 3, 0) : lower + 1])
    off = np.abs(periods / settled - 1) - 2 * blur > max(abs(periods[upper] / settled - 1), _STUCK)
    stuck = np.flatnonzero(off[lower:-1] & off[lower + 1 :])
    return run[: lower + stuck[0] + 2] if lower and len(stuck) else run


def _end(record: Swinging, run: range, is_alone: bool) -> float:
    legs = record.legs
    if _rings(record, run):
        run = _before_sticking(record, run)
        # A catch within the last leg may leave it looking regular.
        return float(record.time[-1] if _reaches_edge(record, run, 1) else legs.late[run[-2]])
    for leg in range(run[-1] + 1, len(legs.height)):  # it lasts until it is moved anew
        size = legs.height[leg] / legs.height[run[0]]
        is_odd = legs.height[leg] > legs.height[leg - 1] or legs.pace[leg] > _SLOW * legs.pace[run[0]]
        is_new = (size > _SMALL and _follows_pause(record, leg)) or (size > _LARGE and is_odd)
        if is_new and (size > _SLOSH or not is_alone):
            return float(max(legs.departure[leg] - 2 * _UNSURE * legs.pace[leg], legs.late[run[0]]))
    return float(record.time[-1])
