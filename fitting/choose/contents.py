"""Which parts the contents have. Probes of each kind are screened together, and the most promising are fitted."""

import logging
import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fitting.judge.causes import best_cause, rig_faults
from fitting.judge.misfit import FAINT, misfit
from fitting.models import tub
from fitting.models.tub import Values
from fitting.significance import LEVEL, SUGGESTIVE, NoiseLevels, noise_levels, p_value
from fitting.solve.newton import along_the_parabola, minimise
from fitting.solve.objective import Solution, start
from fitting.solve.unknowns import own

MOST = {"layer": 3, "wave": 1, "cloth": 1}
_TRIALS = {"layer": 2.0, "wave": 10.0, "cloth": 3.0}  # about how many independent ones of each kind the probes hold
_MUCH = 0.25  # of a misfit
_LEAST_SLOSHING, _LEAST_MOVING = 3.0, 0.05  # a wave's radians, and a layer's time constants, in the longest record
_WAVE_DAMPING = 0.15  # a probe's damping ratio: wide enough for the probes to overlap
_ROUGH = 0.3  # of one sample's variance: near enough to rank candidates by
_NEXT_LAYER = 3.0  # how much quicker, or slower, a layer that the data do not show is allowed to be than those they do
_MOST_PROMPT = 100.0  # a layer's time constants in the shortest record
_SPOILT = 1.01  # times the objective without the part
_ASTRAY = 0.03  # of a spring's stated rate
_LEAST_HUB = 0.01  # of the quickest layer's inertia


class PartCandidate(NamedTuple):
    optimum: Solution
    trials: float


def grow(solution: Solution, terms: Collection[str]) -> Solution:
    """A spring's fitted rate can stand in for missing parts, and lead the search astray. So where it ends far from the
    stated rate and a misfit is left, the search is made again with that rate held."""
    grown, problem = _grown(solution, terms), solution.problem
    rates = {own("spring", k): one.drop.spring for k, one in enumerate(problem.series) if one.drop.spring}
    rates = {name: rate for name, rate in rates.items() if name in problem.names}
    if misfit(grown).size < FAINT or all(abs(grown.values[name] / rates[name] - 1) < _ASTRAY for name in rates):
        return grown
    held = start(problem.series, solution.values | rates, problem.noises, [*problem.held, *rates])
    again = minimise(grown.changed(_grown(minimise(held), terms).values))
    return tidied(minimise(again.changed(noises=again.noises(white=True)))) if again.chi2 < grown.chi2 else grown


def _grown(solution: Solution, terms: Collection[str]) -> Solution:
    """Add the best part for as long as it passes the test. Beside parts that are still missing it may fail, so one that
    takes much of a misfit goes in too, to be tested later. Parts that a fault of the rig would replace are given up."""
    suspect = None
    for _ in range(2 * sum(MOST.values())):
        candidates = list(_candidates(solution, terms))
        if not candidates:
            break
        rich, trials = min(candidates, key=lambda one: one.optimum.chi2 + 2 * math.log(one.trials))
        if len(tub.contents(rich.values, "layer")) > MOST["layer"]:  # a liquid has no last layer, and is no cloth
            break
        left = misfit(solution)
        promising = left.size > FAINT and solution.chi2 - rich.chi2 > _MUCH * left.squares
        if not promising and p_value(solution, rich, noise_levels(rich), added=3, trials=trials) >= LEVEL:
            break
        if suspect is None and _with_a_fault(solution) < rich.chi2:
            suspect = solution.values
        solution = minimise(rich.changed(tub.with_terms(rich.values, terms), rich.noises(white=True)))
    if suspect is not None and _with_a_fault(fewer := minimise(solution.changed(suspect))) < solution.chi2:
        return fewer
    return tidied(solution)


def _with_a_fault(solution: Solution) -> float:
    fault = best_cause(solution, rig_faults(solution))
    return math.inf if fault is None else fault.optimum.chi2


def _candidates(solution: Solution, terms: Collection[str]) -> Iterator[PartCandidate]:
    values, white = solution.values, NoiseLevels(solution.problem.noises or ())
    for kind, laws in _laws(solution).items():
        if kind != "layer" and len(tub.contents(values, kind)) >= MOST[kind]:
            continue
        logging.getLogger("fitting").info("looking for part %d of the contents", len(tub.parts(values)) + 1)
        together = solution.changed(with_probes(values, laws))
        places = [place for place, name in enumerate(together.problem.names) if name.startswith("share.")]
        others = np.isin(np.arange(len(together.point.x)), places)
        screened = [along_the_parabola(together, others & (np.arange(len(others)) != place)) for place in places]
        gains = np.array([together.chi2 - one.chi2 for one in screened])
        peaks = (gains >= np.append(gains[1:], 0)) & (gains > np.append(0, gains[:-1]))
        starts = [
            minimise(solution.changed(with_probes(values, [laws[k]])), _ROUGH)
            for k in sorted(np.flatnonzero(peaks), key=lambda k: -gains[k])[:2]
            if p_value(together, screened[k], white, added=1, trials=_TRIALS[kind]) < SUGGESTIVE
        ]
        real = [tub.with_terms(tub.made_real(one.values), terms) for one in starts]
        optima = [minimise(solution.changed(found), _ROUGH) for found in real if tub.parts(found) != tub.parts(values)]
        if optima:
            best = minimise(min(optima, key=lambda optimum: optimum.chi2))
            tidy = tidied(best)  # which may misread a tub that still lacks parts, and spoil it
            yield PartCandidate(tidy if tidy.chi2 < _SPOILT * solution.chi2 else best, _TRIALS[kind])


def tidied(solution: Solution) -> Solution:
    """With each part called what it has become: a wave that does not slosh within the records is a layer, cloth that
    never moves is friction, a layer that never moves is the bearing, and one that never lags is the hub."""
    values, spans, slip = solution.values, _spans(solution), solution.problem.reference
    for j in tub.contents(values, "wave"):
        frequency = math.sqrt(values[f"stiffness.{j}"] / values[f"inertia.{j}"])
        if frequency * max(spans) < _LEAST_SLOSHING or tub.rate_of(values, j) > 2 * frequency:
            del values[f"stiffness.{j}"]
            values = without_part(values, j, slip) if len(tub.contents(values, "layer")) > MOST["layer"] else values
    for j in tub.contents(values, "cloth"):
        if values[f"grip.{j}"] / values[f"inertia.{j}"] * max(spans) < _LEAST_MOVING * slip:
            values = _rest(values, j) | {"friction": values.get("friction", 0.0) + values[f"grip.{j}"]}
    rates = {j: tub.rate_of(values, j, slip) for j in tub.contents(values, "layer")}
    slowest, quickest = min(rates, key=rates.__getitem__), max(rates, key=rates.__getitem__)
    inertia = values[f"inertia.{quickest}"]
    still, prompt = rates[slowest] * max(spans) < _LEAST_MOVING, rates[quickest] * min(spans) > _MOST_PROMPT
    if len(tub.parts(values)) > 1 and still:
        bearing = values.get("bearing", 0.0) + rates[slowest] * values[f"inertia.{slowest}"]
        values = _rest(values, slowest) | {"bearing": bearing}
    elif len(tub.parts(values)) > 1 and (prompt or values["I_T"] < _LEAST_HUB * inertia):
        values = _rest(values, quickest) | {"I_T": values["I_T"] + inertia}
    if not tub.contents(values, "layer"):  # then the water is all slow, and has passed for the bearing
        if not (damping := values.pop("bearing", 0.0)) or "bearing" not in solution.values:
            return solution
        values |= {f"inertia.{slowest}": damping * _NEXT_LAYER * max(spans), f"damping.{slowest}": damping}
    return solution if values.keys() == solution.values.keys() else tidied(minimise(solution.changed(values)))


def _rest(values: Values, part: int) -> Values:
    rest = {name: value for name, value in values.items() if tub.part_of(name) != part}
    return {name: value for name, value in rest.items() if name != "drag_power" or "drag" in tub.totals(rest)}


def without_part(values: Values, part: int, slip: float) -> Values:
    """A layer is merged with the one most like it, and any other part with the hub."""
    rest = _rest(values, part)
    if tub.kind_of(values, part) != "layer":
        return rest | {"I_T": rest["I_T"] + min(values[f"inertia.{part}"], rest["I_T"])}
    logs = {j: math.log(tub.rate_of(values, j, slip) + 1e-300) for j in tub.contents(values, "layer")}
    near = min(tub.contents(rest, "layer"), key=lambda j: abs(logs[j] - logs[part]))
    merged = (name for name in ("inertia", "damping", "drag") if f"{name}.{near}" in rest)
    return rest | {f"{name}.{near}": rest[f"{name}.{near}"] + values.get(f"{name}.{part}", 0.0) for name in merged}


def _spans(solution: Solution, acting: Collection[str] = ("torque", "step", "spring", "coast")) -> list[float]:
    """How long the loaded tub moved in each record."""
    return [
        float(one.time[-1]) - max(seen["release"], 0.0)
        for one, seen in zip(solution.problem.series, solution.parameters(), strict=True)
        if not one.drop.empty and one.drop.acting in acting
    ]


def _laws(solution: Solution) -> dict[str, list[Values]]:
    """For an inertia of 1, over the rates that the records can show."""
    problem, spans = solution.problem, _spans(solution)
    slow, quick = 1 / max(spans), 1 / max(min(spans), 0.05 * max(spans))

    def grid(low: float, high: float, ratio: float) -> list[float]:
        return np.geomspace(low, high, math.ceil(math.log(high / low, ratio)) + 1).tolist()

    return {
        "layer": [{"damping": rate} for rate in grid(0.5 * slow, 25 * quick, 2.2)],
        "wave": [{"stiffness": w * w, "damping": 2 * _WAVE_DAMPING * w} for w in grid(3 * slow, 20 * quick, 1.35)],
        "cloth": [{"grip": problem.reference * rate} for rate in grid(0.5 * slow, 15 * quick, 2.2)],
    }


def with_probes(values: Values, laws: Sequence[Values]) -> Values:
    first = max(tub.parts(values), default=0) + 1
    probes = ({"inertia": 1.0, "share": 0.0, **law} for law in laws)
    return values | {f"{name}.{j}": value for j, probe in enumerate(probes, first) for name, value in probe.items()}


def next_layers(values: Values, slip: float, falls: Sequence[float] = ()) -> tuple[Values, Values]:
    """The laws of a layer just quicker, and of one just slower, than those that were found. Between them lies
    what `falls` of such durations can show."""
    rates = [tub.rate_of(values, j, slip) for j in tub.contents(values, "layer")]
    if falls:
        rates = [*(max(rate, _LEAST_MOVING / max(falls)) for rate in rates), 1 / min(falls)]
    return {"damping": max(rates) * _NEXT_LAYER}, {"damping": min(rates) / _NEXT_LAYER}


def probes_for(solution: Solution) -> tuple[Values, Values]:
    return next_layers(solution.values, solution.problem.reference, _spans(solution, ["torque"]))


def bearing_may_be_contents(solution: Solution) -> bool:
    """Whether a slow layer in the bearing's place fits as well. Only its first moments tell it from the ground."""
    values = solution.values
    if "bearing" not in values:
        return False
    both = with_probes(values, probes_for(solution)[1:])
    rich, last = minimise(solution.changed(both)), max(tub.parts(both))
    share = both.pop("bearing") / (both[f"damping.{last}"] or 1.0)
    instead = minimise(solution.changed(both | {f"share.{last}": share}))
    return p_value(instead, rich, noise_levels(rich, rich.problem.noises)) > LEVEL
