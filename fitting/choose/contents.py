"""Which parts the contents have. Probes of each kind are screened together, and the most promising are fitted."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fitting.choose.significance import LEVEL, SUGGESTIVE, NoiseLevels, in_words, noise_levels, p_value
from fitting.judge.causes import best_cause, rig_faults
from fitting.models import tub
from fitting.models.tub import Values
from fitting.solve.newton import along_the_parabola, minimise
from fitting.solve.objective import Solution

MOST = {"layer": 3, "wave": 1, "cloth": 1}
_WORDS = {"layer": "another layer", "wave": "a wave", "cloth": "slipping cloth"}
_WAVE_DAMPING = 0.15  # a probe's damping ratio: wide enough for the probes to overlap
_ROUGH = 0.3  # of one sample's variance: near enough to rank candidates by
_NEXT_LAYER = 3.0  # how much quicker, or slower, a layer that the data do not show is allowed to be than those they do


class PartCandidate(NamedTuple):
    kind: str
    optimum: Solution
    trials: float


def grow(solution: Solution, terms: Collection[str]) -> tuple[Solution, list[str]]:
    """Add the best part for as long as it passes the test, and no fault of the rig explains as much."""
    evidence: list[str] = []
    while candidates := list(_candidates(solution, terms)):
        kind, rich, trials = min(candidates, key=lambda candidate: candidate.optimum.chi2)
        p = p_value(solution, rich, noise_levels(rich), trials=trials)
        fault = best_cause(solution, rig_faults(solution)) if p < LEVEL else None
        if p >= LEVEL or (fault is not None and fault.optimum.chi2 < rich.chi2):
            break
        evidence.append(f"{_WORDS[kind]} is called for ({in_words(p)})")
        solution = rich
    return solution, evidence


def _candidates(solution: Solution, terms: Collection[str]) -> Iterator[PartCandidate]:
    values, white = solution.values, NoiseLevels(solution.problem.noises or ())
    for kind, laws in _laws(solution).items():
        if len(tub.contents(values, kind)) >= MOST[kind]:
            continue
        together = solution.changed(with_probes(values, laws))
        places = [place for place, name in enumerate(together.problem.names) if name.startswith("share.")]
        others = np.isin(np.arange(len(together.point.x)), places)
        screened = [along_the_parabola(together, others & (np.arange(len(others)) != place)) for place in places]
        gains = np.array([together.chi2 - one.chi2 for one in screened])
        peaks = (gains >= np.append(gains[1:], 0)) & (gains > np.append(0, gains[:-1]))
        starts = [
            minimise(solution.changed(with_probes(values, [laws[k]])), _ROUGH)
            for k in sorted(np.flatnonzero(peaks), key=lambda k: -gains[k])[:2]
            if p_value(together, screened[k], white, added=1, trials=len(laws) / 3) < SUGGESTIVE
        ]
        real = [tub.with_terms(tub.made_real(start.values), terms) for start in starts]
        optima = [minimise(solution.changed(found), _ROUGH) for found in real if tub.parts(found) != tub.parts(values)]
        best = minimise(min(optima, key=lambda optimum: optimum.chi2)) if optima else None
        if best is not None and (kind != "wave" or _sloshes(best.values)):
            yield PartCandidate(kind, best, len(laws) / 3)


def _sloshes(values: Values) -> bool:
    """A wave that is damped beyond the critical is a layer under another name."""
    (j,) = tub.contents(values, "wave")
    return values[f"damping.{j}"] ** 2 < 4 * values[f"stiffness.{j}"] * values[f"inertia.{j}"]


def _laws(solution: Solution) -> dict[str, list[Values]]:
    """For an inertia of 1, over the rates that the records can show."""
    problem, values = solution.problem, solution.values
    spans = [
        float(one.time[-1]) - max(problem.parameters(values, index)["release"], 0.0)
        for index, one in enumerate(problem.series)
        if not one.drop.empty
    ]
    slow, quick = 1 / max(spans), 1 / max(min(spans), 0.05 * max(spans))

    def grid(low: float, high: float, ratio: float) -> list[float]:
        return np.geomspace(low, high, math.ceil(math.log(high / low, ratio)) + 1).tolist()

    return {
        "layer": [{"damping": rate} for rate in grid(0.5 * slow, 25 * quick, 2.2)],
        "wave": [{"stiffness": w * w, "damping": 2 * _WAVE_DAMPING * w} for w in grid(3 * slow, 20 * quick, 1.35)],
        "cloth": [{"grip": problem.reference * rate} for rate in grid(0.5 * slow, 15 * quick, 2.2)],
    }


def with_probes(values: Values, laws: Sequence[Values]) -> Values:
    first = max(tub.parts(values)) + 1
    probes = ({"inertia": 1.0, "share": 0.0, **law} for law in laws)
    return values | {f"{name}.{j}": value for j, probe in enumerate(probes, first) for name, value in probe.items()}


def next_layers(values: Values, slip: float) -> tuple[Values, Values]:
    """The laws of a layer just quicker, and of one just slower, than those that were found."""
    rates = [tub.rate_of(values, j, slip) for j in tub.contents(values, "layer")]
    return {"damping": max(rates) * _NEXT_LAYER}, {"damping": min(rates) / _NEXT_LAYER}


def bearing_may_be_contents(solution: Solution) -> bool:
    """Whether a slow layer in the bearing's place fits as well. Only its first moments tell it from the ground."""
    values = solution.values
    if "bearing" not in values:
        return False
    both = with_probes(values, next_layers(values, solution.problem.reference)[1:])
    rich, last = minimise(solution.changed(both)), max(tub.parts(both))
    share = both.pop("bearing") / (both[f"damping.{last}"] or 1.0)
    instead = minimise(solution.changed(both | {f"share.{last}": share}))
    return p_value(instead, rich, noise_levels(rich, rich.problem.noises)) > LEVEL
