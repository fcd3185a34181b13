"""A built drive against its design: the measured swing, pass or fail, and what to change."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from rig.analysis.limits import Verdict
from rig.analysis.record import SavedEstimate
from rig.drive.build import FilledClutch, PastCheck
from rig.drive.design import DriveDesign
from rig.drive.figures import degrees, percent
from rig.drive.measure import CycleSeries, MeasuredSwing, Stalled, angle_from_speed, measure_swing
from rig.drive.saved import SavedDesign, SavedTub
from rig.errors import InputError
from rig.trace import Trace
from rig.view import Displayed
from sims.drive import Basket, Hardware, Swing, simulate
from sims.drive.tuning import (
    EXPLAINED,
    Explanation,
    Shape,
    Tuning,
    explain,
    shape_miss,
    shape_of,
    tune,
    with_another_part,
)

DEFAULT_BAND = 0.01
_UNSETTLED = (0.005, 0.02)  # a drift or a scatter counts as unsettled beyond the band, taken within these bounds
_REACHED = 0.8  # of the band: new settings must be expected to come this near
_IMPLAUSIBLE = 3.0  # times the wanted arc


@dataclass(frozen=True)
class DriveCheck(Displayed):
    design: SavedDesign
    band: float
    traces: Sequence[Trace]
    swings: Sequence[MeasuredSwing]  # one for each trace; none if the drive has stalled
    fault: str = ""  # "stalled" or "unsettled", where the drive has no steady swing to judge
    why: str = ""

    @property
    def simulated(self) -> bool:
        return any(trace.simulated for trace in self.traces)

    @property
    def cycles(self) -> int:
        return sum(swing.cycles for swing in self.swings)

    def estimate(self, name: str) -> SavedEstimate:
        """The mean "period" or "arc" of all the cycles, with the clock's or the calibration's error."""
        if not self.swings:
            return SavedEstimate(note=self.why)
        series: list[CycleSeries] = [getattr(swing, name) for swing in self.swings]
        means, weights = np.array([one.mean for one in series]), [swing.cycles / self.cycles for swing in self.swings]
        value = float(means @ weights)
        within = float(np.linalg.norm([one.stderr * weight for one, weight in zip(series, weights, strict=True)]))
        noise = max(within, float(means.std()) / math.sqrt(max(len(means) - 1, 1)))
        systematic = max(_systematic(name, *pair) for pair in zip(self.traces, self.swings, strict=True))
        half = math.hypot(stdtrit(max(2 * self.cycles - 3, 2), 0.975) * noise, 1.96 * systematic)
        budget = {"noise": noise, "clock" if name == "period" else "calibration": systematic or None}
        stderr = math.hypot(noise, systematic)
        return SavedEstimate(value=value, stderr=stderr, low=value - half, high=value + half, budget=budget)

    def drift(self, name: str) -> CycleSeries | None:
        """Of the record in which the "period" or the "arc" drifts most."""
        return max((getattr(swing, name) for swing in self.swings), key=lambda one: abs(one.drift), default=None)

    @property
    def measured(self) -> Swing:
        return Swing(self.estimate("arc").value or math.nan, self.estimate("period").value or math.nan)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Every record must keep within the band."""
        if self.fault:
            return [Verdict("steady swing", "fail", self.why)]
        found = []
        for name, shown in (("period", "{:.4g} s".format), ("arc", degrees)):
            wanted, estimate = getattr(self.design.swing, name), self.estimate(name)
            worst = max((getattr(swing, name).mean for swing in self.swings), key=lambda mean: abs(mean - wanted))
            inside = abs(worst / wanted - 1) <= self.band
            marginal = inside and any(abs((end or 0) / wanted - 1) > self.band for end in (estimate.low, estimate.high))
            message = f"the {name} is {shown(worst)}; it must be within {percent(self.band)} of {shown(wanted)}"
            found.append(Verdict(name, "pass" if inside else "fail", message, marginal))
        return found

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.verdicts)

    def overlay(self) -> tuple[Shape, Shape] | None:
        """The measured cycles of the first record, and the promised one."""
        design = self.design
        run = simulate(design.tub.known().basket, design.build.factors.applied_to(design.hardware), design.motor)
        if not (self.swings and (promised := shape_of(run))):
            return None
        first = self.swings[0]
        return min(first.shapes, key=lambda shape: float(np.std(shape_miss(run, first.swing, shape)))), promised

    @cached_property
    def explanation(self) -> Explanation:
        """By the design's tub; or, if the fit left the drag law open, by another law that does much better."""
        design, known, first = self.design, self.design.tub.known(), self.swings[0]

        def by(basket: Basket) -> Explanation:
            return explain(basket, design.motor, design.hardware, first.swing, first.shapes, design.build.factors)

        own = by(known.basket)
        others = [by(law.basket) for law in known.laws] if own.misfit > EXPLAINED / 2 else []
        return min([own, *(one for one in others if one.misfit < own.misfit / 2)], key=lambda one: one.misfit)

    @property
    def explained(self) -> bool:
        return self.explanation.misfit < EXPLAINED

    @cached_property
    def tuning(self) -> Tuning | None:
        if self.fault:
            return None
        return tune(self.explanation, self.design.motor, self.design.hardware, self.measured, self.design.aim)

    @property
    def correction(self) -> Hardware | None:
        """The next nominal values for the same parts. None if no setting is expected to reach the band."""
        if self.tuning is None:
            return None
        expected, wanted = self.tuning.expected, self.design.swing
        miss = max(abs(expected.period / wanted.period - 1), abs(expected.arc / wanted.arc - 1))
        return (
            self.tuning.hardware
            if self.passed or self.tuning.unfinished or miss < self.band * (1 if self.design.build.aim else _REACHED)
            else None
        )

    @cached_property
    def replacement(self) -> Tuning | None:
        """The same drive with another spring or ratio, which needs about the clutch that it has now."""
        design = self.design
        if self.tuning is None:
            return None
        return with_another_part(self.explanation, design.motor, design.hardware, design.aim)

    @cached_property
    def next_design(self) -> SavedDesign:
        """With what was learnt. A drive that has passed keeps its settings."""
        design = self.design
        if self.fault:
            return design
        change = None if self.passed else self.tuning if self.correction else self.replacement
        tuning = change or Tuning(design.hardware, self.explanation.factors, self.measured)
        names = ", ".join(trace.name for trace in self.traces)
        checks = (*design.build.checks, PastCheck(names, design.hardware, self.measured, self.passed, self.simulated))
        build = replace(design.build, clutch=self.clutch_for(tuning.hardware), factors=tuning.factors, checks=checks)
        return design.model_copy(update={"hardware": tuning.hardware, "build": build, "tub": self._learnt_tub()})

    def clutch_for(self, hardware: Hardware) -> FilledClutch | None:
        clutch = self.design.build.clutch
        return clutch and clutch.refilled(self.design.hardware.clutch_constant, hardware.clutch_constant)

    def _learnt_tub(self) -> SavedTub:
        """A tub that explains the record has been measured at the drive's own speed, which rules out the other laws."""
        known, found = self.design.tub.known(), self.explanation
        if found.basket != known.basket:
            known = replace(known, basket=found.basket, covariance=None)
        run = simulate(found.basket, found.factors.applied_to(self.design.hardware), self.design.motor)
        if self.explained and run.cycle and known.measured_slip:
            known = replace(known, laws=(), measured_slip=max(known.measured_slip, run.cycle.max_slip))
        return SavedTub.of(known)

    @cached_property
    def next_drive(self) -> DriveDesign:
        return self.next_design.run()


def check_drive(design: SavedDesign, traces: Sequence[Trace], band: float | None = None) -> DriveCheck:
    """A record that cannot be measured is an error. One of a drive that does not run steadily is a failed check."""
    check = DriveCheck(design, band or design.band or DEFAULT_BAND, traces, ())
    swings = []
    for trace in traces:
        try:
            swings.append(_measured(trace, design.swing))
        except Stalled as stall:
            return replace(check, fault="stalled", why=f"the drive has stalled: in {trace.name}, {stall}")
        except InputError as error:
            raise InputError(f"{trace.name}: {error}") from None
    allowed = float(np.clip(check.band, *_UNSETTLED))
    for trace, swing in zip(traces, swings, strict=True):
        for name, series in (("period", swing.period), ("arc", swing.arc)):
            drifts = abs(series.drift) > max(allowed, 2 * series.drift_stderr)
            if drifts or series.scatter > _UNSETTLED[1]:
                how = f"drifts by {100 * series.drift:+.2g} %" if drifts else f"varies by {100 * series.scatter:.2g} %"
                why = f"the drive has not settled: in {trace.name}, the {name} {how} over {swing.cycles} cycles"
                return replace(check, swings=swings, fault="unsettled", why=why)
    return replace(check, swings=swings)


def _measured(trace: Trace, wanted: Swing) -> MeasuredSwing:
    if trace.seen not in ("angle", "speed"):
        raise InputError("it does not give the tub's angle or speed, and a running drive needs one of those.")
    time = trace.time - trace.time[:1]
    angle = trace.angle if trace.seen == "angle" else angle_from_speed(time, trace.angle)
    swing = measure_swing(time, angle, wanted)
    if swing.arc.mean > _IMPLAUSIBLE * wanted.arc:
        raise InputError(
            f"it swings through {degrees(swing.arc.mean)}, against a design of {degrees(wanted.arc)}. "
            "Check `angle_unit=` and `signal=`."
        )
    return swing


def _systematic(name: str, trace: Trace, swing: MeasuredSwing) -> float:
    if name == "period":
        return trace.clock.rate * swing.period.mean if trace.clock else 0.0
    if not (calibration := trace.calibration):
        return 0.0
    ends = calibration.on_track(np.array(swing.ends))
    bends = [float(np.ptp(np.interp(ends, calibration.angles, shape))) for shape in calibration.shapes]
    return math.hypot(calibration.gain * swing.arc.mean, *bends)
