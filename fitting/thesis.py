"""The fit as Bair's thesis made it: eight readings, a known release, and every Newton step kept."""

from dataclasses import replace

import numpy as np

from fitting.drop import Drop
from fitting.models import tub
from fitting.signals.series import binned_series
from fitting.solve.newton import minimise
from fitting.solve.objective import Solution
from fitting.solve.scan import scan
from fitting.solve.search import SCAN_BINS, search

_READ_AT = np.arange(8) * 0.1


def eight_readings(drop: Drop) -> Drop:
    """The record read every 0.1 s from the release, which is at zero unless the drop says otherwise."""
    release = drop.release_time or 0.0
    times = release + _READ_AT
    slack = min(float(np.median(np.diff(drop.time))), 0.002)
    if drop.time[0] > times[0] + slack or drop.time[-1] < times[-1] - slack:
        raise drop.fault(
            f"the thesis's method reads the angle from {times[0]:g} to {times[-1]:g} s, but the usable record runs "
            f"from {drop.time[0]:g} to {drop.time[-1]:g} s. Give the release time, or use the ordinary fit."
        )
    readings = np.interp(times, drop.time, drop.angle)
    rest = drop.angle[(drop.time <= release) & (drop.time > release - 0.1)]
    offset = float(rest.mean() if len(rest) else readings[0]) if drop.offset is None else drop.offset
    return replace(drop, time=times, angle=readings, release_time=release, offset=offset)


def newton_steps(drop: Drop, model: str) -> list[dict[str, float]]:
    """The values and `sse` at each Newton step, from the scanned start to the optimum."""
    best, paths = search(drop, tub.checked_model(model)), []
    own = {name: value for name, value in best.values.items() if not tub.is_of_the_tub(name)}
    for values in scan(binned_series(drop, SCAN_BINS), model):
        path: list[Solution] = []
        minimise(best.changed(values | own), path=path)
        paths.append(path)
        if path[-1].chi2 <= best.chi2 * (1 + 1e-6) + 100 * best.problem.rounding:
            break
    return [{**tub.headline(step.values), "sse": step.chi2} for step in min(paths, key=lambda path: path[-1].chi2)]
