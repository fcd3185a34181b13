"""The result of one model's fit."""

import html
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fitting.bound.budget import Budget
from fitting.bound.curves import FittedStretch, greatest_slip, predicted, stretches_of
from fitting.bound.profile import edge, sum_of
from fitting.drop import Array
from fitting.errors import FitError
from fitting.models import tub
from fitting.solve.newton import minimise
from fitting.solve.noise import Noise
from fitting.solve.objective import Objective, Point, Solution

# With relative errors under these, the profile agrees with its parabola. Integrating costs more, and is held to less.
_CLOSED_PARABOLA, _INTEGRATED_PARABOLA = 0.005, 0.04
# Terms that are truly zero can only be fitted too high, which leaves the others too little room: intervals then cover
# 93 %. So the profile may also rise by this share of what those terms gained.
_GIVE = 0.25
_ROOM = 0.05  # of C
_ADVICE = {
    "I_T": "the first moments of the fall are not resolved. Record from before the release, with less noise or more "
    "drops, and check the weight and radius",
    "C": "the damping is too slight to show in this record. Record a longer fall",
    "I_w": "the contents do not visibly pick up speed in this record. Record a longer fall or more drops",
    "friction": "it is too small to show. Add drops with a much lighter weight",
    "torque": "the first moments of the step are not resolved. Record from before it, with more samples",
    "release_time": "the start of the motion is not in the record. Record from before the release",
}
_CONFOUNDED = "these records cannot tell it from the rest. Add a release from a spring"
_RIGID = "the tub and its contents move as one body, so they cannot be told apart. Use the undamped model"


@dataclass(frozen=True)
class Estimate:
    """What may be quoted of a parameter. Where the data give only a bound, `note` says why and the rest is None."""

    value: float | None
    stderr: float | None
    low: float | None
    high: float | None
    note: str | None = None


class Fit:
    """One model fitted to one or many drops. Get one from `fit`, `fit_drops` or `compare`.

    `values` holds the headline figures at the optimum, which may lie on a limit (I_w infinite, C zero); its `stderr` is
    then infinite. `table` holds the tub part by part. `estimate` takes a name from either, and gives only what the data
    support. `release_time` is that of the first drop, and so is `torque`, if that drop is a step of unknown size.

    The `unused` unknowns were held for the optimum, and are free for the intervals. `quick` takes those from the
    parabola, for a model that is not chosen.
    """

    def __init__(
        self,
        problem: Objective,
        point: Point,
        noises: Sequence[Noise],
        quick: bool = False,
        *,
        unused: Collection[str] = (),
        widening: float = 0.0,
        slow_contents: bool = False,
    ) -> None:
        self._solution, self._noises, self._unused = Solution(problem, point), noises, set(unused)
        self._quick, self._slow_contents, self._closed = quick, slow_contents, problem.closed
        self._edges: dict[tuple[str, int, float], tuple[float, Array]] = {}
        self._all = everything = self._solution.values
        self.table = {name: value for name, value in tub.table(everything).items() if name not in unused}
        self.model: str = tub.model_of(self.table)
        self.samples: int = problem.samples
        self.values: dict[str, float] = tub.headline(self.table)
        self.terms: tuple[str, ...] = tuple(name for name in tub.TERMS if name in self.values)
        #: The kind of each part of the contents, by its number in `table`.
        self.contents = {j: tub.kind_of(self.table, j) for j in tub.contents(self.table)}
        #: What the tub has but the fit held: a given I_T (1 where nothing sets the scale), or the drag's power.
        self.held: dict[str, float] = {"I_T": self.values.pop("I_T")} if "I_T" in problem.held else {}
        if "drag" in self.terms:
            (self.values if "drag_power" in everything else self.held).setdefault("drag_power", tub.USUAL_POWER)

        first, sums = problem.series[0].drop, {name: (name,) for name in self.table} | dict(tub.totals(everything))
        if first.acting == "step":
            self.values["torque"], sums["torque"] = everything["torque#0"], ("torque#0",)
        if "release#0" in everything:
            sums["release_time"] = ("release#0",)
        release = first.time[0] + everything.get("release#0", 0.0) if first.release_time is None else first.release_time
        self.values["release_time"] = float(release)
        self.parameters: tuple[str, ...] = tuple(self.values)
        names = [name for name in dict.fromkeys([*self.values, *sums]) if name not in self.held]
        # A probe's damping counts in C, as far as there is any of it.
        probes = {name: everything[name.replace("share", "damping")] for name in everything if name.startswith("share")}
        self._quantities = {name: sum_of(problem, sums.get(name, ()), probes if name == "C" else {}) for name in names}
        self._rows = {name: row for row, name in enumerate(names)}

        self._budget = Budget(self._solution, noises, unused, widening)
        measures, slopes = zip(*(one.measure(problem, everything) for one in self._quantities.values()), strict=True)
        self._errors = self._budget.of(np.array(slopes))
        self._factors = np.array(list(map(self._factor, names, measures)))
        self._covariance = self._errors.covariance * self._factors * self._factors[:, None]
        #: Rows and columns follow `parameters`; NaN for one that lies on a limit.
        self.covariance: Array = self._covariance[: len(self.values), : len(self.values)]
        self.stderr: dict[str, float] = self._named(np.sqrt(np.abs(self.covariance.diagonal())))

    def _factor(self, name: str, measure: float) -> float:
        """From a change of its measure to one of the value itself; NaN for a value that lies on a limit."""
        quantity = self._quantities[name]
        on_a_limit = quantity.weights and measure <= quantity.lowest + 1e3 / tub.IMMOVABLE
        if self._errors.blind[self._rows[name]] or (on_a_limit and (quantity.reciprocal or not self._is_quoted(name))):
            return math.nan
        return -1 / measure**2 if quantity.reciprocal else 1.0

    def _is_quoted(self, name: str) -> bool:
        """The parts of a law add up to what was measured, so each is quoted, even where zero would do for it."""
        if name in ("I_T", "I_w"):
            return len(self.contents) > 1 or (self._slow_contents and name == "I_w")
        return name not in ("torque", "release_time") and not (self._closed and name in _ADVICE)

    def _named(self, numbers: Array) -> dict[str, float]:
        pairs = zip(self.parameters, numbers.tolist(), strict=False)
        return {name: math.inf if math.isnan(number) else number for name, number in pairs}

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value:.6g} +- {self.stderr[name]:.2g}" for name, value in self.values.items())
        return f"<Fit {self.model}: {shown}, sse={self.sse:.6g}>"

    def _repr_html_(self) -> str:
        """For a notebook."""
        rows = ""
        for name in self.parameters:
            found = self.estimate(name)
            numbers = ("-" if x is None else f"{x:.5g}" for x in (found.value, found.stderr, found.low, found.high))
            cells = "".join(f"<td>{html.escape(cell)}</td>" for cell in (name, *numbers, found.note or ""))
            rows += f"<tr>{cells}</tr>"
        heads = "".join(f"<th>{head}</th>" for head in (self.model, "value", "std. error", "95 % from", "to", ""))
        return f"<table><tr>{heads}</tr>{rows}</table>"

    @cached_property
    def budget(self) -> dict[str, dict[str, float]]:
        """The standard errors that each source alone would give."""
        lines, sizes = self._errors.lines, np.abs(self._factors)
        return {source: self._named(np.sqrt(np.abs(line.diagonal())) * sizes) for source, line in lines.items()}

    @cached_property
    def shifts(self) -> dict[tuple[str, str], dict[str, float]]:
        """What each systematic error, by source and key, adds to the values at one sigma."""
        found = ((name.partition(":"), (shift * self._factors).tolist()) for name, shift in self._errors.shifts.items())
        return {(name[0], name[2]): dict(zip(self.parameters, shift, strict=False)) for name, shift in found}

    @cached_property
    def bounds(self) -> dict[str, float]:
        """For each term that is not in use, the most of it that the data allow."""
        unused = (name for name in self._rows if name in tub.HEADLINE and name not in self.values)
        return {name: self._end(name, 1, 0.95)[0] for name in unused}

    @property
    def correlation(self) -> Array:
        errors = np.sqrt(self.covariance.diagonal().clip(1e-300))
        return (self.covariance / errors / errors[:, None]).clip(-1, 1)

    def covariance_of(self, names: Sequence[str]) -> Array:
        """Of any entries of `table` or `values`. What was held has none."""
        rows = [self._rows.get(name, -1) for name in names]
        return np.pad(self._covariance, (0, 1))[np.ix_(rows, rows)]

    @cached_property
    def sse(self) -> float:
        """Records of other kinds than the first count by their noise."""
        (problem, point), total = self._solution, 0.0
        for block, record in zip(problem.blocks, point.records, strict=True):
            is_alike = block.series.drop.seen == problem.series[0].drop.seen
            scale = 1.0 if is_alike else block.precision / problem.blocks[0].precision
            total += scale * (block.series.within + float(block.series.weight @ record.residual**2))
        return total

    @cached_property
    def stretches(self) -> list[list[FittedStretch]]:
        """What was fitted of each drop. A long ring-down has several, each from its own state."""
        return stretches_of(self._solution)

    @property
    def release_times(self) -> list[float]:
        return [first.release_time for first, *_ in self.stretches]

    @property
    def offsets(self) -> list[float]:
        return [first.offset for first, *_ in self.stretches]

    @property
    def directions(self) -> list[int]:
        return [1 if first.gain > 0 else -1 for first, *_ in self.stretches]

    @property
    def conditions(self) -> list[dict[str, float]]:
        """What was fitted of each drop beside its release time and offset, by the names that `motion` takes."""
        return [first.conditions for first, *_ in self.stretches]

    @cached_property
    def measured_slip(self) -> float:
        """The greatest speed of the tub against its contents, or the ground, in the fitted motion."""
        return greatest_slip(self._solution)

    @property
    def white(self) -> bool:
        """Whether the residuals of every drop pass for white noise."""
        return all(noise.spectrum is None for noise in self._noises)

    @cached_property
    def lag1(self) -> float:
        """The correlation of each residual with the next."""
        products = squares = 0.0
        for series in self._solution.problem.series:
            residual = series.drop.angle - self.predict(series.drop.time, series.event)
            products += float(residual[1:] @ residual[:-1])
            squares += float(residual @ residual)
        return products / squares if squares > 100 * sum(one.rounding for one in self._solution.problem.blocks) else 0.0

    def predict(self, time: ArrayLike, drop: int = 0) -> Array:
        """The fitted angle of one drop, or its speed if that is what it saw."""
        times, event = np.asarray(time, dtype=float), range(len(self.stretches))[drop]
        return predicted(self._solution, event, self.stretches[event], times.ravel()).reshape(times.shape)

    @cached_property
    def widest(self) -> Solution:
        """The optimum with the unused unknowns free."""
        return minimise(self._solution) if self._unused else self._solution

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """The profile interval, scaled to the whole budget. A side with no bound is 0 or infinity."""
        if name not in self.values and (name not in self.table or name in self.held):
            raise FitError(f"the {self.model} fit has no {name!r}. Choose from {', '.join(self.parameters)}.")
        if not 0 < level < 1:
            raise FitError(f"the level must lie between 0 and 1, such as 0.95; got {level}.")
        value, quantity = (self.table | self.values)[name], self._quantities[name]
        if not quantity.weights:
            return value, value
        least = {"release_time": -math.inf, "drag_power": 1.0}.get(name, 0.0)
        if self._errors.blind[self._rows[name]] or (self._rigid and name in ("C", "I_w")):
            return least, tub.POWERS[1] if name == "drag_power" else math.inf
        if name == "I_w" and self._has_room_for_a_slow_layer:
            return min(self._end(name, -1, level)[0], value), math.inf
        low, high = (self._end(name, side, level)[0] for side in (-1, 1))
        if self.values.get("drag_power") == tub.POWERS[1] and name in ("I_T", "C", "I_w", *self.terms):
            # That limit is ours. Data that press against it make the profile steep, and yet show only a poor model.
            reach = self._student(name, level) * self.stderr[name]
            low, high = min(low, value - reach), max(high, value + reach)
        if name == "release_time":
            origin = float(self._solution.problem.series[0].drop.time[0])
            return min(origin + low, value), max(origin + high, value)
        if self._rigid and name == "I_T":
            return 0.0, max(high, self._rigid)
        return least if low <= max(quantity.lowest, 0.0) else min(low, value), max(high, value)

    @cached_property
    def _has_room_for_a_slow_layer(self) -> bool:
        """Among several parts, a bearing that falls alone only bound may be one more."""
        falls = all(one.drop.is_plain and not one.drop.empty for one in self._solution.problem.series)
        bounded = falls and len(self.contents) > 1 and self.bounds.get("bearing", 0.0) > _ROOM * self.values["C"]
        return self._slow_contents or bounded

    def _end(self, name: str, side: int, level: float) -> tuple[float, Array]:
        """The value at which `name` leaves its interval on one side, and the unknowns there."""
        if (name, side, level) not in self._edges:
            quantity, row = self._quantities[name], self._rows[name]
            student = self._student(name, level)
            step = student * math.sqrt(abs(self._errors.covariance[row, row])) or 1e-12
            rise = student**2 * float(self._errors.inflation[row]) + _GIVE * (self._solution.chi2 - self.widest.chi2)
            way = -side if quantity.reciprocal else side
            found, x = edge(self.widest, quantity, way * step, rise, self._is_curved(name))
            self._edges[name, side, level] = (1 / found if found else math.inf) if quantity.reciprocal else found, x
        return self._edges[name, side, level]

    def _student(self, name: str, level: float = 0.95) -> float:
        return float(stdtrit(self._errors.freedom[self._rows[name]], (1 + level) / 2))

    def _is_curved(self, name: str) -> bool:
        """Whether the parabola may not do."""
        fitted = [one for one in self.values if one in (tub.HEADLINE if self._closed else ("I_T", "I_w"))]
        most = _CLOSED_PARABOLA if self._closed else _INTEGRATED_PARABOLA
        vague = any(not self.stderr[one] < most * self.values[one] for one in fitted)
        return vague and not self._quick and (name in fitted or (self._closed and name in self.values))

    def edge(self, name: str, side: int, level: float = 0.95) -> tuple[float, Array]:
        """The coordinate at which `name` leaves its interval on one side, and the tub's coordinates there: I_T, C,
        1/I_w, friction, bearing, drag and its power."""
        there = {"I_w": math.inf, "drag_power": tub.USUAL_POWER} | tub.headline(self.tub_at(name, side, level))
        end = self._end(name, -side if name == "I_w" else side, level)[0]
        coordinates = [1 / there[one] if one == "I_w" else there.get(one, 0.0) for one in tub.HEADLINE]
        return 1 / end if name == "I_w" and end else end, np.array(coordinates)

    def tub_at(self, name: str, side: int, level: float = 0.95) -> tub.Values:
        """The table at the end of `edge`."""
        if name not in self._rows or not self._quantities[name].weights:
            raise FitError(f"the {self.model} fit has no interval for {name!r}. Choose from {', '.join(self._rows)}.")
        problem = self._solution.problem
        x = self._end(name, -side if name == "I_w" else side, level)[1].clip(problem.lowest, problem.highest)
        return tub.made_real(tub.table(problem.values(x)))

    def estimate(self, name: str) -> Estimate:
        (low, high), value = self.interval(name), (self.table | self.values)[name]
        if not self._quantities[name].weights:
            return Estimate(value, None, None, None, "fixed, not fitted")
        error = math.sqrt(abs(self._covariance[self._rows[name], self._rows[name]]))
        has_low, has_high = math.isfinite(low) and (low > 0 or name == "release_time"), math.isfinite(high)
        if has_low and has_high and math.isfinite(error):
            return Estimate(value, error, low, high)
        if self._is_quoted(name) and value < tub.IMMOVABLE and (has_low or has_high):
            return Estimate(value, error if math.isfinite(error) else None, low, high if has_high else None)
        note = _RIGID if self._rigid and name in tub.MODELS["two-mass"] else _ADVICE.get(name, _CONFOUNDED)
        return Estimate(None, None, low if has_low else None, high if has_high else None, note)

    def derived(self, function: Callable[[Mapping[str, float]], float]) -> Estimate:
        """A positive function of the values, the table and what is `held`, with its error carried in a straight line.
        Where there are swings, it may also use their mean `spring` and the first one's `amplitude`."""
        problem, point = self._solution
        value, slopes = function(self._named_values(point.x)), np.zeros(len(point.x))
        for place, name in enumerate(problem.names):
            if point.hessian[place, place] > 0 and not name.startswith(("release", "landing", "slip", "speed")):
                moved = point.x.copy()
                moved[place] += (step := 1e-6 * (abs(moved[place]) or point.hessian[place, place] ** -0.5))
                slopes[place] = (function(self._named_values(moved)) - value) / step
        errors = self._budget.of(np.nan_to_num(slopes)[None])
        error = math.sqrt(abs(errors.covariance[0, 0]))
        if errors.blind[0] or not math.isfinite(value + error + slopes.sum()):
            return Estimate(value if math.isfinite(value) else None, None, None, None, "the data do not bound it")
        width = error * float(stdtrit(errors.freedom[0], 0.975))
        return Estimate(value, error, max(value - width, 0.0), value + width)

    def _named_values(self, x: Array) -> tub.Values:
        problem, point = self._solution
        moved = Solution(problem, point._replace(x=x))
        found = self.held | moved.values | tub.headline(moved.values) | {"torque": moved.parameters()[0]["torque"]}
        if swings := moved.swings():
            spans = [problem.series[k].time[-1] for k in swings]
            slowness = np.average([max(one["spring"], 1e-300) ** -0.5 for one in swings.values()], weights=spans)
            first = next(iter(swings.values()))
            found |= {"spring": float(slowness) ** -2, "amplitude": abs(first["torque"]) / max(first["spring"], 1e-300)}
        return found

    @cached_property
    def _rigid(self) -> float | None:
        """The undamped inertia, if this model has contents and fits no better: then any split of the inertia fits."""
        if "I_w" not in self.values or not self._closed or self.stderr["C"] < 0.02 * self.values["C"]:
            return None
        own = {name: value for name, value in self._all.items() if not tub.part_of(name)}
        starts = (own["I_T"], own["I_T"] + min(self.values["I_w"], 1e3 * own["I_T"]))
        rigid = min((minimise(self._solution.changed(own | {"I_T": one})) for one in starts), key=lambda one: one.chi2)
        name = "I_T" if "I_T" in self._rows else "C"
        rise = self._student(name) ** 2 * self._errors.inflation[self._rows[name]]
        return rigid.values["I_T"] if rigid.chi2 - self._solution.chi2 < 1.5 * rise else None
