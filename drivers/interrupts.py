"""Putting off Ctrl-C while a relay is on or a record is on its way to the disk."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def hold_interrupts(patience: float = float("inf")) -> Iterator[None]:
    """Put off so many requests to stop until the block ends; one more raises KeyboardInterrupt at once.

    A closed terminal or a plain `kill` counts as Ctrl-C, so that the same clean-up runs.
    """
    if threading.current_thread() is not threading.main_thread():
        yield  # signals reach only the main thread
        return
    held = 0

    def hold(_number: int, _frame: object) -> None:
        nonlocal held
        held += 1
        if held > patience:
            held = 0
            raise KeyboardInterrupt

    heeded = [number for number in _STOP_SIGNALS if signal.getsignal(number) not in (signal.SIG_IGN, None)]
    handlers = {number: signal.signal(number, hold) for number in heeded}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        outer = handlers.get(signal.SIGINT)
        for _ in range(held):
            if not callable(outer):
                raise KeyboardInterrupt
            outer(signal.SIGINT, None)  # an enclosing hold may put it off further
