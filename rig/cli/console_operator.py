"""Prompts and progress for the person at the bench. All of it goes to stderr."""

import math
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Self

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn
from rich.text import Text

from rig.cli import keyboard
from rig.cli.output import err, warn
from rig.errors import InputError
from rig.procedure.next_drop import NextDrop
from rig.procedure.operator import Answer, BenchState, Operator, Question, Quit
from rig.store import Run

RELEASE_WORD = "drop"
_WORD_PATIENCE = 10.0  # a word that was typed and left must not wait for someone else's Enter
_QUIT = ("q", "quit")
_NOBODY = "nobody is there to confirm: the input has ended. Run it in a terminal, or give --yes."
_STYLES = {BenchState.SAFE: "bold black on green", BenchState.UNSURE: "bold black on yellow"}


class PipeEnded(Exception):
    """Piped input has no more answers."""


class ConsoleOperator(Operator):
    """Use it in a `with` block. `show` is given each run before its review.

    Unless `present`, it only shows. Input that is no terminal counts as nobody, unless `reads_pipe`.
    """

    watches_bench = True

    def __init__(self, present: bool, reads_pipe: bool = False) -> None:
        self._terminal = keyboard.is_terminal()
        self.present = present and (self._terminal or reads_pipe)
        self.show: Callable[[Run], None] = lambda run: None
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()
        self._bar = Progress(*columns, console=err, transient=True, disable=not err.is_interactive)
        self._task = self._bar.add_task("")
        self._keys = ExitStack()  # open from the question to the release, so that no key goes unseen
        self._second = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._keys.close()
        with suppress(OSError):  # the terminal may have been closed
            self._hide_bar()

    def confirm(self, instruction: str) -> None:
        if not self.present:
            return
        self._hide_bar()
        err.print(instruction, style="bold")
        while (answer := self._ask("Enter to go on, q to stop: ").lower()) not in ("", "y", "yes"):
            if answer in (*_QUIT, "n", "no"):
                raise Quit

    def authorize_release(self, drop: NextDrop) -> None:
        if not self.present:
            if drop.by_hand or drop.change:
                self.tell(drop.instruction if drop.by_hand else f"{drop.label}: {drop.change}")
            return
        if drop.by_hand:
            self.confirm(drop.instruction)
            return
        self._hide_bar()
        err.print("\n  ".join([f"\n{drop.label}", *drop.steps]), style="bold")
        self._keys.close()
        self._keys.enter_context(keyboard.single_keys())
        prompt = f'When everyone is clear, type "{RELEASE_WORD}" and Enter to release; q to stop: '
        while (word := _ask_word(prompt)) != RELEASE_WORD:
            if word in (*_QUIT, "n", "no"):
                raise Quit
            err.print("Nothing was released.")
        self._second = 0

    def keep_counting(self, left: float) -> bool:
        if (second := math.ceil(left - 1e-6)) not in (0, self._second):
            err.print(f"Releasing in {second}. Any key cancels.", style="bold red")
        self._second = second
        return keyboard.next_key(0.0) is None

    def answer_question(self, question: Question) -> Answer:
        if not self.present:
            return super().answer_question(question)
        self._hide_bar()
        err.print(question.text, style="bold")
        keys = {word: one for one in reversed(question.choices) for word in (one.key, one.key[0])}
        names = {one: one.key[0] if keys[one.key[0]] is one else one.key for one in question.choices}
        if question.routine:
            keys[""] = keys["y"] = keys["yes"] = keys[question.default]
            names[keys[""]] = "Enter"
            prompt = "".join(f"{name}: {one.label}; " for one, name in names.items()) + "q to stop: "
        else:
            err.print("\n".join(f"  {name}  {one.label}" for one, name in names.items()))
            prompt = f"Choose {', '.join(names.values())}, or q to stop: "
        while (word := self._ask(prompt).lower()) not in keys:
            if word in _QUIT:
                raise Quit
        return Answer(keys[word].key, self._ask(f"{keys[word].asks} ") if keys[word].asks else "")

    def show_state(self, state: BenchState, detail: str = "") -> None:
        if state not in (BenchState.STAND_CLEAR, BenchState.ARMED):
            self._keys.close()
        err.print(Text.assemble((f" {state.upper()} ", _STYLES.get(state, "bold white on red")), f" {detail}".rstrip()))
        if state is BenchState.RELAY_ON:
            err.bell()

    def tell(self, message: str) -> None:
        err.print(message, style="bold")

    def warn(self, message: str) -> None:
        warn(message)

    def progress(self, activity: str, done: int, total: int) -> None:
        self._bar.update(self._task, description=activity, completed=done, total=total)
        self._bar.start()

    def review(self, run: Run) -> str | None:
        self._hide_bar()
        self.show(run)
        with suppress(InputError):  # at the end of the input it is kept, and the next question stops the work
            while self.present and run.usable:
                answer = self._ask("Enter to keep it, r to reject it: ").lower()
                if answer in ("r", "reject", "n", "no"):
                    with suppress(InputError):
                        return self._ask("Why? ") or "rejected by the operator"
                    return "rejected by the operator"
                if answer in _QUIT:
                    raise Quit
                if answer in ("", "y", "yes", "k", "keep"):
                    break
        return None

    def _ask(self, prompt: str) -> str:
        self._keys.close()
        if self._terminal:
            keyboard.forget_keys()
        err.print(Text(prompt, style="cyan"), end="")
        line = ""
        with suppress(AttributeError, OSError, ValueError):  # there is no input, or it has been closed
            line = sys.stdin.readline()
        if not (line and self._terminal):
            err.print()
        if not line:
            raise InputError(_NOBODY) if self._terminal else PipeEnded
        return line.strip()

    def _hide_bar(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


def _ask_word(prompt: str) -> str:
    keyboard.forget_keys()
    err.print(Text(prompt, style="cyan"), end="")
    shown = ""
    for word in keyboard.typed_word(_WORD_PATIENCE):
        kept = len(shown) if word.startswith(shown) else len(word) if shown.startswith(word) else 0
        err.file.write("\b \b" * (len(shown) - kept) + word[kept:])
        err.file.flush()
        if (shown := word).endswith("\n"):
            return word.strip().lower()
    err.print()
    raise InputError(_NOBODY)
