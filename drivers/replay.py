"""Ports that answer from a transcript, so long as they are sent what the instruments were."""

import json
import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from drivers.errors import InstrumentError
from drivers.transcript import FAILURES, FORMAT

# What the drivers of some Rigol and Rohde & Schwarz scopes have begun to send since release 0.2.0, and ceased to.
_BEGUN = re.compile(r":FUNC:WRM( OFF|\?)|:WAV:(STAR|STOP) \d+|ACQ:STAT BRE|TIM:SCAL\?")
_CEASED = re.compile(r":CHAN\d:IMP( OMEG|\?)|:CHAN[34]:DISP OFF")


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
    """The instruments' part of a transcript. It is also a clock that never waits.

    An `older` transcript, of release 0.2.0, cannot check the commands that have changed since. They are passed over
    and listed in `unchecked`, and a setting among them reads back as it was sent. Any other difference is a departure.
    """

    def __init__(self, lines: list[TranscriptLine], older: bool = False) -> None:
        self._lines, self._older, self._departure = deque(lines), older, ""
        self.unchecked: set[str] = set()  # their headers
        self._sent: dict[str, str] = {}  # the latest argument of each header
        self._read_back = b""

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
        header, _, argument = (command := _shown(data)).partition(" ")
        self._sent[header] = argument
        if self._older and command != self._next_command():
            if _BEGUN.fullmatch(command):
                self.unchecked.add(setting := header.removesuffix("?"))
                self._read_back = b"" if argument else f"{self._sent[setting]}\n".encode()
                return
            self._pass_over_ceased()
        self.take("write", f"sends {command}", data)

    def _next_command(self) -> str | None:
        return _shown(self._lines[0].data) if self._lines and self._lines[0].what == "write" else None

    def _pass_over_ceased(self) -> None:
        """With their replies, and the *IDN? that followed one that got none."""
        while _CEASED.fullmatch(command := self._next_command() or ""):
            self.unchecked.add(re.split("[ ?]", command)[0])
            self._lines.popleft()
            while self._lines and self._next_command() in (None, "*IDN?"):
                self._lines.popleft()

    # The rest makes it a scope's `BytePort`.

    def open(self) -> bool:
        return self.take("open", "connects") == "messages"

    def read(self, count: int, line: bool, timeout: float) -> bytes:
        read_back, self._read_back = self._read_back, b""
        return read_back or self.take("read", "waits for a reply")

    def close(self) -> None:
        pass


current: ContextVar[Replay | None] = ContextVar("replay", default=None)


@contextmanager
def replaying(lines: list[TranscriptLine], older: bool = False) -> Iterator[Replay]:
    """Meanwhile, every port that the drivers open in this thread is answered from `lines`."""
    token = current.set(replay := Replay(lines, older))
    try:
        yield replay
    finally:
        current.reset(token)


def _shown(data: object) -> str:
    return ascii(data.decode("latin-1").strip())[1:-1] if isinstance(data, bytes) else str(data)
