"""A capture whose release is a dead man's switch: it must be held from the first word until the relay fires."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from drivers import InstrumentError
from rig import procedure, store
from rig.analysis.curves import fitted_reading
from rig.analysis.record import FitRecord
from rig.jobs.capture import CaptureRequest, record_runs
from rig.jobs.job import Context
from rig.jobs.shared import settings_of
from rig.procedure.fits import drop_curve, fit_alone
from rig.procedure.live import LiveReading
from rig.procedure.next_drop import NextDrop
from rig.procedure.operator import Alternative, Answer, BenchState, Question, Quit
from rig.trace import Array
from rig.web.bench.work import BenchJob
from rig.web.hold import Hold

HOLD_TO_ARM = 1.0  # seconds; the procedure's own countdown follows

_KEEP, _REJECT = Alternative("keep", "keep it"), Alternative("reject", "reject it", asks="Why is it rejected?")
_LOOK_EVERY = 0.4
_TO_REACH_THE_TUB = 3.0  # seconds


@dataclass(eq=False)
class Offer:
    """One chance to release. A press counts only for the offer that it began on."""

    drop: NextDrop
    hold: Hold
    armed_by: object | None = None  # the press
    left: float | None = None  # of the countdown
    reading: LiveReading | None = None


@dataclass(frozen=True, eq=False)
class LatestRun:
    run: store.Run
    fit: FitRecord | None
    curve: tuple[Array, Array] | None  # time, and the angle from the start
    fitted: tuple[Array, Array] | None
    judged: bool = True

    @classmethod
    def of(cls, run: store.Run, fit: FitRecord | None) -> "LatestRun":
        if fit is None or run.record is None:
            return cls(run, None, drop_curve(run), None)
        times, rest = np.linspace(*fit.drops[0].window, 300), run.record.calibration.angle(np.array([run.record.rest]))
        return cls(run, fit, drop_curve(run), (times, fitted_reading(fit, fit.chosen, 0, times) - rest))


class CaptureJob(BenchJob):
    activity, view = "the capture", "capture"

    def __init__(self, request: CaptureRequest, joint_fit: Callable[[], FitRecord] | None = None) -> None:
        """`joint_fit` is called after each drop that is kept, in a thread of its own."""
        super().__init__(settings_of(request.rig))
        self.request, self.joint_fit = request, joint_fit
        self.drop: NextDrop | None = None  # the latest asked for
        self.offer: Offer | None = None
        self.cue = ""  # what a hand must do at once
        self.cue_ends: float | None = None  # on the monotonic clock, if the cue is counted down
        self.latest_run: LatestRun | None = None
        self.joint: tuple[FitRecord, ...] = ()
        self.captured: procedure.Captured | None = None
        self._fitter = ThreadPoolExecutor(1, "joint fit")

    def work(self) -> None:
        try:
            self.captured = record_runs(self.request, self.settings, Context(operator=self))
        finally:
            self.offer = None
            self._fitter.shutdown(wait=False, cancel_futures=True)

    def stop(self) -> None:
        self.disarm()
        super().stop()

    def lose_tab(self) -> None:
        self.disarm()
        super().lose_tab()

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
                    offer.reading = _look(drop.look)
            elif seconds >= HOLD_TO_ARM:
                offer.armed_by = press
            return offer.armed_by is not None

        self.wait_for(held_long_enough)
        self.notices = ()
        if drop.by_hand:  # the operator needs that hand now
            self.offer = None
        if drop.acting == "coast":  # the record starts with no trigger, so there must be time to reach the tub
            self.cue, self.cue_ends = "Get ready to spin the tub", (end := time.monotonic() + _TO_REACH_THE_TUB)
            self.wait_for(lambda: time.monotonic() >= end)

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
            untriggered = self.drop.acting in ("coast", "running")
            self.cue, self.cue_ends = message, time.monotonic() + self.drop.duration if untriggered else None
        else:
            super().tell(message)

    def answer_question(self, question: Question) -> Answer:
        if name := question.facts.get("run"):  # whoever is asked about a drop should see it
            run = store.open_run(self.request.session / name)
            self.latest_run = LatestRun(run, None, drop_curve(run), None, judged=False)
        return super().answer_question(question)

    def review(self, run: store.Run) -> str | None:
        """With nobody to ask, a good drop is kept."""
        self.cue = ""
        self.latest_run = LatestRun.of(run, fit_alone(run, self.warn) if run.usable else None)
        if not run.usable or run.record is None:
            return None
        with suppress(Quit):
            answer = self.answer_question(Question("review", "Keep this record?", (_KEEP, _REJECT), _KEEP.key))
            if answer.key == _REJECT.key:
                return answer.text or "rejected by the operator"
        self._fitter.submit(self._fit_together)
        return None

    def _fit_together(self) -> None:
        """If it fails, the end of the capture says why."""
        if self.joint_fit and (fit := self.joint_fit()) not in self.joint:
            self.joint += (fit,)


def _look(look: Callable[[], LiveReading]) -> LiveReading | None:
    with suppress(InstrumentError):  # if it lasts, the arming meets it too, and says so
        return look()
    return None
