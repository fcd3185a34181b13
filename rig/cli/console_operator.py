"""Prompts and progress for the person at the bench. All of it goes to stderr."""

import sys
from collections.abc import Callable
from typing import Self

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn
from rich.text import Text

from rig.cli.output import err, warn
from rig.errors import InputError
from rig.procedure.operator import Operator, Quit
from rig.store import Run


class ConsoleOperator(Operator):
    """Use it in a `with` block. Unless `present`, it only shows. `show` is given each run before its review."""

    def __init__(self, present: bool, show: Callable[[Run], None] | None = None) -> None:
        self.present, self._show = present, show
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()
        self._bar = Progress(*columns, console=err, transient=True, disable=not err.is_interactive)
        self._task = self._bar.add_task("")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._hide_bar()

    def confirm(self, instruction: str) -> None:
        if not self.present:
            return
        self._hide_bar()
        err.print(instruction, style="bold")
        while (answer := _ask("Enter to go on, q to stop: ")) is not None:
            if answer.lower() in ("", "y", "yes"):
                return
            if answer.lower() in ("q", "quit", "n", "no"):
                raise Quit
        raise InputError("nobody is there to confirm: the input has ended. Run it in a terminal, or give --yes.")

    def tell(self, message: str) -> None:
        err.print(message, style="bold")

    def warn(self, message: str) -> None:
        warn(message)

    def progress(self, activity: str, done: int, total: int) -> None:
        self._bar.update(self._task, description=activity, completed=done, total=total)
        self._bar.start()

    def review(self, run: Run) -> str | None:
        self._hide_bar()
        if self._show:
            self._show(run)
        while self.present and run.usable:
            answer = (_ask("Enter to keep it, r to reject it: ") or "").lower()
            if answer in ("r", "reject", "n", "no"):
                return _ask("Why? ") or "rejected by the operator"
            if answer in ("", "y", "yes", "k", "keep"):
                break
        return None

    def _hide_bar(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


def _ask(prompt: str) -> str | None:
    """None at the end of the input."""
    _forget_keys()
    err.print(Text(prompt, style="cyan"), end="")
    line = sys.stdin.readline() if sys.stdin else ""
    if not (line and sys.stdin.isatty()):
        err.print()
    return line.strip() if line else None


def _forget_keys() -> None:
    """An Enter that was pressed once too often must not drop the next weight."""
    if not (sys.stdin and sys.stdin.isatty()):
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
