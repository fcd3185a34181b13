"""Ports that answer from a transcript, so long as they are sent what the instruments were."""

import json
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from drivers.errors import InstrumentError
from drivers.transcript import FAILURES, FORMAT


@dataclass(frozen=True)
class TranscriptLine:
    number: int
    who: str  # "scope", a serial port's label, or the program
    what: str
    data: Any


def parse_transcript(text: str) -> tuple[dict[str, Any], list[TranscriptLine]]:
    """The heading and the lines. Raises ValueError, saying where, for anything else."""
    lines, number = [], 1
    try:
        first, *rest = text.splitlines()
        heading = json.loads(first)
        if heading["format"] == FORMAT:
            for number, line in enumerate(rest, 2):
                _, who, what, data = json.loads(line)
                if what in ("read", "write"):
                    data = data.encode("latin-1")
                elif what == "receive":
                    data = float(data[0]), data[1].encode("latin-1")
                elif what == "fail":
                    data = FAILURES[data[0]](*data[1:])
                lines.append(TranscriptLine(number, who.strip(), what, data))
            return heading, lines
    except (ValueError, TypeError, LookupError, AttributeError):
        raise ValueError(f"line {number} is not a line of a transcript") from None
    raise ValueError(f"it has format {heading['format']}, and this release reads format {FORMAT}")


class Replay:
    """The instruments' part of a transcript. It is also a clock that never waits."""

    def __init__(self, lines: list[TranscriptLine]) -> None:
        self._lines, self._departure = deque(lines), ""

    @property
    def departure(self) -> str:
        """Where the driver first did otherwise than the transcript says, or stopped short of its end."""
        if self._departure or not self._lines:
            return self._departure
        return f"the driver stopped before line {self._lines[0].number}"

    def monotonic(self) -> float:
        return 0.0

    def sleep(self, seconds: float, /) -> None:
        pass

    def take(self, what: str, doing: str, data: bytes | None = None) -> Any:
        """The data of the next line, which must be of this kind. If it is a failure, that is raised."""
        line = self._lines[0] if self._lines else None
        if line and not self._departure:
            if line.what == "fail":
                raise self._lines.popleft().data
            if line.what == what and data in (None, line.data):
                return self._lines.popleft().data
        where = f"line {line.number} has {line.what} {_shown(line.data)[:40]!a}" if line else "the file ends"
        self._departure = self._departure or f"the driver {doing} where {where}"
        raise InstrumentError(f"{self._departure}.")

    def write(self, data: bytes) -> None:
        self.take("write", f"sends {_shown(data)}", data)

    # The rest makes it a scope's `BytePort`.

    def open(self) -> bool:
        return self.take("open", "connects") == "messages"

    def read(self, count: int, line: bool, timeout: float) -> bytes:
        return self.take("read", "waits for a reply")

    def close(self) -> None:
        pass


current: ContextVar[Replay | None] = ContextVar("replay", default=None)


@contextmanager
def replaying(lines: list[TranscriptLine]) -> Iterator[Replay]:
    """Meanwhile, every port that the drivers open in this thread is answered from `lines`."""
    token = current.set(replay := Replay(lines))
    try:
        yield replay
    finally:
        current.reset(token)


def _shown(data: object) -> str:
    return ascii(data.decode("latin-1").strip())[1:-1] if isinstance(data, bytes) else str(data)
