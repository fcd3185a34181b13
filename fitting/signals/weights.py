"""How much each sample of a record is worth, where that is not the same for all."""

import numpy as np

from fitting.drop import Array, Drop

_SLOWEST = 0.1  # of the greatest speed: below it, the placing of the marks matters more than their timing


def precision(drop: Drop) -> Array | None:
    """The reciprocal of each sample's variance, but for one factor; None if all are alike."""
    if drop.seen == "pulses":
        # An error in time is one in angle times the speed, so the sum of squares is then in seconds.
        places, reach = np.arange(len(drop.time)), len(drop.time) // 30 + 1
        before, after = np.maximum(places - reach, 0), np.minimum(places + reach, places[-1])
        spans = np.maximum(drop.time[after] - drop.time[before], 1e-9 * np.ptp(drop.time))  # times may repeat
        speed = np.abs(drop.angle[after] - drop.angle[before]) / spans
        return 1 / np.maximum(speed, _SLOWEST * speed.max()) ** 2
    return _of_speeds(drop.angle) if drop.seen == "speed" else None


def _of_speeds(speed: Array) -> Array | None:
    """A tachometer's noise often grows with the speed: the variance is then a floor, and a part in its square."""
    if len(speed) < 60:
        return None
    level = np.convolve(np.pad(speed, 4, mode="edge"), np.ones(9) / 9, "valid") ** 2
    bands = np.array_split(np.argsort(level[1:-1]), 4)
    jitter = np.diff(speed, 2) ** 2
    # The largest are the corners of the curve, not noise.
    variances = np.array([np.minimum(jitter[band], np.quantile(jitter[band], 0.97)).mean() for band in bands])
    slow, fast = (float(level[1:-1][bands[end]].mean()) for end in (0, -1))
    if not (variances[-1] > (1.5 + 200 / len(speed)) * variances[0] and fast > slow):
        return None
    slope = (variances[-1] - variances[0]) / (fast - slow)
    variance = max(variances[0] - slope * slow, 0.02 * variances[-1]) + slope * level
    return variance.mean() / variance


def shows_rest(speed: Array) -> bool:
    """Whether a record of speed starts with enough rest to tell the sensor's zero from the motion."""
    away = np.abs(speed - np.median(speed[:8]))
    lead, third = (int(np.argmax(away > share * away.max())) for share in (0.15, 0.3))
    return lead >= 8 + 2 * (third - lead) and abs(float(np.median(speed[:8]))) < 0.15 * float(away.max())
