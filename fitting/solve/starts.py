"""First guesses at the tub from one record of any kind. Where nothing sets the scale, I_T is 1."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitting.drop import Array, Drop
from fitting.models import tub
from fitting.models.tub import Values
from fitting.signals.series import Series, binned_series, fixed_release, integral, thinned
from fitting.signals.swings import ringing
from fitting.solve.search import ROUGH_BINS, search


class Guesses(NamedTuple):
    direction: int
    rigid: list[Values]
    layered: list[Values]  # none where nothing sets the scale


def guesses(drop: Drop) -> Guesses:
    if drop.acting in ("torque", "step"):
        return _of_spin_up(drop)
    series = binned_series(drop, ROUGH_BINS)
    return _of_coast(series) if drop.acting == "coast" else _of_spring(series)


def _of_spin_up(drop: Drop) -> Guesses:
    """The closed forms, fitted up to the landing."""
    end = max(int(np.searchsorted(drop.time, math.inf if drop.landing is None else drop.landing)), 4)
    time, angle = thinned(drop.time[:end], drop.angle[:end], ROUGH_BINS)
    fall = replace(drop, time=time, angle=angle, torque=drop.torque or 1.0, acting="torque", landing=None)
    found = []
    for model in ("one-mass", "two-mass") if drop.sets_scale else ("one-mass",):
        optimum = search(fall, model)
        release = float(time[0]) + optimum.parameters()[0]["release"]
        values = optimum.values | {"release#0": release - drop.time[0], "torque#0": fall.torque}
        if drop.landing is not None:
            values["landing#0"] = drop.landing - release
        found.append(values if drop.sets_scale else tub.scaled(values, 1 / values["I_T"]))
    return Guesses(optimum.problem.series[0].direction, found[:1], found[1:])


def _turned(series: Series) -> Array:
    return integral(series.time, series.angle + series.drop.angle[0]) if series.drop.seen == "speed" else series.angle


def _of_coast(series: Series) -> Guesses:
    """From the mean speeds over the first and the last third of the travel, shared out between two laws."""
    time, angle = series.time, np.maximum.accumulate(series.direction * _turned(series))
    marks = angle[0] + (angle[-1] - angle[0]) * np.array([0.0, 0.33, 0.66, 0.99])
    moments = np.interp(marks, angle, time)
    first, _, last = np.diff(marks) / np.maximum(np.diff(moments), 1e-9 * time[-1])
    slowing = 2 * max(first - last, 1e-3 * first) / (moments[2:].sum() - moments[:2].sum() + 1e-9 * time[-1])
    speed = first + slowing * (moments[1] + moments[0]) / 2
    rate = 2 * slowing / (first + last) if first + last else 0.0
    laws = [{"friction": share * slowing, "C": (1 - share) * rate} for share in (0.9, 0.3)]
    return Guesses(series.direction, [{"I_T": 1.0, "speed#0": speed, **law} for law in laws], [])


def _of_spring(series: Series) -> Guesses:
    """From the first swing of a release from rest, and from the ringing if there is any."""
    drop, rate = series.drop, series.drop.spring or 1.0
    direction, rigid, layered = _of_first_swing(series, rate)
    if (ring := ringing(drop)) is not None:
        inertia = rate * (ring.period / math.tau) ** 2
        own = {"release#0": ring.release - drop.time[0], "torque#0": direction * ring.direction * rate * ring.amplitude}
        ringing_tub = {"I_T": inertia, "C": 2 * inertia * max(ring.decay, 0.0), "spring#0": rate, **own}
        rigid = [ringing_tub] if ring.release < drop.time[0] else [ringing_tub, *rigid]
    if drop.spring:
        return Guesses(direction, rigid, layered)
    return Guesses(direction, [tub.scaled(values, 1 / values["I_T"]) for values in rigid], [])


def _of_first_swing(series: Series, rate: float) -> Guesses:
    """A linear tub's equation, integrated, is linear in its coefficients. A few plain shapes stand beside those."""
    time, turned = series.time, _turned(series)
    turned = turned - turned[0]
    away = np.abs(turned) / np.abs(turned).max()
    under_way = int(np.argmax(away > 0.3))
    direction = 1 if turned[under_way] > 0 else -1
    turned *= direction
    if (release := fixed_release(series.drop)) is None:
        rising = np.minimum.accumulate(away[under_way::-1])[::-1]
        release = float(np.interp([0.05, 0.2], rising, time[: under_way + 1]) @ (2, -1))
    back = np.flatnonzero(turned[under_way:] < np.maximum.accumulate(turned)[under_way:] - 0.1 * turned.max())
    peak = int(np.argmax(turned[: under_way + back[0]] if len(back) else away > 0.95))
    half_swing = max(float(time[peak] - release), 1e-6 * time[-1])
    early = (time > release) & (time < release + 8 * half_swing)
    elapsed, turned = np.append(0.0, time[early] - release), np.append(0.0, turned[early])

    once = integral(elapsed, turned)
    twice = integral(elapsed, once)
    inertia = rate * (half_swing / math.pi) ** 2
    rigid = [{"I_T": inertia, "C": 0.1 * rate * half_swing}]
    a, b, _ = _coefficients([once, twice, -(elapsed**2)], -turned)
    if b > 0:
        inertia = rate / b
        rigid.append({"I_T": inertia, "C": max(a, 0.0) * inertia})
    layered = [
        {"I_T": share * total, "inertia.1": (1 - share) * total, "damping.1": grip * math.sqrt(rate * total)}
        for total in (inertia, 4 * inertia)
        for share in (0.05, 0.2, 0.6)
        for grip in (0.1, 0.5, 2.5)
    ]
    a, b, c, _, _ = _coefficients([once, twice, integral(elapsed, twice), elapsed**2, elapsed**3], -turned)
    if b > 0 and 0 < c < a * b:
        damping = rate / b * (a - c / b)
        layered.append({"I_T": rate / b, "inertia.1": damping * b / c, "damping.1": damping})
    own = {"release#0": release, "torque#0": rate * float(turned[len(turned) // 4 :].mean()), "spring#0": rate}
    return Guesses(direction, [values | own for values in rigid], [values | own for values in layered])


def _coefficients(columns: list[Array], target: Array) -> list[float]:
    sizes = np.abs(columns).max(axis=1) + 1e-300
    return (np.linalg.lstsq(np.transpose(columns) / sizes, target)[0] / sizes).tolist()
