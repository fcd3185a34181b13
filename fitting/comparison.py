"""All the models on the same drops: the best of them, and what a user should know before trusting it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fitting.agreement import disagreeing, last_parameter
from fitting.drop import Drop
from fitting.models import MODELS, model_named
from fitting.result import Fit
from fitting.selection import LEVEL, choose, is_faint, misfit
from fitting.solution import Solution, has_several_torques, solve
from fitting.uncertainty import picking, scores_of


@dataclass(frozen=True)
class Caution:
    code: str
    message: str


@dataclass(frozen=True)
class Comparison:
    best: str
    fits: dict[str, Fit]
    adequate: bool  # False when even the best model does not describe the data
    evidence: tuple[str, ...]
    warnings: tuple[Caution, ...]


_SUGGESTIVE = 0.05
_IMMOVABLE = 100  # contents this many times the tub's inertia are the ground in all but name
_DOUBTFUL = Caution(
    "two-mass-doubtful",
    "two-mass is not certain: air drag, changing friction or a bent transducer can make a rigid wheel look "
    "like this. If nothing can slip inside the tub, use one-mass.",
)


def compare_drops(drops: Sequence[Drop], *, friction: bool = False, model: str | None = None) -> Comparison:
    """Fit every model jointly to `drops`. `model` overrules the choice of the best, with a warning if it is poor."""
    names = list(MODELS)
    asked = None if model is None else names.index(model_named(model).name)
    solutions = solve(list(MODELS.values()), drops, friction)
    fits = [Fit(*solution) for solution in solutions]
    favoured, evidence, warnings = _weigh(solutions, fits)
    best = favoured if asked is None else asked
    if asked is not None and asked != favoured:
        warnings = [_on_overruling(names[asked], names[favoured], asked < favoured)]

    size = misfit(solutions[max(best, favoured)])
    if size is not None:
        message = (
            f"no model fits: the residuals have a pattern, and an rms of {size:.1%} of the travel. "
            "Check the window, the signal and the rig."
        )
        warnings.insert(0, Caution("no-model-fits", message))
    if _is_patterned(fits[best]):
        message = f"the residuals are correlated (lag-1 {fits[best].lag1:.2f}); the errors allow for it."
        warnings.append(Caution("correlated-residuals", message))
    if len(drops) > 1:
        warnings += _on_drops(solutions[best], fits[best], drops)
    return Comparison(names[best], dict(zip(names, fits, strict=True)), size is None, tuple(evidence), tuple(warnings))


def _weigh(solutions: Sequence[Solution], fits: Sequence[Fit]) -> tuple[int, list[str], list[Caution]]:
    """The place of the model that the evidence favours, that evidence in words, and any doubt about it."""
    place, chances = choose(solutions)
    fit = fits[place]
    evidence = [_verdict(fits[k].model, fits[k + 1].model, chances[k, k + 1]) for k in range(len(fits) - 1)]
    if "I_w" in fit.values:
        faint = is_faint(solutions[place - 1], solutions[place])
        if faint and (not fit.white or fit.values["I_w"] > _IMMOVABLE * fit.values["I_T"]):
            reason = f"{fit.model} changes the curve by less than a real rig's flaws do, so it is not chosen"
            return place - 1, [*evidence, reason], []
        if faint or _is_patterned(fit) or chances[place - 1, place] > 1e-4:
            return place, evidence, [_DOUBTFUL]
    if chances.get((place, place + 1), 1.0) < _SUGGESTIVE:
        rival = fits[place + 1]
        change = rival.values["I_T"] / fit.values["I_T"] - 1
        message = (
            f"there is some sign of {rival.model}, which would change I_T by {change:+.1%}. "
            "More drops, or a longer fall, would settle it."
        )
        return place, evidence, [Caution("model-uncertain", message)]
    return place, evidence, []


def _on_overruling(asked: str, favoured: str, simpler: bool) -> Caution:
    if simpler:
        return Caution("model-overruled", f"the data reject {asked} in favour of {favoured}.")
    return Caution("model-unsupported", f"the data do not call for {asked}; {favoured} will do.")


def _verdict(simple: str, rich: str, chance: float) -> str:
    odds = "p < 1e-6" if chance < 1e-6 else f"p = {chance:.2g}"
    return f"{rich} is {'clearly' if chance < LEVEL else 'not clearly'} better than {simple} ({odds})"


def _is_patterned(fit: Fit) -> bool:
    return not fit.white and fit.lag1 > 0.3


def _on_drops(solution: Solution, fit: Fit, drops: Sequence[Drop]) -> Iterator[Caution]:
    problem = solution.problem
    scores = scores_of(*solution)
    odd = [
        drops[index].name or f"drop {index + 1}" for index in disagreeing(scores.mapped(picking(problem, problem.free)))
    ]
    if len(drops) == 2 and odd:
        yield Caution("drop-disagrees", f"{' and '.join(odd)} disagree by more than their noise. Make a third drop.")
    else:
        for name in odd:
            yield Caution(
                "drop-disagrees", f"{name} disagrees with the other drops. Check its weight and load, or leave it out."
            )
    if not has_several_torques(drops):
        return
    names = problem.model.equations.names
    torques = np.array([drop.torque for drop in drops])
    with_friction = picking(problem, problem.free | (np.array(names) == "friction"))
    if "friction" not in fit.values:
        friction, chance = last_parameter(scores.mapped(with_friction))
        if chance < LEVEL and friction > 0.005 * torques.min():
            yield Caution(
                "friction",
                "the weights disagree as they would with dry friction, which biases I_T and C. Fit the friction too.",
            )
    if fit.values.get("C"):
        trend = np.zeros((len(drops), len(names), 1))
        trend[:, names.index("C"), 0] = (torques - torques.mean()) / np.ptp(torques)
        change, chance = last_parameter(scores.mapped(np.concatenate([with_friction, trend], axis=2)))
        if chance < LEVEL and abs(change) > 0.02 * fit.values["C"]:
            yield Caution(
                "damping-varies",
                f"C changes with the weight, by about {change / fit.values['C']:+.0%} from the lightest to the "
                "heaviest. The drive solver assumes that it does not: measure near the drive's speed.",
            )
