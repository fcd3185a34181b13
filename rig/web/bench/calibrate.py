"""A calibration, with the marks so far kept for the page to draw."""

from collections.abc import Mapping
from typing import Any

from rig import procedure
from rig.calibration import Calibration
from rig.procedure.operator import Answer, Question
from rig.web.bench.work import BenchJob


class CalibrationJob(BenchJob):
    activity, view = "the calibration", "calibrate"
    facts: Mapping[str, Any] = {}  # of the latest mark asked for
    calibration: Calibration | None = None
    _by_itself = False

    def work(self) -> None:
        self.calibration = procedure.calibrate(self.settings, self)

    def answer_question(self, question: Question) -> Answer:
        if question.code != "mark":
            return super().answer_question(question)
        self.facts = question.facts
        if self._by_itself and not self.stopping:
            self.notices = ()
            return Answer(question.default)
        return super().answer_question(question)

    def finish_by_itself(self) -> None:
        """Only a simulated operator turns the tub unasked."""
        if self.settings.sim.enabled and (prompt := self.prompt):
            self._by_itself = True
            self.reply(prompt, Answer(prompt.question.default))
