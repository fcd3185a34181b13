"""A smoothed Legendre series through the marks, with the errors of its coefficients.

Cutting a polynomial off at one order makes its errors jump with that choice, and hides what the terms left out may
hold. Instead the Legendre terms are taken to shrink geometrically with their order. Every size and rate of shrinking
gives a fit, and the fits are averaged by their evidence (marginal likelihood), with the scatter unknown.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from rig.trace import Array

_SIZES = np.geomspace(0.1, 1e6, 36)  # of the second-order term, in units of the scatter
_RATES = np.linspace(0.3, 0.8, 11)  # of each term to the one before
_SLOW_RATES = np.linspace(0.4, 0.9, 6)  # for a series of more than `_SHORT` terms
_SHORT = 12


@dataclass(frozen=True)
class Curve:
    coefficients: Array
    errors: Array  # a row for each independent one-sigma error of the coefficients
    scatter: float


def smooth_curve(places: Array, angles: Array, order: int) -> Curve:
    """`places` run from -1 to 1. The scatter is mostly the operator's, so it is taken to lie in the angle."""
    basis, degrees_of_freedom = legendre.legvander(places, order), len(angles) - 2
    rates = _RATES if order <= _SHORT else _SLOW_RATES
    widths = (_SIZES[:, None, None] * rates[:, None] ** np.arange(order - 1)).reshape(len(_SIZES) * len(rates), -1)
    penalties = np.pad(widths**-2.0, ((0, 0), (2, 0)))  # the offset and the slope are free
    precisions = basis.T @ basis + penalties[:, :, None] * np.eye(order + 1)
    covariances = np.linalg.inv(precisions)
    fits = covariances @ (basis.T @ angles)
    squares = ((angles - fits @ basis.T) ** 2).sum(axis=1) + (penalties * fits**2).sum(axis=1) + 1e-24
    evidence = (
        -np.log(widths).sum(axis=1) - np.linalg.slogdet(precisions)[1] / 2 - degrees_of_freedom / 2 * np.log(squares)
    )
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()

    mean, variances = weights @ fits, squares / (degrees_of_freedom - 2)
    disagreement = ((fits - mean).T * weights) @ (fits - mean)
    sizes, directions = np.linalg.eigh(np.tensordot(weights * variances, covariances, 1) + disagreement)
    return Curve(mean, (directions * np.sqrt(np.maximum(sizes, 0))).T, float(np.sqrt(weights @ variances)))
