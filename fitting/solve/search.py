"""One plain drop's optimum in the closed forms: a scan for starts, Newton's method, and passes over every sample."""

from functools import partial

import numpy as np

from fitting.drop import Array, Drop
from fitting.models import tub
from fitting.signals.series import RAW_LIMIT, Series, binned_series, condense, raw_series
from fitting.solve.newton import best_of, minimise
from fitting.solve.objective import Solution, start
from fitting.solve.scan import scan

SCAN_BINS = 48
ROUGH_BINS = 384
_MOST_PASSES = 8
# Condensed points are exact for the curve that made them. They are good to 1e-7 of chi2 for another, while that gains
# less than this share of it for each sample.
_SETTLED = 2e-9


def search(drop: Drop, model: str) -> Solution:
    """The least-squares optimum over all the samples."""
    coarse = binned_series(drop, SCAN_BINS)
    if len(drop.time) <= RAW_LIMIT:
        return from_scan(raw_series(drop, coarse.direction), model, coarse)
    return refined(from_scan(binned_series(drop, ROUGH_BINS), model, coarse))


def refined(best: Solution) -> Solution:
    """One record's optimum over every sample, from that of its bins."""
    for _ in range(_MOST_PASSES):
        series, exact = condense(best.problem.series[0], partial(best.reading, 0), detail(best))
        best = minimise(start([series], best.values, held=best.problem.held))
        if exact - best.chi2 <= _SETTLED * series.samples * best.chi2 + 100 * best.problem.rounding:
            break
    return best


def from_scan(series: Series, model: str, coarse: Series | None = None) -> Solution:
    """Descend from the best start, and if need be from every other rate."""
    starts = scan(coarse or binned_series(series.drop, SCAN_BINS), model)
    if not starts:
        message = "the angle never gathers speed, so this is no spin-up. Check the signal and the window."
        raise series.drop.fault(message)
    return best_of(start([series], values) for values in [starts[0], *sorted(starts[1:], key=_quickest_rate)[::-2]])


def _quickest_rate(values: tub.Values) -> float:
    damping = values.get("C", values.get("damping.1", 0.0))
    return damping / values["I_T"] + damping / values.get("inertia.1", np.inf)


def detail(solution: Solution, index: int = 0) -> Array:
    """Extra bin edges: over the motion, however long the rest before it, and over the transient."""
    drop, seen = solution.problem.series[index].drop, solution.parameters()[index]
    length = drop.time[-1] - drop.time[0]
    duration = max(length - seen["release"], 1e-9 * length)
    rate = max(_quickest_rate(seen | {"I_T": seen["I_T"] + drop.added_inertia}), 30 / duration)
    motion = np.arange(48) * (duration / 48) if seen["release"] > duration else []
    return seen["release"] + np.concatenate([motion, np.arange(-6, 26) * (0.15 / rate)])
