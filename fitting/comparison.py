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
    favoured, chances = choose(solutions)
    fits = {name: Fit(*solution) for name, solution in zip(names, solutions, strict=True)}
    evidence = tuple(
        _verdict(names[simple], names[simple + 1], chances[simple, simple + 1]) for simple in range(len(names) - 1)
    )

    warnings = []
    richest = fits[names[favoured]]
    if "I_w" in richest.values:
        faint = is_faint(solutions[favoured - 1], solutions[favoured])
        if faint and (not richest.white or richest.values["I_w"] > _IMMOVABLE * richest.values["I_T"]):
            favoured -= 1
            evidence += (
                f"{richest.model} changes the curve by less than any real rig's flaws do, so it is not chosen",
            )
        elif faint or _is_patterned(richest) or chances[favoured - 1, favoured] > 1e-4:
            warnings.append(_DOUBTFUL)
    best = favoured if asked is None else asked
    fit = fits[names[best]]
    size = misfit(solutions[max(best, favoured)])
    if size is not None:
        message = (
            f"no model fits: the residuals have a pattern, and an rms of {size:.1%} of the travel. "
            "Plot them, and check the window, the signal and the rig."
        )
        warnings.append(Caution("no-model-fits", message))
    if best < favoured:
        warnings.append(Caution("model-overruled", f"the data reject {names[best]} in favour of {names[favoured]}."))
    if best > favoured:
        warnings.append(
            Caution("model-unsupported", f"the data do not call for {names[best]}; {names[favoured]} will do.")
        )
    if _is_patterned(fit):
        message = f"the residuals are correlated (lag-1 {fit.lag1:.2f}); the errors allow for it."
        warnings.append(Caution("correlated-residuals", message))
    if len(drops) > 1:
        warnings += _on_drops(solutions[best], fit, drops)
    return Comparison(names[best], fits, size is None, evidence, tuple(warnings))


def _verdict(simple: str, rich: str, chance: float) -> str:
    odds = "p < 1e-6" if chance < 1e-6 else f"p = {chance:.2g}"
    return f"{rich} fits {'better' if chance < LEVEL else 'no better'} than {simple} ({odds})"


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
