"""What a record's residuals say of its noise: how large it is, how it is correlated, and whether it comes in steps.

A cosine transform makes stationary noise nearly independent from one frequency to the next. Candidate spectra are
weighed there by their restricted likelihood, which allows for the slow noise that the fit itself has absorbed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.linalg.lapack import dsyev

from fitting.drop import Array
from fitting.signals.series import Series
from fitting.signals.steps import step_patterns

_PRIOR_WHITE = 0.8
_SLOW_BAND = 12  # frequencies
_POOLED_FREEDOM = 4  # a poorly known noise is weighted as if it were partly that of the other records of its kind
_FINEST = 2e-7  # of the travel: no record's mean is weighted as if it were known better, or the penalties would be lost


@dataclass(frozen=True)
class Noise:
    series: Series
    variance: float  # of one sample; where there is a spectrum, of the part too fast for it
    freedom: float  # degrees of freedom of the estimate
    equivalent: float  # the variance of the white noise that would disturb a fit as much
    precision: float  # the record's weight in the objective: about the reciprocal of that
    spectrum: Array | None = None  # variance at each cosine frequency of the series' groups; None when white
    steps: Array | None = None  # one-sigma patterns that rounding to steps leaves in every sample at one level

    def covariance(self, rows: Array) -> Array:
        """Of the sums `rows @ (weight * noise)`."""
        weighted = rows * self.series.weight
        result = self.variance * (weighted @ rows.T)
        if self.spectrum is not None:
            slow = cosine_parts(self.series, rows)
            result += (slow * (self.spectrum - self.variance)) @ slow.T
        if self.steps is not None:
            shifts = weighted @ self.steps.T
            result += shifts @ shifts.T
        return result


def cosine_parts(series: Series, rows: Array) -> Array:
    """Orthonormal cosine transform of each row's group means."""
    sums = np.add.reduceat(rows * series.weight, series.groups, axis=-1)
    return sums / np.sqrt(np.add.reduceat(series.weight, series.groups)) @ _cosines(len(series.groups))


def orthonormal(rows: Array) -> Array:
    """Rows of unit length that span the same, leaving out what may be an integrator's rounding."""
    if not len(rows):
        return rows
    products = rows @ rows.T
    scale = (products.diagonal() + 1e-300) ** -0.5
    sizes, directions, _ = dsyev(products * scale * scale[:, None])
    clear = sizes > 1e-11
    return (directions[:, clear] / np.sqrt(sizes[clear])).T * scale @ rows


def basis_of(series: Series, rows: Array) -> Array:
    """The ways in which a record's curve can change, by `rows` and its offset: orthonormal under its weights."""
    root = np.sqrt(series.weight)
    return orthonormal(np.concatenate((rows * root, root[None])) if series.fixed_offset is None else rows * root) / root


def noise_of(
    series: Series, residual: Array, rows: Array, shared: float, release: float, rounding: float, white: bool
) -> Noise:
    """From what is left of `residual` once `rows` have taken their part, and other unknowns `shared` samples more."""
    basis = basis_of(series, rows)
    residual = residual - basis @ (series.weight * residual) @ basis
    freedom = max(series.samples - len(basis) - shared, 1)
    sse = series.within + float(series.weight @ (residual * residual)) + rounding
    variance, spectrum, steps = sse / freedom, None, None
    if not white:
        steps = step_patterns(series, residual, release, variance * series.samples / series.total_weight)
        slow = cosine_parts(series, residual)
        correlated = sse > 100 * rounding and not _is_plainly_white(slow**2 / variance, len(basis))
        if correlated and (coloured := _coloured(cosine_parts(series, basis), slow, sse, series.samples)):
            variance, spectrum, freedom = float(coloured[0][-1]), *coloured
    equivalent = variance
    if len(basis) and not (spectrum is None and steps is None):
        # A weight goes by the slow noise that was seen, not by what a spectrum makes of that which the fit has hidden.
        seen = None if spectrum is None else _capped(spectrum, len(basis))
        equivalent = float(np.trace(Noise(series, variance, freedom, 1, 1, seen, steps).covariance(basis))) / len(basis)
    equivalent = max(equivalent, _FINEST**2 * series.full_scale)
    return Noise(series, variance, freedom, equivalent, 1 / equivalent, spectrum, steps)


def _capped(spectrum: Array, hidden: int) -> Array:
    return np.minimum(spectrum, spectrum[min(hidden, len(spectrum) - 1) :][:_SLOW_BAND].mean())


def pooled(noises: Sequence[Noise]) -> list[Noise]:
    """With each weight drawn towards those of the records of its kind, as far as it is itself uncertain."""
    found = []
    for noise in noises:
        alike = [other for other in noises if other.series.drop.seen == noise.series.drop.seen]
        typical = sum(math.log(other.precision) for other in alike) / len(alike)
        trust = noise.freedom / (noise.freedom + _POOLED_FREEDOM)
        found.append(replace(noise, precision=noise.precision**trust * math.exp((1 - trust) * typical)))
    return found


def _coloured(fitted: Array, residual: Array, sse: float, samples: int) -> tuple[Array, float] | None:
    """The spectrum and its degrees of freedom; None if white noise is the likelier."""
    groups = len(residual)
    basis = orthonormal(fitted)
    freedom = groups - len(basis)
    slow_sse = float(residual @ residual)
    left = residual - basis @ residual @ basis
    if freedom < 6 or left @ left < 1e-6 * slow_sse or not slow_sse > 0:
        return None
    shapes, precisions, log_sizes = _candidates(groups)
    columns = np.vstack([basis, left / math.sqrt(slow_sse)])
    products = (columns[:, None] * columns).reshape(-1, groups)
    grams = (precisions @ products.T).reshape(len(shapes), len(columns), len(columns))
    logs = np.log(np.linalg.cholesky(grams).diagonal(axis1=1, axis2=2))
    log_scales = 2 * logs[:, -1] + math.log(slow_sse / freedom)
    likelihoods = -log_sizes / 2 - logs[:, :-1].sum(axis=1) - freedom / 2 * log_scales

    # The variance within groups is free under a spectrum, but tied to the rest in white noise.
    inner = samples - groups
    white = -(freedom + inner) / 2 * math.log(sse / (freedom + inner))
    if inner:
        likelihoods += -inner / 2 * math.log(max(sse - slow_sse, 1e-12 * sse) / inner)
        likelihoods += min(math.log(4 * math.pi * (1 / freedom + 1 / inner)) / 2 - 1, 0)
    weights = np.exp(likelihoods - likelihoods.max())
    odds = likelihoods.max() + math.log(weights.mean() * (1 - _PRIOR_WHITE) / _PRIOR_WHITE) - white
    if odds < 0 or (slow_sse / freedom < sse / (freedom + inner) and weights.argmax() == 0):
        return None
    weights /= weights.sum()
    log_spectra = shapes + log_scales[:, None]
    log_spectrum = weights @ log_spectra
    # Parameters feel the slowest few frequencies, so the doubt about those sets the degrees of freedom.
    doubt = float(weights @ (log_spectra[:, 2] - log_spectrum[2]) ** 2) + 2 / freedom
    return np.exp(log_spectrum), max(2 / doubt, 3.0)


def _is_plainly_white(power: Array, absorbed: int) -> bool:
    """A short cut: no band of slow frequencies holds more than its share by even two standard deviations."""
    return len(power) < absorbed + 6 or bool((power.cumsum()[absorbed:] < _white_limits(len(power) - absorbed)).all())


@cache
def _white_limits(count: int) -> Array:
    expected = np.arange(1.0, count + 1)
    return expected + np.sqrt(8 * expected)


@cache
def _candidates(groups: int) -> tuple[Array, Array, Array]:
    """Flat first, then first- and second-order low-pass shapes over a floor: logs, reciprocals, log determinants."""
    frequency = 2 * np.sin(np.pi * np.arange(groups) / (2 * groups))
    corners = np.geomspace(2 * np.pi / groups, 3.0, 10)
    shapes = [np.ones(groups)] + [
        floor + 1 / (1 + (frequency / corner) ** 2) ** order
        for order, floors in ((1, (1e-6, 0.01, 0.1, 0.5)), (2, (1e-6, 1e-3, 0.03)))
        for floor in floors
        for corner in corners
    ]
    logs = np.log(shapes)
    return logs, np.exp(-logs), logs.sum(axis=1)


@cache
def _cosines(count: int) -> Array:
    matrix = np.cos(np.pi / count * np.outer(np.arange(count) + 0.5, np.arange(count)))
    return matrix / np.linalg.norm(matrix, axis=0)
