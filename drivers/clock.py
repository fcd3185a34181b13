"""The time that drivers wait by."""

import time
from typing import Protocol


class Clock(Protocol):
    """The `time` module is one."""

    def monotonic(self) -> float: ...

    def sleep(self, seconds: float, /) -> None: ...


WALL_CLOCK: Clock = time
