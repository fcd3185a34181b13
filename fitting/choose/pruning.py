"""Which coefficients earn their place: all that the data can carry are fitted, and the idle ones dropped one by one."""

import logging
from collections.abc import Collection, Iterator
from typing import NamedTuple

from fitting.choose.contents import MOST, without_part
from fitting.models import tub
from fitting.models.tub import Values
from fitting.significance import LEVEL, noise_levels, p_value
from fitting.solve.newton import minimise
from fitting.solve.objective import Solution

# Beyond these p-values, there is no need to look for a weaker one, or to test this one again.
_PLAINLY_IDLE, _PLAINLY_NEEDED = 0.5, 1e-9


class Pruned(NamedTuple):
    answer: Solution
    p_values: dict[str, float]  # for each coefficient that was tried: of as much evidence for it, were it absent


def prune(full: Solution, keep: Collection[str]) -> Pruned:
    """Every part of `full` but the last layer, and every term but those in `keep`, is put to the test."""
    current, p_values = full, dict[str, float]()
    levels = noise_levels(full, full.problem.noises)
    while True:
        trials = {}
        for name, values in _simpler(current, keep):
            if p_values.get(name, 1.0) < _PLAINLY_NEEDED:
                continue
            logging.getLogger("fitting").info("testing each part and term")
            trials[name] = minimise(current.changed(values))
            p_values[name] = p_value(trials[name], current, levels, likely=True)
            if p_values[name] > _PLAINLY_IDLE:
                break
        weakest = max(trials, key=p_values.__getitem__, default=None)
        if weakest is None or p_values[weakest] < LEVEL:
            return Pruned(current, p_values)
        current = trials[weakest]


def _simpler(solution: Solution, keep: Collection[str]) -> Iterator[tuple[str, Values]]:
    """Each tub that lacks one thing, those with the idle ones first."""
    values, slip = solution.values, solution.problem.reference
    terms = [name for name in values if tub.term_of(name) not in (None, *keep)]
    drags = [name for name in values if tub.term_of(name) == "drag"]
    if "drag_power" in values:  # it goes before the last drag can, without which it means nothing
        terms = [name for name in terms if [name] != drags]
        yield "drag_power", tub.with_power(values, tub.USUAL_POWER, slip)
    for term in sorted(terms, key=lambda name: values[name] > 0):
        damping = {term: values[term]}
        if term in drags:
            alone = {name: value for name, value in values.items() if name == term or name not in drags}
            damping = tub.with_power(alone, 1.0, slip)
        yield term, {name: value for name, value in (values | damping).items() if name != term}
    layers = tub.contents(values, "layer")
    if len(layers) < MOST["layer"]:
        for spring in (f"stiffness.{j}" for j in tub.contents(values, "wave")):
            yield spring, {name: value for name, value in values.items() if name != spring}
    for part in (j for j in tub.contents(values) if [j] != layers):
        yield f"inertia.{part}", without_part(values, part, slip)
