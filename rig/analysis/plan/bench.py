"""Drops that the bench can run: within the weight's travel, the wire's load and the transducer's track."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from rig.analysis.plan.situation import PlannedDrop, Situation
from rig.units import GRAVITY, SPRING, TORQUE, System, label, scale

_POUND = 0.45359237
_SHORTEST, _LONGEST = 0.05, 50.0  # of a record
_LEAST_RATIO = 1.1  # torques closer than this ratio count as one
_CLEARANCE = 0.9  # of a stated travel: the record ends this far along it
_LIGHTER_SHARE = 0.97  # of the safe duration, for a lighter weight: it also has less inertia of its own
_END_MARGIN, _LEAST_MARGIN = math.radians(45), math.radians(15)  # the calibration is poorest near its ends
_MARK_SPACING = math.radians(10)
_BREAKAWAY = 4  # times the friction: a lighter weight may stick
_SLIP_SHARE = 2 / 3  # of the working slip, for a spring to reach: a stiffer one adds more danger than knowledge
_EMPTY_SHARE = 0.1  # of the usual weight, as `capture` takes for an empty tub
_PERIODS = 1.5  # of the tub on its spring, in a record


def distinct_torques(drops: Iterable[PlannedDrop]) -> list[float]:
    """Those that differ enough to tell anything apart, lightest first."""
    kept: list[float] = []
    for torque in sorted(drop.torque for drop in drops):
        if not kept or torque > _LEAST_RATIO * kept[-1]:
            kept.append(torque)
    return kept


def turned_so_far(situation: Situation) -> float:
    return max(map(situation.turn, set(situation.falls)))


def longest_turn(situation: Situation) -> float:
    """How far a weight may turn the tub. Unless the user says more, it is as far as it has already turned."""
    allowed, radius, seen = situation.allowed, situation.reference.radius, turned_so_far(situation)
    stated = [allowed.max_turn, allowed.max_fall / radius if allowed.max_fall and radius else None]
    if not any(stated):
        return seen
    low, high = _track(situation)
    return min(_CLEARANCE * min(filter(None, stated)), max(high - low - 2 * _LEAST_MARGIN, seen))


def heaviest_torque(situation: Situation) -> float:
    if situation.allowed.max_mass and (radius := situation.reference.radius):
        return situation.allowed.max_mass * GRAVITY * radius
    heaviest = max(drop.torque for drop in situation.falls)
    return 2 * heaviest if len(distinct_torques(situation.falls)) == 1 else heaviest


def within_limits(situation: Situation, drops: Sequence[PlannedDrop]) -> bool:
    """Whether drops that the user chose keep to the limits that the user gave."""
    allowed = situation.allowed
    too_far = (allowed.max_turn or allowed.max_fall) and max(map(situation.turn, drops)) > longest_turn(situation)
    too_heavy = allowed.max_mass and max(drop.torque for drop in drops) > 1.0001 * heaviest_torque(situation)
    return not (too_far or too_heavy)


def safe_falls(situation: Situation, torques: Iterable[float]) -> list[PlannedDrop]:
    """A drop of each of these that the bench can run, as long as it may be whatever the drag turns out to be.

    The turn grows with a power of time from 1 to 2, and between the root of the torque and the torque itself. Each
    known drop is carried over with the powers that end the record soonest.
    """

    def safely(ratio: float) -> float:
        return min(ratio, math.sqrt(ratio))

    turn, known = longest_turn(situation), {drop: situation.turn(drop) for drop in situation.proven}
    reference, falls = situation.reference, []
    for torque in (torque for torque in torques if torque <= 1.0001 * heaviest_torque(situation)):
        duration = max(one.duration * safely(one.torque / torque) * safely(turn / known[one]) for one in known)
        if torque < 0.99 * min(one.torque for one in known):
            duration *= _LIGHTER_SHARE
        duration = min(duration, _LONGEST) if situation.at_bench else duration
        drop = PlannedDrop(torque, reference.radius, duration, reference.start)
        duration = _rounded_down(duration * min(turn / max(situation.turn(drop), 1e-12), 1.0))
        if duration >= _SHORTEST:
            falls.append(replace(drop, duration=duration))
    return falls


def other_torques(situation: Situation) -> Iterator[list[float]]:
    """Sets of new weights that are worth trying, as round figures in the lab's own unit."""
    used, top = distinct_torques(situation.falls), heaviest_torque(situation)
    lighter, heavier = min(used[0], top) / 2, min(top, 2 * used[-1])
    if len(used) == 1:
        sets = [[lighter, heavier] if heavier > 1.3 * used[0] else [lighter / 2, lighter]]
    else:
        between = [math.sqrt(a * b) for a, b in pairwise(used) if b > 2.9 * a]
        sets = [[torque] for torque in (lighter, heavier, *between)]
    unit, _ = weight_unit(situation.reference, situation.system)
    least = _BREAKAWAY * situation.tub.get("friction", 0)
    for torques in sets:
        rounded = (_rounded_down(torque / unit) * unit for torque in torques)
        if new := [one for one in rounded if one > least and all(abs(math.log(one / old)) > 0.2 for old in used)]:
            yield new


def weight_unit(drop: PlannedDrop, system: System) -> tuple[float, str]:
    """The unit in which this weight is a round figure, which is the one stamped on it: its torque, and its name."""
    if drop.mass is None:
        return 1 / scale(TORQUE, system), label(TORQUE, system)
    choices = [(1.0, "kg") if drop.mass >= 1 else (0.001, "g"), (_POUND, "lbf")]
    sizes = ((digits, size, name) for digits in (2, 3, 4) for size, name in choices)
    exact = ((size, name) for digits, size, name in sizes if _is_round(drop.mass / size, digits))
    size, name = next(exact, choices[system is System.US])
    return size * drop.torque / drop.mass, name


def spread_starts(situation: Situation, falls: Sequence[PlannedDrop], count: int) -> list[float]:
    """So many angles from which all these drops stay on the transducer's track. Empty if there are none to choose."""
    (low, high), turn = _track(situation), max(map(situation.turn, falls))
    margin = min(_END_MARGIN, (high - low - turn) / 2)
    if not math.isfinite(high) or margin < _LEAST_MARGIN - 1e-9:
        return []
    first, room = low + margin + (turn if situation.direction < 0 else 0.0), high - low - turn - 2 * margin
    return [_at_a_mark(first + room * (nth + 0.5) / count) for nth in range(count)]


def may_start_as_before(situation: Situation, falls: Sequence[PlannedDrop]) -> bool:
    """A longer fall from an old start could leave the track."""
    return math.isinf(_track(situation)[1]) or max(map(situation.turn, falls)) <= 1.01 * turned_so_far(situation)


def spring_release(situation: Situation) -> PlannedDrop | None:
    """The release that brings the slip near the working speed. None if the records so far do that already."""
    wanted, tub, (low, high) = _SLIP_SHARE * situation.allowed.slip, situation.tub, _track(situation)
    wind = situation.settings.spring.wind if situation.settings else 2.0
    most = min((high - low) / 2 - _LEAST_MARGIN, (situation.allowed.max_turn or math.inf) * _CLEARANCE / 2)
    wind = wind if wind <= most else math.floor(most / _MARK_SPACING * 2) * _MARK_SPACING / 2
    if wind <= 0 or situation.model == "undamped" or situation.slip(*situation.done) > 0.8 * wanted:
        return None
    start = (_at_a_mark((low + high) / 2) if math.isfinite(high) else 0.0) - situation.direction * wind

    def release(rate: float) -> PlannedDrop:
        period = math.tau * math.sqrt((tub["I_T"] + tub.get("I_w", 0.0)) / rate)
        duration = _rounded_down(min(max(_PERIODS * period, _SHORTEST), _LONGEST))
        return PlannedDrop(0.0, None, duration, start, spring=rate, wind=wind)

    rate, shown = situation.reference.torque / wind, scale(SPRING, situation.system)
    for _ in range(8):  # the slip grows with the rate, but never faster
        rate *= min(wanted / max(situation.slip(release(rate)), 1e-9), 30)
    return release(float(f"{rate * shown:.2g}") / shown)


def empty_fall(situation: Situation) -> PlannedDrop | None:
    """The drop of the empty tub that `capture` makes by itself. None if it is not wanted, or would go too far."""
    if situation.model != "two-mass" or any(drop.empty for drop in situation.done):
        return None
    usual = sorted(situation.proven, key=lambda drop: drop.torque)[len(situation.proven) // 2]
    drop = PlannedDrop(_EMPTY_SHARE * usual.torque, usual.radius, usual.duration, usual.start, empty=True)
    shorter = math.sqrt(min(situation.turn(usual) / situation.turn(drop), 1.0))
    drop = replace(drop, duration=_rounded_down(drop.duration * shorter))
    return drop if within_limits(situation, [drop]) else None


def _track(situation: Situation) -> tuple[float, float]:
    calibration = situation.calibration
    return (-math.inf, math.inf) if calibration is None or calibration.endless else calibration.span


def _rounded_down(number: float) -> float:
    """To two digits, and never up: a limit is a limit."""
    step = 10 ** (math.floor(math.log10(number * 1.00001)) - 1)
    return float(f"{math.floor(number / step + 1e-3) * step:.2g}")


def _is_round(number: float, digits: int) -> bool:
    return math.isclose(float(f"{number:.{digits}g}"), number, rel_tol=1e-7)


def _at_a_mark(angle: float) -> float:
    return round(angle / _MARK_SPACING) * _MARK_SPACING
