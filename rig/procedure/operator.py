"""The person at the bench, as the procedures see them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from drivers.clock import WALL_CLOCK, Clock
from rig.procedure.next_drop import NextDrop
from rig.store import Run


class Quit(Exception):
    """The operator has had enough. What is finished is kept."""


class BenchState(StrEnum):
    """Whether one may go near the tub. The values are the words to show."""

    SAFE = "safe to approach"  # the relay is off, and nothing moves or is about to
    STAND_CLEAR = "stand clear"  # the release is authorized, and the recorder is being set
    ARMED = "armed"
    RELEASED = "released"
    UNSURE = "take care"  # the weight may hang unlatched, or the tub still turns, or its drive may run
    RELAY_ON = "relay may be on"


@dataclass(frozen=True)
class Alternative:
    key: str  # a word; in a terminal, its first letter will do
    label: str
    asks: str = ""  # a further question, whose reply is `Answer.text`


@dataclass(frozen=True)
class Question:
    code: str  # says what it is about, and so what `facts` holds
    text: str
    choices: tuple[Alternative, ...]
    default: str  # the key that is taken when nobody can be asked
    facts: Mapping[str, Any] = field(default_factory=dict)  # in SI
    routine: bool = True  # if so, a bare Enter takes the default


@dataclass(frozen=True)
class Answer:
    key: str
    text: str = ""


class Operator:
    """The base class stands for nobody: it agrees to everything and shows nothing. Subclass it to ask a person.

    `present = True` and a `confirm` are enough: the other questions then come through `confirm`.
    """

    present = False
    watches_bench = False  # sees each `show_state` at once, and can cancel through `keep_counting`
    own_clock: Clock = WALL_CLOCK  # countdowns and confirmations run on it, even where the bench's time is simulated

    def confirm(self, instruction: str) -> None:
        """Return once the instruction has been carried out, or raise `Quit`."""

    def authorize_release(self, drop: NextDrop) -> None:
        """Return only on a deliberate act that says the bench is ready and everyone is clear, or raise `Quit`."""
        self.confirm(drop.instruction)

    def keep_counting(self, left: float) -> bool:
        """Called ten times a second before a relay fires, and last with 0. Return at once; False cancels."""
        return True

    def answer_question(self, question: Question) -> Answer:
        """Pick one of the choices, or raise `Quit`."""
        if question.routine:
            self.confirm(question.text)
        else:
            self.warn(question.text)
        return Answer(question.default)

    def show_state(self, state: BenchState, detail: str = "") -> None:
        """The bench has entered this state. Return at once."""

    def tell(self, message: str) -> None:
        """Something to know or do at once."""

    def warn(self, message: str) -> None:
        """Something went wrong, and the work goes on."""

    def progress(self, activity: str, done: int, total: int) -> None:
        """What is going on now."""

    def review(self, run: Run) -> str | None:
        """See each run once it is saved and checked. To reject a good one, return the reason."""
        return None


def asks_a_person(operator: Operator) -> bool:
    """Saying `present` is not enough: the inherited methods agree to everything."""
    return operator.present and any(
        getattr(getattr(operator, name, None), "__func__", None) is not getattr(Operator, name)
        for name in ("confirm", "authorize_release")
    )
