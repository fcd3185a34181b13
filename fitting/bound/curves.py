"""What was fitted of each record: its curve, and the figures from which `motion` can draw that again."""

from typing import NamedTuple

import numpy as np

from fitting.drop import Array
from fitting.models import tub
from fitting.solve.objective import Solution


class FittedStretch(NamedTuple):
    """From `start` on, a record reads `offset` plus `gain` times the motion that begins at `release_time`."""

    start: float
    release_time: float
    offset: float
    gain: float  # negative for a record that runs backwards; not quite 1 where the fit has found an error of gain
    conditions: dict[str, float]  # by the names that `motion` takes; it takes a "slip.j" among its values


def stretches_of(solution: Solution) -> list[list[FittedStretch]]:
    problem, values = solution.problem, solution.values
    found: list[list[FittedStretch]] = [[] for _ in range(problem.series[-1].event + 1)]
    for index, (block, record) in enumerate(zip(problem.blocks, solution.point.records, strict=True)):
        series, seen = block.series, problem.parameters(values, index)
        fitted = {
            name for _, name, _ in block.links if name in ("torque", "landing", "speed", "spring") or "slip" in name
        }
        conditions = {name: seen[name] for name in sorted(fitted)}
        if series.drop.empty:
            conditions |= {name: seen.get(name, 0.0) for name in ("I_T", "C", "friction")}
        elif len(tub.contents(values)) == 1 and "slip.1" in conditions:
            conditions["contents_speed"] = conditions["speed"] - conditions.pop("slip.1")
        offset, gain = record.offset + float(series.drop.angle[0]), 1.0
        if block.shapes is not None:
            curve, errors = solution.curve(index, series.time), _errors(solution, index)
            root = np.sqrt(series.weight)
            slope, level = np.linalg.lstsq(np.transpose([curve * root, root]), errors * root)[0].tolist()
            offset, gain = offset + series.direction * level, 1 + slope
        start = float(series.drop.time[0])
        found[series.event].append(
            FittedStretch(start, start + seen["release"], offset, series.direction * gain, conditions)
        )
    return found


def _errors(solution: Solution, index: int) -> Array:
    block = solution.problem.blocks[index]
    assert block.shapes is not None
    x, curve = solution.point.x[block.columns], solution.curve(index, block.series.time)
    return x @ block.shapes + x @ block.gains * curve


def predicted(solution: Solution, event: int, time: Array) -> Array:
    """With the systematic errors as they were fitted."""
    found = np.empty(len(time))
    pieces = [k for k, series in enumerate(solution.problem.series) if series.event == event]
    starts = [solution.problem.series[k].drop.time[0] for k in pieces]
    owners = np.searchsorted(starts[1:], time, side="right")
    for number, index in enumerate(pieces):
        series, mine = solution.problem.series[index], owners == number
        elapsed = time[mine] - starts[number]
        found[mine] = solution.reading(index, elapsed) + series.drop.angle[0]
        if solution.problem.blocks[index].shapes is not None:
            found[mine] += series.direction * np.interp(elapsed, series.time, _errors(solution, index))
    return found


def greatest_slip(solution: Solution) -> float:
    blocks = (block for block in solution.problem.blocks if not block.series.drop.empty)
    motions = (block.equations.motion(solution.point.x[block.columns], block.series.time) for block in blocks)
    return max(float(np.abs(motion.speed - motion.contents_speed).max()) for motion in motions)
