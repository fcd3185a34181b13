"""The fits made during a capture: of each drop, and of the good runs so far."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from fitting import FitError, compare_drops
from rig.analysis import FitOptions, Measurement, fit_measurements, fit_traces
from rig.analysis.inputs import to_drop
from rig.analysis.limits import Verdict, judge
from rig.analysis.record import FitRecord
from rig.errors import InputError
from rig.procedure.operator import Operator
from rig.procedure.precision import assess
from rig.procedure.recorded import RecordedDrop
from rig.settings import LimitsTable
from rig.store import Run, load_recording, load_trace
from rig.trace import Array, Trace
from rig.units import System

_FEWEST_TO_JUDGE = 2  # one drop says nothing of the scatter between drops
_POINTS = 60
# Each resumed capture would meet the same run again, so not even a numerical failure may end one.
_NO_FIT = (FitError, InputError, ArithmeticError, np.linalg.LinAlgError)
# One run seldom shows a wave or sliding cloth well enough to fit them. On simulated wet tubs they leave up to 1.1 % of
# a fall's or a coast's travel unexplained, and 11 % of a swing's. Only a larger misfit is the run's own fault.
_CONTENTS_MISFIT, _CONTENTS_MISFIT_OF_A_SWING = 0.02, 0.15


@dataclass(frozen=True)
class QuickFit:
    """One run's fit, and its motion in a few points."""

    trace: Trace
    options: FitOptions  # the cheapest that describe it
    adequate: bool  # whether any do, or miss by no more than a tub's contents can explain
    elapsed: Array  # since the release, as far as the fit goes
    turned: Array
    own_inertia: float  # the tub's share of all that the weight had to speed up

    @cached_property
    def fit(self) -> FitRecord:
        """With its intervals, which cost more than the verdict did."""
        return fit_measurements([Measurement(self.trace)], self.options)


@dataclass(frozen=True)
class _Key:
    """A run's samples never change, but an amendment may change what they mean."""

    meaning: tuple[object, ...]
    run: Run = field(compare=False)


def quick_fit(run: Run) -> QuickFit | None:
    """None if the run cannot be fitted."""
    if (record := run.record) is None or record.running:
        return None
    meaning = run.path, record.checksum, record.mass, record.radius, record.spring, record.load, record.calibration.id
    return _remembered(_Key(meaning, run))


@lru_cache(maxsize=32)
def _remembered(key: _Key) -> QuickFit | None:
    with suppress(*_NO_FIT):
        assert key.run.record is not None
        return _fit(load_trace(replace(key.run, state="complete")), "switch" in key.run.record.channels)
    return None


def _fit(trace: Trace, saw_switch: bool) -> QuickFit:
    drop, used = to_drop(Measurement(trace), FitOptions())
    # Only where the plain tub fails are friction and drag tried, as they take much longer.
    for terms in ((), None):
        if (comparison := compare_drops([drop], terms=terms)).adequate:
            break
    best, weight = comparison.fits[comparison.best], trace.weight
    elapsed = trace.time - (0.0 if saw_switch or weight is None else best.release_times[0])
    falling = np.flatnonzero((elapsed >= 0) & (trace.time <= (used.landing or used.window[1])))
    if not len(falling):
        raise FitError("the motion ends before the release")
    parts = np.array_split(falling, min(_POINTS, len(falling)))
    rest = np.median(trace.angle[: max(int((elapsed < 0).sum()) // 2, 1)])
    inertia, added = max(best.values.get("I_T", 0.0), 0.0), weight.mass * weight.radius**2 if weight else 0.0
    return QuickFit(
        trace,
        FitOptions(terms=terms),
        comparison.adequate
        or 0 < comparison.misfit < (_CONTENTS_MISFIT_OF_A_SWING if trace.spring else _CONTENTS_MISFIT),
        np.array([elapsed[part].mean() for part in parts]),
        np.array([trace.angle[part].mean() for part in parts]) - rest,
        inertia / (inertia + added) if added else 1.0,
    )


def fit_alone(run: Run, warn: Callable[[str], None]) -> FitRecord | None:
    """Quick: without friction and drag, unless it takes them to describe the run at all."""
    try:
        return found.fit if (found := quick_fit(run)) else None
    except _NO_FIT as error:
        warn(f"no quick fit: {error}")
        return None


class RunningFits:
    """A fit that fails here never stops the capture: the runs are safe, and `tubrig fit` can say more.

    `target` is the relative standard error that is wanted, if any. `operator` is told how near it is.
    """

    def __init__(self, target: float | None = None, operator: Operator | None = None) -> None:
        self._target, self._operator = target, operator or Operator()
        self._latest: tuple[list[Run], FitRecord | None] = ([], None)

    def of(self, runs: list[Run]) -> FitRecord | None:
        runs = [run for run in runs if run.record and not run.record.running]
        if runs != self._latest[0]:
            try:
                self._latest = (list(runs), fit_traces([load_trace(run) for run in runs]) if runs else None)
            except _NO_FIT as error:
                self._operator.warn(f"no quick fit: {error}")
                self._latest = (list(runs), None)
        return self._latest[1]

    def enough(self, good: list[Run]) -> bool:
        if self._target is None or len(good) < _FEWEST_TO_JUDGE or (fit := self.of(good)) is None:
            return False
        precision = assess(fit, self._target)
        if not (precision.reached or precision.hopeless):
            self._operator.tell(precision.message)
        return precision.reached or precision.hopeless

    def conclude(
        self, good: list[Run], limits: LimitsTable, system: System = System.SI
    ) -> tuple[FitRecord | None, list[Verdict]]:
        fit = self.of(good)
        if fit is None:
            wanted = self._target is not None or limits != LimitsTable()
            return None, [Verdict("fit", "fail", "there is no fit to judge")] if wanted else []
        verdicts = judge(fit, limits, system)
        if self._target is not None:
            precision = assess(fit, self._target)
            verdicts.insert(0, Verdict("until", "pass" if precision.reached else "fail", precision.message))
        return fit, verdicts


def drop_curve(run: Run) -> tuple[Array, Array] | None:
    """Time, and angle from the start, of a good or a bad run. None if it holds no samples."""
    record = run.record
    if not (record and record.channels and run.intact):
        return None
    drop = RecordedDrop.of(record, load_recording(run))
    rest = record.calibration.angle(np.array([record.rest]))
    if (followed := drop.followed).crossings:
        return drop.time[followed.kept], followed.angle[followed.kept] - rest
    return drop.time, record.calibration.angle(drop.values) - rest
