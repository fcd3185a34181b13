"""How far a fit's data reach, and what else they could mean beyond that. For saved fits of any format."""

import math

import numpy as np

import fitting
from rig.analysis.curves import fitted_motion, optimum_of
from rig.analysis.record import FitRecord, Rival

_POINTS = 80


def measured_slip(record: FitRecord) -> float:
    """The greatest slip speed in the data."""
    if record.measured_slip is not None:
        return record.measured_slip
    motions = (fitted_motion(record, record.chosen, k, np.array(drop.window)) for k, drop in enumerate(record.drops))
    return max(float(np.abs(motion.speed - motion.contents_speed).max()) for motion in motions)


def rivals_of(record: FitRecord) -> list[Rival]:
    """Tubs with other laws of drag that fit as well. Where the fit did not look for them, its own curves stand in for
    the data, so the sources are not needed."""
    model, values = optimum_of(record.chosen)
    if record.rivals is not None or not record.has_scale or not values.get("C"):
        return record.rivals or []
    fit, curves = record.chosen, {}
    for index, drop in enumerate(record.drops):
        if drop.acting == "torque" and drop.torque and drop.torque not in curves and not drop.empty:
            release = fit.release_times[index]
            time = np.linspace(
                max(drop.window[0], 1.3 * release - 0.3 * drop.window[1]), drop.landing or drop.window[1], _POINTS
            )
            angle = fitted_motion(record, fit, index, time).angle
            curves[drop.torque] = fitting.Drop(time - release, angle, drop.torque, drop.added_inertia)
    if not curves:
        return []
    # A poor record allows more than a good rig's flaws do: about three standard errors of its mean.
    travel, samples = (
        max(float(np.ptp(curve.angle)) for curve in curves.values()),
        sum(drop.samples for drop in record.drops),
    )
    doubt = 3 * math.sqrt(fit.sse) / samples / travel if record.drops[0].seen == "angle" else 0.0
    return [Rival(**vars(tub)) for tub in fitting.rivals_of_curves(model, values, list(curves.values()), doubt)]
