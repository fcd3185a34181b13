"""Single keys from a POSIX terminal."""

import os
import select
import sys
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def is_terminal() -> bool:
    with suppress(AttributeError, OSError, ValueError):
        return os.isatty(sys.stdin.fileno())
    return False


def forget_keys() -> None:
    """Those pressed before a question are no answer to it."""
    with suppress(termios.error):
        termios.tcflush(sys.stdin, termios.TCIFLUSH)


@contextmanager
def single_keys() -> Iterator[None]:
    """Keys come at once and unseen. Ctrl-Z, Ctrl-\\ and Ctrl-S are keys like the others; Ctrl-C is not."""
    terminal, usual = sys.stdin.fileno(), None
    with suppress(termios.error):  # it has been closed, which reading it will show
        usual, mode = termios.tcgetattr(terminal), termios.tcgetattr(terminal)
        mode[0] &= ~termios.IXON
        mode[3] &= ~(termios.ICANON | termios.ECHO | termios.IEXTEN)
        mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
        mode[6][termios.VSUSP] = mode[6][termios.VQUIT] = os.fpathconf(terminal, "PC_VDISABLE")
        termios.tcsetattr(terminal, termios.TCSANOW, mode)
    try:
        yield
    finally:
        with suppress(termios.error):
            if usual:
                termios.tcsetattr(terminal, termios.TCSANOW, usual)


def next_key(wait: float) -> str | None:
    """None if none is pressed in `wait` seconds; empty if the terminal has gone."""
    if not select.select([sys.stdin], [], [], wait)[0]:
        return None
    with suppress(OSError):
        return os.read(sys.stdin.fileno(), 1).decode("latin-1")
    return ""
