"""A file of every byte exchanged with the instruments.

Each line is JSON. The first is an object with `format`; the others are [seconds, who, what, data].
"""

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TextIO

from drivers.errors import InstrumentError, ReplyError, Silence

FORMAT = 1
FAILURES = {kind.__name__: kind for kind in (Silence, ReplyError, InstrumentError)}


class _Writer:
    """Writes as it goes, so that a hang or a crash leaves the file. A scope's reads in a row make one line."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._began = file, time.perf_counter()
        self._line: list[Any] = []
        self.failure: OSError | None = None

    def add(self, who: str, what: str, data: Any) -> None:
        if self._line[1:3] == [who, what]:
            self._line[3] += data
            return
        self.flush()
        self._line = [round(time.perf_counter() - self._began, 4), who, what, data]
        if what != "read":
            self.flush()

    def flush(self) -> None:
        line, self._line = self._line, []
        try:
            if line:
                print(json.dumps(line), file=self._file, flush=True)
        except OSError as error:  # kept for the end: a full disk must not hold up a relay's "off"
            self.failure = error


_writer: ContextVar[_Writer | None] = ContextVar("writer", default=None)


@contextmanager
def transcribing(file: TextIO, heading: Mapping[str, Any]) -> Iterator[None]:
    """Meanwhile, all that the drivers exchange in this thread is also written to `file`."""
    print(json.dumps({"format": FORMAT, **heading}), file=file, flush=True)
    token = _writer.set(writer := _Writer(file))
    try:
        yield
    finally:
        _writer.reset(token)
        writer.flush()
    if writer.failure:
        raise writer.failure


def note(who: str, what: str, data: Any) -> None:
    """Bytes are written as Latin-1 text."""
    if writer := _writer.get():
        writer.add(who, what, data.decode("latin-1") if isinstance(data, bytes) else data)


def note_failure(who: str, error: InstrumentError) -> None:
    kind = next(name for name, kind in FAILURES.items() if isinstance(error, kind))
    note(who, "fail", [kind, str(error), *([error.remedy] if isinstance(error, ReplyError) else [])])
