"""The verdict on a fit's residuals, and what a user should know before trusting it."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fitting.judge.causes import LikelyCause, best_cause, left_out, odd_records, other_causes, rig_faults
from fitting.judge.misfit import misfit
from fitting.models import tub
from fitting.solve.objective import Solution


@dataclass(frozen=True)
class Caution:
    code: str
    message: str


class Adequacy(NamedTuple):
    adequate: bool
    misfit: float  # as a share of the travel
    widening: float  # the variance that a proven misfit adds, in units of the noise's
    cautions: list[Caution]


CAUSES = {
    "latch": "the latch lets go slowly, which makes I_T too large. Clean and oil it, or use one that snaps open",
    "layers": "the contents move in layers. Fit drops of three weights with the terms left to the evidence, and add a "
    "release from a spring",
    "wire": "the wire stretches and the weight rings on it. Use a short steel wire",
    "calibration": "it follows the angle, not the time, so the transducer bends more than its calibration says. "
    "Calibrate again, and start the drops at different angles",
    "unbalance": "the wheel is unbalanced, or its pulley or sensor is off centre. Balance it",
    "unknown": "something that the model lacks. Start drops at different angles: what then follows the angle is the "
    "calibration, and what follows the time is the tub or the rig",
}
_NOTABLE_TREND = 0.02  # of C
# A misfit that repeats does not average away, so it counts as only so many independent values.
_INDEPENDENT = 2.0
# The greatest period over the least: beyond the first a spring is not linear, and beyond the second no model fits.
_CURVED_SPRING, _NO_SPRING = 1.05, 1.15


def judge(solution: Solution, examined: Collection[str], contents_examined: bool) -> Adequacy:
    """`solution` has every term that was `examined`."""
    measure = misfit(solution)
    missing = best_cause(solution, left_out(solution, examined))
    odd, rest = odd_records(solution)
    if missing and odd and rest.chi2 + (solution.chi2 - rest.chi2) / 10 > missing.optimum.chi2:
        odd, rest = [], solution
    elif odd:
        missing = None
    cautions = [*_on_odd_records(solution, odd), *_on_missing_term(missing)]
    found = None if missing else best_cause(rest, [*rig_faults(rest), *other_causes(rest, contents_examined)])
    if found:
        cautions.insert(0, _on_cause(found, "drag" in examined))
    curved = _spread_of_periods(solution)
    if curved[1] > _CURVED_SPRING * curved[0]:
        cautions.insert(0, _on_curved_spring(*curved))
    size = max(measure.size, found.size if found else 0.0)
    # Inertia smooths a torque's ripple so much that one which shows at all is a large share of the torque.
    gross = measure.gross or (found is not None and found.cause == "unbalance")
    if gross:
        message = f"no model fits: the residuals have a pattern, with an rms of {size:.1%} of the travel."
        cautions.insert(0, Caution("no-model-fits", f"{message} Check the window, the signal and the rig."))
    elif no_spring := curved[1] >= _NO_SPRING * curved[0]:
        cautions.insert(0, Caution("no-model-fits", "no model fits, since all of them have a linear spring."))
    return Adequacy(not (gross or no_spring), size, found.chi2 / _INDEPENDENT if found else 0.0, cautions)


def _on_cause(found: LikelyCause, drag_examined: bool) -> Caution:
    cause = ". Or else, ".join(CAUSES[one] for one in (found.cause, *found.rivals))
    if found.cause in ("latch", "layers") and not drag_examined:  # under one weight, all three look much alike
        cause = f"drag that is not linear, which a fit of three weights would show. If that is not it, {cause}"
    repeats = "once a turn" if found.cause == "unbalance" else "from record to record"
    return Caution(
        "model-incomplete",
        f"a misfit of {100 * found.size:.2g} % of the travel repeats {repeats}, so the intervals are widened. "
        f"The likely cause: {cause}.",
    )


def _on_odd_records(solution: Solution, odd: list[int]) -> Iterator[Caution]:
    series = solution.problem.series
    names = list(dict.fromkeys(series[k].drop.name or f"drop {series[k].event + 1}" for k in odd))
    if series[-1].event == 0:
        return
    if len(series) == 2 == len(names):
        yield Caution("drop-disagrees", f"{' and '.join(names)} disagree by more than their noise. Make a third drop.")
        return
    what = "its weight and load" if any(one.drop.torque for one in series) else "that nothing touched it"
    for name in names:
        yield Caution("drop-disagrees", f"{name} disagrees with the other drops. Check {what}, or leave it out.")


def _on_missing_term(found: LikelyCause | None) -> Iterator[Caution]:
    if found and found.cause == "friction":
        yield Caution(
            "friction",
            "the weights disagree as they would with dry friction, which biases I_T and C. Fit the friction too.",
        )
    elif found and abs(found.coefficient) > _NOTABLE_TREND:
        yield Caution(
            "damping-varies",
            f"C changes with the weight, by about {found.coefficient:+.0%} from the lightest to the heaviest, so the "
            "drag is not linear. Fit the drag too.",
        )


def _spread_of_periods(solution: Solution) -> tuple[float, float]:
    """The least and the greatest period of a rigid body's swings on one spring."""
    swings = solution.swings()
    if tub.parts(solution.values) or len({solution.problem.series[k].drop.spring for k in swings}) != 1:
        return 1.0, 1.0
    periods = [math.tau * math.sqrt(one["I_T"] / max(one["spring"], 1e-300)) for one in swings.values()]
    return min(periods), max(periods)


def _on_curved_spring(least: float, greatest: float) -> Caution:
    return Caution(
        "model-incomplete",
        f"the period changes between {least:.4g} and {greatest:.4g} s, so the spring is far from linear, as a "
        "pendulum's is at large angles. Fit only the small swings.",
    )
