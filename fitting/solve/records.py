"""Records of any kind, made ready for a joint fit: each is fitted alone first, for its start and its noise."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean

import numpy as np

from fitting.drop import Array, Drop, has_scale
from fitting.errors import FitError, NotASpinUp
from fitting.models import tub
from fitting.models.tub import Values
from fitting.signals.series import RAW_LIMIT, Series, binned_series, condense, raw_series
from fitting.signals.swings import stretches
from fitting.solve.newton import best_of, minimise
from fitting.solve.noise import Noise, pooled
from fitting.solve.objective import ENOUGH_TO_STAND_ALONE, Solution, start
from fitting.solve.search import ROUGH_BINS, detail, from_scan, refined, search
from fitting.solve.starts import guesses
from fitting.solve.unknowns import FEWEST_DEGREES, affordable, degrees_of_freedom, own

_CLEAR_MOTION = 25  # the sum of squares that a fit must explain, in variances
_DESCENTS = 3  # from the most promising starts
_TAIL = 1 / 3  # of the first stretch's amplitude
_MOST_REWEIGHTINGS = 2
_SAME_WEIGHT = 0.2  # a weight that is off by this share costs under 1 % in the errors


@dataclass(frozen=True)
class Alone:
    """One record, fitted by itself as richly as it allows."""

    optimum: Solution
    rigid: Values | None = None  # the optima of a record with no closed form
    layered: Values | None = None

    @property
    def series(self) -> Series:
        return self.optimum.problem.series[0]

    def values(self, model: str) -> Values:
        if self.rigid is not None:
            return self.layered if self.layered and model == "two-mass" else self.rigid
        values = self.optimum.values
        return values if tub.model_of(values) == model else from_scan(self.series, model).values


@dataclass(frozen=True)
class Records:
    alone: Sequence[Alone]
    series: Sequence[Series]
    noises: Sequence[Noise]
    inertia: float | None  # I_T, where it is not fitted

    def fit(self, model: str, terms: Collection[str], simpler: Solution | None = None) -> Solution:
        """The joint optimum, with no guess. It is no worse than `simpler`, a model that this one contains."""
        starts = [self._joint(leader.values(model), model) for leader in self._leaders()]
        held = () if self.inertia is None else ("I_T",)
        noises = simpler.problem.noises if simpler else self.noises
        return descend(self.series, starts, model, terms, noises, held, simpler)

    def _leaders(self) -> list[Alone]:
        """The records that show most of the tub lead, but each kind has its say."""
        loaded = [one for one, series in zip(self.alone, self.series, strict=True) if not series.drop.empty]
        scaled = [one for one in loaded if one.series.drop.sets_scale] or loaded
        scaled.sort(key=lambda one: (one.series.drop.is_plain, -one.series.drop.torque))
        return [scaled[k] for k in sorted({0, len(scaled) // 2, len(scaled) - 1})]

    def _joint(self, leader: Values, model: str) -> Values:
        """One record's tub, with every record's own unknowns."""
        values = tub.table(leader)
        drops = [one.drop for one in self.series]
        if not has_scale(drops):
            values = tub.scaled(values, self.inertia or 1.0)
        total = values["I_T"] + (0 if (contents := values.get("inertia.1", 0.0)) >= tub.IMMOVABLE else contents)
        by_period = model != "two-mass" and all(drop.acting != "torque" for drop in drops)
        for index, (drop, one) in enumerate(zip(drops, self.alone, strict=True)):
            mine = one.optimum.values if one.rigid is None else one.values(model)
            if drop.acting == "spring":
                mine = {"spring#0": drop.spring} | mine
            if drop.empty:
                values["I_T#empty"] = values.get("I_T#empty", mine["I_T"] if drop.sets_scale else values["I_T"])
            elif not drop.sets_scale or by_period:
                mine = tub.scaled(mine, total / mine["I_T"])
            values |= {own(name[:-2], index): value for name, value in mine.items() if name.endswith("#0")}
        stated = {k: one.drop.spring for k, one in enumerate(self.series) if one.drop.spring and not one.tail}
        if by_period and (rates := [values[own("spring", k)] / rate for k, rate in stated.items()]):
            values = tub.scaled(values, 1 / fmean(rates))
        return values if self.inertia is None else values | {"I_T": self.inertia}


def prepared(drops: Sequence[Drop], model: str, inertia: float | None = None) -> Records:
    """`model` is the richest that will be fitted. All noise is taken as white until a joint fit shows more."""
    if inertia is not None and not 0 < inertia < math.inf:
        raise FitError(f"the inertia is {inertia}. Give I_T, or None to fit it.")
    if all(drop.empty for drop in drops):
        drops = [replace(drop, empty=False) for drop in drops]
    alone, series = [], []
    for event, drop in enumerate(drops):
        pieces = stretches(drop) if drop.acting == "spring" else [drop]
        for number, piece in enumerate(pieces):
            piece = replace(piece, release_time=None, offset=None) if number else piece
            alone.append(fit_alone(replace(piece, empty=False), "one-mass" if drop.empty or len(pieces) > 1 else model))
            tail = bool(np.std(piece.angle) < _TAIL * np.std(pieces[0].angle))
            series.append(replace(with_errors(alone[-1].optimum), drop=piece, event=event, tail=tail))
        require_motion(alone[-len(pieces)].optimum)
    noises = pooled([one.optimum.noises(white=True)[0] for one in alone])
    return Records(alone, series, noises, inertia if has_scale(drops) else inertia or 1.0)


def fit_alone(drop: Drop, model: str, terms: Sequence[str] = tub.TERMS) -> Alone:
    """A plain drop takes the closed form of `model`. Any other has those of `terms` that its samples suffice for,
    and contents only if a rigid tub may have left a pattern."""
    if drop.is_plain:
        return Alone(search(drop, model))
    direction, rigid, layered = guesses(drop)
    rough = raw_series(drop, 1) if len(drop.time) <= RAW_LIMIT else binned_series(drop, ROUGH_BINS)
    series, held = [replace(rough, direction=direction)], () if drop.sets_scale else ("I_T",)
    terms = () if drop.acting == "step" and drop.landing is None else affordable([drop], "one-mass", terms)
    optima = [descend(series, rigid, "one-mass", terms, None, held)]
    may_have_contents = layered and model == "two-mass" and degrees_of_freedom([drop], model, terms) > FEWEST_DEGREES
    if may_have_contents and (len(drop.time) < ENOUGH_TO_STAND_ALONE or optima[0].noises()[0].spectrum is not None):
        optima.append(descend(series, layered, model, terms, None, held, optima[0]))
    best = optima[-1] if len(drop.time) <= RAW_LIMIT else refined(optima[-1])
    return Alone(best, *(optimum.values for optimum in optima))


@np.errstate(all="ignore")  # a wild start may overflow, and then comes last
def descend(
    series: Sequence[Series],
    starts: Sequence[Values],
    model: str,
    terms: Collection[str],
    noises: Sequence[Noise] | None,
    held: Collection[str],
    simpler: Solution | None = None,
) -> Solution:
    """The power of the drag is freed last, if `terms` has it: at 2 the search is surer."""
    slip = math.exp(fmean(math.log(one.speed) for one in series))
    squares = [tub.with_terms(tub.as_model(tub.with_power(values, 2.0, slip), model), terms) for values in starts]
    best = best_of(sorted((start(series, one, noises, held) for one in squares), key=lambda one: one.chi2)[:_DESCENTS])
    if best.chi2 == math.inf:
        raise series[0].drop.fault("no tub moves like this. Check the signal, and what is said to act on it.")
    if "drag_power" in terms and "drag" in tub.totals(best.values):
        best = minimise(best.changed(best.values | {"drag_power": tub.USUAL_POWER}))
    if simpler is not None and simpler.chi2 < best.chi2:
        values = tub.with_terms(tub.as_model(simpler.values, model), terms)
        best = minimise(best.changed(dict.fromkeys(best.values.keys() & {"drag_power"}, 2.0) | values))
    return best


def reweighted(solution: Solution) -> Solution:
    """The optimum under the noises that its own residuals show."""
    for _ in range(_MOST_REWEIGHTINGS):
        problem, noises = solution.problem, solution.noises()
        pairs = list(zip(noises, problem.blocks, strict=True))
        changes = np.log([noise.precision / block.precision for noise, block in pairs])
        if np.abs(changes).max() < _SAME_WEIGHT:
            kept = [replace(noise, precision=block.precision) for noise, block in pairs]
            return Solution(replace(problem, noises=kept), solution.point)
        solution = minimise(solution.changed(noises=noises))
    return solution


def recondensed(solution: Solution) -> Solution:
    """Long records were condensed about the curves that each gave alone. This does it again about the joint ones."""
    series = [
        condense(one, partial(solution.reading, index), detail(solution, index))[0] if one.samples > RAW_LIMIT else one
        for index, one in enumerate(solution.problem.series)
    ]
    bare = start(series, solution.values, held=solution.problem.held)
    series = [with_errors(bare, index) for index in range(len(series))]
    noises = [replace(noise, series=one) for noise, one in zip(solution.problem.noises or (), series, strict=True)]
    return minimise(start(series, solution.values, noises, solution.problem.held))


def with_errors(optimum: Solution, index: int = 0) -> Series:
    """The series of a record that has been fitted, with the shapes of its systematic errors and its typical speed."""
    series, record = optimum.problem.series[index], optimum.point.records[index]
    speed = optimum.curve(index, series.time, speed=True)
    size = np.abs(np.nan_to_num(speed)) + 1e-300
    readings = series.drop.angle[0] + series.angle - series.direction * record.residual
    rest, errors = series.drop.angle[0] + record.offset, dict[str, Array]()
    for error in series.drop.errors:
        shape: Array | float = 0.0
        if error.angle is not None:
            found = error.angle(np.append(readings, rest))
            shape = found[:-1] - found[-1]
        if error.clock:
            elapsed = series.time - optimum.parameters()[index]["release"]
            later = optimum.reading(index, series.time + 1e-4 * elapsed) - optimum.reading(index, series.time)
            shape = shape - error.clock * later / 1e-4
        if isinstance(shape, np.ndarray):
            errors[error.name] = errors.get(error.name, 0.0) + shape
    # An error of gain must scale the model. Taken from the data, it could hide any misfit by shrinking them.
    moved = readings - rest
    gains = {name: float(shape @ moved) / (float(moved @ moved) + 1e-300) for name, shape in errors.items()}
    parts = {name: (gains[name], shape - gains[name] * moved) for name, shape in errors.items()}
    return replace(series, errors=parts, speed=math.exp(float(size @ np.log(size)) / float(size.sum())))


def require_motion(optimum: Solution) -> None:
    series = optimum.problem.series[0]
    drop = series.drop
    if drop.acting == "coast" and drop.seen == "speed":
        return  # it may have slowed by less than its noise
    if drop.is_plain and drop.seen != "speed" and optimum.parameters()[0]["release"] < 0:
        marks = np.interp(series.time[-1] * np.array([0, 0.1, 0.5, 1]), series.time, series.angle)
        early, middle, late = np.abs(np.diff(marks)) / (0.1, 0.4, 0.5)
        if early > middle > 1.05 * late:
            raise drop.fault(NotASpinUp())
    centred = series.angle - series.angle @ series.weight / series.total_weight
    explained = series.within + float(series.weight @ np.square(centred)) - optimum.chi2
    if explained < _CLEAR_MOTION * optimum.chi2 / max(optimum.freedom, 3):
        seen = "speed" if drop.seen == "speed" else "angle"
        motion = "motion" if drop.acting in ("spring", "coast") else "spin-up"
        raise drop.fault(f"the {seen} shows no {motion} above its noise. Check the signal, window and transducer.")
