"""A fit's figures as tables, for every face and the report."""

import math
from collections.abc import Mapping, Sequence

from rig import units
from rig.analysis.record import KINDS, DropUsed, FitRecord, ModelFit, SavedEstimate
from rig.units import Kind, System, label, round_to_error, scale, significant
from rig.view import TextTable

Figures = dict[tuple[str, Kind], SavedEstimate]  # by name and kind: "drag" is both a torque and a rate

_SOURCES = {
    "noise": "noise",
    "scatter": "drop-to-drop scatter",
    "gain": "calibration gain",
    "nonlinearity": "calibration non-linearity",
    "weight": "weight",
    "radius": "radius",
    "spring": "spring",
    "clock": "clock",
    "empty": "empty tub's friction",
    "misfit": "misfit",
    "terms": "friction and drag law",
}
_SQUARES = {"speed": "rad^2/s^2", "fall-speed": "rad^2/s^2", "pulses": "s^2"}
_DECELERATION, _RATE = Kind("a deceleration", "rad/s^2", "rad/s^2", ""), Kind("a rate", "1/s", "1/s", "")
RATE_KINDS = {"dry": _DECELERATION, "viscous": _RATE, "drag": _DECELERATION, "drag_power": units.NUMBER}
_STEP_KINDS = {"time_constant": units.TIME, "top_speed": units.ANGULAR_SPEED}
_SWING_KINDS = {"period": units.TIME, "half_life": units.TIME, "damping_ratio": units.NUMBER, "spring": units.SPRING}
_LOSS_KINDS = {"deceleration": _DECELERATION, "torque": units.TORQUE, "power": units.POWER, "time_constant": units.TIME}
_MODEL_KINDS = {name: KINDS[name] for name in ("I_T", "C", "I_w")}
_PART_KINDS = {
    "inertia": units.INERTIA,
    "damping": units.DAMPING,
    "drag": units.TORQUE,
    "stiffness": units.SPRING,
    "grip": units.TORQUE,
}


def _figures(holder: object, kinds: Mapping[str, Kind]) -> Figures:
    """Those of `kinds` that a part of a fit's record has."""
    found = holder.estimates if isinstance(holder, ModelFit) else {name: getattr(holder, name, None) for name in kinds}
    return {(name, kind): estimate for name, kind in kinds.items() if (estimate := found.get(name))}


def _rates(record: FitRecord) -> Figures:
    return _figures(record.rates, RATE_KINDS) | _figures(record, _STEP_KINDS)


def headline(record: FitRecord) -> Figures:
    """The answer: the tub's parameters and its swing; or, if nothing sets the scale, the swing or the rates."""
    swing = _figures(record.swing, _SWING_KINDS)
    return _figures(record.chosen, KINDS) | swing if record.has_scale else swing or _rates(record)


def _rounded(estimate: SavedEstimate, kind: Kind, system: System) -> tuple[str, str, str]:
    """Value, standard error and interval, with digits set by the error. The first two are empty for a mere bound."""
    factor = scale(kind, system)
    value, error, low, high = (
        None if number is None else number * factor
        for number in (estimate.value, estimate.stderr, estimate.low, estimate.high)
    )
    if value is not None and error is not None and error > 3 * abs(value) and high is not None:
        return significant(value, 2) if value else "0", significant(error, 2), f"below {significant(high, 2)}"
    if value is not None and error is not None and low is not None and high is not None:
        error = max(error, abs(value) * 1e-7, 1e-300)  # beyond that, the digits are the arithmetic's
        numbers = [value, error, low, high]
        texts = [text if number else "0" for number, text in zip(numbers, round_to_error(numbers, error), strict=True)]
        return texts[0], texts[1], f"{texts[2]} to {texts[3]}"
    if value is not None and error is not None and low is not None:
        texts = round_to_error([value, error, low], min(error, value) or value or 1.0)
        return texts[0], texts[1], f"above {texts[2]}"
    if value is not None:
        return significant(value), "", estimate.note or "no bound"
    if low is not None and high is not None:
        return "", "", f"{significant(low, 2)} to {significant(high, 2)}"
    if low is not None:
        return "", "", f"above {significant(low, 3)}"
    return "", "", "no bound" if high is None else f"below {significant(high, 3)}"


def plus_minus(estimate: SavedEstimate, kind: Kind, system: System, separator: str = " ") -> str:
    value, error, interval = _rounded(estimate, kind, system)
    return f"{value}{separator}+/- {error}" if error else value or interval.replace("no bound", "undetermined")


def summary(record: FitRecord, system: System) -> str:
    """The best model in one line."""
    parts = []
    for (name, kind), estimate in headline(record).items():
        unit = label(kind, system) if estimate.value or estimate.low or estimate.high else ""
        parts.append(f"{name} {plus_minus(estimate, kind, system)} {unit}".rstrip())
    return f"{record.best if record.adequate else 'NO MODEL FITS'}: {', '.join(parts)}"


def grid(
    headers: list[str], rows: Sequence[tuple[list[str], Figures]], system: System, title: str | None = None
) -> TextTable:
    """Each row has its own cells under `headers`, and then a column for each figure that any row has."""
    columns = dict.fromkeys(column for _, figures in rows for column in figures)
    titles = [f"{name}\n({unit})" if (unit := label(kind, system)) else name for name, kind in columns]

    def cell(figures: Figures, name: str, kind: Kind) -> str:
        return plus_minus(figures[name, kind], kind, system, "\n") if (name, kind) in figures else ""

    cells = [[*own, *(cell(figures, *column) for column in columns)] for own, figures in rows]
    return TextTable(headers + titles, cells, title)


def _intervals(figures: Figures, system: System, title: str | None = None, unused: Sequence[str] = ()) -> TextTable:
    rows = []
    for (name, kind), estimate in figures.items():
        value, error, interval = _rounded(estimate, kind, system)
        value = "not in use" if name in unused else value or "undetermined"
        rows.append([name, value, error or "-", interval, label(kind, system)])
    return TextTable(["", "value", "std. error", "95 % interval", "unit"], rows, title)


def parameter_table(record: FitRecord, system: System) -> TextTable:
    """The answer, and then the most that the data allow of each term that is not in use."""
    bounds = record.chosen.bounds
    unused = {(name, KINDS[name]): SavedEstimate(high=most) for name, most in bounds.items()}
    return _intervals(headline(record) | unused, system, unused=list(bounds))


def rigid_tables(record: FitRecord, system: System) -> list[TextTable]:
    """Where a rigid tub has coasted or taken a step: its rates, if they are not the answer itself, and its losses."""
    tables = []
    if record.has_scale and _rates(record) and (record.losses or record.top_speed):
        tables.append(_intervals(_rates(record), system, "For each unit of inertia"))
    rows = [
        ([f"{loss.speed:g}", significant(loss.speed * 60 / math.tau, 3)], _figures(loss, _LOSS_KINDS))
        for loss in record.losses
    ]
    if rows:
        tables.append(grid(["speed\n(rad/s)", "\n(rpm)"], rows, system, "Lost in a coast"))
    return tables


def contents_table(record: FitRecord, system: System) -> TextTable:
    rows = [([str(part.kind)], _figures(part, _PART_KINDS)) for part in record.contents]
    return grid(["part"], rows, system, "The contents, part by part")


def model_table(record: FitRecord, system: System) -> TextTable:
    """Like the thesis's Table 2."""
    fits = {f"{model} *" if model == record.best else model: fit for model, fit in record.models.items()}
    if record.linear:
        fits[f"{record.best},\nno terms"] = record.linear
    rows = [([model, significant(fit.sse)], _figures(fit, _MODEL_KINDS)) for model, fit in fits.items()]
    return grid(["model", f"E\n({_SQUARES.get(record.drops[0].seen, 'rad^2')})"], rows, system)


def budget_table(record: FitRecord) -> TextTable | None:
    """Each source's standard error relative to the value, and its share of the variance."""
    figures = headline(record).items()
    budgeted = [(name, one) for (name, _), one in figures if one.budget and (one.value or 0) > (one.stderr or 0)]
    known = dict(budgeted[:3])  # more would not fit a terminal; the saved fit has them all
    if not known:
        return None
    sources = {source for one in known.values() for source in one.budget}
    if not any(drop.acting == "torque" for drop in record.drops):
        sources -= {"weight", "radius"}
    rows = [[_SOURCES[key], *(_share(one, key) for one in known.values())] for key in _SOURCES if key in sources]
    rows.append(["total", *(_percent((one.stderr or 0) / (one.value or 1)) for one in known.values())])
    return TextTable(["source", *known], rows, "Uncertainty budget: standard error (share of the variance)")


def _percent(fraction: float) -> str:
    return "<0.001 %" if fraction < 1e-5 else f"{significant(100 * fraction, 2)} %"


def _share(estimate: SavedEstimate, source: str) -> str:
    part = estimate.budget.get(source)
    if part is None:
        return {"scatter": "needs 2 drops", "terms": "not measured"}.get(source, "not stated")
    if part == 0 and source == "terms":
        return "in the fit"
    if part == 0 and source == "scatter":
        return "within noise"
    return f"{_percent(part / (estimate.value or 1))} ({(part / (estimate.stderr or 1)) ** 2:.0%})"


def drop_table(record: FitRecord, system: System) -> TextTable:
    rows = []
    for drop, release in zip(record.drops, record.chosen.release_times, strict=True):
        start, end = drop.window
        decimals = max(2 - int(f"{end - start:e}".partition("e")[2]), 0)  # to show a thousandth of the window
        window = f"{start:z.{decimals}f} to {end:z.{decimals}f}"
        released = "-" if drop.acting == "coast" else f"{release:z.{decimals + 1}f}"
        flaws = [f"{count} {what}" for count, what in ((drop.clipped, "clipped"), (drop.spikes, "spikes")) if count]
        rows.append([drop.name, _torque(drop, system), window, released, str(drop.samples), ", ".join(flaws) or "none"])
    torque = f"torque\n({label(units.TORQUE, system)})"
    return TextTable(["drop", torque, "window\n(s)", "release\n(s)", "samples", "left out"], rows)


def _torque(drop: DropUsed, system: System) -> str:
    if not drop.torque:
        return {"step": "unknown", "spring": "spring", "coast": "none"}[drop.acting]
    torque = significant(drop.torque * scale(units.TORQUE, system))
    return f"{torque}\nto {drop.landing:.3g} s" if drop.landing else torque


def newton_table(model: str, fit: ModelFit, system: System) -> TextTable:
    def cell(value: float | None, name: str) -> str:
        return "infinite" if value is None else f"{value * scale(KINDS[name], system):.6g}"

    rows = [
        [str(number or "start"), *(cell(step[name], name) for name in fit.estimates), f"{step['sse']:.6g}"]
        for number, step in enumerate(fit.iterations)
    ]
    return TextTable(["step", *fit.estimates, "E"], rows, f"Newton, {model}")
