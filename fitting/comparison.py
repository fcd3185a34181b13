"""All the models on the same drops: the best of them, with the parts and terms that it needs, and the evidence."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from fitting.bound.result import Fit
from fitting.choose.contents import bearing_may_be_contents, grow, probes_for, tidied, with_probes
from fitting.choose.models import choose_model, fit_models, shows_contents
from fitting.choose.pruning import prune
from fitting.drop import Drop, loaded
from fitting.errors import FrictionUnmeasured
from fitting.judge.cautions import Caution, judge
from fitting.models import tub
from fitting.models.tub import Values
from fitting.significance import SUGGESTIVE, in_words
from fitting.solve.newton import minimise
from fitting.solve.objective import Solution
from fitting.solve.records import recondensed, reweighted

_DISTINCT_TORQUES = 1.05
_STRAINED = 4.0  # standard errors
_NOTABLE = 0.02  # a relative change of an inertia
_WORDS = {"friction": "dry friction", "bearing": "bearing drag", "drag": "drag", "drag_power": "a power other than 2"}
_PARTS = {"layer": "a separate layer", "wave": "a wave", "cloth": "slipping cloth"}
_ONE_WEIGHT = Caution(
    "one-weight",
    "one weight cannot show friction or the law of drag, so I_T may be far outside its interval. Add drops with half "
    "and twice the weight, or record the coast after the weight lands.",
)
_SLOW_CONTENTS = Caution(
    "slow-contents",
    "these records cannot tell the bearing's drag from a slow layer of the contents, so I_w has no upper bound. Record "
    "the empty tub, or add a release from a spring or a long coast.",
)


@dataclass(frozen=True)
class Comparison:
    best: str
    fits: dict[str, Fit]  # of the models that the samples suffice for, each with the terms in use that it can take
    adequate: bool  # False when even the best model does not describe the data
    evidence: tuple[str, ...]
    warnings: tuple[Caution, ...]
    linear: Fit | None = None  # the best model as the thesis has it, if it has terms or several parts
    misfit: float = 0.0  # the rms that is neither model nor noise, as a share of the travel


def compare_drops(
    drops: Sequence[Drop],
    *,
    friction: bool = False,
    model: str | None = None,
    terms: Collection[str] | None = None,
    inertia: float | None = None,
) -> Comparison:
    """Fit every model jointly to `drops`. `model` overrules the choice of the best, with a warning if it is poor.

    `terms` are those to fit; None adds the terms, and the parts of the contents, that the evidence calls for.
    `friction` is the same as naming that term. `inertia` is I_T, where it is known; with no known torque or spring
    either, it is taken as 1.
    """
    by_evidence = terms is None and not friction
    examined = _examinable(drops, inertia) if by_evidence else asked_terms(drops, terms or (), friction, inertia)
    optima = fit_models(drops, examined, by_evidence, inertia)
    # A coast's or a swing's law is the whole result, so its viscous part is always given. So it is beside drag.
    damped = all(drop.acting in ("coast", "spring") for drop in drops) or ("drag" in examined and not by_evidence)
    lumped = dict(optima)
    if by_evidence and "drag" in examined and model in (None, "two-mass") and shows_contents(optima):
        grown = grow(optima["two-mass"], examined)
        if len(tub.parts(grown.values)) > 1:  # it has weighed the records anew, and the others must be tested alike
            grown = recondensed(grown)
            optima = {name: minimise(grown.changed(one.values)) for name, one in list(optima.items())[:-1]}
            optima["two-mass"] = grown
    best, richest, evidence, doubts = choose_model(optima, model, damped)
    with_parts = by_evidence and best == "two-mass" and "drag" in examined
    full = reweighted(optima[best])
    verdict = judge(
        full if best == richest else reweighted(optima[richest]), examined, by_evidence and "drag" in examined
    )
    only_loss = ("friction",) if best == "undamped" and all(drop.acting == "coast" for drop in drops) else ()
    answer, p_values = prune(full, only_loss if by_evidence else examined)
    if with_parts:
        answer = tidied(answer)
    evidence += _on_parts(answer.values, p_values)
    evidence += _on_terms(answer.values, p_values, by_evidence)
    if "bearing" in examined and not by_evidence and best != "two-mass":
        evidence.append("with no contents, the bearing's drag is part of C")

    values = tub.in_order(answer.values)
    slow = with_parts and bearing_may_be_contents(answer)
    # Contents that have shown themselves to be more than one lump may well have another layer.
    probes = probes_for(answer) if len(tub.parts(values)) > 1 else probes_for(answer)[1:] if slow else ()
    wide = _with_what_is_only_bounded(values, examined, by_evidence and model is None, probes)
    chosen = answer.changed(wide)
    fit = Fit(
        *chosen,
        chosen.problem.noises or (),
        quick=not verdict.adequate,
        unused=wide.keys() - values.keys(),
        widening=verdict.widening,
        slow_contents=slow,
    )
    in_use = [*fit.terms, *values.keys() & {"drag_power"}]
    rejected = list(lumped)[: list(lumped).index(best)]
    fits = {name: fit if name == best else _beside(one, in_use, name in rejected) for name, one in lumped.items()}
    linear = _beside(lumped[best], (), rejected=True) if fit.terms or len(fit.contents) > 1 else None
    warnings = [*verdict.cautions, *doubts, *_on_likely_terms(fit, p_values)]
    if not verdict.cautions and not fit.white and fit.lag1 > 0.3:
        message = f"the residuals are correlated (lag-1 {fit.lag1:.2f}); the errors allow for it."
        warnings.append(Caution("correlated-residuals", message))
    if (slow or len(fit.contents) > 1) and fit.interval("I_w")[1] == math.inf:
        warnings.append(_SLOW_CONTENTS)
    if not _reveals_terms(drops):
        warnings.append(_ONE_WEIGHT)
    return Comparison(best, fits, verdict.adequate, tuple(evidence), tuple(warnings), linear, verdict.misfit)


def _reveals_terms(drops: Sequence[Drop]) -> bool:
    """Under one torque, friction looks like inertia, and one law of drag like another."""
    torques = [drop.torque for drop in loaded(drops) if drop.acting == "torque"]
    others = any(drop.acting in ("spring", "coast") or drop.landing is not None for drop in loaded(drops))
    return others or (bool(torques) and max(torques) > _DISTINCT_TORQUES * min(torques))


def _examinable(drops: Sequence[Drop], inertia: float | None) -> tuple[str, ...]:
    if _reveals_terms(drops):
        return tub.TERMS
    shown = {
        "friction": inertia is not None and any(drop.sets_scale for drop in drops),
        "bearing": len({drop.empty for drop in drops}) > 1,
    }
    return tuple(term for term, shows in shown.items() if shows)


def asked_terms(
    drops: Sequence[Drop], terms: Collection[str], friction: bool, inertia: float | None
) -> tuple[str, ...]:
    wanted = tub.checked_terms([*tub.checked_terms(terms), "friction"] if friction else terms)
    if "friction" in wanted and "friction" not in _examinable(drops, inertia):
        raise FrictionUnmeasured(
            "friction cannot be told from inertia with one weight. Add drops with a clearly different weight, "
            "or a coast."
        )
    return wanted


def _with_what_is_only_bounded(
    values: Values, examined: Collection[str], any_model: bool, probes: Sequence[Values]
) -> Values:
    """The answer with all that its intervals must allow for, at zero: the terms that are not in use, and `probes`."""
    wide = values | {"C": 0.0} if any_model and examined and tub.model_of(values) == "undamped" else values
    wide = tub.with_terms(wide, examined)
    if "drag" in tub.totals(values):
        wide.setdefault("drag_power", tub.USUAL_POWER)
    return with_probes(wide, probes)


def _beside(optimum: Solution, terms: Collection[str], rejected: bool) -> Fit:
    """A model that was not chosen, with just these terms. One that misfits is not worth a profile."""
    values = optimum.values
    if "drag_power" not in terms:
        values = tub.with_power(values, tub.USUAL_POWER if "drag" in terms else 1.0, optimum.problem.reference)
    values = tub.with_terms(values, terms)
    solution = optimum if values.keys() == optimum.values.keys() else minimise(optimum.changed(values))
    if abs(solution.point.x[solution.problem.errors]).max(initial=0.0) > _STRAINED:
        solution = reweighted(solution)  # under a better model's weights, its misfit has been put on the rig's errors
    return Fit(*solution, solution.noises(), quick=rejected or not solution.problem.closed)


def _by_term(p_values: Mapping[str, float]) -> dict[str, float]:
    """The strongest evidence for each term, among its parts. A power other than 2 is evidence of drag too."""
    found: dict[str, float] = {}
    for name, p in p_values.items():
        if (term := tub.term_of(name) or name) in _WORDS:
            found[term] = min(p, found.get(term, 1.0))
    return found


def _on_parts(values: Values, p_values: Mapping[str, float]) -> Iterator[str]:
    for part in tub.contents(values):
        if (p := p_values.get(f"inertia.{part}")) is not None:
            yield f"{_PARTS[tub.kind_of(values, part)]} is called for ({in_words(p)})"


def _on_terms(values: Values, p_values: Mapping[str, float], by_evidence: bool) -> Iterator[str]:
    in_use, found = tub.totals(values), _by_term(p_values)
    if "drag_power" in in_use:
        found["drag"] = min(found["drag_power"], found.get("drag", 1.0))
    elif "drag" not in in_use:
        found.pop("drag_power", None)
    for term, words in _WORDS.items():
        if term in found and (by_evidence or term == "drag_power"):
            yield f"{words} is {'' if term in in_use else 'not '}called for ({in_words(found[term])})"


def _on_likely_terms(fit: Fit, p_values: Mapping[str, float]) -> Iterator[Caution]:
    likely = [_WORDS[term] for term, p in _by_term(p_values).items() if term in fit.bounds and p < SUGGESTIVE]
    freed = tub.headline(fit.widest.values) if likely else {}
    changes = {name: freed[name] / fit.values[name] - 1 for name in ("I_T", "I_w") if name in freed.keys() & fit.values}
    if effects := [f"{name} by {change:+.1%}" for name, change in changes.items() if _NOTABLE < abs(change) < math.inf]:
        yield Caution(
            "model-uncertain",
            f"there is some sign of {' and '.join(likely)}, which would change {' and '.join(effects)}. The intervals "
            "allow for it. Longer falls, or a release from a spring, would settle it.",
        )
