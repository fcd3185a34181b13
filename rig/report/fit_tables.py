"""A fit in words and tables, for the terminal and the report alike."""

import math
from collections import Counter
from itertools import combinations

from rig import units
from rig.analysis.plausibility import duration_and_travel
from rig.analysis.record import KINDS, DropUsed, FitRecord, ModelFit, SavedEstimate
from rig.units import Kind, System, label, round_to_error, scale, significant
from rig.view import listed

Table = tuple[list[str], list[list[str]]]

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
_NOUNS = {"torque": "drop", "step": "step", "spring": "spring release", "coast": "coast"}
_TERMS = {"friction": "friction", "bearing": "bearing drag", "drag": "drag"}
_SQUARES = {"speed": "rad^2/s^2", "fall-speed": "rad^2/s^2", "pulses": "s^2"}


def _same(unit: str) -> Kind:
    return Kind("", unit, unit, "")


RATE_KINDS = {
    "dry": _same("rad/s^2"),
    "viscous": _same("1/s"),
    "drag": _same("rad/s^2"),
    "drag_power": units.NUMBER,
    "time_constant": units.TIME,
    "top_speed": units.ANGULAR_SPEED,
}
SWING_KINDS = {"period": units.TIME, "half_life": units.TIME, "damping_ratio": units.NUMBER, "spring": units.SPRING}
_PART_KINDS = {
    "inertia": units.INERTIA,
    "damping": units.DAMPING,
    "drag": units.TORQUE,
    "stiffness": units.SPRING,
    "grip": units.TORQUE,
}


def verdict(record: FitRecord) -> str:
    counts = Counter(("empty-tub " if drop.empty else "") + _NOUNS[drop.acting] for drop in record.drops)
    simulated = "SIMULATED " if record.simulated else ""
    basis = listed([f"{count} {simulated}{noun}{'s' if count > 1 else ''}" for noun, count in counts.items()])
    if not record.adequate:
        return f"NO MODEL FITS {basis}. The nearest is {record.best}; do not rely on it."
    how = "Model, as asked" if record.options.get("model") else "Best model"
    return f"{how}: {model_name(record)}, from {basis}."


def model_name(record: FitRecord) -> str:
    kinds = Counter(part.kind for part in record.contents) if len(record.contents) > 1 else {}
    parts = [
        {"wave": "a wave", "cloth": "cloth"}.get(kind, f"{n} layers" if n > 1 else "a layer")
        for kind, n in kinds.items()
    ]
    name = f"{record.best} ({listed(parts)})" if parts else record.best
    return f"{name} with {listed([_TERMS[term] for term in record.terms])}" if record.terms else name


def reading_note(record: FitRecord) -> str:
    """How long and how far, in one line: a wrong unit shows here first."""
    spans = [duration_and_travel(record, index) for index in range(len(record.drops))]

    def between(numbers: list[float]) -> str:
        return " to ".join(dict.fromkeys(significant(number, 3) for number in (min(numbers), max(numbers))))

    seconds, angles = [span[0] for span in spans], [span[1] for span in spans]
    falls = [
        duration_and_travel(record, k, True)[1] * drop.radius
        for k, drop in enumerate(record.drops)
        if drop.mass and drop.radius
    ]
    in_turns = max(angles) > 2 * math.tau
    travel = between([angle / math.tau if in_turns else math.degrees(angle) for angle in angles])
    fall = f", and the weight fell {between(falls)} m" if falls else ""
    return (
        f"As read, the motion lasted {between(seconds)} s and spanned {travel} {'turns' if in_turns else 'deg'}{fall}."
    )


def weight_note(record: FitRecord) -> str:
    if not record.has_scale and record.swing:
        return "Give `inertia=` to have the spring's rate and the losses as torques, or `spring=` to have the inertia."
    if not record.has_scale:
        return "No torque or inertia sets the scale, so these are rates. Give `inertia=` to have them as torques."
    if not any(drop.acting == "torque" for drop in record.drops):
        return "I_T is that of the tub alone."
    if record.includes_weight_inertia:
        return "I_T includes the falling weight's m r^2, since only a torque was given."
    return "I_T is without the falling weight's m r^2."


def figures(estimate: SavedEstimate, kind: Kind, system: System) -> tuple[str, str, str]:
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


def summary(record: FitRecord, system: System) -> str:
    """The best model in one line."""
    parts = []
    for name, (estimate, kind) in _headline(record).items():
        unit = f" {label(kind, system)}" if estimate.low or estimate.high else ""
        parts.append(f"{name} {plus_minus(estimate, kind, system, ' ')}{unit}".rstrip())
    return f"{record.best if record.adequate else 'NO MODEL FITS'}: {', '.join(parts)}"


def _rates(record: FitRecord) -> dict[str, tuple[SavedEstimate, Kind]]:
    found = dict(record.rates or ()) | {"time_constant": record.time_constant, "top_speed": record.top_speed}
    return {name: (estimate, RATE_KINDS[name]) for name, estimate in found.items() if estimate is not None}


def _headline(record: FitRecord) -> dict[str, tuple[SavedEstimate, Kind]]:
    swing = {name: (estimate, SWING_KINDS[name]) for name, estimate in record.swing or () if estimate is not None}
    if not record.has_scale:
        return swing or _rates(record)
    return {name: (estimate, KINDS[name]) for name, estimate in record.chosen.estimates.items()} | swing


def _estimate_table(estimates: dict[str, tuple[SavedEstimate, Kind]], system: System) -> Table:
    rows = []
    for name, (estimate, kind) in estimates.items():
        value, error, interval = figures(estimate, kind, system)
        rows.append([name, value or "undetermined", error or "-", interval, label(kind, system)])
    return ["", "value", "std. error", "95 % interval", "unit"], rows


def parameter_table(record: FitRecord, system: System) -> Table:
    """The answer: the tub's parameters, or its rates if nothing sets the scale."""
    bounded = {name: (SavedEstimate(high=most), KINDS[name]) for name, most in record.chosen.bounds.items()}
    heads, rows = _estimate_table(_headline(record), system)
    return heads, rows + [[name, "not in use", *rest] for name, _, *rest in _estimate_table(bounded, system)[1]]


def contents_notes(record: FitRecord, system: System) -> list[str]:
    """What contents of several parts do, in plain words."""
    if len(record.contents) < 2 or not all(part.inertia.value for part in record.contents):
        return []
    whole, clauses = sum(part.inertia.value or 0.0 for part in record.contents), []
    for part in record.contents:
        share = f"{100 * (part.inertia.value or 0.0) / whole:.0f} %"
        if part.grip and part.grip.value:
            torque = f"{significant(part.grip.value * scale(units.TORQUE, system), 2)} {label(units.TORQUE, system)}"
            clauses.append(f"{share} is cloth that slips at {torque}")
        elif part.frequency and part.frequency.value:
            clauses.append(f"{share} sloshes every {significant(math.tau / part.frequency.value, 2)} s")
        elif part.time_constant and part.time_constant.value:
            clauses.append(f"{share} follows the wall in {significant(part.time_constant.value, 2)} s")
    return [f"Of I_w, {listed(clauses)}."]


def contents_table(record: FitRecord, system: System, joint: str = "\n") -> Table:
    kinds = {name: kind for name, kind in _PART_KINDS.items() if any(getattr(part, name) for part in record.contents)}
    rows = [
        [
            part.kind,
            *(
                plus_minus(one, kind, system, joint) if (one := getattr(part, name)) else ""
                for name, kind in kinds.items()
            ),
        ]
        for part in record.contents
    ]
    return ["part", *(f"{name}{joint}({label(kind, system)})" for name, kind in kinds.items())], rows


def law_notes(record: FitRecord) -> list[str]:
    """What the terms' numbers mean."""
    if not record.has_scale:
        return (
            ["At a speed of w rad/s, the deceleration is dry + viscous w + drag w^drag_power."] if record.losses else []
        )
    return ["At a slip of s rad/s, the damping torque is C s + drag s^drag_power."] if "drag" in record.terms else []


def rigid_tables(record: FitRecord, system: System, joint: str = "\n") -> list[tuple[str, Table]]:
    """Where a rigid tub has coasted or taken a step: its rates, if they are not the answer itself, and its losses."""
    tables = []
    if record.has_scale and _rates(record) and (record.losses or record.top_speed):
        tables.append(("For each unit of inertia", _estimate_table(_rates(record), system)))
    if record.losses:
        kinds = {"deceleration": RATE_KINDS["dry"]} | (
            {"torque": units.TORQUE, "power": units.POWER} if record.has_scale else {}
        )
        rows = [
            [
                f"{loss.speed:g}",
                significant(loss.speed * 60 / math.tau, 3),
                *(plus_minus(getattr(loss, name), kind, system, joint) for name, kind in kinds.items()),
                plus_minus(loss.time_constant or SavedEstimate(), units.TIME, system, joint),
            ]
            for loss in record.losses
        ]
        heads = ["speed\n(rad/s)", "\n(rpm)", *(f"{name}\n({label(kind, system)})" for name, kind in kinds.items())]
        tables.append(("Lost in a coast", ([*heads, "time constant\nthere (s)"], rows)))
    return tables


def model_table(record: FitRecord, system: System, joint: str = "\n") -> Table:
    """Like the thesis's Table 2."""
    names = [name for name in ("I_T", "C", "I_w") if any(name in fit.estimates for fit in record.models.values())]
    fits = {f"{model} *" if model == record.best else model: fit for model, fit in record.models.items()}
    if record.linear:
        fits[f"{record.best},{joint}no terms"] = record.linear
    rows = [
        [
            model,
            significant(fit.sse),
            *(
                plus_minus(fit.estimates[name], KINDS[name], system, joint) if name in fit.estimates else ""
                for name in names
            ),
        ]
        for model, fit in fits.items()
    ]
    squares = _SQUARES.get(record.drops[0].seen, "rad^2")
    return ["model", f"E{joint}({squares})", *(f"{name}{joint}({label(KINDS[name], system)})" for name in names)], rows


def budget_table(record: FitRecord) -> Table | None:
    """Each source's standard error relative to the value, and its share of the variance."""
    budgeted = [
        (name, one)
        for name, (one, _) in _headline(record).items()
        if one.budget and (one.value or 0) > (one.stderr or 0)
    ]
    known = dict(budgeted[:3])  # more would not fit a terminal; the saved fit has them all
    if not known:
        return None
    listed = {
        source: title for source, title in _SOURCES.items() if any(source in one.budget for one in known.values())
    }
    if not any(drop.acting == "torque" for drop in record.drops):
        listed = {source: title for source, title in listed.items() if source not in ("weight", "radius")}
    rows = [[title, *(_share(estimate, source) for estimate in known.values())] for source, title in listed.items()]
    rows.append(["total", *(_percent((estimate.stderr or 0) / (estimate.value or 1)) for estimate in known.values())])
    return ["source", *known], rows


def correlations(fit: ModelFit) -> str:
    pairs = [(fit.correlation[i][j], a, b) for (i, a), (j, b) in combinations(enumerate(fit.parameters), 2)]
    return ", ".join(f"{a} and {b} {value:+.2f}" for value, a, b in sorted(pairs, key=lambda pair: -abs(pair[0]))[:6])


def drop_table(record: FitRecord, system: System) -> Table:
    rows = [
        [
            drop.name,
            _acting(drop, system),
            " to ".join(f"{end:z.{_decimals(drop.window)}f}" for end in drop.window),
            "-" if drop.acting == "coast" else f"{release:z.{_decimals(drop.window) + 1}f}",
            str(drop.samples),
            ", ".join(
                f"{count} {what}" for count, what in ((drop.clipped, "clipped"), (drop.spikes, "spikes")) if count
            )
            or "none",
        ]
        for drop, release in zip(record.drops, record.chosen.release_times, strict=True)
    ]
    return [
        "drop",
        f"torque\n({label(units.TORQUE, system)})",
        "window\n(s)",
        "release\n(s)",
        "samples",
        "left out",
    ], rows


def _acting(drop: DropUsed, system: System) -> str:
    if not drop.torque:
        return {"step": "unknown", "spring": "spring", "coast": "none"}[drop.acting]
    return significant(drop.torque * scale(units.TORQUE, system)) + (
        f"\nto {drop.landing:.3g} s" if drop.landing else ""
    )


def iteration_table(fit: ModelFit, system: System) -> Table:
    names = list(fit.estimates)
    rows = [
        [
            str(number or "start"),
            *(
                "infinite" if (value := step[name]) is None else f"{value * scale(KINDS[name], system):.6g}"
                for name in names
            ),
            f"{step['sse']:.6g}",
        ]
        for number, step in enumerate(fit.iterations)
    ]
    return ["step", *names, "E"], rows


def _decimals(window: tuple[float, float]) -> int:
    """Enough to show a thousandth of the window."""
    return max(2 - int(f"{window[1] - window[0]:e}".partition("e")[2]), 0)


def plus_minus(estimate: SavedEstimate, kind: Kind, system: System, joint: str) -> str:
    value, error, interval = figures(estimate, kind, system)
    return f"{value}{joint}+/- {error}" if error else value or interval.replace("no bound", "undetermined")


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
