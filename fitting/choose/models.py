"""The thesis's three models, each with all the terms that it can take, and the simplest that the data do not reject."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from fitting.drop import Drop, has_scale
from fitting.errors import FitError
from fitting.judge.cautions import Caution
from fitting.judge.misfit import FAINT, misfit
from fitting.models import tub
from fitting.significance import LEVEL, SUGGESTIVE, in_words, noise_levels, p_value
from fitting.solve.objective import Solution
from fitting.solve.records import prepared
from fitting.solve.unknowns import FEWEST_DEGREES, affordable, degrees_of_freedom

_IMMOVABLE = 100  # contents this many times the tub's inertia are the ground in all but name
# Where contents leave more misfit than this share of what they explain, they are only soaking some of it up. A swing
# has one frequency, at which they can mimic nearly any loss.
_MOST_LEFT, _MOST_LEFT_OF_SWINGS = 0.3, 0.05
_CERTAIN = 1e-4  # a p-value
_DOUBTFUL = Caution(
    "two-mass-doubtful",
    "two-mass is not certain: air drag, changing friction or a bent transducer can make a rigid wheel look "
    "like this. If nothing can slip inside the tub, use one-mass.",
)


class ModelChoice(NamedTuple):
    best: str
    richest: str  # the best, or the one that the evidence favours if that is richer
    evidence: list[str]
    cautions: list[Caution]


def terms_to_fit(
    drops: Sequence[Drop], model: str, terms: Sequence[str], optional: bool, inertia: float | None
) -> Sequence[str]:
    """`terms`, and the drag's power, as far as the samples suffice for those that are optional."""
    wanted = [*terms, "drag_power"] if "drag" in terms else terms
    return affordable(drops, model, wanted, inertia is not None, 0 if optional else len(terms))


def require(drops: Sequence[Drop], model: str, terms: Collection[str], inertia: float | None) -> None:
    if not drops:
        raise FitError("there are no drops to fit.")
    if tub.checked_model(model) == "two-mass" and not has_scale(drops):
        raise FitError("the two-mass model needs a drop under a known torque, or a release from a spring. Add one.")
    if (left := degrees_of_freedom(drops, model, terms, inertia is not None)) <= 0:
        samples = sum(len(drop.time) for drop in drops)
        raise drops[0].fault(
            f"the record is too short: {samples} samples, and the {model} model has {samples - left} unknowns here. "
            "Record more samples, or give the release time."
        )


def fit_models(
    drops: Sequence[Drop], terms: Sequence[str], optional: bool, inertia: float | None
) -> dict[str, Solution]:
    """Those that the samples suffice for, each of which contains the one before, all under the same weights."""
    require(drops, "undamped", () if optional else terms, inertia)
    wanted: dict[str, Sequence[str]] = {}
    for model in list(tub.MODELS)[: 3 if has_scale(drops) else 2]:
        own = terms_to_fit(drops, model, terms, optional, inertia)
        simpler = (tub.with_terms(dict.fromkeys(tub.MODELS[name], 1.0), found) for name, found in wanted.items())
        contains = all(term in own for table in simpler for term in table.keys() & tub.TERMS)
        if contains and degrees_of_freedom(drops, model, own, inertia is not None) > 0:
            wanted[model] = own
    records = prepared(drops, list(wanted)[-1], inertia)
    optima: dict[str, Solution] = {}
    for model, own in wanted.items():
        optima[model] = records.fit(model, own, next(reversed(optima.values()), None))
    return optima


def shows_contents(optima: Mapping[str, Solution]) -> bool:
    """Whether more parts are worth looking for: one layer explains much, or the fit would else be refused."""
    if "two-mass" not in optima or _rings_on(optima["two-mass"]):
        return False
    *_, rigid, rich = optima.values()
    return misfit(rich).gross or (
        not _is_faint(rigid, rich) and rigid.chi2 - rich.chi2 > _MOST_LEFT * misfit(rich, separately=True).squares
    )


def _rings_on(solution: Solution) -> bool:
    """Whether there are only swings, some so long that they were cut. Loose contents would have damped them."""
    series = solution.problem.series
    return series[-1].event + 1 < len(series) and all(one.drop.acting == "spring" for one in series)


def _is_faint(simple: Solution, rich: Solution) -> bool:
    """Whether two curves differ by less than a real bearing or transducer departs from the ideal."""
    return simple.chi2 - rich.chi2 < FAINT**2 * rich.problem.full_scale


def choose_model(optima: Mapping[str, Solution], asked: str | None, damped: bool) -> ModelChoice:
    """`asked` overrules the evidence. If `damped`, the undamped model is not considered."""
    names = list(optima)
    favoured, evidence, cautions = _weigh({name: optima[name] for name in names[min(damped, len(names) - 1) :]})
    if asked is None or asked == favoured:
        return ModelChoice(favoured, favoured, evidence, cautions)
    if tub.checked_model(asked) not in optima:
        drops = [series.drop for series in optima[favoured].problem.series]
        require(drops, asked, (), None)
        raise drops[0].fault(f"the record is too short for the {asked} model. Record more samples, or use {names[-1]}.")
    if names.index(asked) < names.index(favoured):
        return ModelChoice(
            asked, favoured, evidence, [Caution("model-overruled", f"the data reject {asked} in favour of {favoured}.")]
        )
    unsupported = Caution("model-unsupported", f"the data do not call for {asked}; {favoured} will do.")
    return ModelChoice(asked, asked, evidence, [unsupported])


def _weigh(optima: Mapping[str, Solution]) -> tuple[str, list[str], list[Caution]]:
    """The simplest model that no richer one beats, that evidence in words, and any doubt about it."""
    names = list(optima)
    # The richest shows the noise, unless it leaves hardly any to be seen.
    levels = noise_levels(
        optima[next((name for name in names[::-1] if optima[name].freedom >= FEWEST_DEGREES), names[0])]
    )
    p = {(a, b): p_value(optima[a], optima[b], levels, likely=b == "one-mass") for a, b in combinations(names, 2)}
    best = next(name for name in names if not any(value < LEVEL for (a, _), value in p.items() if a == name))
    evidence = [
        f"{b} is {'clearly' if p[a, b] < LEVEL else 'not clearly'} better than {a} ({in_words(p[a, b])})"
        for a, b in pairwise(names)
    ]
    if best == "two-mass":
        rigid, rich = optima[names[-2]], optima[best]
        gain, white = rigid.chi2 - rich.chi2, all(noise.spectrum is None for noise in levels.noises)
        faint = _is_faint(rigid, rich)
        if faint and (not white or tub.headline(rich.values)["I_w"] > _IMMOVABLE * rich.values["I_T"]):
            return names[-2], [*evidence, "two-mass changes the curve by less than a real rig's flaws do"], []
        left = misfit(rich, separately=True).squares
        weighed = any(series.drop.acting == "torque" for series in rich.problem.series)
        if not white and (left > (_MOST_LEFT if weighed else _MOST_LEFT_OF_SWINGS) * gain or _rings_on(rich)):
            return names[-2], [*evidence, "two-mass leaves most of the misfit, so contents are not its cause"], []
        doubtful = faint or p[names[-2], best] > _CERTAIN or (not white and left > _MOST_LEFT**2 * gain)
        return best, evidence, [_DOUBTFUL] if doubtful else []
    richer = names[min(names.index(best) + 1, len(names) - 1)]
    if p.get((best, richer), 1.0) < SUGGESTIVE:
        change = optima[richer].values["I_T"] / optima[best].values["I_T"] - 1
        effect = f", which would change I_T by {change:+.1%}" if change else ""
        message = f"there is some sign of {richer}{effect}. More drops, or a longer fall, would settle it."
        return best, evidence, [Caution("model-uncertain", message)]
    return best, evidence, []
