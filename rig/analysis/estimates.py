"""A fit's numbers, as the record keeps them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

import fitting
from fitting.models import tub
from rig.analysis.record import KINDS, LaterStretch, Loss, ModelFit, PartFit, Rates, SavedEstimate, SwingFit
from rig.trace import Array

_SOURCES = ("noise", "scatter", "gain", "nonlinearity", "weight", "radius")  # the others are listed where they apply
_SLOWEST = 100.0  # seconds
_RATES = {"dry": "friction", "viscous": "C", "drag": "drag"}

Values = Mapping[str, float]


def model_fit(fit: fitting.Fit, scaled: bool, examined: bool, steps: Sequence[Values] = ()) -> ModelFit:
    """`examined`: whether friction and the law of drag are in the intervals. With no scale, no inertia is quoted."""
    estimates: dict[str, Any] = {"I_T": SavedEstimate(), "bearing": None, "drag": None, "drag_power": None}
    if scaled:
        estimates |= {name: SavedEstimate(value=value, note="held, not fitted") for name, value in fit.held.items()}
        estimates |= {name: _estimate(fit, name, examined) for name in fit.parameters if name in KINDS}
    known = [name for name in fit.parameters if estimates.get(name) and estimates[name].stderr is not None]
    rows = [fit.parameters.index(name) for name in known]
    parts = fit.table if len(fit.contents) > 1 else {}
    determined = scaled and all(
        estimates[name].value is not None for name in (("I_T",) if parts else tub.MODELS[fit.model])
    )
    table, covariance = _finite_table(fit)
    return ModelFit(
        **estimates,
        release_time=_estimate(fit, "release_time", examined),
        sse=fit.sse,
        parameters=known,
        covariance=fit.covariance[np.ix_(rows, rows)].tolist(),
        correlation=fit.correlation[np.ix_(rows, rows)].tolist(),
        shifts={" ".join(error): {name: shift[name] for name in known} for error, shift in fit.shifts.items()},
        bounds={name: most for name, most in fit.bounds.items() if scaled and math.isfinite(most)},
        optimum=_finite({name: value for name, value in (fit.held | fit.values | parts).items() if name != "torque"}),
        conditions=fit.conditions,
        release_times=fit.release_times,
        offsets=fit.offsets,
        gains=[abs(first.gain) for first, *_ in fit.stretches],
        stretches=[[LaterStretch(**one._asdict()) for one in later] for _, *later in fit.stretches],
        table=table if determined else None,
        table_covariance=covariance.tolist() if determined and np.isfinite(covariance).all() else None,
        lag1=fit.lag1,
        iterations=[_finite(step) for step in steps],
    )


def _finite_table(fit: fitting.Fit) -> tuple[dict[str, float], Array]:
    """With its covariance. A layer that cannot be told from the ground is held at one that is merely very slow."""
    table, covariance = dict(fit.table), fit.covariance_of(list(fit.table))
    for number in tub.contents(table, "layer"):
        if len(fit.contents) > 1 and 0 < (rate := tub.rate_of(table, number)) < 1 / _SLOWEST:
            name = f"inertia.{number}"
            table[name] *= rate * _SLOWEST
            covariance[list(table).index(name)] = covariance[:, list(table).index(name)] = 0.0
    return table, covariance


def contents_of(fit: fitting.Fit) -> list[PartFit]:
    return [PartFit(kind=kind, **_of_a_part(fit, number, kind)) for number, kind in fit.contents.items()]  # type: ignore[arg-type]


def _of_a_part(fit: fitting.Fit, number: int, kind: str) -> dict[str, SavedEstimate]:
    names = {name.partition(".")[0]: name for name in fit.table if tub.part_of(name) == number}
    # A part that stands alone is the headline, which has been worked out already.
    headline = {"inertia": "I_w", "damping": "C", "drag": "drag"} if len(fit.contents) == 1 else names
    found = {field: SavedEstimate(**asdict(fit.estimate(headline[field]))) for field in names}
    inertia, damping, stiffness = (f"{field}.{number}" for field in ("inertia", "damping", "stiffness"))
    if kind == "layer" and (rate := _derived(fit, lambda values: tub.rate_of(values, number))).value:
        found["time_constant"] = _reciprocal(rate) if found["inertia"].value else SavedEstimate()
    if kind == "wave":
        found["frequency"] = _derived(fit, lambda at: math.sqrt(at[stiffness] / at[inertia]))
        found["damping_ratio"] = _derived(
            fit, lambda at: at[damping] / math.sqrt(4 * at[stiffness] * at[inertia] + 1e-300)
        )
    return found


def as_a_rigid_tub(fit: fitting.Fit, drops: Sequence[fitting.Drop], scaled: bool, examined: bool) -> dict[str, Any]:
    """The record's `swing`, `rates`, `time_constant`, `top_speed` and `losses`."""
    if fit.model == "two-mass":
        return {"swing": None, "rates": None, "time_constant": None, "top_speed": None, "losses": []}
    rates = {rate: _per_inertia(fit, name, examined) for rate, name in _RATES.items() if name in fit.values}
    if "drag" in rates:
        held = SavedEstimate(value=fit.held.get("drag_power"), note="held, not fitted")
        rates["drag_power"] = _estimate(fit, "drag_power", examined) if "drag_power" in fit.values else held
    damped = (viscous := rates.get("viscous")) is not None and viscous.value
    losses = []
    for speed in _coasting_speeds(fit, drops):
        slowing, torque = (_derived(fit, partial(law, speed)) for law in (_deceleration, _resistance))
        sized = {"torque": torque, "power": _times(torque, speed)} if scaled else {}
        lasts = _times(_reciprocal(slowing), speed) if slowing.value else None
        losses.append(Loss(speed=speed, deceleration=slowing, time_constant=lasts, **sized))
    return {
        "swing": _swing(fit, [drop for drop in drops if drop.acting == "spring" and not drop.empty], scaled),
        "rates": Rates(**rates),
        "time_constant": _reciprocal(viscous) if viscous and damped and "drag" not in rates else None,
        "top_speed": _derived(fit, _top_speed) if damped and "torque" in fit.values else None,
        "losses": losses,
    }


def _swing(fit: fitting.Fit, swings: Sequence[fitting.Drop], scaled: bool) -> SwingFit | None:
    if len({drop.spring for drop in swings}) != 1:
        return None
    figures = {name: SavedEstimate(**asdict(one)) for name, one in fitting.swing(fit)._asdict().items()}
    spring = figures.pop("spring")
    return SwingFit(**figures, spring=spring if scaled and not swings[0].spring else None)


def _coasting_speeds(fit: fitting.Fit, drops: Sequence[fitting.Drop]) -> list[float]:
    """Round figures, all within what was seen: the greatest, a half and a quarter of it, or as low as the coasts go."""
    seen: list[float] = []
    for index, (drop, first) in enumerate(zip(drops, fit.stretches, strict=True)):
        if not drop.empty and (drop.acting == "coast" or drop.landing is not None):
            time = np.linspace(first[0].release_time + first[0].conditions.get("landing", 0.0), drop.time[-1], 100)
            reading = fit.predict(time, index) - first[0].offset
            seen += np.abs(reading if drop.seen == "speed" else np.diff(reading) / np.diff(time)).tolist()
    if not seen or not max(seen) > 0:
        return []
    top, bottom = max(seen), max(min(seen), max(seen) / 4)
    step = 10 ** math.floor(math.log10(max(top - bottom, 1e-3 * top) / 5))
    top = step * math.floor(top / step)
    bottom = step * math.ceil(max(min(seen), top / 4) / step - 1e-9)
    speeds = (top, step * round(math.sqrt(top * bottom) / step), bottom)
    return list(dict.fromkeys(float(f"{speed:.10g}") for speed in speeds))


def _resistance(speed: float, law: Values) -> float:
    return (
        law.get("friction", 0.0) + law.get("C", 0.0) * speed + law.get("drag", 0.0) * speed ** law.get("drag_power", 2)
    )


def _deceleration(speed: float, law: Values) -> float:
    return _resistance(speed, law) / law["I_T"]


def _top_speed(law: Values) -> float:
    from scipy.optimize import brentq

    linear = (law["torque"] - law.get("friction", 0.0)) / law["C"]
    if not law.get("drag"):
        return linear
    return brentq(lambda speed: _resistance(speed, law) - law["torque"], 0.0, linear, xtol=1e-14 * linear)


def _per_inertia(fit: fitting.Fit, name: str, examined: bool) -> SavedEstimate:
    estimate = _estimate(fit, name, examined)
    if "I_T" in fit.held or (estimate.value is None and fit.estimate("I_T").value is not None):
        return _times(estimate, 1 / (fit.held | fit.values)["I_T"])
    if estimate.value is None or fit.estimate("I_T").value is None:
        return SavedEstimate(note=fit.estimate("I_T").note)
    return _derived(fit, lambda law: law[name] / law["I_T"])


def _derived(fit: fitting.Fit, function: Callable[[Values], float]) -> SavedEstimate:
    return SavedEstimate(**asdict(fit.derived(function)))


def _times(estimate: SavedEstimate, factor: float) -> SavedEstimate:
    def scaled(numbers: Mapping[str, float | None]) -> dict[str, Any]:
        return {key: number and number * factor for key, number in numbers.items()}

    numbers = estimate.model_dump(include={"value", "stderr", "low", "high"})
    return estimate.model_copy(update=scaled(numbers) | {"budget": scaled(estimate.budget)})


def _reciprocal(rate: SavedEstimate) -> SavedEstimate:
    assert rate.value
    turned = _times(rate, 1 / rate.value**2)
    return turned.model_copy(update={"low": rate.high and 1 / rate.high, "high": 1 / rate.low if rate.low else None})


def _estimate(fit: fitting.Fit, name: str, examined: bool) -> SavedEstimate:
    estimate = fit.estimate(name)
    budget: dict[str, float | None] = dict.fromkeys((*_SOURCES, *fit.budget, "terms")) if estimate.value is None else {}
    if estimate.stderr:
        budget = dict.fromkeys(_SOURCES) | {source: errors[name] for source, errors in fit.budget.items()}
        budget.setdefault("terms", 0.0 if examined else None)
    return SavedEstimate(**asdict(estimate), budget=budget)


def _finite(values: Values) -> dict[str, float | None]:
    return {name: value if math.isfinite(value) else None for name, value in values.items()}
