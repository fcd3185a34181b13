"""A procedure in a thread of its own, and the questions that it puts to whichever tab is in control."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from rig.errors import ExitCode, explain
from rig.procedure.operator import Alternative, Answer, BenchState, Operator, Question, Quit
from rig.settings import Settings

_PATIENCE = 120.0  # seconds for which a question waits with no tab in control, before the bench is given up


@dataclass(eq=False)
class Prompt:
    """An answer names its prompt, so that a second click cannot answer the next one."""

    question: Question
    answer: Answer | None = None


class BenchJob(Operator):
    """Its thread only assigns to its attributes, and the tabs only read them, so neither waits for the other."""

    POLL = 0.1
    present = watches_bench = True
    activity = ""  # what to call it, as in "the calibration is under way"
    view = ""  # the one that shows it
    interruptible = False  # other work may stop it, since nothing is lost

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.prompt: Prompt | None = None
        self.notices: tuple[tuple[str, Literal["info", "warn"]], ...] = ()  # since the last answer
        self.bench_state: tuple[BenchState, str] | None = None
        self.failure = ""
        self.stopping = False
        self._tab_lost_at: float | None = None
        self._wake = threading.Event()
        self._thread: threading.Thread | None = None

    def work(self) -> None:
        raise NotImplementedError

    @property
    def running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def start(self, after: "BenchJob | None" = None) -> None:
        self._thread = threading.Thread(target=self._run, args=(after,), name=self.activity)
        self._thread.start()

    def stop(self) -> None:
        """At the next question. A drop that is under way is saved first."""
        self.stopping = True
        self._wake.set()

    def join(self) -> None:
        if self._thread is not None:
            self._thread.join()

    def regain_tab(self) -> None:
        self._tab_lost_at = None

    def lose_tab(self) -> None:
        """The tab in control has gone."""
        self._tab_lost_at = time.monotonic()
        if self.interruptible:
            self.stop()

    def reply(self, prompt: Prompt, answer: Answer) -> None:
        if prompt.answer is None:
            prompt.answer = answer
            self._wake.set()

    def confirm(self, instruction: str) -> None:
        self.answer_question(Question("confirm", instruction, (Alternative("done", "Done"),), "done"))

    def answer_question(self, question: Question) -> Answer:
        self.prompt = prompt = Prompt(question)
        try:
            answer = self.wait_for(lambda: prompt.answer)
        finally:
            self.prompt = None
        self.notices = ()
        return answer

    def show_state(self, state: BenchState, detail: str = "") -> None:
        self.bench_state = (state, detail)

    def tell(self, message: str) -> None:
        self.notices += ((message, "info"),)

    def warn(self, message: str) -> None:
        self.notices += ((message, "warn"),)

    def wait_for(self, outcome: Callable[[], Any]) -> Any:
        """Until it gives something. Raises `Quit` if the job is stopped first, or left alone too long."""
        while not self.stopping:
            if found := outcome():
                return found
            lost_at = self._tab_lost_at
            holds_a_drop = self.bench_state is not None and self.bench_state[0] is BenchState.RELEASED
            if lost_at is not None and time.monotonic() - lost_at > _PATIENCE and not holds_a_drop:
                self.tell("No tab was in control, so the work was stopped and the bench set free.")
                self.stop()
            self.pause(self.POLL)
        raise Quit

    def pause(self, seconds: float) -> None:
        self._wake.wait(seconds)
        self._wake.clear()

    def _run(self, after: "BenchJob | None") -> None:
        if after is not None:
            after.join()
        try:
            self.work()
        except Quit:
            pass
        except Exception as error:
            self.failure = message_of(error)


def message_of(error: Exception) -> str:
    """As the commands would put it. The traceback of a bug goes to the terminal."""
    code, message = explain(error)
    if code is not ExitCode.BUG:
        return message
    logging.getLogger("tubrig").error("a fault in tubrig itself", exc_info=error)
    return f"a fault in tubrig itself: {error!r}. Please report what the window that runs tubrig has printed."
