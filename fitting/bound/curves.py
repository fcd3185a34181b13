"""What was fitted of each record: its curve, and the figures from which `motion` can draw that again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fitting.drop import Array
from fitting.models import tub
from fitting.solve.objective import Solution

_CONDITIONS = ("torque", "landing", "speed", "spring", "slip")


class FittedStretch(NamedTuple):
    """From `start` on, a record reads `offset` plus `gain` times the motion that begins at `release_time`."""

    start: float
    release_time: float
    offset: float
    gain: float  # negative for a record that runs backwards; not quite 1 where the fit has found an error of gain
    conditions: dict[str, float]  # by the names that `motion` takes; it takes a "slip.j" among its values


def stretches_of(solution: Solution) -> list[list[FittedStretch]]:
    found: list[list[FittedStretch]] = [[] for _ in range(solution.problem.series[-1].event + 1)]
    for index, (block, seen) in enumerate(zip(solution.problem.blocks, solution.parameters(), strict=True)):
        series, start = block.series, float(block.series.drop.time[0])
        fitted = sorted({name for _, name, _ in block.links if name.startswith(_CONDITIONS)})
        conditions = {name: seen[name] for name in fitted}
        if series.drop.empty:
            conditions |= {name: seen.get(name, 0.0) for name in ("I_T", "C", "friction")}
        elif len(tub.contents(seen)) == 1 and "slip.1" in conditions:
            conditions["contents_speed"] = conditions["speed"] - conditions.pop("slip.1")
        found[series.event].append(FittedStretch(start, start + seen["release"], *_scale(solution, index), conditions))
    return found


def _scale(solution: Solution, index: int) -> tuple[float, float]:
    """The offset and the gain of one record, with as much of the fitted errors as is a straight line."""
    block, record = solution.problem.blocks[index], solution.point.records[index]
    series, slope, level = block.series, 0.0, 0.0
    if block.shapes is not None:
        x, curve, root = solution.point.x[block.columns], solution.curve(index, series.time), np.sqrt(series.weight)
        errors = x @ block.shapes + x @ block.gains * curve
        slope, level = np.linalg.lstsq(np.transpose([curve * root, root]), errors * root)[0].tolist()
    return float(series.drop.angle[0]) + record.offset + series.direction * level, series.direction * (1 + slope)


def predicted(solution: Solution, event: int, stretches: Sequence[FittedStretch], time: Array) -> Array:
    first = [series.event for series in solution.problem.series].index(event)
    owners, found = np.searchsorted([one.start for one in stretches[1:]], time, side="right"), np.empty(len(time))
    for number, one in enumerate(stretches):
        mine = owners == number
        found[mine] = one.offset + one.gain * solution.curve(first + number, time[mine] - one.start)
    return found


def greatest_slip(solution: Solution) -> float:
    blocks = (block for block in solution.problem.blocks if not block.series.drop.empty)
    motions = (block.equations.motion(solution.point.x[block.columns], block.series.time) for block in blocks)
    return max(float(np.abs(motion.speed - motion.contents_speed).max()) for motion in motions)
