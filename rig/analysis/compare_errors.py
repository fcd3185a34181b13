"""The difference between two fits, whose errors are partly the same errors.

Two loads measured with one calibration, weight and pulley are wrong in nearly the same way, so their difference is
known better than either. Each fit records what every systematic error would add to each parameter (`ModelFit.shifts`).
An error that both have enters the difference as the difference of its two shifts.
"""

import math
from dataclasses import dataclass

from scipy.special import stdtrit

from rig.analysis.record import FitRecord, SavedEstimate

_NOISE_FREEDOM = 30  # at most: slow noise is estimated from a few dozen stretches, however many the samples


@dataclass(frozen=True)
class Difference:
    """One fit's parameter less another's, in SI, with its 95 % interval."""

    value: float
    stderr: float
    low: float
    high: float
    relative: float | None  # to the other's value
    stderr_if_independent: float

    @property
    def significant(self) -> bool:
        return not self.low <= 0 <= self.high


def compared_estimates(record: FitRecord) -> dict[str, SavedEstimate]:
    """The tub's parameters; or, where nothing sets the scale, its rates under names such as "rates.dry"."""
    if record.has_scale:
        return record.chosen.estimates
    return {f"rates.{name}": estimate for name, estimate in record.rates or () if estimate is not None}


def differences_from(first: FitRecord, second: FitRecord) -> tuple[dict[str, Difference], tuple[str, ...]]:
    """In each parameter that both determine; and the sources of error that they share."""
    shared = shared_errors(first, second)
    found = {name: one for name in compared_estimates(first) if (one := difference(name, first, second, shared))}
    return found, tuple(dict.fromkeys(key.split()[0] for key in shared))


def shared_errors(first: FitRecord, second: FitRecord) -> list[str]:
    """The systematic errors that both fits have. A gain that was merely stated may be of two transducers."""
    return [key for key in first.chosen.shifts if key in second.chosen.shifts and key != "gain stated"]


def difference(name: str, first: FitRecord, second: FitRecord, shared: list[str]) -> Difference | None:
    """`second` less `first`. None unless both determine the parameter."""
    base, other = compared_estimates(first).get(name), compared_estimates(second).get(name)
    if not (base and other) or base.value is None or other.value is None or not (base.stderr and other.stderr):
        return None
    independent = base.stderr**2 + other.stderr**2
    common = sum(first.chosen.shifts[key].get(name, 0.0) * second.chosen.shifts[key].get(name, 0.0) for key in shared)
    random = [*_random_parts(base, first), *_random_parts(other, second)]
    variance = max(independent - 2 * common, sum(part for part, _ in random), 1e-12 * independent)
    # Welch and Satterthwaite: what is left is often the scatter of a few drops, which is itself poorly known.
    freedom = 1 / (sum((part / variance) ** 2 / count for part, count in random) + 1e-9)
    value, stderr = other.value - base.value, math.sqrt(variance)
    width = float(stdtrit(freedom, 0.975)) * stderr
    relative = value / base.value if base.value else None
    return Difference(value, stderr, value - width, value + width, relative, math.sqrt(independent))


def _random_parts(estimate: SavedEstimate, record: FitRecord) -> list[tuple[float, int]]:
    """Each estimated variance, with its degrees of freedom."""
    budget, drops = estimate.budget, len(record.drops)
    residual_freedom = sum(drop.samples for drop in record.drops) - len(record.chosen.parameters) - 2 * drops
    counts = {"noise": min(residual_freedom, _NOISE_FREEDOM), "scatter": drops - 1}
    return [((budget.get(source) or 0.0) ** 2, max(count, 1)) for source, count in counts.items()]
