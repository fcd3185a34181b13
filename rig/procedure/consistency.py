"""Did this drop move as the session's other drops say that its weight should?

No model is assumed, so that drag, friction or a stretching wire raise no false alarm. Drops of one weight must simply
repeat. From weight to weight the turn grows as a power of the torque: 1 on a linear tub, down to a half under
quadratic drag, and above 1 with dry friction.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rig.procedure.fits import QuickFit, quick_fit
from rig.store import Run

_REPEATS = 0.05  # drops of one weight agree so well
_RECENT = 5
_USUAL_POWERS, _POSSIBLE_POWERS = (0.45, 1.4), (0.15, 4.0)
_BEND = 0.2  # how much the power may change from one pair of weights to the next


@dataclass(frozen=True)
class Mismatch:
    ratio: float  # of the turn to that expected
    others: tuple[Run, ...]  # the drops of the weight that it was held against
    certain: bool  # if not, a tub with much friction or drag could do this


def mismatch(run: Run, good: Sequence[Run]) -> Mismatch | None:
    """`good` are the earlier good runs of the same load, oldest first."""
    if not (torque := _torque(run)) or (mine := quick_fit(run)) is None:
        return None
    by_torque: dict[float, list[Run]] = {}
    for other in good:
        if _torque(other) and other.id != run.id:
            by_torque.setdefault(round(math.log(_torque(other) / torque), 3), []).append(other)
    if same := by_torque.pop(0.0, None):
        ratios = [_turn_ratio(mine, theirs) for other in same[-_RECENT:] if (theirs := quick_fit(other))]
        if not ratios or min(abs(math.log(ratio)) for ratio in ratios) <= _REPEATS:
            return None
        return Mismatch(float(np.median(ratios)), tuple(same), certain=True)

    nearest = sorted(by_torque, key=abs)[:2]
    points = [(x, -math.log(_turn_ratio(mine, theirs))) for x in nearest if (theirs := quick_fit(by_torque[x][-1]))]
    if not points:
        return None
    x, y = points[0]  # the logarithms of its torque and its turn, each against this drop's
    possible = _allows(x, y, _POSSIBLE_POWERS[0] * mine.own_inertia, _POSSIBLE_POWERS[1])
    power, powers = 1.0, (_USUAL_POWERS[0] * mine.own_inertia, _USUAL_POWERS[1])
    if len(points) > 1 and abs(points[1][0] - x) > abs(x) / 3:
        power = (points[1][1] - y) / (points[1][0] - x)
        powers = power - _BEND, power + _BEND
    if _allows(x, y, *powers):
        return None
    return Mismatch(math.exp(power * x - y), tuple(by_torque[x]), certain=not possible)


def repeats(run: Run, other: Run) -> bool:
    """Whether two drops of one stated weight moved alike."""
    first, second = quick_fit(run), quick_fit(other)
    if first is None or second is None or not math.isclose(_torque(run), _torque(other)):
        return False
    return abs(math.log(_turn_ratio(first, second))) <= _REPEATS


def _torque(run: Run) -> float:
    """Divided by gravity. It is zero where no weight acted."""
    return run.record.mass * run.record.radius if run.record else 0.0


def _allows(x: float, y: float, lowest: float, highest: float) -> bool:
    low, high = sorted((lowest * x, highest * x))
    return low - _REPEATS <= y <= high + _REPEATS


def _turn_ratio(one: QuickFit, other: QuickFit) -> float:
    """Over the later half of the time that both fell."""
    times = np.linspace(0.5, 1, 20) * min(one.elapsed[-1], other.elapsed[-1])
    first, second = (max(abs(np.interp(times, it.elapsed, it.turned).mean()), 1e-9) for it in (one, other))
    return float(first / second)
