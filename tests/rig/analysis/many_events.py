"""One made-up file of many events, fitted as a user would."""

from typing import NamedTuple

from fitting import FitError
from rig.analysis import Measurement, fit_measurements
from rig.errors import InputError
from rig.trace import Trace
from tests.fitting.handled_records import handled
from tests.rig.analysis.real_tubs import covers

TOLERANCES = {"spring": 0.01, "coast": 0.05, "torque": 0.05}  # 1 % of I_T is 0.5 % of a period
ACTING = {"spring": {"spring": 1.0}, "coast": {"coast": True}, "torque": {"torque": 1.0}}


class Result(NamedTuple):
    acting: str
    counted: bool
    covered: bool  # I_T; or, of coasts, the deceleration at half the top speed
    error: float  # relative
    warnings: set

    @property
    def silently_wrong(self):
        return not self.covered and abs(self.error) > TOLERANCES[self.acting] and not self.warnings


def trial(seed):
    made = handled(seed)
    try:
        record = fit_measurements(
            [Measurement(Trace("a", made.time, made.values, seen=made.seen, **ACTING[made.acting]))]
        )
    except (FitError, InputError):
        return Result(made.acting, False, False, float("nan"), {"refused"})
    estimate, true = record.chosen.I_T, made.inertia
    if made.acting == "coast":
        loss, (dry, viscous, square) = record.losses[1], made.losses
        estimate, true = loss.deceleration, dry + viscous * loss.speed + square * loss.speed**2
    # These two say nothing of whether the answer is right.
    warnings = {warning.code for warning in record.warnings} - {"correlated-residuals", "spikes"}
    error = (estimate.value or float("inf")) / true - 1
    return Result(made.acting, len(record.drops) == len(made.free), covers(estimate, true), error, warnings)
