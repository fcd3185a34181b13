"""The period and arc of a running drive, from samples of its angle. No model of the tub is used.

Times come from the middle of the swing, where the angle changes fastest. The ends of the swing come from a curve that
is fitted to all the cycles laid over each other, so that neither noise nor a slow sample rate biases them.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import minimize

from rig.errors import InputError
from rig.trace import Array
from sims.drive import Swing
from sims.drive.tuning import Shape

FEWEST_CYCLES = 2
_FEWEST_SAMPLES = 15  # in a cycle; and as many are fitted at each end, if there are
_STILL = 0.05  # of the expected arc: less motion than this is none
_LONGEST_PAUSE = 1.5  # periods without a passage through the middle, after which the drive has stopped
_END = 0.08  # the share of the arc, at each end, that the curve is fitted to
_CURVE_ERROR = 2e-4  # the share of the arc by which that curve misses the ends of wet tubs, with no noise
_RIDGE = 2e-3  # keeps that curve from swinging wildly between sparse samples
_SAME = 3e-4  # a cycle this near the later ones has settled
_OFF_TRACK = (
    "the swing runs into the transducer's dead zone or off its range, so the arc cannot be measured. Turn the "
    "transducer until the whole swing lies on its track, or use an encoder, and record again."
)


class Stalled(Exception):
    """The record shows a drive that does not run. The message says what it does."""


@dataclass(frozen=True)
class CycleSeries:
    """A figure that is measured in every cycle. The drift and the scatter about it are shares of the mean."""

    mean: float
    stderr: float
    drift: float  # from the first cycle to the last
    drift_stderr: float
    scatter: float


@dataclass(frozen=True)
class MeasuredSwing:
    period: CycleSeries
    arc: CycleSeries
    cycles: int
    start_up: float  # seconds of swinging that were left out before the settled cycles
    ends: tuple[float, float]  # the lowest angle and the highest
    shapes: tuple[Shape, Shape]  # the settled cycles laid over each other, for a transducer that counts either way

    @property
    def swing(self) -> Swing:
        return Swing(self.arc.mean, self.period.mean)


def measure_swing(time: Array, angle: Array, expected: Swing) -> MeasuredSwing:
    """`expected` only sets the scale on which a record counts as short or still."""
    span = float(np.ptp(time)) if len(time) else 0.0
    if span < 1.2 * expected.period or len(time) < 2 * _FEWEST_SAMPLES:
        raise _too_short(span, expected)
    time, angle = _cleaned(time, angle, expected)
    travel = float(np.ptp(angle))
    only_noise = np.std(np.diff(angle)) > np.std(angle)  # as when no sample follows from the last
    if travel < _STILL * expected.arc or (only_noise and travel < expected.arc / 3):
        raise Stalled(f"the tub moves by only {math.degrees(travel):.2g} deg in {span:.3g} s")
    crossings, rising = _crossings(time, angle)
    halves = np.diff(crossings)
    longest = _LONGEST_PAUSE * max(expected.period, 2 * np.median(halves) if len(halves) > 1 else 0)
    pauses = np.flatnonzero(np.diff([*crossings, time[-1]]) > longest)
    if len(pauses):
        raise Stalled(f"the tub stops swinging {crossings[pauses[0]] - time[0]:.3g} s into the record")
    if len(halves) < 2 * FEWEST_CYCLES:
        raise _too_short(span, expected)
    if (per_cycle := 2 * np.median(np.diff(np.searchsorted(time, crossings)))) < _FEWEST_SAMPLES:
        raise InputError(f"it has {per_cycle:.0f} samples in a cycle, and needs {_FEWEST_SAMPLES}. Sample faster.")

    ends, fit_error = _ends(time, angle, crossings, rising)
    first = _first_settled(crossings, ends)
    settled, rising = crossings[first:], rising[first:]
    if first:
        ends, fit_error = _ends(time, angle, settled, rising)
    top, bottom = ends[rising[:-1]].mean(), ends[~rising[:-1]].mean()

    def folded(starts: Array, height: Array) -> Shape:
        within = (time >= starts[0]) & (time < starts[-1])
        return time[within] - starts[np.searchsorted(starts, time[within], "right") - 1], height[within]

    return MeasuredSwing(
        _series(settled[2:] - settled[:-2]),
        _series(abs(np.diff(ends)), math.hypot(fit_error, _CURVE_ERROR * (top - bottom))),
        (len(settled) - 1) // 2,
        float(settled[0] - crossings[0]),
        (float(bottom), float(top)),
        (folded(settled[rising], angle - bottom), folded(settled[~rising], top - angle)),
    )


def angle_from_speed(time: Array, speed: Array) -> Array:
    """Over whole cycles the tub gets nowhere, so the mean speed over them is the sensor's offset."""
    steps = np.diff(time) * (speed[1:] + speed[:-1]) / 2
    angle = np.cumsum([0.0, *steps])[: len(time)]
    turns = _crossings(time, speed)[0][::-2] if len(time) and np.ptp(speed) else time[:0]
    if len(turns) < 2:
        return angle
    if speed.min() > -0.2 * speed.max() and np.std(np.diff(speed)) < np.std(speed):
        raise InputError("its speed has no sign, so the swing cannot be followed. Record the angle.")
    whole = turns[[0, len(turns) // 2]]  # the last cycles, which are the most settled
    return angle - time * float(np.subtract(*np.interp(whole, time, angle)) / np.subtract(*whole))


def _too_short(span: float, expected: Swing) -> InputError:
    return InputError(
        f"it is too short: its {span:.3g} s hold fewer than {FEWEST_CYCLES} whole cycles. "
        f"Record at least {math.ceil(6 * expected.period)} s of the running drive."
    )


def _cleaned(time: Array, angle: Array, expected: Swing) -> tuple[Array, Array]:
    """Without spikes, and with an encoder's wrap undone. A swing that leaves the transducer's track is refused."""
    usual_step = np.percentile(abs(np.diff(angle)), 90)
    kept = abs(angle - median_filter(angle, 5, mode="nearest")) <= 5 * usual_step + 0.01 * expected.arc
    time, angle = time[kept], angle[kept]

    steps = np.diff(angle)
    wraps = np.flatnonzero(abs(steps[1:-1]) > math.pi) + 1
    if len(wraps):
        sizes = abs(steps[wraps] - (steps[wraps - 1] + steps[wraps + 1]) / 2)
        if abs(np.median(sizes) - math.tau) < 0.01 * math.tau:
            angle = np.unwrap(angle)

    # A jump may be smoothed over several samples, so it is looked for at about a hundred samples a cycle.
    interval, travel = np.median(np.diff(time)), np.ptp(angle)
    stride = max(round(expected.period / 100 / interval), 1)
    moves = abs(angle[stride:] - angle[:-stride])
    jumps = np.any(moves > np.maximum(0.2 * travel, 4 * np.percentile(moves, 90)))
    # Samples that were left out as off the track leave a gap in time at the same angle in every cycle.
    gaps = np.flatnonzero(np.diff(time) > max(2.5 * interval, 0.005 * expected.period))
    near = abs(angle[gaps, None] - angle[gaps][:50]) < 0.02 * travel + usual_step
    recurs = near.sum(axis=0).max(initial=0) >= max(0.4 * len(gaps), 0.5 * np.ptp(time) / expected.period, 2)
    if (jumps or recurs) and travel > _STILL * expected.arc:
        lost = np.diff(time).argmax()
        if not recurs and time[lost + 1] - time[lost] > 0.05 * expected.period:
            raise InputError(f"samples are missing from {time[lost]:.4g} to {time[lost + 1]:.4g} s. Record again.")
        raise InputError(_OFF_TRACK)
    return time, angle


def _crossings(time: Array, angle: Array) -> tuple[Array, np.ndarray]:
    """When the angle passes the middle of its range, and whether it is then rising."""
    middle, margin = (angle.max() + angle.min()) / 2, 0.15 * np.ptp(angle)
    outside = np.flatnonzero(abs(angle - middle) >= margin)
    above = angle[outside] > middle
    changes = np.flatnonzero(np.diff(above))
    times = []
    for first, last in zip(outside[changes], outside[changes + 1], strict=True):
        during = slice(first, last + 1)
        curve = np.polynomial.Polynomial.fit(time[during], angle[during] - middle, min(last - first, 2))
        roots = curve.roots().real
        times.append(np.clip(roots[abs(roots - time[during].mean()).argmin()], time[first], time[last]))
    return np.array(times), above[changes + 1]


def _ends(time: Array, angle: Array, crossings: Array, rising: np.ndarray) -> tuple[Array, float]:
    """The extreme angle between each crossing and the next, and the standard error that the curves add to the arc."""
    ends, variance, depth = np.empty(len(crossings) - 1), 0.0, _END * np.ptp(angle)
    resolution = max(np.diff(np.unique(angle)).min(), 2e-4 * np.ptp(angle))
    for sign, chosen in ((1, rising[:-1]), (-1, ~rising[:-1])):
        halves = []
        for start, stop in np.array(list(pairwise(crossings)))[chosen]:
            within = slice(*np.searchsorted(time, [start, stop]))
            halves.append(((time[within] - start) / (stop - start), sign * angle[within]))
        peaks, error = _peaks(halves, depth, resolution)
        ends[chosen], variance = sign * peaks, variance + error**2
    return ends, math.sqrt(variance)


def _peaks(halves: list[tuple[Array, Array]], depth: float, resolution: float) -> tuple[Array, float]:
    """Each half cycle is a phase and a height. Near their peaks they share one shape, each at a level of its own."""
    near = [
        phase[height >= min(height.max() - depth, np.sort(height)[-_FEWEST_SAMPLES:][0])] for phase, height in halves
    ]
    low, high = np.median([phase[[0, -1]] for phase in near], axis=0)
    grid = np.linspace(low, high, max(map(len, near)) * 4)
    levels = np.array([np.interp(grid, *half).mean() for half in halves])
    x = (np.concatenate([phase for phase, _ in halves]) - low) / (high - low)
    heights = np.concatenate([height - level for (_, height), level in zip(halves, levels, strict=True)])
    within = (x > -1e-3) & (x < 1.001)
    _, bins, counts = np.unique(np.rint(150 * x[within]), return_inverse=True, return_counts=True)
    x, shape = (np.bincount(bins, values[within]) / counts for values in (x, heights))
    if _is_cut_off(x, shape, resolution):
        raise InputError(_OFF_TRACK)
    peak, error = _peak(x, shape, np.sqrt(counts))
    return levels + peak, error


def _peak(x: Array, shape: Array, weights: Array) -> tuple[float, float]:
    """And its standard error. Cloth that sticks bends the curve, so the fit narrows until it misses by only noise."""
    noise = np.median(_roughness(x, shape) * weights[1:-1]) / 0.84  # of one sample
    while True:
        at_rest, moving = (_corner_fit(x, shape, weights, at_rest) for at_rest in (True, False))
        # The clutch engages at rest, which leaves that end one unknown fewer. Which end it is, the data must say.
        squares, peak, error = moving if moving[0] < at_rest[0] * (1 - 16 / max(len(x), 32)) else at_rest
        first, last = np.flatnonzero(shape > shape.max() - np.ptp(shape) / 3)[[0, -1]]
        allowed = 1.5 * len(x) * noise**2 + np.sum((_CURVE_ERROR * weights) ** 2)
        if squares < allowed or not 16 <= last - first < 0.9 * len(x):
            return peak, error
        x, shape, weights = (values[first : last + 1] for values in (x, shape, weights))
        x = (x - x[0]) / np.ptp(x)


def _corner_fit(x: Array, shape: Array, weights: Array, at_rest: bool) -> tuple[float, float, float]:
    """The sum of squares, the peak and its standard error, for a curve with one corner.

    Near each end the clutch engages or lets go. There the acceleration jumps, and the jump dies away with a lag.
    """

    def basis(x: Array, corner: Array) -> Array:
        before, after, lag = np.minimum(x - corner[0], 0), np.maximum(x - corner[0], 0), math.exp(corner[1])
        columns = [np.ones_like(x), before**2, before**3, after**2, after**3, after + lag * np.expm1(-after / lag)]
        return np.column_stack(columns if at_rest else [*columns, x])

    def solved(corner: Array) -> tuple[float, Array]:
        """The sum of squares, and the matrix that turns the weighted shape into coefficients."""
        matrix = basis(x, corner) * weights[:, None]
        ridge = np.diag([0, *[_RIDGE**2] * (matrix.shape[1] - 1)])
        inverse = np.linalg.solve(matrix.T @ matrix + ridge, matrix.T)
        target = shape * weights
        return float(target @ (target - matrix @ (inverse @ target))), inverse.astype(float)

    def squares(corner: Array) -> float:
        return solved(corner)[0]

    start = min((np.array([place, -2.8]) for place in np.linspace(0.1, 0.9, 17)), key=squares)
    bounds, options = [(0.03, 0.97), (-5 if at_rest else -3, -1)], {"xatol": 3e-3, "fatol": math.inf}
    best = minimize(squares, start, method="Nelder-Mead", bounds=bounds, options=options)
    curves = basis(np.linspace(x[0], x[-1], 1001), best.x) @ solved(best.x)[1]
    fitted = curves @ (shape * weights)
    error = math.sqrt(abs(best.fun) / max(len(x) - 9, 1)) * np.linalg.norm(curves[fitted.argmax()])
    return best.fun, float(fitted.max()), float(error)


def _roughness(x: Array, shape: Array) -> Array:
    """How far each inner point lies from the line through its neighbours."""
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    return abs(shape[1:-1] - shape[:-2] - share * (shape[2:] - shape[:-2]))


def _is_cut_off(x: Array, shape: Array, resolution: float) -> bool:
    """Whether the end is a plateau with a sharp edge on both sides. A true end is rounded on at least one."""
    flat = max(3 * np.median(_roughness(x, shape)), 0.45 * resolution)
    level = np.maximum.accumulate(shape), np.maximum.accumulate(shape[::-1])
    heights = shape.max() - np.array([9 * flat, 1.5 * flat])
    (before, left), (after, right) = np.interp(heights, level[0], x), np.interp(heights, level[1], x[::-1])
    wide = right - left > max(3 * np.diff(x).max(), 0.1)
    # A parabola would take three quarters of the plateau's width to fall that far.
    return bool(wide and np.ptp(shape) > 10 * flat and max(left - before, after - right) < (right - left) / 3)


def _first_settled(crossings: Array, ends: Array) -> int:
    """How many half cycles at the start are a start-up: each is off the line through all that follow it."""
    figures = np.log([crossings[2:] - crossings[:-2], abs(np.diff(ends))])
    count = figures.shape[1]
    # The scatter is taken from the later half, and from second differences, so that no trend inflates it.
    later = figures[:, max(min(count // 2, count - 5), 0) :]
    scatter = np.sqrt(np.mean(np.diff(later, 2) ** 2, axis=1) / 6)
    first = 0
    for place in range(min(count // 2 + 1, count - (2 * FEWEST_CYCLES - 1))):
        line = np.polynomial.polynomial.polyfit(np.arange(1, count - place), figures[:, place + 1 :].T, 1)[0]
        if np.any(abs(figures[:, place] - line) > np.maximum(8 * scatter, _SAME)):
            first = place + 1
        elif place > first:  # two in a row have settled
            break
    return first


def _series(values: Array, fit_error: float = 0.0) -> CycleSeries:
    """Successive values overlap by half a cycle, so only half of them are independent."""
    mean, place = float(values.mean()), np.linspace(-0.5, 0.5, len(values))
    drift = float(place @ values / (place @ place))
    scatter = math.sqrt(np.sum((values - mean - drift * place) ** 2) / (len(values) - 2))
    stderr = math.hypot(scatter / math.sqrt(len(values) / 2), fit_error)
    return CycleSeries(mean, stderr, drift / mean, scatter * math.sqrt(2 / (place @ place)) / mean, scatter / mean)
