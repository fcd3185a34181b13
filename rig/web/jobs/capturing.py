"""A capture whose release is a dead man's switch: it must be held from the first word until the relay fires."""

from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drivers import InstrumentError
from rig import procedure, store
from rig.analysis.limits import Verdict
from rig.analysis.record import FitRecord
from rig.procedure.fits import RunningFits, drop_curve
from rig.procedure.live import LiveReading
from rig.procedure.next_drop import NextDrop
from rig.procedure.operator import Alternative, Answer, BenchState, Question, Quit
from rig.report.fit_plots import fitted_angle
from rig.settings import Settings
from rig.trace import Array
from rig.units import System
from rig.web.calculator import CALCULATOR
from rig.web.hold import Hold
from rig.web.jobs.job import BenchJob

HOLD_TO_ARM = 1.0  # seconds; the procedure's own countdown follows

_KEEP, _REJECT = Alternative("keep", "keep it"), Alternative("reject", "reject it", asks="Why is it rejected?")
_LOOK_EVERY = 0.4


@dataclass(eq=False)
class Offer:
    """One chance to release. A press counts only for the offer that it began on."""

    drop: NextDrop
    hold: Hold
    armed_by: object | None = None  # the press
    left: float | None = None  # of the countdown
    reading: LiveReading | None = None


@dataclass(frozen=True, eq=False)
class Landed:
    run: store.Run
    fit: FitRecord | None
    curve: tuple[Array, Array] | None  # time, and the angle from the start
    fitted: tuple[Array, Array] | None
    judged: bool = True

    @classmethod
    def of(cls, run: store.Run, fit: FitRecord | None) -> "Landed":
        if fit is None or run.record is None:
            return cls(run, None, drop_curve(run), None)
        time, rest = np.linspace(*fit.drops[0].window, 300), run.record.calibration.angle(np.array([run.record.rest]))
        return cls(run, fit, drop_curve(run), (time, fitted_angle(fit, fit.best, 0, time) - rest))


class CaptureJob(BenchJob):
    activity, view = "the capture", "capture"

    def __init__(self, settings: Settings, session: Path, request: procedure.Request, system: System) -> None:
        super().__init__()
        self.settings, self.session, self._request, self._system = settings, session, request, system
        self.drop: NextDrop | None = None  # the latest asked for
        self.offer: Offer | None = None
        self.cue = ""  # what a hand must do at once
        self.landed: Landed | None = None
        self.joint: tuple[FitRecord, ...] = ()  # of the good runs of this load, after each that was kept
        self.conclusion: FitRecord | None = None
        self.verdicts: list[Verdict] = []
        self.captured: procedure.Captured | None = None
        self._fits = RunningFits(operator=self)
        self._joint_fits = RunningFits(operator=self)
        self._pending: Future[None] | None = None

    def work(self) -> None:
        stream = procedure.session_stream(self.session)
        try:
            captured = procedure.capture(self.settings, self.session, self._request, self, stream=stream)
        finally:
            self.offer = None
            if self._pending:
                self._pending.result()
        self.conclusion, self.verdicts = self._joint_fits.conclude(captured.good, self.settings.limits, self._system)
        self.captured = captured

    def stop(self) -> None:
        self.disarm()
        super().stop()

    def desert(self) -> None:
        self.disarm()
        super().desert()

    def disarm(self) -> None:
        if offer := self.offer:
            offer.hold.end()

    def authorize_release(self, drop: NextDrop) -> None:
        self.drop, self.offer = drop, (offer := Offer(drop, Hold()))
        looks = 0

        def held_long_enough() -> bool:
            nonlocal looks
            press, seconds = offer.hold.state()
            if press is None:
                looks += 1
                if drop.look and looks % round(_LOOK_EVERY / self.POLL) == 1:
                    offer.reading = _look(drop)
            elif seconds >= HOLD_TO_ARM:
                offer.armed_by = press
            return offer.armed_by is not None

        self.wait_for(held_long_enough)
        self.notices = ()
        if drop.by_hand:  # the operator needs that hand now
            self.offer = None

    def keep_counting(self, left: float) -> bool:
        if (offer := self.offer) is None:
            return False
        offer.left = left
        press, held = offer.hold.state()
        if left <= 0:  # the last word must be newer than the question: a link may have died a moment ago
            while press is not None and offer.hold.state() == (press, held):
                self.pause(0.01)
            press, _ = offer.hold.state()
        return press is not None and press == offer.armed_by and not self.stopping

    def show_state(self, state: BenchState, detail: str = "") -> None:
        self.cue = ""
        if state not in (BenchState.STAND_CLEAR, BenchState.ARMED):
            self.offer = None
        super().show_state(state, detail)

    def tell(self, message: str) -> None:
        if self.drop and self.drop.by_hand and self.offer is None:
            self.cue = message
        else:
            super().tell(message)

    def answer_question(self, question: Question) -> Answer:
        if name := question.facts.get("run"):  # whoever is asked about a drop should see it
            run = store.open_run(self.session / name)
            self.landed = Landed(run, None, drop_curve(run), None, judged=False)
        return super().answer_question(question)

    def review(self, run: store.Run) -> str | None:
        """With nobody to ask, a good drop is kept."""
        self.cue = ""
        self.landed = Landed.of(run, self._fits.of_one(run) if run.usable else None)
        if not run.usable or run.record is None:
            return None
        with suppress(Quit):
            answer = self.answer_question(Question("review", "Keep this drop?", (_KEEP, _REJECT), _KEEP.key))
            if answer.key == _REJECT.key:
                return answer.text or "rejected by the operator"
        load = run.record.load
        good = [one for one in store.list_runs(self.session) if one.usable and one.record and one.record.load == load]
        self._pending = CALCULATOR.submit(self._fit_together, good)
        return None

    def _fit_together(self, good: list[store.Run]) -> None:
        if fit := self._joint_fits.of(good):
            self.joint += (fit,)


def _look(drop: NextDrop) -> LiveReading | None:
    with suppress(InstrumentError):  # if it lasts, the arming meets it too, and says so
        return drop.look() if drop.look else None
    return None
