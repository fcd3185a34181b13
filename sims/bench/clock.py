"""Time that passes only when a client sleeps, so that a bench runs as fast as the computer can."""

from collections.abc import Callable


class VirtualClock:
    """Give it to the drivers in place of the `time` module.

    `settle` lets the instruments take in all that was sent to them. It is called before time moves, so that a command
    takes effect at the moment it was sent, whichever thread happens to run first.
    """

    def __init__(self, settle: Callable[[], None]) -> None:
        self._settle = settle
        self._now = 0.0

    def monotonic(self) -> float:
        return self._now

    def sleep(self, seconds: float, /) -> None:
        self._settle()
        self._now += seconds
