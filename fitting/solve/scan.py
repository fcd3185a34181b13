"""Starting values without a guess: for a given q and release time, the coupled model is linear in the rest."""

import numpy as np

from fitting.drop import Array
from fitting.models.tub import Values
from fitting.signals.series import Series, fixed_release, onset

# Both grids are in units of the time that the tub takes over the last nine tenths of its travel.
_LEADS = np.array([0.05, 0.1, 0.13, 0.16, 0.19, 0.22, 0.26, 0.3, 0.35, 0.41, 0.48, 0.6, 0.9, 1.6, 4.0])
_SPEED_LEADS = np.array([0.0, 0.005, 0.01, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.15, 0.2, 0.3, 0.5, 1.0, 3.0])
_RATES = np.geomspace(0.15, 60, 9)


def scan(series: Series, model: str) -> list[Values]:
    """The best start at each trial q, best first. The list is empty if nothing accelerates."""
    moving = series.time[onset(series.rising)]
    duration = series.time[-1] - moving or series.time[-1]
    leads = _SPEED_LEADS if series.drop.seen == "speed" else _LEADS
    release = fixed_release(series.drop)
    releases = moving - duration * leads if release is None else np.array([release])
    rates = np.zeros(1) if model == "undamped" else _RATES / duration

    elapsed = np.maximum(series.time - releases[:, None], 0.0)
    square = 0.5 * elapsed * elapsed
    if model != "undamped":
        x = elapsed * -rates[:, None, None]
        lagged = (np.exp(x) - x - 1) * rates[:, None, None] ** -2.0
    else:
        lagged = square[None]
    if series.drop.seen == "speed":
        square, lagged = elapsed, elapsed - rates[:, None, None] * lagged
    a, b, explained = _amplitudes(series, square, lagged, both=model == "two-mass")

    found = []
    for row, (column, rate) in enumerate(zip(explained.argmax(axis=1).tolist(), rates.tolist(), strict=True)):
        steady, transient = a.item(row, column), b.item(row, column)
        if transient > 0:
            inertia = series.drop.torque / (steady + transient)
            per_contents = steady / (transient * inertia)
            tub = max(inertia - series.drop.added_inertia, 0.01 * inertia)
            damping = rate / (1 / inertia + per_contents)
            values = {"I_T": tub, "release#0": releases.item(column)}
            if model == "two-mass":
                values |= {"inertia.1": 1 / (per_contents + 1e-300), "damping.1": damping}
            elif model == "one-mass":
                values["C"] = damping
            found.append((explained.item(row, column), values))
    return [values for _, values in sorted(found, key=lambda start: -start[0])]


def _amplitudes(series: Series, square: Array, lagged: Array, both: bool) -> tuple[Array, Array, Array]:
    """Least squares of a square + b lagged with a >= 0 and b > 0: a, b, and the sum of squares explained."""
    weight = series.weight
    if series.fixed_offset is None:
        share = weight / weight.sum()
        angle = series.angle - series.angle @ share
        square = square - (square @ share)[..., None]
        lagged = lagged - (lagged @ share)[..., None]
    else:
        angle = series.angle - series.fixed_offset
    target = series.direction * weight * angle
    lagged_lagged, lagged_angle = (lagged * lagged) @ weight + 1e-300, lagged @ target
    a, b = np.zeros_like(lagged_angle), np.maximum(lagged_angle, 0.0) / lagged_lagged
    if not both:
        return a, b, b * lagged_angle
    square_angle, cross = square @ target, (lagged * square) @ weight
    overlap = cross / lagged_lagged
    square_square = (square * square) @ weight
    pair_a = (square_angle - overlap * lagged_angle) / (square_square * (1 + 1e-12) - overlap * cross + 1e-300)
    pair_b = lagged_angle / lagged_lagged - overlap * pair_a
    valid = (pair_a > 0) & (pair_b > 0)
    a, b = np.where(valid, pair_a, a), np.where(valid, pair_b, b)
    return a, b, a * square_angle + b * lagged_angle
