"""The likely cause of a misfit. Each cause offers the shapes that it would add to the curves, and the best of them is
put to the test. Noise differs between records, however slow it is, so a shape that they share is the model's fault."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fitting.drop import Array
from fitting.judge.misfit import FAINT, misfit
from fitting.models import tub
from fitting.signals.series import integral
from fitting.significance import LEVEL, disagreement, disagrees, noise_levels, p_value
from fitting.solve.newton import along_the_parabola, minimise
from fitting.solve.noise import basis_of
from fitting.solve.objective import Solution

_FEWEST_SAMPLES, _MOST_RECORDS = 20, 24
_LEAST = 3e-5  # rms, as a share of the travel: no rig is that good
_PRICE = 0.012  # of the best gain, for each shape: no misfit is explained to the last, so a freer cause must do better
_FREE_FORM = 20  # the trials that a smooth curve of any shape counts as, since real noise is never quite as modelled
_UNBALANCED_TURNS = (1.5, 12)  # over more, it averages out
_MOST_SUSPECTS = 4

Shape = dict[int, Array]  # what one coefficient adds to the curves of some of the records


class Cause(NamedTuple):
    name: str
    shapes: list[Shape]
    trials: float = 1.0  # how many like it were searched
    positive: bool = False  # its first coefficient must be
    least: float = _LEAST  # the size under which it is of no account


class LikelyCause(NamedTuple):
    cause: str
    optimum: Solution  # with its shapes
    size: float  # rms, as a share of the travel
    chi2: float  # what it explains
    coefficient: float  # of its first shape
    rivals: tuple[str, ...]  # causes that explain nearly as much


def best_cause(solution: Solution, causes: Iterable[Cause]) -> LikelyCause | None:
    """The one that explains most for its number of shapes, if there is proof of a misfit."""
    causes = list(causes)
    if not causes:
        return None
    together = solution.changed(
        shapes={key: shape for k, one in enumerate(causes) for key, shape in _named(k, one).items()}
    )
    names, gains = np.array(together.problem.names), []
    for k, cause in enumerate(causes):
        mine = np.isin(names, list(_named(k, cause)))
        trial = along_the_parabola(together, np.char.startswith(names, "shape ") & ~mine)
        wrong_way = cause.positive and trial.point.x[mine][0] <= 0
        gains.append(0.0 if wrong_way else together.chi2 - trial.chi2)
    price = max(4.0, _PRICE * max(gains))
    scores = [
        gain - 2 * math.log(one.trials) - price * len(one.shapes) for gain, one in zip(gains, causes, strict=True)
    ]
    best = int(np.argmax(scores))
    size = math.sqrt(max(gains[best], 0.0) / solution.problem.full_scale)
    if size < causes[best].least:
        return None
    # What the likeliest cause leaves of a large misfit can hide it, so the freest may prove that there is one.
    proofs = dict.fromkeys([best, *(k for k, one in enumerate(causes) if one.name == "unknown" and scores[k] > 0)])
    optima = {k: minimise(solution.changed(shapes=_named(k, causes[k]))) for k in proofs}
    if all(_p_value(solution, one, causes[k]) >= LEVEL for k, one in optima.items()):
        return None
    close = (one.name for one, score in zip(causes, scores, strict=True) if score > 0.9 * scores[best] > 0)
    rivals = tuple(name for name in dict.fromkeys(close) if name not in (causes[best].name, "unknown"))
    optimum = optima[best]
    return LikelyCause(causes[best].name, optimum, size, gains[best], optimum.values[f"shape {best} 0"], rivals)


def _p_value(solution: Solution, optimum: Solution, cause: Cause) -> float:
    """Slow noise can pass for a shared shape, but it also makes the records differ in that shape."""
    levels = noise_levels(optimum)
    squares, count = disagreement(optimum, levels.noises)
    scatter = max(float(squares.sum()) / count, 1.0) if count > 0 else 1.0
    likely = misfit(solution).gross  # something is wrong, and the question is only what
    return p_value(solution, optimum, levels._replace(scatter=scatter), trials=cause.trials, likely=likely)


def _named(number: int, cause: Cause) -> dict[str, Shape]:
    return {f"shape {number} {k}": shape for k, shape in enumerate(cause.shapes)}


def _elapsed(solution: Solution) -> dict[int, Array]:
    """The time since the release, in the records that are long enough to show a shape."""
    series, seen = solution.problem.series, solution.parameters()
    used = [k for k, one in enumerate(series) if one.samples >= _FEWEST_SAMPLES and not one.drop.empty]
    return {k: np.maximum(series[k].time - seen[k]["release"], 0.0) for k in used[:_MOST_RECORDS]}


def _alike(solution: Solution, used: Collection[int]) -> list[list[int]]:
    """The falls, grouped by their weights."""
    groups: dict[tuple[str, str], list[int]] = {}
    for k in used:
        if (drop := solution.problem.series[k].drop).torque:
            groups.setdefault((f"{drop.torque:.3g}", drop.seen), []).append(k)
    return list(groups.values())


def rig_faults(solution: Solution) -> Iterator[Cause]:
    """Those with a definite shape, which a part of the tub must not be allowed to stand in for."""
    elapsed = _elapsed(solution)
    yield from _unbalance(solution, elapsed)
    groups = _alike(solution, elapsed)
    falls = [k for group in groups for k in group]
    if len(elapsed) < 2 or not falls:
        return
    span = min(float(elapsed[k][-1]) for k in falls)
    for share in (0.02, 0.05, 0.12):
        yield Cause("latch", [{k: _blur(solution, k, share * span) for k in falls}], 1.5, positive=True)
    waves = [shape for group in groups for shape in _ringing(solution, {k: elapsed[k] for k in group})]
    yield Cause("wire", waves, 30.0 ** len(groups))


def other_causes(solution: Solution, contents_examined: bool) -> Iterator[Cause]:
    problem, elapsed = solution.problem, _elapsed(solution)
    groups = _alike(solution, elapsed)
    if len(elapsed) < 2:
        return
    if groups and not contents_examined:
        span = min(float(elapsed[k][-1]) for group in groups for k in group)
        for rate in np.geomspace(1.5, 60, 7) / span:
            yield Cause("layers", [{k: np.exp(-rate * elapsed[k]) for k in group} for group in groups], _FREE_FORM)
    curves: list[Shape] = []
    for group in (group for group in groups if len(group) > 1):
        reach = max(float(elapsed[k][-1]) for k in group)
        curves += _polynomials({k: elapsed[k] / reach for k in group}, 1, 14)
    if curves:
        yield Cause("unknown", curves, _FREE_FORM)
    seen = {k: one for k in elapsed if (one := problem.series[k]).drop.seen == "angle"}
    angles = {k: solution.reading(k, one.time) + one.drop.angle[0] for k, one in seen.items()}
    if len(angles) > 1:
        low, high = min(map(np.min, angles.values())), max(map(np.max, angles.values()))
        bends = _polynomials({k: (angle - low) / (high - low) for k, angle in angles.items()}, 2, 12)
        if high - low < math.tau:
            turned = [{k: seen[k].direction * row for k, row in bend.items()} for bend in bends]
            yield Cause("calibration", turned, _FREE_FORM)


def _polynomials(places: dict[int, Array], lowest: int, highest: int) -> list[Shape]:
    """Of places between 0 and 1."""
    rows = {k: legendre.legvander(2 * place - 1, highest).T for k, place in places.items()}
    return [{k: found[degree] for k, found in rows.items()} for degree in range(lowest, highest + 1)]


def _blur(solution: Solution, index: int, width: float) -> Array:
    """What a torque that takes `width` to come on adds to the curve: it averages the curve over that time."""
    shifts = np.append(width * (np.arange(6) - 2.5) / 6, 0.0)
    times = solution.problem.series[index].time[:, None] + shifts
    curves = solution.curve(index, times.ravel()).reshape(times.shape)
    return curves[:, :-1].mean(axis=1) - curves[:, -1]


def _ringing(solution: Solution, elapsed: dict[int, Array]) -> list[Shape]:
    """The dying wave that the drops of one weight share most. It is slower than the mains' hum."""
    span = min(float(times[-1]) for times in elapsed.values())
    frequencies = np.arange(5.0, 80.0, 1.5) / span
    frequencies = frequencies[frequencies < max(math.tau * 35, 1.01 * frequencies[0])]
    decays, overlap, size = np.array([0.0, 2.0, 5.0]) / span, 0j, 1e-300
    for k, times in elapsed.items():
        block, record = solution.problem.blocks[k], solution.point.records[k]
        weight, basis = block.series.weight, basis_of(block.series, record.jacobian[: block.moving])
        left = record.residual - basis @ (weight * record.residual) @ basis
        fading, turning = np.exp(-decays[:, None] * times), np.exp(1j * times[:, None] * frequencies)
        sums = (fading[:, None] * (np.vstack([left, basis]) * weight)) @ turning
        overlap = overlap + block.precision * sums[:, 0]
        size = size + block.precision * ((fading**2 @ weight)[:, None] - np.square(np.abs(sums[:, 1:])).sum(axis=1))
    decay, frequency = np.unravel_index(np.argmax(np.abs(overlap) ** 2 / size), np.shape(size))
    waves = {k: np.exp((1j * frequencies[frequency] - decays[decay]) * times) for k, times in elapsed.items()}
    return [{k: wave.real for k, wave in waves.items()}, {k: wave.imag for k, wave in waves.items()}]


def _unbalance(solution: Solution, elapsed: dict[int, Array]) -> Iterator[Cause]:
    """A torque that varies once a turn. It repeats within one record."""
    shapes: list[Shape] = []
    for k, times in elapsed.items():
        series, fine = solution.problem.series[k], np.linspace(times[0], times[-1], 1000)
        seen = np.interp(fine, times, series.angle)
        angle = integral(fine, seen + series.drop.angle[0]) if series.drop.seen == "speed" else seen
        if series.drop.acting != "spring" and _UNBALANCED_TURNS[0] < np.ptp(angle) / math.tau < _UNBALANCED_TURNS[1]:
            for speed in (integral(fine, np.cos(angle)), integral(fine, np.sin(angle))):
                shapes.append(
                    {k: np.interp(times, fine, speed if series.drop.seen == "speed" else integral(fine, speed))}
                )
    if shapes:
        yield Cause("unbalance", shapes, _FREE_FORM, least=4 * FAINT)


def left_out(solution: Solution, examined: Collection[str]) -> Iterator[Cause]:
    """The ways in which weights disagree when a term has been left out."""
    problem = solution.problem
    torques = np.array([one.drop.torque for one in problem.series])
    if not (torques.min() > 0 and np.ptp(torques) > 0.05 * torques.min()):
        return
    curves = [solution.curve(k, one.time) for k, one in enumerate(problem.series)]
    friction = {k: -curve / torques[k] for k, curve in enumerate(curves)}
    if "friction" not in examined:
        yield Cause("friction", [friction], positive=True)
    damping = tub.totals(solution.values).get("C", ("",))[0]
    if (
        "drag" not in examined
        and (value := solution.values.get(damping))
        and not any(s.drop.empty for s in problem.series)
    ):
        place, trend = problem.names.index(damping), value * (torques - torques.mean()) / np.ptp(torques)
        rows = (
            record.jacobian[block.columns == place][0]
            for block, record in zip(problem.blocks, solution.point.records, strict=True)
        )
        yield Cause("damping-varies", [{k: trend[k] * row for k, row in enumerate(rows)}, friction])


def odd_records(solution: Solution) -> tuple[list[int], Solution]:
    """The records without which the rest agree far better, and the optimum of that rest. Of two, both are named."""
    noises, odd = solution.problem.noises or (), list[int]()
    squares, count = disagreement(solution, noises)
    each = round((count + solution.problem.unknowns) / len(noises))
    while disagrees(squares.sum(), count, noises) or disagrees(
        squares.max(), min(each, count), noises, LEVEL / len(noises)
    ):
        sizes = [
            square * noise.equivalent / noise.series.full_scale for square, noise in zip(squares, noises, strict=True)
        ]
        if max(sizes) < FAINT**2 or len(noises) - len(odd) <= max(2, len(noises) // 2):
            return ([0, 1] if len(noises) == 2 and max(sizes) > FAINT**2 else odd), solution
        trials = {int(k): _without(solution, [*odd, int(k)]) for k in np.argsort(-squares)[:_MOST_SUSPECTS]}
        suspect = min(trials, key=lambda k: trials[k][1].sum())
        rest, left = trials[suspect]
        own = min(each - len([name for name in solution.problem.names if name.endswith(f"#{suspect}")]) - 1, count)
        spread = max(float(left.sum()) / max(count - own, 1), 1.0)
        others = [replace(noises[0], freedom=count - own if spread > 2 else 1e9)]
        if own < 1 or not disagrees((squares.sum() - left.sum()) / spread, own, others, LEVEL / len(noises)):
            break
        odd, solution, squares, count = [*odd, suspect], rest, left, count - own
    return odd, solution


def _without(solution: Solution, odd: Sequence[int]) -> tuple[Solution, Array]:
    """The optimum when the `odd` records have next to no weight, and the disagreement of the others there."""
    noises = list(solution.problem.noises or ())
    noises[odd[-1]] = replace(noises[odd[-1]], precision=1e-8 * noises[odd[-1]].precision)
    rest = minimise(solution.changed(noises=noises))
    squares = disagreement(rest, noises)[0]
    squares[list(odd)] = 0.0
    return rest, squares
