"""What a fit can be checked against besides its own residuals: gravity, the spring, and the release switch."""

from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from fitting.judge.cautions import CAUSES
from rig.analysis.curves import fitted_motion
from rig.analysis.inputs import Measurement
from rig.analysis.record import FitRecord
from rig.units import GRAVITY

_FURTHEST_FALL, _LONGEST_FALL, _LEAST_FALL = 100.0, 3600.0, 1e-3  # m, s, m
_MOST_TURNING, _FASTEST, _BRIEFEST, _LEAST_TURNING = 1e7, 1e5, 1e-3, 1e-3  # rad, rad/s, s, rad
_USUAL_DELAY = 0.004  # s that a switch and a wire may take
_SLOW_LATCH = 0.15  # a delay of this share of the tub's own time constant changes I_T by about a percent
_SPRING_TOLERANCE = 0.05


def absurdities(record: FitRecord) -> Iterator[str]:
    """A unit that is wrong a thousandfold fits as well as the right one."""
    for index, drop in enumerate(record.drops):
        seconds, turned = duration_and_travel(record, index, until_landing=True)
        if drop.mass and drop.radius:
            fallen = turned * drop.radius
            if fallen > 1.02 * GRAVITY * seconds**2 / 2 or _has_no_inertia(record, index):
                yield too_fast(drop.name, fallen, seconds)
            elif not _LEAST_FALL < fallen < _FURTHEST_FALL or not _BRIEFEST < seconds < _LONGEST_FALL:
                yield _as_read(drop.name, f"the weight fell {fallen:.3g} m", seconds, "which no bench does")
        elif not (_LEAST_TURNING < turned < min(_MOST_TURNING, _FASTEST * seconds) and _BRIEFEST < seconds < 1e5):
            yield _as_read(drop.name, f"it turned {turned:.3g} rad", seconds, "which no bench does")


def too_fast(name: str, fallen: float, seconds: float) -> str:
    return _as_read(name, f"the weight fell {fallen:.3g} m", seconds, "faster than gravity allows")


def _as_read(name: str, what: str, seconds: float, verdict: str) -> str:
    return (
        f"{name}: as read, {what} in {seconds:.3g} s, {verdict}. Check the radius, and the units of the time and of "
        "the signal: `tubrig inspect` shows how they are read."
    )


def _has_no_inertia(record: FitRecord, index: int) -> bool:
    """No inertia at all leaves the weight in free fall, so a fit that wants less ends there, and does not fit."""
    drop = record.drops[index]
    return not record.adequate and (record.chosen.optimum.get("I_T") or 0.0) < 1e-4 * drop.added_inertia


def duration_and_travel(record: FitRecord, index: int, until_landing: bool = False) -> tuple[float, float]:
    """Of the fitted motion in one drop's window: seconds, and the range of angle."""
    drop, release = record.drops[index], record.chosen.release_times[index]
    start, end = max(drop.window[0], release), (until_landing and drop.landing) or drop.window[1]
    angle = fitted_motion(record, record.chosen, index, np.linspace(start, end, 200)).angle
    return end - (release if until_landing else start), float(np.ptp(np.append(angle, 0.0) if until_landing else angle))


def wrong_springs(record: FitRecord) -> Iterator[str]:
    """Beside drops, a spring's rate is fitted, so the weights check the rate that was stated."""
    fit = record.chosen
    errors = [one.stderr / one.value for one in (fit.I_T, fit.I_w) if one.stderr and one.value]
    weighed = any(drop.torque and not drop.empty for drop in record.drops)
    for drop, fitted in zip(record.drops, fit.conditions, strict=True):
        if drop.spring and weighed and errors and "spring" in fitted:
            change = fitted["spring"] / drop.spring - 1
            if abs(change) > _SPRING_TOLERANCE + 3 * min(errors):
                yield (
                    f"{drop.name}: by the weights, its spring's rate is {fitted['spring']:.4g} N*m/rad, "
                    f"{change:+.0%} from the one stated. The weights were believed. Check both, and the radius."
                )


def slow_latch(record: FitRecord, measurements: Sequence[Measurement]) -> str | None:
    """A torque that comes on gradually looks like a sudden one that comes later than the switch says."""
    fit = record.chosen
    pairs = zip(measurements, record.drops, fit.release_times, strict=False)
    delays = [
        release - one.trace.switched
        for one, drop, release in pairs
        if one.trace.switched is not None and drop.torque and not drop.empty
    ]
    if not delays or fit.release_time.stderr is None or not fit.I_T.value or not record.measured_slip:
        return None
    tub = {name: value or 0.0 for name, value in fit.optimum.items()}
    coupling = tub.get("C", 0.0) + tub.get("drag", 0.0) * record.measured_slip ** (tub.get("drag_power", 2) - 1)
    delay, rate = median(delays), coupling / (fit.I_T.value + record.drops[0].added_inertia)
    if delay - 2.5 * fit.release_time.stderr < _USUAL_DELAY or delay * rate < _SLOW_LATCH:
        return None
    return (
        f"the tub starts {delay * 1000:.0f} ms after the release switch has moved, so the values may be further off "
        f"than their intervals say. Unless the switch is set early, the cause: {CAUSES['latch']}."
    )
