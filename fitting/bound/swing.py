"""The figures of a rigid body that swings on a spring."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from numpy.polynomial.legendre import leggauss

from fitting.bound.result import Estimate, Fit
from fitting.models.tub import USUAL_POWER


class SwingFigures(NamedTuple):
    period: Estimate  # the mean
    half_life: Estimate  # of the amplitude's first halving, by every loss together
    damping_ratio: Estimate  # the viscous one that would give that half-life
    spring: Estimate  # its mean rate; for each unit of inertia, where nothing sets the scale


def swing(fit: Fit) -> SwingFigures:
    """For a fit with no contents, and with a release from a spring among its drops."""
    return SwingFigures(
        fit.derived(_period),
        _reciprocal(fit.derived(_halvings)),
        fit.derived(lambda tub: math.log(2) * _halvings(tub) / _frequency(tub)),
        fit.derived(lambda tub: tub["spring"]),
    )


def _frequency(tub: Mapping[str, float]) -> float:
    return math.sqrt(tub["spring"] / tub["I_T"])


def _period(tub: Mapping[str, float]) -> float:
    """Dry friction does not change it."""
    square = _frequency(tub) ** 2 - (tub.get("C", 0.0) / (2 * tub["I_T"])) ** 2
    return math.tau / math.sqrt(square) if square > 0 else math.inf


def _halvings(tub: Mapping[str, float]) -> float:
    """The reciprocal of the half-life, from the energy that each law takes in a cycle of a given amplitude."""
    frequency, seconds = _frequency(tub), 0.0
    laws = {
        0.0: tub.get("friction", 0.0),
        1.0: tub.get("C", 0.0),
        tub.get("drag_power", USUAL_POWER): tub.get("drag", 0.0),
    }
    for place, weight in zip(*leggauss(8), strict=True):
        speed = frequency * tub["amplitude"] * (3 + place) / 4
        loss = sum(size * speed**n * math.gamma(n / 2 + 1) / math.gamma(n / 2 + 1.5) for n, size in laws.items())
        if not loss > 0:
            return 0.0
        seconds += weight * tub["amplitude"] / 4 * math.sqrt(math.pi) * tub["I_T"] * frequency / loss
    return 1 / seconds


def _reciprocal(rate: Estimate) -> Estimate:
    low, high = (1 / end if end else None for end in (rate.high, rate.low))
    if not rate.value:
        return Estimate(None, None, low, None, "the swing does not visibly die down. Record more cycles")
    return Estimate(1 / rate.value, rate.stderr and rate.stderr / rate.value**2, low, high, rate.note)
