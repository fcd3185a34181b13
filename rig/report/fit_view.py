"""A fit, or several separate fits, as every face shows it: the words around its tables."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from rig.analysis.plausibility import duration_and_travel
from rig.analysis.record import FitRecord, FitWarning, ModelFit, by_source
from rig.report import fit_tables
from rig.units import TORQUE, System, show, significant
from rig.view import Block, TextTable, View, listed

_NOUNS = {"torque": "drop", "step": "step", "spring": "spring release", "coast": "coast"}
_EVENTS = {"torque": "falls", "step": "steps", "spring": "releases", "coast": "coasts"}
_TERMS = {"friction": "friction", "bearing": "bearing drag", "drag": "drag"}
_MOST_EVENTS, _MOST_GAPS = 20, 3  # that are listed; the JSON has them all


def fit_view(record: FitRecord, system: System) -> View:
    figures: list[Block] = [
        fit_tables.parameter_table(record, system),
        _contents_note(record, system),
        _law_note(record),
        _scale_note(record),
        _reading_note(record),
        *(_events_note(record, places) for places in by_source(record)),
        *fit_tables.rigid_tables(record, system),
        *(fit_tables.newton_table(model, fit, system) for model, fit in record.models.items() if fit.iterations),
    ]
    budget = fit_tables.budget_table(record)
    details: list[Block] = [
        fit_tables.contents_table(record, system) if len(record.contents) > 1 else None,
        fit_tables.model_table(record, system),
        *(f"{line}." for line in record.evidence),
        budget,
        "Noise is estimated from the residuals. Only noise and scatter shrink with drops." if budget else None,
        correlations(record.chosen),
        fit_tables.drop_table(record, system),
    ]
    warnings = [warning.message for warning in record.warnings]
    return View(verdict(record), figures, details=details, warnings=warnings, passed=record.adequate)


def each_view(records: Sequence[FitRecord], warnings: Sequence[FitWarning], system: System) -> View:
    """`records` are of one drop each, and `warnings` are about their sources."""
    rows, spans, warned = [], [], dict[str, list[str]]()
    for record in records:
        (drop,), model = record.drops, record.best if record.adequate else "NONE FITS"
        rows.append(([f"{drop.name}\n{drop.load}".strip(), model], fit_tables.headline(record)))
        spans.append([drop.name, *(f"{end:.4g}" for end in drop.window), str(drop.samples), ",".join(record.terms)])
        if record.warnings:
            warned.setdefault(" ".join(warning.message for warning in record.warnings), []).append(drop.name)
    own = [text if text.startswith(tuple(names)) else f"{', '.join(names)}: {text}" for text, names in warned.items()]
    drops = "SIMULATED drops" if any(record.simulated for record in records) else "drops"
    return View(
        f"Fitted separately: a model fits {sum(record.adequate for record in records)} of {len(records)} {drops}.",
        [fit_tables.grid(["drop", "model"], rows, system)],
        details=[TextTable(["drop", "from (s)", "to (s)", "samples", "terms"], spans)],
        warnings=[*(warning.message for warning in warnings), *own],
        passed=all(record.adequate for record in records),
    )


def verdict(record: FitRecord) -> str:
    counts = Counter(("empty-tub " if drop.empty else "") + _NOUNS[drop.acting] for drop in record.drops)
    simulated = "SIMULATED " if record.simulated else ""
    basis = listed([f"{count} {simulated}{noun}{'s' if count > 1 else ''}" for noun, count in counts.items()])
    if not record.adequate:
        return f"NO MODEL FITS {basis}. The nearest is {record.best}; do not rely on it."
    model = record.best
    if len(record.contents) > 1:
        kinds = Counter(part.kind for part in record.contents)
        layers = f"{kinds['layer']} layers" if kinds["layer"] > 1 else "a layer"
        model += f" ({listed([{'layer': layers, 'wave': 'a wave', 'cloth': 'cloth'}[kind] for kind in kinds])})"
    if record.terms:
        model += f" with {listed([_TERMS[term] for term in record.terms])}"
    return f"{'Model, as asked' if record.options.get('model') else 'Best model'}: {model}, from {basis}."


def correlations(fit: ModelFit) -> str:
    pairs = [(fit.correlation[i][j], a, b) for (i, a), (j, b) in combinations(enumerate(fit.parameters), 2)]
    largest = [f"{a} and {b} {value:+.2f}" for value, a, b in sorted(pairs, key=lambda pair: -abs(pair[0]))[:6]]
    return f"Correlations: {', '.join(largest)}." if largest else ""


def _contents_note(record: FitRecord, system: System) -> str:
    """What contents of several parts do, in plain words."""
    inertias = [part.inertia.value or 0.0 for part in record.contents]
    if len(inertias) < 2 or not all(inertias):
        return ""
    clauses = []
    for part, inertia in zip(record.contents, inertias, strict=True):
        share = f"{100 * inertia / sum(inertias):.0f} %"
        if part.grip and part.grip.value:
            clauses.append(f"{share} is cloth that slips at {show(part.grip.value, TORQUE, system, 2)}")
        elif part.frequency and part.frequency.value:
            clauses.append(f"{share} sloshes every {significant(math.tau / part.frequency.value, 2)} s")
        elif part.time_constant and part.time_constant.value:
            clauses.append(f"{share} follows the wall in {significant(part.time_constant.value, 2)} s")
    return f"Of I_w, {listed(clauses)}."


def _law_note(record: FitRecord) -> str:
    """What the terms' numbers mean."""
    if record.has_scale:
        return "At a slip of s rad/s, the damping torque is C s + drag s^drag_power." if "drag" in record.terms else ""
    return "At a speed of w rad/s, the deceleration is dry + viscous w + drag w^drag_power." if record.losses else ""


def _scale_note(record: FitRecord) -> str:
    if not record.has_scale and record.swing:
        return "Give `inertia=` to have the spring's rate and the losses as torques, or `spring=` to have the inertia."
    if not record.has_scale:
        return "No torque or inertia sets the scale, so these are rates. Give `inertia=` to have them as torques."
    if not any(drop.acting == "torque" for drop in record.drops):
        return "I_T is that of the tub alone."
    if record.includes_weight_inertia:
        return "I_T includes the falling weight's m r^2, since only a torque was given."
    return "I_T is without the falling weight's m r^2."


def _reading_note(record: FitRecord) -> str:
    """How long and how far, in one line: a wrong unit shows here first."""

    def between(numbers: Sequence[float]) -> str:
        return " to ".join(dict.fromkeys(significant(number, 3) for number in (min(numbers), max(numbers))))

    seconds, angles = zip(*(duration_and_travel(record, index) for index in range(len(record.drops))), strict=True)
    unit, size = ("turns", math.tau) if max(angles) > 2 * math.tau else ("deg", math.radians(1))
    radii = {index: drop.radius for index, drop in enumerate(record.drops) if drop.mass and drop.radius}
    falls = [duration_and_travel(record, index, until_landing=True)[1] * radius for index, radius in radii.items()]
    fall = f", and the weight fell {between(falls)} m" if falls else ""
    travel = between([angle / size for angle in angles])
    return f"As read, the motion lasted {between(seconds)} s and spanned {travel} {unit}{fall}."


def _events_note(record: FitRecord, places: range) -> str:
    """Which events of one source were fitted, and which motion was left out; nothing if it was used whole."""
    drops = [record.drops[place] for place in places]
    first, sentences = drops[0], []
    digits = "z.1f" if min(drop.window[1] - drop.window[0] for drop in drops) > 0.5 else "z.3f"
    starts = [format(max(record.drops[at].window[0], record.chosen.release_times[at]), digits) for at in places]
    if first.event and len(drops) > 1:
        more = len(starts) - _MOST_EVENTS
        times = f"{', '.join(starts[:_MOST_EVENTS])} s, and {more} more" if more > 0 else f"{listed(starts)} s"
        sentences.append(f"{len(drops)} {_EVENTS[first.acting]}, at {times}.")
    elif first.event:
        sentences.append(f"only event {first.event} is fitted, at {starts[0]} s.")
    gaps = [gap for drop in drops for gap in drop.left_out]
    if len(gaps) > _MOST_GAPS:
        seconds = sum(end - start for start, end in gaps)
        sentences.append(f"Other motion between them is left out, {seconds:{digits}} s in all.")
    elif gaps:
        spans = listed([f"{start:{digits}} to {end:{digits}}" for start, end in gaps])
        sentences.append(f"{'The' if sentences else 'the'} motion from {spans} s is left out.")
    return f"{first.source_name}: {' '.join(sentences)}" if sentences else ""
